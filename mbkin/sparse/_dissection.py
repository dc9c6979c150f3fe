"""Nested dissection of the unknowns, from distances in the graph of the equations alone."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from mbkin._types import Floats, Ints

LEAF = 96
_LANDMARKS = 4
# An unknown in this many groups makes all distances short, so distances go round it.
_HUB = 64


def dissect(incidence: csr_array) -> list[tuple[Ints, float]]:
    """Sets of unknowns in their order of elimination, each with the reach of what it completes.

    `incidence` has a row for each unknown, with an entry for each of its groups of equations. The
    reach is a length in groups.
    """
    count = incidence.shape[0]
    low, high = _spans(incidence)
    fronts: list[tuple[Ints, float]] = []
    pending = [(np.arange(count), low, high)]
    while pending:
        members, low, high = pending.pop()
        if len(members) <= LEAF:
            fronts.append((members, 1.0))
            continue
        sample = slice(None, None, 1 + len(members) // 2000)
        middle = np.floor((low[:, sample] + high[:, sample]).mean(axis=1) / 2).astype(np.int32)[
            :, None
        ]
        left, right = high <= middle, low > middle
        sizes = left.sum(axis=1), right.sum(axis=1)
        cut, smaller = len(members) - sizes[0] - sizes[1], np.minimum(*sizes)
        best = int(np.argmin((cut + 0.1) / (smaller + 1e-9)))
        reach = float(np.ptp(low[0]) + 1)
        if cut[best] > max(LEAF, smaller[best]) and len(members) < count / 2:
            # Distances from afar no longer tell this part's pieces apart.
            inner = dissect(incidence[members])
            fronts += [(members[part], reach) for part, reach in reversed(inner)]
        elif not smaller[best]:
            fronts.append((members, reach))
        else:
            if cut[best]:
                fronts.append((members[~(left[best] | right[best])], reach))
            for side in (left[best], right[best]):
                pending.append((members[side], low.compress(side, 1), high.compress(side, 1)))
    return fronts[::-1]


def _spans(incidence: csr_array) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """For several ways to place the groups on a line, the span of each unknown's groups."""
    used, groups = np.unique(incidence.indices, return_inverse=True)
    starts, degree = incidence.indptr[:-1], np.diff(incidence.indptr)
    ties = csr_array((np.repeat(1.0 * (degree <= _HUB), degree), groups, incidence.indptr))
    graph = csr_array(ties.T @ ties)
    graph.eliminate_zeros()
    parts, part = connected_components(graph, directed=False)
    nearest = -np.arange(len(used), dtype=float)
    distances: list[Floats] = []
    for _ in range(_LANDMARKS + 1):
        farthest = np.full(parts, -np.inf)
        np.maximum.at(farthest, part, nearest)
        tied = np.flatnonzero(nearest == farthest[part])
        sources = tied[np.unique(part[tied], return_index=True)[1]]
        distances.append(dijkstra(graph, indices=sources, unweighted=True, min_only=True))
        # The first search only finds an end from which to start.
        nearest = np.min(distances[1:] or distances, axis=0)
    lines = [*distances[1:], part]
    lines += [first - second for first, second in combinations(distances[1:], 2)]
    places = _distinct_lines(np.array(lines, float)).astype(np.int32).take(groups, 1)
    return np.minimum.reduceat(places, starts, 1), np.maximum.reduceat(places, starts, 1)


def _distinct_lines(lines: Floats) -> Floats:
    """The first line, and those that order the groups in a new way. A chain needs only one."""
    sample = lines[:, :: 1 + lines.shape[1] // 2000]
    sample = sample - sample.mean(axis=1, keepdims=True)
    sample /= np.maximum(np.linalg.norm(sample, axis=1, keepdims=True), 1e-300)
    repeats = np.tril(np.abs(sample @ sample.T) > 1 - 1e-6, -1).any(axis=1)
    useful = (np.ptp(lines, axis=1) > 0) & ~repeats
    useful[0] = True
    return np.asarray(lines[useful])
