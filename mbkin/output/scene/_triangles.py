"""Triangles for a polygon or a convex solid, and fewer of them for a fine mesh."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.output.scene._mesh import Mesh
from mbkin.sparse._groups import group_means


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


def coarsened(mesh: Mesh, most: int) -> Mesh:
    """At most about `most` solids: the points of an item within one cube of a grid become one."""
    faces = mesh.of("solids")
    if len(faces) <= most:
        return mesh
    a, b, c = mesh.points[faces].swapaxes(0, 1)
    # A grid this fine would leave four times too many triangles on an evenly fine mesh.
    pitch = 0.5 * np.sqrt(norm(cross(b - a, c - a)).sum() / most) or np.ptp(mesh.points) or 1.0
    while True:
        cubes = np.floor((mesh.points - mesh.points.min(axis=0)) / pitch).astype(np.int64)
        keys = np.column_stack([mesh.item, cubes])
        _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        kept = group.ravel()[faces]
        kept = kept[(kept != np.roll(kept, 1, axis=1)).all(axis=1)]
        kept = kept[np.unique(np.sort(kept, axis=1), axis=0, return_index=True)[1]]
        if len(kept) <= most:
            break
        pitch *= 1.1 * np.sqrt(len(kept) / most)
    points = group_means(group.ravel(), mesh.points, len(first))
    coarse = Mesh(points, mesh.item[first], mesh.carrier[first], {"solids": kept})
    return coarse.only(np.isin(np.arange(len(points)), kept))
