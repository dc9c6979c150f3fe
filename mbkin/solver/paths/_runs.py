"""Close many steps of a drive together.

The steps stay near the chords of a coarse path of anchors, so none can lie on another branch. They
are filled in by levels, each from the one before, without a Jacobian of their own.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import apply, dot, rotation_vector, row_maxima
from mbkin.solver._thresholds import NO_TRAVEL
from mbkin.solver.iteration._batch import CONVERGED, Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.paths._anchors import REACHES, DrivenSteps, Level, anchors_along
from mbkin.solver.paths._interpolation import STENCIL, interpolated, interpolated_states
from mbkin.solver.paths._stretch import Stations

# The finer level has every eighth step.
_LEVEL, _MOST_CORRECTIONS = 8, 24
# The error, in the unknowns, that a last correction may leave: in a step, in a guess, and in a
# step from which others are interpolated.
_CLOSED, _GUESSED, _NODE = 1e-11, 1e-6, 1e-13
# Stations this near to each other along the drive would give their chord no sure direction.
_SAME_STEP = 1e-4
# Interpolation pays from this many steps times unknowns on.
_FEWEST_INTERPOLATED = 10_000
# A smooth drive is closed at every so-manyth step, with at least this many between two anchors.
_STRIDES, _NODES_PER_ANCHOR = (16, 8, 4), 6
# Steps times numbers in an inverse, in one run: enough for speed, and little memory.
_RUN_NUMBERS = 2_000_000


@dataclass(frozen=True)
class Run:
    """Step i lies on station `of_step[i]`. If the next one failed because its drives disagree,
    `miss` says by how much each does. `level` can serve other steps on the same path.
    """

    stations: Stations
    of_step: Ints
    weakest: float
    miss: Floats | None = None
    level: Level | None = None


def run_length(equations: Equations) -> int:
    return max(64, _RUN_NUMBERS // (equations.shape[0] * equations.shape[1]))


def find_run(steps: DrivenSteps, start: Pose, known: Level | None = None) -> Run | None:
    """As many steps as are clear of singular poses; None if not even one is."""
    if len(steps.lengths) < 2:
        return None
    if steps.equations.is_linear and steps.weights is None:
        return _direct(steps, start)
    level = known or anchors_along(steps, start)
    # The lengths of other steps to the same end may differ by round-off.
    end = level.lengths[-1] + (0 if known is None else _SAME_STEP)
    lengths = steps.lengths[: steps.lengths.searchsorted(end, "right")]
    if len(lengths) < 2:
        return None
    own = level.anchors[level.anchors <= lengths[-1]]
    after = lengths.searchsorted(own)
    # An anchor between two steps is a station too, unless it was one of other steps close by.
    apart = np.minimum(lengths[after] - own, np.abs(own - lengths[after - 1]))
    between = own[apart > (0 if known is None else _SAME_STEP)]
    every = np.union1d(lengths, between) if len(between) else lengths
    stride = 1 if len(between) else _stride(steps, len(lengths), len(own))
    if known is None and len(lengths) > _LEVEL * len(own) / 2:
        level = _finer(steps, level, lengths[:: _LEVEL * max(stride // 2, 1)])
    if stride == 1:
        return _checked(steps, level, every, *_filled(steps, level, every, _CLOSED))
    return _checked(steps, level, every, *_mostly_interpolated(steps, level, every, stride))


def _direct(steps: DrivenSteps, start: Pose) -> Run:
    """The equations of a serial chain or a gear train need no solving."""
    linear = DenseLinear(steps.jacobian(start), steps.thresholds.closed)
    changes = (steps.path - steps.path[0]) @ linear.inverse[:, -steps.channels :].T
    states = steps.equations.advanced(start, changes).state
    return Run(_stations(steps, states, steps.goals, steps.path), steps.of_step, linear.weakest)


def _stations(steps: DrivenSteps, states: State, goals: Floats, path: Floats) -> Stations:
    moves = path[1:] - path[:-1]
    return Stations(steps.equations, states, goals, moves, steps.weights, steps.thresholds.closed)


def _finer(steps: DrivenSteps, level: Level, lengths: Floats) -> Level:
    lengths = np.union1d(lengths, level.lengths)
    states, closed, _, places = _filled(steps, level, lengths, _GUESSED, is_path=True)
    if not closed.all():
        return level
    inverses = steps.inverse(steps.jacobian(steps.equations.closure.pose(states)))
    return replace(level, lengths=lengths, places=places, states=states, inverses=inverses)


def _filled(
    steps: DrivenSteps, level: Level, lengths: Floats, error: float, is_path: bool = False
) -> tuple[State, Bools, Floats, Floats]:
    """Poses between those of a level, whether each has converged, their goals and their places.

    If they follow each other closely from the start, they are a path along which idle parts are
    kept from spinning.
    """
    equations, driven = steps.equations, slice(-steps.channels, None)
    cell = level.lengths[1:-1].searchsorted(lengths, "right")
    goals, path = steps.along(lengths)
    slopes, spans = level.inverses[..., driven], level.places[1:] - level.places[:-1]
    chords = _changes(equations, level.states)
    bends = [(apply(end, spans) - chords).take(cell, 0) for end in (slopes[:-1], slopes[1:])]
    offset, span = path - level.places.take(cell, 0), spans.take(cell, 0)
    share = dot(offset, span) / np.maximum(dot(span, span), NO_TRAVEL**2)
    share = np.minimum(np.maximum(share, 0), 1)[:, None]
    inverses = (level.inverses[1:] - level.inverses[:-1]).take(cell, 0)
    inverses *= share[..., None]
    inverses += level.inverses.take(cell, 0)
    # Hermite's cubic along the chord, and first order across it.
    rest = 1 - share
    change = share * (chords.take(cell, 0) + rest * (rest * bends[0] - share * bends[1]))
    change += apply(inverses[..., driven], offset - share * span)
    states = equations.advanced(equations.closure.pose(level.states[cell]), change).state

    def chord_step(states: State, goals: Floats, inverses: Floats) -> tuple[Floats, Parts]:
        nonlocal is_path
        pose = equations.closure.pose(states)
        misses = equations.aimed(goals).residual(pose)
        if is_path:
            misses, is_path = misses + equations.drift(pose), False
        step = apply(inverses, -misses)
        return row_maxima(step), (equations.advanced(pose, step).state, goals, inverses)

    found = correct(
        (states, goals, inverses),
        chord_step,
        error,
        _MOST_CORRECTIONS,
        count=len(goals),
        contraction=0.7,
        longest=REACHES.longest,
    )
    return found.parts[0], found.status == CONVERGED, goals, path


def _changes(equations: Equations, states: State) -> Floats:
    """The unknowns from each pose to the next, with each ball's true turn."""
    changes = states.coordinates[1:] - states.coordinates[:-1]
    if len(balls := equations.system.balls):
        turns = states.rotations[1:] @ states.rotations[:-1].swapaxes(-1, -2)
        changes[:, balls] = rotation_vector(turns)
    return np.asarray(changes.take(equations.columns, 1) / equations.unit)


