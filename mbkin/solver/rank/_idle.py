"""Idle freedoms: spins of parts whose nodes and joint centres all lie on one line."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._measures import DistanceRows, NodeRows
from mbkin.equations._rows import LinearRows
from mbkin.equations._system import System
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.solver.rank._gimbals import Gimbal, gimbals_of
from mbkin.sparse._groups import components, group_maxima, group_means, group_sums, ranges

# A part that is wider than this share of its length is no line, whatever the tolerance.
_SLENDER = 1e-2


class Idle:
    """Spin i turns the bodies of cluster `cluster[i]` about `axis[i]` through `centre[i]`.

    A cluster is a set of bodies tied by joints other than balls and rods. `head[i]` is its body
    nearest to the ground. The `gimbals` beside a spin count as balls, and `in_ball` marks the
    columns of both.
    """

    def __init__(self, system: System, tolerance: float) -> None:
        self._system, self._tolerance, self._geared = system, tolerance, _geared_bodies(system)
        # In the plane, a hinge at the node of a frame is what a ball is in space.
        at_node = system.tables.is_node[system.topology.b[system.edge]] & ~system.is_free
        self._pins: Bools = at_node & system.is_angle & (system.dim == 2)
        self._find(gimbals := _uncoupled(system, gimbals_of(system, tolerance), self._geared))
        spinning = set(self.cluster.tolist())
        used = [each for each in gimbals if spinning & {*self.of_body[[each.a, each.b]].tolist()}]
        if len(used) < len(gimbals):
            self._find(used)
        # For each column of a ball: the bodies that it joins, and its rate for their relative turn.
        self.in_ball: Bools = system.ball | self._pins
        self._a, self._b = system.topology.a[system.edge], system.topology.b[system.edge]
        self._shares = system.turn * self.in_ball[:, None]
        for each in self.gimbals:
            self.in_ball[each.columns] = True
            self._shares[each.columns] = np.linalg.inv(each.axes).T
            self._a[each.columns], self._b[each.columns] = each.a, each.b

    @property
    def gimbal_columns(self) -> list[int]:
        return [column for each in self.gimbals for column in each.columns.tolist()]

    def _find(self, gimbals: list[Gimbal]) -> None:
        system, tables, self.gimbals = self._system, self._system.tables, gimbals
        count, joints = len(tables.bodies), system.joint_count
        swivels = tables.rod.copy()
        for each in gimbals:
            swivels[system.edge[each.columns]] = True
        swivels[system.edge[system.ball & ~system.is_free]] = True
        if system.dim == 2:
            swivels[tables.joints_that(lambda kind: kind.is_ball)] = False
            swivels[system.edge[self._pins]] = True
        self.of_body: Ints = np.zeros(count, np.intp)
        self.swivels: Ints = np.zeros(1, np.intp)
        if swivels.any():
            clusters, self.of_body = components(tables.a[~swivels], tables.b[~swivels], count)
            a, b = self.of_body[tables.a], self.of_body[tables.b]
            between = swivels[:joints] & (a != b)
            self.swivels = np.bincount(np.r_[a[between], b[between]], minlength=clusters)
        possible = self.swivels > 0
        possible[self.of_body[tables.particle]] = possible[0] = False
        possible[self.of_body[self._geared]] = False
        if gimbals:
            # An elbow is straight in this pose only, so its hinges stay inputs.
            hinges = system.edge[system.is_angle & ~system.is_free]
            bends = np.isin(
                np.arange(len(possible)), self.of_body[tables.a[hinges[~swivels[hinges]]]]
            )
            ends = self.of_body[[end for each in gimbals for end in (each.a, each.b)]]
            possible[ends[bends[ends]]] = False
            possible[self.of_body[[body for each in gimbals for body in each.inside]]] = False
        bodies = np.flatnonzero(possible[self.of_body])
        self._find_axes(bodies, self._tolerance)
        self.count = len(self.cluster)
        by_depth = bodies[np.argsort(system.topology.depth[bodies], kind="stable")]
        found, firsts = np.unique(self.of_body[by_depth], return_index=True)
        self.head: Ints = by_depth[firsts[np.searchsorted(found, self.cluster)]]

    def _find_axes(self, bodies: Ints, tolerance: float) -> None:
        self.cluster: Ints = bodies[:0]
        self.centre: Floats = np.zeros((0, 3))
        self.axis: Floats = np.zeros((0, 3))
        if not len(bodies):
            return
        carrier = np.arange(len(self.of_body))
        for each in self.gimbals:
            carrier[each.inside] = each.carriers
        owners, points = self._system.tables.points_of(np.flatnonzero(np.isin(carrier, bodies)))
        owners = carrier[owners]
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
        on_line = ~point_like & (width <= np.minimum(tolerance, _SLENDER * extent))
        free_axes = np.eye(3)[2:] if self._system.dim == 2 else np.eye(3)
        lines = np.flatnonzero(on_line & (self._system.dim == 3))
        which = np.concatenate([lines, np.repeat(np.flatnonzero(point_like), len(free_axes))])
        self.cluster = clusters[which]
        self.centre = centres[which]
        self.axis = np.concatenate([axes[lines], np.tile(free_axes, (point_like.sum(), 1))])

    def gauge(self, held: Ints) -> LinearRows:
        """Rows that stop each spin against the body from which its cluster hangs, then `held`."""
        system = self._system
        edges = system.topology.tree_edge[self.head - 1]
        group = np.repeat(np.arange(self.count), system.width[edges])
        column = ranges(system.first[edges], system.width[edges])
        factor = dot(system.turn[column], self.axis[group])
        for each in self.gimbals:
            for spin in np.flatnonzero(np.isin(edges, system.edge[each.columns])).tolist():
                others = group != spin
                group = np.r_[group[others], [spin] * 3]
                column = np.r_[column[others], each.columns]
                sign = 1 if self.of_body[each.b] == self.cluster[spin] else -1
                factor = np.r_[factor[others], sign * each.axes @ self.axis[spin]]
        group, column = np.r_[group, self.count + np.arange(len(held))], np.r_[column, held]
        factor, order = np.r_[factor, 1 / system.unit[held]], np.argsort(group, kind="stable")
        zeros = np.zeros(self.count + len(held))
        return LinearRows(group[order], column[order], factor[order], zeros)

    def rates(self, spins: Floats) -> Floats:
        """The rates of the coordinates when each idle freedom spins at its given rate."""
        turns = group_sums(self.cluster, spins[:, None] * self.axis, len(self.swivels))
        return dot(turns[self.of_body[self._b]] - turns[self.of_body[self._a]], self._shares)

    def torques(self, forces: Floats) -> Floats:
        """The transpose of `rates`: the work, on each spin, of forces on the coordinates."""
        moments, count = forces[:, None] * self._shares, len(self.swivels)
        on_b, on_a = self.of_body[self._b], self.of_body[self._a]
        sums = group_sums(on_b, moments, count) - group_sums(on_a, moments, count)
        return dot(sums[self.cluster], self.axis)

    def touches(self, columns: Ints) -> Bools:
        """For each spin, whether it would turn a ball that has one of these columns."""
        own = columns[self.in_ball[columns]]
        return np.isin(self.cluster, self.of_body[np.r_[self._a[own], self._b[own]]])

    def unset_by(self, channels: Sequence[Coordinate]) -> Bools:
        """For each spin, whether it leaves all these coordinates as they are."""
        direct = [each.rows.column for each in channels if each.column is not None]
        pushed = {body for each in channels for body in each.rows.pushed[1].tolist()}
        direct += [each.columns for each in self.gimbals if pushed & {*each.inside}]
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


def _uncoupled(system: System, gimbals: list[Gimbal], geared: Ints) -> list[Gimbal]:
    tables = system.tables
    names = {term[0] for coupling in tables.couplings for term in coupling.terms} if gimbals else ()
    edges = {tables.joint_index[name] for name in names if name in tables.joint_index}
    return [
        each
        for each in gimbals
        if edges.isdisjoint(system.edge[each.columns]) and not np.isin(each.inside, geared).any()
    ]


def _geared_bodies(system: System) -> Ints:
    """Those that a mesh, or a coupling of a roller's angle or a measure, keeps from spinning."""
    tables = system.tables
    bodies = [tables.body(body) for gear in tables.gears.values() for body in gear.bodies]
    for name, index, _ in (term for coupling in tables.couplings for term in coupling.terms):
        if measure := tables.measures.get(name):
            ends = zip(measure.bodies, measure.nodes, strict=True)
            bodies += [tables.body(body) for body, node in ends if node is None]
        elif index >= 0 and _swivels(system, edge := tables.joint_index[name], index):
            bodies += [tables.a[edge], tables.b[edge]]
    return np.array(bodies, np.intp)


def _swivels(system: System, edge: int, index: int) -> bool:
    return bool(
        system.ball[system.first[edge] + index] or system.tables.is_node[system.tables.b[edge]]
    )
