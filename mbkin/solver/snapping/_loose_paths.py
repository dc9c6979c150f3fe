"""Poses along the motions that a mechanism has, or would have but for errors in its geometry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose, State
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._second_order import least_value, lies_in, zero_space
from mbkin.solver.closure._newton import largest, relax
from mbkin.solver.closure._snap_fit import Sample
from mbkin.solver.closure._sphere_search import local_motions, unit
from mbkin.solver.iteration._predictor_corrector import StepControl, follow_path

# Between poses, in radians or loop lengths.
_STEPS = StepControl(first=0.1, shortest=0.02, longest=0.3)
# Second-order equations that hold this well may hold exactly in the geometry that was meant.
_NEARLY_ZERO = 0.03
_STARTS = 48


def loose_walk(
    equations: Equations, start: Sample, direction: Floats, limit: float, count: int, seed: int
) -> list[Sample]:
    """Up to `count` poses with gaps within `limit`. Where it has a choice, it turns at random."""
    random = np.random.default_rng(seed)

    def step(path: list[Sample], length: float) -> tuple[Sample | None, float]:
        pose, last = equations.closure.pose(path[-1].state), path[-1].heading
        assert last is not None
        aim = last + unit(random.standard_normal(len(last))) * (len(path) > 1) / 2
        guess = equations.advanced(pose, aim * length * random.uniform(0.8, 1) / largest(aim))
        further, gap = relax(equations, guess, around=pose)
        heading = unit(equations.difference(further, pose))
        is_lost = gap > limit or heading @ last < 0.5
        return None if is_lost else Sample(further.state, heading), length

    first = [Sample(start.state, direction)]
    return follow_path(first, step, lambda path: len(path) > count, _STEPS, 1.5)[0][1:]


def starting_directions(block: Block, tolerance: float) -> Iterator[Floats]:
    """A mode at random, then those that nearly meet the second-order equations, freest first."""
    random = np.random.default_rng(0)
    yield unit(block.null @ random.standard_normal(block.modes))
    if block.modes == 1:
        return
    # Work that an error of the tolerance could do blocks nothing.
    forms = replace(block, thresholds=replace(block.thresholds, closed=3 * tolerance)).forms
    local = [each @ block.null for each in local_motions(block.null, _NEARLY_ZERO**2)]
    starts = [*local, *random.standard_normal((_STARTS, block.modes))]
    starts += [random.uniform(0.5, 1, len(local)) @ np.array(local)] if local else []
    ends = (least_value(forms, weights, _NEARLY_ZERO) for weights in starts)
    zeros = [
        (weights, zero_space(forms, weights, _NEARLY_ZERO))
        for weights, value in ends
        if value <= _NEARLY_ZERO
    ]
    spaces: list[Floats] = []
    for weights, space in sorted(zeros, key=lambda zero: -zero[1].shape[1]):
        # The widest spaces are those of crossings, and hold several branches.
        known = (other for other in spaces if other.shape == space.shape)
        if not any(lies_in(space, other, 3 * _NEARLY_ZERO) for other in known) or not len(forms):
            spaces.append(space)
            yield block.null @ weights


def poses_of(equations: Equations, samples: list[Sample]) -> Pose:
    return equations.closure.pose(State.stacked([sample.state for sample in samples]))


def weakest_modes(equations: Equations, samples: list[Sample]) -> tuple[Floats, Floats]:
    """For each sample: all singular values, from the least, and their motions as rows."""
    rows, unknowns = equations.shape
    jacobians = equations.dense(equations.jacobian(poses_of(equations, samples)))
    _, values, right = svd(jacobians, full=rows < unknowns)
    return np.pad(values, [(0, 0), (0, max(unknowns - rows, 0))])[:, ::-1], right[:, ::-1]


def weak_modes(equations: Equations, sample: Sample, zero: float) -> Floats:
    """(n, unknowns): the motions of a sample that singular values up to `zero` resist."""
    values, modes = weakest_modes(equations, [sample])
    return np.asarray(modes[values <= zero])
