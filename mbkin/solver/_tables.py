"""A mechanism's graph as arrays, free of units, placement and order of definition.

Items are sorted by name. Points are taken from the mechanism's centre and divided by its size.
"""

from __future__ import annotations

from functools import cached_property
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np

from mbkin._errors import InputError, ModelError, unknown_name
from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import norm
from mbkin.model._items import GROUND, Body, Coupling, Joint, Node, Vector
from mbkin.model._kinds import KINDS, ROD
from mbkin.model._mechanism import Mechanism
from mbkin.model._shared_nodes import carriers
from mbkin.solver._arrays import bounds, components, distinct, group_means, ranges

DEFAULT_TOLERANCE = 1e-9
LARGEST_TOLERANCE = 0.01
_EPSILON = float(np.finfo(float).eps)
_KIND_CODES = {kind: code for code, kind in enumerate(KINDS)}


def stack(vectors: list[Vector]) -> Floats:
    return np.fromiter(chain.from_iterable(vectors), float, 3 * len(vectors)).reshape(-1, 3)


def _integers(values: list[int]) -> Ints:
    return np.array(values, np.intp)


def _sorting(names: list[str]) -> Ints:
    return _integers(sorted(range(len(names)), key=names.__getitem__))


class Tables:
    """A snapshot: later changes to the mechanism do not reach it."""

    def __init__(self, mechanism: Mechanism) -> None:
        if not isinstance(mechanism, Mechanism):
            raise ModelError(
                f"expected a Mechanism, not {type(mechanism).__name__}; mbkin.load reads a file"
            )
        self.name, self.dim, self.notes = mechanism.name, mechanism.dim, list(mechanism.notes)
        self.held, self.mechanism, self.edits = mechanism._held, mechanism, mechanism._edits
        items: dict[str, list[Any]] = {"node": [], "body": [], "joint": [], "coupling": []}
        for (kind, _), data in mechanism.graph.nodes(data=True):
            items[kind].append(data["item"])
        self.couplings: list[Coupling] = sorted(items["coupling"], key=attrgetter("name"))
        self._nodes: list[Node] = items["node"]
        self._node_index = {node.name: index for index, node in enumerate(self._nodes)}
        world_nodes = stack([node.point for node in self._nodes])
        self._read_bodies(items["body"])
        points, points_b = self._read_joints(items["joint"])

        on_moving = distinct(self.carried[self.carried_from[1] :])
        two_sided = self.open | self.rod
        self._measure(
            np.concatenate([world_nodes[on_moving], points[self.placed], points_b[two_sided]])
        )
        self.node_points = self.scaled(world_nodes)
        self.point: Floats = np.where(self.placed[:, None], self.scaled(points), 0.0)
        self.point_b: Floats = np.where(self.placed[:, None], self.scaled(points_b), 0.0)
        self.length: Floats = norm(self.point_b - self.point) * self.rod
        for rod in np.flatnonzero(self.rod).tolist():
            if (length := self.joints[rod].length) is not None:
                self.length[rod], self.open[rod] = length / self.size, True

    def _read_bodies(self, bodies: list[Body]) -> None:
        # Records are read in the order of their making, which is much kinder to the memory cache.
        names = [body.name for body in bodies]
        order = _sorting([name if name != GROUND else "" for name in names])
        self.bodies = [bodies[index] for index in order.tolist()]
        self.body_names = tuple(names[index] for index in order.tolist())
        self.body_index = dict(zip(self.body_names, range(len(names)), strict=True))
        self.particle: Bools = np.array([body.particle for body in bodies])[order]
        counts = _integers([len(body.nodes) for body in bodies])
        carried = _integers([self._node_index[node] for body in bodies for node in body.nodes])
        # Body i lists the nodes carried[carried_from[i] : carried_from[i + 1]].
        self.carried = carried[ranges(bounds(counts)[order], counts[order])]
        self.carried_from = bounds(counts[order])

    def _read_joints(self, joints: list[Joint]) -> tuple[Floats, Floats]:
        order, index = _sorting([joint.name for joint in joints]), self.body_index
        self.joints = [joints[joint] for joint in order.tolist()]
        self.a = _integers([index[joint.a] for joint in joints])[order]
        self.b = _integers([index[joint.b] for joint in joints])[order]
        self.kind = _integers([_KIND_CODES[joint.kind] for joint in joints])[order]
        self.rod: Bools = self.kind == _KIND_CODES[ROD]
        two_sided = np.array([bool(j.point_b or j.rotation_b) for j in joints], bool)[order]
        self.open: Bools = two_sided & ~self.rod
        # A closed weld has no place of its own, so its point must not count in any length.
        self.placed: Bools = two_sided | (self.kind != _KIND_CODES["fixed"])
        # The index of the node at which each joint sits, or -1.
        self.node_at = _integers([self._node_index.get(j.node or "", -1) for j in joints])[order]
        points = points_b = stack([joint.point for joint in joints])[order]
        if two_sided.any():
            points_b = stack([joint.point_b or joint.point for joint in joints])[order]
        self._made, self._order = joints, order
        return points, points_b

    @cached_property
    def joint_index(self) -> dict[str, int]:
        return {joint.name: index for index, joint in enumerate(self.joints)}

    @cached_property
    def nodes(self) -> dict[str, Node]:
        return {node.name: node for node in self._nodes}

    def axes_and_pitch(self, edges: Ints, count: int) -> tuple[Floats, Floats]:
        """(count, joints, 3) and (joints, 1) for some joints of one kind."""
        made = self._order[edges]
        joints = [self._made[index] for index in np.sort(made).tolist()]
        back = np.argsort(np.argsort(made))
        axes = [stack([joint.axes[axis] for joint in joints])[back] for axis in range(count)]
        return np.array(axes), np.array([joint.pitch for joint in joints])[back, None] / self.size

    def has_default_name(self) -> Bools:
        return np.array([j.name.startswith(f"{j.a}-{j.b}") for j in self._made], bool)[self._order]

    def node_name(self, index: int) -> str:
        return self._nodes[index].name

    def _measure(self, cloud: Floats) -> None:
        cloud = cloud if len(cloud) else np.zeros((1, 3))
        self.centre: Floats = cloud[0] + (cloud - cloud[0]).mean(axis=0)
        offsets, reach = cloud - self.centre, float(np.abs(cloud).max())
        widest = float(np.abs(offsets).max())
        if widest > 16 * _EPSILON * reach:
            self.size = 2 * widest * float(norm(offsets / widest).max())
        else:
            pitch = max((abs(joint.pitch) for joint in self.joints), default=0.0)
            self.size = pitch or reach or 1.0
        # The error, relative to the size, that storing the coordinates has already made.
        self.rounding = 4 * _EPSILON * max(1.0, reach / self.size)

    def scaled(self, points: Any) -> Floats:
        """World points in the solver's coordinates."""
        scaled: Floats = (np.asarray(points) - self.centre) / self.size
        return scaled

    def world(self, points: Floats) -> Floats:
        return self.centre + self.size * points

    def of_kind(self, kind: str) -> Ints:
        return np.flatnonzero(self.kind == _KIND_CODES[kind])

    def tolerance(self, asked: float) -> float:
        """The tolerance to work with: the one asked for, or the coordinates' own round-off."""
        if not isinstance(asked, int | float | np.floating) or not 0 <= asked <= LARGEST_TOLERANCE:
            raise InputError(
                f"tolerance is a fraction of the size, from 0 to {LARGEST_TOLERANCE}, not {asked!r}"
            )
        return max(float(asked), self.rounding, 1e-14)

    def body(self, name: str) -> int:
        """A body's index, or an error that offers the near name."""
        if not isinstance(name, str) or name not in self.body_index:
            raise InputError(unknown_name("body", name, self.body_index))
        return self.body_index[name]

    def node(self, name: str) -> Floats:
        """A node in the solver's coordinates, or an error that offers the near name."""
        if not isinstance(name, str) or name not in self._node_index:
            raise InputError(unknown_name("node", name, self._node_index))
        point: Floats = self.node_points[self._node_index[name]]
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
            np.concatenate([self.node_points[nodes], self.point[on_a], self.point_b[on_b]]),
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
    def _carriers(self) -> dict[str, list[str]]:
        """The bodies that list each node."""
        return carriers(self.bodies)

    def carriers_of(self, node: str) -> list[int]:
        """The bodies that list a node or, if none does, that hold a joint's point there."""
        self.node(node)
        names = self._carriers.get(node)
        return [self.body_index[name] for name in names or [self._holders.get(node, GROUND)]]

    @cached_property
    def _holders(self) -> dict[str | None, str]:
        holders = {joint.node_b: joint.b for joint in self.joints}
        for joint in self.joints:
            holders[joint.node] = joint.a if joint.point_b else joint.b
        return holders
