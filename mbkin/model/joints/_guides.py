"""The motions along curves: a translation, and the rolling of one outline on another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Complexes, Floats
from mbkin.model.curves._pieces import CURVATURE, Course
from mbkin.model.curves._power_series import derivative, product

_EYE = np.eye(4)
# A planar displacement, row by row, is (cosine, sine, x, y) times the first, plus the second.
_PLACES = np.eye(16)[[0, 4, 3, 7]] + np.eye(16)[[5, 1, 3, 7]] * np.array([[1], [-1], [0], [0]])
_FIXED = np.diag([0.0, 0, 1, 1]).ravel()


def _series(course: Course, q: Floats, count: int) -> Floats:
    """(count + 1, ..., 4): enough for so many orders of a screw."""
    series = course.frame(q) if count == 1 else course.series(q, count + 1)
    return series.transpose(-2, *range(q.ndim), -1)


def _tangents(series: Floats) -> Floats:
    return series[1:, ..., :3] if len(series) == 2 else derivative(series[..., :3])[:-1]


def _derivatives(series: Floats) -> Floats:
    """(count, ..., 6) from the Taylor coefficients of a screw."""
    if len(series) <= 2:
        return series
    return np.asarray((series.T * np.cumprod(np.arange(len(series)).clip(1), dtype=float)).T)


@dataclass(frozen=True)
class Translation:
    course: Course

    def displacement(self, q: Floats) -> Floats:
        found = np.zeros((*q.shape, 4, 4)) + _EYE
        found[..., :3, 3] = self.course.frame(q)[..., 0, :3]
        return found

    def screws(self, q: Floats, count: int) -> Floats:
        found = np.zeros((count, *q.shape, 6))
        found[..., 3:] = _tangents(_series(self.course, q, count))
        return _derivatives(found)


@dataclass(frozen=True)
class Rolling:
    """The frame of the point and the tangent moves along `a`, and then back along `b`.

    With both, b rolls on a. With one, the other outline keeps its point of contact.
    """

    a: Course | None
    b: Course | None

    def displacement(self, q: Floats) -> Floats:
        # Points and turns of the plane are complex numbers here.
        if self.a is not None:
            shift, turn = _frame(self.a, q)
        if self.b is not None:
            point, back = _frame(self.b, q)
            turn = back.conj() if self.a is None else turn * back.conj()
            shift = -turn * point if self.a is None else shift - turn * point
        parts = np.empty((*q.shape, 2), complex)
        parts[..., 0], parts[..., 1] = turn, shift
        return np.asarray(parts.view(float) @ _PLACES + _FIXED).reshape(*q.shape, 4, 4)

    def screws(self, q: Floats, count: int) -> Floats:
        """A turn about the point of contact at the curvature, and any slip along the tangent."""
        found = np.zeros((count, *q.shape, 6))
        if self.b is not None:
            found[..., 2] = -_series(self.b, q, count)[:count, ..., CURVATURE]
            if self.a is None:
                found[0, ..., 3:] = -self.b.first[1, :3]
        if self.a is not None:
            series = _series(self.a, q, count)
            found[..., 2] += series[:count, ..., CURVATURE]
            found[..., 3:5] = product(found[..., 2:3], series[:count, ..., 1::-1]) * [1, -1]
            if self.b is None:
                found[..., 3:] += _tangents(series)
        return _derivatives(found)


def _frame(course: Course, q: Floats) -> tuple[Complexes, Complexes]:
    """The point, and the turn of the tangent since the start."""
    both = course.frame(q).view(complex)[..., 0]
    return both[..., 0], both[..., 1] * complex(*course.first[1, :2]).conjugate()
