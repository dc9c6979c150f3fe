"""Forces, moments and springs."""

from __future__ import annotations

from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin.model._checks import checked_moment, checked_number, checked_point
from mbkin.model._items import GRAVITY, Body, Load, Spring
from mbkin.model.calls._lookup import Place, end_of, full_name
from mbkin.model.store._store import Store


def add_force(
    store: Store, body: str, vector: ArrayLike, at: Place | None, name: str | None
) -> str:
    what, loaded = _loaded(store, "force", body, name)
    pull = checked_point(vector, store.dim, what)
    point, node = end_of(store, loaded, at, f"{what}: at")
    name = _load_name(store, name, f"force on {body}")
    return store.put(Load(name, "force", pull, body, point, node))


def add_moment(store: Store, body: str, vector: ArrayLike, name: str | None) -> str:
    what, loaded = _loaded(store, "moment", body, name)
    if loaded.particle:
        raise ModelError(f"{what}: a particle cannot turn; give it a force, or use a body")
    turn = checked_moment(vector, store.dim, what)
    name = _load_name(store, name, f"moment on {body}")
    return store.put(Load(name, "moment", turn, body))


def add_spring(
    store: Store, coordinate: str, stiffness: float, rest: float | None, name: str | None
) -> str:
    what = f"spring on {coordinate!r}"
    coordinate = full_name(store, coordinate, what)
    stiffness = checked_number(stiffness, f"{what}: stiffness")
    rest = None if rest is None else checked_number(rest, f"{what}: rest")
    name = store.new_name("joint", name, f"spring on {coordinate}")
    return store.put(Spring(name, coordinate, stiffness, rest))


def _loaded(store: Store, kind: str, body: str, name: str | None) -> tuple[str, Body]:
    what = f"{kind} on {body!r}" if name is None else f"{kind} {name!r}"
    return what, store.get("body", body, what)


def _load_name(store: Store, name: str | None, default: str) -> str:
    if name == GRAVITY:
        raise ModelError(f"the name {GRAVITY!r} is kept for gravity(); choose another")
    return store.new_name("load", name, default)
