"""How a body is drawn. Shapes change no answer, so the graph has none."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import move_point, smallest_rotation
from mbkin.model._checks import (
    as_matrix,
    as_vector,
    checked_direction,
    checked_number,
    checked_rotation,
    polished,
)
from mbkin.model._items import GROUND, Body, Shape, Vector
from mbkin.model.calls._lookup import Place, Turn, frame_of, place_of
from mbkin.model.store._store import Store

# While a model file runs, its meshes are looked for from its own folder.
MODEL_FOLDER: ContextVar[str] = ContextVar("model folder", default=".")

_LEAST_POINTS = {"lines": 2, "polygon": 3, "hull": 1}

_SIZES = {
    "disc": "a radius",
    "box": "the lengths of its edges",
    "cylinder": "a radius and a length",
    "capsule": "a radius and a length",
    "sphere": "a radius, or three",
}


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Filtered(Shape):
    """A shape whose file says what it may collide with. It equals the plain one.

    Two collide if the `bits` of either meet the `mask` of the other, unless one `shuns` the other's
    `owner`. Those are the bodies' names in the file, to which `Mechanism.add` may give a prefix.
    """

    bits: int = 1
    mask: int = 1
    owner: str = ""
    shuns: frozenset[str] = frozenset()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Shape) and _plain(self) == _plain(other)

    def __repr__(self) -> str:
        return repr(Shape(*_plain(self)))

    def __hash__(self) -> int:
        return hash(_plain(self))


def _plain(shape: Shape) -> tuple[Any, ...]:
    return tuple(getattr(shape, each.name) for each in fields(Shape))


def filtered(shape: Shape, **rules: Any) -> Filtered:
    return replace(shape if isinstance(shape, Filtered) else Filtered(*_plain(shape)), **rules)


def colliders(shapes: Sequence[Shape]) -> list[Shape]:
    """A body's collision shapes, if it has any, and what was added to it after those of a file."""
    own = [
        bool(each.bits or each.mask) if isinstance(each, Filtered) else each.collision
        for each in shapes
    ]
    read = [k for k, s in enumerate(shapes) if isinstance(s, Filtered) or (s.spare and s.collision)]
    added = read[-1] + 1 if read and any(own) else len(shapes)
    if any(own[added:]):
        added = len(shapes)
    return [each for k, each in enumerate(shapes) if own[k] or (k >= added and not each.spare)]


def is_excluded(one: Shape, two: Shape) -> bool:
    """A file's rules hold among its own shapes, and not for those that were added."""
    if not (isinstance(one, Filtered) and isinstance(two, Filtered)):
        return False
    prefixes = {s.body.removesuffix(s.owner) for s in (one, two) if s.body.endswith(s.owner)}
    if len(prefixes) > 1 and GROUND not in (one.owner, two.owner):
        return False
    meet = one.bits & two.mask or two.bits & one.mask
    return not meet or one.owner in two.shuns or two.owner in one.shuns


def add_shape(
    store: Store,
    body: str,
    offered: Mapping[str, Any],
    at: Place | None,
    axis: ArrayLike | None,
    tilt: Turn,
    scale: ArrayLike | None,
    spare: bool,
    collision: bool = False,
) -> str:
    what = f"shape of {body!r}"
    carrier: Body = store.get("body", body, what)
    given = [(kind, value) for kind, value in offered.items() if value is not None]
    if len(given) != 1:
        raise ModelError(f"{what}: give one of {', '.join(offered)}; call again for another")
    ((kind, value),) = given
    if scale is not None and kind != "mesh":
        raise ModelError(f"{what}: scale is for a mesh; leave it out")
    if kind in _LEAST_POINTS:
        if not (at is None and axis is None and tilt is None):
            raise ModelError(f"{what}: its points place it; leave out at, axis and tilt")
        shape = Shape(body, kind, _corners(store, value, _LEAST_POINTS[kind], f"{what}: {kind}"))
    else:
        point = (
            shape_middle(store, carrier, kind)
            if at is None
            else place_of(store, at, f"{what}: at")[0]
        )
        shape = Shape(body, kind, (point,), as_matrix(shape_turn(store, carrier, axis, tilt, what)))
        if kind == "mesh":
            shape = _with_file(shape, value, scale, what)
        else:
            shape = replace(shape, size=_size(kind, value, store.dim, f"{what}: {kind}"))
    return store.put_shape(replace(shape, spare=bool(spare), collision=bool(collision)))


