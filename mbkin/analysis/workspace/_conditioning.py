"""How evenly the actuators move the node."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._linalg import singular_values
from mbkin._types import Floats
from mbkin.analysis.workspace._rates import Rates
from mbkin.equations._pose import State
from mbkin.motion._pose_set import jacobian_of
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._route import Route
from mbkin.motion.targets._solve import Poses

# A singular value below this share of the greatest, in most poses, is a direction that never was.
_NEVER = 1e-6
# Large enough that making a `Poses` costs little, and small enough to show progress.
_BATCHES_AT_ONCE = 8


def poses_of(rates: Rates, states: State) -> Poses:
    """Closed poses as the public record, with the actuators as its drive."""
    drive = Drive(rates.rank.system)
    for each in rates.actuators:
        drive.add(each.name, [each])
    drive.values = rates.values(rates.actuators, states)
    reached = np.ones(len(drive.values), bool)
    return Poses(Route.at_rest(rates.rank, drive), states, reached, rates.rank.thresholds.tolerance)


def conditioning(
    rates: Rates,
    states: State,
    body: str,
    node: str,
    oriented: bool,
    report: Callable[[float], None],
) -> Floats:
    """(poses,), from 0 to 1. Lengths count in sizes and angles in radians, on both sides.

    The rows are the node's velocity and, if it is `oriented`, the body's angular velocity. The
    columns are the actuators that are not held.
    """
    held, count = {each.name for each in rates.held}, len(states.progress)
    moving = [each.name not in held for each in rates.actuators]
    units = np.repeat([1, rates.rank.system.tables.size], 3)[:, None]
    scales = np.array([each.scale for each in rates.actuators]) / units
    parts, size = [], _BATCHES_AT_ONCE * rates.batch
    for start in range(0, count, size):
        jacobians = jacobian_of(poses_of(rates, states[start : start + size]), body, node)[0]
        jacobians = (jacobians * scales)[:, 0 if oriented else 3 :, moving]
        # NaN marks a dead point, and that has no conditioning to speak of.
        jacobians[np.isnan(jacobians).any(axis=(1, 2))] = 0
        parts.append(singular_values(jacobians))
        report(min(start + size, count) / count)
    values = np.concatenate(parts)
    ratios = values / np.where(values[:, :1] > 0, values[:, :1], 1)
    moves = ratios[values[:, 0] > 0]
    rank = (np.median(moves, axis=0) > _NEVER).sum() if len(moves) else 1
    return np.asarray(ratios[:, rank - 1])
