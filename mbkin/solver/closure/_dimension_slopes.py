"""How the gaps of a pose change with the mechanism's dimensions.

Shifting or tilting a freedom by a small twist moves what follows it by that twist as seen before
the freedom, less the same as seen after it. The equations' own rows read that like any screw.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from mbkin._types import Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._jet import Jet
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import cross, norm, skew
from mbkin.solver._thresholds import EXACT
from mbkin.solver.closure._dimensions import Dimensions


class DimensionSlopes:
    """A sparse Jacobian with a fixed pattern: entry i has `row[i]` and `used[column[i]]`.

    The dimensions that are not `used` have no effect on these equations.
    """

    def __init__(self, dimensions: Dimensions, equations: Equations) -> None:
        self._dimensions, rows = dimensions, equations.row_numbers
        row, number = self._pattern(equations)
        kept = np.flatnonzero(np.isin(row, rows) & (number >= 0))
        last = eye_array(dimensions.count, format="csr")[dimensions.geometric :]
        slopes = csr_array(vstack([dimensions.points.slope, dimensions.axes.slope, last]))
        terms = slopes[number[kept]].tocoo()
        terms.eliminate_zeros()
        own = kept[terms.row]
        keys = np.searchsorted(rows, row[own]) * dimensions.count + terms.col
        keys, entry = np.unique(keys, return_inverse=True)
        self.row: Ints = keys // dimensions.count
        self.used, self.column = np.unique(keys % dimensions.count, return_inverse=True)
        self._chain_rule = csr_array((terms.data, (entry, own)), shape=(len(keys), len(row)))

    def _pattern(self, equations: Equations) -> tuple[Ints, Ints]:
        """For each of the terms of `entries`: its row, and its number or -1.

        The numbers are the points' components, the axes', the pitches and the couplings' factors.
        """
        dimensions, closure, system = self._dimensions, equations.closure, equations.system
        points, which = len(dimensions.points.base), dimensions.axis_of_column
        pitched = 3 * (points + len(dimensions.axes.base))
        components = np.arange(system.dim)[:, None]
        targets = [
            np.where(system.is_free, -1, 3 * system.edge + components),
            np.where(which < 0, -1, 3 * (points + which) + components),
        ]
        if len(dimensions.pitched):
            targets.append(np.full((1, system.columns), -1))
            targets[-1][0, system.first[dimensions.pitched]] = pitched + np.arange(
                len(dimensions.pitched)
            )
        parts, first = [], 0
        for family in (closure.loops, closure.rods):
            row = first + family.group[:, None] * family.height + np.arange(family.height)
            parts.append((row, np.concatenate(targets)[:, family.column, None]))
            first += family.count * family.height
        rods, couplings = system.topology.rods, closure.couplings.linear
        ends = 3 * np.array([rods, system.joint_count + rods])[..., None] + np.arange(3)
        parts.append((np.arange(first - len(rods), first)[:, None], ends))
        factors = pitched + len(dimensions.pitched) + np.arange(len(couplings.group))
        parts.append((first + couplings.group, factors))
        row, number = np.concatenate(
            [np.reshape(np.broadcast_arrays(*part), (2, -1)) for part in parts], 1
        )
        return row, number

    def entries(self, equations: Equations, change: Floats, poses: Pose) -> Floats:
        """(poses, entries), for a stack of poses of the equations that the `change` gives."""
        closure, jet = equations.closure, Jet(poses)
        jet.screws = self._twists(change, poses)[None]
        families = [each for each in (closure.loops, closure.rods) if each.count]
        terms = [family.entries(jet, 0).swapaxes(0, 1) for family in families]
        if closure.rods.count:
            terms.append(closure.rods.end_slopes(poses))
        couplings = closure.couplings.linear
        terms.append(poses.state.coordinates[:, couplings.column] * couplings.factor)
        flat = np.concatenate([each.reshape(*poses.shape, -1) for each in terms], 1)
        return np.asarray(self._chain_rule @ flat.T).T

    def _twists(self, change: Floats, poses: Pose) -> Floats:
        """(numbers, poses, columns, 6): for each number of a column's point, axis and pitch."""
        dimensions, system = self._dimensions, poses.system
        axes, units = dimensions.axes(change), np.eye(3)[: system.dim]
        # A change d of an axis a turns it by a x d over its length squared.
        levers = (axes / np.maximum(norm(axes), EXACT)[:, None] ** 2)[dimensions.axis_of_column]
        turns = cross(levers[:, None], units)
        drawn = np.zeros((system.columns, 2 * system.dim, 6))
        drawn[:, : system.dim, 3:], drawn[:, system.dim :, :3] = units, turns
        drawn[:, system.dim :, 3:] = cross(system.point[system.edge, None], turns)
        before, after = map(_adjoint, poses.carriers)
        twists = drawn @ (before - after).mT
        if len(dimensions.pitched):
            advance = system.turn[:, None] @ before[..., 3:].mT
            twists = np.concatenate([twists, advance * poses.state.coordinates[..., None, None]], 2)
        return np.moveaxis(twists, 2, 0)


def _adjoint(displacements: Floats) -> Floats:
    """The 6 x 6 matrices by which displacements carry twists."""
    rotations = displacements[..., :3, :3]
    matrices = np.zeros((*displacements.shape[:-2], 6, 6))
    matrices[..., :3, :3] = matrices[..., 3:, 3:] = rotations
    matrices[..., 3:, :3] = skew(displacements[..., :3, 3]) @ rotations
    return matrices
