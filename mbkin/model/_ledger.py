"""The graph's records once more, packed into columns as they are added.

Reading half a million scattered Python objects would take the solver as long as its algebra.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import get_args

from mbkin.model._items import (
    GROUND,
    Body,
    Coupling,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Record,
    Spring,
)
from mbkin.model._kinds import KINDS

KIND_CODES = {kind: code for code, kind in enumerate(KINDS)}
MOST_AXES = max(len(kind.carriers) for kind in KINDS.values())
KEY_BYTES = 32
_NO_AXES = ((0.0, 0.0, 0.0),) * MOST_AXES


def _key(name: str) -> bytes:
    return name.encode("utf-8", "surrogatepass")[:KEY_BYTES].ljust(KEY_BYTES, b"\0")


def _has_default_name(joint: Joint) -> bool:
    """Whether it is "a-b", also where an added part's prefix stands before the whole."""
    name, a, b = joint.name, joint.a, joint.b
    if "-" not in name or name.startswith(f"{a}-{b}"):
        return "-" in name
    stem, _, count = name.rpartition("#")
    name = stem if count.isdecimal() else name
    if name.startswith(f"{a}-"):
        own = name[len(a) + 1 :]
        return own == GROUND or (b.endswith(own) and a.startswith(b.removesuffix(own)))
    prefix, found, own = name.partition(f"{GROUND}-")
    return bool(found) and b == prefix + own


class Ledger:
    """Items are numbered, within their kind, in the order of their coming."""

    def __init__(self, items: Iterable[Record] = ()) -> None:
        self.nodes: list[Node] = []
        self.bodies: list[Body] = []
        self.joints: list[Joint] = []
        self.couplings: list[Coupling] = []
        self.measures: dict[str, Measure] = {}
        self.limits: dict[str, Limit] = {}
        self.loads: dict[str, Load] = {}
        self.springs: dict[str, Spring] = {}
        self.node_index: dict[str, int] = {}
        self.body_index: dict[str, int] = {}
        # The first bytes of each name, which mostly suffice to sort them. The ground has none.
        self.body_keys, self.joint_keys = bytearray(), bytearray()
        self.node_points = array("d")
        self.particles = array("b")
        # Pairs (body, node).
        self.carried = array("q")
        # For each joint: a, b, its node or -1, its kind, whether it has a second side, and whether
        # its name is the default one.
        self.joint_numbers = array("q")
        # For each joint: its point, its point on b, its axes and its pitch.
        self.joint_geometry = array("d")
        for item in sorted(items, key=lambda item: get_args(Record).index(type(item))):
            self.add(item)

    def __len__(self) -> int:
        others = self.couplings, self.measures, self.limits, self.loads, self.springs
        return len(self.nodes) + len(self.bodies) + len(self.joints) + sum(map(len, others))

    def add(self, item: Record) -> None:
        if isinstance(item, Node):
            self.node_index[item.name] = len(self.nodes)
            self.nodes.append(item)
            self.node_points.extend(item.point)
        elif isinstance(item, Body):
            self._add_body(item)
        elif isinstance(item, Joint):
            self._add_joint(item)
        elif isinstance(item, Measure):
            self.measures[item.name] = item
        elif isinstance(item, Limit):
            self.limits[item.name] = item
        elif isinstance(item, Load):
            self.loads[item.name] = item
        elif isinstance(item, Spring):
            self.springs[item.name] = item
        else:
            self.couplings.append(item)

    def _add_body(self, body: Body) -> None:
        """A body may come again, with more nodes after those that it had."""
        index = self.body_index.setdefault(body.name, len(self.bodies))
        if index == len(self.bodies):
            self.bodies.append(Body(body.name))
            self.body_keys += _key("" if body.name == GROUND else body.name)
            self.particles.append(body.particle)
        for node in body.nodes[len(self.bodies[index].nodes) :]:
            self.carried.extend((index, self.node_index[node]))
        self.bodies[index] = body

    def _add_joint(self, joint: Joint) -> None:
        self.joints.append(joint)
        self.joint_keys += _key(joint.name)
        ends = self.body_index[joint.a], self.body_index[joint.b]
        node = self.node_index.get(joint.node or "", -1)
        two_sided = bool(joint.point_b or joint.rotation_b)
        unnamed = _has_default_name(joint)
        self.joint_numbers.extend((*ends, node, KIND_CODES[joint.kind], two_sided, unnamed))
        for vector in (
            joint.point,
            joint.point_b or joint.point,
            *(joint.axes + _NO_AXES)[:MOST_AXES],
        ):
            self.joint_geometry.extend(vector)
        self.joint_geometry.append(joint.pitch)
