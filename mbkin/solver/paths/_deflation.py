"""Make a path regular that is singular throughout, by asking that its self-stress persists.

On such a path the Jacobian has shaky modes beside the real ones, as in a Moebius kaleidocycle or
a flat arch that rides on a link. A self-stress s does second-order work on the shaky ones, so the
further equations J's = 0 pin them down.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear, SparseLinear, linearize
from mbkin.equations._pose import Pose
from mbkin.solver._thresholds import EXACT, Thresholds
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.iteration._batch import STUCK, Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.paths._series import MANY_ENTRIES, LoopSeries, Series

# Each mode costs a pass over the equations.
_MOST_MODES = 40
_MOST_STEPS = 4
# A step beyond this takes up no play: it leaves for another pose.
_MOST_PLAY = 1e-3


class Deflated(Linear):
    """A factorised Jacobian whose null space has lost the modes that `stress` resists.

    Those are the columns of `shaky`, and `stiffness` is the second-order work on each.
    """

    def __init__(self, plain: Linear, stress: Floats, work: Floats, zero: float) -> None:
        self._plain, self.stress = plain, stress
        values, vectors = np.linalg.eigh((work + work.T) / 2)
        modes, resisted = plain.null_basis() @ vectors, np.abs(values) > zero
        self.shaky, self.stiffness, self._real = (
            modes[:, resisted],
            values[resisted],
            modes[:, ~resisted],
        )
        self.nullity, self.weakest = self._real.shape[1], plain.weakest

    def solve(self, sides: Floats) -> Floats:
        return self._plain.solve(sides)

    def solve_transposed(self, vector: Floats) -> Floats:
        return self._plain.solve_transposed(vector)

    def unmet(self, sides: Floats) -> Floats:
        return self._plain.unmet(sides)

    def null_part(self, vector: Floats) -> Floats:
        return np.asarray(self._real @ (vector @ self._real))

    def null_basis(self) -> Floats:
        return np.asarray(self._real)

    def value(self, nullity: int) -> float:
        return self._plain.value(nullity + len(self.stiffness))

    def relief(self, pull: Floats) -> Floats:
        """The shaky motion whose second-order work cancels a pull J's on the shaky modes."""
        return np.asarray(-self.shaky @ (pull @ self.shaky / self.stiffness))


@dataclass(frozen=True)
class Deflation:
    """A pose in which the shaky modes have no play, and the Jacobian there."""

    pose: Pose
    linear: Deflated


def deflate(equations: Equations, pose: Pose, thresholds: Thresholds) -> Deflation | None:
    """Newton steps from a closed pose; None unless some modes are shaky and some are left."""
    seed = np.random.default_rng(0).standard_normal((equations.shape[0], 1))

    def newton(pose: Pose, _: Deflated | None) -> tuple[float, Parts]:
        plain = linearize(equations, pose, thresholds.play)
        stresses = equations.shape[0] - equations.shape[1] + plain.nullity
        if not stresses or not 1 < plain.nullity <= _MOST_MODES:
            return np.nan, (pose, None)
        stress, null = unit(plain.unmet(seed)[:, 0]), plain.null_basis()
        loads = stress[equations.row]
        pulls = [equations.sum_by_column(equations.jacobian_rate(pose, v) * loads) for v in null.T]
        linear = Deflated(plain, stress, np.array(pulls) @ null, thresholds.play)
        if not 0 < linear.nullity < plain.nullity:
            return np.nan, (pose, None)
        step = linear.relief(equations.sum_by_column(equations.jacobian(pose) * loads))
        step -= plain.solve(equations.residual(pose))
        size = largest(step)
        return size, (pose if size <= EXACT else equations.advanced(pose, step), linear)

    found = correct((pose, None), newton, EXACT, _MOST_STEPS, longest=_MOST_PLAY, results=2)
    if found.status == STUCK or found.error > thresholds.closed:
        return None
    closed = largest(equations.residual(found.parts[0])) <= thresholds.closed
    return Deflation(*found.parts) if closed else None


class DeflatedSeries(Series):
    """The series of the motion together with that of its self-stress.

    The shaky part of each order follows from the next order of J's = 0, so the last one is only
    a trial, and is dropped.
    """

    def __init__(self, equations: Equations, pose: Pose, linear: Deflated, orders: int) -> None:
        super().__init__(equations, pose, linear, orders + 1)
        self._deflated, self._stresses = linear, self.jet.series(linear.stress[equations.row])

    def along(self, tangent: Floats, enough: object = None) -> Series:
        super().along(tangent)
        self.rates = self.rates[:-1]
        return self

    def _keep(self, order: int, rates: Floats) -> None:
        if 0 < order < len(self.rates) - 1:
            stress = self.linear.solve_transposed(-self._pull(self._stresses, order))
            self._stresses[order] = stress[self._equations.row]
            super()._keep(order, rates)
            self._entries[order + 1] = self._equations.coefficient(self.jet, order + 1)
            self.jet.take_back()
            pull = self._pull(self._stresses, order + 1)
            rates = rates + (order + 1) * self._deflated.relief(pull)
        super()._keep(order, rates)


def series_at(equations: Equations, pose: Pose, linear: Linear, orders: int) -> Series:
    """The kind of series that suits a Jacobian."""
    if isinstance(linear, Deflated):
        return DeflatedSeries(equations, pose, linear, orders)
    is_large = equations.size >= MANY_ENTRIES and isinstance(linear, SparseLinear)
    is_steered = equations.has_progress and linear.nullity > 1
    if is_large and equations.varies_in_loops_only and not is_steered:
        return LoopSeries(equations, pose, linear, orders)
    return Series(equations, pose, linear, orders)
