"""The general joint: any set of slides along, and turns about, the axes of one frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model._items import Joint, Matrix, Vector
from mbkin.model.joints._freedom import NOTHING, Freedom, slide
from mbkin.model.joints._kind import Kind

SLIDES, TURNS = ("ux", "uy", "uz"), ("rx", "ry", "rz")
# The degrees of freedom of a body, by the dimension of the model.
FREEDOMS = {2: ("ux", "uy", "rz"), 3: SLIDES + TURNS}


@dataclass(frozen=True)
class General(Kind):
    """The slides come first, then the turns in the order x, y, z. Three turns are a ball.

    Of two turns, the second is fixed in body b, and `lean` is the angle about the first by which it
    lies off the frame. The record holds two of the frame's axes, and begins with that of a lone
    turn or slide, as a hinge's or a slider's does.
    """

    name, axes, carriers = "joint", ("first", "second"), "aa"

    free: tuple[str, ...] = ()
    lean: float = 0.0

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        frame = self.frame(axes)
        slides = [slide(frame[k], label) for k, label in enumerate(SLIDES) if label in self.free]
        turns = [frame[k] for k in self.turns]
        if self.lean:
            turns[1] = np.cos(self.lean) * turns[1] + np.sin(self.lean) * cross(*turns)
        return slides + [
            Freedom(TURNS[k], axis, NOTHING, ball=len(turns) == 3)
            for k, axis in zip(self.turns, turns, strict=True)
        ]

    def rezeroed(self, joint: Joint, values: Floats) -> Joint:
        if len(self.turns) != 2:
            return joint
        return replace(joint, _definition=replace(self, lean=self.lean + float(values[-2])))

    @property
    def turns(self) -> list[int]:
        return [k for k, label in enumerate(TURNS) if label in self.free]

    @property
    def lead(self) -> int:
        return _lead(self.free)

    def frame(self, axes: Floats) -> Floats:
        """(3, ..., 3): x, y and z, from the record's axes, which a snap may have left askew."""
        second = axes[1] - dot(axes[0], axes[1])[..., None] * axes[0]
        second = second / norm(second)[..., None]
        return np.roll([axes[0], second, cross(axes[0], second)], self.lead, 0)

    def axes_in(self, rotation: Matrix) -> tuple[Vector, Vector]:
        """What the record holds of the frame whose axes are the columns of a rotation."""
        (x, y, z), first = rotation, self.lead
        second = (first + 1) % 3
        return (x[first], y[first], z[first]), (x[second], y[second], z[second])


@cache
def _lead(free: tuple[str, ...]) -> int:
    own = [label for label in free if label in TURNS] or free
    return "xyz".index(own[0][1]) if len(own) == 1 else 0
