"""Walk along a path, to see that it is real."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear
from mbkin.equations._pose import Pose
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._sphere_search import STRIDE
from mbkin.solver.iteration._batch import CONVERGED, Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.paths._breaks import until_first_break
from mbkin.solver.paths._pieces import Piece
from mbkin.solver.paths._series import Series
from mbkin.solver.paths._tracer import ONWARD, Tracer

# A block of this many unknowns is too large for a search by trial and error.
LARGE = 3000
# A path that stays closed over this distance, in radians or loop lengths, is real.
_FAR = 0.4
_MOST_PIECES = 40
# The least singular value falls to this share of its best only near a singular pose.
_SINGULAR_AHEAD = 0.1
# A closed path shorter than this cannot be told from the play of a shaky part.
_LEAST_CIRCLE = 1e-3
# Two unit tangents within this are one, but for round-off.
_SAME = 1e-9
# A path bends, so a stride along its tangent must aim a little further.
_BEYOND = 1.1
_MOST_CORRECTIONS = 4
# From this parameter and this order on, end^(k - 1) / k is several times 1 / (10 STRIDE).
_LONG_STRIDE, _FINER_FROM = 2.0, 6
# Terms that grow again below this size, in radians or loop lengths, are round-off.
_ROUND_OFF_TERM = 1e-7


class Walk(NamedTuple):
    """A path was followed for `distance`, and there it was closed to `error`."""

    distance: float
    error: float


def walk(
    thresholds: Thresholds,
    equations: Equations,
    pose: Pose,
    heading: Floats,
    known: Series | None = None,
) -> Walk | None:
    """None unless the path really leads far from a pose. A `known` series may be its start."""
    tracer = Tracer(thresholds, equations, longest=2 * _FAR, eager=True)
    knot = tracer.knot(pose, heading)
    if knot.tangent @ heading < ONWARD:
        knot = replace(knot, tangent=heading)
    enough, first = _FAR if equations.shape[1] <= LARGE else STRIDE, None
    if known and known.linear is knot.linear and norm(known.rates[0] - knot.tangent) < _SAME:
        first = tracer.piece_of(known, knot)
        is_short = equations.shape[1] > LARGE and largest(first.change(first.end)) < enough
        if is_short and (stride := _in_one_stride(thresholds, first, knot.linear)):
            return stride
    # Shakiness of very high order shows only far out, so a small block is walked much further.
    wanted = 10 * enough if equations.is_small else enough
    distance, away, strongest, piece, count = 0.0, 0.0, 0.0, None, 0
    for count, piece in enumerate(tracer.follow(knot, first), 1):
        distance += largest(piece.change(piece.end))
        strongest = max(strongest, piece.weakest * (not piece.is_chord))
        if distance >= enough and piece.weakest < _SINGULAR_AHEAD * strongest:
            # What may stop the path now is a singular pose, and no gap that has slowly grown.
            error = largest(equations.residual(piece.anchor))
            if error <= thresholds.closed / 30:
                return Walk(distance, error)
        away = max(away, largest(equations.difference(piece.end_pose, pose)))
        if distance >= wanted or count >= _MOST_PIECES * (1 + 4 * (distance < enough)):
            break
    if piece is None:
        return None
    error = largest(equations.residual(piece.end_pose))
    # Closing a large block further would cost more than the walk, and could change no answer.
    if equations.shape[1] <= LARGE or away < wanted or error > _well_closed(thresholds):
        error = settle(equations, piece.end_pose, slack=thresholds.slack, iterations=20)[1]
    # A path that stops early must stop at a cusp, and not because a gap has slowly grown.
    allowed = thresholds.closed if distance >= wanted else thresholds.closed / 30
    # A path that needs the tolerance to close might only be circling in the play that it gives.
    if error > DEFAULT_TOLERANCE and away < enough:
        return None
    # Many whole series in a row mean a small closed path, which never gets far.
    circles = count >= _MOST_PIECES and not piece.is_chord and distance > _LEAST_CIRCLE
    return Walk(distance, error) if error <= allowed and (distance >= enough or circles) else None


def _well_closed(thresholds: Thresholds) -> float:
    """A gap that needs no tolerance."""
    return (
        min(DEFAULT_TOLERANCE, thresholds.closed / 30) if thresholds.rounded else thresholds.tight
    )


def _stride_terms(rates: Floats) -> tuple[float, Floats]:
    """The parameter at the end of one stride, and the size there of each term of a series."""
    end, orders = _BEYOND * STRIDE / largest(rates[0]), np.arange(1, len(rates) + 1)
    return end, np.array([*map(largest, rates)]) * end**orders / orders


def is_down_to_round_off(rates: Floats) -> bool:
    """Whether the terms of a stride have fallen to round-off, which grows from there on.

    Further orders would show nothing. A miss at order k opens a gap of end^k / k times itself, so
    the gap after a long stride is a finer test of those orders than `Series.blocked` is.
    """
    end, terms = _stride_terms(rates)
    is_finer = end >= _LONG_STRIDE and len(terms) >= _FINER_FROM
    return bool(is_finer and terms[-2] < terms[-1] < _ROUND_OFF_TERM)


def _in_one_stride(thresholds: Thresholds, piece: Piece, linear: Linear) -> Walk | None:
    """In a large sheet, round-off grows from order to order, and makes the whole series short.

    Its terms down to the smallest go further, and the gap at the end shows whether they held.
    """
    equations, (end, terms) = piece.equations, _stride_terms(piece.rates)
    count = max(int(terms.argmin()), 1)
    rotations = None if piece.rotations is None else piece.rotations[: count + 1]
    piece = replace(piece.until(end), rates=piece.rates[:count], rotations=rotations)
    closed = _well_closed(thresholds)

    def chord_step(pose: Pose) -> tuple[float, Parts]:
        gap = largest(residual := equations.residual(pose))
        return gap, [pose if gap <= closed else equations.advanced(pose, -linear.solve(residual))]

    found = correct([until_first_break(piece).end_pose], chord_step, closed, _MOST_CORRECTIONS)
    distance = largest(equations.difference(found.parts[0], piece.anchor))
    return Walk(distance, found.error) if found.status == CONVERGED and distance >= STRIDE else None
