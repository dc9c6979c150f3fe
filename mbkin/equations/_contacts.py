"""Where joints on curves touch in a pose, and their normals there."""

from __future__ import annotations

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._pose import Pose
from mbkin.equations._system import System
from mbkin.geometry._rigid import apply, move_point
from mbkin.model.joints._curved import Contact


def contacts_of(system: System) -> list[tuple[Contact, int]]:
    """The kind and the edge of each contact of two outlines."""
    return [(kind, edge) for kind, edge in system.curved if isinstance(kind, Contact)]


def touching_edges(system: System) -> dict[str, int]:
    """By name, the joints on curves that have one normal: all those in the plane."""
    return {system.tables.joints[edge].name: edge for _, edge in system.curved if system.dim == 2}


def touching_edge(system: System, name: str) -> int:
    if name not in (edges := touching_edges(system)):
        raise InputError(unknown_name("planar contact or point on a curve", name, edges))
    return edges[name]


def arc_lengths(pose: Pose, edge: int) -> Floats:
    """(..., coordinates): those of a joint on curves, in the user's units."""
    system = pose.system
    own = pose.state.coordinates[..., system.first[edge] : system.first[edge + 1]]
    return np.asarray(np.nan_to_num(own) * system.tables.size)


def point_and_normal(pose: Pose, edge: int) -> tuple[Floats, Floats]:
    """(..., 3) twice. The normal of a contact points from a into b, and else to a's left."""
    system, tables = pose.system, pose.system.tables
    kind = tables.kinds[tables.kind[edge]]
    series = kind.courses()[0][1].series(arc_lengths(pose, edge)[..., 0], 2)[..., :3]
    carrier, side = pose.bodies[..., tables.a[edge], :, :], getattr(kind, "side", 1.0)
    point = move_point(carrier, system.point[edge] + series[..., 0, :] / tables.size)
    return point, apply(carrier[..., :3, :3], side * series[..., 1, [1, 0, 2]] * [-1, 1, 0])
