"""Say why a motion cannot go on.

The driven coordinates may be the machine's actuators, so the words never ask for other ones.
"""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin._words import counted, listed
from mbkin.equations._measures import NodeRows, TurnRows
from mbkin.geometry._rigid import norm
from mbkin.motion._drive import value_words
from mbkin.motion._limits import Breach
from mbkin.motion._route import Route
from mbkin.solver.rank._rank import NEAR, Rank, freeing_tolerance
from mbkin.solver.snapping._advice import Advice

# A gap above this share of what counts as closed has grown on the way, and is no round-off.
_GROWN_GAP = 0.1
# A drive shares the blame for a disagreement if it misses by this share of the worst one.
_BLAMED = 0.25


def why_stopped(route: Route, near_miss: str, breach: Breach | None) -> str:
    """`near_miss` is advice on the tolerance, or empty."""
    assert route.limit is not None
    name, where = route.rank.system.tables.name, route.drive.words(route.limit)
    after = f" after {counted(len(route.places), 'step')}," * bool(len(route.places))
    if breach is not None:
        limited, side = breach.range.coordinate.name, "at" if breach.crosses else "beyond"
        return f"{name!r} stops{after} at {where}: {limited!r} is {side} {breach.what}"
    return f"{name!r} stops{after} at the limit {where}: {_reason(route, near_miss)}"


def drives_nodes(route: Route) -> bool:
    """Whether the drive names a target for a node or a body, and not only values of joints."""
    return any(isinstance(rows, NodeRows | TurnRows) for rows in route.drive.rows)


def _reason(route: Route, near_miss: str) -> str:
    assert route.limit is not None
    rank, driven = route.rank, len(route.drive.channels)
    # Only constraints that repeat others can come to disagree because numbers were rounded.
    overconstrained = rank.mobility > rank.system.unknowns - rank.closure.constraints
    gaping = overconstrained and route.last_gap >= _GROWN_GAP * rank.thresholds.closed
    if route.miss is not None:
        return _disagreement(route, route.miss)
    if route.at_dead_point and not gaping:
        return _dead_point(route) + (f". {near_miss}" if near_miss else "")
    if driven > rank.mobility > 0 and not route.repeats:
        return f"{driven} coordinates are driven, but the mobility is {rank.mobility}; drive fewer"
    if norm(route.limit - route.drive.rest) == 0:
        reason = "no real motion leaves the reference pose this way"
        return reason + (
            rounding_advice(rank) or ", so the target is out of reach" * (not route.is_mode)
        )
    if gaping or (overconstrained and rank.thresholds.rounded):
        cure = rounding_advice(rank) or "; if its numbers are rounded, try a larger tolerance"
        return f"no closed pose lies further on{cure}"
    return "the target is out of reach, as no closed pose lies further on"


def _disagreement(route: Route, miss: Floats) -> str:
    sizes, channels = np.abs(miss), route.drive.channels
    order = np.argsort(-np.round(sizes / sizes.max(), 6), kind="stable")
    blamed = [channels[index] for index in order[sizes[order] > _BLAMED * sizes.max()]]
    worst = value_words(blamed[0], sizes.max() * blamed[0].scale, 3)
    cure = "correct them, or drive fewer"
    if sizes.max() <= NEAR:
        cure = f"if they are rounded, a tolerance of {freeing_tolerance(sizes.max()):g} takes them"
    return (
        f"the drives disagree at step {len(route.places)}. The mechanism cannot meet "
        f"{listed([each.name for each in blamed], 6)} together with the rest, and at best "
        f"{blamed[0].name!r} misses by {worst}; {cure}"
    )


def _dead_point(route: Route) -> str:
    first, *others = route.drive.channels
    if drives_nodes(route):
        return (
            "the target is out of reach. This is the edge of the workspace on this path, "
            "a dead point of the drive"
        )
    if others:
        return (
            "the pose asked for is out of reach on this path. At this dead point the mechanism "
            "can move while all its drives stand still, so they cannot hold it here"
        )
    travel = "swing" if first.is_angle else "stroke"
    return (
        f"this is the end of {travel} of {first.name!r}, and values beyond it are out of reach. "
        "It is a dead point: the mechanism can go on only with it moving back"
    )


def rounding_advice(rank: Rank) -> str:
    if rank.near:
        needed = Advice(rank).for_near_modes
        return f"; if its numbers are rounded, a tolerance of {needed:g} frees a near mode"
    hidden = Advice(rank).for_motions
    return (
        f"; if its numbers are rounded, a tolerance of {hidden:g} frees a motion" if hidden else ""
    )
