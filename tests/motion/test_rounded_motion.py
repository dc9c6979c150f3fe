"""Geometry that is exact only to within the tolerance moves as the exact one does."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import linkages
from support.rebuild import rebuilt

import mbkin


@pytest.mark.parametrize(("decimals", "tolerance"), [(10, 1e-9), (6, 1e-6), (4, 1e-4)])
@pytest.mark.parametrize("seed", range(4))
def test_rounded_parallelogram_stays_one_through_its_flat_poses(seed, decimals, tolerance):
    turn = Rotation.random(random_state=seed).as_matrix()
    m = rebuilt(linkages.parallelogram(0.3 + 0.6 * seed), turn=turn, decimals=decimals)
    angles = np.linspace(0, 2 * np.pi, 7)
    motion = mbkin.move(m, {"input": angles}, tolerance=tolerance)
    # Near a flat pose an error e in the lengths shows as about the root of e in the angles.
    assert_allclose(motion.joint("output"), angles, atol=5 * np.sqrt(tolerance))
    assert [event.kind for event in motion.events] == ["branch point"] * 2


@pytest.mark.parametrize("decimals", [3, 4, 6])
def test_tolerance_of_a_near_mode_lets_it_make_a_whole_turn(decimals):
    turn = Rotation.random(random_state=0).as_matrix()
    m = rebuilt(mbkin.load("bennett"), turn=turn, decimals=decimals)
    (near,) = mbkin.analyze(m).near_modes
    assert mbkin.analyze(m, tolerance=near.tolerance).verdict == "mobile"
    assert mbkin.move(m, {"input": [0, 2 * np.pi]}, tolerance=near.tolerance).closed


def test_results_survive_pickling():
    m = linkages.parallelogram(1.0)
    motion = mbkin.move(m, {"input": [0, 3]}, progress=lambda fraction: None)
    assert len(motion.events) == 1
    result, copy = pickle.loads(pickle.dumps((mbkin.analyze(m), motion)))
    assert result.verdict == "mobile"
    assert mbkin.analyze(copy.events[0].mechanism).mobility == 2
