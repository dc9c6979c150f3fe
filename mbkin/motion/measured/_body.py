"""One measured body: its smoothed pose, the derivatives of that, and their variances."""

from __future__ import annotations

from math import comb

import numpy as np
from scipy.spatial.transform import Rotation

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import apply, cross, dot, invert, norm
from mbkin.motion.measured._cluster import Cluster
from mbkin.motion.measured._smoother import Smoother, cross_validated

# A step that lies this many usual intervals from both neighbours tells nothing of the rates, which
# then get this variance. Fewer steps than the last number have no usual interval of their own.
_ISOLATED, _UNBOUNDED, _FEW = 5, 1e100, 10
# Quaternions with a greater product than this differ by less than about half a radian.
_AS_EXPECTED = 0.97


class MeasuredBody:
    """The ground, which rests; or, without `known`, a body that was never seen.

    Each method gives a row for each of some `steps`, which is NaN where the body is not known.
    `points` are its markers in the reference pose, and `middle` is their centroid.
    """

    cutoff = noise = np.nan

    def __init__(self, count: int, *, known: bool, markers: int = 0) -> None:
        self.known: Bools = np.full(count, known)
        self.points, self.middle = np.full((markers, 3), np.nan), np.zeros(3)

    def refer_to(self, step: int) -> None:
        """Take the pose at this step as the reference."""

    def displacement(self, steps: Ints) -> Floats:
        return self._blank(steps, 2) + np.eye(4)

    def twist(self, steps: Ints, order: int = 1) -> Floats:
        """At the origin; with an `order` of 2 or 3, its derivatives."""
        return self._blank(steps, 1) + np.zeros(6)

    def turn_error(self, steps: Ints, order: int) -> Floats:
        """(steps, 3, 3): the covariance of the orientation, or of the angular velocity."""
        return self._blank(steps, 2) + np.zeros((3, 3))

    def shift_error(self, steps: Ints, order: int) -> Floats:
        """The variance of a coordinate of the middle, or of its velocity."""
        return self._blank(steps, 0)

    def sum_error(self, shares: Floats, order: int, seen: Floats) -> Floats:
        """(3, 3): the covariance of the sum of `shares` (steps,) times the errors of the
        orientations or the angular velocities, each turned by the rotation `seen`.
        """
        return np.zeros((3, 3))

    def _blank(self, steps: Ints, axes: int) -> Floats:
        return np.where(self.known[steps], 0.0, np.nan).reshape(-1, *[1] * axes)


