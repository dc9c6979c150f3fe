"""From the drawing and many seeded starts to a few good designs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.design._descent import Descent
from mbkin.design._problem import Problem, Trial
from mbkin.design._stations import Stations
from mbkin.design._walk import walk, with_inputs
from mbkin.geometry._rigid import norm
from mbkin.solver.iteration._levenberg_marquardt import damped_solve

# Starts advance together in groups of at most this many, and of this many entries of Jacobians.
_GROUP, _GROUP_NUMBERS = 64, 6e6
# So many places are drawn for each start, since most cannot follow the drive or are far off.
_DRAWS = 4
# The steps of each round, after which the worse half of the starts is dropped.
_ROUNDS, _FINALISTS = (8, 10, 15, 25), 8
MOST_STEPS = sum(_ROUNDS)
# Stations lie about this far apart, in radians or loop lengths. A path has at least so many.
_SPACING, _FEWEST_STATIONS = 0.36, 12
_USUAL_RATE, _MOST_HASTE = 2.5, 8.0
# If no place works, so many more sets of them are drawn.
_MOST_REDRAWS = 5
_ACCURACY, _STIFFNESS, _GAIN = 3e-3, 1.0, 1e-4
# Designs whose dimensions all differ by less than this share of the size are one design.
DISTINCT = 0.03


def stations_for(problem: Problem, designs: Floats, fineness: float = 1.0) -> Stations:
    """Enough for most of some designs."""
    if problem.is_serial and all(each.coordinate.rows.constant for each in problem.ranges):
        return Stations(np.ones(problem.task.count, np.intp))
    values, jacobians, _ = problem.linearized(problem.at_rest(designs[:, : problem.dimensions]))
    drawn = problem.held_values(values - problem.origins(values))
    legs = np.abs(np.diff(problem.knots(designs), axis=1, prepend=drawn)).max(axis=2)
    legs = np.quantile(legs, 0.9 if fineness == 1 else 1.0, axis=0)
    if problem.free:
        # The inputs at the targets are yet to change.
        legs = legs + legs.mean() / 2 + 1e-3
    # Gears may turn a loop much faster than the drive.
    matrices = problem.by_pose(jacobians)[:, 0]
    rates = damped_solve(matrices, 0.0, matrices.mT[..., -len(problem.held) :])
    haste = np.clip(np.median(np.abs(rates).max(axis=(1, 2))) / _USUAL_RATE, 1, _MOST_HASTE)
    spacing = min(_SPACING / haste, max(legs.sum(), 1e-9) / _FEWEST_STATIONS) / fineness
    return Stations(np.maximum(np.ceil(legs / spacing - 1e-6), 1).astype(np.intp))


def tried(problem: Problem, stations: Stations, designs: Floats, accuracy: float) -> Trial | None:
    """Those of some designs that work."""
    dimensions = designs[:, : problem.dimensions]
    states, reached = walk(problem, dimensions, stations.shares, problem.knots(designs))
    if not (kept := reached.all(axis=1)).any():
        return None
    found = problem.trial(stations, designs[kept], states[kept], accuracy)
    return found[found.works] if found.works.any() else None


def group_size(problem: Problem) -> int:
    system, count = problem.twin.system, max(problem.task.count, _FEWEST_STATIONS)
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
        stations = stations_for(problem, designs)
        if (now := tried(problem, stations, designs, _ACCURACY)) is not None:
            break
    else:
        return designs[:0], np.zeros(0)
    descent = Descent(problem, stations, _ACCURACY, _STIFFNESS, _GAIN, on_step)
    first = int(
        (np.abs(now.designs[:copies, : seats.count] - drawing).max(axis=1) < DISTINCT / 10).sum()
    )
    found, costs = [], []
    for number, steps in enumerate(_ROUNDS):
        others = first + np.argsort(descent.costs(now)[first:], kind="stable")
        kept = np.r_[:first, distinct(problem, now.designs, others, DISTINCT / 3)]
        now, count = now[kept[: max(count, first)]], max(count // 2, min(count, _FINALISTS))
        if problem.is_ordered and not number:
            now = replace(descent, keeps_timing=True).run(now, steps)
        now = descent.run(now, steps)
        found.append(now.designs)
        costs.append(descent.costs(now))
    return np.concatenate(found), np.concatenate(costs)


def distinct(problem: Problem, designs: Floats, order: Ints, apart: float = DISTINCT) -> Ints:
    """The order without the designs that repeat an earlier one."""
    own, kept = designs[:, : len(problem.task.seats.names)], list[int]()
    for index in order.tolist():
        if np.abs(own[kept] - own[index]).max(axis=1).min(initial=np.inf) >= apart:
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
        # Half of them have the targets' scale, whatever the drawing's.
        own = (
            places[1::2, nodes]
            / spread[1::2]
            * np.exp(random.uniform(0, np.log(4), (count // 2, 1)))
        )
        places[1::2, nodes] = around + own * (radius or 0.2)
    within = random.uniform(seats.low, seats.high, places.shape)
    is_out = (places < seats.low) | (places > seats.high)
    mirrored = np.where(places < seats.low, 2 * seats.low, 2 * seats.high) - places
    places = np.where(is_out, mirrored.clip(seats.low, seats.high), places)
    anywhere = seats.is_bounded.all(axis=0) & (is_out | (np.arange(count) % 4 > 0)[:, None])
    return np.where(anywhere, within, places)
