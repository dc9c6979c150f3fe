"""Every mobile model through its range, against its closed form where it has one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support.closure import closure_error
from support.linkages import as_complex, meet

import mbkin

TURN = np.linspace(0, 2 * np.pi, 25)


def run(name, drive=None, **parameters):
    motion = mbkin.move(mbkin.load(name, **parameters), drive, steps=None if drive else 40)
    assert closure_error(motion) < 2e-10
    return motion


def assert_poses(motion, poses):
    """Each node is where the model, built afresh for that step, has it."""
    for body in motion.mechanism.bodies.values():
        for node in body.nodes:
            expected = [pose.nodes[node].point for pose in poses]
            assert_allclose(motion.position(body.name, node), expected, atol=1e-8 * motion.size)


def test_four_bar():
    motion = run("four_bar", {"input": TURN})
    expected = meet(1j * np.exp(1j * TURN), np.hypot(3, 1.5), 4, np.hypot(1, 2.5))
    assert_allclose(as_complex(motion.position("rocker", "C")), expected, atol=1e-9)


def test_slider_crank():
    motion = run("slider_crank", {"input": TURN}, offset=0.5, angle=0.0)
    expected = np.cos(TURN) + np.sqrt(9 - (np.sin(TURN) - 0.5) ** 2)
    assert_allclose(motion.joint("output"), expected - expected[0], atol=1e-9)


def test_five_bar():
    motion = run("five_bar", {"left": TURN, "right": TURN})
    left, right = -1 + (-0.6 + 0.8j) * np.exp(1j * TURN), 1 + (0.6 + 0.8j) * np.exp(1j * TURN)
    path = as_complex(motion.position("left_arm", "P"))
    assert_allclose(path, meet(left, 2.5, right, 2.5), atol=1e-8)


def test_peaucellier_draws_a_straight_line():
    angles = np.linspace(-1.4, 1.4, 15)
    x, y, _ = run("peaucellier", {"input": angles}).position("AP", "P").T
    assert_allclose(x, (3**2 - 1.5**2) / 2, atol=1e-9)
    assert_allclose(y, x * np.tan(angles / 2), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "start", "angles"),
    [("jansen", np.pi / 2, TURN), ("bennett", 2.0, TURN), ("slider_crank", np.pi / 3, -TURN)],
)
def test_full_turn_passes_through_the_constructed_poses(name, start, angles):
    motion = run(name, {"input": angles})
    assert_poses(motion, [mbkin.load(name, angle=start + angle) for angle in angles])


@pytest.mark.parametrize("name", ["double_butterfly", "four_bar", "bennett", "evolution_door"])
def test_undriven_model_goes_round_its_circuit(name):
    motion = run(name)
    assert motion.closed
    assert np.ptp(motion.joint("input")) > 0.5
    assert_allclose(motion.displacements()[-1], motion.displacements()[0], atol=1e-8)


def test_kaleidocycle_turns_through_itself_without_end():
    motion = run("kaleidocycle")
    assert motion.closed
    # The cosine of the angle between the links before and after each hinge.
    centres = []
    for k in range(6):
        body = f"link{k + 1}" if k < 5 else "ground"
        centres.append((motion.position(body, f"A{k}") + motion.position(body, f"B{k}")) / 2)
    links = np.roll(centres, -1, axis=0) - centres
    cosines = (links * np.roll(links, 1, axis=0)).sum(axis=-1)
    assert_allclose(cosines[2:], cosines[:4], atol=1e-8)
    assert_allclose(cosines[0] + cosines[1] + cosines[0] * cosines[1], 0, atol=1e-8)
    assert np.ptp(motion.joint("input")) == pytest.approx(4 * np.pi / 3, abs=0.05)


def test_sarrus():
    lean = np.linspace(0.05, 1.5, 12)
    motion = run("sarrus", {"input": lean - np.arccos(0.7)})
    expected = np.tile(np.eye(4), (len(lean), 1, 1))
    expected[:, 2, 3] = 2 * np.cos(lean) - 1.4
    assert_allclose(motion.displacement("platform"), expected, atol=1e-9)


@pytest.mark.parametrize("angle", [0.2, 1.2])
def test_cardan_shaft_speed_swings(angle):
    ratio = run("cardan_shaft", {"input": TURN}, angle=angle).joint("output", 1)
    assert_allclose(ratio, np.cos(angle) / (1 - (np.sin(angle) * np.sin(TURN)) ** 2), rtol=1e-8)
    assert (ratio.min(), ratio.max()) == pytest.approx((np.cos(angle), 1 / np.cos(angle)))


def test_screw_jack_counts_whole_turns():
    motion = run("screw_jack", {"input": -3 * TURN[::8]})
    assert_allclose(motion.joint("output"), 0.05 * 3 * TURN[::8], atol=1e-9)
    assert_allclose(motion.joint("thread"), 3 * TURN[::8], atol=1e-8)


def test_planetary_gear_with_the_ring_held():
    motion = run("planetary_gear", {"input": 3.5 * TURN, "ring": 0 * TURN})
    assert_allclose(motion.joint("carrier"), TURN, atol=1e-9)
    assert_allclose(motion.joint("planet"), -2.5 / 0.75 * TURN, atol=1e-9)


def test_rssr():
    motion = run("rssr", {"input": TURN})
    # In the rocker's plane x = 0.5, C lies on two circles.
    reach = np.sqrt(0.5**2 + 3**2 + 2.5**2 - (np.cos(TURN) - 0.5) ** 2)
    path = as_complex(motion.position("rocker", "C")[:, 1:])
    assert_allclose(path, meet(np.sin(TURN) + 0j, reach, 3, 2.5), atol=1e-9)


def test_stewart_reaches_the_pose_that_its_leg_lengths_came_from():
    m = mbkin.load("stewart")
    s = np.linspace(0, 1, 6)
    turns = mbkin.Tilt(np.outer(s, (0.2, -0.1, 0.4))).as_matrix()
    drive, heads = {}, {}
    for k in range(1, 7):
        head, foot = (np.array(m.nodes[f"{end}{k}"].point) for end in ("head", "foot"))
        heads[f"head{k}"] = turns @ head + np.outer(s, (0.2, 0.3, 0.4))
        lengths = np.linalg.norm(heads[f"head{k}"] - foot, axis=1)
        drive[f"leg{k}"] = lengths - lengths[0]
    motion = run("stewart", drive)
    for head, expected in heads.items():
        assert_allclose(motion.position("platform", head), expected, atol=1e-8)


def test_delta_platform_stays_level():
    drive = {f"motor{k}": 0.6 * np.sin(k * TURN) for k in (1, 2, 3)}
    moved = run("delta", drive).displacement("platform")
    assert_allclose(moved[:, :3, :3] - np.eye(3), 0, atol=1e-9)
    assert np.ptp(moved[:, :3, 3], axis=0).min() > 0.3


def test_gimbal_follows_its_euler_angles_through_lock():
    drive = {"outer": 2 * TURN, "middle": TURN, "inner": -TURN}
    moved = run("gimbal", drive, angle=0.0).displacement("platform")[:, :3, :3]
    expected = Rotation.from_euler("ZXZ", np.column_stack(list(drive.values()))).as_matrix()
    assert_allclose(moved, expected, atol=1e-9)


def test_miura_folds_from_almost_flat_to_almost_shut():
    folds = np.linspace(0.05, 1.5, 8)
    motion = run("miura", {"input": -2 * (folds - 0.6)}, n=3)
    for step, fold in enumerate(folds):
        ours, built = motion.at(step), mbkin.load("miura", n=3, fold=fold)
        a, b = (np.array([m.nodes[node].point for node in built.nodes]) for m in (ours, built))
        distances = [np.linalg.norm(p[:, None] - p, axis=-1) for p in (a, b)]
        assert_allclose(*distances, atol=1e-8)


def test_scissor_stretches_and_swings():
    angles = np.linspace(0.05, 1.5, 8)
    change = angles - np.pi / 4
    motion = run("scissor", {"input": -2 * change, "pivot": change})
    assert_poses(motion, [mbkin.load("scissor", angle=angle) for angle in angles])


def test_truss_shears_in_its_unbraced_bay():
    motion = run("truss", {"U0.x": -np.linspace(0, 0.4, 5)}, moved=True)
    assert_allclose(motion.position("L1", "L1")[:, 1], np.linspace(0, 0.4, 5), atol=1e-9)
    assert_allclose(motion.position("L2", "L2")[:, 1], -np.linspace(0, 0.4, 5), atol=1e-9)


def door_tip(t):
    a = np.pi / 4 - t
    fold = np.arccos(np.minimum(np.sqrt(2) / np.cos(a) - 1, 1))
    return np.column_stack([np.tan(a), np.sin(fold) / np.sqrt(2), 0 * t]), fold


def test_evolution_door_from_closed_to_open():
    t = np.linspace(0, np.pi / 2, 19)
    motion = run("evolution_door", {"input": t})
    tip, fold = door_tip(t)
    path = motion.position("upper_inner", "tip")
    path[:, 1] *= np.sign(path[9, 1])
    assert_allclose(path[1:-1], tip[1:-1], atol=1e-9)
    # At a dead point, an error e in the drive is one of sqrt(e) in the pose.
    assert_allclose(path[[0, -1]], [(1, 0, 0), (-1, 0, 0)], atol=1e-6)
    assert_allclose(np.abs(motion.joint("upper_fold")), fold, atol=1e-6)
    assert_allclose(motion.joint("lower_pivot"), t, atol=1e-9)
    assert [event.kind for event in motion.events] == ["dead point"] * 2
    assert [event.step for event in motion.events] == pytest.approx([0, 18], abs=1e-6)


def test_evolution_door_is_built_on_its_closed_form():
    t = np.linspace(0.1, 1.5, 8)
    motion = run("evolution_door", {"input": t - 0.8}, angle=0.8)
    assert_allclose(motion.position("lower_inner", "tip"), door_tip(t)[0], atol=1e-9)
    assert_poses(motion, [mbkin.load("evolution_door", angle=angle) for angle in t])


@pytest.mark.parametrize("end", [0.0, np.pi / 2])
def test_evolution_door_stops_at_both_ends(end):
    with pytest.raises(mbkin.MotionError) as caught:
        run("evolution_door", {"input": [0, 2 * (end - 0.8)]}, angle=0.8)
    assert caught.value.limit == pytest.approx({"input": end - 0.8}, abs=1e-8)
