"""`mbkin fit`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.commands import model_file, run
from support.synthesis import DRAWN, points_of, rocker_turns

import mbkin
from mbkin.design import _fit

MODEL = "from support.synthesis import four_bar\n\ndef build():\n    return four_bar()\n"
TRUE = (*DRAWN[:2], 3.3 + 2.1j, *DRAWN[3:])


@pytest.fixture
def task(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    turns = np.array([30, 80, 140])
    rows = zip(turns, np.degrees(rocker_turns(TRUE, np.radians(turns))), strict=True)
    lines = ["input [deg],output [deg]", *(f"{a},{b}" for a, b in rows)]
    (tmp_path / "targets.csv").write_text("\n".join(lines))
    return "fit", model_file(tmp_path, MODEL), "--starts", 1


TABLE = "--target-file", "targets.csv", "--drive", "input", "--vary", "C"


def test_a_table_of_targets_gives_a_model_and_a_table(task, tmp_path):
    outcome = run(*task, *TABLE, "--save", "design.py", "-o", "errors.csv", "--json")
    assert (outcome.status, outcome.data["kind"]) == (0, "fit")
    assert_allclose(points_of(mbkin.load("design.py")), TRUE, atol=1e-8)
    assert "error of output [rad]" in (tmp_path / "errors.csv").read_text()
    assert "exists" in run(*task, *TABLE, "-o", "design.py").err
    assert "would be lost" in run(*task, *TABLE, "-o", "targets.csv").err


def test_typed_targets_with_bounds(task):
    typed = "--target", "output=0:40deg", "--drive", "input=0:90deg", "--steps", 4
    data = run(*task, *typed, "--vary", "C.x=2.9:3.1", "C.y=0.1", "--json").data
    assert_allclose(data["drive"]["input"], np.radians([0, 30, 60, 90]))
    assert [data["dimensions"]["C.y"][key] for key in ("low", "high")] == [2.4, 2.6]
    assert 2.9 <= data["dimensions"]["C.x"]["value"] <= 3.1


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--vary", "C"], "give the targets"),
        (["--target", "P.x=1,2"], "which nodes may move"),
        (["--target", "P.x=1,2", "--vary", "C.x=3:1"], "crossed"),
        (["--target", "P.x=1,2", "--vary", "C", "--drive", "input"], "name of a column"),
        (["--target", "P.x=1,2", "--target", "P.y=1,2,3", "--vary", "C"], "one length"),
        ([*TABLE, "--limit", "input=2:1rad"], "swap them"),
        ([*TABLE, "--weight", "output=2deg"], "no unit"),
        ([*TABLE, "--save", "a.py", "-o", "b.py"], "both name a model file"),
        ([*TABLE, "--save", "model.py", "--overwrite"], "the model itself"),
    ],
)
def test_mistakes(task, words, said):
    outcome = run(*task, *words)
    assert outcome.status == 2
    assert said in outcome.err


def test_ctrl_c_still_writes_the_design(task, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_fit._Kept, "add", interrupt)
    outcome = run(*task, *TABLE, "--save", "design.py")
    assert outcome.status == 130
    assert_allclose(points_of(mbkin.load("design.py")), TRUE, atol=1e-8)
