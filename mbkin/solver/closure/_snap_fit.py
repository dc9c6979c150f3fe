"""Change the dimensions as little as possible, so that given poses close and keep given modes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from mbkin._types import Bools, Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose, State
from mbkin.solver._thresholds import EXACT, ROUND_OFF
from mbkin.solver.closure._dimension_slopes import DimensionSlopes
from mbkin.solver.closure._dimensions import Dimensions
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._snap_step import Linearized, Rows
from mbkin.solver.iteration._levenberg_marquardt import (
    NO_STEP,
    Iterate,
    Schedule,
    levenberg_marquardt,
)

# The residual to which a fit must come, well below what the default tolerance accepts.
SNAPPED = 1e-11
# A mode's misfit is a few times its residual, and must still count as exact.
_POLISHED = EXACT / 4
# Poses and modes may change this many times more readily than the dimensions.
_POSE_FREEDOM = 30.0
# Damping by this many residuals keeps a step out of directions that only the error opens.
_DAMPING = 10.0
# With less damping than this, round-off in the residuals would set the direction.
_LEAST_DAMPING = 1e-9
# With less, poses would slide far along a near mode, to where the geometry's errors cancel.
_LEAST_STILL_DAMPING = 2e-7
_MOST_STEPS, _FEW_UNKNOWNS = 80, 16
# A step across a curved valley of the cost needs more substeps before it shows a gain.
_SUBSTEPS, _MOST_SETBACKS = 3, 3
# A pose that moves further than this is another pose.
_MOST_DRIFT = 0.15
# The step of the central differences along a mode, for a Jacobian that needs few digits.
_DIFFERENCE = 1e-5
# The step at which a five-point difference is best, and the least gap that outweighs its error.
_STENCIL, _FELT_GAP = 1e-3, 3e-12
# With the dimensions held, the samples fall apart, and a step costs only this share.
_STILL_SHARE = 0.1


@dataclass(frozen=True)
class Sample:
    """A pose that is to close. It may give way, but not along `heading`, if it has one.

    Its `modes` (n, unknowns) are to become exact. The reference pose is `fixed`.
    """

    state: State
    heading: Floats | None = None
    modes: Floats | None = None
    fixed: bool = False


class Fitting:
    """What all fits of one snap share. The `budget` is what is left of steps times unknowns."""

    def __init__(self, dimensions: Dimensions, equations: Equations, budget: float) -> None:
        self.dimensions, self._equations, self.budget = dimensions, equations, budget

    @cached_property
    def slopes(self) -> DimensionSlopes:
        return DimensionSlopes(self.dimensions, self._equations)


@dataclass(frozen=True)
class Fit:
    """The `change` of the dimensions, the equations that it gives, and the samples there."""

    fitting: Fitting
    change: Floats
    equations: Equations
    samples: list[Sample]

    @property
    def dimensions(self) -> Dimensions:
        return self.fitting.dimensions

    @cached_property
    def distance(self) -> float:
        return self.dimensions.distance(self.change)

    @property
    def unknowns(self) -> int:
        """What one step takes from the budget."""
        vectors = sum(1 + (0 if each.modes is None else len(each.modes)) for each in self.samples)
        return len(self.change) + vectors * self.equations.shape[1]

    def changed(self, step: Floats) -> Fit:
        change = self.change + step
        equations = self.equations.of(self.dimensions.closure(change))
        return replace(self, change=change, equations=equations)


def fit(start: Fit, reach: float) -> Fit | None:
    """Damped least-norm steps; None unless all samples become exact within `reach`.

    With no reach, the dimensions stay, and the samples alone must do it.
    """
    best, error = descend(start, reach)
    # Short steps may stall in a valley of the cost that long ones cross.
    if reach and SNAPPED < error <= np.sqrt(SNAPPED):
        best, error = descend(start, reach, cautious=False)
    return best if error <= SNAPPED else None


def descend(
    start: Fit, reach: float, *, far: bool = False, goal: float = 0.0, cautious: bool = True
) -> tuple[Fit, float]:
    """The best fit within `reach`, exact or not, and its largest residual.

    It stops at a residual of `goal`, if one is given. `cautious` steps stay short while they gain.
    """
    drift, setbacks = _MOST_DRIFT * (4 if far else 1), 0
    floor = goal or _floor(start)
    problem = _Problem(start, moving=reach > 0)

    def is_astray(point: _Point) -> bool:
        moved = largest(point.poses.state.coordinates - problem.states.coordinates)
        return moved > drift or (reach > 0 and point.fit.distance > max(reach, start.distance))

    def step(boost: float, best: _Point) -> Iterate:
        nonlocal setbacks, cautious
        now, is_held = best, cautious and reach > 0 and best is not problem.start
        for again in range(_SUBSTEPS):
            if start.fitting.budget < 0:
                return NO_STEP
            held = _trust_damping(now) if is_held else 0.0
            damping = boost * max(_DAMPING * now.error, _LEAST_DAMPING, held)
            # Later substeps only return to the valley of the cost, and go no further along it.
            now = problem.advanced(now, max(damping, np.sqrt(now.error) / 3 if again else 0.0))
            if astray := is_astray(now):
                break
            if now.cost < 0.9 * best.cost:
                return now.iterate
        if best.error <= EXACT:
            return NO_STEP
        if is_held and not astray:
            cautious = False
            return step(boost, best)
        setbacks += 1
        # Where the geometry is still far off, more damping only puts off the failure.
        hopeless = not reach or not 10 * floor <= best.error <= np.sqrt(SNAPPED)
        if setbacks > (1 if hopeless else _MOST_SETBACKS) or (not reach and not astray):
            return NO_STEP
        return now.iterate._replace(cost=np.float64(np.inf))

    schedule = Schedule(
        _MOST_STEPS, floor, retries=_MOST_SETBACKS, noise=EXACT, raised=10.0, lowered=2.0
    )
    found = levenberg_marquardt(problem.start.iterate, step, schedule)
    return problem.fit_at(found.parts[0]), float(found.error)


def _floor(start: Fit) -> float:
    """The last digits keep branches that touch apart, so they are won where steps are cheap."""
    equations, is_single = start.equations, len(start.samples) == 1
    is_cheap = equations.shape[1] <= _FEW_UNKNOWNS or (is_single and equations.is_small)
    return ROUND_OFF if is_cheap else _POLISHED


def _trust_damping(point: _Point) -> float:
    """Keeps a step about as short as the change so far, which is the size of the errors.

    Where families of mechanisms meet, a longer one only chases the last step's second-order terms.
    The root of the residual is about the singular value there, so more damping would stall.
    """
    return min(point.error / max(point.fit.distance, ROUND_OFF), 3 * math.sqrt(point.error))


class _Point(NamedTuple):
    """The geometry of `fit`, with all poses and modes as stacks, and the residuals of both."""

    fit: Fit
    poses: Pose
    modes: Floats
    gaps: Floats
    rates: Floats

    @property
    def error(self) -> float:
        return max(largest(self.gaps), largest(self.rates))

    @property
    def cost(self) -> np.float64:
        return np.float64(np.hypot(np.linalg.norm(self.gaps), np.linalg.norm(self.rates)))

    @property
    def iterate(self) -> Iterate:
        return Iterate(self.cost, np.float64(self.error), (self,))


class _Problem:
    """The samples of one fit as arrays. The dimensions change only if it is `moving`."""

    def __init__(self, start: Fit, moving: bool) -> None:
        equations, samples, width = start.equations, start.samples, start.equations.shape[1]
        self._moving, self.states = moving, State.stacked([each.state for each in samples])
        modes = [np.zeros((0, width)) if each.modes is None else each.modes for each in samples]
        self._counts = [len(each) for each in modes]
        self._owners = np.repeat(np.arange(len(samples)), self._counts)
        self._loose = np.array([not each.fixed for each in samples])[:, None]
        self._headings = np.array(
            [np.zeros(width) if each.heading is None else each.heading for each in samples]
        )
        # The rows that stop idle spins hold rates, and mean nothing in a pose far away.
        self._is_geometric = equations.row_group < equations.closure.groups
        self.start = self._at(start, self.states, np.concatenate(modes))

    def _at(self, now: Fit, states: State, modes: Floats) -> _Point:
        equations, poses = now.equations, now.equations.closure.pose(states)
        gaps = equations.residual(poses) * self._is_geometric
        rates = gaps[:0]
        if len(modes):
            entries = equations.jacobian(poses)[self._owners]
            rates = equations.sum_by_row(entries * modes[:, equations.column])
        return _Point(now, poses, modes, gaps, rates)

    def _by_sample(self, modes: Floats) -> list[Floats]:
        return np.split(modes, np.cumsum(self._counts)[:-1])

    def fit_at(self, point: _Point) -> Fit:
        if point is self.start:
            return point.fit
        pairs = zip(point.fit.samples, self._by_sample(point.modes), strict=True)
        samples = [
            replace(sample, state=point.poses.state[index], modes=modes if len(modes) else None)
            for index, (sample, modes) in enumerate(pairs)
        ]
        return replace(point.fit, samples=samples)

    @cached_property
    def _free(self) -> Bools:
        """All entries of each sample's modes but a few, so that they neither shrink nor merge."""
        free = np.ones(self._headings.shape, bool)
        for own, modes in zip(free, self._by_sample(self.start.modes), strict=True):
            if len(modes):
                own[qr(modes, mode="r", pivoting=True, check_finite=False)[1][: len(modes)]] = False
        return free

    def advanced(self, point: _Point, damping: float) -> _Point:
        now, fitting = point.fit, point.fit.fitting
        fitting.budget -= now.unknowns * (1 if self._moving else _STILL_SHARE)
        least = _LEAST_DAMPING if self._moving else _LEAST_STILL_DAMPING
        step = self._linearized(point).step(damping, max(damping / _POSE_FREEDOM, least))
        states = now.equations.advanced(point.poses, step.poses).state
        if step.dimensions.any():
            change = np.zeros_like(now.change)
            change[fitting.slopes.used] = step.dimensions
            now = now.changed(change)
        return self._at(now, states, point.modes + step.modes)

    def _along_modes(self, point: _Point, chosen: Bools | slice, lengths: Floats) -> State:
        """For each length in turn: the poses that far along the chosen modes."""
        equations, owners = point.fit.equations, np.tile(self._owners[chosen], len(lengths))
        steps = (lengths[:, None, None] * point.modes[chosen]).reshape(-1, equations.shape[1])
        return equations.advanced(equations.closure.pose(point.poses.state[owners]), steps).state

    def _linearized(self, point: _Point) -> Linearized:
        now, equations, poses = point.fit, point.fit.equations, point.poses
        count, owners = len(self._loose), self._owners
        if len(owners):
            beside = self._along_modes(point, slice(None), np.array([_DIFFERENCE, -_DIFFERENCE]))
            poses = equations.closure.pose(State.joined([poses.state, beside]))
        by_pose = equations.jacobian(poses)
        by_dimension, pattern, dimensions = by_pose[:, :0], (owners[:0], owners[:0]), 0
        if self._moving:
            slopes = now.fitting.slopes
            by_dimension = slopes.entries(equations, now.change, poses)
            pattern, dimensions = (slopes.row, slopes.column), len(slopes.used)

        def rate(entries: Floats) -> Floats:
            ahead, behind = np.split(entries[count:], 2)
            return (ahead - behind) / (2 * _DIFFERENCE)

        gaps = Rows(by_pose[:count] * self._loose, by_dimension[:count], point.gaps)
        rates = Rows(rate(by_pose) * self._loose[owners], rate(by_dimension), self._rates(point))
        return Linearized(
            equations,
            pattern,
            dimensions,
            gaps,
            self._headings,
            rates,
            owners,
            by_pose[:count],
            self._free,
        )

    def _rates(self, point: _Point) -> Floats:
        """A mode also carries an open loop's gap round with it, which the Jacobian leaves out."""
        chosen = np.abs(point.gaps).max(axis=1, initial=0.0)[self._owners] > _FELT_GAP
        if not chosen.any():
            return point.rates
        equations, rates = point.fit.equations, point.rates.copy()
        beside = self._along_modes(point, chosen, _STENCIL * np.array([-2, -1, 1, 2]))
        gaps = equations.residual(equations.closure.pose(beside)).reshape(4, -1, rates.shape[1])
        felt = np.tensordot([1, -8, 8, -1], gaps, 1) / (12 * _STENCIL)
        rates[chosen] = np.where(self._is_geometric, felt, rates[chosen])
        return rates
