"""The dense elimination of one front, by LAPACK."""

from __future__ import annotations

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from mbkin._types import Bools, Floats, Ints
from mbkin.sparse._dissection import LEAF

# Entries are of order one. A pivot below this is left to the block's last front.
_WEAK = 2e-2
_MOST_PASSED = 256
# The last front leaves this many sound pivots too, to measure how close the decision was.
_HELD_BACK = 4
_WORST_CONDITION = 1e-6
_PANEL = 32
_BELOW = np.arange(256)[:, None] < np.arange(256)


def sure_svd(matrix: Floats, full: bool) -> tuple[Floats, Floats, Floats]:
    """`numpy.linalg.svd`, whose quick method now and then fails on many equal values."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=full)
    except np.linalg.LinAlgError:
        left, values, right = linalg.svd(matrix, full_matrices=full, lapack_driver="gesvd")
    return np.asarray(left), np.asarray(values), np.asarray(right)


def svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """A singular value and a pair of vectors for every column, with zeros where rows are few."""
    rows, columns = matrix.shape
    left, values, right = sure_svd(matrix, rows < columns)
    missing = columns - len(values)
    return (
        np.concatenate([left, np.zeros((rows, missing))], 1),
        np.concatenate([values, np.zeros(missing)]),
        right,
    )


def _reflect(reflectors: Floats, scales: Floats, matrix: Floats, transposed: bool) -> Floats:
    if not matrix.size or not len(scales):
        return matrix
    work = 64 * matrix.shape[1] + 4160
    result: Floats = lapack.dormqr(
        "L", "T" if transposed else "N", reflectors[:, : len(scales)], scales, matrix, work
    )[0]
    return result


def _upper_part(matrix: Floats) -> Floats:
    """`numpy.triu`, but by columns in memory, as LAPACK and the next front want it."""
    rows = len(matrix)
    upper = np.array(matrix, order="F")
    below = _BELOW if rows <= len(_BELOW) else np.arange(rows)[:, None] < np.arange(rows)
    np.copyto(upper.T[:rows], 0, where=below[:rows, :rows])
    return upper


class Front:
    """After `eliminate`, the columns are pivots, `dead` (free) or `passed` on."""

    def __init__(self, columns: Ints) -> None:
        self._columns = columns
        self._pivoted: tuple[slice, Floats, Floats] | None = None
        self.dead = columns[:0]

    def eliminate(
        self, matrix: Floats, complete: int, drop: float, reach: float, is_last: bool
    ) -> Floats:
        """Eliminate the first `complete` columns as far as is safe; return the rows left over."""
        self._height, height = len(matrix), min(matrix.shape)
        upper = matrix[:height]
        if height:
            packed, self._scales, _ = lapack.dgeqrt(
                min(_PANEL * (1 + 2 * (height > 500)), height), matrix, overwrite_a=True
            )
            self._reflectors, upper = packed[:, :height], _upper_part(packed[:height])
        top = min(complete, height)
        weak = np.abs(upper.diagonal()[:top]) < _WEAK
        sound = int(weak.argmax()) if weak.any() else top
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
        self._triangle = upper[:rank, :rank].copy("F")
        self._coupling = upper[:rank, rank:].copy("F")
        self.pivots: Floats = np.abs(self._triangle.diagonal())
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
            upper[rows, complete:] = _reflect(packed, scales, upper[rows, complete:], True)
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
        self._reflectors = self._scales = np.empty((0, 0))
        self._pivoted = None

    def substitute(self, vectors: Floats, share: Floats | None = None) -> None:
        """Fill in the pivot columns of `vectors` from the others."""
        if self._rank:
            sides = -self._coupling @ vectors[self._columns[self._rank :]]
            if share is not None:
                sides += share
            vectors[self._columns[: self._rank]] = lapack.dtrtrs(self._triangle, sides)[0]

    def substitute_transposed(self, remaining: Floats) -> Floats:
        """The weights of this front's rows in `remaining`, which loses their sum."""
        share = remaining[self._columns[: self._rank]]
        if self._rank:
            share = lapack.dtrtrs(self._triangle, share, trans=1)[0]
            remaining[self._columns[self._rank :]] -= self._coupling.T @ share
        return share

    def rotate(self, sides: Floats) -> tuple[Floats, Floats]:
        """Apply the front's reflections: the pivot rows' share, and what is passed on."""
        if self._kept_height:
            sides = lapack.dgemqrt(self._reflectors, self._scales, sides, "L", "T")[0]
        if self._pivoted:
            rows, packed, scales = self._pivoted
            sides[rows] = _reflect(packed, scales, sides[rows], True)
        return sides[: self._rank], sides[self._rank : self._kept_height]

    def rotate_back(self, share: Floats, passed: Floats) -> Floats:
        sides = np.zeros((self._height, share.shape[1]))
        sides[: self._rank], sides[self._rank : self._kept_height] = share, passed
        if self._pivoted:
            rows, packed, scales = self._pivoted
            sides[rows] = _reflect(packed, scales, sides[rows], False)
        if self._kept_height:
            sides = lapack.dgemqrt(self._reflectors, self._scales, sides, "L", "N")[0]
        return sides
