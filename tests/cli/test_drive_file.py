"""`--drive-file` in `move` and `view`."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from output import machines
from scipy.spatial.transform import Rotation
from support.commands import model_file, run

import mbkin

QUICK = "--json", "--no-singularities"
SLIDER = """<robot name="slider"><link name="base"/><link name="car"/>
<joint name="rail" type="prismatic"><parent link="base"/><child link="car"/>
<limit lower="-1" upper="1"/></joint></robot>"""


def table(*rows):
    Path("drive.csv").write_text("\n".join(rows), encoding="utf-8")
    return "--drive-file", "drive.csv"


def curves(folder):
    rows = list(csv.DictReader(Path(folder, "curves.csv").read_text("utf-8").splitlines()))
    return {key: [row[key] for row in rows] for key in rows[0]}


@pytest.mark.parametrize("dim", [2, 3])
def test_times_give_true_rates(machine, dim):
    time = np.array([0, 0.1, 0.3, 0.4, 0.7])
    rows = (f"{1000 * t:g};{t**2:g}".replace(".", ",") for t in time)
    drive = table("time [ms];pivot [rad]", *rows)
    data = run("move", *machine("boom", dim=dim), *drive, "-o", "out", *QUICK).data
    assert_allclose(data["time"], time)
    found = {key: np.array(v, float) for key, v in curves("out").items() if "chart" not in key}
    assert_allclose(found["time [s]"], time)
    assert_allclose(found["acceleration:slope [rad/s^2]"], 2)
    speed = 24 * time * np.cos(time**2) / machines.cylinder(time**2)
    assert_allclose(found["rate:cylinder"], speed, atol=1e-9)


def test_a_unit_of_length_is_never_passed_over_in_silence(machine, tmp_path):
    data = run("move", *machine("boom"), *table("cylinder [mm]", "5.5"), *QUICK).data
    assert data["drive"] == {"cylinder": [5.5]}
    assert "values in mm were taken as they are" in data["notes"][0]
    robot = model_file(tmp_path, SLIDER, "slider.urdf")
    data = run("move", robot, *table("rail [mm]", "250"), *QUICK).data
    assert data["coordinates"]["rail"] == pytest.approx([0.25])
    assert "converted to metres" in data["notes"][-1]


def test_a_xacro_file_is_in_metres_like_the_urdf_that_it_makes(machine, tmp_path):
    robot = model_file(tmp_path, SLIDER, "slider.urdf.xacro")
    data = run("move", robot, *table("rail [mm]", "250"), *QUICK).data
    assert data["coordinates"]["rail"] == pytest.approx([0.25])


def test_a_drive_beside_the_table_is_held(machine):
    drive = *table("hand.origin_x,hand.origin_y", "2,0", "1,1", "1,2"), "--drive", "hand.angle=1rad"
    data = run("move", *machine("arm"), *drive, "--frames", *QUICK).data
    assert_allclose(data["frames"]["hand"]["origin"], [(2, 0, 0), (1, 1, 0), (1, 2, 0)], atol=1e-9)
    assert_allclose(data["frames"]["hand"]["angles"], [(0, 0, 1)] * 3, atol=1e-9)
    assert_allclose(data["poses"]["hand"]["angles"], [(0, 0, 1)] * 3, atol=1e-9)
    assert data["warnings"] == []
    assert "give a --drive-file with a time column" in data["notes"][0]


def test_the_pose_of_a_platform_sets_its_legs(machine):
    heading = ",".join(f"platform.origin_{a}" for a in "xyz")
    heading += "".join(f",platform.{label} [deg]" for label in ("psi1", "psi2", "phi"))
    drive = table(heading, "0.1,0,2.2,10,0,0", "0,0.2,2,0,0,15")
    legs = run("move", "stewart", *drive, *QUICK).data["coordinates"]
    nodes = mbkin.load("stewart").nodes
    turns = Rotation.from_rotvec([(10, 0, 0), (0, 0, 15)], degrees=True)
    for k in range(1, 7):
        foot, head = (np.array(nodes[f"{end}{k}"].point) for end in ("foot", "head"))
        moved = turns.apply(head - (0, 0, 2)) + np.array([(0.1, 0, 2.2), (0, 0.2, 2)])
        stroke = np.linalg.norm(moved - foot, axis=1) - np.linalg.norm(head - foot)
        assert_allclose(legs[f"leg{k}"], stroke, atol=1e-9)


def test_a_joint_with_its_bodys_name_goes_first_and_that_is_noted(machine):
    def hand(heading):
        drive = table(f"hand.origin_x,hand.origin_y,{heading} [rad]", "2,0,0.5")
        return run("move", *machine("arm", wrist="hand"), *drive, *QUICK).data

    as_joint, as_body = hand("hand.angle"), hand("tilt:hand.angle")
    assert as_joint["coordinates"]["hand"] == pytest.approx([0.5])
    assert "write tilt:hand.angle" in as_joint["notes"][0]
    assert as_body["coordinates"]["hand"] == pytest.approx([0.2])
    assert as_body["notes"] == ["In the model's pose, the origin of 'hand' is at (2, 0)."]


def test_a_body_that_goes_round_the_other_way_is_a_warning(machine):
    data = run("move", *machine("boom"), *table("boom.angle [deg]", "0", "350"), *QUICK).data
    assert data["coordinates"]["pivot"] == pytest.approx(np.radians([0, -10]))
    assert "row 3, column A" in data["warnings"][0]


TUMBLE = mbkin.Tilt.from_matrix(
    Rotation.from_rotvec(np.outer([0, 1, 2, 3], (1, 0.2, 0))).as_matrix()
)


@pytest.mark.parametrize(
    ("name", "parameters", "given"),
    [
        ("boom", {}, {"drive": {"slope": [0.7, 0.9, 1]}, "time": [0, 1, 3]}),
        ("arm", {"wrist": "hand"}, {"poses": {"hand": ([(2, 0), (1, 1)], [0.1, 0.9])}}),
        ("top", {}, {"poses": {"top": (None, TUMBLE[:2])}}),
        ("top", {}, {"poses": {"top": (None, TUMBLE)}}),
        ("top", {}, {"drive": {"ball": [(0.1, 0.2, 0.3)]}}),
    ],
)
@pytest.mark.slow
def test_an_exported_motion_reads_back(machine, name, parameters, given):
    motion = mbkin.move(getattr(machines, name)(**parameters), **given)
    mbkin.export(motion, "out")
    data = run("move", *machine(name, **parameters), "--drive-file", "out/curves.csv", *QUICK).data
    assert data["time"] == given.get("time")
    for body, nodes in data["positions"].items():
        for node, points in nodes.items():
            assert_allclose(points, motion.position(body, node), atol=1e-9)


def test_the_turns_of_a_tumbling_ball_do_not_read_back_as_its_angles(machine):
    mbkin.export(mbkin.move(machines.top(), {"ball": TUMBLE}), "out")
    outcome = run("move", *machine("top"), "--drive-file", "out/curves.csv")
    assert outcome.status == 2
    assert "drive the pose of its body" in outcome.err


def test_view_takes_a_table(machine):
    pytest.importorskip("plotly")
    drive = table("t,cylinder", "0,5", "2,5.5")
    assert "time: from 0 s to 2 s" in run("view", *machine("boom"), *drive, "-o", "p.html").out
    assert "step 1, time 2 s, cylinder = 5.5" in Path("p.html").read_text("utf-8")


ANY_CHART = "boom.chart,boom.angle1 [deg],boom.angle2 [deg],boom.angle3 [deg]"


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (["t,cylinder", "0,5", "1,6"], "--rate cylinder=1", "leave out --rate"),
        ([ANY_CHART, "north,0,0,1"], "--rate boom.phi=1deg", "takes no --rate"),
        (["cylinder", "5", "6"], "--steps 3", "has 2 rows"),
        (["cylinder", "5", "6"], "--follow 0", "--drive or --follow"),
        (["cylinder", "5", "6"], "--drive cylinder=5", "row 1, column A"),
        (["cylinder", "5", "6"], "--drive pivot=0:1deg", "held at one value"),
        (["cylinder", "5"], "--drive-file other.csv", "twice"),
        (["boom.origin_z", "0"], "", "column A ('boom.origin_z'): 'boom.origin_z' goes with"),
        ([ANY_CHART, "north,0,0,1", "west,0,0,2"], "", "row 3, column A"),
        ([ANY_CHART, "polar,0,95,1", "south,0,95,2"], "", "row 3, column C"),
    ],
)
def test_what_does_not_go_together_is_refused(machine, rows, options, words):
    outcome = run("move", *machine("boom", dim=3), *table(*rows), *options.split(), "-o", "out")
    assert (outcome.status, outcome.out, Path("out").exists()) == (2, "", False)
    assert words in outcome.err


def test_a_missing_table(machine):
    assert "absent.csv cannot be read" in run("move", "four_bar", "--drive-file", "absent.csv").err


def test_notes_give_the_size_and_the_origin_against_which_a_table_is_read(machine):
    code = """
import mbkin

mechanism = mbkin.Mechanism("carriage", dim=2)
mechanism.body("car", {"front": (1500, 2000), "back": (-1500, -2000)}, origin=(700, 0))
mechanism.prismatic("ground", "car", (700, 0), (1, 0))
"""
    drive = table("car.origin_x [mm],car.origin_y [mm]", "0,0", "100,0")
    size, origin = run("move", model_file(Path.cwd(), code, "car.py"), *drive, *QUICK).data["notes"]
    assert "about 5000 mm across" in size
    assert origin == "In the model's pose, the origin of 'car' is at (700, 0)."
