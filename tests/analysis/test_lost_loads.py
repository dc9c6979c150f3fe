"""A lock names a load that does no work in its pose, and does in ordinary ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import mbkin

X, Y, Z = np.eye(3)
# A hinge's point and axis. The arm is stretched along x, and its wrist is straight.
BASE = [((0, 0, 0), Z), ((0, 0, 1), Y), ((1, 0, 1), Y)]
BALL_WRIST = [((2, 0, 1), X), ((2, 0, 1), Y), ((2, 0, 1), X)]
OFFSET_WRIST = [((2, 0, 1), Y), ((2, 0.3, 1), Z), ((2, 0.3, 0.8), Y)]
ORDINARY = np.array([0.3, -0.4, 0.9, 0.7, 1.0, 0.2])
seeded = pytest.mark.parametrize("seed", range(4))


class Arm:
    """A chain of hinges in a general attitude, place and unit."""

    def __init__(self, hinges, seed):
        rng = np.random.default_rng(seed)
        self.turn, self.scale = Rotation.random(rng=rng), 10 ** rng.uniform(-1, 2)
        self.shift, self.count = rng.normal(size=3), len(hinges)
        self.model, parent = mbkin.Mechanism(), "ground"
        for k, (point, axis) in enumerate(hinges):
            tip = self.place(np.add(point, rng.uniform(-0.3, 0.3, 3)))
            link = self.model.body(f"link{k}", {f"tip{k}": tip})
            self.model.revolute(
                parent, link, self.place(point), self.turn.apply(axis), name=f"j{k}"
            )
            parent = link

    def place(self, point):
        return self.scale * (self.turn.apply(point) + self.shift)

    def move(self, *poses):
        return mbkin.move(self.model, {f"j{k}": [q[k] for q in poses] for k in range(self.count)})

    def at(self, angles):
        return self.move(angles).at(0)

    def lock(self, angles, body):
        """The body's one lock in a pose, checked along with those of the other bodies."""
        found = mbkin.analyze(self.at(angles)).singularities
        for each in found:
            assert_lost(each, self.at(ORDINARY))
        (lock,) = [each for each in found if each.body == body]
        return lock


def work(lock, mechanism):
    """The largest generalized force of the lock's unit load, in units of the size."""
    result = mbkin.analyze(mechanism)
    if lock.point is None:
        return np.abs(result.generalized_forces(lock.body, moment=lock.direction)).max()
    dim, moment = mechanism.dim, lock.pitch * lock.direction
    forces = result.generalized_forces(
        lock.body, force=lock.direction[:dim], moment=moment, at=lock.point[:dim]
    )
    return np.abs(forces).max() / result.size


def assert_lost(lock, ordinary):
    assert lock.kind == "lock"
    assert work(lock, lock.mechanism) < 1e-6
    assert work(lock, ordinary) > 1e-3


def assert_on_line(lock, *points):
    for point in points:
        reach = np.linalg.norm(points[0] - points[-1]) or np.linalg.norm(point)
        assert_allclose(np.cross(point - lock.point, lock.direction), 0, atol=1e-5 * reach)


@seeded
@pytest.mark.parametrize("body", ["link3", "link4", "link5"])
def test_a_stretched_elbow_bears_a_force_from_shoulder_to_wrist(seed, body):
    wrist = OFFSET_WRIST[:1] if body == "link3" else BALL_WRIST
    if body == "link4":
        wrist = [((2, 0, 1), Y), ((2, 0, 1), Z)]
    arm = Arm(BASE + wrist, seed)
    lock = arm.lock([0, 0, 0, 0.7, 1.0, 0.2], body)
    assert lock.pitch == 0
    assert_on_line(lock, arm.place((0, 0, 1)), arm.place((2, 0, 1)))
    assert "a force along" in lock.description
    assert "through (" in lock.description


@seeded
def test_a_wrist_over_the_base_bears_a_force_across_the_arm(seed):
    arm = Arm(BASE + BALL_WRIST, seed)
    lock = arm.lock([0, -np.pi / 2 - 0.5, 1.0, 0.7, 1.0, 0.2], "link5")
    assert lock.pitch == 0
    assert abs(lock.direction @ arm.turn.apply(Y)) == pytest.approx(1)
    assert_on_line(lock, arm.place((0, 0, 1 + 2 * np.cos(0.5))))


