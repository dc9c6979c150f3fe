"""Splines through points, as polynomials over a parameter from -1 to 1."""

from __future__ import annotations

from math import factorial
from typing import Any

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, norm
from mbkin.model._law import shape_of_law

# A quintic gives a smooth jerk, but swings between points that are fewer than this.
_FEWEST_FOR_QUINTIC = 12
# Of more points than this, only those are knots that the shape needs.
_MOST_KNOTS = 400
# The share of its length within which a spline with fewer knots must meet every point.
_THROUGH = 1e-13
# Fewer points than this are a shape's outline, and show no scatter.
_FEWEST_FOR_SCATTER = 64
# A smooth shape's error grows 64 times when its points are half as many; scatter does not grow.
_GROWTH_OF_SHAPE = 3.0
# What strays by more than this share of the length is a feature of the shape.
_MOST_SCATTER = 3e-4
# A quintic through scattered points errs by this many times their scatter, midway between them.
_MIDWAY = 1.35
# Room for the error of that estimate. Without it, a smoothing spline would follow the scatter.
_ROOM = 1.2


def polynomials_of(spline: Any) -> Floats:
    """(pieces, powers, 3) of a SciPy spline or NumPy polynomial. A scalar one is a graph y(x)."""
    breaks, degree, beyond = shape_of_law(spline, "a curve")
    middles, halves = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)[:, None] / 2
    terms = []
    for power in range(max(degree, 1) + 1):
        values = spline.deriv(power)(middles) if beyond == "polynomial" else spline(middles, power)
        values = np.moveaxis(values, getattr(spline, "axis", 0), 0)
        if values.ndim == 1:
            values = np.c_[middles if power == 0 else np.full_like(middles, power == 1), values]
        terms.append(values * halves**power / factorial(power))
    found = np.stack(terms, 1)
    if found.shape[2:] not in ((2,), (3,)) or not np.isfinite(found).all():
        raise ModelError("a curve's spline must give finite points of two or three numbers")
    return np.pad(found, [(0, 0), (0, 0), (0, 3 - found.shape[2])])


def through(points: Floats, closed: bool, smoothing: float | None) -> tuple[Floats, float]:
    """The polynomials, and the root mean square distance by which they may miss the points."""
    table = _Table(points, closed)
    smoothing = table.scatter() if smoothing is None else smoothing
    return polynomials_of(table.smoothed(smoothing) if smoothing else table.exact()), smoothing


class _Table:
    """Points by the length of their chords. A closed table ends with its first point."""

    def __init__(self, points: Floats, closed: bool) -> None:
        self._points, self._closed = np.r_[points, points[:1]] if closed else points, closed
        self._lengths = np.r_[0, norm(np.diff(self._points, axis=0)).cumsum()]
        self._count = len(self._points)
        self._degree = 5 if self._count >= _FEWEST_FOR_QUINTIC else min(3, self._count - 1)
        self._noise = _THROUGH * max(self._lengths[-1], float(np.abs(points).max()))

    def _every(self, stride: float) -> Ints:
        return np.unique(np.r_[np.arange(0, self._count, stride), self._count - 1].astype(np.intp))

    def _spline(self, knots: Ints) -> Any:
        from scipy.interpolate import make_interp_spline

        ends: Any = "periodic" if self._closed else None
        return make_interp_spline(
            self._lengths[knots], self._points[knots], self._degree, bc_type=ends
        )

    def _misses(self, spline: Any) -> Floats:
        """Across the curve, since a point may lie anywhere along it."""
        tangents = spline(self._lengths, 1)
        return norm(cross(spline(self._lengths) - self._points, tangents)) / norm(tangents)

    def exact(self) -> Any:
        knots = self._every(max(1.0, self._count / _MOST_KNOTS))
        while len(knots) < self._count:
            missed = np.flatnonzero(self._misses(spline := self._spline(knots)) > self._noise)
            cells = np.unique(knots.searchsorted(np.setdiff1d(missed, knots)))
            if not len(cells):
                return spline
            knots = np.union1d(knots, (knots[cells - 1] + knots[cells]) // 2)
        return self._spline(knots)

    def scatter(self) -> float:
        """That of rounded or measured points about a smooth curve, with room; else zero."""
        if self._count < _FEWEST_FOR_SCATTER:
            return 0.0
        near, far = (
            _typical(self._misses(self._spline(self._every(stride)))[stride // 2 :: stride])
            for stride in (2, 4)
        )
        is_scatter = self._noise < near < _MOST_SCATTER * self._lengths[-1]
        return _ROOM * near / _MIDWAY if is_scatter and far < _GROWTH_OF_SHAPE * near else 0.0

    def smoothed(self, distance: float) -> Any:
        from scipy.interpolate import BSpline, splprep

        # FITPACK works to absolute bounds, so it is given a curve of length one.
        origin, unit = self._points[0], self._lengths[-1]
        # With its full output, it does not warn where it meets the distance only roughly.
        fitted: Any = splprep(
            ((self._points - origin) / unit).T,
            u=self._lengths / unit,
            k=self._degree,
            s=self._count * (distance / unit) ** 2,
            per=self._closed,
            full_output=True,
        )
        knots, control, degree = fitted[0][0]
        return BSpline(knots, origin + unit * np.transpose(control), degree)


def _typical(misses: Floats) -> float:
    """Their root mean square, without the few at corners and at jumps of curvature."""
    return float(np.sqrt(np.mean(misses[misses <= 3 * np.quantile(misses, 0.9)] ** 2)))
