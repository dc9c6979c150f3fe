"""OpenSim's functions, as sums of coordinates or as the laws of couplings."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from mbkin._errors import concerning
from mbkin._types import Floats
from mbkin.model._law import Law, checked_law
from mbkin.readers.opensim._document import Document
from mbkin.readers.parsing._size_limits import LARGEST, MAX_ELEMENTS
from mbkin.readers.parsing._xml import Element

_SIMM = ("SimmSpline", "NaturalCubicSpline", "natCubicSpline")
# A law continues as its last piece does, so that piece need only be this share of the data.
_END_PIECE = 0.01
# So many Taylor polynomials of this degree give a period of the sine to round-off.
_SINE_PIECES, _SINE_DEGREE = 8, 13


@dataclass(frozen=True, slots=True)
class Function:
    """`constant`, plus its arguments times `slopes`; or else the `law` of one argument."""

    slopes: tuple[float, ...] = ()
    constant: float = 0.0
    law: Law | None = None

    @property
    def arguments(self) -> int:
        return 1 if self.law else len(self.slopes)

    def times(self, scale: float) -> Function:
        if self.law is None or not scale:
            return Function(tuple(scale * slope for slope in self.slopes), scale * self.constant)
        rows = tuple(tuple(scale * each for each in row) for row in self.law.coefficients)
        return Function(law=replace(self.law, coefficients=rows))

    def from_zero(self) -> tuple[float, Function]:
        """Its value where the arguments are zero, and what it adds to that."""
        if self.law is None:
            return self.constant, Function(self.slopes)
        start = float(self.law(0.0))
        rows = tuple((row[0] - start, *row[1:]) for row in self.law.coefficients)
        return start, Function(law=replace(self.law, coefficients=rows))


class Functions:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._numbers = 0

    def read(self, item: Element | None) -> Function | None:
        """None for one that is not supported. No item is the constant zero."""
        scale, seen = 1.0, set()
        while item is not None and item.tag == "MultiplierFunction":
            if item in seen:
                raise item.fault("it multiplies itself, through the file's defaults")
            seen.add(item)
            scale *= self._document.get(item, "scale").number(None, 1.0)
            item = self.within(item, "function")
        if item is None:
            return Function()
        if not abs(scale) < LARGEST:
            raise item.fault(f"its scale is beyond {LARGEST:g}")
        with np.errstate(all="ignore"), concerning(item.source):
            function = self._plain(item)
        if function is None:
            self._document.skip(item)
        return function and function.times(scale)

    def within(self, item: Element, tag: str) -> Element | None:
        """The function in a property. Newer files leave out the property's own element."""
        kinds = (each.tag for each in item.children)
        bare = [kind for kind in kinds if kind.endswith(("Function", "Spline", "Constant", "Sine"))]
        held = self._document.get(item, tag, *bare[:1])
        return next(iter(held.children), None) if held.tag == tag else held

    def _plain(self, item: Element) -> Function | None:
        def number(tag: str, default: float) -> float:
            return self._document.get(item, tag).number(None, default)

        if item.tag == "Constant":
            return Function((), number("value", 0))
        if item.tag == "LinearFunction":
            *slopes, constant = self._list(item, "coefficients") or (1.0, 0.0)
            return Function(tuple(slopes), constant)
        if item.tag == "PolynomialFunction":
            powers = Polynomial(self._list(item, "coefficients")[::-1] or [1.0]).trim()
            if powers.degree() < 2:
                return Function(tuple(powers.coef[1:]), powers.coef[0])
            return Function(law=checked_law(powers, "it"))
        if item.tag == "Sine":
            size, rate, phase = number("amplitude", 1), number("omega", 1), number("phase", 0)
            return sine(size, rate, phase, number("offset", 0))
        if item.tag in (*_SIMM, "GCVSpline", "PiecewiseLinearFunction"):
            return self._spline(item)
        return None

    def _list(self, item: Element, tag: str) -> list[float]:
        numbers = self._document.get(item, tag).number_list()
        self._numbers += len(numbers)
        if self._numbers > MAX_ELEMENTS:
            raise item.fault(f"the functions have more than the limit of {MAX_ELEMENTS:,} numbers")
        return numbers

    def _spline(self, item: Element) -> Function | None:
        from scipy import interpolate

        x, y = (np.array(self._list(item, tag)) for tag in "xy")
        if len(x) != len(y) or len(x) < 2 or not (np.diff(x) > 1 / LARGEST).all():
            raise item.fault("it needs at least two <x> that rise, and as many <y>")
        half, beyond = 1, 1
        if item.tag == "GCVSpline":
            half = int(self._document.get(item, "half_order").number(None, 0))
            if self._document.get(item, "error_variance").number(None, 0):
                return None
            if not 1 <= half <= min(4, len(x) / 2):
                raise item.fault("<half_order> must be 1 to 4, with twice as many points")
            beyond = half - 1
        if not np.ptp(y):
            return Function((), float(y[0]))
        if len(x) == 2 and beyond:
            slope = float((y[1] - y[0]) / (x[1] - x[0]))
            return Function((slope,), float(y[0] - slope * x[0]))
        curve: Any
        try:
            if item.tag in _SIMM:
                curve = interpolate.CubicHermiteSpline(x, y, _simm_slopes(x, y))
            else:
                natural: Any = [(order, 0.0) for order in range(half, 2 * half - 1)] or None
                curve = interpolate.make_interp_spline(x, y, 2 * half - 1, bc_type=(natural,) * 2)
        except ValueError:
            raise item.fault("no spline runs through these points; space <x> more evenly") from None
        return Function(law=_continued(curve, beyond))


