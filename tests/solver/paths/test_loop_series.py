"""A large block sums its joints' twists round the loops, and must get the plain series."""

import numpy as np
import pytest

import mbkin
from mbkin.equations._linearization import SparseLinear
from mbkin.solver.paths._series import LoopSeries, Series
from mbkin.solver.rank._ranked import rank_of


@pytest.mark.parametrize("name", ["bennett", "slider_crank", "miura", "three_hinged_arch"])
def test_it_agrees_with_the_series_of_the_jacobian(name):
    rank = rank_of(mbkin.analyze(mbkin.load(name, **{"rise": 0} if "arch" in name else {})))
    equations, pose = rank.equations, rank.closure.rest
    assert equations.varies_in_loops_only
    linear = SparseLinear.of(equations, equations.jacobian(pose), rank.thresholds.closed)
    plain, summed = (
        kind(equations, pose, linear, 8).along(linear.null_basis()[:, 0])
        for kind in (Series, LoopSeries)
    )
    assert np.allclose(summed.rates, plain.rates, rtol=1e-9, atol=1e-12)
    blocked = summed.blocked(rank.thresholds.blocked)
    assert np.array_equal(blocked, plain.blocked(rank.thresholds.blocked))
    assert blocked.any() == ("arch" in name)
