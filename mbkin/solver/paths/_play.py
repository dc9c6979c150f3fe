"""What a tracer grants to inexact geometry: the play in the joints that a tolerance stands for.

It is the fallback where no exact geometry was found. For exact geometry it all comes to round-off.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear, linearize
from mbkin.equations._pose import Pose
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.closure._newton import settle
from mbkin.solver.paths._pieces import Knot, Piece

# Snapped geometry that stays at the edge of the tolerance for this many steps needs another snap.
_MOST_LEAKS = 12
# The gap that an error leaves grows by less than this factor in a step.
_GROWTH = 100


class Play:
    def __init__(self, thresholds: Thresholds) -> None:
        self._thresholds, self._leaks = thresholds, 0

    def closed(self, equations: Equations, pose: Pose) -> tuple[Pose, float, Linear]:
        """The pose closed as far as the play lets it be, its gap, and its Jacobian."""
        pose, gap = settle(equations, pose, slack=self._thresholds.slack, iterations=20)
        # A gap that rounded geometry leaves changes along the path, and that rate is zero too.
        closed = self._thresholds.closed
        return pose, gap, linearize(equations, pose, max(closed, min(_GROWTH * gap, 10 * closed)))

    def allowed_after(self, gap: float) -> float:
        """A gap that the geometry leaves grows by degrees; a sudden one is the step's own fault."""
        return min(self._thresholds.closed, max(self._thresholds.tight, _GROWTH * gap))

    def is_used_up(self, gap: float) -> bool:
        """Call it once for each step."""
        self._leaks = self._leaks + 1 if gap > self._thresholds.closed / 10 else 0
        return bool(self._thresholds.snapped) and self._leaks > _MOST_LEAKS

    def bridged(self, jump: Piece, near: float, nullity: int) -> float:
        """The error that parts two branches, from the least singular value where they bend."""
        if not self._thresholds.rounded:
            return 0.0
        equations, places = jump.equations, near * np.linspace(0.8, 1.4, 19)
        poses = (settle(equations, jump.pose(at))[0] for at in places)
        linears = (linearize(equations, pose, self._thresholds.closed) for pose in poses)
        return min(linear.value(nullity) for linear in linears) ** 2 / 4


def past_false_limit(
    piece: Piece, held: list[Piece], land: Callable[[Piece, list[Piece]], Knot | None]
) -> Knot | None:
    """Branches that miss each other within the tolerance turn the drive back; go across.

    `land` gives the knot beyond a piece, and may end the list of pieces with a jump.
    """
    if not (turns := piece.turning_points()):
        return None
    stretch = [*held, piece.until(turns[0])]
    knot, jump = land(stretch[-1], stretch), stretch[-1]
    if (
        knot is None
        or jump.anchor is piece.anchor
        or knot.tangent[-1] <= 0
        or jump.turning_points()
    ):
        return None
    held[:] = stretch
    return knot
