"""How far a batch of designs misses the targets and passes the limits, with the derivatives.

A design is a vector: its dimensions, then the free inputs at each target. Its poses follow from it
by Newton steps, and their derivatives by the implicit function theorem.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.design._adjustable import Adjustable
from mbkin.design._checkpoints import Checkpoints, at_peaks, peak_weights
from mbkin.design._task import Task
from mbkin.equations._coordinates import Coordinate, coordinates_named, wrapped
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.equations._ranges import law_ranges, limits_of
from mbkin.geometry._rigid import apply, dot, rotation_vector
from mbkin.motion.drives._drive import Drive
from mbkin.motion.drives._winding import is_signed
from mbkin.solver.closure._approach import passes_singular
from mbkin.solver.closure._limits import Limits
from mbkin.solver.iteration._batch import CONVERGED
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._levenberg_marquardt import damped_solve

# Newton steps are cut to this length, in radians or loop lengths, so a loop keeps its assembly.
_LONGEST_STEP, _LOST = 0.7, 1.5
_MOST_CORRECTIONS = 8
# Between two checkpoints, the joints keep this near to the mean of the two tangents; and a share
# of their step further, for a screw that takes many turns.
_MOST_SWERVE, _SWERVE_SHARE = 0.2, 0.1
# The square of the Jacobian's determinant is smooth, and negative beyond a dead point. Between two
# checkpoints it must keep this share of its value at them.
_LEAST_VOLUME = 0.1
# Where the joints run this many times faster than elsewhere, a real machine has a dead point.
_MOST_SPEEDUP = 50.0


@dataclass
class Trial:
    """Designs with their poses, and the `follows` (designs, checkpoints, moving, n) of those by the
    dimensions and the held rows' goals. `excess` is positive past a limit. `gaps` are what the
    loops of an overconstrained mechanism cannot close. `volumes` are the logarithms of the
    squared determinants.
    """

    designs: Floats
    states: State
    follows: Floats
    misses: Floats
    miss_slopes: Floats
    excess: Floats
    excess_slopes: Floats
    gaps: Floats
    gap_slopes: Floats
    volumes: Floats
    works: Bools

    @classmethod
    def joined(cls, first: Trial, second: Trial) -> Trial:
        pairs = ([getattr(own, each.name) for own in (first, second)] for each in fields(cls))
        parts: list[Any] = [
            State.joined(p) if isinstance(p[0], State) else np.concatenate(p) for p in pairs
        ]
        return cls(*parts)

    def __getitem__(self, index: Any) -> Trial:
        return Trial(*(getattr(self, each.name)[index] for each in fields(self)))

    def __setitem__(self, index: Any, other: Trial) -> None:
        for each in fields(self):
            getattr(self, each.name)[index] = getattr(other, each.name)


class Reference(NamedTuple):
    """(designs, 1): the reference poses, with the rows' `origins`, the `held` rows' values, and
    the Jacobians by the pose.
    """

    states: Any
    origins: Floats
    held: Floats
    matrices: Floats


class Problem:
    """The rows are the closure, the held coordinates (the drive, then the free inputs), the
    targets, and the limited coordinates.
    """

    def __init__(self, task: Task) -> None:
        self.task, request = task, task.request
        self.twin = twin = Adjustable(task.rank, task.seats, task.frames, task.spins)
        system, self.moving = twin.system, twin.real[task.moving]
        poses = {twin.frames[body]: own for body, own in (request.poses or {}).items()}
        self._targets = targets = Drive(system).read(request.values, poses)
        self.held = [
            coordinates_named(system, c.name)[0] for c in [*task.drive.channels, *task.inputs]
        ]
        self.ranges = [*limits_of(system), *law_ranges(system)]
        read = [*self.held, *targets.channels, *(each.coordinate for each in self.ranges)]
        self._equations = equations = Equations(
            twin.closure, [twin.no_spin, *(c.rows for c in read)]
        )
        first = equations.shape[0] - len(read)
        self._read = slice(first, None)
        self._closing = np.unique(
            equations.row[np.isin(equations.column, self.moving) & (equations.row < first)]
        )
        self.solved = np.r_[self._closing, first + np.arange(len(self.held))]
        self._watched = slice(first + len(self.held), None)
        self.dimensions, self.free = task.seats.count, len(task.inputs)
        self.unknowns = self.dimensions + task.count * self.free
        self.driven = _to_rows(self.held[: task.driven.shape[1]], task.driven)
        self.goals = targets.to_rows(task.goals)
        self._weights = task.weights * targets.scales
        hinged = Limits(twin.closure, []).hinged
        self._near = np.array([_near(each, system.tables.measures) for each in read])
        self._wraps = np.array([each.rows.periodic for each in self.held], bool)
        # Measured angles of a hinge often come without their whole turns.
        jumps = np.abs(np.diff(self.goals, axis=0, prepend=0)).max(axis=0) > np.pi
        turning = [c.column is not None and hinged[c.column] for c in targets.channels]
        self.periodic: Bools = np.array([c.rows.periodic for c in targets.channels]) | (
            turning & jumps
        )
        names = [each.name for each in targets.channels]
        self.is_ordered = (len(self.held), self.free) == (1, 1) and self.held[0].name not in names
        self.is_cyclic = self.is_ordered and (
            self.held[0].rows.periodic
            or (self.held[0].column is not None and hinged[self.held[0].column])
        )
        ends = _to_rows(
            [each.coordinate for each in self.ranges],
            np.array([(r.low, r.high) for r in self.ranges]).reshape(-1, 2).T,
        )
        self.side, self.limited = np.nonzero(np.isfinite(ends))
        self._ends = ends[self.side, self.limited]
        self._closed = task.rank.thresholds.tight / 10
        self.is_serial = not len(self._closing) and all(c.rows.constant for c in self.held)
        self.is_overconstrained = len(self.solved) > len(self.moving)

    def reference(self, dimensions: Floats) -> Reference:
        rest = State.stacked([self.twin.closure.rest.state])
        states = rest[np.zeros((len(dimensions), 1), np.intp)]
        self.twin.seat(states, dimensions)
        values, jacobians, _ = self.linearized(states)
        origins = self._origins(values)
        held = self._held_values(values - origins)
        return Reference(states, origins, held, self.by_pose(jacobians))

    def knots(self, designs: Floats) -> Floats:
        """(designs, targets, held): the held rows' goals at the targets."""
        free = designs[:, self.dimensions :].reshape(len(designs), self.task.count, self.free)
        return np.concatenate(
            [np.broadcast_to(self.driven, (len(designs), *self.driven.shape)), free], 2
        )

    def linearized(self, states: State) -> tuple[Floats, Floats, Floats]:
        """All rows' values, their Jacobian, and the bodies' displacements."""
        equations, pose = self._equations, self.twin.closure.pose(states)
        return equations.residual(pose), equations.dense(equations.jacobian(pose)), pose.bodies

    def advanced(self, states: State, steps: Floats) -> State:
        change = np.zeros(states.coordinates.shape)
        change[..., self.moving] = steps * self.twin.system.unit[self.moving]
        return self.twin.closure.kinematics.advanced(states, change, np.zeros(()))

    def _origins(self, values: Floats) -> Floats:
        """What to take from the rows' values, given those (designs, 1, rows) as drawn.

        So a rod has its new length, and a signed angle the whole turns of a drawn one.
        """
        origins = values.copy()
        turns = np.nan_to_num(np.round((values[..., self._read] - self._near) / (2 * np.pi)))
        origins[..., self._read] = 2 * np.pi * turns
        return origins

    def gaps(self, values: Floats, goals: Floats) -> Floats:
        """The residual of the closure and the held rows."""
        gaps = values[..., self.solved]
        held = gaps[..., len(self._closing) :] - goals
        gaps[..., len(self._closing) :] = np.where(self._wraps, wrapped(held), held)
        return gaps

    def _held_values(self, values: Floats) -> Floats:
        return values[..., self.solved[len(self._closing) :]]

    def by_pose(self, jacobians: Floats) -> Floats:
        return jacobians[..., self.solved[:, None], self.moving]

    def misses(self, values: Floats, bodies: Floats) -> Floats:
        """(..., targets, channels), weighted, for poses (..., targets or 1)."""
        misses = values[..., self._watched][..., : self.goals.shape[1]] - self.goals
        return np.asarray(shortest(misses, self.periodic, self._targets, bodies) * self._weights)

    def excess(self, values: Floats) -> Floats:
        """(..., sides of limits)."""
        own = values[..., self._watched][..., self.goals.shape[1] + self.limited]
        return np.asarray((own - self._ends) * (2 * self.side - 1))

    def predicted(self, checkpoints: Checkpoints, now: Trial, steps: Floats) -> State:
        """The poses after steps of the designs, to first order."""
        count = self.dimensions
        knots = self.knots(now.designs + steps) - self.knots(now.designs)
        goals = checkpoints.shares[:, 1:] @ knots
        change = apply(now.follows[..., :count], steps[:, None, :count])
        return self.advanced(now.states, change + apply(now.follows[..., count:], goals))

    def trial(
        self, checkpoints: Checkpoints, designs: Floats, guess: State, accuracy: float
    ) -> Trial:
        """Newton steps end with one below `accuracy`, whose effect is added to first order."""

        def step(_: Trial | None, designs: Floats, states: State) -> tuple[Floats, Any]:
            now, size = self._newton(checkpoints, designs, states)
            if not self.is_overconstrained:
                return size, (now, designs, now.states)
            change, gaps = self._unbinding(now), np.abs(now.gaps).max(axis=1)
            size = np.where(gaps > self._closed, np.maximum(size, 2 * accuracy), size)
            return size, (now, designs + change, self.predicted(checkpoints, now, change))

        start, most = (None, designs, guess), _MOST_CORRECTIONS * (1 + self.is_overconstrained)
        with np.errstate(all="ignore"):
            found = correct(start, step, accuracy, most, count=len(designs), longest=_LOST)
        now: Trial = found.parts[0]
        now.works &= found.status == CONVERGED
        return now

    def _unbinding(self, now: Trial) -> Floats:
        """The least change of the designs, within the bounds, that closes the gaps.

        Damping by the gap keeps it out of directions that only the gap opens.
        """
        seats, count = self.task.seats, self.dimensions
        low, high = seats.low - now.designs[:, :count], seats.high - now.designs[:, :count]
        slopes = np.nan_to_num(now.gap_slopes)
        slopes[..., :count] *= ((low < 0) & (high > 0))[:, None]
        gaps = np.nan_to_num(now.gaps)
        damping = np.maximum(dot(gaps, gaps), self._closed)
        change = -damped_solve(slopes, damping, apply(slopes.mT, gaps)[..., None])[..., 0]
        change[:, :count] = change[:, :count].clip(low, high)
        return change

    def _newton(
        self, checkpoints: Checkpoints, designs: Floats, states: State
    ) -> tuple[Trial, Floats]:
        count, closing, size = self.dimensions, len(self._closing), len(designs)
        states.coordinates[:, 0], states.rotations[:, 0] = 0, np.eye(3)
        self.twin.seat(states, designs[:, :count])
        values, jacobians, bodies = self.linearized(states)
        values -= self._origins(values[:, :1])
        knots = np.concatenate([self._held_values(values[:, :1]), self.knots(designs)], 1)
        goals = checkpoints.shares @ knots
        by_size = jacobians[..., self.twin.seated] @ self.twin.slopes(designs[:, :count])[:, None]
        # Each residual is by the dimensions, then by the held rows' goals, then itself.
        sides = np.zeros((size, checkpoints.count, len(self.solved), count + len(self.held) + 1))
        drawn = np.ones((checkpoints.count, len(self.solved), 1))
        drawn[:, closing:, 0] = checkpoints.shares[:, :1]
        sides[..., :count] = by_size[:, :, self.solved] - drawn * by_size[:, :1, self.solved]
        sides[..., closing:, count:-1] = -np.eye(len(self.held))
        sides[..., -1] = self.gaps(values, goals)
        matrices = self.by_pose(jacobians)
        follows = np.nan_to_num(-damped_solve(matrices, 0.0, matrices.mT @ sides))
        lengths = np.abs(follows[..., -1]).max(axis=2, keepdims=True)
        steps = follows[..., -1] / np.maximum(lengths / _LONGEST_STEP, 1)
        states = self.advanced(states, steps)
        watched = jacobians[:, :, self._watched, self.moving] @ follows
        watched[..., :count] += by_size[:, :, self._watched]
        at, channels = checkpoints.targets, self.goals.shape[1]
        aimed = watched[:, at, :channels] * self._weights[:, None]
        misses = self.misses(values[:, at], bodies[:, at]) + aimed[..., -1]
        limited = watched[:, :, channels + self.limited] * (2 * self.side - 1)[:, None]
        excess, moves = self.excess(values) + limited[..., -1], np.diff(goals, axis=1)
        peaks = peak_weights(excess, moves)
        excess, limited = (
            at_peaks(peaks, excess),
            at_peaks(peaks, self.by_design(limited, checkpoints.shares)),
        )
        order, order_slopes = self._disorder(designs)
        left = (sides + matrices @ follows) if self.is_overconstrained else sides[:, :, :0]
        rows = size, -1, self.unknowns
        found = Trial(
            designs,
            states,
            follows[..., :-1],
            misses.reshape(size, -1),
            self.by_design(aimed, checkpoints.shares[at]).reshape(rows),
            np.concatenate([excess.reshape(size, -1), order], 1),
            np.concatenate([limited.reshape(size, excess[0].size, self.unknowns), order_slopes], 1),
            left[..., -1].reshape(size, -1),
            self.by_design(left, checkpoints.shares).reshape(
                size, left[0, ..., 0].size, self.unknowns
            ),
            volumes := np.linalg.slogdet(matrices.mT @ matrices)[1],
            np.isfinite(misses).all(axis=(1, 2)) & np.isfinite(volumes).all(axis=1),
        )
        found.works[found.works] = self._on_one_branch(
            found[found.works], matrices[found.works], moves[found.works]
        )
        return found, lengths.max(axis=(1, 2))

    def by_design(self, slopes: Floats, shares: Floats) -> Floats:
        """(designs, checkpoints, rows, unknowns), from slopes by dimensions and held goals."""
        free = slopes[..., self.dimensions + self.driven.shape[1] :][..., : self.free]
        spread = free[..., None, :] * shares[..., None, 1:, None]
        spread = spread.reshape(*free.shape[:-1], self.unknowns - self.dimensions)
        return np.concatenate([slopes[..., : self.dimensions], spread], -1)

    def _disorder(self, designs: Floats) -> tuple[Floats, Floats]:
        """The one input goes one way, and through one turn at most."""
        if not self.is_ordered:
            return np.zeros((len(designs), 0)), np.zeros((len(designs), 0, self.unknowns))
        each = np.eye(self.unknowns)[self.dimensions :]
        rows = np.r_[each[:-1] - each[1:], (each[-1:] - each[:1]) * self.is_cyclic]
        slopes = (
            np.where(designs[:, -1] < designs[:, self.dimensions], -1.0, 1.0)[:, None, None] * rows
        )
        return apply(slopes, designs) - 2 * np.pi * (np.arange(len(rows)) == len(rows) - 1), slopes

    def _on_one_branch(self, now: Trial, matrices: Floats, moves: Floats) -> Bools:
        """Whether the inputs take each checkpoint to the next, with no dead point on the way."""
        if self.is_serial or not len(moves):
            return np.ones(len(moves), bool)
        system, tangents = self.twin.system, now.follows[..., self.dimensions :]
        actual = np.diff(now.states.coordinates, axis=1) / system.unit
        turns = now.states.rotations
        actual[..., system.balls] = rotation_vector(turns[:, 1:] @ turns[:, :-1].mT)
        swerves = actual[..., self.moving] - apply(tangents[:, 1:] + tangents[:, :-1], moves) / 2
        allowed = _MOST_SWERVE + _SWERVE_SHARE * np.abs(actual[..., self.moving])
        speeds = np.abs(tangents).max(axis=(2, 3))
        works = (np.abs(swerves) < allowed).all(axis=(1, 2))
        works &= speeds.max(axis=1) < _MOST_SPEEDUP * speeds.min(axis=1)
        volumes = np.exp(now.volumes - now.volumes.max(axis=1, keepdims=True))[..., None]
        least = at_peaks(peak_weights(-volumes, moves), volumes)
        sampled = np.minimum(np.minimum(volumes[:, :-2], volumes[:, 2:]), volumes[:, 1:-1])
        works &= (least[:, 1:-1] > _LEAST_VOLUME * sampled).all(axis=(1, 2))
        before, after = (
            each.reshape(-1, *matrices.shape[2:])
            for each in (matrices[works, :-1], matrices[works, 1:])
        )
        works[works] = ~passes_singular(before, after).reshape(-1, moves.shape[1]).any(axis=1)
        return np.asarray(works)


def shortest(misses: Floats, periodic: Bools, targets: Drive, bodies: Floats) -> Floats:
    """Without whole turns, and with the turns from the targets to the bodies in space."""
    misses = np.where(periodic, wrapped(misses), misses)
    for first, goals in targets.rotations.items():
        turns = bodies[..., targets.channels[first].rows.pushed[1][0], :3, :3]
        misses[..., first : first + 3] = rotation_vector(turns @ goals.mT)
    return misses


def _to_rows(coordinates: list[Coordinate], values: Floats) -> Floats:
    return (values - [each.offset for each in coordinates]) / [each.scale for each in coordinates]


def _near(coordinate: Coordinate, measures: Any) -> float:
    is_named = is_signed(coordinate) and coordinate.name in measures
    return measures[coordinate.name].near if is_named else np.nan
