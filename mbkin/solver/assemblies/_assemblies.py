"""All real isolated poses for given values: by homotopy where that applies, else by search."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._pose import Pose, State
from mbkin.solver.assemblies._given import given_of
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._reach import overreach
from mbkin.solver.assemblies._real_poses import RealPoses
from mbkin.solver.assemblies._roots import (
    BUDGET_SPENT,
    HOLDS,
    NOT_ISOLATED,
    Solutions,
    solutions_of,
)
from mbkin.solver.assemblies._stages import Stages
from mbkin.solver.rank._inputs import Inputs, pick_rows
from mbkin.solver.rank._rank import NEAR, Rank

# A search ends after this many rounds with no new pose, or this many in all.
_IDLE_ROUNDS, _MOST_ROUNDS = 2, 12
# The gap that Newton steps leave of a double root, or of redundant rows that hold.
_LEAST_ALLOWED = 1e-8


@dataclass(frozen=True)
class Isolated:
    """The isolated `states`, the nearest first, and whether each is `singular`.

    `doubts` are the reasons why some may be missing: names from `_roots`, or else words for what is
    not algebraic. In the pose `moving`, if there is one, the values leave a real freedom. `free`
    has the columns that would hold it or, if no pose was found, that would hold any. A pose that
    was left out misses being closed by `near_miss`. `spun` hinges only spin a part in place.
    """

    states: State
    singular: Bools
    spun: list[int]
    complex_count: int | None = None
    counted: bool = True
    doubts: frozenset[str] = frozenset()
    moving: Pose | None = None
    free: tuple[int, ...] = ()
    near_miss: float | None = None


def find_assemblies(
    rank: Rank,
    channels: Sequence[Coordinate],
    goal: Floats,
    tolerance: float,
    paths: int,
    report: Callable[[float], None],
) -> Isolated:
    """`goal` holds the channels' values as `Equations` takes them."""
    system, idle = rank.system, rank.idle
    spins, given = np.flatnonzero(idle.unset_by(channels)), given_of(system, channels, goal)
    given = replace(given, other_rows=rank.closure.relations[rank.closure.couplings.count :])
    linkage = Linkage(rank.closure.kinematics, idle, spins, given)
    spun = [c for leg in linkage.legs if leg.thin for pair in leg.foot for c in pair.columns]
    spun += [c for c in np.flatnonzero(system.ball).tolist() if idle.touches(np.array([c])).any()]
    spun += [column for each in linkage.gimbals for column in each.columns.tolist()]
    real = RealPoses(rank, channels, goal, max(2 * tolerance, _LEAST_ALLOWED), spun)
    found = Isolated(State.stacked([rank.closure.rest.state])[:0], np.zeros(0, bool), spun)
    if given.mismatch > max(HOLDS, real.allowed):
        return replace(found, complex_count=0)
    if linkage.not_algebraic:
        found = _searched(rank, real, replace(found, doubts=frozenset(linkage.not_algebraic)))
        return (
            found
            if len(found.singular) or found.moving
            else _without_a_pose(rank, real, linkage, found)
        )
    stages = Stages(linkage, tolerance)
    if not stages.is_rigid():
        found = _searched(rank, real, replace(found, doubts=frozenset([NOT_ISOLATED])), stop=True)
        if len(found.singular) or found.moving:
            return found
        # What is rigid by itself may already have no real pose.
        part = solutions_of(linkage, stages, paths, tolerance, report)
        if not (part.real.any() or part.doubts or part.on_curves):
            return replace(found, doubts=frozenset())
        return _without_a_pose(rank, real, linkage, found)
    solutions = solutions_of(linkage, stages, paths, tolerance, report)
    found = _from_solutions(rank, real, linkage, solutions, found, tolerance)
    # A search would only add to a list that the budget has already cut short.
    if (found.doubts or solutions.on_curves) and len(found.singular) < solutions.most // 4:
        found = _searched(rank, real, found)
    if solutions.on_curves and found.moving is None:
        found = replace(found, doubts=found.doubts | {NOT_ISOLATED})
    return found


def _from_solutions(
    rank: Rank,
    real: RealPoses,
    linkage: Linkage,
    solutions: Solutions,
    found: Isolated,
    tolerance: float,
) -> Isolated:
    if solutions.stuck:
        return replace(found, doubts=frozenset([NOT_ISOLATED]))
    poses = list(solutions.poses[solutions.real].real)
    for leg in linkage.legs:
        ways = (way for pose in poses for way in leg.put(pose))
        poses = list(islice(ways, solutions.most))
        if next(ways, None) is not None:
            solutions = solutions.doubting(BUDGET_SPENT)
    count = solutions.count(tolerance) * int(np.prod([leg.ways for leg in linkage.legs]))
    found = replace(found, complex_count=count, counted=solutions.counted, doubts=solutions.doubts)
    if not poses:
        return found
    states = linkage.states(np.array(poses))
    # A condition on an angle also admits the angle plus a half turn.
    states = real.closed(states[real.gaps(states) <= 30 * NEAR])
    gaps = real.gaps(states)
    misses = gaps[(gaps > real.allowed) & (gaps <= NEAR)]
    found = replace(found, near_miss=float(misses.min()) if len(misses) else None)
    # Roots that close only within the tolerance may have come to rest in one pose.
    exact = solutions.gaps[solutions.real].max() <= HOLDS
    kept = np.flatnonzero(gaps <= real.allowed) if exact else real.new_among(states, found.states)
    return _with(rank, real, found, states[kept])


def _with(
    rank: Rank, real: RealPoses, found: Isolated, states: State, stop: bool = False
) -> Isolated:
    """Add those that are isolated. With `stop`, none after the first that is not."""
    kept, singular = [], []
    for index in range(len(states.progress)):
        pose = rank.closure.pose(states[index])
        null = real.free_motions(pose)
        if not null.size or not real.moves(pose, null):
            kept.append(index)
            singular.append(bool(null.size))
        elif found.moving is None:
            found = replace(found, moving=pose, free=_holding(rank, null))
            if stop:
                break
    states = State.joined([found.states, states[np.array(kept, np.intp)]])
    order = real.nearest_first(states)
    return replace(
        found,
        states=states[order],
        singular=np.append(found.singular, singular).astype(bool)[order],
    )


def _holding(rank: Rank, null: Floats) -> tuple[int, ...]:
    order: Ints = np.argsort(Inputs(rank).preference)
    return tuple(pick_rows(null, order))


def _searched(rank: Rank, real: RealPoses, found: Isolated, stop: bool = False) -> Isolated:
    """With `stop`, or where all poses have a freedom, the first that has one ends the search."""
    idle = 0
    for states in islice(real.search(), _MOST_ROUNDS):
        before, new = len(found.singular), states[real.new_among(states, found.states)]
        found = _with(rank, real, found, new, stop or not (before and found.doubts))
        idle = (idle + 1) * (len(found.singular) == before)
        if idle == _IDLE_ROUNDS or (found.moving and (stop or not (before and found.doubts))):
            break
    return found


def _without_a_pose(rank: Rank, real: RealPoses, linkage: Linkage, found: Isolated) -> Isolated:
    """Either there is plainly none, or the values may be too few."""
    if overreach(linkage) > real.allowed:
        return replace(found, doubts=frozenset())
    changes = np.random.default_rng(0).uniform(-1, 1, rank.system.columns)
    null = real.free_motions(real.equations.advanced(rank.closure.rest, changes))
    return replace(found, free=_holding(rank, null))
