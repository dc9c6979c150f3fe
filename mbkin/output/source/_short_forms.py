"""The shortest argument from which a call makes the very numbers that a record holds."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from mbkin._types import Floats
from mbkin.model._checks import as_matrix, checked_rotation, unit
from mbkin.model._items import Matrix, Vector
from mbkin.model._law import Law, checked_law
from mbkin.output.source._literals import Applied

# Numbers that were typed have fewer digits than this, and round-off begins beyond it.
_TYPED_DIGITS = 12
# A direction or an angle with more decimals than this was computed, and is no shorter otherwise.
_TYPED_DECIMALS = 6
UNTURNED = as_matrix(np.eye(3))


def value_of(argument: Any) -> Any:
    return argument.value if isinstance(argument, Applied) else argument


def as_typed(numbers: Floats, scale: float) -> Floats:
    """Without the round-off of arithmetic on numbers as large as `scale`."""
    places = _TYPED_DIGITS - math.ceil(math.log10(scale or 1.0))
    rounded = [round(each, places) + 0.0 for each in numbers.ravel().tolist()]
    return np.reshape(rounded, numbers.shape)


def short_angle(number: float | None) -> float | Applied | None:
    """In degrees, if it is a round number of them."""
    if number is None or round(number, _TYPED_DIGITS) == number:
        return number
    degrees = round(math.degrees(number), 3)
    is_round = math.radians(degrees) == number
    return Applied("math", "radians", degrees, number) if is_round else number


def _multiples(direction: Vector) -> list[Vector]:
    found = []
    sizes = [abs(each) for each in direction if abs(each) > 10.0**-_TYPED_DECIMALS]
    for scale in (1.0, min(sizes), max(sizes)):
        x, y, z = (round(each / scale, _TYPED_DECIMALS) + 0.0 for each in direction)
        found.append((x, y, z))
    return sorted(dict.fromkeys(found), key=lambda each: len(repr(each)))


def short_direction(direction: Vector) -> Vector:
    """Such as (1, 1, 0)."""
    return next((each for each in _multiples(direction) if unit(each) == direction), direction)


def axes_along(direction: Vector) -> list[Vector]:
    """What a direction with some round-off may have been given as, the shortest first."""
    return [*_multiples(direction), direction]


def short_tilt(rotation: Matrix, dim: int) -> Any:
    """In the plane an angle, if one gives the same digits; else the matrix."""
    if rotation == UNTURNED:
        return 0.0 if dim == 2 else (0.0, 0.0, 0.0)
    if dim == 2:
        angle = math.atan2(rotation[1][0], rotation[0][0])
        in_degrees = math.radians(round(math.degrees(angle), 3))
        beside = math.nextafter(angle, -math.inf), math.nextafter(angle, math.inf)
        for each in dict.fromkeys((round(angle, _TYPED_DECIMALS), in_degrees, angle, *beside)):
            if as_matrix(checked_rotation(each, 2, "tilt")) == rotation:
                return short_angle(each)
    return list(rotation)


def short_inertia(tensor: Floats) -> Any:
    """One moment, three, or the tensor."""
    moments = tuple(np.diag(tensor).tolist())
    if not np.array_equal(tensor, np.diag(moments)):
        return list(as_matrix(tensor))
    return moments[0] if len(set(moments)) == 1 else moments


def short_law(law: Law) -> Any:
    """A NumPy polynomial, if one gives the same digits; else the law's own fields."""
    if law.beyond == "polynomial":
        own = list(law.coefficients[0])
        for each in ([float(f"{c:.{_TYPED_DIGITS}g}") for c in own], own):
            if checked_law(Polynomial(each), "law") == law:
                return Applied("numpy.polynomial", "Polynomial", each, Polynomial(each))
    pieces = list(law.coefficients)
    return {"breaks": list(law.breaks), "coefficients": pieces, "beyond": law.beyond}
