"""A piece of a path that is known at many closed poses, and not by a series."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import norm, row_maxima
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.paths._pieces import Piece

_MOST_CORRECTIONS = 8
# A Newton step this short leaves only round-off.
_LAST_STEP = 3e-8
_PROBE_SPACING = 0.2


@dataclass(frozen=True)
class Stations:
    """Closed poses with their `goals`, and the drive's `moves` from each to the next.

    `equations` have no progress. With `weights`, the drives repeat each other.
    """

    equations: Equations
    states: State
    goals: Floats
    moves: Floats
    weights: Floats | None
    zero: float

    def chords(self, first: Ints | slice) -> Floats:
        """The changes of the unknowns and of the progress from some stations to the next."""
        coordinates, equations = self.states.coordinates, self.equations
        changes = (coordinates[1:][first] - coordinates[:-1][first]).take(equations.columns, -1)
        return np.concatenate([changes / equations.unit, norm(self.moves[first])[..., None]], -1)


@dataclass(frozen=True)
class Stretch(Piece):
    """Station i lies at the parameter `marks[i]`."""

    stations: Stations = field(kw_only=True)
    marks: Floats = field(kw_only=True)

    @classmethod
    def through(cls, aimed: Equations, stations: Stations, weakest: float) -> Stretch:
        """`aimed` are the equations with a progress. No two stations in a row are the same."""
        plain, states = stations.equations, stations.states
        chords = stations.chords(slice(None))
        marks = np.concatenate([[0.0], (lengths := norm(chords)).cumsum()])
        return cls(
            aimed.aimed(stations.goals[-1]),
            plain.closure.pose(states[0]),
            chords[:1] / lengths[0],
            None,
            0.0,
            float(marks[-1]),
            weakest=weakest,
            stations=stations,
            marks=marks,
        )

    @property
    def is_chord(self) -> bool:
        return False

    def _cells(self, at: Floats | float) -> tuple[Ints, Floats]:
        """The station before each parameter, and the share of the way to the next."""
        slack = 1e-13 * max(self.marks[-1], 1e3)
        cell = np.searchsorted(self.marks[1:-1], at - slack)
        run, length = at - self.marks[cell], self.marks[cell + 1] - self.marks[cell]
        return cell, np.where(run >= length - slack, 1.0, run / length * (run > slack))

    def derivative(self, at: Floats | float, order: int = 1) -> Floats:
        return np.asarray(self._way(self._cells(at)[0]) * (order == 1))

    def _way(self, cell: Ints) -> Floats:
        chords = self.stations.chords(cell)
        return chords / norm(chords)[..., None]

    def derivative_error(self, at: Floats, order: int) -> Floats:
        return np.full(len(at), np.inf)

    def turning_points(self) -> list[float]:
        return []

    def goals(self, at: Floats) -> Floats:
        (cell, share), stations = self._cells(at), self.stations
        moves = stations.moves[cell] * share[:, None]
        return stations.equations.moved_goal(stations.goals[cell], moves)

    def directions(self, at: Floats) -> Floats:
        moves = self.stations.moves[self._cells(at)[0]]
        return np.asarray(moves / norm(moves)[:, None])

    def cheap_near(self, at: Floats) -> Floats:
        marks = self.marks[np.searchsorted(self.marks[:-1], at)]
        return np.where(marks - at < (self.end - self.start) / len(at) / 2, marks, at)

    @property
    def probes(self) -> Floats:
        count = 3 + int((self.end - self.start) / _PROBE_SPACING)
        return self.cheap_near(np.linspace(self.start, self.end, min(count, len(self.marks) + 1)))

    def pose(self, at: Floats | float) -> Pose:
        each = np.atleast_1d(at)
        (cell, share), closure = self._cells(each), self.equations.closure
        states = self.stations.states[cell + (share == 1)]
        between = np.flatnonzero((share > 0) & (share < 1))
        if len(between):
            states[between] = self._closed(states[between], each[between], cell[between])
        return closure.pose(states if np.ndim(at) else states[0])

    def _closed(self, before: State, at: Floats, cell: Ints) -> State:
        stations, plain = self.stations, self.stations.equations

        def newton(states: State, goals: Floats) -> tuple[Floats, Parts]:
            pose = plain.closure.pose(states)
            linear = DenseLinear(plain.dense(plain.jacobian(pose)), stations.zero, stations.weights)
            steps = -linear.solve(plain.aimed(goals).residual(pose))
            return row_maxima(steps), (plain.advanced(pose, steps).state, goals)

        step = self._way(cell)[:, :-1] * (at - self.marks[cell])[:, None]
        states = plain.advanced(plain.closure.pose(before), step).state
        if not plain.is_linear:
            guess = states, self.goals(at)
            (states,) = correct(guess, newton, _LAST_STEP, _MOST_CORRECTIONS, count=len(at)).parts
        return states
