"""The rank decision: which motions are free, and which a small geometric error would free."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import Diagnostic
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._equations import Equations
from mbkin.equations._rows import LinearRows
from mbkin.equations._system import System
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.rank._idle import Idle
from mbkin.solver.rank._misfit import Misfit, Misfits
from mbkin.solver.rank._peeling import Groups, Peeling, peel
from mbkin.solver.rank._reductions import (
    doubt,
    fades,
    geared_rows,
    has_extreme_ratio,
    locking_rows,
    mode_sizes,
    stressed_pairs,
    unlinked,
)
from mbkin.sparse._dissection import LEAF
from mbkin.sparse._factor import LARGE_BLOCK, Factor

NEAR = 1e-3
# In a large mechanism a small fraction of the size is no small error for one loop.
_NEAR_IN_LOOP = 5e-3
# Any long mechanism yields if errors add up along it. Below this sum, the error is real.
_NEAR_ADDED_UP = 0.1
# No geometric error worth the name moves a singular value as far as this.
_CLEAR = 0.1
# A misfit may exceed the tolerance by its own round-off.
_ROOM = 1 + 1e-6
# A residual this many times below every stage's own pivot comes of several stages together.
_COMPOUND = 3.0


@dataclass(frozen=True)
class NearVector:
    """A motion of one block, in its unknowns, that a geometric error of `misfit` would free."""

    factor: Factor
    vector: Floats
    misfit: float


class NodeSpins(NamedTuple):
    """The further motions of a frame that shift no node. Holding `columns` stops them."""

    columns: Ints
    rates: Callable[[Floats], Floats]


def freeing_tolerance(misfit: float) -> float:
    """A round tolerance with room to spare, since the error shows more in other poses."""
    roomy = max(2 * misfit, min(10 * misfit, 1e-4))
    return float(f"1e{int(np.ceil(np.log10(roomy) - 1e-9))}")


@dataclass(frozen=True, eq=False)
class Rank:
    """The null space of the closure equations in the reference pose, with idle spins held.

    `kept` is the least misfit that counted as a constraint, and `dropped` the greatest that
    counted as zero.
    """

    idle: Idle
    gauge: LinearRows
    equations: Equations
    entries: Floats
    factors: list[Factor]
    near: list[NearVector]
    kept: float | None
    dropped: float | None
    thresholds: Thresholds
    # Rows that hold what only a high gear ratio would let move, and doubts about the rank.
    locked: LinearRows
    doubts: list[Diagnostic]
    node_spins: NodeSpins | None = None

    @property
    def closure(self) -> Closure:
        return self.equations.closure

    @property
    def system(self) -> System:
        return self.equations.system

    @property
    def loose(self) -> Ints:
        """The columns that no row touches."""
        return self.equations.plan.loose

    @cached_property
    def nullity(self) -> int:
        return len(self.loose) + sum(factor.nullity for factor in self.factors)

    @property
    def mobility(self) -> int:
        return self.nullity + self.spins

    @property
    def spins(self) -> int:
        """The number of idle freedoms. The `gauge` has a row for each."""
        return self.gauge.count

    def spin_rates(self, spins: Floats) -> Floats:
        """The rates of the coordinates for these rates of the idle freedoms."""
        rates, own = self.idle.rates(spins[: self.idle.count]), spins[self.idle.count :]
        return rates + self.node_spins.rates(own) if self.node_spins and own.any() else rates

    def equations_near(self, columns: Ints | None) -> Equations:
        """The equations of the blocks that hold these columns, with nothing idle left to move."""
        return Equations(self.closure, [self.gauge, self.locked], near=columns)

    def stresses(self, factor: Factor) -> int:
        """The number of a block's self-stresses."""
        return _stresses(factor)


def _stresses(factor: Factor) -> int:
    return factor.shape[0] - factor.shape[1] + factor.nullity


class _Finding(NamedTuple):
    """A motion with this `misfit` is `free` or not, and leaves the `residual`.

    One that is resisted, but so weakly that a path could take it for free, comes with its `vector`.
    """

    misfit: float
    free: bool
    residual: float = 0.0
    near: NearVector | None = None
    vector: Floats | None = None


