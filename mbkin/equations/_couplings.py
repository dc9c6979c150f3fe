"""The rows of the couplings: linear ones all at once, and each of the others by its formula."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import Coordinate, coordinates_named, of_column
from mbkin.equations._jet import Jet
from mbkin.equations._measures import taped
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows, Relations
from mbkin.equations._system import System
from mbkin.equations._taylor import Tape, Taylor
from mbkin.model._items import Coupling, is_plain
from mbkin.model._law import Law, local_polynomial


def term_coordinate(system: System, name: str, index: int) -> Coordinate:
    if index < 0:
        return coordinates_named(system, name)[0]
    return of_column(system, int(system.first[system.tables.joint_index[name]]) + index)


class _Relation:
    """A coupling with a law, a measure or a node in it, in the user's units."""

    def __init__(self, system: System, coupling: Coupling) -> None:
        self.law, self._offset = coupling.law, coupling.offset
        self.coordinates = [term_coordinate(system, *term[:2]) for term in coupling.terms]
        self._factors = [factor for _, _, factor in coupling.terms]
        columns = np.concatenate([each.rows.column for each in self.coordinates])
        self.column: Ints = np.unique(columns)
        self._merge = 1.0 * (columns[:, None] == self.column)
        sizes = [each.scale * f for each, f in zip(self.coordinates, self._factors, strict=True)]
        if self.law is not None:
            leader = self.coordinates[0]
            around = leader.offset + leader.scale * (leader.rest + np.array([-0.5, 0.5]))
            sizes[0] = self._factors[0] * float(np.ptp(self.law(around)))
        self.scale = math.hypot(*sizes)

    def residual(self, pose: Pose) -> Floats:
        values = [each.values(pose) for each in self.coordinates]
        if self.law is not None:
            values[0] = self.law(values[0])
        return np.asarray(np.stack(values, -1) @ self._factors - self._offset)

    def slopes(self, tape: Tape, jet: Jet) -> Taylor:
        parts = [each.slopes(tape, jet) for each in self.coordinates]
        if self.law is not None:
            parts[0] = parts[0] * _slope(self.law, self.coordinates[0].series(parts[0], jet))
        pairs = list(zip(parts, self._factors, strict=True))
        return tape.series(
            lambda k: np.concatenate([p.terms[k] * f for p, f in pairs], -1) @ self._merge
        )

    def shares(self, pose: Pose) -> list[Floats]:
        """The row's slope (...) by each of its coordinates."""
        shares = [np.full(pose.shape, factor / self.scale) for factor in self._factors]
        if self.law is not None:
            leader = Tape(1).constant(self.coordinates[0].values(pose)[..., None])
            shares[0] = shares[0] * _slope(self.law, leader).terms[0, ..., 0]
        return shares


def _slope(law: Law, leader: Taylor) -> Taylor:
    """The law's derivative along the leader's series, by Horner's rule."""
    tape = leader.tape
    start, coefficients = local_polynomial(law, leader.terms[0])
    offset = tape.series(lambda k: leader.terms[k], start)
    slope = tape.constant(coefficients[-1] * (len(coefficients) - 1))
    for power in range(len(coefficients) - 2, 0, -1):
        slope = slope * offset + tape.constant(power * coefficients[power])
    return slope


class CouplingRows(Relations):
    """One row for each coupling, divided by its `scale`. `linear` has the plain ones' terms."""

    def __init__(self, system: System) -> None:
        tables, couplings = system.tables, system.tables.couplings
        self._relations = {
            row: _Relation(system, each) for row, each in enumerate(couplings) if not is_plain(each)
        }
        terms = [
            (row, system.first[tables.joint_index[joint]] + index, factor)
            for row, coupling in enumerate(couplings)
            if row not in self._relations
            for joint, index, factor in coupling.terms
        ]
        group, column, factor = np.reshape(terms, (-1, 3)).T
        group, column = group.astype(np.intp), column.astype(np.intp)
        factor = factor * system.world_unit[column]
        self.names = [coupling.name for coupling in couplings]
        self.count, self.constant = len(couplings), not self._relations
        self.scale = np.sqrt(np.bincount(group, (factor * system.unit[column]) ** 2, self.count))
        self.scale[list(self._relations)] = [each.scale for each in self._relations.values()]
        offset = np.array([coupling.offset for coupling in couplings]) / self.scale
        self.linear = LinearRows(group, column, factor / self.scale[group], offset)
        own = [(row, each.column) for row, each in self._relations.items()]
        self.group = np.concatenate([group, *(np.full(len(some), row) for row, some in own)])
        self.column = np.concatenate([column, *(some for _, some in own)])
        self.is_plain: Bools = np.array([is_plain(each) for each in couplings], bool)
        # The laws that change their polynomial on the way, each with its leader.
        self.pieced = [
            (each.coordinates[0], each.law)
            for each in self._relations.values()
            if each.law is not None and (len(each.law.breaks) > 2 or each.law.beyond == "periodic")
        ]

    def entries(self, jet: Jet, order: int) -> Floats:
        parts = [self.linear.entries(jet, 0)[..., 0] * (order == 0)]
        for row, each in self._relations.items():
            slopes = taped(jet, each, partial(each.slopes, jet=jet), order)
            parts.append(slopes / self.scale[row])
        return np.concatenate(parts, -1)[..., None]

    def residual(self, pose: Pose) -> Floats:
        residual = self.linear.residual(pose)
        for row, each in self._relations.items():
            residual[..., row] = each.residual(pose) / self.scale[row]
        return residual

    def shares(self, pose: Pose) -> Iterator[tuple[int, Coordinate, Floats]]:
        """For the couplings that are not plain: each term's row, coordinate and slope (...)."""
        for row, each in self._relations.items():
            for coordinate, share in zip(each.coordinates, each.shares(pose), strict=True):
                yield row, coordinate, share

    @property
    def pushed(self) -> tuple[Ints, Ints]:
        pairs = [
            (row, body)
            for row, each in self._relations.items()
            for coordinate in each.coordinates
            for body in coordinate.rows.pushed[1]
        ]
        rows, bodies = np.array(pairs, np.intp).reshape(-1, 2).T
        return rows, bodies

    def body_wrenches(self, pose: Pose) -> Floats:
        """Those of measures and nodes. A joint's own term acts within that joint."""
        parts = [
            coordinate.rows.body_wrenches(pose) * (share * coordinate.scale)[..., None, None]
            for _, coordinate, share in self.shares(pose)
        ]
        return np.concatenate([super().body_wrenches(pose), *parts], -2)
