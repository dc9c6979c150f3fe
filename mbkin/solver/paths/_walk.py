"""Walk along a path, to see that it is real."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._sphere_search import STRIDE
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


class Walk(NamedTuple):
    """A path was followed for `distance`, and there it was closed to `error`."""

    distance: float
    error: float


def walk(thresholds: Thresholds, equations: Equations, pose: Pose, heading: Floats) -> Walk | None:
    """None unless the path really leads far from a pose."""
    tracer = Tracer(thresholds, equations, longest=2 * _FAR, eager=True)
    knot = tracer.knot(pose, heading)
    if knot.tangent @ heading < ONWARD:
        knot = replace(knot, tangent=heading)
    enough = _FAR if equations.shape[1] <= LARGE else STRIDE
    # Shakiness of very high order shows only far out, so a small block is walked much further.
    wanted = 10 * enough if equations.is_small else enough
    distance, away, strongest, piece, count = 0.0, 0.0, 0.0, None, 0
    for count, piece in enumerate(tracer.follow(knot), 1):
        distance += largest(piece.change(piece.end))
        strongest = max(strongest, piece.weakest * (not piece.is_chord))
        if distance >= enough and piece.weakest < _SINGULAR_AHEAD * strongest:
            # What may stop the path now is a singular pose, and no gap that has crept up.
            error = largest(equations.residual(piece.anchor))
            if error <= thresholds.closed / 30:
                return Walk(distance, error)
        away = max(away, largest(equations.difference(piece.end_pose, pose)))
        if distance >= wanted or count >= _MOST_PIECES * (1 + 4 * (distance < enough)):
            break
    if piece is None:
        return None
    error = settle(equations, piece.end_pose, slack=thresholds.slack, iterations=20)[1]
    # A path that stops early must stop at a cusp, and not because a gap has crept up.
    allowed = thresholds.closed if distance >= wanted else thresholds.closed / 30
    # A path that needs the tolerance to close might only be circling in the play that it gives.
    if error > DEFAULT_TOLERANCE and away < enough:
        return None
    # Many whole series in a row mean a small closed path, which never gets far.
    circles = count >= _MOST_PIECES and not piece.is_chord and distance > _LEAST_CIRCLE
    return Walk(distance, error) if error <= allowed and (distance >= enough or circles) else None
