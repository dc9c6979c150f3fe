"""The real common zeros of quadratic forms (forms, modes, modes): whether and where they are."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._linalg import null_space, row_space
from mbkin._types import Floats
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._levenberg_marquardt import damped_solve

# Beyond this many modes, the sphere of directions is too large to cover.
MOST_COVERED = 4
# The cost of a proof by minors grows with the twelfth power of the modes; here it is a few seconds.
_MOST_FOR_MINORS = 12
# The forms are orthonormal, so a value or a slope below this at a unit vector is zero.
ON_CONE = 1e-5
# What is left at a polished zero. Snapped geometry is exact only to 1e-11, and its forms less so.
AT_ZERO = 1e-8
_MOST_STEPS, _MOST_CUTS, _MOST_PROJECTIONS = 40, 200, 300
# A cover that needs smaller boxes, or more, has met a zero or comes too near to one.
_LEAST_BOX, _MOST_BOXES = 1e-4, 100_000


def values_at(forms: NDArray[Any], points: NDArray[Any]) -> NDArray[Any]:
    """(points, forms), real or complex."""
    return np.asarray(np.einsum("fpi,pi->pf", points @ forms, points))


def has_no_zero(forms: Floats, margin: float) -> bool:
    """Whether it can be proved that only the zero vector is a common zero."""
    return bool(len(forms)) and (
        _projected_sum(forms, margin) is not None
        or (forms.shape[1] <= MOST_COVERED and _has_no_common_zero(forms))
    )


def _projected_sum(forms: Floats, margin: float) -> Floats | None:
    """Project in turn on the forms' span and on the matrices that exceed the identity."""
    target = np.eye(forms.shape[1])
    for _ in range(_MOST_PROJECTIONS):
        weights = np.tensordot(forms, target)
        values, vectors = np.linalg.eigh(np.tensordot(weights, forms, 1))
        if values[0] > margin * max(values[-1], 1e-3):
            return weights
        target = (vectors * np.maximum(values, 1)) @ vectors.T
    return None


def definite_sum(forms: Floats, margin: float) -> Floats | None:
    """The weights of a sum of the forms that is positive definite, if there is one.

    Projection may miss a narrow cone of such sums. Then cutting planes bound the least eigenvalue
    from both sides: each weak direction that turns up must be stiffened from then on.
    """
    if (weights := _projected_sum(forms, margin)) is not None:
        return weights
    from scipy.optimize import linprog

    ways = np.eye(forms.shape[1])
    for _ in range(_MOST_CUTS):
        work = values_at(forms, ways)
        gains = np.c_[-work, np.ones(len(ways))]
        best = linprog(-np.eye(len(forms) + 1)[-1], gains, np.zeros(len(ways)), bounds=(-1, 1)).x
        assert best is not None  # Zero is always feasible.
        values, vectors = np.linalg.eigh(np.tensordot(weights := best[:-1], forms, 1))
        if values[0] > margin or best[-1] <= margin:
            break
        ways = np.r_[ways, vectors.T[values <= margin]]
    return weights if values[0] > margin else None


def _has_no_common_zero(forms: Floats) -> bool:
    """Cover the faces of a cube with boxes, and halve those in which the forms might vanish."""
    count = forms.shape[1]
    corners = np.array(list(product((-0.5, 0.5), repeat=count - 1)))
    for face in range(count):
        centres, half = np.zeros((1, count - 1)), 1.0
        while len(centres):
            if half < _LEAST_BOX or len(centres) > _MOST_BOXES:
                return False
            points = np.insert(centres, face, 1.0, axis=1)
            values = np.linalg.norm(values_at(forms, points), axis=1)
            radius = half * np.sqrt(count - 1)
            unsure = centres[values <= radius * (2 * np.linalg.norm(points, axis=1) + radius)]
            centres, half = (unsure[:, None] + half * corners).reshape(-1, count - 1), half / 2
    return True


