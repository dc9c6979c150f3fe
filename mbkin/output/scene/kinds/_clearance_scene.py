"""The scenes of a clearance: its motion with the collisions marked, and their own poses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mbkin._types import Floats
from mbkin.analysis.clearance._result import Clearance, Collision, displacements_in, tables_in
from mbkin.geometry._solids import circle
from mbkin.motion._motion import Motion
from mbkin.motion.drives._drive import is_angle
from mbkin.output.document._figures import figure, reading
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene, marked
from mbkin.output.scene.drawing._layers import RED, Drawing, Label, Step
from mbkin.output.scene.drawing._mesh import EMPTY, dots, lines, merge
from mbkin.output.scene.kinds._motion_scene import MotionScene
from mbkin.output.scene.mechanism._skeleton import Skeleton

LAYER = "collisions"
# A caption has room for this many driven values.
_CAPTIONED = 2


def _mark(skeleton: Skeleton, collisions: Sequence[Collision]) -> Drawing:
    """A dot in a ring, or in three rings in space, where the first of them begins."""
    if not collisions:
        return Drawing(EMPTY, [], np.zeros(0, np.intp))
    point, name = collisions[0].point, " hits ".join(collisions[0].bodies[::-1])
    rim, fixed = 0.04 * skeleton.size * circle(32), np.zeros(32, np.intp)
    rings = [point + np.roll(rim, k, axis=1) for k in range(1 if skeleton.planar else 3)]
    parts = [lines(ring, np.roll(ring, 1, axis=0), fixed, fixed) for ring in rings]
    mesh = skeleton.on_top(merge([*parts, dots(point[None], fixed[:1], fixed[:1])]))
    return Drawing(mesh, [name], np.array([RED]), labels=[Label(name, point, RED)])


class ClearanceScene(MotionScene):
    """A step for each pose of the motion, with the place of the first collision."""

    _has_axes = False

    def __init__(self, result: Clearance, motion: Motion, choices: Choices) -> None:
        super().__init__(motion, choices)
        self._result, self.warnings = result, marked(result.diagnostics)
        self.want(LAYER)

    @cached_property
    def _first(self) -> Drawing:
        return _mark(self.skeleton, self._result.collisions)

    def caption(self, number: int) -> str:
        now = [each for each in self._result.collisions if each.step <= number <= each.until]
        return super().caption(number) + (f", {' and '.join(now[0].bodies)} collide" if now else "")

    def step(self, number: int) -> Step:
        return super().step(number).adding({LAYER: self._first})


class CollisionScene(Scene):
    """A step for each collision, in the pose in which it begins; or the one pose without any."""

    panels = 1

    def __init__(self, result: Clearance, choices: Choices) -> None:
        tables, self._result = tables_in(result), result
        rest = np.tile(np.eye(4), (len(tables.bodies), 1, 1))
        self._poses = np.array([displacements_in(each) for each in result.collisions] or [rest])
        super().__init__(Skeleton(tables), choices, poses=self._poses)
        self.warnings = marked(result.diagnostics)
        self.want(LAYER)

    def __len__(self) -> int:
        return len(self._poses)

    def caption(self, number: int) -> str:
        motion, collisions = self._result.motion, self._result.collisions
        if not collisions:
            return "no collision" if self._result.pairs else "no pair was checked"
        words, each = f"collision {number + 1} of {len(collisions)}", collisions[number]
        if motion is None:
            return words
        driven = list(each.drive)[:_CAPTIONED]
        units = {
            "size": motion.size,
            "angles": [n for n in driven if is_angle(motion.mechanism, n)],
        }
        values = [f"{name} = {reading(units, name, each.drive[name])}" for name in driven]
        return ", ".join([words, f"step {figure(round(each.step, 2))}", *values])

    def extent(self) -> Floats:
        return self._swept(self._poses)

    def extent_of(self, steps: Sequence[int]) -> Floats:
        return self._swept(self._poses[list(steps)])

    def step(self, number: int) -> Step:
        mark = _mark(self.skeleton, self._result.collisions[number:])
        return self._finish(number, self._draw_moved(self._poses[number]) | {LAYER: mark})
