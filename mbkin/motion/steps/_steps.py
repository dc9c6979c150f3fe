"""The poses of a motion's steps, closed and checked, and their exact rates."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from math import factorial

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._jet import Jet
from mbkin.equations._linearization import DenseLinear, linearize
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import norm
from mbkin.motion.routes._legs import OVERSHOOT
from mbkin.motion.routes._route import Route
from mbkin.solver._thresholds import (
    STALLED,
    turns_round_off,
)
from mbkin.solver.closure._newton import settle
from mbkin.solver.paths._runs import joint_weights
from mbkin.solver.paths._series import Series

ORDERS = 3
_CHUNK_NUMBERS = 200_000
_GOOD_ENOUGH = 2e-11
# Rates that are worse than this are sought from the path too, and worse than that are NaN.
_GOOD_RATE, _WORST_RATE_ERROR = 1e-9, 1e-2
# Each derivative of 1 / distance gains a factor.
_GROWTH = np.array([[2.0], [6.0], [24.0]])


def _excess(rates: Floats, derivatives: Floats) -> Floats:
    """(3, steps): how many times each derivative exceeds the drive's own, as near a dead point."""
    orders = np.arange(1, ORDERS + 1)[:, None]
    pace = (np.abs(derivatives).max(axis=-1) ** (1 / orders)).max(axis=0)
    sizes = np.nan_to_num(np.abs(rates).max(axis=-1, initial=0.0))
    sizes = np.maximum(sizes, sizes[0] ** orders)
    return np.asarray(np.maximum(sizes / np.maximum(pace, 1e-100) ** orders, 1))


