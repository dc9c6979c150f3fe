"""Solve the second-order equations completely, where a few modes meet.

Their common zeros are a cone that holds the tangent of every branch. It is cut by complex planes
of each dimension in turn, and a homotopy finds all the points of each cut. So no part is missed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mbkin._linalg import pseudoinverse, singular_values
from mbkin._types import Complexes, Floats
from mbkin.solver.branching._quadrics import quadric_roots
from mbkin.solver.branching._second_order import (
    AT_ZERO,
    ON_CONE,
    lies_in,
    values_at,
    vanish_on,
    zero_space,
)
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._tracker import complex_normal

# The ends of paths at one multiple root lie this far apart, or from a part that holds them.
_SAME_ROOT = 2e-3
_POLISHING_STEPS = 25
_TRIES = 3


@dataclass(frozen=True, eq=False)
class Part:
    """A part of the cone, of this complex `dimension`, that `count` paths ended on.

    A flat part is all of `space`. A curved or multiple one has only a tangent space there. A
    `simple` part is the tangent of one branch at most, and a ray of `count` at most.
    """

    dimension: int
    space: Complexes
    flat: bool
    simple: bool
    count: int = 1

    @property
    def real_space(self) -> Floats:
        """Orthonormal columns for the real vectors of a flat part."""
        values, vectors = np.linalg.eigh((self.space @ self.space.conj().T).real)
        return np.asarray(vectors[:, values > 1 - _SAME_ROOT**2])


def cone_parts(forms: Floats, most_paths: float) -> list[Part] | None:
    """The parts, the widest first; None if that takes too many paths, or if some were lost."""
    modes = forms.shape[1]
    least = max(1, modes - len(forms))
    if not len(forms) or 2.0 ** (modes - least) > most_paths:
        return None
    random, parts = np.random.default_rng(0), list[Part]()
    for dimension in range(modes - 1, least - 1, -1):
        cuts = (_cut(forms, dimension, parts, random) for _ in range(_TRIES))
        found = next((cut for cut in cuts if cut is not None), None)
        if found is None:
            return None
        parts += found
    return parts


def _cut(
    forms: Floats, dimension: int, wider: list[Part], random: np.random.Generator
) -> list[Part] | None:
    modes = forms.shape[1]
    plane = np.linalg.qr(complex_normal(random, modes, modes - dimension + 1))[0]
    within = plane.T @ forms @ plane
    mixed = np.tensordot(complex_normal(random, modes - dimension, len(forms)), within, 1)
    roots = quadric_roots(mixed / np.linalg.norm(mixed, axis=(1, 2), keepdims=True), random)
    if roots is None:
        return None
    roots = roots[np.abs(values_at(within, roots)).max(axis=1) < _SAME_ROOT]
    roots = _polished(within, roots)
    points: list[Any] = []
    parts: list[Part] = []
    for point in roots[np.abs(values_at(within, roots)).max(axis=1) < AT_ZERO] @ plane.T:
        space: Any = zero_space(forms, point)
        simple = space.shape[1] <= dimension
        if not simple and any(_holds(part, point, space) for part in wider):
            continue
        near = ON_CONE if simple else _SAME_ROOT
        twin = next((i for i, p in enumerate(points) if lies_in(p, point[:, None], near)), None)
        if twin is not None:
            # Two paths on one simple root mean that one has jumped.
            if simple and _is_simple_root(mixed, plane.conj().T @ point):
                return None
            parts[twin] = replace(parts[twin], count=parts[twin].count + 1)
            continue
        flat = dimension == 1 or (simple and vanish_on(forms, space))
        points.append(point[:, None])
        parts.append(Part(dimension, point[:, None] if dimension == 1 else space, flat, simple))
    return parts


def _is_simple_root(forms: Complexes, point: Complexes) -> bool:
    return bool(singular_values(forms @ point)[-1] > _SAME_ROOT)


def _holds(part: Part, point: Any, space: Any) -> bool:
    """Where a curved part lies is not known, but its points are as free as it is."""
    if part.flat:
        return lies_in(point[:, None], part.space, _SAME_ROOT)  # type: ignore[arg-type]
    return bool(space.shape[1] >= part.dimension)


def _polished(forms: Complexes, points: Complexes) -> Complexes:
    """Newton steps on all the forms. At a multiple root each only halves the error."""

    def step(at: Complexes) -> tuple[Floats, Parts]:
        slopes = np.concatenate([at.conj()[:, None], 2 * np.tensordot(at, forms, (1, 2))], 1)
        inverse = pseudoinverse(slopes, ON_CONE / 100)[..., 1:]
        change = (inverse @ values_at(forms, at)[..., None])[..., 0]
        at = at - change
        return np.abs(change).max(axis=1), [at / np.linalg.norm(at, axis=1, keepdims=True)]

    return np.asarray(
        correct([points], step, ON_CONE**2, _POLISHING_STEPS, count=len(points)).parts[0]
    )
