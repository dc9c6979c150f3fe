"""The pose of a mechanism whose inputs are set, or whose points are pulled, again and again."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import MbkinError
from mbkin._result import diagnose
from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.equations._measures import TiltRows
from mbkin.equations._ranges import limits_of
from mbkin.geometry._rigid import move_point, norm
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._move import move
from mbkin.motion._pose_set import route_of, states_of
from mbkin.motion.steps._jacobians import jacobians
from mbkin.motion.steps._steps import ORDERS, Steps
from mbkin.motion.steps._stops import why_stopped
from mbkin.motion.steps._timing import Timing
from mbkin.solver.rank._ranked import rank_of, tables_of

# A pose stays this far before a stop, in radians or sizes. Its rates are then finite, and its
# values still lie before the stop when they are printed.
_SHORT_OF = 1e-6
# A pull has arrived once a step would bring its point nearer by less than this share of the size.
_ARRIVED = 1e-6
# Displacements that differ by less than this, in radians or sizes, are the same pose.
_SAME = 1e-6
# The step, in radians or sizes, with which a pull leaves a pose that has no rates.
_PROBE = 0.02
# A ball's tilt angle stays this far from the quarter turn at which its chart ends.
_CHART_MARGIN = 1e-3
# After a move that took this long, the next ones start from its pose.
_SLOW_SECONDS = 0.05
_MOST_WAYPOINTS, _MOST_HALVINGS, _SWEEP_STEPS = 16, 4, 181


def is_tilt(coordinate: Coordinate) -> bool:
    """Whether it is one of a ball's two angles that cannot be driven past a quarter turn."""
    rows = coordinate.rows
    return isinstance(rows, TiltRows) and coordinate.column != rows.column[2]


class _Start(NamedTuple):
    """The mechanism after the displacements `pose`, where its inputs count from `origin`."""

    mechanism: Mechanism
    pose: Floats
    origin: Floats


