"""The transpose of the equations: the wrench that each row's multiplier sends through each edge.

If an edge slips by a twist, besides its own freedoms, a row changes by that wrench's work on it.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._jet import Jet
from mbkin.equations._pose import Pose
from mbkin.equations._rows import Rows
from mbkin.geometry._rigid import dot
from mbkin.sparse._groups import Sum


class Transmission:
    """Wrench i belongs to row `row[i]`. Passage k takes wrench `term[k]` through `edge[k]`, with
    `sign[k]`. Wrenches are (moment, force) at the mechanism's centre.

    The `driven` rows begin at row `first_driven`. What a row does to a joint's own coordinate
    stays within that joint, and so has no wrench.
    """

    def __init__(
        self, closure: Closure, driven: Sequence[Rows] = (), first_driven: int = 0
    ) -> None:
        self._closure, topology = closure, closure.system.topology
        loops, paths, height = topology.loops, topology.rod_paths, closure.loops.height
        first_rod = loops.count * height
        first_coupling = closure.first_relation
        starts = [*accumulate((each.count for each in closure.related), initial=first_coupling)]
        starts[-1:] = range(first_driven, first_driven + len(driven))
        self._pushing = [*closure.related, *(rows for rows in driven if len(rows.pushed[0]))]
        pairs = zip([*closure.related, *driven], starts, strict=True)
        rows, bodies = np.concatenate([np.add(f.pushed, [[start], [0]]) for f, start in pairs], 1)
        ways = topology.paths_from_ground(bodies)
        self.row: Ints = np.r_[np.arange(first_coupling), rows]
        self.term: Ints = np.r_[
            (loops.path[:, None] * height + np.arange(height)).ravel(),
            first_rod + paths.path,
            first_rod + np.arange(paths.count),
            first_coupling + ways.path,
        ]
        self.edge: Ints = np.r_[loops.edge.repeat(height), paths.edge, topology.rods, ways.edge]
        self.sign: Floats = np.r_[
            loops.sign.repeat(height), paths.sign, -np.ones(paths.count), ways.sign
        ]

    def wrenches(self, pose: Pose) -> Floats:
        """(..., len(row), 6), each for a unit multiplier."""
        closure = self._closure
        parts = [rows.body_wrenches(pose) for rows in self._pushing]
        pulls = [closure.rods.wrenches(Jet(pose), 0)] if closure.rods.count else []
        return np.concatenate([closure.loops.wrenches(pose), *pulls, *parts], -2)

    def sent(self, pose: Pose, multipliers: Floats) -> Floats:
        """(..., edges, 6) from multipliers (..., rows)."""
        wrenches = self.wrenches(pose) * multipliers.take(self.row, -1)[..., None]
        sent, topology = self._sum(wrenches), self._closure.system.topology
        if topology.skips_welds:
            wrenches[..., self._closure.first_relation :, :] = 0
            sent += topology.through_welds(self._sum(wrenches))
        return sent

    def slipped(self, pose: Pose, slips: Floats, rows: int) -> Floats:
        """(rows,): the change of each row when the edges slip by twists (edges, 6)."""
        topology, own = self._closure.system.topology, slips[self.edge]
        if topology.skips_welds:
            twists, closing = topology.accumulate(slips), self.term < self._closure.first_relation
            own[closing] -= (twists[topology.b] - twists[topology.a])[self.edge[closing]]
        works = dot(self.wrenches(pose)[self.term], own) * self.sign
        return np.asarray(np.bincount(self.row[self.term], works, rows), float)

    @cached_property
    def _sum(self) -> Sum:
        shape = len(self._closure.system.width), len(self.row)
        return Sum(self.edge, self.term, self.sign, shape)
