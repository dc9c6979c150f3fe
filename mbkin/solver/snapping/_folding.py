"""Fold a crease pattern with the mountains and valleys that it was given.

A crease's unknown is the logarithm of the tangent of half its angle. So it cannot change sign,
and at a flat-foldable vertex of four creases the equations are linear.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, diags_array

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import AssemblyError
from mbkin._types import Bools, Floats
from mbkin._words import listed
from mbkin.equations._closure import Closure
from mbkin.equations._equations import Equations
from mbkin.equations._moved_mechanism import posed
from mbkin.equations._pose import Pose
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm
from mbkin.model._mechanism import Mechanism, add_diagnostics, store_of
from mbkin.solver._thresholds import EXACT
from mbkin.solver.closure._newton import largest, relax, settle
from mbkin.solver.closure._snap_fit import SNAPPED, Sample
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.iteration._levenberg_marquardt import (
    LEAST_SHIFT,
    Iterate,
    Schedule,
    falls_by,
    levenberg_marquardt,
    shifted_solver,
)
from mbkin.solver.rank._rank import NEAR, decide_rank
from mbkin.solver.snapping._changes import snap_note
from mbkin.solver.snapping._snap import GAP_PER_ERROR, first_fit, stressed_blocks
from mbkin.solver.snapping._trial import Trial, fitted

# A crease whose tangent has shrunk or grown by more than this factor has given up its share.
_FADED = 300.0
_TRIES = 6
_FOLDING = Schedule(80, EXACT / 10, 5, falls_by(0.01), raised=10.0, lowered=3.0)
# A gradual fold starts at this tangent, and its logarithm grows by this much in a stage.
_SHALLOW, _STAGE = 0.15, 0.7


@dataclass(frozen=True, eq=False)
class _Sheet:
    """A flat sheet's equations, and the angle wanted of each unknown; 0 leaves it free."""

    equations: Equations
    wanted: Floats
    held: Bools

    @property
    def assigned(self) -> Bools:
        return np.asarray((self.wanted != 0) & ~self.held)

    @property
    def tangents(self) -> Floats:
        return np.tan(_within_half_turn(self.wanted) / 2)

    def angles_of(self, unknowns: Floats) -> Floats:
        grown = 2 * np.arctan(self.tangents * np.exp(np.clip(unknowns, -30, 30)))
        return np.where(self.assigned, grown, self.wanted + unknowns)

    def pose(self, angles: Floats) -> Pose:
        return self.equations.advanced(self.equations.closure.rest, angles)

    def angles(self, pose: Pose) -> Floats:
        return self.equations.difference(pose, self.equations.closure.rest)

    def faded(self, angles: Floats) -> Bools:
        """The assigned creases that stay flat, are reversed or shut, against their assignment."""
        with np.errstate(over="ignore"):
            ratio = np.tan(angles / 2) / np.tan(_within_half_turn(self.wanted) / 2 + ~self.assigned)
        shut = np.abs(self.wanted) > np.pi - 1 / _FADED
        return np.asarray(self.assigned & ~shut & ~((ratio > 1 / _FADED) & (ratio < _FADED)))


def folded(closure: Closure, held: Sequence[str], tolerance: float) -> Mechanism:
    """The closed sheet, whose creases are on average as far folded as the reading asks."""
    tables, reach = closure.system.tables, max(NEAR, closure.system.tables.tolerance(tolerance))
    sheet = _flat_sheet(closure, held)
    pose, gap = _best_fold(sheet, reach)
    notes: list[Diagnostic] = []
    if gap > SNAPPED:
        sheet, pose, notes = _mended(sheet, pose, gap, reach)
    result = posed(pose, DEFAULT_TOLERANCE)
    angles, system = sheet.angles(pose), sheet.equations.system
    creases = [c for c in range(system.columns) if system.column_name(c) in tables.reading.folds]
    chosen = {system.column_name(column): float(angles[column]) for column in creases}
    store_of(result).reading = replace(store_of(result).reading, chosen=chosen, digits=None)
    sizes = np.degrees(np.abs(angles[sheet.wanted != 0]))
    if len(sizes):
        words = (
            f"The sheet is assembled with every crease folded as assigned, by {sizes.min():.4g} to "
            f"{sizes.max():.4g} degrees."
        )
        notes.append(note("folded", words))
    add_diagnostics(result, notes)
    return result


def _flat_sheet(closure: Closure, held: Sequence[str]) -> _Sheet:
    """The reader has turned the creases of a tree, so turning them back gives the pattern."""
    system, reading = closure.system, closure.system.tables.reading
    names = [system.column_name(column) for column in range(system.columns)]
    given = np.array([reading.values.get(name, 0.0) for name in names])
    flat = Equations(closure).advanced(closure.rest, -given / system.unit)
    equations = Equations(Closure(System(posed(flat, DEFAULT_TOLERANCE))))
    kept = np.isin(np.arange(system.columns), [c for n in held for c in system.columns_named(n)])
    wanted = np.array([reading.folds.get(name, 0.0) for name in names])
    return _Sheet(equations, np.where(kept, given, wanted), kept)


def _within_half_turn(angles: Floats) -> Floats:
    return np.clip(angles, 1 / _FADED - np.pi, np.pi - 1 / _FADED)


