"""Each command, its options and its exit status."""

import csv
import math

import numpy as np
import pytest
from support.commands import model_file, run

import mbkin
from mbkin.cli import _console

LINKAGES = """
from support import linkages

def build(name, **parameters):
    return getattr(linkages, name)(**parameters)
"""


@pytest.fixture
def linkage(tmp_path):
    path = model_file(tmp_path, LINKAGES)
    return lambda name, **given: [path, *(f"-p{k}={v}" for k, v in {"name": name, **given}.items())]


def test_analyze_leads_with_the_verdict():
    status, out, err = run("analyze", "three_hinged_arch", "-p", "rise=0")
    assert (status, err) == (0, "")
    assert out.startswith("three-hinged arch: shaky")


def test_json_has_the_designs_names():
    data = run("analyze", "bennett", "--json").data
    expected = {"format": 1, "mobility": 1, "redundant": 3, "gruebler": -2, "idle": 0}
    expected |= {"verdict": "mobile", "finite_mobility": 1, "near_modes": []}
    assert {key: data[key] for key in expected} == expected
    assert len(data["redundant_joints"]) == 4


def test_no_verdict_does_not_compute_one(monkeypatch):
    monkeypatch.delattr(mbkin.Analysis, "verdict")
    assert run("analyze", "four_bar", "--no-verdict", "--json").data["verdict"] is None
    assert "verdict skipped" in run("analyze", "four_bar", "--no-verdict").out.splitlines()[0]


@pytest.mark.parametrize("words", [["middle", "inner", "outer"], ["middle,inner,outer"]])
def test_inputs(words):
    data = run("analyze", "gimbal", "--json", "--inputs", *words).data
    assert [mode["input"] for mode in data["modes"]] == ["middle", "inner", "outer"]


def test_a_pair_and_frames_on_request():
    data = run("analyze", "four_bar", "--json", "--pair", "crank", "rocker", "--frames").data
    (pair,) = data["modes"][0]["relative"]
    # The line of the coupler, from (0, 1) to (3, 2.5), meets the ground line at x = -2.
    assert (pair["body"], pair["relative_to"]) == ("crank", "rocker")
    assert pair["point"] == pytest.approx([-2, 0, 0])
    assert data["frames"]["coupler"]["origin"] == pytest.approx([1.5, 1.75, 0])
    assert data["modes"][0]["tilt_rates"]["crank"] == pytest.approx([0, 0, 1])


@pytest.mark.parametrize(
    ("drive", "expected"),
    [
        ("input=0:90deg", [0, math.pi / 4, math.pi / 2]),
        ("input=90deg", [0, math.pi / 4, math.pi / 2]),
        ("input=-30:30DEG", [-math.pi / 6, 0, math.pi / 6]),
        ("input=0:1rad", [0, 0.5, 1]),
        ("input=180deg:1rad", [math.pi, (math.pi + 1) / 2, 1]),
        ("input=0,90,45deg", [0, math.pi / 2, math.pi / 4]),
    ],
)
def test_drive_values(drive, expected):
    arguments = "move", "four_bar", "--steps", 3, "--json", "--no-singularities"
    assert run(*arguments, "--drive", drive).data["coordinates"]["input"] == pytest.approx(expected)


def test_a_node_is_driven_from_where_it_lies():
    data = run("move", "four_bar", "--drive", "C.x=2.8", "--steps", 3, "--json").data
    assert [x for x, _, _ in data["positions"]["rocker"]["C"]] == pytest.approx([3, 2.9, 2.8])
    assert "C.x" not in data["angles"]


def test_a_node_of_an_open_model_is_driven_from_its_assembled_place(tmp_path):
    source = """
from mbkin import Mechanism
mechanism = m = Mechanism("pendulum", dim=2)
m.particle("bob", (3, 4))
m.rod("ground", "bob", (0, 0), length=10)
"""
    arguments = "move", model_file(tmp_path, source), "--drive", "bob.x=0", "--steps", 3, "--json"
    assert run(*arguments).data["drive"]["bob.x"] == pytest.approx([6, 3, 0], abs=1e-6)


