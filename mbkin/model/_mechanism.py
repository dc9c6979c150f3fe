"""`Mechanism`: the calls that a model file makes to join its bodies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.geometry._rigid import smallest_rotation
from mbkin.geometry._tilt import Tilt
from mbkin.model._checks import as_matrix, checked_direction, checked_number, checked_rotation
from mbkin.model._denavit_hartenberg import add_loop
from mbkin.model._items import GROUND, Body, Coupling, Joint, Matrix, Vector
from mbkin.model._kinds import KINDS, ROD, labels, sample_freedoms
from mbkin.model._shared_nodes import join_shared_nodes
from mbkin.model._structure import Structure

Place: TypeAlias = str | ArrayLike
Turn: TypeAlias = Tilt | ArrayLike | None


class Mechanism(Structure):
    """Bodies, nodes and joints in one reference pose.

    Every joint call takes bodies `a` and `b`, and returns the joint's name. `at` is a node's name
    or a point. `at_b`, `axis_b` (or `normal_b`) and `tilt_b` give b's side of the joint a point,
    an axis or a whole turn of its own: the model is then open until it is assembled.
    """

    def __repr__(self) -> str:
        return (
            f"<Mechanism {self.name!r}: {len(self.bodies) - 1} bodies, "
            f"{len(self.joints)} joints, dim={self.dim}>"
        )

    @classmethod
    def from_denavit_hartenberg(
        cls,
        table: ArrayLike,
        *,
        name: str = "loop",
        kinds: Sequence[str] | None = None,
        closed: bool = True,
    ) -> Mechanism:
        """A loop from rows (a, alpha, d, theta) in the standard convention.

        Joint `joint<i>` acts about the z axis before row i and carries `link<i>`; the last link
        is the ground unless `closed` is false. `kinds` names each joint "revolute" (the default),
        "prismatic" or "cylindrical". The joint values in the table need only be rough.
        """
        mechanism = cls(name)
        add_loop(mechanism, table, kinds, closed)
        return mechanism

    def revolute(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike | None = None,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A hinge. In the plane it needs no axis."""
        return self._join("revolute", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b)

    def prismatic(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A slider."""
        return self._join("prismatic", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b)

    def helical(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        pitch: float,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A screw that advances by `pitch` for each radian; positive is right-handed."""
        pitch = checked_number(pitch, f"helical joint of {a!r} and {b!r}: pitch")
        return self._join("helical", a, b, at, {"axis": axis}, name, at_b, axis_b, tilt_b, pitch)

    def cylindrical(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
    ) -> str:
        """A turn about an axis and a slide along it."""
        return self._join("cylindrical", a, b, at, {"axis": axis}, name, at_b, axis_b)

    def universal(
        self,
        a: str,
        b: str,
        at: Place,
        axis_a: ArrayLike,
        axis_b: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """Turns about `axis_a`, fixed in a, and `axis_b`, fixed in b."""
        axes = {"axis_a": axis_a, "axis_b": axis_b}
        return self._join("universal", a, b, at, axes, name, at_b, None, tilt_b)

    def spherical(
        self, a: str, b: str, at: Place, *, name: str | None = None, at_b: Place | None = None
    ) -> str:
        """A ball joint; in the plane, a pin."""
        return self._join("spherical", a, b, at, {}, name, at_b)

    def planar(
        self,
        a: str,
        b: str,
        at: Place,
        normal: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        normal_b: ArrayLike | None = None,
    ) -> str:
        """A face of b on a face of a: two slides and a turn."""
        return self._join("planar", a, b, at, {"normal": normal}, name, at_b, normal_b)

    def point_on_line(
        self,
        a: str,
        b: str,
        at: Place,
        axis: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
    ) -> str:
        """A point of b on a line of a: a pin in a slot, or a roller."""
        return self._join("point_on_line", a, b, at, {"axis": axis}, name, at_b)

    def point_on_plane(
        self,
        a: str,
        b: str,
        at: Place,
        normal: ArrayLike,
        *,
        name: str | None = None,
        at_b: Place | None = None,
    ) -> str:
        """A point of b on a plane of a."""
        return self._join("point_on_plane", a, b, at, {"normal": normal}, name, at_b)

    def fixed(
        self,
        a: str,
        b: str,
        at: Place | None = None,
        axis: ArrayLike | None = None,
        *,
        name: str | None = None,
        at_b: Place | None = None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
    ) -> str:
        """A weld; for a particle, a pin. `at` and `axis` matter only if the weld is open."""
        what = f"fixed joint of {a!r} and {b!r}"
        bodies: list[Body] = [self._get("body", body, what) for body in (b, a)]
        particles = [body for body in bodies if body.particle]
        if at is None and at_b is not None:
            raise ModelError(f"{what}: at_b needs at, the point of {a!r} that it must meet")
        if particles:
            return self.spherical(a, b, particles[0].nodes[0] if at is None else at, name=name)
        if at is None:
            nodes = [node for body in bodies for node in body.nodes]
            at = nodes[0] if nodes else self._frame(bodies[b == GROUND])[0]
        axes = {} if axis is None and axis_b is None else {"axis": axis}
        return self._join("fixed", a, b, at, axes, name, at_b, axis_b, tilt_b)

    def rod(
        self,
        a: str,
        b: str,
        at_a: Place | None = None,
        at_b: Place | None = None,
        *,
        length: float | None = None,
        name: str | None = None,
    ) -> str:
        """A fixed distance, by default the one drawn. An end on a particle needs no point."""
        what, first, second = self._pair(ROD, a, b, name)
        start, node = self._end(first, at_a, f"{what}: at_a")
        end, node_b = self._end(second, at_b, f"{what}: at_b")
        if length is not None:
            length = checked_number(length, f"{what}: length")
        if start == end or (length is not None and length <= 0):
            raise ModelError(
                f"{what} needs two distinct ends and a positive length; "
                "to hold two points together use spherical"
            )
        name = self._joint_name(name, f"{a}-{b}")
        self._put(Joint(name, ROD, a, b, start, (), 0.0, length, node, node_b, end))
        return name

    def couple(
        self,
        terms: Mapping[str, float] | str,
        follower: str | None = None,
        ratio: float = 1.0,
        *,
        offset: float = 0.0,
        name: str | None = None,
    ) -> str:
        """A linear relation between joint coordinates: gears, a rack, a belt, a differential.

        `couple({"p": 20, "q": 30})` means 20 p + 30 q = offset, and `couple("p", "q", ratio)`
        means q = ratio * p + offset. Write "joint.label" where a joint has several coordinates.
        """
        what = "coupling" if name is None else f"coupling {name!r}"
        pairs: Iterable[tuple[str, float]]
        if isinstance(terms, str) and follower is not None:
            pairs = [(terms, -checked_number(ratio, f"{what}: ratio")), (follower, 1.0)]
        elif isinstance(terms, Mapping) and follower is None:
            pairs = terms.items()
        else:
            raise ModelError(f"{what}: give {{joint: factor, ...}}, or two joints and a ratio")
        factors: dict[tuple[str, int], float] = {}
        for coordinate, factor in pairs:
            joint, indices = self._coordinate(coordinate, what)
            if self.dim == 3 and all(sample_freedoms(joint.kind, 3)[i].ball for i in indices):
                raise ModelError(f"{what}: {coordinate!r} is a ball; couple hinges or sliders")
            if len(indices) > 1:
                choices = [f"{joint.name}.{label}" for label in labels(joint.kind, self.dim)]
                raise ModelError(f"{what}: {coordinate!r} has several coordinates: use {choices}")
            number = checked_number(factor, f"{what}: the factor of {coordinate!r}")
            factors[joint.name, indices[0]] = factors.get((joint.name, indices[0]), 0.0) + number
        kept = tuple((*key, factor) for key, factor in sorted(factors.items()) if factor)
        if not kept:
            raise ModelError(f"{what} relates nothing; give a joint a factor other than zero")
        name = self._joint_name(name, "~".join(joint for joint, _ in factors))
        self._put(Coupling(name, kept, checked_number(offset, f"{what}: offset")))
        return name

    def join_shared_nodes(self) -> list[str]:
        """Join bodies that list the same nodes: one makes a ball or pin, two a hinge, more a weld.

        Bodies that a joint already joins are left alone. Returns the new joints' names.
        """
        return join_shared_nodes(self)

    def _join(
        self,
        kind: str,
        a: str,
        b: str,
        at: Place,
        axes: Mapping[str, ArrayLike | None],
        name: str | None,
        at_b: Place | None,
        axis_b: ArrayLike | None = None,
        tilt_b: Turn = None,
        pitch: float = 0.0,
    ) -> str:
        what, first, second = self._pair(kind, a, b, name)
        if self.dim == 2 and KINDS[kind].in_plane_use:
            raise ModelError(f"{what} is spatial; use dim=3, or {KINDS[kind].in_plane_use}")
        if first.particle or second.particle:
            kind = self._kind_for_particle(kind, first, what)
            axes = axes if KINDS[kind].carriers else {}
        point, node = self._end(first, at, f"{what}: at")
        point_b, node_b = (point, None) if at_b is None else self._place(at_b, f"{what}: at_b")
        if second.particle:
            self._end(second, point_b, what)
        directions = tuple(
            self._axis(kind, axis, f"{what}: {label}") for label, axis in axes.items()
        )
        if len(directions) == 2 and math.hypot(*np.cross(*directions)) < 1e-9:
            raise ModelError(f"{what}: its two axes are parallel; for one axis use revolute")
        rotation_b: Matrix | None = None
        if axis_b is not None and tilt_b is not None:
            raise ModelError(f"{what}: give axis_b or tilt_b, not both")
        if tilt_b is not None:
            rotation_b = as_matrix(checked_rotation(tilt_b, self.dim, f"{what}: tilt_b"))
        elif axis_b is not None:
            rotation_b = self._turn_between(
                directions[0], self._axis(kind, axis_b, f"{what}: b's axis"), what
            )
        name = self._joint_name(name, f"{a}-{b}")
        directions = directions[: len(KINDS[kind].carriers)]
        own_point = None if point_b == point else point_b
        self._put(
            Joint(
                name,
                kind,
                a,
                b,
                point,
                directions,
                pitch,
                None,
                node,
                node_b,
                own_point,
                rotation_b,
            )
        )
        return name

    def _pair(self, kind: str, a: str, b: str, name: str | None) -> tuple[str, Body, Body]:
        what = f"{kind} joint of {a!r} and {b!r}" if name is None else f"{kind} joint {name!r}"
        first, second = self._get("body", a, what), self._get("body", b, what)
        if a == b:
            raise ModelError(f"{what} joins body {a!r} to itself; name two different bodies")
        return what, first, second

    def _end(self, body: Body, at: Place | None, what: str) -> tuple[Vector, str | None]:
        if not body.particle:
            if at is None:
                raise ModelError(f"{what} is missing; give a node or a point of {body.name!r}")
            return self._place(at, what)
        own = self.nodes[body.nodes[0]]
        if at is not None:
            point = self._place(at, what)[0]
            if math.dist(point, own.point) > 1e-12 * math.hypot(*point):
                raise ModelError(
                    f"{what}: particle {body.name!r} lies at node {own.name!r}, "
                    "so its joints must sit there too"
                )
        return own.point, own.name

    def _kind_for_particle(self, kind: str, first: Body, what: str) -> str:
        if kind == "spherical" or (kind == "revolute" and self.dim == 2):
            return "spherical"
        if first.particle or not any(f.ball for f in sample_freedoms(kind, self.dim)):
            raise ModelError(
                f"{what}: a particle has no orientation; hold it with rod or spherical, "
                "or as the second body of point_on_line or point_on_plane"
            )
        return kind

    def _axis(self, kind: str, axis: ArrayLike | None, what: str) -> Vector:
        if self.dim == 2 and kind == "revolute":
            if axis is None:
                return 0.0, 0.0, 1.0
            if np.shape(axis) == (3,) and checked_direction(axis, 3, what)[:2] == (0, 0):
                return checked_direction(axis, 3, what)
            raise ModelError(f"{what}: in the plane a hinge turns about z; leave the axis out")
        if axis is None:
            raise ModelError(f"{what} is missing; give one such as (0, 0, 1), or use dim=2")
        return checked_direction(axis, self.dim, what)

    def _turn_between(self, axis: Vector, axis_b: Vector, what: str) -> Matrix | None:
        if axis == axis_b:
            return None
        if self.dim == 3:
            return as_matrix(smallest_rotation(np.array(axis), np.array(axis_b)))
        if axis[2]:
            raise ModelError(f"{what}: a planar body cannot turn over; leave axis_b out")
        angle = math.atan2(axis_b[1], axis_b[0]) - math.atan2(axis[1], axis[0])
        return as_matrix(checked_rotation(angle, 2, what))

    def _joint_name(self, name: str | None, default: str) -> str:
        if name is not None:
            self._require_new("joint", name)
            return name
        name, count = default, 1
        while ("joint", name) in self.graph or ("coupling", name) in self.graph:
            count += 1
            name = f"{default}#{count}"
        return name
