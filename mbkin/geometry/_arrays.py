"""Checks of array arguments, and small vector operations over any leading shape."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import unknown_name
from mbkin._errors import GeometryError
from mbkin._types import Bools, Floats
from mbkin._words import when
from mbkin.geometry._rigid import cross, dot

EPSILON = float(np.finfo(float).eps)
TURN = 2 * np.pi
# Closer than this angle to a singularity, coordinates have lost half of their digits.
MARGIN = 1e-8
# Wide enough for single precision and for matrices printed with six decimals.
_ROTATION_SLACK = 1e-5
_SAMPLES_LISTED = 8

Frame = Literal["world", "body"]


class Batch(ABC):
    """One value or an array of values, indexed over its leading shape."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """The leading shape; () for one value."""

    @abstractmethod
    def _take(self, index: tuple[Any, ...]) -> Self: ...

    def _need_batch(self) -> None:
        if not self.shape:
            raise TypeError(f"a single {type(self).__name__} has no length and no items")

    def __getitem__(self, index: Any) -> Self:
        self._need_batch()
        return self._take(index if isinstance(index, tuple) else (index,))

    def __len__(self) -> int:
        self._need_batch()
        return self.shape[0]

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __bool__(self) -> bool:
        return True


def samples(mask: Bools) -> str:
    """Name the true entries of a batch, as " at samples 1, 4"; nothing for one value."""
    if np.ndim(mask) == 0:
        return ""
    found = np.argwhere(mask)
    listed = [tuple(row) if len(row) > 1 else row[0] for row in found[:_SAMPLES_LISTED].tolist()]
    rest = f", ... ({len(found)} of {mask.size})" if len(found) > len(listed) else ""
    return f" at sample{when(len(found) > 1, 's')} {', '.join(map(str, listed))}{rest}"


def refuse(mask: Bools | np.bool_, fault: str, cure: str = "") -> None:
    """Raise, naming the samples, if any entry of `mask` is true."""
    if mask.any():
        raise GeometryError(f"{fault}{samples(np.asarray(mask))}{when(cure, '; ')}{cure}")


def real(value: ArrayLike, name: str, *tail: int) -> Floats:
    """`value` as floats of shape (..., *tail), which may hold NaN or infinity."""
    try:
        array = np.asarray(value)
        if value is None or array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise GeometryError(f"{name} must be real numbers, not {value!r:.60}") from None
    if tail and array.shape[-len(tail) :] != tail:
        wanted = ", ".join(map(str, tail))
        raise GeometryError(f"{name} must have shape (..., {wanted}), not {array.shape}")
    return array


def finite(value: ArrayLike, name: str, *tail: int) -> Floats:
    """`value` as finite floats of shape (..., *tail)."""
    array = real(value, name, *tail)
    good = np.isfinite(array)
    if not good.all():
        refuse(~good.all(axis=tuple(range(-len(tail), 0))), f"{name} holds NaN or infinity")
    return array


def non_negative(value: ArrayLike, name: str) -> Floats:
    """`value` as finite floats that are zero or more."""
    array = finite(value, name)
    refuse(array < 0, f"{name} is negative")
    return array


def vectors(value: ArrayLike, name: str) -> Floats:
    """`value` as finite vectors (..., 3). Vectors of the plane get z = 0."""
    array = real(value, name)
    if array.shape[-1:] == (2,):
        array = np.concatenate([array, np.zeros_like(array[..., :1])], axis=-1)
    return finite(array, name, 3)


def unit_vectors(value: ArrayLike, name: str) -> Floats:
    """`value` as directions (..., 3) of length one."""
    array = vectors(value, name)
    length = norm(array)
    refuse(length == 0, f"{name} is zero", "give a direction")
    return array / length[..., None]


def rotations(value: ArrayLike, name: str) -> Floats:
    """`value` as rotation matrices (..., 3, 3)."""
    matrix = finite(value, name, 3, 3)
    x, y, z = matrix[..., 0, :], matrix[..., 1, :], matrix[..., 2, :]
    fault = np.maximum(np.abs(dot(x, y)), norm(cross(x, y) - z))
    for row in (x, y):
        fault = np.maximum(fault, np.abs(norm(row) - 1))
    refuse(
        ~(fault <= _ROTATION_SLACK),
        f"{name} is not a rotation",
        f"its rows must be orthonormal and right-handed to {_ROTATION_SLACK:g} "
        "(SciPy's Rotation.from_matrix finds the rotation nearest to a rounded matrix)",
    )
    return matrix


def in_body(frame: str) -> bool:
    """Whether the keyword `frame` asks for body components."""
    if frame not in ("world", "body"):
        raise GeometryError(unknown_name("frame", frame, ("world", "body")))
    return frame == "body"


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The broadcast of the named leading shapes."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise GeometryError(f"the leading shapes do not broadcast: {listed}") from None


def broadcast(**arrays: Floats) -> list[Floats]:
    """Give the named arrays (..., k) one leading shape."""
    shape = common_shape(**{name: array.shape[:-1] for name, array in arrays.items()})
    return [np.broadcast_to(array, (*shape, array.shape[-1])) for array in arrays.values()]


def vectors_beside(shape: tuple[int, ...], value: ArrayLike, name: str) -> Floats:
    """`value` as finite vectors (..., 3), broadcast against orientations of the given `shape`."""
    array = finite(value, name, 3)
    both = common_shape(orientation=shape, **{name: array.shape[:-1]})
    return np.broadcast_to(array, (*both, 3))


def frozen(array: ArrayLike) -> Floats:
    """Make an array of our own read-only, so that a value cannot change under its owner."""
    result = np.asarray(array, dtype=float)
    result.flags.writeable = False
    return result


def split(array: Floats) -> tuple[Floats, ...]:
    """The components of (..., k) as k arrays."""
    return tuple(array[..., i] for i in range(array.shape[-1]))


def join(*components: ArrayLike) -> Floats:
    """The inverse of `split`; the components broadcast."""
    return np.stack(np.broadcast_arrays(*components), axis=-1, dtype=float)


def matrix_of(*rows: tuple[ArrayLike, ArrayLike, ArrayLike]) -> Floats:
    """Matrices (..., 3, 3) from three rows of entries."""
    entries = join(*(entry for row in rows for entry in row))
    return entries.reshape(*entries.shape[:-1], 3, 3)


def norm(vector: Floats) -> Floats:
    """Lengths of vectors (..., 3), also where their squares leave the range of a float."""
    length = np.asarray(np.sqrt(dot(vector, vector)))
    extreme = (length < 1e-140) | (length > 1e140)
    if extreme.any():
        x, y, z = split(vector[extreme])
        length[extreme] = np.hypot(np.hypot(x, y), z)
    return length


def turn_about_z(angle: Floats, vector: Floats) -> Floats:
    """Rz(angle) times vectors."""
    cos, sin = np.cos(angle), np.sin(angle)
    x, y, z = split(vector)
    return join(cos * x - sin * y, sin * x + cos * y, z)


def nearest_branch(angle: Floats | float, target: Floats | float = 0.0) -> Floats:
    """`angle` plus the whole turns that bring it nearest to `target`."""
    nearest: Floats = angle + TURN * np.round((target - angle) / TURN)
    return nearest


def show(vector: Floats) -> str:
    """A short text for a vector, without the rounding noise of its small entries."""
    clean = np.where(np.abs(vector) <= 1e-12 * np.abs(vector).max(), 0.0, vector)
    return "(" + ", ".join(f"{entry:.6g}" for entry in clean) + ")"
