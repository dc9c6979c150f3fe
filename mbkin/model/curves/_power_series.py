"""Arithmetic on truncated power series, whose rising powers run along the first axis."""

from __future__ import annotations

from functools import cache
from math import comb

import numpy as np

from mbkin._types import Floats, Ints


def product(first: Floats, second: Floats) -> Floats:
    found = first[0] * second
    for power in range(1, len(second)):
        found[power:] += first[power] * second[:-power]
    return np.asarray(found)


def derivative(series: Floats) -> Floats:
    """It keeps its length, and ends in a zero."""
    found = np.zeros_like(series)
    found[:-1] = (series[1:].T * np.arange(1, len(series))).T
    return found


def raised(series: Floats, exponent: float) -> Floats:
    """By the recurrence that follows from g f' = exponent g' f, for f = g^exponent."""
    found = np.zeros_like(series)
    found[0] = series[0] ** exponent
    for order in range(1, len(series)):
        weights = (exponent + 1) * np.arange(1, order + 1) - order
        terms = series[1 : order + 1] * found[order - 1 :: -1]
        found[order] = np.tensordot(weights, terms, 1) / (order * series[0])
    return found


@cache
def _binomials(count: int, length: int) -> tuple[Floats, Ints]:
    old, new = np.arange(length), np.arange(count)[:, None]
    return np.vectorize(comb)(old, new).astype(float), (old - new).clip(0)


def shift_matrices(offsets: Floats, count: int, length: int) -> Floats:
    """(..., count, length): from a polynomial's coefficients to those about each offset (...)."""
    powers = np.empty((*offsets.shape, length))
    powers[..., 0], powers[..., 1:] = 1, offsets[..., None]
    np.multiply.accumulate(powers, axis=-1, out=powers)
    if count == 1:
        return powers[..., None, :]
    binomials, exponents = _binomials(count, length)
    return np.asarray(powers.take(exponents, -1) * binomials)
