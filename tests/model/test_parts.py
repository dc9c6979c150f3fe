"""What `add` names, keeps, refuses and says."""

from pathlib import Path

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from support.furnished import contents, furnished, records
from support.rebuild import rebuilt

import mbkin
from mbkin import Mechanism, ModelError
from mbkin.model._mechanism import store_of

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
SAMPLES = Path(__file__).parents[1] / "readers" / "samples"


def pendulum():
    m = Mechanism("pendulum", dim=2)
    m.body("arm", {"bob": (2, 0)}, mass=3)
    m.revolute("ground", "arm", (0, 0), name="swing")
    return m


def cart():
    m = Mechanism("cart", dim=2)
    m.body("cart", [m.node("hitch", (1, 1)), m.node("tail", (-1, 1))], mass=4)
    m.prismatic("ground", "cart", "hitch", (0, 1), name="lift")
    return m


@pytest.mark.parametrize("prefix", ["leg0", "left_", "left.", ""])
def test_the_prefix_stands_before_each_name_as_it_is(prefix):
    part, m = furnished(3, 3), Mechanism()
    assert m.add(part, prefix) == prefix
    kept = {("body", "ground"), ("load", "gravity")}
    assert set(m.graph) == {key if key in kept else (key[0], prefix + key[1]) for key in part.graph}
    assert list(mbkin.analyze(m).inputs) == [prefix + name for name in mbkin.analyze(part).inputs]


@pytest.mark.parametrize("seed", range(6))
def test_a_plain_copy_has_the_same_records_and_leaves_the_part_alone(seed):
    part = furnished(seed, 2 + seed % 2)
    before, m = contents(part), Mechanism(dim=part.dim)
    m.add(part, "")
    assert (records(m), m.shapes) == (records(part), part.shapes)
    m.node("more", m.nodes["P"].point, body="heavy"), m.shape("heavy", disc=1)
    assert contents(part) == before


def test_a_model_can_take_itself():
    m = mbkin.load("four_bar")
    m.add(m, "a_", origin=(10, 0))
    m.add(m, "b_", origin=(0, 10))
    assert m.nodes["b_a_D"].point == (14, 10, 0)
    assert sorted(mbkin.analyze(m).inputs) == ["a_input", "b_a_input", "b_input", "input"]


def test_the_mirror_comes_first_then_the_turn_and_then_the_shift():
    m = Mechanism(dim=2)
    m.add(pendulum(), "p_", origin=m.node("hook", (5, 5)), tilt=np.pi / 2, mirror=(3, 0))
    assert m.nodes["p_bob"].point == (5, 3, 0)


def test_a_mirrored_frame_is_right_handed_and_a_mirrored_mesh_has_its_corners_mirrored():
    part, m = Mechanism(), Mechanism()
    part.body("b", origin=(1, 2, 3), tilt=(0.1, 0.2, 0.3))
    part.shape("b", mesh="b.stl", scale=(1, 2, 3), at=(0, 1, 0))
    m.add(part, "m_", mirror=(1, 0, 0))
    flip = np.array([-1, 1, 1])
    old, new = part.node("N", (4, 5, 6), body="b"), m.node("N", flip * (4, 5, 6), body="m_b")
    assert_allclose(m.nodes[new].point, flip * part.nodes[old].point)
    (before,), (after,) = part.shapes["b"], m.shapes["m_b"]
    corners = [s.points[0] + s.rotation @ np.multiply(s.size, (7, 8, 9)) for s in (before, after)]
    assert_allclose(corners[1], flip * corners[0])
    assert_allclose(np.linalg.det([after.rotation, m.bodies["m_b"].rotation]), 1)


