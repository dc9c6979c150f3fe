"""The passage through one block's fronts, each of which takes what its children leave."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from mbkin._memory import require_memory
from mbkin._types import Floats, Ints
from mbkin.sparse._dense_front import Front
from mbkin.sparse._groups import bounds, distinct
from mbkin.sparse._plan import Layout
from mbkin.sparse._threads import side_by_side

# Threads pay from this many products in all, and in the average front: in smaller ones, they only
# wait for each other's Python.
_LEAST_SHARED, _LEAST_EACH = 3e8, 8e5
# The least that was measured: for the square of the unknowns that a front completes, and for each
# entry of the block until its rank is decided.
_BYTES_PER_SQUARE, _BYTES_PER_ENTRY = 12, 40
# A run of this many fronts keeps its triangles in pieces of this many numbers.
_MANY_FRONTS, _PIECE = 150, 2**20


def _waves(branches: list[int]) -> list[list[list[int]]]:
    """Runs of fronts. Those of one wave need only the earlier waves."""
    waves: dict[float, list[list[int]]] = {}
    for branch, run in groupby(range(len(branches)), branches.__getitem__):
        waves.setdefault(branch if branch < 0 else -np.inf, []).append(list(run))
    return [waves[depth] for depth in sorted(waves)]


class _Room:
    """Memory in large pieces, which a system hands out far more quickly than in small ones."""

    def __init__(self) -> None:
        self._left = np.empty(0)

    def copy(self, matrix: Floats) -> Floats:
        if matrix.size > len(self._left):
            self._left = np.empty(max(matrix.size, _PIECE))
        kept, self._left = self._left[: matrix.size], self._left[matrix.size :]
        kept = kept.reshape(matrix.shape, order="F")
        kept[...] = matrix
        return kept


class Elimination:
    """Front f takes the block's rows `rows[tops[f] : tops[f + 1]]`; the other rows are zero.

    `rest` is what the last front leaves.
    """

    def __init__(self, layout: Layout, entries: Floats, drop: float, reflections: bool) -> None:
        self._layout, self._entries = layout, entries
        self._drop, self._reflections = drop, reflections
        count, widths = len(layout.reaches), np.diff(layout.ends, prepend=0)
        require_memory(_BYTES_PER_SQUARE * float(widths @ widths) + _BYTES_PER_ENTRY * len(entries))
        # A plane mechanism in space has as many empty rows as others. A lone front is not worth it.
        is_used = np.full(len(layout.rows), count == 1)
        is_used |= np.logical_or.reduceat(entries != 0, layout.row_starts[:-1])
        before = bounds(is_used)
        self.rows: Ints = np.flatnonzero(is_used)
        self.tops: list[int] = before[layout.tops].tolist()
        self._row, self._counts = before, np.diff(layout.row_starts)
        self.children: list[list[int]] = [[] for _ in range(count)]
        self._fronts: dict[int, Front] = {}
        self._leftovers: dict[int, Floats] = {}
        if np.diff(self.tops) @ widths**2.0 >= max(_LEAST_SHARED, _LEAST_EACH * count):
            for wave in _waves(layout.branches):
                side_by_side(self._pass, wave)
        else:
            self._pass(range(count))
        self.fronts = [self._fronts[index] for index in range(count)]
        self.rest = self._leftovers.pop(count - 1)
        del self._row, self._counts

    def _pass(self, indices: Sequence[int]) -> None:
        layout = self._layout
        place, final = np.empty(len(layout.columns), np.intp), len(layout.reaches) - 1
        keep = _Room().copy if len(indices) >= _MANY_FRONTS else np.asfortranarray
        for index in indices:
            columns, matrix = self._assembled(index, place)
            complete = int(columns.searchsorted(layout.ends[index]))
            front = self._fronts[index] = Front(columns, keep)
            self._leftovers[index] = front.eliminate(
                matrix, complete, self._drop, layout.reaches[index], index == final
            )
            if not self._reflections:
                front.forget_reflections()
            if index < final:
                later = columns[complete] if complete < len(columns) else len(place) - 1
                self.children[layout.ends.searchsorted(later, "right")].append(index)

    def _assembled(self, index: int, place: Ints) -> tuple[Ints, Floats]:
        layout, children = self._layout, self.children[index]
        children.sort()  # Threads finish in any order, and that must not change a digit.
        rows = slice(*layout.tops[index : index + 2].tolist())
        span = slice(layout.row_starts[rows.start], layout.row_starts[rows.stop])
        own = layout.column[span].astype(np.intp)
        passed = [self._fronts[child].passed for child in children]
        columns = distinct(np.concatenate([own, *passed]) if passed else own)
        place[columns] = np.arange(len(columns))
        leftovers = [self._leftovers.pop(child) for child in children]
        top = self.tops[index]
        height = self.tops[index + 1] - top
        matrix = np.zeros((height + sum(map(len, leftovers)), len(columns)), order="F")
        values = self._entries[span]
        real = values.nonzero()[0]
        row = (self._row[rows] - top).repeat(self._counts[rows])
        matrix[row[real], place[own[real]]] = values[real]
        for leftover, on in zip(leftovers, passed, strict=True):
            matrix.T[place[on], height : height + len(leftover)] = leftover.T
            height += len(leftover)
        return columns, matrix
