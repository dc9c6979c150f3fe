"""The dense elimination of one front, by LAPACK."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, lapack

from mbkin._linalg import svd
from mbkin._types import Bools, Floats, Ints
from mbkin.sparse._dissection import LEAF
from mbkin.sparse._reflections import Reflections, reflect

# Entries are of order one. A pivot below this is left to the block's last front.
_WEAK = 2e-2
_MOST_PASSED = 256
# The last front leaves this many sound pivots too, to measure how close the decision was.
_HELD_BACK = 4
_WORST_CONDITION = 1e-6


def padded_svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """A singular value and a pair of vectors for every column, with zeros where rows are few."""
    rows, columns = matrix.shape
    left, values, right = svd(matrix, rows < columns)
    missing = columns - len(values)
    return (
        np.concatenate([left, np.zeros((rows, missing))], 1),
        np.concatenate([values, np.zeros(missing)]),
        right,
    )


class Front:
    """After `eliminate`, the columns are pivots, `dead` (free) or `passed` on."""

    def __init__(self, columns: Ints, keep: Callable[[Floats], Floats]) -> None:
        """`keep` gives a matrix its lasting place, by columns in memory."""
        self._columns, self._keep = columns, keep
        self._reflections = Reflections()
        self._pivoted: tuple[slice, Floats, Floats] | None = None
        self.dead = columns[:0]

    def eliminate(
        self, matrix: Floats, complete: int, drop: float, reach: float, is_last: bool
    ) -> Floats:
        """Eliminate the first `complete` columns as far as is safe; return the rows left over."""
        self._height, height = len(matrix), min(matrix.shape)
        upper = self._reflections.triangulate(matrix)
        top = min(complete, height)
        pivots = np.abs(upper.diagonal()[:top])
        sound = int((pivots < _WEAK).argmax()) if top and pivots.min() < _WEAK else top
        # Sound pivots can still multiply up along a chain.
        if sound and lapack.dtrcon(upper[:sound, :sound])[0] < _WORST_CONDITION:
            sound = 0
        held = _HELD_BACK if is_last and complete - top <= _MOST_PASSED else 0
        rank = sound
        kept: slice | Ints = slice(sound, None)
        if is_last and complete <= LEAF:
            rank, kept = 0, slice(None)
        elif sound < complete or held:
            start = max(sound - held, 0)
            rank, alive = self._pivot(upper, start, complete, drop, reach, held)
            self.dead = self._columns[rank:][~alive]
            kept = rank + np.flatnonzero(alive)
        self._rank, self._kept_height = rank, height
        self.pivots: Floats = np.abs(upper.diagonal()[:rank])
        if rank:
            # Packed, since the triangles are most of a large factor.
            self._triangle = self._keep(lapack.dtrttp(upper[:rank, :rank])[0])
            self._coupling = self._keep(upper[:rank, rank:])
        self._own: Ints | slice = self._columns[:rank]
        if rank and self._pivoted is None and self._columns[rank - 1] - self._columns[0] < rank:
            self._own = slice(int(self._columns[0]), int(self._columns[0]) + rank)
        self._later = self._columns[rank:]
        self.passed, self.passed_rows = self._columns[kept], height - rank
        return upper[rank:, kept]

    def _pivot(
        self, upper: Floats, start: int, complete: int, drop: float, reach: float, held: int
    ) -> tuple[int, Bools]:
        """Redo the columns from `start` on, largest first; give the rank and what lives on."""
        rows, rank = slice(start, min(complete, len(upper))), start
        if rows.stop > start:
            work = 64 * (complete - start + 1)
            packed, order, scales, _, _ = lapack.dgeqp3(upper[rows, start:complete], work)
            order = start + order - 1
            self._pivoted = rows, packed, scales
            self._columns = self._columns.copy()
            self._columns[start:complete] = self._columns[order]
            upper[:start, start:complete] = upper[:start, order]
            upper[rows, start:complete] = np.triu(packed)
            upper[rows, complete:] = reflect(packed, scales, upper[rows, complete:], True)
            pivots = np.abs(packed.diagonal())
            sound, alive = int((pivots >= _WEAK).sum()), int((pivots > drop).sum())
            if alive - sound > _MOST_PASSED:
                # A slender part has many pivots that are small only because it is long.
                sound = min(alive - _MOST_PASSED, int((pivots > _WEAK * reach**-1.5).sum()))
            rank += max(sound - held, 0)
        living = np.ones(upper.shape[1] - rank, bool)
        living[: complete - rank] = np.linalg.norm(upper[rank:, rank:complete], axis=0) > drop
        return rank, living

    def forget_reflections(self) -> None:
        del self._reflections, self._pivoted

    def _solved(self, sides: Floats, transposed: int) -> Floats:
        """The triangle's solution. `sides` are overwritten."""
        solved: Floats
        if sides.ndim == 1:
            solved = blas.dtpsv(self._rank, self._triangle, sides, 1, 0, 0, transposed, 0, 1)
        else:
            triangle = lapack.dtpttr(self._rank, self._triangle)[0]
            solved = lapack.dtrtrs(triangle, sides, 0, transposed)[0]
        return solved

    def substitute(self, vectors: Floats, share: Floats | None = None) -> None:
        """Fill in the pivot columns of `vectors` from the others."""
        if self._rank:
            known = self._coupling.dot(vectors.take(self._later, 0))
            vectors[self._own] = self._solved(-known if share is None else share - known, 0)

    def substitute_transposed(self, remaining: Floats) -> Floats:
        """The weights of this front's rows in `remaining`, which loses their sum."""
        share = remaining[self._own]
        if self._rank:
            share = self._solved(share, 1)
            remaining[self._later] = remaining.take(self._later, 0) - self._coupling.T.dot(share)
        return share

    def rotate(self, sides: Floats) -> tuple[Floats, Floats]:
        """Apply the front's reflections: the pivot rows' share, and what is passed on."""
        sides = self._reflections.forward(sides)
        if self._pivoted:
            rows, packed, scales = self._pivoted
            sides[rows] = reflect(packed, scales, sides[rows], True)
        return sides[: self._rank], sides[self._rank : self._kept_height]

    def rotate_back(self, share: Floats, passed: Floats) -> Floats:
        sides = np.zeros((self._height, passed.shape[1]))
        sides[: self._rank] = share.reshape(self._rank, passed.shape[1])
        sides[self._rank : self._kept_height] = passed
        if self._pivoted:
            rows, packed, scales = self._pivoted
            sides[rows] = reflect(packed, scales, sides[rows], False)
        return self._reflections.back(sides)
