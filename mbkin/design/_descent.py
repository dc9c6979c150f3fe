"""Levenberg-Marquardt steps for a batch of designs, within the bounds and the limits.

Limits are penalties, which multipliers make exact: the augmented Lagrangian method.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.design._checkpoints import Checkpoints
from mbkin.design._dead_points import nearness
from mbkin.design._problem import Problem, Trial
from mbkin.geometry._rigid import apply, dot
from mbkin.solver.iteration._levenberg_marquardt import (
    Iterate,
    Schedule,
    damped_solve,
    falls_by,
    levenberg_marquardt,
)

# The longest step of a dimension, in sizes, or of an input.
_LONGEST_STEP = 0.5
# The damping is this share of the cost, times the method's boost.
_DAMPING, _LEAST_DAMPING = 1.0, 1e-16
# The gaps of an overconstrained mechanism, and the bounds, count this much in a step.
_RIGID = 1e4
# So often a step is solved again, with the limits and bounds that it would pass.
_ACTIVE_SETS = 4
# In a four-bar, this is a transmission angle of about three degrees.
LEAST_SHARE = 0.05
# In one step a least singular value may fall by the first share. Too low, it rises by the second.
_MOST_FALL, _RISE = 0.4, 0.1
# A cost below this is round-off.
_EXACT_COST = 1e-26


@dataclass(frozen=True)
class Descent:
    """Limits count `stiffness` times. It ends once steps `gain` less than a share of the cost.

    If it `keeps_timing`, the one input changes by as much at every target. No step takes a
    least singular value below `least_share` of that in the most regular pose.
    """

    problem: Problem
    checkpoints: Checkpoints
    accuracy: float
    stiffness: float
    gain: float
    on_step: Callable[[Trial, Floats], None]
    keeps_timing: bool = False
    least_share: float = LEAST_SHARE

    def costs(self, now: Trial, shifts: Floats | float = 0.0) -> Floats:
        """`shifts` tighten the limits."""
        passed = self.stiffness * np.maximum(now.excess + shifts, 0)
        return np.where(now.works, dot(now.misses, now.misses) + dot(passed, passed), np.inf)

    def run(
        self,
        start: Trial,
        steps: int,
        shifts: Floats | None = None,
        pulls: Floats | None = None,
        boost: float = 1.0,
    ) -> Trial:
        """`pulls` (designs, n, unknowns) times a design is to vanish too."""
        count = len(start.designs)
        shifts = np.zeros_like(start.excess) if shifts is None else shifts
        pulls = np.zeros((count, 0, self.problem.unknowns)) if pulls is None else pulls

        def at(now: Trial, shifts: Floats, pulls: Floats) -> Iterate:
            pulled = apply(pulls, now.designs)
            costs = self.costs(now, shifts) + dot(pulled, pulled)
            return Iterate(costs, costs, (now, shifts, pulls))

        def step(boost: Floats, now: Trial, shifts: Floats, pulls: Floats) -> Iterate:
            self.on_step(now, self.costs(now))
            damping = np.maximum(_DAMPING * boost * at(now, shifts, pulls).cost, _LEAST_DAMPING)
            change = self._step(now, shifts, pulls, damping, boost)
            guess = self.problem.predicted(self.checkpoints, now, change)
            return at(
                self.problem.trial(self.checkpoints, now.designs + change, guess, self.accuracy),
                shifts,
                pulls,
            )

        schedule = Schedule(
            steps,
            _EXACT_COST,
            patience=7,
            gains=falls_by(self.gain),
            first_boost=boost,
            raised=5.0,
            lowered=3.0,
            least_boost=1e-8,
        )
        found: Trial = levenberg_marquardt(at(start, shifts, pulls), step, schedule).parts[0]
        return found

    def _step(
        self, now: Trial, shifts: Floats, pulls: Floats, damping: Floats, boost: Floats
    ) -> Floats:
        seats, count = self.problem.task.seats, self.problem.dimensions
        legs = np.diff(np.eye(self.problem.unknowns)[count:], axis=0)[
            : None if self.keeps_timing else 0
        ]
        kept = np.concatenate(
            [now.gap_slopes, np.broadcast_to(legs, (len(damping), *legs.shape))], 1
        )
        slopes = np.concatenate([now.miss_slopes, pulls, _RIGID * kept], 1)
        values = np.concatenate([now.misses, apply(pulls, now.designs), 0 * kept[..., 0]], 1)
        low, high = seats.low - now.designs[:, :count], seats.high - now.designs[:, :count]
        each = np.broadcast_to(
            np.eye(count, self.problem.unknowns), (*low.shape, self.problem.unknowns)
        )
        walls = np.concatenate(
            [self.stiffness * now.excess_slopes, _RIGID * each, -_RIGID * each], 1
        )
        heights = np.concatenate(
            [self.stiffness * (now.excess + shifts), -_RIGID * high, _RIGID * low], 1
        )
        if not self.problem.is_serial:
            shares, rates = nearness(self.problem, self.checkpoints, now)
            rise = _RISE / np.maximum(boost, 1)[:, None] ** 2
            falls = np.clip(1 - self.least_share / shares, -rise, _MOST_FALL)
            # It outweighs the damping and the misses alike.
            weights = 10 * np.sqrt(damping + self.costs(now))[:, None]
            walls = np.concatenate([walls, -weights[..., None] * rates], 1)
            heights = np.concatenate([heights, -weights * falls], 1)
        # Steps are measured by the design's own size, which may be far from the drawing's.
        units = np.ones(now.designs.shape)
        units[:, :count] = seats.extents(now.designs)[:, None]
        slopes, walls, active = slopes * units[:, None], walls * units[:, None], heights > 0
        for _ in range(_ACTIVE_SETS):
            rows = active.any(axis=0)
            matrix = np.concatenate([slopes, walls[:, rows] * active[:, rows, None]], 1)
            sides = -apply(matrix.mT, np.concatenate([values, heights[:, rows]], 1))
            steps = damped_solve(matrix, damping, sides[..., None])[..., 0]
            active, before = heights + apply(walls, steps) > 0, active
            if np.array_equal(active, before):
                break
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        steps *= units
        steps[:, :count] = steps[:, :count].clip(low, high)
        return steps
