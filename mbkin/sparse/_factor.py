"""Multifrontal QR that leaves every doubtful pivot to one singular value decomposition.

Each independent block is eliminated front by front. A column that has vanished is free. A weak
pivot is passed on, so that the block's last front holds all that decides its rank.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import norm
from mbkin.sparse._dense_front import padded_svd
from mbkin.sparse._dissection import LEAF
from mbkin.sparse._elimination import Elimination
from mbkin.sparse._plan import Layout

# A block of this many unknowns saves memory, and passes over its vectors, where it can.
LARGE_BLOCK = 5000
_MOST_CORRECTIONS = 4
# An error in the residual that reflections would make too, and one that only stirs round-off.
_ROUND_OFF, _IDLE = 1e-13, 1e-12


def _flat(vectors: Floats) -> Floats:
    """A view of a single column as a vector, which the fronts pass through more quickly."""
    return vectors[:, 0] if vectors.shape[1:] == (1,) else vectors


class Factor:
    """One block's factorisation. Vectors are matrices with a row for each row or column of it.

    What the fronts leave is `left` times `values` times `right`, on the columns `last`. The caller
    sets `zero` to say which of those singular values count as zero. A large block does not keep its
    `reflections`, which would take most of the memory.
    """

    def __init__(
        self, layout: Layout, entries: Floats, drop: float, *, reflections: bool = False
    ) -> None:
        self.layout, self.entries = layout, entries[layout.entries]
        self.shape = len(layout.rows), len(layout.columns)
        self._drop, self._reflections = drop, reflections or self.shape[1] < LARGE_BLOCK
        self._tree = Elimination(layout, self.entries, drop, self._reflections)
        self._fronts = self._tree.fronts
        self.last = self._fronts[-1].passed
        self.left, self.values, self.right = padded_svd(self._tree.rest)
        self.zero: Bools = self.values <= drop
        self.dead: Ints = np.concatenate([front.dead for front in self._fronts])
        self._basis = -1, np.empty(0)

    @property
    def nullity(self) -> int:
        return len(self.dead) + int(self.zero.sum())

    @cached_property
    def matrix(self) -> Floats | csr_array:
        if self.shape[1] <= LEAF:
            dense = np.zeros(self.shape)
            dense[self.layout.row, self.layout.column] = self.entries
            return dense
        return csr_array((self.entries, self.layout.column, self.layout.row_starts), self.shape)

    def lift(self, on_last: Floats, on_dead: Floats | None = None) -> Floats:
        """Complete values on the last and the free columns so that the fronts' rows hold."""
        vectors = np.zeros((self.shape[1], on_last.shape[1]))
        vectors[self.last] = on_last
        if on_dead is not None:
            vectors[self.dead] = on_dead
        own = _flat(vectors)
        for front in reversed(self._fronts):
            front.substitute(own)
        return vectors

    def weakest_vector(self) -> Floats | None:
        """The motion that only the smallest accepted pivot resists, if there is any pivot."""
        weakest = min(self._fronts, key=lambda front: front.pivots.min(initial=np.inf))
        if not len(weakest.pivots):
            return None
        vector = np.zeros(self.shape[1])
        share = weakest.pivots * (weakest.pivots == weakest.pivots.min())
        for front in reversed(self._fronts):
            front.substitute(vector, share if front is weakest else None)
        return vector

    def null_vectors(self, weights: Floats) -> Floats:
        """Null vectors from weights for the free columns, then for the zero singular values."""
        count = len(self.dead)
        return self.lift(self.right[self.zero].T @ weights[count:], weights[:count])

    def null_works(self, vectors: Floats) -> Floats:
        """The transpose of `null_vectors`."""
        remaining = vectors.copy()
        self._substituted_transposed(remaining)
        return np.concatenate([remaining[self.dead], self.right[self.zero] @ remaining[self.last]])

    def null_basis(self) -> Floats:
        """Orthonormal columns, which callers share and must not change."""
        if self._basis[0] != self.nullity:
            self._basis = self.nullity, self._new_null_basis()
        return self._basis[1]

    def _new_null_basis(self) -> Floats:
        if not self.nullity:
            return np.zeros((self.shape[1], 0))
        basis = self.null_vectors(np.eye(self.nullity))
        # Two passes over the small Gram matrix are far quicker than QR, where they are safe.
        for _ in range(2):
            values, vectors = np.linalg.eigh(basis.T @ basis)
            if not values[0] > 1e-10 * values[-1]:
                return np.asarray(np.linalg.qr(basis)[0])
            basis = basis @ (vectors / np.sqrt(values))
        return basis

    def _rotate(self, sides: Floats) -> tuple[list[Floats], Floats]:
        """Q transposed times `sides`: each front's share, and the last singular vectors'."""
        shares, passed, tree = [], dict[int, Floats](), self._tree
        sides = sides[tree.rows]
        for index, front in enumerate(self._fronts):
            own = sides[tree.tops[index] : tree.tops[index + 1]]
            parts = [own, *(passed.pop(child) for child in tree.children[index])]
            share, passed[index] = front.rotate(np.concatenate(parts))
            shares.append(share)
        return shares, self.left.T @ passed[len(shares) - 1]

    def _rotate_back(self, shares: list[Floats], on_values: Floats) -> Floats:
        sides, tree = np.zeros((self.shape[0], on_values.shape[1])), self._tree
        passed = {len(shares) - 1: self.left @ on_values}
        for index in reversed(range(len(shares))):
            whole = self._fronts[index].rotate_back(shares[index], passed.pop(index))
            rows = tree.rows[tree.tops[index] : tree.tops[index + 1]]
            sides[rows], used = whole[: len(rows)], len(rows)
            for child in tree.children[index]:
                passed[child] = whole[used : used + self._fronts[child].passed_rows]
                used += len(passed[child])
        return sides

    def _inverse_values(self) -> Floats:
        return (~self.zero / np.where(self.zero, 1, self.values))[:, None]

    def solve(self, sides: Floats) -> Floats:
        """A least-squares solution; it may hold any null vector."""
        if self._reflections:
            return self._substituted(*self._rotate(sides))
        found = self._corrected(sides)
        return found[0] if found else self._twin.solve(sides)

    def _seminormal(self, sides: Floats) -> Floats:
        return self._substituted(*self._substituted_transposed(self.matrix.T @ sides))

    @cached_property
    def _drift(self) -> float:
        """The residual that the seminormal equations leave in error, for a unit solution."""
        vector = np.random.default_rng(0).standard_normal((self.shape[1], 1))
        sides = np.asarray(self.matrix @ vector)
        return float(
            np.linalg.norm(sides - self.matrix @ self._seminormal(sides)) / norm(vector.T)[0]
        )

    def _corrected(self, sides: Floats) -> tuple[Floats, Floats] | None:
        """The solution and the residual, with as many corrections as the block's condition needs.

        None means that it is too badly conditioned for the seminormal equations.
        """
        if "_twin" in vars(self):
            return None
        vectors, rest = np.zeros((self.shape[1], sides.shape[1])), sides.copy()
        whole, last = norm(sides.T), np.zeros(1)
        for _ in range(_MOST_CORRECTIONS):
            change = self._seminormal(rest)
            made = np.asarray(self.matrix @ change)
            vectors += change
            rest -= made
            size = norm(made.T)
            is_exact = self._drift * (norm(vectors.T) + whole) <= _ROUND_OFF * whole
            # The next correction would be to this one as this one is to the last.
            is_settled = size**2 <= _ROUND_OFF * last * whole / 100
            if (is_exact | is_settled | (size <= _IDLE * whole)).all():
                return vectors, rest
            last = size
        return None

    def _substituted(self, shares: list[Floats], on_values: Floats) -> Floats:
        vectors = np.zeros((self.shape[1], on_values.shape[1]))
        vectors[self.last] = self.right.T @ (on_values * self._inverse_values())
        own = _flat(vectors)
        for front, share in zip(reversed(self._fronts), reversed(shares), strict=True):
            front.substitute(own, _flat(share))
        return vectors

    def _substituted_transposed(self, remaining: Floats) -> tuple[list[Floats], Floats]:
        own = _flat(remaining)
        shares = [front.substitute_transposed(own) for front in self._fronts]
        return shares, self.right @ remaining[self.last] * self._inverse_values()

    def solve_transposed(self, vectors: Floats) -> Floats:
        """The least multipliers whose rows add up to `vectors`, which must lie in the row space."""
        shares, on_values = self._substituted_transposed(vectors.copy())
        if self._reflections:
            return self._rotate_back(shares, on_values)
        # The seminormal equations need no reflections, and are as accurate for a least norm.
        return np.asarray(self.matrix @ self._substituted(shares, on_values))

    @cached_property
    def _twin(self) -> Factor:
        """The same factorisation, of the same rank, with its reflections."""
        layout = replace(self.layout, entries=np.arange(len(self.entries)))
        twin = Factor(layout, self.entries, self._drop, reflections=True)
        twin.zero = np.arange(len(twin.zero))[::-1] < self.nullity - len(twin.dead)
        return twin

    def unreachable(self, sides: Floats) -> Floats:
        """The part of `sides` that no combination of the columns gives: self-stresses."""
        if self._reflections:
            shares, on_values = self._rotate(sides)
            return sides - self._rotate_back(shares, on_values * ~self.zero[:, None])
        found = self._corrected(sides)
        return found[1] if found else self._twin.unreachable(sides)
