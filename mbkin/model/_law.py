"""A coupling's law: polynomials laid end to end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from mbkin._errors import ModelError
from mbkin._types import Floats, Ints

# A step in a law above this share of its range is a jump, and no round-off.
_JUMP = 1e-9
_MOST_DEGREE = 30
_BEYOND = "polynomial", "spline", "periodic"


@dataclass(frozen=True)
class Law:
    """Between `breaks[i]` and `breaks[i + 1]`, the polynomial `coefficients[i]`.

    Its powers rise, and are those of the distance from the middle of that interval. `beyond` says
    what holds outside the breaks: a "polynomial" holds everywhere, a "spline" is extrapolated, and
    a "periodic" law starts again from the value at which it ended. Calling it gives its values.
    """

    breaks: tuple[float, ...]
    coefficients: tuple[tuple[float, ...], ...]
    beyond: str

    def __call__(self, x: Any) -> Floats:
        offset, coefficients = local_polynomial(self, np.asarray(x, float))
        return np.asarray(polyval(offset, coefficients, tensor=False))

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        """The breaks, the coefficients (powers, intervals), and the end values (2, intervals)."""
        breaks, coefficients = np.array(self.breaks), np.array(self.coefficients).T
        halves = np.outer([-0.5, 0.5], np.diff(breaks))
        return breaks, coefficients, polyval(halves, coefficients, tensor=False)


def _arrays(law: Law) -> tuple[Floats, Floats, Floats]:
    return law._arrays  # noqa: SLF001


def _interval(law: Law, x: Floats) -> Ints:
    """The number of the interval, counted on through the periods."""
    breaks, periods = _arrays(law)[0], np.zeros(x.shape, np.intp)
    if law.beyond == "periodic":
        periods = np.floor((np.nan_to_num(x) - breaks[0]) / np.ptp(breaks)).astype(np.intp)
    within = np.searchsorted(breaks[1:-1], x - periods * np.ptp(breaks), "right")
    return np.asarray(within + periods * (len(breaks) - 1))


def local_polynomial(law: Law, x: Floats) -> tuple[Floats, Floats]:
    """The offset from the middle of its interval, and the coefficients (powers, ...) there."""
    breaks, coefficients, ends = _arrays(law)
    periods, within = np.divmod(_interval(law, x), len(breaks) - 1)
    local = coefficients[:, within].copy()
    local[0] += periods * (ends[1, -1] - ends[0, 0])
    return x - periods * np.ptp(breaks) - (breaks[within] + breaks[within + 1]) / 2, local


def piece_around(law: Law, x: float) -> tuple[float, float]:
    """The stretch around a value over which one polynomial holds."""
    breaks = _arrays(law)[0]
    periods, within = divmod(int(_interval(law, np.asarray(x))), len(breaks) - 1)
    if law.beyond != "periodic":
        low, high = np.r_[-np.inf, breaks[1:-1], np.inf][within : within + 2]
    else:
        low, high = breaks[within : within + 2] + periods * np.ptp(breaks)
    return float(low), float(high)


def shifted_law(law: Law, x: float) -> Law:
    """The same curve, for a leader that counts from `x`."""
    return replace(law, breaks=tuple(each - x for each in law.breaks))


def reversed_law(law: Law) -> Law:
    """The same curve, for a leader that counts the other way."""
    pieces = (tuple(c * (-1) ** k for k, c in enumerate(row)) for row in law.coefficients)
    return Law(tuple(-x for x in law.breaks[::-1]), tuple(pieces)[::-1], law.beyond)


def is_piecewise_polynomial(given: Any) -> bool:
    """Whether `checked_law` takes things of this type."""
    if isinstance(given, Law | Mapping | np.poly1d) or hasattr(given, "deriv"):
        return True
    return any(hasattr(given, key) for key in ("extrapolate", "get_knots")) and callable(given)


def checked_law(given: Any, what: str) -> Law:
    """A law from a NumPy polynomial of any basis, a SciPy spline, or a dict of its own fields."""
    if isinstance(given, Law):
        return given
    law = _from_fields(given, what) if isinstance(given, Mapping) else _from_curve(given, what)
    ends = _arrays(law)[2]
    jumps = np.abs(ends[0, 1:] - ends[1, :-1]) > _JUMP * np.abs(ends).max()
    if jumps.any():
        raise ModelError(
            f"{what} jumps at {law.breaks[1 + jumps.argmax()]:g}; no part can, so join its pieces"
        )
    return law


def _from_fields(given: Mapping[Any, Any], what: str) -> Law:
    try:
        breaks, table = (np.array(given[key], float) for key in ("breaks", "coefficients"))
        is_law = (
            len(given) == 3
            and given["beyond"] in _BEYOND
            and (breaks.ndim, table.ndim) == (1, 2)
            and len(breaks) == len(table) + 1
            and (len(table) == 1 or given["beyond"] != "polynomial")
            and 0 < table.shape[1] <= _MOST_DEGREE + 1
            and np.isfinite(np.r_[breaks, table.ravel()]).all()
            and (np.diff(breaks) > 0).all()
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        is_law = False
    if not is_law:
        raise ModelError(
            f"{what}, as a dict, needs rising 'breaks', for each piece between them a row of "
            "finite 'coefficients', all of one length, and as 'beyond' 'spline', 'periodic' or, "
            "for one piece, 'polynomial'"
        )
    return Law(tuple(breaks.tolist()), tuple(map(tuple, table.tolist())), str(given["beyond"]))


def _from_curve(given: Any, what: str) -> Law:
    if isinstance(given, np.poly1d):
        given = np.polynomial.Polynomial(given.coeffs[::-1])
    breaks, degree, beyond = shape_of_law(given, what)
    if degree > _MOST_DEGREE:
        raise ModelError(f"{what} has degree {degree}; above {_MOST_DEGREE}, use a spline")
    middles = (breaks[1:] + breaks[:-1]) / 2
    derivatives = [
        given.deriv(k)(middles) if beyond == "polynomial" else given(middles, k)
        for k in range(degree + 1)
    ]
    table = np.array([each / factorial(k) for k, each in enumerate(derivatives)])
    if table.ndim != 2 or np.iscomplexobj(table) or not np.isfinite(table).all():
        raise ModelError(f"{what} must give one finite, real number for each value of its leader")
    return Law(tuple(breaks.tolist()), tuple(map(tuple, table.T.tolist())), beyond)


def shape_of_law(given: Any, what: str) -> tuple[Floats, int, str]:
    """The breaks, the degree, and what holds beyond."""
    if hasattr(given, "deriv") and hasattr(given, "domain"):
        return np.sort(np.array(given.domain, float)), given.degree(), "polynomial"
    from scipy import interpolate

    beyond = "periodic" if getattr(given, "extrapolate", None) == "periodic" else "spline"
    if isinstance(given, interpolate.PPoly | interpolate.BPoly):
        return np.unique(given.x), len(given.c) - 1, beyond
    if isinstance(given, interpolate.BSpline):
        return np.unique(given.t[given.k : len(given.t) - given.k]), given.k, beyond
    if isinstance(given, interpolate.UnivariateSpline):
        knots = np.array(given.get_knots())
        return np.unique(knots), len(given.get_coeffs()) - len(knots) + 1, beyond
    raise ModelError(
        f"{what} must be a NumPy Polynomial or a SciPy spline, not a {type(given).__name__}; "
        "to use a function f, give scipy.interpolate.make_interp_spline(x, f(x), k=5)"
    )