@seeded
@pytest.mark.parametrize(
    ("wrist", "angles"),
    [(BALL_WRIST, [0, -0.4, 0.9, 0.7, 0, 0.2]), (OFFSET_WRIST, [0, 0, 0, 0.7, 1.0, 0.2])],
    ids=["straight wrist", "elbow with an offset wrist"],
)
def test_five_freedoms_leave_one_wrench_which_can_have_a_pitch(seed, wrist, angles):
    lock = Arm(BASE + wrist, seed).lock(angles, "link5")
    twists = [mode.twist("link5") for mode in mbkin.analyze(lock.mechanism).modes]
    moment, force = np.linalg.svd(twists)[2][-1].reshape(2, 3)
    assert lock.pitch == pytest.approx(moment @ force / (force @ force), rel=1e-5)
    assert f"{lock.pitch:.4g} times the force" in lock.description


@seeded
def test_two_freedoms_lost_at_once_are_counted(seed):
    lock = Arm(BASE + BALL_WRIST, seed).lock([0, -np.pi / 2, 0, 0.7, 1.0, 0.2], "link5")
    assert "loses two degrees of freedom" in lock.description


@seeded
def test_a_gimbal_bears_a_pure_moment(seed):
    arm = Arm(BALL_WRIST, seed)
    lock = arm.lock([0, 0, 0.4], "link2")
    assert (lock.point, lock.pitch) == (None, None)
    assert abs(lock.direction @ arm.turn.apply(Z)) == pytest.approx(1)


@seeded
@pytest.mark.parametrize("wrist", [BALL_WRIST, OFFSET_WRIST], ids=["ball", "offset"])
def test_every_lock_along_a_motion_is_a_lost_load(seed, wrist):
    arm = Arm(BASE + wrist, seed)
    end = np.random.default_rng(seed).uniform(-2.5, -0.5, 6)
    start = mbkin.move(arm.at(ORDINARY), {f"j{k}": [0, end[k] - ORDINARY[k]] for k in range(6)})
    found = mbkin.singularities(start)
    assert len(found) >= 2  # The elbow and the wrist both pass through zero.
    for lock in found:
        assert_lost(lock, arm.at(ORDINARY))


def test_a_force_that_never_works_takes_the_pitch_away():
    """Four hinges leave three loads here. None is a moment, and some have no pitch."""
    for seed in range(6):
        rng = np.random.default_rng(seed)
        hinges = [(rng.normal(size=3), rng.normal(size=3)) for _ in range(3)]
        lock = Arm([*hinges, hinges[0]], seed).lock(np.zeros(4), "link3")
        assert lock.pitch == 0


def test_a_planar_arm_bears_a_force_along_itself():
    m, parent, way = mbkin.Mechanism(dim=2), "ground", np.array([0.6, 0.8, 0])
    for k in range(3):
        link = m.body(f"link{k}", {f"tip{k}": (k, 3)})
        m.revolute(parent, link, (5, 1) + k * way[:2])
        parent = link
    (lock,) = mbkin.analyze(m).singularities
    assert (lock.body, lock.pitch, lock.point[2]) == ("link2", 0, 0)
    assert_on_line(lock, np.array([5, 1, 0]), np.add((5, 1, 0), way))
    (data,) = mbkin.report(m).data["singularities"]
    assert (data["point"], data["pitch"]) == (pytest.approx(lock.point), 0)


@pytest.mark.parametrize(
    ("name", "body", "heading"),
    [("four_bar", "rocker", "end of swing"), ("slider_crank", "slider", "end of stroke")],
)
def test_a_body_that_turns_back_is_at_the_end_of_its_travel(name, body, heading):
    m = mbkin.load(name)
    motion = mbkin.move(m, {"input": [0, 2 * np.pi]})
    found = mbkin.singularities(motion)
    assert [lock.body for lock in found] == [body, body]
    for lock in found:
        assert_lost(lock, m)
        assert (lock.point is None) == (body == "rocker")
        assert mbkin.analyze(lock.mechanism).singularities[0].description.startswith(heading)
    report = mbkin.report(motion)
    assert report.text.count(heading) == 2
    assert "lock" not in report.text
    assert [each["kind"] for each in report.data["singularities"]] == ["lock", "lock"]
