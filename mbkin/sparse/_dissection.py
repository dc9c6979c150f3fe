"""Nested dissection of the unknowns, by distances in the graph and, in a solid, by planes."""

from __future__ import annotations

from itertools import combinations, count, product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from mbkin._types import Bools, Floats, Ints
from mbkin.sparse._groups import group_means, renumbered

LEAF = 96

_LANDMARKS = 4
# An unknown in this many groups makes all distances short, so distances go round it.
_HUB = 64
# Nested cuts share one front up to this many unknowns, since a tiny front is all overhead. Their
# part must be small too, as a slender one passes most of its unknowns on to that front.
_JOINED, _JOINED_PART = 48, 640
# A part with less than this share of the unknowns is a branch, for one thread to eliminate.
_BRANCH = 1 / 12
# A cut through a sheet is about the root of its unknowns. One this many times larger is in a solid.
_SOLID = 3
_NORMALS = np.array([n for n in product((-1, 0, 1), repeat=3) if n > (0, 0, 0)])
_STEPS_ACROSS = 2**20

Spans: TypeAlias = tuple[NDArray[np.int32], NDArray[np.int32]]


class Cut(NamedTuple):
    """The unknowns that one front completes, and the `reach` of all below it, in groups.

    Fronts of different branches, which are numbered from 0, are independent. Those above them have
    -1 at the root, -2 below it and so on, and are independent of the others at their depth.
    """

    members: Ints
    reach: float = 1.0
    branch: int = -1


def dissect(incidence: csr_array, points: Floats) -> list[Cut]:
    """Sets of unknowns in their order of elimination.

    `incidence` has a row for each unknown, with an entry for each of its groups of equations, and
    `points` says where it lies.
    """
    total, branches = incidence.shape[0], count()
    fronts: list[Cut] = []
    # A part waits with its spans, its branch, and a front that its own cut may join, if any.
    pending = [(np.arange(total), *_spans(incidence, points), -1, -1)]
    while pending:
        members, low, high, branch, above = pending.pop()
        if branch < 0 and len(members) < _BRANCH * total:
            branch, above = next(branches), -1
        if len(members) <= LEAF:
            fronts.append(Cut(members, 1.0, branch))
            continue
        left, right = _halves(low, high)
        sizes = int(np.count_nonzero(left)), int(np.count_nonzero(right))
        cut, reach = len(members) - sum(sizes), float(low[0].max() - low[0].min() + 1)
        if cut > max(LEAF, min(sizes)) and len(members) < total / 2:
            # Distances from afar no longer tell this part's pieces apart.
            inner = dissect(incidence[members], points[members])
            fronts += [Cut(members[each.members], reach, branch) for each in reversed(inner)]
        elif not min(sizes):
            fronts.append(Cut(members, reach, branch))
        else:
            between = members[~(left | right)]
            if cut and above >= 0 and cut + len(fronts[above].members) <= _JOINED:
                joined = np.concatenate([between, fronts[above].members])
                fronts[above] = fronts[above]._replace(members=joined)
            elif cut:
                above = len(fronts) if len(members) <= _JOINED_PART else -1
                fronts.append(Cut(between, reach, branch))
            for side in (left, right):
                spans = low.compress(side, 1), high.compress(side, 1)
                pending.append((members[side], *spans, branch - (branch < 0), above))
    return fronts[::-1]


def _halves(low: NDArray[np.int32], high: NDArray[np.int32]) -> tuple[Bools, Bools]:
    """The unknowns on either side of the middle of that line which cuts fewest for their number."""
    sample = slice(None, None, 1 + low.shape[1] // 2000)
    ends = low[:, sample] + high[:, sample]
    middle = (ends.sum(axis=1, keepdims=True) // (2 * ends.shape[1])).astype(np.int32)
    left, right = high <= middle, low > middle
    on_left, on_right = left.sum(axis=1), right.sum(axis=1)
    cut = low.shape[1] + 0.1 - on_left - on_right
    best = (cut / (np.minimum(on_left, on_right) + 1e-9)).argmin()
    return left[best], right[best]


def _spans(incidence: csr_array, points: Floats) -> Spans:
    """For several ways to place the groups on a line, the span of each unknown's groups."""
    groups = renumbered(incidence.indices.astype(np.intp), incidence.shape[1])[1]
    starts, degree = incidence.indptr[:-1], np.diff(incidence.indptr)

    def spans(lines: Floats) -> Spans:
        places = _distinct_lines(lines).astype(np.int32).take(groups, 1)
        return np.minimum.reduceat(places, starts, 1), np.maximum.reduceat(places, starts, 1)

    lines = _distances(incidence, groups)
    found = spans(lines)
    if np.count_nonzero(~np.logical_or(*_halves(*found))) > _SOLID * len(starts) ** 0.5:
        # A few long bars, as on the surface of an irregular solid, distort all distances.
        middles = group_means(groups, points.repeat(degree, 0), lines.shape[1])
        across = _NORMALS @ (middles - middles[0]).T
        found = spans(np.r_[lines, across * (_STEPS_ACROSS / (np.ptp(across) or 1))])
    return found


def _distances(incidence: csr_array, groups: Ints) -> Floats:
    """(lines, groups): distances from landmarks that lie far apart, and their differences."""
    degree = np.diff(incidence.indptr)
    ties = csr_array((np.repeat(1.0 * (degree <= _HUB), degree), groups, incidence.indptr))
    graph = csr_array(ties.T @ ties)
    graph.eliminate_zeros()
    parts, part = connected_components(graph, directed=False)
    nearest = -np.arange(len(part), dtype=float)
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
    return np.array(lines, float)


def _distinct_lines(lines: Floats) -> Floats:
    """The first line, and those that order the groups in a new way. A chain needs only one."""
    sample = lines[:, :: 1 + lines.shape[1] // 2000]
    sample = sample - sample.mean(axis=1, keepdims=True)
    sample /= np.maximum(np.linalg.norm(sample, axis=1, keepdims=True), 1e-300)
    repeats = np.tril(np.abs(sample @ sample.T) > 1 - 1e-6, -1).any(axis=1)
    useful = (np.ptp(lines, axis=1) > 0) & ~repeats
    useful[0] = True
    return np.asarray(lines[useful])
