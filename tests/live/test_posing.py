import base64
import json
import shlex
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.browser import data_of
from support.commands import run

import mbkin
from mbkin.live._viewing import Settings, Viewing


def viewing(m, **options):
    found = Viewing(m, Settings(**options))
    found.handles = [name for name, *_ in found.picture()["handles"]]
    return found


def pulled(shown, handle, to, along=None):
    for _ in range(40):
        answer = shown.drag(shown.handles.index(handle), [*to, 0][:3], along)
        if not answer["more"]:
            break
    return answer


def place(shown, body, node):
    m = shown._result.mechanism
    pose = shown.posing.pose[shown.posing.motion.body_names.index(body)]
    return (pose @ (*m.nodes[node].point, 1))[:3]


def arm():
    m = mbkin.Mechanism("arm", dim=2)
    m.body("upper", {"shoulder": (0, 0), "elbow": (2, 0)})
    m.node("hand", (2, 1))
    m.body("lower", ["elbow", "hand"])
    m.limit(m.revolute("ground", "upper", at="shoulder", name="lift"), 0, 1)
    m.revolute("upper", "lower", at="elbow", name="bend")
    return m


@pytest.fixture(scope="module")
def four_bar():
    return viewing(mbkin.load("four_bar"))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-3, 3), st.floats(0.6, 20))
def test_a_crank_points_at_the_pointer_and_keeps_its_branch(four_bar, angle, distance):
    way = np.array([np.cos(angle), np.sin(angle), 0])
    pulled(four_bar, "B", distance * way)
    b, c = place(four_bar, "crank", "B"), place(four_bar, "rocker", "C")
    assert b == pytest.approx(way, abs=1e-4)
    assert np.cross(c - b, (4, 0, 0) - c)[2] < 0


def test_whole_turns_of_a_dragged_crank_are_dropped(four_bar):
    four_bar.set({0: 2 * np.pi})
    pulled(four_bar, "B", (-1, 0))
    assert four_bar.picture()["values"] == pytest.approx([np.pi / 2], abs=1e-4)


def test_only_what_moves_has_a_handle(four_bar):
    assert four_bar.handles == ["B", "C"]


def test_an_input_stops_at_its_dead_point_and_comes_back():
    shown = viewing(
        mbkin.load("slider_crank", crank=1, rod=3, angle=1), inputs=lambda _: ["output"]
    )
    answer = shown.set({0: 5})
    assert "dead point" in answer["stopped"]
    assert place(shown, "slider", "C")[0] == pytest.approx(4, abs=1e-4)
    assert not pulled(shown, "C", (3, 0))["stopped"]
    assert place(shown, "slider", "C")[0] == pytest.approx(3, abs=1e-4)
    assert place(shown, "crank", "B")[1] > 0


def test_at_a_limit_the_other_inputs_go_on():
    shown = viewing(arm())
    answer = pulled(shown, "hand", (5, -4))
    assert answer["stopped"] == "'lift' is at its lower limit."
    assert place(shown, "lower", "hand") == pytest.approx((2.6, -0.8, 0), abs=1e-3)


def test_a_limit_of_another_coordinate_is_named():
    m = mbkin.load("slider_crank", crank=3, rod=5, angle=np.pi / 2)
    m.limit("output", -1, 1)
    shown = viewing(m)
    assert "'output'" in shown.set({0: -1.5})["stopped"]
    assert place(shown, "slider", "C")[0] == pytest.approx(5, abs=1e-4)


def test_a_detour_is_kept_where_the_straight_way_is_blocked():
    m = mbkin.Mechanism("table", dim=2)
    m.prismatic("ground", m.body("bridge"), (0, 0), (1, 0), name="x")
    m.prismatic("bridge", m.body("head", {"tip": (0, 0)}), (0, 0), (0, 1), name="y")
    m.limit(m.distance("clear", ("ground", (2, 0)), ("head", "tip")), 1, 100)
    shown = viewing(m)
    x, y = map(shown.posing.names.index, "xy")
    assert shown.set({x: 4})["values"][x] == pytest.approx(1, abs=1e-4)
    for values in ({x: 0, y: 3}, {x: 4}, {y: 0}):
        answer = shown.set(values)
    assert answer["path"] == {"x": [4, 4], "y": [3, 0]}
    shown.set({y: 4})
    assert shown.picture()["path"] == {"x": [4], "y": [4]}


