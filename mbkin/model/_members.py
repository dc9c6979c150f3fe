"""A member's local axes, and the joints that its releases stand for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._point_fits import inertia
from mbkin.model._checks import ROUND_OFF, unit
from mbkin.model._items import MEMBER, Body, Joint, Load, Matrix, Node, Vector
from mbkin.model.joints._general import FREEDOMS, General
from mbkin.model.joints._kinds import kind_of

# The section forces that go with `FREEDOMS`, in their order.
COMPONENTS = {2: ("N", "V", "M"), 3: ("N", "Vy", "Vz", "T", "My", "Mz")}
ENDS = "i", "j"

# A member within this sine of `up` has no direction across it, even if its numbers are rounded.
ALONG_UP = 1e-3


# A distance along a member may exceed its length by this share, as one that was rounded does.
PAST_THE_END = 1e-3


def end_name(member: str, end: int) -> str:
    """That of the joint between a member, which is its body a, and a node."""
    return f"{member}.{ENDS[end]}"


def released(kind: General, dim: int) -> str:
    """The section forces that an end with this joint does not carry."""
    return " ".join(COMPONENTS[dim][FREEDOMS[dim].index(label)] for label in kind.free)


def local_axes(start: Vector, end: Vector, up: Vector | None) -> Matrix | None:
    """The columns x, y and z; None if `up` lies along the member.

    By default `up` is z or, for a vertical member, x. Given its own z, it gives the same digits.
    """
    x = x1, x2, x3 = unit((end[0] - start[0], end[1] - start[1], end[2] - start[2]))
    z = up or ((0.0, 0.0, 1.0) if math.hypot(x1, x2) > ALONG_UP else (1.0, 0.0, 0.0))
    while abs(along := x1 * z[0] + x2 * z[1] + x3 * z[2]) > ROUND_OFF:
        z = z[0] - along * x1, z[1] - along * x2, z[2] - along * x3
        if math.hypot(*z) < ALONG_UP:
            return None
        z = unit(z)
    z1, z2, z3 = z
    y = unit((z2 * x3 - z3 * x2, z3 * x1 - z1 * x3, z1 * x2 - z2 * x1))
    return (x[0], y[0], z1), (x[1], y[1], z2), (x[2], y[2], z3)


def up_of(member: Body) -> Vector:
    (_, _, x), (_, _, y), (_, _, z) = member.rotation or np.eye(3).tolist()
    return x, y, z


def has_axes_of(joint: Joint, member: Body, error: float = 0.0) -> bool:
    """Whether it is a general joint from a member, in that member's local axes."""
    kind = kind_of(joint)
    if member.role != MEMBER or not (isinstance(kind, General) and member.rotation):
        return False
    return max(map(math.dist, kind.axes_in(member.rotation), joint.axes)) <= error


def rod_inertia(mass: float, span: Floats) -> Floats:
    """(3, 3): that of a mass that is spread evenly along a line, about its middle."""
    return mass / 12 * inertia(span[None])


def line_ends(load: Load, member: Body, nodes: Mapping[str, Node]) -> Floats:
    """(2, 3): the points between which a line load acts."""
    start, end = (np.array(nodes[node].point) for node in member.nodes)
    return np.asarray(start + np.outer(load.span or (), end - start) / math.dist(start, end))


@cache
def general(free: tuple[str, ...]) -> General:
    return General(free)
