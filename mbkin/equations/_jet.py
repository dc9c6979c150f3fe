"""Taylor coefficients of the screws and twists along a motion, one order at a time."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import hat, skew, summed_brackets


def next_coefficient(generators: Floats, series: Floats, order: int) -> Floats:
    """The coefficient of t^order in x, where x' = G x, from the lower ones of G and x."""
    coefficient: Floats = (
        np.einsum("k...ij,k...j->...i", generators[:order], series[order - 1 :: -1]) / order
    )
    return coefficient


def product_coefficient(first: Floats, second: Floats, order: int) -> Floats:
    """The coefficient of t^order in the product of two series."""
    coefficient: Floats = np.einsum("k...,k...->...", first[: order + 1], second[order::-1])
    return coefficient


class Jet:
    """The first axis of every array is the power of time.

    After `push` has been given the rates of orders below k, `screws[k]` is known.
    """

    def __init__(self, pose: Pose, orders: int = 1) -> None:
        self.pose, self.orders, self.known = pose, orders, 0
        # Unlike `known`, this never falls, so it tells whether a memo is stale.
        self.pushes = 0
        self.memo: dict[object, Any] = {}
        if orders == 1:
            return
        system = pose.system
        self.screws = self.series(pose.screws)
        self.rates = np.zeros(self.screws.shape[:-1])
        self.twists = np.zeros((orders, *pose.shape, len(system.tables.bodies), 6))
        # The twist of what carries each screw, with the latest order first.
        self._carried_by = np.empty(self.screws.shape)
        self._carrier = system.topology.a[system.edge]
        # For each guide: the series of its screws, and of their derivatives by the coordinate.
        self._guided = [
            (g.columns, self.series(pose.guided_screws(g, orders))) for g in system.guided
        ]

    @cached_property
    def screws(self) -> Floats:
        return self.pose.screws[None]

    @property
    def has_screws(self) -> bool:
        """Whether they were read or given, and need no longer be the pose's own."""
        return "screws" in vars(self)

    def series(self, value: Floats) -> Floats:
        """Room for a series that starts with `value`."""
        series = np.zeros((self.orders, *value.shape))
        series[0] = value
        return series

    def push(self, rates: Floats) -> None:
        """Take the next coefficient of the coordinates' rates."""
        order, kinematics = self.known, self.pose.kinematics
        self.rates[order] = rates
        moves = np.einsum("k...ci,k...c->...ci", self.screws[: order + 1], self.rates[order::-1])
        twists = self.twists[order] = kinematics.system.body_twists(moves)
        self.known, self.pushes = self.known + 1, self.pushes + 1
        if self.known < self.orders:
            carriers = self._carried_by[-self.known :]
            carriers[0] = twists.take(self._carrier, -2)
            if kinematics.levels:
                carriers[0] += kinematics.earlier_sum(moves)
            self.screws[self.known] = summed_brackets(carriers, self.screws[: self.known])
            self.screws[self.known] /= self.known
            for columns, series in self._guided:
                self._extend_guided(columns, series, carriers.take(columns, -2))

    def _extend_guided(self, columns: Ints, series: Floats, carriers: Floats) -> None:
        """The j-th derivative S_j of a screw has the rate [carrier's twist, S_j] + q' S_(j+1)."""
        order = self.known
        rates = self.rates[order - 1 :: -1].take(columns, -1)[..., None]
        for j in range(self.orders - order):
            along = (series[:order, j + 1] * rates).sum(axis=0)
            series[order, j] = (summed_brackets(carriers, series[:order, j]) + along) / order
        self.screws[order][..., columns, :] = series[order, 0]

    def forget_screws(self) -> None:
        """Keep only the coordinates' rates."""
        del self.screws, self.twists, self._carried_by, self.memo

    def take_back(self) -> None:
        """Forget the last coefficient that was pushed."""
        self.known -= 1

    def carried(self, key: object, bodies: Ints, vectors: Floats, order: int) -> Floats:
        """The series of reference points (x, y, z, 1) or directions (x, y, z, 0) of some bodies.

        Call it for each order in turn, with one key.
        """
        if order == 0:
            moved = (self.pose.bodies.take(bodies, -3) @ vectors[..., None])[..., 0]
            self.memo[key] = self.series(moved)
        else:
            generators = hat(self.twists[:order].take(bodies, -2))
            self.memo[key][order] = next_coefficient(generators, self.memo[key], order)
        series: Floats = self.memo[key][..., :3]
        return series

    def ball_rotations(self) -> Floats:
        """The series of every ball's rotation, as far as the rates give it."""
        spins = skew(self.rates[: self.known, ..., self.pose.system.balls])
        rotations = np.zeros((self.known + 1, *self.pose.state.rotations.shape))
        rotations[0] = self.pose.state.rotations
        for order in range(1, self.known + 1 if rotations.size else 0):
            rotations[order] = (spins[:order] @ rotations[order - 1 :: -1]).sum(axis=0) / order
        return rotations
