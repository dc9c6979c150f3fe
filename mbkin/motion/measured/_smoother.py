"""A quintic smoothing spline at any times, with its variances, at a cost linear in their number.

It penalises the third derivative (Woltring 1986), and so passes the share 1 / (1 + (f / cutoff)^6)
of the frequency f. Its knots are only as dense as the cut-off needs, which keeps it well
conditioned however strongly it smooths.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

from mbkin._types import Floats, Ints

_DEGREE, _PENALISED = 5, 3
_WIDTH = _DEGREE + 1
_KNOTS_PER_PERIOD = 6
# At this cut-off, in samples' rates, the spline passes through the samples.
_INTERPOLATING = 2.0
# At this cut-off, in cycles for the whole span, only a parabola is left.
_POLYNOMIAL = 0.05
# Each cut-off that cross-validation tries is this much lower than the last.
_LOWER_BY = 1.25
# Plain cross-validation now and then smooths far too little; this is the usual cure (Kim, Gu 2004).
_CAUTION = 1.4
# A spline with more degrees of freedom than this share of the samples hardly smooths them.
_HARDLY_SMOOTHED = 0.3
# A long trial's cut-off is chosen on so many blocks of so many samples.
_BLOCKS, _BLOCK = 8, 400
# Lone samples between long gaps leave the matrix singular to round-off, unless it gains this share.
_RIDGE = 1e-13
# The step of a difference quotient, and the samples whose windows are held at once.
_NUDGE, _CHUNK = 1e-3, 20_000


class Smoother:
    """For samples at `time` (n,) with the `weights` (n,), which are inverse variances."""

    def __init__(self, time: Floats, weights: Floats, cutoff: float) -> None:
        self._weights, self._start = weights, time[0]
        span, interval = time[-1] - time[0], _interval(time)
        cutoff = min(max(cutoff, _POLYNOMIAL / span), _INTERPOLATING / interval)
        cells = max(1, round(span / max(interval, 1 / (_KNOTS_PER_PERIOD * cutoff))))
        self._unit = span / cells
        self._x = np.minimum((time - time[0]) / self._unit, cells)
        # A gap gets no knots.
        inner, beyond = np.unique(np.rint(self._x)), np.arange(1.0, _WIDTH)
        self._knots = np.concatenate([-beyond[::-1], inner, cells + beyond])
        self._size = len(self._knots) - _WIDTH
        self._data = self._bands(self._x, weights, 0)
        order, (nodes, shares) = min(_PENALISED, len(time)), np.polynomial.legendre.leggauss(4)
        half = np.diff(inner)[:, None] / 2
        places = (inner[:-1, None] + half * (1 + nodes)).ravel()
        stiffness = self._unit / interval / (2 * np.pi * cutoff * self._unit) ** (2 * order)
        self._matrix = self._data + stiffness * self._bands(places, (half * shares).ravel(), order)
        self._matrix[0] *= 1 + _RIDGE
        self._factor = cholesky_banded(self._matrix, lower=True)

    def fit(self, values: Floats) -> Floats:
        """The coefficients for samples (n, columns)."""
        mean = values.mean(axis=0)
        return np.asarray(mean + self._solve(self._weights[:, None] * (values - mean), 0))

    def at(self, coefficients: Floats, time: Floats, order: int = 0) -> Floats:
        """The spline's values or derivatives."""
        spline = BSpline.construct_fast(self._knots, coefficients, _DEGREE)
        return np.asarray(spline((time - self._start) / self._unit, order) / self._unit**order)

    def influence(self, shares: Floats, order: int) -> Floats:
        """(n,): what each sample adds to the sum of the derivatives times `shares` (n,)."""
        pulled = self._solve(shares[:, None], order) / self._unit**order
        return np.asarray(self._weights * BSpline(self._knots, pulled[:, 0], _DEGREE)(self._x))

    def freedoms(self) -> float:
        """The trace of the matrix that takes samples to their smoothed values."""
        return float(self._weights @ self._forms(_inverse_windows(self._matrix), 0))

    def variances(self) -> tuple[Floats, Floats]:
        """(n,) each: those of the values and of the rates, where a weight of 1 has a variance of 1.

        With the data's part D of the matrix A, the coefficients have the covariance A^-1 D A^-1,
        which is the derivative of -(A + e D)^-1 by e.
        """
        windows = _inverse_windows(self._matrix)
        windows -= _inverse_windows(self._matrix + _NUDGE * self._data)
        value, rate = (np.abs(self._forms(windows, order)) / _NUDGE for order in (0, 1))
        return value, rate / self._unit**2

    def _basis(self, x: Floats, order: int) -> tuple[Ints, Floats]:
        """The first B-spline that is not zero at each x, and the values of it and the next five."""
        first = np.minimum(np.searchsorted(self._knots, x, "right") - _WIDTH, self._size - _WIDTH)
        combs = np.eye(_WIDTH)[np.arange(self._size) % _WIDTH]
        values: Any = BSpline.construct_fast(self._knots, combs, _DEGREE)(x, order)
        return first, np.take_along_axis(values, (first[:, None] + np.arange(_WIDTH)) % _WIDTH, 1)

    def _bands(self, x: Floats, weights: Floats, order: int) -> Floats:
        """The weighted products of the B-splines' derivatives, as lower bands."""
        first, values = self._basis(x, order)
        bands = np.zeros((_WIDTH, self._size))
        for i, j in zip(*np.tril_indices(_WIDTH), strict=True):
            bands[i - j] += np.bincount(
                first + j, weights * values[:, i] * values[:, j], self._size
            )
        return bands

    def _solve(self, columns: Floats, order: int) -> Floats:
        first, values = self._basis(self._x, order)
        rows = (first[:, None] + np.arange(_WIDTH)).ravel()
        sides = [np.bincount(rows, (values * c[:, None]).ravel(), self._size) for c in columns.T]
        return np.asarray(cho_solve_banded((self._factor, True), np.transpose(sides)))

    def _forms(self, windows: Floats, order: int) -> Floats:
        first, values = self._basis(self._x, order)
        chunks = (slice(k, k + _CHUNK) for k in range(0, len(first), _CHUNK))
        return np.concatenate(
            [np.einsum("ni,nij,nj->n", values[c], windows[first[c]], values[c]) for c in chunks]
        )


