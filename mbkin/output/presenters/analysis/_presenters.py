"""The presenters of a mechanism, of its analysis and of its modes.

They import scenes where they use them, since the report of an analysis should not wait for those.
"""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING

from mbkin._diagnostics import Diagnostic
from mbkin._errors import InputError
from mbkin._words import when
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._mode import Mode
from mbkin.analysis._mode_list import Modes
from mbkin.model._mechanism import Mechanism, diagnostics_of
from mbkin.output.document._blocks import Blocks
from mbkin.output.presenters._presenter import Forms, Listing, Page, Presenter
from mbkin.output.presenters.analysis._data import analysis_data
from mbkin.output.presenters.analysis._document import analysis_document
from mbkin.output.presenters.common._selection import Selection
from mbkin.output.presenters.common._summaries import mode_tables
from mbkin.output.scene.readings._numbers import summary

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._scene import Scene


class AnalysisPresenter(Presenter[Analysis]):
    def report(self, options: Listing) -> Forms:
        if options.coordinates is not None:
            raise InputError("coordinates are watched along a motion; for a pose, use inputs=")
        result, modes = self.subject, None
        chosen = Selection.of(
            result, options.bodies, options.pairs, options.frames, options.jacobian
        )
        if options.modes is not None:
            from mbkin.output.scene._choices import choose_modes

            modes = choose_modes(result, options.modes, [])
        wanted = options.verdict, options.singularities and options.verdict
        return Forms(partial(analysis_data, result, chosen, modes, *wanted), analysis_document)

    def scene(self, choices: Choices) -> Scene:
        from mbkin.output.scene.kinds._mode_scene import ModeScene

        return ModeScene(self.subject, choices.at_rest())

    def figure(self, choices: Choices, *, is_film: bool) -> Scene:
        from mbkin.output.presenters.analysis._pictures import film_scene, first_mode_scene

        if choices.modes is not None and not is_film:
            return self.scene(choices)
        return (film_scene if is_film else first_mode_scene)(self.subject, choices)

    def page(self, choices: Choices, *, play: bool) -> Page:
        from mbkin.output.presenters.analysis._pictures import modes_page

        return modes_page(self.subject, choices, None, play=play)

    def headline(self) -> str:
        result = self.subject
        return f"{result.verdict} ({result.standing}) \N{MIDDLE DOT} {summary(result)}"

    def summary(self) -> Blocks:
        return mode_tables(self.subject.modes)


class MechanismPresenter(AnalysisPresenter):
    """It presents the analysis, except in a notebook: an unfinished model must show too."""

    def __init__(self, mechanism: Mechanism) -> None:
        self._mechanism = mechanism

    @cached_property
    def subject(self) -> Analysis:  # type: ignore[override]
        return analyze(self._mechanism)

    def model(self) -> Mechanism:
        return self._mechanism

    def headline(self) -> str:
        return f"{len(self._mechanism.bodies) - 1} bodies, {len(self._mechanism.joints)} joints"

    def diagnostics(self) -> list[Diagnostic]:
        return diagnostics_of(self._mechanism)

    def thumbnail(self) -> Scene:
        from mbkin.output.scene._choices import Choices
        from mbkin.output.scene._scene import PoseScene

        return PoseScene(self._mechanism, Choices(hide=["caption"]))

    def summary(self) -> Blocks:
        return []


class ModePresenter(Presenter[Mode]):
    def scene(self, choices: Choices) -> Scene:
        from mbkin.output.scene.kinds._mode_scene import ModeScene

        return ModeScene(self.subject, choices.without_modes().at_rest())

    def page(self, choices: Choices, *, play: bool) -> Page:
        return Page([self.scene(choices)], self.subject.name)

    def headline(self) -> str:
        return self.subject.name

    def summary(self) -> Blocks:
        return mode_tables([self.subject])


class ModesPresenter(Presenter[Modes]):
    def headline(self) -> str:
        return when(len(self.subject), f"{len(self.subject):,} modes")

    def thumbnail(self) -> None:
        return None

    def summary(self) -> Blocks:
        return mode_tables(self.subject)