def test_a_body_takes_the_ground_with_its_mass_and_loads_and_keeps_its_own():
    part, m = pendulum(), cart()
    part.body("ground", {"foot": (0, 0)}, mass=5, centre=(1, 0), inertia=0.5)
    part.node("mark", (7, 0)), part.force("ground", (0, -1), at="foot")
    m.gravity((0, -10))
    m.add(part, "p_", origin="hitch", ground="cart")
    assert_allclose(m.frame("cart")[0], (0, 1, 0))
    body = m.bodies["cart"]
    assert_allclose([body.mass, *body.centre], [9, 10 / 9, 1, 0])
    assert body.inertia[2][2] == pytest.approx(0.5 + 4 * (10 / 9) ** 2 + 5 * (8 / 9) ** 2)
    motion = mbkin.move(m, {"lift": [2], "p_swing": [0]})
    assert_allclose([motion.value(f"p_{node}.y")[0] for node in ("bob", "foot", "mark")], 3)
    assert_allclose(mbkin.forces(motion).effort("lift"), 10 * (4 + 5 + 3) + 1)


@pytest.mark.parametrize("nodes", [{"hitch": (1, 1)}, {}])
def test_the_nodes_of_a_part_do_not_move_the_default_centre_of_its_carrier(nodes):
    part, m = pendulum(), Mechanism(dim=2)
    part.body("ground", {"foot": (9, 9)})
    m.body("boom", [m.node(*each) for each in nodes.items()], mass=2)
    m.revolute("ground", "boom", (0.5, 0), name="pivot")
    m.add(part, "p_", ground="boom")
    assert m.bodies["boom"].centre == ((1, 1, 0) if nodes else (0.5, 0, 0))


def test_the_ground_can_be_given_its_nodes_after_a_part_but_only_once():
    m = Mechanism(dim=2)
    m.add(mbkin.load("jansen"), "a_"), m.add(mbkin.load("jansen"), "b_")
    m.body("ground", {"mine": (1, 1)})
    assert m.bodies["ground"].nodes == ("a_O", "a_P", "b_O", "b_P", "mine")
    assert mbkin.analyze(m).mobility == 2
    m.add(mbkin.load("jansen"), "c_")
    with pytest.raises(ModelError, match="already defined"):
        m.body("ground", ["mine"])


def test_gravity_is_the_models_own_and_else_the_parts():
    part = pendulum()
    part.gravity((0, -10))
    m = Mechanism(dim=2)
    m.add(part, "a_", origin=(1, 0)), m.add(part, "b_", mirror=(1, 0))
    assert mbkin.analyze(m).warnings == []
    m.add(part, "c_", tilt=np.pi)
    assert m.loads["gravity"].vector == (0, -10, 0)
    assert "gives way" in mbkin.analyze(m).warnings[0]
    turned = Mechanism()
    turned.add(part, "a_", tilt=mbkin.Tilt((0, np.pi / 2, 0), "polar"))
    assert turned.loads["gravity"].vector == (0, 0, -10)
    assert "turned to (0, 0, -10)" in mbkin.analyze(turned).warnings[0]


def test_notes_keep_their_standing_and_say_whose_they_are():
    part, m = pendulum(), cart()
    part.warn("A belt is left out."), part.notes.append("It is small.")
    part.limit("bob.y", 0, 1)
    m.add(part, "p_", ground="cart")
    result = mbkin.analyze(m)
    assert result.notes == ["In part 'p_': It is small."]
    assert result.warnings[0] == "In part 'p_': A belt is left out."
    assert "limits of 'p_bob.y' are dropped" in result.warnings[1]
    assert not m.limits


def test_a_planar_truss_stays_in_its_plane():
    m = Mechanism()
    m.add(mbkin.load("truss"), "t_", tilt=(0.3, 0.2, 0.1), mirror=(1, 0))
    result = mbkin.analyze(m)
    assert result.verdict == "rigid"
    assert "kept in its plane" in result.notes[0]


@pytest.mark.slow
def test_a_rounded_part_is_still_known_to_be_rounded():
    rough, m = rebuilt(mbkin.load("bennett"), decimals=5), Mechanism()
    rough.provenance(digits=5)
    m.add(rough, "a_"), m.add(mbkin.load("sarrus"), "b_", mirror=(0, 1, 0))
    assert mbkin.analyze(m).mobility == 2


