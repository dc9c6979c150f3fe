"""Change the dimensions as little as possible, so that given poses close and keep given modes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array, hstack, vstack
from scipy.sparse.linalg import LinearOperator, cg

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import State
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import EXACT, ROUND_OFF
from mbkin.solver.closure._dimension_slopes import dimension_slopes
from mbkin.solver.closure._dimensions import Dimensions
from mbkin.solver.closure._newton import largest
from mbkin.solver.iteration._levenberg_marquardt import (
    LEAST_SHIFT,
    NO_STEP,
    Iterate,
    Schedule,
    levenberg_marquardt,
    shifted_solver,
)

# The residual to which a fit must come, well below what the default tolerance accepts.
SNAPPED = 1e-11
# Poses and modes may change this many times more readily than the dimensions.
_POSE_FREEDOM = 30.0
# Damping by this many residuals keeps a step out of directions that only the error opens.
_DAMPING = 10.0
# With less damping than this, round-off in the residuals would set the direction.
_LEAST_DAMPING = 1e-9
_MOST_STEPS, _MOST_REFINEMENTS = 80, 30
# A step across a curved valley of the cost needs more substeps before it shows a gain.
_SUBSTEPS, _MOST_SETBACKS = 3, 3
# A pose that moves further than this is another pose.
_MOST_DRIFT = 0.15
# The step of the central differences along a mode, for a Jacobian that needs few digits.
_DIFFERENCE = 1e-5
# The step at which a five-point difference is best, and the least gap that outweighs its error.
_STENCIL, _FELT_GAP = 1e-3, 3e-12
_HEADING_ENTRIES = 4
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


@dataclass(frozen=True)
class Fit:
    """The `change` of the dimensions, the equations that it gives, and the samples there."""

    dimensions: Dimensions
    change: Floats
    equations: Equations
    samples: list[Sample]

    @property
    def distance(self) -> float:
        return self.dimensions.distance(self.change)


def fit(start: Fit, reach: float) -> Fit | None:
    """Damped least-norm steps; None unless all samples become exact within `reach`.

    With no reach, the dimensions stay, and the samples alone must do it.
    """
    best, error = descend(start, reach)
    return best if error <= SNAPPED else None


def descend(start: Fit, reach: float, *, far: bool = False) -> tuple[Fit, float]:
    """The best fit within `reach`, exact or not, and its largest residual."""
    drift, setbacks = _MOST_DRIFT * (4 if far else 1), 0
    floor = ROUND_OFF if start.equations.is_small else EXACT

    def at(now: Fit) -> Iterate:
        residual = _residual(now)
        return Iterate(norm(residual), np.float64(largest(residual)), (now, residual))

    def step(boost: float, best: Fit, least: Floats) -> Iterate:
        nonlocal setbacks
        now, residual = best, least
        for again in range(_SUBSTEPS):
            if start.dimensions.budget < 0:
                return NO_STEP
            damping = boost * max(_DAMPING * largest(residual), _LEAST_DAMPING)
            # Later substeps only return to the valley of the cost, and go no further along it.
            damping = max(damping, np.sqrt(largest(residual)) / 3 if again else 0.0)
            trial = at(_advanced(now, _step(now, residual, damping, moving=reach > 0)))
            now, residual = trial.parts
            if astray := now.distance > max(reach, start.distance) or _drift(start, now) > drift:
                break
            if trial.cost < 0.9 * norm(least):
                return trial
        setbacks += 1
        # Where the geometry is still far off, more damping only puts off the failure.
        hopeless = not reach or not 10 * floor <= largest(least) <= np.sqrt(SNAPPED)
        if setbacks > (1 if hopeless else _MOST_SETBACKS) or (not reach and not astray):
            return NO_STEP
        return trial._replace(cost=np.float64(np.inf))

    schedule = Schedule(_MOST_STEPS, floor, retries=_MOST_SETBACKS, raised=10.0, lowered=2.0)
    found = levenberg_marquardt(at(start), step, schedule)
    return found.parts[0], float(found.error)


def _step(now: Fit, residual: Floats, damping: float, moving: bool) -> Floats:
    """The damped least-squares step.

    Where several families of mechanisms meet, the last digits lie in singular values too small
    for the normal equations. Conjugate gradients, preconditioned by their factor, bring those back.
    """
    matrix, residual = _matrix(now, moving), _with_gap_rates(now, residual)
    now.dimensions.budget -= matrix.shape[1] * (1 if moving else _STILL_SHARE)
    square, sides, transposed = matrix.T @ matrix, -(matrix.T @ residual), csr_array(matrix.T)
    freedom = np.where(np.arange(len(sides)) < now.dimensions.count, 1.0, _POSE_FREEDOM)
    shifts = np.maximum(damping / freedom, _LEAST_DAMPING) ** 2
    floor = LEAST_SHIFT * np.maximum(square.diagonal(), 1.0)
    solve = shifted_solver(square, np.maximum(shifts, 10 * floor))
    if not moving or (shifts >= 10 * floor)[: now.dimensions.count].all():
        return solve(sides)
    normal = LinearOperator(
        square.shape, lambda x: transposed @ (matrix @ x) + shifts * x, dtype=float
    )
    guide = LinearOperator(square.shape, solve, dtype=float)
    return np.asarray(cg(normal, sides, rtol=ROUND_OFF, maxiter=_MOST_REFINEMENTS, M=guide)[0])


def _stack(samples: list[Sample]) -> State:
    return State.stacked([sample.state for sample in samples])


def _drift(start: Fit, now: Fit) -> float:
    return largest(_stack(now.samples).coordinates - _stack(start.samples).coordinates)


def _modes(samples: list[Sample]) -> tuple[list[int], Floats]:
    """For every mode in turn: its sample's index, and the mode."""
    pairs = [
        (i, mode) for i, each in enumerate(samples) if each.modes is not None for mode in each.modes
    ]
    return [index for index, _ in pairs], np.array([mode for _, mode in pairs])


