"""The nodes, bodies, joints, measures, loads and shapes of a part, in their new place."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from mbkin._errors import ModelError
from mbkin.geometry._rigid import cross, dot
from mbkin.model._checks import ROUND_OFF, as_matrix, as_vector, unit
from mbkin.model._gearing import RACK
from mbkin.model._items import (
    GRAVITY,
    GROUND,
    MEMBER,
    NODE,
    Body,
    Gear,
    Joint,
    Load,
    Matrix,
    Measure,
    Node,
    Record,
    Shape,
    Vector,
    are_points,
    directions_of,
    is_signed,
)
from mbkin.model._members import has_axes_of, local_axes, up_of
from mbkin.model.calls._frame_nodes import node_body_name
from mbkin.model.calls._lookup import centre_of, frame_of, joints_of
from mbkin.model.calls._shapes import shapes_of
from mbkin.model.joints._general import General
from mbkin.model.joints._kinds import Planar, PointOnPlane, kind_of, with_kind
from mbkin.model.parts._placement import Placement
from mbkin.model.store._store import Items, Store

_Z = (0.0, 0.0, 1.0)


class PartGeometry:
    """`ground` is the body that takes the part's ground, in a model of dimension `dim`."""

    def __init__(
        self, part: Store, prefix: str, placement: Placement, ground: str, dim: int
    ) -> None:
        self.part, self.prefix, self.placement = part, prefix, placement
        self.ground, self.dim = ground, dim
        self.is_lifted = part.dim < dim
        self._others = {prefix + name for name, body in part.bodies.items() if body.role != NODE}
        self.joints = {name: self._joint(joint) for name, joint in part.joints.items()}
        self.guides = list(self._guides()) if self.is_lifted else []

    def records(self) -> Iterator[Record]:
        """The part's ground comes as a body too, under the name of the one that takes it."""
        part, place = self.part, self.placement
        for name, node in part.nodes.items():
            yield Node(self.prefix + name, place.point(node.point))
        yield from map(self._body, part.bodies.values())
        yield from self.joints.values()
        yield from self.guides
        yield from map(self._measure, Items(part, "measure").values())
        yield from map(self._gear, Items(part, "gear").values())
        yield from (
            self._load(load) for load in Items[Load](part, "load").values() if load.kind != GRAVITY
        )

    def shapes(self) -> list[Shape]:
        return [self._shape(shape) for own in shapes_of(self.part).values() for shape in own]

    def _body_name(self, name: str) -> str:
        if (body := self.part.bodies[name]).role == NODE:
            return node_body_name(self.prefix + body.nodes[0], self._others)
        return self.ground if name == GROUND else self.prefix + name

    def _node_name(self, name: str | None) -> str | None:
        return name and self.prefix + name

    def _body(self, body: Body) -> Body:
        place, nodes, origin = self.placement, body.nodes, body.origin
        is_alone = not (nodes or any(joints_of(self.part, body)))
        if origin is None and is_alone and any(place.shift):
            origin = (0.0, 0.0, 0.0)
        centre = body.centre
        if body.name == GROUND:
            nodes += self._strays() if self.ground != GROUND else ()
            centre = centre_of(self.part, body)
        return Body(
            self._body_name(body.name),
            tuple(self.prefix + node for node in nodes),
            body.particle,
            origin and place.point(origin),
            self._rotation(body),
            body.mass,
            centre and place.point(centre),
            body.inertia and place.tensor(body.inertia),
            body.role,
        )

    def _rotation(self, body: Body) -> Matrix | None:
        place = self.placement
        if body.role == MEMBER:
            start, end = (place.point(self.part.nodes[node].point) for node in body.nodes)
            up = place.vector(up_of(body))
            return local_axes(start, end, None if self.dim == 2 else unit(up))
        return None if body.particle or body.role else place.body_frame(body.rotation)

    def _strays(self) -> tuple[str, ...]:
        """The nodes that lie on the ground only because no body or joint has them."""
        ties = self.part.graph().adj
        return tuple(
            name
            for name in self.part.nodes
            if not any(kind in ("body", "joint") for kind, _ in ties["node", name])
        )

    def _joint(self, joint: Joint) -> Joint:
        """Equal values of its first coordinate, and of all its turns, give the mirror image."""
        place, kind = self.placement, kind_of(joint)
        if (kind.is_guided and not kind.courses()) or (
            place.hand < 0 and isinstance(kind, General) and kind.lean
        ):
            raise ModelError(
                f"its {joint.kind} joint {joint.name!r} cannot be copied; make it anew"
            )
        # The pin of a particle stays a ball, since a particle has no turn to hold.
        if self.is_lifted and not (kind.is_ball and self._has_particle(joint)):
            joint = kind.in_space(joint)
        if kind.courses():
            joint = with_kind(joint, kind.with_curves_turned(place.linear, place.linear))
        slides, carrier = kind_of(joint).runs_along_axis, self.part.bodies[joint.a]
        axes = tuple(map(unit, map(place.vector if slides else place.axial, joint.axes)))
        if self.part.dim == 2 and isinstance(kind, General):
            # In a mirror too, z stays up.
            x, _, z = map(place.vector, map(as_vector, kind.frame(np.array(joint.axes))))
            axes = kind.axes_in(as_matrix(np.c_[x, np.cross(z, x), z] + 0.0))
        if has_axes_of(joint, carrier):
            axes = cast(General, kind).axes_in(cast(Matrix, self._rotation(carrier)))
        return replace(
            joint,
            name=self.prefix + joint.name,
            a=self._body_name(joint.a),
            b=self._body_name(joint.b),
            point=place.point(joint.point),
            axes=axes,
            pitch=place.hand * joint.pitch + 0.0,
            node=self._node_name(joint.node),
            node_b=self._node_name(joint.node_b),
            point_b=joint.point_b and place.point(joint.point_b),
            rotation_b=joint.rotation_b and place.tensor(joint.rotation_b),
        )

    def _has_particle(self, joint: Joint) -> bool:
        return any(self.part.bodies[body].particle for body in (joint.a, joint.b))

    def _guides(self) -> Iterator[Joint]:
        """Joints that keep in the part's plane what its own joints would let out of it."""
        from networkx.utils import UnionFind

        part, normal = self.part, unit(self.placement.axial(_Z))
        pieces: UnionFind[str] = UnionFind()
        for joint in part.joints.values():
            particles = [end for end in (joint.a, joint.b) if part.bodies[end].particle]
            kind = kind_of(joint)
            # In space too, a planar joint of one freedom or none keeps its bodies in one plane.
            if not particles and not kind.is_rod and len(kind.sample(2)) < 2:
                pieces.union(joint.a, joint.b)
            elif len(particles) == 1 and not kind.is_rod:
                pieces.union(GROUND, particles[0])  # It lies on a body, and all of those are kept.
        for name, body in part.bodies.items():
            if pieces[name] != pieces[GROUND]:
                pieces.union(name, GROUND)
                guide = PointOnPlane if body.particle else Planar
                point = self.placement.point(as_vector(frame_of(part, body)[0]))
                own = self._body_name(name)
                yield Joint(
                    f"{self.prefix}{name}:plane", guide.name, self.ground, own, point, (normal,)
                )

    def _measure(self, measure: Measure) -> Measure:
        place, bodies = self.placement, tuple(map(self._body_name, measure.bodies))
        pairs = zip(measure.vectors, are_points(measure), strict=True)
        vectors = tuple(
            place.point(each) if is_point else place.vector(each) for each, is_point in pairs
        )
        entries = list(zip(bodies, vectors, map(self._node_name, measure.nodes), strict=True))
        lines = measure.lines
        if is_signed(measure):
            first, second, about = (entries[own.start : own.stop] for own in directions_of(measure))
            if len(about) == 1:
                about = [(about[0][0], place.axial(measure.vectors[-1]), None)]
            elif place.hand < 0:
                about.reverse()
            if not lines:
                same = _on_the_same_side(measure.vectors, (*vectors[:2], about[0][1]))
                second = [(bodies[1], same[1], None)]
            if self.dim == 2:
                # In the plane every angle is about z, so a mirror swaps its two directions.
                first, second = (first, second) if place.hand > 0 else (second, first)
                about = [(GROUND, _Z, None)]
            entries = [*first, *second, *about]
            lines = tuple(k for k, own in enumerate((first, second, about)) if len(own) == 2)
        bodies, vectors, nodes = zip(*entries, strict=True)
        return Measure(
            self.prefix + measure.name, measure.kind, bodies, vectors, nodes, measure.near, lines
        )

    def _gear(self, gear: Gear) -> Gear:
        place = self.placement
        second = place.vector if gear.kind == RACK else place.axial
        axes = unit(place.axial(gear.axes[0])), unit(second(gear.axes[1]))
        return replace(
            gear,
            name=self.prefix + gear.name,
            bodies=tuple(map(self._body_name, gear.bodies)),
            points=tuple(map(place.point, gear.points)),
            nodes=tuple(map(self._node_name, gear.nodes)),
            axes=(_Z, _Z) if self.dim == 2 and gear.kind != RACK else axes,
            helix_angle=place.hand * gear.helix_angle + 0.0,
        )

    def _load(self, load: Load) -> Load:
        place = self.placement
        return Load(
            self.prefix + load.name,
            load.kind,
            place.axial(load.vector) if load.kind == "moment" else place.vector(load.vector),
            load.body and self._body_name(load.body),
            load.point and place.point(load.point),
            self._node_name(load.node),
            load.end_vector and place.vector(load.end_vector),
            load.span,
        )

    def _shape(self, shape: Shape) -> Shape:
        place, size = self.placement, shape.size
        if shape.kind == "mesh" and size is not None:
            size = size[0], place.hand * size[1], size[2]
        return replace(
            shape,
            body=self._body_name(shape.body),
            points=tuple(map(place.point, shape.points)),
            rotation=shape.rotation and place.solid_frame(shape.rotation),
            size=size,
        )


def _signed_angle(vectors: tuple[Vector, ...]) -> float:
    first, second, about = np.array(vectors)
    cosine = dot(first, second) - dot(first, about) * dot(second, about)
    return math.atan2(dot(cross(first, second), about), cosine)


def _on_the_same_side(old: tuple[Vector, ...], new: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """Round-off could make -pi of an angle that is drawn as pi, and its limits would not follow."""
    angle = _signed_angle(old)
    is_exact = all(number.is_integer() for vector in new for number in vector) and angle > 0
    if math.pi - abs(angle) > ROUND_OFF or is_exact:
        return new
    first, second, about = new
    back = math.copysign(2 * ROUND_OFF, angle) * cross(np.array(second), np.array(about))
    return first, as_vector(second + back), about
