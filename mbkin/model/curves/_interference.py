"""How far a roller or a flat face can follow an outline before it cuts into it elsewhere."""

from __future__ import annotations

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.geometry._rigid import dot
from mbkin.model.curves._pieces import CURVATURE, Course

# Shares of the follower's size. Rounded numbers give overlaps up to the first; one that goes on to
# exceed it has begun where it passed the second.
_DEEP, _BEGUN = 1e-2, 1e-6
# So many points of an outline show whether it rises above a flat face.
_FACE_SAMPLES = 512


def clear_range(course: Course, side: float, curvature: float) -> tuple[float, float]:
    """The range of the course's coordinate; infinite where nothing interferes.

    The follower lies to the left if `side` is 1. It bends away from the outline by `curvature`.
    """
    pieces = course.pieces
    if pieces.is_line:
        return -np.inf, np.inf
    places, series = pieces.samples
    normals = side * course.way * series[:, 1, [1, 0, 2]] * [-1, 1, 0]
    hollows = side * course.way * series[:, 0, CURVATURE]
    if hollows.max() < min(curvature, 0) and not len(pieces.corners) and pieces.closed:
        return -np.inf, np.inf
    depths = _depths(course, series[:, 0, :3], normals, curvature)
    blocked, begun = (depths > _DEEP) | (hollows >= curvature), depths > _BEGUN
    q = course.way * (places - course.start)
    if pieces.closed:
        q = np.concatenate([q + lap * pieces.length for lap in (-1, 0, 1)])
        blocked, begun = np.tile(blocked, 3), np.tile(begun, 3)
    ends = (
        _reach(sign * q, sign * end, blocked, begun)
        for sign, end in ((-1, course.low), (1, course.high))
    )
    return -next(ends), next(ends)


def _depths(course: Course, points: Floats, normals: Floats, curvature: float) -> Floats:
    """How deep the follower cuts in while it touches each point, as a share of its size."""
    if curvature > 0:
        return np.asarray(1 - curvature * course.pieces.tree.query(points + normals / curvature)[0])
    if curvature == 0 and course.pieces.closed:
        heights = normals @ points[:: 1 + len(points) // _FACE_SAMPLES].T
        return np.asarray((heights.max(axis=1) - dot(normals, points)) / course.pieces.extent)
    # A real face may be too short to reach the far parts of an open outline.
    return np.zeros(len(points))


def _reach(q: Floats, end: float, blocked: Bools, begun: Bools) -> float:
    ahead = np.flatnonzero((q > 0) & (q <= end))
    ahead = ahead[q[ahead].argsort()]
    if not blocked[ahead].any():
        return np.inf
    before = ahead[: blocked[ahead].argmax()]
    clear = before[~begun[before]] if not begun[before].all() else before
    return float(q[clear[-1]]) if len(clear) else 0.0
