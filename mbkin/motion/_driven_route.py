"""Trace the path that a drive prescribes, and find its steps on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._equations import MOST_BATCHED, Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.motion._determinacy import drives_repeat
from mbkin.motion._drive import Drive
from mbkin.motion._route import Route
from mbkin.motion._start import Wish, depart
from mbkin.solver._thresholds import (
    EXACT,
    NO_TRAVEL,
    STALLED_ON_CHORD,
)
from mbkin.solver.paths._corrector import Corrector, run_length
from mbkin.solver.paths._pieces import Piece, Track
from mbkin.solver.paths._stretch import Stretch
from mbkin.solver.paths._tracer import Tracer

MAX_PIECES = 200_000
# A goal this near beyond a dead point counts as the dead point itself.
OVERSHOOT = 1e-10
# From these numbers on, steps are corrected together: on a curve, on a line, and for a law.
_FEWEST_IN_RUN, _MANY_STEPS, _MANY_BREAKS = 8, 100, 40


@dataclass(frozen=True)
class _Leg:
    """Pieces along one straight run of the drive, and the progress that they `reach`."""

    pieces: list[Piece] = field(default_factory=list)
    reach: float = 0.0
    at_dead_point: bool = False
    chose: bool = False
    chose_side: bool = False


def driven_route(start: Route, wish: Wish | None, report: Callable[[float], None]) -> Route:
    """Go from the reference pose through the drive's values, in order.

    `report` is called with the fraction done.
    """
    start = replace(start, goals=start.drive.goals, repeats=drives_repeat(start))
    line = straight_line(start.drive)
    tries = [] if line is None or _has_many_breaks(start) else [partial(_along_line, start, *line)]
    if not tries or start.repeats:
        tries.append(partial(_along_corners, start))
    if line is not None and wish is None and (route := _in_one_run(start, line[1])):
        return route
    outcomes = []
    for attempt in tries:
        outcomes.append(attempt(wish, report))
        if outcomes[-1][0].limit is None:
            break
    route, legs = max(outcomes, key=lambda each: (len(each[0].places), each[0].miss is not None))
    return replace(
        route,
        goals=route.goals[: len(route.places)],
        chose=any(leg.chose for leg in legs),
        chose_side=any(leg.chose_side for leg in legs),
    )


def _in_one_run(route: Route, progress: Floats) -> Route | None:
    """Many steps along a line that is clear of singular poses are quicker without a series."""
    held, count = route.held, len(progress)
    if not _MANY_STEPS <= count <= run_length(held) or not held.is_small or route.repeats:
        return None
    one_way = abs(np.diff(progress, prepend=0)).sum() <= abs(progress[-1]) + NO_TRAVEL * count
    if (
        not one_way
        or route.rank.idle.count
        or not route.drive.is_of_poses
        or abs(progress[-1]) > count / 8
    ):
        return None
    goals, path = (np.r_[[route.drive.rest], each] for each in (route.goals, route.drive.path))
    run = Corrector(held, route.rank.thresholds, goals, path, False).run(route.rank.closure.rest)
    if run is None or len(run.of_step) < count:
        return None
    stretch = Stretch.through(route.equations, run.stations, run.weakest)
    return replace(route, track=Track([stretch], []), places=stretch.marks[run.of_step])


def straight_line(drive: Drive) -> tuple[Floats, Floats] | None:
    """The direction and the progress of a drive that stays on one line through its start."""
    offsets = drive.path - drive.rest
    farthest = offsets[norm(offsets).argmax()]
    direction = farthest / norm(farthest) if farthest.any() else np.eye(len(farthest))[0]
    direction = direction * np.sign(direction[np.abs(direction).argmax()])
    progress = offsets @ direction
    aside = np.abs(offsets - progress[:, None] * direction).max()
    return (direction, progress) if aside <= NO_TRAVEL * (1 + norm(farthest)) else None


def _has_many_breaks(route: Route) -> bool:
    """Each break of a law would cost a series."""
    return sum(len(law.breaks) for _, law in route.rank.closure.couplings.pieced) > _MANY_BREAKS


def _along_line(
    route: Route,
    direction: Floats,
    progress: Floats,
    wish: Wish | None,
    report: Callable[[float], None],
) -> tuple[Route, list[_Leg]]:
    """A drive that stays on one line retraces one path, however often it turns round."""
    rest, legs = route.drive.rest, dict[float, _Leg]()
    first = 1.0 if progress[np.argmax(np.abs(progress) > OVERSHOOT)] >= 0 else -1.0
    for sign in (first, -first):
        equations, goal = route.equations.aimed(rest, sign * direction), (sign * progress).max()
        legs[sign] = leg = _leg(route, equations, route.rank.closure.rest, goal, wish, report)
        if leg.pieces:
            soft = wish is None and not leg.chose
            wish = _wish_to_go_on(leg.pieces[0], leg.pieces[0].start, soft)
    ahead, behind = legs[1.0].pieces, legs[-1.0].pieces
    if not ahead and not behind:
        ahead = [_standstill(route, route.equations.aimed(rest, direction), wish)]
    track = Track(ahead, behind)
    beyond = (progress > legs[1.0].reach + OVERSHOOT) | (-progress > legs[-1.0].reach + OVERSHOOT)
    if beyond.any():
        sign = float(np.sign(progress[beyond.argmax()]))
        limit, progress = rest + sign * legs[sign].reach * direction, progress[: beyond.argmax()]
        route = replace(route, limit=limit, at_dead_point=legs[sign].at_dead_point)
    places, count = np.zeros(len(progress)), len(behind)
    for sign, indices in ((1, range(count, len(track.pieces))), (-1, range(count)[::-1])):
        steps = np.flatnonzero(sign * progress > 0)
        places[steps] = _places(track, indices, sign * progress[steps])
    return replace(route, track=track, places=places), list(legs.values())


def _along_corners(
    route: Route, wish: Wish | None, report: Callable[[float], None]
) -> tuple[Route, list[_Leg]]:
    """Steps are corrected together where they can be, and followed by series where they cannot."""
    pieces: list[Piece] = []
    legs: list[_Leg] = []
    runs: list[tuple[range, Floats, bool]] = []
    # Both begin with the reference pose.
    goals, path = (np.r_[[route.drive.rest], each] for each in (route.goals, route.drive.path))
    pose, step, count, chose = route.rank.closure.rest, 0, len(route.goals), False
    held, equations = route.held, route.equations.aimed(goals[0])

    def report_leg(fraction: float) -> None:
        report((step + fraction * len(progress)) / count)

    while step < count and route.limit is None:
        direction, progress = _straight_run(path[step], path[step + 1 :])
        pose, new = Pose(pose.kinematics, replace(pose.state, progress=np.zeros(()))), list[Piece]()
        run, window = None, slice(step, step + 1 + run_length(held))
        if _is_worth_a_run(route, len(progress), count - step) and not (wish and not pieces):
            corrector = Corrector(
                held, route.rank.thresholds, goals[window], path[window], route.repeats
            )
            run = corrector.run(pose)
        if run is not None:
            progress = np.zeros(len(run.of_step))
            if len(run.stations.moves):
                stretch = Stretch.through(route.equations, run.stations, run.weakest)
                new, progress = [stretch], stretch.marks[run.of_step]
            goals[step + 1 :][: len(progress)] = run.stations.goals[run.of_step]
            if run.miss is not None:
                route = replace(route, limit=goals[step + len(progress)], miss=run.miss)
            report_leg(1.0)
        else:
            equations = route.equations.aimed(goals[step], direction)
            legs.append(leg := _leg(route, equations, pose, progress[-1], wish, report_leg))
            if progress[-1] > leg.reach + OVERSHOOT:
                limit = equations.goal(np.array(leg.reach))
                route = replace(route, limit=limit, at_dead_point=leg.at_dead_point)
                progress = progress[progress <= leg.reach + OVERSHOOT]
            new, chose = leg.pieces, chose or leg.chose
        runs.append((range(len(pieces), len(pieces) + len(new)), progress, run is not None))
        pieces += new
        if new:
            pose, wish = new[-1].end_pose, _wish_to_go_on(new[-1], new[-1].end, not chose)
        step += len(progress)
    track = Track(pieces or [_standstill(route, equations, wish)], [])
    places = [
        track.bounds[indices.start] + values * in_run
        if in_run or not indices
        else _places(track, indices, values)
        for indices, values, in_run in runs
    ]
    return replace(route, track=track, places=np.concatenate(places), goals=goals[1:]), legs


def _is_worth_a_run(route: Route, straight: int, left: int) -> bool:
    """One series is better for a few steps, and for many in a line."""
    if not route.drive.is_of_poses or route.equations.shape[1] > MOST_BATCHED:
        return False
    return route.repeats or _has_many_breaks(route) or straight < _FEWEST_IN_RUN <= left


def _wish_to_go_on(piece: Piece, at: float, soft: bool) -> Wish:
    return Wish(piece.equations.columns, piece.derivative(at)[:-1], either_way=True, soft=soft)


def _standstill(route: Route, equations: Equations, wish: Wish | None) -> Piece:
    """A piece of no length, which still knows its direction if there is one."""
    rest = route.rank.closure.rest
    for piece in depart(Tracer(route.rank.thresholds, equations), rest, wish).pieces:
        return piece.until(piece.start)
    return Piece(equations, rest, np.zeros((1, equations.shape[1])), None, 0.0, 0.0)


def _places(track: Track, indices: range, progress: Floats) -> Floats:
    """The places of values of the progress, on pieces along which it rises."""
    places = np.zeros(len(progress))
    pieces = [track.pieces[index] for index in indices]
    ends = np.array([piece.progress(piece.end) for piece in pieces[:-1]])
    which = np.searchsorted(ends, progress)
    for number in np.unique(which).tolist() if pieces else ():
        steps = which == number
        places[steps] = track.place(indices[number], pieces[number].where(progress[steps]))
    return places


def _leg(
    route: Route,
    equations: Equations,
    pose: Pose,
    goal: float,
    wish: Wish | None,
    report: Callable[[float], None],
) -> _Leg:
    """Go up to a goal, or to a limit before it."""
    if (goal := float(goal)) <= NO_TRAVEL:
        return _Leg()
    start = depart(Tracer(route.rank.thresholds, equations, goal=goal), pose, wish)
    pieces, reach = [], 0.0
    for piece in start.pieces:
        falling = piece.progress(piece.end) < reach - EXACT
        turn = min(piece.turning_points(), default=piece.start if falling else None)
        piece = piece if turn is None else piece.until(turn)
        reach, dead = float(piece.progress(piece.end)), turn is not None
        if reach > goal + (OVERSHOOT if dead else 0):
            piece, reach = piece.until(float(piece.where(np.array([goal]))[0])), goal
        pieces.append(piece)
        if dead or reach >= goal:
            break
        if len(pieces) > MAX_PIECES:
            raise InputError(f"the drive needs over {MAX_PIECES:,} internal steps; shorten it")
        report(reach / goal)
    else:
        dead = start.at_dead_point
        if pieces:
            dead = bool(abs(pieces[-1].derivative(pieces[-1].end)[-1]) < STALLED_ON_CHORD)
    if dead and reach > goal - OVERSHOOT and pieces:
        # Near a dead point the pose is ill defined by the drive, so land on it exactly.
        pieces[-1] = replace(pieces[-1], snap=OVERSHOOT)
    return _Leg(pieces, reach, dead, start.chose, start.chose_side)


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
