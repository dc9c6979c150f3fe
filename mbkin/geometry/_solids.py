"""Points and triangles for the simple solids, for polygons and for convex hulls."""

from __future__ import annotations

from itertools import product

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, dot

_RIM, _SIDES = 48, 24


def circle(count: int) -> Floats:
    """(count, 3): the corners of a regular polygon of radius 1 about z."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])


def surface_points(kind: str, size: Floats) -> Floats:
    """Points of a convex solid in its own frame."""
    if kind == "box":
        return np.asarray(list(product((-0.5, 0.5), repeat=3)) * size)
    if kind == "disc":
        return np.asarray(circle(_RIM) * size)
    half = np.array([0, 0, size[2] / 2])
    if kind == "cylinder":
        return np.concatenate([circle(_RIM) * size - half, circle(_RIM) * size + half])
    latitudes = np.linspace(0, np.pi / 2, _SIDES // 4, endpoint=False)
    rings = [np.cos(angle) * circle(_SIDES) + (0, 0, np.sin(angle)) for angle in latitudes]
    dome = np.concatenate([*rings, [(0, 0, 1)]])
    if kind == "sphere":
        return np.concatenate([dome * size, -dome[_SIDES:] * size])
    return np.concatenate([dome * size[0] + half, -dome * size[0] - half])


def ears(points: Floats) -> Ints:
    """The triangles of a polygon (n, 3), concave ones too. One that crosses itself gets some."""
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    normal = cross(arms, np.roll(arms, -1, axis=0)).sum(axis=0)
    left, triangles, tried, k = list(range(len(points))), [], 0, 0
    while len(left) > 2:
        k %= len(left)
        ear = [left[k - 1], left[k], left[(k + 1) % len(left)]]
        corners, others = arms[ear], arms[np.setdiff1d(left, ear)]
        sides = np.roll(corners, -1, axis=0) - corners
        covers = (cross(sides, others[:, None] - corners) @ normal >= 0).all(axis=1).any()
        if (cross(sides[0], sides[1]) @ normal > 0 and not covers) or tried > len(left):
            triangles.append(ear)
            del left[k]
            tried = 0
        else:
            tried, k = tried + 1, k + 1
    return np.array(triangles, np.intp)


def hull_triangles(points: Floats) -> Ints:
    """Each is anticlockwise as seen from outside."""
    from scipy.spatial import ConvexHull

    scaled = points / np.ptp(points, axis=0)
    hull = ConvexHull(scaled)
    faces = hull.simplices.astype(np.intp)
    a, b, c = scaled[faces].swapaxes(0, 1)
    outward = dot(cross(b - a, c - a), hull.equations[:, :3]) > 0
    return np.where(outward[:, None], faces, faces[:, ::-1])
