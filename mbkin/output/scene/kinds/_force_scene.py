"""The scenes of `Forces`: a pose or a motion, under its loads and reactions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import listed, when
from mbkin.analysis.statics._forces import Forces
from mbkin.motion._motion import Motion
from mbkin.output.document._figures import short_figure
from mbkin.output.files._csv import Rows
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene, marked
from mbkin.output.scene.axes._traces import spread
from mbkin.output.scene.drawing._layers import Step, emptied
from mbkin.output.scene.kinds._motion_scene import SAMPLED_POSES, MotionScene
from mbkin.output.scene.loads._diagrams import Diagrams, diagram_title
from mbkin.output.scene.loads._force_symbols import ForceSymbols
from mbkin.output.scene.loads._tensions import tension_key
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._force_curves import pose_rows
from mbkin.output.scene.readings._forces import ForceReadings
from mbkin.solver.rank._ranked import tables_of

# A caption has room for this many efforts.
_CAPTIONED = 3
# A force often runs along a bar, and its arrow must not be lost inside.
_THIN, _THIN_MEMBERS = 0.4, 0.8
_OF_FORCES = {"loads", "inertia", "reactions", "tensions", "line_loads", "diagrams"}


class ForceScene(Scene):
    """One pose, with no axes. For a frame, a step follows for each section force."""

    def __init__(self, forces: Forces, choices: Choices) -> None:
        if choices.pairs is not None or choices.bodies is not None:
            raise InputError(
                "bodies and pairs are for the axes of modes or a motion, not for forces at rest"
            )
        super().__init__(_thinned(Skeleton(tables_of(forces))), choices, driven=forces.drives)
        self.overlay = _Overlay(self, forces)
        self._diagrams = self.overlay.diagrams
        self._components = [] if self._diagrams is None else list(self._diagrams.shown.items())

    def __len__(self) -> int:
        return 1 + len(self._components)

    def caption(self, number: int) -> str:
        if number:
            return diagram_title(self._components[number - 1][0])
        return ": ".join(filter(None, ["forces", self.overlay.words(0)]))

    def extent(self) -> Floats:
        return np.concatenate([super().extent(), *self.overlay.symbols.reach(0, None)])

    def framed_steps(self) -> Iterable[int]:
        return range(len(self))

    def in_frame(self, numbers: Sequence[int]) -> Iterator[Floats]:
        for number in filter(None, numbers):
            assert self._diagrams
            yield self._diagrams.draw(0, [self._components[number - 1][1]]).mesh.points

    def step(self, number: int) -> Step:
        resting = self._riding | self._draw_between_bodies(None)
        drawn = self.overlay.symbols.draw(0, None)
        if self._diagrams:
            components = [self._components[number - 1][1]] if number else []
            if number:
                drawn = {k: each if k == "tensions" else emptied(each) for k, each in drawn.items()}
            drawn["diagrams"] = self._diagrams.draw(0, components)
        return self._finish(number, resting | drawn)

    def table(self) -> tuple[str, Rows]:
        return "forces.csv", pose_rows(self.overlay.readings)


class ForceMotionScene(MotionScene):
    """A step for each pose of the motion that the forces hold."""

    # They would hide the arrows, and their blue and red would be taken for a rod's force.
    _has_axes = False

    def __init__(self, forces: Forces, motion: Motion, choices: Choices) -> None:
        super().__init__(motion, choices)
        self.overlay = _Overlay(self, forces)
        self._wanted -= {"traces"} if choices.traces is None else set()

    def caption(self, number: int) -> str:
        return "; ".join(filter(None, [super().caption(number), self.overlay.words(number)]))

    def extent(self) -> Floats:
        steps = {*spread(len(self), SAMPLED_POSES).tolist(), *self.overlay.symbols.peaks}
        return np.concatenate([super().extent(), *self._arrows(steps)])

    def extent_of(self, steps: Sequence[int]) -> Floats:
        return np.concatenate([super().extent_of(steps), *self._arrows(steps)])

    def _arrows(self, steps: Iterable[int]) -> list[Floats]:
        return [points for k in steps for points in self.overlay.symbols.reach(k, self._poses[k])]

    def step(self, number: int) -> Step:
        drawings = self.overlay.symbols.draw(number, self._poses[number])
        if diagrams := self.overlay.diagrams:
            bending = [k for name, k in diagrams.shown.items() if name.startswith("M")]
            drawings["diagrams"] = diagrams.draw(number, bending)
        return super().step(number).adding(drawings)

    def _skeleton_of(self, motion: Motion) -> Skeleton:
        return _thinned(super()._skeleton_of(motion))


def _thinned(skeleton: Skeleton) -> Skeleton:
    skeleton.radius *= (
        _THIN_MEMBERS if skeleton.tables.is_frame else 1.0 if skeleton.planar else _THIN
    )
    return skeleton


class _Overlay:
    """What forces add to a scene. Making it also sets the scene's layers, warnings and notes."""

    def __init__(self, scene: Scene, forces: Forces) -> None:
        scene.forces = self.readings = ForceReadings(forces)
        self.symbols = ForceSymbols(self.readings, scene.skeleton)
        self.diagrams = (
            Diagrams(scene.skeleton, forces) if scene.skeleton.tables.is_member.any() else None
        )
        scene.want(*_OF_FORCES)
        scene.warnings = marked(forces.diagnostics)
        if self.symbols.undrawn:
            scene.notes.append(
                note("not_drawn", f"The efforts at {listed(self.symbols.undrawn)} are not drawn.")
            )
        scene.key = self._key()

    def words(self, step: int) -> str:
        readings = self.readings
        if not readings.held[step]:
            undefined = readings.loading.undefined[step]
            return "the forces are undefined" if undefined else "the load is not held"
        efforts = [
            f"{name} = {short_figure(value, 5)}"
            for name in readings.found.drives[:_CAPTIONED]
            for value in [readings.efforts[name][step]]
        ]
        return f"effort at {', '.join(efforts)}" if efforts else ""

    def _key(self) -> list[str]:
        symbols, key = self.symbols, []
        scales = [
            f"{words} {symbols.greatest[is_moment]:.5g}"
            for is_moment, words in ((False, "force arrow is"), (True, "moment is"))
            if symbols.greatest[is_moment]
        ]
        if scales:
            inertia = when(self.readings.loading.twists is not None, ", inertia teal")
            key.append(
                f"Loads are orange{inertia}, and reactions green. The greatest "
                f"{'; the greatest '.join(scales)}."
            )
        if symbols.greatest_tension:
            key.append(tension_key(symbols.greatest_tension))
        if self.diagrams and self.diagrams.shown:
            key.append(self.diagrams.key)
        if symbols.any_indeterminate:
            key.append(
                "Magenta is indeterminate or not held: a rod, or dashes along what is unknown, "
                "with an arrow for any part that is known."
            )
        return key
