"""Coordinates that are locked one after another, each by a few rows in their own scale.

Rows that have full rank in their columns that are not yet locked, lock those too. No step
multiplies the ratios of the steps before it, so this holds for a reduction of any size.
"""

from __future__ import annotations

from collections import OrderedDict
from dataclasses import dataclass

import numpy as np

from mbkin._linalg import pseudoinverse, singular_values
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.solver.rank._misfit import SHORTEST, is_coupling
from mbkin.sparse._factor import Factor
from mbkin.sparse._groups import bounds, group_sums, split_by

# An error in each of a loop's few joints changes its pivot by up to this many times as much.
_PIVOT_PER_ERROR = 3.0
# To look for helping rows through a column in more groups than this would take quadratic time.
_HUB = 64
# Multipliers grow by each stage's ratio. Only their being zero matters, so they may be capped.
_GREATEST = 1e100


class Groups:
    """A block's rows by loop, rod or linear relation. A `pair` is a group and one of its columns.

    Rows, columns and entries are numbered as in the factor.
    """

    def __init__(self, equations: Equations, factor: Factor) -> None:
        self.factor, layout, system = factor, factor.layout, equations.system
        label = equations.row_group[layout.rows]
        first = np.r_[True, label[1:] != label[:-1]]
        self.of_row: Ints = first.cumsum() - 1
        self.count, label = int(first.sum()), label[first]
        self.geared: Bools = is_coupling(equations, label)
        # The length against which an error is set. A rod's direction errs by its own length.
        lengths = np.r_[system.loop_length, system.tables.length[system.topology.rods], 1.0]
        self.length: Floats = np.clip(lengths[np.minimum(label, len(lengths) - 1)], SHORTEST, 1)
        self._rows = bounds(np.bincount(self.of_row))
        self._entries = layout.row_starts[self._rows]
        keys = self.of_row[layout.row] * factor.shape[1] + layout.column
        pairs, self.pair_of_entry = np.unique(keys, return_inverse=True)
        self.pair_group, self.pair_column = np.divmod(pairs, factor.shape[1])
        self._pairs = bounds(np.bincount(self.pair_group))

    def rows(self, group: int) -> slice:
        return slice(self._rows[group], self._rows[group + 1])

    def pairs(self, group: int) -> slice:
        return slice(self._pairs[group], self._pairs[group + 1])

    def matrix(self, group: int, columns: Ints) -> Floats:
        """The group's rows in some columns, which are sorted."""
        layout, rows = self.factor.layout, self.rows(group)
        own = slice(self._entries[group], self._entries[group + 1])
        place = np.minimum(columns.searchsorted(layout.column[own]), len(columns) - 1)
        found = columns[place] == layout.column[own]
        matrix = np.zeros((rows.stop - rows.start, len(columns)))
        matrix[layout.row[own][found] - rows.start, place[found]] = self.factor.entries[own][found]
        return matrix

    def loads(self, multipliers: Floats, share: float) -> Floats:
        """The size of each pair's load. What is below `share` of its terms has cancelled."""
        terms = self.factor.entries[:, None] * multipliers[self.factor.layout.row]
        loads = np.linalg.norm(group_sums(self.pair_of_entry, terms, len(self.pair_group)), axis=1)
        sizes = np.sqrt(np.bincount(self.of_row, (multipliers**2).sum(axis=1)))[self.pair_group]
        arms = np.sqrt(np.bincount(self.pair_of_entry, self.factor.entries**2))
        return np.asarray(loads * (sizes > share) * (loads > share * sizes * arms))


@dataclass(frozen=True)
class Step:
    """`groups` lock `columns` with the least singular value `pivot`, in loops of `length`."""

    groups: list[int]
    columns: Ints
    pivot: float
    length: float

    @property
    def misfit(self) -> float:
        """About the least error, of the size, that would undo the step."""
        return self.pivot * self.length / _PIVOT_PER_ERROR

    def withstands(self, of_size: float, of_loop: float) -> bool:
        """Whether it holds under every error that is within both bounds."""
        return self.misfit > of_size or self.pivot > _PIVOT_PER_ERROR * of_loop


