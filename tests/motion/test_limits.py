"""Limits: where they are met, between steps too, and what is said."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import arms

import mbkin


def engine(low=None, high=None, coordinate="C.x"):
    m = mbkin.load("slider_crank", crank=3, rod=5, angle=0)
    m.limit(coordinate, low, high)
    return m


@pytest.mark.parametrize("sign", [1, -1])
def test_a_motion_stops_at_a_limit_between_two_steps_that_keep_it(sign):
    with pytest.raises(mbkin.MotionError, match=r"'C\.x' is at its lower limit, 4") as caught:
        mbkin.move(engine(4), {"input": sign * np.array([0, 1, 6])}, limits="stop")
    assert caught.value.limit["input"] == pytest.approx(sign * np.pi / 2)
    assert len(caught.value.motion) == 2


def test_by_default_it_goes_on_and_names_the_place():
    with pytest.warns(
        mbkin.ModelWarning, match=r"'output' passes its lower limit, -4, at input = 1\.5708"
    ):
        motion = mbkin.move(engine(-4, 0, "output"), {"input": [0, np.pi]})
    assert_allclose(motion.value("output"), [0, -6], atol=1e-9)


def test_resting_on_a_limit_is_within_it():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(mbkin.move(engine(2, 8), {"input": np.linspace(0, 7, 20)}, limits="stop")) == 20


def test_the_way_from_a_reference_pose_beyond_the_limit_does_not_count():
    m = engine(1, 2, "input")
    assert len(mbkin.move(m, {"input": [1.2, 1.9]}, limits="stop")) == 2
    with pytest.raises(mbkin.MotionError) as caught:
        mbkin.move(m, {"input": [1.2, 0.5]}, limits="stop")
    assert len(caught.value.motion) == 1


def test_a_mode_stops_at_a_limit_and_has_no_events_beyond_it():
    m = mbkin.load("slider_crank", crank=1, rod=1, angle=0.5)
    m.limit("input", -1, 1)
    with pytest.raises(mbkin.MotionError) as caught:
        mbkin.move(m, limits="stop")
    assert abs(caught.value.limit["input"]) == pytest.approx(1)
    assert caught.value.motion.events == []


def test_the_first_limit_on_a_curved_drive_is_found():
    m, t = arms.arm(), np.linspace(0, 3, 200)
    m.limit("q1", -0.9, 0.9)
    m.limit("q2", None, 0.5)
    with pytest.raises(mbkin.MotionError, match="'q2' is at its upper") as caught:
        mbkin.move(m, {"q1": np.sin(t), "q2": t**2}, limits="stop")
    assert caught.value.limit == pytest.approx({"q1": np.sin(0.5**0.5), "q2": 0.5}, abs=1e-4)
    assert len(caught.value.motion) == (t**2 <= 0.5).sum()


def test_a_wrong_word_is_refused():
    with pytest.raises(mbkin.InputError, match="warn"):
        mbkin.move(engine(), {"input": [1]}, limits="clip")
