"""The scenes of screws by themselves, and of a body's screw system."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.analysis.systems._result import ScrewSystem, systems_of
from mbkin.equations._tables import Tables
from mbkin.geometry._principal_screws import Principal
from mbkin.geometry._rigid import norm
from mbkin.geometry._screws import Screw, stacked
from mbkin.geometry._system_words import TWISTS, WRENCHES, Nouns, kind_words
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene, marked
from mbkin.output.scene.axes._given import GivenScrews
from mbkin.output.scene.axes._glyphs import HALF, Stage, cylindroid, draw_screws
from mbkin.output.scene.axes._sighting import REACH, same_axes
from mbkin.output.scene.drawing._layers import BLUE, GREEN, MAGENTA, Drawing, Step, emptied
from mbkin.output.scene.drawing._mesh import dashes, merge
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.solver.rank._ranked import tables_of


class ScrewsScene(Scene):
    def __init__(self, given: GivenScrews, choices: Choices) -> None:
        choices.only_layers("screws alone", "draw a model, with these as screws=")
        skeleton = Skeleton(Tables(Mechanism("screws")))
        self._middle, skeleton.size = given.own_stage()
        skeleton.unit, skeleton.radius = skeleton.size, 0.008 * skeleton.size
        super().__init__(skeleton, choices)
        self._count = len(given.names)
        self.add_screws(given)

    def __len__(self) -> int:
        return 1

    def caption(self, number: int) -> str:
        return f"{self._count:,} drawn"

    def extent(self) -> Floats:
        return self._middle + 0.1 * self.skeleton.size * np.concatenate([np.eye(3), -np.eye(3)])

    def step(self, number: int) -> Step:
        return self._finish(number, self._riding | self._draw_between_bodies(None))


class SystemScene(Scene):
    """A step for the wrenches, and one for the twists. One that would be empty is left out."""

    def __init__(self, system: ScrewSystem, choices: Choices) -> None:
        choices.only_layers("a screw system", "draw the analysis for its modes")
        super().__init__(skeleton := Skeleton(tables_of(system)), choices, driven=system.locked)
        self._system, self.warnings = system, marked(system.diagnostics)
        body = skeleton.tables.body(system.body) or skeleton.tables.body(system.relative_to)
        pair, bodies = (system.body, system.relative_to), self._riding["bodies"]
        named = [each._replace(minor=each.text not in pair) for each in bodies.labels]
        self._riding["bodies"] = replace(bodies, labels=named)
        flat = skeleton.radius * skeleton.planar
        length = min(skeleton.size, 1.5 * skeleton.unit)
        self._stage = Stage(skeleton.anchors[body], length, REACH * skeleton.size, flat)
        twists, wrenches = systems_of(system)
        drawn = (
            self._draw(system.wrenches, wrenches, WRENCHES, GREEN),
            self._draw(system.twists, twists, TWISTS, BLUE),
        )
        self._steps = [own for own in drawn if any(each.names for each in own.values())]
        self.key = [system.description]
        self.key += [d.message for d in system.diagnostics if d.code == "singular_system"]
        self.want("wrenches", "twists", "cylindroid")

    def _draw(
        self, screws: Screw, form: Principal, nouns: Nouns, colour: int
    ) -> dict[str, Drawing]:
        """The principal screws, and the surface of two that have axes."""
        system, stage, is_load = self._system, self._stage, nouns is WRENCHES
        names = [f"{kind} {k}" for k, kind in enumerate(kind_words(screws, nouns), 1)]
        for word, own in (("lost", system.lost), ("gained", system.gained)) * is_load:
            names += [f"{word} {kind}" for kind in kind_words(own, nouns)]
        every = stacked([screws, *(system.lost, system.gained) * is_load])
        colours = np.where(np.arange(len(names)) < len(screws), colour, MAGENTA)
        # A gained wrench takes the place of a principal one on its axis.
        same = same_axes(every, every, self.skeleton.size)[0]
        kept = np.flatnonzero(
            ~np.triu(same, 1)[:, len(every) - len(system.gained) * is_load :].any(axis=1)
        )
        every, names, colours = every[kept], [names[k] for k in kept], colours[kept]
        drawing = draw_screws(every, names, colours, stage, is_load=is_load)
        near = np.isfinite(every.pitch) & (drawing.values["far"] == 0)
        tied = np.flatnonzero(near)[norm(every.point[near] - stage.middle) > 0.03 * stage.length]
        feet = every.point[tied]
        ties = dashes(0 * feet + stage.middle, feet, 0.03 * stage.length, tied)
        drawing = replace(drawing, mesh=merge([drawing.mesh, ties]))
        is_ruled = len(form.finite) == 2 and not form.any_pitch and not stage.flat
        drawn = {"wrenches" if is_load else "twists": drawing}
        if (
            is_ruled
            and norm(screws.point[0] - stage.middle) <= stage.reach
            and np.ptp(form.pitches) < 2 * REACH
        ):
            drawn["cylindroid"] = cylindroid(screws[:2], 0.6 * HALF * stage.length, colour)
        return drawn

    def __len__(self) -> int:
        return len(self._steps)

    def caption(self, number: int) -> str:
        system = self._system
        what = "wrenches on" if "wrenches" in self._steps[number] else "twists of"
        against = "" if system.relative_to == GROUND else f" against {system.relative_to}"
        return f"{what} {system.body}{against}"

    def framed_steps(self) -> Iterable[int]:
        return range(len(self))

    def in_frame(self, numbers: Sequence[int]) -> Iterator[Floats]:
        return (each.mesh.points for k in numbers for each in self._steps[k].values())

    def step(self, number: int) -> Step:
        drawings = self._riding | self._draw_between_bodies(None)
        # Every step has every layer, as ParaView's tree needs.
        drawings |= {layer: emptied(d) for own in self._steps for layer, d in own.items()}
        return self._finish(number, drawings | self._steps[number])
