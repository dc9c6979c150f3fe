"""The scene of the live page: one pose that changes, amid the sweep of one input."""

from __future__ import annotations

from collections.abc import Collection

from mbkin._types import Floats
from mbkin.analysis._mode import Mode
from mbkin.geometry._screws import Screw
from mbkin.motion._motion import Motion
from mbkin.output.scene._choices import Choices
from mbkin.output.scene.drawing._layers import Drawing, Step
from mbkin.output.scene.kinds._motion_scene import MotionScene

# The number of the step that shows the present pose.
PRESENT = -1


class LiveScene(MotionScene):
    """Its step `PRESENT` shows the bodies' displacements `pose`, with the axes of `mode`."""

    pose: Floats
    mode: Mode | None = None

    def __init__(self, sweep: Motion, choices: Choices, redundant: Collection[str]) -> None:
        super().__init__(sweep, choices, redundant=redundant)
        # The other inputs rest, so the axes are those of one mode.
        self._want("screw_axes", self.skeleton.moving_parts)

    def between_bodies(self, pose: Floats) -> dict[str, Drawing]:
        """All that the displacements alone do not draw, such as rods and measures."""
        drawings = self._draw_between_bodies(pose)
        return {layer: each for layer, each in drawings.items() if each.at_rest is None}

    def caption(self, number: int) -> str:
        return "" if number == PRESENT else super().caption(number)

    def step(self, number: int) -> Step:
        if number != PRESENT:
            return super().step(number)
        drawings = self._draw_moved(self.pose) | self._draw_axes(number)
        return self._finish(number, drawings | {"traces": self._traces})

    def _pose(self, number: int) -> Floats:
        return self.pose if number == PRESENT else super()._pose(number)

    def _screws(self, number: int, bodies: list[str], others: list[str]) -> Screw | None:  # type: ignore[override]
        if number != PRESENT:
            return super()._screws(number, bodies, others)
        return None if self.mode is None else self.mode.screws(bodies, others)
