"""A mechanism's graph as arrays, free of units, placement and order of definition.

Items are sorted by name. Points are taken from the mechanism's centre and divided by its size.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError, ModelError
from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._arrays import EPSILON
from mbkin.geometry._rigid import norm
from mbkin.model._items import (
    GROUND,
    MEMBER,
    NODE,
    ROLES,
    Body,
    Coupling,
    Gear,
    Joint,
    Limit,
    Load,
    Measure,
    Node,
    Spring,
)
from mbkin.model._mechanism import Mechanism, diagnostics_of, store_of
from mbkin.model.curves._curve import Curve, landmarks
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import KINDS
from mbkin.model.store._ledger import JOINT_NUMBERS, KEY_BYTES, MOST_AXES, Ledger
from mbkin.model.store._register import Ordered, Register
from mbkin.sparse._groups import bounds, components, distinct, group_means, order_by, places, ranges

DEFAULT_TOLERANCE = 1e-9
LARGEST_TOLERANCE = 0.01
# Python sorts this many names sooner than NumPy has prepared them.
_FEW_NAMES = 100


def _by_name(register: Register[Any], keys: bytearray) -> Ints:
    """The order of the names, from their packed first bytes where those tell them apart."""
    packed = np.frombuffer(bytes(keys), f"S{KEY_BYTES}")
    if len(packed) > _FEW_NAMES:
        # As numbers, eight bytes at a time, they sort several times faster than as text.
        words = packed.view(">u8").reshape(-1, KEY_BYTES // 8)
        words = words.compress([True, *np.any(words[:, 1:], axis=0)], 1).astype(np.uint64)
        order = np.lexsort(words.T[::-1])
        if not (words[order[1:]] == words[order[:-1]]).all(axis=1).any():
            return order
    pairs = list(zip(packed.tolist(), register.names, strict=True))
    return np.array(sorted(range(len(pairs)), key=pairs.__getitem__), np.intp)


class Tables:
    """A snapshot: later changes to the mechanism do not reach it."""

    def __init__(self, mechanism: Mechanism) -> None:
        if not isinstance(mechanism, Mechanism):
            raise ModelError(
                f"expected a Mechanism, not {type(mechanism).__name__}; mbkin.load reads a file"
            )
        self.name, self.dim, store = mechanism.name, mechanism.dim, store_of(mechanism)
        self.diagnostics, ledger = diagnostics_of(mechanism), store.ledger()
        self.reading, self.mechanism, self.edits = store.reading, mechanism, store.edits
        self.couplings: list[Coupling] = list(ledger.by_name("coupling").values())
        self.measures: dict[str, Measure] = ledger.by_name("measure")
        self.gears: dict[str, Gear] = ledger.by_name("gear")
        self.limits: dict[str, Limit] = ledger.by_name("limit")
        self.loads: dict[str, Load] = ledger.by_name("load")
        self.springs: dict[str, Spring] = ledger.by_name("spring")
        self.shapes = mechanism.shapes
        self._nodes = ledger.nodes.snapshot()
        self.world_nodes = world_nodes = np.array(ledger.node_points).reshape(-1, 3)
        points, points_b = self._read_joints(ledger, self._read_bodies(ledger))

        on_moving = distinct(self.carried[self.carried_from[1] :])
        two_sided = self.open | self.rod
        ends = [
            p for each in self.measures.values() if each.kind == "distance" for p in each.vectors
        ]
        ends += [point for gear in self.gears.values() for point in gear.points]
        ends += [point for curve in self._curves() for point in landmarks(curve)]
        cloud = world_nodes[on_moving], points[self.placed], points_b[two_sided]
        self._measure(np.concatenate([*cloud, np.reshape(ends, (-1, 3))]))
        self.node_points = self.scaled(world_nodes)
        self.point: Floats = np.where(self.placed[:, None], self.scaled(points), 0.0)
        self.point_b: Floats = np.where(self.placed[:, None], self.scaled(points_b), 0.0)
        # Where the closed welds were put, which matters only to the moments in them.
        self.weld_points = self.scaled(points[~self.placed])
        self.length: Floats = norm(self.point_b - self.point) * self.rod
        for rod in np.flatnonzero(self._has_length).tolist():
            self.length[rod], self.open[rod] = (self.joints[rod].length or 0.0) / self.size, True

    def _curves(self) -> Iterator[Curve]:
        if any(kind.courses() for kind in self.kinds):
            for edge in self.joints_that(lambda kind: kind.courses()).tolist():
                yield from self.kinds[self.kind[edge]].outlines(self.joints[edge])

    def _read_bodies(self, ledger: Ledger) -> Ints:
        """Returns each body's place in the order of names, in which the ground is first."""
        order = _by_name(ledger.bodies, ledger.body_keys)
        place = places(order)
        self.bodies: Ordered[Body] = Ordered(ledger.bodies.snapshot(), order)
        self.particle: Bools = np.array(ledger.particles, bool)[order]
        roles = np.array(ledger.roles)[order]
        self.is_member: Bools = roles == ROLES.index(MEMBER)
        self.is_node: Bools = roles == ROLES.index(NODE)
        self.is_frame = bool(roles.any())
        owners, nodes = np.array(ledger.carried, np.intp).reshape(-1, 2).T
        # Body i lists the nodes carried[carried_from[i] : carried_from[i + 1]].
        self.carried: Ints = nodes[np.argsort(place[owners], kind="stable")]
        self.carried_from = bounds(np.bincount(place[owners], minlength=len(order)))
        return place

    def _read_joints(self, ledger: Ledger, place: Ints) -> tuple[Floats, Floats]:
        order = _by_name(ledger.joints, ledger.joint_keys)
        self.joints: Ordered[Joint] = Ordered(ledger.joints.snapshot(), order)
        numbers = (
            np.frombuffer(ledger.joint_numbers, np.int64)
            .reshape(-1, JOINT_NUMBERS)
            .take(order, 0)
            .T.copy()
        )
        self.a: Ints = place[numbers[0]]
        self.b: Ints = place[numbers[1]]
        # The index of the node at which each joint sits, or -1.
        self.node_at: Ints = numbers[2]
        # Joint i is of the kind `kinds[kind[i]]`.
        self.kinds: list[Kind] = list(ledger.kinds)
        self.kind: Ints = numbers[3]
        two_sided, self.has_default_name, self._has_length = numbers[4:] > 0
        self.rod: Bools = self.are(lambda kind: kind.is_rod)
        self.open: Bools = two_sided & ~self.rod
        # A closed weld has no place of its own, so its point must not count in any length.
        self.placed: Bools = two_sided | ~self.are(lambda kind: kind.is_weld)
        geometry = (
            np.frombuffer(ledger.joint_geometry).reshape(-1, 7 + 3 * MOST_AXES).take(order, 0)
        )
        self.axes: Floats = geometry[:, 6:-1].reshape(-1, MOST_AXES, 3)
        self.pitch: Floats = geometry[:, -1]
        self.world_ends: Floats = geometry[:, :6].reshape(-1, 2, 3)
        return geometry[:, :3], geometry[:, 3:6]

    @cached_property
    def body_names(self) -> tuple[str, ...]:
        return tuple(self.bodies.names())

    @cached_property
    def supports(self) -> Ints:
        """The joints from the ground that are named after the node, or the particle, they hold."""
        is_point = (self.is_node | self.particle)[self.b] & ~self.rod
        found = np.flatnonzero(is_point & (self.a == 0) & (self.node_at >= 0))
        nodes = map(self.node_name, self.node_at[found].tolist())
        return found[
            [self.joints[k].name == node for k, node in zip(found.tolist(), nodes, strict=True)]
        ]

    @cached_property
    def is_structure(self) -> bool:
        """Whether it is a frame, or a truss on supports."""
        return self.is_frame or bool(
            (self.is_node | self.particle)[1:].all() and len(self.supports)
        )

    @cached_property
    def body_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.body_names)}

    @cached_property
    def joint_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.joints.names())}

    @cached_property
    def nodes(self) -> dict[str, Node]:
        return {name: self._nodes[index] for name, index in self.node_index.items()}

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._nodes.names)}

    def node_name(self, index: int) -> str:
        return self._nodes.names[index]

    def _measure(self, cloud: Floats) -> None:
        cloud = cloud if len(cloud) else np.zeros((1, 3))
        self.centre: Floats = cloud[0] + (cloud - cloud[0]).mean(axis=0)
        offsets, reach = cloud - self.centre, float(np.abs(cloud).max())
        widest = float(np.abs(offsets).max())
        if widest > 16 * EPSILON * reach:
            self.size = 2 * widest * float(norm(offsets / widest).max())
        else:
            pitch = float(np.abs(self.pitch).max(initial=0.0))
            self.size = pitch or reach or 1.0
        # The error, relative to the size, that storing the coordinates has already made.
        self.rounding = 4 * EPSILON * max(1.0, reach / self.size)

    def scaled(self, points: Any) -> Floats:
        """World points in the solver's coordinates."""
        scaled: Floats = (np.asarray(points) - self.centre) / self.size
        return scaled

    def world(self, points: Floats) -> Floats:
        return self.centre + self.size * points

    @cached_property
    def kind_names(self) -> list[str]:
        return list(map([kind.name for kind in self.kinds].__getitem__, self.kind.tolist()))

    def are(self, trait: Callable[[Kind], object]) -> Bools:
        """For each joint, whether its kind has a trait."""
        return np.array([bool(trait(kind)) for kind in self.kinds], bool)[self.kind]

    def joints_that(self, trait: Callable[[Kind], object]) -> Ints:
        return np.flatnonzero(self.are(trait))

    def by_kind(self) -> Iterator[tuple[Kind, Ints]]:
        """Each kind that there is, with its joints, in an order independent of the model's."""
        ranks = {name: rank for rank, name in enumerate(KINDS)}
        groups = ((kind, np.flatnonzero(self.kind == code)) for code, kind in enumerate(self.kinds))
        used = [(kind, joints) for kind, joints in groups if len(joints)]
        return iter(
            sorted(used, key=lambda each: (ranks.get(each[0].name, len(ranks)), each[1][0]))
        )

    def tolerance(self, asked: float) -> float:
        """The tolerance to work with: the one asked for, or the coordinates' own round-off."""
        if not isinstance(asked, int | float | np.floating) or not 0 <= asked <= LARGEST_TOLERANCE:
            raise InputError(
                f"tolerance is a fraction of the size, from 0 to {LARGEST_TOLERANCE}, not {asked!r}"
            )
        return max(float(asked), self.rounding, 1e-14)

    def body(self, name: str) -> int:
        """A body's index, or an error that offers the near name."""
        if isinstance(name, str) and name == GROUND:
            return 0  # Most calls name only the ground, and need no index of all the names.
        if not isinstance(name, str) or name not in self.body_index:
            raise InputError(unknown_name("body", name, self.body_index))
        return self.body_index[name]

    def node(self, name: str) -> Floats:
        """A node in the solver's coordinates, or an error that offers the near name."""
        if not isinstance(name, str) or name not in self.node_index:
            raise InputError(unknown_name("node", name, self.node_index))
        point: Floats = self.node_points[self.node_index[name]]
        return point

    def points_of(self, bodies: Ints) -> tuple[Ints, Floats]:
        """The nodes and joint centres of some bodies, each with the index of its body."""
        counts = self.carried_from[bodies + 1] - self.carried_from[bodies]
        nodes, owners = (
            self.carried[ranges(self.carried_from[bodies], counts)],
            bodies.repeat(counts),
        )
        wanted = np.zeros(len(self.bodies), bool)
        wanted[bodies] = True
        on_a, on_b = self.placed & wanted[self.a], self.placed & wanted[self.b]
        return (
            np.concatenate([owners, self.a[on_a], self.b[on_b]]),
            np.concatenate(
                [
                    self.node_points.take(nodes, 0),
                    self.point.compress(on_a, 0),
                    self.point_b.compress(on_b, 0),
                ]
            ),
        )

    def middles(self, bodies: Ints) -> Floats:
        """The mean of each body's nodes and joint centres."""
        owners, points = self.points_of(distinct(bodies))
        return group_means(owners, points, len(self.bodies))[bodies]

    @cached_property
    def parts(self) -> Ints:
        """For each body, the number of its floating part, or 0 if it is tied to the ground."""
        return components(self.a, self.b, len(self.bodies))[1]

    @cached_property
    def _listing(self) -> tuple[Ints, Ints]:
        """The bodies that list each node in turn, and where those of each node begin."""
        owners = np.repeat(np.arange(len(self.bodies)), np.diff(self.carried_from))
        count = len(self.node_points)
        return owners[order_by(self.carried, count)], bounds(
            np.bincount(self.carried, minlength=count)
        )

    def carriers_of(self, node: str) -> list[int]:
        """The bodies that list a node or, if none does, that hold a joint's point there."""
        self.node(node)
        (owners, starts), index = self._listing, self.node_index[node]
        bodies: list[int] = owners[starts[index] : starts[index + 1]].tolist()
        # A member's released end may leave its node.
        bodies = [body for body in bodies if not self.is_member[body]] or bodies
        return bodies or [self.body_index[self._holders.get(node, GROUND)]]

    def carrier_of(self, node: str) -> int:
        """The body that a node's coordinates follow: a moving one, and of a joint there, body b."""
        bodies = self.carriers_of(node)
        if len(bodies) == 1:
            return bodies[0]
        between = np.flatnonzero(np.isin(self.a, bodies) & np.isin(self.b, bodies))
        first = set(self.a[between].tolist())
        return max(bodies, key=lambda body: (body > 0, body not in first, body))

    @cached_property
    def _holders(self) -> dict[str | None, str]:
        holders = {joint.node_b: joint.b for joint in self.joints}
        for joint in self.joints:
            holders[joint.node] = joint.a if joint.point_b else joint.b
        return holders
