"""A spring's effort as a function of its coordinate: a `Law`, or any Python function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from mbkin._errors import InputError, ModelError
from mbkin._types import Floats
from mbkin.model._items import Spring
from mbkin.model._law import Law, checked_law, is_piecewise_polynomial, reversed_law, shifted_law

SpringLaw: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class _Recounted:
    function: SpringLaw
    start: float
    sign: float

    def __call__(self, value: float) -> Any:
        return self.sign * self.function(self.start + self.sign * value)


def checked_spring_law(given: Any, what: str) -> SpringLaw:
    if is_piecewise_polynomial(given):
        return checked_law(given, what)
    if not callable(given):
        raise ModelError(f"{what} must be a function, a NumPy Polynomial or a SciPy spline")
    function: SpringLaw = given
    return function


def recounted_law(law: SpringLaw, start: float, sign: float = 1.0) -> SpringLaw:
    """The same spring, on a coordinate that counts from `start`, forwards or backwards."""
    if not isinstance(law, Law):
        return _Recounted(law, start, sign) if start or sign < 0 else law
    if sign > 0:
        return shifted_law(law, start)
    law = reversed_law(shifted_law(law, start))
    return replace(law, coefficients=tuple(tuple(-c for c in row) for row in law.coefficients))


def spring_efforts(spring: Spring, values: Floats, drawn: float) -> Floats:
    """Its own effort at some values of its coordinate, which is `drawn` in the reference pose."""
    if spring.law is None:
        return spring.stiffness * ((drawn if spring.rest is None else spring.rest) - values)
    if isinstance(spring.law, Law):
        return spring.law(values)
    return np.array([_effort(spring, spring.law, value) for value in values.tolist()])


def _effort(spring: Spring, function: SpringLaw, value: float) -> float:
    """One value at a time, since a user's function need not take arrays."""
    try:
        if np.isfinite(effort := float(function(value))):
            return effort
        problem = f"gives {effort}"
    except (ArithmeticError, TypeError, ValueError) as error:
        problem = f"fails ({error})"
    raise InputError(
        f"the law of spring {spring.name!r} {problem} where {spring.coordinate!r} is {value:g}; "
        "it must give one finite number for each value that the coordinate takes"
    )
