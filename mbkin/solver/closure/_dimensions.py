"""The numbers of a closed mechanism that may be in error, and the geometry that they give.

What was written as one stays one: joints at one point, equal axes, a hinge through two nodes of
both its bodies. So a sheet's dimensions are its vertices.
"""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, kron

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._moved_mechanism import rebuilt
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model._checks import as_vector
from mbkin.model._gearing import ALIGNED
from mbkin.model._items import Coupling, Gear, Joint, Measure, Node, Vector, is_plain
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._kind import Kind
from mbkin.solver._thresholds import EXACT
from mbkin.solver.rank._misfit import SHORTEST
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._groups import components, group_maxima, ranges, split_by

# Numbers this close are the same but for the round-off of a reader or an assembly.
_SAME = 1e-11
# A unit vector along which no lattice has many points of one height.
_GENERAL_DIRECTION = np.sqrt([2, 3, 5]) / np.sqrt(10)


@dataclass(frozen=True)
class Linearly:
    """Vectors (n, 3) that are `base` plus `slope` times the change of the dimensions."""

    base: Floats
    slope: Any

    def __call__(self, change: Floats) -> Floats:
        return np.asarray(self.base + (self.slope @ change).reshape(-1, 3))


class Dimensions:
    """A change has shifts of places and of directions, then of pitches and of couplings' factors.

    Each is a fraction of the size. A tilt counts with the length of its loop, as in a misfit.
    """

    def __init__(self, rank: Rank) -> None:
        self.system = system = rank.system
        tables, joints = system.tables, system.joint_count
        cloud = np.concatenate([tables.point, tables.point_b, tables.node_points])
        self._cloud, (self._places, place) = cloud, _distinct(cloud)
        self._node_place = place[2 * joints :]
        self._moves, self._straightening = self._kept_in_line(rank, place)
        at = _picks(place, len(self._places))
        hinges, ends = self._through_nodes()
        between, along = self._along_hinges(hinges, ends)
        on_hinge = np.isin(np.arange(len(cloud)), np.r_[hinges, joints + hinges])
        at = _scaled(at, ~on_hinge) + _picks(np.r_[hinges, joints + hinges], len(cloud)).T @ between
        self._points, self._lines = at, _picks(2 * hinges, 2 * joints).T @ along
        self._tilts = self._shared_axes(hinges)
        self.pitched: Ints = tables.joints_that(lambda kind: kind.has_pitch)
        self._terms = sum(
            len(coupling.terms) for coupling in tables.couplings if is_plain(coupling)
        )
        # The number of shifts, which come first.
        self.geometric = system.dim * (len(self._places) + self._tilts.shape[1])
        self.count = self.geometric + len(self.pitched) + self._terms

    def _kept_in_line(self, rank: Rank, place: Ints) -> tuple[Any, Floats]:
        """An idle part's places follow its ends: their moves, and a first step onto the line."""
        tables, idle, places = self.system.tables, rank.idle, self._places
        moves, taken = eye_array(len(places), format="lil"), set[int]()
        owners = np.r_[tables.a, tables.b, _node_owners(rank)]
        own_place = np.r_[place[: 2 * len(tables.a)], self._node_place[tables.carried]]
        counted = np.r_[tables.placed, tables.placed, np.ones(len(tables.carried), bool)]
        members = split_by(idle.of_body[owners[counted]], len(idle.swivels))
        for cluster, spin in zip(*np.unique(idle.cluster, return_index=True), strict=True):
            own = np.unique(own_place[counted][members[cluster]])
            heights = places[own] @ idle.axis[spin]
            low, high = own[heights.argmin()], own[heights.argmax()]
            on_line = self.system.dim == 3 and (idle.cluster == cluster).sum() == 1
            shares = (heights - heights.min()) / max(np.ptp(heights), _SAME) * on_line
            for inner, share in zip(own.tolist(), shares.tolist(), strict=True):
                if inner not in taken and inner != low and (inner != high or not on_line):
                    moves[[inner]] = (1 - share) * moves[[low]] + share * moves[[high]]
            taken.update(own.tolist())
        step = moves.tocsr() @ places - places
        return moves.tocsr(), step * (norm(step) > EXACT)[:, None]

    def _through_nodes(self) -> tuple[Ints, Ints]:
        """The spatial hinges that run through two places of both their bodies, and those places."""
        tables, found = self.system.tables, []
        carried = np.split(self._node_place[tables.carried], tables.carried_from[1:-1])
        own = [set(each.tolist()) for each in carried]
        for edge in tables.joints_that(_is_hinge).tolist() if self.system.dim == 3 else ():
            shared = np.array(sorted(own[tables.a[edge]] & own[tables.b[edge]]), np.intp)
            offsets, axis = self._places[shared] - tables.point[edge], tables.axes[edge, 0]
            on_axis = norm(cross(offsets, axis)) <= 10 * _SAME
            if on_axis.sum() > 1:
                heights = offsets[on_axis] @ axis
                found.append((edge, *shared[on_axis][[heights.argmin(), heights.argmax()]]))
        table = np.array(found, np.intp).reshape(-1, 3)
        return table[:, 0], table[:, 1:]

    def _along_hinges(self, hinges: Ints, ends: Ints) -> tuple[Any, Any]:
        """How such a hinge's point, on either side, and its axis follow the two places."""
        tables, count = self.system.tables, len(self._places)
        start, end = _picks(ends[:, 0], count), _picks(ends[:, 1], count)
        span = self._places[ends[:, 1]] - self._places[ends[:, 0]]
        share = dot(tables.point[hinges] - self._places[ends[:, 0]], span) / dot(span, span)
        between = _scaled(start, 1 - share) + _scaled(end, share)
        twice = _picks(np.tile(np.arange(len(hinges)), 2), len(hinges))
        return twice @ between, _scaled(end - start, 1 / norm(span))

    def _shared_axes(self, hinges: Ints) -> Any:
        """(axes, directions): the tilt of each other axis for a unit change of its direction."""
        system = self.system
        axes = system.tables.axes.reshape(-1, 3)
        free: Bools = (norm(axes) > 0) & ((axes[:, 2] == 0) | (system.dim == 3))
        free[2 * hinges] = free[system.tables.are(lambda kind: kind.is_guided).repeat(2)] = False
        used = np.flatnonzero(free)
        label = _distinct(np.concatenate([axes[used], -axes[used]]))[1].reshape(2, -1)
        kept, direction = np.unique(label.min(axis=0), return_inverse=True)
        levers = group_maxima(direction, system.edge_length[used // 2], len(kept))
        tilts = np.where(label[0] <= label[1], 1, -1) / levers.clip(SHORTEST, 0.5)[direction]
        return csr_array((tilts, (used, direction)), shape=(len(axes), len(kept)))

    def _in_space(self, by_place: Any, by_direction: Any) -> Any:
        slope = kron(hstack([by_place @ self._moves, by_direction]), np.eye(3, self.system.dim))
        return csr_array(hstack([slope, csr_array((slope.shape[0], self.count - self.geometric))]))

    @cached_property
    def points(self) -> Linearly:
        """Each joint's point, then each one's point on b, then the nodes."""
        none = csr_array((len(self._cloud), self._tilts.shape[1]))
        base = self._cloud + self._points @ self._straightening
        return Linearly(base, self._in_space(self._points, none))

    @cached_property
    def axes(self) -> Linearly:
        """Two for each joint, not quite of unit length; zero where there is none."""
        base = self.system.tables.axes.reshape(-1, 3) + self._lines @ self._straightening
        return Linearly(base, self._in_space(self._lines, self._tilts))

    @cached_property
    def axis_of_column(self) -> Ints:
        """The axis with which each column's freedom tilts, or -1."""
        system, edge = self.system, self.system.edge
        real = ~system.is_free & ~system.ball & ~system.is_guided
        second = np.zeros(system.columns, bool)
        other = system.tables.axes[edge[real], 1]
        second[real] = dot(other, system.turn[real] + system.slide[real]) > 1 - _SAME
        return np.where(real, 2 * edge + second, -1)

    def split(self, change: Floats) -> tuple[Floats, Floats]:
        """The changes of the pitches, and those of the factors."""
        pitches, factors = np.split(change[self.geometric :], [len(self.pitched)])
        return pitches, factors

    def distance(self, change: Floats) -> float:
        """The largest error that a change corrects, as a fraction of the size."""
        shifts, dim = norm(self.points(change) - self._cloud), self.system.dim
        turns = self._tilts @ change[: self.geometric].reshape(-1, dim)[len(self._places) :]
        tilts = norm(cross(self.system.tables.axes.reshape(-1, 3), turns @ np.eye(dim, 3)))
        levers = 1 / np.maximum(abs(self._tilts).sum(axis=1), 1)
        others = np.abs(change[self.geometric :])
        return float(np.r_[shifts, tilts * levers, others].max(initial=0.0))

    def _unit_axes(self, change: Floats) -> Floats:
        axes = self.axes(change)
        return np.asarray(axes / np.maximum(norm(axes), EXACT)[:, None])

    def _couplings(self, change: Floats) -> list[Coupling]:
        shares = iter((1 + self.split(change)[1]).tolist())
        return [
            replace(each, terms=tuple((j, i, factor * next(shares)) for j, i, factor in each.terms))
            if is_plain(each)
            else each
            for each in self.system.tables.couplings
        ]

    def closure(self, change: Floats) -> Closure:
        """The closure of the changed geometry, in the same units and with the same columns."""
        old, joints = self.system, self.system.joint_count
        system, tables = copy(old), copy(old.tables)
        tables.point, tables.point_b = self.points(change)[: 2 * joints].reshape(2, joints, 3)
        tables.length = norm(tables.point_b - tables.point) * tables.rod
        tables.couplings = self._couplings(change)
        system.tables, system.point = tables, np.concatenate([tables.point, old.point[joints:]])
        which = self.axis_of_column
        before = np.r_[old.tables.axes.reshape(-1, 3), np.zeros((1, 3))][which]
        after = np.r_[self._unit_axes(change), np.zeros((1, 3))][which]
        system.turn, system.slide = (_turned(each, before, after) for each in (old.turn, old.slide))
        pitched = old.first[self.pitched]
        system.slide[pitched] += self.split(change)[0][:, None] * system.turn[pitched]
        moment = cross(system.point[old.edge], system.turn)
        system.screws = np.concatenate([system.turn, moment + system.slide], 1)
        return Closure(system)

    def mechanism(self, change: Floats) -> Mechanism:
        """The changed mechanism. What has not moved keeps its numbers to the last digit."""
        tables, count = self.system.tables, self.system.joint_count
        shifts = (self.points(change) - self._cloud) * tables.size
        axes = self._unit_axes(change).reshape(count, -1, 3)
        tilted = (self.axes(change) != tables.axes.reshape(-1, 3)).reshape(count, -1).any(axis=1)
        pitches = dict(zip(self.pitched.tolist(), self.split(change)[0].tolist(), strict=True))
        nodes = [
            Node(node.name, as_vector(node.point + shift))
            for node, shift in zip(tables.nodes.values(), shifts[2 * count :], strict=True)
        ]
        at_node = {node.name: node.point for node in nodes}
        joints = []
        for edge, joint in enumerate(tables.joints):
            shift, shift_b = shifts[[edge, count + edge]] * tables.placed[edge]
            point = as_vector(joint.point + shift)
            own_axes = tuple(map(as_vector, axes[edge, : len(joint.axes)]))
            joints.append(
                replace(
                    joint,
                    point=point if tables.placed[edge] else at_node.get(joint.node or "", point),
                    point_b=joint.point_b and as_vector(joint.point_b + shift_b),
                    axes=own_axes if tilted[edge] else joint.axes,
                    pitch=joint.pitch + pitches.get(edge, 0.0) * tables.size,
                )
            )
        measures = [_at_nodes(measure, at_node) for measure in tables.measures.values()]
        others = measures, self._couplings(change), tables.limits.values(), tables.springs.values()
        loads = [
            replace(load, point=at_node[load.node]) if load.node else load
            for load in tables.loads.values()
        ]
        hinges = [(tables.joints[edge], joints[edge]) for edge in tables.joints_that(_is_hinge)]
        gears = [_on_bearings(gear, hinges, at_node, tables.size) for gear in tables.gears.values()]
        return rebuilt(tables, nodes, tables.bodies, joints, *others, loads, gears)


def _is_hinge(kind: Kind) -> bool:
    return kind.is_hinge


def _on_bearings(
    gear: Gear, hinges: list[tuple[Joint, Joint]], nodes: Mapping[str, Vector], size: float
) -> Gear:
    """Each wheel moves with a hinge that ran through its centre, or it would become eccentric."""
    points = [nodes.get(node or "", own) for node, own in zip(gear.nodes, gear.points, strict=True)]
    axes = list(gear.axes)
    for side, body in enumerate(gear.bodies):
        centre, axis = np.array(gear.points[side]), np.array(gear.axes[side])
        for old, new in sorted(hinges, key=lambda pair: body not in (pair[0].a, pair[0].b)):
            along, offset = np.array(old.axes[0]), centre - old.point
            if norm(cross(along, np.array([offset / size, axis]))).max() <= ALIGNED:
                shift, tilt = np.subtract(new.point, old.point), new.axes[0] - along
                points[side] = as_vector(centre + shift + tilt * (offset @ along))
                axes[side] = as_vector(_turned(axis[None], along[None], (along + tilt)[None])[0])
                break
    return replace(gear, points=tuple(points), axes=tuple(axes))


def _at_nodes(measure: Measure, points: Mapping[str, Vector]) -> Measure:
    pairs = zip(measure.nodes, measure.vectors, strict=True)
    return replace(measure, vectors=tuple(points[node] if node else own for node, own in pairs))


def _node_owners(rank: Rank) -> Ints:
    tables = rank.system.tables
    return np.repeat(np.arange(len(tables.bodies)), np.diff(tables.carried_from))


def _distinct(vectors: Floats) -> tuple[Floats, Ints]:
    """The different vectors, and which of them each one is."""
    exact, label = np.unique(vectors, axis=0, return_inverse=True)
    # Vectors that nearly agree are close in any one direction. A KD-tree costs more to import.
    heights = exact @ _GENERAL_DIRECTION
    order = np.argsort(heights)
    each = np.arange(len(exact))
    counts = heights[order].searchsorted(heights[order] + _SAME, "right") - each
    first, second = order[each.repeat(counts)], order[ranges(each, counts)]
    same = norm(exact[first] - exact[second]) <= _SAME
    group = components(first[same], second[same], len(exact))[1]
    return exact[np.unique(group, return_index=True)[1]], group[label.ravel()]


def _picks(indices: Ints, count: int) -> Any:
    """The matrix that takes these entries of a vector."""
    rows = np.arange(len(indices))
    return csr_array((np.ones(len(indices)), (rows, indices)), shape=(len(indices), count))


def _scaled(matrix: Any, rows: Floats | Bools) -> Any:
    return csr_array(matrix.multiply(rows[:, None]))


def _turned(vectors: Floats, before: Floats, after: Floats) -> Floats:
    """Vectors after the least turn that takes one unit vector to another."""
    turn = cross(before, after)
    swept = cross(turn, vectors)
    return np.asarray(vectors + swept + cross(turn, swept) / (1 + dot(before, after))[:, None])
