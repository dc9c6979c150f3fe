"""A mechanism in its reference pose, as the arrays that drawing needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import norm
from mbkin.model._frames import body_frames
from mbkin.model._items import Vector
from mbkin.output.scene._body_outlines import outlines
from mbkin.sparse._groups import group_maxima, group_means

# Beyond this many moving bodies, or edges and joints, a model is drawn with plain lines.
LARGE_BODIES = 100
_LARGE_EDGES = 800


def _rows(points: Sequence[Vector]) -> Floats:
    return np.array(points, float).reshape(-1, 3)


class Skeleton:
    """Bodies are numbered as in `body_names`, with the ground as 0.

    A node appears once for each body that carries it. `size` is the diagonal of the box round
    everything, `unit` the length by which symbols are scaled, and `radius` that of a bar. Each
    body has its middle in `anchors`, and reaches as far from it as `radii` says.
    """

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.name, self.dim, self.planar = tables.name, tables.dim, tables.dim == 2
        self.bodies, self.joints, self.couplings = tables.bodies, tables.joints, tables.couplings
        self.body_names, self.particle = tables.body_names, tables.particle

        self.node_names = [node for body in self.bodies for node in body.nodes]
        self.node_body = np.repeat(np.arange(len(self.bodies)), [len(b.nodes) for b in self.bodies])
        self.node_points = _rows([tables.nodes[name].point for name in self.node_names])

        self.joint_bodies = np.column_stack([tables.a, tables.b])
        places = [end for j in self.joints for end in (j.point, j.point_b or j.point)]
        self.joint_points = _rows(places).reshape(-1, 2, 3)

        spans = [measure for measure in tables.measures.values() if measure.kind == "distance"]
        self.distances = [span.name for span in spans]
        ends = [tables.body(body) for span in spans for body in span.bodies]
        self.distance_bodies = np.array(ends, np.intp).reshape(-1, 2)
        self.distance_points = _rows([end for s in spans for end in s.vectors]).reshape(-1, 2, 3)

        points, body = self._body_points()
        self.size = _diagonal(np.concatenate([points, *self.joint_points.swapaxes(0, 1)]))
        self.outline = outlines(points, body, self.size)
        self.anchors = self._middles(self.outline.points, self.outline.item)
        reach = norm(self.outline.points - self.anchors[self.outline.item])
        self.radii = group_maxima(self.outline.item, reach, len(self.bodies))
        edges = self.outline.cells.get("lines", ())
        self.large = (
            len(self.bodies) - 1 > LARGE_BODIES or len(edges) + len(self.joints) > _LARGE_EDGES
        )
        self.unit = min(self.size, 4 * self._typical_length())
        self.radius = 0.008 * (self.size * self.unit) ** 0.5

    def frames(self) -> tuple[Floats, Floats]:
        """The origins (bodies, 3) and rotations (bodies, 3, 3) that `Mechanism.frame` gives."""
        return body_frames(self.bodies, self.tables.nodes, self.joints)

    def _body_points(self) -> tuple[Floats, Ints]:
        """Nodes, joints and the ends of distances shape a body; only nodes shape the ground."""
        bodies = np.concatenate([self.joint_bodies, self.distance_bodies])
        ends = np.concatenate([self.joint_points, self.distance_points])[bodies > 0]
        body = np.concatenate([self.node_body, bodies[bodies > 0]])
        bare = np.setdiff1d(np.arange(1, len(self.bodies)), body)
        origins = _rows([self.bodies[number].origin or (0.0, 0.0, 0.0) for number in bare])
        points = np.concatenate([self.node_points, ends, origins])
        return points, np.concatenate([body, bare])

    def _middles(self, points: Floats, body: Ints) -> Floats:
        return group_means(body, points, len(self.bodies))

    def _typical_length(self) -> float:
        """The median of the bodies' diameters and the rods' lengths."""
        rods = norm(np.diff(self.joint_points, axis=1))[:, 0]
        lengths = np.concatenate([2 * self.radii, rods])
        lengths = lengths[lengths > 1e-6 * self.size]
        return float(np.median(lengths)) if len(lengths) else self.size


def _diagonal(points: Floats) -> float:
    """The diagonal of the box round the points; where they coincide, a length that shows."""
    diagonal = float(norm(np.ptp(points, axis=0))) if len(points) else 0.0
    distance = float(np.abs(points).max(initial=0.0))
    return diagonal if diagonal > 1e-14 * distance else max(1.0, 1e-6 * distance)
