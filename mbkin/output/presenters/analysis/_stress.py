"""A self-stress, in pictures and in a notebook."""

from __future__ import annotations

from mbkin.analysis._self_stresses import SelfStress
from mbkin.output.presenters._presenter import Page, Presenter
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.kinds._stress_scene import StressScene


class StressPresenter(Presenter[SelfStress]):
    def scene(self, choices: Choices) -> StressScene:
        return StressScene(self.subject, choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        scene = self.scene(choices)
        return Page([scene], self.headline(), key=scene.key)

    def headline(self) -> str:
        return "self-stress"
