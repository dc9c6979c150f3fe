"""Polynomial conditions between two bodies, all of one form: u . (end - start) = goal.

A direction has two conditions and a rotation three, with no false solution: a complex u of length
zero reads a point of the sphere as a stereographic projection does.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from mbkin._types import Bools, Complexes, Floats
from mbkin.geometry._rigid import cross, perpendiculars, rotation_matrix

# Two frames that no mechanism's own directions lie along.
_READ, _CARRIED = rotation_matrix(np.array([(0.613, -1.137, 0.839), (-0.927, 0.419, 1.283)]))
_PLANAR_NULL = np.array([1, 1j, 0])


@dataclass(frozen=True)
class Conditions:
    """Body `a` carries `u` (n, 3) and `start` (n, 4), and body `b` carries `end` (n, 4).

    Points end in 1, and directions in 0. In a `squared` row, u is the difference itself. Where u is
    `arbitrary`, the rows hold for any u. The equations are `sums` (k, n) times the rows.
    """

    a: int
    b: int
    u: Complexes
    start: Complexes
    end: Complexes
    goal: Complexes
    squared: Bools
    arbitrary: Bools
    sums: Floats

    @classmethod
    def of(
        cls, a: int, b: int, u: Any, start: Any, end: Any, goal: Any = 0, **flags: bool
    ) -> Conditions:
        """All but `u` are repeated for each row."""
        rows = np.atleast_2d(np.array(u, complex))
        count = len(rows)
        starts, ends = (np.zeros((count, 4), complex) + each for each in (start, end))
        squared, arbitrary = (np.full(count, flags.get(k, False)) for k in ("squared", "arbitrary"))
        goals = np.zeros(count, complex) + goal
        return cls(a, b, rows, starts, ends, goals, squared, arbitrary, np.eye(count))

    def __add__(self, other: Conditions) -> Conditions:
        names = "u", "start", "end", "goal", "squared", "arbitrary"
        parts: dict[str, Any] = {k: np.r_[getattr(self, k), getattr(other, k)] for k in names}
        return replace(self, **parts, sums=block_diag(self.sums, other.sums))

    def moved(self, a: int, on_a: Floats, b: int, on_b: Floats) -> Conditions:
        """The same between other bodies, on which these two lie at the given displacements."""
        u, start, end = self.u @ on_a[:3, :3].T, self.start @ on_a.T, self.end @ on_b.T
        return replace(self, a=a, b=b, u=u, start=start, end=end)

    def _vectors(self, poses: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        on_a, on_b = (poses[..., body, :3, :].swapaxes(-1, -2) for body in (self.a, self.b))
        ends = self.end @ on_b
        spans = ends - self.start @ on_a
        return np.where(self.squared[:, None], spans, self.u @ on_a[..., :3, :]), spans, ends

    def gap(self, poses: Complexes) -> Floats:
        """(...): the worst miss for displacements (..., bodies, 4, 4), as a share of their size."""
        u, spans, _ = self._vectors(poses)
        misses = (u * spans).sum(axis=-1) - self.goal
        misses /= np.where(self.squared, 2 * np.sqrt(self.goal), 1) + np.finfo(float).eps
        sizes = np.abs(poses[..., [self.a, self.b], :3, :3]).max(axis=(-3, -2, -1)).clip(1)
        return np.asarray(np.abs(misses @ self.sums.T).max(axis=-1) / sizes**2)

    def wrenches(self, poses: Complexes) -> Complexes:
        """(k, 6): what reads each equation's rate from b's twist less a's."""
        u, _, ends = self._vectors(poses)
        return np.asarray(self.sums @ np.concatenate([np.cross(ends, u), u * self.end[:, 3:]], 1))


def point(place: Any) -> Complexes:
    return np.append(place, 1).astype(complex)


def direction(vector: Any) -> Complexes:
    return np.append(vector, 0).astype(complex)


def distance(a: int, b: int, start: Floats, end: Floats, length: float) -> Conditions:
    return Conditions.of(a, b, np.zeros(3), point(start), point(end), length**2, squared=True)


def reading(a: int, b: int, u: Any, vector: Any, goal: complex) -> Conditions:
    """The product of a direction of a with one of b."""
    return Conditions.of(a, b, u, np.zeros(4), direction(vector), goal)


def planar_turn(a: int, b: int, angle: float) -> Conditions:
    return reading(a, b, _PLANAR_NULL.conj() / 2, _PLANAR_NULL, np.exp(-1j * angle))


def same_direction(a: int, b: int, vector: Floats, match: Floats) -> Conditions:
    """`match` (4, 4) takes a's vectors to those of b that must coincide with them."""
    start, u = direction(vector), [_READ[0] + 1j * _READ[1], _READ[2]]
    return Conditions.of(a, b, u, start, match @ start, arbitrary=True)


def same_turn(a: int, b: int, match: Floats, dim: int) -> Conditions:
    if dim == 2:
        start = direction(_PLANAR_NULL)
        return Conditions.of(a, b, _PLANAR_NULL.conj() / 2, start, match @ start, arbitrary=True)
    start = direction(_CARRIED[0] + 1j * _CARRIED[1])
    spin = Conditions.of(a, b, _READ[0] + _READ[2] / 2, start, match @ start, arbitrary=True)
    return same_direction(a, b, _CARRIED[2], match) + spin


def no_spin(body: int, axis: Floats) -> Conditions:
    """Of all the complex spins about an axis, this leaves one."""
    first, second = perpendiculars(axis)
    return reading(0, body, (1, 0.6j, 0.4) @ _READ, first + 1j * second, 1)


def across_slide(axis: Floats, dim: int) -> list[Floats]:
    return [cross(np.eye(3)[2], axis)] if dim == 2 else list(perpendiculars(axis))