def _residual(now: Fit) -> Floats:
    """The gaps of all samples, a zero for each heading, then the rates of gap along all modes."""
    equations, (owners, modes) = now.equations, _modes(now.samples)
    poses = equations.closure.pose(_stack(now.samples))
    # The rows that stop idle spins hold rates, and mean nothing in a pose far away.
    parts = [
        (equations.residual(poses) * _is_geometric(equations)).ravel(),
        np.zeros(len(now.samples)),
    ]
    if owners:
        entries = equations.jacobian(poses)[owners]
        parts.append(equations.sum_by_row(entries * modes[:, equations.column]).ravel())
    return np.concatenate(parts)


def _with_gap_rates(now: Fit, residual: Floats) -> Floats:
    """The residual that `_matrix` differentiates.

    A mode also carries an open loop's gap round with it, which the Jacobian alone leaves out.
    """
    equations, (owners, modes) = now.equations, _modes(now.samples)
    count, height = len(now.samples), equations.shape[0]
    gaps = residual[: count * height].reshape(count, height)[owners]
    chosen = np.flatnonzero(np.abs(gaps).max(axis=1, initial=0.0) > _FELT_GAP)
    if not len(chosen):
        return residual
    own = equations.closure.pose(_stack(now.samples)[np.array(owners)[chosen]])
    rates = sum(
        weight * equations.residual(equations.advanced(own, steps * _STENCIL * modes[chosen]))
        for steps, weight in ((-2, 1), (-1, -8), (1, 8), (2, -1))
    ) / (12 * _STENCIL)
    residual = residual.copy()
    rows = residual[count * (height + 1) :].reshape(len(owners), height)
    rows[chosen] = np.where(_is_geometric(equations), rates, rows[chosen])
    return residual


def _is_geometric(equations: Equations) -> Floats:
    return np.asarray(equations.row_group < equations.closure.groups, float)


