"""`mbkin assemblies`, on an open four-bar whose poses are where two circles meet."""

import csv

import numpy as np
import pytest
from output.machines import knees
from support.commands import run


def listing(text):
    """The rows under the first heading of the list."""
    block = text.partition("  assembly  ")[2].partition("\n\n")[0]
    return block.splitlines()[1:]


@pytest.mark.parametrize("dim", [2, 3])
def test_an_open_model_is_listed_from_its_drawing(machine, dim):
    arguments = "assemblies", *machine("loose_four_bar", dim=dim), "--drive", "input=90deg"
    data = run(*arguments, "--json").data
    assert (data["kind"], data["count"], data["complex_count"]) == ("assemblies", 2, 2)
    assert (data["complete"], data["drive"]) == (True, {"input": [np.pi / 2]})
    expected = knees(np.pi / 2)
    assert np.array(data["positions"]["rocker"]["C"])[:, :2] == pytest.approx(expected)
    # The rocker is drawn upright.
    turns = np.angle((expected @ (1, 1j) - 4) / 1j)
    assert data["coordinates"]["output"] == pytest.approx(turns)
    assert (data["within_limits"], data["passed_limits"]) == ([True, False], [[], ["output"]])
    text = run(*arguments).out
    assert text.startswith("loose: 2 real assemblies of 2 complex ones; the list is complete\n")
    assert "assembled" not in text
    first, second = listing(text)
    assert f"{np.degrees(turns[0]):.3f} deg" in first
    assert ("outside" in first, second.endswith("outside the limits of output")) == (False, True)


@pytest.mark.parametrize(
    ("crank", "circuits", "words"),
    [
        (1, [0, 1], "To get from assembly 0 to assembly 1, it must be taken apart"),
        (2.5, [0, 0], "Assembly 0 shares it with assembly 1"),
    ],
)
def test_circuits_follow_grashof(machine, crank, circuits, words):
    arguments = "assemblies", *machine("loose_four_bar", crank=crank), "--drive", "input=90deg"
    assert run(*arguments, "--json").data["circuits"] == circuits
    text = " ".join(run(*arguments).out.split())
    assert words in text
    assert ("branch defect" in text) == (crank > 2)


def test_none_exists_only_if_the_list_is_complete(machine, tmp_path):
    # The crank's pin is then 6.5 from the rocker's pivot, and the two links reach 6.
    arguments = "assemblies", *machine("loose_four_bar", crank=2.5), "--drive", "input=180deg"
    status, out, _ = run(*arguments, "-o", "none.csv")
    assert (status, out.splitlines()[0].rpartition("; ")[2]) == (0, "none exists with these values")
    assert len((tmp_path / "none.csv").read_text().splitlines()) == 1
    assert run(*arguments, "--json").data["drive"] == {"input": [np.pi]}
    status, out, err = run(*arguments, "-o", "none")
    assert (status, "none exists" in out, "was not written" in err) == (1, True, True)
    assert not (tmp_path / "none").exists()
    # A screw joint is only searched.
    searched = run("assemblies", "screw_jack", "--drive", "input=0", "--drive", "output=0.1")
    assert searched.out.splitlines()[0].endswith("by search; one may still exist")
    assert "none exists" not in searched.out


def test_a_double_root_is_marked_and_a_spent_budget_is_told():
    out = run("assemblies", "slider_crank", "-p", "angle=0", "--drive", "output=0").out
    assert "1 real assembly of 2 complex ones" in out
    assert [row.endswith("double root") for row in listing(out)] == [True]
    out = run("assemblies", "dietmaier", "--budget", "0.001").out
    assert "of at least" in out.splitlines()[0]
    assert out.splitlines()[0].endswith("the list may not be complete")
    assert "a larger --budget" in out


def test_a_pose_has_both_elbows_and_its_table_reads_back(machine, tmp_path):
    (tmp_path / "hand.csv").write_text("hand.origin_x,hand.origin_y,hand.angle [rad]\n2,0,0.3\n")
    arguments = "assemblies", *machine("arm"), "--drive-file", "hand.csv"
    for _ in range(2):
        assert "given: hand origin (2, 0)" in run(*arguments, "-o", "both.csv").out
    rows = list(csv.DictReader((tmp_path / "both.csv").read_text().splitlines()))
    assert [float(row["node:B.y"]) for row in rows] == pytest.approx([1, -1])
    assert [float(row["drive:hand.angle [rad]"]) for row in rows] == pytest.approx([0.3, 0.3])
    assert [(row["complete"], row["circuit"]) for row in rows] == [("True", "")] * 2
    solved = run("solve", *machine("arm"), "--drive-file", "both.csv", "--json")
    assert solved.data["reached"] == [True, True]
    assert "has 2 rows" in run(*arguments[:-1], "both.csv").err
    (tmp_path / "mine.csv").write_text("mine")
    assert "in the way" in run(*arguments, "-o", "mine.csv").err
    assert (tmp_path / "mine.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ([], "give a value for 'input', with --drive"),
        (["--drive", "input=0:90deg"], "one value of each"),
        (["--drive", "input=30"], "needs a unit"),
        (["--drive", "input=0", "-o", "all.jpg"], "give FILE.html, .png, .svg"),
    ],
)
def test_wrong_usage_names_its_cure(more, words):
    status, out, err = run("assemblies", "four_bar", *more)
    assert (status, out) == (2, "")
    assert words in err


def test_many_circuits_wait_to_be_asked_for(machine, monkeypatch):
    monkeypatch.setattr("mbkin.output.scene.readings._assemblies.MOST_FOLLOWED", 1)
    arguments = "assemblies", *machine("loose_four_bar"), "--drive", "input=90deg"
    data = run(*arguments, "--json").data
    assert (data["circuits"], data["cut"]) == (None, {"circuits": {"listed": 0, "of": 2}})
    assert "--circuits" in run(*arguments).out
    assert run(*arguments, "--circuits", "--json").data["circuits"] == [0, 1]
