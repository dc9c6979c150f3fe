"""Forces and influence lines in one pose, against statics by hand."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import linkages
from support.rebuild import rebuilt

import mbkin

pytestmark = pytest.mark.filterwarnings("error")


def statics(m, *inputs, **options):
    return mbkin.forces(mbkin.analyze(m, inputs=list(inputs) or None, **options))


def gerber():
    """A beam on supports at 0 and 6 with a tip at 8, which carries a span to a support at 12."""
    m = mbkin.Mechanism("Gerber beam", dim=2)
    for body, places in (("left", range(4)), ("middle", range(4, 9)), ("span", range(9, 13))):
        m.body(body, {f"x{x}": (x, 0) for x in places})
    m.revolute("ground", "left", "x0", name="A")
    m.fixed("left", "middle", (3, 0), name="section")
    m.point_on_line("ground", "middle", "x6", (1, 0), name="B")
    m.revolute("middle", "span", "x8", name="hinge")
    m.point_on_line("ground", "span", "x12", (1, 0), name="C")
    return m


@pytest.mark.parametrize(
    ("joint", "release", "corners"),
    [
        ("A", {"force": (0, 1)}, {0: 1, 8: -1 / 3, 12: 0}),
        ("B", {"force": (0, 2)}, {0: 0, 8: 4 / 3, 12: 0}),
        ("C", {"force": (0, 1)}, {0: 0, 8: 0, 12: 1}),
        ("section", {"moment": -1}, {0: 0, 3: 1.5, 8: -1, 12: 0}),
        ("section", {"force": (0, 1)}, {0: 0, 3: -0.5, 3.001: 0.5 - 0.001 / 6, 8: -1 / 3, 12: 0}),
        ("hinge", {"moment": 1}, {0: 0, 12: 0}),
    ],
)
def test_influence_lines_of_a_gerber_beam(joint, release, corners):
    line = mbkin.influence(gerber(), joint, **release)
    ordinates = [line.displacement(f"x{x}") @ (0, -1, 0) for x in range(13)]
    assert_allclose(ordinates, np.interp(range(13), [*corners], [*corners.values()]), atol=1e-12)
    assert isinstance(line, mbkin.Mode)
    assert line.rate("x10.y") == pytest.approx(-ordinates[10], abs=1e-12)


def test_the_moment_in_a_weld_is_taken_about_the_place_that_it_was_given():
    m = gerber()
    m.force("middle", (0, -12), at="x4")
    assert_allclose(statics(m).moment("section"), (0, 0, -12), atol=1e-12)


@pytest.mark.parametrize("bays", [4, 400])
def test_the_chords_of_a_truss_carry_the_moment_and_the_diagonals_the_shear(bays):
    m = mbkin.load("truss", bays=bays, height=2)
    m.force(f"L{bays // 2}", (0, -10))
    f = statics(m)
    for bay in range(bays // 2):
        assert f.tension(f"U{bay}-U{bay + 1}") == pytest.approx(-5 * bay / 2, abs=1e-7)
        assert f.tension(f"L{bay}-L{bay + 1}") == pytest.approx(5 * (bay + 1) / 2)
        assert f.tension(f"L{bay}-U{bay + 1}") == pytest.approx(-5 * np.hypot(1, 2) / 2)
    assert_allclose(f.force("roller"), (0, 5, 0), atol=1e-7)
    chord = mbkin.influence(m, "L0-L1")
    assert chord.displacement(f"L{bays // 2}") @ (0, -10, 0) == pytest.approx(2.5)


@pytest.mark.parametrize("bays", [4, 3000])
def test_a_bay_with_two_diagonals_is_open_and_every_other_rod_is_given(bays):
    m = mbkin.load("truss", bays=bays)
    m.rod("U1", "L2")
    m.force("L3", (0, -1))
    f, crossed = statics(m), {"L1-L2", "U1-U2", "L1-U1", "L2-U2", "L1-U2", "U1-L2"}
    rods = [name for name, joint in m.joints.items() if joint.kind == "rod"]
    assert {rod for rod in rods if np.isnan(f.tension(rod))} == set(f.indeterminate) == crossed
    assert f.tension("L0-L1") == pytest.approx(1 - 3 / bays)
    assert f.releases[0].joint in crossed
    assert f.releases[0].description in " ".join(f.notes)
    (stress,) = mbkin.analyze(m).self_stresses
    expected = {rod: (rod in crossed) * -(0.5**0.5) for rod in rods} | {"L1-U2": 1, "U1-L2": 1}
    assert {rod: stress.tension(rod) for rod in rods} == pytest.approx(expected, abs=1e-9)


def in_plane_force():
    """The coupler's force, on the crank, for a unit moment on the rocker of `four_bar(angle=1)`."""
    b, c = np.exp(1j), linkages.meet(np.exp(1j), 3.5, 4, 3)
    force = (c - b) / (np.conj(c - 4) * (c - b)).imag
    return np.array([force.real, force.imag, 0])


