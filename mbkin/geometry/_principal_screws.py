"""The principal screws of a system of twists or of wrenches.

A row is (w, v) or (force, moment), about one point, in a length that makes the halves comparable.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbkin._linalg import least_squares, svd
from mbkin._types import Floats
from mbkin.geometry._directions import upright
from mbkin.geometry._rigid import norm


class Principal(NamedTuple):
    """The `finite` screws (k, 6) meet at right angles, and are reciprocal to one another.

    The `infinite` ones (m, 3) have only a direction. The last `any_pitch` finite screws can take
    any pitch from those, and are given none. `shared` counts the directions that both kinds have.
    """

    finite: Floats
    pitches: Floats
    infinite: Floats
    any_pitch: int
    shared: int

    @property
    def rows(self) -> Floats:
        return np.concatenate([self.finite, np.pad(self.infinite, ((0, 0), (3, 0)))])

    @property
    def has_one_pitch(self) -> bool:
        """Whether every finite screw of the system has the same."""
        return not self.any_pitch and len(set(self.pitches.tolist())) <= 1


def principal(rows: Floats, zero: float) -> Principal:
    """Of the span of independent rows (n, 6). Angles and lengths up to `zero` count as none.

    Where the system leaves a choice, axes pass nearest to the origin, along x, y and z.
    """
    basis = svd(rows)[2]
    mixes, sizes, _ = svd(basis[:, :3], full=True)
    count, basis = int((sizes > zero).sum()), mixes.T @ basis
    finite, infinite = basis[:count] / sizes[:count, None], svd(basis[count:, 3:])[2]
    infinite = _aligned(infinite) @ infinite
    finite[:, 3:] -= finite[:, 3:] @ infinite.T @ infinite
    mixes, cosines, _ = svd(finite[:, :3] @ infinite.T, full=True)
    loose, finite = int((cosines > zero).sum()), mixes.T @ finite
    sines = norm(finite[:loose, :3] - finite[:loose, :3] @ infinite.T @ infinite)
    fixed, pitches = _by_pitch(finite[loose:], zero)
    finite = np.concatenate([fixed, _aligned(finite[:loose, :3]) @ finite[:loose]])
    pitches = np.r_[pitches, np.zeros(loose)]
    if loose:
        finite[:, 3:] += _unpitching(finite, infinite, len(fixed)) @ infinite
    finite[:, 3:] += (pitches - np.diag(_pitch_form(finite)))[:, None] * finite[:, :3]
    return Principal(finite, pitches, infinite, loose, int((sines <= zero).sum()))


def _pitch_form(rows: Floats) -> Floats:
    products = rows[:, :3] @ rows[:, 3:].T
    return np.asarray((products + products.T) / 2)


def _by_pitch(rows: Floats, zero: float) -> tuple[Floats, Floats]:
    """Ball's eigenproblem, for rows with orthonormal directions. Near pitches are made equal."""
    pitches, mixes = np.linalg.eigh(_pitch_form(rows))
    rows = mixes.T @ rows
    # A far axis has a less certain pitch.
    doubt = zero * norm(rows)
    pitches[np.abs(pitches) <= doubt] = 0.0
    steps = np.diff(pitches)
    is_apart = (steps > np.maximum(doubt[1:], doubt[:-1])) | (np.diff(np.sign(pitches)) != 0)
    for start, end in pairwise([0, *(1 + np.flatnonzero(is_apart)), len(rows)] * bool(len(rows))):
        rows[start:end] = _aligned(rows[start:end, :3]) @ rows[start:end]
        pitches[start:end] = pitches[start:end].mean()
    return rows, pitches


def _aligned(directions: Floats) -> Floats:
    """The mixes of orthonormal directions that lie nearest to x, y and z, in that order."""
    left, mixes = directions.T.copy(), {}
    for _ in directions:
        axis = int(norm(left).round(6).argmax())
        mix = left[axis] / norm(left[axis])
        left -= np.outer(left @ mix, mix)
        mixes[axis] = mix * np.sign(upright(mix @ directions) @ (mix @ directions))
    return np.reshape([mixes[axis] for axis in sorted(mixes)], (len(mixes), len(mixes)))


def _unpitching(finite: Floats, infinite: Floats, fixed: int) -> Floats:
    """The least additions (k, m) that clear the pitch form beyond its first `fixed` screws."""
    count, cosines = len(finite), finite[:, :3] @ infinite.T
    cosines[:fixed] = 0.0
    i, j = np.triu_indices(count)
    i, j = i[j >= fixed], j[j >= fixed]
    own = np.eye(count)[..., None]
    effects = (own[i] * cosines[j, None] + own[j] * cosines[i, None]) / 2
    wanted = -_pitch_form(finite)[i, j]
    return least_squares(effects.reshape(len(i), -1), wanted).reshape(count, -1)
