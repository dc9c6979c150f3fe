"""The order in which a sparse pattern is eliminated, block by block and front by front."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Floats, Ints
from mbkin.sparse._dissection import LEAF, Cut, dissect
from mbkin.sparse._groups import bounds, order_by, places, renumbered, split_by


@dataclass(frozen=True)
class Layout:
    """One block, with its unknowns and its rows in the order of elimination.

    Entry `entries[i]` of the Jacobian lies at (`row[i]`, `column[i]`) of the block. Front f
    completes the columns up to `ends[f]`, and takes rows and entries from `starts[f]` on.
    """

    columns: Ints
    rows: Ints
    entries: Ints
    row: Ints
    column: Ints
    ends: Ints
    starts: list[list[int]]
    reaches: list[float]
    branches: list[int]


class Plan:
    """The layouts of a pattern's blocks. Unknowns that no row touches are `loose`."""

    def __init__(
        self,
        row: Ints,
        column: Ints,
        rows: int,
        incidence: tuple[Ints, Ints],
        block: Ints,
        points: Floats,
    ) -> None:
        group, member = incidence
        touched = np.zeros(len(block), bool)
        touched[member] = True
        self.loose: Ints = np.flatnonzero(~touched)
        used = np.flatnonzero(touched)
        labels, label = renumbered(block[used], int(block.max(initial=0)) + 1)
        members = [used[part] for part in split_by(label, len(labels))]
        fronts = [[Cut(part)] for part in members]
        large = [index for index, part in enumerate(members) if len(part) > LEAF]
        if large:
            ties = csr_array((np.ones(len(group)), (member, group)))
            for index in large:
                part = members[index]
                cuts = dissect(ties[part], points[part])
                fronts[index] = [Cut(part[some], reach, branch) for some, reach, branch in cuts]
        sets = [cut.members for of_block in fronts for cut in of_block]
        order = np.concatenate([np.empty(0, np.intp), *sets])
        place = np.empty(len(block), np.intp)
        place[order] = np.arange(len(order))
        column = place[column]
        column_bounds = bounds(np.array([len(some) for some in sets], np.intp))
        leading = np.full(rows, len(order))
        np.minimum.at(leading, row, column)
        row_order = order_by(leading, len(order) + 1)
        row_bounds = np.searchsorted(leading[row_order], column_bounds)
        row = places(row_order)[row]
        entries = order_by(row, rows)
        row, column = row[entries], column[entries]
        marks = np.stack([row_bounds, np.searchsorted(row, row_bounds), column_bounds], 1)
        self.layouts: list[Layout] = []
        first = 0
        for of_block in fronts:
            own = marks[first : first + len(of_block) + 1]
            first += len(of_block)
            in_rows, in_entries, in_columns = map(slice, own[0].tolist(), own[-1].tolist())
            self.layouts.append(
                Layout(
                    order[in_columns],
                    row_order[in_rows],
                    entries[in_entries],
                    row[in_entries] - in_rows.start,
                    column[in_entries] - in_columns.start,
                    own[1:, 2] - in_columns.start,
                    (own[:, :2] - own[0, :2]).tolist(),
                    [cut.reach for cut in of_block],
                    [cut.branch for cut in of_block],
                )
            )
