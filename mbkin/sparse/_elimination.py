"""The passage through one block's fronts, each of which takes what its children leave."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from mbkin._memory import require_memory
from mbkin._types import Floats, Ints
from mbkin.sparse._dense_front import Front
from mbkin.sparse._dissection import TRUNK
from mbkin.sparse._groups import bounds, distinct
from mbkin.sparse._plan import Layout
from mbkin.sparse._threads import side_by_side

# With fewer fronts, starting threads costs more than they save.
_LEAST_SHARED = 200
# The least that was measured: for the square of the unknowns that a front completes, and for each
# entry of the block until its rank is decided.
_BYTES_PER_SQUARE, _BYTES_PER_ENTRY = 12, 40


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
        is_used[layout.row[entries != 0]] = True
        before = bounds(is_used)
        self.rows: Ints = np.flatnonzero(is_used)
        self.tops: list[int] = before[[top for top, _ in layout.starts]].tolist()
        self._row = before
        self.children: list[list[int]] = [[] for _ in range(count)]
        self._fronts: dict[int, Front] = {}
        self._leftovers: dict[int, Floats] = {}
        later = list(range(count))
        if count >= _LEAST_SHARED:
            runs = groupby(later, layout.branches.__getitem__)
            side_by_side(self._pass, [list(run) for branch, run in runs if branch != TRUNK])
            later = [index for index in later if index not in self._fronts]
        self._pass(later)
        self.fronts = [self._fronts[index] for index in range(count)]
        self.rest = self._leftovers.pop(count - 1)
        del self._row

    def _pass(self, indices: list[int]) -> None:
        layout = self._layout
        place, final = np.empty(len(layout.columns), np.intp), len(layout.reaches) - 1
        for index in indices:
            columns, matrix = self._assembled(index, place)
            complete = int(columns.searchsorted(layout.ends[index]))
            front = self._fronts[index] = Front(columns)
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
        span = slice(layout.starts[index][1], layout.starts[index + 1][1])
        own, passed = layout.column[span], [self._fronts[child].passed for child in children]
        columns = distinct(np.concatenate([own, *passed]) if passed else own)
        place[columns] = np.arange(len(columns))
        leftovers = [self._leftovers.pop(child) for child in children]
        top = self.tops[index]
        height = self.tops[index + 1] - top
        matrix = np.zeros((height + sum(map(len, leftovers)), len(columns)), order="F")
        values = self._entries[span]
        real = values.nonzero()[0]
        rows = self._row[layout.row[span][real]] - top
        matrix[rows, place[own[real]]] = values[real]
        for leftover, on in zip(leftovers, passed, strict=True):
            matrix.T[place[on], height : height + len(leftover)] = leftover.T
            height += len(leftover)
        return columns, matrix
