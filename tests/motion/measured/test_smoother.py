import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbkin.motion.measured._smoother import Smoother


@given(st.integers(0, 999), st.integers(3, 40), st.floats(0.02, 0.5))
def test_variances_are_those_of_the_dense_linear_map(seed, count, cutoff):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.choice([0.3, 1, 1, 1, 4], count))
    weights = random.uniform(0.2, 1, count)
    smoother = Smoother(time, weights, cutoff)
    values, rates = (smoother.at(smoother.fit(np.eye(count)), time, order) for order in (0, 1))
    assert smoother.freedoms() == pytest.approx(np.trace(values), rel=1e-4)
    for found, linear in zip(smoother.variances(), (values, rates), strict=True):
        assert found == pytest.approx(linear**2 @ (1 / weights), rel=0.01)
    assert smoother.influence(time, 1) == pytest.approx(time @ rates, rel=1e-3, abs=1e-3)
    assert rates @ time**2 == pytest.approx(2 * time, rel=1e-3)
