"""A mechanism whose reference pose is a given pose of another."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from itertools import chain

import numpy as np

from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate, coordinates_named, measured
from mbkin.equations._couplings import term_coordinate
from mbkin.equations._measures import TiltRows
from mbkin.equations._pose import Pose
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import apply, move_point
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import (
    GROUND,
    NODE,
    Body,
    Coupling,
    Gear,
    Joint,
    Limit,
    Load,
    Matrix,
    Measure,
    Node,
    Record,
    Spring,
    Vector,
    are_points,
    is_plain,
    is_signed,
)
from mbkin.model._law import shifted_law
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of
from mbkin.model._spring_law import recounted_law
from mbkin.model._tidying import tidied
from mbkin.model.calls._lookup import frame_of
from mbkin.model.calls._shapes import moved_shape
from mbkin.model.joints._kinds import kind_of, with_kind
from mbkin.model.parts._coordinates import dropped_items

# A ball that has turned by less than this keeps the limits of its angles.
_UNTURNED = 1e-6
# A joint and its node that lie within this share of the size differ only by the closure's error.
_ONE_POINT = 1e-11
# An angle within this of zero, in radians, is safely the one nearest to zero.
_WITHIN_HALF_TURN = 3.0
# A body's point has parted from its node beyond this share of the size, or this many tolerances.
_PARTED, _PARTED_TOLERANCES = 1e-7, 100


def world_displacements(tables: Tables, bodies: Floats) -> Floats:
    """The solver's displacements (..., 4, 4) in the user's coordinates."""
    world = bodies.copy()
    shift = tables.centre - apply(bodies[..., :3, :3], tables.centre)
    world[..., :3, 3] = tables.size * bodies[..., :3, 3] + shift
    return world


def as_drawn(tables: Tables) -> Mechanism:
    """A copy of the mechanism from which the tables were made."""
    others = (
        tables.measures.values(),
        tables.couplings,
        tables.gears.values(),
        tables.limits.values(),
    )
    loads = tables.loads.values(), tables.springs.values()
    copy = _holding(tables, tables.nodes.values(), tables.bodies, tables.joints, *others, *loads)
    store_of(copy).reading = tables.reading
    return copy


def rebuilt(tables: Tables, *records: Iterable[Record]) -> Mechanism:
    """A mechanism with the tables' name, notes and shapes, and these computed records.

    Gears that are not among them stay where they were, or follow their nodes.
    """
    reach, every = max(_ONE_POINT, tables.rounding) * tables.size, [*chain(*records)]
    if tables.gears and not any(isinstance(each, Gear) for each in every):
        nodes = {each.name: each.point for each in every if isinstance(each, Node)}
        for gear in tables.gears.values():
            points = (
                nodes.get(node or "", own)
                for node, own in zip(gear.nodes, gear.points, strict=True)
            )
            every.append(replace(gear, points=tuple(points)))
    return _holding(tables, tidied(every, reach))


def _holding(tables: Tables, *records: Iterable[Record]) -> Mechanism:
    result = Mechanism(tables.name, tables.dim)
    add_diagnostics(result, tables.diagnostics)
    store_of(result).reading = replace(tables.reading, held=(), values={}, folds={})
    store_of(result).shapes = {body: list(own) for body, own in tables.shapes.items()}
    for item in chain(*records):
        store_of(result).put(item)
    return result


def source(tables: Tables) -> Mechanism:
    """The mechanism from which the tables were made or, if it has since changed, its old self."""
    if store_of(tables.mechanism).edits != tables.edits:
        tables.mechanism = as_drawn(tables)
        tables.edits = store_of(tables.mechanism).edits
    return tables.mechanism


def posed(pose: Pose, tolerance: float, angles: Mapping[str, float] | None = None) -> Mechanism:
    """The closed mechanism in a pose, from which its joints' coordinates then count.

    Where bodies that list one node have parted, all but its carrier get their own, "node@body".
    `angles` has the values of signed angles, where a path knows more whole turns than the pose.
    """
    tables = pose.system.tables
    mover = _Mover(tables, pose.bodies, max(_PARTED, _PARTED_TOLERANCES * tolerance) * tables.size)
    for name, node in tables.nodes.items():
        mover.nodes[name] = Node(name, mover.point(tables.carrier_of(name), node.point))
    moved = [mover.body(index, body) for index, body in enumerate(tables.bodies)]
    values, first = pose.state.coordinates * pose.system.world_unit, pose.system.first.tolist()
    joints = [
        mover.joint(_rezeroed(joint, values[first[edge] : first[edge + 1]]))
        for edge, joint in enumerate(tables.joints)
    ]
    measures = [
        mover.measure(_wound(each, pose, angles or {})) for each in tables.measures.values()
    ]
    couplings = [_recounted(coupling, pose) for coupling in tables.couplings]
    limits = {name: _shifted(limit, pose) for name, limit in tables.limits.items()}
    springs = {name: _relaxed(spring, pose) for name, spring in tables.springs.items()}
    loads = [mover.load(load) for load in tables.loads.values()]
    gears = map(mover.gear, tables.gears.values())
    others = measures, couplings, gears, filter(None, [*limits.values(), *springs.values()]), loads
    result = rebuilt(tables, mover.nodes.values(), moved, joints, *others)
    for body, own in store_of(result).shapes.items():
        if index := tables.body_index[body]:
            displacement = world_displacements(tables, pose.bodies[index])
            own[:] = [moved_shape(shape, displacement) for shape in own]
    for what, records in (("limits of", limits), ("springs", springs)):
        if lost := [name for name, record in records.items() if record is None]:
            reason = "a ball's angles count from its new pose"
            add_diagnostics(result, [dropped_items(what, lost, reason)])
    return result


def _rezeroed(joint: Joint, values: Floats) -> Joint:
    return kind_of(joint).rezeroed(joint, values) if len(values) else joint


def _wound(measure: Measure, pose: Pose, angles: Mapping[str, float]) -> Measure:
    """A signed angle that keeps its whole turns once the pose is the reference."""
    if not is_signed(measure):
        return measure
    value = angles.get(measure.name)
    value = float(measured(pose.system, measure).values(pose)) if value is None else value
    return replace(measure, near=float(round(value)) if abs(value) > _WITHIN_HALF_TURN else 0.0)


def _recounted(coupling: Coupling, pose: Pose) -> Coupling:
    """The coupling as it holds in a pose, with joints that count from there."""
    if is_plain(coupling):
        return replace(coupling, offset=0.0)
    values = [float(term_coordinate(pose.system, *t[:2]).values(pose)) for t in coupling.terms]
    new = [value * (term[1] < 0) for value, term in zip(values, coupling.terms, strict=True)]
    law = coupling.law and shifted_law(coupling.law, values[0] - new[0])
    new[0] = new[0] if law is None else float(law(new[0]))
    offset = sum(value * term[2] for value, term in zip(new, coupling.terms, strict=True))
    return replace(coupling, offset=offset, law=law)


def _new_zero(coordinate: Coordinate, pose: Pose) -> float | None:
    """The old value from which a coordinate counts once the pose is the reference.

    None for the tilt angle of a ball that has turned, since tilts do not add.
    """
    if coordinate.column is None:
        return 0.0
    if isinstance(coordinate.rows, TiltRows):
        turns = np.abs(pose.state.coordinates[coordinate.rows.column])
        return 0.0 if turns.max() <= _UNTURNED else None
    return float(coordinate.values(pose))


def _shifted(limit: Limit, pose: Pose) -> Limit | None:
    (coordinate,) = coordinates_named(pose.system, limit.name)
    if (start := _new_zero(coordinate, pose)) is None:
        return None
    low, high = (None if end is None else end - start for end in (limit.low, limit.high))
    return Limit(limit.name, low, high)


def _relaxed(spring: Spring, pose: Pose) -> Spring | None:
    """The spring with the same stretch in the pose."""
    (coordinate,) = coordinates_named(pose.system, spring.coordinate)
    if (start := _new_zero(coordinate, pose)) is None:
        return None
    if spring.law is not None:
        return replace(spring, law=recounted_law(spring.law, start))
    rest = coordinate.drawn if spring.rest is None else spring.rest
    return replace(spring, rest=rest - start)


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "'"
    return name


class _Mover:
    def __init__(self, tables: Tables, bodies: Floats, same: float) -> None:
        self._tables, self._bodies, self._same = tables, bodies, same
        self._round_off = tables.rounding * tables.size
        self.nodes: dict[str, Node] = {}

    def point(self, body: int, point: Vector) -> Vector:
        if not body:
            return point
        moved = self._tables.world(move_point(self._bodies[body], self._tables.scaled(point)))
        moved[self._tables.dim :] = 0
        # A pivot keeps its short numbers.
        return point if math.dist(moved, point) <= self._round_off else as_vector(moved)

    def _frame(self, rotation: Floats) -> Matrix:
        """In the plane it is that of an angle, so that a model file can give it as one."""
        if self._tables.dim == 3:
            return as_matrix(rotation)
        angle = math.atan2(rotation[1, 0], rotation[0, 0])
        cosine, sine = float(np.cos(angle)), float(np.sin(angle))
        return (cosine, -sine, 0.0), (sine, cosine, 0.0), (0.0, 0.0, 1.0)

    def _is_at(self, node: str | None, point: Vector) -> bool:
        return node is not None and math.dist(self.nodes[node].point, point) <= self._same

    def body(self, index: int, body: Body) -> Body:
        names = []
        for name in body.nodes:
            point = self.point(index, self._tables.nodes[name].point)
            if not self._is_at(name, point):
                name = _unused(f"{name}@{body.name}", self.nodes)
                self.nodes[name] = Node(name, point)
            names.append(name)
        if body.particle or body.role == NODE or body.name == GROUND:
            return replace(body, nodes=tuple(names))
        turn = self._bodies[index, :3, :3]
        if body.mass and not (body.centre or body.nodes or body.origin):
            # Its default centre is the middle of its joints, and those may slide.
            body = replace(
                body, centre=as_vector(frame_of(store_of(source(self._tables)), body)[0])
            )
        return replace(
            body,
            nodes=tuple(names),
            origin=body.origin and self.point(index, body.origin),
            rotation=self._frame(turn @ np.array(body.rotation or np.eye(3))),
            centre=body.centre and self.point(index, body.centre),
            inertia=body.inertia and as_matrix(turn @ np.array(body.inertia) @ turn.T),
        )

    def measure(self, measure: Measure) -> Measure:
        bodies = [self._tables.body_index[body] for body in measure.bodies]
        vectors = tuple(
            self.point(body, vector) if is_point else as_vector(self._bodies[body, :3, :3] @ vector)
            for body, vector, is_point in zip(
                bodies, measure.vectors, are_points(measure), strict=True
            )
        )
        return replace(measure, vectors=vectors, nodes=self._nodes_at(measure.nodes, vectors))

    def gear(self, gear: Gear) -> Gear:
        bodies = [self._tables.body_index[body] for body in gear.bodies]
        points = tuple(map(self.point, bodies, gear.points))
        axes = apply(self._bodies[bodies, :3, :3], np.array(gear.axes))
        nodes = self._nodes_at(gear.nodes, points)
        return replace(gear, points=points, nodes=nodes, axes=tuple(map(as_vector, axes)))

    def _nodes_at(
        self, nodes: Iterable[str | None], points: Iterable[Vector]
    ) -> tuple[str | None, ...]:
        """The nodes that still lie at their points, and None for the others."""
        ends = zip(nodes, points, strict=True)
        return tuple(node if self._is_at(node, point) else None for node, point in ends)

    def load(self, load: Load) -> Load:
        if load.body is None or load.point is None:
            return load
        point = self.point(self._tables.body_index[load.body], load.point)
        return replace(load, point=point, node=load.node if self._is_at(load.node, point) else None)

    def joint(self, joint: Joint) -> Joint:
        a, b = self._tables.body_index[joint.a], self._tables.body_index[joint.b]
        point = point_b = self.point(b, joint.point_b or joint.point)
        if kind_of(joint).is_rod:
            point = self.point(a, joint.point)
        if self._tables.dim == 3:
            joint = with_kind(joint, kind_of(joint).turned(self._bodies[a, :3, :3]))
        if kind_of(joint).courses():
            turns = self._bodies[[a, b], :3, :3]
            joint = with_kind(joint, kind_of(joint).with_curves_turned(*turns))
        turn_b = self._bodies[b, :3, :3] @ np.array(joint.rotation_b or np.eye(3))
        axes = [
            (self._bodies[a, :3, :3] if carrier == "a" else turn_b) @ axis
            for carrier, axis in zip(kind_of(joint).carriers, joint.axes, strict=True)
        ]
        return replace(
            joint,
            point=point,
            axes=tuple(map(as_vector, axes)),
            length=None,
            node=joint.node if self._is_at(joint.node, point) else None,
            node_b=joint.node_b if self._is_at(joint.node_b, point_b) else None,
            point_b=point_b if kind_of(joint).is_rod else None,
            rotation_b=None,
        )
