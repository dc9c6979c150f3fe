"""Close the equations by damped Gauss-Newton steps, which need no decision on rank."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from mbkin._types import Floats
from mbkin.equations._equations import SOLVE_PASSES, Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import (
    EXACT,
    ROUND_OFF,
)

_LEAST_DAMPING = 2e-7
_LONGEST_STEP = 0.7
# A step that leaves this share of the gap has reached what the geometry leaves.
_RELAXED = 0.9
# The damping must outweigh round-off in the largest entry of J'J.
LEAST_SHIFT = 1e-15


def largest(residual: Floats) -> float:
    return float(np.abs(residual).max(initial=0.0))


def _damped_solve(equations: Equations, entries: Floats, damping: float, sides: Floats) -> Floats:
    """Solve (J'J + damping^2) x = sides for (..., unknowns, k)."""
    count = equations.shape[1]
    equations.count_work(SOLVE_PASSES)
    if equations.is_small:
        jacobian = equations.dense(entries)
        normal = jacobian.swapaxes(-1, -2) @ jacobian
        floor = LEAST_SHIFT * largest(normal)
        return np.asarray(np.linalg.solve(normal + max(damping**2, floor) * np.eye(count), sides))
    sparse = equations.sparse(entries)
    square = sparse.T @ sparse
    shift = max(damping**2, LEAST_SHIFT * largest(square.data))
    return shifted_solver(square, np.full(count, shift))(sides)


def shifted_solver(square: Any, shifts: Floats) -> Callable[[Floats], Floats]:
    """Factorise a sparse J'J plus a positive diagonal."""
    each = np.arange(len(shifts) + 1)
    factors = splu(
        csc_array(square + csc_array((shifts, each[:-1], each))),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    return factors.solve


def _step(
    equations: Equations,
    entries: Floats,
    pose: Pose,
    damping: float,
    around: Pose | None,
    radius: float,
) -> Pose:
    sides = [-equations.sum_by_column(entries * equations.residual(pose)[equations.row])]
    if around is not None:
        offset = equations.difference(pose, around)
        sides.append(offset / norm(offset))
    step, *outward = _damped_solve(equations, entries, damping, np.stack(sides, -1)).T
    if outward:
        step = step - outward[0] * (sides[1] @ step) / (sides[1] @ outward[0])
    step = step * min(1.0, _LONGEST_STEP / max(largest(step), 1e-300))
    if outward:
        step = (offset + step) * (radius / norm(offset + step)) - offset
    return equations.advanced(pose, step)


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
    residual = equations.residual(pose)
    boost, slow = 1.0, 0
    # Round-off counts against the shortest loop, and piles up along the longest chain.
    floor = ROUND_OFF if equations.is_small else ROUND_OFF / equations.system.edge_length.min() * 10
    for _ in range(iterations):
        error = float(norm(residual))
        if largest(residual) <= floor or not equations.shape[1]:
            break
        entries = equations.jacobian(pose)
        for _ in range(8):
            damping = boost * max(min(largest(residual), 0.1), _LEAST_DAMPING, 300 * slack)
            trial = _step(equations, entries, pose, damping, around, radius)
            if largest(residual) > EXACT and not norm(equations.residual(trial)) < error:
                # Beside a shaky part the error lies in a bent valley: step back down into it.
                trial = _step(equations, entries, trial, max(damping, 0.03), around, radius)
            trial_residual = equations.residual(trial)
            if norm(trial_residual) < error or largest(residual) < EXACT:
                break
            boost *= 4
        if not norm(trial_residual) < error:
            break
        pose, residual, boost = trial, trial_residual, max(boost / 4, 1.0)
        gain = float(norm(residual)) / error
        slow = slow + 1 if gain > 0.99 else 0
        if slow == 3 or (gain > 0.5 and largest(residual) < EXACT):
            break
    return pose, largest(residual)


def relax(
    equations: Equations, pose: Pose, *, around: Pose | None = None, iterations: int = 30
) -> tuple[Pose, float]:
    """Like `settle`, but it leaves the gap that an error in the geometry makes.

    That gap changes only slowly along a near mode, and chasing it would slide the pose far. The
    root of the gap lies between that slope and the true ones, so it serves as the damping.
    """
    radius = 0.0 if around is None else float(norm(equations.difference(pose, around)))
    residual = equations.residual(pose)
    for _ in range(iterations):
        if largest(residual) <= ROUND_OFF or not equations.shape[1]:
            break
        damping = max(min(np.sqrt(largest(residual)) / 3, 0.1), _LEAST_DAMPING)
        trial = _step(equations, equations.jacobian(pose), pose, damping, around, radius)
        gain = float(norm(equations.residual(trial)) / norm(residual))
        if gain < 1:
            pose, residual = trial, equations.residual(trial)
        if gain > _RELAXED:
            break
    return pose, largest(residual)
