"""What a user should know about a motion that was found."""

from __future__ import annotations

from itertools import groupby

from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.motion._motion import Motion
from mbkin.motion._route import Route
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import STRIDE
from mbkin.solver.rank._rank import freeing_tolerance

# A shorter run of chords only leaves or reaches a singular pose.
_LONG_RUN = 3 * STRIDE


def near_miss_warning(route: Route) -> str:
    if (bend := route.near_miss) is None:
        return ""
    error, where = bend
    needed = max(
        freeing_tolerance(error),
        10 * max(route.rank.thresholds.tolerance, route.rank.thresholds.meant),
    )
    return (
        f"The path bends sharply close to a branch point, at {route.drive.words(where)}, and so "
        f"may change its branch; if the numbers are rounded, a tolerance of {needed:g} "
        "goes straight."
    )


def _longest_run_of_chords(route: Route) -> float:
    runs = groupby(route.track.pieces, lambda piece: piece.is_chord)
    lengths = (sum(largest(p.change(p.end)) for p in run) for is_chord, run in runs if is_chord)
    return max(lengths, default=0.0)


def motion_notes(route: Route, motion: Motion, by_default: bool) -> list[str]:
    notes = []
    if route.chose and by_default:
        notes.append(
            "The motion starts at a branch point and takes the branch on which the joints move "
            "least; branches() lists the others."
        )
    if route.chose_side and by_default:
        notes.append(
            "The motion starts at a dead point, which it can leave to either side; "
            "to choose, give a joint's direction, as in branch={'name': -1}."
        )
    if route.endless:
        notes.append("The path neither closes nor ends; it was followed for a limited distance.")
    elif route.is_mode and len(motion) and not route.closed:
        reason = "no closed pose lies smoothly beyond its last step, as at a cusp"
        if motion.gap > route.rank.thresholds.closed / 10:
            reason = "its gap outgrows the tolerance; if the numbers are rounded, try a larger one"
        notes.append(f"The path ends: {reason}.")
    if _longest_run_of_chords(route) > _LONG_RUN:
        notes.append(
            "Part of the path is singular throughout (a shaky part is carried along, say). Its "
            "poses are closed, but a shaky part has play, so positions and screws there are "
            "approximate and rates may be NaN."
        )
    if motion.gap > DEFAULT_TOLERANCE:
        notes.append(f"Loops close only to {motion.gap:.1e} of their size.")
    return notes
