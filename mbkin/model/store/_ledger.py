"""A mechanism's records, packed into columns as they are added.

Reading half a million scattered Python objects would take the solver as long as its algebra.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from mbkin.model._items import GROUND, MEMBER, ROLES, Body, Joint, Node, Record
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import kind_of
from mbkin.model.store._batches import BodyBatch, JointBatch, NodeBatch
from mbkin.model.store._register import Register

# The kind of each class of record, as the graph's vertices name it.
KIND_OF = {record: record.__name__.lower() for record in get_args(Record)}
# Two axes give a joint a whole frame.
MOST_AXES = 2
KEY_BYTES, JOINT_NUMBERS = 32, 7
_ARRIVAL = {kind: code for code, kind in enumerate(KIND_OF.values())}
_NO_AXES = (0.0,) * (3 * MOST_AXES)


def _key(name: str) -> bytes:
    return name.encode("utf-8", "surrogatepass")[:KEY_BYTES].ljust(KEY_BYTES, b"\0")


def _keys(names: list[str]) -> bytes:
    try:
        return np.array(names, f"S{KEY_BYTES}").tobytes()
    except UnicodeEncodeError:
        return b"".join(map(_key, names))


def _is_default_name(name: str, a: str, b: str) -> bool:
    """Whether it is "a-b", also where an added part's prefix stands before the whole."""
    if "-" not in name or name.startswith(f"{a}-{b}"):
        return "-" in name
    stem, _, count = name.rpartition("#")
    name = stem if count.isdecimal() else name
    if name.startswith(f"{a}-"):
        own = name[len(a) + 1 :]
        return own == GROUND or (b.endswith(own) and a.startswith(b.removesuffix(own)))
    prefix, found, own = name.partition(f"{GROUND}-")
    return bool(found) and b == prefix + own


def _extend(column: array[Any], values: NDArray[Any]) -> None:
    column.frombytes(np.ascontiguousarray(values, column.typecode).ravel().view(np.uint8).data)


