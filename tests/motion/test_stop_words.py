"""A motion that stops says what that means for the machine."""

import numpy as np
import pytest

import mbkin


def two_link_arm(elbow):
    m = mbkin.Mechanism("arm", dim=2)
    m.body("upper", {"shoulder": (0, 0), "elbow": (1, 0)})
    m.body("fore", ["elbow", m.node("hand", (1 + np.cos(elbow), np.sin(elbow)))])
    m.revolute("ground", "upper", "shoulder")
    m.revolute("upper", "fore", "elbow")
    return m


LEGS = {f"leg{k}": [0, 5 * (k == 1)] for k in range(1, 7)}


@pytest.mark.parametrize(
    ("model", "drive", "words"),
    [
        (two_link_arm(1), {"hand.x": [3], "hand.y": [0]}, "boundary of the workspace"),
        (two_link_arm(0), {"hand.x": [3], "hand.y": [0]}, "the target is out of reach"),
        (mbkin.load("delta"), {"tool.z": [-50]}, "the target is out of reach"),
        (mbkin.load("stewart"), LEGS, "At this dead point the mechanism can move"),
        (mbkin.load("four_bar"), {"ground-rocker": [2]}, "end of swing of 'ground-rocker'"),
        (mbkin.load("slider_crank"), {"output": [9]}, "end of stroke of 'output'"),
    ],
)
def test_a_pose_that_does_not_exist_is_out_of_reach(model, drive, words):
    with pytest.raises(mbkin.MotionError, match="out of reach") as stop:
        mbkin.move(model, drive)
    assert words in str(stop.value)
    text = " ".join(mbkin.report(stop.value).text.split())
    for advice in ("another joint", "other coordinates", "tolerance"):
        assert advice not in text


def test_a_far_turned_ball_is_given_its_angle():
    m = mbkin.Mechanism()
    m.spherical("ground", m.body("top", {"tip": (0, 0, 1)}), (0, 0, 0), name="ball")
    angles = np.radians([0, 60, 120])
    c, s = np.cos(angles), np.sin(angles)
    turns = [[[1, 0, 0], [0, a, -b], [0, b, a]] for a, b in zip(c, s, strict=True)]
    motion = mbkin.move(m, {"ball": mbkin.Tilt.from_matrix(turns)})
    assert "ball joint 'ball' turns by up to 120 deg" in mbkin.report(motion).text


def test_a_slide_that_goes_to_infinity_stops_the_motion():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("slotted"), (0, 0), name="input")
    m.prismatic("ground", m.body("rod"), (0, 6), (0, 1))
    m.point_on_line("slotted", "rod", (0, 2), (1, 0))
    with pytest.raises(mbkin.MotionError, match="grows without bound") as stop:
        mbkin.move(m, {"input": [1, 2]})
    assert stop.value.limit["input"] == pytest.approx(np.pi / 2, abs=1e-3)
