"""One block of the equations in a closed pose, with its modes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear, linearize
from mbkin.equations._pose import Pose
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import way_out
from mbkin.solver.paths._deflation import series_at

# Bounds on the memory and on the products that the second-order forms may take.
_MOST_NUMBERS, _MOST_WORK = 5e6, 2e10
# A decomposition with this many products takes as long as one pass over a small Jacobian.
_PRODUCTS_PER_PASS = 6e4


@dataclass(frozen=True, eq=False)
class Block:
    equations: Equations
    thresholds: Thresholds
    pose: Pose
    linear: Linear
    # The `Closure.work` at which a search must make do with what it has.
    deadline: float = np.inf

    @classmethod
    def at(cls, equations: Equations, thresholds: Thresholds, pose: Pose, zero: float) -> Block:
        return cls(equations, thresholds, pose, linearize(equations, pose, zero))

    def moved(self, pose: Pose) -> Block:
        """The same block in a pose that a search found."""
        linear = linearize(self.equations, pose, self.thresholds.searched_zero)
        return replace(self, pose=pose, linear=linear)

    @property
    def modes(self) -> int:
        return self.linear.nullity

    @property
    def is_overdue(self) -> bool:
        return self.equations.closure.work > self.deadline

    @cached_property
    def null(self) -> Floats:
        """(unknowns, modes), orthonormal."""
        return self.linear.null_basis()

    def offset(self, pose: Pose) -> Floats:
        return self.equations.difference(pose, self.pose)

    def way_out(self, direction: Floats, stride: float) -> Pose | None:
        return way_out(self.equations, self.pose, direction, stride, self.thresholds.tight)

    def blocks(self, tangent: Floats, orders: int) -> bool:
        """Whether the series along a unit mode fails within so many orders."""
        series = series_at(self.equations, self.pose, self.linear, orders).along(tangent)
        return bool(series.blocked(self.thresholds.blocked, self.thresholds.rounded).any())

    @property
    def forms(self) -> Floats:
        """An orthonormal basis (forms, modes, modes) of the self-stresses' second-order work.

        Every real motion starts along a common zero of these forms.
        """
        return self.stressed_forms[0]

    @cached_property
    def stressed_forms(self) -> tuple[Floats, Floats | None]:
        """With the multipliers (rows, forms) that do each; None if the block is too large."""
        equations, null = self.equations, self.null
        rows, count = equations.shape[0], self.modes
        # Some of the self-stresses are as good a proof as all of them.
        most = min(count * (count + 1) // 2, int(_MOST_NUMBERS / count**2))
        wanted = min(rows - len(null) + count, most)
        if wanted < 1 or len(null) * wanted * count**2 > _MOST_WORK:
            return np.zeros((0, count, count)), np.zeros((rows, 0)) if wanted < 1 else None
        stresses = self.linear.unmet(np.random.default_rng(0).standard_normal((rows, wanted + 2)))
        work, scale = np.empty((wanted + 2, count, count)), 0.0
        for index, mode in enumerate(null.T):
            change = equations.jacobian_rate(self.pose, mode)
            work[:, index] = (equations.sparse(change).T @ stresses).T @ null
            scale = max(scale, largest(change))
        flat = (work + work.swapaxes(1, 2)).reshape(-1, count**2)
        equations.closure.work += flat.size * min(flat.shape) / _PRODUCTS_PER_PASS
        left, values, right = svd(flat)
        # The modes may rest where the stresses lie, and then all the work is round-off.
        clear = values > self.thresholds.second_order * max(scale, 1 / len(null))
        return right[clear].reshape(-1, count, count), stresses @ (left[:, clear] / values[clear])