def bound_by_minors(forms: Floats) -> float:
    """A proved lower bound of orthonormal forms' size at any unit vector; zero if none is found.

    For a common zero x, the matrix x x' is orthogonal to all the forms, and its 2 x 2 minors are
    zero. That is impossible if some sum of minors is positive definite on such matrices.
    """
    count = forms.shape[1]
    if count > _MOST_FOR_MINORS or least_on_sphere(forms) <= ON_CONE:
        return 0.0
    units = np.eye(count**2).reshape(-1, count, count)
    spanned = np.r_[forms, units - units.mT].reshape(-1, count**2)
    basis = null_space(spanned, ON_CONE).reshape(count, count, -1)
    if not basis.size:
        return 1.0
    pairs = np.array(np.triu_indices(count, 1))
    (top, bottom), (left, right) = (pairs[:, each] for each in np.triu_indices(pairs.shape[1]))
    minors = basis[top, left, :, None] * basis[bottom, right, None]
    minors -= basis[top, right, :, None] * basis[bottom, left, None]
    flat = ((minors + minors.mT) / 2).reshape(len(minors), -1)
    squares, vectors = np.linalg.eigh(flat @ flat.T)
    mixes = (vectors[:, squares > ON_CONE] / np.sqrt(squares[squares > ON_CONE])).T
    sums = (mixes @ flat).reshape(len(mixes), *minors.shape[1:])
    if not len(sums) or (weights := _projected_sum(sums, ON_CONE)) is None:
        return 0.0
    # A unit matrix has minors of length below one, which bounds how fast their sum can fall.
    least = np.linalg.eigvalsh(np.tensordot(weights, sums, 1))[0]
    return float(least / (4 * np.linalg.norm(weights @ mixes)))


def nearest_zero(forms: Floats, weights: Floats) -> Floats | None:
    """A unit common zero, by damped Newton steps from `weights`; None if they stall."""
    weights, value = least_value(forms, weights, ON_CONE**2)
    return weights if value < AT_ZERO else None


def least_value(forms: Floats, weights: Floats, enough: float) -> tuple[Floats, float]:
    """Where those steps end, and the forms' size there. Below `enough`, a stall ends them."""

    def newton(weights: Floats, before: float) -> tuple[float, Parts]:
        values = (slopes := forms @ weights) @ weights
        error = float(np.linalg.norm(values))
        if error < ON_CONE**3 or 0.9 * before < error < enough:
            return 0.0, (weights, error)
        slopes = 2 * (slopes - np.outer(values, weights))
        damping = max(error, ON_CONE / 100, np.sqrt(error * enough) * (enough > ON_CONE))
        return error, (unit(weights - damped_solve(slopes, damping**2, values @ slopes)), error)

    weights, error = correct((unit(weights), np.inf), newton, 0.0, _MOST_STEPS, results=2).parts
    return weights, error


def least_on_sphere(forms: Floats) -> float:
    """About the least size of the forms at any unit vector."""
    starts = np.random.default_rng(0).standard_normal((8, forms.shape[1]))
    return min(least_value(forms, weights, ON_CONE**2)[1] for weights in starts)


def zero_space(forms: Floats, weights: Floats, zero: float = 10 * ON_CONE) -> Floats:
    """(modes, n): the directions in which the forms stay zero, to first order, from a zero."""
    if not len(forms):
        return np.eye(len(weights))
    return null_space(forms @ weights, zero)


def vanish_on(forms: Floats, space: Floats) -> bool:
    """Whether the forms are zero on a whole space, given by orthonormal columns."""
    return bool(np.abs(space.T @ forms @ space).max(initial=0.0) <= 10 * ON_CONE)


def lies_in(vectors: Floats, space: Floats, angle: float) -> bool:
    """Whether unit columns lie within an angle of the span of orthonormal ones."""
    aside = vectors - space @ (space.conj().T @ vectors)
    return bool(np.linalg.norm(aside, axis=0).max(initial=0.0) <= angle)


def cone_span(forms: Floats, weights: Floats) -> Floats:
    """The least space that holds the curved sheet of zeros through a regular one."""
    random, span = np.random.default_rng(0), zero_space(forms, weights)
    space = span
    for _ in range(2 * len(weights)):
        step = 0.3 * unit(space @ random.standard_normal(space.shape[1]))
        further = nearest_zero(forms, weights + step)
        there = space[:, :0] if further is None else zero_space(forms, further)
        # A sudden turn of the tangent space means another sheet.
        if further is not None and there.shape == space.shape and lies_in(there, space, 0.6):
            weights, space = further, there
            span = row_space(np.c_[span, space].T, 10 * ON_CONE).T
    return span
