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


def test_a_stack_up_reports_without_its_model():
    errors = mbkin.sensitivity(mbkin.analyze(loaded.bracket()), "tip.y").stack_up(length=0.03)
    assert mbkin.report(errors).text.startswith("tip.y can be off by up to 0.09\n")
    with pytest.raises(mbkin.InputError, match="only bodies and full"):
        mbkin.report(errors, frames=True)


def test_a_small_force_shows_but_loads_that_cancel_leave_none():
    m = loaded.lever()
    m.force("arm", (1e-6, 0), at="tip")
    assert "(-1e-06, 10)" in mbkin.report(mbkin.forces(mbkin.analyze(m, inputs=["pivot"]))).text
    m = loaded.lever()
    m.force("arm", (0, 10), at="tip")
    data = mbkin.report(mbkin.forces(mbkin.move(m, {"pivot": [0.3, 1.1]}))).data
    assert not np.any([data["reactions"]["pivot"][key] for key in ("force", "moment")])
