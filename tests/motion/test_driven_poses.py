"""Driving whole bodies, drives that repeat or are too few, times, and steps closed together."""

import warnings
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import arms
from support.closure import closure_error
from support.linkages import four_bar

import mbkin

BENT = np.array([0.2, -0.7, 1.3, 0.4, 1.1, 0.3])
LEGS = [f"leg{k}" for k in range(6)]
pytestmark = pytest.mark.filterwarnings("error::mbkin.ModelWarning")


def wave(t, size):
    return size * np.sin(np.outer(t, [1, 2, 3, 1.5, 2.5, 0.5]))


def joint_values(result, order=()):
    return np.stack([result.value(name, *order) for name in arms.JOINTS], 1)


@pytest.mark.parametrize("steps", [3, 300])
def test_a_tool_driven_by_its_displacements_gives_back_the_joints(steps):
    angles = wave(np.linspace(0, 1.5, steps), 0.4)
    wanted = arms.forward(BENT + angles) @ np.linalg.inv(arms.forward(BENT[None]))
    motion = mbkin.move(arms.bent(BENT), poses={"tool": wanted})
    assert_allclose(motion.displacement("tool"), wanted, atol=1e-10)
    assert_allclose(joint_values(motion), angles, atol=1e-9)


def test_times_give_the_true_rates_of_a_driven_pose():
    t = np.linspace(0, 1.5, 200) ** 1.2
    angles, speeds = wave(t, 0.4), np.array([1, 2, 3, 1.5, 2.5, 0.5])
    tools = arms.forward(BENT + angles)
    poses = tools[:, :3] @ np.r_[arms.TIP, 1], mbkin.Tilt.from_matrix(tools[:, :3, :3])
    motion = mbkin.move(arms.bent(BENT), poses={"tool": poses}, time=t)
    for order, error in ((1, 1e-7), (2, 1e-4), (3, 2e-2)):
        expected = 0.4 * speeds**order * np.sin(np.outer(t, speeds) + order * np.pi / 2)
        assert_allclose(joint_values(motion, [order]), expected, atol=error)
    assert not any("curved" in note for note in motion.notes)


def test_a_circle_has_its_centripetal_acceleration_or_a_note():
    m, t = mbkin.load("delta"), np.linspace(0, 2, 101)
    circle = {"tool.x": 0.5 * np.sin(3 * t), "tool.y": 0.5 * (1 - np.cos(3 * t))}
    drive = circle | {"tool.z": m.nodes["tool"].point[2]}
    accelerations = mbkin.move(m, drive, time=t).acceleration("platform", "tool")
    assert_allclose(np.linalg.norm(accelerations, axis=1), 0.5 * 3**2, rtol=1e-4)
    assert any("time=" in note for note in mbkin.move(m, drive).notes)


def test_a_pose_turns_on_through_whole_turns():
    spins = np.linspace(0, 9, 7)
    turns = Rotation.from_rotvec(
        np.outer(spins, arms.forward(BENT[None])[0, :3, :3] @ arms.AXES[5])
    )
    m = arms.bent(BENT)
    origin, frame = m.frame("tool")
    motion = mbkin.move(m, poses={"tool": (origin, turns * frame.as_rotation())})
    assert_allclose(motion.value("q5"), spins, atol=1e-9)


def test_a_planar_body_is_driven_by_origins_and_angles():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("upper"), (0, 0), name="a")
    m.revolute("upper", m.body("lower"), (1, 0), name="b")
    m.revolute("lower", m.body("hand", origin=(1, 1)), (1, 1), name="c")
    motion = mbkin.move(m, poses={"hand": ([(0, 2**0.5)], [0.3])})
    assert [motion.value(name)[0] for name in "abc"] == pytest.approx(
        [np.pi / 4, 0, 0.3 - np.pi / 4]
    )


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("steps", [4, 60])
def test_the_poses_of_a_coupler_drive_its_linkage(dim, steps):
    m, t = four_bar(dim=dim), np.linspace(0, 2 * np.pi * (steps > 4) + 2, steps)
    poses = mbkin.move(m, {"input": t}).displacement("coupler")
    assert_allclose(mbkin.move(m, poses={"coupler": poses}).value("input"), t, atol=1e-9)


