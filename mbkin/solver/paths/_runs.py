"""Close many steps of a drive together.

A coarse path of anchors is followed one by one, and between two anchors the Jacobian provably keeps
its rank along the chord. The steps between them stay near that chord, so none can lie on another
branch. They are filled in by levels, each from the one before, without a Jacobian of their own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import apply, dot, norm, rotation_vector
from mbkin.solver._thresholds import NO_TRAVEL, Thresholds
from mbkin.solver.closure._newton import largest
from mbkin.solver.iteration._batch import CONVERGED, Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._predictor_corrector import StepControl, follow_path
from mbkin.solver.paths._stretch import Stations

# The most that an unknown changes between anchors, in radians or loop lengths.
_REACHES = StepControl(first=0.6, shortest=1e-3, longest=0.6)
# Nearer to a singular pose than this least singular value, the series must take over.
_REGULAR = 1e-3
# The bound on the spectral radius of inverse(A) (B - A); below 1, no blend of A and B is singular.
_MOST_CHANGE = 0.6
# A step may lie this many least singular values beside its anchors' chord.
_ASIDE = 1.0
# An anchor is only a guess for the steps around it, so a Newton step this short ends its search.
_ROUGH, _MOST_NEWTON_STEPS = 0.05, 4
# Between anchors this many roots of the least singular value apart, curvature cannot cancel it.
_CURVED = 1.0
_LEVEL, _MOST_CORRECTIONS = 8, 24
# The error, in the unknowns, that a last correction may leave: in a step, and in a guess.
_CLOSED, _GUESSED = 1e-11, 1e-6
# Where drives repeat each other, the joints' own rows count this many times more.
_JOINT_WEIGHT = 1e3
# Steps times numbers in an inverse, in one run: enough for speed, and little memory.
_RUN_NUMBERS = 2_000_000


@dataclass(frozen=True)
class Run:
    """Step i lies on station `of_step[i]`. If the next one failed because its drives disagree,
    `miss` says by how much each does.
    """

    stations: Stations
    of_step: Ints
    weakest: float
    miss: Floats | None = None


@dataclass(frozen=True)
class _Anchor:
    """A pose at a `length` along the drive and a `place` on its path."""

    length: float
    place: Floats
    pose: Pose
    jacobian: Floats
    inverse: Floats
    weakest: float
    # What a step gains beyond first order, for each unit of its length squared.
    bend: Floats | float = 0.0


@dataclass(frozen=True)
class _Level:
    """Poses at `lengths` along the drive, with the inverses of their Jacobians."""

    lengths: Floats
    states: State
    inverses: Floats


def joint_weights(equations: Equations) -> Floats:
    """For each row. They keep the loops closed where the drives cannot all be met."""
    own = np.arange(equations.shape[0]) < equations.shape[0] - len(equations.origin)
    return np.where(own, _JOINT_WEIGHT, 1.0)


def run_length(equations: Equations) -> int:
    return max(64, _RUN_NUMBERS // (equations.shape[0] * equations.shape[1]))


class RunFinder:
    """`goals` (steps + 1, driven rows) begin with that of the start, and `path` is the same with
    turns summed. `repeats` allows more drives than freedoms, if they agree.
    """

    def __init__(
        self,
        equations: Equations,
        thresholds: Thresholds,
        goals: Floats,
        path: Floats,
        repeats: bool,
    ) -> None:
        self._equations, self._thresholds = equations, thresholds
        self._weights = joint_weights(equations) if repeats else None
        moves = norm(np.diff(path, axis=0))
        moved = np.r_[True, moves > NO_TRAVEL]
        self._of_step = (moved.cumsum() - 1)[1:]
        self._goals, self._path = goals[moved], path[moved]
        self._lengths = np.r_[0, moves[moved[1:]].cumsum()]
        self._channels = path.shape[1]

    def run(self, start: Pose) -> Run | None:
        """As many steps as are clear of singular poses; None if not even one is."""
        if len(self._lengths) < 2:
            return None
        if self._equations.is_linear and self._weights is None:
            return self._direct(start)
        anchors, weakest = self._anchors(start)
        count = int(np.searchsorted(self._lengths, anchors.lengths[-1], "right"))
        if count < 2:
            return None
        steps = self._lengths[:count]
        own = anchors.lengths[anchors.lengths <= steps[-1]]
        if count > _LEVEL * len(own) / 2:
            coarse = np.union1d(steps[::_LEVEL], anchors.lengths)
            states, closed, _ = self._filled(anchors, coarse, _GUESSED)
            if closed.all():
                pose = self._equations.closure.pose(states)
                anchors = _Level(coarse, states, self._inverse(self._jacobian(pose)))
        return self._checked(anchors, np.union1d(steps, own), weakest)

    def _direct(self, start: Pose) -> Run | None:
        """The equations of an open chain or a gear train need no solving."""
        equations = self._equations
        linear = DenseLinear(self._jacobian(start), self._thresholds.closed)
        changes = (self._path - self._path[0]) @ linear.inverse[:, -self._channels :].T
        states = equations.advanced(start, changes).state
        stations = self._stations(states, self._goals, self._path)
        return Run(stations, self._of_step, linear.weakest)

    def _stations(self, states: State, goals: Floats, path: Floats) -> Stations:
        moves, zero = np.diff(path, axis=0), self._thresholds.closed
        return Stations(self._equations, states, goals, moves, self._weights, zero)

    def _along(self, lengths: Floats) -> tuple[Floats, Floats]:
        """The goals, and the places on the path, at lengths along the drive."""
        cell = np.searchsorted(self._lengths[:-1], lengths, "right") - 1
        share = (lengths - self._lengths[cell]) / (self._lengths[cell + 1] - self._lengths[cell])
        move = (self._path[cell + 1] - self._path[cell]) * share[..., None]
        return self._equations.moved_goal(self._goals[cell], move), self._path[cell] + move

    def _jacobian(self, pose: Pose) -> Floats:
        return self._equations.dense(self._equations.jacobian(pose))

    def _inverse(self, jacobian: Floats) -> Floats:
        """NaN where a Jacobian has lost rank, unless the drives repeat each other."""
        if self._weights is not None:
            zero = _JOINT_WEIGHT * self._thresholds.closed
            return DenseLinear(jacobian, zero, self._weights).inverse
        turned = jacobian.swapaxes(-1, -2)
        try:
            if jacobian.shape == turned.shape:
                return np.asarray(np.linalg.inv(jacobian))
            square = np.linalg.inv(turned @ jacobian)
        except np.linalg.LinAlgError:
            return np.full_like(turned, np.nan)
        # In the product with the Jacobian, a lost rank would cancel and go unseen.
        return np.asarray(np.where(np.abs(square) < _REGULAR**-4, square, np.nan) @ turned)

    def _weakest(self, inverse: Floats) -> float:
        """A lower bound on the least singular value that is within a small factor of it."""
        if not largest(inverse) < 1 / _REGULAR:
            return 0.0
        square = inverse @ inverse.T
        square = square @ square
        return float(np.vdot(square, square) ** -0.125)

    def _anchors(self, start: Pose) -> tuple[_Level, float]:
        """The coarse path, as far as it is clear, and the least singular value on it."""
        jacobian = self._jacobian(start)
        inverse = self._inverse(jacobian)
        first = _Anchor(0.0, self._path[0], start, jacobian, inverse, self._weakest(inverse))

        def ends(path: list[_Anchor]) -> bool:
            return path[-1].length >= self._lengths[-1] or path[-1].weakest <= _REGULAR

        anchors = follow_path([first], self._next, ends, _REACHES, 1.3)[0]
        anchors = anchors[: max(sum(each.weakest > _REGULAR for each in anchors), 1)]
        level = _Level(
            np.array([each.length for each in anchors]),
            State.stacked([each.pose.state for each in anchors]),
            np.array([each.inverse for each in anchors]),
        )
        return level, min(each.weakest for each in anchors)

    def _next(self, path: list[_Anchor], reach: float) -> tuple[_Anchor | None, float]:
        """The next anchor, if it is on the same branch, and the reach that was used."""
        last = path[-1]
        reach = min(reach, _CURVED * last.weakest**0.5)
        length, goal, place, change = self._ahead(last, reach)
        equations, size = self._equations.aimed(goal), largest(change)

        def newton(pose: Pose, total: Floats, *_: Floats) -> tuple[float, Parts]:
            inverse = self._inverse(jacobian := self._jacobian(pose))
            step = -inverse @ equations.residual(pose)
            if not largest(total + step - change) <= max(size / 2, _ROUGH):
                return np.nan, (pose, total, jacobian, inverse)
            return largest(step), (equations.advanced(pose, step), total + step, jacobian, inverse)

        # The last anchor has shown how the path bends.
        total = change + last.bend * float(change @ change)
        guess = equations.advanced(last.pose, total), total
        found = correct(guess, newton, _ROUGH, _MOST_NEWTON_STEPS, results=4)
        pose, total, jacobian, inverse = found.parts
        growth = last.inverse @ (jacobian - last.jacobian)
        if found.status != CONVERGED or not ((growth @ growth) ** 2).sum() < _MOST_CHANGE**4:
            return None, min(reach, size)
        back = inverse[:, -self._channels :] @ (last.place - place)
        bend = (-total - back) / max(float(back @ back), _ROUGH**2)
        return _Anchor(length, place, pose, jacobian, inverse, self._weakest(inverse), bend), reach

    def _ahead(self, last: _Anchor, reach: float) -> tuple[float, Floats, Floats, Floats]:
        """The next anchor, at a step if one is in reach: its length, its goal, its place on the
        path, and the change of the unknowns to it at first order.
        """
        first, count = int(self._lengths.searchsorted(last.length, "right")), 64
        slopes = last.inverse[:, -self._channels :].T
        while True:
            changes = (self._path[first : first + count] - last.place) @ slopes
            moves = changes.copy()
            moves[1:] -= changes[:-1]
            travel = np.abs(moves).max(axis=1).cumsum()
            within = int(travel.searchsorted(reach))
            if within < count:
                break
            count *= 8
        if not within:
            share = min(reach / travel[0], 0.5)
            length = last.length + share * (self._lengths[first] - last.length)
            return length, *self._along(np.array(length)), share * changes[0]
        curved = self._channels > 1
        while curved and within > 1 and _aside(changes[:within]) > _ASIDE * last.weakest:
            within = within * 2 // 3
        step = first + within - 1
        return float(self._lengths[step]), self._goals[step], self._path[step], changes[within - 1]

    def _filled(self, level: _Level, lengths: Floats, error: float) -> tuple[State, Bools, Floats]:
        """Poses between those of a level, whether each has converged, and their goals."""
        cell = np.searchsorted(level.lengths[:-1], lengths, "right") - 1
        goals, path = self._along(lengths)
        known, slopes = self._along(level.lengths)[1], level.inverses[..., -self._channels :]
        spans, chords = np.diff(known, axis=0), self._changes(level.states)
        bends = [apply(end, spans) - chords for end in (slopes[:-1], slopes[1:])]
        offset, span = path - known[cell], spans[cell]
        share = (dot(offset, span) / np.maximum(dot(span, span), NO_TRAVEL**2)).clip(0, 1)[:, None]
        inverses = np.diff(level.inverses, axis=0)[cell]
        inverses *= share[..., None]
        inverses += level.inverses[cell]
        # Hermite's cubic along the chord, and first order across it.
        curve = share * (1 - share) * ((1 - share) * bends[0][cell] - share * bends[1][cell])
        across = apply(inverses[..., -self._channels :], offset - share * span)
        start = self._equations.closure.pose(level.states[cell])
        states = self._equations.advanced(start, share * chords[cell] + curve + across).state
        found = correct(
            (states, goals, inverses),
            self._chord_step,
            error,
            _MOST_CORRECTIONS,
            count=len(goals),
            contraction=0.7,
            longest=_REACHES.longest,
        )
        return found.parts[0], found.status == CONVERGED, goals

    def _changes(self, states: State) -> Floats:
        """The unknowns from each pose to the next, with each ball's true turn."""
        equations, changes = self._equations, np.diff(states.coordinates, axis=0)
        turns = states.rotations[1:] @ states.rotations[:-1].swapaxes(-1, -2)
        changes[:, equations.system.balls] = rotation_vector(turns)
        return np.asarray(changes[:, equations.columns] / equations.unit)

    def _chord_step(self, states: State, goals: Floats, inverses: Floats) -> tuple[Floats, Parts]:
        equations, pose = self._equations.aimed(goals), self._equations.closure.pose(states)
        steps = -apply(inverses, equations.residual(pose))
        return np.abs(steps).max(axis=1), (equations.advanced(pose, steps).state, goals, inverses)

    def _checked(self, level: _Level, lengths: Floats, weakest: float) -> Run | None:
        """The stations at these lengths, up to the last step before any that fails."""
        states, closed, goals = self._filled(level, lengths, _CLOSED)
        steps = np.searchsorted(lengths, self._lengths[self._lengths <= lengths[-1]])
        good, miss = np.logical_and.accumulate(closed)[steps], None
        if self._weights is not None:
            pose = self._equations.closure.pose(states)
            misses = self._equations.aimed(goals).residual(pose)[:, -self._channels :]
            agree = np.abs(misses[steps]).max(axis=1) <= self._thresholds.agreed
            if not agree.all() and good[: agree.argmin()].all():
                miss = misses[steps[agree.argmin()]]
            good &= np.logical_and.accumulate(agree)
            goals = self._equations.moved_goal(goals, misses)
        count = max(int(good.sum()), 1)
        if count < 2 and miss is None:
            return None
        kept = slice(steps[count - 1] + 1)
        stations = self._stations(states[kept], goals[kept], self._along(lengths[kept])[1])
        return Run(stations, steps[self._of_step[self._of_step < count]], weakest, miss)


def _aside(changes: Floats) -> float:
    """How far a path from the origin strays from its chord."""
    way = changes[-1] / max(float(norm(changes[-1])), NO_TRAVEL)
    along = (changes @ way).clip(0, norm(changes[-1]))
    return largest(changes - along[:, None] * way)
