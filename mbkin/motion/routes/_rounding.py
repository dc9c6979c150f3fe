"""The tolerance to suggest where rounded numbers may have stopped a motion."""

from __future__ import annotations

from mbkin._remedies import Remedy, do
from mbkin.solver.rank._rank import Rank
from mbkin.solver.snapping._advice import Advice


def rounding_remedy(rank: Rank) -> Remedy | None:
    advice = Advice(rank)
    needed = advice.for_near_modes if rank.near else advice.for_motions
    effect = "frees a near mode" if rank.near else "frees a motion"
    return do("tolerance", tolerance=needed, effect=effect) if needed else None
