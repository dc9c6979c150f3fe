"""Drives of every sort, and what happens at limits, dead points and branch points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import linkages
from support.agreement import analyzed, counts
from support.closure import closure_error
from support.linkages import as_complex, four_bar, meet
from support.oracle import Oracle
from support.random_mechanisms import random_mechanism
from support.rebuild import disguised, rebuilt

import mbkin
from mbkin import InputError, Mechanism, MotionError

TURN = np.linspace(0, 2 * np.pi, 13)


def test_shapes():
    motion = mbkin.move(mbkin.load("rssr"), {"input": TURN})
    assert len(motion) == 13
    assert motion.position("coupler", "C").shape == (13, 3)
    assert motion.joint("output").shape == (13,)
    assert motion.joint("crank-coupler").shape == (13, 3)
    assert motion.displacement("rocker").shape == (13, 4, 4)
    assert motion.orientation("rocker").angles.shape == (13, 3)
    assert motion.gap < 1e-10


def test_drive_may_start_anywhere_pause_and_turn_back():
    t = np.array([2.0, 2.0, -1.0, 9.0, 0.0])
    motion = mbkin.move(four_bar(), {"input": t})
    assert_allclose(motion.joint("input"), t, atol=1e-12)
    expected = meet(np.exp(1j * t), 3.5, 4, 3)
    assert_allclose(as_complex(motion.position("rocker", "C")), expected, atol=1e-9)


@pytest.mark.parametrize("slack", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("steps", [2, 8])
@pytest.mark.filterwarnings("ignore:.*close to a branch point")
def test_four_bar_that_almost_folds_flat_keeps_its_assembly(slack, steps):
    """The two assemblies pass within sqrt(slack), and straight on leads to the wrong one."""
    t = np.linspace(0, 2 * np.pi, steps) + 0.3
    motion = mbkin.move(four_bar(3, 1, 3, 1 + slack, angle=1.0), {"input": t})
    expected = meet(np.exp(1j * (1 + t)), 3, 3, 1 + slack)
    assert_allclose(as_complex(motion.position("rocker", "C")), expected, atol=1e-8)
    assert motion.events == []


@pytest.mark.parametrize("lack", [1e-2, 1e-4, 1e-6])
@pytest.mark.filterwarnings("ignore:.*close to a branch point")
def test_narrow_gap_in_the_range_is_not_jumped(lack):
    with pytest.raises(MotionError) as caught:
        mbkin.move(four_bar(3, 1, 3, 1 - lack, angle=1.0), {"input": [0, 4]})
    limit = np.arccos((10 - (4 - lack) ** 2) / 6)
    assert caught.value.limit == pytest.approx({"input": limit - 1}, abs=1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e5)])
def test_motion_is_free_of_units_and_placement(scale, shift):
    m = mbkin.load("bennett")
    other = rebuilt(m, scale=scale, shift=(shift, 0, 0), rng=np.random.default_rng(0))
    ours, theirs = (mbkin.move(each, {"input": TURN}) for each in (m, other))
    for joint in m.joints:
        assert_allclose(theirs.joint(joint), ours.joint(joint), atol=1e-8)


def test_node_coordinate_is_driven_in_world_values():
    x = np.linspace(3.3, 2.2, 5)
    motion = mbkin.move(mbkin.load("slider_crank"), {"C.x": x})
    assert_allclose(motion.joint("input") + np.pi / 3, np.arccos((x**2 - 8) / (2 * x)), atol=1e-9)


def test_five_bar_traces_a_circle():
    path = 0.3 * np.exp(1j * TURN) + 2.5j
    motion = mbkin.move(mbkin.load("five_bar"), {"P.x": path.real, "P.y": path.imag})
    elbow = as_complex(motion.position("left_crank", "left_elbow"))
    assert_allclose(elbow, meet(-1, 1, path, 2.5), atol=1e-9)


def ball_joint():
    m = Mechanism()
    m.spherical("ground", m.body("top", {"tip": (0, 0, 1)}), (0, 0, 0), name="ball")
    return m


def test_ball_joint_is_driven_by_tilt_angles():
    angles = np.outer(np.linspace(0, 1, 6), (0.8, -0.5, 20))
    motion = mbkin.move(ball_joint(), {"ball": angles})
    assert_allclose(
        motion.orientation("top").as_matrix(), mbkin.Tilt(angles).as_matrix(), atol=1e-9
    )
    assert_allclose(motion.joint("ball"), angles, atol=1e-9)


def test_ball_joint_is_driven_over_both_poles():
    turns = Rotation.from_rotvec(np.outer(TURN, (0.6, 0.8, 0))).as_matrix()
    motion = mbkin.move(ball_joint(), {"ball": mbkin.Tilt.from_matrix(turns)})
    assert_allclose(motion.displacement("top")[:, :3, :3], turns, atol=1e-9)
    assert_allclose(motion.orientation("top").as_matrix(), turns, atol=1e-9)


def test_orientation_counts_whole_turns_however_few_the_steps():
    motion = mbkin.move(mbkin.load("screw_jack"), {"input": [0, 20, 50]})
    assert_allclose(motion.orientation("spindle").angles[:, 2], [0, 20, 50], atol=1e-9)


def test_undriven_freedoms_rest():
    motion = mbkin.move(linkages.add_pendulum(four_bar()), {"input": TURN})
    assert_allclose(motion.joint("swing"), 0, atol=1e-12)


def test_idle_coupler_does_not_spin_about_itself():
    motion = mbkin.move(mbkin.load("rssr"), {"input": TURN})
    along = motion.position("coupler", "C") - motion.position("coupler", "B")
    turn = motion.twist("coupler")[:, :3]
    assert_allclose((turn * along).sum(axis=1), 0, atol=1e-6)


@pytest.mark.parametrize(("name", "joint"), [("five_bar", "left"), ("rssr", "input")])
def test_undriven_freedoms_do_not_depend_on_the_steps(name, joint):
    coarse, fine = (
        mbkin.move(mbkin.load(name), {joint: np.linspace(0, 1.5, n)}).displacements()[-1]
        for n in (2, 100)
    )
    assert_allclose(coarse, fine, atol=1e-6)


def test_undriven_path_passes_its_dead_points_and_closes():
    motion = mbkin.move(four_bar(4, 3, 2, 2), steps=200)
    assert (len(motion), motion.closed) == (200, True)
    limit = np.arccos(3 / 8)
    swing = motion.joint("input")
    assert (swing.min(), swing.max()) == pytest.approx((-limit, limit), abs=1e-3)
    assert closure_error(motion) < 1e-10


def test_undriven_slider_does_not_run_for_ever():
    m = Mechanism()
    m.prismatic("ground", m.body("b", {"P": (1, 0, 0)}), (0, 0, 0), (0, 0, 1), name="j")
    motion = mbkin.move(m, steps=5)
    assert not motion.closed
    assert (np.diff(motion.joint("j")) > 0).all()


def test_drive_may_end_exactly_at_its_limit_and_come_back():
    limit = np.arccos(3 / 8)
    motion = mbkin.move(four_bar(4, 3, 2, 2), {"input": [0, limit, 0]})
    assert_allclose(motion.displacements()[2], motion.displacements()[0], atol=1e-8)
    assert [event.kind for event in motion.events] == ["dead point"]


@pytest.mark.parametrize(
    ("m", "joint"),
    [
        (mbkin.load("three_hinged_arch"), "crown"),
        (mbkin.load("three_hinged_arch", rise=0), "crown"),
        (linkages.squaring_chain(2), "slot0.slide"),
    ],
    ids=["rigid", "shaky", "shaky at fourth order"],
)
def test_structure_does_not_move(m, joint):
    with pytest.raises((MotionError, InputError)):
        mbkin.move(m, {joint: [0, 0.1]})
    with pytest.raises((MotionError, InputError)):
        mbkin.move(m)


def test_drives_that_disagree_are_stopped_and_those_that_agree_are_not():
    m = linkages.parallelogram(1.0)
    assert len(mbkin.move(m, {"input": [0, 0.5], "output": [0, 0.5]})) == 2
    with pytest.raises((MotionError, InputError)):
        mbkin.move(m, {"input": [0, 0.5], "output": [0, 0.6]})


def test_branches_of_a_flat_parallelogram():
    m = linkages.parallelogram(0.0)
    ratios = [b.joint_rates["output"] / b.joint_rates["input"] for b in mbkin.branches(m)]
    assert sorted(ratios) == pytest.approx([-2, 1])
    t = np.linspace(0, 2, 6)
    for index, ratio in enumerate(ratios):
        motion = mbkin.move(m, {"input": t}, branch=index)
        assert_allclose(motion.joint("output"), 2 * np.arctan(ratio * np.tan(t / 2)), atol=1e-8)


def test_start_at_a_branch_point_is_not_silent():
    motion = mbkin.move(linkages.parallelogram(0.0), {"input": [0, 0.5]})
    assert "branch" in " ".join(motion.notes)


def test_ordinary_pose_has_one_branch_and_a_shaky_one_has_none():
    assert len(mbkin.branches(four_bar())) == 1
    assert mbkin.branches(mbkin.load("three_hinged_arch", rise=0)) == []


def test_shaky_part_hides_no_branch_of_the_rest():
    m = linkages.add_flat_arch(Mechanism(dim=2), "ground", (0, 0, 0), (2, 0, 0))
    (branch,) = mbkin.branches(linkages.add_pendulum(m))
    assert {name for name, rate in branch.joint_rates.items() if abs(rate) > 1e-6} == {"swing"}


def test_pendulum_swings_from_a_shaky_point():
    m = linkages.framework([(0, 0), (0.6, -0.8)], [(-1, 0), (2, 0)], "02 03 01")
    motion = mbkin.move(m, steps=12, branch=0)
    assert motion.closed
    assert_allclose(motion.position("p0", "p0"), 0, atol=1e-4)
    assert np.ptp(motion.position("p1", "p1")[:, 1]) > 1.8


def test_shaky_part_rides_through_a_whole_turn():
    m = linkages.add_flat_arch(four_bar(), "coupler", (1, 3, 0), (3, 4, 0))
    motion = mbkin.move(m, {"input": TURN})
    expected = meet(np.exp(1j * TURN), 3.5, 4, 3)
    assert_allclose(as_complex(motion.position("rocker", "C")), expected, atol=1e-9)
    assert_allclose(motion.joint("arch_left-arch_right"), 0, atol=1e-4)


def test_flap_turns_with_a_shaky_point_on_its_axis():
    """A gap g lets p1 stray by sqrt(g). p2, in one plane with its holders, strays by g^(1/4)."""
    y = np.linspace(0, 0.3, 4)
    motion = mbkin.move(linkages.flap_with_a_shaky_point(), {"p2.y": y})
    assert closure_error(motion) < 1e-10
    assert "play" in " ".join(motion.notes)
    play = motion.size * 1e-10**0.25
    assert_allclose(motion.position("p2", "p2")[:, 2], 1 - np.sqrt(2 - (1 - y) ** 2), atol=play)


def test_crossed_parallelogram_stays_crossed_through_both_flat_poses():
    m = four_bar(3, 1, 3, 1, angle=-1.0)
    t = np.linspace(0, 2 * np.pi, 6)
    motion = mbkin.move(m, {"input": t})
    rocker = as_complex(motion.position("rocker", "C")) - 3
    assert_allclose(rocker, np.exp(2j * np.arctan(-2 * np.tan((t - 1) / 2))), atol=1e-8)
    assert [event.kind for event in motion.events] == ["branch point"] * 2
    assert [event.drive["input"] for event in motion.events] == pytest.approx([1, 1 + np.pi])


def test_miura_passes_through_flat():
    motion = mbkin.move(mbkin.load("miura", n=3, fold=0.3), {"input": [0, 0.5, 1.2]})
    assert counts(mbkin.analyze(motion.at(2))) == (1, 13)
    (event,) = motion.events
    assert (event.kind, event.drive["input"]) == ("branch point", pytest.approx(0.6, abs=1e-6))


def test_motion_leaves_a_cusp():
    motion = mbkin.move(linkages.double_watt(), steps=20)
    assert np.ptp(motion.position("left", "left")[:, 1]) > 0.05
    assert closure_error(motion) < 1e-9


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_motion_does_not_creep_past_the_cusp_at_its_end(seed):
    assert mbkin.move(disguised(linkages.double_watt(), seed), steps=20).gap < 1e-9


def test_progress_is_reported():
    seen = []
    mbkin.move(four_bar(), {"input": np.linspace(0, 6, 200)}, progress=seen.append)
    assert seen == sorted(seen)
    assert 0 <= seen[0] <= seen[-1] <= 1


@pytest.mark.parametrize(
    ("drive", "options"),
    [
        ({"inptu": [0, 1]}, {}),
        ({"input": []}, {}),
        ({"input": [0, np.nan]}, {}),
        ({"input": [0, np.inf]}, {}),
        ({"input": "0:360"}, {}),
        ({"input": [[0, 1], [2, 3]]}, {}),
        ({"input": [0, 1], "output": [0, 1, 2]}, {}),
        ({"input": [0, 1], "input.angle": [0, 2]}, {}),
        ({"C.w": [0, 1]}, {}),
        ({"input": [0, 1e300]}, {}),
        ([0, 1], {}),
        ({"input": [0, 1]}, {"rates": {"output": 1}}),
        ({"input": [0, 1]}, {"rates": {"input": [1, 2, 3]}}),
        ({"input": [0, 1]}, {"branch": 5}),
        ({"input": [0, 1]}, {"tolerance": -1}),
        (None, {"steps": 0}),
        (None, {"steps": 10**12}),
        (None, {"mode": 3}),
    ],
)
def test_bad_request_is_refused(drive, options):
    with pytest.raises(InputError):
        mbkin.move(four_bar(), drive, **options)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow
def test_random_mechanism_moves_with_its_joints_and_couplings_kept(seed, dim):
    m = next(
        m
        for m in (random_mechanism(100 * seed + k, dim, floating=False) for k in range(100))
        if (oracle := Oracle(m)).redundant == 0 and oracle.mobility > oracle.idle
    )
    name = analyzed(m).inputs[0]
    try:
        motion = mbkin.move(m, {name: np.linspace(0, 0.3, 7)})
    except MotionError as error:
        motion = error.motion
    assert len(motion) > 0
    assert closure_error(motion) < 1e-9
    for coupling in m.couplings.values():
        terms = [f * motion.joint(j).reshape(len(motion), -1)[:, i] for j, i, f in coupling.terms]
        assert_allclose(sum(terms), 0, atol=1e-9)
    last = analyzed(motion.at(len(motion) - 1))
    assert not last.assembled
    assert counts(last) == counts(oracle)