class Steps:
    """`derivatives` (3, steps, channels) are those of the driven rows, in time.

    If they are `inferred` from drives that repeat each other, they are made to agree.
    """

    def __init__(self, route: Route, derivatives: Floats, inferred: bool = False) -> None:
        self._weights = joint_weights(route.held) if inferred and route.repeats else None
        self.route, self._derivatives = route, derivatives[:, : len(route.places)]
        self.closure, self.system = route.rank.closure, route.rank.system
        self.count = len(route.places)
        self.equations = route.held
        self.bodies = np.empty((self.count, len(self.system.tables.bodies), 4, 4))
        self.errors = np.zeros(self.count)
        rest = self.closure.kinematics.rest
        self.states = State(rest.coordinates[None], rest.rotations[None], np.zeros(1))[:0]
        if self.count:
            self.states = route.track.states(route.places)
            self._close()

    def chunks(self, count: int, together: bool = True) -> Iterator[slice]:
        size = max(1, _CHUNK_NUMBERS // (len(self.equations.row) + self.system.columns + 1))
        size = size if together else 1
        return (slice(start, start + size) for start in range(0, count, size))

    def _close(self) -> None:
        route, rank = self.route, self.route.rank
        for chunk in self.chunks(self.count):
            pose = self.closure.pose(self.states[chunk])
            residual = self.equations.aimed(route.goals[chunk]).residual(pose)
            self.bodies[chunk], self.errors[chunk] = pose.bodies, np.abs(residual).max(axis=-1)
        # A goal just beyond a dead point was taken as that point, so it cannot be met any better.
        limit = np.where(self._on_dead_point, 2 * OVERSHOOT, _GOOD_ENOUGH)
        limit += 1e-15 * np.abs(self.states.coordinates).max(axis=-1)
        for step in np.flatnonzero(self.errors > limit).tolist():
            equations = self.equations.aimed(route.goals[step])
            pose, self.errors[step] = settle(
                equations, self.closure.pose(self.states[step]), slack=rank.thresholds.slack
            )
            self.states[step], self.bodies[step] = pose.state, pose.bodies

    @property
    def first_open(self) -> int | None:
        """The first step that could not be closed, if there is one."""
        allowed = 10 * self.route.rank.thresholds.closed + turns_round_off(self.states.coordinates)
        failed = ~(self.errors <= allowed)
        return int(failed.argmax()) if failed.any() else None

    def _path_derivative(self, order: int) -> Floats:
        """(steps, unknowns and progress): a derivative along the path's own parameter."""
        values = np.zeros((self.count, self.route.equations.shape[1]))
        for piece, own, at in self.route.track.by_piece(self.route.places):
            values[own] = piece.derivative(at, order)
        return values

    @cached_property
    def _tangents(self) -> Floats:
        return self._path_derivative(1)

    @cached_property
    def _on_dead_point(self) -> Bools:
        return np.abs(self._tangents[:, -1]) <= STALLED

    @cached_property
    def turned(self) -> Floats:
        """At each end of a piece: a generous bound on how far any body has turned till then."""
        turns = [0.0]
        for piece in self.route.track.pieces:
            at = piece.probes
            moves = piece.pose(at).screws * piece.equations.rates(piece.derivative(at))[..., None]
            fastest = float(norm(self.system.body_twists(moves)[..., :3]).max())
            turns.append(2 * fastest * (piece.end - piece.start) + 1e-9)
        return np.cumsum(turns)

    @cached_property
    def rates(self) -> tuple[Floats, Floats]:
        """Taylor coefficients of the rates (3, steps, columns) and twists (3, steps, bodies, 6).

        They are NaN where the drive's derivatives do not determine them, or not to a hundredth.
        """
        unknowns = self._best_rates[0]
        rates = self.equations.rates(unknowns)
        twists = np.empty((ORDERS, *self.bodies.shape[:2], 6))
        for chunk in self.chunks(self.count):
            jet = Jet(self.closure.pose(self.states[chunk]), ORDERS)
            for order in range(ORDERS):
                jet.push(rates[order, chunk])
            twists[:, chunk] = jet.twists
        return rates, twists

    @cached_property
    def _on_chord(self) -> Bools:
        track = self.route.track
        chords: Bools = np.array([piece.is_chord for piece in track.pieces])
        return chords[track.locate(self.route.places)[0]]

    @cached_property
    def _on_deflated(self) -> Bools:
        track = self.route.track
        deflated: Bools = np.array([piece.deflated for piece in track.pieces])
        return deflated[track.locate(self.route.places)[0]]

    @cached_property
    def _best_rates(self) -> tuple[Floats, Floats]:
        """The unknowns' rates from the equations or the path, and their relative errors (3, steps).

        Beside a branch point, a gap e and a least singular value s put an error of about
        e / s^(k + 1) into the k-th derivative. A series from further away may then know better.
        """
        unknowns, weakest = self._solve_rates()
        track = self.route.track
        bridged = max((piece.bridged for piece in track.pieces), default=0.0)
        gap = max(self.errors.max(initial=0.0), bridged, 1e-15) * _GROWTH
        # In a large mechanism, small singular values are ordinary.
        usual = (
            1.0 if self.equations.is_small else min(1.0, 10 * float(np.median(np.r_[weakest, 1])))
        )
        exponents = np.arange(2, ORDERS + 2)[:, None]
        errors = (
            gap
            / np.maximum(weakest / usual, 1e-30) ** exponents
            / _excess(unknowns, self._derivatives)
        )
        errors[:, self._on_dead_point & self._derivatives.any(axis=(0, 2))] = np.inf
        from_path, path_errors = self._path_rates(), np.zeros_like(errors)
        for piece, own, at in track.by_piece(self.route.places):
            tails = [piece.derivative_error(at, order + 1) for order in range(ORDERS)]
            path_errors[:, own] = tails + gap / min(piece.weakest / usual, 1.0) ** exponents
        errors[np.isnan(unknowns).any(axis=-1)] = np.inf
        path_errors[np.isnan(from_path).any(axis=-1)] = np.inf
        better = (errors > _GOOD_RATE) & (path_errors < errors)
        better |= self._on_deflated & np.isfinite(path_errors)
        unknowns[better], errors[better] = from_path[better], path_errors[better]
        unknowns[np.maximum.accumulate(errors) > _WORST_RATE_ERROR] = np.nan
        return unknowns, errors

    @property
    def twist_errors(self) -> Floats:
        """The relative error of `screw_twists` at each step."""
        along_path = 1e-7 + self.errors.max(initial=0.0)
        return np.asarray(np.where(self.exact, self._best_rates[1][0], along_path))

    def _solve_rates(self) -> tuple[Floats, Floats]:
        """The unknowns' rates from the equations, and each step's least singular value."""
        equations, zero = self.equations, self.route.rank.thresholds.closed
        unknowns = np.zeros((ORDERS, self.count, equations.shape[1]))
        nullities, weakest = np.zeros(self.count, np.intp), np.zeros(self.count)
        for chunk in self.chunks(self.count, equations.is_small):
            which = chunk if equations.is_small else chunk.start
            pose = self.closure.pose(self.states[which])
            if self._weights is None:
                linear = linearize(equations, pose, zero)
            else:
                jacobian = equations.dense(equations.jacobian(pose))
                linear = DenseLinear(jacobian, zero * self._weights.max(), self._weights)
            sides = np.zeros((ORDERS, *pose.shape, equations.shape[0]))
            for order, values in enumerate(self._derivatives[:, which]):
                sides[order, ..., -values.shape[-1] :] = values / factorial(order)
            series = Series(equations, pose, linear, ORDERS).driven(sides)
            blocked = np.asarray(
                series.blocked(self.route.rank.thresholds.blocked).any(axis=(0, -1))
            )
            blocked = blocked & (self._weights is None)
            unknowns[:, which] = np.where(blocked[..., None], np.nan, series.rates)
            nullities[which], weakest[which] = linear.nullity, linear.weakest
            if isinstance(linear, DenseLinear):
                nullities[which] = equations.shape[1] - (linear.values > zero).sum(axis=-1)
                weakest[which] = np.where(linear.values > zero, linear.values, 1).min(axis=-1)
        # On a chord, a freedom may be shaky, and three orders cannot show what its rates must be.
        unknowns[1:, (self._on_chord | self._on_deflated) & (nullities > 0)] = np.nan
        return unknowns, np.where(
            nullities > nullities.min(initial=len(equations.columns)), 0, weakest
        )

    def _path_rates(self) -> Floats:
        """The rates by the chain rule, where the drive's derivatives lie along its line."""
        first, second, third = (self._path_derivative(order) for order in (1, 2, 3))
        wanted = (self._derivatives * self.route.directions).sum(axis=-1, keepdims=True)
        aside = norm(self._derivatives - wanted * self.route.directions).max(axis=0)
        usable = (aside <= 1e-12 * np.abs(wanted).max(axis=(0, 2))) & ~self._on_chord
        slope = np.where(usable & ~self._on_dead_point, first[:, -1], np.nan)[:, None]
        speed = wanted[0] / slope
        push = (wanted[1] - second[:, -1:] * speed**2) / slope
        jolt = (wanted[2] - 3 * second[:, -1:] * speed * push - third[:, -1:] * speed**3) / slope
        rates = [
            first * speed,
            second * speed**2 + first * push,
            (third * speed**3 + 3 * second * speed * push + first * jolt) / 2,
        ]
        return np.array(rates)[..., :-1]

    @cached_property
    def exact(self) -> Bools:
        """The steps at which the drive's own rates give a motion to take screws from."""
        rates = self.rates[0][0]
        return np.asarray(np.isfinite(rates).all(axis=-1) & rates.any(axis=-1))

    @cached_property
    def path_rates(self) -> Floats:
        """(steps, columns): the rates, or those along the path where there are none."""
        rates: Floats = self.rates[0][0].copy()
        if not self.exact.all():
            rates[~self.exact] = self.route.equations.rates(self._tangents[~self.exact])
        return rates

    @cached_property
    def screw_twists(self) -> Floats:
        """(steps, bodies, 6): the twists for `path_rates`."""
        twists: Floats = self.rates[1][0].copy()
        others = np.flatnonzero(~self.exact)
        if len(others):
            pose: Pose = self.closure.pose(self.states[others])
            twists[others] = self.system.body_twists(pose.screws * self.path_rates[others, :, None])
        return twists
