"""Snap the branch points that rounding has turned into near misses, or else fall back on play."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import InputError
from mbkin.equations._pose import State
from mbkin.motion.routes._route import Route
from mbkin.solver.rank._rank import Rank
from mbkin.solver.snapping._preparation import Prepared, with_crossings

# Each round shows the path beyond the crossings that it has mended.
_ROUNDS = 4
_MOST_CROSSINGS = 6


def exact_route(prepared: Prepared, trace: Callable[[Rank], Route]) -> tuple[Prepared, Route]:
    """The route on the geometry whose branches meet where they nearly did."""
    best = now = prepared, trace(prepared.rank)
    known: list[State] = []
    for _ in range(_ROUNDS if prepared.tolerance and not prepared.loose else 0):
        found = now[1].near_crossings(prepared.tolerance)[:_MOST_CROSSINGS]
        known += found
        better = with_crossings(now[0], known) if found else None
        if better is None or better.rank.mobility != prepared.rank.mobility:
            break
        now = better, trace(better.rank)
        best = max(now, best, key=lambda each: _success(each[1]))
        if all(_success(now[1])) and now[1].near_miss is None and not now[1].leaks:
            break
    return best


def best_route(prepared: Prepared, trace: Callable[[Rank], Route]) -> tuple[Prepared, Route]:
    """The exact route; or, where snapping has left it short, one within the tolerance."""
    exact, route = exact_route(prepared, trace)
    bend = route.near_miss
    doubtful = bend is not None and bend[0] <= prepared.tolerance
    stuck = not route.at_dead_point and not all(_success(route))
    if not prepared.tolerance or prepared.loose or not (doubtful or (stuck and exact.distance)):
        return exact, route
    try:
        loose = trace(prepared.given)
    except InputError:
        return exact, route
    if (*_success(loose), loose.near_miss is None) <= (*_success(route), not doubtful):
        return exact, route
    return replace(prepared, rank=prepared.given, distance=0.0, loose=True), loose


def _success(route: Route) -> tuple[bool, bool]:
    return route.limit is None, route.closed or not route.is_mode


def play_notes(prepared: Prepared) -> list[Diagnostic]:
    words = "No exact geometry was found nearby, so the tolerance is taken as play."
    return [note("play", words, tolerance=prepared.tolerance)] if prepared.loose else []
