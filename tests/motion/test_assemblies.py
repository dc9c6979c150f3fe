"""Every assembly, against known counts and closed forms."""

import pickle

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation
from support import arms, assemblies, linkages
from support.linkages import as_complex, meet
from support.random_mechanisms import GEOMETRIES, random_mechanism
from support.rebuild import disguised, rebuilt

import mbkin

pytestmark = pytest.mark.filterwarnings("error")
each_known = pytest.mark.parametrize("make", assemblies.KNOWN, ids=lambda make: make.__name__)


def check_known(make, seed):
    """With the count that theory gives, none is missing; so each pose need only be closed."""
    m, values, poses = make(np.random.default_rng(seed))
    found = mbkin.assemblies(m, values, poses=poses)
    assert (found.complete, found.complex_count) == (True, assemblies.KNOWN[make])
    assert len(found) == 40 if make is assemblies.dietmaier else len(found) % 2 == 0 < len(found)
    ends = []
    for joint in m.joints.values():
        on_a = found.displacement(joint.a) @ (*joint.point, 1)
        on_b = found.displacement(joint.b) @ (*(joint.point_b or joint.point), 1)
        length = joint.length or np.linalg.norm(
            np.subtract(joint.point_b or joint.point, joint.point)
        )
        assert_allclose(np.linalg.norm(on_a - on_b, axis=1), length, atol=1e-9 * found.size)
        ends.append(on_b)
    for body, wanted in (poses or {}).items():
        assert_allclose(found.displacement(body), wanted[None].repeat(len(found), 0), atol=1e-9)
    assert pdist(np.concatenate(ends, 1)).min() > 1e-5 * found.size


@each_known
def test_known_counts(make):
    check_known(make, 0)


@pytest.mark.slow
@each_known
@pytest.mark.parametrize("tens", range(5))
def test_known_counts_over_fifty_seeds_and_placements(make, tens):
    for seed in range(10 * tens + 1, 10 * tens + 11):
        check_known(make, seed)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_four_bar_has_the_two_meetings_of_two_circles_the_drawn_one_first(dim):
    m, pin = linkages.four_bar(dim=dim), np.exp(0.4j)
    found = mbkin.assemblies(m, {"input": 0.4})
    expected = [meet(pin, 3.5, 4, 3), meet(4, 3, pin, 3.5)]
    assert_allclose(as_complex(found.position("rocker", "C")), expected)
    assert (found.complete, found.complex_count, found.reached.tolist()) == (True, 2, [True] * 2)
    assert_allclose(found.table()["input"], 0.4)
    assert_allclose(found.at(1).nodes["C"].point, found.position("rocker", "C")[1])
    assert pickle.loads(pickle.dumps(found)).circuits.tolist() == [0, 1]
    assert_allclose(found.jacobian("crank", "B")[:, 2, 0], 1)


def test_results_depend_on_no_unit_place_or_order_and_repeat():
    m = mbkin.load("jansen")
    first, again, other = (
        mbkin.assemblies(each, {"input": 0.1}) for each in (m, m, disguised(m, 1))
    )
    assert np.array_equal(first.displacements(), again.displacements())
    assert first.complex_count == other.complex_count == 2**3
    assert_allclose(first.value("ground-hip"), other.value("ground-hip"), atol=1e-8)


@pytest.mark.parametrize(
    ("lengths", "circuits"),
    [((4, 1, 3.5, 3), 2), ((1, 3, 3.5, 3), 2), ((4, 3, 2, 2.5), 1), ((3, 1, 3, 1), 1)],
    ids=["crank-rocker", "drag link", "triple rocker", "parallelogram"],
)
def test_only_grashofs_four_bars_have_two_circuits(lengths, circuits):
    found = mbkin.assemblies(linkages.four_bar(*lengths, angle=0.8), {"input": 0})
    assert (len(found), len(set(found.circuits))) == (2, circuits)


def test_a_double_root_is_given_once_and_marked_and_beyond_it_there_is_none():
    m = mbkin.load("slider_crank", crank=1, rod=3)
    near, on, beyond = (mbkin.assemblies(m, {"C.x": x}) for x in (4 - 1e-6, 4, 4 + 1e-6))
    assert [each.singular.tolist() for each in (near, on, beyond)] == [[False, False], [True], []]
    assert all(each.complete and each.complex_count == 2 for each in (near, on, beyond))
    assert_allclose(on.position("crank", "B"), [(1, 0, 0)], atol=1e-7)
    assert beyond.position("crank", "B").shape == (0, 3)


def test_poses_outside_the_limits_are_marked_and_keep_their_numbers():
    m = linkages.four_bar()
    m.limit("output", -1, 1)
    found = mbkin.assemblies(m, {"input": 0})
    assert found.within_limits.tolist() == [True, False]
    assert np.isfinite(found.value("output")).all()


