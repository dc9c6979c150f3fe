"""Each model's mobility, redundancy and verdict, from theory."""

import numpy as np
import pytest
from support.agreement import assert_agrees, counts
from support.rebuild import disguised

import mbkin

# name, parameters, mobility, redundant, idle, verdict, finite mobility
ANSWERS = [
    ("four_bar", {}, 1, 0, 0, "mobile", 1),
    ("slider_crank", {}, 1, 0, 0, "mobile", 1),
    ("slider_crank", {"angle": 0.0}, 1, 0, 0, "mobile", 1),
    ("five_bar", {}, 2, 0, 0, "mobile", 2),
    ("peaucellier", {}, 1, 0, 0, "mobile", 1),
    ("jansen", {}, 1, 0, 0, "mobile", 1),
    # In space each of a leg's three loops has three to spare, and each crank's own bearing five.
    ("walker", {}, 1, 6 * (3 * 3 + 5), 0, "mobile", 1),
    ("double_butterfly", {}, 1, 0, 0, "mobile", 1),
    ("three_hinged_arch", {}, 0, 0, 0, "rigid", 0),
    ("three_hinged_arch", {"rise": 0}, 1, 1, 0, "shaky", 0),
    ("truss", {}, 0, 0, 0, "rigid", 0),
    ("truss", {"moved": True}, 1, 1, 0, "mobile", 1),
    ("bennett", {}, 1, 3, 0, "mobile", 1),
    ("bennett", {"alpha": 2.0, "beta": 0.7, "angle": -1.0}, 1, 3, 0, "mobile", 1),
    ("kaleidocycle", {}, 1, 1, 0, "mobile", 1),
    ("kaleidocycle", {"phase": 0.0}, 1, 1, 0, "mobile", 1),
    ("bricard", {}, 1, 1, 0, "mobile", 1),
    ("three_rps", {}, 3, 0, 0, "mobile", 3),
    ("sarrus", {}, 1, 1, 0, "mobile", 1),
    ("cardan_shaft", {}, 1, 3, 0, "mobile", 1),
    ("screw_jack", {}, 1, 4, 0, "mobile", 1),
    ("planetary_gear", {}, 2, 0, 0, "mobile", 2),
    ("rssr", {}, 2, 0, 1, "mobile", 2),
    ("stewart", {}, 12, 0, 6, "mobile", 12),
    ("delta", {}, 9, 0, 6, "mobile", 9),
    ("gimbal", {}, 3, 0, 0, "mobile", 3),
    ("gimbal", {"angle": 0.0}, 3, 0, 0, "mobile", 3),
    ("miura", {}, 1, 31, 0, "mobile", 1),
    ("scissor", {}, 2, 9, 0, "mobile", 2),
    ("evolution_door", {}, 1, 0, 0, "mobile", 1),
    ("evolution_door", {"angle": 0.6}, 1, 0, 0, "mobile", 1),
    ("evolution_door", {"angle": np.pi / 2}, 1, 0, 0, "mobile", 1),
]
# The oracle knows no laws, so test_cam_and_geneva.py has these.
WITH_LAWS = {"cam", "geneva"}
# Nor does it know curves and meshes; test_curves_and_gears.py has these.
WITH_CONTACTS = {"disc_cam", "garage_door", "gearbox"}
# These are drawn open, so each has a test of its own.
OPEN = {"dietmaier"}
each_answer = pytest.mark.parametrize("answer", ANSWERS, ids=lambda row: f"{row[0]}{row[1] or ''}")


def test_every_model_has_an_answer_and_a_summary():
    assert set(mbkin.catalogue()) == {row[0] for row in ANSWERS} | WITH_LAWS | WITH_CONTACTS | OPEN
    assert all(mbkin.catalogue().values())


@each_answer
def test_first_order_answer(answer):
    name, parameters, *expected = answer[:5]
    result = assert_agrees(mbkin.load(name, **parameters))
    assert [result.mobility, result.redundant, result.idle] == expected
    assert not result.assembled
    assert result.near_modes == []


