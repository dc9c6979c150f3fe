"""The Taylor series of a motion through a pose, from one factorisation of the Jacobian.

The equations say J(t) y(t) = b(t) for the rates y. Each power of t gives the next coefficient of
y. Freedoms that the equations leave open move least: y = J' m for some multipliers m(t).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._equations import Equations
from mbkin.equations._jet import Jet, product_coefficient
from mbkin.equations._linearization import Linear, SparseLinear
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import row_maxima

# Beyond this order, an error far within the tolerance can outgrow the terms of a series.
TRUSTED_ORDERS = 8
# From this many entries on, memory costs a series more than calls do.
MANY_ENTRIES = 50_000


class Series:
    """`rates[k]` is the coefficient of t^k in the rates of the unknowns."""

    def __init__(self, equations: Equations, pose: Pose, linear: Linear, orders: int) -> None:
        self._equations, self.linear = equations, linear
        self.jet = Jet(pose, orders)
        # Zeros take no memory until they are written to.
        shape = orders, *pose.shape, equations.size
        self._entries, self._at_entries, self._multipliers = (np.zeros(shape) for _ in range(3))
        self._start()
        self.rates = np.zeros((orders, *pose.shape, equations.shape[1]))
        self._sides = np.zeros((orders, *pose.shape, equations.shape[0]))

    def _start(self) -> None:
        self._entries[0] = self._equations.coefficient(self.jet, 0)

    def along(self, tangent: Floats, enough: Callable[[Floats], bool] | None = None) -> Series:
        """Follow a unit null vector, with the distance along it as the parameter.

        Where the equations have a progress, other freedoms move least for that progress.
        """
        linear, orders = self.linear, len(self.rates)
        steer = self._equations.has_progress and linear.nullity > 1
        for order in range(orders):
            rates = linear.solve(self._next_sides(order)) if order else tangent
            if steer:
                pull = self._pull(self._multipliers, order)
                rates = rates + linear.null_part(pull) - tangent * (tangent @ pull)
                rest = rates - pull
                rest[-1] -= (tangent @ rest) / tangent[-1]
                self._multipliers[order] = linear.solve_transposed(rest)[self._equations.row]
            self._keep(order, rates)
            # Only in a small block does asking cost as much as an order does.
            is_asked = order % 4 == 3 or (order > 3 and self._equations.size >= MANY_ENTRIES)
            if enough and is_asked and enough(self.rates[: order + 1]):
                self.rates = self.rates[: order + 1]
                break
        return self

    def driven(self, sides: Floats) -> Series:
        """Follow given coefficients of b, (orders, ..., rows), with time as the parameter."""
        linear = self.linear
        self._sides += sides
        for order in range(len(self.rates)):
            rates = linear.solve(self._next_sides(order))
            if linear.nullity:
                pull = self._pull(self._multipliers, order)
                rates = rates + linear.null_part(pull)
                multipliers = linear.solve_transposed(rates - pull)
                self._multipliers[order] = multipliers.take(self._equations.row, -1)
            self._keep(order, rates)
        return self

    def _next_sides(self, order: int) -> Floats:
        if order:
            self._entries[order] = self._equations.coefficient(self.jet, order)
            terms = product_coefficient(self._entries[1:], self._at_entries, order - 1)
            self._sides[order] -= self._equations.sum_by_row(terms)
        sides: Floats = self._sides[order]
        return sides

    def _pull(self, multipliers: Floats, order: int) -> Floats:
        """A coefficient of J' m, but for the term with m's own coefficient of that order."""
        terms = self._entries[1 : order + 1] * multipliers[:order][::-1]
        return self._equations.sum_by_column(terms.sum(axis=0))

    def _keep(self, order: int, rates: Floats) -> None:
        self.rates[order] = rates
        self._at_entries[order] = rates.take(self._equations.column, -1)
        self.jet.push(self._equations.rates(rates))

    def blocked(self, share: float, rounded: bool = False) -> Bools:
        """(orders, ..., rows): where an order's equations have no solution.

        An order must fail by a `share` of the terms that had to cancel. In `rounded` geometry
        only the trusted orders count.
        """
        count, rates = len(self.rates), row_maxima(self.rates)
        misses = self._made()
        np.abs(np.subtract(misses, self._sides[:count], out=misses), out=misses)
        # A coefficient that vanishes by symmetry still carries the errors of the earlier ones.
        blocked: Bools = misses > share * np.maximum.accumulate(rates)[..., None]
        if blocked.any():
            # The terms are at least as large as the rates, so only now are the entries needed.
            entries = self._entry_sizes()
            entries[0] = np.maximum(entries[0], 1)
            terms = np.array([(entries[: k + 1] * rates[k::-1]).sum(axis=0) for k in range(count)])
            blocked = misses > share * np.maximum.accumulate(terms)[..., None]
        blocked[TRUSTED_ORDERS:] &= not rounded
        return blocked

    def _made(self) -> Floats:
        """(orders, ..., rows): the Jacobian times each coefficient of the rates."""
        count = len(self.rates)
        # A large block goes order by order, to save memory.
        orders = [slice(count)] if self._equations.is_small else range(count)
        made = [self._equations.sum_by_row(self._entries[0] * self._at_entries[k]) for k in orders]
        return np.reshape(made, self._sides[:count].shape)

    def _entry_sizes(self) -> Floats:
        return row_maxima(self._entries[: len(self.rates)])

    def forget_screws(self) -> None:
        """Free the memory that a finished series needs only for `blocked`."""
        del self._entries, self._at_entries, self._multipliers, self._sides
        self.jet.forget_screws()

    def reach(self, error: float) -> float:
        """How far the series holds to about `error`."""
        count = len(self.rates)
        sizes = [np.abs(self.rates[-2:]).max(axis=1) * 2 / (count - 1)]
        if len(self._equations.system.balls):
            sizes.append(np.abs(self.jet.ball_rotations()[-2:]).reshape(2, -1).max(axis=1))
        last = np.maximum(np.max(sizes, axis=0), 1e-200)
        return float(((error / last) ** (1 / np.array([count - 1, count]))).min())


class LoopSeries(Series):
    """For `along`, in a large block that has only loops and constant rows, and nothing to steer.

    The joints' twists are summed round the loops, so the Jacobian's series is never stored.
    """

    linear: SparseLinear

    def _start(self) -> None:
        self._equations.count_work(1)

    def _next_sides(self, order: int) -> Floats:
        screws, rates = self.jet.screws[1 : order + 1], self.jet.rates[order - 1 :: -1]
        twists = np.einsum("kci,kc->ci", screws, rates)
        self._sides[order] -= self._equations.round_loops(self.jet.pose, twists)
        sides: Floats = self._sides[order]
        return sides

    def _keep(self, order: int, rates: Floats) -> None:
        self.rates[order] = rates
        self.jet.push(self._equations.rates(rates))

    def _made(self) -> Floats:
        return self.linear.times(self.rates)

    def _entry_sizes(self) -> Floats:
        orders = range(len(self.rates))
        return np.array([row_maxima(self._equations.coefficient(self.jet, k)) for k in orders])
