"""The weight of a surface of triangles, given by their `corners` (m, 3, 3)."""

from __future__ import annotations

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.geometry._solids import hull_triangles

# The names that MuJoCo gives to the ways of weighing a mesh.
METHODS = ("exact", "convex", "legacy", "shell")
# A volume below this share of the size cubed is the round-off of a flat surface.
_FLAT = 1e-12
# Holes below this share of a surface change its weight less than a file's rounding does.
_LEAK = 1e-4


def fan_triangles(sizes: Ints, indices: Ints) -> Ints:
    """The triangles of polygons that take `sizes` of the `indices` each."""
    pieces = np.maximum(sizes - 2, 0)
    first = np.repeat(np.cumsum(sizes) - sizes, pieces)
    step = np.arange(len(first)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    triangles: Ints = indices[np.column_stack([first, first + step + 1, first + step + 2])]
    return triangles


def hull_corners(points: Floats) -> Floats:
    from scipy.spatial import QhullError

    try:
        if np.ptp(points, axis=0).all():
            return points[hull_triangles(points)]
    except QhullError:
        pass
    raise ModelError("it has no volume")


def is_closed(corners: Floats) -> bool:
    """Whether the divergence theorem holds for constant and linear fields."""
    areas, middles = _areas(corners), corners.mean(axis=1)
    middles = middles - middles.mean(axis=0)
    flux = middles.T @ areas
    skew = np.abs(flux - np.trace(flux) / 3 * np.eye(3)).max()
    leak = norm(areas.sum(axis=0))
    return bool(leak <= _LEAK * norm(areas).sum() and skew <= _LEAK * abs(np.trace(flux)))


def weight_of_surface(corners: Floats, method: str) -> tuple[float, Floats, Floats]:
    """The volume or a shell's area, the centre, and the tensor of a unit mass about it.

    The solid is made of pyramids from the triangles to one point. "legacy" counts each of them as
    positive, as MuJoCo does by default, which is exact for convex surfaces only.
    """
    if method == "convex":
        corners = hull_corners(corners.reshape(-1, 3))
    areas, middles = _areas(corners), corners.mean(axis=1)

    def shares(apex: Floats) -> Floats:
        found: Floats = norm(areas) if method == "shell" else dot(middles - apex, areas) / 3
        found = np.abs(found) if method == "legacy" else found * np.sign(found.sum())
        if not found.sum() > _FLAT * norm(areas).sum() ** (1 if method == "shell" else 1.5):
            raise ModelError("it has no volume")
        return found

    if not areas.any():
        raise ModelError("it has no area")
    apex = np.average(middles, axis=0, weights=norm(areas))
    centre = (3 * np.average(middles, axis=0, weights=shares(apex)) + apex) / 4
    weights, arms = shares(centre), corners - centre
    points = np.concatenate([arms, arms.sum(axis=1, keepdims=True)], axis=1)
    spread = (points * weights[:, None, None]).reshape(-1, 3).T @ points.reshape(-1, 3)
    spread /= weights.sum() * (12 if method == "shell" else 20)
    return float(weights.sum()), centre, np.trace(spread) * np.eye(3) - spread


def _areas(corners: Floats) -> Floats:
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