def three_points(m, turns):
    names = ["head1", "head3", "head5"]
    points = turns.as_matrix() @ np.transpose([m.nodes[name].point for name in names])
    return {f"{n}.{c}": points[:, i, k] for k, n in enumerate(names) for i, c in enumerate("xyz")}


@pytest.mark.parametrize("steps", [1, 50])
def test_three_whole_points_that_agree_are_a_pose(steps):
    m, t = mbkin.load("stewart"), np.linspace(0, 1, steps + 1)[1:]
    turns = Rotation.from_rotvec(np.outer(t, (0.05, 0.1, 0.8)))
    motion = mbkin.move(m, three_points(m, turns), time=t if steps > 1 else None)
    assert_allclose(motion.displacement("platform")[:, :3, :3], turns.as_matrix(), atol=1e-10)
    assert closure_error(motion) < 1e-10
    if steps > 1:
        assert_allclose(motion.twist("platform") - (0.05, 0.1, 0.8, 0, 0, 0), 0, atol=1e-7)


def test_drives_that_disagree_are_named_and_rounding_is_told_from_a_mistake():
    m = mbkin.load("stewart")
    drive = three_points(m, Rotation.from_rotvec(np.outer([1, 2, 3], (0, 0, 0.1))))
    rounded = {name: values.round(5) for name, values in drive.items()}
    with pytest.raises(mbkin.MotionError, match=r"if they are rounded, a tolerance of"):
        mbkin.move(m, rounded)
    assert closure_error(mbkin.move(m, rounded, tolerance=1e-4)) < 1e-9
    drive["head3.x"] = drive["head3.x"] + (0, 0, 0.1)
    with pytest.raises(mbkin.MotionError, match=r"disagree at step 2.*'head3\.x'") as caught:
        mbkin.move(m, drive)
    assert len(caught.value.motion) == 2


def test_too_few_drives_are_a_warning_that_names_what_drifts():
    m = mbkin.load("five_bar")
    first, second = mbkin.analyze(m).inputs
    with pytest.warns(mbkin.ModelWarning, match=f"one degree of freedom undriven.*{second}"):
        mbkin.move(m, {first: [0.2]})
    assert mbkin.move(m, {first: [0.2], second: 0}).value(second)[0] == pytest.approx(0)
    assert not mbkin.move(arms.arm(), {"q1": [0.2]}).value("q0").any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("tip", "drifts"), [((0, 0, 1), False), ((1, 0.5, 0.3), True)])
def test_a_spin_that_two_tilt_angles_leave_open_is_drift_only_if_it_moves_a_node(tip, drifts):
    m = mbkin.Mechanism()
    m.spherical("ground", m.body("arm", {"tip": tip}), (0, 0, 0), name="ball")
    t = np.linspace(0, 1, 24)
    drive = {"ball.psi1": np.sin(2 * t), "ball.psi2": 0.8 * np.sin(4 * t)}
    with pytest.warns(mbkin.ModelWarning, match="ball.phi") if drifts else nullcontext():
        motion = mbkin.move(m, drive)
    assert_allclose(motion.value("ball.psi2"), drive["ball.psi2"], atol=1e-10)


def test_forward_kinematics_of_a_platform_retraces_the_path_that_gave_the_legs():
    path = wave(np.linspace(0, 2 * np.pi, 500), 0.2)
    origins, turns = arms.HOME + path[:, :3], Rotation.from_rotvec(path[:, 3:]).as_matrix()
    drive = dict(zip(LEGS, arms.leg_lengths(origins, turns).T, strict=True))
    motion = mbkin.move(arms.platform(), drive)
    assert_allclose(motion.position("top", "centre"), origins, atol=1e-10)
    assert_allclose(motion.orientation("top").as_matrix(), turns, atol=1e-10)
    assert motion.events == []


