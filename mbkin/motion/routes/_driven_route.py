"""Trace the path that a drive prescribes, and find its steps on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import MOST_BATCHED, Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._departure import PreferredRates, depart
from mbkin.motion.routes._determinacy import drives_repeat
from mbkin.motion.routes._legs import OVERSHOOT, Leg, corrected_leg, places_of, traced_leg
from mbkin.motion.routes._route import Route
from mbkin.solver._thresholds import (
    NO_TRAVEL,
)
from mbkin.solver.paths._anchors import Level
from mbkin.solver.paths._pieces import Piece, Trajectory
from mbkin.solver.paths._runs import run_length
from mbkin.solver.paths._tracer import Tracer
from mbkin.solver.rank._rank import Rank

# From these numbers on, steps are corrected together: on a curve, on a line, and for a law.
_FEWEST_IN_RUN, _MANY_STEPS, _MANY_BREAKS = 8, 100, 40
# On a line, only steps this close are more than a series would need anyway.
_DENSE_STEP = 0.125
# A prepared model keeps the coarse path of its latest drive along a line, as a guess for other
# steps on that line. Directions that agree to so many digits are the same.
_LATEST_LINE: WeakKeyDictionary[Rank, tuple[object, Level | None]] = WeakKeyDictionary()
_SAME_LINE = 13


def driven_route(
    start: Route, preferred: PreferredRates | None, report: Callable[[float], None]
) -> Route:
    """Go from the reference pose through the drive's values, in order.

    `report` is called with the fraction done.
    """
    start = replace(start, goals=start.drive.goals, repeats=drives_repeat(start))
    line = straight_line(start.drive)
    if line is not None and preferred is None and (route := _in_one_run(start, *line)):
        return route
    outcomes = []
    if line is not None and not _has_many_breaks(start):
        outcomes.append(_along_line(start, *line, preferred, report))
    # Where drives repeat each other, the straight way between steps need not be a motion.
    if not outcomes or (start.repeats and outcomes[0][0].limit is not None):
        outcomes.append(_along_corners(start, preferred, report))
    route, legs = max(outcomes, key=lambda each: (len(each[0].places), each[0].miss is not None))
    return replace(
        route,
        goals=route.goals[: len(route.places)],
        chose=any(leg.chose for leg in legs),
        chose_side=any(leg.chose_side for leg in legs),
    )


def _in_one_run(route: Route, direction: Floats, progress: Floats) -> Route | None:
    """Many steps along a line that is clear of singular poses are quicker without a series."""
    held, count = route.held, len(progress)
    travel = float(abs(progress[0]) + np.abs(progress[1:] - progress[:-1]).sum())
    suits = (
        held.is_small and route.drive.is_of_poses and not (route.repeats or route.rank.idle.count)
    )
    dense = max(_MANY_STEPS, travel / _DENSE_STEP) <= count <= run_length(held)
    one_way = travel <= abs(progress[-1]) + NO_TRAVEL * count
    if not (suits and dense and one_way):
        return None
    line = [*route.drive.keys], (direction * np.sign(progress[-1])).round(_SAME_LINE).tolist()
    latest, level = _LATEST_LINE.get(route.rank, (None, None))
    known = level if level and latest == line and level.lengths[-1] >= travel - OVERSHOOT else None
    run = corrected_leg(route, route.rank.closure.rest, *_from_rest(route), known)
    if run is None or len(run.marks) < count:
        return None
    _LATEST_LINE[route.rank] = line, run.level
    return replace(route, track=Trajectory(run.pieces, []), places=run.marks)


def _from_rest(route: Route) -> tuple[Floats, Floats]:
    """The drive's goals and its path, after those of the reference pose."""
    rest = route.drive.rest[None]
    return np.concatenate([rest, route.goals]), np.concatenate([rest, route.drive.path])


def straight_line(drive: Drive) -> tuple[Floats, Floats] | None:
    """The direction and the progress of a drive that stays on one line through its start."""
    offsets = drive.path - drive.rest
    farthest = offsets[norm(offsets).argmax()]
    direction = farthest / norm(farthest) if norm(farthest) else np.eye(len(farthest))[0]
    direction = direction * np.sign(direction[np.abs(direction).argmax()])
    progress = offsets @ direction
    aside = np.abs(offsets - progress[:, None] * direction).max()
    return (direction, progress) if aside <= NO_TRAVEL * (1 + norm(farthest)) else None


def _has_many_breaks(route: Route) -> bool:
    """Each break of a law or a curve would cost a series."""
    return sum(each.breaks for each in route.rank.closure.pieced) > _MANY_BREAKS


