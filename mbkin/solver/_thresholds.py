"""The thresholds that decide an answer: what is zero, closed, blocked, or the same.

Residuals and singular values are in the equations' own scale: radians, or lengths of a loop.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE

# A residual that double precision cannot improve on.
ROUND_OFF = 2e-15
# A gap below this may be round-off alone, and says nothing about the geometry.
EXACT = 1e-13
# A drive this slow, for unit speed along the path, is at a dead point.
STALLED = 1e-7
# The same for a chord, whose direction is known only to the square of its length.
STALLED_ON_CHORD = 1e-3
# A step of a drive that is shorter than this is no step.
NO_TRAVEL = 1e-14
# Two tangents at one pose within this angle belong to one branch.
SAME_TANGENT = 0.015
# A step stays on its branch while the cosine between its two tangents exceeds this.
SAME_BRANCH = 0.99
# In a direction that was found by search, a share below this is the search's own error.
AT_REST = 1e-4
# Whatever the tolerance, a component with this share of a self-stress is indeterminate.
_MOST_LEAK = 0.02


@dataclass(frozen=True)
class Thresholds:
    """All that follow from the tolerance and the round-off of one mechanism."""

    # The geometric error, of the size, that counts as zero.
    tolerance: float
    # What round-off leaves of a pivot that is zero.
    noise: float
    # The largest residual of a mode that counted as zero.
    slack: float
    # The residual of a moved pose that still counts as closed, since an error in the geometry
    # shows more in some poses than in others. Singular values up to it count as zero.
    closed: float
    # The same near the reference pose. A shaky part is almost closed there too, so the geometry
    # gets the benefit of the tolerance only if it is `rounded`.
    tight: float
    # Whether the geometry has shown an error, or the user has named one.
    rounded: bool
    # How far the geometry was snapped. What that did not make exact may be off by as much.
    snapped: float = 0.0
    # The tolerance within which it was snapped. It still says which motions are pure.
    meant: float = 0.0

    @classmethod
    def of(cls, system: System, asked: float, dropped: float, slack: float) -> Thresholds:
        """`dropped` and `slack` are the greatest misfit and residual that counted as zero."""
        tables, noise = system.tables, pivot_noise(system, asked)
        tolerance, named = tables.tolerance(asked), asked > DEFAULT_TOLERANCE
        piled_up = max(30 * tables.rounding / _typical_length(system), 10 * noise, 1e-10)
        closed = max(piled_up, 30 * tolerance, min(100 * tolerance, 1e-3) * named)
        rounded = named or dropped > max(EXACT, 30 * tables.rounding)
        return cls(
            tolerance, noise, max(noise, slack), closed, closed if rounded else piled_up, rounded
        )

    @property
    def moving(self) -> float:
        """The share in a unit mode above which a coordinate moves, and can be an input."""
        return max(1e-8, 100 * self.slack)

    @property
    def screw(self) -> float:
        """The pitch, or the turn of a translation, that errors in a few joints add up to."""
        return max(self.tolerance * (10 if self.rounded else 1), 10 * self.meant)

    @property
    def at_rest(self) -> float:
        """The share of a mode's greatest speed that errors can give to a body at rest."""
        return 10 * max(self.slack, self.snapped)

    @property
    def stress_leak(self) -> float:
        """The share of a joint's self-stress that errors in its axes turn into other components."""
        return min(max(self.at_rest, 3 * self.meant), _MOST_LEAK)

    @property
    def searched_zero(self) -> float:
        """A zero singular value in a pose that a search found, which is off by a gap's root."""
        return max(1e-6, self.closed)

    @property
    def play(self) -> float:
        """What the play of a shaky part leaves of a zero singular value, or of zero work."""
        return 10 * self.searched_zero

    @property
    def blocked(self) -> float:
        """The share of its terms by which an order of a series must fail, to be blocked."""
        return max(1e-8, 10 * self.closed)

    @property
    def second_order(self) -> float:
        """The least second-order work of a self-stress that errors in the modes cannot give."""
        return max(1e-6, 3 * self.closed)

    @property
    def definite(self) -> float:
        """The least ratio of eigenvalues with which a form stays definite under the errors."""
        return max(1e-6, 3 * self.tolerance)

    @property
    def same_pose(self) -> float:
        """How near to its start a traced path must pass to have closed."""
        return max(1e-7, 30 * self.tight)

    @property
    def same_step(self) -> float:
        """The same for two steps of a motion, which have each been closed."""
        return max(1e-8, 30 * self.tight)

    @property
    def agreed(self) -> float:
        """The most by which drives that repeat each other may disagree."""
        return max(self.closed, 3 * self.meant)

    def branch_point(self, typical: float) -> float:
        """Two branches that miss each other by the tolerance have a singular value like this."""
        return float(3 * np.sqrt(self.tolerance)) * min(1.0, 10 * typical)


def turns_round_off(coordinates: Floats) -> float:
    """The gap that comes of many whole turns, which leave fewer digits for the angle itself."""
    return 1e-14 * float(np.abs(coordinates).max(initial=0.0))


def pivot_noise(system: System, asked: float) -> float:
    tables = system.tables
    return max(
        min(tables.tolerance(asked), DEFAULT_TOLERANCE) / 100,
        tables.rounding / _typical_length(system),
    )


def _typical_length(system: System) -> float:
    """The median, which NumPy's own function makes costly for a small model."""
    lengths = np.sort(np.concatenate([system.loop_length, system.rod_length]))
    middle = len(lengths) // 2
    return float(lengths[middle] + lengths[~middle]) / 2 if len(lengths) else 1.0
