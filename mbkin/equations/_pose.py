"""Where everything is for given coordinates. A leading shape holds many poses at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._guided import Guided
from mbkin.equations._planar import MOST_PLANAR, PlanarForms, PlanarPose
from mbkin.equations._system import System
from mbkin.geometry._rigid import (
    apply,
    cross,
    hat,
    invert,
    move_point,
    move_twist,
    rotation_matrix,
    rotation_vector,
)
from mbkin.sparse._groups import Sum, ranges, split_by

_EYE = np.eye(4)
# With more poses than this, a call for each body costs less than gathering a generation does.
_MANY_POSES = 200


@dataclass(frozen=True)
class State:
    """Coordinates (..., columns) and the rotations of the balls (..., balls, 3, 3).

    A ball's three coordinates are only the sums of its small turns; its rotation is what counts.
    `progress` (...) is how far a drive has gone along its line.
    """

    coordinates: Floats
    rotations: Floats
    progress: Floats

    @classmethod
    def stacked(cls, states: Sequence[State]) -> State:
        return cls(
            np.array([state.coordinates for state in states]),
            np.array([state.rotations for state in states]),
            np.array([state.progress for state in states]),
        )

    @classmethod
    def joined(cls, stacks: Sequence[State]) -> State:
        if len(stacks) == 1:
            return stacks[0]
        return cls(
            np.concatenate([stack.coordinates for stack in stacks]),
            np.concatenate([stack.rotations for stack in stacks]),
            np.concatenate([stack.progress for stack in stacks]),
        )

    def __getitem__(self, index: int | slice | Ints | Bools) -> State:
        return State(self.coordinates[index], self.rotations[index], self.progress[index])

    def __setitem__(self, index: int | slice | Ints | Bools, other: State) -> None:
        self.coordinates[index], self.rotations[index] = other.coordinates, other.rotations


class Kinematics:
    """The constants that turn a system's coordinates into poses, each made on first use."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.points = np.concatenate([system.tables.point_b, system.point[system.joint_count :]])
        rotations = np.tile(np.eye(3), (len(system.balls), 1, 1))
        self.rest = State(np.zeros(system.columns), rotations, np.zeros(()))

    def advanced(self, state: State, change: Floats, progress: Floats) -> State:
        """The state after a change of coordinates, in which each ball turns about one axis."""
        rotations = state.rotations
        if len(self.system.balls):
            rotations = rotation_matrix(change[..., self.system.balls]) @ rotations
        elif change.ndim > 1:
            rotations = np.empty((*change.shape[:-1], 0, 3, 3))
        return State(state.coordinates + change, rotations, state.progress + progress)

    @cached_property
    def planar(self) -> PlanarForms | None:
        """For a small, assembled planar mechanism."""
        system = self.system
        if system.dim == 3 or not 0 < system.columns <= MOST_PLANAR:
            return None
        if len(self.offsets[0]) or system.topology.skips_welds:
            return None
        return PlanarForms(system, self.points)

    @cached_property
    def basis(self) -> Floats:
        """(columns, 4, 16): a freedom's displacement is (1, sin q, 1 - cos q, q) times this."""
        screws, slide = self.system.screws[self.plain], self.system.slide[self.plain]
        screws[:, 3:] -= slide
        turn, basis = hat(screws), np.zeros((len(screws), 4, 4, 4))
        basis[:, 0], basis[:, 1], basis[:, 3, :3, 3] = _EYE, turn, slide
        np.matmul(turn, turn, out=basis[:, 2])
        return basis.reshape(-1, 4, 16)

    @cached_property
    def ball_basis(self) -> Floats:
        """(balls, 10, 16): a ball's displacement is its rotation's entries, and 1, times this."""
        system, axes = self.system, self.system.turn[self.system.balls]
        centres = system.point[system.edge[system.balls[:, 2]]]
        basis = np.zeros((len(axes), 10, 4, 4))
        turns = (axes[:, :, None, :, None] * axes[:, None, :, None]).reshape(-1, 9, 3, 3)
        basis[:, :9, :3, :3], basis[:, :9, :3, 3] = turns, -apply(turns, centres[:, None])
        basis[:, 9, :3, 3], basis[:, 9, 3, 3] = centres, 1
        return basis.reshape(-1, 10, 16)

    @cached_property
    def plain(self) -> Ints:
        """The columns that are no part of a spatial ball."""
        return np.flatnonzero(~self.system.ball | (self.system.dim == 2))

    @cached_property
    def stages(self) -> tuple[Ints, Ints]:
        """Each column's place among the stages, which are the plain columns, then the balls, then
        the identity; and the last stage of each edge. A ball turns in its last column.
        """
        system, count = self.system, len(self.plain)
        stage = np.full(system.columns + 1, count + len(system.balls))
        stage[self.plain], stage[system.balls[:, 2]] = np.arange(count), np.arange(count, stage[-1])
        return stage, stage[np.where(system.width, system.first[1:] - 1, -1)]

    @cached_property
    def levels(self) -> list[tuple[Ints, Ints]]:
        """The columns that follow one plain column of their edge, then two, and so on; each with
        the last of those. A ball comes last in its edge.
        """
        system = self.system
        start = system.first[system.edge]
        before = np.arange(system.columns) - 1
        before[system.balls] = system.balls[:, :1] - 1
        depth = before + 1 - start
        levels = (np.flatnonzero(depth == level) for level in range(1, depth.max(initial=0) + 1))
        return [(columns, before[columns]) for columns in levels]

    @cached_property
    def generations(self) -> list[Ints]:
        """The bodies at depth two in the tree, then those at depth three, and so on."""
        depth = self.system.topology.depth
        return split_by(depth, int(depth.max()) + 1)[2:]

    @cached_property
    def against(self) -> Ints:
        """The bodies that are body a of the edge to their parent."""
        return 1 + np.flatnonzero(self.system.topology.tree_sign < 0)

    @cached_property
    def earlier_sum(self) -> Sum:
        """For each column, the sum over the earlier columns of its edge that carry its axis."""
        system = self.system
        start = system.first[system.edge]
        counts = np.arange(system.columns) - start
        rows, earlier = np.repeat(np.arange(system.columns), counts), ranges(start, counts)
        weights = np.where(system.ball[earlier], 0.0, 1.0)
        return Sum(rows, earlier, weights, (system.columns, system.columns))

    @cached_property
    def offsets(self) -> tuple[Ints, Floats]:
        """The unassembled joints, and for each the displacement that takes b's side to a's."""
        tables = self.system.tables
        edges = np.flatnonzero(tables.open & ~tables.rod)
        offsets = np.tile(np.eye(4), (len(edges), 1, 1))
        for offset, edge in zip(offsets, edges.tolist(), strict=True):
            offset[:3, :3] = np.transpose(tables.joints[edge].rotation_b or np.eye(3))
            offset[:3, 3] = tables.point[edge] - offset[:3, :3] @ tables.point_b[edge]
        return edges, offsets


