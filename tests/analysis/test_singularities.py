"""Branch points, dead points, locks and coordinate singularities are told apart and located."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import linkages

import mbkin
from mbkin import Mechanism


def of_kind(found, kind):
    return [each for each in found if each.kind == kind]


def swing_gimbal(steps, **parameters):
    middle = np.linspace(0, -2, steps)
    drive = {"outer": 0 * middle + 0.4, "middle": middle, "inner": middle / 2}
    return mbkin.move(mbkin.load("gimbal", angle=0.7, **parameters), drive)


@pytest.mark.parametrize("steps", [2, 7, 21])
def test_gimbal_lock_is_located_between_steps_with_its_body_and_direction(steps):
    (lock,) = mbkin.singularities(swing_gimbal(steps))
    assert (lock.kind, lock.body) == ("lock", "platform")
    assert lock.drive["middle"] == pytest.approx(-0.7, abs=1e-6)
    assert lock.step == pytest.approx(0.35 * (steps - 1), abs=1e-5)
    assert abs(np.dot(lock.direction, (-np.sin(0.4), np.cos(0.4), 0))) == pytest.approx(1)
    assert "platform" in lock.description


def test_without_the_gimbals_inertia_the_coordinates_are_at_fault():
    (found,) = mbkin.singularities(swing_gimbal(4, gimbal_inertia=0))
    assert found.kind == "coordinate singularity"
    assert found.drive["middle"] == pytest.approx(-0.7, abs=1e-6)


def test_near_miss_is_no_lock():
    middle = [0, -0.69, 0]
    drive = {"outer": [0, 0, 0], "middle": middle, "inner": [0, 1, 2]}
    assert mbkin.singularities(mbkin.move(mbkin.load("gimbal", angle=0.7), drive)) == []


def test_singularities_of_one_pose():
    assert mbkin.analyze(mbkin.load("gimbal")).singularities == []
    assert mbkin.analyze(mbkin.load("bennett")).singularities == []
    (lock,) = mbkin.analyze(mbkin.load("gimbal", angle=0.0)).singularities
    assert (lock.kind, lock.body) == ("lock", "platform")
    assert_allclose(np.abs(lock.direction), (0, 1, 0), atol=1e-9)
    assert of_kind(mbkin.analyze(linkages.parallelogram(0.0)).singularities, "branch point")


def test_slider_locks_at_both_dead_centres():
    motion = mbkin.move(mbkin.load("slider_crank", angle=1.0), {"input": np.linspace(0, 6, 5)})
    locks = mbkin.singularities(motion, bodies=["slider"])
    assert [(lock.kind, lock.body) for lock in locks] == [("lock", "slider")] * 2
    assert [lock.drive["input"] for lock in locks] == pytest.approx([np.pi - 1, 2 * np.pi - 1])
    assert_allclose(np.abs(locks[0].direction), (1, 0, 0), atol=1e-6)


def test_rocker_angle_fails_as_a_coordinate_where_the_rocker_turns_back():
    motion = mbkin.move(linkages.four_bar(), {"input": np.linspace(0, 2 * np.pi, 4)})
    found = of_kind(mbkin.singularities(motion, coordinates=["output"]), "coordinate singularity")
    # There the crank and the coupler lie in line.
    stretched, folded = (np.arccos((16 + r**2 - 9) / (8 * r)) for r in (4.5, 2.5))
    assert [each.drive["input"] for each in found] == pytest.approx([stretched, np.pi + folded])
    assert not of_kind(mbkin.singularities(motion), "coordinate singularity")


def test_limit_is_a_dead_point_and_no_branch_point():
    with pytest.raises(mbkin.MotionError, match="dead point"):
        mbkin.move(linkages.four_bar(4, 3, 2, 2), {"input": [0, 1, 2]})


def test_two_link_arm_locks_when_stretched():
    m = Mechanism(dim=2)
    m.body("upper", {"shoulder": (0, 0), "elbow": (1, 0)})
    m.body("fore", ["elbow", m.node("wrist", (1, 1))])
    m.particle("hand", "wrist")
    m.revolute("ground", "upper", "shoulder", name="shoulder")
    m.revolute("upper", "fore", "elbow", name="elbow")
    m.spherical("fore", "hand", "wrist")
    motion = mbkin.move(m, {"shoulder": [0.5, 0.5], "elbow": [0, -2]})
    (lock,) = mbkin.singularities(motion)
    assert (lock.kind, lock.body) == ("lock", "hand")
    assert lock.drive["elbow"] == pytest.approx(-np.pi / 2)
    assert_allclose(np.abs(lock.direction), (np.cos(0.5), np.sin(0.5), 0), atol=1e-6)


@pytest.mark.parametrize("seed", [0, 1, 47, 60, 151, 212, 257])
def test_six_hinge_arm_locks_wherever_its_determinant_changes_sign(seed):
    """The later seeds have a lock close to an end of the motion, or to another lock."""
    rng = np.random.default_rng(seed)
    points, axes = rng.uniform(-1, 1, (6, 3)), rng.normal(size=(6, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    angles, t = rng.uniform(-3, 3, 6), np.linspace(0, 1, 2001)
    m, parent, screws = Mechanism(), "ground", []
    turn, shift = Rotation.identity(len(t)), np.zeros(3)
    for k in range(6):
        m.revolute(parent, parent := m.body(f"link{k}"), points[k], axes[k], name=f"j{k}")
        axis, point = turn.apply(axes[k]), turn.apply(points[k]) + shift
        screws.append(np.hstack([axis, np.cross(point, axis)]))
        own = Rotation.from_rotvec(axis * angles[k] * t[:, None])
        turn, shift = own * turn, own.apply(shift - point) + point
    changes = np.diff(np.sign(np.linalg.det(np.stack(screws, axis=1)))) != 0
    motion = mbkin.move(m, {f"j{k}": [0, angle] for k, angle in enumerate(angles)})
    locks = mbkin.singularities(motion, bodies=["link5"])
    assert [lock.step for lock in locks] == pytest.approx(t[1:][changes], abs=6e-4)


def test_unknown_names_are_refused():
    motion = swing_gimbal(2)
    for options in ({"bodies": ["platfrom"]}, {"coordinates": ["outre", "middle", "inner"]}):
        with pytest.raises(mbkin.InputError, match="did you mean"):
            mbkin.singularities(motion, **options)
