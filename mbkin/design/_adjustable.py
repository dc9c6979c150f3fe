"""A twin of the mechanism whose dimensions are the coordinates of further joints.

Whatever has a seat rides on a small body of its own, which slides and turns in the real one. So one
set of equations serves a batch of different designs, and its Jacobian has the derivatives by the
dimensions, for every kind of joint and measure.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.design._redrawn import Frames
from mbkin.design._seats import Seat, Seats
from mbkin.equations._closure import Closure
from mbkin.equations._no_spin import NoSpinRows
from mbkin.equations._pose import State
from mbkin.equations._system import System
from mbkin.geometry._rigid import rotation_vector
from mbkin.model._checks import as_vector
from mbkin.model._items import GROUND, Body, Joint, Record
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.joints._freedom import Freedom, free_body
from mbkin.model.joints._kind import Kind
from mbkin.model.joints._kinds import with_kind
from mbkin.solver.rank._rank import Rank

# The step of the central differences of a seat's turn, at which they have ten digits.
_DIFFERENCE = 1e-5


@dataclass(frozen=True)
class _Loose(Kind):
    """It has these of a free body's coordinates."""

    name = "loose"
    kept: tuple[int, ...] = ()

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        return [free_body(dim, False)[index] for index in self.kept]


class Adjustable:
    """`real` has the twin's column for each of the mechanism's, and `seated` the further ones.

    `frames` names the body that carries each target's frame, and `no_spin` stops idle spins.
    """

    def __init__(self, rank: Rank, seats: Seats, frames: Frames, spins: Ints) -> None:
        self._seats, old, tables = seats, rank.system, rank.system.tables
        self._riders: dict[tuple[str, Seat], str] = {}
        self.frames = {body: self._rider(body, seat) for body, (_, seat) in frames.items()}
        idle, heads = rank.idle, []
        for spin in spins.tolist():
            part = np.flatnonzero(idle.of_body == idle.cluster[spin]).tolist()
            seat = seats.along(seats.nodes_of(tables.body_names[k] for k in part), idle.axis[spin])
            heads.append(self._rider(tables.body_names[idle.head[spin]], seat))
        twin = Mechanism(tables.name, tables.dim)
        for record in self._records(old, frames):
            store_of(twin).put(record)
        self.closure = Closure(System(twin))
        self.system = system = self.closure.system
        edges = [system.tables.joint_index[name] for name in self._edges]
        self.real: Ints = (
            system.first[edges][old.edge] + np.arange(old.columns) - old.first[old.edge]
        )
        self.seated: Ints = np.setdiff1d(np.arange(system.columns), self.real)
        bodies = np.array([system.tables.body(name) for name in heads], np.intp)
        self.no_spin = NoSpinRows(system, bodies, idle.axis[spins])
        self._shifts, self._turns = np.zeros((seats.count, system.columns)), []
        for (_, seat), name in self._riders.items():
            own = np.array(system.columns_named(name))
            slides = own[~system.is_angle[own]]
            shifts = seats.shift_slopes(seat) @ system.slide[slides].T
            self._shifts[:, slides] = shifts * tables.size / system.tables.size
            if seat.line or seat.frame:
                self._turns.append((own[system.is_angle[own]], seats.turn_of(seat)))

    def _rider(self, body: str, seat: Seat | None) -> str:
        # No user's name holds this character.
        return self._riders.setdefault((body, seat), f"\x1f{len(self._riders)}") if seat else body

    def _records(self, old: System, frames: Frames) -> list[Record]:
        seats, tables, joints = self._seats, old.tables, []
        for joint in tables.joints:
            a, b = map(self._rider, (joint.a, joint.b), seats.of_joint(joint))
            joints.append(replace(joint, a=a, b=b))
        measures = [
            replace(each, bodies=tuple(map(self._rider, each.bodies, seats.of_measure(each))))
            for each in tables.measures.values()
        ]
        carried: dict[str, list[str]] = {}
        for node in tables.nodes:
            body = tables.body_names[tables.carrier_of(node)]
            carried.setdefault(self._rider(body, seats.of_node(node)), []).append(node)
        names = *tables.body_names, *self._riders.values()
        bodies = {name: Body(name, tuple(carried.get(name, ()))) for name in names}
        for body, name in self.frames.items():
            rotation = tables.bodies[tables.body(body)].rotation
            bodies[name] = replace(bodies[name], origin=frames[body][0], rotation=rotation)
        # Left to itself, the twin might give a part's free coordinates to a rider.
        for name, edge in old.free_edges.items():
            point = as_vector(tables.world(old.point[edge]))
            own = name + "\x1f" * (name in tables.joint_index)
            joints.append(_loose(own, GROUND, name, point, range(old.width[edge])))
        self._edges = [each.name for each in joints]
        for (body, seat), name in self._riders.items():
            slides = np.flatnonzero(seats.shift_slopes(seat).any(axis=0)).tolist()
            turns = range(tables.dim, old.body_freedoms) if seat.line or seat.frame else ()
            joints.append(_loose(name, body, name, seat.point, [*slides, *turns]))
        others: list[Record] = [*tables.couplings, *tables.gears.values(), *tables.limits.values()]
        return [*tables.nodes.values(), *bodies.values(), *joints, *measures, *others]

    def seat(self, states: State, dimensions: Floats) -> None:
        """Give the riders of states (designs, poses) their places."""
        states.coordinates[..., self.seated] = (dimensions @ self._shifts[:, self.seated])[:, None]
        for columns, turn in self._turns:
            if len(columns) == 1:
                states.coordinates[..., columns[0]] = turn.vectors(dimensions)[:, 2:]
            else:
                ball = self.system.balls[:, 0].searchsorted(columns[0])
                states.rotations[:, :, ball] = turn.matrices(dimensions)[:, None]

    def slopes(self, dimensions: Floats) -> Floats:
        """(designs, seated, dimensions): the riders' unknowns by the dimensions."""
        slopes = np.tile(self._shifts / self.system.unit, (len(dimensions), 1, 1))
        steps = _DIFFERENCE * np.eye(dimensions.shape[1])
        for columns, turn in self._turns:
            ahead, behind = (turn.matrices(dimensions[:, None] + side) for side in (steps, -steps))
            spins = rotation_vector(ahead @ behind.mT) / (2 * _DIFFERENCE)
            slopes[..., columns] = spins[..., -len(columns) :]
        return slopes[..., self.seated].mT


def _loose(
    name: str, a: str, b: str, point: tuple[float, float, float], kept: range | list[int]
) -> Joint:
    return with_kind(Joint(name, _Loose.name, a, b, point), _Loose(tuple(kept)))
