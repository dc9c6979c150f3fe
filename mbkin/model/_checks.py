"""Turn what a user wrote into clean values, or say what is wrong with it."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

import numpy as np

from mbkin._errors import InputError, ModelError
from mbkin._types import Floats
from mbkin.model._items import Matrix, Vector

# Squares and products of lengths must stay within floating point.
LARGEST = 1e100
# Normalising leaves less error than this. What has no more is kept as it is, so that the numbers
# of a record, given to its call again, make the very same record.
ROUND_OFF = 8 * float(np.finfo(float).eps)
# What a few turns by the float nearest to pi leave of a zero.
_NOISE = ROUND_OFF / 2
_EYE = np.eye(3)
_NO_POINTS, _NO_REALS = (str, bytes, dict, set), (str, complex)


def checked_name(name: object, what: str) -> str:
    if not isinstance(name, str) or not name.strip():
        raise ModelError(f"a {what} needs a non-empty string as its name, not {name!r}")
    return str(name)


def checked_number(value: Any, what: str) -> float:
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < LARGEST:
        raise ModelError(f"{what} must be a finite number below {LARGEST:g}, not {value!r}")
    return number


def checked_switch(value: Any, what: str) -> bool:
    """Anything else is likely an argument that has slipped into this place."""
    if np.ndim(value) or value not in (True, False, None):
        raise ModelError(f"{what} must be True or False, not {value!r:.60}")
    return bool(value)


def checked_point(value: Any, dim: int, what: str) -> Vector:
    """Three floats. In the plane, a third component is accepted if it is zero."""
    try:
        listed = value.tolist() if type(value) is np.ndarray else value
        plain = () if isinstance(value, _NO_POINTS) else listed
        numbers = [each if type(each) is float else _real(each) for each in plain]
    except (TypeError, ValueError, OverflowError):
        numbers = []
    if dim == 2 and len(numbers) == 2:
        numbers.append(0.0)
    if len(numbers) != 3 or (dim == 2 and numbers[2] != 0):
        cure = " (a planar model needs dim=2)" if len(numbers) == 2 else ""
        raise ModelError(f"{what} needs {dim} numbers in a dim={dim} model, not {value!r}{cure}")
    x, y, z = numbers
    if not abs(x) + abs(y) + abs(z) < LARGEST:
        raise ModelError(
            f"{what} must be finite and below {LARGEST:g}, not {tuple(numbers[:dim])}; "
            "check the formula that gives it"
        )
    return x, y, z


def checked_moment(value: Any, dim: int, what: str) -> Vector:
    """Three floats. In the plane it is about z, and one number will do."""
    if dim == 3:
        return checked_point(value, 3, what)
    if _array(value).shape == ():
        return 0.0, 0.0, checked_number(value, what)
    if _array(value).shape != (3,) or _array(value)[:2].any():
        raise ModelError(f"{what} is about z in the plane; give one number, not {value!r}")
    return checked_point(value, 3, what)


def _real(value: Any) -> float:
    if isinstance(value, _NO_REALS):
        raise TypeError
    return float(value)


def checked_direction(value: Any, dim: int, what: str) -> Vector:
    vector = checked_point(value, dim, what)
    if not any(vector):
        raise ModelError(f"{what} is zero; give a direction of any non-zero length")
    return unit(vector)


def unit(vector: Vector) -> Vector:
    """Of length one, and exactly along an axis or in a plane if only round-off says otherwise."""
    length = math.hypot(*vector)
    scale = 1.0 if abs(length - 1) <= ROUND_OFF else length
    x, y, z = [0.0 if abs(each / scale) <= _NOISE else each / scale for each in vector]
    return vector if (x, y, z) == vector else unit((x, y, z))


def units(vectors: Floats) -> Floats:
    """`unit` of each row (n, 3), to the last digit."""
    lengths = np.fromiter(
        map(math.hypot, *(each.data for each in vectors.T.copy())), float, len(vectors)
    )
    scaled = vectors / np.where(np.abs(lengths - 1) <= ROUND_OFF, 1.0, lengths)[:, None]
    scaled[np.abs(scaled) <= _NOISE] = 0.0
    return scaled


def squared_up(matrix: Floats) -> Floats:
    """A quarter turn is then exact, so that short numbers stay short and axes stay axes."""
    whole = np.rint(matrix) + 0.0
    return np.where(np.abs(matrix - whole) <= _NOISE, whole, matrix)


def _is_rotation(matrix: Floats) -> bool:
    return bool(np.abs(matrix.T @ matrix - _EYE).max() <= ROUND_OFF)


def polished(matrix: Floats) -> Floats:
    """The rotation nearest to a matrix that is nearly one. Each step doubles its digits."""
    for _ in range(3):
        if _is_rotation(square := squared_up(matrix)):
            return square
        if _is_rotation(matrix):
            break
        matrix = matrix @ (3 * _EYE - matrix.T @ matrix) / 2
    return matrix


def checked_rotation(value: Any, dim: int, what: str) -> Floats:
    """A matrix from a Tilt, a SciPy Rotation, three northern tilt angles or a planar angle."""
    from mbkin.geometry._tilt import Tilt

    matrix = _array(value.as_matrix() if hasattr(value, "as_matrix") else value)
    if matrix.shape == () and dim == 2:
        matrix = np.array([0.0, 0.0, matrix])
    if matrix.shape == (3,) and np.isfinite(matrix).all():
        if np.abs(matrix[:2]).max() >= math.pi / 2:
            raise ModelError(
                f"{what}: psi1 and psi2 must lie within a quarter turn, in radians; "
                "for a larger tilt give Tilt((chi, psi, phi), 'polar')"
            )
        matrix = Tilt(matrix).as_matrix()
    if (
        matrix.shape != (3, 3)
        or not np.abs(matrix @ matrix.T - np.eye(3)).max() < 1e-6
        or np.linalg.det(matrix) < 0
    ):
        forms = "an angle" if dim == 2 else "three tilt angles"
        raise ModelError(f"{what} must be one Tilt, {forms} or a 3 x 3 rotation matrix")
    if dim == 2 and np.abs(matrix[2] - (0, 0, 1)).max() > 1e-12:
        raise ModelError(f"{what} leaves the plane; give one angle, or use dim=3")
    return polished(matrix)


def checked_inertia(value: Any, what: str) -> Floats:
    """A tensor from one moment, three principal moments or a 3 x 3 matrix."""
    tensor = _array(value)
    if tensor.shape in ((), (3,)):
        tensor = np.diag(np.broadcast_to(tensor, 3))
    if tensor.shape == (3, 3) and np.isfinite(tensor).all():
        slack = 1e-9 * np.abs(tensor).max()
        if np.abs(tensor - tensor.T).max() <= slack and np.linalg.eigvalsh(tensor)[0] >= -slack:
            return tensor
    raise ModelError(
        f"{what} must be one moment, three moments or a symmetric 3 x 3 tensor, none negative"
    )


def _array(value: Any) -> Floats:
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)


def as_vector(array: Floats) -> Vector:
    x, y, z = array.tolist()
    return x, y, z


def as_matrix(array: Floats) -> Matrix:
    return as_vector(array[0]), as_vector(array[1]), as_vector(array[2])


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)