def test_a_rate_scales_the_curves(tmp_path):
    drive = "--drive", "input=1rad", "--steps", 2, "--no-singularities"
    assert run("move", "four_bar", *drive, "--rate", "input=180deg", "-o", tmp_path).status == 0
    with open(tmp_path / "curves.csv", encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert float(first["rate:input [rad/s]"]) == pytest.approx(math.pi)


def test_another_pose_is_noted():
    data = run("analyze", "four_bar", "--at", "input=90deg", "--json").data
    assert "moved to input=90deg" in data["notes"][0]
    assert data["modes"][0]["displacements"]["crank"]["B"] == pytest.approx([0, -1, 0], abs=1e-9)


def test_move_with_no_drive_goes_round():
    status, out, _ = run("move", "four_bar", "--steps", 9)
    assert (status, out.splitlines()[0]) == (
        0,
        "four-bar: moved through 9 steps, back to its start",
    )


def test_a_motion_cut_short_is_exported_and_exits_1(linkage, tmp_path):
    model = linkage("four_bar", crank=3, coupler=2, rocker=2)
    arguments = "move", *model, "--drive", "input=0:90deg", "--steps", 10
    outcome = run(*arguments, "--json", "-o", tmp_path / "out")
    assert outcome.status == 1
    assert "cut short" in outcome.err
    assert (outcome.data["complete"], outcome.data["steps"]) == (False, 7)
    assert outcome.data["limit"]["input"] == pytest.approx(math.acos(3 / 8))
    with open(tmp_path / "out" / "curves.csv", encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == 7
    assert "67.976 deg" in run(*arguments).out.splitlines()[0]


def test_a_motion_that_cannot_start_writes_nothing(tmp_path):
    for command in ("move", "view"):
        arguments = command, "three_hinged_arch", "-p", "rise=0", "--steps", 5
        outcome = run(*arguments, "-o", tmp_path / "out")
        assert outcome.status == 1
        assert "stopped after 0 steps" in outcome.out
    assert not list(tmp_path.iterdir())


def test_branch_points_are_reported_listed_and_chosen(linkage):
    model = linkage("parallelogram", angle="60deg")
    passing = run("move", *model, "--drive", "input=0:-90deg", "--steps", 4, "--json").data
    (fork,) = [found for found in passing["singularities"] if found["kind"] == "branch point"]
    assert fork["drive"]["input"] == pytest.approx(-math.pi / 3, abs=1e-5)

    flat = linkage("parallelogram", angle=0)
    assert "--branch 1:" in run("analyze", *flat).out
    assert len(run("analyze", *model, "--at", "input=-60deg", "--json").data["branches"]) == 2
    drive = "--drive", "input=30deg", "--steps", 2, "--json"
    ends = [run("move", *flat, *drive, "--branch", i).data["coordinates"]["output"] for i in (0, 1)]
    crossed, parallel = sorted(end[-1] for end in ends)
    assert parallel == pytest.approx(math.pi / 6)
    # An antiparallelogram: the half angles' tangents are as (3 + 1) / (3 - 1).
    assert crossed == pytest.approx(-2 * math.atan(2 * math.tan(math.pi / 12)))


def test_dead_points_and_locks_are_reported():
    out = run("move", "evolution_door", "--drive", "input=0:90deg", "--steps", 5).out
    assert "step 0: dead point" in out
    assert "step 4: dead point" in out
    drives = "--drive", "outer=0", "--drive", "middle=-90deg", "--drive", "inner=0"
    data = run("move", "gimbal", *drives, "--steps", 4, "--json").data
    (lock,) = [found for found in data["singularities"] if found["kind"] == "lock"]
    assert (lock["body"], lock["step"]) == ("platform", pytest.approx(2, abs=1e-4))
    assert np.abs(lock["direction"]) == pytest.approx([0, 1, 0], abs=1e-4)


def test_export_says_how_to_open_it(tmp_path):
    folder = tmp_path / "my scene"
    status, out, _ = run("export", "bennett", "-o", folder)
    assert status == 0
    assert f"paraview --state '{folder / 'view.py'}'" in out
    assert (folder / "scene.pvd").is_file()
    assert run("export", "bennett", "-o", folder, "--json").data["mobility"] == 1


@pytest.mark.parametrize("motion", [[], ["--drive", "input=0:90deg", "--steps", 4]])
def test_view(tmp_path, motion):
    pytest.importorskip("plotly")
    assert run("view", "four_bar", "-o", tmp_path / "page.html", *motion).status == 0
    assert "four-bar" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_catalogue_model_can_be_copied(tmp_path):
    assert [line.split()[0] for line in run("models").out.splitlines()] == list(mbkin.catalogue())
    assert run("models", "--json").data["models"] == mbkin.catalogue()
    copy = model_file(tmp_path, run("models", "sarrus").out)
    assert run("analyze", copy).out == run("analyze", "sarrus").out


@pytest.mark.parametrize(
    ("model", "moves"), [("rssr", True), ("three_hinged_arch -p rise=0", False)]
)
def test_clearance_without_a_drive_follows_the_one_finite_motion(model, moves):
    assert ((run("clearance", *model.split(), "--json").data["steps"] or 1) > 1) == moves


def test_commas_separate_actuators_as_they_do_inputs():
    line = "forces five_bar --force left_arm@P=0,1 --json --actuators"
    apart = run(*line.split(), "left", "right")
    assert apart.status == 0
    assert run(*line.split(), "left,right") == apart


def test_version_and_help():
    assert run("--version") == (0, f"mbkin {mbkin.__version__}\n", "")
    for command in ("analyze", "export", "move", "view", "sweep", "models"):
        status, out, _ = run(command, "--help")
        assert (status, out.split()[:3]) == (0, ["usage:", "mbkin", command])


def test_progress_appears_only_on_long_runs(monkeypatch):
    arguments = "move", "four_bar", "--drive", "input=1rad", "--steps", 3, "--json"
    monkeypatch.setattr(_console, "QUIET_SECONDS", 1e9)
    assert "moving" not in run(*arguments).err
    monkeypatch.setattr(_console, "QUIET_SECONDS", 0)
    outcome = run(*arguments)
    assert outcome.err.startswith("moving:")
    assert outcome.data["steps"] == 3


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("", 2, "usage: mbkin"),
        ("analyse four_bar", 2, "analyze"),
        ("analyze", 2, "MODEL"),
        ("analyze fourbar", 1, "did you mean 'four_bar'"),
        ("analyze four_bar -p crank", 2, "crank=1.5"),
        ("analyze four_bar -p crnk=1", 1, "did you mean 'crank'"),
        ("analyze four_bar -p crank=1 -p crank=2", 2, "twice"),
        ("analyze four_bar -p crank=-1", 1, "four_bar.py, line"),
        ("analyze four_bar --tolerance nan", 2, "tolerance"),
        ("analyze four_bar --inputs inptu", 2, "did you mean 'input'"),
        ("analyze four_bar --body cranc", 2, "did you mean 'crank'"),
        ("analyze four_bar --pair crank rocket", 2, "did you mean 'rocker'"),
        ("analyze four_bar --mode 3", 2, "no mode 3"),
        ("analyze four_bar --at ground-rocker=90deg", 1, "limit"),
        ("export four_bar", 2, "--output"),
        ("move four_bar --drive input=0:360", 2, "input=0:360deg or input=0:360rad"),
        ("move four_bar --drive input=1deg,2,3rad", 2, "mixes"),
        ("move slider_crank --drive output=0:1deg", 2, "is a length"),
        ("move four_bar --drive input=0:nan", 2, "finite"),
        ("move four_bar --drive input=0:1e999deg", 2, "finite"),
        ("move four_bar --drive input=0:90deg:10", 2, "--steps"),
        ("move four_bar --drive input=0,1deg --steps 5", 2, "agree"),
        ("move four_bar --drive input=1deg --follow 0", 2, "--drive or --follow"),
        ("move four_bar --drive inptu=1deg", 2, "did you mean 'input'"),
        ("move four_bar --drive C=1", 2, "C.x"),
        ("move evolution_door --drive tip=1deg", 2, "tip.psi1, tip.psi2, tip.phi"),
        ("move gimbal --drive outer=1rad --drive inner=1rad --rate outer=2rad", 2, "'inner'"),
        ("move four_bar --steps 0", 2, "1 or more"),
        ("move four_bar --drive input=1deg --steps 10000000000000", 2, "limit"),
        ("move miura -p n=6 --drive input=1deg --steps 1000000", 2, "limit"),
        ("move four_bar --branch 7", 2, "no branch 7"),
        ("models fourbar", 1, "did you mean 'four_bar'"),
        ("sweep four_bar", 2, "--grid"),
        ("sweep four_bar --grid crank=0:1", 2, "START:STOP:COUNT"),
        ("sweep four_bar --grid crnk=1,2", 1, "did you mean 'crank'"),
        ("sweep four_bar --grid crank=0:1:1000000000000", 2, "limit"),
        ("sweep five_bar --grid crank=1:2:5000 --grid arm=1:2:5000", 2, "25,000,000 points"),
        ("sweep four_bar --range crank=1:2", 2, "--samples"),
        ("sweep four_bar --range crank=2:1 --samples 3", 2, "low then high"),
        ("sweep four_bar --range crank=1:2 --samples 1000000000000", 2, "limit"),
        ("sweep four_bar --grid crank=1 --measure stroke", 2, "study.py:stroke"),
    ],
)
def test_bad_input_gets_its_cure(line, status, words):
    outcome = run(*line.split())
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err


def test_a_file_in_the_way_is_left_alone(tmp_path):
    mine = model_file(tmp_path, "mine", "notes.txt")
    outcome = run("export", "four_bar", "-o", mine)
    assert (outcome.status, len(outcome.err.splitlines())) == (1, 1)
    assert mine.read_text() == "mine"
