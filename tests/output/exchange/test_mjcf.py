"""MJCF, as MuJoCo itself loads and simulates it."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from scipy.interpolate import make_interp_spline
from support.random_mechanisms import GEOMETRIES, random_mechanism
from support.simulators import Simulation, codes, quietly, saved, short_motion

import mbkin

CAMS = "cam", "geneva", "disc_cam", "garage_door"
QUICK = "bennett", "delta", "screw_jack", "slider_crank"
CATALOGUE = [
    pytest.param(name, marks=[] if name in QUICK else [pytest.mark.slow])
    for name in mbkin.catalogue()
    if name not in (*CAMS, "gearbox")
]


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_catalogue_closes_and_follows_our_motion(name, tmp_path):
    result = mbkin.analyze(mbkin.load(name))
    m, size = result.mechanism, result.size / 100
    sim = Simulation(saved(m, tmp_path / "m.xml", unit="cm", actuators=result.inputs).path, 0.01)
    assert sim.mobility() == result.mobility
    assert sim.gap() < 1e-12
    if not result.inputs:
        return
    motion = short_motion(m)
    sim.put(motion, -1)
    assert max(sim.gap(), sim.miss(motion, -1)) < 1e-9 * size
    sim.put(motion, 0)
    slides = {sim.model.joint(k).name for k in np.flatnonzero(sim.model.jnt_type == 2)}
    ends = {key: own[-1] * (0.01 if key in slides else 1) for key, own in motion.drive.items()}
    assert sim.drive(ends) < 1e-3 * size
    assert sim.miss(motion, -1) < 1e-3 * size


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from(GEOMETRIES))
def test_random_mechanisms(tmp_path_factory, seed, dim, geometry):
    m = random_mechanism(seed, dim, geometry)
    result = quietly(mbkin.analyze, m)
    sim = Simulation(saved(m, tmp_path_factory.getbasetemp() / "random.xml").path)
    assert sim.mobility() == result.mobility
    assert sim.gap() < 1e-12
    if result.inputs and not result.redundant:
        try:
            motion = short_motion(m, 0.02, 2)
        except mbkin.MotionError:
            assume(False)
        if not any(body.particle for body in m.bodies.values()):
            sim.put(motion, -1)
            assert max(sim.gap(), sim.miss(motion, -1)) < 1e-8


def test_a_ball_is_cut_and_the_actuator_is_not(tmp_path):
    sim = Simulation(saved(mbkin.load("rssr"), tmp_path / "m.xml").path)
    assert (sim.model.neq, sim.data.ne, sim.model.nv) == (1, 3, 5)
    m = mbkin.load("four_bar")
    for name in m.joints:
        model = Simulation(saved(m, tmp_path / "m.xml", actuators=name).path).model
        assert (model.nbody, model.nu, model.joint(model.actuator_trnid[0, 0]).name) == (4, 1, name)


def crane(gravity=9.81):
    m = mbkin.Mechanism("crane", dim=2)
    m.body("boom", {"foot": (0, 0), "eye": (400, 0), "hook": (900, 0)}, mass=3, centre="eye")
    m.revolute("ground", "boom", at="foot", name="pivot")
    m.distance("ram", ("ground", (0, -300)), ("boom", "eye"))
    m.limit("ram", 450, 650)
    m.gravity((0, -gravity))
    return m


@pytest.mark.parametrize("gravity", [9.81, 9810])
def test_a_cylinder_lifts_with_the_force_of_statics(tmp_path, gravity):
    sim = Simulation(saved(crane(gravity), tmp_path / "m.xml", unit="mm").path, 1e-3)
    assert np.allclose(sim.model.tendon_range, (0.45, 0.65))
    assert np.allclose(sim.model.actuator("ram").ctrlrange, (-0.05, 0.15))
    sim.drive({"ram": 0})
    # The weight acts at the eye, and the ram is the hypotenuse of a 3-4-5 triangle.
    assert np.isclose(sim.data.actuator_force[0], 3 * 9.81 * 5 / 3, rtol=2e-3)
    sim.drive({"ram": 0.1})
    assert sim.miss(mbkin.move(crane(), {"ram": [600]}), 0) < 2e-3


def test_twins_keep_the_inertia_of_the_mechanism(tmp_path):
    m, random = mbkin.Mechanism("loop"), np.random.default_rng(1)
    bodies = [
        m.body(f"b{k}", origin=random.normal(size=3), tilt=random.normal(size=3) / 2,
               mass=k + 1, centre=random.normal(size=3), inertia=np.diag([2, 3, 4]))
        for k in range(6)
    ]  # fmt: skip
    for k, (a, b) in enumerate(zip(["ground", *bodies], [*bodies, "ground"], strict=True)):
        m.revolute(a, b, *random.normal(size=(2, 3)), name=f"j{k}")
    written = saved(m, tmp_path / "m.xml", unit="cm", actuators=["j0"])
    sim = Simulation(written.path)
    assert "body_split" in codes(written)
    assert "mass_added" not in codes(written)
    assert np.isclose(sim.model.body_mass.sum(), 21)
    mode = np.linalg.svd(sim.data.efc_J.reshape(-1, 7))[2][-1]
    sim.data.qvel = mode / mode[sim.model.joint("j0").dofadr[0]]
    sim.mujoco.mj_forward(sim.model, sim.data)
    sim.mujoco.mj_energyVel(sim.model, sim.data)
    assert np.isclose(2 * sim.data.energy[1], 1e-4 * mbkin.analyze(m).mass_matrix(["j0"])[0, 0])


def follower(law, low=None, high=None):
    m = mbkin.Mechanism("follower", dim=2)
    m.revolute("ground", m.body("disc", {"mark": (10, 0)}), at=(0, 0), name="shaft")
    m.prismatic(m.body("stem", {"tip": (0, 20)}), "ground", "tip", (0, 1), name="lift")
    m.couple("shaft", "lift", law=law)
    if low is not None:
        m.limit("shaft", low, high)
    return m


def test_a_quartic_is_exact_from_any_pose(tmp_path):
    m = mbkin.move(follower(Polynomial([0, 3, -1, 0.5, 0.2])), {"shaft": [0.7]}).at(0)
    written = saved(m, tmp_path / "m.xml", unit="mm")
    sim, motion = Simulation(written.path, 1e-3), mbkin.move(m, {"shaft": [2.0]})
    sim.put(motion, 0)
    assert max(sim.gap(), sim.miss(motion, 0)) < 1e-14
    assert not written.warnings


def test_another_law_is_approximated_with_its_true_error(tmp_path):
    x = np.linspace(-1, 2, 40)
    m = follower(make_interp_spline(x, 5 * np.sin(x), k=5), -0.5, 1.5)
    with pytest.warns(mbkin.ModelWarning, match="approximated"):
        written = mbkin.save(m, tmp_path / "m.xml")
    angles = np.linspace(-0.5, 1.5, 200)
    lifts = Polynomial(Simulation(written.path).model.eq_data[0, :5])(angles)
    error = np.abs(lifts - 5 * np.sin(angles)).max()
    assert np.isclose(written.diagnostics[0].fields["error"], error, rtol=0.02)


@pytest.mark.parametrize("terms", [{"left": 1, "right": 2}, {"a": 1, "b": -3, "left": 0.5}])
def test_couplings_of_distances(tmp_path, terms):
    m = mbkin.Mechanism("rope", dim=2)
    for name, rope, x in (("a", "left", -3), ("b", "right", 3)):
        m.prismatic("ground", m.body(name, {name: (x, 0)}), name, (0, 1), name=name)
        m.distance(rope, ("ground", (0, 4)), (name, name))
    m.couple(terms, offset=sum(5 * factor for key, factor in terms.items() if key in m.measures))
    sim = Simulation(saved(m, tmp_path / "m.xml", unit="ft").path, 0.3048)
    sim.put(mbkin.move(m, {"a": [0.8]}), 0)
    sim.mujoco.mj_forward(sim.model, sim.data)
    assert sim.model.neq == 1
    assert sim.gap() < 1e-9


def test_springs_limits_and_rotors_in_si_units(tmp_path):
    m = mbkin.Mechanism("sprung")
    m.cylindrical(m.body("a", {"P": (5, 0, 0)}), "ground", (0, 0, 0), (0, 0, 1), name="c")
    m.spring("c.slide", 2, rest=10)  # N/mm
    m.spring("c.angle", 500, rest=0.1)  # N mm per radian
    m.limit("c.slide", None, 30)
    m.provenance(rotors={"c.angle": 4000})
    sim = Simulation(saved(m, tmp_path / "m.xml", unit="mm").path)
    slide, angle = sim.model.joint("c.slide"), sim.model.joint("c.angle")
    assert np.allclose(sim.data.qfrc_spring[[slide.id, angle.id]], (20, 0.05))
    assert np.allclose([slide.range[1], angle.armature[0]], (0.03, 0.004))
    assert slide.range[0] < -1e9


def test_a_chain_too_deep_for_the_parser_is_refused(tmp_path):
    m = mbkin.Mechanism("chain", dim=2)
    links = [m.body(f"b{k}") for k in range(500)]
    m.add_joints("revolute", ["ground", *links[:-1]], links, at=[(k, 0) for k in range(500)])
    with pytest.raises(mbkin.OutputError, match="URDF or SDF"):
        mbkin.save(m, tmp_path / "m.xml")


def test_gears_racks_and_belts_become_exact_couplings(tmp_path):
    m = mbkin.Mechanism("drive", dim=2)
    for name, (parent, x) in {
        "sun": ("ground", 0), "arm": ("ground", 0), "planet": ("arm", 30), "pulley": ("ground", -90)
    }.items():  # fmt: skip
        m.revolute(m.body(name, {name: (x + 5, 3)}), parent, (x, 0), name=name)
    m.prismatic("ground", m.body("bar", {"bar": (-90, -8)}), "bar", (-1, 0), name="bar")
    m.gear("sun", "planet", (0, 0), (30, 0), (40, 20))
    m.gear("ground", "planet", (0, 0), (30, 0), (80, 20), internal=True)
    m.belt("arm", "pulley", (0, 0), (-90, 0), (10, 25))
    m.rack("pulley", "bar", (-90, 0), (-90, -8), (1, 0))
    sim = Simulation(saved(m, tmp_path / "m.xml", unit="mm", actuators="sun").path, 1e-3)
    assert sim.mobility() == 1
    sim.put(motion := mbkin.move(m, {"sun": [9.0]}), 0)
    assert max(sim.gap(), sim.miss(motion, 0)) < 1e-12
    # Willis: with a fixed ring, the arm turns by 40 / (40 + 80) of the sun's angle.
    assert np.isclose(sim.data.joint("arm").qpos[0], 3)


@pytest.mark.parametrize("kind", ["revolute", "prismatic"])
def test_a_balanced_body_in_two_bearings_is_stable(tmp_path, kind):
    m = mbkin.Mechanism("shaft")
    m.body("shaft", {"P": (0, 0, 0), "Q": (1, 2, 2)}, mass=2, inertia=np.diag([3, 4, 5]))
    for node in "PQ":
        getattr(m, kind)("ground", "shaft", node, (1, 2, 2), name=node)
    sim = Simulation(saved(m, tmp_path / "m.xml", actuators="P").path)
    assert sim.drive({"P": 1.0}, seconds=1) < 1e-4
    assert np.isclose(sim.data.joint("Q").qpos[0], 1, atol=1e-4)
    sim.data.qvel[:] = 1
    sim.mujoco.mj_forward(sim.model, sim.data)
    sim.mujoco.mj_energyVel(sim.model, sim.data)
    assert np.isclose(2 * sim.data.energy[1], (3 + 16 + 20) / 9 if kind == "revolute" else 2)


def test_shafts_in_ball_bearings_turn_by_their_teeth(tmp_path):
    written = saved(mbkin.load("gearbox"), tmp_path / "m.xml", unit="mm")
    sim = Simulation(written.path)
    sim.drive({"input locating": 0.3})
    first, last = (sim.data.joint(f"{name} locating").qpos[0] for name in ("input", "output"))
    assert np.isclose(last / first, 19 / 56 * 21 / 59, rtol=1e-3)