def one_by_one(m, drive):
    """The joint values with each step as a motion of its own, which a series follows."""
    values = []
    for step in zip(*drive.values(), strict=True):
        before = values[-1] if values else dict.fromkeys(m.joints, 0.0)
        motion = mbkin.move(m, {n: [v - before[n]] for n, v in zip(drive, step, strict=True)})
        values.append({name: before[name] + motion.value(name)[0] for name in m.joints})
        m = motion.at(0)
    return values


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.floats(0.3, 2.5))
@pytest.mark.slow
def test_steps_closed_together_stay_on_the_branch_and_stop_where_it_ends(seed, size):
    """Near its edge, a five-bar's two assemblies come close."""
    warnings.filterwarnings("ignore", ".*bends sharply")
    m, random = mbkin.load("five_bar"), np.random.default_rng(seed)
    t = np.linspace(0, 1, 25)[1:]
    drive = {n: size * np.sin(random.uniform(1, 6) * t) for n in mbkin.analyze(m).inputs}
    try:
        motion = mbkin.move(m, drive)
    except mbkin.MotionError as error:
        motion = error.motion
        with pytest.raises(mbkin.MotionError):
            one_by_one(m, {name: values[: len(motion) + 1] for name, values in drive.items()})
    expected = one_by_one(m, {name: values[: len(motion)] for name, values in drive.items()})
    for name in m.joints:
        assert_allclose(motion.value(name), [step[name] for step in expected], atol=1e-7)


def test_a_curved_drive_goes_straight_through_a_branch_point():
    m, t = four_bar(3, 1, 3, 1, angle=1.0, dim=2), np.linspace(0, 4, 90)
    m.revolute("ground", m.body("flag", {"F": (9, 0)}), (8, 0), name="flag")
    motion = mbkin.move(m, {"input": t, "flag": np.sin(t)})
    assert_allclose(motion.value("output"), t, atol=1e-8)
    (event,) = motion.events
    assert (event.kind, event.drive["input"]) == ("branch point", pytest.approx(np.pi - 1))


def test_locks_are_found_between_steps_that_were_closed_together():
    t = np.linspace(0, 1, 40)
    m = arms.bent(BENT)
    motion = mbkin.move(m, {"q4": -1.5 * t, "q0": t**2})
    (lock,) = mbkin.singularities(motion, bodies=["tool"])
    assert lock.drive["q4"] == pytest.approx(-BENT[4], abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"poses": {"tol": np.eye(4)}}, "tool"),
        ({"poses": {"ground": np.eye(4)}}, "ground cannot"),
        ({"poses": {"tool": np.eye(3)}}, r"\(steps, 4, 4\)"),
        ({"poses": {"tool": np.diag([2, 1, 1, 1])}}, "stretches"),
        ({"poses": {"tool": (None, None)}}, "both None"),
        ({"poses": {"tool": ([[1, 2]], None)}}, r"\(steps, 3\)"),
        ({"poses": [np.eye(4)]}, "maps bodies"),
        ({"drive": {"q0": [0, 1]}, "time": [0, 1, 2]}, "one value for each"),
        ({"drive": {"q0": [0, 1]}, "time": [1, 1]}, "must rise"),
        ({"drive": {"q0": np.broadcast_to(0.0, 10**11)}}, "too many"),
        ({"time": [0, 1]}, "give a drive"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(mbkin.InputError, match=message):
        mbkin.move(arms.arm(), **options)


def test_a_cylinder_that_is_left_out_is_named_though_its_joint_stays():
    m = mbkin.Mechanism("loader", dim=2)
    m.revolute("ground", m.body("boom", {"elbow": (4, 0)}), (0, 0), name="pivot")
    m.revolute("boom", m.body("bucket", {"ear": (4, 1)}), "elbow", name="wrist")
    m.distance("crowd", ("ground", (0, 1)), ("bucket", "ear"))
    with pytest.warns(mbkin.ModelWarning, match="drifts: 'crowd'.*{'crowd': 4}"):
        mbkin.move(m, {"pivot": [0.2, 0.4]})
