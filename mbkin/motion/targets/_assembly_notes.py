"""What a user should know about the assemblies that were found."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._remedies import do
from mbkin._types import Bools
from mbkin._words import DOF, counted, listed, when
from mbkin.equations._system import System
from mbkin.motion._notes import indices_of
from mbkin.motion.drives._drive import Drive
from mbkin.solver.assemblies._assemblies import Isolated
from mbkin.solver.assemblies._roots import BUDGET_SPENT, NO_EVIDENCE, NOT_ISOLATED, PATH_LOST
from mbkin.solver.rank._rank import freeing_tolerance

_MOST_NAMED = 8
_DOUBTS = {
    BUDGET_SPENT: "the budget of paths ran out",
    NO_EVIDENCE: "no further solution was found, but the trace test did not pass",
    PATH_LOST: "some solution paths were lost",
    NOT_ISOLATED: "the equations have whole curves of complex solutions, on which a real pose "
    "could be overlooked",
}


def freedom_left(system: System, found: Isolated, drive: Drive) -> tuple[str, list[str], str]:
    """In words, the coordinates that would hold it, and what to give of them."""
    names = [system.column_name(column) for column in found.free]
    given = when(drive.channels, " with these values")
    words = f"has {counted(len(names), DOF)} left{given}, so its poses are not isolated"
    values = "a value" if len(names) == 1 else "values"
    return words, names, f"{values} for {listed(names, _MOST_NAMED)}{when(given, ' too')}"


def assembly_notes(
    system: System, found: Isolated, drive: Drive, within_limits: Bools
) -> Iterator[Diagnostic]:
    if found.doubts:
        reasons = [_DOUBTS[each] for each in _DOUBTS if each in found.doubts]
        if others := sorted(found.doubts - _DOUBTS.keys()):
            reasons.append(f"{others[0]}, so the poses come from a search with many starts")
        words = f"The list may not be complete: {'; '.join(reasons)}"
        cure = do("larger_budget") if BUDGET_SPENT in found.doubts else None
        yield warning("list_incomplete", words if cure else f"{words}.", remedy=cure)
    elif not found.counted:
        words = "Some complex poses were not followed, so their count is a lower bound."
        yield note("count_is_bound", words)
    if found.moving is not None:
        words, names, what = freedom_left(system, found, drive)
        words = f"It can also be put together so that it {words}. Those are not listed"
        yield warning("not_isolated", words, names, do("give_values", what=what))
    if found.near_miss is not None:
        words = f"A pose is left out that misses closing by only {found.near_miss:.1e} of the size"
        cure = do("tolerance", tolerance=freeing_tolerance(found.near_miss), effect="takes it in")
        yield warning("near_pose_left_out", words, remedy=cure, gap=found.near_miss)
    if found.singular.any():
        words = f"Assemblies meet in a singular pose, given once: {indices_of(found.singular)}."
        yield note("multiple_root", words, poses=np.flatnonzero(found.singular).tolist())
    if not within_limits.all():
        words = f"Outside the limits: {indices_of(~within_limits)}."
        yield note("outside_limits", words, poses=np.flatnonzero(~within_limits).tolist())
