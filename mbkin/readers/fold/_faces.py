"""Work out the faces of a FOLD file that does not list their vertices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats, Ints

_CURE = "give faces_vertices, or a crease pattern in which edges meet only at vertices"


def sides(face: Sequence[int]) -> Iterator[tuple[int, int]]:
    return zip(face, [*face[1:], face[0]], strict=True)


def plane_of(points: Floats) -> tuple[Floats, float]:
    """Coordinates in the nearest plane, and the largest height above it over the sheet's size."""
    centred = points - points.mean(axis=0)
    size = float(np.abs(centred).max())
    if not size or not centred[:, 2].any():
        return centred[:, :2], 0.0
    _, u, v = np.linalg.eigh((centred / size).T @ (centred / size))[1].T
    normal = np.cross(u, v)
    # Seen from the positive side of the nearest axis, as a sheet in the xy plane is.
    v = v * np.sign(normal[np.abs(normal).argmax()])
    return centred @ np.column_stack([u, v]), float(np.abs(centred @ normal).max()) / size


def from_edges(faces_edges: list[list[int]], edges: list[list[int]]) -> list[list[int]]:
    faces = []
    for index, face in enumerate(faces_edges):
        corners = [set(edges[before]) & set(edges[after]) for before, after in sides(face)]
        if any(len(corner) != 1 for corner in corners):
            raise ModelError(f"faces_edges[{index}] does not run round a face, edge after edge")
        faces.append([corner.pop() for corner in [corners[-1], *corners[:-1]]])
    return faces


def trace(points: Floats, edges: list[list[int]]) -> list[list[int]]:
    """The inner faces of a plane graph, counter-clockwise."""
    graph: nx.Graph[int] = nx.Graph((u, v) for u, v in edges)
    flat = np.zeros((len(points), 2))
    flat[list(graph)], height = plane_of(points[list(graph)])
    if height > 1e-4:
        raise ModelError(f"faces cannot be traced, as the sheet is not flat; {_CURE}")
    _refuse_crossings(flat, np.array(graph.edges))
    xy = flat.tolist()
    following = {}
    for v, (x, y) in ((v, xy[v]) for v in graph):
        around = sorted((math.atan2(xy[u][1] - y, xy[u][0] - x), u) for u in graph[v])
        for before, after in sides([u for _, u in around]):
            following[after, v] = v, before
    faces = []
    for start in sorted(following):
        face, step = [], start
        while step in following:
            face.append(step[0])
            step = following.pop(step)
        if face and _twice_area(flat[face]) > 1e-12 * np.ptp(flat[face]) ** 2:
            faces.append(face)
    return faces


def _twice_area(corners: Floats) -> float:
    x, y = (corners - corners[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:])


def _refuse_crossings(points: Floats, edges: Ints) -> None:
    """Edges that cross, overlap or end on one another would give the wrong faces."""
    from scipy.spatial import KDTree

    points = points / (np.abs(points).max() or 1.0)
    start, end = points[edges[:, 0]], points[edges[:, 1]]
    middles, lengths = (start + end) / 2, np.hypot(*(end - start).T)
    tree = KDTree(middles)
    for index, (u, v) in enumerate(edges.tolist()):
        if lengths[index] <= 1e-12:
            raise ModelError(f"faces cannot be traced, as vertices {u} and {v} coincide; {_CURE}")
        # Two edges that touch have their middles within the longer one's length.
        near = np.array(tree.query_ball_point(middles[index], lengths[index] * (1 + 1e-9)))
        near = near[near != index]
        along = (end[index] - start[index]) / lengths[index]
        basis = np.array([along, (-along[1], along[0])]).T / lengths[index]
        x, y = np.moveaxis((points[edges[near]] - start[index]) @ basis, -1, 0)
        foreign = (edges[near] != u) & (edges[near] != v)
        on_line = np.abs(y) <= 1e-9
        touches = (foreign & on_line & (np.abs(x - 0.5) <= 0.5 + 1e-9)).any(axis=1)
        opposite = (y[:, 0] * y[:, 1] < 0) & ~on_line.any(axis=1)
        meets = (x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0]) / np.where(opposite, y[:, 1] - y[:, 0], 1)
        bad = near[touches | (opposite & (meets > 0) & (meets < 1))]
        if bad.size:
            raise ModelError(
                f"faces cannot be traced, as the edges {[u, v]} and {edges[bad[0]].tolist()} "
                f"meet where they share no vertex; {_CURE}"
            )