def _along_line(
    route: Route,
    direction: Floats,
    progress: Floats,
    preferred: PreferredRates | None,
    report: Callable[[float], None],
) -> tuple[Route, list[Leg]]:
    """A drive that stays on one line retraces one path, however often it turns round."""
    rest, legs = route.drive.rest, dict[float, Leg]()
    first = 1.0 if progress[np.argmax(np.abs(progress) > OVERSHOOT)] >= 0 else -1.0
    for sign in (first, -first):
        equations, goal = route.equations.aimed(rest, sign * direction), (sign * progress).max()
        legs[sign] = leg = traced_leg(
            route, equations, route.rank.closure.rest, goal, preferred, report
        )
        if leg.pieces:
            soft = preferred is None and not leg.chose
            preferred = _onward_heading(leg.pieces[0], leg.pieces[0].start, soft)
    ahead, behind = legs[1.0].pieces, legs[-1.0].pieces
    if not ahead and not behind:
        ahead = [_standstill(route, route.equations.aimed(rest, direction), preferred)]
    track = Trajectory(ahead, behind)
    beyond = (progress > legs[1.0].reach + OVERSHOOT) | (-progress > legs[-1.0].reach + OVERSHOOT)
    if beyond.any():
        sign = float(np.sign(progress[beyond.argmax()]))
        limit, progress = rest + sign * legs[sign].reach * direction, progress[: beyond.argmax()]
        route = replace(route, limit=limit, at_dead_point=legs[sign].at_dead_point)
    places, count = np.zeros(len(progress)), len(behind)
    for sign, indices in ((1, range(count, len(track.pieces))), (-1, range(count)[::-1])):
        steps = np.flatnonzero(sign * progress > 0)
        places[steps] = places_of(track, indices, sign * progress[steps])
    return replace(route, track=track, places=places), list(legs.values())


def _along_corners(
    route: Route, preferred: PreferredRates | None, report: Callable[[float], None]
) -> tuple[Route, list[Leg]]:
    """Steps are corrected together where they can be, and followed by series where they cannot."""
    pieces: list[Piece] = []
    legs: list[Leg] = []
    # The pieces of each leg, and its steps as values of the progress or as the piece's parameters.
    runs: list[tuple[range, Floats, bool]] = []
    (goals, path), pose = _from_rest(route), route.rank.closure.rest
    step, count, chose, equations = 0, len(route.goals), False, route.equations.aimed(goals[0])

    def report_leg(fraction: float) -> None:
        report((step + fraction * len(steps)) / count)

    while step < count and route.limit is None:
        direction, steps = _straight_run(path[step], path[step + 1 :])
        pose = Pose(pose.kinematics, replace(pose.state, progress=np.zeros(())))
        worth = _is_worth_a_run(route, len(steps), count - step) and (
            preferred is None or bool(pieces)
        )
        if run := corrected_leg(route, pose, goals[step:], path[step:]) if worth else None:
            new, steps = run.pieces, run.marks
            goals[step + 1 :][: len(steps)] = run.goals
            if run.miss is not None:
                route = replace(route, limit=goals[step + len(steps)], miss=run.miss)
            report_leg(1.0)
        else:
            equations = route.equations.aimed(goals[step], direction)
            legs.append(leg := traced_leg(route, equations, pose, steps[-1], preferred, report_leg))
            if steps[-1] > leg.reach + OVERSHOOT:
                limit = equations.goal(np.array(leg.reach))
                route = replace(route, limit=limit, at_dead_point=leg.at_dead_point)
            new, steps = leg.pieces, steps[steps <= leg.reach + OVERSHOOT]
            chose |= leg.chose
        runs.append((range(len(pieces), len(pieces) + len(new)), steps, run is None))
        if new:
            pose, preferred = new[-1].end_pose, _onward_heading(new[-1], new[-1].end, not chose)
        pieces += new
        step += len(steps)
    track = Trajectory(pieces or [_standstill(route, equations, preferred)], [])
    places = [
        places_of(track, own, steps) if traced and own else track.bounds[own.start] + steps
        for own, steps, traced in runs
    ]
    return replace(route, track=track, places=np.concatenate(places), goals=goals[1:]), legs


def _is_worth_a_run(route: Route, straight: int, left: int) -> bool:
    """One series is better for a few steps, and for many in a line."""
    if not route.drive.is_of_poses or route.equations.shape[1] > MOST_BATCHED:
        return False
    return route.repeats or _has_many_breaks(route) or straight < _FEWEST_IN_RUN <= left


def _onward_heading(piece: Piece, at: float, soft: bool) -> PreferredRates:
    return PreferredRates(
        piece.equations.columns, piece.derivative(at)[:-1], either_way=True, soft=soft
    )


def _standstill(route: Route, equations: Equations, preferred: PreferredRates | None) -> Piece:
    """A piece of no length, which still knows its direction if there is one."""
    rest = route.rank.closure.rest
    for piece in depart(Tracer(route.rank.thresholds, equations), rest, preferred).pieces:
        return piece.until(piece.start)
    return Piece(equations, rest, np.zeros((1, equations.shape[1])), None, 0.0, 0.0)


def _straight_run(origin: Floats, goals: Floats) -> tuple[Floats, Floats]:
    """The direction of the first move, and the progress of the goals that go straight on."""
    count = 8
    while True:
        offsets = goals[:count] - origin
        lengths = norm(offsets)
        moved = int(np.argmax(lengths > NO_TRAVEL))
        direction = offsets[moved] / max(lengths[moved], 1e-300)
        # Each goal must lie on the line from the origin to the next one.
        aside = norm(offsets[:-1] * lengths[1:, None] - offsets[1:] * lengths[:-1, None])
        straight = (aside <= NO_TRAVEL * lengths[1:] * (1 + norm(origin))) & (np.diff(lengths) >= 0)
        if not straight.all() or count >= len(goals):
            run = len(lengths) if straight.all() else int(straight.argmin()) + 1
            if lengths[run - 1] > NO_TRAVEL:
                direction = offsets[run - 1] / lengths[run - 1]
            return direction, lengths[:run]
        count *= 4
