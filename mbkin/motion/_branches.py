"""The branches of the motion that meet in a singular pose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin._words import listed
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._mechanism import Mechanism
from mbkin.solver._thresholds import (
    AT_REST,
)
from mbkin.solver.closure._assembly import closed_system
from mbkin.solver.closure._newton import largest
from mbkin.solver.paths._branch_search import Ways
from mbkin.solver.rank._rank import Rank, decide_rank


@dataclass(frozen=True)
class Branch:
    """One real motion through a pose, which `move` takes as `branch=`.

    `dimension` is its number of freedoms. `joint_rates` has each coordinate's rate along it, in
    radians or lengths, up to a common factor. `description` says both in words.
    """

    dimension: int
    joint_rates: dict[str, float]
    description: str


def branches(mechanism: Mechanism, *, tolerance: float = DEFAULT_TOLERANCE) -> list[Branch]:
    """The branches through the reference pose, for each closed part of the mechanism in turn.

    A regular part has one, and a rigid or shaky one has none; if no closed part
    moves, the open joints make the one branch. They are found by a seeded search,
    which can miss some where very many meet, as in a flat sheet.

    Where a rod as long as the crank covers it, the slider can go on or stay at the crank's pivot:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=1, rod=1, angle=np.pi / 2)
    >>> sorted(abs(branch.joint_rates["output"]) > 1e-6 for branch in mbkin.branches(m))
    [False, True]
    """
    return find_branches(decide_rank(closed_system(mechanism, tolerance)[0], tolerance))


def find_branches(rank: Rank) -> list[Branch]:
    system, found = rank.system, []
    for factor in rank.factors:
        if not factor.nullity:
            continue
        columns = np.sort(factor.layout.columns)
        ways: list[tuple[int, Floats]]
        if rank.stresses(factor):
            ways = [(way.dimension or 1, way.tangent) for way in Ways(rank, columns).find()]
        else:
            null = factor.null_basis()[np.argsort(factor.layout.columns)]
            ways = [(factor.nullity, null @ null[(null**2).sum(axis=1).argmax()])]
        names = [system.column_name(column) for column in columns.tolist()]
        ways = [(dimension, _signed(direction)) for dimension, direction in ways]
        for dimension, direction in sorted(ways, key=lambda w: (-w[0], *np.round(-w[1], 3))):
            rates = direction * (system.unit * system.world_unit)[columns]
            found.append(_branch(dimension, dict(zip(names, rates.tolist(), strict=True))))
    if not found and len(rank.loose):
        names = [system.column_name(column) for column in rank.loose.tolist()]
        found.append(_branch(len(names), dict.fromkeys(names, 0.0) | {names[0]: 1.0}))
    return found


def _signed(direction: Floats) -> Floats:
    direction = direction / largest(direction)
    direction[np.abs(direction) < AT_REST] = 0
    signed: Floats = direction * np.sign(direction[np.argmax(np.abs(direction) > 0.01)]) + 0.0
    return signed


def _branch(dimension: int, rates: dict[str, float]) -> Branch:
    moving = [f"{name} {rate:+.3g}" for name, rate in rates.items() if rate]
    resting = [name for name, rate in rates.items() if not rate]
    words = "rates " + ", ".join(moving[:6]) + (", ..." if len(moving) > 6 else "")
    words += f"; {listed(resting)} at rest" if resting else ""
    return Branch(dimension, rates, words + (f"; {dimension} freedoms" if dimension > 1 else ""))
