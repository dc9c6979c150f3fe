"""Euler vectors (rotation vectors): their matrix L, their Jacobian B and its inverse."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mbkin._types import Floats
from mbkin.geometry._arrays import MARGIN, finite, norm, refuse
from mbkin.geometry._rigid import skew

# Below this angle the closed forms cancel, and four terms of the series are exact to rounding.
_SERIES_BELOW = 0.05


def euler_vector_matrix(vector: ArrayLike) -> Floats:
    """L(v): the rotation matrices (..., 3, 3) of Euler vectors (..., 3), axis times radians.

    >>> import numpy as np
    >>> from mbkin.geometry import euler_vector_matrix
    >>> np.allclose(euler_vector_matrix((0, 0, np.pi / 2)) @ (1, 0, 0), (0, 1, 0))
    True
    """
    turn = finite(vector, "vector", 3)
    angle = norm(turn)
    return _quadratic(turn, _sinc(angle), _sinc(angle / 2) ** 2 / 2)


def euler_vector_jacobian(vector: ArrayLike, *, inverse: bool = False) -> Floats:
    """B(v), shape (..., 3, 3): the angular velocity of L(v) is B v' in world components.

    In body components it is B^T v'. With `inverse`, the result is B^-1, which does not exist
    where the length of v is a whole number of turns, other than zero.

    `vector` is (..., 3), in radians. One that grows along itself has its rate as angular velocity:

    >>> import numpy as np
    >>> from mbkin.geometry import euler_vector_jacobian
    >>> np.allclose(euler_vector_jacobian((0, 0, 1)) @ (0, 0, 3), (0, 0, 3))
    True
    """
    turn = finite(vector, "vector", 3)
    angle = norm(turn)
    small = angle < _SERIES_BELOW
    wide, square = np.where(small, 1.0, angle), angle**2
    if not inverse:
        series = 1 / 6 - square * (1 / 120 - square * (1 / 5040 - square / 362880))
        second = np.where(small, series, (wide - np.sin(wide)) / wide**3)
        return _quadratic(turn, _sinc(angle / 2) ** 2 / 2, second)
    refuse(
        np.abs(np.sin(wide / 2)) < MARGIN,
        "the Jacobian has no inverse for an Euler vector of whole turns",
        "use the shorter vector of the same rotation",
    )
    series = 1 / 12 + square * (1 / 720 + square * (1 / 30240 + square / 1209600))
    second = np.where(small, series, (1 - wide / 2 / np.tan(wide / 2)) / wide**2)
    return _quadratic(turn, np.array(-0.5), second)


def _sinc(angle: Floats) -> Floats:
    safe = np.maximum(angle, 1e-20)
    return np.sin(safe) / safe


def _quadratic(vector: Floats, first: Floats, second: Floats) -> Floats:
    """I + first K + second K^2, with K the cross-product matrix of `vector`."""
    product = skew(vector)
    terms = first[..., None, None] * product + second[..., None, None] * (product @ product)
    return np.eye(3) + terms
