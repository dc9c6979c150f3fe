"""Checks on whole arrays of items. They pass the usual, and leave all else to the single calls."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.model._checks import LARGEST, units
from mbkin.model.joints._kind import Kind
from mbkin.model.store._batches import BodyBatch, JointBatch
from mbkin.model.store._ledger import Ledger


class UnusualError(Exception):
    """The single calls must judge this input."""


def fresh_names(names: list[Any], ledger: Ledger, kinds: Iterable[str]) -> list[str]:
    if not names or set(map(type, names)) != {str} or not all(map(str.strip, names)):
        raise UnusualError
    taken = (ledger.registers[kind].index.keys() for kind in kinds)
    if any(each and not each.isdisjoint(names) for each in taken) or _has_repeats(names):
        raise UnusualError
    return names


def _has_repeats(names: list[str]) -> bool:
    """Sorting their hashes is several times quicker than a set of a million names."""
    hashes = np.sort(np.fromiter(map(hash, names), np.int64, len(names)))
    return bool((hashes[1:] == hashes[:-1]).any()) and len(set(names)) < len(names)


def numbers_of(names: Sequence[Any], index: dict[Any, int]) -> Ints:
    try:
        return np.fromiter(map(index.__getitem__, names), np.intp, len(names))
    except (KeyError, TypeError):
        raise UnusualError from None


def _reals(values: Any) -> Floats:
    try:
        numbers = np.array(values)
    except ValueError:
        raise UnusualError from None
    if numbers.dtype.kind not in "iuf" or not numbers.size:
        raise UnusualError
    return numbers.astype(float, copy=False)


def usual_masses(values: Any) -> Floats:
    masses = _reals(values)
    if masses.ndim != 1 or not ((masses >= 0) & (masses < LARGEST)).all():
        raise UnusualError
    return masses


def usual_points(values: Any, dim: int) -> Floats:
    points = _reals(values)
    if points.shape[1:] == (dim,) == (2,):
        points = np.insert(points, 2, 0.0, axis=1)
    if points.shape[1:] != (3,) or points[:, dim:].any() or not np.abs(points).max() < LARGEST / 3:
        raise UnusualError
    return points


def _places(values: Any, ledger: Ledger, dim: int) -> tuple[Floats, Ints]:
    """Points, and the number of each one's node or -1."""
    if not isinstance(values[0], str):
        return usual_points(values, dim), np.full(len(values), -1)
    nodes = numbers_of(values, ledger.nodes.index)
    return _at_nodes(nodes, ledger), nodes


def _at_nodes(nodes: Ints, ledger: Ledger) -> Floats:
    return np.frombuffer(ledger.node_points).reshape(-1, 3)[nodes]


def body_batch(lists: Any, masses: Any, ledger: Ledger) -> BodyBatch:
    if isinstance(lists, np.ndarray):
        counts, listed = np.full(len(lists), lists.shape[1]), lists.ravel().tolist()
    elif set(map(type, lists)) <= {list, tuple}:
        counts = np.fromiter(map(len, lists), np.intp, len(lists))
        listed = list(chain.from_iterable(lists))
    else:
        raise UnusualError
    carried = numbers_of(listed, ledger.nodes.index)
    pairs = np.sort(np.repeat(np.arange(len(lists)), counts) * len(ledger.nodes) + carried)
    if (np.diff(pairs) == 0).any():
        raise UnusualError
    return BodyBatch(
        ledger.nodes.names, carried, np.r_[0, counts.cumsum()], usual_masses(masses), False
    )


def joint_batch(kind: Kind, columns: dict[str, Any], ledger: Ledger, dim: int) -> JointBatch:
    """The usual joint is closed, has one axis at most, and joins no particle unless it is a rod."""
    bodies = np.array([numbers_of(columns[end], ledger.bodies.index) for end in "ab"])
    particle = np.frombuffer(ledger.particles, bool)[bodies]
    allowed = {"a", "b", "names", "at", "at_b" if kind.is_rod else "axis"}
    if not bodies.size or (bodies[0] == bodies[1]).any() or columns.keys() - allowed:
        raise UnusualError
    names = ledger.nodes.names, ledger.bodies.names
    if kind.is_rod:
        (points, nodes), (points_b, nodes_b) = (
            _rod_ends(columns.get(key), bodies[side], particle[side], ledger, dim)
            for side, key in enumerate(("at", "at_b"))
        )
        if (points == points_b).all(axis=1).any():
            raise UnusualError
        return JointBatch(*names, kind, bodies, np.array([nodes, nodes_b]), points, points_b, None)
    carriers = kind.carriers
    is_refused = dim == 2 and kind.in_plane_use
    if particle.any() or "at" not in columns or kind.has_pitch or len(carriers) > 1 or is_refused:
        raise UnusualError
    points, nodes = _places(columns["at"], ledger, dim)
    axes = _axes(columns.get("axis"), len(points), kind, dim)[:, None] if carriers else None
    if not carriers and "axis" in columns:
        raise UnusualError
    return JointBatch(*names, kind, bodies, np.array([nodes, 0 * nodes - 1]), points, None, axes)


def _rod_ends(
    given: Any, bodies: Ints, particle: Any, ledger: Ledger, dim: int
) -> tuple[Floats, Ints]:
    if given is not None and not particle.any():
        return _places(given, ledger, dim)
    if given is not None or not particle.all():
        raise UnusualError
    owners, carried = np.frombuffer(ledger.carried, np.int64).reshape(-1, 2).T
    node_of = np.zeros(len(ledger.bodies), np.intp)
    node_of[owners] = carried
    return _at_nodes(node_of[bodies], ledger), node_of[bodies]


def _axes(given: Any, count: int, kind: Kind, dim: int) -> Floats:
    is_pin = dim == 2 and kind.is_hinge
    if is_pin != (given is None):
        raise UnusualError
    vectors = np.tile((0.0, 0.0, 1.0), (count, 1)) if is_pin else usual_points(given, dim)
    if not vectors.any(axis=1).all():
        raise UnusualError
    return units(vectors)
