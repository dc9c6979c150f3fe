"""A proof that no real pose exists, whatever the freedoms: a side too long for its loop."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._pairs import SCREW, SLIDE


def overreach(linkage: Linkage) -> float:
    """The most by which a fixed distance exceeds another way between its ends, in sizes."""
    ends: list[tuple[int, Floats]] = []
    lengths = []
    for pair in linkage.pairs:
        if pair.kind not in (SLIDE, SCREW):
            ends += [(pair.a, pair.on_a[:3, 3]), (pair.b, pair.on_b[:3, 3])]
            lengths.append(0.0)
    for each in linkage.conditions:
        if each.squared.all():
            ends += [(each.a, each.start[0, :3].real), (each.b, each.end[0, :3].real)]
            lengths.append(float(np.sqrt(each.goal[0].real)))
    sides = [(2 * index, 2 * index + 1, length) for index, length in enumerate(lengths)]
    sides += [
        (i, j, float(norm(first[1] - second[1])))
        for (i, first), (j, second) in combinations(enumerate(ends), 2)
        if first[0] == second[0]
    ]
    if not sides:
        return 0.0
    table = np.full((len(ends), len(ends)), np.inf)
    for i, j, length in sides:
        table[i, j] = min(table[i, j], length)
    shortest = floyd_warshall(csgraph_from_dense(table, null_value=np.inf), directed=False)
    return max(length - float(shortest[i, j]) for i, j, length in sides)
