"""One matrix for each pose: the rates of the joints' rows, and of all that is watched."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mbkin._linalg import singular_values
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.equations._ranges import Range
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._route import Route
from mbkin.solver.rank._rank import Rank

# Poses times numbers in a matrix, in one batch: enough for speed, and little memory.
_BATCH_NUMBERS = 500_000


class Rates:
    """Rows are in radians or sizes, so no singular value depends on the unit of length.

    The mechanism moves with its actuators locked where the rows `control` lose rank. The node
    loses a direction where the rows `mobility` do.
    """

    def __init__(
        self,
        rank: Rank,
        actuators: list[Coordinate],
        held: list[Coordinate],
        node: list[Coordinate],
        limits: list[Range],
    ) -> None:
        self.rank, self.closure, self.limits = rank, rank.closure, limits
        self.actuators, self.held, self.node = actuators, held, node
        drive = Drive(rank.system)
        drive.add("", [*actuators, *held])
        self._extra = Route.at_rest(rank, drive).extra
        bounded = [each.coordinate for each in limits]
        self._watched = [*actuators, *held, *node, *bounded]
        self._near = np.concatenate([each.rows.column for each in self._watched])
        self._all = self.equations(self._watched)
        self.joints: Ints = np.arange(self._all.shape[0] - len(self._watched))
        self.control, self.kept = self.stack(actuators), self.stack(held)
        self.mobility = self.stack([*held, *node])
        self.batch = max(16, _BATCH_NUMBERS // math.prod(self._all.shape))
        self.rest = State.stacked([self.closure.rest.state])
        self.joints_rank = self.rank_of(self.joints, self.rest)
        self.control_rank = self.joints_rank + len(actuators)

    def equations(self, driven: Sequence[Coordinate]) -> Equations:
        """The joints' rows and those of some coordinates, always in the same unknowns."""
        rows = [each.rows for each in driven]
        return Equations(self.closure, self._extra, near=self._near, driven=rows)

    def rows(self, coordinates: Sequence[Coordinate]) -> Ints:
        names = [each.name for each in self._watched]
        return len(self.joints) + np.array([names.index(c.name) for c in coordinates], np.intp)

    def stack(self, coordinates: Sequence[Coordinate]) -> Ints:
        return np.concatenate([self.joints, self.rows(coordinates)])

    def at(self, states: State) -> Floats:
        """(poses, rows, unknowns)."""
        return self._all.dense(self._all.jacobian(self.closure.pose(states)))

    def changes(self, states: State, directions: Floats) -> Floats:
        """(poses, directions, rows, unknowns): how the matrix changes along each column."""
        pose, equations = self.closure.pose(states), self._all
        each = [equations.jacobian_rate(pose, way) for way in np.moveaxis(directions, -1, 0)]
        return equations.dense(np.stack(each, 1))

    def batches(self, count: int) -> Iterator[slice]:
        return (slice(start, start + self.batch) for start in range(0, max(count, 1), self.batch))

    def singular_values(self, states: State, rows: Ints) -> Floats:
        """(poses, values), the greatest first."""
        return singular_values(self.at(states)[:, rows])

    def rank_of(self, rows: Ints, states: State) -> int:
        """The rank of some rows in the most regular of some poses."""
        zero = self.rank.thresholds.searched_zero
        return int((self.singular_values(states, rows) > zero).sum(axis=1).max())

    def has_control(self, matrices: Floats) -> Bools:
        values = singular_values(matrices[:, self.control])
        return np.asarray(values[:, self.control_rank - 1] > self.rank.thresholds.searched_zero)

    def values(self, coordinates: Sequence[Coordinate], states: State) -> Floats:
        """(poses, coordinates), in the user's units."""
        values = np.empty((len(states.progress), len(coordinates)))
        for batch in self.batches(len(values)):
            pose = self.closure.pose(states[batch])
            for column, each in enumerate(coordinates):
                values[batch, column] = each.values(pose)
        return values

    def within_limits(self, states: State) -> Bools:
        values = self.values([each.coordinate for each in self.limits], states)
        within = np.ones(len(values), bool)
        for each, column in zip(self.limits, values.T, strict=True):
            within &= each.holds(column)
        return within
