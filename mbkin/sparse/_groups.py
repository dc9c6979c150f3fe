"""Operations on arrays whose entries fall into groups."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mbkin._types import Floats, Ints

# Up to this many entries a dense product is quicker than a sparse one.
_FEW_EDGES = 200
_DENSE_ENTRIES = 20_000


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The ranges start .. start + count, joined end to end."""
    joined: Ints = np.arange(counts.sum()) + np.repeat(starts - (counts.cumsum() - counts), counts)
    return joined


def bounds(counts: Ints) -> Ints:
    """Where each group begins, and where the last one ends."""
    return np.concatenate([[0], counts.cumsum()]).astype(np.intp)


def distinct(values: Ints) -> Ints:
    """`numpy.unique`, whose hashing is several times slower than this on indices."""
    ordered = np.sort(values)
    first = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return ordered[first]


def split_by(labels: Ints, count: int) -> list[Ints]:
    """The indices that bear each label, in order."""
    order = np.argsort(labels, kind="stable")
    edges = bounds(np.bincount(labels, minlength=count)).tolist()
    return [order[edges[label] : edges[label + 1]] for label in range(count)]


def group_sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.stack([np.bincount(groups, column, count) for column in values.T], -1, dtype=float)


def group_means(groups: Ints, values: Floats, count: int) -> Floats:
    sums = group_sums(groups, values, count)
    means: Floats = sums / np.maximum(np.bincount(groups, minlength=count), 1)[:, None]
    return means


def group_maxima(groups: Ints, values: Floats, count: int) -> Floats:
    """The largest value in each group, and at least zero."""
    maxima = np.zeros(count)
    np.maximum.at(maxima, groups, values)
    return maxima


def components(first: Ints, second: Ints, count: int) -> tuple[int, Ints]:
    """Label the parts of a graph, given by its edges, in the order of their first vertices."""
    if len(first) + count <= _FEW_EDGES:
        return _few_components(first.tolist(), second.tolist(), count)
    order = np.argsort(first, kind="stable")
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
