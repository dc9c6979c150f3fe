"""Dense decompositions, for one matrix or a stack. The caller names what counts as zero."""

from __future__ import annotations

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats

_Array = TypeVar("_Array", bound=NDArray[Any])
# An error of this size, squared, is round-off.
_ROOT_OF_ROUND_OFF = 1e-8


def svd(matrix: _Array, full: bool = False) -> tuple[_Array, Floats, _Array]:
    """The left vectors as columns, the values from the greatest, and the right vectors as rows."""
    try:
        found: Any = np.linalg.svd(matrix, full_matrices=full)
    except np.linalg.LinAlgError:
        from scipy import linalg

        # The quick method now and then fails on many equal values.
        found = linalg.svd(matrix, full_matrices=full, lapack_driver="gesvd")
    return found[0], found[1], found[2]


def nearest_rotation(matrix: Floats) -> tuple[Floats, Floats]:
    """The proper rotation, and the singular values, the last negative for a reflection."""
    left, values, right = svd(matrix, full=True)
    sign = np.sign(np.linalg.det(left @ right))
    left[..., -1] *= sign[..., None]
    values[..., -1] *= sign
    return left @ right, values


def singular_values(matrix: NDArray[Any]) -> Floats:
    return np.asarray(np.linalg.svd(matrix, compute_uv=False), float)


def inverse_of(matrix: Floats) -> Floats:
    """Raises LinAlgError. For one small matrix, NumPy's checks take longer than LAPACK does."""
    if matrix.ndim > 2:
        return np.asarray(np.linalg.inv(matrix), float)
    from scipy.linalg import lapack

    factors, pivots, _ = lapack.dgetrf(matrix)
    inverse, is_singular = lapack.dgetri(factors, pivots)
    if is_singular:
        raise np.linalg.LinAlgError("singular matrix")
    return cast(Floats, inverse)


def matrix_rank(matrix: NDArray[Any], zero: float) -> int:
    return int((singular_values(matrix) > zero).sum())


def row_space(matrix: _Array, zero: float) -> _Array:
    """Orthonormal rows."""
    _, values, right = svd(matrix)
    return cast(_Array, right[values > zero])


def null_space(matrix: _Array, zero: float) -> _Array:
    """Orthonormal columns."""
    _, values, right = svd(matrix, len(matrix) < matrix.shape[1])
    return cast(_Array, right[int((values > zero).sum()) :].conj().T)


def null_projections(matrix: Floats, zero: float, vectors: Floats) -> Floats:
    """The parts of some rows that lie in the null space, by QR with pivoting where that is sure.

    With R = [[A, B], [0, C]], the singular values part at 1 / |inv(A)| and |C|, and the null space
    of [A, B] errs by (|inv(A)| |C|) squared.
    """
    from scipy.linalg import lapack

    used, count = matrix[matrix.any(axis=1)], matrix.shape[1]
    if len(used):
        factor, order = lapack.dgeqp3(used)[:2]
        upper = np.triu(factor[:count])
        rank = int((np.abs(upper.diagonal()) > zero).sum())
    if len(used) and rank:
        inverse = lapack.dtrtri(upper[:rank, :rank])[0]
        growth, rest = np.linalg.norm(inverse), np.linalg.norm(upper[rank:, rank:])
        if growth * zero < 1 and rest <= zero and growth * rest < _ROOT_OF_ROUND_OFF:
            span = np.empty((count, count - rank))
            span[order - 1] = np.concatenate([-inverse @ upper[:rank, rank:], np.eye(count - rank)])
            basis = np.linalg.qr(span)[0]
            return np.asarray(vectors @ basis @ basis.T)
    rows = row_space(matrix, zero)
    return np.asarray(vectors - vectors @ rows.T @ rows)


def pseudoinverse(matrix: _Array, share: float = 1e-15) -> _Array:
    """Singular values up to a `share` of the greatest are zero; by default, round-off."""
    return cast(_Array, np.linalg.pinv(matrix, share))


def least_squares(matrix: Floats, sides: Floats, share: float | None = None) -> Floats:
    """The shortest of the best solutions, with a `share` as for `pseudoinverse`."""
    return np.asarray(np.linalg.lstsq(matrix, sides, rcond=share)[0])


def orthogonalized(span: Floats, row: Floats) -> Floats:
    """What is left of a row beside orthonormal ones. Twice, since once leaves round-off."""
    for _ in range(2):
        row = row - span.T @ (span @ row)
    return row