def _best_fold(sheet: _Sheet, reach: float) -> tuple[Pose, float]:
    """A fold whose gap is at most what the drawing's errors leave; or an `AssemblyError`."""
    pose = sheet.pose(sheet.wanted)
    # The file's own angles may be those of a closed pose, but for their digits.
    if largest(sheet.equations.residual(pose)) <= EXACT:
        return pose, 0.0
    random, tries = np.random.default_rng(0), []
    for attempt in range(_TRIES):
        push = random.standard_normal(len(sheet.wanted)) * attempt / 4
        angles, gap = _solve(sheet, push, gradually=attempt % 2 == 0)
        folds = largest(np.sin(angles)[sheet.wanted != 0]) or 1.0
        if not sheet.faded(angles).any() and gap <= GAP_PER_ERROR * reach * folds:
            return sheet.pose(angles), gap
        tries.append((gap, angles))
    gap, angles = min(tries, key=lambda each: each[0])
    raise _refusal(sheet, sheet.pose(angles), gap)


def _solve(sheet: _Sheet, push: Floats, gradually: bool) -> tuple[Floats, float]:
    """The angles and their gap. Folding `gradually` starts where the sheet is nearly flat."""
    assigned, pinned = sheet.assigned, sheet.held.any() or not sheet.assigned.any()
    mean = assigned / max(assigned.sum(), 1) * (not pinned)
    unknowns = np.where(assigned, push - push @ mean, push / 10 * ~sheet.held)
    height = np.log(max(largest(sheet.tangents[assigned]) / _SHALLOW, 1.0))
    stages = int(np.ceil(height / _STAGE)) * (gradually and not pinned)
    for depth in np.linspace(0, -height, stages + 1)[::-1]:
        unknowns = _closed(sheet, unknowns + assigned * (depth - unknowns @ mean), mean)
    angles = sheet.angles_of(unknowns)
    return angles, largest(sheet.equations.residual(sheet.pose(angles)))


def _closed(sheet: _Sheet, unknowns: Floats, mean: Floats) -> Floats:
    """Damped least-norm steps that keep the mean of the logarithms, so the sheet cannot go flat."""
    equations, assigned = sheet.equations, sheet.assigned

    def at(unknowns: Floats) -> Iterate:
        residual = equations.residual(pose := sheet.pose(sheet.angles_of(unknowns)))
        return Iterate(norm(residual), np.float64(largest(residual)), (unknowns, pose, residual))

    def step(boost: float, unknowns: Floats, pose: Pose, residual: Floats) -> Iterate:
        slopes = np.where(assigned, np.sin(sheet.angles_of(unknowns)), 1.0) * ~sheet.held
        matrix = csr_array(equations.sparse(equations.jacobian(pose)) @ diags_array(slopes))
        scale = largest(slopes[assigned]) or 1.0
        damping = boost * min(np.sqrt(largest(residual) * scale) / 10, largest(residual) * 10)
        shifts = np.full(len(slopes), max(damping**2, 10 * LEAST_SHIFT))
        sides = np.stack([-(matrix.T @ residual), mean], 1)
        change, outward = shifted_solver(matrix.T @ matrix, shifts)(sides).T
        change -= outward * (mean @ change) / (mean @ outward or 1.0)
        return at(unknowns + change / max(largest(change), 1.0))

    return np.asarray(levenberg_marquardt(at(unknowns), step, _FOLDING).parts[0])


def _mended(
    sheet: _Sheet, pose: Pose, gap: float, reach: float
) -> tuple[_Sheet, Pose, list[Diagnostic]]:
    """Move the vertices within the plane until the fold, and the motion through it, are exact."""
    rank = decide_rank(sheet.equations.closure, reach)
    start = first_fit(rank, stressed_blocks(rank))
    now = None
    if start is not None and start.equations.shape[1]:
        heading = unit(start.equations.difference(pose, rank.closure.rest))
        now = fitted(start, [Sample(pose.state, heading)], reach)
    if start is None or now is None:
        raise _refusal(sheet, pose, gap)
    # A sheet that closes in this pose alone would be a shell, so the path must close too.
    here = Sample(relax(start.equations, pose)[0].state, heading)
    trial = Trial.of(start, here, _onward(start.equations, pose, heading), rank.thresholds)
    now = (trial and replace(trial, now=now).proved(reach)) or now
    mended = now.dimensions.mechanism(now.change)
    sheet = replace(sheet, equations=Equations(Closure(System(mended))))
    exact, error = settle(sheet.equations, sheet.equations.closure.pose(now.samples[1].state))
    if error > DEFAULT_TOLERANCE or sheet.faded(sheet.angles(exact)).any():
        raise _refusal(sheet, exact, error)
    return sheet, exact, [snap_note(rank.system.tables.mechanism, mended, now.distance)]


def _onward(equations: Equations, pose: Pose, heading: Floats) -> Floats:
    """The direction in which a nearly closed fold goes on."""
    further = relax(equations, equations.advanced(pose, heading / 10), around=pose)[0]
    return unit(equations.difference(further, pose))


def _refusal(sheet: _Sheet, pose: Pose, gap: float) -> AssemblyError:
    equations, system = sheet.equations, sheet.equations.system
    angles = sheet.angles(pose)
    faded = np.flatnonzero(sheet.faded(angles))
    if len(faded):
        names = [system.column_name(column) for column in faded.tolist()]
        reason = f"it closes only as {listed(names)} go flat or shut"
    else:
        worst = int(np.abs(equations.residual(pose)).argmax())
        columns = np.sort(equations.column[equations.row == worst])
        names = [system.column_name(column) for column in columns.tolist()]
        reason = (
            f"at best the creases {listed(names, 6)} leave a gap of {math.degrees(gap):.2g} "
            "degrees where they meet"
        )
    return AssemblyError(
        f"{system.tables.name!r} does not fold rigidly with all its mountains and valleys as "
        f"assigned, as far as a search can tell: {reason}. Its faces would have to bend, or its "
        "creases fold one after another. Add creases, mark some as U, or leave out fold to see "
        "the branches of the flat sheet",
        names[0],
        0.0,
        gap,
    )