@dataclass(frozen=True)
class Peeling:
    """The `steps` in their order, and the columns that they have `locked`."""

    groups: Groups
    steps: list[Step]
    locked: Bools

    @property
    def spent(self) -> Bools:
        """The pairs whose column other groups have locked. The null space does not need them."""
        groups = self.groups
        of_group, of_column = np.full(groups.count, -1), np.full(len(self.locked), -1)
        for index, step in enumerate(self.steps):
            of_group[step.groups] = of_column[step.columns] = index
        others = of_group[groups.pair_group] != of_column[groups.pair_column]
        return np.asarray(self.locked[groups.pair_column] & others)

    def frail(self, of_size: float, of_loop: float) -> Bools:
        """The columns whose lock rests on a step that such an error could undo."""
        groups, frail = self.groups, np.zeros(len(self.locked), bool)
        for step in self.steps:
            frail[step.columns] = not step.withstands(of_size, of_loop) or any(
                frail[groups.pair_column[groups.pairs(group)]].any() for group in step.groups
            )
        return frail

    def stressed(self, multipliers: Floats, share: float) -> Bools:
        """The spent pairs that self-stresses need, given some of the rows without those pairs.

        What these put on a locked column is handed back, step by step, to the rows that lock it.
        """
        groups, multipliers = self.groups, multipliers.copy()
        loads = np.zeros((len(groups.pair_group), multipliers.shape[1]))
        net, gross = np.zeros((len(self.locked), loads.shape[1])), np.zeros(len(self.locked))
        borne = np.zeros(len(self.locked), bool)
        used = {group for step in self.steps for group in step.groups}
        waiting = [group for group in range(groups.count) if group not in used]
        for step in reversed(self.steps):
            for group in waiting:
                pairs, own = groups.pairs(group), multipliers[groups.rows(group)]
                columns = groups.pair_column[pairs]
                matrix = groups.matrix(group, columns)
                load = matrix.T @ own
                terms = np.linalg.norm(matrix, axis=0) * np.linalg.norm(own)
                loads[pairs] = load * (np.linalg.norm(load, axis=1) > share * terms)[:, None]
                net[columns] += loads[pairs]
                gross[columns] += np.linalg.norm(loads[pairs], axis=1)
            columns, waiting = step.columns, step.groups
            borne[columns] = np.linalg.norm(net[columns], axis=1) > share * gross[columns]
            if borne[columns].any():
                matrix = np.concatenate([groups.matrix(group, columns) for group in waiting])
                rows = np.r_[tuple(groups.rows(group) for group in waiting)]
                added = pseudoinverse(matrix.T) @ (net[columns] * borne[columns, None])
                multipliers[rows] -= added / max(1.0, np.abs(added).max() / _GREATEST)
        return np.asarray(self.spent & borne[groups.pair_column] & loads.any(axis=1))


def peel(groups: Groups, of_size: float, of_loop: float) -> Peeling:
    """Lock all that a group locks, alone or with others in the same columns, despite an error."""
    width = groups.factor.shape[1]
    holders = [groups.pair_group[pairs].tolist() for pairs in split_by(groups.pair_column, width)]
    unlocked = [set(groups.pair_column[groups.pairs(g)].tolist()) for g in range(groups.count)]
    locked, steps = np.zeros(width, bool), []
    # Groups try alone first: together they may span two stages, whose ratios multiply in the pivot.
    alone, together = (OrderedDict.fromkeys(range(groups.count)) for _ in range(2))
    while alone or together:
        is_helped = not alone
        group, _ = (alone or together).popitem(last=False)
        own = unlocked[group]
        near = {k for c in own if is_helped and len(holders[c]) <= _HUB for k in holders[c]}
        helpers = sorted(other for other in near - {group} if unlocked[other] <= own)
        if not own or (is_helped and not helpers):
            continue
        step = _step(groups, [group, *helpers], np.array(sorted(own)))
        if step.withstands(of_size, of_loop):
            steps.append(step)
            locked[step.columns] = True
            for column in step.columns.tolist():
                for other in holders[column]:
                    unlocked[other].remove(column)
                    alone[other] = together[other] = None
    return Peeling(groups, steps, locked)


def _step(groups: Groups, members: list[int], columns: Ints) -> Step:
    parts = [groups.matrix(group, columns) for group in members]
    for group, part in zip(members, parts, strict=True):
        # A factor errs by a fraction of itself, so it is never small in its own scale.
        if groups.geared[group] and part.any():
            part /= np.abs(part).max()
    matrix = np.concatenate(parts)
    pivot = singular_values(matrix)[-1] if len(matrix) >= len(columns) else 0.0
    return Step(members, columns, float(pivot), float(groups.length[members].min()))
