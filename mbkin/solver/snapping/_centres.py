"""Find out whether a mechanism could move the wheels of a mesh apart."""

from __future__ import annotations

import numpy as np

from mbkin.equations._gears import require_kept_centres
from mbkin.equations._linearization import linearize
from mbkin.solver.closure._sphere_search import way_out
from mbkin.solver.rank._rank import Rank

# A centre that moves across the line of centres leaves its distance only at second order, so the
# trials are long.
_STRIDES = 0.3, -0.3, 0.1, -0.1


def try_centres(rank: Rank) -> None:
    """Move a short way in some directions taken at random, and refuse a mesh that comes apart."""
    closure, equations = rank.closure, rank.equations
    if not closure.gears.count or closure.gears.is_sure or not rank.nullity:
        return
    linear = linearize(equations, closure.reference, rank.thresholds.closed)
    random = np.random.default_rng(0)
    for stride in _STRIDES:
        direction = linear.null_part(random.standard_normal(equations.shape[1]))
        if pose := way_out(equations, closure.reference, direction, stride, rank.thresholds.closed):
            require_kept_centres(closure.gears, pose)
