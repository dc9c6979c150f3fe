"""Move a batch of designs from their reference poses, and find where they pass the targets."""

from __future__ import annotations

from typing import Any

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.design._checkpoints import Checkpoints
from mbkin.design._problem import Problem
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply, dot
from mbkin.solver.closure._approach import passes_singular
from mbkin.solver.iteration._batch import CONVERGED
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._levenberg_marquardt import damped_solve

# A pose is good enough to go on from after a Newton step below the first, and lost after the other.
_NEAR, _LOST = 0.03, 1.5
_MOST_CORRECTIONS = 6
# The samples in one turn of an input, or in two sizes of its travel.
_SAMPLES = 18
# Each sample away from the drawing costs this much, so that of equal choices the nearest wins.
_TIE_BREAK = 1e-9
# Inputs that are spread out cover a share of their range between these, and all of it at most.
_SPANS = 0.2, 1.4


def walk(
    problem: Problem, dimensions: Floats, shares: Floats, knots: Floats
) -> tuple[State, Bools]:
    """Poses (designs, checkpoints), and whether each was reached.

    The inputs are `shares` of their values as drawn and of `knots` (designs, n, held).
    """
    rest, origins, drawn, at_rest = problem.reference(dimensions)
    goals = shares @ np.concatenate([drawn, knots], 1)
    states = rest[:, np.zeros(len(shares), np.intp)]
    reached, alive = np.zeros(goals.shape[:2], bool), np.arange(len(goals))
    reached[:, 0], before = True, at_rest[:, 0]

    def step(now: State, _: Floats, origins: Floats, goals: Floats) -> tuple[Floats, Any]:
        values, jacobians, _ = problem.linearized(now)
        matrices, gaps = problem.by_pose(jacobians), problem.gaps(values - origins, goals)
        steps = -damped_solve(matrices, 0.0, apply(matrices.mT, gaps)[..., None])[..., 0]
        size = np.abs(steps).max(axis=1) * (not problem.is_serial)
        return size, (problem.advanced(now, steps), matrices, origins, goals)

    for k in range(1, len(shares)):
        # The tangent's step needs no new Jacobian.
        moves = goals[alive, k] - goals[alive, k - 1]
        sides = apply(before[:, before.shape[1] - moves.shape[1] :].mT, moves)
        guess = problem.advanced(
            states[alive, k - 1], damped_solve(before, 0.0, sides[..., None])[..., 0]
        )
        start = guess, before, origins[alive, 0], goals[alive, k]
        status, _, (now, after) = correct(
            start, step, _NEAR, _MOST_CORRECTIONS, count=len(alive), longest=_LOST, results=2
        )
        kept = status == CONVERGED
        kept[kept] = ~passes_singular(before[kept], after[kept])
        alive, before = alive[kept], after[kept]
        if not len(alive):
            break
        states[alive, k], reached[alive, k] = now[kept], True
    return states, reached


def with_inputs(problem: Problem, dimensions: Floats, random: np.random.Generator) -> Floats:
    """Whole designs: the dimensions, and a first choice of the free inputs at each target."""
    if problem.is_ordered:
        return np.hstack([dimensions, _in_order(problem, dimensions, random)])
    inputs = problem.reference(dimensions).held.repeat(problem.task.count, 1)
    for channel, goals in zip(problem.task.targets.channels, problem.goals.T, strict=True):
        for index in (k for k, each in enumerate(problem.held) if each.name == channel.name):
            inputs[..., index] = goals
    return np.hstack([dimensions, inputs[..., problem.driven.shape[1] :].reshape(len(inputs), -1)])


def _in_order(problem: Problem, dimensions: Floats, random: np.random.Generator) -> Floats:
    """(designs, targets): the samples of the one input that come nearest to the targets in turn.

    A design that is far off comes nearest to all of them in one pose, from which it would never
    learn to move. Its inputs are spread out instead.
    """
    count, half = len(dimensions), 3 * _SAMPLES // 2
    _, origins, drawn, _ = problem.reference(dimensions)
    reach = 1.5 * (2 * np.pi if problem.held[0].is_angle else 2.0)
    ends = np.concatenate([drawn - reach, drawn + reach])
    states, reached = walk(
        problem, np.tile(dimensions, (2, 1)), Checkpoints(np.array([half])).shares, ends
    )
    values, _, bodies = problem.linearized(states)
    values -= np.tile(origins, (2, 1, 1))
    misses = problem.misses(values[:, :, None], bodies[:, :, None])
    passed = np.maximum(problem.excess(values), 0)
    costs = dot(misses, misses) + dot(passed, passed).cumsum(axis=1)[..., None]
    costs[~reached] = np.inf
    costs = np.concatenate([costs[:count, :0:-1], costs[count:]], 1)
    # Windows of one turn, in both directions, which start within half a turn of the drawing.
    starts = half + np.arange(-_SAMPLES // 2, _SAMPLES // 2)
    windows = starts[:, None] + np.arange(_SAMPLES + 1)
    windows = np.r_[windows, 2 * half - windows]
    if not problem.is_cyclic:
        windows = np.array([np.arange(2 * half + 1), np.arange(2 * half, -1, -1)])
    costs += _TIE_BREAK * np.abs(np.arange(-half, half + 1))[:, None]
    picked = _rising(costs[:, windows])
    totals = costs[
        np.arange(count)[:, None, None],
        np.take_along_axis(windows[None], picked, 2),
        np.arange(picked.shape[2]),
    ].sum(axis=2)
    best = totals.argmin(axis=1)
    samples = np.take_along_axis(windows[best], picked[np.arange(count), best], 1)
    least, most = half - reached[:count].sum(axis=1) + 1, half + reached[count:].sum(axis=1) - 1
    room = np.minimum(most - least, _SAMPLES * (1 - 1 / max(samples.shape[1], 2)))
    span = room * np.minimum(random.uniform(*_SPANS, count), 1)
    middle = np.clip(
        half + _SAMPLES * random.uniform(-0.5, 0.5, count), least + span / 2, most - span / 2
    )
    evenly = (
        np.linspace(-0.5, 0.5, samples.shape[1]) * (span * random.choice([-1, 1], count))[:, None]
    )
    standing = costs.sum(axis=2).min(axis=1)
    is_far = totals.min(axis=1) > standing / 2
    samples = np.where(is_far[:, None], middle[:, None] + evenly, samples)
    return np.asarray(drawn[:, 0] + (samples - half) * reach / half)


def _rising(costs: Floats) -> Any:
    """(..., targets): the rising samples with the least sum of costs (..., samples, targets)."""
    sums = costs.copy()
    for target in range(1, costs.shape[-1]):
        sums[..., target] += np.minimum.accumulate(sums[..., target - 1], axis=-1)
    picked, samples = [np.full(costs.shape[:-2], costs.shape[-2])], np.arange(costs.shape[-2])
    for target in reversed(range(costs.shape[-1])):
        picked.append(
            np.where(samples <= picked[-1][..., None], sums[..., target], np.inf).argmin(-1)
        )
    return np.stack(picked[:0:-1], -1)
