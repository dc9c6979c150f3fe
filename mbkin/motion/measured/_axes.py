"""The instantaneous, finite and mean screws of one measured body against another."""

from __future__ import annotations

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, dot, invert, move_point, move_twist, norm, velocity_at
from mbkin.geometry._screws import Screw, measured
from mbkin.motion.measured._body import MeasuredBody

# An axis that is less certain than this means nothing: pictures and the mean axis leave it out.
MEANINGLESS = np.radians(10.0)
# Round-off is that of the coordinates, which may be this many times as large as the body.
_REACH = 1e3
# A rotation whose entries are this near those of the identity is the smoother's round-off.
_NO_TURN = 1e-11


class BodyPair:
    """`size` is a body's length, and `round_off` the speed that counts as zero."""

    def __init__(
        self, body: MeasuredBody, other: MeasuredBody, time: Floats, size: float, round_off: float
    ) -> None:
        self._body, self._other, self._time = body, other, time
        self._size, self._round_off = size, round_off

    def screws(self, steps: Ints, seen: MeasuredBody | None = None) -> Screw:
        """In the world, or in the reference pose of the body `seen`."""
        body, other = self._body, self._other
        twists, near = body.twist(steps) - other.twist(steps), self._near(steps)
        turn, shift = self._errors(steps, 1)
        if seen is not None:
            back = invert(seen.displacement(steps))
            twists, near = move_twist(back, twists), move_point(back, near)
            turn = back[:, :3, :3] @ turn @ back[:, :3, :3].mT
        known = body.known[steps] & other.known[steps]
        return measured(self._of_twists(twists, near), known, turn, shift)

    def finite(self, start: Ints, stop: Ints) -> Screw:
        """With the other body held where it is at `start`."""
        body, other = self._body, self._other
        held = other.displacement(start) @ invert(other.displacement(stop))
        matrix = held @ body.displacement(stop) @ invert(body.displacement(start))
        known = ~np.isnan(matrix[:, 0, 0])
        matrix[~known] = np.eye(4)
        near = np.nan_to_num(self._near(start))
        reach = _REACH * (self._size + norm(near))
        matrix[np.abs(matrix[:, :3, :3] - np.eye(3)).max(axis=(1, 2)) < _NO_TURN, :3, :3] = np.eye(
            3
        )
        screws = Screw.from_displacement(matrix, size=reach, near=near)
        turn, shift = np.zeros((len(start), 3, 3)), np.zeros(len(start))
        back, lapse = held[:, :3, :3], self._time[stop] - self._time[start]
        for each in (body, other):
            apart = each.shift_error(start, 0) + each.shift_error(stop, 0)
            drift = lapse**2 * (each.shift_error(start, 1) + each.shift_error(stop, 1)) / 2
            # Smoothing makes the errors of near steps alike, and then only their drift counts.
            share = -np.expm1(-drift / np.where(apart > 0, apart, 1.0))
            both = each.turn_error(start, 0) + back @ each.turn_error(stop, 0) @ back.mT
            turn, shift = turn + share[:, None, None] * both, shift + 2 * share * apart
        return measured(screws, known, turn, shift, is_finite=True)

    def mean(self, reference: int) -> Screw:
        """Least squares on the twists, in the other body's reference pose (Woltring 1990)."""
        steps, other = np.arange(len(self._time)), self._other
        screws = self.screws(steps, other)
        used = has_axis(screws)
        if not used.any():
            return measured(Screw((0, 0, 1)), np.array(False), np.zeros((3, 3)), np.zeros(()))
        back = invert(other.displacement(steps))
        twists, lapses = screws[used].as_twist(), np.gradient(self._time)[used]
        w = twists[:, :3]
        axis = np.linalg.eigh((lapses * w.T) @ w)[1][:, -1]
        axis *= np.copysign(1.0, w[0] @ axis)
        rates = w @ axis
        shares = lapses * rates / (lapses @ rates**2)
        near = (shares * rates) @ move_point(back[used], self._near(steps[used]))
        velocity = shares @ velocity_at(twists, near)
        rate = np.sqrt(lapses @ rates**2 / lapses.sum())
        mean = self._of_twists(rate * np.r_[axis, velocity - cross(axis, near)], near)

        # The rates err; so do the orientations, which turn each axis, and the reference pose.
        by_rate, by_pose = np.zeros((2, len(steps)))
        by_rate[used], by_pose[used] = shares, shares * rates
        turn = other.turn_error(np.array([reference]), 0)[0]
        for each in (self._body, other):
            turn = turn + each.sum_error(by_rate, 1, back[:, :3, :3])
            turn = turn + each.sum_error(by_pose, 0, back[:, :3, :3])
        return measured(mean, np.array(True), rate**2 * turn, np.zeros(()))

    def _near(self, steps: Ints) -> Floats:
        return move_point(self._body.displacement(steps), self._body.middle)

    def _errors(self, steps: Ints, order: int) -> tuple[Floats, Floats]:
        body, other = self._body, self._other
        turn = body.turn_error(steps, order) + other.turn_error(steps, order)
        return turn, 2 * (body.shift_error(steps, order) + other.shift_error(steps, order))

    def _of_twists(self, twists: Floats, near: Floats) -> Screw:
        twists, near = np.nan_to_num(twists), np.nan_to_num(near)
        return Screw.from_twist(twists, size=self._size, near=near, noise=self._round_off)


def has_axis(screws: Screw) -> Bools:
    """Which of some measured screws have an axis that means something."""
    return np.asarray((screws.uncertainty <= MEANINGLESS) & np.isfinite(screws.pitch))


def scatter(screws: Screw, mean: Screw) -> tuple[float, float]:
    """The root mean square angle of the axes from their mean, and their distance from its point.

    As in the mean, each counts with the square of its rate.
    """
    used = screws[has_axis(screws)]
    if not len(used):
        return np.nan, np.nan
    along, weights = used.direction, used.magnitude**2 / (used.magnitude**2).sum()
    angles = np.arctan2(norm(cross(along, mean.direction)), np.abs(dot(along, mean.direction)))
    distances = norm(cross(along, used.point - mean.point))
    return float(np.sqrt(weights @ angles**2)), float(np.sqrt(weights @ distances**2))
