"""A mechanism in its reference pose, as the arrays that drawing needs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mbkin._linalg import svd
from mbkin._memory import require_memory
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import dot, norm
from mbkin.model._frames import body_frames
from mbkin.model._items import Vector
from mbkin.model.joints._curved import Contact
from mbkin.output.scene.drawing._mesh import Mesh, lines, merge, unit
from mbkin.output.scene.drawing._pen import Level, height
from mbkin.output.scene.mechanism._body_outlines import outlines
from mbkin.output.scene.mechanism._curves import curve_outlines
from mbkin.output.scene.mechanism._discs import Discs
from mbkin.output.scene.mechanism._gears import mesh_wheels, pitch_circles
from mbkin.output.scene.mechanism._given_shapes import GivenShapes
from mbkin.output.scene.mechanism._members import MOST_POINTS, Points, members
from mbkin.sparse._groups import components, group_maxima, group_means

# Beyond this many moving bodies, or edges and joints, a model is drawn with plain lines.
LARGE_BODIES = 100
_LARGE_EDGES = 800
# The triangles from mesh files in one pose, and in each of many, which ParaView stores anew.
STILL_TRIANGLES, MOVING_TRIANGLES = 80_000, 24_000
# Points within this share of the size are one spot in a drawing.
SAME_SPOT = 1e-3

_THIN = "lines", "polygon", "disc"
# Measured: what a scene of one pose takes for each body and each joint.
_BYTES_PER_ITEM = 3000


def _rows(points: Sequence[Vector]) -> Floats:
    return np.array(points, float).reshape(-1, 3)


class Skeleton:
    """Bodies are numbered as in `body_names`, with the ground as 0.

    A node appears once for each body that carries it. `size` is the diagonal of the box round
    everything, `unit` the length by which symbols are scaled, and `radius` that of a bar. Each
    body has its middle in `anchors`, and reaches as far from it as `radii` says. `outline` has the
    bodies' forms: for those that are `shaped`, the model's own. Welded bodies share a `part`.
    """

    def __init__(self, tables: Tables, triangles: int = STILL_TRIANGLES) -> None:
        self.tables = tables
        self.name, self.dim, self.planar = tables.name, tables.dim, tables.dim == 2
        # The axis that points up, against the weight.
        self.up = 1 if self.planar else "xyz".index(tables.reading.up)
        self.bodies, self.joints, self.couplings = tables.bodies, tables.joints, tables.couplings
        self.body_names, self.particle = tables.body_names, tables.particle
        count = len(self.bodies)
        self._few = count - 1 - tables.is_node.sum() <= LARGE_BODIES

        require_memory(_BYTES_PER_ITEM * (count + len(self.joints)))
        self.node_names = list(map(tables.node_name, tables.carried.tolist()))
        self.node_body = np.repeat(np.arange(count), np.diff(tables.carried_from))
        self.node_points = tables.world_nodes[tables.carried]

        self.joint_bodies = np.column_stack([tables.a, tables.b])
        self.joint_points = tables.world_ends.copy()
        self.member_ends: Ints = np.flatnonzero(
            tables.is_member[tables.a] & tables.is_node[tables.b]
        )
        self.part = self._parts()

        spans = [measure for measure in tables.measures.values() if measure.kind == "distance"]
        self.distances = [span.name for span in spans]
        ends = [tables.body(body) for span in spans for body in span.bodies]
        self.distance_bodies = np.array(ends, np.intp).reshape(-1, 2)
        self.distance_points = _rows([end for s in spans for end in s.vectors]).reshape(-1, 2, 3)

        self.given = GivenShapes(tables, triangles)
        self.shaped: Bools = np.isin(np.arange(count), self.given.mesh.item)
        self.wheels = pitch_circles(tables) if self.planar and self._few else []
        self.wheels += mesh_wheels(tables)
        self.curves = list(curve_outlines(tables))
        self.contacts = tables.joints_that(lambda kind: isinstance(kind, Contact))
        self._discs = Discs(tables, self.wheels, self.curves, self.contacts)
        points, body = self._body_points()
        rims = [wheel.rim(4) for wheel in self.wheels] + [each.points for each in self.curves]
        spread = [points, *self.joint_points.swapaxes(0, 1), self.given.mesh.points, *rims]
        self.size = _diagonal(np.concatenate(spread))
        self.outline = merge([self.given.mesh, *self._default_forms(points, body)])
        self.anchors = self._middles()
        reach = norm(self.outline.points - self.anchors[self.outline.item])
        self.radii = group_maxima(self.outline.item, reach, count)
        edges = len(self.outline.of("lines")) - len(self.given.mesh.of("lines"))
        self.large = not self._few or edges + len(self.joints) > _LARGE_EDGES
        self.unit = min(self.size, 4 * self._typical_length())
        self.radius = 0.008 * (self.size * self.unit) ** 0.5

    def on_top(self, mesh: Mesh) -> Mesh:
        """In the plane, pressed flat at the height of arrows, where it covers the mechanism."""
        return mesh.at_height(height(Level.ARROW, self.radius)) if self.planar else mesh

    def frames(self) -> tuple[Floats, Floats]:
        """The origins (bodies, 3) and rotations (bodies, 3, 3) that `Mechanism.frame` gives."""
        return body_frames(self.bodies, self.tables.nodes, self.joints)

    def _parts(self) -> Ints:
        """A node at which all members are released goes with one of them."""
        tables, count = self.tables, len(self.bodies)
        welds = tables.joints_that(lambda kind: kind.is_weld)
        loose = self.member_ends[~np.isin(tables.b[self.member_ends], self.joint_bodies[welds])]
        tied = np.r_[welds, loose[np.unique(tables.b[loose], return_index=True)[1]]]
        return components(tables.a[tied], tables.b[tied], count)[1]

    @cached_property
    def has_axes(self) -> Bools:
        """The bodies whose axes are drawn unasked: of a frame, one member of each moving part."""
        shown = np.arange(len(self.bodies)) > 0
        if self.tables.is_frame:
            own = np.flatnonzero(~self.tables.is_node & (self.part > 0))
            shown[:] = False
            shown[own[np.unique(self.part[own], return_index=True)[1]]] = True
        return shown

    @cached_property
    def moving_parts(self) -> int:
        return int(self.part.max())

    @property
    def is_fleshed(self) -> bool:
        """Whether most parts are solids of their own, from which joints' symbols would poke out."""
        shapes = self.tables.shapes.items()
        solid = (body for body, own in shapes if any(each.kind not in _THIN for each in own))
        parts = {int(self.part[self.tables.body(body)]) for body in solid}
        return len(parts - {0}) > 0.6 * max(self.moving_parts, 2)

    @cached_property
    def edges(self) -> tuple[Floats, Ints, Bools]:
        """The outline's lines (n, 2, 3), their bodies, and whether each is a bar and no rim."""
        ends = self.outline.of("lines")
        is_bar = ~np.isin(ends[:, 0], self.outline.of("sheets"))
        return self.outline.points[ends], self.outline.item[ends[:, 0]], is_bar

    def ways_from(self, body: int, point: Floats, *, bars_only: bool = False) -> Floats:
        """(n, 3): the directions in which the edges of a body's part leave a point."""
        ends, bodies, is_bar = self.edges
        is_own = (self.part[bodies] == self.part[body]) | self.tables.is_node[body]
        arms = ends[is_own & (is_bar | (not bars_only))] - point
        detour = norm(arms).sum(axis=1) - norm(arms[:, 0] - arms[:, 1])
        arms = arms[detour < 0.1 * SAME_SPOT * self.size].reshape(-1, 3)
        return unit(arms[norm(arms) > SAME_SPOT * self.size])

    def _body_points(self) -> tuple[Floats, Ints]:
        """Nodes, joints and the ends of distances shape a body; only nodes shape the ground."""
        pinned = np.delete(self.joint_bodies, self.contacts, 0)
        bodies = np.concatenate([pinned, self.distance_bodies])
        ends = np.concatenate(
            [np.delete(self.joint_points, self.contacts, 0), self.distance_points]
        )
        ends, body = ends[bodies > 0], np.concatenate([self.node_body, bodies[bodies > 0]])
        if hubs := [each for each in self._discs.hubs() if each[0]]:
            body, ends = np.r_[body, [own for own, _ in hubs]], np.r_[ends, [at for _, at in hubs]]
        bare = 1 + np.flatnonzero(np.bincount(body, minlength=len(self.bodies))[1:] == 0)
        origins = _rows([self.bodies[number].origin or (0.0, 0.0, 0.0) for number in bare.tolist()])
        points = np.concatenate([self.node_points, ends, origins])
        return points, np.concatenate([body, bare])

    def _default_forms(self, points: Floats, body: Ints) -> Iterator[Mesh]:
        """In the plane, the ground has no form but its supports."""
        left = ~self.shaped
        left[0] &= not self.planar
        # A frame that is only welded to a shape, as a robot's tool frame is, needs none.
        bare = left & np.isin(self.part, self.part[self.shaped]) & self.given.from_files
        # Nor does the node of a frame, which its members show.
        bare[self.tables.b[self.member_ends]] = True
        left &= ~bare
        yield Mesh(points[bare[body]], body[bare[body]], body[bare[body]], {})
        yield from self._discs.forms(points, body, self.shaped, left)
        straight = np.flatnonzero(left & self.tables.is_member)
        ends = self.node_points[self.tables.carried_from[straight, None] + (0, 1)]
        left[straight] = False
        yield lines(ends[:, 0], ends[:, 1], straight, straight)
        counts = np.bincount(body, minlength=len(left))
        for number in np.flatnonzero(
            left & (counts > 2) & (counts <= MOST_POINTS) & self._few
        ).tolist():
            if number and (ends := self._members(number, points[body == number])) is not None:
                left[number], own = False, np.full(len(ends), number)
                yield lines(ends[:, 0], ends[:, 1], own, own)
        yield outlines(points[left[body]], body[left[body]], self.size)

    def _members(self, body: int, points: Floats) -> Floats | None:
        """(n, 2, 3), or None for a body that is no frame and no arch."""
        same = norm(points[:, None] - points) <= SAME_SPOT * self.size
        first = np.flatnonzero(~np.tril(same, -1).any(axis=1))
        at, here = points[first], self.joint_bodies == body
        if len(at) < 3 or (not self.planar and self._is_panel(at, here.any(axis=1))):
            return None

        def among(places: Floats) -> Bools:
            return np.asarray((norm(at[:, None] - places) <= SAME_SPOT * self.size).any(axis=1))

        tables = self.tables
        moves = (~tables.rod & (self.part[tables.a] != self.part[tables.b]))[:, None]
        used = among(self.joint_points[here]) | among(
            self.distance_points[self.distance_bodies == body]
        )
        found = members(
            Points(
                (at - at[0]) @ np.array(self.bodies[body].rotation or np.eye(3)),
                int((first < len(self.bodies[body].nodes)).sum()),
                among(self.joint_points[here & moves]),
                among(self.joint_points[here & (self.joint_bodies[:, ::-1] == 0)]),
                used,
            )
        )
        return None if found is None else at[found]

    def _is_panel(self, points: Floats, joints: Bools) -> bool:
        """In space, a frame stands upright, and no hinge runs along its edge or in its plane."""
        _, spread, axes = svd(points - points.mean(axis=0), full=True)
        if len(points) > 3 and spread[2] > SAME_SPOT * spread[0]:
            return len(points) >= 8  # The corners of a block.
        hinges = self.tables.axes[
            np.intersect1d(self.tables.joints_that(lambda kind: kind.is_hinge), joints.nonzero())
        ]
        return bool(abs(axes[2, 2]) > 0.1 or (np.abs(dot(hinges[:, 0], axes[2])) < 0.1).any())

    def _middles(self) -> Floats:
        """A mesh has most of its points where it has most detail, so its box counts."""
        points, body = self.outline.points, self.outline.item
        middles = group_means(body, points, len(self.bodies))
        for number in np.flatnonzero(self.shaped):
            own = points[body == number]
            middles[number] = (own.min(axis=0) + own.max(axis=0)) / 2
        return middles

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
