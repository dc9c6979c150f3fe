"""Lower a quantity in many poses at once, within the limits and with the holds kept."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis.workspace._rates import Rates
from mbkin.analysis.workspace._walker import LONGEST_STEP, Tangents, Walker
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply, norm
from mbkin.solver.iteration._levenberg_marquardt import Iterate, Schedule, levenberg_marquardt

_MOST_STEPS = 60
# A pose gives up after this many steps in a row that gain too little.
_PATIENCE = 6
# Steps back over a curved limit. Each squares the excess, so these leave round-off.
_MOST_RETURNS = 4
_FIRST_DAMPING, _LEAST_DAMPING = 0.1, 1e-10
# The dual problem leaves less than this only if no step keeps to all the limits.
_INFEASIBLE = 1e-12


class Model(NamedTuple):
    """A quantity's `values`, with `slopes` and `curvatures` along the tangents."""

    values: Floats
    slopes: Floats
    curvatures: Floats


# It takes poses and their numbers in the batch.
Objective: TypeAlias = Callable[[Tangents, Ints], Model]


class Descent:
    """`held` are the goals of the held coordinates, and `usual` some poses that meet them."""

    def __init__(self, rates: Rates, held: Floats, usual: State) -> None:
        self._rates, self._held = rates, held
        self.kept_rank = rates.rank_of(rates.kept, usual)
        self._walker = Walker(rates, rates.kept, self.kept_rank, rates.held, [rates.control])
        self._limited = [each.coordinate for each in rates.limits]

    def run(
        self,
        states: State,
        objective: Objective,
        gains: Callable[[Floats, Floats], Bools],
        *,
        enough: float = -np.inf,
        controlled: bool = True,
    ) -> tuple[State, Floats]:
        """The poses and their values, which fall until they are low `enough`, or for long enough.

        `gains` tells from two values whether a step was worth its cost. A `controlled` pose stops
        short of a parallel singularity, where the side that it is on could no longer be told.
        """

        def step(
            damping: Floats, here: Tangents, which: Ints, slopes: Floats, curvatures: Floats
        ) -> Iterate:
            damped = damping[:, None, None] * np.eye(here.tangents.shape[2])
            steps = self._steps(here, slopes, curvatures + damped)
            end, taken = self._take(here, steps)
            values, *model = objective(end, which)
            if controlled:
                taken &= self._rates.has_control(end.rates)
            # After a failure, enough damping to halve the step at least.
            stiff = 2 * norm(slopes) / np.maximum(norm(steps), _LEAST_DAMPING)
            cost = np.where(taken, values, np.inf)
            return Iterate(cost, values, (end, which, *model), stiff.clip(max=_FIRST_DAMPING))

        start, which = self._walker.stand(states), np.arange(len(states.progress))
        values, *model = objective(start, which)

        schedule = Schedule(
            _MOST_STEPS,
            enough,
            _PATIENCE,
            gains,
            first_boost=_FIRST_DAMPING,
            least_boost=_LEAST_DAMPING,
        )
        found = levenberg_marquardt(Iterate(values, values, (start, which, *model)), step, schedule)
        return found.parts[0].states, found.error

    def _take(self, start: Tangents, steps: Floats) -> tuple[Tangents, Bools]:
        end, taken = self._step(start, steps)
        for _ in range(_MOST_RETURNS):
            beyond = np.flatnonzero(taken & ~self._rates.within_limits(end.states))
            if not len(beyond):
                return end, taken
            flat = np.zeros((len(beyond), steps.shape[1]))
            back = self._steps(end[beyond], flat, flat[..., None] + np.eye(steps.shape[1]))
            end[beyond], taken[beyond] = self._step(end[beyond], back)
        return end, taken & self._rates.within_limits(end.states)

    def _step(self, start: Tangents, steps: Floats) -> tuple[Tangents, Bools]:
        goals = np.tile(self._held, (len(steps), 1))
        stride = self._walker.step(start, apply(start.tangents, steps), goals)
        return stride.end, stride.taken

    def _steps(self, here: Tangents, slopes: Floats, curvatures: Floats) -> Floats:
        """The least of each quadratic within the limits, as their tangents give them."""
        roots = np.linalg.inv(np.linalg.cholesky(curvatures)).mT
        steps = -apply(roots, apply(roots.mT, slopes))
        walls, room = self._walls(here)
        excess = apply(walls, steps) - room
        for index in np.flatnonzero((excess > 0).any(axis=1)).tolist():
            steps[index] -= roots[index] @ _shortest(walls[index] @ roots[index], excess[index])
        longest = np.abs(apply(here.tangents, steps)).max(axis=1, keepdims=True)
        return np.asarray(steps / np.maximum(longest / LONGEST_STEP, 1))

    def _walls(self, here: Tangents) -> tuple[Floats, Floats]:
        """A step x keeps to the limits if walls x <= room."""
        rates = self._rates
        slopes = here.rates[:, rates.rows(self._limited)] @ here.tangents
        values = rates.values(self._limited, here.states)
        low, high, scale = np.reshape(
            [(each.low, each.high, each.coordinate.scale) for each in rates.limits], (-1, 3)
        ).T
        closed = np.isfinite(np.concatenate([high, low]))
        room = np.concatenate([(high - values) / scale, (values - low) / scale], 1)
        return np.concatenate([slopes, -slopes], 1)[:, closed], room[:, closed]


def _shortest(rows: Floats, least: Floats) -> Floats:
    """The shortest x with rows x >= least, by its dual; zero if there is none."""
    from scipy.optimize import nnls

    lengths = np.maximum(norm(rows), _LEAST_DAMPING)
    scale = (least / lengths).max()
    matrix = np.vstack([rows.T, least / scale]) / lengths
    target = np.eye(len(matrix))[-1]
    rest = matrix @ nnls(matrix, target, maxiter=50 * len(least))[0] - target
    return np.asarray(-scale * rest[:-1] / rest[-1] if rest[-1] < -_INFEASIBLE else 0 * rest[:-1])
