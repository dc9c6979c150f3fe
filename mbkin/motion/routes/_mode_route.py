"""Follow a mode until its path closes or ends."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin.equations._coordinates import coordinates_named, of_column
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose
from mbkin.equations._ranges import Range, walls_of
from mbkin.equations._rows import LinearRows
from mbkin.model.joints._kind import END
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._cycle import Cycle
from mbkin.motion.routes._departure import PreferredRates, depart
from mbkin.motion.routes._rounding import rounding_remedy
from mbkin.motion.routes._route import Route
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import STRIDE
from mbkin.solver.paths._pieces import Piece, Trajectory
from mbkin.solver.paths._tracer import Tracer
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import Rank

# A mode that never comes back is followed for this many sizes, radians or pieces.
_MOST_SLIDE, _MOST_TURN, _MOST_EFFORT = 2.0, 40 * np.pi, 900
_MOST_TRIED = 8


def follow_first_real(
    rank: Rank, mode: int | str | None, steps: int, preferred: PreferredRates | None
) -> Route:
    """The route of a mode, given by its index or input; with none, of the first that moves."""
    inputs = Inputs(rank)
    for each in range(max(1, min(rank.nullity, _MOST_TRIED))) if mode is None else [mode]:
        route = _follow_mode(rank, inputs, each, steps, preferred)
        if route.limit is None:
            break
    return route


def _follow_mode(
    rank: Rank, inputs: Inputs, mode: int | str, steps: int, preferred: PreferredRates | None
) -> Route:
    system, columns = rank.system, inputs.columns
    if isinstance(mode, str) and (named := coordinates_named(system, mode)[0]).column is None:
        if len(columns) != 1:
            raise InputError(
                f"{mode!r} is a measure or a node's coordinate, which names a mode only if the "
                "mobility is 1; give the mode's index, or drive it"
            )
        drive = Drive(system)
        drive.add(mode, [named])
        start = Route.at_rest(rank, drive, [LinearRows.holding(system, columns[:0])])
        return _mode_route(start, steps, preferred)
    if isinstance(mode, str):
        lead = system.columns_named(mode)[0]
        names = [system.column_name(column) for column in columns.tolist()]
        if lead not in columns:
            if len(columns) != 1:
                raise InputError(unknown_name("mode", mode, names))
            columns = np.array([lead])
    elif not rank.nullity:
        words = f"{system.tables.name!r} has no mode to follow"
        raise InputError(words, code="does_not_move", remedy=rounding_remedy(rank))
    elif not isinstance(mode, int | np.integer) or not 0 <= mode < rank.nullity:
        raise InputError(f"there is no mode {mode!r} to follow; choose 0 to {rank.nullity - 1}")
    else:
        lead = int(columns[mode])
    if preferred is not None and preferred.strict:
        rates = np.zeros(system.columns)
        rates[preferred.columns] = preferred.rates * system.unit[preferred.columns]
        lead = inputs.leading(rates)
    drive = Drive(system)
    drive.add(system.column_name(lead), [of_column(system, lead, plain=True)])
    # At a branch point the other inputs cannot all rest, so they are let go in a second try.
    others = [columns[columns != lead]] if preferred is None and len(columns) > 1 else []
    for held in (*others, columns[:0]):
        start = Route.at_rest(rank, drive, [LinearRows.holding(system, held)])
        route = _mode_route(start, steps, preferred)
        if route.limit is None:
            break
    return route


@dataclass(frozen=True)
class Followed:
    """The `pieces` of a mode's path, which came back, or was given up, or else came to an end."""

    pieces: list[Piece]
    chose: bool
    closed: bool = False
    endless: bool = False


def followed(
    rank: Rank, equations: Equations, pose: Pose, preferred: PreferredRates | None
) -> Followed:
    """From a pose, in the direction in which the equations' one drive is aimed."""
    departure = depart(Tracer(rank.thresholds, equations, longest=1.0), pose, preferred)
    pieces: list[Piece] = []
    cycle, effort = Cycle(rank, pose), 0
    most = np.where(rank.system.is_angle | rank.system.is_guided, _MOST_TURN, _MOST_SLIDE)
    ends = walls_of(rank.system, (END,))
    for piece in departure.pieces:
        back, effort = cycle.reached_on(piece), effort + (3 if piece.is_chord else 1)
        pieces.append(piece if back is None else piece.until(back))
        travel = piece.end_pose.state.coordinates - pose.state.coordinates
        endless = bool((np.abs(travel) >= most).any()) or effort > _MOST_EFFORT
        if back is not None or endless:
            return Followed(pieces, departure.chose, back is not None, endless)
        if largest(travel) > STRIDE and any(_runs_off(piece, each) for each in ends):
            break
    return Followed(pieces, departure.chose)


def _runs_off(piece: Piece, curve: Range) -> bool:
    """Whether a piece ends where it leaves a curve."""
    start, end = (float(curve.coordinate.values(each)) for each in (piece.anchor, piece.end_pose))
    return end > max(curve.high, start) or end < min(curve.low, start)


def _mode_route(start: Route, steps: int, preferred: PreferredRates | None) -> Route:
    """Follow the mode of the drive's one channel. If it cannot start, the route has a limit."""
    equations = start.equations.aimed(start.drive.rest, np.ones(1))
    path = followed(start.rank, equations, start.rank.closure.rest, preferred)
    route = replace(start, is_mode=True, chose=path.chose)
    if not path.pieces:
        return replace(route, limit=start.drive.rest)
    track = Trajectory(path.pieces, [])
    places = np.linspace(0, track.bounds[-1], steps)
    route = replace(route, track=track, places=places, closed=path.closed, endless=path.endless)
    return replace(route, goals=route.values_at(places))
