"""The workspaces of closed mechanisms: one assembly, and its known singular poses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import arms
from support.linkages import as_complex, four_bar, meet

import mbkin
from mbkin import workspace

FEET, HEADS = np.array([0, 16, 10j]), np.array([5 + 9j, 9 + 8j, 7 + 12j])


def five_bar_points(poses):
    """Its elbows from the cranks' angles, and its point as it was found."""
    left = -1 + (-0.6 + 0.8j) * np.exp(1j * poses.drive["left"])
    right = 1 + (0.6 + 0.8j) * np.exp(1j * poses.drive["right"])
    return left, right, as_complex(poses.position("left_arm", "P"))


def sine(first, second):
    return np.abs(np.sin(np.angle(first / second)))


def test_a_five_bar_loses_control_with_its_arms_in_line():
    space = workspace(mbkin.load("five_bar", arm=1.8), samples=400)
    left, right, point = five_bar_points(space.poses)
    closes = np.abs(left - right) < 3.6
    assert_allclose(space.poses.reached, closes)
    assert_allclose(point[closes], meet(left[closes], 1.8, right[closes], 1.8), atol=1e-8)

    left, right, point = five_bar_points(space.uncontrolled_poses)
    assert sine(point - left, point - right).max() < 1e-4
    assert set(np.abs(left - right).round(3)) == {0, 3.6}  # Folded on each other, and stretched.
    assert (
        max(np.abs(each).max() for each in space.uncontrolled_poses.drive.values()) <= np.pi + 1e-5
    )

    left, right, point = five_bar_points(space.edge_poses)
    assert len(point) > 100
    assert np.minimum(sine(left + 1, point - left), sine(right - 1, point - right)).max() < 1e-4
    assert space.bounds[1, 1] == pytest.approx(np.sqrt(2.8**2 - 1))
    assert any("end at a parallel singularity" in note for note in space.warnings)


def test_limits_can_keep_a_five_bar_in_control():
    m = mbkin.load("five_bar", arm=1.8)
    m.limit("left", -1, 0.1)
    m.limit("right", -0.1, 1)
    space = workspace(m, samples=100)
    assert space.poses.reached.all()
    assert len(space.uncontrolled_poses) == 0
    assert not any("end at a parallel singularity" in note for note in space.warnings)


def test_a_crank_held_past_a_half_turn():
    space = workspace(mbkin.load("five_bar"), hold={"left": 4.5}, samples=50)
    _, right, point = five_bar_points(space.edge_poses)
    assert sorted(np.abs(point - 1)) == pytest.approx([1.5, 3.5])
    assert_allclose(np.abs(point - right), 2.5)


def rpr():
    m = mbkin.Mechanism("3-RPR", dim=2)
    m.body("plate", {"tool": (7, 10)} | {f"B{k}": (p.real, p.imag) for k, p in enumerate(HEADS)})
    for k, foot in enumerate(FEET):
        m.limit(
            m.distance(f"leg{k}", ("ground", (foot.real, foot.imag)), ("plate", f"B{k}")), 5, 16
        )
    return m


def concurrency(heads):
    """It is 0 where the lines of the legs meet in a point, and changes sign there."""
    along = (heads - FEET) / np.abs(heads - FEET)
    return np.linalg.det(np.stack([along.real, along.imag, (FEET.conj() * along).imag / 16], -1))


def heads_of(poses):
    return np.transpose([as_complex(poses.position("plate", f"B{k}")) for k in range(3)])


@pytest.mark.parametrize("orientation", [None, ("plate", None)])
@pytest.mark.slow
def test_a_3rpr_loses_control_where_its_legs_meet_in_a_point(orientation):
    space = workspace(rpr(), orientation=orientation, samples=200)
    heads = heads_of(space.uncontrolled_poses)
    assert len(heads) > 20
    assert np.abs(concurrency(heads)).max() < 1e-4
    assert (np.abs(np.abs(heads - FEET) - 10.5) < 5.5 + 1e-6).all()
    assert (concurrency(heads_of(space.poses)[space.poses.reached]) * concurrency(HEADS) > 0).all()
    if orientation:
        shifts = space.poses.drive["tool.x"] + 1j * space.poses.drive["tool.y"] - (7 + 10j)
        heads = HEADS + shifts[:, None]
        within = (np.abs(np.abs(heads - FEET) - 10.5) < 5.5).all(axis=1)
        assert_allclose(space.poses.reached, within & (concurrency(heads) * concurrency(HEADS) > 0))