def _stride(steps: DrivenSteps, count: int, anchors: int) -> int:
    """The greatest stride from which the drive's own steps follow by interpolation, or 1."""
    if count * steps.equations.shape[1] < _FEWEST_INTERPOLATED or steps.weights is not None:
        return 1
    for stride in _STRIDES:
        if count > stride * max(_NODES_PER_ANCHOR * anchors, 2 * STENCIL):
            found = interpolated(steps.path[:count:stride], stride)
            if np.median(row_maxima(found - steps.path[: len(found)])) < _NODE / 10:
                return stride
    return 1


def _mostly_interpolated(
    steps: DrivenSteps, level: Level, lengths: Floats, stride: int
) -> tuple[State, Bools, Floats, Floats]:
    """As `_filled`, for steps that follow each other smoothly.

    The steps between two closed ones are taken from the polynomial if the middle one, whose error
    is the greatest, is closed, and if the drive lies on its own polynomial. Others are corrected.
    """
    count, equations = len(lengths), steps.equations
    goals, path = steps.goals[:count], steps.path[:count]
    nodes, closed, _, _ = _filled(steps, level, lengths[::stride], _NODE, is_path=True)
    if not closed.all():
        return _filled(steps, level, lengths, _CLOSED)
    states, middles = interpolated_states(nodes, stride), slice(stride // 2, None, stride)
    covered = len(states.progress)
    misses = equations.aimed(goals[:covered][middles]).residual(
        equations.closure.pose(states[middles])
    )
    # Near a singular pose, a small gap is a larger error of the pose.
    allowed = _CLOSED * min(1, 10 * level.weakest)
    closed = np.zeros(count, bool)
    closed[: covered - 1] = (row_maxima(misses) <= allowed).repeat(stride)
    closed[:covered] &= row_maxima(interpolated(path[::stride], stride) - path[:covered]) <= allowed
    closed[::stride] = True
    if covered < count:
        states = State.joined([states, states[: count - covered]])
    if len(others := np.flatnonzero(~closed)):
        states[others], closed[others], _, _ = _filled(steps, level, lengths[others], _CLOSED)
    return states, closed, goals, path


def _checked(
    steps: DrivenSteps,
    level: Level,
    lengths: Floats,
    states: State,
    closed: Bools,
    goals: Floats,
    path: Floats,
) -> Run | None:
    """The stations at these lengths, up to the last step before any that fails."""
    equations, own = (
        steps.equations,
        lengths.searchsorted(steps.lengths[steps.lengths <= lengths[-1]]),
    )
    good, miss = np.logical_and.accumulate(closed)[own], None
    if steps.weights is not None:
        misses = equations.aimed(goals).residual(equations.closure.pose(states))[
            :, -steps.channels :
        ]
        agree = row_maxima(misses[own]) <= steps.thresholds.agreed
        if not agree.all() and good[: agree.argmin()].all():
            miss = misses[own[agree.argmin()]]
        good &= np.logical_and.accumulate(agree)
        goals = equations.moved_goal(goals, misses)
    count = max(int(np.count_nonzero(good)), 1)
    if count < 2 and miss is None:
        return None
    kept = slice(own[count - 1] + 1)
    stations = _stations(steps, states[kept], goals[kept], path[kept])
    return Run(stations, own[steps.of_step[steps.of_step < count]], level.weakest, miss, level)