def test_held_values_stay_held_and_are_reported_as_the_source_counts_them():
    part, m = mbkin.load("four_bar"), Mechanism(dim=2)
    part.graph.remove_node(("body", "coupler"))
    part.graph.remove_nodes_from([("joint", "crank-coupler"), ("joint", "coupler-rocker")])
    part.rod("crank", "rocker", "B", "C", length=3.2)
    part.provenance(held=["input"], values={"ground-rocker": 1.0})
    m.add(part, "c_", mirror=(0, 1))
    assert_allclose(mbkin.assemble(m).nodes["c_B"].point, (0, -1, 0), atol=1e-12)
    old, new = (mbkin.report(each).data["assembly"] for each in (part, m))
    assert new == pytest.approx({"c_ground-rocker": old["ground-rocker"]})


def test_a_crease_pattern_is_folded_as_it_is_added():
    sheet, m = mbkin.load(SAMPLES / "vertex.fold", fold=0.3), mbkin.load("bennett")
    m.add(sheet, "s_", mirror=(0, 0, 1))
    result = mbkin.analyze(m)
    assert result.mobility == 2
    for name, node in mbkin.assemble(sheet).nodes.items():
        expected = np.multiply(node.point, (1, 1, -1))
        assert_allclose(result.mechanism.nodes["s_" + name].point, expected, atol=1e-12)
    with pytest.raises(ModelError, match="yet to be folded"):
        sheet.add(m, "m_")


def edited(change):
    m = pendulum()
    change(m)
    return m


ON_NODE = edited(lambda m: m.couple("swing", "bob.y", law=Polynomial([0, 2])))


@pytest.mark.parametrize(
    ("part", "prefix", "options", "words"),
    [
        ("four_bar", "p_", {}, "mbkin.load reads a file"),
        (pendulum(), 3, {}, "prefix must be a string"),
        (cart(), "", {}, "'hitch' is already defined; choose another prefix"),
        (edited(lambda m: m.body("ound")), "gr", {}, "'ground' is already defined"),
        (edited(lambda m: m.moment("arm", 1, name="avity")), "gr", {}, "'gravity' is kept"),
        (edited(lambda m: m.spring("swing", 1, name="ft")), "li", {}, "'lift' is already"),
        (edited(lambda m: m.fixed("ground", "arm", name="x")), "tail.", {}, "'tail.x' would be"),
        (edited(lambda m: m.fixed("ground", "arm", name="slide")), "lift.", {}, "'lift.slide'"),
        (pendulum(), "taken_", {}, "'taken_bob.y' would be both"),
        (mbkin.load("bennett"), "p_", {}, "dim=3"),
        (pendulum(), "p_", {"ground": "kart"}, "did you mean 'cart'"),
        (pendulum(), "p_", {"ground": "dot"}, "one point"),
        (pendulum(), "p_", {"origin": (1, 2, 3)}, "origin needs 2 numbers"),
        (pendulum(), "p_", {"tilt": np.diag([1, -1, 1])}, "rotation matrix"),
        (pendulum(), "p_", {"mirror": (0, 0)}, "mirror.* is zero"),
        (pendulum(), "p_", {"mirror": True}, "mirror.* needs 2 numbers"),
        (pendulum(), "p_", {"mirror": "x"}, "mirror.* needs 2 numbers"),
        (ON_NODE, "p_", {"tilt": 0.5}, "coupling 'swing~bob.y' cannot be carried over"),
        (ON_NODE, "p_", {"ground": "cart"}, "coordinates are absolute"),
    ],
)
def test_a_refused_part_changes_nothing(part, prefix, options, words):
    m = cart()
    m.particle("dot", (0, 0))
    m.distance("taken_bob.y", ("ground", (0, 0)), ("cart", "tail"))
    before = contents(m)
    with pytest.raises(ModelError, match=words):
        m.add(part, prefix, **options)
    assert contents(m) == before
    assert mbkin.analyze(m).mobility == 3


def test_many_parts_tie_each_node_to_the_ground_once(monkeypatch):
    part, m, ties = mbkin.load("jansen"), Mechanism(dim=2), []
    monkeypatch.setattr(m.graph, "add_edges_from", ties.extend)
    for k in range(20):
        m.add(part, f"leg{k}_")
    assert len(ties) == 20 * part.graph.number_of_edges()


def test_a_part_leaves_the_axis_that_points_up():
    m = mbkin.Mechanism()
    m.provenance(up="y")
    m.add(mbkin.load("gimbal"), "inner_")
    assert store_of(m).reading.up == "y"