class SeenBody(MeasuredBody):
    """Its quaternion and its middle are smoothed alike, so the world's axes do not matter."""

    def __init__(self, cluster: Cluster, time: Floats, cutoff: float | None) -> None:
        super().__init__(len(time), known=False)
        poses, self._time, self._steps = cluster.poses, time, cluster.steps
        self._shape, self._pattern = cluster.shape, cluster.pattern
        self.known[self._steps] = True
        self._row = np.maximum(np.cumsum(self.known) - 1, 0)
        spreads = np.trace(cluster.turn_covariance, axis1=1, axis2=2)
        least = spreads[self._pattern].min()
        self._weights = weights = least / spreads[self._pattern]
        self._turn_covariance = (
            cluster.turn_covariance * (least / np.maximum(spreads, least))[:, None, None]
        )
        self._markers = poses.seen.sum(axis=1).max()

        # In these units, each of the six freedoms has the variance of a marker's coordinate.
        units = np.repeat([2 * np.sqrt(3 / least), np.sqrt(self._markers)], [4, 3])
        own = time[self._steps]
        values = np.column_stack([_quaternions(poses.rotation, own), poses.centre])
        self.cutoff = cutoff or cross_validated(own, weights, values * units)
        self._smoother = smoother = Smoother(own, weights, self.cutoff)
        self._spline = smoother.fit(values)
        self._gains = smoother.variances()

        # Skin moves and files come filtered, so noise is seldom white. What the smoother passes of
        # the shape's distortion shows what it passes of the errors in the pose. The scatter about
        # the smoothed pose gives a second estimate, and the greater one counts.
        left = (values - smoother.at(self._spline, own)) * units
        spare = max(len(own) - weights @ self._gains[0], 1.0)
        white = weights @ dot(left, left) / (6 * spare)
        distortion = smoother.fit(poses.misses.reshape(len(own), -1))
        freedoms = np.mean((3 * poses.seen.sum(axis=1) - 6) * weights)
        self._variances = [
            max(white, np.mean(dot(passed, passed) / gain) / freedoms)
            for order, gain in enumerate(self._gains)
            for passed in [smoother.at(distortion, own, order)]
        ]
        apart = np.diff(self._steps)
        nearest = np.minimum(np.r_[apart, np.inf], np.r_[np.inf, apart])
        self._isolated = nearest > _ISOLATED * (np.median(apart) if len(own) > _FEW else 1)
        self.noise = float(np.sqrt(np.mean(poses.residual**2)))

    def refer_to(self, step: int) -> None:
        (pose,) = self._pose(np.array([step]))
        self._back, self.middle = invert(pose), pose[:3, 3]
        self.points = apply(pose[:3, :3], self._shape) + self.middle

    def displacement(self, steps: Ints) -> Floats:
        return np.asarray(self._pose(steps) @ self._back + self._blank(steps, 2))

    def twist(self, steps: Ints, order: int = 1) -> Floats:
        series = [self._series(steps, k) for k in range(order + 1)]
        q, centre = [each[:, :4] for each in series], [each[:, 4:] for each in series]
        # The derivatives of w |q|^2 = 2 q' q*, and of v = c' - w x c, by Leibniz's rule.
        squares = [
            sum(comb(n, k) * dot(q[k], q[n - k])[:, None] for k in range(n + 1))
            for n in range(order)
        ]
        w: list[Floats] = []
        for n in range(order):
            turn = sum(2 * comb(n, k) * _times_conjugate(q[k + 1], q[n - k]) for k in range(n + 1))
            lower = sum(comb(n, k) * w[k] * squares[n - k] for k in range(n))
            w.append(np.asarray((turn - lower) / squares[0]))
        swept = sum(comb(order - 1, k) * cross(w[k], centre[order - 1 - k]) for k in range(order))
        return np.asarray(np.column_stack([w[-1], centre[order] - swept]) + self._blank(steps, 1))

    def turn_error(self, steps: Ints, order: int) -> Floats:
        turn, rows = self._pose(steps)[:, :3, :3], self._row[steps]
        variance = self._markers * self.shift_error(steps, order)[:, None, None]
        return np.asarray(variance * (turn @ self._turn_covariance[self._pattern[rows]] @ turn.mT))

    def shift_error(self, steps: Ints, order: int) -> Floats:
        rows = self._row[steps]
        variance = self._variances[order] * self._gains[order][rows]
        variance += order * _UNBOUNDED * self._isolated[rows]
        return np.asarray(variance / self._markers + self._blank(steps, 0))

    def sum_error(self, shares: Floats, order: int, seen: Floats) -> Floats:
        pulls = self._smoother.influence(shares[self._steps], order) ** 2 / self._weights
        turn = np.nan_to_num(seen[self._steps]) @ self._pose(self._steps)[:, :3, :3]
        each = turn @ self._turn_covariance[self._pattern] @ turn.mT
        return np.asarray(self._variances[order] * np.tensordot(pulls, each, 1))

    def _series(self, steps: Ints, order: int) -> Floats:
        """A step that is not known gets a known one's values."""
        return self._smoother.at(self._spline, self._time[self._steps[self._row[steps]]], order)

    def _pose(self, steps: Ints) -> Floats:
        values, pose = self._series(steps, 0), np.tile(np.eye(4), (len(steps), 1, 1))
        pose[:, :3, :3], pose[:, :3, 3] = (
            Rotation.from_quat(values[:, :4]).as_matrix(),
            values[:, 4:],
        )
        return pose


def _quaternions(rotations: Floats, time: Floats) -> Floats:
    """With the signs that make them continuous.

    A body is taken to turn the shorter way, unless it spins steadily on through a gap.
    """
    turns = Rotation.from_matrix(rotations)
    quaternions, lapses = turns.as_quat(), np.diff(time)[:, None]
    expected = quaternions[:-1].copy()
    if len(time) > 3:
        rates = (turns[1:] * turns[:-1].inv()).as_rotvec() / lapses
        before, after = rates[:-2] * lapses[1:-1], rates[2:] * lapses[1:-1]
        spun = (Rotation.from_rotvec((before + after) / 2) * turns[1:-2]).as_quat()
        steady = (norm(before - after) < 1) & (np.abs(dot(spun, quaternions[2:-1])) > _AS_EXPECTED)
        expected[1:-1][steady] = spun[steady]
    quaternions[1:] *= np.cumprod(np.where(dot(quaternions[1:], expected) < 0, -1, 1))[:, None]
    return np.asarray(quaternions)


def _times_conjugate(a: Floats, b: Floats) -> Floats:
    """The vector part of the product a b* of quaternions (x, y, z, w)."""
    return np.asarray(b[:, 3:] * a[:, :3] - a[:, 3:] * b[:, :3] - cross(a[:, :3], b[:, :3]))
