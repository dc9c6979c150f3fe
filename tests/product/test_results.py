"""Every result keeps one contract, and each front end words a remedy for its own user."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.commands import run

import mbkin
from mbkin._remedies import PYTHON
from mbkin.cli._wording import COMMAND
from mbkin.output.web._wording import PAGE

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
ROOT, DRIVE = Path(__file__).parents[2], {"input": [0.1, 0.2]}
SOURCE = "".join(file.read_text("utf-8") for file in (ROOT / "mbkin").rglob("*.py"))
RESULTS = {
    "analysis": mbkin.analyze,
    "motion": lambda m: mbkin.move(m, DRIVE),
    "poses": lambda m: mbkin.solve(m, DRIVE),
    "assemblies": lambda m: mbkin.assemblies(m, {"input": 0.1}),
    "forces": lambda m: mbkin.forces(mbkin.analyze(m)),
    "forces in motion": lambda m: mbkin.forces(mbkin.move(m, DRIVE)),
    "sensitivity": lambda m: mbkin.sensitivity(mbkin.analyze(m), "C.x"),
    "stack-up": lambda m: mbkin.sensitivity(mbkin.analyze(m), "C.x").stack_up(point=0.1),
    "influence": lambda m: mbkin.influence(
        mbkin.analyze(m, inputs=["input"]), "input", force=(0, 1)
    ),
    "workspace": lambda m: mbkin.workspace(m, node="C", samples=20),
    "branches": mbkin.branches,
    "screw system": lambda m: mbkin.analyze(m).screw_system("rod"),
    "fit": lambda m: mbkin.fit(m, {"C.x": [3.9]}, drive={"input": [0.1]}, vary=["B"], starts=1),
    "clearance": lambda m: mbkin.clearance(mbkin.move(m, DRIVE)),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_has_its_diagnostics_as_records_sentences_and_json(kind):
    m = mbkin.load("slider_crank")
    m.warn("Friction is left out.")
    m.notes.append("It is steel.")
    result = RESULTS[kind](m)
    found = {each.message: each for each in result.diagnostics}
    assert found["Friction is left out."].severity == "warning"
    assert found["It is steel."].severity == "note"
    assert result.warnings == [text for text, each in found.items() if each.severity == "warning"]
    assert {*result.warnings, *result.notes} == set(found)
    assert {type(text) for text in (*result.warnings, *result.notes)} == {str}
    if kind != "branches":
        records = json.loads(mbkin.report(result).json)["diagnostics"]
        listed = {d["message"]: (d["code"], d["severity"], d["items"]) for d in records}
        for text, each in found.items():
            assert listed[text] == (each.code, each.severity, list(each.items))


def test_a_motion_keeps_its_warnings_among_its_notes():
    motion = mbkin.move(mbkin.load("five_bar"), {"left": [0.3]})
    (drift,) = motion.diagnostics
    assert (drift.code, drift.severity, drift.items) == ("drift", "warning", ("right",))
    assert motion.notes == motion.warnings == [drift.message]
    assert "{'right': 0}" in drift.message
    (typed,) = run("move", "five_bar", "--drive", "left=0:0.3rad", "--json").data["diagnostics"]
    assert (typed["code"], typed["items"]) == ("drift", ["right"])
    assert "--drive right=0" in typed["message"]


def test_a_name_that_reads_like_advice_is_left_as_it_is():
    m = mbkin.load("slider_crank")
    m.notes.append(text := "give time= a tolerance of inputs= chooses")
    assert mbkin.report(mbkin.move(m, DRIVE)).data["notes"] == [text]


def test_errors_are_data_too():
    m = mbkin.load("slider_crank", crank=1, rod=3)
    with pytest.raises(mbkin.MotionError) as stop:
        mbkin.move(m, {"C.x": [4.5]})
    found = pickle.loads(pickle.dumps(stop.value.diagnostic))
    assert (found.code, found.severity, found.items) == ("dead_point", "error", ("C.x",))
    assert found.message == str(stop.value)
    with pytest.raises(mbkin.InputError) as wrong:
        mbkin.move(m, {"imput": [1]})
    found = wrong.value.diagnostic
    assert (found.code, found.items) == ("unknown_name", ("imput",))
    assert found.remedy.fields == {"name": "input"}


@pytest.mark.parametrize("wording", [COMMAND, PAGE])
def test_a_wording_has_only_known_actions_and_fields_and_no_python(wording):
    for action, words in PYTHON.items():
        own = wording.get(action, words)
        assert set(re.findall(r"\{(\w+)", own)) <= set(re.findall(r"\{(\w+)", words))
        if wording is COMMAND:
            assert not re.search(r"\w\(\)|\w=( |$|True)", own), action
    assert wording.keys() <= PYTHON.keys()


def test_every_remedy_has_words():
    assert set(re.findall(r'\bdo\(\s*"(\w+)"', SOURCE)) <= PYTHON.keys()


def test_every_code_of_a_note_or_a_warning_is_in_the_manual():
    codes = set(re.findall(r'(?<![\w.])(?:note|warning)\(\s*"([a-z_]+)",', SOURCE))
    manual = (ROOT / "docs" / "reference" / "diagnostics.md").read_text("utf-8")
    assert len(codes) > 50
    assert codes - set(re.findall(r"`(\w+)`", manual)) == set()


def test_the_workspace_function_gives_what_the_command_gives():
    line = "workspace five_bar --samples 40 --seed 3 --limit left=-0.2:0.3rad --hold right --json"
    data, m = run(*line.split()).data, mbkin.load("five_bar")
    space = mbkin.workspace(m, samples=40, seed=3, limit={"left": (-0.2, 0.3)}, hold=["right"])
    assert not m.limits
    assert all(hasattr(space, key) for key in data.keys() - {"format", "kind", "cut"})
    assert (space.node, space.reached, space.held) == (data["node"], data["reached"], {"right": 0})
    assert_allclose(np.r_[space.bounds.ravel(), space.reach], np.r_[*data["bounds"], data["reach"]])
