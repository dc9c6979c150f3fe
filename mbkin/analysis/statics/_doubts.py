"""Why a load is not held, and why a component is indeterminate, in words."""

from __future__ import annotations

import numpy as np

from mbkin._diagnostics import Diagnostic, note, of_severity, warning
from mbkin._remedies import do
from mbkin._result import Result
from mbkin._types import Bools
from mbkin._words import listed, when
from mbkin.analysis._analysis import findings_of
from mbkin.analysis._redundancy import Stresses
from mbkin.analysis._releases import Release, releases
from mbkin.analysis.statics._balance import Balance, Load, solved
from mbkin.analysis.statics._holding import Holding
from mbkin.geometry._rigid import cross, dot, move_twist
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._inputs import Inputs
from mbkin.sparse._groups import group_sums

_MOST_STEPS = 6
# A spin that takes this share of what is left unbalanced is named as the cause.
_TO_BLAME = 0.1


def steps_words(holding: Holding, where: Bools) -> str:
    """Such as " at steps 0, 180", or nothing for a single pose."""
    steps = np.flatnonzero(where).tolist()
    if holding.motion is None:
        return ""
    if len(steps) == holding.count > 1:
        return " at every step"
    more = when(len(steps) > _MOST_STEPS, f" and {len(steps) - _MOST_STEPS:,} more")
    return f" at step{when(len(steps) > 1, 's')} {', '.join(map(str, steps[:_MOST_STEPS]))}{more}"


def what_gives_way(
    holding: Holding, load: Load, found: Balance, where: Bools, code: str, problem: str
) -> Diagnostic:
    """A warning that names the freedom which the load moves, in the worst of some poses."""
    step = int(np.argmax(found.unheld * where))
    rank, at = holding.rank, holding.at(step)
    system, idle, applied = rank.system, rank.idle, load(at.pose, step)
    rest = solved(holding, at, applied).rest
    if idle.count:
        axes = np.concatenate([idle.axis, cross(idle.centre, idle.axis)], 1)
        on_clusters = group_sums(idle.of_body, applied.on_bodies, len(idle.swivels))
        torques = np.abs(
            dot(on_clusters[idle.cluster], move_twist(at.pose.bodies[idle.head], axes))
        )
        if torques.max() > _TO_BLAME * largest(rest):
            name = system.tables.body_names[idle.head[torques.argmax()]]
            words = "spins freely about its own axis; hold it with a universal joint in place of a"
            return warning(code, f"{problem}: {name!r} {words} ball.", [name])
    name = system.column_name(Inputs(rank).leading(rest * system.unit))
    if (
        found.indeterminate_efforts[step, len(holding.coupling_rows) :].any()
        and not holding.repeats
    ):
        words = f"the pose is a dead point, at which {name!r} can move with the {holding.holders}"
        return warning(code, f"{problem}: {words} held.", [name])
    if holding.has_actuators:
        return warning(code, f"{problem}: {name!r} is free to move; name more actuators.", [name])
    if holding.motion is None:
        return warning(code, f"{problem}: {name!r} is almost free to move.", [name])
    return warning(code, f"{problem}: {name!r} is free to move", [name], do("drive", name=name))


def geometry_warnings(holding: Holding) -> list[Diagnostic]:
    found = list(holding.rank.doubts)
    for near in holding.rank.near[:1]:
        words = (
            f"A geometric error of {near.misfit:.1e} of the size would free a motion, so these "
            "numbers depend on that error"
        )
        found.append(warning("near_mode", words, remedy=do("name_tolerance"), misfit=near.misfit))
    return found


def default_inputs_note(holding: Holding) -> list[Diagnostic]:
    names = [channel.name for channel in holding.channels]
    found = note("default_inputs", f"It is held at {listed(names)}", names, do("choose_inputs"))
    return [found] if holding.by_default else []


def with_those_of(poses: Result, severity: str, own: list[Diagnostic]) -> list[Diagnostic]:
    """A result's own diagnostics, then those of the analysis or motion on which it rests."""
    return list(dict.fromkeys([*own, *of_severity(severity, poses.diagnostics)]))


def settling_releases(holding: Holding) -> list[Release]:
    """Those of the reference pose; none if there are too many self-stresses to list them."""
    result = holding.analysis
    stresses = Stresses(holding.rank) if result is None else findings_of(result).stresses
    stressed = stresses.factors or len(stresses.bare_rows)
    return releases(stresses) if stressed and stresses.explainable else []
