"""Find edges of a flat drawing that cross, overlap or end on one another, in n log n steps.

A line sweeps over the vertices and keeps the edges that it cuts in order. Two edges that meet are
neighbours on it before they do, so only neighbours are compared.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from mbkin._types import Floats

# No pattern has edges at this angle in radians, so none lies along the sweeping line.
_ASKEW = 0.4123105625617661
# A vertex this near an edge, as a part of the edge's length, lies on it.
_ON_EDGE = 1e-9
_SAME_POINT = 1e-12
_Edge = tuple[int, int]


def first_meeting(points: Floats, edges: Iterable[_Edge]) -> str | None:
    """What is wrong with the drawing, as a clause, if anything. No edge may be listed twice."""
    cosine, sine = math.cos(_ASKEW), math.sin(_ASKEW)
    turned = points / (np.abs(points).max() or 1.0) @ np.array([[cosine, sine], [-sine, cosine]])
    return _Sweep(turned.tolist(), edges).run()


class _Sweep:
    def __init__(self, points: list[list[float]], edges: Iterable[_Edge]) -> None:
        self._points = points
        self._starting: dict[int, list[_Edge]] = defaultdict(list)
        self._ending: dict[int, list[_Edge]] = defaultdict(list)
        for edge in edges:
            u, v = edge if points[edge[0]] < points[edge[1]] else edge[::-1]
            self._starting[u].append((u, v))
            self._ending[v].append((u, v))

    def run(self) -> str | None:
        points = self._points
        vertices = sorted({*self._starting, *self._ending}, key=points.__getitem__)
        for u, v in pairwise(vertices):
            if math.dist(points[u], points[v]) <= _SAME_POINT:
                return f"vertices {u} and {v} coincide"
        cut: list[_Edge] = []
        for vertex in vertices:
            side = partial(self._side, vertex)
            low, high = bisect_left(cut, 0, key=side), bisect_right(cut, 0, key=side)
            own = self._ending[vertex] + self._starting[vertex]
            for edge in cut[low:high]:
                if edge[1] != vertex:
                    return _meeting(edge, own[0])
            if high - low != len(self._ending[vertex]):
                return f"the edges at vertex {vertex} overlap others"
            new = cut[low:high] = sorted(self._starting[vertex], key=self._slope)
            for above in {low, low + len(new)}:
                if 0 < above < len(cut) and self._cross(cut[above - 1], cut[above]):
                    return _meeting(cut[above - 1], cut[above])
        return None

    def _side(self, vertex: int, edge: _Edge) -> int:
        """1 if the edge passes above the vertex, -1 if below, and 0 if through it."""
        (x, y), (start_x, start_y), (end_x, end_y) = map(self._points.__getitem__, (vertex, *edge))
        along_x, along_y = end_x - start_x, end_y - start_y
        area = along_y * (x - start_x) - along_x * (y - start_y)
        slack = _ON_EDGE * (along_x * along_x + along_y * along_y)
        return (area > slack) - (area < -slack)

    def _slope(self, edge: _Edge) -> float:
        start, end = self._points[edge[0]], self._points[edge[1]]
        return math.atan2(end[1] - start[1], end[0] - start[0])

    def _cross(self, first: _Edge, second: _Edge) -> bool:
        pairs = (first, second), (second, first)
        return all(self._side(u, edge) * self._side(v, edge) < 0 for (u, v), edge in pairs)


def _meeting(first: _Edge, second: _Edge) -> str:
    return f"the edges {sorted(first)} and {sorted(second)} meet where they share no vertex"
