"""The text and the JSON of `mbkin.report`."""

import numpy as np
import pytest
from support import linkages
from support.commands import strict
from support.rebuild import rebuilt

import mbkin
from mbkin.analysis._mode_list import ModeBasis


def headline(subject, **options):
    return mbkin.report(subject, **options).text.splitlines()[0].partition(": ")[2]


@pytest.mark.parametrize("name", mbkin.catalogue())
def test_every_model_has_a_short_report_and_strict_json(name):
    result = mbkin.analyze(mbkin.load(name))
    report = mbkin.report(result, verdict=False)
    lines = report.text.splitlines()
    assert len(lines) <= 55
    assert max(map(len, lines)) <= 100
    assert strict(report.json) == report.data
    assert report.data["cut"] == {}
    assert len(report.data["modes"]) == result.mobility


def test_headlines():
    assert headline(linkages.door()) == "mobile, with 1 degree of freedom"
    assert headline(linkages.door(offset=0.3)) == "rigid"
    assert headline(mbkin.load("rssr")) == "mobile, with 2 degrees of freedom (1 idle)"
    assert headline(linkages.parallelogram(0.0)) == (
        "mobile, with 1 degree of freedom; 2 to first order in this singular pose"
    )
    assert headline(mbkin.load("three_hinged_arch", rise=0)) == (
        "shaky, with 1 degree of freedom to first order but no finite motion"
    )


@pytest.mark.parametrize("verdict", [True, False])
def test_rounded_geometry_is_never_just_rigid(verdict):
    rounded = rebuilt(mbkin.load("bennett"), decimals=6)
    (near,) = mbkin.report(rounded, verdict=verdict).data["near_modes"]
    assert f"a tolerance of {near['tolerance']:g} frees a motion" in headline(
        rounded, verdict=verdict
    )
    assert near["screws"]["coupler"]["kind"] == "screw"
    assert (
        headline(mbkin.analyze(rounded, tolerance=near["tolerance"]))
        == "mobile, with 1 degree of freedom"
    )


@pytest.mark.parametrize(
    ("verdict", "words"),
    [
        ("mobile", "mobile, with an unknown finite mobility; 1 to first order"),
        ("undecided", "undecided, with 1 degree of freedom to first order"),
    ],
)
def test_a_headline_claims_no_more_than_is_known(monkeypatch, verdict, words):
    monkeypatch.setattr(mbkin.Analysis, "verdict", verdict)
    monkeypatch.setattr(mbkin.Analysis, "finite_mobility", None)
    assert headline(linkages.door()) == words


def test_redundancy_is_explained():
    report = mbkin.report(linkages.add_pendulum(linkages.four_bar(angle=1.0)))
    assert "one force and two moments out of the plane" in report.text
    assert report.data["redundant_joints"] == ["B", "C", "input", "output"]
    assert len(report.data["releases"]) == 3
    assert all(release["description"] in report.text for release in report.data["releases"])


def test_screws_without_an_axis_hold_null():
    screws = mbkin.report(linkages.add_pendulum(mbkin.load("sarrus"))).data["modes"][0]["screws"]
    assert screws["pendulum"] == dict.fromkeys(("direction", "point", "pitch")) | {
        "kind": "rest",
        "magnitude": 0,
    }
    assert [screws["platform"][key] for key in ("kind", "point", "pitch")] == [
        "translation",
        None,
        None,
    ]


def test_notes_warnings_and_floating_parts_reach_both_forms():
    m = linkages.door()
    m.body("stray", {"x": (3, 0, 0)})
    m.notes += [f"assumption {k}" for k in range(30)]
    with pytest.warns(mbkin.ModelWarning):
        report = mbkin.report(m)
    assert report.data["notes"] == m.notes
    assert (report.data["floating"], report.data["floating_parts"]) == (6, [["stray"]])
    for words in (*m.notes, "no joint holds body 'stray'", "not tied to the ground"):
        assert words in report.text


def test_a_large_model_is_cut_and_says_so(monkeypatch):
    made = []
    make = ModeBasis.make
    monkeypatch.setattr(
        ModeBasis, "make", lambda self, index: made.append(index) or make(self, index)
    )
    report = mbkin.report(linkages.open_chain(2000))
    assert len(report.text.splitlines()) <= 40
    assert "1 of 2,000 modes shown" in report.text
    assert report.data["cut"]["modes"] == {"listed": len(report.data["modes"]), "of": 2000}
    assert len(set(made)) < 20
    assert "searched only with --full" in report.text


def test_what_is_named_or_asked_for_in_full_is_not_cut():
    result = mbkin.analyze(linkages.open_chain(30))
    text = mbkin.report(result, modes=["j29"], bodies=["link29"]).text
    assert "Mode 29: j29" in text
    assert "shown" not in text
    assert "more" not in mbkin.report(result, full=True).text


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_poles_keep_their_digits_in_any_unit_and_place(scale, shift):
    m = rebuilt(mbkin.load("four_bar"), scale=scale, shift=(shift, 0, 0))
    row = next(line for line in mbkin.report(m).text.splitlines() if "rocker   rotation" in line)
    x, y = map(float, row[row.index("(") + 1 : row.index(")")].split(","))
    assert (x / scale - shift, y) == (pytest.approx(4, abs=1e-4), 0)


def test_a_name_cannot_forge_a_line():
    m = linkages.door(offset=0.3)
    m.name = "door: mobile\nother"
    assert mbkin.report(m).text.splitlines()[0] == r"door: mobile\nother: rigid"


def test_a_motion():
    angles = np.linspace(0, np.pi / 2, 5)
    motion = mbkin.move(linkages.door(), {"lower": angles})
    report = mbkin.report(motion, frames=True, pairs=[("door", "ground")])
    data = strict(report.json)
    handle = np.column_stack([np.cos(angles), np.sin(angles), np.ones(5)])
    assert np.allclose(data["positions"]["door"]["handle"], handle)
    assert np.allclose(np.array(data["frames"]["door"]["angles"])[:, 2], angles)
    assert data["relative"][0]["screws"][-1]["direction"] == pytest.approx([0, 0, 1])
    assert "lower from 0 deg to 90 deg" in report.text


def test_a_ball_comes_with_its_charts():
    motion = mbkin.move(mbkin.load("evolution_door"), {"input": np.linspace(0, np.pi / 2, 9)})
    data = mbkin.report(motion, singularities=False).data
    angles = np.transpose([data["coordinates"][f"tip.{k}"] for k in ("psi1", "psi2", "phi")])
    upper, lower = (motion.displacement(f"{half}_inner")[:, :3, :3] for half in ("upper", "lower"))
    assert np.allclose(mbkin.Tilt(angles, data["charts"]["tip"]).as_matrix(), upper.mT @ lower)


def test_wrong_subjects_are_refused():
    with pytest.raises(mbkin.InputError, match=r"mbkin\.load"):
        mbkin.report("four_bar")
    with pytest.raises(mbkin.InputError, match="no modes"):
        mbkin.report(mbkin.move(linkages.door(), {"lower": [1.0]}), modes=1)
