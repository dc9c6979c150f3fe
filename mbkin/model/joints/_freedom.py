"""The degrees of freedom of which joints are made."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, perpendiculars
from mbkin.model._items import Matrix

X, Y, Z = np.eye(3)
NOTHING = np.zeros(3)
AXES = "x", "y", "z"


class Guide(Protocol):
    """The motion of a joint coordinate whose screw depends on its coordinate, as on a curved track.

    Coordinates `q` are (..., joints), in radians or the model's lengths. The results are in the
    axes of the reference pose, about the joint's point.
    """

    def displacement(self, q: Floats) -> Floats:
        """(..., joints, 4, 4), which is the identity at zero."""

    def screws(self, q: Floats, count: int) -> Floats:
        """(count, ..., joints, 6): the twist for a unit rate, then its derivatives by q."""


@dataclass(frozen=True)
class Freedom:
    """One coordinate: a turn about and a slide along vectors of shape (3,) or (joints, 3).

    `ball` marks the turns of a ball. They come last, and keep their axes while the ball turns.
    A `guide` gives the screw in their place; `turn` then says only whether it is an angle.
    """

    label: str
    turn: Floats
    slide: Floats
    ball: bool = False
    guide: Guide | None = None


def turn(axis: Floats, label: str = "angle") -> Freedom:
    return Freedom(label, axis, NOTHING)


def slide(axis: Floats, label: str = "slide") -> Freedom:
    return Freedom(label, NOTHING, axis)


def ball(dim: int, frame: Matrix | None = None) -> list[Freedom]:
    """At the reference pose, the rates of the northern tilt angles are turns about x, y and z."""
    x, y, z = (X, Y, Z) if frame is None else np.transpose(frame)
    axes = {"angle": Z} if dim == 2 else {"psi1": x, "psi2": y, "phi": z}
    return [Freedom(label, axis, NOTHING, ball=True) for label, axis in axes.items()]


def slides_across(normal: Floats, dim: int, frame: Matrix | None = None) -> list[Freedom]:
    if dim == 2:
        return [slide(cross(normal, Z))]
    turn = np.eye(3) if frame is None else np.array(frame)
    first, second = (each @ turn.T for each in perpendiculars(normal @ turn))
    return [slide(first, "u"), slide(second, "v")]


def free_body(dim: int, particle: bool) -> list[Freedom]:
    """The coordinates of a body that no joint gives a place: its own motion against the ground."""
    slides = [slide(axis, label) for axis, label in zip((X, Y, Z)[:dim], "xyz", strict=False)]
    return slides if particle else [*slides, *ball(dim)]


def node_axis(name: object, nodes: Container[str], joints: Container[str], dim: int) -> int:
    """The axis that "node.x" names, or -1."""
    node, _, axis = str(name).rpartition(".")
    return AXES.index(axis) if name not in joints and node in nodes and axis in AXES[:dim] else -1
