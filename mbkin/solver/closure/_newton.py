"""Close the equations in one pose, by Levenberg-Marquardt steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import SOLVE_PASSES, Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import (
    EXACT,
    ROUND_OFF,
)
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._levenberg_marquardt import (
    LEAST_SHIFT,
    Iterate,
    Schedule,
    damped_solve,
    falls_by,
    levenberg_marquardt,
    shifted_solver,
)

_LEAST_DAMPING = 2e-7
_LONGEST_STEP = 0.7
# A step that gains less than this share of the gap has reached what the geometry leaves.
_RELAXED = falls_by(0.1)
# It gives up after three steps that gain less than this share, or after eight that fail.
_SETTLED, _PATIENCE, _RETRIES = falls_by(0.01), 3, 7


def largest(residual: Floats) -> float:
    return float(np.maximum.reduce(np.abs(residual), None, initial=0.0))


def _at(equations: Equations, pose: Pose) -> Iterate:
    residual = equations.residual(pose)
    error = np.abs(residual).max(initial=0.0)
    return Iterate(norm(residual), error, (pose, residual))


def _step(
    equations: Equations,
    entries: Floats,
    here: Parts,
    damping: float,
    around: Pose | None,
    radius: float,
) -> Iterate:
    """With `around`, the step ends on the sphere of that `radius` about it."""
    pose, residual = here
    sides = [-equations.sum_by_column(entries * residual[equations.row])]
    if around is not None:
        offset = equations.difference(pose, around)
        sides.append(offset / norm(offset))
    equations.count_work(SOLVE_PASSES)
    if equations.is_small:
        step, *outward = damped_solve(equations.dense(entries), damping**2, np.stack(sides, -1)).T
    else:
        sparse = equations.sparse(entries)
        square = sparse.T @ sparse
        shifts = np.full(square.shape[0], max(damping**2, LEAST_SHIFT * largest(square.data)))
        step, *outward = shifted_solver(square, shifts)(np.stack(sides, -1)).T
    if outward:
        step = step - outward[0] * (sides[1] @ step) / (sides[1] @ outward[0])
    step = step * min(1.0, _LONGEST_STEP / max(largest(step), 1e-300))
    if outward:
        step = (offset + step) * (radius / norm(offset + step)) - offset
    return _at(equations, equations.advanced(pose, step))


def _solved(
    equations: Equations, pose: Pose, step: Callable[..., Iterate], schedule: Schedule
) -> tuple[Pose, float]:
    start = _at(equations, pose)
    found = levenberg_marquardt(start, step, schedule) if equations.shape[1] else start
    return found.parts[0], float(found.error)


def settle(
    equations: Equations,
    pose: Pose,
    *,
    around: Pose | None = None,
    radius: float = 0.0,
    iterations: int = 60,
    slack: float = 0.0,
) -> tuple[Pose, float]:
    """The nearby pose with the least residual, and its largest error.

    With `around`, the pose stays at `radius` from that one. `slack` is an error that the geometry
    itself may have: chasing it would only slide the pose along its motion.
    """

    jacobian = lru_cache(1)(equations.jacobian)

    def step(boost: float, *here: Any) -> Iterate:
        error, entries = largest(here[1]), jacobian(here[0])
        damping = boost * max(min(error, 0.1), _LEAST_DAMPING, 300 * slack)
        trial = _step(equations, entries, here, damping, around, radius)
        if error > EXACT and not trial.cost < norm(here[1]):
            # Beside a shaky part the cost has a curved valley, and a second step returns to it.
            trial = _step(equations, entries, trial.parts, max(damping, 0.03), around, radius)
        return trial

    # Round-off counts against the shortest loop, and piles up along the longest chain.
    floor = ROUND_OFF if equations.is_small else ROUND_OFF / equations.system.edge_length.min() * 10
    schedule = Schedule(iterations, floor, _PATIENCE, _SETTLED, _RETRIES, noise=EXACT)
    return _solved(equations, pose, step, schedule)


def relax(
    equations: Equations, pose: Pose, *, around: Pose | None = None, iterations: int = 30
) -> tuple[Pose, float]:
    """Like `settle`, but it leaves the gap that an error in the geometry makes.

    That gap changes only slowly along a near mode, and chasing it would slide the pose far. The
    root of the gap lies between that slope and the true ones, so it serves as the damping.
    """
    radius = 0.0 if around is None else float(norm(equations.difference(pose, around)))

    def step(_: float, *here: Any) -> Iterate:
        damping = max(min(np.sqrt(largest(here[1])) / 3, 0.1), _LEAST_DAMPING)
        return _step(equations, equations.jacobian(here[0]), here, damping, around, radius)

    return _solved(equations, pose, step, Schedule(iterations, ROUND_OFF, gains=_RELAXED))
