"""How much an error within the tolerance could change each motion and each self-stress.

The geometry is perturbed at random a few times, and each perturbation is a shake. What changes by
as much as its own size counts as zero. One threshold for the whole mechanism would lose the slow
end of a gear train or a lever chain.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import coo_array

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.geometry._rigid import cross
from mbkin.solver.rank._misfit import SHORTEST
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._factor import LARGE_BLOCK

Counts = TypeVar("Counts", Bools, Ints)

_SHAKES = 3
# A value counts if it is this many times the greatest change of all the shakes.
MARGIN = 2.0
# The changes of two shakes hardly ever differ by this factor in all that is doubtful.
_FAR = 1e3 * MARGIN


class _Shake(NamedTuple):
    """The changes of the screws and of the Jacobian."""

    screws: Floats
    jacobian: coo_array


_SHAKEN: WeakKeyDictionary[Rank, tuple[list[_Shake], np.random.Generator]] = WeakKeyDictionary()


def beyond_doubt(rank: Rank, count: Callable[[int, float], Counts]) -> Counts:
    """What `count(shakes, margin)` finds to exceed `margin` times the changes in so many shakes.

    One shake settles a large model if, even with a far greater margin, it finds what none does.
    """
    if rank.system.columns >= LARGE_BLOCK and np.array_equal(found := count(0, 0), count(1, _FAR)):
        return found
    return count(_SHAKES, MARGIN)


def _shakes(rank: Rank, count: int) -> list[_Shake]:
    made, random = _SHAKEN.setdefault(rank, ([], np.random.default_rng(0)))
    while len(made) < count:
        made.append(_shake(rank, random))
    return made[:count]


def _shake(rank: Rank, random: np.random.Generator) -> _Shake:
    system, equations = rank.system, rank.equations
    tolerance = max(rank.thresholds.tolerance, rank.thresholds.meant)
    joints, lengths = system.joint_count, system.edge_length[:, None].copy()
    lengths[system.edge[rank.loose]] = 1 / len(system.tables.bodies)
    error = tolerance * np.minimum(1, lengths / SHORTEST)
    error[joints:] = 0
    in_plane = np.arange(3) < system.dim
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
    entries = equations.of(closure).jacobian(closure.reference)
    if rank.closure.relations:
        group = equations.row_group[equations.row]
        geared = (group >= closure.loops.count + closure.rods.count) & (group < closure.groups)
        entries *= 1 + geared * tolerance * random.standard_normal(len(entries))
    entries -= rank.entries
    jacobian = coo_array((entries, (equations.row, equations.column)), equations.shape)
    return _Shake(shaken.screws - system.screws, jacobian)


def twist_changes(rank: Rank, rates: Floats, count: int = _SHAKES) -> Iterator[Floats]:
    """For each shake, the change (motions, bodies, 6) of motions with rates (motions, columns)."""
    system = rank.system
    shakes, unknowns = _shakes(rank, count), (rates / system.unit).T
    sides = np.concatenate([shake.jacobian @ unknowns for shake in shakes], 1)
    changes = np.zeros((system.columns, sides.shape[1]))
    for factor in rank.factors:
        if factor.nullity:
            changes[factor.layout.columns] = -factor.solve(sides[factor.layout.rows])
    for shake, change in zip(shakes, np.split(changes.T, count), strict=True):
        moves = shake.screws * rates[..., None] + system.screws * (change * system.unit)[..., None]
        yield system.body_twists(moves)


def stress_changes(rank: Rank, stresses: Floats, count: int = _SHAKES) -> Floats:
    """(rows, shakes times stresses): the change of self-stresses (rows, stresses)."""
    pulls = np.concatenate([shake.jacobian.T @ stresses for shake in _shakes(rank, count)], 1)
    change = np.zeros((len(stresses), pulls.shape[1]))
    for factor in rank.factors:
        if rank.stresses(factor):
            own = pulls[factor.layout.columns]
            change[factor.layout.rows] = -factor.solve_transposed(own)
    return change
