"""Make computed records just what the calls of `Mechanism` would make of their numbers.

Directions have unit length, frames are rotations, and a point that names a node is that node's.
Round-off wears all three, and a model could then not be written as calls to its last digit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from mbkin.model._checks import as_matrix, polished, unit
from mbkin.model._items import (
    MEMBER,
    Body,
    Gear,
    Joint,
    Load,
    Matrix,
    Measure,
    Node,
    Record,
    Vector,
    are_points,
)
from mbkin.model._members import has_axes_of, local_axes, up_of
from mbkin.model.joints._general import General
from mbkin.model.joints._kinds import kind_of, with_kind

# The end of a member has that member's axes if they differ by no more than a closure's error.
_SAME_AXES = 1e-10


def tidied(records: Iterable[Record], reach: float) -> list[Record]:
    """A point goes to its node if that lies within `reach`, and else gives up the node's name."""
    every = list(records)
    nodes = _Nodes(every, reach)
    return [nodes.tidy(record) for record in every]


def _rotation(matrix: Matrix | None) -> Matrix | None:
    return matrix and as_matrix(polished(np.array(matrix)))


def _is_closed(joint: Joint) -> bool:
    return joint.point_b is None and not kind_of(joint).is_rod


class _Nodes:
    def __init__(self, records: list[Record], reach: float) -> None:
        bodies = [each for each in records if isinstance(each, Body)]
        joints = [each for each in records if isinstance(each, Joint)]
        self._points = {each.name: each.point for each in records if isinstance(each, Node)}
        self._particles = {body.name: body.nodes[0] for body in bodies if body.particle}
        self._reach, self._bodies = reach, {body.name: body for body in bodies}
        self._follow_joints(joints, {node for body in bodies for node in body.nodes})
        self._merge(filter(_is_closed, joints))

    def _follow_joints(self, joints: list[Joint], placed: set[str]) -> None:
        """A node that no body lists rides on a joint, so it must not be parted from that."""
        for joint in joints:
            for node, point in (joint.node, joint.point), (joint.node_b, joint.point_b):
                if node is not None and node not in placed:
                    self._points[node] = point or joint.point
                    placed.add(node)

    def _merge(self, closed: Iterable[Joint]) -> None:
        """The nodes on the two sides of a closed joint are one point."""
        shared = []
        for joint in closed:
            ends = [node for node in (joint.node, joint.node_b) if self._is_near(node, joint.point)]
            ends += map(self._particles.get, (joint.a, joint.b))
            if len(named := set(filter(None, ends))) > 1:
                shared.append(named)
        if not shared:
            return
        from networkx.utils import UnionFind  # The import takes longer than most snaps.

        met: UnionFind[str] = UnionFind()
        for named in shared:
            met.union(*named)
        for group in met.to_sets():
            self._points |= dict.fromkeys(group, self._points[min(group)])

    def _is_near(self, node: str | None, point: Vector) -> bool:
        return node is not None and math.dist(self._points[node], point) <= self._reach

    def _end(self, body: str, node: str | None, point: Vector) -> tuple[Vector, str | None]:
        if body in self._particles:
            return self._points[self._particles[body]], self._particles[body]
        return (self._points[node], node) if node and self._is_near(node, point) else (point, None)

    def _if_at(self, node: str | None, point: Vector) -> str | None:
        return node if node is not None and self._points[node] == point else None

    def _local_axes(self, member: Body) -> Matrix:
        start, end = (self._points[node] for node in member.nodes)
        return cast(Matrix, local_axes(start, end, unit(up_of(member))))

    def tidy(self, record: Record) -> Record:
        if isinstance(record, Node):
            return Node(record.name, self._points[record.name])
        if isinstance(record, Body) and record.role == MEMBER:
            return replace(record, rotation=self._local_axes(record))
        if isinstance(record, Body) and record.rotation:
            return replace(record, rotation=_rotation(record.rotation))
        if isinstance(record, Joint):
            return self._joint(record)
        if isinstance(record, Measure):
            entries = zip(
                record.bodies, record.nodes, record.vectors, are_points(record), strict=True
            )
            ends = (
                self._end(body, node, vector) if is_point else (unit(vector), None)
                for body, node, vector, is_point in entries
            )
            points, nodes = zip(*ends, strict=True)
            return replace(record, vectors=points, nodes=nodes)
        if isinstance(record, Gear):
            points, nodes = zip(
                *map(self._end, record.bodies, record.nodes, record.points), strict=True
            )
            return replace(record, points=points, nodes=nodes, axes=tuple(map(unit, record.axes)))
        if isinstance(record, Load) and record.body is not None and record.point is not None:
            point, node = self._end(record.body, record.node, record.point)
            return replace(record, point=point, node=node)
        return record

    def _joint(self, joint: Joint) -> Joint:
        point, node = self._end(joint.a, joint.node, joint.point)
        own = point if joint.point_b is None else joint.point_b
        point_b, node_b = self._end(joint.b, joint.node_b, own)
        if not kind_of(joint).is_rod:
            if joint.point_b is None:
                point = point_b = point_b if joint.b in self._particles else point
            node, node_b = self._if_at(node, point), self._if_at(joint.node_b, point_b)
        if kind_of(joint).courses():
            joint = with_kind(joint, kind_of(joint).with_curves_placed(joint))
        axes, carrier = tuple(map(unit, joint.axes)), self._bodies.get(joint.a)
        if carrier and has_axes_of(joint, carrier, _SAME_AXES):
            axes = cast(General, kind_of(joint)).axes_in(self._local_axes(carrier))
        return replace(
            joint,
            point=point,
            axes=axes,
            node=node,
            node_b=node_b,
            point_b=None if point_b == point and not kind_of(joint).is_rod else point_b,
            rotation_b=_rotation(joint.rotation_b),
        )
