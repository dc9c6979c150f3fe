"""Where everything is for given coordinates. A leading shape holds many poses at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbkin._types import Bools, Floats, Ints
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
from mbkin.sparse._groups import Sum, ranges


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
    def basis(self) -> Floats:
        """(columns, 4, 16): a freedom's displacement is (1, sin q, 1 - cos q, q) times this."""
        system = self.system
        slide = np.concatenate([0 * system.slide, system.slide], 1)
        turn = hat(system.screws - slide)
        turn[system.balls] = 0
        parts = np.broadcast_to(np.eye(4), turn.shape), turn, turn @ turn, hat(slide)
        return np.stack(parts, 1).reshape(-1, 4, 16)

    @cached_property
    def levels(self) -> list[Ints]:
        """The columns that come second in their edge, then those that come third, and so on."""
        place = np.arange(self.system.columns) - self.system.first[self.system.edge]
        return [np.flatnonzero(place == level) for level in range(1, place.max(initial=0) + 1)]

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
        """The open joints, and for each the displacement that takes b's side to a's."""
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
    def _chains(self) -> Floats:
        """Each edge's displacement up to and with each column, then the identity."""
        system, q = self.system, self.state.coordinates
        weights = np.empty((*q.shape, 1, 4))
        weights[..., 0, 0], weights[..., 0, 1] = 1, np.sin(q)
        weights[..., 0, 2], weights[..., 0, 3] = 1 - np.cos(q), q
        chains = np.empty((*self.shape, system.columns + 1, 4, 4))
        chains[..., :-1, :, :] = (weights @ self.kinematics.basis).reshape(*q.shape, 4, 4)
        chains[..., -1, :, :] = np.eye(4)
        if len(system.balls):
            last, rotations = system.balls[:, 2], self.state.rotations
            centres = system.point[system.edge[last]]
            stages = chains.take(last, -3)
            stages[..., :3, :3], stages[..., :3, 3] = rotations, centres - apply(rotations, centres)
            chains[..., last, :, :] = stages
        for level in self.kinematics.levels:
            chains[..., level, :, :] = chains.take(level - 1, -3) @ chains.take(level, -3)
        return chains

    @cached_property
    def _edges(self) -> Floats:
        system = self.system
        edges = self._chains.take(np.where(system.width, system.first[1:] - 1, -1), -3)
        opened, offsets = self.kinematics.offsets
        if len(opened):
            edges[..., opened, :, :] = edges.take(opened, -3) @ offsets
        return edges

    @cached_property
    def bodies(self) -> Floats:
        """(..., bodies, 4, 4), taking reference points to moved ones."""
        topology = self.system.topology
        if self._drawn:
            return np.broadcast_to(np.eye(4), (len(topology.parent), 4, 4))
        bodies = np.empty((*self.shape, len(topology.parent), 4, 4))
        bodies[..., 0, :, :] = np.eye(4)
        bodies[..., 1:, :, :] = self._edges.take(topology.tree_edge, -3)
        against = 1 + np.flatnonzero(topology.tree_sign < 0)
        if len(against):
            bodies[..., against, :, :] = invert(bodies.take(against, -3))
        for jump in topology.jumps:
            bodies = bodies.take(jump, -3) @ bodies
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
        after = before @ self._chains[..., :-1, :, :]
        for level in self.kinematics.levels:
            before[..., level, :, :] = after.take(level - 1, -3)
        return before, after

    @cached_property
    def screws(self) -> Floats:
        """(..., columns, 6)."""
        system = self.system
        if self._drawn:
            return system.screws
        carriers = self.bodies.take(system.topology.a[system.edge], -3)
        for level in self.kinematics.levels:
            carriers[..., level, :, :] = carriers.take(level, -3) @ self._chains.take(level - 1, -3)
        return move_twist(carriers, system.screws)

    @cached_property
    def gaps(self) -> Floats:
        """(..., chords, 6): the twist from b's side of each chord to a's side."""
        topology = self.system.topology
        chords = topology.chords
        wanted = self.bodies.take(topology.a[chords], -3) @ self._edges.take(chords, -3)
        actual, points = self.bodies.take(topology.b[chords], -3), self.points.take(chords, -2)
        turn = rotation_vector(wanted[..., :3, :3] @ actual[..., :3, :3].swapaxes(-1, -2))
        # No inverse here: far along a chain, rotations are not quite orthogonal.
        shift = move_point(wanted, self.kinematics.points[chords]) - points
        return np.concatenate([turn, shift - cross(turn, points)], -1)
