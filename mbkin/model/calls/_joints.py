"""Joints of any kind."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.geometry._rigid import smallest_rotation
from mbkin.model._checks import as_matrix, checked_direction, checked_number, checked_rotation
from mbkin.model._items import GROUND, Body, Joint, Matrix, Vector
from mbkin.model.calls._frame_nodes import body_or_node
from mbkin.model.calls._lookup import Place, Turn, end_of, frame_of, place_of
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import KINDS, ROD, SPHERICAL, Framed, with_kind
from mbkin.model.store._store import Store

# Two axes within this sine of each other are one.
_PARALLEL = 1e-9


def add_joint(
    store: Store,
    kind: Kind,
    a: str,
    b: str,
    at: Place,
    axes: Sequence[ArrayLike | None],
    name: str | None,
    at_b: Place | None = None,
    axis_b: ArrayLike | None = None,
    tilt_b: Turn = None,
    pitch: float = 0.0,
) -> str:
    what, first, second = _bodies(store, kind, a, b, name)
    if store.dim == 2 and kind.in_plane_use:
        raise ModelError(f"{what} is spatial; use dim=3, or {kind.in_plane_use}")
    if first.particle or second.particle:
        kind = _kind_for_particle(kind, first, store.dim, what)
        axes = axes if kind.axes else []
    point, node = end_of(store, first, at, f"{what}: at")
    point_b, node_b = (point, None) if at_b is None else place_of(store, at_b, f"{what}: at_b")
    if second.particle:
        end_of(store, second, point_b, what)
    labelled = zip(kind.axes or ["axis"], axes, strict=False)
    directions = [_axis(kind, axis, store.dim, f"{what}: {label}") for label, axis in labelled]
    if len(directions) == 2 and math.hypot(*np.cross(directions[0], directions[1])) < _PARALLEL:
        raise ModelError(f"{what}: its two axes are parallel; for one axis use revolute")
    turn: Matrix | None = None
    if axis_b is not None and tilt_b is not None:
        raise ModelError(f"{what}: give axis_b or tilt_b, not both")
    if tilt_b is not None:
        turn = as_matrix(checked_rotation(tilt_b, store.dim, f"{what}: tilt_b"))
    elif axis_b is not None:
        own = _axis(kind, axis_b, store.dim, f"{what}: b's axis")
        turn = _turn_between(directions[0], own, store.dim, what)
    name, kept = store.new_name("joint", name, f"{a}-{b}"), tuple(directions[: len(kind.axes)])
    sides = node, node_b, None if point_b == point else point_b, turn
    joint = Joint(name, kind.name, a, b, point, kept, pitch, None, *sides)
    return store.put(joint if KINDS.get(kind.name) is kind else with_kind(joint, kind))


def framed(store: Store, kind: str, tilt: Turn) -> Kind:
    if tilt is None:
        return KINDS[kind]
    if store.dim == 2:
        raise ModelError(f"{kind} joint: tilt is for a joint in space; leave it out")
    frame = checked_rotation(tilt, store.dim, f"{kind} joint: tilt")
    return replace(cast(Framed, KINDS[kind]), tilt=as_matrix(frame))


def add_weld(
    store: Store,
    a: str,
    b: str,
    at: Place | None,
    axis: ArrayLike | None,
    name: str | None,
    at_b: Place | None,
    axis_b: ArrayLike | None,
    tilt_b: Turn,
) -> str:
    what = f"fixed joint of {a!r} and {b!r}"
    bodies: list[Body] = [store.get("body", body, what) for body in (b, a)]
    particles = [body for body in bodies if body.particle]
    if at is None and at_b is not None:
        raise ModelError(f"{what}: at_b needs at, the point of {a!r} that it must meet")
    if particles:
        return add_joint(
            store, SPHERICAL, a, b, particles[0].nodes[0] if at is None else at, [], name
        )
    if at is None:
        nodes = [node for body in bodies for node in body.nodes]
        at = nodes[0] if nodes else frame_of(store, bodies[b == GROUND])[0]
    axes = [] if axis is None and axis_b is None else [axis]
    return add_joint(store, KINDS["fixed"], a, b, at, axes, name, at_b, axis_b, tilt_b)


def add_rod(
    store: Store,
    a: str,
    b: str,
    at_a: Place | None,
    at_b: Place | None,
    length: float | None,
    name: str | None,
) -> str:
    (first, at_a), (second, at_b) = (
        body_or_node(store, body, at, _described(ROD, a, b, name))
        for body, at in ((a, at_a), (b, at_b))
    )
    a, b = first.name, second.name
    what = _bodies(store, ROD, a, b, name)[0]
    start, node = end_of(store, first, at_a, f"{what}: at_a")
    end, node_b = end_of(store, second, at_b, f"{what}: at_b")
    if length is not None:
        length = checked_number(length, f"{what}: length")
    if start == end or (length is not None and length <= 0):
        raise ModelError(
            f"{what} needs two distinct ends and a positive length; "
            "to hold two points together use spherical"
        )
    name = store.new_name("joint", name, f"{a}-{b}")
    return store.put(Joint(name, ROD.name, a, b, start, (), 0.0, length, node, node_b, end))


def _described(kind: Kind, a: str, b: str, name: str | None) -> str:
    title = "joint" if kind.has_frame else f"{kind.name} joint"
    return f"{title} of {a!r} and {b!r}" if name is None else f"{title} {name!r}"


def _bodies(store: Store, kind: Kind, a: str, b: str, name: str | None) -> tuple[str, Body, Body]:
    what = _described(kind, a, b, name)
    first, second = store.get("body", a, what), store.get("body", b, what)
    if a == b:
        raise ModelError(f"{what} joins body {a!r} to itself; name two different bodies")
    return what, first, second


def _kind_for_particle(kind: Kind, first: Body, dim: int, what: str) -> Kind:
    found = kind.to_particle(dim)
    if found is None or (first.particle and not found.is_ball):
        raise ModelError(
            f"{what}: a particle has no orientation; hold it with rod or spherical, "
            "or as the second body of point_on_line or point_on_plane"
        )
    return found


def _axis(kind: Kind, axis: ArrayLike | None, dim: int, what: str) -> Vector:
    if dim == 2 and kind.has_frame:
        return checked_direction(axis, 3, what)
    if dim == 2 and kind.is_hinge:
        if axis is None:
            return 0.0, 0.0, 1.0
        if np.shape(axis) == (3,) and checked_direction(axis, 3, what)[:2] == (0, 0):
            return checked_direction(axis, 3, what)
        raise ModelError(f"{what}: in the plane a hinge turns about z; leave the axis out")
    if axis is None:
        raise ModelError(f"{what} is missing; give one such as (0, 0, 1), or use dim=2")
    return checked_direction(axis, dim, what)


def _turn_between(axis: Vector, axis_b: Vector, dim: int, what: str) -> Matrix | None:
    if axis == axis_b:
        return None
    if dim == 3:
        return as_matrix(smallest_rotation(np.array(axis), np.array(axis_b)))
    if axis[2]:
        raise ModelError(f"{what}: a planar body cannot turn over; leave axis_b out")
    angle = math.atan2(axis_b[1], axis_b[0]) - math.atan2(axis[1], axis[0])
    return as_matrix(checked_rotation(angle, 2, what))
