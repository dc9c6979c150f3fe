"""Show that no motion at all leaves a block, and at what order it is blocked."""

from __future__ import annotations

from itertools import product

import numpy as np

from mbkin._types import Floats
from mbkin.equations._jet import Jet
from mbkin.solver._thresholds import (
    EXACT,
)
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import least_error_at, trial_directions
from mbkin.solver.paths._branch_search import Ways

_MOST_NUMBERS, _MOST_WORK = 5e6, 2e10
# Beyond this many modes, the sphere of directions is too large to cover.
_MOST_COVERED = 4
# Four printed digits leave a gap of about this.
_FAINT = 1e-4


def blocked_at_second_order(ways: Ways) -> bool:
    """Whether every mode's acceleration does work against some self-stress, which proves it."""
    count, forms = ways.null.shape[1], _quadratic_forms(ways)
    if not len(forms):
        return False
    return _has_definite_sum(forms, ways.rank.thresholds.definite) or (
        count <= _MOST_COVERED and _has_no_common_zero(forms)
    )


def _quadratic_forms(ways: Ways) -> Floats:
    """An orthonormal basis (forms, modes, modes) of the self-stresses' second-order work."""
    equations, null = ways.equations, ways.null
    rows, count = equations.shape[0], null.shape[1]
    # Some of the self-stresses are as good a proof as all of them.
    wanted = min(rows - len(null) + count, count * (count + 1) // 2, int(_MOST_NUMBERS / count**2))
    if wanted < 1 or len(null) * wanted * count**2 > _MOST_WORK:
        return np.zeros((0, count, count))
    stresses = ways.linear.unmet(np.random.default_rng(0).standard_normal((rows, wanted + 2)))
    work, scale = np.empty((wanted + 2, count, count)), 0.0
    for index, mode in enumerate(null.T):
        jet = Jet(ways.start, 2)
        equations.coefficient(jet, 0)
        jet.push(equations.rates(mode))
        change = equations.coefficient(jet, 1)
        work[:, index] = (equations.sparse(change).T @ stresses).T @ null
        scale = max(scale, largest(change))
    flat = (work + work.swapaxes(1, 2)).reshape(-1, count**2)
    _, values, right = np.linalg.svd(flat, full_matrices=False)
    return np.asarray(
        right[values > ways.rank.thresholds.second_order * scale].reshape(-1, count, count)
    )


def _has_definite_sum(forms: Floats, margin: float) -> bool:
    """Project in turn on the forms' span and on the matrices that exceed the identity."""
    target = np.eye(forms.shape[1])
    for _ in range(300):
        values, vectors = np.linalg.eigh(np.tensordot(np.tensordot(forms, target), forms, 1))
        if values[0] > margin * max(values[-1], 1e-3):
            return True
        target = (vectors * np.maximum(values, 1)) @ vectors.T
    return False


def _has_no_common_zero(forms: Floats) -> bool:
    """Cover the faces of a cube with boxes, and halve those in which the forms might vanish."""
    count = forms.shape[1]
    corners = np.array(list(product((-0.5, 0.5), repeat=count - 1)))
    for face in range(count):
        centres, half = np.zeros((1, count - 1)), 1.0
        while len(centres):
            if half < 1e-4 or len(centres) > 100_000:
                return False
            points = np.insert(centres, face, 1.0, axis=1)
            values = np.linalg.norm(np.einsum("pi,fij,pj->pf", points, forms, points), axis=1)
            radius = half * np.sqrt(count - 1)
            unsure = centres[values <= radius * (2 * np.linalg.norm(points, axis=1) + radius)]
            centres, half = (unsure[:, None] + half * corners).reshape(-1, count - 1), half / 2
    return True


def order_of_least_gap(ways: Ways) -> int | None:
    """The power of the distance with which the least gap grows, if it clearly follows one."""
    count = ways.null.shape[1]
    if count >= _MOST_COVERED or not ways.equations.is_small:
        return None
    gaps = []
    for radius in (0.4, 0.2, 0.1, 0.05, 0.025):
        directions = trial_directions(ways.null, 16 * max(count - 1, 1) ** 2)
        ends = (least_error_at(ways.equations, ways.start, radius * d)[0] for d in directions)
        gap = min(float(np.linalg.norm(ways.equations.residual(end))) for end in ends)
        if gap < 10 * ways.rank.thresholds.tight:
            break
        gaps.append(gap)
    if len(gaps) < 3:
        return None
    powers = -np.diff(np.log2(gaps))[-2:]
    order = round(float(powers[-1]))
    # A gap that falls below the noise must do so as that power says.
    faded = len(gaps) == 5 or gaps[-1] / 2**order < 100 * ways.rank.thresholds.tight
    return order if faded and order >= 2 and np.abs(powers - order).max() < 0.4 else None


def is_faintly_blocked(ways: Ways) -> bool:
    """Whether the gap along a block's one mode is as small, and grows as slowly, as rounding's."""
    if not ways.equations.is_small or ways.null.shape[1] != 1:
        return False
    for direction in trial_directions(ways.null, 2):
        near, far = (
            least_error_at(ways.equations, ways.start, r * direction)[1] for r in (0.2, 0.4)
        )
        if EXACT < far < min(_FAINT, 5 * near):
            return True
    return False
