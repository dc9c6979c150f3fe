"""Forces along a motion, against closed forms, the balance of power, and MuJoCo."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import arms, linkages
from support.random_mechanisms import random_mechanism
from support.statics import add_random_loads

import mbkin
from mbkin.model._mechanism import store_of

pytestmark = pytest.mark.filterwarnings("error")


def engine(rod=3.0):
    m = mbkin.Mechanism("engine", dim=2)
    m.body("crank", {"A": (0, 0), "B": (1, 0)})
    m.body("piston", {"C": (1 + rod, 0)}, mass=2)
    m.revolute("ground", "crank", "A", name="shaft")
    m.rod("crank", "piston", "B", "C", name="rod")
    m.prismatic("ground", "piston", "C", (1, 0), name="bore")
    return m


def test_a_pistons_inertia_loads_the_rod_the_bore_and_the_shaft():
    angle, speed = np.linspace(0, 2 * np.pi, 25), 5.0
    f = mbkin.forces(mbkin.move(engine(), {"shaft": angle}, rates={"shaft": speed}))
    sine, cosine = np.sin(angle), np.cos(angle)
    run = np.sqrt(9 - sine**2)
    slope = -sine - sine * cosine / run
    push = 2 * speed**2 * (-cosine - np.cos(2 * angle) / run - (sine * cosine) ** 2 / run**3)
    assert_allclose(f.effort("shaft"), push * slope, atol=1e-8)
    assert_allclose(f.tension("rod"), -push * 3 / run, atol=1e-8)
    assert_allclose(f.force("bore")[:, 1], push * sine / run, atol=1e-8)
    assert_allclose(f.table()["bore.force_y"], f.force("bore")[:, 1])
    assert not mbkin.forces(mbkin.move(engine(), {"shaft": angle})).effort("shaft").any()


def test_a_dead_point_cannot_hold_a_torque_but_bears_a_force_in_line():
    m, drive = engine(), {"C.x": [4, 3, 2]}
    m.force("crank", (1, 0), "B")
    f = mbkin.forces(mbkin.move(m, drive))
    assert f.held.all()
    assert np.isnan(f.effort("C.x")).tolist() == [True, False, True]
    assert "indeterminate at steps 0, 2" in " ".join(f.notes)
    m.moment("crank", 1)
    with pytest.warns(mbkin.ModelWarning, match="cannot be held at steps 0, 2.*dead point"):
        f = mbkin.forces(mbkin.move(m, drive))
    assert f.held.tolist() == [False, True, False]
    assert np.isnan(f.force("shaft")[:, 0]).tolist() == [True, False, True]


def test_inertia_at_a_dead_point_is_nan_and_said_so():
    motion = mbkin.move(engine(), {"C.x": [3, 2]}, rates={"C.x": -1})
    with pytest.warns(mbkin.ModelWarning, match="NaN at step 1"):
        assert_allclose(mbkin.forces(motion).effort("C.x"), [0, np.nan], atol=1e-9)


def test_a_joint_that_nothing_drives_is_named():
    m = arms.arm()
    m.force("tool", (0, 0, -1), "tip")
    with pytest.warns(mbkin.ModelWarning, match="every step.*'q1' is free to move"):
        assert not mbkin.forces(mbkin.move(m, {"q0": [0.1, 0.2]})).held.any()


def test_drives_that_repeat_each_other_share_the_load_in_no_known_way():
    m, angles = linkages.parallelogram(1.0, dim=2), np.linspace(0, 0.5, 5)
    m.moment("crank", 1)
    f = mbkin.forces(mbkin.move(m, {"input": angles, "output": angles}))
    assert np.isnan([f.effort("input"), f.effort("output")]).all()
    assert "repeat each other" in " ".join(f.notes)


def test_a_mode_is_held_by_its_input():
    m = linkages.four_bar(dim=2)
    m.moment("crank", 2)
    assert_allclose(mbkin.forces(mbkin.move(m, steps=7)).effort("input"), -2)


def test_a_platforms_legs_and_its_driven_pose_hold_the_same_load():
    m, load = arms.platform(), np.array([1.0, -2, -9])
    m.force("top", load, "B0")
    origins = arms.HOME + np.array([(0.1, 0, 0.1), (0.1, 0.2, 0)])
    turns = Rotation.from_rotvec([(0.1, 0, 0.2), (0.2, -0.1, 0)]).as_matrix()
    heads, legs = arms.HEADS @ turns.swapaxes(1, 2), [f"leg{k}" for k in range(6)]
    wrench = np.c_[np.cross(heads[:, 0], load), [load, load]]
    f = mbkin.forces(mbkin.move(m, poses={"top": (origins, turns)}))
    assert_allclose(f.effort("top"), -wrench[:, [3, 4, 5, 0, 1, 2]], atol=1e-9)
    lengths = arms.leg_lengths(origins, turns)
    f = mbkin.forces(mbkin.move(m, dict(zip(legs, lengths.T, strict=True))))
    along = (origins[:, None] + heads - arms.FEET) / lengths[..., None]
    lines = np.concatenate([np.cross(heads, along), along], -1).swapaxes(1, 2)
    expected = np.linalg.solve(lines, -wrench[..., None])[..., 0]
    assert_allclose(np.transpose([f.effort(leg) for leg in legs]), expected, atol=1e-8)


def test_a_sheet_too_large_for_dense_algebra_obeys_virtual_work():
    m = mbkin.load("miura", n=10)
    body = list(m.bodies)[-1]
    node = m.bodies[body].nodes[-1]
    m.force(body, (1, 2, 3), node)
    (crease,) = mbkin.analyze(m).inputs
    motion = mbkin.move(m, {crease: [0.1, 0.2]})
    f = mbkin.forces(motion)
    assert_allclose(f.effort(crease), -motion.velocity(body, node) @ (1, 2, 3), rtol=1e-7)
    assert f.indeterminate


def with_masses(m, rng):
    for name, body in m.bodies.items():
        root = rng.normal(size=(3, 3))
        turning = {
            "centre": tuple(rng.normal(size=3) * (1, 1, m.dim - 2)),
            "inertia": root @ root.T,
        }
        turning["inertia"] = tuple(map(tuple, turning["inertia"]))
        if name != "ground":
            store_of(m).put(
                replace(body, mass=rng.uniform(1, 2), **({} if body.particle else turning))
            )
    return m


@settings(max_examples=25, suppress_health_check=[HealthCheck.filter_too_much])
@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_the_drives_power_goes_into_the_energy_of_random_mechanisms(seed, dim):
    warnings.simplefilter("ignore", mbkin.ModelWarning)
    rng = np.random.default_rng(seed)
    m = with_masses(random_mechanism(seed, dim, bodies=4, floating=False, loops=seed % 2), rng)
    result = mbkin.analyze(add_random_loads(m, seed, anywhere=False))
    assume(m.nodes and not result.idle and 0 < result.mobility == result.finite_mobility)
    # Near a dead point, the differences would be the weaker side of the comparison.
    assume(max(np.abs(mode.twists()).max() for mode in result.modes) < 30)
    m.gravity(gravity := rng.normal(size=3) * (1, 1, dim - 2))
    m.spring(sprung := f"{next(iter(m.nodes))}.x", 3, rest=0.2)
    step, (speeds, pushes) = 1e-5, rng.normal(size=(2, len(result.inputs)))
    t = step * np.arange(-2, 3)
    names = list(enumerate(result.inputs))
    start = {
        name: m.nodes[name[:-2]].point["xyz".index(name[-1])]
        for _, name in names
        if name[:-2] in m.nodes
    }
    motion = mbkin.move(
        m,
        {name: start.get(name, 0) + speeds[k] * t + pushes[k] * t**2 / 2 for k, name in names},
        rates={name: speeds[k] + pushes[k] * t for k, name in names},
        accelerations={name: pushes[k] for k, name in names},
    )
    energy = 1.5 * (motion.value(sprung) - 0.2) ** 2
    for load in m.loads.values():
        energy -= motion.position(load.body, load.node) @ load.vector if load.node else 0
    for name, body in m.bodies.items():
        moved, twist = motion.displacement(name), motion.twist(name)
        centre = moved[:, :3] @ (*(body.centre or m.frame(name)[0]), 1)
        speed = twist[:, 3:] + np.cross(twist[:, :3], centre)
        spin = np.einsum("sji,sj->si", moved[:, :3, :3], twist[:, :3])
        energy += body.mass * ((speed**2).sum(1) / 2 - centre @ gravity)
        energy += np.einsum("si,ij,sj->s", spin, body.inertia or np.zeros((3, 3)), spin) / 2
    f = mbkin.forces(motion)
    powers = [f.effort(name)[2] * speeds[k] for k, name in names]
    gain = energy @ (1, -8, 0, 8, -1) / (12 * step)
    assert sum(powers) == pytest.approx(gain, abs=1e-5 * np.abs(powers).max())


def random_tree(rng):
    """An MJCF tree of hinges and sliders, with masses anywhere."""

    def numbers(count, low=-1.0):
        return " ".join(map(str, rng.uniform(low, 1, count)))

    def body(name):
        children = "".join(body(name + side) for side in "ab"[: 3 - len(name)])
        return (
            f'<body name="{name}" pos="{numbers(3)}" quat="{numbers(4)}">'
            f'<joint name="{name}" type="{rng.choice(["hinge", "hinge", "slide"])}" '
            f'pos="{numbers(3)}" axis="{numbers(3)}"/>'
            f'<inertial pos="{numbers(3)}" quat="{numbers(4)}" mass="{numbers(1, 0.3)}" '
            f'diaginertia="{numbers(3, 0.6)}"/>{children}</body>'
        )

    return f"<mujoco><worldbody>{body('j')}</worldbody></mujoco>"


@pytest.mark.parametrize("seed", range(4))
def test_efforts_and_reactions_are_those_of_mujocos_inverse_dynamics(tmp_path, seed):
    mujoco = pytest.importorskip("mujoco")

    rng = np.random.default_rng(seed)
    (tmp_path / "tree.xml").write_text(text := random_tree(rng))
    model, m = mujoco.MjModel.from_xml_string(text), mbkin.load(tmp_path / "tree.xml")
    data, names = mujoco.MjData(model), [model.joint(k).name for k in range(model.njnt)]
    m.gravity(model.opt.gravity)
    states = rng.normal(size=(3, len(names), 3))
    values, rates, accelerations = (dict(zip(names, each, strict=True)) for each in states)
    f = mbkin.forces(mbkin.move(m, values, rates=rates, accelerations=accelerations))
    for step in range(3):
        data.qpos, data.qvel, data.qacc = states[..., step]
        mujoco.mj_inverse(model, data)
        mujoco.mj_rnePostConstraint(model, data)
        assert_allclose([f.effort(name)[step] for name in names], data.qfrc_inverse, atol=1e-8)
        for name in names:
            body = data.body(name)
            moment, force = np.split(body.cfrc_int, 2)
            point = body.xpos + body.xmat.reshape(3, 3) @ model.joint(name).pos
            moment = moment + np.cross(data.body("j").subtree_com - point, force)
            assert_allclose(f.force(name)[step], force, atol=1e-8)
            assert_allclose(f.moment(name)[step], moment, atol=1e-8)
