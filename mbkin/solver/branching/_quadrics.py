"""All the complex solutions of as many quadrics as a projective space has dimensions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from mbkin._types import Bools, Complexes, Floats
from mbkin.solver.iteration._tracker import solved, track

# Paths that end on a multiple root slow down without end, so they stop this far short of it.
_END = 1e-10
# A path that stalls further out than this has been lost.
_LOST = 1e-4
_MOST_STEPS = 400


@dataclass(frozen=True)
class _Quadrics:
    """The homotopy from the `start` forms to the `goal`, on unit vectors."""

    start: Complexes
    goal: Complexes

    def __getitem__(self, paths: Bools) -> _Quadrics:
        return self

    @cached_property
    def _stacked(self) -> Complexes:
        """The goal and its change to the start, such that one product applies all to all points."""
        both = np.array([self.goal, self.start - self.goal])
        return both.reshape(2, -1, both.shape[-1]).mT.copy()

    def newton(self, points: Complexes, share: Floats) -> tuple[Complexes, Complexes]:
        size = points.shape[1]
        end, change = (points @ self._stacked).reshape(2, len(points), size - 1, size)
        halves = end + share[:, None, None] * change
        sides = np.zeros((*points.shape, 2), complex)
        sides[:, 1:, :1], sides[:, 1:, 1:] = halves @ points[..., None], change @ points[..., None]
        both = -solved(np.concatenate([points.conj()[:, None], 2 * halves], 1), sides)
        return both[..., 0], both[..., 1]

    def mended(self, points: Complexes) -> Complexes:
        return np.asarray(points / np.linalg.norm(points, axis=-1, keepdims=True))

    def advanced(self, points: Complexes, steps: Complexes) -> Complexes:
        return self.mended(points + steps)

    def rates(self, points: Complexes, tangents: Complexes) -> Complexes:
        return tangents

    def length(self, points: Complexes, steps: Complexes) -> Floats:
        return np.asarray(np.linalg.norm(steps, axis=-1))


def quadric_roots(forms: Complexes, random: np.random.Generator) -> Complexes | None:
    """Unit vectors near the roots of x' F x = 0 for symmetric forms (n, n + 1, n + 1).

    There are 2^n, with a multiple root as often as it counts; None if a path was lost. They are
    carried over from the roots of x_i^2 = x_0^2, all in one batch.
    """
    start, each = np.zeros_like(forms), np.arange(len(forms))
    start[:, 0, 0], start[each, each + 1, each + 1] = -1, 1
    # A complex factor at random keeps the paths apart until their ends.
    paths = _Quadrics(start * np.exp(2j * np.pi * random.random()), forms)
    corners = np.array([(1, *signs) for signs in product((1, -1), repeat=len(forms))], complex)
    _, shares, (ends,) = track(
        paths, paths, paths.mended(corners), _END, _MOST_STEPS, runge_kutta=True
    )
    return ends if (shares < _LOST).all() else None
