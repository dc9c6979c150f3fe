"""The order in which a sparse pattern is eliminated, block by block and front by front."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Floats, Ints
from mbkin.sparse._dissection import LEAF, Cut, dissect
from mbkin.sparse._groups import bounds, order_by, places, ranges, renumbered, split_by


@dataclass(frozen=True)
class Layout:
    """One block, with its unknowns and its rows in the order of elimination.

    Entry `entries[i]` of the Jacobian lies at (`row[i]`, `column[i]`) of the block, and row r has
    those from `row_starts[r]` on. Front f completes the columns up to `ends[f]`, and takes the rows
    from `tops[f]` on.
    """

    columns: Ints
    rows: Ints
    entries: Ints
    row_starts: Ints
    column: Ints
    ends: Ints
    tops: Ints
    reaches: list[float]
    branches: list[int]

    @cached_property
    def row(self) -> Ints:
        return np.repeat(np.arange(len(self.rows)), np.diff(self.row_starts))


class Plan:
    """The layouts of a pattern's blocks. Unknowns that no row touches are `loose`.

    The rows come in groups. For each pair (group, unknown) of the `incidence` in turn, the Jacobian
    has one entry in every row of the group. Each unknown has its `block`, and lies at its point.
    """

    def __init__(
        self, row_group: Ints, incidence: tuple[Ints, Ints], block: Ints, points: Floats
    ) -> None:
        group, member = incidence
        is_used = np.zeros(len(block), bool)
        is_used[member] = True
        self.loose: Ints = np.flatnonzero(~is_used)
        blocks = _cuts(np.flatnonzero(is_used), incidence, block, points)
        sets = [cut.members for cuts in blocks for cut in cuts]
        order = np.concatenate([np.empty(0, np.intp), *sets])
        column = places(np.concatenate([order, self.loose]))[member]
        ends = bounds(np.array([len(some) for some in sets], np.intp))

        # A row belongs to the front that completes its first unknown.
        heights = np.bincount(row_group)
        leading = np.full(len(heights), len(order))
        np.minimum.at(leading, group, column)
        rows = order_by(leading[row_group], len(order) + 1)
        groups = row_group[rows]
        tops = np.searchsorted(leading[groups], ends)

        widths, by_group = np.bincount(group, minlength=len(heights)), order_by(group, len(heights))
        counts, first_entry = widths[groups], bounds(heights[group])
        # Half the bytes, in the largest arrays that there are.
        index: Any = np.int32 if first_entry[-1] < 2**31 else np.intp
        pairs = ranges(bounds(widths)[groups], counts)
        entries = first_entry[by_group].astype(index)[pairs]
        entries += np.repeat((rows - bounds(heights)[groups]).astype(index), counts)
        column, starts = column[by_group].astype(index)[pairs], bounds(counts).astype(index)

        self.layouts: list[Layout] = []
        fronts = slice(0, 1)
        for cuts in blocks:
            fronts = slice(fronts.stop - 1, fronts.stop + len(cuts))
            own_ends, own_tops = ends[fronts], tops[fronts]
            own_starts = starts[own_tops[0] : own_tops[-1] + 1]
            own = slice(own_starts[0], own_starts[-1])
            column[own] -= own_ends[0]
            layout = Layout(
                order[own_ends[0] : own_ends[-1]],
                rows[own_tops[0] : own_tops[-1]],
                entries[own],
                own_starts - own_starts[0],
                column[own],
                own_ends[1:] - own_ends[0],
                own_tops - own_tops[0],
                [cut.reach for cut in cuts],
                [cut.branch for cut in cuts],
            )
            self.layouts.append(layout)


def _cuts(used: Ints, incidence: tuple[Ints, Ints], block: Ints, points: Floats) -> list[list[Cut]]:
    """For each block, the fronts of its unknowns."""
    labels, label = renumbered(block[used], int(block.max(initial=0)) + 1)
    members = [used[part] for part in split_by(label, len(labels))]
    blocks = [[Cut(part)] for part in members]
    if large := [index for index, part in enumerate(members) if len(part) > LEAF]:
        ties = csr_array((np.ones(len(incidence[0]), bool), incidence[::-1]))
        for index in large:
            part = members[index]
            cuts = dissect(ties[part], points[part])
            blocks[index] = [Cut(part[some], reach, branch) for some, reach, branch in cuts]
    return blocks
