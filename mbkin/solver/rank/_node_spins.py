"""The motions of a frame that shift no node, where they are more than spins between balls.

A pinned node whose members pass on torsion spins them too, and so its neighbours. Such motions are
the null space of the nodes' shifts, which a few motions at random reveal.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._diagnostics import warning
from mbkin._linalg import row_space
from mbkin._types import Floats, Ints
from mbkin.equations._system import System
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, dot, velocity_at
from mbkin.solver.rank._inputs import Inputs, pick_rows
from mbkin.solver.rank._rank import NodeSpins, Rank, decide_rank
from mbkin.sparse._groups import group_sums

_FIRST_SAMPLE = 6
# The sample is dense: motions times bodies in memory, and that times the motions in work.
_MOST_NUMBERS, _MOST_WORK = 5e6, 3e9


def structure_nodes(tables: Tables) -> tuple[Ints, Ints]:
    """The bodies that stand for the nodes of a frame or a truss, and those nodes."""
    bodies = np.flatnonzero(tables.is_node | tables.particle)
    return bodies, tables.carried[tables.carried_from[bodies]]


class Shifts:
    """The points whose shifts count: the frame's `nodes`, then all points of the other bodies."""

    def __init__(self, system: System) -> None:
        self._system, tables = system, system.tables
        lone, self.nodes = structure_nodes(tables)
        others = np.flatnonzero(~(tables.is_node | tables.particle | tables.is_member))[1:]
        bodies, points = tables.points_of(others)
        self.bodies: Ints = np.r_[lone, bodies]
        self.points: Floats = np.concatenate([tables.node_points[self.nodes], points])

    def of(self, rates: Floats) -> Floats:
        """(motions, points * dim), in sizes, from the coordinates' rates (motions, columns)."""
        system = self._system
        twists = (system.body_twists(system.screws * each[:, None]) for each in rates)
        shifts = [velocity_at(each[self.bodies], self.points)[:, : system.dim] for each in twists]
        return np.reshape(shifts, (len(rates), len(self.bodies) * system.dim))

    def forces(self, weights: Floats) -> Floats:
        """(columns,): the transpose, for one row of weights."""
        system, pulls = self._system, np.zeros_like(self.points)
        pulls[:, : system.dim] = weights.reshape(-1, system.dim)
        wrenches = np.concatenate([cross(self.points, pulls), pulls], 1)
        through = system.topology.gather(
            group_sums(self.bodies, wrenches, len(system.tables.bodies))
        )
        return dot(through[system.edge], system.screws)


def is_affordable(system: System, motions: int) -> bool:
    numbers = motions * len(system.tables.bodies)
    return numbers <= _MOST_NUMBERS and numbers * motions <= _MOST_WORK


def with_spins_held(rank: Rank, asked: float) -> Rank:
    """The rank decision with those motions among its idle ones."""
    if not (rank.system.tables.is_frame and rank.nullity):
        return rank
    inputs, shifts = Inputs(rank, quick=True), Shifts(rank.system)
    if (span := _span(rank, inputs, shifts)) is None:
        words = (
            "The frame has too many mechanisms to tell them from motions that shift no node, so "
            "more may be idle than are counted; check that its members are connected."
        )
        return replace(rank, doubts=[*rank.doubts, warning("too_many_mechanisms", words)])
    if len(span) == rank.nullity:
        return rank
    unit = rank.system.unit[inputs.columns]
    works = inputs.works(np.reshape([*map(shifts.forces, span)], (-1, rank.system.columns))) * unit
    moving = pick_rows(np.linalg.qr(works.T)[0], np.arange(len(unit)))
    idle = np.delete(np.arange(len(unit)), moving)

    def rates(spins: Floats) -> Floats:
        values = np.zeros(len(unit))
        values[idle] = spins
        values[moving] = -np.linalg.solve(works[:, moving], works @ values)
        return inputs.rates(inputs.columns, values * unit)

    held = decide_rank(rank.closure, asked, NodeSpins(inputs.columns[idle], rates))
    # The rows that hold the spins are no part of the frame, so no error in them frees a motion.
    near = held.near if rank.near else []
    return replace(held, thresholds=rank.thresholds, near=near, kept=rank.kept)


def _span(rank: Rank, inputs: Inputs, shifts: Shifts) -> Floats | None:
    """Orthonormal rows for the shifts that there can be; None if they are too many."""
    system, random, count = rank.system, np.random.default_rng(0), _FIRST_SAMPLE
    while is_affordable(system, count := min(count, rank.nullity)):
        sample = np.linalg.qr((inputs.sample(random, count) / system.unit).T)[0].T * system.unit
        span = row_space(shifts.of(sample), max(rank.thresholds.moving, rank.thresholds.screw))
        if len(span) < count or count == rank.nullity:
            return span
        count *= 3
    return None
