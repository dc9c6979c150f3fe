"""What a user should know about the assemblies that were found."""

from __future__ import annotations

from mbkin._errors import Caution
from mbkin._types import Bools
from mbkin._words import counted, listed
from mbkin.equations._system import System
from mbkin.motion._drive import Drive
from mbkin.motion._notes import indices_of
from mbkin.solver.assemblies._assemblies import Found
from mbkin.solver.assemblies._roots import BUDGET_SPENT, NO_EVIDENCE, NOT_ISOLATED, PATH_LOST
from mbkin.solver.rank._rank import freeing_tolerance

_MOST_NAMED = 8
_DOUBTS = {
    BUDGET_SPENT: "the budget of paths ran out, and a larger one goes on",
    NO_EVIDENCE: "no new root turned up, but the trace test did not pass",
    PATH_LOST: "some paths were lost on the way",
    NOT_ISOLATED: "the equations have whole curves of complex roots, on which a real pose can hide",
}


def freedom_words(system: System, found: Found, drive: Drive) -> str:
    names = listed([system.column_name(column) for column in found.free], _MOST_NAMED)
    given = " with these values" * bool(drive.channels)
    return (
        f"has {counted(len(found.free), 'freedom')} left{given}, so its poses are not isolated; "
        f"give {'a value' if len(found.free) == 1 else 'values'} for {names}{' too' * bool(given)}"
    )


def assembly_notes(system: System, found: Found, drive: Drive, within_limits: Bools) -> list[str]:
    notes: list[str] = []
    if found.doubts:
        reasons = [_DOUBTS[each] for each in _DOUBTS if each in found.doubts]
        if others := sorted(found.doubts - _DOUBTS.keys()):
            reasons.append(f"{others[0]}, so the poses come from a search with many starts")
        notes.append(Caution(f"The list may not be complete: {'; '.join(reasons)}."))
    elif not found.counted:
        notes.append("Some complex poses were not followed, so their count is a lower bound.")
    if found.moving is not None:
        words = freedom_words(system, found, drive)
        notes.append(
            Caution(f"It can also be put together so that it {words}. Those are not listed.")
        )
    if found.near_miss is not None:
        words = (
            f"A pose is left out that misses closing by only {found.near_miss:.1e} of the size; if "
            f"the numbers are rounded, a tolerance of {freeing_tolerance(found.near_miss):g} takes "
            "it in."
        )
        notes.append(Caution(words))
    if found.singular.any():
        notes.append(
            f"Assemblies meet in a singular pose, given once: {indices_of(found.singular)}."
        )
    if not within_limits.all():
        notes.append(f"Outside the limits: {indices_of(~within_limits)}.")
    return notes