def open_four_bar(coupler):
    m = mbkin.Mechanism("open", dim=2)
    m.revolute("ground", m.body("crank", {"B": (1, 0)}), (0, 0), name="input")
    m.revolute("ground", m.body("rocker", {"C": (4, 3)}), (4, 0), name="output")
    m.body("coupler", {"B'": (0, 9), "C'": (coupler, 9)})
    m.revolute("crank", "coupler", "B", at_b="B'")
    m.revolute("coupler", "rocker", "C'", at_b="C")
    return m


def test_an_open_model_counts_from_its_drawing():
    found = mbkin.assemblies(open_four_bar(3.5), {"input": np.pi / 2})
    expected = [meet(1j, 3.5, 4, 3), meet(4, 3, 1j, 3.5)]
    assert_allclose(as_complex(found.position("coupler", "C'")), expected)
    assert found.circuits.tolist() == [0, 1]


def dyads(count):
    """Each joint lies on a short link from the one before, and on a long stay from the ground."""
    m, body, point = mbkin.Mechanism("dyads", dim=2), "ground", 0j
    for k in range(count):
        joint = point + 0.3 * np.exp(1j * k) * 0.7**k
        foot = joint + 40j * np.exp(1j * k)
        m.revolute(body, m.body(f"link{k}"), (point.real, point.imag))
        m.revolute(f"link{k}", m.body(f"stay{k}"), (joint.real, joint.imag))
        m.revolute("ground", f"stay{k}", (foot.real, foot.imag))
        body, point = f"stay{k}", joint
    return m


def dyads_by_hand(m):
    """The last joint's places, by intersecting circles."""
    pins = as_complex(np.array([joint.point for joint in m.joints.values()])).reshape(-1, 3)
    places = np.array([0j])
    for start, joint, foot in pins:
        near, far = abs(joint - start), abs(joint - foot)
        places = places[np.abs(np.abs(places - foot) - far) < near]
        places = np.r_[meet(places, near, foot, far), meet(foot, far, places, near)]
    return places


def test_a_chain_of_dyads_is_solved_in_turn():
    m = dyads(8)
    found, expected = mbkin.assemblies(m, budget=0.05), dyads_by_hand(m)
    assert (found.complete, found.complex_count, len(found)) == (True, 2**8, len(expected))
    places = as_complex(found.displacement("stay7")[:, :3] @ (*m.joints["link7-stay7"].point, 1))
    assert_allclose(np.sort(places), np.sort(expected), atol=1e-7)


def test_past_the_budget_it_gives_what_it_has_and_says_so():
    fractions = []
    with pytest.warns(mbkin.ModelWarning, match="budget of paths ran out"):
        found = mbkin.assemblies(mbkin.load("dietmaier"), budget=0.002, progress=fractions.append)
    assert not found.complete
    assert 0 < len(found) <= 40
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] < fractions[-1] == 1


def platform_on_legs(foot, marked=False):
    """A general platform whose legs slide, between a ball and a ball or a universal joint."""
    feet, heads = np.random.default_rng(3).uniform(-1, 1, (2, 6, 3))
    m = mbkin.Mechanism("legs")
    m.body("top", {f"B{k}": head for k, head in enumerate(heads)})
    for k, (start, end) in enumerate(zip(feet, heads, strict=True)):
        across = np.cross(end - start, (1, 2, 3))
        m.body(f"tube{k}", {"mark": start + across} if marked and not k else ())
        axes = (np.cross(across, end - start), across) if foot == "universal" else ()
        getattr(m, foot)("ground", f"tube{k}", start, *axes)
        m.prismatic(f"tube{k}", m.body(f"rod{k}"), start, end - start, name=f"leg{k}")
        m.spherical(f"rod{k}", "top", end)
    return m, assemblies.platform_on_rods(feet, heads)


@pytest.mark.parametrize(
    ("foot", "marked", "ways"),
    [("spherical", False, 1), ("universal", False, 1), ("universal", True, 2)],
)
@pytest.mark.slow
def test_legs_that_only_spin_do_not_multiply_the_poses(foot, marked, ways):
    m, on_rods = platform_on_legs(foot, marked)
    found, plain = mbkin.assemblies(m, {f"leg{k}": 0 for k in range(6)}), mbkin.assemblies(on_rods)
    assert (found.complete, found.complex_count) == (True, 40 * ways)
    assert_allclose(
        np.sort(found.value("B0.x")), np.sort(plain.value("B0.x")).repeat(ways), atol=1e-8
    )


