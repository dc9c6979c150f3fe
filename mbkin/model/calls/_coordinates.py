"""Measures, limits and couplings."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import checked_direction, checked_number
from mbkin.model._items import (
    GROUND,
    Body,
    Coupling,
    Limit,
    Measure,
    Vector,
    directions_of,
    is_signed,
)
from mbkin.model._law import checked_law
from mbkin.model.calls._lookup import Place, end_of, full_name, joint_coordinates, term_of
from mbkin.model.joints._kinds import kind_of
from mbkin.model.store._store import Store

# A direction within this sine of the axis of an angle has nothing left across it.
_ALONG = 1e-9

# A body with a vector or two nodes, or the line between the places of two bodies.
Direction: TypeAlias = tuple[str, ArrayLike] | tuple[tuple[str, Place], tuple[str, Place]]


def add_distance(
    store: Store, name: str, first: tuple[str, Place], second: tuple[str, Place]
) -> str:
    store.require_new("measure", name)
    what = f"distance {name!r}"
    ends = [_on_body(store, end, what, "node or point") for end in (first, second)]
    points, nodes = zip(*(end_of(store, body, at, what) for body, at in ends), strict=True)
    return store.put(Measure(name, "distance", tuple(body.name for body, _ in ends), points, nodes))


def add_angle(
    store: Store,
    name: str,
    first: Direction,
    second: Direction,
    about: Direction | None,
    near: float,
) -> list[Diagnostic]:
    """Returns the warnings."""
    store.require_new("measure", name)
    what = f"angle {name!r}"
    if store.dim == 2 and about is not None:
        raise ModelError(f"{what}: in the plane every angle is about z; leave out about")
    given = [first, second] if about is None else [first, second, about]
    entries, found = [], list[Diagnostic]()
    for each in given:
        if _is_line(each):
            ends = [_on_body(store, end, what, "node or point") for end in each]
            entries += [(body.name, *end_of(store, body, at, what)) for body, at in ends]
            continue
        body, direction = _on_body(store, each, what, "direction")
        entries.append((body.name, _direction(store, body, direction, what), None))
        found += _foreign_nodes(store, name, body, direction)
    if store.dim == 2:
        entries.append((GROUND, (0.0, 0.0, 1.0), None))
    bodies, vectors, nodes = zip(*entries, strict=True)
    lines = tuple(number for number, each in enumerate(given) if _is_line(each))
    angle = Measure(
        name, "angle", bodies, vectors, nodes, checked_number(near, f"{what}: near"), lines
    )
    directions = drawn_directions(angle)
    if not directions.any(axis=1).all():
        raise ModelError(f"{what}: the two points of a direction coincide; give two that differ")
    if is_signed(angle) and norm(cross(directions[:2], directions[2])).min() < _ALONG:
        raise ModelError(f"{what}: a direction lies along about; give one that crosses it")
    if angle.near and not is_signed(angle):
        raise ModelError(f"{what}: near is for a signed angle; give about, or leave out near")
    store.put(angle)
    return found


def _is_line(given: Any) -> bool:
    """Whether it is two pairs (body, place) rather than a body and a direction."""
    return (
        isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[0], tuple | list)
    )


def drawn_directions(angle: Measure) -> Floats:
    """(2 or 3, 3): its unit directions in the reference pose; zero for a line of no length."""
    spans = direction_matrix(angle) @ np.array(angle.vectors)
    return (
        np.asarray(spans / np.maximum(norm(spans), np.finfo(float).tiny)[:, None])
        if angle.lines
        else spans
    )


def direction_matrix(angle: Measure) -> Floats:
    """(directions, entries): it picks each direction, or takes the difference of a line's ends."""
    matrix = np.zeros((len(angle.bodies) - len(angle.lines), len(angle.bodies)))
    for row, own in zip(matrix, directions_of(angle), strict=True):
        row[own[0]], row[own[-1]] = -1, 1
    return matrix


