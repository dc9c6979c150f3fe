"""Check what a joint call was given, and store the joint."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.geometry._rigid import smallest_rotation
from mbkin.geometry._tilt import Tilt
from mbkin.model._checks import as_matrix, checked_direction, checked_rotation
from mbkin.model._items import Body, Joint, Matrix, Vector
from mbkin.model._kinds import KINDS, sample_freedoms
from mbkin.model._structure import SHARING_NAMES, Structure

Place: TypeAlias = str | ArrayLike
Turn: TypeAlias = Tilt | ArrayLike | None


class Joining(Structure):
    """The part of `Mechanism` that all kinds of joint share."""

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
        return self._unused_name(default, SHARING_NAMES)

    def _unused_name(self, default: str, kinds: tuple[str, ...]) -> str:
        name, count = default, 1
        while any(self._store.has(kind, name) for kind in kinds):
            count += 1
            name = f"{default}#{count}"
        return name
