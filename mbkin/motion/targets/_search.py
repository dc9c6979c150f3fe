"""Find a pose for each of many targets: in the reference pose's assembly if there is one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import pseudoinverse, singular_values
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import wrapped
from mbkin.equations._equations import MOST_BATCHED, Equations
from mbkin.equations._pose import State
from mbkin.equations._ranges import limits_of
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._rigid import norm
from mbkin.motion.drives._winding import Winding
from mbkin.motion.routes._driven_route import driven_route
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._steps import ORDERS, Steps
from mbkin.motion.targets._reach import beyond_reach
from mbkin.solver._thresholds import turns_round_off
from mbkin.solver.closure._approach import Box, approach
from mbkin.solver.closure._many_targets import reach_targets
from mbkin.solver.closure._nearest import Nearest
from mbkin.solver.closure._newton import settle
from mbkin.solver.closure._sphere_search import STRIDE

# Targets times numbers in a Jacobian, in one batch: enough for speed, and little memory.
_BATCH_NUMBERS = 400_000
# A start with a least singular value below this is left, since no step from it is any good.
_SINGULAR = 1e-3
# A target gets this many starts at random, and more while so many of them find a pose.
_FEWEST_TRIES, _MOST_TRIES, _TRIES_PER_POSE = 8, 60, 200
# Further than this, in radians or sizes, a path costs more than a search.
_LONGEST_TRACED = 20.0
# Below this many poses, a batch costs little more than one does.
_CHEAP_BATCH = 200
_MOST_ROUNDS, _MOST_RETRACED = 100, 12


@dataclass(frozen=True)
class Reached:
    """NaN where not `reached`. To a pose `elsewhere`, no way from the reference pose was found."""

    states: State
    reached: Bools
    elsewhere: Bools


class Targets:
    """The search for poses that meet the goals of a route's drive, within the limits."""

    def __init__(self, route: Route) -> None:
        self._route, self._equations = route, route.held
        self._closure, self._random = route.rank.closure, np.random.default_rng(0)
        self._winding = Winding(route.rank.closure, route.drive.channels, self._equations.columns)
        self._range, self._turning = self._winding.range, self._winding.turning
        free = self._winding.hinged & (self._range.high - self._range.low >= 2 * np.pi)
        free |= np.isin(self._equations.columns, self._turning[1])
        self._box = Box(
            np.where(free, -np.inf, self._range.low), np.where(free, np.inf, self._range.high)
        )

    def solve(self, report: Callable[[float], None]) -> Reached:
        goals, equations = self._route.drive.goals, self._equations
        rest = State.stacked([self._closure.rest.state])
        found = Reached(rest[np.zeros(len(goals), np.intp)], *np.zeros((2, len(goals)), bool))
        for targets in self._to_trace(goals):
            self._trace(targets, found)
            report(float(found.reached.mean()))
        missing = np.flatnonzero(~found.reached)
        if len(missing) and equations.shape[1] <= MOST_BATCHED:
            size, start = max(16, _BATCH_NUMBERS // math.prod(equations.shape)), self._start()
            for first in range(0, len(missing), size):
                own = missing[first : first + size]
                part = self._batch(start, goals[own])
                found.states[own] = part.states
                found.reached[own], found.elsewhere[own] = part.reached, part.elsewhere
                report((own[-1] + 1) / len(goals))
        # Newton steps are refused near a singular pose, where a path may still get through.
        for target in np.flatnonzero(found.elsewhere)[:_MOST_RETRACED, None]:
            self._trace(target, found)
        found.states.coordinates[~found.reached] = found.states.rotations[~found.reached] = np.nan
        return found

    def nearest(self, found: Reached) -> Floats:
        """Give the targets that were missed their least-squares poses, and return the misses.

        Those are (targets, channels), in sizes and radians.
        """
        drive, equations, system = self._route.drive, self._equations, self._closure.system
        misses, missing = np.zeros(drive.values.shape), np.flatnonzero(~found.reached)
        if not len(missing):
            return misses
        if equations.shape[1] > MOST_BATCHED:
            raise InputError(
                f"nearest takes up to {MOST_BATCHED} coordinates that move, and this model has "
                f"{equations.shape[1]:,}"
            )
        weights = drive.scales / [1.0 if c.is_angle else system.tables.size for c in drive.channels]
        ranges = limits_of(system)
        limited = [column for each in ranges if (column := each.coordinate.column) is not None]
        channels, columns = self._turning[:, ~np.isin(self._turning[1], limited)]
        cyclic = np.isin(np.arange(len(weights)), channels)
        search = Nearest(equations, ranges, weights, cyclic, self._allowed)
        samples = search.samples(self._start())
        size = max(1, _BATCH_NUMBERS // (len(samples.progress) * equations.shape[1]))
        for own in np.split(missing, range(size, len(missing), size)):
            states, misses[own] = search.solve(samples, goals := drive.goals[own])
            states.coordinates[:, columns] = nearest_branch(
                states.coordinates[:, columns], goals[:, channels]
            )
            states = self._winding.unwound(states, goals) if not ranges else states
            lost = np.isnan(misses[own, 0])
            found.states[own[~lost]] = states[~lost]
        return misses

    def _to_trace(self, goals: Floats) -> list[Ints]:
        """Targets to reach by a path, which keeps its branch even through a branch point."""
        if goals.shape[1] > 1:
            return list(np.arange(len(goals) * (self._equations.shape[1] > MOST_BATCHED))[:, None])
        if self._equations.is_linear:
            return []
        offsets = goals[:, 0] - self._route.drive.rest[0]
        order = np.argsort(np.abs(offsets), kind="stable")
        order = order[np.abs(offsets[order]) <= _LONGEST_TRACED]
        return [
            side for side in (order[offsets[order] >= 0], order[offsets[order] < 0]) if len(side)
        ]

    def _trace(self, targets: Ints, found: Reached) -> None:
        start = replace(self._route, drive=self._route.drive.only(targets))
        route = driven_route(start, None, lambda _: None)
        steps = Steps(route, np.zeros((ORDERS, len(route.places), len(route.drive.channels))))
        states, own = steps.states[: steps.first_open], targets[: steps.count][: steps.first_open]
        goals = self._route.drive.goals[own]
        within = self._winding.within_limits(states := self._winding.unwound(states, goals), goals)
        found.states[own[within]] = states[within]
        found.reached[own[within]], found.elsewhere[own[within]] = True, False

    def _start(self) -> State:
        """The reference pose, or one beside it if that is singular."""
        equations, rest = self._equations, self._closure.rest
        free = Equations(self._closure, self._route.extra, near=equations.columns)
        values = singular_values(equations.dense(equations.jacobian(rest)))
        if values.min() > _SINGULAR:
            return State.stacked([rest.state])
        beside = free.advanced(rest, 2 * STRIDE * self._random.uniform(-1, 1, free.shape[1]))
        pose, error = settle(free, beside) if free.shape[0] else (beside, 0.0)
        there = singular_values(equations.dense(equations.jacobian(pose)))
        better = (there > _SINGULAR / 100).sum() > (values > _SINGULAR).sum()
        return State.stacked([pose.state if better and error <= self._allowed else rest.state])

    @property
    def _allowed(self) -> float:
        return self._route.rank.thresholds.tight

    def _batch(self, start: State, goals: Floats) -> Reached:
        if self._equations.is_linear:
            return Reached(*self._direct(goals), np.zeros(len(goals), bool))
        states = start[np.zeros(len(goals), np.intp)]
        # A serial chain in a singular pose is in no assembly that it could keep.
        guarded = self._has_loops or not start.coordinates.any()
        states, reached = self._attempt(states, goals, guarded)
        if self._turning.size and len(missing := np.flatnonzero(~reached)):
            reference = start[np.zeros(len(missing), np.intp)]
            states[missing], reached[missing] = self._attempt(
                reference, goals[missing], True, back=True
            )
        # A pose that was reached is in the right assembly, and may lead to a missed target.
        cyclic = np.isin(np.arange(goals.shape[1]), self._turning[0])
        rounds, sizes = _MOST_ROUNDS if self._has_loops else 1, (len(goals), len(goals))
        attempt = partial(self._attempt, guarded=guarded)
        reach_targets(states, reached, goals, cyclic, attempt, rounds=rounds, batches=sizes)
        in_assembly, tries, fruitful = reached.copy(), 0, True
        hopeless = ~reached
        if hopeless.any():
            gap = 10 * self._route.rank.thresholds.agreed
            hopeless &= beyond_reach(self._closure.system, self._route.drive, goals, gap)
        while (
            len(missing := np.flatnonzero(~reached & ~hopeless))
            and tries < _MOST_TRIES
            and (fruitful or tries < _FEWEST_TRIES)
        ):
            # With loops, the first pose found should not be all that there is to choose from.
            least = _FEWEST_TRIES if self._has_loops else 2
            count = int(np.clip(_CHEAP_BATCH // len(missing), least, _MOST_TRIES // 3))
            states[missing], reached[missing] = self._restart(start, goals[missing], count)
            tries += count
            fruitful = count * len(missing) <= _TRIES_PER_POSE * (1 + reached[missing].sum())
        return Reached(states, reached, reached & ~in_assembly & self._has_loops)

    def _direct(self, goals: Floats) -> tuple[State, Bools]:
        """The joints of a serial chain need no search."""
        equations, rest = self._equations.aimed(goals), self._closure.rest
        jacobian = equations.dense(equations.jacobian(rest))
        pose = equations.advanced(rest, goals @ pseudoinverse(jacobian)[:, -goals.shape[1] :].T)
        return pose.state, self._meets(pose.state, goals, equations.residual(pose))

    @property
    def _has_loops(self) -> bool:
        return self._equations.shape[0] > len(self._route.drive.channels)

    def _attempt(
        self, starts: State, goals: Floats, guarded: bool, back: bool = False
    ) -> tuple[State, Bools]:
        """A driven hinge takes the short way to its goal or, with `back`, the long one."""
        channels, driven = self._turning
        turns = wrapped(goals[:, channels] - starts.coordinates[:, driven])
        if back:
            turns -= 2 * np.pi * np.sign(turns) * (np.abs(turns) == np.abs(turns).max(1)[:, None])
        starts.coordinates[:, driven] = goals[:, channels] - turns
        states, residuals = approach(self._equations, starts, goals, self._box, guarded)
        return self._winding.unwound(states, goals), self._meets(states, goals, residuals)

    def _meets(self, states: State, goals: Floats, residuals: Floats) -> Bools:
        allowed = self._route.rank.thresholds.agreed if self._route.repeats else self._allowed
        met = np.abs(residuals).max(axis=1) <= allowed + turns_round_off(states.coordinates)
        return np.asarray(met & self._winding.within_limits(states, goals))

    def _restart(self, reference: State, goals: Floats, count: int) -> tuple[State, Bools]:
        """Of several tries from starts at random, the pose that is most like the reference pose."""
        equations, rest = self._equations, self._closure.rest
        span = np.where(equations.system.is_angle[equations.columns], np.pi, 1.0)
        low, high = self._range.low, self._range.high
        low, high = (
            np.maximum(low, np.minimum(high, span) - 2 * span),
            np.minimum(high, np.maximum(low, -span) + 2 * span),
        )
        starts = equations.advanced(
            rest, self._random.uniform(low, high, (count * len(goals), len(low)))
        )
        states, met = self._attempt(starts.state, goals.repeat(count, 0), guarded=False)
        costs = np.full(len(met), np.inf)
        costs[met] = self._unlikeness(reference, states[met])
        best: Ints = count * np.arange(len(goals)) + costs.reshape(-1, count).argmin(axis=1)
        return states[best], met[best]

    def _unlikeness(self, reference: State, states: State) -> Floats:
        """The distance from the reference pose; far more if a singular pose must lie between."""
        equations = self._equations
        costs = norm(states.coordinates[:, equations.columns] / equations.unit)
        if equations.shape[0] == equations.shape[1] and len(costs):
            poses = self._closure.pose(State.joined([reference, states]))
            signs = np.linalg.slogdet(equations.dense(equations.jacobian(poses)))[0]
            costs += (signs[1:] != signs[0]) * (1 + costs.max())
        return costs
