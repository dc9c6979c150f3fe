"""Targets that the triangle inequality puts out of reach, so that no search is needed."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from mbkin._types import Bools, Floats
from mbkin.equations._measures import NodeRows
from mbkin.equations._system import System
from mbkin.geometry._rigid import norm
from mbkin.motion.drives._drive import Drive

# With more joints than this, the table of their distances costs more than it saves.
_MOST_JOINTS = 1000


def beyond_reach(system: System, drive: Drive, goals: Floats, gap: float) -> Bools:
    """Whether a driven point is to lie further from a pivot on the ground than the bodies between
    them are long. Each joint may be open by `gap`.
    """
    axes_of: dict[tuple[int, tuple[float, ...]], dict[int, int]] = {}
    for channel, rows in enumerate(drive.rows):
        if isinstance(rows, NodeRows) and system.joint_count <= _MOST_JOINTS:
            axes_of.setdefault((rows.body, tuple(rows.point[:3])), {})[rows.axis] = channel
    beyond = np.zeros(len(goals), bool)
    for (body, point), axes in axes_of.items():
        pivots, lengths = _chains_to_ground(system, body, np.array(point), gap)
        offsets = goals[:, None, [*axes.values()]] - pivots[:, [*axes]]
        beyond |= (norm(offsets) > lengths).any(axis=1)
    return beyond


def _chains_to_ground(
    system: System, body: int, point: Floats, gap: float
) -> tuple[Floats, Floats]:
    """The ground's joint centres, and the shortest chain of fixed lengths from a point to each."""
    tables = system.tables
    slides = system.edge[system.slide.any(axis=1) | system.is_guided]
    joints = np.setdiff1d(np.arange(system.joint_count), slides)
    # The point, then each such joint's end on its body a, then on its body b.
    owners = np.concatenate([[body], tables.a[joints], tables.b[joints]])
    points = np.concatenate([[point], tables.point[joints], tables.point_b[joints]])
    is_joined = owners[:, None] == owners
    is_joined[1 + np.arange(len(joints)), 1 + len(joints) + np.arange(len(joints))] = True
    distances = np.where(is_joined, norm(points[:, None] - points) + gap, np.inf)
    lengths = dijkstra(
        csgraph_from_dense(distances, null_value=np.inf), directed=False, indices=[0]
    )[0]
    return points[owners == 0], lengths[owners == 0]
