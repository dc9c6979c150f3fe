"""The poses of a motion's steps, closed and checked, and their exact rates."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import factorial

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._jet import Jet
from mbkin.equations._linearization import DenseLinear, linearize
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import norm, row_maxima
from mbkin.motion.routes._legs import OVERSHOOT
from mbkin.motion.routes._route import Route
from mbkin.motion.steps._pose_store import PoseStore
from mbkin.solver._thresholds import (
    STALLED,
    turns_round_off,
)
from mbkin.solver.closure._newton import settle
from mbkin.solver.paths._anchors import joint_weights
from mbkin.solver.paths._series import Series

ORDERS = 3
# States are kept if they have up to this many numbers, 100 MB.
_MOST_KEPT = 12_500_000
# A step with a larger gap is closed again.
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


class Steps(PoseStore):
    """`derivatives` (3, steps, channels) are those of the driven rows in time, or give them.

    If they are `inferred` from drives that repeat each other, they are made to agree.
    """

    def __init__(
        self, route: Route, derivatives: Floats | Callable[[], Floats], inferred: bool = False
    ) -> None:
        super().__init__(route.rank.closure, len(route.places))
        self._weights = joint_weights(route.held) if inferred and route.repeats else None
        self.route, self.equations, self._given = route, route.held, derivatives
        self.errors, self._round_off = np.zeros(self.count), 0.0
        # The steps that the track leaves unclosed, after Newton's method.
        self._settled: dict[int, State] = {}
        # The track has the states too, so a long motion does not hold them twice.
        numbers = self.count * (self.system.columns + 9 * len(self.system.balls))
        is_kept, kept = numbers <= _MOST_KEPT, []
        for chunk, pose in self.poses():
            self._close(chunk, pose)
            kept += [(pose.state, vars(pose).get("bodies"))] if is_kept else []
        if is_kept:
            states, bodies = zip(*kept, strict=True)
            self._states = State.joined(states)
            if bodies[0] is not None and not self._settled:
                self.bodies = np.concatenate(bodies)

    @cached_property
    def _derivatives(self) -> Floats:
        return (self._given() if callable(self._given) else self._given)[:, : self.count]

    def states_of(self, which: slice | Ints) -> State:
        if self._states is not None:
            return self._states[which]
        if not len(places := self.route.places[which]):
            return State.stacked([self.closure.kinematics.rest])[:0]
        states = self.route.track.states(places)
        for at, step in enumerate(np.arange(self.count)[which].tolist() if self._settled else ()):
            if step in self._settled:
                states[at] = self._settled[step]
        return states

    def _close(self, chunk: slice, pose: Pose) -> None:
        route, errors, coordinates = self.route, self.errors[chunk], pose.state.coordinates
        residual = self.equations.aimed(route.goals[chunk]).residual(pose)
        self._round_off = max(self._round_off, turns_round_off(coordinates))
        errors[:] = row_maxima(residual)
        if not len(doubtful := np.flatnonzero(errors > _GOOD_ENOUGH)):
            return
        # A goal just beyond a dead point was taken as that point, so it cannot be met any better.
        is_dead = self._stalls(route.places[chunk][doubtful])
        limit = np.where(is_dead, 2 * OVERSHOOT, _GOOD_ENOUGH) + 1e-15 * row_maxima(
            coordinates[doubtful]
        )
        for at in doubtful[errors[doubtful] > limit].tolist():
            equations = self.equations.aimed(route.goals[chunk.start + at])
            closed, errors[at] = settle(
                equations, self.closure.pose(pose.state[at]), slack=route.rank.thresholds.slack
            )
            pose.state[at] = self._settled[chunk.start + at] = closed.state

    @property
    def first_open(self) -> int | None:
        """The first step that could not be closed, if there is one."""
        allowed = 10 * self.route.rank.thresholds.closed + self._round_off
        failed = ~(self.errors <= allowed)
        return int(failed.argmax()) if failed.any() else None

    def _path_derivative(self, order: int, places: Floats | None = None) -> Floats:
        """(steps, unknowns and progress): a derivative along the path's own parameter."""
        places = self.route.places if places is None else places
        values = np.zeros((len(places), self.route.equations.shape[1]))
        for piece, own, at in self.route.track.by_piece(places):
            values[own] = piece.derivative(at, order)
        return values

    def _stalls(self, places: Floats) -> Bools:
        return np.abs(self._path_derivative(1, places)[:, -1]) <= STALLED

    @cached_property
    def _tangents(self) -> Floats:
        return self._path_derivative(1)

    @cached_property
    def _on_dead_point(self) -> Bools:
        return self._stalls(self.route.places)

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
        twists = np.empty((ORDERS, self.count, len(self.system.tables.bodies), 6))
        for chunk, pose in self.poses() if self.count else ():
            jet = Jet(pose, ORDERS)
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
        for which in self.chunks() if equations.is_small and self.count else range(self.count):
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
