"""Fewer triangles for a fine mesh."""

from __future__ import annotations

import numpy as np

from mbkin.geometry._rigid import cross, norm
from mbkin.output.scene.drawing._mesh import Mesh
from mbkin.sparse._groups import group_means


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
