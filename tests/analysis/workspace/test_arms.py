"""The workspaces of open chains, against their closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from support import arms
from support.linkages import as_complex

import mbkin
from mbkin import workspace


def planar_arm(*lengths):
    m, parent, start = mbkin.Mechanism("arm", dim=2), "ground", 0
    for k, length in enumerate(lengths):
        body = m.body(f"link{k}", {"tip": (start + length, 0)} if k == len(lengths) - 1 else {})
        m.revolute(parent, body, at=(start, 0), name=f"q{k}")
        parent, start = body, start + length
    return m


def tips(space, poses):
    return as_complex(poses.position(space.body, space.node))


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
def test_two_links_reach_a_ring(unit):
    space = workspace(planar_arm(3 * unit, 2 * unit), samples=300)
    shoulder, elbow = space.poses.drive.values()
    assert space.poses.reached.all()
    upper, lower = 3 * np.exp(1j * shoulder), 2 * np.exp(1j * (shoulder + elbow))
    assert_allclose(as_complex(space.points) / unit, upper + lower, atol=1e-9)
    assert_allclose(space.reach / unit, (1, 5), atol=1e-7)
    assert_allclose(space.bounds / unit, [(-5, -5, 0), (5, 5, 0)], atol=1e-7)

    # The two singular values have this product, and this sum of squares.
    product, squares = 6 * np.abs(np.sin(elbow)), np.abs(upper + lower) ** 2 + 4
    greatest = (squares + np.sqrt(squares**2 - 4 * product**2)) / 2
    assert_allclose(space.sample_conditioning, product / greatest, atol=1e-9)
    assert set(np.abs(tips(space, space.edge_poses) / unit).round(6)) == {1, 5}
    assert (space.directions, len(space.uncontrolled_poses)) == (2, 0)


def test_limits_cut_the_ring():
    m = planar_arm(3, 2)
    m.limit("q0", -0.5, 1.0)
    m.limit("q1", 0.4, 2.0)
    space = workspace(m, samples=200)
    assert space.inputs == {"q0": (-0.5, 1.0), "q1": (0.4, 2.0)}
    nearest, farthest = np.sqrt(13 + 12 * np.cos([2.0, 0.4]))
    assert_allclose(space.reach, (nearest, farthest), atol=1e-7)
    low = 3 * np.cos(1) + 2 * np.cos(3), 3 * np.sin(-0.5) + 2 * np.sin(-0.1), 0
    assert_allclose(space.bounds, [low, (farthest, 3 * np.sin(1) + 2, 0)], atol=1e-7)
    assert len(space.edge_poses) == 0


def test_a_limit_on_the_node_is_a_wall():
    m = planar_arm(3, 2)
    m.limit("tip.y", -1, 3)
    space = workspace(m, samples=200)
    shoulder, elbow = space.poses.drive.values()
    height = 3 * np.sin(shoulder) + 2 * np.sin(shoulder + elbow)
    assert_allclose(space.poses.reached, (height >= -1) & (height <= 3))
    assert np.isnan(space.points[~space.poses.reached]).all()
    assert_allclose(space.bounds, [(-5, -1, 0), (5, 3, 0)], atol=1e-7)


def test_a_held_joint_leaves_a_circle():
    space = workspace(planar_arm(3, 2), hold={"q1": np.pi / 2}, samples=50)
    assert_allclose(np.abs(as_complex(space.points)), np.sqrt(13))
    assert (space.directions, list(space.sampled)) == (1, ["q0"])


def test_a_held_hand_shifts_the_ring():
    space = workspace(planar_arm(3, 2, 1), orientation=("link2", np.pi / 2), samples=300)
    wrist = np.abs(space.poses.drive["tip.x"] + 1j * space.poses.drive["tip.y"] - 1j)
    assert_allclose(space.poses.reached, (wrist >= 1) & (wrist <= 5))
    assert_allclose(space.bounds, [(-5, -4, 0), (5, 6, 0)], atol=1e-7)
    assert set(np.abs(tips(space, space.edge_poses) - 1j).round(6)) == {1, 5}


def test_the_extremes_of_six_joints():
    m, low, high = arms.arm(), -1.2, 1.5
    for name in arms.JOINTS:
        m.limit(name, low, high)
    space = workspace(m, "tip", samples=300)
    grid = np.random.default_rng(1).uniform(low, high, (20_000, 6))

    def tip(angles):
        return (arms.forward(np.atleast_2d(angles)) @ np.r_[arms.TIP, 1])[:, :3]

    def least(way):
        start, bounds = grid[(tip(grid) @ way).argmin()], [(low, high)] * 6
        return minimize(lambda q: tip(q)[0] @ way, start, bounds=bounds, tol=1e-12).fun

    expected = [[sign * least(sign * way) for way in np.eye(3)] for sign in (1, -1)]
    assert_allclose(space.bounds, expected, atol=1e-6)


def test_a_slice_of_an_arm_with_spare_joints_is_filled():
    """The tip lies 0.1 off the arm's plane, give or take 0.1 of the wrist and 0.1 of the tool."""
    space = workspace(arms.arm(), "tip", hold={"tip.z": 0.1}, samples=200)
    assert list(space.sampled) == ["tip.x", "tip.y"]
    radius = np.hypot(space.poses.drive["tip.x"], space.poses.drive["tip.y"])
    assert space.poses.reached[(radius > 0.35) & (radius < 0.8)].all()
    assert not space.poses.reached[radius > np.hypot(1.0, 0.3)].any()
    assert_allclose(space.points[space.poses.reached, 2], 0.1)


def test_more_samples_add_to_fewer_and_the_seed_changes_them():
    few, many, other = (
        workspace(planar_arm(3, 2), samples=count, seed=seed).points
        for count, seed in ((20, 0), (40, 0), (20, 1))
    )
    assert_allclose(many[:20], few)
    assert np.abs(other - few).max() > 1
