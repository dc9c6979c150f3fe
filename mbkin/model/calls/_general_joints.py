"""Joints that are given by their degrees of freedom: general joints and supports."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mbkin._errors import ModelError
from mbkin._words import when
from mbkin.model._checks import as_matrix, checked_number, checked_rotation
from mbkin.model._items import GROUND, Matrix
from mbkin.model._members import general
from mbkin.model.calls._frame_nodes import holder_of
from mbkin.model.calls._joints import add_joint
from mbkin.model.calls._lookup import Place, Turn
from mbkin.model.joints._general import FREEDOMS, SLIDES, TURNS, General
from mbkin.model.joints._kinds import KINDS
from mbkin.model.store._store import Store

_UNTURNED = as_matrix(np.eye(3))


def freedoms_named(given: object, words: tuple[str, ...], dim: int, what: str) -> tuple[str, ...]:
    """Those of `FREEDOMS` for which a text, or a list, has the matching `words`."""
    if not isinstance(given, str):
        each = list(given) if isinstance(given, Iterable) else [given]
        if not all(isinstance(word, str) for word in each):
            raise ModelError(f"{what} takes words such as {' '.join(words[-2:])!r}, not {given!r}")
        given = " ".join(map(str, each))
    found = _parsed(given, words, dim)
    if isinstance(found, str):
        where = when(dim == 2, "in the x-y plane, ")
        raise ModelError(f"{what}: {found!r} is unknown; {where}choose from {' '.join(words)}")
    return found


@lru_cache(1000)
def _parsed(text: str, words: tuple[str, ...], dim: int) -> tuple[str, ...] | str:
    """Or else the first word that is unknown. The plane also takes its names in space."""
    known = {word.lower(): label for word, label in zip(words, FREEDOMS[dim], strict=True)}
    if "v" in known:
        known |= {"vy": "uy", "mz": "rz"}
    given: list[str] = re.findall(r"[^\s,;+]+", text)
    for word in given:
        if word.lower() not in known:
            return word
    named = {known[word.lower()] for word in given}
    return tuple(label for label in FREEDOMS[dim] if label in named)


def add_general(
    store: Store,
    a: str,
    b: str,
    at: Place,
    free: object,
    tilt: Turn,
    name: str | None,
    at_b: Place | None = None,
    tilt_b: Turn = None,
    lean: float = 0.0,
) -> str:
    what = f"joint of {a!r} and {b!r}" if name is None else f"joint {name!r}"
    kind = general(freedoms_named(free, FREEDOMS[store.dim], store.dim, f"{what}: free"))
    if lean := checked_number(lean, f"{what}: lean"):
        if len(kind.turns) != 2:
            raise ModelError(f"{what}: lean is for a joint with two turns; leave it out")
        kind = replace(kind, lean=lean)
    frame = (
        _UNTURNED if tilt is None else as_matrix(checked_rotation(tilt, store.dim, f"{what}: tilt"))
    )
    if any(getattr(store.find("body", body), "particle", False) for body in (a, b)):
        return _to_particle(store, kind, a, b, at, frame, name, at_b, what)
    return add_joint(store, kind, a, b, at, kind.axes_in(frame), name, at_b, None, tilt_b)


def _to_particle(
    store: Store,
    kind: General,
    a: str,
    b: str,
    at: Place,
    frame: Matrix,
    name: str | None,
    at_b: Place | None,
    what: str,
) -> str:
    """The joint of another kind that leaves a particle the same slides."""
    dim, axes = store.dim, np.transpose(frame)[: store.dim, : store.dim]
    slides = np.isin(SLIDES[:dim], kind.free)
    if len(kind.free) - slides.sum() < len(FREEDOMS[dim]) - dim or slides.all():
        raise ModelError(
            f"{what}: a particle has no orientation; free all its turns, and hold some slide"
        )
    call = ("spherical", "point_on_line", "point_on_plane")[slides.sum()]
    along = axes[slides if slides.sum() < 2 else ~slides]
    return add_joint(store, KINDS[call], a, b, at, list(along), name, at_b)


def add_support(store: Store, node: str, fixed: object, tilt: Turn) -> str:
    what, every = f"support at {node!r}", FREEDOMS[store.dim]
    store.get("node", node, "support")
    whole: Mapping[object, Iterable[str]] = {"fixed": every, "pinned": every[: store.dim]}
    words = whole.get(fixed.strip().lower(), fixed) if isinstance(fixed, str) else fixed
    held = freedoms_named(
        words, every, store.dim, f'{what}: give "fixed", "pinned" or what is held'
    )
    if held and store.has("joint", node):
        raise ModelError(f"{what}: a joint has that name; give all that is held in one support")
    if tilt is not None:
        checked_rotation(tilt, store.dim, f"{what}: tilt")
    body = holder_of(store, node, what)
    if body.name == GROUND:
        raise ModelError(f"{what}: the ground carries that node, so it is held already")
    free = [label for label in every if label not in held or (body.particle and label in TURNS)]
    return add_general(store, GROUND, body.name, node, free, tilt, node) if held else node