def test_an_idle_leg_that_slides_reaches_its_head_forwards_or_backwards():
    m = mbkin.Mechanism("strut")
    m.revolute("ground", m.body("arm", {"head": (0, 3, 4)}), (0, 3, 0), (1, 0, 0), name="swing")
    m.spherical("ground", m.body("tube"), (0, 0, 0))
    m.prismatic("tube", m.body("rod"), (0, 0, 0), (0, 3, 4), name="stroke")
    m.spherical("rod", "arm", "head")
    found = mbkin.assemblies(m, {"swing": -np.pi / 2})
    assert (found.complete, found.complex_count) == (True, 2)
    assert_allclose(found.value("stroke"), [2, -12])


def test_a_wrist_whose_axes_meet_flips_though_no_point_moves():
    wrist = (0.5, 0.1, 0.9)
    points = np.array([(0, 0, 0), (0, 0.1, 0.4), (0.4, 0.1, 0.5), wrist, wrist, wrist])
    axes = [(0, 0, 1), (0, 1, 0), (0, 1, 0), (0, 0, 1), (0, 1, 0), (1, 0, 1)]
    found = mbkin.assemblies(assemblies.serial_arm(points, axes), poses={"tool": np.eye(4)})
    assert (len(found), found.complex_count, found.complete) == (8, 8, True)


def test_measures_nodes_and_tilt_angles_can_be_given():
    m = mbkin.Mechanism("gimbal")
    m.revolute("ground", m.body("ring"), (0, 0, 0), (0, 0, 1), name="yaw")
    m.revolute("ring", m.body("arm", {"tip": (1, 0, 0)}), (0, 0, 0), (0, 1, 0), name="pitch")
    m.angle("bearing", ("ground", (1, 0, 0)), ("arm", (1, 0, 0)), about=("ground", (0, 0, 1)))
    m.distance("stay", ("ground", (0, 0, 2)), ("arm", "tip"))
    tip = np.cos(0.3) * np.cos(2), np.cos(0.3) * np.sin(2), np.sin(0.3)
    for other in ({"tip.z": tip[2]}, {"stay": np.sqrt(5 - 4 * tip[2])}):
        found = mbkin.assemblies(m, {"bearing": 2} | other)
        assert found.complete
        assert_allclose(found.position("arm", "tip"), [tip, tip], atol=1e-9)
    m = mbkin.Mechanism("top")
    m.spherical("ground", m.body("top", {"x": (1, 0, 0), "z": (0, 0, 1)}), (0, 0, 0), name="ball")
    turned = mbkin.Tilt((0.3, -0.2, 1)).as_matrix()
    found = mbkin.assemblies(m, {"ball": mbkin.Tilt((0.3, -0.2, 1))})
    assert_allclose(found.position("top", "x"), [turned[:, 0]], atol=1e-12)
    found = mbkin.assemblies(m, {"ball.psi1": 0.3, "ball.psi2": -0.2, "x.y": turned[1, 0]})
    assert_allclose(found.position("top", "z"), [turned[:, 2]] * 2, atol=1e-9)


def test_an_angle_against_a_particle_turns_the_body():
    m = mbkin.Mechanism("flag", dim=2)
    m.spherical("ground", m.particle("pin", (0, 0)), "pin")
    m.revolute("pin", m.body("flag", {"tip": (1, 0)}), "pin", name="swing")
    found = mbkin.assemblies(m, {"swing": np.pi / 2})
    assert found.complete
    assert_allclose(found.position("flag", "tip"), [(0, 1, 0)], atol=1e-12)


def geared_five_bar():
    points = {"A": 0j, "B": 1j, "C": 1.5 + 3j, "D": 3 + 1j, "E": 3 + 0j}
    hinges = [("ground", "left", "A", "input"), ("left", "upper", "B"), ("upper", "lower", "C")]
    hinges += [("lower", "right", "D"), ("ground", "right", "E", "gear")]
    m = linkages.pinned(points, {"left": "AB", "upper": "BC", "lower": "CD", "right": "DE"}, hinges)
    m.couple("input", "gear", -2)
    return m


def test_gears_whose_input_is_given_are_solved_completely():
    found = mbkin.assemblies(geared_five_bar(), {"input": 0.2})
    b, d = 1j * np.exp(0.2j), 3 + 1j * np.exp(-0.4j)
    assert found.complete
    assert_allclose(
        as_complex(found.position("upper", "C")), [meet(b, 2.5, d, 2.5), meet(d, 2.5, b, 2.5)]
    )


def test_what_is_not_algebraic_gets_a_search_and_is_never_called_complete():
    m = mbkin.Mechanism("screw")
    m.helical("ground", m.body("nut", {"pin": (1, 0, 0)}), (0, 0, 0), (0, 0, 1), 0.1, name="thread")
    m.distance("stay", ("ground", (2, 0, 0)), ("nut", "pin"))
    with pytest.warns(mbkin.ModelWarning, match="'thread' is a screw joint"):
        found = mbkin.assemblies(m, {"stay": 2})

    def slack(angle):
        return 5 - 4 * np.cos(angle) + (0.1 * angle) ** 2 - 4

    grid = np.linspace(-20, 20, 4001)
    roots = [brentq(slack, *grid[k : k + 2]) for k in np.flatnonzero(np.diff(np.sign(slack(grid))))]
    assert (found.complete, found.complex_count) == (False, None)
    assert_allclose(np.sort(found.value("thread")), roots, atol=1e-8)


