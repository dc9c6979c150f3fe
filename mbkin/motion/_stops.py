"""Say why a motion cannot go on."""

from __future__ import annotations

from mbkin._words import counted
from mbkin.geometry._rigid import norm
from mbkin.motion._route import Route


def why_stopped(route: Route, near_miss: str, rounding: str) -> str:
    """`near_miss` and `rounding` are advice on the tolerance, or empty."""
    assert route.limit is not None
    name, where = route.rank.system.tables.name, route.drive.words(route.limit)
    reason = "no closed pose lies further on; if its numbers are rounded, try a larger tolerance"
    if route.at_dead_point and route.last_gap < route.rank.thresholds.closed / 10:
        reason = "this is a dead point of the drive; drive another joint, or none, to pass it"
        reason += f". {near_miss}" if near_miss else ""
    elif len(route.drive.channels) > route.rank.mobility > 0:
        reason = (
            f"{len(route.drive.channels)} coordinates are driven, but the mobility is "
            f"{route.rank.mobility}; drive fewer"
        )
    elif norm(route.limit - route.drive.rest) == 0:
        reason = "no real motion leaves the reference pose this way" + rounding
    after = f" after {counted(len(route.places), 'step')}," * bool(len(route.places))
    return f"{name!r} stops{after} at the limit {where}: {reason}"
