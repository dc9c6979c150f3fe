"""Closed poses at doubling distances from a singular pose, and the branch that they lie on.

A branch is measured at the far end, since near the singular pose every branch is near the others.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mbkin._types import Floats
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows
from mbkin.geometry._rigid import norm
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._second_order import lies_in, nearest_zero
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._sphere_search import (
    ON_COURSE,
    STRIDE,
    trial_directions,
    unit,
    way_back,
    way_on,
)
from mbkin.solver.paths._deflation import deflate

# How far out a branch is measured, in radians or loop lengths.
_REACH = 4 * STRIDE
# Enough orders to show a mode that is blocked where the stresses do no second-order work.
_ORDERS = 10
_MOST_CLIMBS = 12
# A joint with less than this share of the greatest travel has only taken up play.
_RESTING = 0.01
_FEW_STEPS = 12
# Among more modes than this, trials are slow and seldom find more.
_MOST_TRIED = 8
# What a zero of the second-order equations costs, in passes over the whole ones.
_CONE_PASSES = 8


@dataclass(frozen=True, eq=False)
class Ray:
    """`poses` lead outwards. `space` has the directions of real motion at the last of them.

    Where shaky modes persist, the Jacobian there has more `modes` than that. If they
    cannot be deflated, the ray is `rough`: their play blurs the inner poses.
    """

    poses: list[Pose]
    space: Floats
    modes: int
    rough: bool

    @property
    def dimension(self) -> int:
        return int(self.space.shape[1])


def ray_through(block: Block, end: Pose) -> Ray | None:
    """The ray through a closed pose; None if closed poses do not join it to the block's own."""
    poses = _inward(block, end)
    if poses is None:
        return None
    poses = way_on(block.equations, block.pose, poses, _REACH, block.thresholds.tight)
    there, space, rough = _ordinary(block.moved(poses[-1]), largest(block.offset(poses[-1])) / 2)
    if there.pose is not poses[-1]:
        poses = _inward(block, there.pose)
    return None if poses is None else Ray(poses, space, there.modes, rough)


def _inward(block: Block, end: Pose) -> list[Pose] | None:
    return way_back(block.equations, block.pose, end, block.thresholds.tight)


def feasible_directions(block: Block, count: int) -> Iterator[Floats]:
    """Modes at random that no self-stress blocks at second order."""
    for weights in np.random.default_rng(1).standard_normal((count, block.modes)):
        block.equations.count_work(_CONE_PASSES)
        if block.is_overdue and count > _MOST_CLIMBS:
            return
        if (zero := nearest_zero(block.forms, weights)) is not None:
            yield block.null @ zero


def _is_smooth(block: Block) -> bool:
    return block.modes <= 1 or not block.blocks(next(trial_directions(block.null, 1)), _ORDERS)


def _ordinary(block: Block, stride: float) -> tuple[Block, Floats, bool]:
    """An ordinary pose of a branch through this one, the directions of real motion there,
    and whether only trials could show them.

    Other branches may still meet here, so go on to poses with fewer modes while there are any.
    """
    for _ in range(_MOST_CLIMBS):
        if _is_smooth(block):
            return block, block.null, False
        trials = islice(feasible_directions(block, 8), 1 if block.is_overdue else 3)
        ends = (block.way_out(each, stride) for each in trials)
        others = (block.moved(end) for end in ends if end)
        fewer = next((other for other in others if other.modes < block.modes), None)
        if fewer is None:
            break
        block, stride = fewer, 0.7 * stride
    deflated = _deflated(block)
    if deflated is not None and _is_smooth(deflated):
        return block, deflated.null, False
    held, ways = _with_resting_held(block), []
    if held is not None and held.modes < block.modes:
        there, space, _ = _ordinary(held, stride)
        ways.append((block.moved(there.pose), space, True))
    if not ways or block.modes <= _MOST_TRIED:
        ways.append((block, _space_by_trial(block, stride / 2), True))
    return max(ways, key=lambda way: way[1].shape[1])


def _with_resting_held(block: Block) -> Block | None:
    """The shaky modes of a sheet lie in its flat creases, so holding those leaves the real ones."""
    equations = block.equations
    travel = np.abs(equations.difference(block.pose, equations.closure.rest))
    resting = equations.columns[travel < _RESTING * travel.max()]
    held = equations.with_rows(LinearRows.holding(equations.system, resting))
    pose, error = settle(held, block.pose, iterations=_FEW_STEPS)
    there = replace(block, equations=held).moved(pose)
    return there if error <= block.thresholds.tight and there.modes else None


def _deflated(block: Block) -> Block | None:
    found = deflate(block.equations, block.pose, block.thresholds)
    return None if found is None else replace(block, pose=found.pose, linear=found.linear)


def _space_by_trial(block: Block, stride: float) -> Floats:
    """The span of the chords to closed poses around, as far as their sums lead to such poses."""
    space, random = block.null[:, :0], np.random.default_rng(0)
    misses = 0
    for trial in trial_directions(block.null, 2 * block.modes + 4):
        # The series was blocked, so one mode at least is not real.
        if space.shape[1] >= block.modes - 1 or misses > 3 or block.is_overdue:
            break
        misses += 1
        zero = nearest_zero(block.forms, (trial - space @ (trial @ space)) @ block.null)
        end = None if zero is None else block.way_out(block.null @ zero, stride)
        if end is None or lies_in(unit(block.offset(end))[:, None], space, 3 * ON_COURSE):
            continue
        wider = np.linalg.qr(np.c_[space, block.offset(end)])[0]
        mixed = unit(wider @ random.uniform(0.5, 1, wider.shape[1]))
        end = block.way_out(mixed, stride) if space.shape[1] else end
        if end is not None and lies_in(unit(block.offset(end))[:, None], wider, ON_COURSE):
            space, misses = wider, 0
    return space if space.shape[1] else block.null[:, :1]


def tangent_of(block: Block, ray: Ray) -> Floats:
    """The unit weights of the modes with which a ray starts."""
    # Chords of three lengths cancel the curvature.
    chords = [
        unit(block.offset(pose)) for pose in (ray.poses[-3:] if ray.rough else ray.poses[1:4])
    ]
    weights = unit(_limit(chords) @ block.null)
    # At a cusp the chords turn too slowly for that, but the second-order equations know better.
    exact = nearest_zero(block.forms, weights)
    return exact if exact is not None and norm(exact - weights) < ON_COURSE else weights


def tangent_space_of(block: Block, ray: Ray, tangent: Floats) -> Floats:
    """(modes, dimension): the limit of the directions of real motion, coming in along a ray."""
    if ray.dimension == 1:
        return tangent[:, None]
    projections: list[Floats] = []
    for pose in () if ray.rough else ray.poses[1:]:
        there: Block | None = block.moved(pose)
        there = there if there is None or ray.modes == ray.dimension else _deflated(there)
        if there is None or there.modes != ray.dimension:
            projections = []
            continue
        within = block.null.T @ there.null
        projections.append(within @ within.T)
        if len(projections) == 3:
            break
    within = block.null.T @ ray.space
    limit = _limit(projections) if len(projections) == 3 else [*projections, within @ within.T][0]
    return np.asarray(np.linalg.eigh(limit)[1][:, -ray.dimension :])


def _limit(values: list[Floats]) -> Floats:
    """The value at zero, from those at one, two and four times a distance."""
    return (8 * values[0] - 6 * values[1] + values[2]) / 3