def stewart(low, high):
    m = arms.platform()
    for k in range(6):
        m.limit(f"leg{k}", low, high)
    return m


def leg_screws(poses):
    heads = np.stack([poses.position("top", f"B{k}") for k in range(6)], axis=1)[poses.reached]
    along = (heads - arms.FEET) / np.linalg.norm(heads - arms.FEET, axis=-1, keepdims=True)
    arm = heads - poses.position("top", "centre")[poses.reached, None]
    return np.concatenate([np.cross(arm, along) / poses.size, along], axis=-1)


def test_a_level_stewart_platform_reaches_where_six_shells_overlap():
    space = workspace(stewart(1.2, 1.6), "centre", orientation=("top", None), samples=300)
    origins = np.transpose([space.poses.drive[f"centre.{axis}"] for axis in "xyz"])
    lengths = arms.leg_lengths(origins, np.eye(3)[None])
    assert_allclose(space.poses.reached, (np.abs(lengths - 1.4) < 0.2).all(axis=1))
    across = np.linalg.norm(arms.HEADS[0] - arms.FEET[0])
    assert space.bounds[1, 2] == pytest.approx(np.sqrt(1.6**2 - across**2))
    expected = 1 / np.linalg.cond(leg_screws(space.poses))
    assert_allclose(space.sample_conditioning[space.poses.reached], expected, atol=1e-9)
    assert len(space.uncontrolled_poses) == 0


@pytest.mark.slow
def test_a_stewart_platform_loses_control_where_its_legs_are_dependent():
    space = workspace(stewart(1.0, 1.9), "centre", samples=100)
    assert len(space.uncontrolled_poses) > 10
    assert (np.linalg.cond(leg_screws(space.uncontrolled_poses)) > 1e5).all()
    assert len(set(np.sign(np.linalg.det(leg_screws(space.poses))))) == 1


@pytest.mark.parametrize("degrees", [90, 100])
@pytest.mark.slow
def test_a_stewart_platform_cannot_be_turned_to_a_quarter_or_past_it(degrees):
    """Fichter's singularity: this hexapod has it wherever it stands."""
    with pytest.raises(mbkin.InputError, match="short of a parallel singularity"):
        workspace(stewart(1.0, 2.5), "centre", orientation=("top", np.radians([0, 0, degrees])))


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [0, 80])
def test_a_level_stewart_platform_does_not_pass_through_its_base(degrees):
    turn = ("top", np.radians([0, 0, degrees]))
    space = workspace(stewart(1.0, 2.5), "centre", orientation=turn, samples=100)
    assert space.bounds[0, 2] >= 0
    assert (space.points[space.poses.reached, 2] > 0).all()


@pytest.mark.slow
def test_a_delta_robot_keeps_its_platform_level():
    space = workspace(mbkin.load("delta"), samples=300)
    reached = space.poses.reached
    assert_allclose(space.poses.displacement("platform")[reached, :3, :3] - np.eye(3), 0, atol=1e-7)
    for k, angle in enumerate(space.poses.drive.values()):
        out = np.array([np.cos(2 * np.pi * k / 3), np.sin(2 * np.pi * k / 3), 0])
        elbow = np.outer(0.6 + np.cos(angle), out) - np.outer(np.sin(angle), (0, 0, 1))
        assert_allclose(np.linalg.norm(space.points - elbow, axis=1)[reached], 2.5)
    assert space.bounds[0, 2] == pytest.approx(-np.sqrt(3.5**2 - 0.6**2))


def test_a_rocker_drives_only_between_its_dead_points():
    space = workspace(four_bar(angle=1.0, dim=2), "B", inputs=["output"], samples=100)
    start = meet(np.exp(1j), 3.5, 4, 3) - 4
    ends = sorted(np.angle((meet(0, reach, 4, 3) - 4) / start) for reach in (2.5, 4.5))
    assert sorted(space.uncontrolled_poses.drive["output"]) == pytest.approx(ends)
    angles = space.poses.drive["output"]
    assert_allclose(space.poses.reached, (angles > ends[0]) & (angles < ends[1]))


def test_a_limit_on_a_passive_hinge_may_lie_past_a_half_turn():
    m = four_bar(dim=2)
    m.limit("B", -5.0, 0.2)
    space = workspace(m, "B", inputs=["input"], samples=200)
    crank = np.exp(1j * space.poses.drive["input"])
    bend = np.angle((meet(crank, 3.5, 4, 3) - crank) / crank / (meet(1, 3.5, 4, 3) - 1))
    assert_allclose(space.poses.reached, (bend + 5.0) % (2 * np.pi) < 5.2)
