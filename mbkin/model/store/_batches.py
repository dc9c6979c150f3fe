"""Many checked items of one kind, as arrays. Bodies and nodes are given by their numbers."""

from __future__ import annotations

from dataclasses import dataclass

from mbkin._types import Floats, Ints
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Body, Joint, Node
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import KINDS


@dataclass(frozen=True)
class NodeBatch:
    points: Floats

    def record(self, row: int, name: str) -> Node:
        return Node(name, as_vector(self.points[row]))


@dataclass(frozen=True)
class BodyBatch:
    """Body i carries the nodes `carried[starts[i] : starts[i + 1]]`."""

    node_names: list[str]
    carried: Ints
    starts: Ints
    masses: Floats
    particle: bool
    role: str = ""
    rotations: Floats | None = None

    def record(self, row: int, name: str) -> Body:
        own = self.carried[self.starts[row] : self.starts[row + 1]].tolist()
        nodes, mass = tuple(map(self.node_names.__getitem__, own)), self.masses.item(row)
        rotation = None if self.rotations is None else as_matrix(self.rotations[row])
        return Body(name, nodes, self.particle, rotation=rotation, mass=mass, role=self.role)


@dataclass(frozen=True)
class JointBatch:
    """Closed joints or rods. `bodies` and `nodes` are (2, n), with -1 for no node.

    `axes` is (n, the axes of its kind, 3).
    """

    node_names: list[str]
    body_names: list[str]
    kind: Kind
    bodies: Ints
    nodes: Ints
    points: Floats
    points_b: Floats | None
    axes: Floats | None

    def record(self, row: int, name: str) -> Joint:
        a, b = (self.body_names[body] for body in self.bodies[:, row].tolist())
        node, node_b = (self.node_names[k] if k >= 0 else None for k in self.nodes[:, row].tolist())
        axes = () if self.axes is None else tuple(map(as_vector, self.axes[row]))
        point_b = None if self.points_b is None else as_vector(self.points_b[row])
        point = as_vector(self.points[row])
        kind = self.kind
        own = None if KINDS.get(kind.name) is kind else kind
        return Joint(
            name, kind.name, a, b, point, axes, 0.0, None, node, node_b, point_b, None, own
        )
