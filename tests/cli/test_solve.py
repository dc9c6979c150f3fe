"""`mbkin solve`."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from output.machines import raised
from support.commands import model_file, run

from mbkin.cli import _console
from mbkin.output.presenters.poses import _poses


def rows_of(file):
    with open(file, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("dim", [2, 3])
def test_targets_past_a_limit_or_out_of_reach_are_marked(machine, monkeypatch, dim):
    monkeypatch.setattr(_poses, "_CHUNK_CELLS", 30)
    targets = "--drive", "cylinder=5.5,6.5,4.5,9,5"
    outcome = run("solve", *machine("boom", dim=dim), *targets, "--json", "-o", "out.csv")
    data, expected = outcome.data, raised([5.5, np.nan, 4.5, np.nan, 5])
    assert (outcome.status, outcome.err, data["kind"]) == (0, "Wrote out.csv\n", "poses")
    assert data["reached"] == [True, False, True, False, True]
    assert_allclose(np.array(data["coordinates"]["pivot"], float), expected, atol=1e-9)
    rows = rows_of("out.csv")
    assert [row["target"] for row in rows] == list("01234")
    assert_allclose(
        [float(r["node:tip.y"] or "nan") for r in rows], 6 * np.sin(expected), atol=1e-9
    )
    assert {k: v for k, v in rows[1].items() if v} == {
        "target": "1",
        "reached": "False",
        "drive:cylinder": "6.5",
    }


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--drive C.x=1 --drive C.y=1.5", [(1, 1.5)]),
        ("--drive C.x=1,2 --drive C.y=1.5", [(1, 1.5), (2, 1.5)]),
        ("--drive C.x=1:2 --drive C.y=0 --steps 3", [(1, 0), (1.5, 0), (2, 0)]),
        ("--drive-file targets.csv --drive C.y=-1", [(2, -1), (1, -1)]),
    ],
)
def test_inverse_kinematics_in_the_models_own_assembly(machine, options, expected):
    Path("targets.csv").write_text("t,C.x\n5,2\n0,1\n")
    data = run("solve", *machine("arm"), *options.split(), "--drive", "wrist=0", "--json").data
    assert_allclose(np.array(data["positions"]["fore"]["C"])[:, :2], expected, atol=1e-9)
    # The law of cosines; the elbow is drawn bent by a right angle.
    bend = np.arccos(np.square(expected).sum(axis=1) / 4 - 1)
    assert_allclose(data["coordinates"]["elbow"], np.pi / 2 - bend, atol=1e-8)


def test_its_table_holds_the_poses_asked_for_and_reads_back(machine):
    heading = "hand.origin_x,hand.origin_y,hand.angle [deg]"
    Path("targets.csv").write_text(f"{heading}\n2,0,170\n9,0,-170\n1,1,20\n")
    first = run("solve", *machine("arm"), "--drive-file", "targets.csv", "-o", "out.csv", "--json")
    asked = [float(row["drive:hand.angle [rad]"]) for row in rows_of("out.csv")]
    assert_allclose(asked, np.radians([170, -170, 20]))
    again = run("solve", *machine("arm"), "--drive-file", "out.csv", "--json").data
    assert again["reached"] == first.data["reached"] == [True, False, True]
    assert again["warnings"] == []
    assert_allclose(again["poses"]["hand"]["angles"], first.data["poses"]["hand"]["angles"])


def test_only_an_earlier_result_is_replaced(machine):
    solve = "solve", *machine("boom")
    for length in (5, 5.5):
        assert "Wrote out.csv" in run(*solve, "--drive", f"cylinder={length}", "-o", "out.csv").out
    before = Path("out.csv").read_bytes()
    assert [row["drive:cylinder"] for row in rows_of("out.csv")] == ["5.5"]
    assert "would be lost" in run(*solve, "--drive-file", "out.csv", "-o", "./out.csv").err
    assert run(*solve, "--drive", "cylinder=5", "--body", "bom", "-o", "out.csv").status == 2
    assert Path("out.csv").read_bytes() == before
    Path("mine.csv").write_text("target,x\n")
    refused = run(*solve, "--drive", "cylinder=5", "-o", "mine.csv")
    assert (refused.status, refused.out, Path("mine.csv").read_text()) == (1, "", "target,x\n")


def test_names_stay_text_in_the_table(tmp_path):
    source = """
from output import machines
mechanism = machines.boom()
mechanism.distance('=1+1,"x"', ("ground", (0, 8)), ("boom", "tip"))
"""
    model, table = model_file(tmp_path, source), tmp_path / "out.csv"
    assert run("solve", model, "--drive", "pivot=0", "-o", table).status == 0
    assert float(rows_of(table)[0]['measure:=1+1,"x"']) == pytest.approx(10)


def test_a_long_run_shows_progress(machine, monkeypatch):
    monkeypatch.setattr(_console, "QUIET_SECONDS", 0)
    assert run("solve", *machine("boom"), "--drive", "cylinder=5").err.startswith("solving:")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "give the targets"),
        ("--drive input=30", "needs a unit"),
        ("--drive input=0:1deg --steps 10000000000", "limit"),
        ("--drive C.x=1,2 --drive C.y=1,2,3", "agree"),
    ],
)
def test_bad_input_gets_its_cure(options, words):
    outcome = run("solve", "four_bar", *options.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
