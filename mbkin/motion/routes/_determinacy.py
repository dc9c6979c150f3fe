"""Whether the drives are more than the freedoms that they set, or fewer."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._coordinates import Coordinate, measured
from mbkin.equations._equations import MOST_BATCHED, Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import velocity_at
from mbkin.motion.routes._route import Route
from mbkin.solver._thresholds import AT_REST
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import STRIDE, unit, way_out
from mbkin.solver.rank._inputs import Inputs, pick_rows

# Telling which coordinates are free takes a basis of this many numbers at most.
_MOST_NUMBERS = 5e6


def drives_repeat(route: Route) -> bool:
    """Whether some drives follow from the others in an ordinary pose, and not only in this one."""
    rank, driven, count = route.rank, route.held, len(route.drive.channels)
    if count < 2 or driven.shape[1] > MOST_BATCHED:
        return False
    free, zero = Equations(rank.closure, route.extra, near=driven.columns), rank.thresholds.closed

    def repeat(pose: Pose) -> bool:
        return _nullity(free, pose, zero) - _nullity(driven, pose, zero) < count

    rest = rank.closure.rest
    if not repeat(rest):
        return False
    seed = np.random.default_rng(0).standard_normal(free.shape[1])
    way = linearize(free, rest, zero).null_part(seed) if free.shape[0] else seed
    beside = way_out(free, rest, unit(way), STRIDE, zero) if way.any() else None
    return beside is not None and repeat(beside)


def _nullity(equations: Equations, pose: Pose, zero: float) -> int:
    return linearize(equations, pose, zero).nullity if equations.shape[0] else equations.shape[1]


def undriven(route: Route, poses: list[Pose]) -> Ints:
    """Columns, one for each freedom that the drives leave in the most regular of some poses."""
    rank, drive = route.rank, route.drive
    if rank.mobility == 1:
        return drive.columns[:0]
    spins = np.flatnonzero(rank.idle.swivels[rank.idle.cluster] == 1)
    zero, equations = rank.thresholds.searched_zero, route.held
    pose, linear = poses[0], linearize(equations, poses[0], zero)
    for other in poses[1:] if linear.nullity else ():
        if (there := linearize(equations, other, zero)).nullity < linear.nullity:
            pose, linear = other, there
    if not linear.nullity or linear.nullity * equations.shape[1] > _MOST_NUMBERS:
        return drive.columns[:0]
    driven = np.isin(equations.columns, [c.column for c in drive.channels if c.column is not None])
    order = np.lexsort((Inputs(rank).preference[equations.columns], driven))
    basis = linear.null_basis()
    picked = pick_rows(basis, order)
    columns, ways = equations.columns[picked], np.linalg.solve(basis[picked].T, basis.T)
    # A part that hangs on one ball spins in place, and that is no drift. But with some of the
    # ball's angles driven, the others turn it about another axis.
    idle = [
        rank.idle.touches(column)[spins].any() and not _moves_points(equations, pose, way)
        for column, way in zip(columns[:, None], ways, strict=True)
    ]
    return np.delete(columns, np.flatnonzero(np.array(idle, bool)))


def _moves_points(equations: Equations, pose: Pose, unknowns: Floats) -> bool:
    system = equations.system
    twists = system.body_twists(pose.screws * equations.rates(unknowns)[:, None])
    owners, points = system.tables.points_of(np.arange(len(twists)))
    return largest(velocity_at(twists[owners], pose.carry(owners, points))) > AT_REST


def unheld_distances(route: Route) -> list[Coordinate]:
    """Distances that no drive holds, though freedoms out of the drives' reach could.

    Those freedoms stay at rest, so the distances change: a cylinder that was left out, say.
    """
    rank, system = route.rank, route.rank.system
    if not system.tables.measures:
        return []
    movable = [rank.loose, *(factor.layout.columns for factor in rank.factors if factor.nullity)]
    resting = np.setdiff1d(np.concatenate(movable), route.held.columns)
    driven = {channel.name for channel in route.drive.channels}
    distances = [
        measured(system, measure)
        for measure in (system.tables.measures.values() if len(resting) else ())
        if measure.kind == "distance" and measure.name not in driven
    ]
    return [each for each in distances if np.isin(each.rows.column, resting).any()]
