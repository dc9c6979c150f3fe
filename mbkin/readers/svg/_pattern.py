"""The vertices, edges and faces of a drawing, as FOLD would list them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from mbkin._diagnostics import WARNING, Diagnostic
from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.fold._crossings import first_meeting
from mbkin.readers.fold._faces import sides
from mbkin.readers.parsing._size_limits import LARGEST
from mbkin.readers.rig._rig import Rig
from mbkin.readers.svg._arrangement import arrange, segments_of, usual_merge
from mbkin.readers.svg._regions import regions
from mbkin.readers.svg._strokes import COLOURS, Stroke

# Of strokes that lie on one another the last of these counts, as in Origami Simulator.
_PRECEDENCE = "BMVFUC"
# Merging moves vertices, and so may make new crossings, which a further round resolves.
_ROUNDS = 8
# If the usual distance merges what was drawn apart, it is tried divided by these.
_FINER = np.array([1, 2, 4])
# Origami Simulator takes a bend of less than this many radians in a stroke for none.
_STRAIGHT = 0.14
# Opacities are rounded, so fold angles within this many degrees are the same.
_SAME_ANGLE = 1.0
# As shares of the drawing's size: what is round-off, and the least distance that can merge.
_ROUND_OFF, _LEAST_MERGE = 1e-10, 1e-8


@dataclass(frozen=True, slots=True)
class Pattern:
    """Each edge of `graph` has its "stroke". A face is its outline, then those of its holes."""

    points: Floats
    graph: nx.Graph[int]
    faces: list[list[list[int]]]


def pattern_of(rig: Rig, strokes: list[Stroke], merge: float | None) -> Pattern:
    if not strokes:
        raise _no_face(rig)
    raw = np.concatenate([np.stack([s.points[:-1], s.points[1:]], 1) for s in strokes])
    if not np.ptp(raw, axis=(0, 1)).min() > 1 / LARGEST:
        raise _no_face(rig)
    size = float(np.ptp(raw, axis=(0, 1)).max())
    tries: list[tuple[int, float, Floats, nx.Graph[int], list[Diagnostic]]] = []
    for distance in usual_merge(raw) / _FINER if merge is None else [merge]:
        own, least = Rig(rig.name, rig.path), max(distance, _LEAST_MERGE * size)
        try:
            points, graph = _plane_graph(own, strokes, least, size)
        except ModelError:
            if not tries:
                raise
            break
        is_plain = not own.later
        _drop_loose_ends(own, points, graph)
        doubts = sum(len(each.items) for each in own.all_notes() if each.severity == WARNING)
        tries.append((doubts, least, points, graph, own.notes))
        if is_plain:
            break
    _, merge, points, graph, notes = min(tries, key=lambda each: each[0])
    rig.notes += notes
    if not graph:
        raise _no_face(rig)
    faces = regions(points, graph)
    paper = [
        face
        for face in faces
        if any(graph.edges[side]["stroke"].letter != "B" for ring in face for side in sides(ring))
    ]
    if not paper:
        raise ModelError(f"the drawing has no crease; the colours are {COLOURS}.{_left_out(rig)}")
    if len(paper) < len(faces):
        rig.note(f"Regions with only borders are taken as holes: {len(faces) - len(paper)}.")
    _straighten(points, graph, merge)
    kept = [[[v for v in ring if v in graph] for ring in face] for face in paper]
    return Pattern(points, graph, kept)


def _no_face(rig: Rig) -> ModelError:
    return ModelError(
        "the strokes enclose no face; draw the sheet's border in #000000, or "
        f"close its gaps with a larger merge.{_left_out(rig)}"
    )


def _left_out(rig: Rig) -> str:
    """What a result would have warned of is the likely cause."""
    causes = [each.message for each in rig.all_notes() if each.severity == WARNING]
    return "".join(f" {cause}" for cause in causes)


def place(point: Iterable[float]) -> str:
    """As the drawing has it, with y downwards."""
    x, y = point
    return f"({x + 0:.6g}, {0 - y:.6g})"


def _plane_graph(
    rig: Rig, strokes: list[Stroke], merge: float, size: float
) -> tuple[Floats, nx.Graph[int]]:
    strokes = sorted(strokes, key=lambda stroke: _PRECEDENCE.index(stroke.letter))
    pieces = [(ends, stroke) for stroke in strokes for ends in segments_of(stroke.points, merge)]
    furthest = 0.0
    for _ in range(_ROUNDS):
        if not pieces:
            raise _no_face(rig)
        points, pairs, owners, moved = arrange(np.array([ends for ends, _ in pieces]), merge)
        furthest = max(furthest, float(moved.max()))
        words = f"Details were merged into one vertex (merge={merge / 10:.2g} keeps more) at"
        for point in points[moved > 2 * merge]:
            rig.warn_later(words, place(point))
        graph: nx.Graph[int] = nx.Graph()
        for (u, v), owner in zip(pairs.tolist(), owners.tolist(), strict=True):
            new = pieces[owner][1]
            old = graph.edges[u, v]["stroke"] if graph.has_edge(u, v) else new
            if (
                old.letter in "MV"
                and new.letter in "MV"
                and abs(old.angle - new.angle) > _SAME_ANGLE
            ):
                words = (
                    "Creases that differ lie on one another, and a valley or the later counts, at"
                )
                rig.warn_later(words, place((points[u] + points[v]) / 2))
            graph.add_edge(u, v, stroke=new)
        if not first_meeting(points, graph.edges):
            break
        xy = points.tolist()
        pieces = [((xy[u], xy[v]), graph[u][v]["stroke"]) for u, v in graph.edges if xy[u] != xy[v]]
    else:
        raise ModelError(
            f"the strokes lie too close to be told apart at merge={merge:.3g}; give another"
        )
    if furthest > _ROUND_OFF * size:
        rig.note(
            f"Points within {merge:.3g} units are one (merge sets that); some moved {furthest:.2g}."
        )
    return points, graph


def _drop_loose_ends(rig: Rig, points: Floats, graph: nx.Graph[int]) -> None:
    waiting = [v for v in graph if len(graph[v]) == 1]
    ends = defaultdict(list)
    for v in waiting:
        (edge,) = graph[v].values()
        ends[edge["stroke"].letter in "MVU"].append(place(points[v]))
    rig.warn(
        "Left out, as they meet nothing (a larger merge joins them): creases ending at", ends[True]
    )
    rig.note("Left out, as they part no faces: strokes ending at", ends[False])
    for v in waiting:
        if v in graph:
            around = list(graph[v])
            graph.remove_node(v)
            waiting += [u for u in around if len(graph[u]) < 2]


def _straighten(points: Floats, graph: nx.Graph[int], merge: float) -> None:
    """Two strokes in one line make one hinge, where two would be a redundant pair."""
    xy = (points @ (1, 1j)).tolist()
    for v in [v for v in graph if len(graph[v]) == 2]:
        (u, first), (w, second) = ((u, edge["stroke"]) for u, edge in graph[v].items())
        if (
            graph.has_edge(u, w)
            or first.letter != second.letter
            or abs(first.angle - second.angle) > _SAME_ANGLE
        ):
            continue
        turn = (xy[w] - xy[v]) * (xy[v] - xy[u]).conjugate()
        is_near = abs(turn.imag) <= merge * abs(xy[w] - xy[u])
        if is_near and abs(math.atan2(turn.imag, turn.real)) < _STRAIGHT:
            graph.remove_node(v)
            graph.add_edge(u, w, stroke=first)
