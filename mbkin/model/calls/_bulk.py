"""The calls that add many items of one kind at once.

Each checks whole arrays for the usual case. Whatever that check doubts goes to the single calls,
so the model and the errors are those that they would give.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError
from mbkin.model.calls._array_checks import (
    UnusualError,
    body_batch,
    fresh_names,
    joint_batch,
    numbers_of,
    usual_masses,
    usual_points,
)
from mbkin.model.calls._bodies import add_body, add_node, add_particle
from mbkin.model.joints._kinds import KINDS
from mbkin.model.store._batches import BodyBatch, NodeBatch
from mbkin.model.store._ledger import Ledger
from mbkin.model.store._store import SHARING_NAMES, Store


def add_nodes(store: Store, names: Iterable[str], points: ArrayLike) -> list[str]:
    new = _listed(names, "add_nodes: names")
    rows = _rows(points, len(new), 1, "add_nodes: points", shared=False)

    def add(ledger: Ledger) -> None:
        batch = NodeBatch(usual_points(rows, store.dim))
        ledger.add_nodes(fresh_names(new, ledger, ["node"]), batch)

    return _at_once(store, add, new) or _singly(store, partial(add_node, store), new, rows)


def add_bodies(
    store: Store, names: Iterable[str], nodes: Iterable[Iterable[str]], mass: ArrayLike
) -> list[str]:
    new = _listed(names, "add_bodies: names")
    is_table = isinstance(nodes, np.ndarray) and nodes.ndim == 2 and len(nodes) == len(new)
    lists: Any = nodes
    if not is_table:
        what = "add_bodies: nodes"
        lists = _rows(_listed(nodes, what), len(new), 1, what, shared=False)
    masses = _rows(mass, len(new), 0, "add_bodies: mass")

    def add(ledger: Ledger) -> None:
        batch = body_batch(lists, masses, ledger)
        ledger.add_bodies(fresh_names(new, ledger, ["body"]), batch)

    def single(name: str, own: Any, weight: float) -> str:
        if name == "ground":
            raise ModelError('add_bodies: give the ground its nodes with body("ground", nodes)')
        return add_body(store, name, own.tolist() if is_table else own, mass=weight)

    return _at_once(store, add, new) or _singly(store, single, new, lists, masses)


def add_particles(
    store: Store, names: Iterable[str], points: ArrayLike | None, mass: ArrayLike
) -> list[str]:
    new = _listed(names, "add_particles: names")
    masses = _rows(mass, len(new), 0, "add_particles: mass")
    what = "add_particles: points"
    rows = [None] * len(new) if points is None else _rows(points, len(new), 1, what, shared=False)

    def add(ledger: Ledger) -> None:
        weights = usual_masses(masses)
        fresh_names(new, ledger, ["body"])
        if points is not None:
            ledger.add_nodes(
                fresh_names(new, ledger, ["node"]), NodeBatch(usual_points(rows, store.dim))
            )
        carried, starts = numbers_of(new, ledger.nodes.index), np.arange(len(new) + 1)
        ledger.add_bodies(new, BodyBatch(ledger.nodes.names, carried, starts, weights, True))

    return _at_once(store, add, new) or _singly(
        store, partial(add_particle, store), new, rows, masses
    )


def add_joints(
    store: Store,
    kind: str,
    a: str | Iterable[str],
    b: str | Iterable[str],
    given: Mapping[str, Any],
    names: Iterable[str | None] | None,
    call_named: Callable[[str], Callable[..., str]],
) -> list[str]:
    if not isinstance(kind, str) or kind not in KINDS:
        raise ModelError(unknown_name("joint kind", kind, KINDS, "add_joints"))
    ends = [each if isinstance(each, str) else _listed(each, "add_joints") for each in (a, b)]
    count = next((len(each) for each in ends if not isinstance(each, str)), None)
    if count is None:
        raise ModelError("add_joints: give a list of bodies as a or as b, one for each joint")
    given = {
        "a": ends[0],
        "b": ends[1],
        **given,
        "names": None if names is None else _listed(names, "names"),
    }
    columns = {
        key: _rows(value, count, int(key[:2] in ("at", "ax")), f"add_joints: {key}")
        for key, value in given.items()
        if value is not None
    }
    single, made = _single_call(call_named(kind), kind, columns.keys()), list[str]()

    def add(ledger: Ledger) -> None:
        batch = joint_batch(KINDS[kind], columns, ledger, store.dim)
        made[:] = map("{}-{}".format, columns["a"], columns["b"])
        given_names = columns.get("names", ())
        named = [row for row, name in enumerate(given_names) if name is not None]
        for row in named:
            made[row] = given_names[row]
        ledger.add_joints(fresh_names(made, ledger, SHARING_NAMES), batch, named)

    def one(*row: Any) -> str:
        return single(dict(zip(columns, row, strict=True)))

    return _at_once(store, add, made) or _singly(store, one, *columns.values())


def _single_call(
    call: Callable[..., str], kind: str, keys: Iterable[str]
) -> Callable[[dict[str, Any]], str]:

    parameters = inspect.signature(call).parameters
    forms = {
        "at": ["at_a"],
        "axis": ["normal", "axis_a"],
        "axis_b": ["normal_b"],
        "names": ["name"],
    }
    known = {
        key: next((form for form in (key, *forms.get(key, ())) if form in parameters), "")
        for key in keys
    }
    if extra := [key for key, form in known.items() if not form]:
        raise ModelError(f"add_joints: a {kind} joint has no {extra[0]}; leave it out")
    missing = {name: None for name, each in parameters.items() if each.default is each.empty}
    return lambda row: call(**missing | {known[key]: value for key, value in row.items()})


def _at_once(store: Store, add: Callable[[Ledger], None], names: list[str]) -> list[str] | None:
    """`add` makes all its checks before it adds anything."""
    try:
        store.put_many(add)
    except UnusualError:
        return None
    return list(names)


def _singly(store: Store, call: Callable[..., str], *columns: Sequence[Any]) -> list[str]:
    with store.all_or_none():
        return list(map(call, *columns))


def _listed(values: Any, what: str) -> list[Any]:
    if isinstance(values, str | bytes | set) or not isinstance(values, Iterable):
        raise ModelError(f"{what} takes a list, not {values!r}")
    return list(values.tolist() if isinstance(values, np.ndarray) and values.ndim else values)


def _rows(values: Any, count: int, depth: int, what: str, *, shared: bool = True) -> Any:
    """A row for each item, from so many or from one value that is `shared`.

    One value is a name, a number or, with a `depth` of one, a vector.
    """
    if not isinstance(values, np.ndarray | str) and isinstance(values, Iterable):
        values = list(values)
    is_single = not isinstance(values, list) and np.ndim(values) == 0
    if not is_single and depth and len(values):
        is_single = not isinstance(values[0], Iterable) and values[0] is not None
    if is_single and shared:
        return [values] * count
    if is_single or len(values) != count:
        found = "one value" if is_single else f"{len(values):,} rows"
        raise ModelError(f"{what} has {found}; give a row for each of the {count:,} items")
    return (
        values.tolist() if isinstance(values, np.ndarray) and values.dtype.kind in "UO" else values
    )
