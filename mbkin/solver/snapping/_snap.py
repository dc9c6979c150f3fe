"""Find the exact geometry that rounded numbers stand for.

First the modes of the reference pose are made exact. Then each nearly closed path that leaves it
is a hypothesis, which stands if a change within the tolerance closes its poses, and new ones too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mbkin._types import Floats
from mbkin.equations._pose import State
from mbkin.model._mechanism import Mechanism
from mbkin.solver.branching._block import Block
from mbkin.solver.closure._dimensions import Dimensions
from mbkin.solver.closure._snap_fit import SNAPPED, Fit, Sample, fit
from mbkin.solver.rank._rank import Rank
from mbkin.solver.snapping._loose_paths import loose_walk, starting_directions, weak_modes
from mbkin.sparse._factor import Factor

# Beyond this many unknowns in its stressed parts, a mechanism is not snapped.
MOST_UNKNOWNS = 12_000
# Up to this many unknowns, a whole cycle is sampled and singular poses on it are made exact.
MOST_DENSE = 400
# So many modes at random ask as much of the geometry as all of them do.
_MOST_MODES = 12
# Poses of a path: for a first look, the fewest that count, for a cycle, and in a large mechanism.
_GLANCE, _FEWEST, _CYCLE, _LARGE_PATH = 5, 4, 24, 6
_MOST_STARTS, _MOST_STARTS_IF_LARGE = 24, 3
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Snap:
    """`moves` tells that the change gave a real motion, or that one was seen in all the modes."""

    fit: Fit
    moves: bool

    @property
    def distance(self) -> float:
        """The largest correction, as a fraction of the size; zero if it is only round-off."""
        return self.fit.distance * (self.fit.distance > 10 * SNAPPED)

    @property
    def mechanism(self) -> Mechanism:
        return self.fit.dimensions.mechanism(self.fit.change)


def stressed_blocks(rank: Rank) -> list[Factor]:
    """Those with modes and self-stress. No others depend on exact geometry."""
    return [factor for factor in rank.factors if factor.nullity and rank.stresses(factor)]


def snap_geometry(
    rank: Rank, tolerance: float, reach: float, crossings: Sequence[State] = ()
) -> Snap | None:
    """The geometry within `reach` in which the modes of `rank` are exact, or None.

    `crossings` are poses in which branches miss each other by about the tolerance.
    """
    factors = (
        [factor for factor in rank.factors if factor.nullity]
        if crossings
        else stressed_blocks(rank)
    )
    start = first_fit(rank, factors)
    if start is None or start.distance > reach:
        return None
    if not factors:
        return Snap(start, False)
    now = fit(start, reach)
    if now is None:
        return None
    block = Block.at(
        now.equations, rank.thresholds, now.equations.closure.rest, np.sqrt(SNAPPED) / 100
    )
    most = _MOST_STARTS if now.equations.shape[1] <= MOST_DENSE else _MOST_STARTS_IF_LARGE
    moves = False
    directions = starting_directions(block, tolerance) if block.modes else ()
    for number, direction in enumerate(islice(directions, most)):
        better = with_motion(now, now.samples[0], direction, tolerance, reach)
        if better is None:
            continue
        # If a mode at random is real, all are.
        smooth = not number and _is_smooth(better, block.modes)
        moves |= smooth or better.change is not now.change
        now = better
        if smooth:
            break
    for state in crossings:
        now = _with_crossing(now, state, tolerance, reach) or now
    return Snap(now, moves)


def first_fit(rank: Rank, factors: list[Factor]) -> Fit | None:
    """The geometry as it is, with the reference pose and its modes as the one sample."""
    columns = np.concatenate([rank.loose[:0], *(factor.layout.columns for factor in factors)])
    if len(columns) > MOST_UNKNOWNS:
        return None
    dimensions, random = Dimensions(rank), np.random.default_rng(0)
    change = np.zeros(dimensions.count)
    equations = rank.equations_near(columns).of(dimensions.closure(change))
    count = min(max((factor.nullity for factor in factors), default=0), _MOST_MODES)
    modes = np.zeros((count, rank.system.columns))
    for factor in factors:
        own = min(factor.nullity, count)
        vectors = factor.null_vectors(random.standard_normal((factor.nullity, own)))
        modes[:own, factor.layout.columns] = np.linalg.qr(vectors)[0].T
    reference = Sample(rank.closure.rest.state, modes=modes[:, equations.columns], fixed=True)
    return Fit(dimensions, change, equations, [reference])


def with_motion(
    now: Fit, start: Sample, direction: Floats, tolerance: float, reach: float
) -> Fit | None:
    """The fit in which the nearly closed path from a pose is exact; None if there is none."""
    glance = _path(now, start, direction, tolerance, _GLANCE, 0)
    if len(glance) < _FEWEST:
        return None
    singular = _kept_singular(now, glance, tolerance)
    for samples in ([singular] if singular else []) + [glance]:
        if exact := _as_it_is(now, samples):
            return replace(now, samples=now.samples + exact)
        modes = 0 if samples[0].modes is None else len(samples[0].modes)
        if better := _closed_path(now, start, direction, modes, tolerance, reach):
            return better
    return None


def _path(
    now: Fit, start: Sample, direction: Floats, tolerance: float, count: int, seed: int
) -> list[Sample]:
    ahead = loose_walk(now.equations, start, direction, tolerance, (count + 1) // 2, seed)
    return ahead + loose_walk(now.equations, start, -direction, tolerance, count - len(ahead), seed)


def _as_it_is(now: Fit, samples: list[Sample]) -> list[Sample] | None:
    """The samples made exact, if that takes no change of the geometry."""
    exact = fit(replace(now, samples=samples), 0.0)
    return exact.samples if exact else None


def _closed_path(
    now: Fit, start: Sample, direction: Floats, modes: int, tolerance: float, reach: float
) -> Fit | None:
    """Fit to a long path, or to its nearer part, until a new path closes too."""
    count = _CYCLE if now.equations.shape[1] <= MOST_DENSE else _LARGE_PATH
    for seed in range(_ROUNDS + 1):
        path = _path(now, start, direction, tolerance, count, seed)
        path = [_with_modes(now, sample, modes) for sample in path] if modes else path
        if len(path) < _FEWEST:
            return None
        if seed and _as_it_is(now, path):
            return now
        # Far out, a nearly closed path may have strayed onto one that no change can close.
        tries = (_fitted(now, each, reach) for each in (path, _nearer_half(path, direction)))
        better = next(filter(None, tries), None) if seed < _ROUNDS else None
        if better is None:
            return now if seed and _as_it_is(now, _nearer_half(path, direction)) else None
        now = better
    return None


def _fitted(now: Fit, samples: list[Sample], reach: float) -> Fit | None:
    return fit(replace(now, samples=now.samples + samples), reach)


def _nearer_half(path: list[Sample], direction: Floats) -> list[Sample]:
    travel = [float(np.abs(sample.state.coordinates).max()) for sample in path]
    return [path[index] for index in np.argsort(travel)[: max(len(path) // 2, _FEWEST)]]


def _kept_singular(now: Fit, samples: list[Sample], tolerance: float) -> list[Sample] | None:
    """The samples with their weak modes, if there are several all along: some may be shaky."""
    known = now.samples[0].modes
    if known is None or not 1 < len(known) < _MOST_MODES or not now.equations.is_small:
        return None
    counts = [len(weak_modes(now.equations, each, np.sqrt(tolerance))) for each in samples]
    count = min(*counts, len(known))
    return [_with_modes(now, sample, count) for sample in samples] if count > 1 else None


def _with_modes(now: Fit, sample: Sample, count: int) -> Sample:
    return replace(sample, modes=weak_modes(now.equations, sample, np.inf)[-count:])


def _is_smooth(now: Fit, modes: int) -> bool:
    """Whether the last path began along the mode that it was given, and has kept all the modes."""
    if modes == 1 or now.equations.shape[1] > MOST_DENSE:
        return modes == 1
    return len(weak_modes(now.equations, now.samples[-1], np.sqrt(SNAPPED))) >= modes


def _with_crossing(now: Fit, state: State, tolerance: float, reach: float) -> Fit | None:
    """Make the branches meet that nearly do: all that are weak there, or else the weakest."""
    equations, sample = now.equations, Sample(state)
    if equations.shape[1] > MOST_DENSE:
        return None
    usual = len(weak_modes(equations, sample, np.sqrt(SNAPPED) / 100))
    weak = len(weak_modes(equations, sample, 3 * np.sqrt(tolerance)))
    counts = dict.fromkeys(count for count in (weak, usual + 1) if usual < count <= weak)
    tries = (_fitted(now, [_with_modes(now, sample, count)], reach) for count in counts)
    return next(filter(None, tries), None)
