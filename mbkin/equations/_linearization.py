"""Least-norm solutions with a Jacobian of any rank, dense or sparse."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats, Ints
from mbkin.equations._equations import SOLVE_PASSES, Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import apply, norm
from mbkin.sparse._factor import Factor
from mbkin.sparse._groups import bounds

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
        left, self.values, self._right = svd(weighted)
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
        right = self._right if len(self._right) == self._count else svd(self._jacobian, True)[2]
        return right[self._count - self.nullity :].T

    def value(self, nullity: int) -> float:
        index = self._count - nullity - 1
        return 1.0 if index < 0 else 0.0 if index >= len(self.values) else float(self.values[index])


def _weak_values(factor: Factor, zero: float) -> tuple[Ints, Floats]:
    """The last front's least singular values that do not yet count as zero, with their numbers."""
    doubtful = np.flatnonzero(~factor.zero)[::-1]
    doubtful = doubtful[: 2 + int((factor.values[doubtful] < 1e3 * zero).sum())]
    if not len(doubtful):
        return doubtful, np.zeros(0)
    # A value of the last front is a residual; the whole vector's length makes it relative.
    return doubtful, factor.values[doubtful] / norm(factor.lift(factor.right[doubtful].T).T)


class SparseLinear(Linear):
    """From factors whose rank is settled, each with its rows and columns among the equations'.

    `values` are some of the least singular values that are not zero.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        blocks: Sequence[tuple[Factor, Ints, Ints]],
        values: Iterable[float] = (),
    ) -> None:
        self._shape, self._blocks, self._values = shape, blocks, sorted([*values, 1.0])
        is_loose = np.ones(shape[1], bool)
        for _, _, columns in blocks:
            is_loose[columns] = False
        self._loose = np.flatnonzero(is_loose)
        self.nullity = len(self._loose) + sum(factor.nullity for factor, _, _ in blocks)
        self.weakest = self._values[0]

    @classmethod
    def of(cls, equations: Equations, entries: Floats, zero: float) -> SparseLinear:
        blocks, kept = [], []
        for layout in equations.plan.layouts:
            factor = Factor(layout, entries, 1e-12)
            doubtful, values = _weak_values(factor, zero)
            factor.zero[doubtful] = values <= zero
            kept += values[values > zero].tolist()
            blocks.append((factor, layout.rows, layout.columns))
        return cls(equations.shape, blocks, kept)

    @classmethod
    def decided(
        cls, equations: Equations, factors: Sequence[Factor], values: Iterable[float] = ()
    ) -> SparseLinear:
        """From the factors of the equations' blocks, as the whole mechanism numbers them."""
        rows, columns = (
            bounds(np.bincount(each)) for each in (equations.row_numbers, equations.columns)
        )
        blocks = [(f, rows[f.layout.rows], columns[f.layout.columns]) for f in factors]
        return cls(equations.shape, blocks, values)

    def times(self, vectors: Floats) -> Floats:
        """J times each row of `vectors`."""
        products = np.zeros((self._shape[0], len(vectors)))
        for factor, rows, columns in self._blocks:
            products[rows] = factor.matrix @ vectors.T.take(columns, 0)
        return products.T

    def solve(self, sides: Floats) -> Floats:
        vector = np.zeros(self._shape[1])
        for factor, rows, columns in self._blocks:
            vector[columns] = factor.solve(sides[rows, None])[:, 0]
        return vector - self.null_part(vector)

    def solve_transposed(self, vector: Floats) -> Floats:
        vector, sides = vector - self.null_part(vector), np.zeros(self._shape[0])
        for factor, rows, columns in self._blocks:
            sides[rows] = factor.solve_transposed(vector[columns, None])[:, 0]
        return sides

    def unmet(self, sides: Floats) -> Floats:
        rest = sides.copy()
        for factor, rows, _ in self._blocks:
            rest[rows] = factor.unreachable(sides[rows])
        return rest

    def null_part(self, vector: Floats) -> Floats:
        part = vector.copy()
        for factor, _, columns in self._blocks:
            basis = factor.null_basis()
            part[columns] = basis @ (vector[columns] @ basis)
        return part

    def null_basis(self) -> Floats:
        whole = np.zeros((self._shape[1], self.nullity))
        used = len(self._loose)
        whole[self._loose, np.arange(used)] = 1
        for factor, _, columns in self._blocks:
            whole[columns, used : used + factor.nullity] = factor.null_basis()
            used += factor.nullity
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
        del latest
        _LATEST.pop(equations, None)  # Two at once would double the peak of memory.
        latest = pose, zero, SparseLinear.of(equations, equations.jacobian(pose), zero)
        _LATEST[equations] = latest
    return latest[2]


def reuse(equations: Equations, pose: Pose, zero: float, factors: Sequence[Factor]) -> None:
    """Let `linearize` answer with the factors of this pose, unless more of them is `zero`."""
    if not equations.is_small:
        values = [value for factor in factors for value in _weak_values(factor, zero)[1].tolist()]
        if min(values, default=1.0) > zero:
            _LATEST[equations] = pose, zero, SparseLinear.decided(equations, factors, values)
