"""Sort the blocks that have modes: those that move in all of them, shaky ones, and the rest.

A block with no self-stress moves in all its modes, by the implicit function theorem. For the
others, a Taylor series shows the order at which a motion is blocked, and only a walk along closed
poses shows that it is not.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from mbkin._errors import InputError
from mbkin._memory import require_memory, why_short
from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import linearize, reuse
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._cone import Part
from mbkin.solver.branching._faint_blocking import is_faintly_blocked, order_of_least_gap
from mbkin.solver.branching._search import BranchSearch, search
from mbkin.solver.branching._second_order import (
    bound_by_minors,
    definite_sum,
    has_no_zero,
    least_on_sphere,
)
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.paths._deflation import series_at
from mbkin.solver.paths._series import TRUSTED_ORDERS
from mbkin.solver.paths._tracer import orders_for
from mbkin.solver.paths._walk import LARGE, Walk, is_down_to_round_off, walk
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._factor import Factor

# Each search costs a pass over the whole mechanism, so a budget of one buys only this many.
_MOST_SEARCHES = 40
MOST_BUDGET = 1e6
# An error in the geometry changes the second-order work by up to this many times itself.
_MARGIN_PER_ERROR = 100
# What four digits can leave of second-order work that is zero.
NARROW = 3e-3
# Measured, for each order and each unknown in each loop or rod: the series, and a pose on it.
_BYTES_PER_TERM = 300


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one stressed block does: it moves in all its modes if it was `walked` along, it is
    blocked at `order` (0 for one that is not known), or a search `found` what there is.

    With none of these it is undecided. A blocking is `proved`, or else read from the gaps;
    it is `narrow` if rounding could have made it. At order 2 it may be `prestressable`.
    """

    factor: Factor
    walked: Walk | None = None
    order: int | None = None
    proved: bool = False
    found: BranchSearch | None = None
    narrow: bool = False
    skipped: bool = False
    # Why there was no room to try, if so.
    shortage: str = ""
    prestressable: bool = True

    @property
    def complete(self) -> bool:
        """Whether all the block's branches are known."""
        return bool(self.walked or self.order is not None or (self.found and self.found.complete))


@dataclass(frozen=True, eq=False)
class Survey:
    """`plain` blocks have modes and no self-stress; each of the others has an outcome."""

    rank: Rank
    budget: float
    plain: list[Factor]
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return all(outcome.complete for outcome in self.outcomes)

    def of_every_branch(self) -> Survey:
        """The same, with the searches run on that had stopped at the widest branch."""
        outcomes = [
            _searched(self.rank, each.factor, self.budget, True, each.found.parts)
            if each.found and each.found.stopped_early
            else each
            for each in self.outcomes
        ]
        return replace(self, outcomes=outcomes)


def checked_budget(budget: float) -> float:
    if not isinstance(budget, int | float | np.number) or not 0 < budget <= MOST_BUDGET:
        raise InputError(
            f"budget is a multiple of the usual work, above 0 and up to {MOST_BUDGET:g}, "
            f"not {budget!r}"
        )
    return float(budget)


def survey(rank: Rank, budget: float, *, every: bool = False) -> Survey:
    """With `every`, look for all branches, and not only for the widest."""
    moving = [factor for factor in rank.factors if factor.nullity]
    stressed = [factor for factor in moving if rank.stresses(factor)]
    plain = [factor for factor in moving if not rank.stresses(factor)]
    try:
        outcomes = _outcomes(rank, stressed, budget, every) if stressed else []
    except MemoryError as error:
        outcomes = [Outcome(each, skipped=True, shortage=why_short(error)) for each in stressed]
    return Survey(rank, budget, plain, outcomes)


