"""Least-norm solutions with a Jacobian of any rank, dense or sparse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import SOLVE_PASSES, Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import apply
from mbkin.sparse._dense_front import sure_svd
from mbkin.sparse._factor import Factor

_LATEST: WeakKeyDictionary[Equations, tuple[Pose, float, Linear]] = WeakKeyDictionary()


class Linear(ABC):
    """A factorised Jacobian J. `weakest` estimates the least singular value that is not zero."""

    nullity: int
    weakest: float

    @abstractmethod
    def solve(self, sides: Floats) -> Floats:
        """The least x that brings J x nearest to `sides`."""

    @abstractmethod
    def solve_transposed(self, vector: Floats) -> Floats:
        """The least y that brings J' y nearest to `vector`."""

    @abstractmethod
    def unmet(self, sides: Floats) -> Floats:
        """The part of each column of `sides` that no J x gives."""

    @abstractmethod
    def null_part(self, vector: Floats) -> Floats:
        """The projection on the null space."""

    @abstractmethod
    def null_basis(self) -> Floats:
        """Orthonormal columns that span the null space."""

    @abstractmethod
    def value(self, nullity: int) -> float:
        """The least singular value after the first `nullity` have been set aside."""


class DenseLinear(Linear):
    """It takes a stack of Jacobians too; `nullity` and `weakest` are then the worst ones.

    Rows that cannot all be met give way by the inverse square of their `weights`.
    """

    def __init__(
        self, jacobian: Floats, zero: float | Floats, weights: Floats | None = None
    ) -> None:
        weighted = jacobian if weights is None else jacobian * weights[:, None]
        left, self.values, self._right = sure_svd(weighted, False)
        left = left if weights is None else left * weights[:, None]
        self._jacobian, self._count = jacobian, jacobian.shape[-1]
        kept = self.values > zero
        inverse = kept / np.where(kept, self.values, 1)
        self.inverse = (self._right.swapaxes(-1, -2) * inverse[..., None, :]) @ left.swapaxes(
            -1, -2
        )
        self._rows = self._right * kept[..., None]
        self.nullity = self._count - int(kept.sum(axis=-1).min())
        self.each_weakest: Floats = np.where(kept, self.values, 1).min(axis=-1, initial=1.0)
        self.weakest = float(self.each_weakest.min())

    def solve(self, sides: Floats) -> Floats:
        return np.asarray(self.inverse @ sides[..., None])[..., 0]

    def solve_transposed(self, vector: Floats) -> Floats:
        return np.asarray(vector[..., None, :] @ self.inverse)[..., 0, :]

    def unmet(self, sides: Floats) -> Floats:
        return np.asarray(sides - self._jacobian @ (self.inverse @ sides))

    def null_part(self, vector: Floats) -> Floats:
        return vector - apply(self._rows.swapaxes(-1, -2), apply(self._rows, vector))

    def null_basis(self) -> Floats:
        right = (
            self._right if len(self._right) == self._count else sure_svd(self._jacobian, True)[2]
        )
        return right[self._count - self.nullity :].T

    def value(self, nullity: int) -> float:
        index = self._count - nullity - 1
        return 1.0 if index < 0 else 0.0 if index >= len(self.values) else float(self.values[index])


class SparseLinear(Linear):
    """`decided` are factors of these entries whose rank is settled already."""

    def __init__(
        self, equations: Equations, entries: Floats, zero: float, decided: Sequence[Factor] = ()
    ) -> None:
        self._shape, self._loose = equations.shape, equations.plan.loose
        self._factors = decided or [Factor(each, entries, 1e-12) for each in equations.plan.layouts]
        self._values = [1.0]
        for factor in () if decided else self._factors:
            # A value of the last front is a residual; the whole vector's length makes it relative.
            doubtful = np.flatnonzero(~factor.zero)[::-1]
            doubtful = doubtful[: 2 + int((factor.values[doubtful] < 1e3 * zero).sum())]
            if len(doubtful):
                lengths = np.linalg.norm(factor.lift(factor.right[doubtful].T), axis=0)
                values = factor.values[doubtful] / lengths
                factor.zero[doubtful] = values <= zero
                self._values += values[values > zero].tolist()
        self._values.sort()
        self._bases: list[Floats] | None = None
        self.nullity = len(self._loose) + sum(factor.nullity for factor in self._factors)
        self.weakest = self._values[0]

    def _null_bases(self) -> list[tuple[Factor, Floats]]:
        self._bases = self._bases or [factor.null_basis() for factor in self._factors]
        return list(zip(self._factors, self._bases, strict=True))

    def solve(self, sides: Floats) -> Floats:
        vector = np.zeros(self._shape[1])
        for factor in self._factors:
            vector[factor.layout.columns] = factor.solver.solve(sides[factor.layout.rows, None])[
                :, 0
            ]
        return vector - self.null_part(vector)

    def solve_transposed(self, vector: Floats) -> Floats:
        vector, sides = vector - self.null_part(vector), np.zeros(self._shape[0])
        for factor in self._factors:
            own = vector[factor.layout.columns, None]
            sides[factor.layout.rows] = factor.solve_transposed(own)[:, 0]
        return sides

    def unmet(self, sides: Floats) -> Floats:
        rest = sides.copy()
        for factor in self._factors:
            rest[factor.layout.rows] = factor.solver.unreachable(sides[factor.layout.rows])
        return rest

    def null_part(self, vector: Floats) -> Floats:
        part = vector.copy()
        for factor, basis in self._null_bases():
            part[factor.layout.columns] = basis @ (vector[factor.layout.columns] @ basis)
        return part

    def null_basis(self) -> Floats:
        whole = np.zeros((self._shape[1], self.nullity))
        used = len(self._loose)
        whole[self._loose, np.arange(used)] = 1
        for factor, basis in self._null_bases():
            whole[factor.layout.columns, used : used + basis.shape[1]] = basis
            used += basis.shape[1]
        return whole

    def value(self, nullity: int) -> float:
        beyond = nullity - self.nullity
        return 0.0 if beyond < 0 else self._values[min(beyond, len(self._values) - 1)]


def linearize(equations: Equations, pose: Pose, zero: float) -> Linear:
    """Factorise the Jacobian in a pose; singular values up to `zero` count as zero."""
    equations.count_work(SOLVE_PASSES)
    if equations.is_small:
        return DenseLinear(equations.dense(equations.jacobian(pose)), zero)
    # A large factorisation is often asked for twice in a row.
    latest = _LATEST.get(equations)
    if latest is None or latest[0] is not pose or latest[1] != zero:
        latest = pose, zero, SparseLinear(equations, equations.jacobian(pose), zero)
        _LATEST[equations] = latest
    return latest[2]
