"""The coordinates of a mechanism: one column, with its screw, for each freedom of each edge."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._memory import collector_paused
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._guided import Guided
from mbkin.equations._tables import Tables
from mbkin.equations._topology import Paths, Topology
from mbkin.geometry._rigid import cross, norm, velocity_at
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import Freedom, free_body
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import kind_of
from mbkin.sparse._groups import Sum, bounds, group_maxima, group_means, ranges


class System:
    """Twists and screws are taken at the mechanism's centre, with its size as the unit of length.

    Along an edge, the twist of b minus that of a is the sum of its screws times their rates.
    """

    def __init__(self, mechanism: Mechanism) -> None:
        with collector_paused():
            self.tables = tables = Tables(mechanism)
            self.topology = topology = Topology(tables)
        self.dim, self.joint_count = tables.dim, len(tables.a)
        # The components of a twist that a body has.
        self.components = slice(2, 5) if self.dim == 2 else slice(0, 6)
        self.body_freedoms = 3 if self.dim == 2 else 6
        freed = topology.b[self.joint_count :]
        self.point: Floats = (
            np.concatenate([tables.point, tables.middles(freed)])
            if len(freed)
            else tables.point.copy()
        )
        self.placed: Bools = np.concatenate([tables.placed, np.ones(len(freed), bool)])
        self._set_columns(self._freedoms_by_kind(tables.particle[freed]))
        self._set_lengths()

    def _freedoms_by_kind(self, particle: Bools) -> list[tuple[Ints, list[Freedom]]]:
        tables, found = self.tables, []
        for kind, edges in tables.by_kind():
            if kind.sample(self.dim):
                axes, pitch = (
                    tables.axes[edges].swapaxes(0, 1),
                    tables.pitch[edges, None] / tables.size,
                )
                found.append((edges, kind.freedoms(axes, pitch, self.dim)))
        for flag in (False, True):
            edges = self.joint_count + np.flatnonzero(particle == flag)
            if len(edges):
                found.append((edges, free_body(self.dim, flag)))
        return found

    def _set_columns(self, groups: list[tuple[Ints, list[Freedom]]]) -> None:
        self.width: Ints = np.zeros(len(self.point), np.intp)
        for edges, freedoms in groups:
            self.width[edges] = len(freedoms)
        self.first = bounds(self.width)
        self.columns = int(self.first[-1])
        self.edge: Ints = np.repeat(np.arange(len(self.width)), self.width)
        self.turn, self.slide = np.zeros((2, self.columns, 3))
        self.ball: Bools = np.zeros(self.columns, bool)
        self.guided: list[Guided] = []
        for edges, freedoms in groups:
            for offset, freedom in enumerate(freedoms):
                at = self.first[edges] + offset
                self.turn[at], self.slide[at], self.ball[at] = (
                    freedom.turn,
                    freedom.slide,
                    freedom.ball,
                )
                if freedom.guide is not None:
                    unit = 1.0 if freedom.turn.any() else self.tables.size
                    self.guided.append(Guided(at, freedom.guide, unit, self.tables.size))
        self.is_angle: Bools = norm(self.turn) > 0
        self.is_guided: Bools = np.zeros(self.columns, bool)
        for each in self.guided:
            screws = each.screws(np.zeros(self.columns), np.zeros(3), 1)[0]
            self.turn[each.columns], self.slide[each.columns] = screws[:, :3], screws[:, 3:]
            self.is_guided[each.columns] = True
        self.is_free: Bools = self.edge >= self.joint_count
        moment = cross(self.point.take(self.edge, 0), self.turn)
        self.screws: Floats = np.concatenate([self.turn, moment + self.slide], 1)
        # Each row holds the three columns of a spatial ball. In the plane a ball is a hinge.
        self.balls: Ints = np.flatnonzero(self.ball & (self.dim == 3)).reshape(-1, 3)

    def _set_lengths(self) -> None:
        """Give each loop and rod its own length, and each slide a unit like those around it."""
        tables, loops, paths = self.tables, self.topology.loops, self.topology.rod_paths
        shortest = 1 / max(len(tables.bodies), 2)
        placed = self.placed[loops.edge]
        loop, points = loops.path[placed], self.point.take(loops.edge[placed], 0)
        radii = norm(points - group_means(loop, points, loops.count).take(loop, 0))
        self.loop_length = np.maximum(group_maxima(loop, radii, loops.count), shortest)
        if self.topology.skips_welds:
            self.loop_length[~self.placed[self.topology.chords]] = 1.0
        rods = self.topology.rods
        middle = (tables.point[rods] + tables.point_b[rods]) / 2
        radii = norm(self.point[paths.edge] - middle[paths.path]) * self.placed[paths.edge]
        self.rod_length = np.maximum(
            group_maxima(paths.path, radii, paths.count), tables.length[rods]
        )
        edges = np.concatenate([loops.edge, paths.edge])
        lengths = np.concatenate([self.loop_length[loops.path], self.rod_length[paths.path]])
        logarithms = group_means(edges, np.log(lengths)[:, None], len(self.width))[:, 0]
        self.edge_length: Floats = np.exp(logarithms)
        self.edge_length[rods] = self.rod_length
        # The solver's unknowns are coordinates divided by these units.
        self.unit: Floats = np.where(self.is_angle, 1.0, self.edge_length[self.edge])
        # On a small roller, a short slide is a large turn.
        self.unit[self.is_guided] /= np.hypot(
            1, (self.unit * norm(self.turn) * ~self.is_angle)[self.is_guided]
        )

    @cached_property
    def curved(self) -> list[tuple[Kind, int]]:
        """The kind and the edge of each joint that follows a curve."""
        tables = self.tables
        edges = tables.joints_that(lambda kind: kind.courses()).tolist() if self.guided else []
        return [(tables.kinds[tables.kind[edge]], edge) for edge in edges]

    def incidences(self, paths: Paths) -> tuple[Ints, Ints, Floats]:
        """The path, the column and the sign of every column on some paths."""
        width = self.width[paths.edge]
        columns = ranges(self.first[paths.edge], width)
        return np.repeat(paths.path, width), columns, np.repeat(paths.sign, width)

    def local_screws(self, edges: Ints) -> Floats:
        """(edges, width, 6): the screws of edges of one width, taken at each edge's own point."""
        columns = self.first[edges, None] + np.arange(self.width[edges[0]])
        return np.concatenate([self.turn[columns], self.slide[columns]], -1)

    @cached_property
    def edge_sum(self) -> Sum:
        shape = len(self.width), self.columns
        return Sum(self.edge, np.arange(self.columns), np.ones(self.columns), shape)

    def body_twists(self, column_twists: Floats) -> Floats:
        """(..., bodies, 6) from each column's screw times its rate, (..., columns, 6)."""
        if self._ancestry is not None:
            return self._ancestry @ column_twists
        return self.topology.accumulate_moves(self.edge_sum(column_twists))

    @cached_property
    def _ancestry(self) -> Floats | None:
        """In a small system, the sign with which each column moves each body."""
        small = self.columns <= 40
        return self.topology.accumulate(self.edge_sum(np.eye(self.columns))) if small else None

    def world_twists(self, twists: Floats) -> Floats:
        """Twists in the user's units, with the velocity at the world's origin."""
        velocity = velocity_at(twists, self.tables.scaled(np.zeros(3))) * self.tables.size
        return np.concatenate([twists[..., :3], velocity], -1)

    @cached_property
    def world_unit(self) -> Floats:
        """What turns a coordinate into the user's units."""
        return np.where(self.is_angle, 1.0, self.tables.size)

    def _labels(self, edge: int) -> tuple[str, list[str]]:
        if edge < self.joint_count:
            joint = self.tables.joints[edge]
            return joint.name, kind_of(joint).labels(self.dim)
        body = self.tables.bodies[self.topology.b[edge]]
        return body.name, [freedom.label for freedom in free_body(self.dim, body.particle)]

    def column_name(self, column: int) -> str:
        edge = int(self.edge[column])
        owner, known = self._labels(edge)
        return owner if len(known) == 1 else f"{owner}.{known[column - self.first[edge]]}"

    def columns_named(self, name: str) -> list[int]:
        """The columns that "joint", "joint.label" or a free body's "body.label" means."""
        joints = self.tables.joint_index
        if isinstance(name, str) and name in joints:
            edge = joints[name]
            if not self.width[edge]:
                kind = self.tables.joints[edge].kind
                raise InputError(f"{kind} joint {name!r} has no coordinate; name a joint that has")
            return list(range(self.first[edge], self.first[edge + 1]))
        owner, _, label = str(name).rpartition(".")
        edges = [table[owner] for table in (joints, self.free_edges) if owner in table]
        for edge in edges:
            if label in (known := self._labels(edge)[1]):
                return [int(self.first[edge]) + known.index(label)]
        if edges:
            problem = unknown_name("coordinate", label, self._labels(edges[0])[1])
            raise InputError(f"{owner!r}: {problem}")
        raise InputError(unknown_name("joint", name, joints))

    @cached_property
    def free_edges(self) -> dict[str, int]:
        freed = self.topology.b[self.joint_count :].tolist()
        return {self.tables.bodies[b].name: self.joint_count + i for i, b in enumerate(freed)}

    @cached_property
    def unknowns(self) -> int:
        """The columns of the constraint matrix."""
        particles = int(self.tables.particle.sum())
        return particles * self.dim + (len(self.tables.bodies) - 1 - particles) * self.body_freedoms

    @cached_property
    def joint_rows(self) -> int:
        """The rows that the joints give the constraint matrix."""
        joints = self.body_freedoms - self.width[: self.joint_count]
        return int(np.where(self.tables.rod, 1, joints).sum())
