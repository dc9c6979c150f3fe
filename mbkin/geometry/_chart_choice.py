"""Which chart of the tilt atlas to use, for one orientation and along a sequence."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._charts import NORTH, POLAR, SOUTH, northern_spin, southern_spin

# Bounds on |R33|, at tilts of 32, 49 and 63 degrees: away from round angles, at which rounding
# would decide the chart.
_ENTER_AXIAL, _PREFER_AXIAL, _LEAVE_AXIAL = 0.85, 0.65, 0.45

_Values = TypeVar("_Values", Floats, Ints)


def best_charts(height: Floats) -> Ints:
    """A well-conditioned chart for each R33."""
    return np.where(np.abs(height) < _PREFER_AXIAL, POLAR, np.where(height > 0, NORTH, SOUTH))


def steady_charts(height: Floats) -> Ints:
    """Charts for R33 along the first axis. Where two charts are good, the earlier one stays."""
    decided = (np.abs(height) > _ENTER_AXIAL) | (np.abs(height) < _LEAVE_AXIAL)
    decided[1:] |= height[1:] * height[:-1] < 0
    return _hold(best_charts(height), decided)


def count_turns(angles: Floats, codes: Ints, matrix: Floats) -> None:
    """Add whole turns to `angles`, in place, so that they run on along the first axis."""
    if len(angles) < 2:
        return
    polar, south = codes == POLAR, codes == SOUTH
    if polar.any():
        chi = np.unwrap(angles[..., 0], axis=0)
        starts = np.ones_like(polar)
        starts[1:] = ~(polar[1:] & polar[:-1])
        chi -= _hold(chi - angles[..., 0], starts)
        angles[..., 0] = nearest_branch(angles[..., 0], chi)
    spin = angles[..., 2]
    steps = _southern_steps(south, matrix) if south.any() else nearest_branch(np.diff(spin, axis=0))
    # The sum only picks the branch, so its rounding does not pile up in the result.
    spin[1:] = nearest_branch(spin[1:], spin[0] + np.cumsum(steps, axis=0))


def _southern_steps(south: Bools, matrix: Floats) -> Floats:
    """The steps of the third angle for a sequence that visits the southern chart.

    There it is sigma = phi - 2 chi, and 2 chi is known only up to whole turns. On the way in we
    take the smallest value, and on the way out the one nearest to that, so that a tumble over
    the pole adds no spin.
    """
    phi, sigma = northern_spin(matrix), southern_spin(matrix)
    steps = nearest_branch(
        np.where(south[1:] | south[:-1], np.diff(sigma, axis=0), np.diff(phi, axis=0))
    )
    enters, leaves = south[1:] & ~south[:-1], south[:-1] & ~south[1:]
    twice_chi = nearest_branch(phi - sigma)
    way_in = np.where(enters, twice_chi[:-1], 0.0)
    way_out = nearest_branch(twice_chi[1:], _hold(way_in, enters))
    return steps - way_in + np.where(leaves, way_out, 0.0)


def _hold(values: _Values, marked: Bools) -> _Values:
    """At each step, the value at the latest marked step, or else at the first."""
    steps = np.arange(len(marked)).reshape(-1, *[1] * (marked.ndim - 1))
    return np.take_along_axis(values, np.maximum.accumulate(steps * marked, axis=0), axis=0)
