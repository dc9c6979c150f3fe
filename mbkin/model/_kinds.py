"""One definition for each joint kind.

A kind is the chain of freedoms that leads from body a to body b, all through the joint's point.
The rows of the constraint matrix, finite closure and every derivative follow from that chain.
The rod is the one joint without coordinates: it holds a single force, along itself.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cache

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, perpendiculars

X, Y, Z = np.eye(3)
NOTHING = np.zeros(3)


@dataclass(frozen=True)
class Freedom:
    """One coordinate: a turn about and a slide along vectors of shape (3,) or (joints, 3).

    `ball` marks the turns of a ball. They come last, and keep their axes while the ball turns.
    """

    label: str
    turn: Floats
    slide: Floats
    ball: bool = False


@dataclass(frozen=True)
class Kind:
    """`freedoms(axes, pitch, dim)` takes arrays of shape (axes, joints, 3) and (joints, 1).

    `carriers` has a letter for each axis: the body, a or b, in which that axis is fixed.
    """

    freedoms: Callable[[Floats, Floats, int], list[Freedom]]
    carriers: str = ""
    in_plane_use: str | None = None


def turn(axis: Floats, label: str = "angle") -> Freedom:
    return Freedom(label, axis, NOTHING)


def slide(axis: Floats, label: str = "slide") -> Freedom:
    return Freedom(label, NOTHING, axis)


def ball(dim: int) -> list[Freedom]:
    """At the reference pose, the rates of the northern tilt angles are turns about x, y and z."""
    axes = {"angle": Z} if dim == 2 else {"psi1": X, "psi2": Y, "phi": Z}
    return [Freedom(label, axis, NOTHING, ball=True) for label, axis in axes.items()]


def slides_across(normal: Floats, dim: int) -> list[Freedom]:
    if dim == 2:
        return [slide(cross(normal, Z))]
    first, second = perpendiculars(normal)
    return [slide(first, "u"), slide(second, "v")]


ROD = "rod"
AXES = "x", "y", "z"
KINDS: dict[str, Kind] = {
    "revolute": Kind(lambda axes, pitch, dim: [turn(axes[0])], "a"),
    "prismatic": Kind(lambda axes, pitch, dim: [slide(axes[0])], "a"),
    "helical": Kind(
        lambda axes, pitch, dim: [Freedom("angle", axes[0], pitch * axes[0])],
        "a",
        in_plane_use="revolute and prismatic joints with couple()",
    ),
    "cylindrical": Kind(
        lambda axes, pitch, dim: [turn(axes[0]), slide(axes[0])],
        "a",
        in_plane_use="revolute or prismatic",
    ),
    "universal": Kind(
        lambda axes, pitch, dim: [turn(axes[0], "angle_a"), turn(axes[1], "angle_b")],
        "ab",
        in_plane_use="revolute",
    ),
    "spherical": Kind(lambda axes, pitch, dim: ball(dim)),
    "planar": Kind(
        lambda axes, pitch, dim: [*slides_across(axes[0], dim), turn(axes[0])],
        "a",
        in_plane_use="prismatic, or no joint at all",
    ),
    "point_on_line": Kind(lambda axes, pitch, dim: [slide(axes[0]), *ball(dim)], "a"),
    "point_on_plane": Kind(
        lambda axes, pitch, dim: [*slides_across(axes[0], dim), *ball(dim)], "a"
    ),
    "fixed": Kind(lambda axes, pitch, dim: []),
    ROD: Kind(lambda axes, pitch, dim: []),
}


def free_body(dim: int, particle: bool) -> list[Freedom]:
    """The coordinates of a body that no joint gives a place: its own motion against the ground."""
    slides = [slide(axis, label) for axis, label in zip((X, Y, Z)[:dim], "xyz", strict=False)]
    return slides if particle else [*slides, *ball(dim)]


@cache
def sample_freedoms(kind: str, dim: int) -> tuple[Freedom, ...]:
    """A kind's freedoms at arbitrary axes: enough to read labels and types from."""
    return tuple(KINDS[kind].freedoms(np.eye(3)[:, None], np.ones((1, 1)), dim))


def labels(kind: str, dim: int) -> list[str]:
    """The names of a kind's coordinates, in order."""
    return [freedom.label for freedom in sample_freedoms(kind, dim)]


def node_axis(name: object, nodes: Container[str], joints: Container[str], dim: int) -> int:
    """The axis that "node.x" names, or -1."""
    node, _, axis = str(name).rpartition(".")
    return AXES.index(axis) if name not in joints and node in nodes and axis in AXES[:dim] else -1
