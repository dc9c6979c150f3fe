"""The convex shape of each body's points: a dot, a bar, a plate or a hull."""

from __future__ import annotations

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import dot
from mbkin.output.scene.drawing._mesh import Mesh, dots, lines, merge, stamp

# A set of points thinner than this share of its length is drawn as flat, or as straight.
_THIN = 1e-3


def outlines(points: Floats, body: Ints, size: float) -> Mesh:
    """Edges and faces round the `points` that `body` assigns; each body is an item."""
    if len(points):
        grid = np.rint((points - points[0]) / (1e-7 * size)).astype(np.int64)
        kept = np.unique(np.column_stack([body, grid]), axis=0, return_index=True)[1]
        points, body = points[kept], body[kept]
    bodies, starts, counts = np.unique(body, return_index=True, return_counts=True)
    parts = []
    for count in np.unique(counts):
        alike = counts == count
        parts += _shapes(points[starts[alike, None] + np.arange(count)], bodies[alike])
    return merge(parts)


def _shapes(points: Floats, body: Ints) -> list[Mesh]:
    """The shapes of bodies that have equally many points (bodies, count, 3)."""
    if points.shape[1] == 1:
        return [dots(points[:, 0], body, body)]
    arms = points - points.mean(axis=1, keepdims=True)
    _, spread, axes = svd(arms)
    local = arms @ axes.mT / spread[:, :1, None]
    rank = (spread > _THIN * spread[:, :1]).sum(axis=1)
    rank = np.minimum(rank, points.shape[1] - 1)
    bar, plate = np.flatnonzero(rank == 1), rank == 2
    first, last = local[bar, :, 0].argmin(axis=1), local[bar, :, 0].argmax(axis=1)
    return [
        lines(points[bar, first], points[bar, last], body[bar], body[bar]),
        *_plates(points[plate], local[plate, :, :2], body[plate]),
        *(_hull(points[i], local[i], body[i]) for i in np.flatnonzero(rank == 3)),
    ]


def _plates(points: Floats, flat: Floats, body: Ints) -> list[Mesh]:
    """Convex polygons: sort the points round their middle, and drop those that are no corner."""
    order = np.argsort(np.arctan2(flat[..., 1], flat[..., 0]), axis=1)[..., None]
    points, flat = np.take_along_axis(points, order, 1), np.take_along_axis(flat, order, 1)
    parts = []
    while len(body):
        count = points.shape[1]
        arriving, leaving = flat - np.roll(flat, 1, axis=1), np.roll(flat, -1, axis=1) - flat
        turn = arriving[..., 0] * leaving[..., 1] - arriving[..., 1] * leaving[..., 0]
        done = (turn.min(axis=1) > 1e-9) | (count == 3)
        rim = [(k, (k + 1) % count) for k in range(count)]
        fan = [(0, k, k + 1) for k in range(1, count - 1)]
        parts.append(stamp(points[done], body[done], body[done], lines=rim, sheets=fan))
        # On a ray from the middle, the inner point must go first.
        doomed = np.where(turn > 1e-9, np.inf, dot(flat, flat)).argmin(axis=1)
        kept = (np.arange(count) != doomed[:, None]) & ~done[:, None]
        points, flat = points[kept].reshape(-1, count - 1, 3), flat[kept].reshape(-1, count - 1, 2)
        body = body[~done]
    return parts


def _hull(points: Floats, local: Floats, body: int) -> Mesh:
    from scipy.spatial import ConvexHull

    hull = ConvexHull(local)
    faces, normals = hull.simplices.astype(np.intp), hull.equations[:, :3]
    # Neighbour k lies across the edge opposite corner k. An edge inside a flat side is not drawn.
    bent = dot(normals[:, None], normals[hull.neighbors]) < 1 - _THIN**2
    face, corner = np.nonzero(bent & (hull.neighbors > np.arange(len(faces))[:, None]))
    edges = np.column_stack([faces[face, corner - 1], faces[face, corner - 2]])
    mesh = stamp(points[None], np.array([body]), np.array([body]), lines=edges, sheets=faces)
    return mesh.only(np.isin(np.arange(len(points)), faces))
