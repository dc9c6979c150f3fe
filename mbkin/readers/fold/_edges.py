"""The edges of a FOLD frame, from whichever keys give them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from mbkin._errors import ModelError
from mbkin.readers.fold._faces import sides
from mbkin.readers.fold._frames import assignments, edge_numbers, indices
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS
from mbkin.readers.rig._rig import Rig


@dataclass(frozen=True, slots=True)
class Edge:
    """`angle` is in degrees, valley positive. `left` is the first of its `edges_faces`."""

    name: str
    letter: str = "U"
    angle: float | None = None
    length: float | None = None
    left: object = None


Edges = dict[frozenset[int], Edge]


def edge_ends(rig: Rig, frame: dict[str, Any], vertices: int) -> list[list[int]]:
    """The two vertices of each edge, in the order of the frame's other `edges_` keys."""
    pairs = indices(frame, "edges_vertices", vertices, 2) or _numbered(frame, vertices)
    if not pairs:
        rows = indices(frame, "vertices_vertices", vertices, 0)[:vertices]
        listed = [(u, v) for u, around in enumerate(rows) for v in around]
        forward = dict.fromkeys((u, v) for u, v in listed if u < v)
        pairs = [[u, v] for u, v in forward | dict.fromkeys((v, u) for u, v in listed if u > v)]
        if pairs and any(key.startswith("edges_") and frame[key] for key in frame):
            words = "No key numbers the edges, so they are counted through vertices_vertices."
            rig.warn(words)
    for index, (u, v) in enumerate(pairs):
        if u == v:
            raise ModelError(f"edges_vertices[{index}] joins vertex {u} to itself")
    return pairs


def _numbered(frame: dict[str, Any], vertices: int) -> list[list[int]]:
    """From the edges' numbers at each vertex, or round each face; none if those leave gaps."""
    ends: dict[int, set[int]] = defaultdict(set)
    for vertex, around in enumerate(indices(frame, "vertices_edges", MAX_ELEMENTS, 0)[:vertices]):
        for edge in around:
            ends[edge].add(vertex)
    if not ends:
        faces = indices(frame, "faces_vertices", vertices, 3)
        for face, own in zip(faces, indices(frame, "faces_edges", MAX_ELEMENTS, 0), strict=False):
            for side, edge in zip(sides(face), own, strict=False):
                ends[edge].update(side)
    pairs = [sorted(ends[edge]) for edge in range(len(ends))]
    return pairs if all(len(pair) == 2 for pair in pairs) else []


def read_edges(rig: Rig, frame: dict[str, Any], pairs: list[list[int]]) -> Edges:
    count, edges = len(pairs), Edges()
    angles = edge_numbers(frame, "foldAngle", count)
    try:
        lengths = edge_numbers(frame, "length", count)
    except ModelError as error:
        lengths = [None] * count
        rig.note(f"The lengths of the edges are not checked: {error}.")
    listed = frame.get("edges_faces")
    faces = listed if isinstance(listed, list) and len(listed) == count else [None] * count
    rows = zip(pairs, assignments(frame, count), angles, lengths, faces, strict=True)
    for index, (pair, letter, angle, length, own) in enumerate(rows):
        left = own[0] if isinstance(own, list) and own else None
        first = edges.setdefault(frozenset(pair), Edge(f"edge{index}", letter, angle, length, left))
        if first.letter != letter:
            raise ModelError(
                f"edges_vertices[{index}] repeats {pair} with another assignment; remove one"
            )
    return edges
