"""From the drawing and many seeded starts to a few good designs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.design._checkpoints import Checkpoints
from mbkin.design._descent import LEAST_SHARE, Descent
from mbkin.design._problem import Problem, Trial
from mbkin.design._walk import walk, with_inputs
from mbkin.geometry._rigid import norm
from mbkin.solver.iteration._levenberg_marquardt import damped_solve

# Starts advance together in groups of at most this many, and of this many entries of Jacobians.
_GROUP, _GROUP_NUMBERS = 64, 6e6
# So many places are drawn for each start, since most cannot follow the drive or are far off.
_DRAWS = 4
# For each round: its steps, how far it keeps from dead points, and the share of the starts in it.
# At first they keep well clear, since they would crawl there.
_ROUNDS = (8, 0.4, 1.0), (10, 0.2, 0.5), (12, LEAST_SHARE, 0.3), (25, LEAST_SHARE, 0.1)
# However small its share, a round keeps so many designs.
_FINALISTS = 8
# After this round, the best designs are tried with about this share of their nodes drawn anew.
_MIXED_AFTER, _MIXED_SHARE = 1, 0.4
MOST_STEPS = sum(each[0] for each in _ROUNDS) + _ROUNDS[_MIXED_AFTER][0]
# Checkpoints lie about this far apart, in radians or loop lengths. A path has at least so many.
_SPACING, _FEWEST_CHECKPOINTS = 0.36, 12
# They lie closer if a joint runs faster against the inputs than this, up to so many times.
_USUAL_RATE, _MOST_GEARING = 2.5, 8.0
# About the targets, nodes scatter by this share of their radius, or by up to so many times more.
_LEAST_SPREAD, _SPREADS = 0.45, 6.0
# If no place works, so many more sets of them are drawn.
_MOST_REDRAWS = 5
# The search's `Descent` is coarse, since the best designs are made exact afterwards.
_ACCURACY, _STIFFNESS, _GAIN = 3e-3, 1.0, 1e-4
# Designs whose dimensions all differ by less than this share of the size are one design.
DISTINCT = 0.03


def checkpoints_for(problem: Problem, designs: Floats, fineness: float = 1.0) -> Checkpoints:
    """Enough for most of some designs."""
    if problem.is_serial and all(each.coordinate.rows.constant for each in problem.ranges):
        return Checkpoints(np.ones(problem.task.count, np.intp))
    _, _, drawn, at_rest = problem.reference(designs[:, : problem.dimensions])
    legs = np.abs(np.diff(problem.knots(designs), axis=1, prepend=drawn)).max(axis=2)
    legs = np.quantile(legs, 0.9 if fineness == 1 else 1.0, axis=0)
    if problem.free:
        # The inputs at the targets are yet to change.
        legs = legs + legs.mean() / 2 + 1e-3
    # Gears may turn a loop much faster than the drive.
    matrices = at_rest[:, 0]
    rates = damped_solve(matrices, 0.0, matrices.mT[..., -len(problem.held) :])
    gearing = np.clip(np.median(np.abs(rates).max(axis=(1, 2))) / _USUAL_RATE, 1, _MOST_GEARING)
    spacing = min(_SPACING / gearing, max(legs.sum(), 1e-9) / _FEWEST_CHECKPOINTS) / fineness
    return Checkpoints(np.maximum(np.ceil(legs / spacing - 1e-6), 1).astype(np.intp))


def tried(
    problem: Problem, checkpoints: Checkpoints, designs: Floats, accuracy: float
) -> Trial | None:
    """Those of some designs that work."""
    dimensions = designs[:, : problem.dimensions]
    states, reached = walk(problem, dimensions, checkpoints.shares, problem.knots(designs))
    if not len(kept := np.flatnonzero(reached.all(axis=1))):
        return None
    found = problem.trial(checkpoints, designs[kept], states[kept], accuracy)
    return found[found.works] if found.works.any() else None


def group_size(problem: Problem) -> int:
    system, count = problem.twin.system, max(problem.task.count, _FEWEST_CHECKPOINTS)
    rows = len(problem.moving) + problem.goals.shape[1] + len(problem.ranges)
    numbers = 2 * count * rows * (system.columns + problem.unknowns)
    return int(np.clip(_GROUP_NUMBERS / numbers, 4, _GROUP))


def search(
    problem: Problem, seed: tuple[int, int], count: int, on_step: Callable[[Trial, Floats], None]
) -> tuple[Floats, Floats]:
    """The designs that `count` starts passed on their way, and their costs.

    The first group has the drawing among its starts, and never drops it.
    """
    random, seats = np.random.default_rng(seed), problem.task.seats
    # Copies of the drawing differ in the first choice of the free inputs.
    copies = (seed[1] == 0) * (_DRAWS if problem.is_ordered else 1)
    drawing = np.clip(0, seats.low, seats.high)
    for _ in range(1 + _MOST_REDRAWS):
        places = _places(problem, random, copies if count == 1 and copies else _DRAWS * count)
        places[:copies] = drawing
        designs = with_inputs(problem, places, random)
        checkpoints = checkpoints_for(problem, designs)
        if (now := tried(problem, checkpoints, designs, _ACCURACY)) is not None:
            break
    else:
        return designs[:0], np.zeros(0)
    descent = Descent(problem, checkpoints, _ACCURACY, _STIFFNESS, _GAIN, on_step)
    first = int(
        (np.abs(now.designs[:copies, : seats.count] - drawing).max(axis=1) < DISTINCT / 10).sum()
    )
    found, costs = [], []
    for number, (steps, clear, share) in enumerate(_ROUNDS):
        kept = np.r_[:first, first + _promising(descent, now[first:])]
        now = now[kept[: max(int(share * count), min(count, _FINALISTS), first)]]
        own = replace(descent, least_share=clear)
        if problem.is_ordered and not number:
            now = replace(own, keeps_timing=True).run(now, steps)
        now = own.run(now, steps)
        if number == _MIXED_AFTER and count > 1 and len(seats.varied) > 1:
            best = now.designs[_promising(descent, now)[:_FINALISTS]]
            if mixed := tried(
                problem, checkpoints, _mixed(problem, random, best, 2 * count), _ACCURACY
            ):
                mixed = mixed[_promising(descent, mixed)[: 1 + count // 2]]
                now = Trial.joined(now, own.run(mixed, steps))
        found.append(now.designs)
        costs.append(descent.costs(now))
    return np.concatenate(found), np.concatenate(costs)


def _promising(descent: Descent, now: Trial) -> Ints:
    """The best and the best for their size, in turn.

    Very long links give a fair design within a few steps, and would crowd out all others.
    """
    costs, extents = descent.costs(now), descent.problem.task.seats.extents(now.designs)
    ranks = [np.argsort(np.argsort(each, kind="stable")) for each in (costs, costs * extents**2)]
    order = np.argsort(np.minimum(*ranks), kind="stable")
    return distinct(descent.problem, now.designs, order, DISTINCT / 3)


def _mixed(problem: Problem, random: np.random.Generator, best: Floats, count: int) -> Floats:
    """Good designs with some nodes drawn anew. One half of a linkage is often right already."""
    seats, designs = problem.task.seats, best[random.integers(len(best), size=count)]
    nodes = np.unique([node for node, _ in seats.bounds], return_inverse=True)[1]
    lots = random.uniform(size=(count, nodes.max() + 1))
    is_new = (lots <= np.maximum(lots.min(axis=1, keepdims=True), _MIXED_SHARE))[:, nodes]
    own = designs[:, : len(nodes)]
    own[is_new] = _places(problem, random, count)[:, : len(nodes)][is_new]
    return designs


def distinct(problem: Problem, designs: Floats, order: Ints, apart: float = DISTINCT) -> Ints:
    """The order without the designs that repeat an earlier one."""
    own, kept = designs[:, : len(problem.task.seats.names)], list[int]()
    extents = problem.task.seats.extents(designs)
    for index in order.tolist():
        if np.abs(own[kept] - own[index]).max(axis=1).min(initial=np.inf) >= apart * extents[index]:
            kept.append(index)
    return np.array(kept, np.intp)


def _places(problem: Problem, random: np.random.Generator, count: int) -> Floats:
    """Dimensions: anywhere between two bounds, and else about the drawing or about the targets."""
    task, seats = problem.task, problem.task.seats
    spread = np.exp(random.uniform(np.log(0.1), 0, (count, 1))) / 2
    places = spread * random.standard_normal((count, seats.count))
    if len(task.cloud):
        nodes, axes = slice(len(seats.drawn)), [axis for _, axis in seats.bounds]
        middle = task.cloud.mean(axis=0)
        radius = float(norm(task.cloud - middle).max()) / task.tables.size
        around = (middle[axes] - seats.drawn) / task.tables.size
        # Two in three have the targets' scale, whatever the drawing's.
        own = np.flatnonzero(np.arange(count) % 3)
        scales = (
            (radius or 0.2) * _LEAST_SPREAD * _SPREADS ** random.uniform(0, 1, (len(own), 1)) ** 2
        )
        places[own, nodes] = around + places[own, nodes] / spread[own] * scales
    within = random.uniform(seats.low, seats.high, places.shape)
    is_out = (places < seats.low) | (places > seats.high)
    mirrored = np.where(places < seats.low, 2 * seats.low, 2 * seats.high) - places
    places = np.where(is_out, mirrored.clip(seats.low, seats.high), places)
    anywhere = seats.is_bounded.all(axis=0) & (is_out | (np.arange(count) % 4 > 0)[:, None])
    return np.where(anywhere, within, places)
