"""Joints on curves: `point_on_curve` and `contact`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import ModelError
from mbkin.geometry._rigid import norm
from mbkin.model._checks import (
    ROUND_OFF,
    as_matrix,
    checked_number,
    checked_rotation,
    checked_switch,
)
from mbkin.model.calls._joints import add_joint
from mbkin.model.calls._lookup import Place, Turn, end_of, place_of
from mbkin.model.curves._arc_length import shown
from mbkin.model.curves._curve import Curve, pieces_of
from mbkin.model.curves._touching import Touch, place_on, touch_at, touch_of
from mbkin.model.joints._curved import UNMOVED, Contact, PointOnCurve
from mbkin.model.store._store import Store

# Rounding leaves a point within this share of the size from its curve. More is a mistake.
_FAR = 0.01
# A curve that rises by this share of its size out of the plane is spatial.
_FLAT = 1e-12


def add_point_on_curve(
    store: Store,
    a: str,
    b: str,
    at: Place,
    curve: Curve,
    name: str | None,
    tilt: Turn,
    start: float | None,
) -> str:
    what = _described("point_on_curve joint", a, b, name)
    pieces = pieces_of(_checked(store, curve, f"{what}: curve"))
    point = np.array(end_of(store, store.get("body", b, what), at, f"{what}: at")[0])
    start = place_on(pieces, point, what) if start is None else _arc_length(curve, start, what)
    if tilt is not None and store.dim == 2:
        raise ModelError(f"{what}: tilt is for a joint in space; leave it out")
    frame = None if tilt is None else as_matrix(checked_rotation(tilt, 3, f"{what}: tilt"))
    kind = PointOnCurve(curve, start, frame)
    nearest = kind.course.first[0, :3]
    others = [] if pieces.extent else [node.point for node in store.nodes.values()]
    size = pieces.extent or float(norm(np.vstack([curve.point(0), *others]) - point).max())
    if (gap := math.dist(point, nearest)) <= max(UNMOVED * size, ROUND_OFF * math.hypot(*point)):
        return add_joint(store, kind, a, b, at, [], name)
    if gap > _FAR * size:
        raise ModelError(
            f"{what}: its point {shown(point)} lies {gap:.3g} from the curve; put it on the curve, "
            f"whose nearest point is {shown(nearest)}"
        )
    return add_joint(store, kind, a, b, nearest[: store.dim], [], name, at)


def add_contact(
    store: Store,
    a: str,
    b: str,
    curve_a: Curve,
    curve_b: Curve,
    rolling: bool,
    name: str | None,
    start: Any,
    at: Place | None,
) -> str:
    what = _described("contact", a, b, name)
    if store.dim != 2:
        raise ModelError(f"{what} is planar; use dim=2, or point_on_curve for a pin in a groove")
    curves = (
        _checked(store, curve_a, f"{what}: curve_a"),
        _checked(store, curve_b, f"{what}: curve_b"),
    )
    if any(store.get("body", body, what).particle for body in (a, b)):
        raise ModelError(f"{what}: a particle has no outline; use point_on_curve")
    rolling = checked_switch(rolling, f"{what}: rolling")
    touch = _touch(curve_a, curve_b, start, what)
    kind = Contact(curves, (touch.on_a, touch.on_b), touch.way, touch.side, rolling)
    on_a, on_b = (course.first[0, :3] for course in kind.both)
    size = max(pieces_of(curve).extent for curve in curves)
    gap = 0.0 if at is None else math.dist(place_of(store, at, f"{what}: at")[0], on_a)
    if gap > _FAR * size:
        raise ModelError(
            f"{what}: the outlines touch at {shown(on_a)}, {gap:.3g} from at; leave it out"
        )
    if abs(touch.gap) > UNMOVED * size:
        return add_joint(store, kind, a, b, on_a[:2], [], name, on_b[:2])
    place = on_a[:2] if at is None or gap > UNMOVED * size else at
    return add_joint(store, kind, a, b, place, [], name)


def _touch(a: Curve, b: Curve, start: Any, what: str) -> Touch:
    if start is None:
        return touch_of(pieces_of(a), pieces_of(b), what)
    if np.shape(start) != (2,):
        raise ModelError(f"{what}: start takes an arc length on each outline, not {start!r}")
    on_a, on_b = _arc_length(a, start[0], what), _arc_length(b, start[1], what)
    touch = touch_at(pieces_of(a), pieces_of(b), on_a, on_b)
    if touch is None or not touch.side:
        raise ModelError(
            f"{what}: the outlines do not touch at a single point there; leave out start"
        )
    return touch


def _arc_length(curve: Curve, given: Any, what: str) -> float:
    s = checked_number(given, f"{what}: start")
    return s % curve.length if curve.closed else s


def smoothing_notes(name: str, *curves: Curve) -> list[Diagnostic]:
    if not (distance := max(curve.smoothing for curve in curves)):
        return []
    words = (
        f"The curve of {name!r} is smoothed, and misses its points by about {distance:.2g}; "
        "with smoothing=0 it runs through them."
    )
    return [note("curve_smoothed", words, [name], distance=distance)]


def _described(title: str, a: str, b: str, name: str | None) -> str:
    return f"{title} of {a!r} and {b!r}" if name is None else f"{title} {name!r}"


def _checked(store: Store, curve: object, what: str) -> Curve:
    if not isinstance(curve, Curve):
        raise ModelError(
            f"{what} must be a Curve, as in mbkin.Curve(points), not {type(curve).__name__}"
        )
    pieces = pieces_of(curve)
    rise = np.abs(pieces.table[:, :2, 2]).max(axis=0)
    if store.dim == 2 and (rise > _FLAT * np.array([pieces.extent, 1])).any():
        raise ModelError(f"{what} leaves the plane z = 0; give points (x, y), or use dim=3")
    return curve
