"""What a user should know about a motion that was found."""

from __future__ import annotations

from itertools import groupby

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._remedies import do
from mbkin._types import Bools
from mbkin._words import DOF, counted, first_of, plural_of, when
from mbkin.equations._coordinates import of_column
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.motion._motion import Motion
from mbkin.motion.drives._drive import value_words
from mbkin.motion.routes._determinacy import undriven, unheld_distances
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._pose_store import PoseStore
from mbkin.motion.steps._steps import Steps
from mbkin.motion.steps._timing import Timing
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import STRIDE
from mbkin.solver.rank._rank import freeing_tolerance

# A shorter run of chords only leaves or reaches a singular pose.
_LONG_RUN = 3 * STRIDE
# A free coordinate that moves less than this has stayed; a drive that bends less is straight.
_NO_DRIFT, _STRAIGHT = 1e-9, 1e-6
_MOST_NAMED, _SAMPLED = 4, 200
# Indices are short, so more of them fit on a line than names do.
_MOST_INDICES = 8


def indices_of(marked: Bools) -> str:
    shown = np.flatnonzero(marked).tolist()
    return ", ".join(map(str, shown[:_MOST_INDICES])) + when(len(shown) > _MOST_INDICES, ", ...")


def near_miss_warning(route: Route) -> list[Diagnostic]:
    if (bend := route.near_miss) is None:
        return []
    error, where = bend
    needed = max(
        freeing_tolerance(error),
        10 * max(route.rank.thresholds.tolerance, route.rank.thresholds.meant),
    )
    words = (
        f"The path bends sharply close to a branch point, at {route.drive.words(where)}, and so "
        "may change its branch"
    )
    cure = do("tolerance", tolerance=needed, effect="goes straight")
    return [warning("near_branch_point", words, route.drive.keys, cure, misfit=error)]


def _longest_run_of_chords(route: Route) -> float:
    runs = groupby(route.track.pieces, lambda piece: piece.is_chord)
    lengths = (sum(largest(p.change(p.end)) for p in run) for is_chord, run in runs if is_chord)
    return max(lengths, default=0.0)


def _is_curved(route: Route) -> bool:
    if len(route.drive.channels) == 1:
        return False
    moves = np.diff(route.drive.path, axis=0)
    values = np.linalg.eigvalsh(moves.T @ moves)
    return bool(values[-2] > _STRAIGHT**2 * values[-1])


def drift_warning(route: Route, poses: PoseStore, what: str) -> list[Diagnostic]:
    """If the drives leave degrees of freedom that have moved: which, and how far."""
    system, count, closure = route.rank.system, poses.count, route.rank.closure
    if not count:
        return []
    picks = poses.states_of(np.array([*dict.fromkeys((count - 1, count // 2, count // 3))]))
    columns = undriven(route, [closure.pose(picks[k]) for k in range(len(picks.progress))]).tolist()
    free = [of_column(system, column, plain=True) for column in columns]
    distances = unheld_distances(route)
    far = [largest(poses.states.coordinates[:, c]) * system.world_unit[c] for c in columns]
    for each in distances:
        sampled = np.unique(np.linspace(0, count - 1, min(count, _SAMPLED)).astype(np.intp))
        far.append(largest(each.values(closure.pose(poses.states_of(sampled))) - each.drawn))
    pairs = zip([*free, *distances], far, strict=True)
    moved = [pair for pair in pairs if pair[1] > _NO_DRIFT * pair[0].scale]
    if not moved:
        return []
    moves = [f"{c.name!r} by up to {value_words(c, value, 3)}" for c, value in moved]
    words = (
        f"The {what} leave {plural_of(DOF) if distances else counted(len(free), DOF)} undriven, so "
        f"the mechanism drifts: {first_of(moves, _MOST_NAMED)}."
    )
    cure = do("hold", name=moved[0][0].name, value=moved[0][0].drawn)
    return [warning("drift", words, [each.name for each, _ in moved], cure)]


def motion_notes(
    steps: Steps, motion: Motion, by_default: bool, timing: Timing
) -> list[Diagnostic]:
    route, found = steps.route, list[Diagnostic]()
    is_singular = _longest_run_of_chords(route) > _LONG_RUN
    if not route.is_mode:
        # The play of a shaky part would pass for drift.
        if not is_singular and not any(piece.deflated for piece in route.track.pieces):
            found += drift_warning(route, steps, "drives")
        if not timing.is_real and len(motion) > 1 and _is_curved(route):
            words = (
                "The drive is curved and has no times, so rates are those of a straight move into "
                "each step, with the fastest drive at unit speed. Accelerations lack "
                "the curve's own"
            )
            found.append(note("untimed_curve", words, route.drive.keys, do("give_time")))
    if route.chose and by_default:
        words = "The motion starts at a branch point and takes the branch on which the joints move"
        found.append(note("branch_chosen", f"{words} least", remedy=do("list_branches")))
    if route.chose_side and by_default:
        words = "The motion starts at a dead point, which it can leave to either side"
        found.append(note("side_chosen", words, remedy=do("choose_side")))
    if route.endless:
        words = "The path neither closes nor ends; it was followed for a limited distance."
        found.append(note("path_unbounded", words))
    elif route.is_mode and len(motion) and not route.closed:
        reason = "no closed pose lies smoothly beyond it, as at a cusp or the end of a curve"
        if motion.gap > route.rank.thresholds.closed / 10:
            reason = "its gap outgrows the tolerance; if the numbers are rounded, try a larger one"
        found.append(note("path_ends", f"The path ends: {reason}."))
    if is_singular:
        words = (
            "Part of the path is singular throughout (a shaky part is carried along, say). Its "
            "poses are closed, but a shaky part has play, so positions and screws there are "
            "approximate and rates may be NaN."
        )
        found.append(note("path_singular", words))
    if motion.gap > DEFAULT_TOLERANCE:
        words = f"Loops close only to {motion.gap:.1e} of their size."
        found.append(note("gap", words, gap=motion.gap))
    return found
