"""Short steps for many poses at once, none of which leaves its branch or passes a singularity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis.workspace._rates import Rates
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply, norm
from mbkin.solver.closure._approach import NO_SIGN, passes_singular
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._levenberg_marquardt import damped_solve

# The longest step of any unknown, in radians or loop lengths: its tangent still predicts it.
LONGEST_STEP = 0.4
# Along a singular vector, another branch may lie about the singular value away. So a correction
# stays within this share of that.
_CORRECTION = 0.5
# A gap that another Newton step would hardly improve on, and more halvings than lead to it.
_CLOSED, _MOST_STEPS = 1e-12, 60
# Of the largest entry of J'J: it outweighs round-off, so that a free motion takes no step.
_SHIFT = 1e-14


@dataclass(frozen=True)
class Tangents:
    """Poses, their `rates`, and orthonormal `tangents` (poses, unknowns, freedoms)."""

    states: State
    rates: Floats
    tangents: Floats

    def __getitem__(self, index: Ints | Bools) -> Tangents:
        return Tangents(self.states[index], self.rates[index], self.tangents[index])

    def __setitem__(self, index: Ints | Bools, other: Tangents) -> None:
        self.states[index] = other.states
        self.rates[index], self.tangents[index] = other.rates, other.tangents


@dataclass(frozen=True)
class Stride:
    """Where steps ended, and which were `taken`.

    The others were `blocked` by a singular pose, or too long: their `error`, which grows with the
    square of the length, is above 1.
    """

    end: Tangents
    taken: Bools
    blocked: Bools
    error: Floats


class Walker:
    """It steps along the motions that the rows `kept` allow, and closes `driven` on their goals.

    No step may pass a pose in which one of the stacks of rows `guards` loses rank.
    """

    def __init__(
        self, rates: Rates, kept: Ints, rank: int, driven: Sequence[Coordinate], guards: list[Ints]
    ) -> None:
        self._rates, self._kept, self._guards = rates, kept, guards
        self.equations = rates.equations(driven)
        self._freedoms = self.equations.shape[1] - rank

    def stand(self, states: State) -> Tangents:
        return self._stand(states)[0]

    def _stand(self, states: State) -> tuple[Tangents, Floats]:
        """With the directions across the tangents, as columns, each over its singular value."""
        rates = self._rates.at(states)
        squares, vectors = np.linalg.eigh(rates[:, self._kept].mT @ rates[:, self._kept])
        tangents, across = np.split(vectors, [self._freedoms], axis=2)
        values = np.sqrt(squares[:, None, self._freedoms :].clip(min=NO_SIGN))
        return Tangents(states, rates, tangents), across / values

    def step(self, start: Tangents, changes: Floats, goals: Floats) -> Stride:
        """Move the unknowns by `changes` (poses, unknowns), and close the loops again."""
        equations, thresholds = self.equations, self._rates.rank.thresholds
        guess = equations.advanced(equations.closure.pose(start.states), changes).state
        states, gaps = self._closed(guess, goals)
        blocked = gaps > thresholds.tight
        end, across = self._stand(states)
        for rows in self._guards:
            blocked |= passes_singular(start.rates[:, rows], end.rates[:, rows])
        moved = (states.coordinates - guess.coordinates)[:, equations.columns] / equations.unit
        error = norm(apply(across.mT, moved)) / _CORRECTION
        return Stride(end, ~blocked & (error <= 1), blocked, error)

    def _closed(self, guess: State, goals: Floats) -> tuple[State, Floats]:
        """Newton steps, for as long as each halves the gap; and the gaps that they leave."""
        equations = self.equations

        def newton(best: State, gaps: Floats, trial: State, goals: Floats) -> tuple[Floats, Parts]:
            pose = equations.closure.pose(trial)
            residuals = equations.aimed(goals).residual(pose)
            left = np.abs(residuals).max(axis=1, initial=0.0)
            better = left < gaps / 2
            best[better], gaps[better] = trial[better], left[better]
            if (better & (left > _CLOSED)).any():
                jacobians = equations.dense(equations.jacobian(pose))
                shift = _SHIFT * max((jacobians**2).sum(axis=1).max(), 1.0)
                steps = damped_solve(jacobians, shift, -apply(jacobians.mT, residuals)[..., None])
                trial = equations.advanced(pose, steps[..., 0]).state
            return np.where(better, left, np.nan), (best, gaps, trial, goals)

        start = guess[np.arange(len(goals))], np.full(len(goals), np.inf), guess, goals
        states, gaps = correct(
            start, newton, _CLOSED, _MOST_STEPS, count=len(goals), results=2
        ).parts
        return states, gaps