class _Block(NamedTuple):
    """What was decided of one block. It has a `peeling` if that has corrected its factor."""

    factor: Factor
    findings: list[_Finding]
    peeling: Peeling | None = None
    doubt: Diagnostic | None = None


def decide_rank(closure: Closure, asked: float, spins: NodeSpins | None = None) -> Rank:
    """Factorise the equations, and judge their weakest motions at the tolerance `asked`."""
    system = closure.system
    prior = Thresholds.of(system, asked, 0.0, 0.0)
    idle = Idle(system, prior.tolerance)
    gauge = idle.gauge(np.zeros(0, np.intp) if spins is None else spins.columns)
    equations = Equations(closure, [gauge])
    entries = equations.jacobian(closure.reference)
    factors = [Factor(layout, entries, prior.noise) for layout in equations.plan.layouts]
    blocks = _Judge(equations, prior).blocks(factors)
    factors = [block.factor for block in blocks]
    findings = [finding for block in blocks for finding in block.findings]
    near = sorted((each.near for each in findings if each.near), key=lambda near: near.misfit)
    kept = min((min(each.misfit, 1.0) for each in findings if not each.free), default=None)
    dropped = max((each.misfit for each in findings if each.free), default=None)
    slack = max((each.residual for each in findings if each.free), default=0.0)
    thresholds = Thresholds.of(system, asked, dropped or 0.0, slack)
    locked = locking_rows(system, [block.peeling for block in blocks if block.peeling])
    doubts = [block.doubt for block in blocks if block.doubt]
    return Rank(
        idle,
        gauge,
        equations,
        entries,
        factors,
        near,
        kept,
        dropped,
        thresholds,
        locked,
        doubts,
        spins,
    )


def _fastest(vector: Floats) -> int:
    return int(np.abs(vector).argmax())


def _is_firmer(finding: _Finding, factor: Factor, locked: Bools) -> bool:
    """Whether a weak motion is locked, or meets a coupling that `factor` has at full size."""
    if (vector := finding.vector) is None:
        return False
    unlocked = vector * ~locked / norm(vector)
    resisted = norm(np.asarray(factor.matrix @ unlocked)) > _CLEAR
    return bool(locked[_fastest(vector)] or resisted)


