"""Make joints from the nodes that several bodies list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import TypeAlias

import numpy as np

from mbkin.model._items import Body
from mbkin.model._structure import Structure

_COLLINEAR = 1e-9
# A kind of joint, and the arguments of its call.
JointCall: TypeAlias = tuple[str, tuple[object, ...]]


def carriers(bodies: Iterable[Body]) -> dict[str, list[str]]:
    """The bodies that list each node."""
    found = defaultdict(list)
    for body in bodies:
        for node in body.nodes:
            found[node].append(body.name)
    return found


def shared_joints(m: Structure) -> list[JointCall]:
    """The joints that the shared nodes call for, and that the model still lacks."""
    from networkx.utils import UnionFind

    shared: dict[tuple[str, str], list[str]] = defaultdict(list)
    bodies = sorted(m.bodies.values(), key=lambda body: (body.name != "ground", body.name))
    for node, names in sorted(carriers(bodies).items()):
        for pair in combinations(names, 2):
            shared[pair].append(node)
    joined = {frozenset((joint.a, joint.b)) for joint in m.joints.values()}
    # k bodies on one pin or one hinge need k - 1 joints; more would be false redundancy.
    held: UnionFind[tuple[tuple[str, ...], str]] = UnionFind()
    made = []
    for pair, nodes in sorted(
        shared.items(), key=lambda entry: (frozenset(entry[0]) not in joined, -len(entry[1]))
    ):
        a, b = pair
        place = tuple(nodes)
        if frozenset(pair) not in joined and held[place, a] != held[place, b]:
            made.append(_joint(m, a, b, nodes))
        for part in (place, *((node,) for node in nodes)):
            held.union((part, a), (part, b))
    return made


def _joint(m: Structure, a: str, b: str, nodes: list[str]) -> JointCall:
    offsets = np.array([m.nodes[node].point for node in nodes]) - m.nodes[nodes[0]].point
    lengths = np.linalg.norm(offsets, axis=1)
    if not lengths.any():
        return "revolute" if m.dim == 2 else "spherical", (a, b, nodes[0])
    axis = offsets[lengths.argmax()] / lengths.max()
    if m.dim == 3 and np.abs(np.cross(offsets, axis)).max() <= _COLLINEAR * lengths.max():
        return "revolute", (a, b, nodes[0], axis)
    return "fixed", (a, b, nodes[0])