def _foreign_nodes(store: Store, angle: str, body: Body, given: Any) -> Iterator[Diagnostic]:
    for node in given if _names_nodes(given) else ():
        if node in body.nodes:
            continue
        others = [name for name, other in store.bodies.items() if node in other.nodes]
        pins = (j for j in store.joints.values() if j.node == node and body.name in (j.a, j.b))
        if others and not any(kind_of(j).only_turns or kind_of(j).is_weld for j in pins):
            words = (
                f"The angle {angle!r} has a direction through {node!r}, which lies on "
                f"{listed(others)}. That direction is fixed in {body.name!r} as it is drawn, and "
                "does not follow the node. If that is meant, give it as a vector; if not, put it "
                "on a body that carries both nodes."
            )
            yield warning("foreign_node", words, [angle, node, body.name])


def _names_nodes(direction: Any) -> bool:
    is_pair = isinstance(direction, tuple | list) and len(direction) == 2
    return is_pair and isinstance(direction[0], str)


def _on_body(store: Store, pair: Any, what: str, thing: str) -> tuple[Body, Any]:
    if not isinstance(pair, tuple | list) or len(pair) != 2 or not isinstance(pair[0], str):
        raise ModelError(f"{what} takes pairs (body, {thing}), not {pair!r}")
    return store.get("body", pair[0], what), pair[1]


def _direction(store: Store, body: Body, given: Any, what: str) -> Vector:
    if body.particle:
        raise ModelError(f"{what}: particle {body.name!r} has no direction; use a body")
    if _names_nodes(given):
        start, end = (store.get("node", node, what).point for node in given)
        given = np.subtract(end, start)
    return checked_direction(given, store.dim, f"{what}: the direction on {body.name!r}")


def add_limit(store: Store, coordinate: str, low: float | None, high: float | None) -> str:
    what = f"limit of {coordinate!r}"
    owner = full_name(store, coordinate, what)
    least, most = (None if end is None else checked_number(end, what) for end in (low, high))
    if least is not None and most is not None and least > most:
        raise ModelError(f"{what}: low, {low!r}, lies above high, {high!r}; swap them")
    return store.put(Limit(owner, least, most))


def add_coupling(
    store: Store,
    terms: Mapping[str, float] | str,
    follower: str | None,
    ratio: float,
    offset: float,
    name: str | None,
    law: Any,
) -> str:
    what = "coupling" if name is None else f"coupling {name!r}"
    pairs: Iterable[tuple[str, float]]
    if isinstance(terms, str) and follower is not None:
        if callable(ratio):
            raise ModelError(f"{what}: a ratio is a number; give a function as law=")
        pairs = [(terms, -checked_number(ratio, f"{what}: ratio")), (follower, 1.0)]
    elif isinstance(terms, Mapping) and follower is None and law is None:
        pairs = terms.items()
    else:
        raise ModelError(f"{what}: give {{joint: factor, ...}}, or two joints and a ratio or a law")
    factors: dict[tuple[str, int], float] = {}
    for coordinate, factor in pairs:
        key = _coupled(store, coordinate, what)
        number = checked_number(factor, f"{what}: the factor of {coordinate!r}")
        factors[key] = factors.get(key, 0.0) + number
    kept = tuple((*key, factor) for key, factor in sorted(factors.items()) if factor)
    if law is not None:
        law = checked_law(law, f"{what}: law")
        kept = tuple((*key, factor) for key, factor in factors.items())
        if len(kept) < 2:
            raise ModelError(f"{what}: {follower!r} cannot follow itself; name another leader")
    if not kept:
        raise ModelError(f"{what} relates nothing; give a joint a factor other than zero")
    name = store.new_name("joint", name, "~".join(joint for joint, _ in factors))
    return store.put(Coupling(name, kept, checked_number(offset, f"{what}: offset"), law))


def _coupled(store: Store, coordinate: str, what: str) -> tuple[str, int]:
    if isinstance(coordinate, str) and store.owner(coordinate)[0] == "joint" and store.dim == 3:
        is_node = coordinate in store.nodes and coordinate not in store.joints
        joint, indices = (None, []) if is_node else joint_coordinates(store, coordinate, what)
        if joint and all(kind_of(joint).sample(3)[i].ball for i in indices):
            raise ModelError(f"{what}: {coordinate!r} is a ball; couple hinges or sliders")
    return term_of(store, coordinate, what)
