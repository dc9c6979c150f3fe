"""How much an error within the tolerance could change each motion and each self-stress.

The geometry is shaken a few times. What changes by as much as its own size counts as zero. One
threshold for the whole mechanism would lose the slow end of a gear train or a lever chain.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Closure, Equations
from mbkin.geometry._rigid import cross
from mbkin.solver.rank._misfit import SHORTEST
from mbkin.solver.rank._rank import Rank

_SHAKES = 3


def _shakes(rank: Rank) -> Iterator[tuple[Floats, Floats]]:
    """The change of the screws, and of the Jacobian's entries, for errors taken at random."""
    system, random = rank.system, np.random.default_rng(0)
    tolerance = max(rank.thresholds.tolerance, rank.thresholds.meant)
    joints, lengths = system.joint_count, system.edge_length[:, None].copy()
    lengths[system.edge[rank.loose]] = 1 / len(system.tables.bodies)
    error = tolerance * np.minimum(1, lengths / SHORTEST)
    error[joints:] = 0
    in_plane = np.arange(3) < system.dim
    for _ in range(_SHAKES):
        shift, shift_b, tilt = random.standard_normal((3, len(error), 3)) * error
        tilt = (tilt / lengths * (~in_plane | (system.dim == 3)))[system.edge]
        tilt[system.ball] = 0
        shaken, tables = copy(system), copy(system.tables)
        shaken.tables, shaken.point = tables, system.point + shift * in_plane
        tables.point = shaken.point[:joints]
        tables.point_b = tables.point_b + (shift_b * in_plane)[:joints]
        turn, slide = (part + cross(tilt, part) for part in (system.turn, system.slide))
        shaken.screws = np.concatenate([turn, cross(shaken.point[system.edge], turn) + slide], 1)
        closure = Closure(shaken)
        entries = Equations(closure, [rank.gauge]).jacobian(closure.reference)
        group = rank.equations.row_group[rank.equations.row]
        geared = (rank.equations.family_start[2] <= group) & (
            group < rank.equations.family_start[3]
        )
        entries *= 1 + geared * tolerance * random.standard_normal(len(entries))
        yield shaken.screws - system.screws, entries - rank.entries


def twist_changes(rank: Rank, rates: Floats) -> Iterator[Floats]:
    """For each shake, the change (motions, bodies, 6) of motions with rates (motions, columns)."""
    system = rank.system
    for screws, entries in _shakes(rank):
        sides = rank.equations.sparse(entries) @ (rates / system.unit).T
        change = np.zeros(rates.shape[::-1])
        for factor in rank.factors:
            if factor.nullity:
                change[factor.layout.columns] = -factor.solve(sides[factor.layout.rows])
        moves = screws * rates[..., None] + system.screws * (change.T * system.unit)[..., None]
        yield system.body_twists(moves)


def stress_changes(rank: Rank, stresses: Floats) -> Floats:
    """(rows, shakes times stresses): the change of self-stresses (rows, stresses)."""
    pulls = np.concatenate(
        [rank.equations.sparse(each).T @ stresses for _, each in _shakes(rank)], 1
    )
    change = np.zeros((len(stresses), pulls.shape[1]))
    for factor in rank.factors:
        if rank.stresses(factor):
            own = pulls[factor.layout.columns]
            change[factor.layout.rows] = -factor.solve_transposed(own)
    return change
