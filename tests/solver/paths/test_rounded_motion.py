"""Geometry that is exact only to within the tolerance moves as the exact one does."""

import pickle
import re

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


def test_a_bend_from_one_branch_to_the_other_is_pointed_out_with_its_cure():
    b, d = -0.1131 + 1.037886j, 2.763183 + 1.168255j
    m = linkages.four_bar_at(0, b, 2.650083 + 2.206142j, d, dim=2)
    angles = np.linspace(0, 2 * np.pi, 5)
    with pytest.warns(mbkin.ModelWarning, match="close to a branch point") as caught:
        mbkin.move(m, {"input": angles})
    tolerance = float(re.search(r"tolerance of (\S+)", str(caught[0].message))[1])
    motion = mbkin.move(m, {"input": angles}, tolerance=tolerance)
    assert_allclose(motion.joint("output"), angles, atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*rates are NaN")
@pytest.mark.parametrize(("decimals", "tolerance"), [(10, 1e-9), (6, 1e-5)])
@pytest.mark.parametrize("seed", range(3))
def test_rates_beside_a_rounded_branch_point_are_right_or_nan(seed, decimals, tolerance):
    turn = Rotation.random(random_state=seed).as_matrix()
    m = rebuilt(linkages.parallelogram(1.0), turn=turn, decimals=decimals)
    motion = mbkin.move(m, {"input": np.linspace(0, 2 * np.pi, 361)}, tolerance=tolerance)
    for order, expected in ((1, 1), (2, 0), (3, 0)):
        rates = motion.joint("output", order)
        assert np.nanmax(np.abs(rates - expected)) < 0.05
        assert np.isfinite(rates).mean() > 0.5


def test_a_start_from_a_dead_point_says_that_there_is_another_side():
    door = mbkin.load("evolution_door")
    assert any("either side" in note for note in mbkin.move(door, {"input": [0.3]}).notes)
    tips = [
        mbkin.move(door, {"input": [0.3]}, branch={"upper_fold": sign}).joint("upper_fold")
        for sign in (1, -1)
    ]
    assert tips[0] == pytest.approx(np.arccos(np.sqrt(2) / np.cos(np.pi / 4 - 0.3) - 1))
    assert tips[1] == pytest.approx(-tips[0])


def test_one_number_holds_a_coordinate():
    motion = mbkin.move(mbkin.load("five_bar"), {"left": [0, 0.1, 0.2], "right": 0.1})
    assert_allclose(motion.joint("right"), [0.1] * 3)