def sine(size: float, rate: float, phase: float, offset: float = 0.0) -> Function:
    if not size or abs(rate) < 1 / LARGEST:
        return Function((), size * math.sin(phase) + offset)
    # The breaks avoid zero and the right angles, at which models are drawn.
    breaks = (np.arange(_SINE_PIECES + 1) + 0.5) * math.tau / _SINE_PIECES / abs(rate)
    powers = np.arange(_SINE_DEGREE + 1)
    angles = rate * (breaks[1:] + breaks[:-1])[:, None] / 2 + phase + powers * math.pi / 2
    rows = size * np.sin(angles) * rate**powers / np.cumprod(np.maximum(powers, 1))
    rows[:, 0] += offset
    fields = {"breaks": breaks, "coefficients": rows, "beyond": "periodic"}
    return Function(law=checked_law(fields, "it"))


def _simm_slopes(x: Floats, y: Floats) -> Floats:
    """At each end, the third derivative is that of the cubic through the four points there."""
    from scipy.linalg import solve_banded

    steps = np.diff(x)
    first = np.diff(y) / steps
    third = np.diff(np.diff(first) / (x[2:] - x[:-2])) / (x[3:] - x[:-3])
    start, end = (third[0], third[-1]) if len(third) else (0.0, 0.0)
    middle = np.r_[-steps[0], 2 * (steps[1:] + steps[:-1]), -steps[-1]]
    right = np.r_[start * steps[0] ** 2, np.diff(first), -end * steps[-1] ** 2]
    # A sixth of the second derivative at each point.
    bend = solve_banded((1, 1), [np.r_[0, steps], middle, np.r_[steps, 0]], right)
    last = first[-1] + steps[-1] * (bend[-2] + 2 * bend[-1])
    return np.append(first - steps * (bend[1:] + 2 * bend[:-1]), last)


def _continued(curve: Any, degree: int) -> Law:
    """Beyond each end it goes on as its Taylor polynomial of that degree."""
    law = checked_law(curve, "it")
    (low, *_, high), size = law.breaks, len(law.coefficients[0])
    width = _END_PIECE * (high - low)
    ends: list[Any] = []
    for end, middle in ((low, -width / 2), (high, width / 2)):
        taylor = Polynomial([float(curve(end, k)) / math.factorial(k) for k in range(degree + 1)])
        ends.append((*taylor(Polynomial([middle, 1])).coef.tolist(), *[0.0] * size)[:size])
    breaks = low - width, *law.breaks, high + width
    return Law(breaks, (ends[0], *law.coefficients, ends[1]), "spline")
