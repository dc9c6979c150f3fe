"""The tolerance to name for rounded numbers, tried out before it is given."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from mbkin._words import when
from mbkin.equations._tables import LARGEST_TOLERANCE
from mbkin.solver.branching._survey import Survey
from mbkin.solver.rank._rank import NEAR, Rank, decide_rank, freeing_tolerance
from mbkin.solver.snapping._snap import has_few_stressed_unknowns, snap_geometry, unknowns_in
from mbkin.solver.snapping._trial import MOST_DENSE

# The errors of one rounding differ by up to this factor in what they show in one pose.
_SPREAD = 1000
# Larger mechanisms get the tolerance that their misfit suggests, untried.
_MOST_TRIED = 5 * MOST_DENSE
# With this few coordinates, a whole snap is cheap enough for a mere doubt.
_FEW = 30


@dataclass(frozen=True, eq=False)
class Advice:
    """Each piece costs a snap, and is worked out when it is first read."""

    rank: Rank
    partial: bool = False

    @cached_property
    def for_near_modes(self) -> float:
        return _working_tolerance(self.rank)

    @cached_property
    def _further(self) -> float:
        """How far it is to a geometry with other motions, though with no more modes; or zero."""
        rank = self.rank
        if not has_few_stressed_unknowns(rank):
            return 0.0
        snap = snap_geometry(rank, NEAR, NEAR, tentative=rank.system.columns > _FEW)
        return snap.distance if snap and snap.distance > rank.thresholds.tolerance else 0.0

    @property
    def for_motions(self) -> float | None:
        """A tolerance that changes the motions, though it frees no mode; None if none does."""
        beyond = self._further > self.rank.thresholds.meant
        return freeing_tolerance(self._further) if beyond else None

    def doubt(self, surveyed: Survey) -> str:
        """Why rounding could have changed what a survey found, or nothing."""
        if self.rank.near:
            return "If the numbers are rounded, the tolerance of a near mode may free more motions."
        if all(outcome.walked for outcome in surveyed.outcomes):
            return ""
        if needed := self.for_motions:
            return f"If the numbers are rounded, a tolerance of {needed:g} frees more motions."
        if self.partial or self._further:
            return "Other exact geometries lie within the tolerance, and they have other motions."
        narrow = any(outcome.narrow for outcome in surveyed.outcomes)
        return when(narrow, "It is blocked so narrowly that rounding could be the cause.")


def _working_tolerance(rank: Rank) -> float:
    """The least round tolerance at which the nearest near mode is all that rounding could hide."""
    least = freeing_tolerance(rank.near[0].misfit)
    if unknowns_in({near.factor for near in rank.near}) > _MOST_TRIED:
        return least
    widest = min(max(least, min(_SPREAD * least, NEAR)), LARGEST_TOLERANCE)
    while widest <= LARGEST_TOLERANCE:
        loose = decide_rank(rank.closure, widest)
        if (snap := snap_geometry(loose, widest, 2 * widest)) is not None:
            needed = freeing_tolerance(
                max(snap.distance, loose.dropped or 0.0, rank.near[0].misfit)
            )
            return min(max(needed, least), LARGEST_TOLERANCE)
        widest *= 10
    return least
