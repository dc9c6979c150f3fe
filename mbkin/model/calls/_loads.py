"""Forces, moments and springs."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.model._checks import checked_moment, checked_number, checked_point
from mbkin.model._items import GRAVITY, MEMBER, Body, Load, Spring
from mbkin.model._members import PAST_THE_END
from mbkin.model._spring_law import checked_spring_law
from mbkin.model.calls._frame_nodes import body_or_node
from mbkin.model.calls._lookup import Place, end_of, full_name
from mbkin.model.store._store import Store


def add_force(
    store: Store, body: str, vector: ArrayLike, at: Place | None, name: str | None
) -> str:
    what = _described("force", body, name)
    pull, name = checked_point(vector, store.dim, what), _load_name(store, name, f"force on {body}")
    loaded, at = body_or_node(store, body, at, what)
    return store.put(
        Load(name, "force", pull, loaded.name, *end_of(store, loaded, at, f"{what}: at"))
    )


def add_moment(
    store: Store, body: str, vector: ArrayLike, at: Place | None, name: str | None
) -> str:
    what = _described("moment", body, name)
    turn, name = (
        checked_moment(vector, store.dim, what),
        _load_name(store, name, f"moment on {body}"),
    )
    loaded, at = body_or_node(store, body, at, what)
    if loaded.particle:
        raise ModelError(f"{what}: a particle cannot turn; give it a force, or use a body")
    # Only the section forces of a member depend on where a moment acts.
    place = end_of(store, loaded, at, f"{what}: at") if loaded.role == MEMBER else (None, None)
    return store.put(Load(name, "moment", turn, loaded.name, *place))


def add_line_load(
    store: Store,
    member: str,
    vector: ArrayLike,
    end_vector: ArrayLike | None,
    start: float,
    stop: float | None,
    name: str | None,
) -> str:
    what = _described("line load", member, name)
    loaded: Body = store.get("body", member, what)
    if loaded.role != MEMBER:
        raise ModelError(f"{what}: {member!r} is no member; make it with member(), or use force()")
    first = checked_point(vector, store.dim, what)
    last = first if end_vector is None else checked_point(end_vector, store.dim, what)
    length = math.dist(*(store.nodes[node].point for node in loaded.nodes[:2]))
    low = checked_number(start, f"{what}: start")
    high = length if stop is None else checked_number(stop, f"{what}: stop")
    if not 0 <= low < high <= length * (1 + PAST_THE_END):
        raise ModelError(
            f"{what}: start and stop are distances from its first end; give rising ones from 0 to "
            f"{length:.9g}, not {low:g} and {high:g}"
        )
    name = _load_name(store, name, f"line load on {member}")
    return store.put(Load(name, "line", first, member, end_vector=last, span=(low, high)))


def add_spring(
    store: Store,
    coordinate: str,
    stiffness: float | None,
    rest: float | None,
    name: str | None,
    law: Any,
) -> str:
    what = f"spring on {coordinate!r}"
    coordinate = full_name(store, coordinate, what)
    name = store.new_name("joint", name, f"spring on {coordinate}")
    if law is not None:
        if stiffness is not None or rest is not None:
            raise ModelError(f"{what}: a law gives its whole effort; leave out stiffness and rest")
        return store.put(
            Spring(name, coordinate, 0.0, None, checked_spring_law(law, f"{what}: law"))
        )
    if stiffness is None or callable(stiffness):
        raise ModelError(f"{what}: give a number as its stiffness, or a function as law=")
    rest = None if rest is None else checked_number(rest, f"{what}: rest")
    return store.put(
        Spring(name, coordinate, checked_number(stiffness, f"{what}: stiffness"), rest)
    )


def _described(kind: str, body: str, name: str | None) -> str:
    return f"{kind} on {body!r}" if name is None else f"{kind} {name!r}"


def _load_name(store: Store, name: str | None, default: str) -> str:
    if name == GRAVITY:
        raise ModelError(f"the name {GRAVITY!r} is kept for gravity(); choose another")
    return store.new_name("load", name, default)
