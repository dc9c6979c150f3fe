"""Many independent poses, and the Jacobians of all three results."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import arms
from support.commands import ROOT
from support.linkages import as_complex, four_bar, meet

import mbkin
from mbkin.equations._system import System
from mbkin.motion.drives._drive import Drive
from mbkin.motion.targets._reach import beyond_reach

pytestmark = pytest.mark.filterwarnings("error::mbkin.ModelWarning")


def joint_values(result):
    return np.stack([result.value(name) for name in arms.JOINTS], 1)


def test_every_reachable_pose_of_an_arm_is_found_from_its_singular_home():
    wanted = arms.forward(np.random.default_rng(0).uniform(-np.pi, np.pi, (400, 6)))
    poses = mbkin.solve(arms.arm(), poses={"tool": wanted})
    assert poses.reached.all()
    assert_allclose(arms.forward(joint_values(poses)), wanted, atol=1e-9)
    assert_allclose(poses.displacement("tool"), wanted, atol=1e-9)
    assert np.abs(joint_values(poses)).max() <= np.pi


def test_it_keeps_to_the_limits():
    m, low, high = (
        arms.arm(),
        np.array([-2, -2.5, 0.2, 0, 0.3, 2]),
        np.array([2, 0, 2.5, 4, 2.8, 7]),
    )
    for name, *ends in zip(arms.JOINTS, low, high, strict=True):
        m.limit(name, *ends)
    wanted = arms.forward(np.random.default_rng(1).uniform(low, high, (200, 6)))
    poses = mbkin.solve(m, poses={"tool": wanted})
    assert poses.reached.all()
    values = joint_values(poses)
    assert ((values >= low - 1e-9) & (values <= high + 1e-9)).all()
    assert_allclose(arms.forward(values), wanted, atol=1e-9)


def test_what_is_out_of_reach_is_marked_and_nan():
    m = mbkin.Mechanism(dim=2)
    m.revolute("ground", m.body("upper"), (0, 0), name="shoulder")
    m.revolute("upper", m.body("lower", {"hand": (3, 0)}), (2, 0), name="elbow")
    x, y = np.random.default_rng(0).uniform(-3.5, 3.5, (2, 500))
    poses = mbkin.solve(m, {"hand.x": x, "hand.y": y})
    radius = np.hypot(x, y)
    assert (poses.reached == ((radius >= 1) & (radius <= 3))).all()
    assert_allclose(
        np.cos(poses.value("elbow")), np.where(poses.reached, (radius**2 - 5) / 4, np.nan)
    )
    missed = ~poses.reached
    for values in (poses.position("lower", "hand"), poses.orientation("lower").angles):
        assert np.isnan(values[missed]).all()
    assert np.isnan(poses.jacobian("lower", "hand", ["shoulder", "elbow"])[missed]).all()
    assert (poses.table()["reached"] == poses.reached).all()
    with pytest.raises(mbkin.InputError, match="not reached"):
        poses.at(int(missed.argmax()))
    first = int(poses.reached.argmax())
    assert_allclose(poses.at(first).nodes["hand"].point, (x[first], y[first], 0))


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("lengths", [(4, 1, 3.5, 3), (1, 3, 3.5, 3), (4, 3, 2.5, 2)])
def test_a_four_bar_keeps_its_assembly_for_any_angle(lengths, dim):
    (ground, crank, coupler, rocker), start = lengths, 0.8
    m, angles = four_bar(*lengths, angle=start, dim=dim), np.linspace(-7, 7, 57)
    poses = mbkin.solve(m, {"input": angles})
    b = crank * np.exp(1j * (start + angles))
    possible = (np.abs(b - ground) <= coupler + rocker) & (
        np.abs(b - ground) >= abs(coupler - rocker)
    )
    assert (poses.reached == possible).all()
    expected = meet(b[possible], coupler, ground, rocker)
    assert_allclose(as_complex(poses.position("rocker", "C"))[possible], expected, atol=1e-8)


def test_forward_kinematics_of_a_platform_gives_the_poses_that_made_the_legs():
    random = np.random.default_rng(0)
    origins = arms.HOME + random.uniform(-0.25, 0.25, (300, 3))
    turns = Rotation.from_rotvec(random.uniform(-0.3, 0.3, (300, 3))).as_matrix()
    legs = {f"leg{k}": values for k, values in enumerate(arms.leg_lengths(origins, turns).T)}
    poses = mbkin.solve(arms.platform(), legs)
    assert_allclose(poses.position("top", "centre"), origins, atol=1e-9)
    assert_allclose(poses.orientation("top").as_matrix(), turns, atol=1e-9)


def test_the_joints_of_an_open_chain_are_only_checked_against_the_limits():
    m, angles = arms.arm(), np.random.default_rng(0).uniform(-9, 9, (50, 6))
    m.limit("tip.z", 0, None)
    poses = mbkin.solve(m, dict(zip(arms.JOINTS, angles.T, strict=True)))
    tools = arms.forward(angles)
    assert (poses.reached == (tools[:, 2] @ np.r_[arms.TIP, 1] >= 0)).all()
    assert_allclose(poses.displacement("tool")[poses.reached], tools[poses.reached], atol=1e-12)


def test_too_few_values_are_a_warning():
    with pytest.warns(mbkin.ModelWarning, match="three degrees of freedom undriven"):
        poses = mbkin.solve(arms.arm(), {"tip.x": [0.3], "tip.y": 0.2, "tip.z": 0.4})
    assert_allclose(poses.position("tool", "tip"), [(0.3, 0.2, 0.4)])


def test_jacobians_of_all_three_results_match_differences():
    angles = np.random.default_rng(2).uniform(-2, 2, (3, 6))
    drive, tip = dict(zip(arms.JOINTS, angles.T, strict=True)), np.r_[arms.TIP, 1]
    expected = np.zeros((3, 6, 6))
    for k, step in enumerate(1e-6 * np.eye(6)):
        rate = (arms.forward(angles + step) - arms.forward(angles - step)) / 2e-6
        spin = rate[:, :3, :3] @ np.swapaxes(arms.forward(angles)[:, :3, :3], 1, 2)
        expected[:, :, k] = np.c_[spin[:, [2, 0, 1], [1, 2, 0]], rate[:, :3] @ tip]
    motion = mbkin.move(arms.arm(), drive)
    assert_allclose(motion.jacobian("tool", "tip"), expected, atol=1e-8)
    assert_allclose(mbkin.solve(arms.arm(), drive).jacobian("tool", arms.TIP), expected, atol=1e-8)
    one = mbkin.analyze(motion.at(1)).jacobian("tool", "tip", arms.JOINTS)
    assert_allclose(one, expected[1], atol=1e-8)


def test_a_jacobian_is_nan_where_its_input_is_at_a_dead_point():
    motion = mbkin.move(
        mbkin.load("slider_crank", crank=3, rod=5, angle=0), {"input": [0, np.pi / 2]}
    )
    with pytest.warns(mbkin.ModelWarning, match="NaN in one pose"):
        jacobian = motion.jacobian("crank", "B", inputs=["C.x"])
    assert np.isnan(jacobian[0]).all()
    assert_allclose(jacobian[1, :, 0], (0, 0, -1 / 3, 1, 0, 0), atol=1e-10)


def test_one_input_keeps_a_parallelogram_beyond_its_flat_poses():
    angles = np.random.default_rng(0).uniform(-7, 7, 40)
    poses = mbkin.solve(four_bar(3, 1, 3, 1, angle=1.0), {"input": angles})
    assert_allclose(np.exp(1j * poses.value("output")), np.exp(1j * angles), atol=1e-8)


def test_a_pose_on_another_circuit_is_given_with_a_warning():
    """The input swings where 3 <= |BD| <= 5: from 0.84 to 1.57 rad, or mirrored."""
    m = four_bar(4, 3, 1, 4, angle=1.2, dim=2)
    with pytest.warns(mbkin.ModelWarning, match=r"another assembly \(index 1\)"):
        poses = mbkin.solve(m, {"input": [0.05, -2.4, -1.2]})
    assert poses.reached.tolist() == [True, True, False]


def test_a_large_sheet_is_solved_along_its_path():
    m, folds = mbkin.load("miura", n=16), [0.1, -0.2]
    motion = mbkin.move(m, {"input": folds})
    body = motion.body_names[-1]
    assert_allclose(
        mbkin.solve(m, {"input": folds}).displacement(body), motion.displacement(body), atol=1e-8
    )


@pytest.mark.filterwarnings("error")
def test_far_targets_of_a_linkage_are_reached_from_home():
    m = mbkin.load(ROOT / "examples" / "excavator.py")
    grid = np.meshgrid(*(np.linspace(each.low, each.high, 4) for each in m.limits.values()))
    values = {name: each.ravel() for name, each in zip(m.limits, grid, strict=True)}
    poses, motion = mbkin.solve(m, values), mbkin.move(m, values)
    assert_allclose(poses.position("bucket", "tip"), motion.position("bucket", "tip"), atol=1e-7)


@pytest.mark.parametrize("dim", [2, 3])
def test_no_pose_is_ruled_out_as_beyond_reach(dim):
    """Stretched out, a chain reaches as far as its links and rods are long, and a slide further."""
    m, corners = (
        mbkin.Mechanism("chain", dim=dim),
        np.eye(3)[:, :dim].cumsum(axis=0) * (2, 1, 3)[:dim],
    )
    corners[2, 0] += 1
    m.spherical("ground", m.body("first", {"A": corners[0]}), np.zeros(dim))
    m.body("last", {"B": corners[1], "tip": corners[2]})
    m.rod("first", "last", "A", "B")
    length = np.linalg.norm(np.diff(corners, axis=0, prepend=0), axis=1).sum()
    shares = np.array([0.5, 0.9999, 1.0001, 3])

    def ruled_out(values):
        system = System(m)
        drive = Drive(system).read(values, None)
        return beyond_reach(system, drive, drive.goals, 1e-9).tolist()

    wanted = {"tip.x": 0.6 * length * shares, "tip.y": -0.8 * length * shares}
    assert ruled_out(wanted) == [False, False, True, True]
    assert ruled_out({"tip.y": wanted["tip.y"]}) == [False, False, False, True]
    m.prismatic("last", m.body("slider", {"end": corners[2]}), "tip", np.eye(dim)[0])
    assert ruled_out({"end.x": 5 * length * shares}) == [False] * 4