@dataclass(frozen=True)
class _Judge:
    equations: Equations
    thresholds: Thresholds
    # For some blocks, the misfit of the first motion that `_settle` will ask about.
    _foreseen: dict[Factor, Misfit] = field(default_factory=dict)

    @cached_property
    def _misfits(self) -> Misfits:
        return Misfits(self.equations)

    @property
    def _limit(self) -> float:
        """The greatest error, of a loop's length, that can count."""
        return max(_NEAR_IN_LOOP, 5 * self.thresholds.tolerance)

    def blocks(self, factors: list[Factor]) -> list[_Block]:
        """Most small blocks need only one misfit, and these cost far less together."""
        small = [each for each in factors if each.shape[1] <= LEAF and not each.zero.all()]
        if len(small) > 1:
            weakest = [each.lift(each.right[~each.zero][-1:].T)[:, 0] for each in small]
            self._foreseen.update(zip(small, self._misfits.of(small, weakest), strict=True))
        return list(map(self._block, factors))

    def _block(self, factor: Factor) -> _Block:
        """Judge a block, and again if a high gear ratio may have hidden a constraint."""
        locked = np.zeros(factor.shape[1], bool)
        block = _Block(factor, list(self._settle(factor, locked)))
        if not self._is_suspect(block):
            return block
        error = max(self.thresholds.tolerance, 100 * self.thresholds.noise)
        peeling = peel(Groups(self.equations, factor), error, self._limit)
        block = self._corrected(block, peeling) if peeling.steps else block
        if not block.factor.nullity or not _stresses(block.factor):
            return block
        return block._replace(
            doubt=doubt(self.equations, block.factor, peeling.locked, self.thresholds)
        )

    def _is_suspect(self, block: _Block) -> bool:
        factor, noise = block.factor, self.thresholds.noise
        first, last = self.equations.row_group[factor.layout.rows[[0, -1]]]
        if first == last:
            return False  # A single loop has no stages.
        weak = [(each.vector, each.residual) for each in block.findings if each.vector is not None]
        # Any large structure has weak motions, which fade towards its supports.
        if weak and (factor.shape[1] < LARGE_BLOCK or geared_rows(self.equations, factor).any()):
            if any(fades(np.abs(vector), max(residual, noise)) for vector, residual in weak):
                return True
            if has_extreme_ratio(self.equations, factor):
                return True
        # A false mode comes with a false self-stress.
        if not factor.nullity or not _stresses(factor):
            return False
        slack = max([noise, *(each.residual for each in block.findings if each.free)])
        return has_extreme_ratio(self.equations, factor) or fades(mode_sizes(factor), slack)

    def _corrected(self, block: _Block, peeling: Peeling) -> _Block:
        """The block without its locked columns' ratios, if they have made a constraint faint."""
        noise, locked, spent = self.thresholds.noise, peeling.locked, peeling.spent
        bare = unlinked(peeling, spent, noise)
        factor, findings = bare.factor, list(self._settle(bare.factor, locked))
        # Where one stage alone explains a residual, its misfit was right.
        compound = min(step.pivot for step in peeling.steps) / _COMPOUND
        faint = [each for each in block.findings if each.residual < compound]
        was_free = len(block.factor.dead) or any(each.free for each in faint)
        fewer = was_free and factor.nullity < block.factor.nullity
        if not fewer and not any(_is_firmer(each, factor, locked) for each in faint):
            return block
        stressed = stressed_pairs(peeling, bare, self.thresholds)
        if stressed.any():
            whole = unlinked(peeling, spent & ~stressed, noise).factor
            judged = list(self._settle(whole, locked))
            if whole.nullity == factor.nullity:
                factor, findings = whole, judged
        frail = peeling.frail(NEAR, self._limit)
        findings += [
            each for each in block.findings if each.near and frail[_fastest(each.near.vector)]
        ]
        findings.append(_Finding(min(step.misfit for step in peeling.steps), False))
        return _Block(factor, findings, peeling)

    def _settle(self, factor: Factor, locked: Bools) -> Iterator[_Finding]:
        """Mark the block's free singular vectors, until two in a row are far from free."""
        waiting = np.flatnonzero(~factor.zero)[::-1]
        if factor.zero.any():
            yield _Finding(float(factor.values[factor.zero].max()), True)
        if not len(waiting) and (weakest := factor.weakest_vector()) is not None:
            yield _Finding(self._misfit(factor, weakest, 1.0, locked)[0], False)
        count, far = 1 + (factor.shape[1] < LARGE_BLOCK), 0
        while len(waiting) and far < 2:
            batch, waiting, count = waiting[:count], waiting[count:], 2 * count
            for index, vector in zip(batch, factor.lift(factor.right[batch].T).T, strict=True):
                value = float(factor.values[index] / norm(vector))
                misfit, believable = self._misfit(factor, vector, value, locked)
                if believable and misfit <= self.thresholds.tolerance * _ROOM:
                    factor.zero[index], far = True, 0
                    yield _Finding(misfit, True, value)
                elif believable and misfit <= NEAR:
                    far = 0
                    yield _Finding(misfit, False, value, NearVector(factor, vector, misfit), vector)
                else:
                    far += 1 + (value > _CLEAR or len(vector) >= LARGE_BLOCK)
                    weak = value <= min(2 * self.thresholds.searched_zero, _CLEAR)
                    yield _Finding(misfit, False, value, vector=vector if weak else None)
                    if far >= 2:
                        break

    def _misfit(
        self, factor: Factor, vector: Floats, value: float, locked: Bools
    ) -> tuple[float, bool]:
        """A motion's misfit, and whether one error that small can really free it."""
        misfit = self._foreseen.pop(factor, None)
        if locked.any() and locked[_fastest(vector)]:
            return 1.0, False  # The steps that lock it have their own misfits.
        if value <= self.thresholds.noise * 1e-3:
            return value, True
        misfit, limit = misfit or self._misfits.of([factor], [vector])[0], self._limit
        added_up = misfit.of_loop * min(misfit.spread, max(factor.layout.reaches))
        if misfit.of_loop <= limit and (added_up <= _NEAR_ADDED_UP or misfit.worst <= 4 * limit):
            return misfit.of_size, True
        return max(misfit.of_size, misfit.of_loop, added_up), False
