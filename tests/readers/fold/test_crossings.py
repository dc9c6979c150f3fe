"""The sweep that looks for edges which meet between vertices."""

import math
from itertools import combinations, count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbkin.readers.fold._crossings import _Sweep, first_meeting


def meet(points, first, second):
    """Exactly, in whole numbers."""

    def turn(edge, vertex):
        (x, y), (p, q) = points[edge[1]] - points[edge[0]], points[vertex] - points[edge[0]]
        return np.sign(x * q - y * p)

    def lies_on(edge, vertex):
        between = (points[vertex] - points[edge[0]]) @ (points[vertex] - points[edge[1]]) <= 0
        return vertex not in edge and between and not turn(edge, vertex)

    pairs = (first, second), (second, first)
    touch = any(lies_on(edge, vertex) for edge, other in pairs for vertex in other)
    return touch or all(turn(edge, u) * turn(edge, v) < 0 for edge, (u, v) in pairs)


@settings(max_examples=40)
@given(seed=st.integers(0, 2**32))
def test_it_agrees_with_a_comparison_of_all_pairs(seed):
    rng = np.random.default_rng(seed)
    points, edges = rng.integers(0, 5, (8, 2)), []
    for u, v in rng.permutation(list(combinations(range(8), 2))).tolist():
        wrong = (points[u] == points[v]).all() or any(meet(points, (u, v), e) for e in edges)
        assert (first_meeting(points * 0.1, [*edges, (u, v)]) is not None) == wrong
        edges += [(u, v)] * (not wrong)


def pleats(n):
    edges = [(2 * i, 2 * i + 1) for i in range(n + 1)] + [(i, i + 2) for i in range(2 * n)]
    return [(i / n + j, j) for i in range(n + 1) for j in (0, 1)], edges


def fan(n):
    rim = [(math.cos(i * math.tau / n), math.sin(i * math.tau / n)) for i in range(n)]
    return [*rim, (0, 0)], [(i, j) for i in range(n) for j in ((i + 1) % n, n)]


@pytest.mark.parametrize("pattern", [pleats, fan])
def test_the_work_is_nearly_linear(monkeypatch, pattern):
    points, edges = pattern(1000)
    calls, side = count(), _Sweep._side
    monkeypatch.setattr(_Sweep, "_side", lambda *given: (next(calls), side(*given))[1])
    assert first_meeting(np.array(points), edges) is None
    assert next(calls) < 2 * len(edges) * math.log2(len(edges))
