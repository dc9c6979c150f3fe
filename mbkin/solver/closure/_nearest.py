"""The closed poses, within the limits, that come nearest to goals which they cannot meet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._coordinates import wrapped
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.equations._ranges import Range
from mbkin.geometry._rigid import apply, dot
from mbkin.solver.iteration._batch import CONVERGED
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._levenberg_marquardt import (
    Iterate,
    Schedule,
    damped_solve,
    falls_by,
    levenberg_marquardt,
)

# The longest step, in radians or loop lengths: short enough to keep a loop on its circuit.
_LONGEST_STEP = 0.3
# In a step, the joints and the limits count this many times more than the goals.
_RIGID = 1e4
_MOST_CORRECTIONS, _ACTIVE_SETS = 12, 3
_SCHEDULE = Schedule(300, 1e-28, 8, falls_by(1e-14), lowered=3.0, least_boost=1e-8)
# So many walks of so many steps sample the motion. Each goal starts from its best few samples.
_WALKS, _WALK_STEPS, _STARTS = 16, 24, 4
# A later start must do better than an earlier one by this share.
_BETTER = 1e-6


class Nearest:
    """The driven rows count with their `weights`, and those that are `cyclic` without whole turns.

    Every step ends on a closed pose, so all are on the circuit of `start`.
    """

    def __init__(
        self,
        equations: Equations,
        ranges: Sequence[Range],
        weights: Floats,
        cyclic: Bools,
        allowed: float,
    ) -> None:
        self._equations, self._ranges, self._allowed = equations, ranges, allowed
        self._weights, self._cyclic = weights, cyclic
        self._joints = equations.shape[0] - len(weights)

    def samples(self, start: State) -> State:
        """The one start, and poses on walks from it."""
        random, width = np.random.default_rng(0), self._equations.shape[1]
        found, ways = [start], random.standard_normal((_WALKS, width))
        now = start[np.zeros(_WALKS, np.intp)]
        for _ in range(_WALK_STEPS):
            joints = self._linearized(now)[1][:, : self._joints]
            ways = damped_solve(_RIGID * joints, 1.0, ways[..., None])[..., 0]
            ways /= np.maximum(np.abs(ways).max(axis=1, keepdims=True), 1e-300)
            ahead, closed = self._closed(self._advanced(now, _LONGEST_STEP * ways))
            now[closed] = ahead[closed]
            ways[~closed] = random.standard_normal((_WALKS, width))[~closed]
            found.append(ahead[closed])
        return State.joined(found)

    def solve(self, samples: State, goals: Floats) -> tuple[State, Floats]:
        """The poses and their weighted misses (goals, rows). NaN if the limits leave none."""
        count = len(samples.progress)
        every = self._misses(samples[np.tile(np.arange(count), (len(goals), 1))], goals[:, None])
        picks = np.c_[np.zeros(len(goals), np.intp), dot(every, every).argsort(axis=1)[:, :_STARTS]]
        aims = goals.repeat(picks.shape[1], 0)
        found = levenberg_marquardt(
            self._at(samples[picks.ravel()], aims), self._step, _SCHEDULE, 2
        )
        costs = found.error.reshape(picks.shape)
        best = (costs <= costs.min(axis=1, keepdims=True) * (1 + _BETTER)).argmax(axis=1)
        best += picks.shape[1] * np.arange(len(goals))
        states, misses = (part[best] for part in found.parts)
        misses[np.isinf(found.error[best])] = np.nan
        return states, misses

    def _misses(self, states: State, goals: Floats) -> Floats:
        pose = self._equations.closure.pose(states)
        misses = self._equations.aimed(goals).residual(pose)[..., self._joints :]
        return np.asarray(np.where(self._cyclic, wrapped(misses), misses) * self._weights)

    def _at(self, states: State, goals: Floats) -> Iterate:
        states, closed = self._closed(states)
        misses = self._misses(states, goals)
        costs = np.where(closed, dot(misses, misses), np.inf)
        return Iterate(costs, costs.copy(), (states, misses, goals))

    def _step(self, boost: Floats, now: State, misses: Floats, goals: Floats) -> Iterate:
        _, jacobians, excess, slopes = self._linearized(now)
        driven = jacobians[:, self._joints :] * self._weights[:, None]
        # Out of reach, the cost bends by the miss itself, which the Jacobian does not show.
        damping, active = boost * np.sqrt(dot(misses, misses)), np.zeros(excess.shape, bool)
        for _ in range(_ACTIVE_SETS if excess.size else 1):
            walls = _RIGID * slopes * active[..., None]
            matrix = np.concatenate([driven, _RIGID * jacobians[:, : self._joints], walls], 1)
            pulls = apply(driven.mT, misses) + apply(walls.mT, _RIGID * excess)
            steps = -damped_solve(matrix, damping, pulls[..., None])[..., 0]
            active = excess + apply(slopes, steps) > 0
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
        return self._at(self._advanced(now, steps), goals)

    def _advanced(self, states: State, steps: Floats) -> State:
        return self._equations.advanced(self._equations.closure.pose(states), steps).state

    def _linearized(self, states: State) -> tuple[Floats, Floats, Floats, Floats]:
        """The joints' gaps, all rows' Jacobian, how far each limit is passed, and its slopes."""
        equations, pose = self._equations, self._equations.closure.pose(states)
        excess = np.zeros((*pose.shape, len(self._ranges), 2))
        slopes = np.zeros((*excess.shape, equations.shape[1]))
        for index, each in enumerate(self._ranges):
            own, sides = each.coordinate, np.array([-1.0, 1.0]) / each.coordinate.scale
            excess[:, index] = np.maximum(
                (own.values(pose)[:, None] - (each.low, each.high)) * sides, -np.pi
            )
            gradient = own.gradient(pose)[:, equations.columns] * equations.unit
            slopes[:, index] = gradient[:, None] * sides[:, None]
        rows = len(excess), 2 * len(self._ranges)
        gaps, jacobians = (
            equations.residual(pose)[:, : self._joints],
            equations.dense(equations.jacobian(pose)),
        )
        return gaps, jacobians, excess.reshape(rows), slopes.reshape(*rows, equations.shape[1])

    def _closed(self, states: State) -> tuple[State, Bools]:
        """By the least change, which also returns to the limits that are passed."""

        def step(now: State) -> tuple[Floats, Any]:
            gaps, jacobians, excess, slopes = self._linearized(now)
            # A limit that has just been met stays met, or the others would push past it again.
            active = excess > -self._allowed
            matrix = np.concatenate([jacobians[:, : self._joints], slopes * active[..., None]], 1)
            gaps = np.concatenate([gaps, np.maximum(excess, 0)], 1)
            errors = np.abs(gaps).max(axis=1, initial=0.0)
            steps = -damped_solve(
                matrix, errors**2 / 100 + 1e-14, apply(matrix.mT, gaps)[..., None]
            )
            return errors, (self._advanced(now, steps[..., 0]),)

        count = len(states.progress)
        status, _, (found,) = correct(
            (states,), step, self._allowed, _MOST_CORRECTIONS, count=count
        )
        return found, status == CONVERGED