def _blocks(equations: Equations, entries: Floats, places: Any, count: int) -> Any:
    """Jacobians one below another, each in the columns of its place among `count`."""
    height, width = equations.shape
    rows = equations.row + height * np.arange(len(entries))[:, None]
    columns = equations.column + width * np.asarray(places)[:, None]
    shape = height * len(entries), width * count
    return csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


def _across(headings: Floats, count: int, whole: bool) -> Any:
    """A row for each heading. Its largest entries stop a slide as well, and keep J'J sparse."""
    samples, width = headings.shape
    kept = np.sort(np.argsort(-np.abs(headings))[:, : width if whole else _HEADING_ENTRIES])
    values = np.take_along_axis(headings, kept, 1)
    values /= np.maximum(norm(values), ROUND_OFF)[:, None]
    columns = kept + width * np.arange(samples)[:, None]
    starts = kept.shape[1] * np.arange(samples + 1)
    return csr_array((values.ravel(), columns.ravel(), starts), shape=(samples, width * count))


def _free_entries(modes: Floats) -> Floats:
    """All but a few, which stay so that the modes can neither shrink nor merge."""
    free = np.ones_like(modes)
    if len(modes):
        free[:, qr(modes, mode="r", pivoting=True)[1][: len(modes)]] = 0
    return free


def _matrix(now: Fit, moving: bool) -> Any:
    """Columns: the dimensions, each sample's unknowns, then each mode's."""
    equations, samples, (owners, modes) = now.equations, now.samples, _modes(now.samples)
    closure, count, width = equations.closure, len(samples) + len(owners), equations.shape[1]
    states = _stack(samples)
    loose = np.array([not sample.fixed for sample in samples])[:, None]

    def slopes(state: State) -> tuple[Any, Floats]:
        poses = closure.pose(state)
        by_size = csr_array((equations.shape[0] * poses.shape[0], now.dimensions.count))
        if moving:
            rows = equations.row_numbers
            by_size = dimension_slopes(now.dimensions, now.change, closure, poses, rows)
        return by_size, equations.jacobian(poses)

    by_size, entries = slopes(states)
    headings = np.array([np.zeros(width) if s.heading is None else s.heading for s in samples])
    across = _across(headings, count, equations.is_small)
    rows = [
        hstack([by_size, _blocks(equations, entries * loose, range(len(samples)), count)]),
        hstack([csr_array((len(samples), now.dimensions.count)), across]),
    ]
    if owners:
        own = closure.pose(states[np.array(owners)])
        ahead, behind = (
            slopes(equations.advanced(own, sign * _DIFFERENCE * modes).state) for sign in (1, -1)
        )
        size_rate = (ahead[0] - behind[0]) / (2 * _DIFFERENCE)
        rate = (ahead[1] - behind[1]) / (2 * _DIFFERENCE)
        by_pose = _blocks(equations, rate * loose[owners], owners, count)
        free = np.concatenate([_free_entries(s.modes) for s in samples if s.modes is not None])
        own_entries = entries[owners] * free[:, equations.column]
        by_mode = _blocks(equations, own_entries, range(len(samples), count), count)
        rows.append(hstack([size_rate, by_pose + by_mode]))
    return csr_array(vstack(rows))


def _advanced(now: Fit, step: Floats) -> Fit:
    change, rest = np.split(step, [now.dimensions.count])
    equations, steps = now.equations, rest.reshape(-1, now.equations.shape[1])
    poses = equations.advanced(
        equations.closure.pose(_stack(now.samples)), steps[: len(now.samples)]
    )
    samples, used = [], len(now.samples)
    for index, sample in enumerate(now.samples):
        modes = sample.modes
        if modes is not None:
            modes, used = modes + steps[used : used + len(modes)], used + len(modes)
        samples.append(replace(sample, state=poses.state[index], modes=modes))
    if change.any():
        equations = equations.of(now.dimensions.closure(now.change + change))
    return Fit(now.dimensions, now.change + change, equations, samples)
