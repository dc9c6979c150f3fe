"""Operations on arrays whose entries fall into groups."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components

from mbkin._types import Bools, Floats, Ints

# Up to this many entries a dense product is quicker than a sparse one.
_FEW_EDGES = 200
_DENSE_ENTRIES = 20_000
# From this many labels on, counting them is quicker than comparing them.
_MANY_LABELS = 3000


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges start .. start + count, joined end to end."""
    joined: Ints = np.repeat(starts - (counts.cumsum() - counts), counts)
    joined += np.arange(len(joined))
    return joined


def bounds(counts: Ints | Bools) -> Ints:
    """Where each group begins, and where the last one ends."""
    return np.concatenate([[0], counts.cumsum()]).astype(np.intp)


def distinct(values: Ints) -> Ints:
    """`numpy.unique`, whose hashing is several times slower than this on indices."""
    ordered = np.sort(values)
    first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return ordered[first]


def order_by(labels: Ints, count: int) -> Ints:
    """The stable order of labels that lie below `count`."""
    if len(labels) < _MANY_LABELS:
        return np.argsort(labels, kind="stable")
    return _membership(labels, count, bool).tocsr().indices.astype(np.intp, copy=False)


def _membership(labels: Ints, count: int, kind: type) -> csc_array[Any]:
    marks: Any = np.ones(len(labels), kind), labels, np.arange(len(labels) + 1)
    return csc_array(marks, shape=(count, len(labels)))


def places(order: Ints) -> Ints:
    """The inverse of a permutation."""
    inverse = np.empty(len(order), np.intp)
    inverse[order] = np.arange(len(order))
    return inverse


def renumbered(labels: Ints, count: int) -> tuple[Ints, Ints]:
    """The distinct labels, which lie below `count`, and each one's place among them."""
    if count > 8 * len(labels):
        used, place = np.unique(labels, return_inverse=True)
        return used, place
    is_used = np.zeros(count, bool)
    is_used[labels] = True
    return np.flatnonzero(is_used), (is_used.cumsum() - 1)[labels]


def split_by(labels: Ints, count: int) -> list[Ints]:
    """The indices that bear each label, in order."""
    order = order_by(labels, count)
    edges = bounds(np.bincount(labels, minlength=count)).tolist()
    return [order[edges[label] : edges[label + 1]] for label in range(count)]


def group_sums(groups: Ints, values: Floats, count: int) -> Floats:
    if len(groups) < _MANY_LABELS:
        return np.stack([np.bincount(groups, each, count) for each in values.T], -1, dtype=float)
    return np.asarray(_membership(groups, count, float) @ values)


def group_means(groups: Ints, values: Floats, count: int) -> Floats:
    sums = group_sums(groups, values, count)
    means: Floats = sums / np.maximum(np.bincount(groups, minlength=count), 1)[:, None]
    return means


def group_maxima(groups: Ints, values: Floats, count: int) -> Floats:
    """The largest value in each group along the last axis, and at least zero."""
    maxima = np.zeros((*values.shape[:-1], count))
    np.maximum.at(maxima.T, groups, values.T)
    return maxima


def components(first: Ints, second: Ints, count: int) -> tuple[int, Ints]:
    """Label the parts of a graph, given by its edges, in the order of their first vertices."""
    if len(first) + count <= _FEW_EDGES:
        return _few_components(first.tolist(), second.tolist(), count)
    order = order_by(first, count)
    starts = bounds(np.bincount(first, minlength=count))
    graph: csr_array[np.float64] = csr_array(
        (np.ones(len(first)), second[order], starts), shape=(count, count)
    )
    parts, labels = connected_components(graph, directed=False)
    return int(parts), labels.astype(np.intp)


def _few_components(first: list[int], second: list[int], count: int) -> tuple[int, Ints]:
    """Building a sparse graph costs more than merging so few labels does."""
    members = [[vertex] for vertex in range(count)]
    for a, b in zip(first, second, strict=True):
        if members[a] is not members[b]:
            members[a] += (moved := members[b])
            for vertex in moved:
                members[vertex] = members[a]
    labels: dict[int, int] = {}
    found = [labels.setdefault(part[0], len(labels)) for part in members]
    return len(labels), np.array(found, np.intp)


class Sum:
    """A fixed weighted sum along the last axis but one: (..., columns, k) to (..., rows, k)."""

    def __init__(self, rows: Ints, columns: Ints, weights: Floats, shape: tuple[int, int]) -> None:
        self._matrix: Floats | csr_array
        if shape[0] * shape[1] <= _DENSE_ENTRIES:
            self._matrix = np.zeros(shape)
            np.add.at(self._matrix, (rows, columns), weights)
        else:
            self._matrix = csr_array((weights, (rows, columns)), shape=shape)

    def __call__(self, values: Floats) -> Floats:
        if values.ndim == 2 or isinstance(self._matrix, np.ndarray):
            return np.asarray(self._matrix @ values)
        front = np.moveaxis(values, -2, 0)
        sums = np.asarray(self._matrix @ front.reshape(len(front), -1))
        return np.moveaxis(sums.reshape(len(sums), *front.shape[1:]), 0, -2)
