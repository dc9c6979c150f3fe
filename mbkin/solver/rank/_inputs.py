"""The partitioned form: input coordinates, and the motion that their rates determine."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import orthogonalized
from mbkin._types import Floats, Ints
from mbkin._words import DOF, counted, when
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._factor import Factor
from mbkin.sparse._groups import order_by, places

# A preferred coordinate is taken unless another one moves this many times more.
_PATIENCE = 50.0
# The work of choosing inputs by preference grows with unknowns times freedoms squared.
_MOST_WORK = 2e10


def pick_rows(basis: Floats, order: Ints, taken: Sequence[int] = ()) -> list[int]:
    """Complete `taken` to independent rows of orthonormal `basis`, the first in `order` first."""
    count = basis.shape[1]
    picked, directions = list(taken), np.zeros((count, count))
    remaining = (basis**2).sum(axis=1)
    for index in range(count):
        if index >= len(taken):
            good = remaining[order] >= remaining[order].max() / _PATIENCE**2
            picked.append(int(order[good.argmax()]))
        direction = orthogonalized(directions[:index], basis[picked[index]])
        directions[index] = direction / np.linalg.norm(direction)
        remaining -= (basis @ directions[index]) ** 2
    return picked


class RowSpan:
    """An orthonormal basis, `rows`, which grows by each row that is independent of it."""

    def __init__(self, width: int) -> None:
        self.rows = np.zeros((0, width))

    def takes(self, row: Floats, floor: float) -> bool:
        """Add the row if more than `floor` of it lies outside the span."""
        rest = orthogonalized(self.rows, row)
        if is_new := bool((length := np.linalg.norm(rest)) > floor):
            self.rows = np.vstack([self.rows, rest / length])
        return is_new


class Inputs:
    """`columns` are the input coordinates, one for each freedom that is not idle.

    With `quick`, they are those that the elimination left free, whatever a user would prefer.
    """

    def __init__(self, rank: Rank, names: Sequence[str] | None = None, quick: bool = False) -> None:
        self._rank, self._system, self._quick = rank, rank.system, quick
        self._factors = [factor for factor in rank.factors if factor.nullity]
        self._bases: dict[int, Floats] = {}
        # For each column: its block among those that move (or -1), and its place there.
        self._block = np.full(self._system.columns, -1)
        self._place = np.zeros(self._system.columns, np.intp)
        for index, factor in enumerate(self._factors):
            self._block[factor.layout.columns] = index
            self._place[factor.layout.columns] = np.arange(factor.shape[1])
        self._picked: list[list[int]] = [[] for _ in self._factors]
        named = [] if names is None else self._take_named(names)
        for index in range(len(self._factors)):
            self._complete(index)
        chosen = [f.layout.columns[p] for f, p in zip(self._factors, self._picked, strict=True)]
        rest = np.setdiff1d(np.concatenate([rank.loose, *chosen]), named)
        rest = rest[np.argsort(self.preference[rest])]
        if names is not None and (problem := undetermined(rank, names, rest)):
            raise InputError(problem)
        self.columns: Ints = np.concatenate([np.array(named, np.intp), rest])

    @cached_property
    def preference(self) -> Ints:
        """Each column's rank as an input: hinges and sliders before balls, near the ground first.

        A floating body's own coordinates lead; named joints go before those with default names.
        """
        system, topology = self._system, self._system.topology
        edge = system.edge
        body = topology.b[edge]
        floating = (system.tables.parts[body] > 0) & ~system.tables.particle[body]
        tier = np.where(system.is_free, np.where(floating, 0, 3), 1 + self._rank.idle.in_ball)
        # A law need not be invertible, so its follower makes a poor input.
        for name, index, _ in (c.terms[1] for c in system.tables.couplings if c.law):
            if index >= 0:
                tier[system.first[system.tables.joint_index[name]] + index] = 2
        depth = np.minimum(topology.depth[topology.a], topology.depth[topology.b])[edge]
        unnamed = np.zeros(len(system.width), bool)
        unnamed[: system.joint_count] = system.tables.has_default_name
        levels = int(topology.depth.max()) + 1
        return places(order_by((tier * levels + depth) * 2 + unnamed[edge], 8 * levels))

    def leading(self, rates: Floats) -> int:
        """The column that best serves as the input of a motion."""
        unknowns = rates / self._system.unit
        return pick_rows(unknowns[:, None], places(self.preference))[0]

    def basis(self, index: int) -> Floats:
        if index not in self._bases:
            self._bases[index] = self._factors[index].null_basis()
        return self._bases[index]

    def _is_wide(self, index: int) -> bool:
        factor = self._factors[index]
        is_wide = self._quick or factor.shape[1] * factor.nullity**2 > _MOST_WORK
        return is_wide and index not in self._bases

    def _complete(self, index: int) -> None:
        factor = self._factors[index]
        if self._is_wide(index):
            # The columns that the elimination left free serve as they are.
            last = pick_rows(factor.right[factor.zero].T, np.arange(len(factor.last)))
            self._picked[index] = [*factor.dead.tolist(), *factor.last[last].tolist()]
        else:
            order = np.argsort(self.preference[factor.layout.columns])
            self._picked[index] = pick_rows(self.basis(index), order, self._picked[index])

    def _take_named(self, names: Sequence[str]) -> list[int]:
        system, taken = self._system, list[int]()
        loose = set(self._rank.loose.tolist())
        floor = self._rank.thresholds.moving
        spans: dict[int, RowSpan] = {}
        for name in names:
            before, moves = len(taken), False
            for column in system.columns_named(name):
                index = int(self._block[column])
                if column in loose:
                    loose.remove(column)
                    taken.append(column)
                elif index >= 0:
                    row = self.basis(index)[self._place[column]]
                    moves |= bool(np.linalg.norm(row) > floor)
                    if spans.setdefault(index, RowSpan(len(row))).takes(row, floor):
                        self._picked[index].append(int(self._place[column]))
                        taken.append(column)
                moves |= column in taken
            if len(taken) == before:
                raise InputError(repeated_words(name) if moves else locked_words(name))
        return taken

    def rates(self, columns: Ints, values: Floats) -> Floats:
        """The rates of all coordinates when these inputs have these rates and the others none."""
        unit = self._system.unit
        rates = np.zeros(self._system.columns)
        rates[columns] = values
        for index in np.unique(self._block[columns]).tolist():
            if index >= 0:
                own, picked = self._factors[index].layout.columns, self._picked[index]
                given = rates[own[picked]]
                rates[own] = self._spread(index, given / unit[own[picked]]) * unit[own]
                rates[own[picked]] = given
        return rates

    def _spread(self, index: int, given: Floats) -> Floats:
        factor, picked = self._factors[index], self._picked[index]
        if not self._is_wide(index):
            basis = self.basis(index)
            spread: Floats = basis @ np.linalg.solve(basis[picked], given)
            return spread
        dead = len(factor.dead)
        weights: Floats = np.asarray(np.linalg.solve(_on_picked(factor, picked), given[dead:]))
        return factor.null_vectors(np.concatenate([given[:dead], weights])[:, None])[:, 0]

    def works(self, forces: Floats) -> Floats:
        """(k, inputs): the transpose of `rates`, for forces (k, columns) and `quick` inputs."""
        unit = self._system.unit
        works = (forces * unit).T
        for factor, picked in zip(self._factors, self._picked, strict=True):
            own, dead = factor.null_works(works[factor.layout.columns]), len(factor.dead)
            own[dead:] = np.linalg.solve(_on_picked(factor, picked).T, own[dead:])
            works[factor.layout.columns[picked]] = own
        return np.asarray(works[self.columns].T / unit[self.columns])

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        """(count, columns): the rates of motions taken at random from all that are possible."""
        unknowns = np.zeros((self._system.columns, count))
        unknowns[self._rank.loose] = random.standard_normal((len(self._rank.loose), count))
        for index, factor in enumerate(self._factors):
            weights = random.standard_normal((factor.nullity, count))
            unknowns[factor.layout.columns] = (
                factor.null_vectors(weights)
                if self._is_wide(index)
                else self.basis(index) @ weights
            )
        return unknowns.T * self._system.unit

    def sample_with_spins(self, random: np.random.Generator, count: int) -> Floats:
        rates, rank = self.sample(random, count), self._rank
        if rank.spins:
            rates += list(map(rank.spin_rates, random.standard_normal((count, rank.spins))))
        return rates


def repeated_words(name: str) -> str:
    return f"{name!r} cannot be an input: its rate follows from the inputs before it; leave it out"


def locked_words(name: str) -> str:
    return (
        f"{name!r} cannot be an input: it cannot move in this pose (it is locked, idle or at a "
        "dead point)"
    )


def undetermined(rank: Rank, names: Sequence[str], rest: Ints) -> str:
    """What is wrong if the columns `rest` are needed besides the named inputs. Parts may float."""
    system = rank.system
    floating = system.is_free[rest] & (
        system.tables.parts[system.topology.b[system.edge[rest]]] > 0
    )
    rest = rest[~floating]
    if not len(rest):
        return ""
    missing = [system.column_name(column) for column in rest[:6].tolist()]
    cure = f"add {', '.join(map(repr, missing))}{when(len(rest) > len(missing), ', ...')}"
    if any(rank.stresses(f) and np.isin(rest, f.layout.columns).any() for f in rank.factors):
        cure = (
            "if they are all the actuators, this is a singular pose, in which it moves with them "
            f"locked; to see how, {cure}"
        )
    return (
        f"the inputs {list(names)} do not determine the motion: with them held, "
        f"it has {counted(len(rest), DOF)} left; {cure}"
    )


def _on_picked(factor: Factor, picked: list[int]) -> Floats:
    """The zero singular vectors, as columns, in the picked columns of the last front."""
    order = np.argsort(factor.last)
    last = order[np.searchsorted(factor.last, picked[len(factor.dead) :], sorter=order)]
    return np.asarray(factor.right[factor.zero].T[last])
