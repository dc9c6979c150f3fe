"""Bring many poses to their own goals at once, by Levenberg-Marquardt steps in one batch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import apply, norm
from mbkin.solver.iteration._levenberg_marquardt import (
    Iterate,
    Schedule,
    damped_solve,
    levenberg_marquardt,
)

# The longest step, in radians or loop lengths: short enough to keep a loop in its assembly.
_LOOP_STEP, _CHAIN_STEP = 0.5, 1.0
# The joints' own rows count this many times more than the drives, so the loops stay nearly closed.
_JOINT_WEIGHT = 5.0
# The damping is this share of the gap, and never so small that round-off would set the direction.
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

    @classmethod
    def unbounded(cls, count: int) -> Box:
        return cls(np.full(count, -np.inf), np.full(count, np.inf))


def approach(
    equations: Equations, starts: State, goals: Floats, box: Box, guarded: bool, stride: float = 1.0
) -> tuple[State, Floats]:
    """The poses that came nearest, and their residuals (poses, rows).

    A `guarded` pose never steps across a singular one, and so keeps its assembly. `stride`
    multiplies the longest step.
    """
    weights = np.ones(equations.shape[0])
    weights[: len(weights) - goals.shape[1]] = _JOINT_WEIGHT
    longest = stride * (_LOOP_STEP if len(weights) > goals.shape[1] else _CHAIN_STEP)

    def at(pose: Pose, goals: Floats) -> Iterate:
        residuals = equations.aimed(goals).residual(pose)
        jacobians = equations.dense(equations.jacobian(pose)) * weights[:, None]
        # A long step opens a loop a little, and the next one closes it. Judged with the joints'
        # full weight, it would be turned down, and the pose would advance only in tiny steps.
        error = np.abs(residuals * weights).max(axis=1)
        return Iterate(norm(residuals), error, (pose.state, residuals, jacobians, goals), 2.0)

    def step(
        boost: Floats, now: State, before: Floats, jacobians: Floats, goals: Floats
    ) -> Iterate:
        unknowns = now.coordinates[:, equations.columns] / equations.unit
        steps = _steps(jacobians, before * weights, boost, unknowns, box, longest)
        trial = at(equations.advanced(equations.closure.pose(now), steps), goals)
        if guarded:
            lower = np.flatnonzero(trial.cost < norm(before))
            trial.cost[lower[passes_singular(jacobians[lower], trial.parts[2][lower])]] = np.inf
        return trial

    start = at(equations.closure.pose(starts[np.arange(len(goals))]), goals)
    most = _MOST_STEPS + int(start.error.max(initial=0.0) / longest)
    schedule = Schedule(most, _ARRIVED, _PATIENCE, _gains, lowered=3.0, least_boost=0.1)
    states, residuals = levenberg_marquardt(start, step, schedule, 2).parts
    return states, residuals


def _gains(old: Floats, new: Floats) -> Bools:
    return np.asarray(old - new > _GAIN * np.minimum(old, 1))


def _steps(
    jacobians: Floats, residuals: Floats, boost: Floats, unknowns: Floats, box: Box, longest: float
) -> Floats:
    pulls = -apply(jacobians.mT, residuals)
    blocked = ((unknowns <= box.low) & (pulls < 0)) | ((unknowns >= box.high) & (pulls > 0))
    if blocked.any():
        jacobians, pulls = jacobians * ~blocked[:, None], pulls * ~blocked
    damping = np.maximum(boost * _DAMPING * norm(residuals).clip(max=1), _LEAST_DAMPING)
    steps = damped_solve(jacobians, damping**2, pulls[..., None])[..., 0]
    steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / longest, 1)
    return np.asarray(steps.clip(box.low - unknowns, box.high - unknowns))


def passes_singular(before: Floats, after: Floats) -> Bools:
    """Whether a matrix loses rank on the straight way to another.

    Their quotient then has an eigenvalue on the negative axis, or beside it if the way is bent. The
    sign of a determinant would miss two losses in one step.
    """
    shift = NO_SIGN * np.eye(before.shape[2])
    quotients = np.linalg.solve(before.mT @ before + shift, before.mT @ after + shift)
    # Eigenvalues are costly, and a small power of the change shows that all of them lie near 1.
    power = np.linalg.matrix_power(quotients - np.eye(len(shift)), 8)
    passes = np.asarray(np.linalg.norm(power, axis=(1, 2)) > 0.5)
    values = np.linalg.eigvals(quotients[passes])
    passes[passes] = (values.real <= _LOST - np.abs(values.imag)).any(axis=1)
    return passes
