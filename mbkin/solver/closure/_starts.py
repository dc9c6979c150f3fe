"""Poses from which assembly may reach a better closed pose than it does from the drawing."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose, State
from mbkin.solver.closure._approach import Box, approach
from mbkin.solver.closure._limits import Limits
from mbkin.solver.rank._rank import NEAR

# Starts times numbers in a Jacobian, in one round: a few tenths of a second at most.
_ROUND_NUMBERS, _FEWEST, _MOST = 150_000, 8, 48
# A round can mend one more loop. Two in a row that mend none end the search.
_MOST_ROUNDS, _IDLE_ROUNDS, _SMALL_GAIN = 16, 2, 0.02
# The widest push, in radians or loop lengths.
_PUSH = 2.0
# A pull of this share seldom leaves an assembly, and a few undo most of a push.
_PULL, _PULLS = 0.3, 4
# The middle of a range, and places nearer to its ends.
_SHARES = 0.1, 0.3, 0.5, 0.7, 0.9
# Poses whose marks agree to this many digits are one assembly.
_DIGITS = 4
# So many poses of the first round are worth closing exactly, and half as many of the last.
_FINALISTS = 8


def promising(
    equations: Equations, limits: Limits, marks: Callable[[Pose], Floats], first: Pose
) -> list[Pose]:
    """Distinct poses, the closed ones first and those by their `marks`, as `Assembly` has them.

    The first round pushes all joints of the drawing. Later ones push one loop of the best pose,
    since one start would seldom get many loops right at once.
    """
    closure, random = equations.closure, np.random.default_rng(0)
    count = min(max(_ROUND_NUMBERS // max(math.prod(equations.shape), 1), _FEWEST), _MOST)
    group, column = (each[equations.incidence[0] < closure.groups] for each in equations.incidence)
    found, best, idle = State.stacked([first.state]), np.zeros(1), 0
    for number in range(_MOST_ROUNDS if closure.groups > 1 else 1):
        pushes = random.standard_normal((count, equations.shape[1])) * _PUSH
        if number:
            loops = (number * count + np.arange(count)) % closure.groups
            pushes *= [np.isin(equations.columns, column[group == loop]) for loop in loops]
        else:
            pushes *= np.linspace(0, 1, count)[:, None]
        start = closure.pose(found[0]) if number else closure.rest
        starts = _inside(equations, limits.box, equations.advanced(start, pushes).state, random)
        if not number:
            starts = State.joined([_in_step(equations, limits.box), starts])
            for pull in range(_PULLS):
                starts = _approached(equations, limits.box, starts)
                found = found if pull else State.joined([found, starts])
                starts = _pulled(equations, limits, starts)
        found = limits.wound(State.joined([found, _approached(equations, limits.box, starts)]))
        poses = closure.pose(found)
        gaps = np.abs(equations.residual(poses)).max(axis=1)
        keys = np.c_[gaps * (gaps > NEAR), marks(poses)].round(_DIGITS) + 0.0
        order = np.lexsort(keys.T[::-1])
        # Poses that differ only by spins have their points in the same places.
        order = order[np.sort(np.unique(keys[order][:, :-1], True, axis=0)[1])]
        # A pose that can move gains a little in every round, and that mends no loop.
        gains = best - keys[order[0]]
        key = int((gains != 0).argmax())
        idle = (idle + 1) * bool(number and gains[key] <= _SMALL_GAIN * abs(best[key]))
        found, best = found[order[:count]], keys[order[0]]
        if not number:
            early = found[:_FINALISTS]
        if idle == _IDLE_ROUNDS:
            break
    # Later poses are all akin, and an early one may come nearer along its degrees of freedom.
    found = State.joined([found[: _FINALISTS // 2], early])
    distinct = np.sort(np.unique(found.coordinates, True, axis=0)[1])
    return [closure.pose(found[index]) for index in distinct.tolist()]


def mirrored(pose: Pose, points: Floats) -> Pose:
    """The mirror image in the plane, or line, of a flat drawing. Another gets a mere start."""
    system, state = pose.system, pose.state
    arms = (points - points.mean(axis=0))[:, : system.dim]
    normal = np.linalg.eigh(arms.T @ arms)[1][:, 0] @ np.eye(system.dim, 3)
    turns, slides = system.turn @ normal, system.slide @ normal
    signs = np.where(system.is_angle, 2 * turns**2 - 1, 1 - 2 * slides**2)
    mirrors = np.eye(3) - 2 * turns[system.balls, None] * turns[system.balls][:, None]
    rotations = mirrors @ state.rotations @ mirrors
    return Pose(pose.kinematics, State(state.coordinates * signs, rotations, state.progress))


def _in_step(equations: Equations, box: Box) -> State:
    """Starts that move all joints alike, so that like legs stay alike, and no name counts.

    Those with a range go to one share of it: all, or just those that are not drawn inside it.
    """
    low, high = np.clip([[-np.pi], [np.pi]], box.low, box.high)
    bounded = np.isfinite(box.low) & np.isfinite(box.high)
    places = np.where(bounded, low + np.outer(_SHARES, high - low), 0.0)
    places = np.unique(np.r_[places, places * (low * high >= 0)], axis=0)
    return equations.advanced(equations.closure.rest, places).state


def _inside(equations: Equations, box: Box, starts: State, random: np.random.Generator) -> State:
    """A joint that was pushed out of its range goes to a place within it, near the same end."""
    unknowns = starts.coordinates / equations.unit
    inward = np.minimum(box.high - box.low, _PUSH) * random.uniform(size=unknowns.shape)
    ends = unknowns.clip(box.low, box.high)
    starts.coordinates[:] = (ends + np.sign(ends - unknowns) * inward) * equations.unit
    return starts


def _pulled(equations: Equations, limits: Limits, states: State) -> State:
    """Part of the way back to the drawing. Closed again, each that can move is nearer."""
    system, states = equations.system, limits.wound(states)
    unknowns = states.coordinates / equations.unit
    change = (unknowns * (1 - _PULL)).clip(limits.box.low, limits.box.high) - unknowns
    change[:, system.balls] = 0
    return equations.advanced(equations.closure.pose(states), change).state


def _approached(equations: Equations, box: Box, starts: State) -> State:
    """A pose that the limits keep open closes beyond them."""
    goals = np.tile(equations.origin, (len(starts.progress), 1))
    if np.isfinite([box.low, box.high]).any():
        starts = approach(equations, starts, goals, box, False)[0]
    return approach(equations, starts, goals, Box.unbounded(equations.shape[1]), False)[0]