class Posing:
    """`path` (waypoints, inputs) leads from the reference pose to the present one.

    Every pose is the end of a `move` along it, so it keeps its branch, and a command can repeat it.
    It has one waypoint, unless the straight way is blocked. `stop` says what ended the last step.
    """

    def __init__(self, mechanism: Mechanism, result: Analysis, tolerance: float) -> None:
        self._mechanism, self._tolerance, self._limits = mechanism, tolerance, "stop"
        self.names, system = result.inputs, rank_of(result).system
        self.inputs = [coordinates_named(system, name)[0] for name in self.names]
        self.drawn = np.array([0.0 if c.column is not None else c.drawn for c in self.inputs])
        self.scales = np.array([1.0 if c.is_angle else system.tables.size for c in self.inputs])
        limits = {each.coordinate.name: (each.low, each.high) for each in limits_of(system)}
        self._low, self._high = np.transpose(
            [limits.get(each.name, (-np.inf, np.inf)) for each in self.inputs]
        )
        most = np.where(list(map(is_tilt, self.inputs)), np.pi / 2 - _CHART_MARGIN, np.inf)
        self._low, self._high = np.maximum(self._low, -most), np.minimum(self._high, most)
        self.stop: Diagnostic | None = None
        self.notes: list[Diagnostic] = []
        self.path: Floats = self.drawn.clip(self._low, self._high)[None]
        try:
            self._moved(self.drawn[None])
        except MotionError as error:
            if error.diagnostic.code != "limit_reached":
                raise
            self._limits = "warn"
            words = "The model is drawn outside its limits, so only those of the inputs stop it."
            self.notes.append(note("drawn_past_limit", words, error.diagnostic.items))
        self.motion = self._moved(self.path)
        # Where `motion` starts, if not in the reference pose, and where the next one will.
        self._start: _Start | None = None
        self._nearby: _Start | None = None
        self._posed: tuple[Motion | None, Floats] = None, np.zeros(0)

    @property
    def values(self) -> Floats:
        return np.asarray(self.path[-1])

    @property
    def pose(self) -> Floats:
        """The bodies' displacements (bodies, 4, 4)."""
        if self._posed[0] is not self.motion:
            pose = self.motion.displacements()[-1]
            self._posed = self.motion, pose if self._start is None else pose @ self._start.pose
        return self._posed[1]

    def go(self, wanted: Floats) -> None:
        """As far towards these values of the inputs as the mechanism goes."""
        target, self.stop = wanted.clip(self._low, self._high), None
        for k in np.flatnonzero(target != wanted)[:1].tolist():
            side = "lower" if wanted[k] < target[k] else "upper"
            words = f"{self.names[k]!r} is at its {side} limit."
            self.stop = note("limit_reached", words, [self.names[k]])
        if (error := self._reach(target)) is not None:
            self.stop = self._reason(error)
            if isinstance(error, MotionError):
                self._reach(self._before(error, self.values))

    def settle(self, *, unwind: bool) -> None:
        """Come to the pose as the command will, and by the straight way if that now leads to it.

        With `unwind`, that way leaves out the whole turns of inputs that have no limits.
        """
        if self._start is not None:
            with suppress(MbkinError):
                self.motion, self._start = self._moved(self.path), None
        turning = np.isinf(self._low) & np.isinf(self._high) & [c.is_angle for c in self.inputs]
        turns = np.round(self.values / (2 * np.pi)) * turning
        ends = [self.values - 2 * np.pi * turns] if unwind and turns.any() else []
        for end in ends + [self.values] * (len(self.path) > 1):
            with suppress(MbkinError):
                motion = self._moved(end[None])
                change = (motion.displacements()[-1] - self.pose) / (1, 1, 1, motion.size)
                if np.abs(change).max() < _SAME:
                    self.path, self.motion, self._start = end[None], motion, None
                    return

    def pull(self, body: int, point: Floats, target: Floats, along: Floats | None) -> bool:
        """One step that brings a body's point nearer to a target, or to the line `along` it.

        It returns whether another step would gain more.
        """
        tables, across = tables_of(self.motion), np.eye(3)
        if along is not None:
            across -= np.outer(along, along) / (along @ along)

        def miss() -> Floats:
            return np.asarray(across @ (target - move_point(self.pose[body], point)) / tables.size)

        route, last = route_of(self.motion), states_of(self.motion)[-1:]
        started = point if self._start is None else move_point(self._start.pose[body], point)
        rates = jacobians(route, last, body, tables.scaled(started))[0, 3:]
        slopes, gap = across @ rates * self.scales / tables.size, miss()
        if not np.isfinite(slopes).all():
            probes = _PROBE * np.eye(len(self.names))
            steps, gain = [*probes, *-probes], 1.0
        else:
            step = self._damped_step(slopes, gap)
            steps, gain = [step / 2**k for k in range(_MOST_HALVINGS)], float(norm(slopes @ step))
        start, stop = (self.path, self.motion, self._start), None
        for step in steps:
            self.go(self.values + step * self.scales)
            stop = stop or self.stop
            if (gained := norm(gap) - norm(miss())) > 0:
                return bool(gain > _ARRIVED and (self.stop is None or gained > _ARRIVED))
            self.path, self.motion, self._start = start
            if gain <= _ARRIVED:
                break
        self.stop = stop
        return False

    def _damped_step(self, slopes: Floats, gap: Floats) -> Floats:
        """The damping is the curvature of a point that turns, so a far target makes no overshoot.

        An input that is pressed against its limit keeps its step, but the others do without it.
        """

        def solved(own: Floats) -> Floats:
            damping = norm(gap) * (norm(own.T) + _PROBE) + _ARRIVED**2
            return np.asarray(np.linalg.solve(own.T @ own + np.diag(damping), own.T @ gap))

        step = solved(slopes)
        held = np.where(step < 0, self.values <= self._low, self.values >= self._high)
        return np.where(held, step, solved(slopes * ~held)) if held.any() else step

    def span(self, k: int, *, search: bool) -> tuple[float, float]:
        """How far one input goes while the others rest. One that nothing stops gets a full turn."""
        value, is_angle = self.values[k], self.inputs[k].is_angle
        half = np.pi if is_angle else self.scales[k] / 2
        middle = self.drawn[k] + 2 * half * np.round((value - self.drawn[k]) / (2 * half))
        ends, free = [], []
        for sign, limit in ((-1, self._low[k]), (1, self._high[k])):
            target, is_free = self.values.copy(), not np.isfinite(limit)
            target[k] = middle + sign * 2 * half if is_free else limit
            try:
                if search:
                    self._moved(np.vstack([self.path, target]))
            except MotionError as error:
                target, is_free = self._before(error, self.values), False
            except MbkinError:
                target, is_free = self.values, False
            ends.append(float(target[k]))
            free.append(is_free)
        return (middle - half, middle + half) if all(free) else (ends[0], ends[1])

    def sweep(self, k: int, low: float, high: float) -> Motion:
        """The motion of one input through its span, at unit speed, from the present pose."""
        rows = np.tile(self.values, (_SWEEP_STEPS, 1))
        rows[:, k] = np.linspace(low, high, _SWEEP_STEPS)
        try:
            whole = self._moved(np.vstack([self.path, rows]))
        except MotionError as error:
            whole = error.motion if len(error.motion) > len(self.path) else self._moved(self.path)
        route, own = route_of(whole), np.arange(min(len(self.path), len(whole) - 1), len(whole))
        drive, places, goals = route.drive.only(own), route.places[own], route.goals[own]
        derivatives = np.zeros((ORDERS, len(own), len(self.names)))
        derivatives[0, :, k] = 1 / drive.scales[k]
        route = replace(route, drive=drive, places=places, goals=goals, limit=None)
        motion = Motion(Steps(route, derivatives), self._tolerance, Timing(None, (None,) * ORDERS))
        diagnose(motion, [each for each in whole.diagnostics if each.code != "untimed_curve"])
        return motion

    def _reach(self, target: Floats) -> MbkinError | None:
        """Straight from the waypoint before the last, or else from the present pose."""
        if len(self.names) == 1 and self._reach_quickly(target):
            return None
        paths = [np.vstack([self.path[:-1], target])]
        if len(self.names) > 1 and len(self.path) < _MOST_WAYPOINTS:
            paths.append(np.vstack([self.path, target]))
        for path in paths:
            try:
                began = time.monotonic()
                self.motion, self.path, self._start = self._moved(path), path, None
                self._start_here_if_slow(began)
                return None
            except MbkinError as error:
                failure = error
        return failure

    def _reach_quickly(self, target: Floats) -> bool:
        """One input has one way, so its pose is the same from any start on that way."""
        if (start := self._nearby) is None:
            return False
        began = time.monotonic()
        try:
            motion = self._moved((target - start.origin)[None], start.mechanism)
        except MbkinError:
            return False
        # From a singular start, it might take another branch.
        if route_of(motion).chose or route_of(motion).chose_side:
            return False
        self.motion, self.path, self._start = motion, target[None], start
        self._start_here_if_slow(began)
        return True

    def _start_here_if_slow(self, began: float) -> None:
        if len(self.names) == 1 and time.monotonic() - began > _SLOW_SECONDS:
            origin = self.values * (self.inputs[0].column is not None)
            self._nearby = _Start(self.motion.at(-1), self.pose, origin)

    def _reason(self, error: MbkinError) -> Diagnostic:
        """Without the count of steps, which on a detour are only its waypoints."""
        found = error.diagnostic
        if not isinstance(error, MotionError) or not len(error.motion):
            return found
        if found.code == "limit_reached":
            return note(found.code, f"{found.items[0]!r} is at its limit.", found.items)
        route = route_of(error.motion)
        unstepped = replace(route, places=route.places[:0])
        return why_stopped(unstepped, [], None) if found.code == "dead_point" else found

    def _before(self, error: MotionError, start: Floats) -> Floats:
        way = np.array([error.limit[each.name] for each in self.inputs]) - start
        length = np.abs(way / self.scales).max()
        return np.asarray(start + way * (1 - _SHORT_OF / max(length, _SHORT_OF)))

    def _moved(self, path: Floats, start: Mechanism | None = None) -> Motion:
        drive = dict(zip(self.names, path.T, strict=True))
        mechanism = self._mechanism if start is None else start
        return move(mechanism, drive, tolerance=self._tolerance, limits=self._limits)
