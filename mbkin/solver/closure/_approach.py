"""Bring many poses to their own goals at once, by damped Newton steps in one batch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply, dot
from mbkin.solver.closure._newton import LEAST_SHIFT

# The longest step, in radians or loop lengths: short enough to keep a loop in its assembly.
_LOOP_STEP, _CHAIN_STEP = 0.5, 1.0
# The joints' own rows count this many times more than the drives, so the loops stay nearly closed.
_JOINT_WEIGHT = 5.0
# The damping is this share of the gap, and never so small that round-off would steer.
_DAMPING, _LEAST_DAMPING = 0.1, 1e-7
_ARRIVED = 1e-12
# A pose gives up after this many steps in a row that gain less than this share.
_PATIENCE, _GAIN = 4, 0.15
_MOST_STEPS = 80
# Above the round-off of a product of two matrices, and no more than two least values give.
NO_SIGN = 1e-13
# A step that cuts a singular value to this share has landed on a singular pose, as round numbers
# may. From there, the next step could leave on either side.
_LOST = 1e-6


@dataclass(frozen=True)
class Box:
    """The least and the greatest value of each unknown."""

    low: Floats
    high: Floats


def approach(
    equations: Equations, starts: State, goals: Floats, box: Box, guarded: bool, stride: float = 1.0
) -> tuple[State, Floats]:
    """The poses that came nearest, and their residuals (poses, rows).

    A `guarded` pose never steps across a singular one, and so keeps its assembly. `stride`
    multiplies the longest step.
    """
    closure, count = equations.closure, len(goals)
    weights = np.ones(equations.shape[0])
    weights[: len(weights) - goals.shape[1]] = _JOINT_WEIGHT
    longest = stride * (_LOOP_STEP if len(weights) > goals.shape[1] else _CHAIN_STEP)
    states, active = starts[np.arange(count)], np.arange(count)
    pose = closure.pose(states)
    residuals = equations.aimed(goals).residual(pose) * weights
    jacobians = equations.dense(equations.jacobian(pose)) * weights[:, None]
    boost, idle = np.ones(count), np.zeros(count, np.intp)
    for _ in range(_MOST_STEPS + int(np.abs(residuals).max(initial=0.0) / longest)):
        going = (np.abs(residuals[active]).max(axis=1) > _ARRIVED) & (idle < _PATIENCE)
        if not going.all():
            active, jacobians, boost, idle = (
                each[going] for each in (active, jacobians, boost, idle)
            )
        if not len(active):
            break
        now, before = states[active], residuals[active]
        unknowns = now.coordinates[:, equations.columns] / equations.unit
        steps = _steps(jacobians, before, boost, unknowns, box, longest)
        pose = equations.advanced(closure.pose(now), steps)
        after = equations.aimed(goals[active]).residual(pose) * weights
        there = equations.dense(equations.jacobian(pose)) * weights[:, None]
        # A long step opens a loop a little, and the next one closes it. Judged with the joints'
        # full weight, it would be turned down, and the pose would creep along its curved path.
        old, new = (dot(each / weights, each / weights) for each in (before, after))
        taken = new < old
        if guarded:
            taken[taken] = ~passes_singular(jacobians[taken], there[taken])
        states[active[taken]], residuals[active[taken]] = pose.state[taken], after[taken]
        jacobians = np.where(taken[:, None, None], there, jacobians)
        boost = np.where(taken, np.maximum(boost / 3, 0.1), np.maximum(4 * boost, 2))
        gained = np.sqrt(old) - np.sqrt(new) > _GAIN * np.minimum(np.sqrt(old), 1)
        idle = np.where(taken & gained, 0, idle + 1)
    return states, residuals / weights


def _steps(
    jacobians: Floats, residuals: Floats, boost: Floats, unknowns: Floats, box: Box, longest: float
) -> Floats:
    turned = jacobians.swapaxes(1, 2)
    pulls = -apply(turned, residuals)
    blocked = ((unknowns <= box.low) & (pulls < 0)) | ((unknowns >= box.high) & (pulls > 0))
    if blocked.any():
        turned, pulls = turned * ~blocked[..., None], pulls * ~blocked
    normal = turned @ turned.swapaxes(1, 2)
    gaps = np.sqrt(dot(residuals, residuals)).clip(max=1)
    each = np.arange(pulls.shape[1])
    shifts = np.maximum(boost * _DAMPING * gaps, _LEAST_DAMPING)[:, None] ** 2
    normal[:, each, each] += np.maximum(shifts, LEAST_SHIFT * normal[:, each, each])
    steps = np.linalg.solve(normal, pulls[..., None])[..., 0]
    steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / longest, 1)
    return np.asarray(steps.clip(box.low - unknowns, box.high - unknowns))


def passes_singular(before: Floats, after: Floats) -> Bools:
    """Whether a matrix loses rank on the straight way to another.

    Their quotient then has an eigenvalue on the negative axis, or beside it if the way is bent. The
    sign of a determinant would miss two losses in one step.
    """
    shift = NO_SIGN * np.eye(before.shape[2])
    quotients = np.linalg.solve(before.mT @ before + shift, before.mT @ after + shift)
    # Eigenvalues are dear, and a small power of the change shows that all of them lie near 1.
    power = np.linalg.matrix_power(quotients - np.eye(len(shift)), 8)
    passes = np.asarray(np.linalg.norm(power, axis=(1, 2)) > 0.5)
    values = np.linalg.eigvals(quotients[passes])
    passes[passes] = (values.real <= _LOST - np.abs(values.imag)).any(axis=1)
    return passes