@each_answer
def test_verdict(answer):
    result = mbkin.analyze(mbkin.load(answer[0], **answer[1]))
    assert (result.verdict, result.finite_mobility) == answer[5:]
    assert result.evidence


@each_answer
def test_answer_is_free_of_units_placement_and_order(answer):
    m = mbkin.load(answer[0], **answer[1])
    plain, result = mbkin.analyze(m), mbkin.analyze(disguised(m, seed=len(answer[0])))
    found = result.mobility, result.redundant, result.idle, result.verdict, result.finite_mobility
    assert found == answer[2:]
    assert result.redundant_joints == plain.redundant_joints
    if answer[0] != "truss":  # whose input is a coordinate along one of the world's axes
        assert result.inputs == plain.inputs
    assert result.near_modes == []


def test_dietmaier_is_assembled_and_rigid_with_forty_real_poses():
    m = mbkin.load("dietmaier")
    result = mbkin.analyze(m)
    assert (result.assembled, result.verdict, result.near_modes) == (True, "rigid", [])
    assert counts(assert_agrees(result.mechanism)) == (0, 0)
    found = mbkin.assemblies(m)
    heads = np.stack([found.position("platform", f"head{k}") for k in range(1, 7)], 1)
    feet = [m.nodes[f"foot{k}"].point for k in range(1, 7)]
    lengths = [m.joints[f"leg{k}"].length for k in range(1, 7)]
    assert np.allclose(np.linalg.norm(heads - feet, axis=-1), lengths)
    assert len(np.unique(heads.round(4), axis=0)) == 40


@pytest.mark.parametrize("n", [2, 3, 7, 20])
def test_miura_of_any_size(n):
    redundant = 4 * n**2 - 10 * n + 7
    assert counts(mbkin.analyze(mbkin.load("miura", n=n))) == (1, redundant)
    flat = mbkin.analyze(mbkin.load("miura", n=n, fold=0))
    assert counts(flat) == (2 * (n - 1), redundant + 2 * n - 3)


@pytest.mark.parametrize("n", [2, 4, 30, 500])
def test_scissor_of_any_length(n):
    assert counts(mbkin.analyze(mbkin.load("scissor", n=n))) == (2, 3 * (n // 2 - 1))


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("four_bar", {"crank": 0}),
        ("slider_crank", {"rod": 0.5}),
        ("slider_crank", {"crank": -1}),
        ("five_bar", {"arm": 1.0}),
        ("peaucellier", {"side": 0.2}),
        ("jansen", {"crank": 80}),
        ("walker", {"pairs": 0}),
        ("walker", {"spacing": 0}),
        ("double_butterfly", {"crank": 0}),
        ("three_hinged_arch", {"span": 0}),
        ("truss", {"bays": 1}),
        ("bennett", {"alpha": 0}),
        ("bennett", {"alpha": 1, "beta": 1}),
        ("kaleidocycle", {"edge": 0}),
        ("sarrus", {"height": 3}),
        ("cardan_shaft", {"angle": 30}),
        ("screw_jack", {"pitch": float("nan")}),
        ("planetary_gear", {"planet": 0}),
        ("cam", {"lift": 0}),
        ("cam", {"dwell": 60}),
        ("geneva", {"slots": 2}),
        ("geneva", {"slots": 4.5}),
        ("geneva", {"centres": -1}),
        ("rssr", {"rocker": 0}),
        ("stewart", {"height": 0}),
        ("delta", {"rod": 1}),
        ("gimbal", {"gimbal_inertia": -1}),
        ("miura", {"n": 1}),
        ("miura", {"n": 2.5}),
        ("miura", {"fold": 30}),
        ("miura", {"n": 1001}),
        ("scissor", {"n": 5}),
        ("scissor", {"n": 1_000_002}),
        ("truss", {"bays": 250_001}),
        ("evolution_door", {"angle": 45}),
    ],
)
def test_bad_parameter_is_named(name, parameters):
    with pytest.raises(mbkin.ModelError, match="|".join([*parameters, "inertia"])) as caught:
        mbkin.load(name, **parameters)
    assert "ValueError" not in str(caught.value)
