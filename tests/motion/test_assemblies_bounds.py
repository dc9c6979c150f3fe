"""The budget bounds the list of assemblies, and a law's range is told."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import mbkin


def arches(count):
    """Each apex lies above or below its feet, whatever the others do."""
    m = mbkin.Mechanism("arches", dim=2)
    for k in range(count):
        apex = m.particle(f"apex{k}", (3 * k + 1, 1))
        for foot in (3 * k, 3 * k + 2):
            m.rod("ground", apex, at_a=(foot, 0))
    return m


def test_a_product_within_the_budget_is_complete():
    found = mbkin.assemblies(arches(7))
    assert (len(found), found.complete) == (2**7, True)


@pytest.mark.slow
def test_a_product_beyond_the_budget_gives_the_nearest_and_says_so():
    with pytest.warns(mbkin.ModelWarning, match="budget"):
        found = mbkin.assemblies(arches(30), budget=0.1)
    heights = np.array([found.value(f"apex{k}.y") for k in range(30)]).T
    assert not found.complete
    assert 30 < len(np.unique(heights.round(6), axis=0)) == len(found) <= 4000
    assert_allclose(np.abs(heights), 1)
    assert (heights < 0).sum(axis=1)[:31].tolist() == [0] + [1] * 30


def test_a_law_past_its_end_is_a_warning():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("cam", {"lobe": (1, 0)}), (0, 0), name="turn")
    m.prismatic("ground", m.body("valve"), (0, 2), (0, 1), name="rise")
    m.couple("turn", "rise", law=CubicSpline([0, 1, 2, 3], [0, 1, 4, 9]))
    assert not mbkin.assemblies(m, {"turn": 2.5}).warnings
    with pytest.warns(mbkin.ModelWarning):
        found = mbkin.assemblies(m, {"turn": 4})
    assert [each.code for each in found.diagnostics] == ["law_extrapolated"]
    assert_allclose(found.value("rise"), 16)


@pytest.mark.parametrize("turn", [0.5, 4, -11])
def test_a_geared_angle_keeps_its_whole_turns(turn):
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("pinion"), (0, 0), name="drive")
    m.revolute("ground", m.body("wheel", {"mark": (4, 0)}), (3, 0), name="axle")
    m.couple("drive", m.angle("dial", ("ground", (1, 0)), ("wheel", (1, 0))), -2)
    found = mbkin.assemblies(m, {"drive": turn})
    assert_allclose([found.value("dial"), found.value("axle")], [[-2 * turn]] * 2)


def test_a_signed_angle_keeps_the_turns_that_it_was_given():
    m = mbkin.load("four_bar")
    m.limit(m.angle("dial", ("ground", (1, 0)), ("crank", (1, 0))), 6, 8)
    found = mbkin.assemblies(m, {"dial": 7})
    assert_allclose([found.value("dial"), found.value("input")], [[7, 7]] * 2)
    assert found.within_limits.all()


def test_balls_that_have_turned_give_the_same_assemblies():
    m = mbkin.load("rssr")
    before = mbkin.assemblies(m, {"input": 1.2})
    after = mbkin.assemblies(mbkin.move(m, {"input": [0.7]}).at(0), {"input": 0.5})
    assert_allclose(after.position("rocker", "C"), before.position("rocker", "C"), atol=1e-9)


def test_the_angles_of_a_ball_that_has_turned_are_about_its_own_axes():
    m = mbkin.Mechanism()
    m.revolute("ground", m.body("arm"), (0, 0, 0), (1, 2, 2), name="hinge")
    m.spherical("arm", m.body("hand", {"P": (1, 1, 0), "Q": (2, 0, 1)}), (1, 0, 0), name="ball")
    m = mbkin.move(m, {"hinge": [1.0], "ball": [(0, 0, 0)]}).at(0)
    wanted = mbkin.move(m, {"hinge": [0], "ball": [(0.2, -0.3, 0.4)]})
    names = [name for name in wanted.drive if name.startswith("ball.")]
    height = wanted.value("Q.z")[0]
    for last in ({names[2]: 0.4}, {"Q.z": height}):
        found = mbkin.assemblies(m, {"hinge": 0, names[0]: 0.2, names[1]: -0.3} | last)
        misses = found.position("hand", "P") - wanted.position("hand", "P")
        assert np.abs(misses).max(axis=1).min() < 1e-9
