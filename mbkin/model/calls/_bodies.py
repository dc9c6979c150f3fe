"""Nodes, bodies and particles."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import ModelError
from mbkin.model._checks import (
    as_matrix,
    as_vector,
    checked_inertia,
    checked_number,
    checked_point,
    checked_rotation,
)
from mbkin.model._items import GROUND, Body, Node
from mbkin.model.calls._lookup import Place, Turn, frame_of, place_of
from mbkin.model.store._store import Store

# A centre of mass beyond this many times the reach of a body's nodes is suspect.
_FAR_OUTSIDE = 1.5


def add_node(store: Store, name: str, point: ArrayLike, body: str | None = None) -> str:
    store.require_new("node", name)
    where = checked_point(point, store.dim, f"node {name!r}")
    if body is None:
        store.put(Node(name, where))
        return name
    carrier: Body = store.get("body", body)
    if carrier.particle:
        raise ModelError(f"particle {body!r} is one point; use a body to carry node {name!r}")
    if carrier.role:
        raise ModelError(
            f"{body!r} is a {carrier.role} of a frame, and carries no further node; give a point "
            f"in place of {name!r}, or end a member there"
        )
    origin, rotation = frame_of(store, carrier)
    store.put(Node(name, as_vector(origin + rotation @ where)))
    store.put(replace(carrier, nodes=(*carrier.nodes, name), origin=as_vector(origin)))
    return name


def add_body(
    store: Store,
    name: str,
    nodes: Iterable[str] | Mapping[str, ArrayLike],
    origin: Place | None = None,
    tilt: Turn = None,
    mass: float = 0.0,
    centre: Place | None = None,
    inertia: ArrayLike | None = None,
    world: bool = False,
) -> str:
    what = f"body {name!r}"
    if name != GROUND or not is_ground_unset(store):
        store.require_new("body", name)
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise ModelError(f"{what}: give its nodes as a list of names, such as [{nodes!r}]")
    rotation = None if tilt is None else checked_rotation(tilt, store.dim, f"{what}: tilt")
    place = None if origin is None else place_of(store, origin, f"{what}: origin")[0]
    created = []
    if isinstance(nodes, Mapping):
        start = (0.0, 0.0, 0.0) if world or place is None else place
        place = place if world else start
        for node, point in nodes.items():
            store.require_new("node", node)
            local = np.array(checked_point(point, store.dim, f"node {node!r}"))
            turned = local if world or rotation is None else rotation @ local
            created.append(Node(node, as_vector(start + turned)))
        names = tuple(nodes)
    else:
        names = tuple(store.get("node", node, what).name for node in nodes)
        if len(set(names)) < len(names):
            twice = next(node for node in names if names.count(node) > 1)
            raise ModelError(f"{what} lists node {twice!r} twice; list it once")
    if name == GROUND:
        names = tuple(dict.fromkeys((*store.part_feet, *names)))
    body = Body(
        name,
        names,
        origin=place,
        rotation=None if rotation is None else as_matrix(rotation),
        mass=checked_mass(mass, what),
    )
    if centre is not None or inertia is not None:
        body = with_inertia(store, body, centre, inertia, created, world)
    for each in created:
        store.put(each)
    return store.put(body)


def centre_in_doubt(
    store: Store, name: str, centre: ArrayLike, is_placed: bool
) -> list[Diagnostic]:
    """A warning if a centre of mass, read in the body's frame, was probably meant in the world."""
    body: Body = store.get("body", name)
    if not body.nodes or body.centre is None:
        return []
    points = np.array([store.nodes[node].point for node in body.nodes])
    middle, in_world = points.mean(axis=0), checked_point(centre, store.dim, "centre")
    taken, other = math.dist(body.centre, middle), math.dist(in_world, middle)
    # Someone who has placed the frame knows of it, unless the mass lies far from the body.
    radius = float(np.linalg.norm(points - middle, axis=1).max())
    if not (other <= radius < taken / _FAR_OUTSIDE if is_placed else other < taken * (1 - 1e-9)):
        return []
    at = ", ".join(f"{value:.6g}" for value in body.centre[: store.dim])
    words = (
        f"The centre= of {name!r} counts from the origin of that body's frame, so its mass lies at "
        f"({at}). If the numbers are world coordinates, add world=True."
    )
    return [warning("centre_in_frame", words, [name])]


def add_particle(store: Store, name: str, at: str | ArrayLike | None, mass: float) -> str:
    store.require_new("body", name)
    what = f"particle {name!r}"
    mass = checked_mass(mass, what)
    if at is None or isinstance(at, str):
        node = store.get("node", name if at is None else at, what).name
    else:
        node = add_node(store, name, at)
    return store.put(Body(name, (node,), particle=True, mass=mass))


def is_ground_unset(store: Store) -> bool:
    return store.bodies[GROUND] == Body(GROUND, store.part_feet)


def with_inertia(
    store: Store,
    body: Body,
    centre: str | ArrayLike | None,
    inertia: ArrayLike | None,
    created: list[Node],
    world: bool,
) -> Body:
    what = f"body {body.name!r}"
    origin, rotation = (np.zeros(3), np.eye(3)) if world else frame_of(store, body)
    if inertia is not None:
        tensor = checked_inertia(inertia, f"{what}: inertia")
        body = replace(body, inertia=as_matrix(rotation @ tensor @ rotation.T))
    if isinstance(centre, str):
        own = [node for node in created if node.name == centre]
        return replace(body, centre=(own or [store.get("node", centre, what)])[0].point)
    if centre is not None:
        local = checked_point(centre, store.dim, f"{what}: centre")
        body = replace(body, centre=as_vector(origin + rotation @ local))
    return body


def checked_mass(mass: float, what: str) -> float:
    number = checked_number(mass, f"{what}: mass")
    if number < 0:
        raise ModelError(f"{what}: mass must not be negative, and {mass!r} is")
    return number
