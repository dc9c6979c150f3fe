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
from mbkin.solver._arrays import components, group_means

DEFAULT_TOLERANCE = 1e-9
LARGEST_TOLERANCE = 0.01
_EPSILON = float(np.finfo(float).eps)
_KIND_CODES = {kind: code for code, kind in enumerate(KINDS)}
_by_name = attrgetter("name")


def stack(vectors: list[Vector]) -> Floats:
    return np.fromiter(chain.from_iterable(vectors), float, 3 * len(vectors)).reshape(-1, 3)


class Tables:
    """A snapshot: later changes to the mechanism do not reach it."""

    def __init__(self, mechanism: Mechanism) -> None:
        if not isinstance(mechanism, Mechanism):
            raise ModelError(
                f"expected a Mechanism, not {type(mechanism).__name__}; mbkin.load reads a file"
            )
        self.name, self.dim, self.notes = mechanism.name, mechanism.dim, list(mechanism.notes)
        self.held = mechanism._held
        items: dict[str, list[Any]] = {"node": [], "body": [], "joint": [], "coupling": []}
        for (kind, _), item in mechanism.graph.nodes(data="item"):
            items[kind].append(item)
        self.nodes: dict[str, Node] = {node.name: node for node in items["node"]}
        moving = sorted((body for body in items["body"] if body.name != GROUND), key=_by_name)
        self.bodies: list[Body] = [mechanism.bodies[GROUND], *moving]
        self.joints: list[Joint] = sorted(items["joint"], key=_by_name)
        self.couplings: list[Coupling] = sorted(items["coupling"], key=_by_name)
        self.body_index = {body.name: index for index, body in enumerate(self.bodies)}
        self.joint_index = {joint.name: index for index, joint in enumerate(self.joints)}

        joints, index = self.joints, self.body_index
        self.a: Ints = np.array([index[joint.a] for joint in joints], np.intp)
        self.b: Ints = np.array([index[joint.b] for joint in joints], np.intp)
        self.kind: Ints = np.array([_KIND_CODES[joint.kind] for joint in joints], np.intp)
        self.particle: Bools = np.array([body.particle for body in self.bodies])
        self.rod: Bools = self.kind == _KIND_CODES[ROD]
        # A closed weld has no place of its own, so its point must not count in any length.
        self.placed: Bools = self.kind != _KIND_CODES["fixed"]
        points = stack([joint.point for joint in joints])
        points_b = points.copy()
        two_sided = [i for i, joint in enumerate(joints) if joint.point_b or joint.rotation_b]
        points_b[two_sided] = stack([joints[i].point_b or joints[i].point for i in two_sided])
        self.placed[two_sided] = True
        self.open: Bools = np.zeros(len(joints), bool)
        self.open[two_sided] = ~self.rod[two_sided]

        carried = set(chain.from_iterable(body.nodes for body in moving))
        cloud = stack([node.point for node in items["node"] if node.name in carried])
        self._measure(np.concatenate([cloud, points[self.placed], points_b[two_sided]]))
        self.point: Floats = np.where(self.placed[:, None], self.scaled(points), 0.0)
        self.point_b: Floats = np.where(self.placed[:, None], self.scaled(points_b), 0.0)
        self.length: Floats = norm(self.point_b - self.point) * self.rod
        for rod in np.flatnonzero(self.rod).tolist():
            if (length := joints[rod].length) is not None:
                self.length[rod], self.open[rod] = length / self.size, True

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
        if not isinstance(name, str) or name not in self.nodes:
            raise InputError(unknown_name("node", name, self.nodes))
        return self.scaled(self.nodes[name].point)

    def points_of(self, bodies: Ints) -> tuple[Ints, Floats]:
        """The nodes and joint centres of some bodies, each with the index of its body."""
        records = [self.bodies[body] for body in bodies.tolist()]
        nodes = stack([self.nodes[node].point for body in records for node in body.nodes])
        owners = np.repeat(bodies, np.array([len(body.nodes) for body in records], np.intp))
        wanted = np.zeros(len(self.bodies), bool)
        wanted[bodies] = True
        on_a, on_b = self.placed & wanted[self.a], self.placed & wanted[self.b]
        return (
            np.concatenate([owners, self.a[on_a], self.b[on_b]]),
            np.concatenate([self.scaled(nodes), self.point[on_a], self.point_b[on_b]]),
        )

    def middles(self, bodies: Ints) -> Floats:
        """The mean of each body's nodes and joint centres."""
        distinct, back = np.unique(bodies, return_inverse=True)
        owners, points = self.points_of(distinct)
        return group_means(np.searchsorted(distinct, owners), points, len(distinct))[back]

    @cached_property
    def parts(self) -> Ints:
        """For each body, the number of its floating part, or 0 if it is tied to the ground."""
        return components(self.a, self.b, len(self.bodies))[1]

    @cached_property
    def carriers(self) -> dict[str, list[str]]:
        """The bodies that list each node."""
        return carriers(self.bodies)

    def carriers_of(self, node: str) -> list[int]:
        """The bodies that list a node or, if none does, that hold a joint's point there."""
        self.node(node)
        names = self.carriers.get(node)
        return [self.body_index[name] for name in names or [self._holders.get(node, GROUND)]]

    @cached_property
    def _holders(self) -> dict[str | None, str]:
        holders = {joint.node_b: joint.b for joint in self.joints}
        for joint in self.joints:
            holders[joint.node] = joint.a if joint.point_b else joint.b
        return holders
