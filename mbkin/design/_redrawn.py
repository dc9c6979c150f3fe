"""The mechanism that some dimensions give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.design._seats import Seat, Seats
from mbkin.equations._closure import Closure
from mbkin.equations._moved_mechanism import rebuilt
from mbkin.equations._system import System
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Body, Joint, Load, Measure, Node, Shape, Vector, are_points, is_plain
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.joints._kinds import kind_of, with_kind

# For the bodies whose poses are targets: the frame's origin as drawn, and what that sits on.
Frames = Mapping[str, tuple[Vector, Seat | None]]


def redrawn(seats: Seats, frames: Frames, dimensions: Floats) -> Mechanism:
    tables, mover = seats.tables, _Mover(seats, dimensions)
    loads = map(mover.load, tables.loads.values())
    result = rebuilt(
        tables,
        mover.nodes.values(),
        [mover.body(body, frames) for body in tables.bodies],
        map(mover.joint, tables.joints),
        map(mover.measure, tables.measures.values()),
        *(tables.couplings, tables.limits.values(), tables.springs.values(), loads),
    )
    for own in store_of(result).shapes.values():
        own[:] = map(mover.shape, own)
    if not all(map(is_plain, tables.couplings)):
        # As a rod takes its new length, a coupling of measures holds in the new drawing.
        closure = Closure(System(result))
        gaps = closure.couplings.residual(closure.rest) * closure.couplings.scale
        couplings = [
            replace(each, offset=each.offset + gap * (not is_plain(each)))
            for each, gap in zip(closure.system.tables.couplings, gaps.tolist(), strict=True)
        ]
        new = closure.system.tables
        others = new.measures.values(), couplings, new.limits.values(), new.springs.values()
        result = rebuilt(
            new, new.nodes.values(), new.bodies, new.joints, *others, new.loads.values()
        )
    return result


class _Mover:
    def __init__(self, seats: Seats, dimensions: Floats) -> None:
        self._seats, self._dimensions, tables = seats, dimensions, seats.tables
        self.nodes = dict(tables.nodes)
        places = seats.drawn + tables.size * dimensions[: len(seats.drawn)]
        for ((name, axis), ends), place in zip(seats.bounds.items(), places, strict=True):
            point = np.array(self.nodes[name].point)
            point[axis] = np.clip(place, *ends)
            self.nodes[name] = Node(name, as_vector(point))

    def _turn(self, seat: Seat | None) -> Floats:
        return np.eye(3) if seat is None else self._seats.turn_of(seat).matrices(self._dimensions)

    def _point(self, seat: Seat | None, point: Vector) -> Vector:
        if seat is None:
            return point
        if len(seat.shares) == 1:
            return self.nodes[seat.shares[0][0]].point
        shift = self._dimensions @ self._seats.shift_slopes(seat) * self._seats.tables.size
        return as_vector(self._turn(seat) @ np.subtract(point, seat.point) + seat.point + shift)

    def _on(self, body: str, point: Vector, node: str | None = None) -> Vector:
        return self._point(self._seats.of_point(body, point, node), point)

    def body(self, body: Body, frames: Frames) -> Body:
        seat, line = self._seats.floating.get(body.name), self._seats.member_line(body.name)
        if body.name in frames and not body.particle:
            origin, own = frames[body.name]
            body = replace(body, origin=self._point(own, origin))
        elif body.origin:
            body = replace(body, origin=self._on(body.name, body.origin))
        if seat or line:
            turn = self._turn(seat or Seat((0.0, 0.0, 0.0), line=line))
            body = replace(
                body,
                rotation=as_matrix(turn @ np.array(body.rotation or np.eye(3))),
                inertia=body.inertia and as_matrix(turn @ np.array(body.inertia) @ turn.T),
            )
        return replace(body, centre=body.centre and self._on(body.name, body.centre))

    def joint(self, joint: Joint) -> Joint:
        first, second = self._seats.of_joint(joint)
        if first and first.line:
            turn = self._turn(first)
            joint = replace(joint, axes=tuple(as_vector(turn @ axis) for axis in joint.axes))
            if self._seats.tables.dim == 3:
                joint = with_kind(joint, kind_of(joint).turned(turn))
        return replace(
            joint,
            point=self._point(first, joint.point),
            point_b=joint.point_b and self._point(second, joint.point_b),
            length=None if first or second else joint.length,
        )

    def measure(self, measure: Measure) -> Measure:
        entries = zip(
            self._seats.of_measure(measure), measure.vectors, are_points(measure), strict=True
        )
        vectors = tuple(
            self._point(seat, vector) if is_point else as_vector(self._turn(seat) @ vector)
            for seat, vector, is_point in entries
        )
        return replace(measure, vectors=vectors)

    def load(self, load: Load) -> Load:
        if (body := load.body) is None:
            return load
        if load.span and (line := self._seats.member_line(body)):
            new, old = (
                math.dist(*(nodes[end].point for end in line))
                for nodes in (self.nodes, self._seats.tables.nodes)
            )
            load = replace(load, span=(load.span[0] / old * new, load.span[1] / old * new))
        return replace(load, point=load.point and self._on(body, load.point, load.node))

    def shape(self, shape: Shape) -> Shape:
        rotation, frame = shape.rotation, self._seats.floating.get(shape.body)
        if frame and rotation:
            rotation = as_matrix(self._turn(frame) @ rotation)
        points = tuple(self._on(shape.body, point) for point in shape.points)
        return replace(shape, points=points, rotation=rotation)
