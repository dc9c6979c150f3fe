"""Make joints from the nodes that several bodies list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from mbkin.model._items import Body
from mbkin.model.calls._joints import add_joint, add_weld
from mbkin.model.joints._kinds import REVOLUTE, SPHERICAL
from mbkin.model.store._store import Store

_COLLINEAR = 1e-9


def carriers(bodies: Iterable[Body]) -> dict[str, list[str]]:
    """The bodies that list each node."""
    found = defaultdict(list)
    for body in bodies:
        for node in body.nodes:
            found[node].append(body.name)
    return found


def join_shared_nodes(store: Store) -> list[str]:
    """Add the joints that the shared nodes call for, and that the model still lacks."""
    from networkx.utils import UnionFind

    shared: dict[tuple[str, str], list[str]] = defaultdict(list)
    bodies = sorted(store.bodies.values(), key=lambda body: (body.name != "ground", body.name))
    for node, names in sorted(carriers(bodies).items()):
        for pair in combinations(names, 2):
            shared[pair].append(node)
    joined = {frozenset((joint.a, joint.b)) for joint in store.joints.values()}
    # k bodies on one pin or one hinge need k - 1 joints; more would be false redundancy.
    held: UnionFind[tuple[tuple[str, ...], str]] = UnionFind()
    made = []
    for pair, nodes in sorted(
        shared.items(), key=lambda entry: (frozenset(entry[0]) not in joined, -len(entry[1]))
    ):
        a, b = pair
        place = tuple(nodes)
        if frozenset(pair) not in joined and held[place, a] != held[place, b]:
            made.append(_joint(store, a, b, nodes))
        for part in (place, *((node,) for node in nodes)):
            held.union((part, a), (part, b))
    return made


def _joint(store: Store, a: str, b: str, nodes: list[str]) -> str:
    offsets = np.array([store.nodes[node].point for node in nodes]) - store.nodes[nodes[0]].point
    lengths = np.linalg.norm(offsets, axis=1)
    if not lengths.any():
        return add_joint(
            store,
            REVOLUTE if store.dim == 2 else SPHERICAL,
            a,
            b,
            nodes[0],
            [None] if store.dim == 2 else [],
            None,
        )
    axis = offsets[lengths.argmax()] / lengths.max()
    if store.dim == 3 and np.abs(np.cross(offsets, axis)).max() <= _COLLINEAR * lengths.max():
        return add_joint(store, REVOLUTE, a, b, nodes[0], [axis], None)
    return add_weld(store, a, b, nodes[0], None, None, None, None, None)
