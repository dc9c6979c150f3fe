"""Screws by themselves, and beside whatever else is drawn."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from mbkin._errors import InputError
from mbkin.geometry._screws import Screw
from mbkin.output.document._blocks import Blocks
from mbkin.output.presenters._presenter import Presenter, presenter_of
from mbkin.output.presenters.common._summaries import MOST_ROWS, screws_summary

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._scene import Scene


def pictured(thing: Any) -> Presenter[Any]:
    """The presenter for a picture, which may also be of a list or a dict of screws."""
    own = thing.values() if isinstance(thing, Mapping) else thing
    is_listed = isinstance(thing, Mapping | list | tuple) and any(isinstance(s, Screw) for s in own)
    return ScrewPresenter(thing) if is_listed else presenter_of(thing)


def beside(scene: Scene, screws: object) -> Scene:
    from mbkin.output.scene.axes._given import GivenScrews

    if screws is not None:
        if scene.added_screws is not None:
            raise InputError("screws= is for beside a model; give all screws in one list or dict")
        scene.add_screws(GivenScrews(screws))
    return scene


class ScrewPresenter(Presenter[Screw]):
    def scene(self, choices: Choices) -> Scene:
        from mbkin.output.scene.axes._given import GivenScrews
        from mbkin.output.scene.kinds._screw_scenes import ScrewsScene

        return ScrewsScene(GivenScrews(self.subject), choices)

    def summary(self) -> Blocks:
        screws = self.subject
        shape = np.shape(screws.magnitude)
        indices = list(islice(np.ndindex(shape), MOST_ROWS))
        named = [(", ".join(map(str, at)), screws[at] if at else screws) for at in indices]
        size = np.abs(np.nan_to_num(0.0 if screws.point is None else screws.point)).max(initial=0.0)
        return screws_summary("Screws", named, int(np.prod(shape)), 3, size)
