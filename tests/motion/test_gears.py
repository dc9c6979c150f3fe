"""Gears, racks and belts, against Willis's equation, power balance and the textbook's forces."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.cams import planetary

import mbkin

TAN = np.tan(np.radians(20))
TURNS = np.linspace(0, 40, 9)


def pair(size=1.0):
    m = mbkin.Mechanism("pair", dim=2)
    m.revolute("ground", m.body("a"), (0, 0), name="p")
    m.revolute("ground", m.body("b"), (3 * size, 0), name="q")
    return m


def shafts(second=(3, 0, 0), axis=(0, 0, 1), first=(0, 0, 0)):
    m = mbkin.Mechanism("shafts")
    m.revolute("ground", m.body("a"), first, (0, 0, 1), name="p")
    m.revolute("ground", m.body("b"), second, axis, name="q")
    return m


def held(m, name="p"):
    return mbkin.forces(mbkin.analyze(m, inputs=[name]))


@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
@pytest.mark.parametrize("torque", [8, -8])
def test_spur_gears_push_their_bearings_apart_either_way(torque, size):
    m = pair(size)
    m.gear("a", "b", (0, 0), (3 * size, 0), (20, 40), name="mesh")
    m.moment("b", torque * size)
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.gruebler, result.verdict) == (
        1,
        0,
        1,
        "mobile",
    )
    found = mbkin.forces(motion := mbkin.move(m, {"p": TURNS}))
    assert_allclose(motion.joint("q"), -TURNS / 2, atol=1e-10)
    assert_allclose(motion.joint("q", 3), 0, atol=1e-9)
    tooth = np.tile([4 * TAN, torque / 2, 0], (9, 1))
    for name, sign in (("mesh", 1), ("p", 1), ("q", -1)):
        assert_allclose(found.force(name), sign * tooth, atol=1e-9)
    assert_allclose(found.moment("mesh") / size, 0, atol=1e-9)
    assert_allclose(found.effort("mesh"), torque / 2)
    assert_allclose(found.effort("p") / size, torque / 2)
    assert_allclose(motion.screw("b", "a").point[:, 0] / size, 1)


@pytest.mark.parametrize(("teeth", "radius"), [((20, 50), -2), ((50, 20), 5)])
def test_a_ring_pushes_its_pinion_to_the_pinions_centre(teeth, radius):
    m = pair()
    m.gear("a", "b", (0, 0), (3, 0), teeth, internal=True, name="mesh")
    m.moment("b", 10)
    assert mbkin.move(m, {"p": [9]}).joint("q") == pytest.approx([9 * teeth[0] / teeth[1]])
    along = -10 / (radius - 3)
    assert_allclose(held(m).force("mesh"), [-abs(along) * TAN, along, 0], atol=1e-10)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-30, 30), st.floats(-30, 30), st.integers(1, 3))
def test_willis(sun, ring, planets):
    m, drive = planetary(planets), {"sun shaft": [sun / 2, sun], "ring shaft": [ring, ring]}
    result = mbkin.analyze(m)
    assert (result.mobility, result.redundant, result.verdict) == (2, planets - 1, "mobile")
    for found in (mbkin.move(m, drive), mbkin.solve(m, drive)):
        assert found.value("carrier shaft")[-1] == pytest.approx(
            (20 * sun + 80 * ring) / 100, abs=1e-8
        )


def test_one_planet_is_determinate_and_three_share_in_any_way():
    one, three = (planetary(count, "ring") for count in (1, 3))
    for m in (one, three):
        m.moment("carrier", -50)
    found = mbkin.forces(mbkin.move(one, {"sun shaft": [0, 2.5 * np.pi]}))
    assert_allclose(found.effort("sun shaft"), 10)
    assert_allclose(found.force("pin 0"), [(0, -20, 0), (20, 0, 0)], atol=1e-9)
    assert_allclose(found.force("sun shaft")[0], (10 * TAN, 10, 0), atol=1e-9)
    shared = held(three, "sun shaft")
    assert shared.effort("sun shaft") == pytest.approx(10)
    assert np.isnan(shared.force("sun shaft")[:2]).all()
    assert "inner 1" in shared.indeterminate


def test_a_rod_serves_as_the_carrier_through_many_laps():
    m = mbkin.Mechanism(dim=2)
    m.body("planet", {"hub": (3, 0)})
    m.rod("ground", "planet", (0, 0), "hub")
    m.gear("ground", "planet", (0, 0), "hub", (17, 34))
    m.angle("spin", ("ground", (1, 0)), ("planet", (1, 0)))
    x, y, _ = mbkin.move(m, {"spin": TURNS}).position("planet", "hub").T
    assert_allclose(x + 1j * y, 3 * np.exp(1j * TURNS / 1.5), atol=1e-9)


@pytest.mark.parametrize("torque", [8, -8])
def test_helical_gears_on_locating_and_floating_bearings(torque):
    m, helix = mbkin.Mechanism(), np.radians(15)
    m.revolute("ground", m.body("a"), (0, 0, 0), (0, 0, 1), name="p")
    m.spherical("ground", m.body("b"), (3, 0, -1), name="locating")
    m.point_on_line("ground", "b", (3, 0, 3), (0, 0, 1), name="floating")
    m.gear(
        "a", "b", (0, 0, 0), (3, 0, 0), (20, 40), axis_a=(0, 0, 1), helix_angle=helix, name="mesh"
    )
    m.moment("b", (0, 0, torque))
    assert (mbkin.analyze(m).mobility, mbkin.analyze(m).redundant) == (1, 0)
    motion = mbkin.move(m, {"p": TURNS})
    assert_allclose(motion.orientation("b").angles[:, 2], -TURNS / 2, atol=1e-9)
    found = mbkin.forces(motion)
    x, y, z = tooth = np.array([4 * TAN / np.cos(helix), torque / 2, -torque / 2 * np.tan(helix)])
    # Moments about the locating bearing, of the force at (1, 0, 0).
    floating = np.array([-(x + 2 * z) / 4, -y / 4, 0])
    assert_allclose(found.force("mesh"), np.tile(tooth, (9, 1)), atol=1e-9)
    assert_allclose(found.force("floating"), np.tile(floating, (9, 1)), atol=1e-9)
    assert_allclose(found.force("locating"), np.tile(-tooth - floating, (9, 1)), atol=1e-9)


def test_a_helical_gear_turns_as_it_slides():
    m = mbkin.Mechanism()
    m.cylindrical("ground", m.body("b"), (3, 0, 0), (0, 0, 1), name="q")
    m.gear("ground", "b", (0, 0, 0), (3, 0, 0), (20, 40), helix_angle=np.radians(45))
    # In a right-handed tooth of the fixed gear, its point at (1, 0, 0) goes along +y as it rises.
    assert mbkin.move(m, {"q.slide": [1]}).joint("q.angle") == pytest.approx([-0.5])


@pytest.mark.parametrize("sign", [1, -1])
def test_bevel_gears_have_the_textbooks_forces(sign):
    m = shafts((3, 0, 0), (sign, 0, 0), first=(0, 0, 4))
    m.gear("a", "b", (0, 0, 4), (3, 0, 0), (30, 40), name="mesh")
    m.moment("b", (8, 0, 0))
    assert mbkin.move(m, {"p": [20]}).joint("q") == pytest.approx([-15 * sign])
    # The pitch point is (3, 0, 4), and the pinion's pitch angle has the sine 3 / 5.
    assert_allclose(held(m).force("mesh"), [2 * TAN * 0.8, 2, -2 * TAN * 0.6], atol=1e-10)
    assert_allclose(held(m).moment("q")[0], 0, atol=1e-10)


def differential():
    m = mbkin.Mechanism("differential")
    for name in ("case", "left", "right"):
        m.revolute("ground", m.body(name), (0, 0, 0), (1, 0, 0), name=f"{name} shaft")
    m.revolute("case", m.body("spider"), (0, 2, 0), (0, 1, 0))
    for name, x in (("left", -1.25), ("right", 1.25)):
        m.gear("spider", name, (0, 2, 0), (x, 0, 0), (10, 16))
    m.moment("left", (5, 0, 0))
    return m


@pytest.mark.parametrize("seed", range(3))
def test_a_differential_wherever_it_lies(seed, tmp_path):
    random, m = np.random.default_rng(seed), mbkin.Mechanism()
    turn = Rotation.random(rng=random).as_matrix()
    m.add(
        differential(),
        prefix="",
        origin=random.normal(size=3),
        tilt=turn,
        mirror=(1, 2, 3) if seed else None,
    )
    motion = mbkin.move(m, {"case shaft": TURNS, "right shaft": TURNS / 3})
    assert_allclose(motion.joint("left shaft"), 5 * TURNS / 3, atol=1e-9)
    assert_allclose(mbkin.forces(motion).effort("case shaft"), -10)
    mbkin.save(motion.at(3), tmp_path / "moved.py")
    again = mbkin.move(mbkin.load(tmp_path / "moved.py"), {"case shaft": [7], "right shaft": [1]})
    assert again.joint("left shaft") == pytest.approx([13])


@pytest.mark.parametrize("dim", [2, 3])
def test_a_pinion_on_a_carriage_climbs_its_rack(dim):
    m, z = mbkin.Mechanism(dim=dim), (0, 0, 1) if dim == 3 else None
    x, y = np.eye(dim)[:2]
    m.prismatic("ground", m.body("carriage"), 2 * x, y, name="rise")
    m.revolute("carriage", m.body("pinion"), 2 * x, z, name="motor")
    m.rack("pinion", "ground", 2 * x, 5 * y, y, name="mesh")
    m.force("carriage", -10 * y, 2 * x)
    found = mbkin.forces(motion := mbkin.move(m, {"motor": TURNS}))
    assert_allclose(motion.joint("rise"), 2 * TURNS, atol=1e-9)
    assert_allclose(found.effort("motor"), 20)
    assert_allclose(found.force("rise")[:, :2], np.tile([-10 * TAN, 0], (9, 1)), atol=1e-9)
    assert mbkin.move(motion.at(3), {"motor": [1]}).joint("rise") == pytest.approx([2])


@pytest.mark.parametrize("crossed", [False, True])
@pytest.mark.parametrize(("tension", "strands"), [(0, (4, 0)), (1, (4, 0)), (5, (7, 3))])
def test_a_belt_pulls_along_its_strands(crossed, tension, strands):
    m = pair()
    m.belt("a", "b", (0, 0), (3, 0), (0.5, 1), crossed, tension=tension, name="belt")
    m.moment("b", 4 if crossed else -4)
    assert mbkin.move(m, {"p": [20]}).joint("q") == pytest.approx([-10 if crossed else 10])
    # The tight strand leaves the small pulley on its upper side.
    sine = 0.5 if crossed else -1 / 6
    pull = [-sum(strands) * np.sqrt(1 - sine**2), (strands[0] - strands[1]) * sine, 0]
    assert_allclose(held(m).force("q"), np.negative(pull), atol=1e-10)


def test_equal_pulleys_keep_an_arms_tool_level():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("arm"), (0, 0), name="p")
    m.revolute("arm", m.body("tool"), (5, 0))
    m.belt("ground", "tool", (0, 0), (5, 0), (1, 1))
    assert_allclose(mbkin.move(m, {"p": TURNS}).orientation("tool").angles, 0, atol=1e-9)


@pytest.mark.parametrize("axis", [(1, 0), (0, 1)])
@pytest.mark.parametrize("call", [mbkin.analyze, lambda m: mbkin.move(m, {"p": [1], "s": [0.5]})])
def test_centres_that_can_part_are_refused(axis, call):
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("a"), (0, 0), name="p")
    m.prismatic("ground", m.body("slide"), (3, 0), axis, name="s")
    m.revolute("slide", m.body("b"), (3, 0))
    m.gear("a", "b", (0, 0), (3, 0), (20, 40), name="mesh")
    with pytest.raises(
        mbkin.ModelError, match="gear 'mesh': its centres do not keep their distance"
    ):
        call(m)


def test_a_gear_beside_its_hinge_is_refused():
    m = pair()
    m.gear("a", "b", (0.2, 0), (3, 0), (20, 40), name="mesh")
    with pytest.raises(mbkin.ModelError, match="'mesh'"):
        mbkin.analyze(m)


def test_the_matrix_the_search_and_the_file(tmp_path):
    m = planetary(2, "ring")
    matrix = mbkin.constraint_matrix(m).matrix.toarray()
    assert matrix.shape[1] - np.linalg.matrix_rank(matrix) == 1
    with pytest.warns(mbkin.ModelWarning):
        assert not mbkin.assemblies(m, {"sun shaft": 1}).complete
    mbkin.save(m, tmp_path / "train.py")
    assert mbkin.load(tmp_path / "train.py").gears == m.gears


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pair().gear("a", "b", (0, 0), (3, 0), 20), "two positive numbers"),
        (lambda: pair().gear("a", "b", (0, 0), (3, 0), (20, np.nan)), "teeth"),
        (lambda: pair().gear("a", "b", (0, 0), (0, 0), (20, 40)), "one axis"),
        (lambda: pair().gear("a", "b", (0, 0), (3, 0), (20, 20), True), "more teeth"),
        (lambda: pair().gear("a", "b", (0, 0), (3, 0), (20, 40), pressure_angle=20), "radians"),
        (lambda: pair().gear("a", "b", (0, 0), (3, 0), (20, 40), helix_angle=0.2), "dim=3"),
        (lambda: pair().rack("a", "b", (0, 0), (3, 0), (1, 0)), "through the pinion"),
        (lambda: pair().belt("a", "b", (0, 0), (3, 0), (2, 2), True), "no belt fits"),
        (lambda: shafts(axis=(0, 1, 0)).gear("a", "b", (0, 0, 0), (3, 0, 0), (1, 40)), "worm"),
        (lambda: shafts().gear("a", "b", (1, 1, 0), (4, 1, 0), (20, 40)), "give axis_a"),
    ],
)
def test_mistakes(make, words):
    with pytest.raises(mbkin.ModelError, match=f"'a~b'.*{words}"):
        make()