@pytest.mark.parametrize("name", ["four_bar", "bennett", "screw_jack"])
def test_a_real_freedom_that_is_left_is_named(name):
    with pytest.raises(
        mbkin.InputError, match=r"one degree of freedom left.*give a value for 'input'"
    ):
        mbkin.assemblies(mbkin.load(name))


def test_an_assembly_with_a_freedom_beside_isolated_ones_is_a_warning():
    with pytest.warns(mbkin.ModelWarning, match="also be put together.*one degree of freedom"):
        found = mbkin.assemblies(mbkin.load("peaucellier"), {"input": 0.1})
    assert len(found) == 4


def test_a_taut_chain_is_isolated_though_a_slack_one_moves():
    with pytest.warns(mbkin.ModelWarning, match="may not be complete"):
        found = mbkin.assemblies(linkages.framework([(0, 0, 0)], [(-1, 0, 0), (2, 0, 0)], "01 02"))
    assert found.singular.tolist() == [True]


def test_rounded_overconstrained_geometry_names_the_tolerance_that_closes_it():
    exact = mbkin.load("bennett")
    turn = Rotation.from_rotvec((0.3, 0.5, -0.2)).as_matrix()
    m = rebuilt(exact, turn=turn, decimals=5)
    with pytest.warns(mbkin.ModelWarning, match="misses closing.*tolerance of 0.0001"):
        assert not len(mbkin.assemblies(m, {"input": 1}))
    found, motion = (
        mbkin.assemblies(m, {"input": 1}, tolerance=1e-4),
        mbkin.move(exact, {"input": [1]}),
    )
    for name in found.coordinates:
        assert_allclose(found.value(name), motion.value(name), atol=1e-3)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(GEOMETRIES))
@pytest.mark.slow
def test_a_random_mechanism_is_first_found_as_it_was_drawn(seed, dim, geometry):
    m = random_mechanism(seed, dim, geometry, 3, floating=False, couplings=False)
    result = mbkin.analyze(m)
    assume(not result.idle and all(j.kind != "helical" for j in m.joints.values()))
    values = {
        name: m.nodes[name[:-2]].point["xyz".index(name[-1])] if name[:-2] in m.nodes else 0
        for name in result.inputs
    }
    found = mbkin.assemblies(m, values)
    assert found.complete
    assert_allclose(found.displacements()[0], np.tile(np.eye(4), (4, 1, 1)), atol=1e-7)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"values": {"input": [0, 1]}}, "one value of each"),
        ({"values": {"inpt": 0}}, "did you mean 'input'"),
        ({"values": {"input": np.nan}}, "finite"),
        ({"values": [0.1]}, "maps coordinates"),
        ({"values": {"input": 0}, "budget": 0}, "budget"),
    ],
)
def test_bad_arguments_name_their_cure(arguments, words):
    with pytest.raises(mbkin.InputError, match=words):
        mbkin.assemblies(mbkin.load("four_bar"), **arguments)


def test_a_large_model_is_refused_at_once():
    with pytest.raises(mbkin.InputError, match="takes up to 400"):
        mbkin.assemblies(mbkin.load("truss", bays=200))


@pytest.mark.slow
def test_assemble_says_that_no_pose_exists_where_it_can_prove_it():
    for m, hold in ((open_four_bar(9), []), (open_four_bar(7), ["input"])):
        with pytest.raises(mbkin.AssemblyError, match="No closed pose exists"):
            mbkin.assemble(m, hold=hold)
    lengths = [0.5, 1.6, 0.5, 1.6, 0.5, 1.6]
    with pytest.raises(mbkin.AssemblyError, match="No closed pose exists"):
        mbkin.assemble(assemblies.platform_on_rods(arms.FEET, arms.HEADS + arms.HOME, lengths))


def test_assemble_finds_a_pose_that_its_own_restarts_miss(monkeypatch):
    monkeypatch.setattr("mbkin.solver.closure._assembly._RESTARTS", 0)
    m = mbkin.Mechanism(dim=2)
    # Drawn between its two anchors, the point has no reason to leave their line.
    point = m.particle("P", (0, 0))
    for x in (-3, 3):
        m.rod("ground", point, at_a=(x, 0), length=5)
    with pytest.warns(mbkin.ModelWarning, match="went far"):
        assembled = mbkin.assemble(m)
    assert_allclose(np.abs(assembled.nodes["P"].point), (0, 4, 0), atol=1e-9)
