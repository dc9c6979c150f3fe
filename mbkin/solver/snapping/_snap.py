"""Find the exact geometry that rounded numbers stand for.

First the modes of the reference pose are made exact. Then each nearly closed path that leaves it
is a hypothesis, which stands if a change within the tolerance closes its poses, and new ones too.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mbkin.equations._equations import DENSE_UNKNOWNS
from mbkin.equations._pose import Pose, State
from mbkin.model._mechanism import Mechanism
from mbkin.solver.branching._block import Block
from mbkin.solver.closure._dimensions import Dimensions
from mbkin.solver.closure._snap_fit import SNAPPED, Fit, Fitting, Sample, descend, fit
from mbkin.solver.rank._rank import Rank
from mbkin.solver.snapping._loose_paths import starting_directions, weak_modes
from mbkin.solver.snapping._touching import joined
from mbkin.solver.snapping._trial import (
    MOST_DENSE,
    MOST_MODES,
    Trial,
    can_close,
    closed_as_it_is,
    fitted,
    with_modes,
)
from mbkin.sparse._factor import Factor

# Beyond this many unknowns in its stressed parts, a mechanism is not snapped.
MOST_UNKNOWNS = 12_000
_MOST_STARTS, _MOST_STARTS_IF_LARGE = 24, 3
_MOST_FAILURES = 3
# The work of a snap, in steps times unknowns. It is no clock, so that an answer repeats.
_BUDGET, _TENTATIVE_BUDGET = 5e6, 1e5
# A tentative snap of a larger mechanism is brief: it takes short paths, which need less.
_BRIEF_BUDGET = 6e4
# An error leaves a gap in a pose, and along its modes, of up to this many times itself.
GAP_PER_ERROR = 10
# No singular value above this vanishes in a pose nearby.
_WEAK = 0.3
# What a fit leaves of a zero singular value.
_EXACT_MODE = 1000 * SNAPPED


@dataclass(frozen=True, eq=False)
class Snap:
    """`moves` tells that the change gave a real motion, or that one was seen in all the modes.

    It is `partial` if some nearly closed path could not be made exact along with the others.
    """

    fit: Fit
    moves: bool
    partial: bool = False

    @property
    def distance(self) -> float:
        """The largest correction, as a fraction of the size; zero if it is only round-off."""
        return self.fit.distance * (self.fit.distance > SNAPPED)

    @property
    def mechanism(self) -> Mechanism:
        return self.fit.dimensions.mechanism(self.fit.change)


def _moving_blocks(rank: Rank) -> list[Factor]:
    return [factor for factor in rank.factors if factor.nullity]


def stressed_blocks(rank: Rank) -> list[Factor]:
    """Those with modes and self-stress. No others depend on exact geometry."""
    return [factor for factor in _moving_blocks(rank) if rank.stresses(factor)]


def unknowns_in(factors: Iterable[Factor]) -> int:
    return sum(factor.shape[1] for factor in factors)


def has_few_stressed_unknowns(rank: Rank) -> bool:
    """Whether there is anything to snap, and so little that a mere doubt is worth a try."""
    return 0 < unknowns_in(stressed_blocks(rank)) <= MOST_DENSE


def snap_geometry(
    rank: Rank,
    tolerance: float,
    reach: float,
    crossings: Sequence[State] = (),
    *,
    tentative: bool = False,
) -> Snap | None:
    """The geometry within `reach` in which the modes of `rank` are exact, or None.

    `crossings` are poses in which branches miss each other by about the tolerance. A
    `tentative` snap, where nothing shows that the numbers are rounded, gets little work.
    """
    factors = _moving_blocks(rank) if crossings else stressed_blocks(rank)
    brief = tentative and unknowns_in(factors) > DENSE_UNKNOWNS
    budget = _BRIEF_BUDGET if brief else _TENTATIVE_BUDGET if tentative else _BUDGET
    start = first_fit(rank, factors, budget)
    if start is None or start.distance > reach:
        return None
    if not factors:
        return Snap(start, False)
    # Geometry that is exact stays: a fit would chase round-off a long way where it is degenerate.
    now = ((rank.dropped or 0.0) <= SNAPPED and fit(start, 0.0)) or fit(start, reach)
    if now is None:
        return None
    now = _with_crossings(now, crossings, tolerance, reach)
    block = Block.at(now.equations, rank.thresholds, now.equations.closure.rest, _EXACT_MODE)
    return _with_paths(now, block, tolerance, reach, brief) if block.modes else Snap(now, False)


def _with_paths(now: Fit, block: Block, tolerance: float, reach: float, brief: bool) -> Snap:
    """Make exact, one after another, the nearly closed paths that leave the reference pose."""
    most = _MOST_STARTS if now.equations.shape[1] <= MOST_DENSE else _MOST_STARTS_IF_LARGE
    thresholds = replace(block.thresholds, tolerance=tolerance)
    moves, failures, doubtful, known = False, 0, None, len(now.samples)
    postponed = None
    for number, direction in enumerate(islice(starting_directions(block, tolerance), most)):
        if failures >= _MOST_FAILURES or now.fitting.budget < 0:
            break
        if (trial := Trial.of(now, now.samples[0], direction, thresholds, brief)) is None:
            continue
        # Its fit could only be a doubtful one, and the other paths' fits mostly close it too.
        if not number and trial.needs_a_change_and_loses(block.modes):
            postponed = trial
            continue
        # A fit to crossings may close the first poses and leave gaps further out.
        better = trial.fitted_whole(0, reach) if known > 1 and block.modes == 1 else None
        if (better := better or trial.proved(reach)) is None:
            failures += 1
            continue
        has_changed = better.change is not now.change
        # If a mode at random is real, all are.
        if not number and _is_smooth(better, block.modes, has_changed):
            return Snap(better, True)
        # If not, its path may have run between two branches, and be closed by a needless change.
        if not number and has_changed:
            doubtful = better
        else:
            now, moves = better, moves or has_changed
    if postponed and not (moves and can_close(now, postponed.glance)):
        doubtful = postponed.proved(reach)
        failures += doubtful is None
    if doubtful and len(now.samples) == known:
        now, moves = doubtful, doubtful.change is not now.change
    if len(now.samples) > known and (met := joined(now, block, _EXACT_MODE, reach)):
        now, moves = met, True
    return Snap(now, moves, partial=moves and failures > 0)


def first_fit(rank: Rank, factors: list[Factor], budget: float = _BUDGET) -> Fit | None:
    """The geometry as it is, with the reference pose and its modes as the one sample."""
    columns = np.concatenate([rank.loose[:0], *(factor.layout.columns for factor in factors)])
    if len(columns) > MOST_UNKNOWNS:
        return None
    dimensions, random = Dimensions(rank), np.random.default_rng(0)
    change = np.zeros(dimensions.count)
    equations = rank.equations_near(columns).of(dimensions.closure(change))
    count = min(max((factor.nullity for factor in factors), default=0), MOST_MODES)
    modes = np.zeros((count, rank.system.columns))
    for factor in factors:
        own = min(factor.nullity, count)
        vectors = factor.null_vectors(random.standard_normal((factor.nullity, own)))
        modes[:own, factor.layout.columns] = np.linalg.qr(vectors)[0].T
    reference = Sample(rank.closure.rest.state, modes=modes[:, equations.columns], fixed=True)
    return Fit(Fitting(dimensions, equations, budget), change, equations, [reference])


def exactly_singular(rank: Rank, pose: Pose) -> Pose:
    """The pose close by in which its nearly free motions are exact; or, with none, the same."""
    factors = _moving_blocks(rank)
    if not 0 < unknowns_in(factors) <= MOST_DENSE:
        return pose
    start, sample = first_fit(rank, factors), Sample(pose.state)
    if start is None or start.distance:
        return pose
    modes = weak_modes(start.equations, sample, rank.thresholds.play)
    exact = closed_as_it_is(start, [replace(sample, modes=modes)]) if len(modes) else None
    return rank.closure.pose(exact.samples[0].state) if exact else pose


def _is_smooth(now: Fit, modes: int, has_changed: bool) -> bool:
    """Whether the last path began along the mode that it was given, and has kept all the modes."""
    if modes == 1 or now.equations.shape[1] > MOST_DENSE:
        return modes == 1
    # With no change, its poses may have slid to where the errors cancel. There the modes are weak.
    zero = np.sqrt(SNAPPED) if has_changed else _EXACT_MODE
    return len(weak_modes(now.equations, now.samples[-1], zero)) >= modes


def _with_crossings(now: Fit, states: Sequence[State], tolerance: float, reach: float) -> Fit:
    """Make branches meet where they nearly do, beginning where the most are near."""
    if now.equations.shape[1] > MOST_DENSE:
        return now
    found = [list(_crossings_beside(now, state, tolerance)) for state in states]
    for choices in sorted(filter(None, found), key=lambda choices: -choices[0][0]):
        fits = (fitted(now, [sample], reach) for _, sample in choices)
        now = next(filter(None, fits), now)
    return now


def _crossings_beside(now: Fit, state: State, tolerance: float) -> Iterator[tuple[int, Sample]]:
    """Poses that nearly have more modes than the path has, with their number, the most first."""
    equations, sample, known = now.equations, Sample(state), now.samples[0].modes
    usual = min(0 if known is None else len(known), len(weak_modes(equations, sample, tolerance)))
    weak = min(len(weak_modes(equations, sample, min(10 * np.sqrt(tolerance), _WEAK))), MOST_MODES)
    for count in range(weak, max(usual, 1), -1):
        # The pose is off by the root of the error, so it must move before the geometry does.
        located = descend(replace(now, samples=with_modes(now, [sample], count)), 0.0, far=True)
        if located[1] <= GAP_PER_ERROR * tolerance:
            yield count, located[0].samples[0]
