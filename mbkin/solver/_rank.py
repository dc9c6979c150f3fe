"""The rank decision: which motions are free, and which a small geometric error would free."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import norm, twist_about
from mbkin.solver._arrays import ranges
from mbkin.solver._equations import Closure, Equations
from mbkin.solver._frontal import Factor
from mbkin.solver._idle import Idle
from mbkin.solver._tables import DEFAULT_TOLERANCE

NEAR = 1e-3
# In a large mechanism a small fraction of the size is no small error for one loop.
_NEAR_IN_LOOP = 5e-3
# Any long mechanism yields if errors add up along it. Below this sum, the error is real.
_NEAR_ADDED_UP = 0.1
_BATCH = 4


@dataclass(frozen=True)
class NearVector:
    """A motion of one block, in its unknowns, that a geometric error of `misfit` would free."""

    factor: Factor
    vector: Floats
    misfit: float


def _rows_of(matrix: csr_array, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """The entries of some rows, at a cost that the rest of the matrix leaves alone."""
    counts = matrix.indptr[rows + 1] - matrix.indptr[rows]
    at = ranges(matrix.indptr[rows].astype(np.intp), counts)
    return (
        np.repeat(np.arange(len(rows)), counts),
        matrix.indices[at].astype(np.intp),
        matrix.data[at],
    )


class Rank:
    """The null space of the closure equations in the reference pose, with idle spins held."""

    def __init__(self, closure: Closure, tolerance: float) -> None:
        self.closure, self.system = closure, closure.system
        self.tolerance = self.system.tables.tolerance(tolerance)
        self.idle = Idle(self.system, self.tolerance)
        self.gauge = self.idle.gauge()
        self.equations = Equations(closure, [self.gauge])
        self.entries = self.equations.jacobian(closure.reference)
        plan = self.equations.plan
        typical = float(np.median(self._length)) if len(self._length) else 1.0
        self.noise = max(min(self.tolerance, 1e-9) / 100, self.system.tables.rounding / typical)
        self.factors = [Factor(layout, self.entries, self.noise) for layout in plan.layouts]
        self.loose = plan.loose
        self._place = np.zeros(self.system.columns, np.intp)
        self.near: list[NearVector] = []
        self.kept: float | None = None
        self.dropped: float | None = None
        # The largest residual, in the equations' own scale, that counted as zero.
        self.slack = self.noise
        for factor in self.factors:
            self._decide(factor)
        self.near.sort(key=lambda near: near.misfit)
        self.nullity = len(self.loose) + sum(factor.nullity for factor in self.factors)
        self.mobility = self.nullity + self.idle.count
        # The residual of a moved pose that still counts as closed. An error in the geometry
        # shows more in some poses than in others. Singular values up to it count as zero.
        self.closed = max(10 * self.noise, 30 * self.tolerance, 1e-10)
        # Near the reference pose a shaky part is almost closed too, so there the geometry gets
        # the benefit of the tolerance only if it has shown an error or the user has named one.
        rounded = (self.dropped or 0.0) > max(1e-13, 30 * self.system.tables.rounding)
        lenient = rounded or tolerance > DEFAULT_TOLERANCE
        self.tight = self.closed if lenient else max(10 * self.noise, 1e-10)
        # The share of a self-stress or of a motion that an error within the tolerance could fake.
        self.blur = min(max(100 * self.slack, 10 * self.tolerance), 0.02)

    @cached_property
    def _length(self) -> Floats:
        """The length of each group of rows, as a fraction of the size."""
        others = self.equations.family_start[-1] - self.equations.family_start[2]
        return np.concatenate([self.system.loop_length, self.system.rod_length, np.ones(others)])

    def _decide(self, factor: Factor) -> None:
        waiting = np.flatnonzero(~factor.zero)[::-1]
        if factor.zero.any():
            self.dropped = max(self.dropped or 0.0, float(factor.values[factor.zero].max()))
        if not len(waiting) and np.isfinite(factor.weakest):
            self.kept = min(self.kept or np.inf, factor.weakest * float(self._length.min()) / 4)
        count = _BATCH
        while len(waiting):
            batch, waiting = waiting[:count], waiting[count:]
            vectors = factor.lift(factor.right[batch].T)
            misfits, plausible = self._misfits(factor, vectors)
            free = plausible & (misfits <= self.tolerance * (1 + 1e-6))
            factor.zero[batch[free]] = True
            for vector, misfit, index in zip(vectors.T, misfits.tolist(), batch, strict=True):
                if factor.zero[index]:
                    self.dropped = max(self.dropped or 0.0, misfit)
                    self.slack = max(self.slack, factor.values[index] / float(norm(vector)))
                else:
                    self.kept = min(self.kept or np.inf, misfit)
            near = plausible & ~free & (misfits <= NEAR)
            self.near += [
                NearVector(factor, vectors[:, i], misfits[i]) for i in np.flatnonzero(near)
            ]
            if not (free | near)[-2:].any():
                break
            count *= 2

    def _misfits(self, factor: Factor, vectors: Floats) -> tuple[Floats, Bools]:
        """The least error that could free each motion, and whether that error is believable.

        An error e, as a fraction of a loop's length, changes the loop's residual by at most e
        times the rates in it. The residual itself is the self-stress that weighs the loops.
        """
        layout = factor.layout
        groups, group = np.unique(self.equations.row_group[layout.rows], return_inverse=True)
        residuals = np.asarray(factor.matrix @ vectors)
        gaps = np.sqrt([np.bincount(group, row**2) for row in residuals.T])
        activity = self._activity(factor, groups, vectors)
        weights = gaps * activity
        squares = (gaps**2).sum(axis=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            in_loop = squares / weights.sum(axis=1)
            misfits = squares / (weights / self._length[groups]).sum(axis=1)
            spread = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
            worst = np.nan_to_num(gaps / activity).max(axis=1)
        limit = max(_NEAR_IN_LOOP, 5 * self.tolerance)
        added_up = in_loop * np.minimum(spread, max(layout.reaches))
        plausible = (in_loop <= limit) & ((added_up <= _NEAR_ADDED_UP) | (worst <= 4 * limit))
        # Motions that change no geometry, or none to speak of, stand or fall by their residual.
        exact = np.sqrt(squares) <= self.noise * norm(vectors.T) * 1e-3
        misfits = np.where(plausible, misfits, np.maximum(misfits, np.minimum(in_loop, worst)))
        return np.where(exact, 0.0, np.nan_to_num(misfits, nan=1.0, posinf=1.0)), plausible | exact

    @cached_property
    def _incidence(self) -> csr_array:
        """For each group, the joints' columns in it. A body's own have no geometry to be wrong."""
        group, column = self.equations.incidence
        shape = len(self._length), self.system.columns
        return csr_array((1.0 - self.system.is_free[column], (group, column)), shape=shape)

    @cached_property
    def _rod_ends(self) -> csr_array:
        """Six rows for each rod: the twist between its ends, in the rod's own length."""
        system, rows = self.system, self.closure.rods
        tables, rods = system.tables, system.topology.rods[rows.group]
        middle = (tables.point[rods] + tables.point_b[rods]) / 2
        twists = twist_about(system.screws[rows.column], middle)
        twists[:, 3:] *= 2 / tables.length[rods, None]
        twists *= (rows.sign * system.unit[rows.column])[:, None]
        places = (6 * rows.group[:, None] + np.arange(6)).ravel(), rows.column.repeat(6)
        return csr_array((twists.ravel(), places), shape=(6 * rows.count, system.columns))

    def _activity(self, factor: Factor, groups: Ints, vectors: Floats) -> Floats:
        """(vectors, groups): how much a unit error can change the residual of each group."""
        place = self._place
        place[factor.layout.columns] = np.arange(factor.shape[1])
        row, column, weight = _rows_of(self._incidence, groups)
        sums = [
            np.bincount(row, weight * rates**2, len(groups)) for rates in vectors[place[column]].T
        ]
        activity: Floats = np.sqrt(sums * np.bincount(row, weight, len(groups)))
        rod = groups - self.equations.family_start[1]
        on_rod = np.flatnonzero((rod >= 0) & (rod < self.closure.rods.count))
        if len(on_rod):
            row, column, weight = _rows_of(
                self._rod_ends, (6 * rod[on_rod, None] + np.arange(6)).ravel()
            )
            twists = [
                np.bincount(row, weight * rates, 6 * len(on_rod))
                for rates in vectors[place[column]].T
            ]
            activity[:, on_rod] += norm(np.reshape(twists, (len(twists), -1, 6)))
        return activity

    def stresses(self, factor: Factor) -> int:
        """The number of a block's self-stresses."""
        return factor.shape[0] - factor.shape[1] + factor.nullity