def test_in_space_a_point_follows_the_line_of_sight():
    shown = viewing(mbkin.load("rssr"))
    handle = shown._handles[0]
    body = shown.posing.motion.body_names[handle.body]
    shown.set({0: 0.5})
    there, sight = place(shown, body, handle.name), np.array([0.3, 0.5, 0.8])
    shown.set({0: 0.2})
    assert pulled(shown, handle.name, there + 5 * sight, list(sight))["values"] == pytest.approx(
        [0.5], abs=1e-4
    )


def test_the_poles_follow_and_a_pose_holds_no_body(four_bar):
    answer = four_bar.set({0: np.pi})
    assert answer["layers"].keys() <= {"joints", "redundant_joints", "measures"}
    assert four_bar.look(0)["header"]["verdict"] == "mobile"
    # The coupler's pole lies where the lines of the crank and of the rocker meet.
    c, pole = place(four_bar, "rocker", "C"), four_bar._scene.mode.screw("coupler").point
    assert pole == pytest.approx((0, 4 * c[1] / (4 - c[0]), 0))


def test_a_rigid_model_has_the_usual_page():
    picture = Viewing(mbkin.load("three_hinged_arch"), Settings()).picture()
    assert (picture["data"]["verdict"], picture["inputs"]) == ("rigid", [])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["disc_cam", "garage_door", "gearbox"])
def test_curves_and_gears_move_as_move_has_it(name):
    shown = viewing(m := mbkin.load(name))
    (own,) = json.loads(json.dumps(shown.picture(), allow_nan=False))["inputs"]
    assert np.ptp(own["span"]) > 3
    for value in np.linspace(0.3, 0.9, 3) * own["span"][1]:
        assert not shown.set({0: value})["stopped"]
    wanted = mbkin.move(m, {own["name"]: [value]}).displacements()[0]
    assert shown.posing.pose == pytest.approx(wanted, abs=1e-6)
    _, body, point = shown.picture()["handles"][-1]
    shown.set({0: 0.98 * value})
    answer = pulled(shown, shown.handles[-1], (wanted[body] @ (*point, 1))[:3])
    assert answer["values"] == pytest.approx([value], rel=1e-3)


@pytest.mark.parametrize("more", [[], ["--at", "left=10deg"]])
def test_the_command_writes_the_page_that_is_seen(tmp_path, monkeypatch, more):
    from mbkin.cli._parser import build_parser
    from mbkin.cli.commands._live import _command

    options = build_parser().parse_args(["view", "five_bar", "--live", "-p", "base=2.1", *more])
    angles = {"left": True, "right": True}
    line = _command(options, {"arm": 2.6}, {"left": [0.25], "right": [-0.5]}, angles, "right")
    monkeypatch.chdir(tmp_path)
    outcome = run(*shlex.split(line)[1:], "--no-verdict")
    assert outcome.status == 0, outcome.err
    data = data_of((tmp_path / "page.html").read_text("utf-8"))
    nodes = data["scenes"][0]["steps"][-1]["layers"]["nodes"]
    points = np.frombuffer(base64.b64decode(data["pool"][nodes["values"]["point"]][1]))
    drawn = dict(zip(data["pool"][nodes["names"]][1:], points.reshape(-1, 3), strict=True))
    left = np.arctan2(0.8, -0.6) + 0.25 + np.radians(10) * bool(more)
    assert drawn["left_elbow"] == pytest.approx((np.cos(left) - 1.05, np.sin(left), 0))
    assert np.linalg.norm(drawn["P"] - drawn["right_elbow"]) == pytest.approx(2.6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--live", "-o", "page.html"], "-o does not go with --live"),
        (["--live", "--drive", "input=0:1rad"], "sliders"),
        (["--no-browser", "-o", "page.html"], "add --live"),
        ([], "-o/--output"),
    ],
)
def test_options_that_do_not_fit_are_refused(arguments, words):
    outcome = run("view", "four_bar", *arguments)
    assert (outcome.status, words in outcome.err) == (2, True)


def test_a_missing_library_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "watchfiles", None)
    assert 'extra "view"' in run("view", "four_bar", "--live").err
