"""Gears, racks and belts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import as_vector, checked_direction, checked_number, checked_switch, unit
from mbkin.model._gearing import ALIGNED, BELT, gearing_of
from mbkin.model._items import Gear, Vector
from mbkin.model.calls._lookup import Place, joints_of, place_of
from mbkin.model.joints._kinds import kind_of
from mbkin.model.store._store import Store

_Z = (0.0, 0.0, 1.0)
# Real teeth stay well below this, so a larger angle was given in degrees.
_STEEPEST = math.radians(80)


class GearCall:
    """The two bodies of a mesh, each with a point."""

    def __init__(
        self,
        store: Store,
        kind: str,
        bodies: tuple[str, str],
        places: tuple[Place, Place],
        name: str | None,
    ) -> None:
        self._store, self._kind, self._bodies = store, kind, bodies
        self._name = store.new_name("gear", name, "~".join(map(str, bodies)))
        self._what = what = f"{kind} {self._name!r}"
        for body in bodies:
            if store.get("body", body, what).particle:
                raise ModelError(f"{what}: particle {body!r} cannot turn; use a body")
        if bodies[0] == bodies[1]:
            raise ModelError(
                f"{what} joins body {bodies[0]!r} to itself; name two different bodies"
            )
        ends = (
            place_of(store, at, f"{what}: at_{side}") for at, side in zip(places, "ab", strict=True)
        )
        self._points, self._nodes = zip(*ends, strict=True)

    def gear(
        self,
        teeth: Any,
        internal: bool,
        angles: tuple[float, float],
        axes: Sequence[ArrayLike | None],
    ) -> str:
        sizes = self._sizes(teeth, "teeth")
        internal = checked_switch(internal, f"{self._what}: internal")
        if internal and sizes[0] == sizes[1]:
            raise ModelError(f"{self._what}: a ring gear needs more teeth than its pinion")
        return self._put(self._axes(axes), sizes, internal, *self._angles(angles))

    def rack(self, direction: ArrayLike, angles: tuple[float, float]) -> str:
        along = checked_direction(direction, self._store.dim, f"{self._what}: direction")
        span = np.subtract(self._points[1], self._points[0])
        if norm(axis := cross(span, np.array(along))) <= ALIGNED * norm(span):
            raise ModelError(f"{self._what}: its pitch line runs through the pinion's centre")
        return self._put((unit(as_vector(axis)), along), (), False, *self._angles(angles))

    def belt(self, radii: Any, crossed: bool, axis: ArrayLike | None, tension: float) -> str:
        if (tension := checked_number(tension, f"{self._what}: tension")) < 0:
            raise ModelError(f"{self._what}: a belt cannot push; give a tension of zero or more")
        sizes = self._sizes(radii, "radii")
        crossed = checked_switch(crossed, f"{self._what}: crossed")
        return self._put(self._axes([axis, axis]), sizes, not crossed, 0.0, 0.0, tension)

    def _put(self, *fields: Any) -> str:
        gear = Gear(self._name, self._kind, self._bodies, self._points, self._nodes, *fields)
        gearing_of(gear)
        return self._store.put(gear)

    def _sizes(self, given: Any, label: str) -> tuple[float, ...]:
        is_pair = isinstance(given, tuple | list | np.ndarray) and np.shape(given) == (2,)
        sizes = (
            [checked_number(each, f"{self._what}: {label}") for each in given] if is_pair else []
        )
        if min(sizes, default=0) <= 0:
            raise ModelError(f"{self._what}: {label} takes two positive numbers, not {given!r}")
        return tuple(sizes)

    def _angles(self, given: tuple[float, float]) -> list[float]:
        found = []
        for angle, label, least in zip(
            given, ("pressure_angle", "helix_angle"), (0, -_STEEPEST), strict=True
        ):
            found.append(checked_number(angle, f"{self._what}: {label}"))
            if not least <= found[-1] <= _STEEPEST:
                raise ModelError(
                    f"{self._what}: its {label} is in radians, and cannot be {angle!r}; for "
                    "degrees, use math.radians"
                )
        if found[1] and self._store.dim == 2:
            raise ModelError(f"{self._what}: helical teeth push along their axes; use dim=3")
        return found

    def _axes(self, given: Sequence[ArrayLike | None]) -> tuple[Vector, ...]:
        if self._store.dim == 2:
            if any(axis is not None for axis in given):
                raise ModelError(f"{self._what}: in the plane every axis is z; leave it out")
            return _Z, _Z
        found = [
            self._bearing_axis(side)
            if axis is None
            else checked_direction(axis, 3, f"{self._what}: axis")
            for side, axis in enumerate(given)
        ]
        if not (known := found[0] or found[1]):
            label = "axis" if self._kind == BELT else "axis_a and axis_b"
            raise ModelError(f"{self._what}: no hinge runs through its centres yet; give {label}")
        return tuple(axis or known for axis in found)

    def _bearing_axis(self, side: int) -> Vector | None:
        """That of the wheel's own hinges through its centre, if they agree."""
        body, centre = self._store.bodies[self._bodies[side]], np.array(self._points[side])
        reach = ALIGNED * math.dist(*self._points)
        found = [
            joint.axes[0]
            for joint in joints_of(self._store, body)
            if joint.axes
            and any(each.turn.any() for each in kind_of(joint).sample())
            and norm(cross(centre - joint.point, np.array(joint.axes[0]))) <= reach
        ]
        agree = found and norm(cross(np.array(found), np.array(found[0]))).max() <= ALIGNED
        return found[0] if agree else None
