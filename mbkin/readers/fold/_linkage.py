"""A FOLD frame of the class "linkage": bars of fixed length that are pinned at their ends."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np
from networkx.utils import UnionFind

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm
from mbkin.readers.fold._frames import edge_numbers, words
from mbkin.readers.parsing._digits import printed_digits
from mbkin.readers.parsing._transforms import AXES, pose, unit
from mbkin.readers.rig._rig import Connection, Link, Rig

# Bars at a smaller angle than this, in radians, span no plane.
_IN_LINE = 1e-6
_ROUND_OFF = 1e-12


def add_linkage(rig: Rig, frame: dict[str, Any], points: Floats, pairs: list[list[int]]) -> None:
    if not pairs:
        raise ModelError("a linkage needs edges_vertices")
    lengths = edge_numbers(frame, "length", len(pairs))
    at_vertex: dict[int, list[Link]] = defaultdict(list)
    for index, (pair, length) in enumerate(zip(pairs, lengths, strict=True)):
        bar = _bar(rig, index, pair, points, length)
        for vertex in pair:
            at_vertex[vertex].append(bar)
    is_planar = not points[:, 2].any() and "3D" not in words(frame, "frame_attributes")
    kind, axes = ("revolute", (AXES["z"],)) if is_planar else ("spherical", ())
    for vertex, (first, *others) in sorted(at_vertex.items()):
        for other in others:
            name = f"pin{vertex}" if len(others) == 1 else f"pin{vertex}:{other.name}"
            ends = pose(first.marks[f"v{vertex}"]), pose(other.marks[f"v{vertex}"])
            rig.connections.append(Connection(name, kind, first, other, *ends, axes))
    joined = "hinges about z" if is_planar else "balls, so a bar can spin idly"
    rig.note(f"The frame is a linkage: its edges are bars, joined by {joined}.")
    if not is_planar:
        _stop_pieces_spinning(rig)
    lone = [f"v{vertex}" for vertex in range(len(points)) if vertex not in at_vertex]
    rig.note("Vertices without an edge are left out", lone)


def _bar(rig: Rig, index: int, pair: list[int], points: Floats, length: float | None) -> Link:
    (u, v), (start, end) = pair, points[pair]
    drawn = math.dist(start, end)
    if drawn < 1e-30:
        raise ModelError(f"edge {index} is no bar, as vertices {u} and {v} coincide")
    if length is not None and not _is_rounded(drawn, length):
        if length <= 0:
            raise ModelError(f"edges_length[{index}] must be above zero")
        end = start + (end - start) * (length / drawn)
        rig.note_later("Bars that are not drawn as long as edges_length makes them", f"bar{index}")
    return rig.add(Link(f"bar{index}", marks={f"v{u}": start, f"v{v}": end}))


def _is_rounded(exact: float, printed: float) -> bool:
    digits = printed_digits([repr(float(printed))])
    rounded = digits is not None and float(f"{exact:.{digits}g}") == printed
    return rounded or abs(printed - exact) <= _ROUND_OFF * exact


def _stop_pieces_spinning(rig: Rig) -> None:
    """Holding one bar would leave its piece free to turn about it, so a second stays in a plane."""
    pieces: UnionFind[Link] = UnionFind(rig.links)
    for joint in rig.connections:
        pieces.union(joint.a, joint.b)
    firsts = set({pieces[bar]: bar for bar in reversed(rig.links)}.values())
    for joint in rig.connections:
        if joint.a in firsts:
            normal = cross(_direction(joint.a), _direction(joint.b))
            if norm(normal) > _IN_LINE:
                joint.kind, joint.axes = "revolute", (unit(normal),)
                firsts.remove(joint.a)
                rig.note_later("A hinge, so that the whole cannot turn about one bar", joint.name)


def _direction(bar: Link) -> Floats:
    return unit(np.subtract(*bar.marks.values()))
