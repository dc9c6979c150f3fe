"""How the gaps of a pose change with the mechanism's dimensions.

Shifting or tilting a freedom by a small twist moves what follows it by that twist as seen before
the freedom, less the same as seen after it. The equations' own rows read that like any screw.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from mbkin._types import Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._jet import Jet
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import cross, move_twist, norm
from mbkin.solver._thresholds import EXACT
from mbkin.solver.closure._dimensions import Dimensions


def dimension_slopes(
    dimensions: Dimensions, change: Floats, closure: Closure, poses: Pose, rows: Ints
) -> Any:
    """(poses times rows, dimensions), for a stack of poses of the changed `closure`."""
    system = closure.system
    points, axes = len(dimensions.points.base), len(dimensions.axes.base)
    others = 3 * (points + axes)
    twists, targets = _twists(dimensions, change, poses)
    parts: list[tuple[Ints, Ints, Floats]] = []
    first = 0
    for family in (closure.loops, closure.rods):
        row = first + (family.group[:, None] * family.height + np.arange(family.height))
        for twist, target in zip(twists, targets, strict=True) if family.count else ():
            jet, used = Jet(poses), target[family.column] >= 0
            jet.screws = twist[None]
            column = np.broadcast_to(target[family.column, None], row.shape)
            parts.append((row[used], column[used], family.entries(jet, 0)[:, used]))
        first += family.count * family.height
    rods, couplings = system.topology.rods, closure.couplings.linear
    if len(rods):
        ends = 3 * np.array([rods, system.joint_count + rods])[..., None] + np.arange(3)
        row = np.broadcast_to(np.arange(first - len(rods), first)[:, None], ends.shape)
        parts.append((row, ends, closure.rods.end_slopes(poses)))
    terms = others + len(dimensions.pitched) + np.arange(len(couplings.group))
    parts.append(
        (
            first + couplings.group,
            terms,
            poses.state.coordinates[:, couplings.column] * couplings.factor,
        )
    )
    row = np.concatenate([part[0].ravel() for part in parts])
    column = np.concatenate([part[1].ravel() for part in parts])
    values = np.concatenate([part[2].reshape(*poses.shape, -1) for part in parts], 1)
    kept = np.isin(row, rows)
    stacked = np.searchsorted(rows, row[kept]) + len(rows) * np.arange(len(values))[:, None]
    extra = len(dimensions.pitched) + len(terms)
    local = csr_array(
        (values[:, kept].ravel(), (stacked.ravel(), np.tile(column[kept], len(values)))),
        shape=(len(rows) * len(values), others + extra),
    )
    last = eye_array(dimensions.count, format="csr")[dimensions.count - extra :]
    return local @ csr_array(vstack([dimensions.points.slope, dimensions.axes.slope, last]))


def _twists(dimensions: Dimensions, change: Floats, poses: Pose) -> tuple[list[Floats], list[Ints]]:
    """Each column's twist for one number of its point, axis or pitch; and that number, or -1."""
    system, which = poses.system, dimensions.axis_of_column
    before, after = poses.carriers
    points, axes = len(dimensions.points.base), dimensions.axes(change)
    # A change d of an axis a turns it by a x d over its length squared.
    levers = (axes / np.maximum(norm(axes), EXACT)[:, None] ** 2)[which]
    twists, targets = [], []
    for index, unit in enumerate(np.eye(3)[: system.dim]):
        turn = cross(levers, unit)
        shift = np.broadcast_to(np.r_[0, 0, 0, unit], (system.columns, 6))
        for twist in (shift, np.concatenate([turn, cross(system.point[system.edge], turn)], 1)):
            twists.append(move_twist(before, twist) - move_twist(after, twist))
        targets.append(np.where(system.is_free, -1, 3 * system.edge + index))
        targets.append(np.where(which < 0, -1, 3 * (points + which) + index))
    if len(dimensions.pitched):
        advance = move_twist(before, np.concatenate([0 * system.turn, system.turn], 1))
        twists.append(advance * poses.state.coordinates[..., None])
        targets.append(np.full(system.columns, -1))
        first = 3 * (points + len(axes))
        targets[-1][system.first[dimensions.pitched]] = first + np.arange(len(dimensions.pitched))
    return twists, targets
