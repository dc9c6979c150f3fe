"""Householder QR of a dense front. A large one is done by steps, which skip its zeros."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from mbkin._types import Floats, Ints

# The columns of one step: enough for LAPACK's full speed, and few enough to follow the zeros.
_STEP = 128
_LEAST_STEPPED = 2 * _STEP
_BELOW = np.arange(256)[:, None] < np.arange(256)


def reflect(reflectors: Floats, scales: Floats, matrix: Floats, transposed: bool) -> Floats:
    """Q or its transpose times `matrix`, which may be overwritten."""
    if not matrix.size or not len(scales):
        return matrix
    work, way = 64 * matrix.shape[1] + 4160, "T" if transposed else "N"
    result: Floats = lapack.dormqr(
        "L", way, reflectors[:, : len(scales)], scales, matrix, work, overwrite_c=True
    )[0]
    return result


def _upper_part(matrix: Floats) -> Floats:
    """`numpy.triu`, but by columns in memory, as LAPACK and the next front want it."""
    rows = len(matrix)
    upper = np.array(matrix, order="F")
    below = _BELOW if rows <= len(_BELOW) else np.arange(rows)[:, None] < np.arange(rows)
    np.copyto(upper.T[:rows], 0, where=below[:rows, :rows])
    return upper


def _packed(matrix: Floats) -> tuple[Floats, Floats]:
    # Unlike the recursive routines, this one and `dormqr` let other threads run.
    packed, scales, _, _ = lapack.dgeqrf(matrix, 64 * matrix.shape[1], overwrite_a=True)
    return packed, scales


class Reflections:
    """Q, as steps that each mix some rows from a given one on, in the rows' `_order`."""

    def __init__(self) -> None:
        self._order: Ints | None = None
        self._steps: list[tuple[int, Floats, Floats]] = []

    def triangulate(self, matrix: Floats) -> Floats:
        """R, from a `matrix` that lies by columns in memory and is overwritten."""
        height = min(matrix.shape)
        if height > _LEAST_STEPPED:
            return self._by_steps(matrix)
        if height:
            matrix, scales = _packed(matrix)
            self._steps.append((0, matrix, scales))
        return _upper_part(matrix[:height])

    def _by_steps(self, matrix: Floats) -> Floats:
        """The children leave triangles, so most rows take no part until late."""
        height, width = min(matrix.shape), matrix.shape[1]
        leading = (matrix != 0).argmax(axis=1)
        self._order = order = np.argsort(leading, kind="stable")
        upper, left, taken = np.zeros((height, width), order="F"), matrix[:0], 0
        for start in range(0, height, _STEP):
            stop = min(start + _STEP, height)
            begun = int((leading < stop).sum()) if stop < height else len(matrix)
            rows, count = order[taken : max(begun, stop)], stop - start
            active = np.concatenate([left.T, matrix.T[start:].take(rows, 1)], 1).T
            packed, scales = _packed(active[:, :count].copy("F"))
            rest = reflect(packed, scales, active[:, count:], True)
            upper[start:stop, start:stop] = _upper_part(packed[:count])
            upper[start:stop, stop:], left, taken = rest[:count], rest[count:], taken + len(rows)
            self._steps.append((start, packed, scales))
        return upper

    def forward(self, sides: Floats) -> Floats:
        """Q transposed times `sides`, which may be overwritten."""
        sides = sides if self._order is None else sides[self._order]
        for start, packed, scales in self._steps:
            rows = slice(start, start + len(packed))
            sides[rows] = reflect(packed, scales, sides[rows], True)
        return sides

    def back(self, sides: Floats) -> Floats:
        """Q times `sides`, which is overwritten."""
        for start, packed, scales in reversed(self._steps):
            rows = slice(start, start + len(packed))
            sides[rows] = reflect(packed, scales, sides[rows], False)
        if self._order is not None:
            sides[self._order] = sides.copy()
        return sides
