"""A curve as polynomials in its own arc length, each exact to round-off within its piece."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import dot, norm
from mbkin.model.curves._power_series import derivative, product, shift_matrices

# The place in a series of the signed curvature about z. It follows x, y and z.
CURVATURE = 3
# Tangents that differ by more than this angle meet in a corner, and less is round-off.
_CORNER = 1e-6
# So many samples along the whole, and so many more in each piece, show all its features.
_SAMPLES, _IN_EACH = 2048, 4
# Newton's method starts within one sample of the nearest point.
_NEWTON_STEPS = 5
# Near a centre of curvature, the true slope would give its steps no bound.
_LEAST_SLOPE = 0.01
# This share of the length inside an end, round-off cannot pick the piece beyond.
INSIDE = 1e-13
# The latest points of a curve stay in memory if they are no more than this.
_MOST_KEPT = 10_000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Between `breaks[i]` and `breaks[i + 1]`, the polynomial `table[i]` (powers, 4).

    Its rising powers are those of the distance from `centres[i]`. A whole line has infinite breaks.
    """

    breaks: Floats
    centres: Floats
    table: Floats
    closed: bool

    @classmethod
    def of(cls, before: Floats, after: Floats, series: Floats, closed: bool) -> Pieces:
        """From the `series` (powers, pieces, 3), and how far each holds on its two sides."""
        breaks = np.r_[0, np.cumsum(before + after)]
        return cls(breaks, breaks[:-1] + before, _with_curvature(series), closed)

    @classmethod
    def line(cls, point: Floats, direction: Floats) -> Pieces:
        series = np.array([point, direction])[:, None]
        return cls(np.array([-np.inf, np.inf]), np.zeros(1), _with_curvature(series), False)

    @cached_property
    def length(self) -> float:
        return float(self.breaks[-1] - self.breaks[0])

    @property
    def is_line(self) -> bool:
        return self.length == np.inf

    def moved(self, turn: Floats, shift: Floats) -> Pieces:
        series = self.table[..., :3].swapaxes(0, 1) @ turn.T
        series[0] += shift
        return replace(self, table=_with_curvature(series))

    def series(self, s: Floats, count: int) -> Floats:
        """(..., count, 4): the Taylor coefficients at arc lengths `s` (...)."""
        s = s % self.length if self.closed else s
        return self._in(self.breaks[1:-1].searchsorted(s, "right"), s, count)

    def _in(self, piece: Ints, s: Floats, count: int) -> Floats:
        shifts = shift_matrices(np.asarray(s - self.centres[piece]), count, self.table.shape[1])
        return np.asarray(shifts @ self.table[piece])

    def piece_around(self, s: float) -> tuple[float, float]:
        laps = s - s % self.length if self.closed else 0.0
        piece = int(self.breaks[1:-1].searchsorted(s - laps, "right"))
        return laps + float(self.breaks[piece]), laps + float(self.breaks[piece + 1])

    @cached_property
    def steps(self) -> Floats:
        """(joints, 2, 3): the jump of the point and of the tangent at the end of each piece."""
        piece = np.arange(len(self.centres) - (not self.closed))
        following = (piece + 1) % len(self.centres)
        ends = self._in(piece, self.breaks[piece + 1], 2)
        return np.asarray(self._in(following, self.breaks[following], 2) - ends)[..., :3]

    @cached_property
    def corners(self) -> Floats:
        return np.asarray(self.breaks[1:][np.flatnonzero(norm(self.steps[:, 1]) > _CORNER)])

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Rising arc lengths with every break among them, and their series (samples, 3, 4)."""
        counts = _IN_EACH + (np.diff(self.breaks) * _SAMPLES / self.length).astype(np.intp)
        s = subdivided(self.breaks, counts)
        return s, self.series(s, 3)

    @cached_property
    def extent(self) -> float:
        """The diagonal of its bounding box; zero for a line."""
        return 0.0 if self.is_line else float(norm(np.ptp(self.samples[1][:, 0, :3], axis=0)))

    @cached_property
    def tree(self) -> Any:
        """A KD-tree of the samples."""
        from scipy.spatial import KDTree

        return KDTree(self.samples[1][:, 0, :3])

    def nearest(self, points: Floats) -> Floats:
        """(...): the arc length at which it is nearest to each of the points (..., 3)."""
        if self.is_line:
            return np.asarray((points - self.table[0, 0, :3]) @ self.table[0, 1, :3])
        return self.nearest_by(self.tree.query(points)[1], points)

    def nearest_by(self, sample: Ints, points: Floats) -> Floats:
        """The same, between the two neighbours of a sample."""
        places = self.samples[0]
        cells = np.stack([sample - 1, sample])
        cells = cells % (len(places) - 1) if self.closed else cells.clip(0, len(places) - 2)
        low, high = places[cells], places[cells + 1]
        s = (low + high) / 2
        piece = self.breaks[1:-1].searchsorted(s)
        for _ in range(_NEWTON_STEPS):
            place, tangent, bend = np.moveaxis(self._in(piece, s, 3)[..., :3], -2, 0)
            slope = np.maximum(1 - 2 * dot(points - place, bend), _LEAST_SLOPE)
            s = (s + dot(points - place, tangent) / slope).clip(low, high)
        distances = norm(self._in(piece, s, 1)[..., 0, :3] - points)
        return np.asarray(np.where(distances[0] < distances[1], s[0], s[1]))


def subdivided(breaks: Floats, counts: Ints) -> Floats:
    """With each interval cut into its count of equal parts."""
    return np.asarray(np.interp(np.arange(counts.sum() + 1), np.r_[0, counts.cumsum()], breaks))


def _with_curvature(series: Floats) -> Floats:
    first = derivative(series)
    second = derivative(first)
    curvature = product(first[..., 0], second[..., 1]) - product(first[..., 1], second[..., 0])
    return np.ascontiguousarray(np.concatenate([series, curvature[..., None]], -1).swapaxes(0, 1))


@dataclass(frozen=True, eq=False)
class Course:
    """A curve as a joint follows it: q counts from `start`, backwards if `way` is -1.

    Points count from the one at the start. Beyond `low` and `high` it goes on straight, so that
    the equations have a value there too.
    """

    pieces: Pieces
    start: float
    way: float
    low: float
    high: float

    @classmethod
    def along(cls, pieces: Pieces, start: float, way: float = 1.0, smooth: bool = False) -> Course:
        """As far as its ends or, if it must be `smooth`, the nearest corners."""
        stops = np.r_[
            pieces.corners if smooth else (), () if pieces.closed else pieces.breaks[[0, -1]]
        ]
        if pieces.closed:
            stops = np.r_[stops - pieces.length, stops, stops + pieces.length]
        inside = 0.0 if pieces.is_line else INSIDE * pieces.length
        middle = (
            start
            if pieces.closed
            else np.clip(start, pieces.breaks[0] + inside, pieces.breaks[-1] - inside)
        )
        low = stops[stops <= middle].max(initial=-np.inf) + inside - start
        high = stops[stops > middle].min(initial=np.inf) - inside - start
        return cls(pieces, start, way, *sorted((way * float(low), way * float(high))))

    @cached_property
    def first(self) -> Floats:
        """(2, 4): the point as the curve has it, and the tangent, at the start."""
        s = self.start + self.way * np.clip(0.0, self.low, self.high)
        return np.asarray(self.pieces.series(np.asarray(s), 2) * [[1], [self.way]])

    @cached_property
    def _has_ends(self) -> bool:
        return bool(np.isfinite([self.low, self.high]).any())

    @cached_property
    def _latest(self) -> list[tuple[object, Floats]]:
        return [(None, np.zeros(0))]

    def frame(self, q: Floats) -> Floats:
        """`series` to first order, not to be changed. A pose asks for it twice, so it is kept."""
        key, (known, found) = (q.shape, q.tobytes()), self._latest[0]
        if key != known:
            found = self.series(q, 2)
            self._latest[0] = (key, found) if q.size <= _MOST_KEPT else (None, np.zeros(0))
        return found

    def series(self, q: Floats, count: int) -> Floats:
        """(..., count or 2, 4): the Taylor coefficients by q."""
        within = q.clip(self.low, self.high) if self._has_ends else q
        found = self.pieces.series(self.start + self.way * within, max(count, 2))
        if self.way < 0:
            found[..., 1::2, :3] *= -1
            found[..., ::2, CURVATURE] *= -1
        found[..., 0, :3] -= self.first[0, :3]
        if self._has_ends and (beyond := within != q).any():
            found[..., 0, :3] += (q - within)[..., None] * found[..., 1, :3]
            found[beyond, 2:] = found[beyond, :, CURVATURE] = 0
        return found

    def piece_around(self, q: float) -> tuple[float, float]:
        """The stretch around a value over which one polynomial holds."""
        if not self.low <= q <= self.high:
            return (-np.inf, self.low) if q < self.low else (self.high, np.inf)
        ends = self.pieces.piece_around(self.start + self.way * q)
        low, high = sorted(self.way * (end - self.start) for end in ends)
        return max(low, self.low), min(high, self.high)
