"""Measures, limits, Jacobians, driven poses and independent poses in the reports."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from output import machines
from scipy.interpolate import CubicSpline
from support.commands import ROOT, strict

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")


def lines(subject, **options):
    text = mbkin.report(subject, **options).text.splitlines()
    assert max(map(len, text)) <= 100
    return [" ".join(line.split()) for line in text]


@pytest.mark.parametrize("dim", [2, 3])
def test_an_analysis_lists_measures_limits_and_rates(dim):
    m = machines.boom(dim)
    m.limit("pivot", None, np.pi / 4)
    text = lines(m, jacobian=("boom", "tip"))
    assert {"cylinder 5", "slope 45 deg", "cylinder 4 5 6", "pivot unbounded 0 deg 45 deg"} <= set(
        text
    )
    assert "rates of the measures: cylinder 2.4, slope 1 rad" in text
    assert ("pivot 1 (0, 6)" if dim == 2 else "pivot (0, 0, 1) (0, 6, 0)") in text
    assert "Warnings" not in text
    limit = mbkin.report(m).data["limits"]["pivot"]
    assert limit == {"low": None, "high": np.pi / 4, "value": 0}


def test_a_model_without_them_has_no_such_parts():
    report = mbkin.report(machines.arm())
    assert not re.search("measure|limit|jacobian", report.text, re.I)
    assert [report.data[key] for key in ("measures", "limits", "jacobian")] == [{}, {}, None]


def test_many_measures_and_passed_limits_are_cut():
    m = machines.boom()
    for k in range(20):
        m.limit(m.distance(f"stay{k:02}", ("ground", (6, k + 1)), ("boom", "tip")), 30, None)
    assert "... and 10 more measures; --full lists all." in lines(m)
    assert "stay19 20" in lines(m, full=True)
    *named, others = mbkin.report(m).data["warnings"]
    assert named[5] == "In this pose 'stay05' is 6, which is past its lower limit, 30."
    assert "'stay06'" in others


def test_a_pose_past_the_end_of_a_law_is_a_warning():
    m = machines.arm()
    m.couple("shoulder", "elbow", law=CubicSpline([0, 0.5, 1], [0, 1, 2]), name="belt")
    beyond = mbkin.move(m, {"shoulder": [1.2], "wrist": [0]}).at(0)
    assert mbkin.report(m, verdict=False).data["warnings"] == []
    assert "end of the law of 'belt'" in mbkin.report(beyond, verdict=False).data["warnings"][0]


@pytest.mark.parametrize("dim", [2, 3])
def test_couplings_of_any_coordinates_are_explained(dim):
    data = mbkin.report(machines.cam(dim)).data
    assert (data["mobility"], data["redundant"]) == (1, 2)
    assert {"profile", "again", "stack"} <= set(data["redundant_joints"])
    released = {release["joint"] for release in data["releases"]}
    assert len(released) == 2
    assert released != {"profile", "again"}
    rates = data["modes"][0]["measure_rates"]
    assert rates["spring"] == pytest.approx(-rates["phase"])


def test_a_motion_has_the_measures_ranges_and_its_time():
    motion = mbkin.move(machines.boom(), {"cylinder": [5, 37**0.5, 13**0.5]}, time=[1, 2, 2.5])
    text = lines(motion)
    assert {"time: from 1 s to 2.5 s", "slope 15 deg 75 deg 15 deg"} <= set(text)
    data = mbkin.report(motion, jacobian=("boom", "tip")).data
    turning = np.sqrt([25, 37, 13]) / (12 * np.cos(np.radians([0, 30, -30])))
    assert_allclose(np.array(data["jacobian"]["matrix"])[:, 2, 0], turning)


def test_a_driven_pose_is_worded_as_it_was_given():
    tilts = mbkin.Tilt(np.radians([(0, 0, 0), (20, -10, 30)]))
    top = lines(mbkin.move(machines.top(), poses={"top": (None, tilts)}))
    assert top[1] == (
        "driven: the tilt angles of top from (0 deg, 0 deg, 0 deg) to (20 deg, -10 deg, 30 deg)"
    )
    hand = [(2, 0), (1, 1)], np.radians([10, 40])
    assert lines(mbkin.move(machines.arm(), poses={"hand": hand}))[1:3] == [
        "driven: the origin of hand from (2, 0) to (1, 1)",
        "driven: the angle of hand from 10 deg to 40 deg",
    ]


def test_a_pose_that_is_out_of_reach_from_the_start():
    with pytest.raises(mbkin.MotionError) as stop:
        mbkin.move(machines.top(), poses={"top": ([(1, 0, 0)], mbkin.Tilt([(0, 0, 1)]))})
    assert lines(stop.value, jacobian=("top", "tip"))[0] == "top: stopped after 0 steps"
    assert mbkin.report(stop.value).data["poses"]["top"]["angles"] == []


def test_a_jacobian_that_is_not_determined_is_null_with_a_warning():
    # Two joints share one drive, so the hand can turn while that stands still.
    poses = mbkin.solve(machines.arm(), {"C.x": [1.9]})
    data = mbkin.report(poses, jacobian=("hand", "D")).data
    assert data["jacobian"]["matrix"][0][2] == [None]
    assert "holds NaN" in data["warnings"][-1]


def test_poses_as_text_and_json():
    poses = mbkin.solve(machines.boom(), {"cylinder": [5, 9, 9, 9, 4.5, 9, 6, 4]})
    text = lines(poses)
    assert text[:2] == [
        "boom: reached 4 of 8 targets",
        "No pose was found for targets 1 to 3, 5, counted from 0.",
    ]
    assert {"reached yes no no no yes no", "cylinder 4 6"} <= set(text)
    assert any(line.startswith("... and 2 more targets") for line in text)
    headings = [line.split()[1:] for line in lines(poses, full=True) if line.startswith("target")]
    assert [target for block in headings for target in block] == list("01234567")
    report = mbkin.report(poses, frames=True, jacobian=("boom", "tip"))
    assert strict(report.json) == report.data
    assert report.data["positions"]["boom"]["tip"][1] == [None] * 3
    assert report.data["frames"]["boom"]["chart"][:2] == ["north", None]
    assert "Jacobian of boom at target 4" in report.text
    manual = (ROOT / "docs" / "reference" / "json.md").read_text("utf-8")
    assert [key for key in report.data if not re.search(f'[`"]{key}[`"]', manual)] == []


def test_poses_of_which_none_was_reached():
    poses = mbkin.solve(machines.boom(), {"cylinder": [9] * 7})
    assert lines(poses, frames=True)[0] == "boom: reached 0 of 7 targets"


def test_the_angles_of_a_ball_past_its_chart_are_a_warning():
    def warnings(tilt):
        poses = mbkin.solve(
            machines.top(), poses={"top": (None, mbkin.Tilt([(0, tilt, 0)], "polar"))}
        )
        return mbkin.report(poses).data["warnings"]

    assert warnings(1.5) == []
    assert "'ball' tilts by a quarter turn" in warnings(1.6)[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"pairs": "all"}, "poses.at"), ({"modes": 1}, "poses.at"), ({"jacobian": "tip"}, "a node")],
)
def test_options_that_do_not_suit_poses(options, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.report(mbkin.solve(machines.boom(), {"cylinder": [5]}), **options)


def test_poses_without_a_joint_are_told_by_their_nodes():
    m = mbkin.Mechanism("sling", dim=2)
    m.particle(m.node("load", (0, -1)))
    m.distance("left", ("ground", (-3, 0)), ("load", "load"))
    m.distance("right", ("ground", (3, 0)), ("load", "load"))
    assert "load on load (0, -4)" in lines(mbkin.solve(m, {"left": [5], "right": [5]}))
