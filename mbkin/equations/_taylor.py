"""Arithmetic on Taylor series whose coefficients become known one order at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._types import Floats
from mbkin.equations._jet import product_coefficient
from mbkin.geometry._rigid import cross

# What has no direction has no derivative; dividing by this in place of zero gives it none.
LEAST_DIVISOR = 1e-12


class Tape:
    """Records a formula at order 0, and replays it for each later order."""

    def __init__(self, orders: int) -> None:
        self._orders = orders
        self._rules: list[tuple[Floats, Callable[[int], Floats]]] = []

    def series(self, rule: Callable[[int], Floats], first: Floats | None = None) -> Taylor:
        """The series whose coefficients a rule gives; `first` stands in for it at order 0."""
        first = rule(0) if first is None else first
        terms = np.zeros((self._orders, *first.shape))
        terms[0] = first
        self._rules.append((terms, rule))
        return Taylor(self, terms)

    def constant(self, value: Floats) -> Taylor:
        return self.series(lambda _: np.zeros(()), value)

    def replay(self, order: int) -> None:
        for terms, rule in self._rules:
            terms[order] = rule(order)


class Taylor:
    """`terms[k]` is the coefficient of t^k. A scalar has a last axis of length one."""

    def __init__(self, tape: Tape, terms: Floats) -> None:
        self.tape, self.terms = tape, terms

    def mapped(self, linear: Callable[[Floats], Floats]) -> Taylor:
        return self.tape.series(lambda k: linear(self.terms[k]))

    def __add__(self, other: Taylor) -> Taylor:
        return self.tape.series(lambda k: self.terms[k] + other.terms[k])

    def __sub__(self, other: Taylor) -> Taylor:
        return self.tape.series(lambda k: self.terms[k] - other.terms[k])

    def __mul__(self, other: Taylor) -> Taylor:
        return self.tape.series(lambda k: product_coefficient(self.terms, other.terms, k))

    def __truediv__(self, other: Taylor) -> Taylor:
        """The divisor is not negative."""
        inverse = _inverse(other.terms[0])

        def rule(k: int) -> Floats:
            known = product_coefficient(other.terms[1:], quotient.terms, k - 1)
            return np.asarray((self.terms[k] - known) * inverse)

        quotient = self.tape.series(rule, self.terms[0] * inverse)
        return quotient

    def dot(self, other: Taylor) -> Taylor:
        return (self * other).mapped(lambda products: products.sum(axis=-1, keepdims=True))

    def cross(self, other: Taylor) -> Taylor:
        return self.tape.series(
            lambda k: cross(self.terms[: k + 1], other.terms[k::-1]).sum(axis=0)
        )

    def length(self) -> Taylor:
        square = self.dot(self)
        first = np.sqrt(square.terms[0])
        inverse = _inverse(first) / 2

        def rule(k: int) -> Floats:
            known = (root.terms[1:k] * root.terms[k - 1 : 0 : -1]).sum(axis=0)
            return np.asarray((square.terms[k] - known) * inverse)

        root = self.tape.series(rule, first)
        return root

    def unit(self) -> Taylor:
        return self / self.length()


def _inverse(divisor: Floats) -> Floats:
    return np.asarray((divisor > LEAST_DIVISOR) / np.maximum(divisor, LEAST_DIVISOR))


def joined(*parts: Taylor) -> Taylor:
    """One after another, along the last axis."""
    return parts[0].tape.series(lambda k: np.concatenate([each.terms[k] for each in parts], -1))
