"""Follow a mode until its path closes or ends."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin.motion._cycle import Cycle
from mbkin.motion._route import Route
from mbkin.motion._start import Wish, depart
from mbkin.solver.paths._pieces import Piece, Track
from mbkin.solver.paths._tracer import Tracer

# A mode that never comes back is followed for this many sizes, radians or pieces.
_MOST_SLIDE, _MOST_TURN, _MOST_EFFORT = 2.0, 40 * np.pi, 900


def mode_route(start: Route, steps: int, wish: Wish | None) -> Route:
    """Follow the mode of the drive's one channel. If it cannot start, the route has a limit."""
    rank, rest = start.rank, start.rank.closure.rest
    equations = start.equations.aimed(start.drive.rest, np.ones(1))
    departure = depart(Tracer(rank.thresholds, equations, longest=1.0), rest, wish)
    pieces: list[Piece] = []
    cycle, effort = Cycle(rank, rest), 0
    most = np.where(rank.system.is_angle, _MOST_TURN, _MOST_SLIDE)
    for piece in departure.pieces:
        back, effort = cycle.reached_on(piece), effort + (3 if piece.is_chord else 1)
        pieces.append(piece if back is None else piece.until(back))
        far = float((np.abs(piece.end_pose.state.coordinates) / most).max())
        closed, endless = back is not None, far >= 1 or effort > _MOST_EFFORT
        if closed or endless:
            break
    route = replace(start, is_mode=True, chose=departure.chose)
    if not pieces:
        return replace(route, limit=start.drive.rest)
    track = Track(pieces, [])
    places = np.linspace(0, track.bounds[-1], steps)
    route = replace(route, track=track, places=places, closed=closed, endless=endless)
    return replace(route, goals=route.values_at(places))
