"""The scenes of `Forces`: a pose or a motion, under its loads and reactions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.analysis.statics._forces import Forces
from mbkin.motion._motion import Motion
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._force_readings import ForceReadings, remarks_of
from mbkin.output.scene._force_symbols import ForceSymbols
from mbkin.output.scene._layers import Drawing, Step
from mbkin.output.scene._scene import MotionScene, Scene, marked
from mbkin.output.scene._skeleton import Skeleton

# A caption has room for this many efforts.
_CAPTIONED = 3
# A force often runs along a bar, and its arrow must not be lost inside.
_THIN = 0.4
_OF_FORCES = {"loads", "inertia", "reactions", "tensions"}
# They would hide the arrows, and their blue and red would be taken for a rod's force.
_OF_MOTION = {"screw_axes", "relative_axes"}


class ForceScene(Scene):
    """One pose, with no axes."""

    _thickness = _THIN

    def __init__(self, forces: Forces, choices: Choices, *, solid: bool) -> None:
        if choices.pairs is not None:
            raise InputError("pairs are for the axes of modes or a motion, not for forces at rest")
        super().__init__(Skeleton(forces._tables), replace(choices, pairs=[]), solid=solid)
        self._overlay = _Overlay(self, forces)

    def __len__(self) -> int:
        return 1

    def caption(self, number: int) -> str:
        return ": ".join(filter(None, ["forces", self._overlay.words(0)]))

    def extent(self) -> Floats:
        return np.concatenate([super().extent(), *self._overlay.symbols.reach(0, None)])

    def step(self, number: int) -> Step:
        return self._finish(
            0, self._overlay.over(self._riding | self._draw_between_bodies(None), 0)
        )


class ForceMotionScene(MotionScene):
    """A step for each pose of the motion that the forces hold."""

    _thickness = _THIN

    def __init__(self, forces: Forces, motion: Motion, choices: Choices, *, solid: bool) -> None:
        super().__init__(motion, choices, solid=solid)
        self._overlay = _Overlay(self, forces)
        self._wanted -= {"traces"} if choices.traces is None else set()
        self._wanted |= {"relative_axes"} if choices.pairs is not None else set()

    def caption(self, number: int) -> str:
        return "; ".join(filter(None, [super().caption(number), self._overlay.words(number)]))

    def extent(self) -> Floats:
        symbols = self._overlay.symbols
        steps = {*range(0, len(self), 1 + len(self) // 60), *symbols.peaks}
        arrows = [points for k in steps for points in symbols.reach(k, self._poses[k])]
        return np.concatenate([super().extent(), *arrows])

    def step(self, number: int) -> Step:
        drawings = self._overlay.over(super().step(number).drawings, number, self._poses[number])
        return self._finish(number, drawings, velocity=self._twists[number])


class _Overlay:
    """What forces add to a scene. Making it also sets the scene's layers, warnings and notes."""

    def __init__(self, scene: Scene, forces: Forces) -> None:
        scene.forces = self._readings = ForceReadings(forces)
        self.symbols = ForceSymbols(self._readings, scene.skeleton, solid=scene.solid)
        scene._wanted = (scene._wanted | _OF_FORCES) - _OF_MOTION
        doubts = [*forces.warnings, *remarks_of(forces._holding.result)[0]]
        scene.warnings = marked(dict.fromkeys(doubts))
        scene.notes = [note for note in scene.notes if " axes " not in note]
        if self.symbols.undrawn:
            scene.notes.append(f"The efforts at {listed(self.symbols.undrawn)} are not drawn.")
        scene.key = self._key()

    def over(
        self, drawings: dict[str, Drawing], k: int, pose: Floats | None = None
    ) -> dict[str, Drawing]:
        """The rods leave the joints' layer, where they would cover their coloured selves."""
        joints, is_rod = drawings["joints"], self._readings.tables.rod
        rods = np.isin(joints.mesh.item, np.flatnonzero(is_rod))
        others = {"joints": replace(joints, mesh=joints.mesh.only(~rods))}
        return drawings | others | self.symbols.draw(k, pose)

    def words(self, step: int) -> str:
        readings = self._readings
        if not readings.held[step]:
            undefined = readings.loading.undefined[step]
            return "the forces are undefined" if undefined else "the load is not held"
        efforts = [
            f"{name} = {'open' if np.isnan(value) else format(value, '.5g')}"
            for name in readings.forces.drives[:_CAPTIONED]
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
            inertia = ", inertia teal" * (self._readings.loading._twists is not None)
            key.append(
                f"Loads are orange{inertia}, and reactions green. The greatest "
                f"{'; the greatest '.join(scales)}."
            )
        if symbols.greatest_tension:
            key.append(
                "Tension is red and compression blue, at their deepest for "
                f"{symbols.greatest_tension:.5g}."
            )
        if symbols.any_open:
            key.append(
                "Magenta is open or not held: a rod, or dashes along what is unknown, with an "
                "arrow for any part that is known."
            )
        return key
