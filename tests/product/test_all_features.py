"""A model with all features at once gives the same results in every form that it can take."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mbkin

pytestmark = pytest.mark.filterwarnings("ignore::mbkin.ModelWarning")
BODIES = "table", "puck", "gauge", "arm", "sleeve", "wheel", "knob"
INPUTS = "turn", "face.u", "face.v", "face.angle", "reach", "ball.psi1", "ball.psi2", "ball.phi"
LENGTHS = {"face.u", "face.v", "reach"}
READ = {"slew": 0, "geared": 0, "gap": 1, "N.x": 1, "G.z": 1, "K.y": 1}


def machine(seed, unit=1.0, names=BODIES):
    """A turntable with a puck, a telescope and a knob; it drives a gauge and a geared wheel."""
    rng, m = np.random.default_rng(seed), mbkin.Mechanism()
    table, puck, gauge, arm, sleeve, wheel, knob = names
    for node in "OPGNWBK":
        m.node(node, unit * rng.normal(size=3))
    for body, nodes in zip(names, ("OB", "P", "G", "N", "N", "W", "BK"), strict=True):
        m.body(body, list(nodes), mass=rng.uniform(1, 2))
    axis, other, normal, along = rng.normal(size=(4, 3))
    m.revolute("ground", table, "O", axis, name="turn")
    m.planar(table, puck, "P", normal, name="face")
    m.prismatic("ground", gauge, "G", along, name="lift")
    m.fixed(table, arm)
    m.prismatic(arm, sleeve, "N", normal, name="reach")
    m.revolute("ground", wheel, "W", other, name="spin")
    m.spherical(table, knob, "B", name="ball")
    for name, body, about in (("slew", table, axis), ("geared", wheel, other)):
        m.angle(name, ("ground", along), (body, along), about=("ground", about))
    m.distance("gap", ("ground", unit * 3 * along), (puck, "P"))
    m.couple("slew", "geared", -1.5)
    m.couple("face.u", "lift", law=Polynomial([0, 1, 0.3 / unit]))
    m.spring("slew", 2 * unit**2, 0.5)
    m.spring("face.v", 3, 0.1 * unit)
    m.spring("N.x", 1, 0)
    m.spring("ball.psi1", unit**2, 0.2)
    m.limit("slew", -20, 20)
    m.gravity(unit * rng.normal(size=3))
    return m


def results(m, values, unit=1.0, prefix=""):
    """The coordinates and the efforts in a pose, in the first unit."""
    drive = {
        prefix + k: [v * (unit if k in LENGTHS else 1)] for k, v in zip(INPUTS, values, strict=True)
    }
    motion = mbkin.move(m, drive)
    forces = mbkin.forces(motion)
    read = [motion.value(prefix + name)[0] / unit**power for name, power in READ.items()]
    return read + [forces.effort(prefix + k)[0] / unit ** (2 - (k in LENGTHS)) for k in INPUTS]


@settings(max_examples=8, deadline=None)
@given(seed=st.integers(0, 10**6), turns=st.floats(-12, 12))
def test_every_form_of_a_model_gives_the_same(seed, turns, tmp_path_factory):
    m, rng = machine(seed), np.random.default_rng(seed)
    # A ball's angles do not add, so it is still unturned in the pose between.
    between, end = np.r_[turns, rng.uniform(-1, 1, 4), 0, 0, 0], rng.uniform(-0.7, 0.7, 8)
    end[0] += turns
    expected = results(m, end)
    assert_allclose(expected[:2], [end[0], -1.5 * end[0]], atol=1e-8)

    def check(other, values, **options):
        assert_allclose(results(other, values, **options), expected, atol=1e-6)

    drive = {name: [value] for name, value in zip(INPUTS, between, strict=True)}
    moved = mbkin.move(m, drive).at(0)
    check(moved, end - between)
    check(mbkin.solve(m, drive).at(0), end - between)
    written = mbkin.save(moved, tmp_path_factory.mktemp("saved") / "moved.py")
    assert written.notes == []
    check(mbkin.load(written.path), end - between)
    whole = mbkin.Mechanism()
    check(whole, end - between, prefix=whole.add(moved, "part_"))
    check(machine(seed, names=rng.permutation(BODIES).tolist()), end)
    check(machine(seed, 1000.0), end, unit=1000.0)


def jib(dim=2):
    m, z = mbkin.Mechanism(dim=dim), {"about": ("ground", (0, 0, 1))} if dim == 3 else {}
    m.body("jib", {"tip": np.eye(dim)[0]})
    m.revolute("ground", "jib", np.zeros(dim), (0, 0, 1), name="hinge")
    m.angle("slew", ("ground", np.eye(dim)[0]), ("jib", np.eye(dim)[0]), **z)
    return m


@pytest.mark.parametrize("dim", [2, 3])
def test_whole_turns_of_a_signed_angle_count_against_its_limits(dim):
    m = jib(dim)
    m.limit("slew", 1, 8)
    poses = mbkin.solve(m, {"slew": [0.5, 4, 7.5, 9]})
    assert poses.reached.tolist() == [False, True, True, False]
    assert_allclose([poses.value(name)[1:3] for name in ("slew", "hinge")], [[4, 7.5]] * 2)
    found = mbkin.assemblies(m, {"slew": 7.5})
    assert (found.value("slew"), found.within_limits) == (pytest.approx([7.5]), [True])
    m.limit("slew", 0, 4.5)
    space = mbkin.workspace(m, "tip", inputs=["slew"], samples=50)
    assert space.reached == 50
    assert space.bounds[0, 1] == pytest.approx(np.sin(4.5))


def test_an_angle_whose_turns_no_joint_counts_keeps_those_of_its_path():
    m = mbkin.Mechanism()
    m.spherical("ground", m.body("top", {"mark": (1, 0, 0)}), (0, 0, 0), name="ball")
    m.angle("spin", ("ground", (1, 0, 0)), ("top", (1, 0, 0)), about=("ground", (0, 0, 1)))
    drive = {"spin": [8.0], "ball.psi1": [0.0], "ball.psi2": [0.0]}
    for poses in (mbkin.move(m, drive), mbkin.solve(m, drive)):
        again = mbkin.move(poses.at(0), {"ball": [[0, 0, 0.5]]})
        assert again.value("spin") == pytest.approx([8.5])


def test_a_sweep_through_the_reference_pose_keeps_the_sign_of_its_rates():
    m = mbkin.load("five_bar")
    motion = mbkin.move(m, {"left": [-0.2, -0.1, 0, 0.1, 0.1, 0.05], "right": 0})
    assert_allclose(motion.value("left", order=1), [1, 1, 1, 1, 1, -1])


@pytest.mark.parametrize("name", ["bennett", "rssr", "four_bar", "cardan_shaft"])
@pytest.mark.parametrize("steps", [25, 140])
@pytest.mark.slow
def test_a_body_follows_its_own_poses(name, steps):
    m = mbkin.load(name)
    motion = mbkin.move(m, {"input": np.linspace(0, 2 * np.pi, steps)})
    for body in motion.body_names[1:]:
        poses = motion.displacement(body)
        assert_allclose(mbkin.move(m, poses={body: poses}).displacement(body), poses, atol=1e-8)


def test_the_size_counts_the_ends_of_distances():
    m = mbkin.Mechanism(dim=2)
    m.distance("cable", ("ground", (0, 3000)), (m.particle("tool", (0, 0)), "tool"))
    assert 3000 <= mbkin.analyze(m).size <= 6000


def codes(result):
    return {each.code for each in result.diagnostics}


@pytest.mark.parametrize(("nodes", "is_warned"), [(("A", "B"), False), (("A", "C"), True)])
def test_a_direction_through_another_body_s_node(nodes, is_warned):
    m = mbkin.load("slider_crank")
    m.angle("lean", ("ground", (1, 0)), ("crank", nodes))
    assert ("foreign_node" in codes(mbkin.analyze(m))) == is_warned


@pytest.mark.parametrize(
    ("options", "is_warned"),
    [
        ({"centre": (14, 0)}, True),
        ({"centre": (14, 0), "origin": "A"}, True),
        ({"centre": (14, 0), "world": True}, False),
        ({"centre": (4, 0), "origin": "A"}, False),
        ({"centre": (-1, 0)}, False),
    ],
)
def test_a_centre_of_mass_that_is_probably_meant_in_the_world(options, is_warned):
    m = mbkin.Mechanism(dim=2)
    m.body("bar", m.add_nodes(["A", "B"], [(10, 0), (20, 0)]), mass=1, **options)
    assert ("centre_in_frame" in codes(mbkin.analyze(m))) == is_warned


def test_a_load_that_only_a_default_input_holds_and_a_gear_s_bearings():
    m = mbkin.load("four_bar")
    m.moment("rocker", 1)
    assert "held_by_default" in codes(mbkin.forces(mbkin.analyze(m)))
    assert mbkin.forces(mbkin.analyze(m, inputs=["input"])).warnings == []
    m.revolute("ground", m.body("idler"), (-3, 0), name="axle")
    m.couple("input", "axle", -2)
    assert "contact_force_left_out" not in codes(mbkin.forces(mbkin.analyze(m, inputs=["input"])))
    assert "contact_force_left_out" in codes(mbkin.forces(mbkin.analyze(m, inputs=["axle"])))


def test_a_rotor_adds_to_the_mass_matrix_and_to_the_effort(tmp_path):
    m = jib()
    m.revolute("ground", m.body("motor"), (-3, 0), name="shaft")
    m.couple("hinge", "shaft", 10)
    m.provenance(rotors={"shaft": 0.02})
    m = mbkin.load(mbkin.save(mbkin.move(m, {"hinge": [1]}).at(0), tmp_path / "m.py").path)
    assert_allclose(mbkin.analyze(m).mass_matrix(["hinge"]), [[2]])
    motion = mbkin.move(m, {"hinge": [0.3]}, rates={"hinge": 1}, accelerations={"hinge": 3})
    assert_allclose(mbkin.forces(motion).effort("hinge"), [6])


def test_a_motion_type_says_whether_it_lasts():
    """With its crank upright, the rod translates for an instant."""
    data = mbkin.report(mbkin.load("slider_crank", angle=np.pi / 2)).data
    assert data["freedoms"]["rod"] == {"translations": 1, "rotations": 0}
    assert data["lasting_freedoms"]["rod"] == {"translations": 0, "rotations": 1}
    assert data["lasting_freedoms"]["slider"] == data["freedoms"]["slider"]


@pytest.mark.parametrize(("twist", "verdict"), [(150, "shaky"), (130, "rigid")])
def test_a_floating_prism_is_judged_apart_from_its_rigid_body_motions(twist, verdict):
    """A triangular prism of bars has a self-stress just at a twist of 150 degrees."""
    m = mbkin.Mechanism()
    for k in range(3):
        for name, angle, height in ((f"b{k}", 120 * k, 0), (f"t{k}", 120 * k + twist, 2)):
            m.particle(name, Rotation.from_euler("z", angle, degrees=True).apply((1, 0, height)))
    for k, j in ((0, 1), (1, 2), (2, 0)):
        for ends in (f"b{k} t{k}", f"b{k} b{j}", f"t{k} t{j}", f"b{j} t{k}"):
            m.rod(*ends.split())
    assert mbkin.report(m).data["apart_from_floating"]["verdict"] == verdict


def test_a_passive_ball_bears_no_moment():
    """The link between the balls spins freely, so a motor at the upper one cannot hold the top."""
    m = mbkin.Mechanism()
    m.spherical("ground", m.body("link"), (0, 0, 0))
    m.spherical("link", m.body("top", {"tip": (2, 0, 1)}), (0, 0, 1), name="upper")
    m.revolute("ground", "top", (0, 0, 3), (0, 0, 1))
    m.force("top", (0, 1, 0), "tip")
    assert not mbkin.forces(mbkin.analyze(m, inputs=["upper.phi"])).held


@pytest.mark.slow
def test_a_coupled_angle_turns_for_ever_or_says_why_not():
    m = mbkin.Mechanism()
    m.spherical("ground", m.body("shaft", {"end": (0, 0, 2)}), (0, 0, 0))
    m.point_on_line("ground", "shaft", "end", (0, 0, 1))
    m.angle("turn", ("ground", (1, 0, 0)), ("shaft", (1, 0, 0)), about=("ground", (0, 0, 1)))
    m.prismatic("ground", m.body("rack"), (1, 0, 0), (0, 1, 0), name="travel")
    m.couple("turn", "travel", 0.25)
    assert_allclose(mbkin.move(m, {"travel": [1, 5]}).value("turn"), [4, 20])

    m = mbkin.Mechanism()
    m.revolute("ground", m.body("cone"), (0, 0, 0), (0.3, 0, 1), name="hinge")
    m.angle("turn", ("ground", (1, 0, 0)), ("cone", (1, 0, 0)), about=("ground", (0, 0, 1)))
    m.prismatic("ground", m.body("rack"), (1, 0, 0), (0, 1, 0), name="travel")
    m.couple("turn", "travel", 0.25)
    with pytest.raises(mbkin.MotionError, match="half a turn"):
        mbkin.move(m, {"hinge": [4]})


def press(seed, unit=1.0):
    """A frame bears a geared cam, whose follower drags a pin along a bent track, and a belt."""
    rng, m = np.random.default_rng(seed), mbkin.Mechanism(dim=2)
    a, b, c = unit * (np.array([(0, 0), (3, 0), (-4, 1)]) + rng.uniform(-0.3, 0.3, (3, 2)))
    m.member("post", m.node("foot", a - (0, 5 * unit)), m.node("head", a), mass=2)
    m.support("foot", "fixed")
    m.line_load("post", (1, 0), (3, 0))
    for name, at in (("motor", a), ("cam", b), ("drum", c)):
        m.revolute("post", m.body(name), at, name=f"{name} shaft")
    m.gear("motor", "cam", a, b, (17, 31), name="mesh")
    m.belt("motor", "drum", a, c, (0.5 * unit, unit), tension=9 * unit, name="belt")
    m.moment("drum", unit**2)
    top, end = b + unit * np.array([(0, 4), (5, 6)])
    m.joint("ground", m.body("follower", {"top": top}, mass=1), "top", "uy", name="guide")
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    profile = mbkin.Curve(b + unit * np.c_[1.4 * np.cos(turns), np.sin(turns)], closed=True)
    roller = mbkin.Curve.circle(np.add(b, (0, 1.5 * unit)), 0.5 * unit)
    m.contact("cam", "follower", profile, roller, name="touch")
    m.revolute("follower", m.body("link", ["top", m.node("pin", end)], mass=1), "top")
    corners = end + unit * np.array([(-3, 0), (0.2, 0), (3, -1)])
    m.point_on_curve("ground", "link", "pin", mbkin.Curve.polyline(corners, unit), name="track")
    m.angle("lean", ("ground", (1, 0)), (("ground", b), ("link", "pin")))
    m.spring("lean", law=Polynomial([-(unit**2), 0.1 * unit**2]))
    m.gravity((0, -unit))
    return m


def press_results(m, turn, unit=1.0, prefix=""):
    motion = mbkin.move(m, {f"{prefix}cam shaft": [turn]})
    forces = mbkin.forces(motion, actuators=[f"{prefix}motor shaft"])
    read = [
        motion.value(f"{prefix}lean"),
        motion.ratio(f"{prefix}pin.x", f"{prefix}motor shaft") / unit,
        motion.contact(f"{prefix}touch").pressure_angle,
        forces.effort(f"{prefix}motor shaft") / unit**2,
        forces.normal_force(f"{prefix}touch") / unit,
        forces.section(f"{prefix}post", unit)[0] / np.repeat([unit, unit**2], 3),
        *(forces.force(prefix + name)[0] / unit for name in ("mesh", "drum shaft", "track")),
    ]
    return np.concatenate(read)


@settings(max_examples=3, deadline=None)
@given(seed=st.integers(0, 10**6), between=st.floats(-4, 4))
def test_every_form_of_a_model_with_frames_cams_and_gears(seed, between, tmp_path_factory):
    m, end = press(seed), between + 0.7
    expected = press_results(m, end)

    def check(other, turn, **options):
        assert_allclose(press_results(other, turn, **options), expected, atol=1e-6)

    moved = mbkin.move(m, {"cam shaft": [between]}).at(0)
    check(moved, 0.7)
    check(mbkin.solve(m, {"cam shaft": [between]}).at(0), 0.7)
    check(mbkin.load(mbkin.save(moved, tmp_path_factory.mktemp("saved") / "press.py").path), 0.7)
    whole = mbkin.Mechanism(dim=2)
    check(whole, 0.7, prefix=whole.add(moved, "part_"))
    check(press(seed, 1000.0), end, unit=1000.0)