def _outcomes(rank: Rank, factors: list[Factor], budget: float, every: bool) -> list[Outcome]:
    """Try a motion at random in all the blocks at once; search those that it leaves in doubt."""
    equations, tangent = _random_motion(rank, factors)
    start, thresholds, most = rank.closure.rest, rank.thresholds, _MOST_SEARCHES * max(budget, 1)
    require_memory(_BYTES_PER_TERM * orders_for(equations) * len(equations.incidence[0]))
    linear = linearize(equations, start, thresholds.closed)
    series = series_at(equations, start, linear, orders_for(equations))
    series.along(tangent, is_down_to_round_off if equations.shape[1] > LARGE else None)
    blocked = series.blocked(thresholds.blocked, thresholds.rounded)
    series.forget_screws()
    orders: dict[int, int] = {}
    for order in reversed(range(len(blocked))):
        orders |= dict.fromkeys(equations.block_of_row[blocked[order]].tolist(), order + 1)
    outcomes: list[Outcome] = []
    smooth, doubtful = [], []
    for factor in factors:
        block = equations.block_of_column[equations.columns.searchsorted(factor.layout.columns[0])]
        if block not in orders:
            smooth.append(factor)
        elif factor.nullity > 1:
            doubtful.append(factor)
        elif len(outcomes) < most:
            outcomes.append(_blocked(rank, factor, orders[block]))
        else:
            outcomes.append(Outcome(factor, order=orders[block], proved=True))
    if smooth:
        if len(smooth) < len(factors):
            equations, tangent = _random_motion(rank, smooth)
        walks = (walk(thresholds, equations, start, sign * tangent, series) for sign in (1, -1))
        if walked := next(filter(None, walks), None):
            outcomes = [Outcome(factor, walked) for factor in smooth] + outcomes
        else:
            doubtful += smooth
    return outcomes + [
        _searched(rank, factor, budget, every) if index < most else Outcome(factor, skipped=True)
        for index, factor in enumerate(doubtful)
    ]


def _random_motion(rank: Rank, factors: list[Factor]) -> tuple[Equations, Floats]:
    random, motion = np.random.default_rng(0), np.zeros(rank.system.columns)
    for factor in factors:
        vector = factor.null_vectors(random.standard_normal((factor.nullity, 1)))[:, 0]
        motion[factor.layout.columns] = vector / largest(vector)
    equations = _equations_of(rank, factors)
    return equations, unit(motion[equations.columns])


def _equations_of(rank: Rank, factors: list[Factor]) -> Equations:
    """At rest they need no second factorisation, where it would say what the first one did."""
    equations = rank.equations_near(np.concatenate([factor.layout.columns for factor in factors]))
    closure, zero = rank.closure, rank.thresholds.closed
    if closure.rest is closure.reference and not rank.locked.count and rank.thresholds.slack < zero:
        reuse(equations, closure.rest, zero, factors)
    return equations


def block_of(rank: Rank, factor: Factor) -> Block:
    equations = _equations_of(rank, [factor])
    return Block.at(equations, rank.thresholds, rank.closure.rest, rank.thresholds.closed)


def _blocked(rank: Rank, factor: Factor, order: int) -> Outcome:
    """The series of a block's one mode fails. So it does where the geometry is nearly exact."""
    block = block_of(rank, factor)
    faint = is_faintly_blocked(block)
    # A series knows one piece of a curve, and the higher derivatives of a spline only roughly.
    is_curved = bool(rank.system.is_guided[factor.layout.columns].any())
    if block.modes == 1 and (faint or is_curved or order > TRUSTED_ORDERS):
        ways = (sign * block.null[:, 0] for sign in (1, -1)[: 1 + is_curved])
        walks = (walk(rank.thresholds, block.equations, block.pose, way) for way in ways)
        if walked := next(filter(None, walks), None):
            return Outcome(factor, walked)
    return (
        Outcome(factor)
        if faint
        else Outcome(factor, order=order, proved=not is_curved or order < 3)
    )


def _searched(
    rank: Rank, factor: Factor, budget: float, every: bool, parts: list[Part] | None = None
) -> Outcome:
    block = block_of(rank, factor)
    if not block.modes:
        return Outcome(factor)
    is_whole, definite = 1 < block.modes == factor.nullity, rank.thresholds.definite
    blocked = is_whole and has_no_zero(block.forms, definite)
    # Snapping leaves a cusp as a pose that has just come off its path.
    if blocked and least_on_sphere(block.forms) > _MARGIN_PER_ERROR * rank.thresholds.snapped:
        return _second_order_rigid(factor, block)
    found = search(block, budget, every=every, guessing=blocked, parts=parts)
    if found.walked:
        return Outcome(factor, found=found)
    if blocked or (
        is_whole and bound_by_minors(block.forms) > max(definite, rank.thresholds.snapped)
    ):
        return _second_order_rigid(factor, block)
    order = order_of_least_gap(block) or (0 if found.complete else None)
    return Outcome(factor, order=order, found=found)


def _second_order_rigid(factor: Factor, block: Block) -> Outcome:
    stable = definite_sum(block.forms, block.thresholds.definite) is not None
    narrow = least_on_sphere(block.forms) < NARROW
    return Outcome(factor, order=2, proved=True, narrow=narrow, prestressable=stable)
