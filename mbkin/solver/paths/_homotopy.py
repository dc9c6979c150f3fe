"""All the complex solutions of as many quadrics as a projective space has dimensions."""

from __future__ import annotations

from itertools import product

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Complexes, Floats

# Paths that end on a multiple root slow down without end, so they stop this far short of it.
_END = 1e-10
# A path that stalls further out than this has been lost.
_LOST = 1e-4
_CORRECTED, _SHORTEST_STEP, _MOST_STEPS = 1e-6, 1e-3, 400


def complex_normal(random: np.random.Generator, *shape: int) -> Complexes:
    return np.asarray(random.standard_normal(shape) + 1j * random.standard_normal(shape))


def quadric_roots(forms: Complexes, random: np.random.Generator) -> Complexes | None:
    """Unit vectors near the roots of x' F x = 0 for symmetric forms (n, n + 1, n + 1).

    There are 2^n, with a multiple root as often as it counts; None if a path was lost. They are
    carried over from the roots of x_i^2 = x_0^2, all in one batch.
    """
    count = len(forms)
    start = np.zeros_like(forms)
    start[:, 0, 0], start[np.arange(count), np.arange(1, count + 1), np.arange(1, count + 1)] = (
        -1,
        1,
    )
    # A complex factor at random keeps the paths apart until their ends.
    start *= np.exp(2j * np.pi * random.random())
    points = _unit(np.array([(1, *signs) for signs in product((1, -1), repeat=count)], complex))
    # The share of the start system is exp(-time), so that steps shrink with it.
    time, step = np.zeros(len(points)), np.full(len(points), 0.05)
    for _ in range(_MOST_STEPS):
        going = np.flatnonzero((np.exp(-time) > _END) & (step > _SHORTEST_STEP * np.exp(-time)))
        if not len(going):
            break
        ends, good = _stepped(forms, start, points[going], time[going], step[going])
        points[going[good]] = ends[good]
        time[going[good]] += step[going[good]]
        step[going] = np.minimum(step[going] * np.where(good, 1.4, 0.4), 1.5)
        # Near a multiple root, round-off ends the path before its time.
        step[(np.exp(-time) < _LOST) & (step < 0.02)] = 0
    return points if (np.exp(-time) < _LOST).all() else None


def _unit(points: Complexes) -> Complexes:
    return np.asarray(points / np.linalg.norm(points, axis=-1, keepdims=True))


def _stepped(
    forms: Complexes, start: Complexes, points: Complexes, time: Floats, step: Floats
) -> tuple[Complexes, NDArray[np.bool_]]:
    """A Runge-Kutta step with Newton's corrections, and where they converged at once."""

    def direction(x: Complexes, at: Floats, correcting: bool = False) -> Complexes:
        share = np.exp(-at)[:, None, None]
        goal, begin = (np.tensordot(x, each, (1, 2)) for each in (forms, start))
        halves = share * begin + (1 - share) * goal
        sides = np.zeros((*x.shape, 1), complex)
        sides[:, 1:] = (-halves if correcting else share * (begin - goal)) @ x[..., None]
        matrices = np.concatenate([points.conj()[:, None], 2 * halves], 1)
        return np.asarray(np.linalg.solve(matrices, sides)[..., 0], complex)

    length = step[:, None]
    first = direction(points, time)
    second = direction(points + length / 2 * first, time + step / 2)
    third = direction(points + length / 2 * second, time + step / 2)
    fourth = direction(points + length * third, time + step)
    ends, sizes = points + length / 6 * (first + 2 * second + 2 * third + fourth), []
    for _ in range(3):
        change = direction(ends, time + step, correcting=True)
        ends = ends + change
        sizes.append(np.linalg.norm(change, axis=1))
    return _unit(ends), (sizes[0] < 1e3 * _CORRECTED) & (sizes[2] < _CORRECTED / 1e3)
