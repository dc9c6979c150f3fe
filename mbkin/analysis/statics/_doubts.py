"""Why a load is not held, and why a component is open, in words."""

from __future__ import annotations

import numpy as np

from mbkin._types import Bools
from mbkin.analysis._analysis import Analysis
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
    more = f" and {len(steps) - _MOST_STEPS:,} more" * (len(steps) > _MOST_STEPS)
    return f" at step{'s' * (len(steps) > 1)} {', '.join(map(str, steps[:_MOST_STEPS]))}{more}"


def what_gives_way(holding: Holding, load: Load, found: Balance, where: Bools) -> str:
    """The freedom that the load moves, in the worst of some poses, with the cure."""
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
            return (
                f"{system.tables.body_names[idle.head[torques.argmax()]]!r} spins freely about its "
                "own axis; hold it with a universal joint in place of a ball"
            )
    name = system.column_name(Inputs(rank).leading(rest * system.unit))
    repeats = holding.motion is not None and holding.motion._route.repeats
    if found.open_efforts[step, len(holding.coupling_rows) :].any() and not repeats:
        return (
            f"the pose is a dead point, at which {name!r} can move with the {holding.holders} held"
        )
    if holding.motion is None:
        return f"{name!r} is all but free to move"
    return f"{name!r} is free to move; if it is meant to stay, drive it, as in {{{name!r}: 0}}"


def geometry_warnings(holding: Holding) -> list[str]:
    rank = holding.rank
    found = [str(caution) for caution in rank.cautions]
    if rank.near:
        found.append(
            f"A geometric error of {rank.near[0].misfit:.1e} of the size would free a motion, so "
            "these numbers hang on that error; if the geometry is rounded, name a tolerance."
        )
    return found


def settling_releases(holding: Holding) -> list[Release]:
    """Those of the reference pose; none if there are too many self-stresses to list them."""
    result = holding.result
    stresses = result._stresses if isinstance(result, Analysis) else Stresses(holding.rank)
    stressed = stresses.factors or len(stresses.bare_rows)
    return releases(stresses) if stressed and stresses.explainable else []