def cross_validated(time: Floats, weights: Floats, values: Floats) -> float:
    """The cut-off with the least generalised cross-validation score (Craven and Wahba 1979)."""
    rows = _sample(values)
    time, weights, values = time[rows], weights[rows], values[rows]
    highest, lowest = 0.5 / _interval(time), 0.25 / (time[-1] - time[0])
    count = int(np.log(highest / lowest) / np.log(_LOWER_BY)) + 1
    cutoffs = np.r_[2 * _INTERPOLATING * highest, highest / _LOWER_BY ** np.arange(count)]
    misses, shares = np.zeros((2, len(cutoffs)))
    for number, cutoff in enumerate(cutoffs):
        smoother = Smoother(time, weights, cutoff)
        left = values - smoother.at(smoother.fit(values), time)
        misses[number], shares[number] = weights @ (left**2).sum(axis=1), smoother.freedoms()
    shares /= len(time)
    allowed = np.flatnonzero(_CAUTION * shares < 1)
    if not len(allowed):
        return float(cutoffs[0])
    best = allowed[np.argmin(misses[allowed] / (1 - _CAUTION * shares[allowed]) ** 2)]
    plain = np.argmin(misses / np.maximum(1 - shares, 1e-12) ** 2)
    # Caution always smooths, which exact samples do not need: then its own choice is near its end.
    return float(cutoffs[plain if plain < best and shares[best] > _HARDLY_SMOOTHED else best])


def _interval(time: Floats) -> float:
    return float(np.median(np.diff(time)))


def _sample(values: Floats) -> Ints:
    """All rows, or some blocks: half of them those that move most, so that none is blurred."""
    count = len(values) // _BLOCK
    if count <= _BLOCKS:
        return np.arange(len(values))
    blocks = values[: count * _BLOCK].reshape(count, _BLOCK, -1)
    ranked, half = np.argsort(blocks.var(axis=1).sum(axis=1)), _BLOCKS // 2
    others = ranked[np.linspace(0, count - half - 1, half).astype(np.intp)]
    return (np.union1d(ranked[-half:], others)[:, None] * _BLOCK + np.arange(_BLOCK)).ravel()


def _inverse_windows(bands: Floats) -> Floats:
    """(n - 5, 6, 6): the blocks along the diagonal of a banded matrix's inverse.

    A block parts the unknowns before it from those after it. A Cholesky factor from each end has
    eliminated one of these sets, so the two give the block's Schur complement.
    """
    mirrored = np.array([np.roll(band[::-1], -k) for k, band in enumerate(bands)])
    ahead, behind = (cholesky_banded(each, lower=True) for each in (bands, mirrored))
    count, (i, j) = bands.shape[1] - _DEGREE, np.tril_indices(_WIDTH)
    inverse = np.empty((count, _WIDTH, _WIDTH))
    for start in range(0, count, _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, count))[:, None]
        own, left, right = np.zeros((3, len(rows), _WIDTH, _WIDTH))
        own[:, i, j] = own[:, j, i] = bands[i - j, rows + j]
        left[:, i, j], right[:, i, j] = ahead[i - j, rows + j], behind[i - j, count - 1 - rows + j]
        complement = left @ left.mT + (right @ right.mT)[:, ::-1, ::-1] - own
        inverse[start : start + _CHUNK] = np.linalg.inv(complement)
    return inverse