def test_a_four_bar_in_space_keeps_its_forces_in_the_plane():
    m = linkages.four_bar(angle=1)
    m.moment("rocker", (0, 0, 1))
    f, force = statics(m, "input"), in_plane_force()
    assert_allclose(f.force("B"), [*-force[:2], np.nan])
    assert_allclose(f.moment("B"), [np.nan, np.nan, 0], atol=1e-12)
    assert f.effort("input") == pytest.approx(-np.cross((np.cos(1), np.sin(1), 0), force)[2])
    assert f.moment("input")[2] == pytest.approx(f.effort("input"))
    assert len(f.releases) == 3
    assert pickle.loads(pickle.dumps(f)).effort("input") == f.effort("input")


@pytest.mark.parametrize(("decimals", "error"), [(None, 1e-9), (5, 1e-3)])
def test_in_a_tilted_plane_they_are_given_along_its_own_directions(decimals, error):
    turn = Rotation.from_rotvec((0.4, -0.7, 0.2)).as_matrix()
    m = rebuilt(linkages.four_bar(angle=1), turn=turn, decimals=decimals)
    m.moment("rocker", turn[:, 2])
    f = statics(m, "input", **({"tolerance": 1e-4} if decimals else {}))
    assert np.isnan(f.force("B")).all()
    along = [f.force("B", along=axis) for axis in turn.T]
    assert_allclose(along, [*-in_plane_force()[:2], np.nan], atol=error)
    flat = np.cross((np.cos(1), np.sin(1), 0), in_plane_force())[2]
    assert f.effort("input") == pytest.approx(-flat, abs=error)


def test_axes_that_were_rounded_are_a_warning_and_with_a_tolerance_give_the_planar_forces():
    b, c = np.exp(1j), linkages.meet(np.exp(1j), 3.5, 4, 3)
    m = mbkin.Mechanism()
    bodies = ["ground", *map(m.body, ["crank", "coupler", "rocker"]), "ground"]
    axes = [(0, 0, 1), (2e-5, 0, 1), (0, -1e-5, 1), (0, 0, 1)]
    for k, (point, axis) in enumerate(zip((0j, b, c, 4 + 0j), axes, strict=True)):
        m.revolute(bodies[k], bodies[k + 1], (point.real, point.imag, 0), axis, name="ABCD"[k])
    m.moment("rocker", (0, 0, 1))
    with pytest.warns(mbkin.ModelWarning, match="would free a motion"):
        statics(m)
    force = statics(m, "A", tolerance=1e-4).force("B")
    assert_allclose(force, [*-in_plane_force()[:2], np.nan], atol=1e-3)


def test_a_cylinder_and_a_spring_carry_force_along_their_lines():
    m = mbkin.Mechanism("boom", dim=2)
    pivot = m.revolute("ground", m.body("boom", {"eye": (4, 0), "tip": (8, 0)}), (0, 0))
    m.distance("cylinder", ("ground", (0, -3)), ("boom", "eye"))
    m.distance("stay", ("ground", (8, 2)), ("boom", "tip"))
    spring = m.spring("stay", 4, rest=1)
    m.force("boom", (0, -10), at="tip")
    f = statics(m, "cylinder")
    assert (f.effort("cylinder"), f.tension("cylinder")) == pytest.approx((20, -20))
    assert (f.effort(spring), f.tension("stay")) == pytest.approx((-4, 4))
    assert_allclose(f.force("cylinder"), (16, 12, 0))
    assert_allclose(f.force(pivot), (-16, -6, 0))


