"""The rank decision: which motions are free, and which a small geometric error would free."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbkin._errors import Caution
from mbkin._types import Floats, Ints
from mbkin.equations._equations import Closure, Equations
from mbkin.equations._rows import LinearRows
from mbkin.equations._system import System
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import (
    Thresholds,
    pivot_noise,
)
from mbkin.solver.rank._idle import Idle
from mbkin.solver.rank._misfit import Misfits
from mbkin.sparse._factor import Factor

NEAR = 1e-3
# In a large mechanism a small fraction of the size is no small error for one loop.
_NEAR_IN_LOOP = 5e-3
# Any long mechanism yields if errors add up along it. Below this sum, the error is real.
_NEAR_ADDED_UP = 0.1
# No geometric error worth the name moves a singular value as far as this.
_CLEAR = 0.1
# A block of this many unknowns saves memory, and passes over its vectors, where it can.
_LARGE = 5000
# A misfit may exceed the tolerance by its own round-off.
_ROOM = 1 + 1e-6


@dataclass(frozen=True)
class NearVector:
    """A motion of one block, in its unknowns, that a geometric error of `misfit` would free."""

    factor: Factor
    vector: Floats
    misfit: float


def freeing_tolerance(misfit: float) -> float:
    """A round tolerance with room to spare, since the error shows more in other poses."""
    roomy = max(2 * misfit, min(10 * misfit, 1e-4))
    return float(f"1e{int(np.ceil(np.log10(roomy) - 1e-9))}")


@dataclass(frozen=True, eq=False)
class Rank:
    """The null space of the closure equations in the reference pose, with idle spins held.

    `kept` is the least misfit that counted as a constraint, and `dropped` the greatest that
    counted as zero.
    """

    idle: Idle
    gauge: LinearRows
    equations: Equations
    entries: Floats
    factors: list[Factor]
    near: list[NearVector]
    kept: float | None
    dropped: float | None
    thresholds: Thresholds
    # Rows that hold what only a great reduction would let move, and doubts about the rank.
    locked: LinearRows
    cautions: list[Caution]

    @property
    def closure(self) -> Closure:
        return self.equations.closure

    @property
    def system(self) -> System:
        return self.equations.system

    @property
    def loose(self) -> Ints:
        """The columns that no row touches."""
        return self.equations.plan.loose

    @cached_property
    def nullity(self) -> int:
        return len(self.loose) + sum(factor.nullity for factor in self.factors)

    @property
    def mobility(self) -> int:
        return self.nullity + self.idle.count

    def equations_near(self, columns: Ints | None) -> Equations:
        """The equations of the blocks that hold these columns, with nothing idle left to move."""
        return Equations(self.closure, [self.gauge, self.locked], near=columns)

    def stresses(self, factor: Factor) -> int:
        """The number of a block's self-stresses."""
        return factor.shape[0] - factor.shape[1] + factor.nullity


class _Finding(NamedTuple):
    """A motion with this `misfit` is `free` or not; a free one leaves the `residual`."""

    misfit: float
    free: bool
    residual: float = 0.0
    near: NearVector | None = None


def decide_rank(closure: Closure, asked: float) -> Rank:
    """Factorise the equations, and judge their weakest motions at the tolerance `asked`."""
    system = closure.system
    tolerance, noise = system.tables.tolerance(asked), pivot_noise(system, asked)
    idle = Idle(system, tolerance)
    gauge = idle.gauge()
    equations = Equations(closure, [gauge])
    entries = equations.jacobian(closure.reference)
    factors = [
        Factor(layout, entries, noise, solves=len(layout.columns) < _LARGE)
        for layout in equations.plan.layouts
    ]
    judge = _Judge(equations, tolerance, noise)
    findings = [finding for factor in factors for finding in judge.settle(factor)]
    near = sorted((each.near for each in findings if each.near), key=lambda near: near.misfit)
    kept = min((min(each.misfit, 1.0) for each in findings if not each.free), default=None)
    dropped = max((each.misfit for each in findings if each.free), default=None)
    slack = max((each.residual for each in findings), default=0.0)
    thresholds = Thresholds.of(system, asked, dropped or 0.0, slack)
    locked = LinearRows.holding(system, np.zeros(0, np.intp))
    return Rank(
        idle, gauge, equations, entries, factors, near, kept, dropped, thresholds, locked, []
    )


@dataclass(frozen=True)
class _Judge:
    equations: Equations
    tolerance: float
    noise: float

    @cached_property
    def _misfits(self) -> Misfits:
        return Misfits(self.equations)

    def settle(self, factor: Factor) -> Iterator[_Finding]:
        """Mark the block's free singular vectors, until two in a row are far from free."""
        waiting = np.flatnonzero(~factor.zero)[::-1]
        if factor.zero.any():
            yield _Finding(float(factor.values[factor.zero].max()), True)
        if not len(waiting) and (weakest := factor.weakest_vector()) is not None:
            yield _Finding(self._misfit(factor, weakest, 1.0)[0], False)
        count, far = 1 + (factor.shape[1] < _LARGE), 0
        while len(waiting) and far < 2:
            batch, waiting, count = waiting[:count], waiting[count:], 2 * count
            for index, vector in zip(batch, factor.lift(factor.right[batch].T).T, strict=True):
                value = float(factor.values[index] / norm(vector))
                misfit, believable = self._misfit(factor, vector, value)
                if believable and misfit <= self.tolerance * _ROOM:
                    factor.zero[index], far = True, 0
                    yield _Finding(misfit, True, value)
                elif believable and misfit <= NEAR:
                    far = 0
                    yield _Finding(misfit, False, near=NearVector(factor, vector, misfit))
                else:
                    far += 1 + (value > _CLEAR or len(vector) >= _LARGE)
                    yield _Finding(misfit, False)
                    if far >= 2:
                        break

    def _misfit(self, factor: Factor, vector: Floats, value: float) -> tuple[float, bool]:
        """A motion's misfit, and whether one error that small can really free it."""
        if value <= self.noise * 1e-3:
            return value, True
        misfit = self._misfits.of(factor, vector)
        limit = max(_NEAR_IN_LOOP, 5 * self.tolerance)
        added_up = misfit.of_loop * min(misfit.spread, max(factor.layout.reaches))
        if misfit.of_loop <= limit and (added_up <= _NEAR_ADDED_UP or misfit.worst <= 4 * limit):
            return misfit.of_size, True
        return max(misfit.of_size, misfit.of_loop, added_up), False
