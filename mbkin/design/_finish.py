"""Make the best designs exact, and keep those that `move` takes through all targets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbkin._errors import MbkinError
from mbkin._linalg import null_space, row_space
from mbkin._result import muted
from mbkin._types import Floats, Ints
from mbkin.design._descent import Descent
from mbkin.design._problem import Problem, Trial, shortest
from mbkin.design._redrawn import redrawn
from mbkin.design._search import checkpoints_for, distinct, tried
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._system import System
from mbkin.geometry._rigid import apply, dot, move_point, norm
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion
from mbkin.motion._move import move
from mbkin.motion._pose_set import route_of, states_of
from mbkin.motion.drives._drive import Drive
from mbkin.solver.rank._ranked import rank_of

# So many designs are finished at once, and so many batches are tried before it gives up.
_BATCH, _MOST_BATCHES = 6, 4
# The checkpoints are so many times as close as in the search, and the `Descent` is fine.
_FINENESS, _ACCURACY, _STIFFNESS, _GAIN = 2.0, 1e-6, 10.0, 1e-9
_MOST_STEPS, _MOST_MULTIPLIERS = 60, 8
# A design that still passes a limit by this much, in radians or sizes, is given up.
_MOST_EXCESS = 1e-3
# The limits are tightened by each of these in turn, until `move` finds none passed.
_MARGINS = 1e-8, 1e-5, 1e-4, 1e-3, 1e-2
# A design that touches a limit is moved through this many steps too.
_CLOSE_STEPS = 4000
# A change of the dimensions that changes the misses by less than this share changes nothing.
_NO_EFFECT = 1e-7
# Such changes go back to the drawing so many times, with this weight.
_PULLS, _PULL = 4, 0.02
# Misses above this are no remainder of the iteration.
_MISSED = 1e-4
# Costs within this share of each other, or below this, are equal.
_SAME_COST, _NO_COST = 1e-5, 1e-16
# The most by which a miss in `move` may differ from the search's own, as a share of the size.
_AGREED = 1e-5


@dataclass(frozen=True)
class Design:
    """`goals` and `errors` (targets, channels) are in the user's units. `undetermined`
    (n, dimensions) spans the changes that have no effect on the errors.
    """

    vector: Floats
    mechanism: Mechanism
    motion: Motion
    goals: Floats
    errors: Floats
    undetermined: Floats


def ranked(problem: Problem, designs: Floats, costs: Floats, floor: float) -> Ints:
    """The order of the costs. Among the least, the design nearest to the drawing is first."""
    least = max(costs.min(initial=np.inf) * (1 + _SAME_COST), floor)
    return np.lexsort((norm(designs[:, : problem.dimensions]), np.maximum(costs, least)))


class Finish:
    """`obstacle` says what was last wrong with a design."""

    def __init__(self, problem: Problem, on_step: Callable[[Trial, Floats], None]) -> None:
        self._problem, self._on_step = problem, on_step
        self.obstacle = ""

    def best(self, designs: Floats, costs: Floats, count: int = _BATCH) -> list[Design]:
        problem = self._problem
        order = distinct(problem, designs, ranked(problem, designs, costs, np.sqrt(_NO_COST)))
        for first in range(0, min(len(order), count * _MOST_BATCHES), count):
            if found := self._finished(designs[order[first : first + count]]):
                vectors = np.array([each.vector for each in found])
                misses = np.array([(each.errors * problem.task.weights).ravel() for each in found])
                own = ranked(problem, vectors, dot(misses, misses), _NO_COST)
                return [found[index] for index in distinct(problem, vectors, own)]
        return []

    def _finished(self, designs: Floats) -> list[Design]:
        problem, found = self._problem, list[Design]()
        checkpoints = checkpoints_for(problem, designs, _FINENESS)
        if (now := tried(problem, checkpoints, designs, _ACCURACY)) is None:
            return found
        descent = Descent(problem, checkpoints, _ACCURACY, _STIFFNESS, _GAIN, self._on_step)
        for margin in _MARGINS:
            now = _within_limits(descent, now, margin)
            if margin == _MARGINS[0]:
                now = _nearest_drawing(descent, now, margin)
            now = _in_order(descent, now)
            checked = [
                self._checked(now[index], checkpoints.targets) for index in range(len(now.designs))
            ]
            found += filter(None, checked)
            passed = now.excess.max(axis=1, initial=-np.inf)
            again = np.array([not each for each in checked]) & (
                np.abs(passed) < max(margin, _MOST_EXCESS) * 2
            )
            if not again.any():
                break
            now = now[again]
        return found

    def _checked(self, now: Trial, at: Ints) -> Design | None:
        """By `move`, which shares neither the twin nor the checkpoints with the search."""
        problem, task = self._problem, self._problem.task
        request = task.request
        try:
            with muted():
                mechanism = redrawn(task.seats, task.frames, now.designs[: problem.dimensions])
                drive = {**(request.drive or {}), **self._inputs(now, at, mechanism)}
                drive = {key: _for_each(own, task.count) for key, own in drive.items()}
                motion = move(mechanism, drive, limits="stop")
                if (
                    now.excess[norm(now.excess_slopes) > _NO_EFFECT] > -_MOST_EXCESS
                ).any() and problem.ranges:
                    refined(motion, _CLOSE_STEPS)
        except MbkinError as error:
            self.obstacle = error.diagnostic.problem
            return None
        rank = rank_of(motion)
        targets = Drive(rank.system).read(request.values, request.poses)
        pose = rank.closure.pose(states_of(motion))
        values = np.stack([each.values(pose) for each in targets.channels], -1)
        goals = np.broadcast_to(targets.values, values.shape)
        errors = shortest(values - goals, problem.periodic, targets, pose.bodies)
        if rank.nullity < task.rank.nullity:
            self.obstacle = "it loses a degree of freedom"
        elif np.abs((errors * task.weights).ravel() - now.misses).max() > _AGREED * max(
            1, task.weights.max() * task.tables.size
        ):
            self.obstacle = "its motion follows another branch"
        else:
            return Design(
                now.designs, mechanism, motion, goals, errors, _undetermined(problem, now)
            )
        return None

    def _inputs(self, now: Trial, at: Ints, mechanism: Mechanism) -> dict[str, Floats]:
        """The free inputs at the targets, as the new mechanism counts them."""
        problem, found = self._problem, {}
        knots = problem.knots(now.designs[None])[0]
        twin = problem.twin
        for index in range(len(problem.held) - problem.free, len(problem.held)):
            each = problem.held[index]
            found[each.name] = each.offset + each.scale * knots[:, index]
            drawn = problem.task.inputs[index - len(problem.held)].column
            if drawn is not None and problem.task.system.is_free[drawn] and not each.is_angle:
                # A free body's place is that of its middle, which has moved with its nodes.
                system = System(mechanism)
                column = coordinates_named(system, each.name)[0].column
                point = twin.system.tables.scaled(
                    system.tables.world(system.point[system.edge[column]])
                )
                body = twin.system.tables.body(each.name.rpartition(".")[0])
                moved = move_point(twin.closure.pose(now.states).bodies[at, body], point)
                found[each.name] = (moved - point) @ system.slide[column] * twin.system.tables.size
        return found


def refined(motion: Motion, steps: int) -> Motion:
    """The same path from the reference pose, with about so many steps. It stops at a limit."""
    drive, count = route_of(motion).drive, len(motion)
    places = np.linspace(0, count, 1 + count * max(steps // count, 1))
    knots = np.r_[drive.to_user(drive.rest)[None], drive.values]
    values = (np.interp(places, np.arange(count + 1), own) for own in knots.T)
    with muted():
        names = (each.name for each in drive.channels)
        return move(motion.mechanism, dict(zip(names, values, strict=True)), limits="stop")


def _for_each(values: Any, count: int) -> Any:
    return (
        np.repeat(np.atleast_1d(values), count, 0) if np.shape(values)[:1] in ((), (1,)) else values
    )


def _within_limits(descent: Descent, now: Trial, margin: float) -> Trial:
    # A limit that no design can change, as on the drive itself, may well be met exactly.
    margins: Floats = np.where(norm(now.excess_slopes) > _NO_EFFECT, margin, 0.0)
    shifts, going = margins.copy(), np.arange(len(now.designs))
    now = now[going]
    for _ in range(_MOST_MULTIPLIERS):
        now[going] = descent.run(now[going], _MOST_STEPS, shifts[going], boost=0.01)
        passed = np.maximum(now.excess + margins, margins - shifts)
        shifts += passed
        if not len(going := np.flatnonzero(np.abs(passed).max(axis=1, initial=0) > margin / 2)):
            break
    return now


def _in_order(descent: Descent, now: Trial) -> Trial:
    """Exactly so: the penalty may leave one target a little ahead of the next."""
    problem = descent.problem
    if not problem.is_ordered:
        return now
    inputs, designs = now.designs[:, problem.dimensions :], now.designs.copy()
    signs = np.copysign(1, inputs[:, -1:] - inputs[:, :1])
    designs[:, problem.dimensions :] = signs * np.maximum.accumulate(signs * inputs, axis=1)
    if not (steps := designs - now.designs).any():
        return now
    guess = problem.predicted(descent.checkpoints, now, steps)
    return problem.trial(descent.checkpoints, designs, guess, descent.accuracy)


def _undetermined(problem: Problem, now: Trial) -> Floats:
    """Orthonormal rows: the changes of the dimensions that have no effect on the errors."""
    slopes = np.r_[now.miss_slopes, now.gap_slopes]
    zero = _NO_EFFECT * max(1.0, float(np.abs(slopes).max()))
    has_effect, is_moved = norm(slopes.T) > zero, norm(now.miss_slopes) > zero
    changes = null_space(slopes, zero)
    if is_moved.sum() < has_effect.sum() and norm(now.misses[is_moved]) > _MISSED:
        # There are unknowns to spare, so a bound or a dead point holds the design where it is.
        changes = np.eye(len(has_effect))[:, ~has_effect]
    own: Floats = changes[: problem.dimensions].T
    return row_space(own, np.sqrt(_NO_EFFECT)) if len(own) else own


def _nearest_drawing(descent: Descent, now: Trial, margin: float) -> Trial:
    """Each design goes towards the drawing as far as that costs nothing."""
    problem, going = descent.problem, np.arange(len(now.designs))
    count = problem.dimensions
    for _ in range(_PULLS):
        pulls = np.zeros((len(going), count, problem.unknowns))
        for own, index in zip(pulls, going.tolist(), strict=True):
            undetermined = _undetermined(problem, now[index])
            own[:, :count] = undetermined.T @ undetermined
        is_off = norm(apply(pulls, now.designs[going])) > np.sqrt(_NO_EFFECT) / 10
        if not len(going := going[is_off]):
            break
        old, pulls = now[going], pulls[is_off]
        new = descent.run(now[going], _MOST_STEPS // 2, pulls=_PULL * pulls)
        new = _within_limits(descent, new, margin)
        is_good = descent.costs(new) <= descent.costs(old) * (1 + _SAME_COST) + _NO_COST
        is_good &= norm(apply(pulls, new.designs)) < norm(apply(pulls, old.designs))
        going = going[is_good]
        now[going] = new[is_good]
    return now
