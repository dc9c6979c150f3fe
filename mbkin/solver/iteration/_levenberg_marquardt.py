"""Levenberg-Marquardt (Marquardt 1963), for one problem or a batch. It needs no decision on rank.

A problem sets its damping from its own error, and the method multiplies that by a boost, which
rises when a step fails and falls when one succeeds.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from mbkin._types import Floats
from mbkin.solver.iteration._batch import CONVERGED, Parts, Solution, merged, run_batch, status_of

# The damping must outweigh round-off in the largest entry of J'J.
LEAST_SHIFT = 1e-15


class Iterate(NamedTuple):
    """A step is taken if it lowers the `cost`; a NaN says that no other is worth a try.

    The `error` is held against the tolerance. If the step fails, the boost rises to `least_boost`
    or more.
    """

    cost: Any
    error: Any
    parts: Parts
    least_boost: Any = 0.0


NO_STEP = Iterate(np.float64(np.nan), np.nan, ())


def falls_by(share: float) -> Callable[[Any, Any], Any]:
    return lambda old, new: new < (1 - share) * old


@dataclass(frozen=True)
class Schedule:
    """It gives up after `patience` steps in a row whose two costs `gains` finds too close.

    With `retries`, a failure is no step, but that many may follow it. An error below `noise` has
    converged once a step fails to halve the cost.
    """

    most_steps: int
    tolerance: float
    patience: int = 1
    gains: Callable[[Any, Any], Any] = np.greater
    retries: int | None = None
    noise: float = -np.inf
    first_boost: float = 1.0
    raised: float = 4.0
    lowered: float = 4.0
    least_boost: float = 1.0


def levenberg_marquardt(
    start: Iterate, step: Callable[..., Iterate], schedule: Schedule, results: int = 1
) -> Solution:
    """`step(boost, *parts)` gives the next iterate. The first `results` parts are returned."""

    def advance(_: Any, error: Any, *state: Any) -> Parts:
        *parts, cost, boost, idle, failures, steps = state
        trial = step(boost, *parts)
        taken = trial.cost < cost
        failures = (failures + 1) * ~taken
        counts = taken | (schedule.retries is None)
        idle, steps = (idle + counts) * ~(taken & schedule.gains(cost, trial.cost)), steps + counts
        is_slow = ~(trial.cost <= cost / 2)
        lower = np.maximum(boost / schedule.lowered, schedule.least_boost)
        higher = np.maximum(boost * schedule.raised, trial.least_boost)
        stalled = (idle >= schedule.patience) | (trial.cost != trial.cost)
        stalled |= failures > (schedule.retries or np.inf)
        new = [trial.cost, trial.error, *trial.parts]
        cost, error, *parts = merged([cost, error, *parts], new, taken)
        converged = (error <= schedule.tolerance) | ((error < schedule.noise) & is_slow)
        status = status_of(converged, stalled, steps >= schedule.most_steps)
        return status, error, *parts, cost, lower * taken + higher * ~taken, idle, failures, steps

    status = CONVERGED * (start.error <= schedule.tolerance)
    none = 0 * status
    state = (
        status,
        start.error,
        *start.parts,
        start.cost,
        none + schedule.first_boost,
        none,
        none,
        none,
    )
    return run_batch(state, advance, results)


def damped_solve(jacobians: Floats, shifts: Floats | float, sides: Floats) -> Floats:
    """Solve (J'J + shifts) x = sides, with a shift for each Jacobian and sides (..., n, k)."""
    normal = jacobians.mT @ jacobians
    diagonal = np.einsum("...ii->...i", normal)
    floor = LEAST_SHIFT * diagonal.max(axis=-1, keepdims=True, initial=0.0)
    diagonal += np.maximum(np.asarray(shifts)[..., None], floor)
    return np.asarray(np.linalg.solve(normal, sides))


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
