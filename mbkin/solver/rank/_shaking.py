"""How much an error within the tolerance could change each motion and each self-stress.

The geometry is shaken a few times. What changes by as much as its own size counts as zero. One
threshold for the whole mechanism would lose the slow end of a gear train or a lever chain.
"""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import coo_array

from mbkin._types import Floats
from mbkin.equations._closure import Closure
from mbkin.geometry._rigid import cross
from mbkin.solver.rank._misfit import SHORTEST
from mbkin.solver.rank._rank import Rank

_SHAKES = 3
_SHAKEN: WeakKeyDictionary[Rank, list[tuple[Floats, coo_array]]] = WeakKeyDictionary()


def _shakes(rank: Rank) -> list[tuple[Floats, coo_array]]:
    """The change of the screws, and of the Jacobian, for errors taken at random."""
    if rank not in _SHAKEN:
        pattern, shape = (rank.equations.row, rank.equations.column), rank.equations.shape
        _SHAKEN[rank] = [
            (screws, coo_array((entries, pattern), shape)) for screws, entries in _shaken(rank)
        ]
    return _SHAKEN[rank]


def _shaken(rank: Rank) -> Iterator[tuple[Floats, Floats]]:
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
        entries = rank.equations.of(closure).jacobian(closure.reference)
        if rank.closure.relations:
            group = rank.equations.row_group[rank.equations.row]
            geared = (group >= closure.loops.count + closure.rods.count) & (group < closure.groups)
            entries *= 1 + geared * tolerance * random.standard_normal(len(entries))
        yield shaken.screws - system.screws, entries - rank.entries


def twist_changes(rank: Rank, rates: Floats) -> Iterator[Floats]:
    """For each shake, the change (motions, bodies, 6) of motions with rates (motions, columns)."""
    system = rank.system
    shakes, unknowns = _shakes(rank), (rates / system.unit).T
    sides = np.concatenate([jacobian @ unknowns for _, jacobian in shakes], 1)
    changes = np.zeros((system.columns, sides.shape[1]))
    for factor in rank.factors:
        if factor.nullity:
            changes[factor.layout.columns] = -factor.solve(sides[factor.layout.rows])
    for (screws, _), change in zip(shakes, np.split(changes.T, _SHAKES), strict=True):
        moves = screws * rates[..., None] + system.screws * (change * system.unit)[..., None]
        yield system.body_twists(moves)


def stress_changes(rank: Rank, stresses: Floats) -> Floats:
    """(rows, shakes times stresses): the change of self-stresses (rows, stresses)."""
    pulls = np.concatenate([jacobian.T @ stresses for _, jacobian in _shakes(rank)], 1)
    change = np.zeros((len(stresses), pulls.shape[1]))
    for factor in rank.factors:
        if rank.stresses(factor):
            own = pulls[factor.layout.columns]
            change[factor.layout.rows] = -factor.solve_transposed(own)
    return change
