"""The least geometric error that would free a motion which the equations almost allow.

The motion leaves a residual r, and r read as multipliers is the self-stress that resists it. To
free the motion, errors in the joints' points and axes must do the work r . r against that stress.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.geometry._rigid import cross, dot, norm, velocity_at, wrench_about
from mbkin.sparse._factor import Factor
from mbkin.sparse._groups import bounds, group_maxima, group_sums, ranges, renumbered

# In a very large mechanism, an error is set against some thirty loops and not against the whole.
SHORTEST = 0.03
# So many columns at a time keep the work within the processor's cache.
_RUN = 8192


@dataclass(frozen=True)
class Misfit:
    """The error as a fraction `of_size`, and `of_loop`, of the length of the loops that it is in.

    It is shared among about `spread` joints. `worst` is the largest that any one loop needs.
    """

    of_size: float
    of_loop: float
    spread: float
    worst: float


class Misfits:
    """Each call costs in proportion to its own blocks."""

    def __init__(self, equations: Equations) -> None:
        self._equations, self._system, closure = equations, equations.system, equations.closure
        self._loops = closure.loops
        self._centres = closure.loops.centres(closure.reference)
        self._column = np.concatenate([closure.loops.column, closure.rods.column])
        self._sign = np.concatenate([closure.loops.sign, closure.rods.sign])
        group = np.concatenate([closure.loops.group, closure.loops.count + closure.rods.group])
        self._starts = bounds(
            np.bincount(group, minlength=closure.loops.count + closure.rods.count)
        )
        self._first_row = bounds(np.bincount(equations.row_group))
        self._place = np.zeros(self._system.columns, np.intp)
        # For each row of the latest blocks: its residual, and the number of its block.
        self._residual = np.zeros(equations.shape[0])
        self._block = np.zeros(equations.shape[0], np.intp)

    def of(self, factors: Sequence[Factor], vectors: Sequence[Floats]) -> list[Misfit]:
        """Those of one motion in each of several blocks."""
        system, closure, count = self._system, self._equations.closure, len(factors)
        rows = np.concatenate([factor.layout.rows for factor in factors])
        columns = np.concatenate([factor.layout.columns for factor in factors])
        of_row, of_column = (
            np.repeat(np.arange(count), sizes) for sizes in np.transpose([f.shape for f in factors])
        )
        residuals = [np.asarray(f.matrix @ own) for f, own in zip(factors, vectors, strict=True)]
        vector, residual = np.concatenate(vectors), np.concatenate(residuals)
        self._residual[rows], self._block[rows] = residual, of_row
        self._place[columns] = np.arange(len(columns))
        group_of_row = self._equations.row_group[rows]
        groups = np.sort(group_of_row[self._first_row[group_of_row] == rows])
        ends = closure.loops.count, closure.loops.count + closure.rods.count, closure.groups
        loops, rods, couplings, _ = np.split(groups, groups.searchsorted(ends))
        of_loop, of_rod = (self._block[self._first_row[each]] for each in (loops, rods))
        geometric = groups[: len(loops) + len(rods)]
        counts = self._starts[geometric + 1] - self._starts[geometric]
        at = ranges(self._starts[geometric], counts)
        pattern, shape = (self._place[self._column[at]], bounds(counts)), (len(counts), len(vector))
        # For each loop and rod, the sign with which it passes through each column.
        passing = csr_array((self._sign[at], *pattern), shape)
        rates = vector * system.unit[columns]

        wrenches, gaps = self._wrenches(loops, rods)
        works = [self._joints(columns, of_column, rates, np.asarray(passing.T @ wrenches))]
        if len(rods):
            twists = np.asarray(passing @ (system.screws[columns] * rates[:, None]))[len(loops) :]
            works.append((*self._rod_ends(rods, twists, wrenches[len(loops) :, 3:]), of_rod))
        if len(couplings):
            terms = np.concatenate([*map(self._ratio_errors, factors, vectors)]) * np.abs(residual)
            own = np.isin(group_of_row, couplings)
            works.append((terms[own], np.ones(own.sum()), of_row[own]))
        work, length, block = (np.concatenate(parts) for parts in zip(*works, strict=True))
        activity = np.add.reduceat(np.r_[np.abs(vector)[pattern[0]], 0], pattern[1])[: len(loops)]
        worst = group_maxima(of_loop, gaps / np.maximum(activity, 1e-300), count)
        worst[of_rod] = worst[np.bincount(of_loop, minlength=count) == 0] = 1.0
        needed, total = np.bincount(of_row, residual**2, count), np.bincount(block, work, count)
        with np.errstate(divide="ignore", invalid="ignore"):
            of_size = needed / np.bincount(block, work / np.maximum(length, SHORTEST), count)
            spread = 1 / np.bincount(block, (work / total[block]) ** 2, count)
            found = np.where(total > 0, [of_size, needed / total, spread, worst], 1.0)
        return [Misfit(*each) for each in found.T.tolist()]

    def _ratio_errors(self, factor: Factor, vector: Floats) -> Floats:
        """(rows,): a ratio may be wrong by a fraction of itself, and a slope as an axis is."""
        layout = factor.layout
        plain = is_coupling(self._equations, self._equations.row_group[layout.rows])[layout.row]
        terms = np.abs(np.where(plain, factor.entries, 1.0) * vector[layout.column])
        return np.asarray(np.bincount(layout.row, terms, len(layout.rows)), float)

    def _wrenches(self, loops: Ints, rods: Ints) -> tuple[Floats, Floats]:
        """The (moment, force) in each loop and rod, and the size of each loop's residual."""
        system, tables = self._system, self._system.tables
        wrenches = np.zeros((len(loops) + len(rods), 6))
        residuals = self._residual[self._first_row[loops, None] + np.arange(self._loops.height)]
        wrenches[: len(loops), system.components] = residuals
        wrenches[: len(loops)] *= self._loops.scale[loops]
        number = rods - self._loops.count
        edges = system.topology.rods[number]
        pull = (
            self._residual[self._first_row[rods]] / tables.length[edges] / system.rod_length[number]
        )
        wrenches[len(loops) :, 3:] = (tables.point_b[edges] - tables.point[edges]) * pull[:, None]
        points = np.concatenate([self._centres[loops], tables.point[edges]])
        wrenches[:, :3] += cross(points, wrenches[:, 3:])
        return wrenches, norm(residuals)

    def _joints(
        self, columns: Ints, blocks: Ints, rates: Floats, wrenches: Floats
    ) -> tuple[Floats, Floats, Ints]:
        """For each joint: the work of a shift by its length and a tilt by one radian, that length,
        and its block.
        """
        system = self._system
        edges, edge = renumbered(system.edge[columns], len(system.width))
        tilt, pitch = np.empty((2, len(columns)))
        turns, forces = np.empty((len(columns), 3)), np.empty((len(edges), 3))
        for start in range(0, len(columns), _RUN):
            run = slice(start, start + _RUN)
            own = columns[run]
            borne = wrench_about(wrenches[run], system.point.take(system.edge[own], 0))
            moment, force = borne[:, :3], borne[:, 3:]
            turn, slide = (
                each.take(own, 0) * rates[run, None] for each in (system.turn, system.slide)
            )
            tilt[run] = norm(cross(turn, moment) + cross(slide, force)) * ~system.ball[own]
            # A pitch is a length too.
            pitch[run] = np.abs(dot(turn, force)) * (dot(turn, slide) != 0)
            # All the columns of one joint bear the same force.
            turns[run], forces[edge[run]] = turn, force
        shift = norm(cross(group_sums(edge, turns, len(edges)), forces)) + np.bincount(edge, pitch)
        length, block = system.edge_length[edges], np.empty(len(edges), np.intp)
        block[edge] = blocks
        # A body's own coordinates have no geometry that could be wrong.
        work = (shift * length + np.bincount(edge, tilt)) * (edges < system.joint_count)
        return work, length, block

    def _rod_ends(self, rods: Ints, twists: Floats, force: Floats) -> tuple[Floats, Floats]:
        """For each rod: the work of shifts of its two ends by its length."""
        tables = self._system.tables
        edges = self._system.topology.rods[rods - self._loops.count]
        length, tension = tables.length[edges], norm(force)
        ends = velocity_at(twists, tables.point[edges]), velocity_at(twists, tables.point_b[edges])
        return tension * (norm(ends[0]) + norm(ends[1])), length


def is_coupling(equations: Equations, groups: Ints) -> Bools:
    """Only the factors of a plain one are exact; the others' err with the geometry."""
    couplings = equations.closure.couplings
    return np.isin(
        groups - equations.groups_of(couplings).start, np.flatnonzero(couplings.is_plain)
    )
