"""`solve(nearest=True)`, against closed forms."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.synthesis import DRAWN, carried, four_bar, path

import mbkin


@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_it_is_the_nearest_point_of_the_coupler_curve(seed):
    targets = np.random.default_rng(seed).uniform(-2, 5, (8, 2)) @ [1, 1j]
    poses = mbkin.solve(four_bar(), path(targets), nearest=True)
    curve = carried(DRAWN, np.linspace(0, 2 * np.pi, 50_000), DRAWN[4])[0]
    assert_allclose(poses.residual, np.abs(curve[:, None] - targets).min(axis=0), atol=1e-6)
    reached = carried(DRAWN, poses.value("input"), DRAWN[4])[0]
    assert_allclose(np.abs(reached - targets), poses.residual)
    assert not poses.reached.any()


def test_out_of_reach_it_stretches_and_keeps_to_the_limits():
    m, targets = mbkin.load("slider_crank", crank=1, rod=3, angle=1), {"C.x": [3, 9, 0]}
    assert_allclose(mbkin.solve(m, targets).residual, [0, np.nan, np.nan])
    poses = mbkin.solve(m, targets, nearest=True)
    assert poses.reached.tolist() == [True, False, False]
    assert_allclose(poses.residual, [0, 5, 2])
    assert poses.at(1).nodes["C"].point[0] == pytest.approx(4)
    assert json.loads(mbkin.report(poses).json)["residual"] == pytest.approx([0, 5, 2])
    assert "nearest pose is given for targets 1 to 2" in str(mbkin.report(poses))
    m.limit("input", -0.5, 1)
    assert_allclose(mbkin.solve(m, targets, nearest=True).value("input")[1:], [-0.5, 1], atol=1e-8)


def test_geared_angles_that_disagree_share_the_error():
    m = mbkin.Mechanism(dim=2)
    for k, name in enumerate("ab"):
        m.revolute("ground", m.body(name), (k, 0), name=name)
    m.couple({"a": 2, "b": -1})
    poses = mbkin.solve(m, {"a": [0.5], "b": [1.5]}, nearest=True)
    assert_allclose(poses.value("a"), (0.5 + 2 * 1.5) / 5, atol=1e-7)
    assert_allclose(poses.residual, 0.5 / np.sqrt(5))


def test_a_hinge_takes_the_nearest_turn_to_a_pose():
    m = mbkin.Mechanism()
    m.revolute("ground", m.body("door", {"H": (0, 0, 0)}), "H", axis=(0, 0, 1), name="hinge")
    poses = mbkin.solve(m, poses={"door": (None, mbkin.Tilt([[0.2, 0, 0]]))}, nearest=True)
    assert_allclose(poses.residual, 0.2)
    assert_allclose(poses.orientation("door").as_matrix(), [np.eye(3)], atol=1e-6)
