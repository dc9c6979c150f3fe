"""Bring back to the reference pose the branches that touch there.

Rounding can leave that pose standing alone, though the branches are exact further out.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._second_order import has_no_zero, least_value
from mbkin.solver.closure._snap_fit import Fit, fit
from mbkin.solver.closure._sphere_search import unit
from mbkin.solver.rank._rank import NEAR

# Each dimension costs a fit.
_MOST_DIMENSIONS = 120
# Second-order work below this blocks nothing.
_NO_WORK = 1e-7
# An error in the geometry changes that work by up to this many times itself.
_WORK_PER_ERROR = 100
_STEPS = 4


def joined(now: Fit, block: Block, zero: float, reach: float) -> Fit | None:
    """The fit in which the least blocked mode is free at second order, if all are blocked.

    Newton steps, with differences for slopes. Singular values up to `zero` are the modes.
    """

    def block_of(each: Fit) -> Block:
        return Block.at(each.equations, block.thresholds, each.equations.closure.rest, zero)

    def changed(start: Fit, step: Floats) -> Fit | None:
        return fit(start.changed(step), reach)

    def work(each: Fit) -> float:
        own = block_of(each)
        weights = unit(heading @ own.null)
        return float(norm(own.forms @ weights @ weights))

    if block.modes < 2 or now.dimensions.count > _MOST_DIMENSIONS:
        return None
    block = replace(block, thresholds=replace(block.thresholds, closed=zero))
    if not has_no_zero((block := block_of(now)).forms, _NO_WORK):
        return None
    heading = block.null @ _least_blocked(block.forms)
    if not _NO_WORK < (left := work(now)) <= _WORK_PER_ERROR * reach:
        return None
    # The paths' poses would pull the geometry back, so they follow only at the end.
    small, alone = left / _WORK_PER_ERROR**2, replace(now, samples=now.samples[:1])
    beside = [changed(alone, step) for step in small * np.eye(now.dimensions.count)]
    slopes = np.array([(work(each) - left) / small if each else 0.0 for each in beside])
    for _ in range(_STEPS if slopes.any() else 0):
        # The work has no sign, and the last step may have passed its zero.
        step = left * slopes / (slopes @ slopes)
        alone = min(filter(None, [alone, changed(alone, -step), changed(alone, step)]), key=work)
        if (left := work(alone)) <= _NO_WORK:
            return fit(replace(alone, samples=alone.samples + now.samples[1:]), 0.0)
    return None


def _least_blocked(forms: Floats) -> Floats:
    ends = [least_value(forms, start, NEAR) for start in np.eye(forms.shape[1])]
    weights = min(ends, key=lambda end: end[1])[0]
    values, vectors = np.linalg.eigh(np.tensordot(forms @ weights @ weights, forms, 1))
    choices = weights, vectors[:, np.abs(values).argmin()]
    return min(choices, key=lambda each: float(norm(forms @ each @ each)))
