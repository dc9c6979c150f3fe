"""The rank decision: which motions are free, and which a small geometric error would free."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Closure, Equations
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm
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
        lengths = np.r_[self.system.loop_length, self.system.rod_length]
        typical = float(np.median(lengths)) if len(lengths) else 1.0
        self.noise = max(min(self.tolerance, 1e-9) / 100, self.system.tables.rounding / typical)
        self.factors = [
            Factor(layout, self.entries, self.noise, solves=len(layout.columns) < _LARGE)
            for layout in plan.layouts
        ]
        self.loose = plan.loose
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
        piled_up = max(30 * self.system.tables.rounding / typical, 10 * self.noise, 1e-10)
        self.closed = max(piled_up, 30 * self.tolerance)
        if tolerance > DEFAULT_TOLERANCE:
            self.closed = max(self.closed, min(100 * self.tolerance, 1e-3))
        # Near the reference pose a shaky part is almost closed too, so there the geometry gets
        # the benefit of the tolerance only if it has shown an error or the user has named one.
        rounded = (self.dropped or 0.0) > max(1e-13, 30 * self.system.tables.rounding)
        self.rounded = rounded or tolerance > DEFAULT_TOLERANCE
        self.tight = self.closed if self.rounded else piled_up

    @property
    def screw_tolerance(self) -> float:
        """The pitch, or the turn of a translation, that errors in a few joints add up to."""
        return self.tolerance * (10 if self.rounded else 1)

    @cached_property
    def _misfits(self) -> Misfits:
        return Misfits(self.equations)

    def _decide(self, factor: Factor) -> None:
        """Judge the block's least singular vectors, until two in a row are far from free."""
        waiting = np.flatnonzero(~factor.zero)[::-1]
        if factor.zero.any():
            self.dropped = max(self.dropped or 0.0, float(factor.values[factor.zero].max()))
        if not len(waiting) and (weakest := factor.weakest_vector()) is not None:
            self._keep(self._judge(factor, weakest, 1.0)[0])
        count, far = 1 + (factor.shape[1] < _LARGE), 0
        while len(waiting) and far < 2:
            batch, waiting, count = waiting[:count], waiting[count:], 2 * count
            for index, vector in zip(batch, factor.lift(factor.right[batch].T).T, strict=True):
                value = float(factor.values[index] / norm(vector))
                misfit, believable = self._judge(factor, vector, value)
                if believable and misfit <= self.tolerance * (1 + 1e-6):
                    factor.zero[index], far = True, 0
                    self.dropped = max(self.dropped or 0.0, misfit)
                    self.slack = max(self.slack, value)
                    continue
                self._keep(misfit)
                if believable and misfit <= NEAR:
                    self.near.append(NearVector(factor, vector, misfit))
                    far = 0
                else:
                    far += 1 + (value > _CLEAR or len(vector) >= _LARGE)
                    if far >= 2:
                        break

    def _keep(self, misfit: float) -> None:
        self.kept = min(self.kept or 1.0, misfit)

    def _judge(self, factor: Factor, vector: Floats, value: float) -> tuple[float, bool]:
        """A motion's misfit, and whether one error that small can really free it."""
        if value <= self.noise * 1e-3:
            return value, True
        misfit = self._misfits.of(factor, vector)
        limit = max(_NEAR_IN_LOOP, 5 * self.tolerance)
        added_up = misfit.of_loop * min(misfit.spread, max(factor.layout.reaches))
        if misfit.of_loop <= limit and (added_up <= _NEAR_ADDED_UP or misfit.worst <= 4 * limit):
            return misfit.of_size, True
        return max(misfit.of_size, misfit.of_loop, added_up), False

    def stresses(self, factor: Factor) -> int:
        """The number of a block's self-stresses."""
        return factor.shape[0] - factor.shape[1] + factor.nullity
