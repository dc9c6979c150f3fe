"""Where a structure is unstable: what moves, what gives way, and the least that would cure it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._linalg import row_space
from mbkin._types import Bools, Floats, Ints
from mbkin._words import listed
from mbkin.analysis._mode import Mode, noise_of, rates_of, twists_of
from mbkin.geometry._rigid import norm, velocity_at
from mbkin.model.joints._general import FREEDOMS
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._inputs import Inputs, pick_rows
from mbkin.solver.rank._node_spins import is_affordable, structure_nodes
from mbkin.solver.rank._rank import Rank

# The cures rest on dense bases: columns times motions squared, in work.
_MOST_WORK = 3e9
# Nodes within this share of the size were probably meant to be one.
_COINCIDENT = 1e-4
# A shift is easier to hold than a turn, so turns count this much less in the choice of supports.
_TURN_WEIGHT = 0.1
# A restraint that stops less than this share of what the best one would stop is not proposed.
_WEAK_RESTRAINT = 1e-2


class Instability:
    """Of an analysis's modes, the first `count` shift nodes, and are its mechanisms."""

    def __init__(self, rank: Rank, modes: Sequence[Mode]) -> None:
        self._rank, self._modes, self.count = rank, modes, rank.nullity
        self._system, self._tables = rank.system, rank.system.tables
        self._zero = max(rank.thresholds.moving, rank.thresholds.screw)
        self.bodies, self.nodes = structure_nodes(self._tables)
        self._points = self._tables.node_points[self.nodes]

    def shifts(self, mode: Mode) -> Floats:
        """(nodes, 3), in sizes, with round-off as zero."""
        shifts = velocity_at(twists_of(mode)[self.bodies], self._points)
        return np.where(self._is_clear(shifts, noise_of(mode)), shifts, 0.0)

    def giving_way(self, mode: Mode) -> Ints:
        """The columns of the joints that move. A particle's turns against the ground are none."""
        rates = rates_of(mode) / self._system.unit
        return np.flatnonzero(self._is_clear(rates) & self._lockable)

    @cached_property
    def _lockable(self) -> Bools:
        system = self._system
        at_particle = self._tables.particle[system.topology.b[system.edge]]
        return ~system.is_free & ~(at_particle & system.is_angle)

    def _is_clear(self, values: Floats, noise: float = 0.0) -> Bools:
        return np.abs(values) > max(self._zero * largest(values), noise)

    @cached_property
    def _spin(self) -> Floats:
        """The coordinates' rates in an idle motion at random."""
        return self._rank.spin_rates(np.random.default_rng(0).uniform(1, 2, self._rank.spins))

    @cached_property
    def idle(self) -> tuple[Bools, Bools]:
        """For each body, whether idle motions only spin it; and whether they shift its ends."""
        system, tables = self._system, self._tables
        twists = system.body_twists(system.screws * self._spin[:, None])
        ends = np.flatnonzero(tables.is_member[tables.a] & tables.placed)
        speeds = norm(velocity_at(twists[tables.a[ends]], tables.point[ends]))
        floor = self._zero * largest(twists)
        loose = np.bincount(tables.a[ends], speeds > floor, len(twists)) > 0
        return (norm(twists[:, :3]) > floor) & ~loose, loose

    def warnings(self) -> Iterator[Diagnostic]:
        if loose := list(compress(self._tables.body_names, self.idle[1])):
            words = (
                f"The releases of {listed(loose)} let a member move between its nodes. That "
                "shifts no node, so it counts as idle, but a load on it may not be held; release "
                "less."
            )
            yield warning("loose_member", words, loose)

    @cached_property
    def _mechanisms(self) -> list[Mode] | None:
        work = max(self._system.columns, 6 * len(self.bodies)) * self.count**2
        is_few = self.count and work <= _MOST_WORK and is_affordable(self._system, self.count)
        return list(self._modes[: self.count]) if is_few else None

    def restraints(self) -> list[tuple[int, str]] | None:
        """As many nodes' freedoms as there are mechanisms, which held would stop them all."""
        if self._mechanisms is None:
            return None
        tables, labels = self._tables, FREEDOMS[self._tables.dim]
        is_new = ~np.isin(self.bodies, tables.b[tables.supports])
        # To hold the turn of a support is to lock it, which is the other cure.
        turns = _TURN_WEIGHT * ((tables.is_node & ~self.idle[0])[self.bodies] & is_new)[:, None]
        rows = [
            np.c_[self.shifts(m), twists_of(m)[self.bodies, :3] * turns] for m in self._mechanisms
        ]
        own = np.stack(rows, -1)[:, [0, 1, 5] if tables.dim == 2 else slice(None)]
        modes = own.reshape(-1, self.count).T
        basis = row_space(modes / norm(modes)[:, None], self._zero).T
        if basis.shape[1] < self.count:
            return None
        node = np.repeat(np.arange(len(own)), len(labels))
        rows_taken = _fewest(basis, node, is_new)
        return [(self.nodes[k // len(labels)], labels[k % len(labels)]) for k in sorted(rows_taken)]

    def locks(self) -> Ints | None:
        """Columns of joints which, locked, would stop all mechanisms; None if there are none."""
        if self._mechanisms is None:
            return None
        system, rank = self._system, self._rank
        modes = np.array([rates_of(mode) / system.unit for mode in self._mechanisms])
        modes = np.where([self._is_clear(each) for each in modes], modes, 0.0).T / norm(modes)
        spun = self._is_clear(self._spin / system.unit)
        is_released = ~np.isin(np.arange(len(system.width)), self._tables.supports)
        basis = row_space(modes.T * (self._lockable & ~spun), self._zero).T
        if basis.shape[1] == self.count:
            return np.sort(_fewest(basis, system.edge, is_released))
        if not rank.spins or system.columns * rank.mobility**2 > _MOST_WORK:
            return None
        # A node that spins takes two locks for one mechanism, so its joints are tried together.
        spins = np.array([rank.spin_rates(each) / system.unit for each in np.eye(rank.spins)])
        every, node = np.c_[modes, spins.T], system.topology.b[system.edge]
        moved = np.bincount(node, norm(modes))[node].round(6)
        order = np.lexsort((np.arange(len(node)), node, -moved, spun, ~self._lockable))
        picked = np.array(pick_rows(np.linalg.qr(every)[0], order))
        shares = np.abs(np.linalg.inv(every[picked])[: self.count]).max(axis=0)
        needed = np.sort(picked[self._is_clear(shares)])
        return needed if self._lockable[needed].all() else None

    def unjoined(self) -> Ints:
        """(n, 2): nodes that lie in one spot, and part in some mechanism."""
        from scipy.spatial import KDTree

        pairs = KDTree(self._points).query_pairs(_COINCIDENT, output_type="ndarray")
        rates = Inputs(self._rank, quick=True).sample(np.random.default_rng(0), 1)[0]
        twists = self._system.body_twists(self._system.screws * rates[:, None])[self.bodies[pairs]]
        apart = velocity_at(twists[:, 0] - twists[:, 1], self._points[pairs[:, 0]])
        parts = norm(apart) > 10 * _COINCIDENT * largest(twists)
        return np.sort(self.nodes[pairs[parts]], axis=1)


def _fewest(basis: Floats, group: Ints, is_costly: Bools) -> list[int]:
    """Independent rows of an orthonormal basis, greedily from as few groups as can be.

    The rows are sorted by their groups, of which the costly ones come last among equals.
    """
    rest, picked = basis.copy(), list[int]()
    while len(picked) < basis.shape[1]:
        floor = _WEAK_RESTRAINT * norm(rest).max()
        rows = np.flatnonzero(norm(rest) > floor)
        groups, starts, own = np.unique(group[rows], return_index=True, return_inverse=True)
        place = np.arange(len(rows)) - starts[own]
        padded = np.zeros((len(groups), place.max() + 1, basis.shape[1]))
        padded[own, place] = rest[rows]
        squares = np.linalg.eigvalsh(padded @ padded.mT)
        gains = (squares > floor**2).sum(axis=1)
        best = np.lexsort((-(squares.max(axis=1) / floor**2).round(3), is_costly[groups], -gains))[
            0
        ]
        for row in rows[own == best].tolist():
            if (size := norm(rest[row])) > floor:
                picked.append(row)
                rest -= np.outer(rest @ rest[row], rest[row] / size**2)
    return picked
