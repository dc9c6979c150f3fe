"""The drive's derivatives in time: given, taken from the steps' times, or of unit speed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.geometry._rigid import dot, norm
from mbkin.motion.drives._drive import Drive
from mbkin.motion.drives._driven_poses import numbers
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._steps import ORDERS
from mbkin.solver._thresholds import NO_TRAVEL, SAME_BRANCH

# The least degree of a spline whose jerk is smooth.
_DEGREE = 5
_NAMES = "rates", "accelerations", "jerks"


@dataclass(frozen=True)
class Timing:
    """What the user gave: the steps' `time`, and rates, accelerations and jerks by coordinate."""

    time: Floats | None
    given: tuple[Mapping[str, Any] | None, ...]

    @property
    def is_real(self) -> bool:
        """Whether the rates are those of a motion in time."""
        return self.time is not None or any(each is not None for each in self.given)

    def derivatives(self, route: Route, count: int) -> Floats:
        """(3, count, channels), in the rows' units."""
        drive = route.drive
        values = np.zeros((ORDERS, count, len(drive.channels)))
        if self.time is not None:
            values = _from_times(drive, self.time)
        elif self.given[0] is None:
            values[0, : len(route.places)] = _unit_speed(route)
        for what, given, own in zip(_NAMES, self.given, values, strict=True):
            if given is not None:
                drive.derivative(given, what, own)
        return values


def checked_time(time: Any, steps: int) -> Floats:
    times = numbers("time", time)
    if times.shape != (steps,) or steps < 2:
        raise InputError(
            f"time needs one value for each of two steps or more: the drive has {steps}, and time "
            f"has the shape {times.shape}"
        )
    if (stalled := np.diff(times) <= 0).any():
        raise InputError(
            f"time must rise from step to step, and at step {stalled.argmax() + 1} it does not"
        )
    return times


def _from_times(drive: Drive, time: Floats) -> Floats:
    """The derivatives of an interpolating spline. A body's turns come from that of its matrix."""
    values = _spline_derivatives(time, drive.path)
    for first, matrices in drive.rotations.items():
        rates, back = _spline_derivatives(time, matrices), matrices.swapaxes(1, 2)
        spins = rates @ back
        spins[2] += rates[1] @ rates[0].swapaxes(1, 2)
        spins = (spins - spins.swapaxes(-1, -2)) / 2
        values[..., first : first + 3] = spins[..., [2, 0, 1], [1, 2, 0]]
    return values


def _spline_derivatives(time: Floats, values: Floats) -> Floats:
    from scipy.interpolate import make_interp_spline

    degree = min(_DEGREE, len(time) - 1)
    # From its first value, so that what is held has no rate at all.
    spline = make_interp_spline(time, values - values[0], k=degree)
    orders = range(1, ORDERS + 1)
    return np.array([spline(time, k) if k <= degree else np.zeros_like(values) for k in orders])


def _unit_speed(route: Route) -> Floats:
    """One channel has the rate 1; several move along the drive's line, the fastest at rate 1."""
    scales = route.drive.scales
    if len(scales) == 1 or not len(route.places):
        return np.broadcast_to(1 / scales, (len(route.places), len(scales)))
    directions = route.directions
    if not route.is_mode:
        directions = directions * _senses(route, directions)[:, None]
    return np.asarray(directions / np.maximum(np.abs(directions * scales).max(1), 1e-300)[:, None])


def _senses(route: Route, directions: Floats) -> Floats:
    """Whether the drive comes into each step along its direction, or against it.

    A line is traced outwards from the reference pose, but the drive may run along it either way.
    """
    moves = np.diff(route.drive.path[: len(directions)], axis=0, prepend=route.drive.rest[None])
    if not len(moved := np.flatnonzero(norm(moves) > NO_TRAVEL)):
        return np.ones(len(moves))
    # The way to the first step is no part of a sweep, and a step at rest keeps the last sense.
    moved = moved[1:] if len(moved) > 1 and not moved[0] else moved
    latest = moved[(np.searchsorted(moved, np.arange(len(moves)), "right") - 1).clip(min=0)]
    along = dot(directions, moves[latest]) / norm(moves[latest])
    return np.where(along < -SAME_BRANCH, -1.0, 1.0)
