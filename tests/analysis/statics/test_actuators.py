"""Forces by named actuators, springs with a law, and ratios, against virtual work by hand."""

import math
import warnings

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.interpolate import CubicSpline

import mbkin

ANGLES = np.linspace(0.3, 2.6, 9)


def engine():
    m = mbkin.load("slider_crank", crank=1, rod=3, angle=0.3)
    m.force("slider", (-100, 0), at="C")
    return m


def stroke(angles):
    return np.cos(angles) + np.sqrt(9 - np.sin(angles) ** 2)


def slope(angles):
    return -np.sin(angles) * (1 + np.cos(angles) / np.sqrt(9 - np.sin(angles) ** 2))


def boom(**spring):
    m = mbkin.Mechanism("boom", dim=2)
    m.revolute("ground", m.body("boom", {"eye": (4, 0)}), at=(0, 0), name="pivot")
    m.distance("strut", ("ground", (0, -3)), ("boom", "eye"))
    m.spring(spring.pop("on", "strut"), name="gas", **spring)
    return m


def test_the_crank_carries_the_load_when_the_slider_is_prescribed():
    motion = mbkin.move(engine(), {"C.x": stroke(ANGLES)})
    found = mbkin.forces(motion, actuators=["input"])
    assert found.drives == ["input"]
    assert found.effort("input") == pytest.approx(100 * slope(ANGLES))
    assert next(iter(found.table())) == "C.x"
    assert "input" in str(mbkin.report(found))


def test_actuators_hold_one_pose_without_a_word_on_default_inputs():
    found = mbkin.forces(mbkin.analyze(engine()), actuators=["output"])
    assert found.effort("output") == pytest.approx(100)
    assert not {each.code for each in found.diagnostics} & {"default_inputs", "held_by_default"}


def test_too_few_actuators_do_not_hold_and_too_many_share():
    motion = mbkin.move(engine(), {"input": [0.5, 1]})
    with pytest.warns(UserWarning, match="name more actuators"):
        assert not mbkin.forces(motion, actuators=[]).held.any()
    both = mbkin.forces(motion, actuators=["input", "output"])
    assert np.isnan(both.effort("input")).all()
    assert any("repeat each other" in note for note in both.notes)


@pytest.mark.parametrize(
    ("names", "words"), [(["inptu"], "input"), (["input", "input"], "twice"), (3, "a list")]
)
def test_bad_actuators_are_refused(names, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.forces(mbkin.analyze(engine()), actuators=names)


def test_a_sensitivity_holds_the_actuators():
    by_slider = mbkin.move(engine(), {"C.x": stroke(ANGLES)})
    found = mbkin.sensitivity(by_slider, "C.x", actuators=["input"])
    assert found.point("input", "ground")[:, 0] == pytest.approx(1)


def test_a_ratio_does_not_depend_on_the_drive_or_its_speed():
    by_crank = mbkin.move(engine(), {"input": ANGLES - 0.3}, rates={"input": 0})
    by_slider = mbkin.move(engine(), {"C.x": stroke(ANGLES)}, rates={"C.x": -7})
    for motion in (by_crank, by_slider):
        assert motion.ratio("C.x", "input") == pytest.approx(slope(ANGLES))
        assert motion.ratio("input", "C.x") == pytest.approx(1 / slope(ANGLES))


def test_a_ratio_by_what_stands_still_is_nan():
    motion = mbkin.move(engine(), {"input": [1, np.pi - 0.3]})
    with pytest.warns(UserWarning, match="stands still"):
        assert np.isnan(motion.ratio("input", "C.x")).tolist() == [False, True]


@pytest.mark.parametrize(
    "law", [lambda s: 900 / math.sqrt(s), Polynomial([5, -2, 1]), CubicSpline([1, 3, 7], [4, 9, 1])]
)
def test_a_spring_gives_its_law_times_its_moment_arm(law):
    angles = np.linspace(-0.5, 0.9, 5)
    lengths = np.sqrt(25 + 24 * np.sin(angles))
    own = np.array([float(law(each)) for each in lengths])
    found = mbkin.forces(mbkin.move(boom(law=law), {"pivot": angles}))
    assert found.effort("gas") == pytest.approx(own)
    assert found.effort("pivot") == pytest.approx(-own * 12 * np.cos(angles) / lengths)
    assert "by its law" in str(mbkin.report(found))


@pytest.mark.parametrize("law", [lambda q: 1 + q + q**3, Polynomial([1, 1, 0, 1])])
def test_a_law_follows_a_new_pose_and_a_mirror(law):
    m = boom(on="pivot", law=law)
    later = mbkin.move(m, {"pivot": [0.4]}).at(0)
    assert mbkin.forces(mbkin.move(later, {"pivot": [0.2]})).effort("gas") == pytest.approx(
        law(0.6)
    )
    pair = mbkin.Mechanism(dim=2)
    pair.add(m, prefix="left ", mirror=(1, 0))
    motion = mbkin.move(pair, {"left eye.y": [4 * np.sin(0.3)]})
    assert mbkin.forces(motion).effort("left eye.y") == pytest.approx(-law(0.3) / 4 / np.cos(0.3))


def test_a_spline_is_saved_and_a_function_is_refused(tmp_path):
    m = boom(law=CubicSpline([1, 3, 7], [4, 9, 1]))
    mbkin.save(m, tmp_path / "boom.py")
    assert mbkin.load(tmp_path / "boom.py").springs == m.springs
    with pytest.raises(mbkin.ModelError, match="make_interp_spline"):
        mbkin.save(boom(law=abs), tmp_path / "other.py")
    assert not (tmp_path / "other.py").exists()


def test_a_law_that_fails_or_ends_says_so():
    with pytest.raises(mbkin.InputError, match=r"'gas' fails .* where 'strut' is 5"):
        mbkin.forces(mbkin.analyze(boom(law=lambda s: math.sqrt(-s)), inputs=["pivot"]))
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")
        short = boom(law=CubicSpline([1, 3, 4], [4, 9, 1]))
        found = mbkin.forces(mbkin.analyze(short, inputs=["pivot"]))
    assert "law_extrapolated" in {each.code for each in found.diagnostics}


@pytest.mark.parametrize(
    "given", [{}, {"stiffness": abs}, {"stiffness": 1, "law": abs}, {"law": 3}]
)
def test_a_spring_takes_a_stiffness_or_a_law(given):
    with pytest.raises(mbkin.ModelError, match="spring on 'strut'"):
        boom(**given)
