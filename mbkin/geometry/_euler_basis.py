"""Euler bases and their duals for the twelve sequences (Hemingway and O'Reilly)."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import GeometryError
from mbkin._types import Floats
from mbkin.geometry._arrays import (
    MARGIN,
    Frame,
    finite,
    frozen,
    in_body,
    refuse,
    show,
    vectors_beside,
)
from mbkin.geometry._euler_vectors import euler_vector_matrix
from mbkin.geometry._rigid import apply, cross, dot


class EulerBasis:
    """The three axes about which Euler angles turn, in world components.

    Parameters
    ----------
    sequence : str
        As in SciPy, "ZXZ" for intrinsic and "zxz" for extrinsic rotations. It may also be given by
        number, as "3-1-3", which is intrinsic.
    angles : array (..., 3)
        In radians.

    Examples
    --------
    A pitch of 80 degrees is 10 degrees from gimbal lock:

    >>> import numpy as np
    >>> from mbkin.geometry import EulerBasis
    >>> basis = EulerBasis("ZYX", np.radians([0, 80, 0]))
    >>> np.allclose(np.degrees(basis.distance), 10)
    True
    """

    def __init__(self, sequence: str, angles: ArrayLike) -> None:
        indices = _axis_indices(sequence)
        self._sequence, self._angles = sequence, finite(angles, "angles", 3).copy()
        self._symmetric = indices[0] == indices[2]
        matrix = np.broadcast_to(np.eye(3), (*self._angles.shape, 3))
        rows = np.empty_like(matrix, order="C")
        # Extrinsic turns are the intrinsic ones in reverse.
        for i in (2, 1, 0) if sequence.islower() else (0, 1, 2):
            rows[..., i, :] = matrix[..., indices[i]]
            turn = self._angles[..., i, None] * np.eye(3)[indices[i]]
            matrix = matrix @ euler_vector_matrix(turn)
        self._vectors, self._matrix = frozen(rows), matrix

    def as_matrix(self) -> Floats:
        """The rotation matrices (..., 3, 3) of the angles."""
        return self._matrix.copy()

    @property
    def vectors(self) -> Floats:
        """The basis (..., 3, 3), one unit vector a row: omega is the sum of rate times row."""
        return self._vectors

    @property
    def dual(self) -> Floats:
        """The dual basis (..., 3, 3), one vector a row: each rate is omega dotted with a row."""
        refuse(
            np.asarray(self.distance < MARGIN),
            f"the Euler angles {self._sequence!r} are singular",
            "their first and third axes are parallel there. Tilt is regular everywhere",
        )
        rows = cross(self._vectors[..., [1, 2, 0], :], self._vectors[..., [2, 0, 1], :])
        return np.asarray(rows / self.volume[..., None, None])

    @property
    def volume(self) -> Any:
        """The triple product of the basis (...), which is zero at the singularity."""
        first, second, third = (self._vectors[..., i, :] for i in range(3))
        return dot(first, cross(second, third))

    @property
    def distance(self) -> Any:
        """How far the second angle is from its nearest singular value (...): 0 to pi/2."""
        sin, cos = np.abs(np.sin(self._angles[..., 1])), np.abs(np.cos(self._angles[..., 1]))
        return np.arctan2(sin, cos) if self._symmetric else np.arctan2(cos, sin)

    def rates(self, omega: ArrayLike, *, frame: Frame = "world") -> Floats:
        """The rates (..., 3) of the angles at the angular velocity `omega` (..., 3).

        `frame` says in which axes `omega` is given: "world" or "body".

        >>> import numpy as np
        >>> from mbkin.geometry import EulerBasis
        >>> np.allclose(EulerBasis("ZXZ", (0.1, 0.5, 0.2)).rates((0, 0, 3)), (3, 0, 0))
        True
        """
        given = vectors_beside(self._angles.shape[:-1], omega, "omega")
        return apply(self.dual, apply(self._matrix, given) if in_body(frame) else given)

    def angular_velocity(self, rates: ArrayLike, *, frame: Frame = "world") -> Floats:
        """The angular velocity (..., 3), in the axes of `frame`, when the angles have `rates`."""
        world = apply(self._vectors.mT, vectors_beside(self._angles.shape[:-1], rates, "rates"))
        return apply(self._matrix.mT, world) if in_body(frame) else world

    def __repr__(self) -> str:
        shape = self._angles.shape[:-1]
        return (
            f"EulerBasis({self._sequence!r}, {f'shape={shape}' if shape else show(self._angles)})"
        )


def _axis_indices(sequence: str) -> list[int]:
    spelling = r"[XYZ]{3}|[xyz]{3}|[123]{3}|[123]-[123]-[123]"
    if isinstance(sequence, str) and re.fullmatch(spelling, sequence):
        indices = ["XYZxyz123".index(letter) % 3 for letter in sequence.replace("-", "")]
        if indices[0] != indices[1] != indices[2]:
            return indices
    raise GeometryError(
        f"{sequence!r} is no Euler sequence; give three axes of which no two neighbours are the "
        "same, such as 'ZXZ' or '3-1-3' (intrinsic), or 'zyx' (extrinsic)"
    )