def test_gears_and_a_rope_pass_the_load_on():
    m = mbkin.Mechanism("winch", dim=2)
    motor = m.revolute("ground", m.body("pinion"), (0, 5))
    drum = m.revolute("ground", m.body("drum"), (3, 5))
    m.prismatic("ground", m.body("hook", {"eye": (6, 0)}, mass=2), "eye", (0, 1))
    m.distance("rope", ("ground", (6, 5)), ("hook", "eye"))
    mesh, winding = m.couple(motor, drum, -1 / 4), m.couple(drum, "rope", -0.5, offset=5)
    m.gravity((0, -10))
    with pytest.warns(mbkin.ModelWarning, match="tooth"):
        f = statics(m, motor)
    assert (f.tension("rope"), f.effort(winding)) == pytest.approx((20, -20))
    assert (f.effort(mesh), f.effort(motor)) == pytest.approx((10, -2.5))


def strut(centre):
    m = mbkin.Mechanism("strut")
    m.spherical("ground", m.body("strut", mass=1, centre=centre), (0, 0, 0), name="foot")
    m.point_on_line("ground", "strut", (2, 0, 0), (1, 0, 0), name="head")
    m.gravity((0, 0, -10))
    return m


def test_a_load_on_a_free_spin_is_not_held():
    assert_allclose(statics(strut((0.5, 0, 0))).force("head"), (0, 0, 2.5), atol=1e-12)
    with pytest.warns(mbkin.ModelWarning, match="cannot be held.*'strut' spins freely"):
        f = statics(strut((0.5, 0.2, 0)))
    assert not f.held
    assert np.isnan(f.force("head")).all()
    with pytest.warns(mbkin.ModelWarning, match="e-05 of the load is not held"):
        assert statics(strut((0.5, 2e-5, 0))).force("head")[2] == pytest.approx(2.5)


def test_a_part_that_is_not_held_leaves_the_others_their_forces():
    m = strut((0.5, 0.2, 0))
    wall = m.fixed("ground", m.body("shelf", {"edge": (0, 5, 0)}, mass=3), (0, 4, 0))
    with pytest.warns(mbkin.ModelWarning, match="cannot be held"):
        assert_allclose(statics(m).moment(wall), (30, 0, 0), atol=1e-12)


def test_a_shaky_structure_is_not_propped_up_in_silence():
    m = mbkin.load("three_hinged_arch", rise=0)
    body = next(name for name in m.bodies if name != "ground")
    m.moment(body, 1)
    with pytest.warns(mbkin.ModelWarning, match="joints alone cannot hold"):
        statics(m)


def test_an_indeterminate_reaction_has_no_influence_line_but_a_cure():
    m = gerber()
    m.point_on_line("ground", "left", "x2", (1, 0), name="prop")
    with pytest.raises(mbkin.InputError, match=r"indeterminate.*let '"):
        mbkin.influence(m, "B", force=(0, 1))
    assert mbkin.influence(m, "C", force=(0, 1)).displacement("x10")[1] == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f, m: mbkin.forces(m), "result of analyze or move"),
        (lambda f, m: f.force("hing"), "did you mean 'hinge'"),
        (lambda f, m: f.force("A", along=(0, 0)), "is zero"),
        (lambda f, m: f.tension("A"), "only a rod"),
        (lambda f, m: f.effort("A"), "not among the inputs"),
        (lambda f, m: f.effort(3), "no input 3"),
        (lambda f, m: mbkin.influence(m, "A"), "one of force= and moment="),
        (lambda f, m: mbkin.influence(m, "A", force=(0, 0, 1)), "needs 2 numbers"),
        (lambda f, m: mbkin.influence(m, "A", moment=(1, 0, 0)), "about z"),
    ],
)
def test_a_wrong_question_names_its_cure(call, words):
    with pytest.raises(mbkin.InputError, match=words):
        call(statics(gerber()), gerber())