class Ledger:
    def __init__(self, items: Iterable[Record] = ()) -> None:
        self.registers: dict[str, Register[Any]] = {kind: Register() for kind in KIND_OF.values()}
        self.nodes: Register[Node] = self.registers["node"]
        self.bodies: Register[Body] = self.registers["body"]
        self.joints: Register[Joint] = self.registers["joint"]
        # The kind of each item in turn, which gives the graph its order.
        self._arrivals = bytearray()
        # The first bytes of each name, which mostly suffice to sort them. The ground has none.
        self.body_keys, self.joint_keys = bytearray(), bytearray()
        # The code of each kind of joint.
        self.kinds: dict[Kind, int] = {}
        self.node_points = array("d")
        self.particles, self.roles = array("b"), array("b")
        # Pairs (body, node).
        self.carried = array("q")
        # By node, the bodies but for members that list it, in the first `_read` of those numbers.
        self._holders: dict[int, list[int]] = {}
        self._read = 0
        # For each joint: a, b, its node or -1, its kind, whether it has a second side, whether its
        # name is the default one, and whether it has a length of its own.
        self.joint_numbers = array("q")
        # For each joint: its point, its point on b, its axes and its pitch.
        self.joint_geometry = array("d")
        for item in sorted(items, key=lambda item: _ARRIVAL[KIND_OF[type(item)]]):
            self.add(item)

    def __len__(self) -> int:
        return len(self._arrivals)

    def records(self, since: int = 0) -> Iterator[Record]:
        """In the order of their coming, after the first `since`."""
        registers, later = list(self.registers.values()), self._arrivals[since:]
        numbers = [len(register) - later.count(code) for code, register in enumerate(registers)]
        for code in later:
            yield registers[code][numbers[code]]
            numbers[code] += 1

    def by_name(self, kind: str) -> dict[str, Any]:
        register = self.registers[kind]
        return {name: register[number] for name, number in sorted(register.index.items())}

    def holders(self, node: str) -> list[int]:
        """The bodies that list a node, but for members."""
        if self._read < len(self.carried):
            new, self._read = self.carried[self._read :], len(self.carried)
            roles, member = self.roles, ROLES.index(MEMBER)
            for body, carried in zip(new[::2], new[1::2], strict=True):
                if roles[body] != member:
                    self._holders.setdefault(carried, []).append(body)
        return self._holders.get(self.nodes.index[node], [])

    def add(self, item: Record) -> None:
        """An item that has the name of an earlier one of its kind takes its place."""
        kind, name = KIND_OF[type(item)], item.name
        register = self.registers[kind]
        number = register.index.get(name)
        if isinstance(item, Joint):
            self._pack_joint(item)
        elif isinstance(item, Node):
            self.node_points.extend(item.point)
        elif isinstance(item, Body):
            self._pack_body(item, number)
        if number is None or kind in ("node", "joint"):
            register.append(name, item)
            self._arrivals.append(_ARRIVAL[kind])
        else:
            register[number] = item

    def _pack_body(self, body: Body, number: int | None) -> None:
        """A body may come again, with more nodes after those that it had."""
        known, index = 0 if number is None else len(self.bodies[number].nodes), self.nodes.index
        if number is None:
            number = len(self.bodies)
            self.body_keys += _key("" if body.name == GROUND else body.name)
            self.particles.append(body.particle)
            self.roles.append(ROLES.index(body.role))
        for node in islice(body.nodes, known, None):
            self.carried.extend((number, index[node]))

    def _pack_joint(self, joint: Joint) -> None:
        bodies, nodes = self.bodies.index, self.nodes.index
        self.joint_keys += _key(joint.name)
        self.joint_numbers.extend(
            (
                bodies[joint.a],
                bodies[joint.b],
                nodes.get(joint.node or "", -1),
                self._code(kind_of(joint)),
                bool(joint.point_b or joint.rotation_b),
                _is_default_name(joint.name, joint.a, joint.b),
                joint.length is not None,
            )
        )
        axes = (sum(joint.axes, ()) + _NO_AXES)[: len(_NO_AXES)]
        self.joint_geometry.extend(
            (*joint.point, *(joint.point_b or joint.point), *axes, joint.pitch)
        )

    def _code(self, kind: Kind) -> int:
        return self.kinds.setdefault(kind, len(self.kinds))

    def add_nodes(self, names: list[str], batch: NodeBatch) -> None:
        _extend(self.node_points, batch.points)
        self._enter("node", names, batch)

    def add_bodies(self, names: list[str], batch: BodyBatch) -> None:
        owners = np.repeat(len(self.bodies) + np.arange(len(names)), np.diff(batch.starts))
        _extend(self.carried, np.column_stack([owners, batch.carried]))
        _extend(self.particles, np.full(len(names), batch.particle))
        _extend(self.roles, np.full(len(names), ROLES.index(batch.role)))
        self.body_keys += _keys(names)
        self._enter("body", names, batch)

    def add_joints(self, names: list[str], batch: JointBatch, named: Iterable[int] | None) -> None:
        """Only the joints in the rows `named` were given a name; with None, all have their own."""
        unnamed = np.full(len(names), named is not None)
        for row in named or ():
            a, b = (batch.body_names[body] for body in batch.bodies[:, row].tolist())
            unnamed[row] = _is_default_name(names[row], a, b)
        numbers = np.zeros((len(names), JOINT_NUMBERS), np.int64)
        numbers[:, :2], numbers[:, 2], numbers[:, 5] = batch.bodies.T, batch.nodes[0], unnamed
        numbers[:, 3:5] = self._code(batch.kind), batch.points_b is not None
        geometry = np.zeros((len(names), 7 + len(_NO_AXES)))
        geometry[:, :3] = batch.points
        geometry[:, 3:6] = batch.points if batch.points_b is None else batch.points_b
        if batch.axes is not None:
            geometry[:, 6 : 6 + batch.axes[0].size] = batch.axes.reshape(len(names), -1)
        _extend(self.joint_numbers, numbers)
        _extend(self.joint_geometry, geometry)
        self.joint_keys += _keys(names)
        self._enter("joint", names, batch)

    def _enter(self, kind: str, names: list[str], batch: Any) -> None:
        self.registers[kind].extend(names, batch)
        self._arrivals += bytes([_ARRIVAL[kind]]) * len(names)

    def mark(self) -> list[int]:
        """How much there is now, for `rewind`."""
        return [len(each) for each in (*self._columns(), *self.registers.values())]

    def rewind(self, mark: list[int]) -> None:
        """Forget the items that were added one by one since."""
        columns, self._holders, self._read = self._columns(), {}, 0
        for column, count in zip(columns, mark, strict=False):
            del column[count:]
        for register, count in zip(self.registers.values(), mark[len(columns) :], strict=True):
            register.cut(count)

    def _columns(self) -> list[Any]:
        keys = self._arrivals, self.body_keys, self.joint_keys
        packed = self.node_points, self.particles, self.roles, self.carried
        return [*keys, *packed, self.joint_numbers, self.joint_geometry]
