"""Find the places, frames and coordinates that the arguments of a call name."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

from numpy.typing import ArrayLike

from mbkin._diagnostics import unknown_name
from mbkin._errors import MbkinError, ModelError
from mbkin._types import Floats
from mbkin.geometry._tilt import Tilt
from mbkin.model._checks import as_vector, checked_point
from mbkin.model._frames import body_frames, mass_centres
from mbkin.model._items import Body, Joint, Vector
from mbkin.model.joints._freedom import AXES, node_axis
from mbkin.model.joints._kinds import kind_of
from mbkin.model.store._store import Store

Place: TypeAlias = str | ArrayLike

Turn: TypeAlias = Tilt | ArrayLike | None


def place_of(store: Store, at: str | ArrayLike, what: str) -> tuple[Vector, str | None]:
    """A point and, if it was given by name, its node."""
    if isinstance(at, str):
        return store.get("node", at, what).point, at
    return checked_point(at, store.dim, what), None


def end_of(store: Store, body: Body, at: Place | None, what: str) -> tuple[Vector, str | None]:
    if not body.particle:
        if at is None:
            raise ModelError(f"{what} is missing; give a node or a point of {body.name!r}")
        return place_of(store, at, what)
    own = store.nodes[body.nodes[0]]
    if at is not None:
        point = place_of(store, at, what)[0]
        if math.dist(point, own.point) > 1e-12 * math.hypot(*point):
            raise ModelError(
                f"{what}: particle {body.name!r} lies at node {own.name!r}, "
                "so its joints must sit there too"
            )
    return own.point, own.name


def frame_of(store: Store, body: Body) -> tuple[Floats, Floats]:
    origins, rotations = body_frames([body], store.nodes, joints_of(store, body))
    return origins[0], rotations[0]


def centre_of(store: Store, body: Body) -> Vector:
    return as_vector(mass_centres([body], store.nodes, joints_of(store, body))[0])


def joints_of(store: Store, body: Body) -> Iterator[Joint]:
    if store.has("body", body.name):
        ties = store.graph().adj["body", body.name]
        yield from (store.joints[name] for kind, name in ties if kind == "joint")


def joint_coordinates(
    store: Store, name: object, user: str = "", error: type[MbkinError] = ModelError
) -> tuple[Joint, list[int]]:
    """The joint and the indices of the coordinates that "joint" or "joint.label" means."""
    if isinstance(name, str) and name not in store.joints:
        owner, _, label = name.rpartition(".")
        if owner in store.joints:
            joint = store.joints[owner]
            known = kind_of(joint).labels(store.dim)
            if label not in known:
                raise error(unknown_name("coordinate", label, known, f"joint {owner!r}"))
            return joint, [known.index(label)]
    joint = store.get("joint", name, user, error)
    count = len(kind_of(joint).labels(store.dim))
    if not count:
        raise error(f"{joint.kind} joint {name!r} has no coordinate; name a joint that has")
    return joint, list(range(count))


def term_of(store: Store, coordinate: str, what: str) -> tuple[str, int]:
    """One coordinate: its joint and its index there, or else its whole name and -1."""
    if isinstance(coordinate, str) and coordinate not in store.joints:
        on_node = node_axis(coordinate, store.nodes, store.joints, store.dim) >= 0
        if on_node or store.has("measure", coordinate):
            return coordinate, -1
        if coordinate in store.nodes:
            choices = [f"{coordinate}.{axis}" for axis in AXES[: store.dim]]
            raise ModelError(f"{what}: {coordinate!r} is a node: use one of {choices}")
        owner = coordinate.rpartition(".")[0]
        if owner in store.bodies and owner not in store.joints:
            raise ModelError(
                f"{what}: {coordinate!r} belongs to a body, and not to a joint; use a node's "
                "coordinate or a measure, or attach the body by a joint()"
            )
    joint, indices = joint_coordinates(store, coordinate, what)
    if len(indices) > 1:
        choices = [f"{joint.name}.{label}" for label in kind_of(joint).labels(store.dim)]
        raise ModelError(f"{what}: {coordinate!r} has several coordinates: use {choices}")
    return joint.name, indices[0]


def term_name(store: Store, owner: str, index: int) -> str:
    if index >= 0 and len(known := kind_of(store.joints[owner]).labels(store.dim)) > 1:
        return f"{owner}.{known[index]}"
    return owner


def full_name(store: Store, coordinate: str, what: str) -> str:
    """The one name under which results list a coordinate."""
    return term_name(store, *term_of(store, coordinate, what))
