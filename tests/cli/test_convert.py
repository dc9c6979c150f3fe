"""`mbkin convert` and `mbkin snap -o`."""

import os
from pathlib import Path

import numpy as np
import pytest
from support.commands import run
from support.furnished import contents
from support.rebuild import rebuilt

import mbkin

URDF = Path(__file__).parents[1] / "readers" / "samples" / "linkage.urdf"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_robot_file_becomes_a_model_file():
    outcome = run("convert", URDF, "-o", "out/robot.py")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.endswith(f"Wrote {Path('out/robot.py')}\n")
    assert contents(mbkin.load("out/robot.py")) == contents(mbkin.load(URDF))


def test_parameters_and_a_pose_are_kept():
    arguments = "slider_crank -p crank=2 -p rod=5 -p angle=0 --at input=90deg -o m.py --json"
    data = run("convert", *arguments.split()).data
    assert (data["kind"], data["file"], data["bodies"], data["joints"]) == ("convert", "m.py", 3, 4)
    assert (data["warnings"], data["notes"]) == ([], mbkin.load("m.py").notes)
    assert np.allclose(mbkin.load("m.py").nodes["C"].point, (21**0.5, 0, 0))


def test_an_open_model_stays_open_unless_it_is_assembled():
    m = mbkin.Mechanism(dim=2)
    m.rod("ground", m.particle("bob", (0, -1.9)), at_a=(0, 0), length=2)
    mbkin.save(m, "open.py")
    run("convert", "open.py", "-o", "same.py")
    assert "assembled" in run("convert", "open.py", "--assemble", "-o", "closed.py").out
    heights = [mbkin.load(name).nodes["bob"].point[1] for name in ("same.py", "closed.py")]
    assert heights == pytest.approx([-1.9, -2])


@pytest.mark.parametrize(
    "command", ["snap", pytest.param("convert --snap --at input=1rad", marks=pytest.mark.slow)]
)
def test_snapped_geometry_is_kept(command):
    mbkin.save(rebuilt(mbkin.load("bennett"), decimals=4), "rough.py")
    outcome = run(*command.split(), "rough.py", "-o", "exact.py", "--tolerance", "1e-3", "--json")
    assert outcome.data["kind"] == command.split()[0]
    assert mbkin.analyze(mbkin.load("rough.py")).mobility == 0
    assert mbkin.analyze(mbkin.load("exact.py")).verdict == "mobile"


def test_the_frames_of_a_fold_file_come_with_the_warnings_of_their_motion():
    sheet = mbkin.load("miura", n=2)
    sheet.limit("input", -0.1, 0.1)
    mbkin.save(sheet, "sheet.py")
    line = "convert sheet.py --drive input=0,0.1,0.3rad --tolerance 1e-8 -o sheet.fold --json"
    codes = [each["code"] for each in run(*line.split()).data["diagnostics"]]
    assert codes == ["limit_passed", "left_out"]


@pytest.mark.parametrize("command", ["convert", "snap"])
def test_no_file_is_replaced_unasked_and_the_source_never(command):
    assert run(command, "four_bar", "-o", "m.py").status == 0
    before = Path("m.py").read_bytes()
    outcome = run(command, "jansen", "-o", "m.py")
    assert (outcome.status, outcome.out) == (1, "")
    assert "--overwrite" in outcome.err
    Path("soft.py").symlink_to("m.py")
    os.link("m.py", "hard.py")
    for name in ("m.py", "./m.py", "soft.py", "hard.py", "new/../m.py"):
        outcome = run(command, "m.py", "-o", name, "--overwrite")
        assert (outcome.status, "the model itself" in outcome.err) == (2, True)
    assert Path("m.py").read_bytes() == before
    assert run(command, "jansen", "-o", "m.py", "--overwrite").status == 0
    assert mbkin.load("m.py").name == "Jansen leg"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("convert four_bar", 2, "required: -o"),
        ("convert four_bar -o m.step", 2, "end its name in .py"),
        ("convert four_bar -o m.py --tolerance 1e-4", 2, "add --snap"),
        ("convert four_bar -o m.py --snap --tolerance 5", 2, "fraction of the size"),
        ("convert four_bar -o m.py --at C.x=99", 1, "C.x"),
        ("convert for_bar -o m.py", 1, "did you mean 'four_bar'"),
        ("snap four_bar --overwrite", 2, "add -o"),
    ],
)
def test_a_mistake_writes_nothing(arguments, status, words):
    outcome = run(*arguments.split())
    assert (outcome.status, outcome.out, os.listdir()) == (status, "", [])
    assert words in outcome.err
