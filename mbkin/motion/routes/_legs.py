"""One leg of a drive: a straight one by series, or many steps that are closed together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.equations._contacts import contacts_of
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._pose import Pose, State
from mbkin.equations._ranges import walls_of
from mbkin.geometry._rigid import norm
from mbkin.motion.routes._departure import PreferredRates, depart
from mbkin.motion.routes._route import Route
from mbkin.solver._thresholds import (
    EXACT,
    NO_TRAVEL,
    STALLED,
    STALLED_ON_CHORD,
)
from mbkin.solver.closure._approach import Box, approach
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.paths._anchors import DrivenSteps, Level, joint_weights
from mbkin.solver.paths._pieces import Piece, Trajectory
from mbkin.solver.paths._runs import Run, find_run, run_length
from mbkin.solver.paths._stretch import Stations, Stretch
from mbkin.solver.paths._tracer import Tracer

MAX_PIECES = 200_000
# A slide of so many sizes, for which the drive has all but stopped, has no end.
_ENDLESS = 1e3
# Steps that are closed one by one before a whole run is tried again.
_MOST_SINGLE = 32
# Past a singular pose, a step that is longer than this could end in another assembly.
_LONGEST_UNGUARDED = 0.6
# A goal this near beyond a dead point counts as the dead point itself.
OVERSHOOT = 1e-10


@dataclass(frozen=True)
class Leg:
    """Pieces along one straight run of the drive, and the progress that they `reach`."""

    pieces: list[Piece] = field(default_factory=list)
    reach: float = 0.0
    at_dead_point: bool = False
    chose: bool = False
    chose_side: bool = False


@dataclass(frozen=True)
class Corrected:
    """Steps at the parameters `marks` of the one piece, if any has moved, and the `goals` that
    they meet. If the next step's drives disagree, `miss` says by how much.
    """

    pieces: list[Piece]
    marks: Floats
    goals: Floats
    miss: Floats | None
    level: Level | None = None


def corrected_leg(
    route: Route, pose: Pose, goals: Floats, path: Floats, known: Level | None = None
) -> Corrected | None:
    """As many steps as are clear of singular poses. The goals begin with the pose's own."""
    # Only a series is sure to find a short undercut between two free-form outlines.
    if any(kind.may_undercut for kind, _ in contacts_of(route.rank.system)) and not route.repeats:
        return None
    held, window = route.held, slice(1 + run_length(route.held))
    steps = DrivenSteps(held, route.rank.thresholds, goals[window], path[window], route.repeats)
    run = find_run(steps, pose, known)
    if route.repeats and (run is None or not len(run.of_step)):
        run = _step_by_step(route, pose, goals, path) or run
    elif run is not None:
        # Only a step that fails from close by shows that the drives disagree.
        run = replace(run, miss=None)
    if run is None:
        return None
    met = run.stations.goals[run.of_step]
    if not len(run.stations.moves):
        return Corrected([], np.zeros(len(met)), met, run.miss)
    stretch = Stretch.through(route.equations, run.stations, run.weakest)
    return Corrected([stretch], stretch.marks[run.of_step], met, run.miss, run.level)


def _step_by_step(route: Route, pose: Pose, goals: Floats, path: Floats) -> Run | None:
    """For drives that repeat each other: they may agree at each step, but not between steps."""
    held, thresholds = route.held, route.rank.thresholds
    anywhere = Box.unbounded(held.shape[1])
    states, kept, of_step = [State.stacked([pose.state])], [0], []

    def closed(goal: Floats) -> State | None:
        found, residuals = approach(held, states[-1], goal[None], anywhere, guarded=True)
        if largest(residuals) <= thresholds.tight:
            return found
        # Beside a singular pose, it takes more patience and perhaps a step across.
        start = held.closure.pose(states[-1][0])
        pose, error = settle(held.aimed(goal), held.closure.pose(found[0]), iterations=200)
        is_near = largest(held.difference(pose, start)) <= _LONGEST_UNGUARDED
        return State.stacked([pose.state]) if is_near and error <= thresholds.tight else None

    for step in range(1, min(len(goals), 1 + _MOST_SINGLE)):
        if norm(path[step] - path[kept[-1]]) > NO_TRAVEL:
            if (found := closed(goals[step])) is None:
                break
            states.append(found)
            kept.append(step)
        of_step.append(len(kept) - 1)
    if not of_step:
        return None
    joined, moves = State.joined(states), np.diff(path[kept], axis=0)
    stations = Stations(held, joined, goals[kept], moves, joint_weights(held), thresholds.closed)
    jacobians = held.dense(held.jacobian(held.closure.pose(joined)))
    return Run(stations, np.array(of_step), DenseLinear(jacobians, thresholds.closed).weakest)


def traced_leg(
    route: Route,
    equations: Equations,
    pose: Pose,
    goal: float,
    preferred: PreferredRates | None,
    report: Callable[[float], None],
) -> Leg:
    """Go up to a goal, or to a limit before it."""
    if (goal := float(goal)) <= NO_TRAVEL:
        return Leg()
    start = depart(Tracer(route.rank.thresholds, equations, goal=goal), pose, preferred)
    pieces, reach, walls = [], 0.0, walls_of(route.rank.system)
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
        if runaway_column(piece) is not None or not all(
            wall.holds(wall.coordinate.values(piece.end_pose)) for wall in walls
        ):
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
    return Leg(pieces, reach, dead, start.chose, start.chose_side)


def runaway_column(piece: Piece) -> int | None:
    """The slide that goes to infinity, as a pin's does when its slot turns along its guide."""
    if not piece.is_chord or abs(piece.derivative(piece.end)[-1]) >= STALLED:
        return None
    slides = np.abs(piece.end_pose.state.coordinates) * ~piece.equations.system.is_angle
    return int(slides.argmax()) if slides.max() > _ENDLESS else None


def places_of(track: Trajectory, indices: range, progress: Floats) -> Floats:
    """The places of values of the progress, on pieces along which it rises."""
    places = np.zeros(len(progress))
    pieces = [track.pieces[index] for index in indices]
    ends = np.array([piece.progress(piece.end) for piece in pieces[:-1]])
    which = np.searchsorted(ends, progress)
    for number in np.unique(which).tolist() if pieces else ():
        steps = which == number
        places[steps] = track.place(indices[number], pieces[number].where(progress[steps]))
    return places
