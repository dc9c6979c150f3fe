"""Frames whose forces, influence lines and mechanisms are known from statics by hand."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support.frames import FORCES, plane_frame, portal, random_frame, stable_frame

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
N, V, M = 0, 1, 5


def forces(m):
    return mbkin.forces(mbkin.analyze(m))


def beam(left="pinned", right="uy", length=6.0):
    return plane_frame({"A": (0, 0), "B": (length, 0)}, "AB", {"A": left, "B": right})


def structure(m):
    return mbkin.report(m).data["structure"]


def test_a_three_hinged_portal_under_an_even_load():
    m = portal()
    for member in ("BC", "CD"):
        m.line_load(member, (0, -10))
    found, thrust = forces(m), 10 * 6**2 / 8 / 4
    assert_allclose(found.force("A"), (thrust, 30, 0))
    x = np.linspace(0, 3, 7)
    assert_allclose(found.section("BC", x)[:, M], 30 * x - 5 * x**2 - 4 * thrust, atol=1e-9)
    assert_allclose(found.section("BC", x)[:, N], -thrust)
    assert_allclose(found.section("AB", 2.0), (-30, thrust, 0, 0, 0, -2 * thrust), atol=1e-9)


def test_the_peak_under_a_triangular_load():
    m = beam()
    m.line_load("AB", (0, 0), (0, -9))
    peak = mbkin.report(forces(m)).data["sections"]["AB"]["M"]["greatest"]
    assert (peak["value"], peak["x"]) == pytest.approx((9 * 36 / (9 * 3**0.5), 6 / 3**0.5))


def test_loads_at_points_make_jumps_and_count_just_past_them():
    m = beam()
    m.force("AB", (0, -12), at=(2, 0))
    m.moment("AB", 6, at=(5, 0))
    m.force("AB", (0, -100), at="B")
    section = forces(m).section("AB", [0, 2 - 1e-6, 2, 5 - 1e-6, 5, 6])
    assert_allclose(section[:, V], [-9, -9, 3, 3, 3, 3])
    assert_allclose(section[:, M], [0, 18, 18, 9, 3, 0], atol=1e-4)


def test_what_depends_on_stiffness_is_nan():
    m = beam("fixed", "uy")
    m.line_load("AB", (2, -1), start=1, stop=4)
    section = forces(m).section("AB", [0, 6])
    assert_allclose(section[:, N], [6, 0], atol=1e-9)
    assert np.isnan(section[:, [V, M]]).tolist() == [[True, True], [True, False]]
    extremes = mbkin.report(forces(m)).data["sections"]["AB"]
    assert (extremes["N"]["greatest"]["value"], extremes["M"]["least"]["value"]) == (
        pytest.approx(6),
        None,
    )


def test_an_inclined_roller():
    m = plane_frame({"A": (0, 0), "B": (4, 0)}, "AB", {"A": "pinned"})
    m.support("B", "uy", np.radians(30))
    m.line_load("AB", (0, -5))
    assert_allclose(forces(m).force("B"), (-10 * np.tan(np.radians(30)), 10, 0))


@pytest.mark.parametrize(
    ("up", "expected"), [(None, (0, 0, -2, 0, 6, 0)), ((1, 0, 0), (0, 2, 0, 0, 0, 6))]
)
def test_local_axes_in_space(up, expected):
    m = mbkin.Mechanism()
    m.member("arm", m.node("A", (0, 0, 0)), m.node("B", (0, -3, 0)), up=up)
    m.support("A", "fixed")
    m.force("B", (0, 0, -2))
    assert_allclose(forces(m).section("arm", 0), expected, atol=1e-9)


def test_weight_and_inertia_are_spread_along_a_member():
    m = mbkin.Mechanism(dim=2)
    m.member("blade", m.node("A", (0, 0)), m.node("B", (2, 0)), mass=6)
    m.support("A", "pinned")
    m.gravity((0, -10))
    motion = mbkin.move(m, {"A": [0.0]}, rates={"A": 3}, accelerations={"A": 5})
    x = np.linspace(0, 2, 5)
    section = mbkin.forces(motion).section("blade", x)[0]
    assert_allclose(section[:, N], 3 * 9 * (4 - x**2) / 2, atol=1e-9)
    assert_allclose(
        section[:, M], -15 * (2 - x) ** 2 - 15 * ((8 - x**3) / 3 - x * (4 - x**2) / 2), atol=1e-9
    )
    assert_allclose(mbkin.analyze(m).mass_matrix(["A"]), [[8]])


def test_a_moment_on_a_node_that_spins_is_not_held():
    m = portal("AB Bc cD DE")
    assert (mbkin.analyze(m).mobility, mbkin.analyze(m).idle) == (1, 1)
    m.force("C", (0, -8))
    assert_allclose(forces(m).force("A"), (3, 4, 0))
    m.moment("C", 1)
    assert not forces(m).held


def test_the_influence_line_of_a_section():
    line = mbkin.influence(beam(), "AB", section=2, component="M")
    assert_allclose(
        -line.ordinate("AB", [0, 1, 2, 4, 6])[:, 1], [0, 2 / 3, 4 / 3, 2 / 3, 0], atol=1e-12
    )
    with pytest.raises(mbkin.InputError, match="indeterminate"):
        mbkin.influence(beam("fixed"), "AB", section=2, component="M")
    rows = mbkin.report(
        mbkin.influence(portal(), "BC", section=1, component="V", path=["CD", "BC"])
    ).data
    assert [row["point"][0] for row in rows["ordinates"]] == [6, 3, 3, 1, 1, 0]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_an_ordinate_is_the_section_force_under_a_unit_load(seed, dim):
    frame = replace(stable_frame(seed, dim, 1), forces={}, line_loads=[])
    m, random = frame.mechanism(), np.random.default_rng(seed)
    cut, loaded = map(str, random.integers(len(frame.members), size=2))
    (a, b), (c, d) = ([frame.nodes[n] for n in frame.members[name][:2]] for name in (cut, loaded))
    x, share, load = (
        random.uniform() * np.linalg.norm(b - a),
        random.uniform(),
        random.normal(size=dim),
    )
    m.force(loaded, load, at=c + share * (d - c))
    for k, value in enumerate(forces(m).section(cut, x)):
        if dim == 3 or k in (N, V, M):
            try:
                line = mbkin.influence(m, cut, section=x, component=FORCES[k])
                found = line.ordinate(loaded, share * np.linalg.norm(d - c))[:dim] @ load
            except mbkin.InputError:
                found = np.nan
            assert_allclose(found, value, atol=1e-7)


def test_knees_beside_a_sway_make_a_local_mode():
    nodes = {"A": (0, 0), "K": (-1, 1), "L": (-1, 3), "B": (0, 4), "D": (6, 4), "E": (6, 0)}
    m = plane_frame(nodes, "Ak Kl Lb Bd DE", {"A": "pinned", "E": "pinned"})
    moving = sorted(sorted(each["nodes"]) for each in structure(m)["mechanisms"])
    assert ["K", "L"] in moving
    assert sorted(map(len, moving)) == [2, 2, 3]


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_a_dangling_member_is_a_mode_of_its_own(seed, dim):
    frame = random_frame(seed, dim)
    frame.nodes["tip"] = np.random.default_rng(seed).uniform(5, 7, dim)
    frame.members["flag"] = "1", "tip", "Mz", ""
    moving = [each["nodes"] for each in structure(frame.mechanism())["mechanisms"]]
    assert ["tip"] in moving


def test_the_report_of_a_soft_storey():
    nodes = {name: (5 * (k % 2), 3 * (k // 2)) for k, name in enumerate("ABCDEF")}
    m = plane_frame(nodes, "AC BD CD ce df EF", {"A": "fixed", "B": "fixed"})
    result, data = mbkin.analyze(m), structure(m)
    assert (data["mechanism_count"], data["indeterminacy"], result.inputs) == (1, 3, ["E.x"])
    assert {end["joint"] for end in data["mechanisms"][0]["releases"]} == {
        "CE.i",
        "CE.j",
        "DF.i",
        "DF.j",
    }
    assert result.clusters == [("ground", "AC", "BD", "CD"), ("CE",), ("DF",), ("EF",)]
    assert "unstable, with 1 mechanism" in mbkin.report(m).text.splitlines()[0]


def test_three_hinges_in_line_are_shaky_and_stiffen_in_tension():
    m = plane_frame(
        {"A": (0, 0), "B": (2, 0), "C": (5, 0)}, "Ab BC", {"A": "pinned", "C": "pinned"}
    )
    result = mbkin.analyze(m)
    assert result.verdict == "shaky"
    assert result.prestress.section("AB", 1)[N] == pytest.approx(1)
    assert "shaky" in mbkin.report(m).text


@pytest.mark.parametrize("rise", [1e-5, -3e-6])
def test_a_tolerance_flattens_a_rounded_arch(rise):
    m = plane_frame(
        {"A": (0, 0), "B": (2, rise), "C": (5, 0)}, "Ab BC", {"A": "pinned", "C": "pinned"}
    )
    assert "frees a mechanism" in mbkin.report(m).text
    assert mbkin.analyze(m, tolerance=mbkin.analyze(m).near_modes[0].tolerance).verdict == "shaky"


def test_a_member_that_slides_between_its_nodes_is_named():
    m = mbkin.Mechanism(dim=2)
    m.member("tie", m.node("A", (0, 0)), m.node("B", (4, 0)), "N", "N")
    m.support("A", "fixed"), m.support("B", "fixed")
    result = mbkin.analyze(m)
    assert (result.mobility, result.idle) == (1, 1)
    assert [(each.code, each.items) for each in result.diagnostics] == [("loose_member", ("tie",))]
    m.line_load("tie", (1, 0))
    assert not forces(m).held


def test_nodes_that_were_never_merged_are_named():
    nodes = {"A": (0, 0), "B": (0, 4), "C": (0, 4), "D": (3, 4)}
    assert structure(plane_frame(nodes, "AB CD", {"A": "fixed"}))["coincident_nodes"] == [
        ["B", "C"]
    ]


def test_a_truss_on_supports_gets_the_same_report():
    m = mbkin.Mechanism(dim=2)
    m.add_particles(list("ABCD"), [(0, 0), (4, 0), (4, 3), (0, 3)])
    m.add_joints("rod", list("ABCD"), list("BCDA"))
    m.support("A", "pinned"), m.support("B", "uy")
    data = structure(m)
    assert (data["mechanisms"][0]["nodes"], data["lock"]) == (["C", "D"], None)
    assert data["add_supports"] == [{"node": "C", "hold": ["ux"]}]
