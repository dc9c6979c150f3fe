"""Follow many complex roots at once while a share of a start system falls from one to zero."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from mbkin._types import Bools, Complexes, Floats
from mbkin.solver.iteration._batch import Solution
from mbkin.solver.iteration._predictor_corrector import Attempt, StepControl, predictor_corrector

# The second Newton step over the first is half of Kantorovich's measure. Steps aim at the first of
# these values, and are turned down beyond the second, well before another path could draw them.
_AIMED, _WORST = 0.04, 0.16
# A first Newton step longer than this is turned down too.
_LONGEST_CORRECTION = 0.25
# A Newton step below this is round-off, near a multiple root or far out.
_NOISE = 1e-7
_FIRST_STEP, _SHORTEST_STEP = 0.02, 1e-7
# Beyond this size, a point's equations have lost all their digits.
_FARTHEST = 1e7


class Space(Protocol):
    """The manifold on which the roots lie. Steps and tangents are in its local coordinates."""

    def advanced(self, points: Complexes, steps: Complexes, /) -> Complexes: ...

    def mended(self, points: Complexes, /) -> Complexes:
        """Points on the manifold, from some beside it."""

    def rates(self, points: Complexes, tangents: Complexes, /) -> Complexes: ...

    def length(self, points: Complexes, steps: Complexes, /) -> Floats: ...


class Paths(Protocol):
    def __getitem__(self, paths: Bools, /) -> Paths: ...

    def newton(self, points: Complexes, share: Floats, /) -> tuple[Complexes, Complexes]:
        """The Newton step, and the path's tangent."""


def complex_normal(random: np.random.Generator, *shape: int) -> Complexes:
    return np.asarray(random.standard_normal(shape) + 1j * random.standard_normal(shape))


def solved(matrices: Complexes, sides: Complexes) -> Complexes:
    """NaN for a matrix that is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides))
    except np.linalg.LinAlgError:
        singular = ~(np.abs(np.linalg.det(matrices)) > 0)[:, None, None]
        safe = np.linalg.solve(np.where(singular, np.eye(matrices.shape[1]), matrices), sides)
        return np.asarray(np.where(singular, np.nan, safe))


def track(
    paths: Paths,
    space: Space,
    points: Complexes,
    last: float,
    most_steps: int,
    care: float = 1.0,
    *,
    runge_kutta: bool = False,
) -> Solution:
    """Its one part is where the paths end, and its error the share there: `last` if they arrived.

    For a `last` above zero, steps are taken in the share's logarithm, so that they shrink with it.
    More `care` takes shorter steps. The predictor is Hermite's cubic through the last two points.
    A `runge_kutta` step costs three more solves, but loses fewer paths beside a curve of roots.
    """
    goal = -np.log(last) if last else 1.0

    def share(time: Floats) -> Floats:
        return np.exp(-time) if last else 1 - time

    def velocity(at: Complexes, tangent: Complexes, time: Floats) -> Complexes:
        return space.rates(at, tangent * (-share(time)[:, None] if last else -1))

    def attempt(step: Floats, points: Complexes, time: Floats, cubic: Any, paths: Paths) -> Attempt:
        step, (speed, square, cube) = np.minimum(step, goal - time), cubic.swapaxes(0, 1)
        h, ahead = step[:, None], np.where(step == goal - time, goal, time + step)
        slopes = [speed]
        for part in (0.5, 0.5, 1.0) if runge_kutta else ():
            at, then = points + part * h * slopes[-1], time + part * step
            slopes.append(velocity(at, paths.newton(at, share(then))[1], then))
        mean = (
            np.average(slopes, 0, (1, 2, 2, 1)) if runge_kutta else speed + h * (square + h * cube)
        )
        guess = space.mended(points + h * mean)
        first = paths.newton(guess, share(ahead))[0]
        closer = space.advanced(guess, first)
        second, tangent = paths.newton(closer, share(ahead))
        new, new_speed = space.advanced(closer, second), velocity(closer, tangent, ahead)
        one, two = space.length(guess, first), space.length(guess, second)
        ratio = np.maximum(two / (one + _NOISE / _WORST), _WORST * one / _LONGEST_CORRECTION)
        taken, slope = ratio * care <= _WORST, (new - points) / h
        square, cube = speed + 2 * new_speed - 3 * slope, speed + new_speed - 2 * slope
        cubic = np.array([new_speed, square / h, cube / h**2]).swapaxes(0, 1)
        step = step * np.fmin(np.fmax((_AIMED / care / ratio) ** 0.25, 0.25), 2)
        step[taken & ~(np.abs(new).max(axis=1) < _FARTHEST)] = 0
        return Attempt((new, ahead, cubic, paths), taken, step, ahead >= goal)

    time, cubic = np.zeros(len(points)), np.zeros((len(points), 3, points.shape[1]), complex)
    control = StepControl(_FIRST_STEP, _SHORTEST_STEP, most_steps=most_steps)
    with np.errstate(all="ignore"):
        cubic[:, 0] = velocity(points, paths.newton(points, share(time))[1], time)
        found = predictor_corrector((points, time, cubic, paths), attempt, control, len(points), 2)
    ends, time = found.parts
    return Solution(found.status, np.where(time < goal, share(time), last), [ends])
