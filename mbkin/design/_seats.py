"""What sits on the nodes that vary, and so moves or turns with them.

A point sits on a node of its body if it names that node or lies there. An axis or a direction that
runs through two nodes keeps running through them. All others keep their direction, and so stay
parallel.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.design._bounds import Bounds
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, dot, norm, rotation_matrix
from mbkin.model._items import GROUND, MEMBER, Joint, Measure, Vector, are_points
from mbkin.model._members import has_axes_of
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._kinds import kind_of

# Points within this share of the size, and directions within this angle, were written as one.
SAME = 1e-9
# Without bounds a node stays within this many sizes of the drawing and the targets. Some designs
# gain a little for ever as a pivot leaves for infinity.
_FARTHEST = 5.0


@dataclass(frozen=True)
class Seat:
    """It shifts by `shares` of some nodes' shifts, and turns about its `point` with a `line`
    through two nodes. The seat of a body's `frame` has dimensions of its own.
    """

    point: Vector
    shares: tuple[tuple[str, float], ...] = ()
    line: tuple[str, str] | None = None
    frame: str = ""


class Seats:
    """The dimensions are the shifts of the nodes' coordinates `names`, in sizes, and then the
    shift and the turn of each frame that is `floating`. They lie between `low` and `high`.
    """

    def __init__(
        self, tables: Tables, bounds: Bounds, floating: Sequence[Seat], reach: float
    ) -> None:
        self.tables, self.bounds = tables, bounds
        self.floating = {each.frame: each for each in floating}
        self.names = [f"{node}.{AXES[axis]}" for node, axis in bounds]
        parts = (0, 1, 5) if tables.dim == 2 else range(6)
        self._places = [*bounds, *((body, 3 + k) for body in self.floating for k in parts)]
        self.count, self.varied = len(self._places), {node for node, _ in bounds}
        self.drawn = np.array([tables.nodes[node].point[axis] for node, axis in bounds])
        ends = np.full((2, self.count), [[-np.inf], [np.inf]])
        ends[:, : len(bounds)] = (np.transpose([*bounds.values()]) - self.drawn) / tables.size
        self.is_bounded = np.isfinite(ends)
        nearest, room = np.clip(0, *ends), _FARTHEST * max(1, reach) + reach
        self.low, self.high = np.where(self.is_bounded, ends, [nearest - room, nearest + room])
        self._own, self._jointed = nodes_by_body(tables), defaultdict[str, set[str]](set)
        for joint in tables.joints:
            for body, point in (joint.a, joint.point), (joint.b, joint.point_b or joint.point):
                for node in self._at(body, point):
                    self._jointed[node].add(joint.name)
        self._refuse_gears()

    def _refuse_gears(self) -> None:
        """A mesh sets where its wheels and their bearings lie."""
        tables = self.tables
        for gear in tables.gears.values():
            for body, centre, node, axis in zip(
                gear.bodies, gear.points, gear.nodes, gear.axes, strict=True
            ):
                own = (each for each in tables.joints if body in (each.a, each.b))
                seats = [self.of_point(body, centre, node)] + [
                    self.of_joint(each)[0]
                    for each in own
                    if norm(cross(np.subtract(each.point, centre), np.array(axis)))
                    <= SAME * tables.size
                ]
                if any(seats):
                    raise InputError(
                        f"fit cannot move the {gear.kind} {gear.name!r}; leave the nodes on the "
                        f"axis of {body!r} out of vary",
                        items=[gear.name],
                    )

    def extents(self, designs: Floats) -> Floats:
        """(designs,): how large each is against the drawing, by the spread of its nodes."""
        tables = self.tables
        drawn = np.r_[tables.node_points, tables.point[tables.placed & (tables.node_at < 0)]]
        points = np.tile(drawn, (len(designs), 1, 1))
        nodes, axes = np.transpose([(tables.node_index[node], axis) for node, axis in self.bounds])
        points[:, nodes, axes] += designs[:, : len(nodes)]
        spreads = (norm(each.std(axis=-2)) + SAME for each in (points, drawn))
        return np.asarray(np.divide(*spreads) if len(drawn) > 1 else np.ones(len(designs)))

    def _at(self, body: str, point: Vector) -> list[str]:
        nodes, same = self.tables.nodes, SAME * self.tables.size
        return [each for each in self._own[body] if math.dist(nodes[each].point, point) <= same]

    def of_node(self, node: str) -> Seat | None:
        point = self.tables.nodes[node].point
        return Seat(point, ((node, 1.0),)) if node in self.varied else None

    def of_point(self, body: str, point: Vector, node: str | None = None) -> Seat | None:
        for each in [node] if node else self._at(body, point):
            if each in self.varied:
                return self.of_node(each)
        line = self.member_line(body)
        if line and not node:
            return replace(self._between(point, line), line=None)
        return None if node else self.floating.get(body)

    def member_line(self, body: str) -> tuple[str, str] | None:
        """The ends of a member, if they vary."""
        record = self.tables.bodies[self.tables.body(body)]
        is_moved = record.role == MEMBER and self.varied & {*record.nodes[:2]}
        return (record.nodes[0], record.nodes[1]) if is_moved else None

    def of_joint(self, joint: Joint) -> tuple[Seat | None, Seat | None]:
        """Those of its two sides, which differ only for a rod."""
        first = self.of_point(joint.a, joint.point, joint.node)
        second = self.of_point(joint.b, joint.point_b or joint.point, joint.node_b)
        if kind_of(joint).is_rod:
            return first, second
        seat = first if joint.node and not joint.node_b else first or second
        if seat and kind_of(joint).is_guided:
            raise InputError(
                f"the {joint.kind} joint {joint.name!r} follows a curve, which fit cannot move; "
                "leave its node out of vary",
                items=[joint.name],
            )
        if line := self._axis_line(joint, seat):
            seat = replace(seat, line=line) if seat else self._between(joint.point, line)
        return seat, seat

    def _axis_line(self, joint: Joint, seat: Seat | None) -> tuple[str, str] | None:
        kind, tables = kind_of(joint), self.tables
        if has_axes_of(joint, tables.bodies[tables.body(joint.a)], SAME):
            return self.member_line(joint.a)
        if len(joint.axes) != 1 or not (kind.has_one_axis or kind.runs_along_axis):
            return None
        axis, sides = np.array(joint.axes[0]), (self._own[joint.a], self._own[joint.b])
        if kind.runs_along_axis and GROUND in (joint.a, joint.b) and _is_world_axis(axis):
            return None
        heights = {}
        for node in dict.fromkeys([*sides[0], *sides[1]]):
            offset = np.subtract(tables.nodes[node].point, joint.point) / tables.size
            # The next joint of an arm often lies on a hinge's axis, without defining it.
            is_next = self._jointed[node] - {joint.name} and norm(offset) > SAME
            is_foreign = kind.is_hinge and is_next and not (node in sides[0] and node in sides[1])
            if norm(cross(offset, axis)) <= SAME and not is_foreign:
                heights[node] = float(offset @ axis)
        if not heights:
            return None
        own = [seat.shares[0][0]] if seat and seat.shares else self._at(joint.b, joint.point)
        own = [each for each in own or self._at(joint.a, joint.point) if each in heights]
        first = own[0] if own else min(heights, key=heights.__getitem__)
        last = max(heights, key=lambda node: abs(heights[node] - heights[first]))
        is_line = abs(heights[last] - heights[first]) > SAME
        return (first, last) if is_line and self.varied & {first, last} else None

    def _between(self, point: Vector, line: tuple[str, str]) -> Seat:
        start, end = (np.array(self.tables.nodes[node].point) for node in line)
        share = float(dot(point - start, end - start) / dot(end - start, end - start))
        return Seat(point, ((line[0], 1 - share), (line[1], share)), line)

    def of_direction(self, body: str, direction: Vector) -> Seat | None:
        """A world axis is more likely meant as such, unless the body is a link along it."""
        own = self._own[body]
        may_be_link = body != GROUND and (self.tables.dim == 2 or len(own) == 2)
        is_given = _is_world_axis(direction) and not may_be_link
        return (None if is_given else self.along(own, direction)) or self.floating.get(body)

    def along(self, nodes: Iterable[str], direction: Vector | Floats) -> Seat | None:
        """The seat that turns with two of some nodes, if it has their direction."""
        points, found = self.tables.nodes, []
        for pair in combinations(nodes, 2):
            span = np.subtract(points[pair[1]].point, points[pair[0]].point)
            if norm(cross(span, np.asarray(direction))) < SAME * norm(span):
                found.append((sum(bool(self._jointed[n]) for n in pair), norm(span), pair))
        if not found or not self.varied & {*(line := max(found)[2])}:
            return None
        return Seat(points[line[0]].point, line=line)

    def nodes_of(self, bodies: Iterable[str]) -> list[str]:
        return list(dict.fromkeys(node for body in bodies for node in self._own[body]))

    def of_measure(self, measure: Measure) -> list[Seat | None]:
        entries = zip(
            measure.bodies, measure.vectors, measure.nodes, are_points(measure), strict=True
        )
        return [
            self.of_point(body, vector, node) if is_point else self.of_direction(body, vector)
            for body, vector, node, is_point in entries
        ]

    def _picking(self, name: str, first: int = 0) -> Floats:
        """(dimensions, 3): a node's shift, or from 3 and 6 on a frame's shift and turn."""
        return np.array(
            [[each == (name, first + k) for k in range(3)] for each in self._places], float
        )

    def shift_slopes(self, seat: Seat) -> Floats:
        """(dimensions, 3)."""
        own = self._picking(seat.frame, 3)
        return sum((share * self._picking(node) for node, share in seat.shares), own)

    def turn_of(self, seat: Seat) -> Turn:
        if seat.line is None:
            return Turn(None, self._picking(seat.frame, 6))
        start, end = (np.array(self.tables.nodes[node].point) for node in seat.line)
        slopes = self._picking(seat.line[1]) - self._picking(seat.line[0])
        return Turn((end - start) / self.tables.size, slopes)


@dataclass(frozen=True)
class Turn:
    """The least turn of a `span` whose change has these `slopes`; with none, the turn has them."""

    span: Floats | None
    slopes: Floats

    def vectors(self, dimensions: Floats) -> Floats:
        change = dimensions @ self.slopes
        if self.span is None:
            return change
        axis = cross(self.span, change)
        angle = np.arctan2(norm(axis), dot(self.span, self.span + change))
        return np.asarray(axis * (angle / np.maximum(norm(axis), 1e-300))[..., None])

    def matrices(self, dimensions: Floats) -> Floats:
        return rotation_matrix(self.vectors(dimensions))


def nodes_by_body(tables: Tables) -> dict[str, list[str]]:
    """Those that a body lists, and those at which its joints are."""
    own = {body.name: dict.fromkeys(body.nodes) for body in tables.bodies}
    for joint in tables.joints:
        kind = kind_of(joint)
        # A node on a slide belongs to the body that runs along it.
        if joint.node and (kind.is_rod or kind.only_turns or kind.is_weld):
            own[joint.a][joint.node] = None
        if node := joint.node_b or (None if kind.is_rod else joint.node):
            own[joint.b][node] = None
    return {body: list(nodes) for body, nodes in own.items()}


def can_float(tables: Tables, body: str, varied: Collection[tuple[str, int]]) -> bool:
    """Whether nothing but varied nodes ties a body's frame to the reference pose."""
    nodes = nodes_by_body(tables)[body]
    joints = [each for each in tables.joints if body in (each.a, each.b)]
    return (
        all((node, axis) in varied for node in nodes for axis in range(tables.dim))
        and all(
            (each.node_b or each.node if each.b == body else each.node) in nodes for each in joints
        )
        and all(
            kind_of(each).only_turns if tables.dim == 2 and each.axes else not each.axes
            for each in joints
        )
        and len(nodes) > 1
    )


def _is_world_axis(direction: Vector | Floats) -> bool:
    return bool(np.count_nonzero(np.abs(direction) > SAME) == 1)
