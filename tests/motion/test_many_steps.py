"""Many steps are interpolated, or start from an earlier path, and are as right as a few."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mbkin
from benchmarks import problems, robots
from mbkin.motion.steps import _pose_store, _steps
from mbkin.solver.paths._interpolation import STENCIL, interpolated


def test_interpolation_is_exact_for_a_polynomial():
    curve = np.polynomial.Chebyshev(np.random.default_rng(0).normal(size=STENCIL))
    at = np.linspace(-1, 1, 4 * 20 + 1)
    assert_allclose(interpolated(curve(at[::4]), 4), curve(at), atol=1e-11)


def platform_motion(strokes):
    m = mbkin.load("stewart")
    motion = mbkin.move(m, {f"leg{k}": values for k, values in enumerate(strokes.T, 1)})
    heads = np.stack([motion.position("platform", f"head{k}") for k in range(1, 7)], 1)
    robots.check_platform(heads, *robots.stewart_points(m), strokes)
    assert motion.gap < 1e-10
    return motion


@pytest.mark.parametrize("fault", ["none", "spike", "corner", "noise"])
def test_a_platform_follows_a_dense_drive_that_is_smooth_or_not(fault):
    strokes = robots.curve(1203, 0.05)
    if fault == "spike":
        strokes[601, 2] += 1e-4
    elif fault == "corner":
        strokes = np.abs(strokes)
    elif fault == "noise":
        strokes += 1e-7 * np.random.default_rng(0).normal(size=strokes.shape)
    platform_motion(strokes)


def test_idle_legs_do_not_spin_along_a_dense_drive():
    motion = platform_motion(robots.curve(1000, 0.1))
    turns = motion.displacement("cylinder1")[:, :3, :3]
    feet, heads = robots.stewart_points(motion.mechanism)
    axis = (heads[0] - feet[0]) / np.linalg.norm(heads[0] - feet[0])
    steps = turns[:-1].mT @ turns[1:]
    spins = (steps - steps.mT)[:, [2, 0, 1], [1, 2, 0]] @ axis / 2
    # A polygon through every eighth step loses up to 1.5% of the 0.05 sr that the leg sweeps.
    assert np.abs(spins.cumsum()).max() < 0.015 * 0.05


def test_a_motion_too_long_to_keep_reads_the_same(monkeypatch):
    strokes = robots.curve(400, 0.05)
    kept = platform_motion(strokes)
    monkeypatch.setattr(_steps, "_MOST_KEPT", 0)
    monkeypatch.setattr(_pose_store, "_MOST_KEPT", 0)
    lean = platform_motion(strokes)
    assert lean.closed == kept.closed
    assert_allclose(lean.joint("leg2"), strokes[:, 1], atol=1e-10)
    assert_allclose(lean.at(-7).nodes["head1"].point, kept.position("platform", "head1")[-7])
    assert_allclose(lean.twists(), kept.twists(), atol=1e-10)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from([-7, -2, 2, 6.3, 7]), st.integers(100, 400)), max_size=4))
def test_later_drives_of_one_model_are_right_whatever_came_before(drives):
    m = mbkin.Mechanism("four-bar", dim=2)
    m.body("crank", {"A": (0, 0), "B": (problems.CRANK, 0)})
    m.body("rocker", {"C": problems.rocker_pin(0.0), "D": (problems.GROUND, 0)})
    m.body("coupler", ["B", "C"])
    m.revolute("ground", "crank", "A", name="input")
    for joint in (("crank", "coupler", "B"), ("coupler", "rocker", "C"), ("ground", "rocker", "D")):
        m.revolute(*joint)
    for end, count in [(7, 300), *drives]:
        angles = np.linspace(0, end, count)
        found = mbkin.move(m, {"input": angles}).position("rocker", "C")
        assert_allclose(found[:, :2], problems.rocker_pin(angles), atol=1e-9)


@pytest.mark.parametrize("end", [0.5, 3, 6.28])
def test_a_shaft_that_turns_steadily_in_a_ball_has_a_regular_path(end):
    motion = mbkin.move(mbkin.load("gearbox"), {"input": np.linspace(0, end, 5)})
    assert motion.notes == []
    assert_allclose(motion.value("output", order=1), 19 / 56 * 21 / 59)
