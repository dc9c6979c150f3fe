"""Multifrontal QR that leaves every doubtful pivot to one singular value decomposition.

Each independent block is eliminated front by front. A column that has vanished is free. A weak
pivot is passed on, so that the block's last front holds all that decides its rank.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Bools, Floats, Ints
from mbkin.sparse._dense_front import Front, svd
from mbkin.sparse._dissection import LEAF
from mbkin.sparse._groups import distinct
from mbkin.sparse._plan import Layout


class Factor:
    """One block's factorisation. Vectors are matrices with a row for each row or column of it.

    What the fronts leave is `left` times `values` times `right`, on the columns `last`. The caller
    sets `zero` to say which of those singular values count as zero. Without `solves`, the
    reflections, which take most of the memory, are not kept.
    """

    def __init__(self, layout: Layout, entries: Floats, drop: float, solves: bool = True) -> None:
        self._remake = None if solves else (entries, drop)
        self.layout, self.entries = layout, entries[layout.entries]
        self.shape = len(layout.rows), len(layout.columns)
        self._fronts: list[Front] = []
        self._children: list[list[int]] = [[] for _ in layout.reaches]
        place = np.empty(self.shape[1], np.intp)
        leftovers: dict[int, Floats] = {}
        final = len(layout.reaches) - 1
        for index, end in enumerate(layout.ends.tolist()):
            (top, begin), (bottom, stop) = layout.starts[index : index + 2]
            children, own = self._children[index], layout.column[begin:stop]
            columns = distinct(np.concatenate([own, *(self._fronts[c].passed for c in children)]))
            place[columns] = np.arange(len(columns))
            height = bottom - top
            total = height + sum(len(leftovers[child]) for child in children)
            matrix = np.zeros((total, len(columns)), order="F")
            matrix[layout.row[begin:stop] - top, place[own]] = self.entries[begin:stop]
            for child in children:
                leftover = leftovers.pop(child)
                matrix[height : height + len(leftover), place[self._fronts[child].passed]] = (
                    leftover
                )
                height += len(leftover)
            complete = int(columns.searchsorted(end))
            front = Front(columns)
            leftovers[index] = front.eliminate(
                matrix, complete, drop, layout.reaches[index], index == final
            )
            if not solves:
                front.forget_reflections()
            self._fronts.append(front)
            if index < final:
                later = columns[complete] if complete < len(columns) else self.shape[1] - 1
                self._children[layout.ends.searchsorted(later, "right")].append(index)
        self.last = self._fronts[final].passed
        self.left, self.values, self.right = svd(leftovers[final])
        self.zero: Bools = self.values <= drop
        self.dead: Ints = np.concatenate([front.dead for front in self._fronts])

    @property
    def nullity(self) -> int:
        return len(self.dead) + int(self.zero.sum())

    @cached_property
    def matrix(self) -> Floats | csr_array:
        if self.shape[1] <= LEAF:
            dense = np.zeros(self.shape)
            dense[self.layout.row, self.layout.column] = self.entries
            return dense
        return csr_array((self.entries, (self.layout.row, self.layout.column)), shape=self.shape)

    def lift(self, on_last: Floats, on_dead: Floats | None = None) -> Floats:
        """Complete values on the last and the free columns so that the fronts' rows hold."""
        vectors = np.zeros((self.shape[1], on_last.shape[1]))
        vectors[self.last] = on_last
        if on_dead is not None:
            vectors[self.dead] = on_dead
        for front in reversed(self._fronts):
            front.substitute(vectors)
        return vectors

    def weakest_vector(self) -> Floats | None:
        """The motion that only the smallest accepted pivot resists, if there is any pivot."""
        weakest = min(self._fronts, key=lambda front: front.pivots.min(initial=np.inf))
        if not len(weakest.pivots):
            return None
        vectors = np.zeros((self.shape[1], 1))
        share = (weakest.pivots * (weakest.pivots == weakest.pivots.min()))[:, None]
        for front in reversed(self._fronts):
            front.substitute(vectors, share if front is weakest else None)
        return vectors[:, 0]

    def null_vectors(self, weights: Floats) -> Floats:
        """Null vectors from weights for the free columns, then for the zero singular values."""
        count = len(self.dead)
        return self.lift(self.right[self.zero].T @ weights[count:], weights[:count])

    def null_basis(self) -> Floats:
        """Orthonormal columns."""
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
        shares, passed = [], dict[int, Floats]()
        for index, front in enumerate(self._fronts):
            top, bottom = self.layout.starts[index][0], self.layout.starts[index + 1][0]
            parts = [sides[top:bottom], *(passed.pop(child) for child in self._children[index])]
            share, passed[index] = front.rotate(np.concatenate(parts))
            shares.append(share)
        return shares, self.left.T @ passed[len(shares) - 1]

    def _rotate_back(self, shares: list[Floats], on_values: Floats) -> Floats:
        sides = np.zeros((self.shape[0], on_values.shape[1]))
        passed = {len(shares) - 1: self.left @ on_values}
        for index in reversed(range(len(shares))):
            whole = self._fronts[index].rotate_back(shares[index], passed.pop(index))
            top, bottom = self.layout.starts[index][0], self.layout.starts[index + 1][0]
            sides[top:bottom], used = whole[: bottom - top], bottom - top
            for child in self._children[index]:
                passed[child] = whole[used : used + self._fronts[child].passed_rows]
                used += len(passed[child])
        return sides

    def _inverse_values(self) -> Floats:
        return (~self.zero / np.where(self.zero, 1, self.values))[:, None]

    def solve(self, sides: Floats) -> Floats:
        """A least-squares solution; it may hold any null vector."""
        return self._substituted(*self._rotate(sides))

    def _substituted(self, shares: list[Floats], on_values: Floats) -> Floats:
        vectors = np.zeros((self.shape[1], on_values.shape[1]))
        vectors[self.last] = self.right.T @ (on_values * self._inverse_values())
        for front, share in zip(reversed(self._fronts), reversed(shares), strict=True):
            front.substitute(vectors, share)
        return vectors

    def solve_transposed(self, vectors: Floats) -> Floats:
        """The least multipliers whose rows add up to `vectors`, which must lie in the row space."""
        remaining = vectors.copy()
        shares = [front.substitute_transposed(remaining) for front in self._fronts]
        on_values = self.right @ remaining[self.last] * self._inverse_values()
        if self._remake is None:
            return self._rotate_back(shares, on_values)
        # The seminormal equations need no reflections, and are as accurate for a least norm.
        return np.asarray(self.matrix @ self._substituted(shares, on_values))

    @cached_property
    def solver(self) -> Factor:
        """The same factorisation, of the same rank, with its reflections."""
        if self._remake is None:
            return self
        twin = Factor(self.layout, *self._remake)
        twin.zero = np.arange(len(twin.zero))[::-1] < self.nullity - len(twin.dead)
        return twin

    def unreachable(self, sides: Floats) -> Floats:
        """The part of `sides` that no combination of the columns gives: self-stresses."""
        shares, on_values = self._rotate(sides)
        return sides - self._rotate_back(shares, on_values * ~self.zero[:, None])
