"""Check a motion's exact rates against differences of its own poses."""

from itertools import pairwise

import numpy as np
from numpy.testing import assert_allclose

import mbkin

STEP = 2e-3
STENCIL = np.array([1, -8, 0, 8, -1]) / (12 * STEP)


def assert_rates_match_differences(m, drive, *, seed=0):
    """Pass through the pose `drive` with random rates, accelerations and jerks.

    Each order is compared with a fourth-order difference of the order below.
    """
    rng = np.random.default_rng(seed)
    t = STEP * np.arange(-2, 3)
    laws = {
        name: np.polynomial.Polynomial([value, rng.uniform(0.3, 0.6), *rng.uniform(-0.3, 0.3, 2)])
        for name, value in drive.items()
    }
    values, rates, accelerations, jerks = (
        {name: law.deriv(order)(t) for name, law in laws.items()} for order in range(4)
    )
    motion = mbkin.move(m, values, rates=rates, accelerations=accelerations, jerks=jerks)
    series = [[motion.joint(name, order) for order in range(4)] for name in motion.coordinates]
    for body in m.bodies.values():
        series.append([motion.twist(body.name, order) for order in (1, 2, 3)])
        for node in body.nodes[:3]:
            kinds = (motion.position, motion.velocity, motion.acceleration, motion.jerk)
            series.append([kind(body.name, node) for kind in kinds])
        moved = motion.displacement(body.name)
        spin = np.tensordot(STENCIL, moved, 1) @ np.linalg.inv(moved[2])
        twist = [spin[2, 1], spin[0, 2], spin[1, 0], *spin[:3, 3]]
        assert_allclose(motion.twist(body.name)[2], twist, atol=1e-6 * max(1, motion.size))
    for orders in series:
        for lower, higher in pairwise(orders):
            bound = 1e-6 * max(1, motion.size, np.abs(higher).max())
            assert_allclose(higher[2], STENCIL @ lower, atol=bound)
    return motion