class Pose:
    """The tree's joints are closed exactly; `gaps` tells how far the others are open."""

    def __init__(self, kinematics: Kinematics, state: State | None = None) -> None:
        """With no state, the reference pose as it is drawn."""
        self.kinematics, self.system = kinematics, kinematics.system
        self.state = state or kinematics.rest
        self.shape = self.state.coordinates.shape[:-1]
        self._drawn = state is None

    @cached_property
    def planar(self) -> PlanarPose | None:
        forms = None if self._drawn else self.kinematics.planar
        return PlanarPose(forms, self.state.coordinates) if forms else None

    @cached_property
    def _stages(self) -> Floats:
        """Each edge's displacement up to and with each of its stages."""
        system, kinematics = self.system, self.kinematics
        q, count = self.state.coordinates.take(kinematics.plain, -1), len(kinematics.plain)
        weights = np.empty((*q.shape, 4))
        weights[..., 0], weights[..., 3] = 1, q
        weights[..., 1], weights[..., 2] = np.sin(q), 1 - np.cos(q)
        stages = np.empty((*self.shape, count + len(system.balls) + 1, 4, 4))
        # With the columns first, each takes one product for all the poses.
        flat = stages.reshape(math.prod(self.shape), stages.shape[-3], 16)
        weights = weights.reshape(len(flat), count, 4)
        np.matmul(weights.swapaxes(0, 1), kinematics.basis, out=flat[:, :count].swapaxes(0, 1))
        stages[..., -1, :, :] = _EYE
        if balls := len(system.balls):
            rotations = self.state.rotations.reshape(len(flat), balls, 9)
            weights = np.concatenate([rotations, np.ones((len(flat), balls, 1))], -1)
            out = flat[:, count:-1].swapaxes(0, 1)
            np.matmul(weights.swapaxes(0, 1), kinematics.ball_basis, out=out)
        stage = kinematics.stages[0]
        for each in system.guided:
            points = system.point[system.edge[each.columns]]
            stages[..., stage[each.columns], :, :] = each.displacements(
                self.state.coordinates, points
            )
        for columns, before in kinematics.levels:
            real = stage[columns] < stage[-1]
            own, earlier = stage[columns[real]], stage[before[real]]
            stages[..., own, :, :] = stages.take(earlier, -3) @ stages.take(own, -3)
        return stages

    def _edges(self, edges: Ints) -> Floats:
        found = self._stages.take(self.kinematics.stages[1][edges], -3)
        opened, offsets = self.kinematics.offsets
        if len(opened):
            own = np.flatnonzero(np.isin(edges, opened))
            found[..., own, :, :] = found.take(own, -3) @ offsets[opened.searchsorted(edges[own])]
        return found

    @cached_property
    def bodies(self) -> Floats:
        """(..., bodies, 4, 4), taking reference points to moved ones."""
        topology, against = self.system.topology, self.kinematics.against
        if self._drawn:
            return np.broadcast_to(_EYE, (len(topology.parent), 4, 4))
        if self.planar:
            bodies = self.planar.bodies
            bodies[..., 0, :, :] = _EYE  # also in a pose that is NaN
            return bodies
        bodies = np.empty((*self.shape, len(topology.parent), 4, 4))
        bodies[..., 0, :, :] = _EYE
        bodies[..., 1:, :, :] = self._edges(topology.tree_edge)
        if len(against):
            bodies[..., against, :, :] = invert(bodies.take(against, -3))
        # Doubling takes few calls but more products, so it suits deep trees and few poses.
        if math.prod(self.shape) < 2 ** len(topology.jumps):
            for jump in topology.jumps:
                bodies = bodies.take(jump, -3) @ bodies
        elif math.prod(self.shape) > _MANY_POSES:
            for body in np.argsort(topology.depth, kind="stable")[(topology.depth < 2).sum() :]:
                child = bodies[..., body, :, :]
                child[...] = bodies[..., topology.parent[body], :, :] @ child
        else:
            for own in self.kinematics.generations:
                bodies[..., own, :, :] = bodies.take(topology.parent[own], -3) @ bodies.take(
                    own, -3
                )
        return bodies

    def carry(self, bodies: Ints, points: Floats) -> Floats:
        """Where reference points of some bodies are now."""
        return points if self._drawn else move_point(self.bodies.take(bodies, -3), points)

    @cached_property
    def points(self) -> Floats:
        """(..., edges, 3): each edge's point, as its body b carries it."""
        return self.carry(self.system.topology.b, self.kinematics.points)

    @property
    def carriers(self) -> tuple[Floats, Floats]:
        """(..., columns, 4, 4) twice: the displacements before and after each freedom."""
        before = self.bodies.take(self.system.topology.a[self.system.edge], -3)
        after = before @ self._stages.take(self.kinematics.stages[0][:-1], -3)
        for columns, earlier in self.kinematics.levels:
            before[..., columns, :, :] = after.take(earlier, -3)
        idle = self.system.balls[:, :2]
        after[..., idle, :, :] = before[..., idle, :, :]
        return before, after

    def _screw_carriers(self) -> Floats:
        system = self.system
        carriers = self.bodies.take(system.topology.a[system.edge], -3)
        for columns, before in self.kinematics.levels:
            earlier = self._stages.take(self.kinematics.stages[0][before], -3)
            carriers[..., columns, :, :] = carriers.take(columns, -3) @ earlier
        return carriers

    @cached_property
    def screws(self) -> Floats:
        """(..., columns, 6)."""
        if self._drawn:
            return self.system.screws
        system, screws = self.system, self.system.screws
        if self.planar:
            screws = np.zeros((*self.shape, *screws.shape))
            screws[..., 2:5] = self.planar.twists(self.planar.forms.screws, slice(None))
            return screws
        if system.guided:
            screws = screws + np.zeros((*self.shape, 1, 1))
        for each in system.guided:
            points = system.point[system.edge[each.columns]]
            screws[..., each.columns, :] = each.screws(self.state.coordinates, points, 1)[0]
        return move_twist(self._screw_carriers(), screws)

    def guided_screws(self, guided: Guided, count: int) -> Floats:
        """(count, ..., its columns, 6): their screws, then the derivatives by their coordinates."""
        points = self.system.point[self.system.edge[guided.columns]]
        own = guided.screws(self.state.coordinates, points, count)
        return move_twist(self._screw_carriers().take(guided.columns, -3), own)

    @cached_property
    def gaps(self) -> Floats:
        """(..., chords, 6): the twist from b's side of each chord to a's side."""
        topology = self.system.topology
        chords = topology.chords
        if self._drawn and not len(self.kinematics.offsets[0]):
            return np.zeros((len(chords), 6))
        if topology.skips_welds:
            gaps, placed = np.zeros((*self.shape, len(chords), 6)), self.system.placed[chords]
            gaps[..., placed, :] = self._gaps_of(chords[placed])
            return gaps
        return self._gaps_of(chords)

    def _gaps_of(self, chords: Ints) -> Floats:
        topology = self.system.topology
        wanted = self.bodies.take(topology.a[chords], -3) @ self._edges(chords)
        actual, drawn = self.bodies.take(topology.b[chords], -3), self.kinematics.points[chords]
        points = move_point(actual, drawn)
        turn = rotation_vector(wanted[..., :3, :3] @ actual[..., :3, :3].swapaxes(-1, -2).copy())
        # No inverse here: far along a chain, rotations are not quite orthogonal.
        shift = move_point(wanted, drawn) - points
        return np.concatenate([turn, shift - cross(turn, points)], -1)
