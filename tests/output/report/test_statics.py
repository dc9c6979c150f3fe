import html
from dataclasses import replace

import numpy as np
import pytest
from output import loaded

import mbkin


def test_an_analysis_lists_loads_and_few_self_stresses():
    report = mbkin.report(loaded.bracket(braced=True))
    (stress,) = report.data["self_stresses"]
    assert stress == {
        "joints": {},
        "rods": {rod: {"tension": pytest.approx(1)} for rod in ("brace", "strut")},
    }
    assert "  strut  1\n" in report.text
    assert "force on tip  tip  tip  (0, -12)" in report.text
    plain = mbkin.report(mbkin.load("four_bar"))
    assert "Loads" not in plain.text
    assert (plain.data["self_stresses"], "loads" in plain.data) == ([], False)


def test_the_measures_of_an_influence_line_include_its_slip():
    result = mbkin.analyze(loaded.beam())
    line = mbkin.influence(result, "cut", force=(0, 1))
    # P sinks by a half, straight away from the stay's upper end.
    rates = mbkin.report(result, modes=[line]).data["modes"][0]["measure_rates"]
    assert rates == {"stay": pytest.approx(0.5)}
    assert mbkin.report(line).data["kind"] == "influence"


def test_a_stack_up_reports_with_its_model():
    errors = mbkin.sensitivity(mbkin.analyze(loaded.bracket()), "tip.y").stack_up(length=0.03)
    assert mbkin.report(errors).text.startswith("bracket: tip.y can be off by up to 0.09\n")
    copy = replace(errors)
    assert (copy, repr(copy)) == (errors, repr(errors))
    assert mbkin.report(copy).text.startswith("tip.y can be off by up to 0.09\n")
    with pytest.raises(mbkin.InputError, match="only bodies and full"):
        mbkin.report(errors, frames=True)


def test_a_stack_up_of_an_angle_is_in_degrees_and_has_the_warnings():
    m = mbkin.load("slider_crank", crank=2, angle=np.pi / 2)
    m.limit("C.x", 50, 60)
    errors = mbkin.sensitivity(mbkin.analyze(m, inputs=["output"]), "input").stack_up(
        point={("input", "ground"): 0.02}
    )
    # The crank must turn so that its pin takes back the shift along the rod.
    pin, slider = (np.array(m.nodes[name].point) for name in "BC")
    rod = (slider - pin) / np.linalg.norm(slider - pin)
    report = mbkin.report(errors)
    assert f"up to {np.degrees(0.02 / (2 * rod[0])):.5g} deg" in report.text.splitlines()[0]
    assert "past its lower limit" in report.data["warnings"][0]


def test_an_influence_line_keeps_its_warnings_and_displays_itself():
    pytest.importorskip("plotly")
    with pytest.warns(mbkin.ModelWarning, match="It can move"):
        line = mbkin.influence(loaded.lever(), "pivot", force=(0, 1))
    assert mbkin.report(line).data["warnings"] == line.warnings
    assert line.warnings[0] in html.unescape(line._repr_mimebundle_()["text/html"])


@pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
def test_a_load_that_is_not_held_is_not_also_called_open():
    m = mbkin.load("slider_crank", crank=1, rod=3, angle=0)
    m.moment("crank", 1)
    # At dead centre the slider cannot hold the crank, and could press on the pivot with any force.
    found = mbkin.forces(mbkin.move(m, {"output": [0, -0.5]}))
    assert found.held.tolist() == [False, True]
    assert not [note for note in found.notes if "indeterminate" in note]
    assert "Self-stress" in mbkin.forces(mbkin.analyze(loaded.bracket(braced=True))).notes[0]


def test_a_small_force_shows_but_loads_that_cancel_leave_none():
    m = loaded.lever()
    m.force("arm", (1e-6, 0), at="tip")
    assert "(-1e-06, 10)" in mbkin.report(mbkin.forces(mbkin.analyze(m, inputs=["pivot"]))).text
    m = loaded.lever()
    m.force("arm", (0, 10), at="tip")
    data = mbkin.report(mbkin.forces(mbkin.move(m, {"pivot": [0.3, 1.1]}))).data
    assert not np.any([data["reactions"]["pivot"][key] for key in ("force", "moment")])
