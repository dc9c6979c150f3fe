"""Idle freedoms: spins of parts whose nodes and joint centres all lie on one line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._jet import Jet
from mbkin.equations._measures import DistanceRows, NodeRows
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows, WrenchRows, homogeneous
from mbkin.equations._system import System
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.sparse._groups import components, group_maxima, group_means, group_sums, ranges


class Idle:
    """Spin i turns the bodies of cluster `cluster[i]` about `axis[i]` through `centre[i]`.

    A cluster is a set of bodies tied by joints other than balls and rods. `head[i]` is its body
    nearest to the ground.
    """

    def __init__(self, system: System, tolerance: float) -> None:
        self._system, self._tolerance, tables = system, tolerance, system.tables
        count, joints = len(tables.bodies), system.joint_count
        swivels = tables.rod.copy()
        swivels[system.edge[system.ball & ~system.is_free]] = True
        if system.dim == 2:
            swivels[tables.joints_that(lambda kind: kind.is_ball)] = False
        self.of_body: Ints = np.zeros(count, np.intp)
        self.swivels: Ints = np.zeros(1, np.intp)
        if swivels.any():
            clusters, self.of_body = components(tables.a[~swivels], tables.b[~swivels], count)
            a, b = self.of_body[tables.a], self.of_body[tables.b]
            between = swivels[:joints] & (a != b)
            self.swivels = np.bincount(np.r_[a[between], b[between]], minlength=clusters)
        possible = self.swivels > 0
        possible[self.of_body[tables.particle]] = possible[0] = False
        possible[self.of_body[_geared_bodies(system)]] = False
        bodies = np.flatnonzero(possible[self.of_body])
        self._find_axes(bodies, tolerance)
        self.count = len(self.cluster)
        by_depth = bodies[np.argsort(system.topology.depth[bodies], kind="stable")]
        found, firsts = np.unique(self.of_body[by_depth], return_index=True)
        self.head: Ints = by_depth[firsts[np.searchsorted(found, self.cluster)]]

    def _find_axes(self, bodies: Ints, tolerance: float) -> None:
        owners, points = self._system.tables.points_of(bodies)
        clusters, group = np.unique(self.of_body[owners], return_inverse=True)
        centres = group_means(group, points, len(clusters))
        offsets = points - centres[group]
        radii = norm(offsets)
        extent = group_maxima(group, radii, len(clusters))
        axes = np.zeros((len(clusters), 3))
        farthest = np.flatnonzero(radii == extent[group])[::-1]
        axes[group[farthest]] = offsets[farthest] / np.maximum(radii[farthest], 1e-300)[:, None]
        width = group_maxima(group, norm(cross(offsets, axes[group])), len(clusters))
        point_like = extent <= tolerance
        # In a very large mechanism the tolerance may exceed a small body's width.
        on_line = ~point_like & (width <= np.minimum(tolerance, 1e-2 * extent))
        free_axes = np.eye(3)[2:] if self._system.dim == 2 else np.eye(3)
        lines = np.flatnonzero(on_line & (self._system.dim == 3))
        which = np.concatenate([lines, np.repeat(np.flatnonzero(point_like), len(free_axes))])
        self.cluster: Ints = clusters[which]
        self.centre: Floats = centres[which]
        self.axis: Floats = np.concatenate([axes[lines], np.tile(free_axes, (point_like.sum(), 1))])

    def gauge(self) -> LinearRows:
        """Rows that stop each spin against the body from which its cluster hangs."""
        system = self._system
        edges = system.topology.tree_edge[self.head - 1]
        group = np.repeat(np.arange(self.count), system.width[edges])
        column = ranges(system.first[edges], system.width[edges])
        factor = dot(system.turn[column], self.axis[group])
        return LinearRows(group, column, factor, np.zeros(self.count))

    def rates(self, spins: Floats) -> Floats:
        """The rates of the coordinates when each idle freedom spins at its given rate."""
        system, topology = self._system, self._system.topology
        screws = np.concatenate([self.axis, cross(self.centre, self.axis)], 1)
        twists = np.zeros((len(self.swivels), 6))
        np.add.at(twists, self.cluster, spins[:, None] * screws)
        edge = system.edge
        relative = twists[self.of_body[topology.b[edge]]] - twists[self.of_body[topology.a[edge]]]
        return dot(relative[:, :3], system.turn) * system.ball

    def torques(self, forces: Floats) -> Floats:
        """The transpose of `rates`: the work, on each spin, of forces on the coordinates."""
        system, topology, count = self._system, self._system.topology, len(self.swivels)
        moments = (forces * system.ball)[:, None] * system.turn
        on_b, on_a = (self.of_body[ends[system.edge]] for ends in (topology.b, topology.a))
        sums = group_sums(on_b, moments, count) - group_sums(on_a, moments, count)
        return dot(sums[self.cluster], self.axis)

    def touches(self, columns: Ints) -> Bools:
        """For each spin, whether it would turn a ball that has one of these columns."""
        system, topology = self._system, self._system.topology
        edges = system.edge[columns[system.ball[columns]]]
        return np.isin(self.cluster, self.of_body[np.r_[topology.a[edges], topology.b[edges]]])

    def unset_by(self, channels: Sequence[Coordinate]) -> Bools:
        """For each spin, whether it leaves all these coordinates as they are."""
        direct = [each.rows.column for each in channels if each.column is not None]
        is_set = self.touches(np.concatenate([np.zeros(0, np.intp), *direct]))
        for each in channels:
            for index, body in enumerate(each.rows.pushed[1].tolist()):
                own = self.cluster == self.of_body[body]
                if isinstance(rows := each.rows, NodeRows | DistanceRows):
                    point = rows.point if isinstance(rows, NodeRows) else rows.vectors[index]
                    arm = point[:3] - self.centre
                    own &= norm(cross(arm, self.axis)) > self._tolerance
                is_set |= np.isin(self.cluster, self.cluster[own])
        return ~is_set

    def spins(self, twists: Floats) -> Floats:
        """The rate of each idle spin, given the twists of all bodies."""
        return dot(twists[self.head, :3], self.axis)


def _geared_bodies(system: System) -> Ints:
    """Those that a coupling may keep from spinning: by a roller's angle, or by a measure."""
    tables, bodies = system.tables, list[int]()
    for name, index, _ in (term for coupling in tables.couplings for term in coupling.terms):
        if measure := tables.measures.get(name):
            ends = zip(measure.bodies, measure.nodes, strict=True)
            bodies += [tables.body(body) for body, node in ends if node is None]
        elif index >= 0 and system.ball[system.first[edge := tables.joint_index[name]] + index]:
            bodies += [tables.a[edge], tables.b[edge]]
    return np.array(bodies, np.intp)


class NoSpinRows(WrenchRows):
    """Keeps idle parts from spinning about their own axes as they move. It has no finite form."""

    def __init__(self, system: System, bodies: Ints, axes: Floats) -> None:
        super().__init__(system, system.topology.paths_from_ground(bodies))
        self._bodies, self._axes = bodies, homogeneous(axes, 0)

    def wrenches(self, jet: Jet, order: int) -> Floats:
        axes = jet.carried((self, "axes"), self._bodies, self._axes, order)[order]
        return np.concatenate([axes, 0 * axes], -1)

    def residual(self, pose: Pose) -> Floats:
        return np.zeros((*pose.shape, self.count))
