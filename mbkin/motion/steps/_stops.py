"""Say why a motion cannot go on.

The driven coordinates may be the machine's actuators, so the words never ask for other ones.
"""

from __future__ import annotations

import numpy as np

from mbkin._diagnostics import ERROR, Diagnostic
from mbkin._remedies import Remedy, do
from mbkin._types import Floats
from mbkin._words import counted, listed, when
from mbkin.equations._coordinates import measured
from mbkin.equations._measures import NodeRows, SignedAngleRows, TurnRows
from mbkin.geometry._rigid import norm
from mbkin.motion.drives._drive import value_words
from mbkin.motion.routes._legs import runaway_column
from mbkin.motion.routes._rounding import rounding_remedy
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._blocked_contacts import blocked_contact
from mbkin.motion.steps._breaches import Breach
from mbkin.solver.closure._sphere_search import STRIDE
from mbkin.solver.rank._rank import NEAR, freeing_tolerance

# A gap above this share of what counts as closed has grown on the way, and is no round-off.
_GROWN_GAP = 0.1
# A drive shares the blame for a disagreement if it misses by this share of the worst one.
_BLAMED = 0.25


def why_stopped(route: Route, near_miss: list[Diagnostic], breach: Breach | None) -> Diagnostic:
    """`near_miss` has the warning of a sharp bend, if there is one."""
    assert route.limit is not None
    name, where = route.rank.system.tables.name, route.drive.words(route.limit)
    after = when(len(route.places), f" after {counted(len(route.places), 'step')},")
    if blocked := blocked_contact(route, breach):
        code, joint, reason = blocked
        return Diagnostic(code, ERROR, f"{name!r} stops{after} at {where}: {reason}", (joint,))
    if breach is not None:
        limited, side = breach.range.coordinate.name, "at" if breach.crosses else "beyond"
        words = f"{name!r} stops{after} at {where}: {limited!r} is {side} {breach.what}"
        return Diagnostic("limit_reached", ERROR, words, (limited,))
    code, reason, remedy = _reason(route, near_miss)
    words = f"{name!r} stops{after} at the limit {where}: {reason}"
    return Diagnostic(code, ERROR, words, tuple(route.drive.keys), remedy)


def drives_nodes(route: Route) -> bool:
    """Whether the drive names a target for a node or a body, and not only values of joints."""
    return any(isinstance(rows, NodeRows | TurnRows) for rows in route.drive.rows)


def _reason(route: Route, near_miss: list[Diagnostic]) -> tuple[str, str, Remedy | None]:
    assert route.limit is not None
    rank, driven = route.rank, len(route.drive.channels)
    # Only constraints that repeat others can come to disagree because numbers were rounded.
    overconstrained = rank.mobility > rank.system.unknowns - rank.closure.constraints
    gaping = overconstrained and route.last_gap >= _GROWN_GAP * rank.thresholds.closed
    if route.miss is not None:
        return "drives_disagree", *_disagreement(route, route.miss)
    if names := _at_half_turn(route):
        words = (
            f"the coupled angle {names[0]!r} has made half a turn, and its joints cannot count "
            "more; couple a hinge in its place"
        )
        return "half_turn", words, None
    for column in map(runaway_column, route.track.pieces[:1] + route.track.pieces[-1:]):
        if column is not None:
            slide = rank.system.column_name(column)
            return "out_of_reach", f"{slide!r} grows without bound as the drive comes near it", None
    if route.at_dead_point and not gaping:
        words = ". ".join([_dead_point(route), *(each.problem for each in near_miss)])
        return "dead_point", words, near_miss[0].remedy if near_miss else None
    if driven > rank.mobility > 0 and not route.repeats:
        words = f"{driven} coordinates are driven, but the mobility is {rank.mobility}; drive fewer"
        return "too_many_drives", words, None
    if norm(route.limit - route.drive.rest) == 0:
        words, cure = "no real motion leaves the reference pose this way", rounding_remedy(rank)
        words += when(not (cure or route.is_mode), ", so the target is out of reach")
        return "does_not_move", words, cure
    if gaping or (overconstrained and rank.thresholds.rounded):
        cure = rounding_remedy(rank)
        larger = when(not cure, "; if its numbers are rounded, try a larger tolerance")
        return "gap_grows", f"no closed pose lies further on{larger}", cure
    return "out_of_reach", "the target is out of reach, as no closed pose lies further on", None


def _disagreement(route: Route, miss: Floats) -> tuple[str, Remedy | None]:
    sizes, channels = np.abs(miss), route.drive.channels
    order = np.argsort(-np.round(sizes / sizes.max(), 6), kind="stable")
    blamed = [channels[index] for index in order[sizes[order] > _BLAMED * sizes.max()]]
    worst = value_words(blamed[0], sizes.max() * blamed[0].scale, 3)
    words = (
        f"the drives disagree at step {len(route.places)}. The mechanism cannot meet "
        f"{listed([each.name for each in blamed], 6)} together with the rest, and at best "
        f"{blamed[0].name!r} misses by {worst}"
    )
    if sizes.max() > NEAR:
        return f"{words}; correct them, or drive fewer", None
    return words, do("accept_drives", tolerance=freeing_tolerance(sizes.max()))


def _dead_point(route: Route) -> str:
    first, *others = route.drive.channels
    if drives_nodes(route):
        return (
            "the target is out of reach. This is the boundary of the workspace on this path, "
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
        "It is a dead point: to go on, the drive must reverse"
    )


def _at_half_turn(route: Route) -> list[str]:
    system, pieces = route.rank.system, route.track.pieces
    terms = {term[0] for each in system.tables.couplings for term in each.terms}
    angles = [measured(system, m) for name, m in system.tables.measures.items() if name in terms]
    return [
        each.name
        for each in angles
        if isinstance(each.rows, SignedAngleRows) and not each.rows.counts_turns
        for piece in pieces[:1] + pieces[-1:]
        if abs(each.values(piece.end_pose) - each.drawn) > np.pi - STRIDE
    ]