def _corners(store: Store, places: Any, least: int, what: str) -> tuple[Vector, ...]:
    is_list = isinstance(places, Iterable) and not isinstance(places, str | bytes)
    points = tuple(place_of(store, place, what)[0] for place in places) if is_list else ()
    if len(set(points)) < least:
        raise ModelError(f"{what} needs a list of {least} or more distinct nodes or points")
    return points


def shape_middle(store: Store, body: Body, kind: str) -> Vector:
    if kind == "mesh":
        return body.origin or (0.0, 0.0, 0.0)
    return as_vector(frame_of(store, replace(body, origin=None) if body.nodes else body)[0])


def shape_turn(store: Store, body: Body, axis: ArrayLike | None, tilt: Turn, what: str) -> Floats:
    if axis is not None and tilt is not None:
        raise ModelError(f"{what}: give axis or tilt, not both")
    if axis is not None:
        direction = checked_direction(axis, store.dim, f"{what}: axis")
        return smallest_rotation(np.array([0.0, 0.0, 1.0]), np.array(direction))
    if tilt is not None:
        return checked_rotation(tilt, store.dim, f"{what}: tilt")
    return np.array(body.rotation or np.eye(3))


def moved_shape(shape: Shape, displacement: Floats) -> Shape:
    """The shape after its body's displacement (4, 4)."""
    points = tuple(map(as_vector, move_point(displacement, np.array(shape.points))))
    rotation = shape.rotation and as_matrix(polished(displacement[:3, :3] @ shape.rotation))
    return replace(shape, points=points, rotation=rotation)


def _numbers(value: Any, what: str) -> list[float]:
    several = isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0
    listed = value if several and not isinstance(value, str | bytes) else [value]
    return [checked_number(number, what) for number in listed]


def _size(kind: str, value: Any, dim: int, what: str) -> Vector:
    wanted = f"{what} takes {_SIZES[kind]}, not {value!r}; at= says where it lies"
    try:
        numbers = _numbers(value, what)
    except ModelError:
        raise ModelError(wanted) from None
    if min(numbers, default=0.0) < 0 or not any(numbers):
        raise ModelError(f"{what} needs a size above zero, not {value!r}")
    match kind, numbers:
        case "disc", [radius]:
            return radius, radius, 0.0
        case "sphere", [radius]:
            return radius, radius, radius
        case "cylinder" | "capsule", [radius, length]:
            return radius, radius, length
        case "box", [x, y] if dim == 2:
            return x, y, 0.0
        case "box" | "sphere", [x, y, z]:
            return x, y, z
    raise ModelError(wanted)


def _with_file(shape: Shape, file: Any, scale: Any, what: str) -> Shape:
    if not isinstance(file, str | os.PathLike) or not os.fspath(file):
        raise ModelError(f"{what}: mesh takes the name of a file, not {file!r}")
    factors = _numbers(1.0 if scale is None else scale, f"{what}: scale")
    if len(factors) not in (1, 3) or not all(factors):
        raise ModelError(f"{what}: scale takes one factor or three, none zero, not {scale!r}")
    size = as_vector(np.broadcast_to(factors, 3))
    folder = os.path.abspath(MODEL_FOLDER.get())
    return replace(shape, size=size, file=os.fsdecode(file), folder=folder)


def shapes_of(store: Store) -> dict[str, tuple[Shape, ...]]:
    return {body: tuple(own) for body, own in store.shapes.items() if store.has("body", body)}
