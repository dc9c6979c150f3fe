"""Tilt angles along a motion, and their derivatives."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats
from mbkin.equations._jet import product_coefficient
from mbkin.equations._pose import State
from mbkin.geometry._rigid import skew
from mbkin.geometry._tilt import Tilt
from mbkin.motion.steps._steps import Steps
from mbkin.sparse._groups import ranges

# Whole turns can be counted only if nothing turns by half a turn between two poses.
_LARGEST_TURN = 1.0


def tilt_sequence(
    steps: Steps, read: Callable[[State, Floats], Floats], north: bool = False
) -> Tilt:
    """The tilt of rotations that `read` takes from states and the bodies' displacements.

    Poses between the steps, and from the reference pose on, keep the count of turns. With
    `north`, the chart is the northern one if that covers the whole motion.
    """
    if not steps.count:
        return Tilt.from_matrix(read(steps.states, steps.bodies))
    bounds = steps.route.track.bounds
    turned = np.asarray(np.interp(np.r_[0, steps.route.places], bounds, steps.turned))
    counts = np.ceil(np.abs(np.diff(turned)) / _LARGEST_TURN).astype(np.intp)
    between = np.maximum(counts - 1, 0)
    between[0] = counts[0]
    step = np.repeat(np.arange(steps.count), between)
    share = ranges(1 * (np.arange(steps.count) > 0), between) / counts[step]
    wanted = turned[step] + share * np.diff(turned)[step]
    extra = np.asarray(np.interp(wanted, steps.turned, bounds))
    own = read(steps.states, steps.bodies)
    kept = np.arange(steps.count) + between.cumsum()
    matrices = np.empty((steps.count + len(extra), *own.shape[1:]))
    matrices[kept] = own
    others = np.delete(np.arange(len(matrices)), kept)
    for chunk in steps.chunks(len(extra)):
        pose = steps.closure.pose(steps.route.track.states(extra[chunk]))
        matrices[others[chunk]] = read(pose.state, pose.bodies)
    northern = north and matrices[..., 2, 2].min() > 1e-4
    return Tilt.from_sequence(matrices, "north" if northern else None)[kept]


def tilt_derivative(tilt: Tilt, spins: Floats, order: int) -> Floats:
    """A time derivative of the angles, from Taylor coefficients of the angular velocity."""
    r = np.zeros((order + 1, *tilt.shape, 3, 3))
    r[0] = tilt.as_matrix()
    for k in range(1, order + 1):
        r[k] = (skew(spins[:k]) @ r[k - 1 :: -1]).sum(axis=0) / k
    # Every angle of every chart is the argument of a complex number made from the matrix.
    x, y, z = r[..., 0, 2], r[..., 1, 2], r[..., 2, 2]
    north = r[..., 0, 0] + r[..., 1, 1] + 1j * (r[..., 1, 0] - r[..., 0, 1])
    south = r[..., 0, 0] - r[..., 1, 1] - 1j * (r[..., 1, 0] + r[..., 0, 1])
    polar, southern = (np.asarray(tilt.chart) == chart for chart in ("polar", "south"))
    with np.errstate(divide="ignore", invalid="ignore"):
        growth, sine = _log_rate(1j * x - y).real, np.hypot(x, y)
        for k in range(1, order + 1):
            sine[k] = product_coefficient(growth, sine, k - 1) / k
    numbers = [
        np.where(polar, 1j * x - y, z - 1j * y),
        z + 1j * np.where(polar, sine, x),
        np.where(southern, south, north),
    ]
    return np.asarray(_log_rate(np.stack(numbers, -1))[-1].imag * factorial(order - 1))


def _log_rate(series: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """The series of z' / z."""
    rate = np.zeros_like(series[1:])
    for k in range(len(rate)):
        known = (series[: k + 1] * rate[k::-1]).sum(axis=0)
        rate[k] = ((k + 1) * series[k + 1] - known) / series[0]
    return rate
