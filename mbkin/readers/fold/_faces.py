"""Work out the faces of a FOLD file that does not list their vertices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

import networkx as nx
import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.fold._crossings import first_meeting

Corner = TypeVar("Corner")
# A sheet is flat up to this height over its size, which allows for rounded coordinates.
FLAT = 1e-4
_CURE = "give faces_vertices, or a crease pattern in which edges meet only at vertices"


def sides(face: Sequence[Corner]) -> Iterator[tuple[Corner, Corner]]:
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


def from_neighbours(edges_faces: object, edges: list[list[int]]) -> list[list[int]]:
    """No faces, unless the edges of every face make one ring. An edge has its left face first."""
    if not isinstance(edges_faces, list) or len(edges_faces) != len(edges):
        return []
    rings: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    starts: dict[int, tuple[bool, int, int]] = {}
    for (u, v), own in zip(edges, edges_faces, strict=True):
        for place, face in enumerate(own if isinstance(own, list) else ()):
            if isinstance(face, int):
                rings[face][u].append(v)
                rings[face][v].append(u)
                # Only an edge that lists both its sides tells which is the left.
                start = (len(own) == 2, *((v, u) if place else (u, v)))
                starts[face] = max(start, starts.get(face, start))
    faces = []
    for index in range(len(rings)):
        ring = rings.get(index, {})
        if len(ring) < 3 or any(len(set(ends)) != 2 or len(ends) != 2 for ends in ring.values()):
            return []
        face = list(starts[index][1:])
        while (following := sum(ring[face[-1]]) - face[-2]) != face[0]:
            face.append(following)
        if len(face) != len(ring):
            return []
        faces.append(face)
    return faces


def trace(points: Floats, edges: list[list[int]]) -> list[list[int]]:
    """The inner faces of a plane graph, counter-clockwise."""
    graph: nx.Graph[int] = nx.Graph((u, v) for u, v in edges)
    flat = np.zeros((len(points), 2))
    flat[list(graph)], height = plane_of(points[list(graph)])
    if height > FLAT:
        raise ModelError(f"faces cannot be traced, as the sheet is not flat; {_CURE}")
    if problem := first_meeting(flat, graph.edges):
        raise ModelError(f"faces cannot be traced, as {problem}; {_CURE}")
    return [ring for ring, is_inner in rings(flat, graph) if is_inner]


def rings(flat: Floats, graph: nx.Graph[int]) -> Iterator[tuple[list[int], bool]]:
    """Each way round a region that lies on the left, and whether it encloses that region."""
    xy = flat.tolist()
    following = {}
    for v, (x, y) in ((v, xy[v]) for v in graph):
        around = sorted((math.atan2(xy[u][1] - y, xy[u][0] - x), u) for u in graph[v])
        for before, after in sides([u for _, u in around]):
            following[after, v] = v, before
    for start in sorted(following):
        face, step = [], start
        while step in following:
            face.append(step[0])
            step = following.pop(step)
        if face:
            yield face, _twice_area(flat[face]) > 1e-12 * np.ptp(flat[face], axis=0).max() ** 2


def _twice_area(corners: Floats) -> float:
    x, y = (corners - corners[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:])
