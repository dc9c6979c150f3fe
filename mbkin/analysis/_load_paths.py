"""The loads that the rows' multipliers put on the joints, at a cost in proportion to those rows.

The rows of one loop send their wrenches along the same path, so these are added up first.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csc_array

from mbkin._types import Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._transmission import Transmission
from mbkin.geometry._rigid import cross
from mbkin.sparse._groups import bounds, order_by, ranges, renumbered


class LoadPaths:
    """The items are the joints, then the couplings. A coupling's load is its own multiplier."""

    def __init__(self, closure: Closure, rows: int) -> None:
        system, through, loops = closure.system, Transmission(closure), closure.loops
        relations, terms = np.arange(len(closure.relations)), np.arange(len(through.row))
        # Each path has the number of its first wrench.
        path = terms - terms % loops.height * (terms < loops.count * loops.height)
        passages = np.flatnonzero(
            (path == terms)[through.term] & (through.edge < system.joint_count)
        )
        own = len(terms) + relations
        paths, items = len(terms) + len(own), system.joint_count + len(own)
        self._to_items = _Links(
            np.r_[through.term[passages], own],
            np.r_[through.edge[passages], system.joint_count + relations],
            np.r_[through.sign[passages], np.ones(len(own))][:, None],
            (paths, items),
        )
        wrenches, sources = through.wrenches(closure.reference), through.row
        del through  # It is larger than all that is kept of it.
        self._to_paths = _Links(
            np.r_[sources, closure.first_relation + relations],
            np.r_[path, own],
            np.r_[wrenches, np.eye(6)[0 * own]] if len(own) else wrenches,
            (rows, paths),
        )
        self._points = np.r_[system.point[: system.joint_count], np.zeros((len(own), 3))]
        self._lengths = np.r_[system.edge_length[: system.joint_count], np.ones(len(own))]

    def loads(self, rows: Ints, multipliers: Floats) -> tuple[Ints, Floats]:
        """The items that some rows touch, and their loads (items, 6, k) for multipliers (rows, k).

        A load is (moment about the item's point, force times a length near it).
        """
        items, loads = self._to_items.sums(*self._to_paths.sums(rows, multipliers))
        points = self._points[items]
        for each in loads.transpose(2, 1, 0):
            each[:, :3] -= cross(points, each[:, 3:])
        loads[3:] *= self._lengths[items, None]
        return items, loads.swapaxes(0, 1)


class _Links:
    """Link k adds `weights[k]`, one number or six, times `sources[k]` to `targets[k]`."""

    def __init__(
        self, sources: Ints, targets: Ints, weights: Floats, counts: tuple[int, int]
    ) -> None:
        order, self._target_count = order_by(sources, counts[0]), counts[1]
        self._starts = bounds(np.bincount(sources, minlength=counts[0]))
        self._targets = targets[order]
        self._weights = [each[order] for each in weights.T] * (6 // weights.shape[1])

    def sums(self, sources: Ints, values: Floats) -> tuple[Ints, Floats]:
        """The sources' targets, and the sums (6, targets, k) of their values (..., sources, k)."""
        counts = self._starts[sources + 1] - self._starts[sources]
        links = ranges(self._starts[sources], counts)
        targets, place = renumbered(self._targets[links], self._target_count)
        shape = len(targets), len(sources)
        matrix = csc_array((np.empty(len(links)), place, bounds(counts)), shape)
        sums = np.empty((6, len(targets), values.shape[-1]))
        for component, own in enumerate(np.broadcast_to(values, (6, *values.shape[-2:]))):
            matrix.data = self._weights[component][links]
            sums[component] = matrix @ own
        return targets, sums
