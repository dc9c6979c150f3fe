"""The members of a frame, one by one or many at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.model._checks import checked_direction, checked_name
from mbkin.model._items import GROUND, MEMBER, NODE, Body, Joint, Matrix, Vector
from mbkin.model._members import COMPONENTS, ENDS, end_name, general, local_axes
from mbkin.model.calls._array_checks import UnusualError, fresh_names, numbers_of, usual_masses
from mbkin.model.calls._bodies import checked_mass
from mbkin.model.calls._frame_nodes import holder_of, make_room, node_body_name
from mbkin.model.calls._general_joints import add_general, freedoms_named
from mbkin.model.joints._general import FREEDOMS, TURNS, General
from mbkin.model.store._batches import BodyBatch, JointBatch
from mbkin.model.store._ledger import Ledger
from mbkin.model.store._store import Store


def add_member(
    store: Store,
    name: str,
    i: str,
    j: str,
    release_i: object,
    release_j: object,
    up: ArrayLike | None,
    mass: float = 0.0,
) -> str:
    what, dim = f"member {checked_name(name, 'member')!r}", store.dim
    points: list[Vector] = [store.get("node", node, what).point for node in (i, j)]
    axes = _axes(points[0], points[1], up, dim, what)
    releases = release_i, release_j
    kinds = {end: _kind(own, dim, what, end) for end, own in enumerate(releases) if own is not None}
    body = Body(name, (i, j), rotation=axes, mass=checked_mass(mass, what), role=MEMBER)
    make_room(store, name)
    store.require_new("body", name)
    with store.all_or_none():
        store.put(body)
        for end, kind in kinds.items():
            node, joint = body.nodes[end], end_name(name, end)
            store.require_new("joint", joint)
            holder = holder_of(store, node, what)
            if holder.particle:
                _pin(store, name, holder, kind, joint)
            else:
                own = points[end], kind.axes_in(axes), 0.0, None, node, None, None, None, kind
                store.put(Joint(joint, kind.name, name, holder.name, *own))
    return name


def _axes(start: Vector, end: Vector, up: ArrayLike | None, dim: int, what: str) -> Matrix:
    if start == end:
        raise ModelError(f"{what} has no length; give it two nodes that lie apart")
    direction = (
        None if up is None else checked_direction(up, 3 if np.size(up) == 3 else dim, f"{what}: up")
    )
    if dim == 2 and direction not in (None, (0, 0, 1)):
        raise ModelError(f"{what}: in the plane, up is z; leave it out")
    if (axes := local_axes(start, end, direction)) is None:
        raise ModelError(f"{what}: up lies along it; give a direction across it")
    return axes


def _kind(release: object, dim: int, what: str, end: int) -> General:
    return general(freedoms_named(release, COMPONENTS[dim], dim, f"{what}: release_{ENDS[end]}"))


def _pin(store: Store, member: str, particle: Body, kind: General, name: str) -> None:
    bending = {"ry", "rz"} & {*FREEDOMS[store.dim]}
    if not bending <= {*kind.free}:
        raise ModelError(
            f"member {member!r}: particle {particle.name!r} takes no moment; release "
            f"{'M' if store.dim == 2 else 'My Mz'} there, or make it a plain node"
        )
    free = {*kind.free, *TURNS} & {*FREEDOMS[store.dim]}
    tilt = store.bodies[member].rotation
    add_general(store, member, particle.name, particle.nodes[0], free, tilt, name)


def add_members(
    store: Store,
    names: list[str],
    ends: Sequence[Sequence[str]],
    releases: Sequence[Sequence[str]],
    ups: Sequence[Vector | None],
    masses: Floats,
) -> None:
    """`add_member` for each name. `ends` and `releases` have a list for i, and one for j.

    It is quick for a model that has nodes and no bodies yet.
    """
    try:
        store.put_many(
            lambda ledger: _at_once(ledger, store.dim, names, ends, releases, ups, masses)
        )
    except (UnusualError, ModelError):
        with store.all_or_none():
            for row in zip(names, *ends, *releases, ups, masses.tolist(), strict=True):
                add_member(store, *row)


def _at_once(
    ledger: Ledger,
    dim: int,
    names: list[str],
    ends: Sequence[Sequence[str]],
    releases: Sequence[Sequence[str]],
    ups: Sequence[Vector | None],
    masses: Floats,
) -> None:
    """All checks come before the first change."""
    if len(ledger.carried) or len(ledger.bodies) > 1:
        raise UnusualError
    count, known = len(fresh_names(names, ledger, ["body"])), ledger.nodes.names
    nodes = np.array([numbers_of(each, ledger.nodes.index) for each in ends])
    points = np.array(ledger.node_points).reshape(-1, 3)[nodes]
    axes = _many_axes(points[1] - points[0], ups, dim)
    texts = {text: place for place, text in enumerate(dict.fromkeys(chain(*releases)))}
    kinds = [_kind(text, dim, "", 0) for text in texts]
    kind = np.array([numbers_of(each, texts) for each in releases])
    used, holder = np.unique(nodes, return_inverse=True)
    taken = {GROUND, *names}
    holders = [node_body_name(known[node], taken) for node in used.tolist()]
    fresh_names([*names, *holders], ledger, ["body"])
    first, weights = len(ledger.bodies), usual_masses(masses)
    starts = np.arange(0, 2 * count + 1, 2)
    ledger.add_bodies(
        names, BodyBatch(known, nodes.T.ravel(), starts, weights, False, MEMBER, axes)
    )
    starts = np.arange(len(used) + 1)
    ledger.add_bodies(holders, BodyBatch(known, used, starts, np.zeros(len(used)), False, NODE))
    for code, own in enumerate(kinds):
        end, row = np.nonzero(kind == code)
        batch = JointBatch(
            known,
            ledger.bodies.names,
            own,
            first + np.array([row, count + holder[end, row]]),
            np.array([nodes[end, row], np.full(len(row), -1)]),
            points[end, row],
            None,
            axes[row].mT[:, [own.lead, (own.lead + 1) % 3]],
        )
        joints = map(end_name, map(names.__getitem__, row.tolist()), end.tolist())
        ledger.add_joints(list(joints), batch, None)


def _many_axes(spans: Floats, ups: Sequence[Vector | None], dim: int) -> Floats:
    """(n, 3, 3). Most members of a building repeat the span and the `up` of another."""
    keys = list(zip(map(tuple, spans.tolist()), ups, strict=True))
    place = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    distinct = [_axes((0.0, 0.0, 0.0), span, up, dim, "") for span, up in place]
    return np.array(distinct)[numbers_of(keys, place)]
