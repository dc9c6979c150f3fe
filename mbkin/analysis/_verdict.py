"""Whether the first-order freedoms are real.

A block with no self-stress moves in all its modes, by the implicit function theorem. For the
others, a Taylor series shows the order at which a motion is blocked, and only a walk along closed
poses counts as proof that it is not.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin._words import counted, listed
from mbkin.analysis._blocking import blocked_at_second_order, is_faintly_blocked, order_of_least_gap
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import linearize
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.paths._branch_search import Ways, walk
from mbkin.solver.paths._series import Series
from mbkin.solver.paths._tracer import orders_for
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._factor import Factor

# Each search costs a pass over the whole mechanism, so only this many blocks get one.
_MOST_SEARCHES = 40


@dataclass(frozen=True)
class Verdict:
    word: str
    dimension: int | None
    evidence: str


def decide(rank: Rank) -> Verdict:
    if not rank.mobility:
        evidence = "No first-order motion exists, so no motion does."
        if rank.near:
            evidence = (
                f"Rigid as written, but a geometric error of {rank.near[0].misfit:.1e} of the size "
                "would free a motion."
            )
        return Verdict("rigid", 0, evidence)
    stressed = [factor for factor in rank.factors if factor.nullity and rank.stresses(factor)]
    plain = rank.nullity - sum(factor.nullity for factor in stressed)
    parts = _judge(rank, stressed) if stressed else []
    if plain:
        words = "No redundant constraint stands in the way, so the first-order motion is real."
        if parts:
            which = counted(plain, "further freedom")
            words = f"Elsewhere no constraint is redundant, which gives {which}."
        parts.append(Verdict("mobile", plain, words))
    if rank.idle.count:
        only = not any(part.word == "mobile" for part in parts)
        spins = counted(rank.idle.count, "idle spin")
        words = f"The only real motion found is {spins}." if only else f"Add to this {spins}."
        parts.insert(0 if only else len(parts), Verdict("mobile", rank.idle.count, words))
    found = {part.word for part in parts}
    word = next(word for word in ("mobile", "undecided", "shaky") if word in found)
    dimensions = [part.dimension for part in parts]
    dimension = None if None in dimensions else sum(each or 0 for each in dimensions)
    sentences = list(dict.fromkeys(part.evidence for part in parts))
    if rank.near and found != {"mobile"}:
        sentences.append("If the numbers are rounded, the tolerance of a near mode may free more.")
    more = f" {counted(len(sentences) - 4, 'more part')} not shown." * (len(sentences) > 4)
    return Verdict(word, dimension, " ".join(sentences[:4]) + more)


def _judge(rank: Rank, factors: list[Factor]) -> list[Verdict]:
    """Try a motion at random in all the blocks at once; search those that it leaves in doubt."""
    equations, tangent = _random_motion(rank, factors)
    start = rank.closure.rest
    linear = linearize(equations, start, rank.thresholds.closed)
    series = Series(equations, start, linear, orders_for(equations)).along(tangent)
    blocked = series.blocked(rank.thresholds.blocked, rank.thresholds.rounded)
    orders: dict[int, int] = {}
    for order in reversed(range(len(blocked))):
        orders |= dict.fromkeys(equations.block_of_row[blocked[order]].tolist(), order + 1)
    parts: list[Verdict] = []
    smooth, doubtful = [], []
    for factor in factors:
        block = equations.block_of_column[equations.columns.searchsorted(factor.layout.columns[0])]
        if block not in orders:
            smooth.append(factor)
        elif factor.nullity == 1:
            faint = len(parts) < _MOST_SEARCHES and is_faintly_blocked(
                Ways(rank, factor.layout.columns)
            )
            parts.append(_undecided(rank, factor) if faint else _shaky(rank, factor, orders[block]))
        else:
            doubtful.append(factor)
    if smooth:
        if len(smooth) < len(factors):
            equations, tangent = _random_motion(rank, smooth)
        walked = walk(rank, equations, start, tangent) or walk(rank, equations, start, -tangent)
        if walked:
            dimension = sum(factor.nullity for factor in smooth)
            parts.insert(0, Verdict("mobile", dimension, f"{_walked(*walked)}."))
        else:
            doubtful += smooth
    parts += [_search(rank, factor) for factor in doubtful[:_MOST_SEARCHES]]
    if len(doubtful) > _MOST_SEARCHES:
        parts.append(Verdict("undecided", None, "Too many parts are singular to search them all."))
    return parts


def _random_motion(rank: Rank, factors: list[Factor]) -> tuple[Equations, Floats]:
    random, motion = np.random.default_rng(0), np.zeros(rank.system.columns)
    for factor in factors:
        vector = factor.null_vectors(random.standard_normal((factor.nullity, 1)))[:, 0]
        motion[factor.layout.columns] = vector / largest(vector)
    columns = np.concatenate([factor.layout.columns for factor in factors])
    equations = rank.equations_near(columns)
    return equations, unit(motion[equations.columns])


def _search(rank: Rank, factor: Factor) -> Verdict:
    ways = Ways(rank, factor.layout.columns)
    modes = ways.null.shape[1]
    if 1 < modes == factor.nullity and blocked_at_second_order(ways):
        return _shaky(rank, factor, 2)
    best = None
    for way in ways.find():
        best = way if best is None or (way.dimension or 0) > (best.dimension or 0) else best
        if (way.dimension or 0) >= modes - 1 or not ways.equations.is_small:
            break
    if best is not None:
        words = _walked(best.distance, best.error)
        if best.dimension != modes:
            words += f". The pose is singular: not all of the {modes} modes of "
            words += f"{_part(rank, factor)} are real"
        if best.dimension is not None and best.dimension < modes - 1:
            words += f", and the widest branch that a search found has {best.dimension}"
        return Verdict("mobile", best.dimension, words + ".")
    if order := order_of_least_gap(ways):
        return _shaky(rank, factor, order)
    return _undecided(rank, factor)


def _undecided(rank: Rank, factor: Factor) -> Verdict:
    return Verdict(
        "undecided",
        None,
        f"For {_part(rank, factor)}, no path was found that stays closed, but neither an order "
        "at which all motion is blocked. If the numbers are rounded, try a larger tolerance.",
    )


def _part(rank: Rank, factor: Factor) -> str:
    vector = np.abs(factor.null_vectors(np.ones((factor.nullity, 1)))[:, 0])
    columns = np.sort(factor.layout.columns[vector > 1e-6 * vector.max()])
    names = [rank.system.column_name(column) for column in columns[:3].tolist()]
    return f"the part with {listed(names)}{', ...' * (len(columns) > 3)}"


def _shaky(rank: Rank, factor: Factor, order: int) -> Verdict:
    words = f"In {_part(rank, factor)}, a self-stress blocks all motion at order {order}."
    return Verdict("shaky", 0, words)


def _walked(distance: float, error: float) -> str:
    gap = f"gap {max(error, 1e-16):.0e}" + ", so closed only by the tolerance" * (error > 1e-9)
    return f"A path of closed poses was followed for {distance:.2g} rad ({gap})"
