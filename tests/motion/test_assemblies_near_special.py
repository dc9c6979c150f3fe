"""A geometry that is nearly special has complex assemblies very far out, and still a whole list."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import arms, assemblies

import mbkin


def forward(points, axes, angles):
    """The tool's displacements, and the joints' screws as columns."""
    tool, screws = np.tile(np.eye(4), (len(angles), 1, 1)), []
    for point, axis, angle in zip(points, axes, angles.T, strict=True):
        turn, place = tool[:, :3, :3] @ axis, tool[:, :3, :3] @ point + tool[:, :3, 3]
        screws.append(np.c_[turn, np.cross(place, turn)])
        step = np.tile(np.eye(4), (len(angles), 1, 1))
        step[:, :3, :3] = Rotation.from_rotvec(angle[:, None] * axis).as_matrix()
        step[:, :3, 3] = point - step[:, :3, :3] @ point
        tool = tool @ step
    return tool, np.stack(screws, -1)


def by_many_starts(points, axes, wanted):
    """The joint angles that Newton's method reaches from 200 starts, with repeats."""
    angles = np.random.default_rng(1).uniform(-np.pi, np.pi, (200, 6))
    for _ in range(60):
        tool, screws = forward(points, axes, angles)
        left = wanted @ np.linalg.inv(tool)
        errors = np.c_[Rotation.from_matrix(left[:, :3, :3]).as_rotvec(), left[:, :3, 3]]
        steps = np.linalg.solve(screws, errors[..., None])[..., 0]
        angles += steps / np.maximum(2 * np.abs(steps).max(axis=1, keepdims=True), 1)
    return angles[np.abs(errors).max(axis=1) < 1e-13]


def check_ur5(error, seed, wrist=None):
    rng = np.random.default_rng(seed)
    points, axes = (each + error * rng.normal(size=(6, 3)) for each in (arms.POINTS, arms.AXES))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    angles = rng.uniform(-3, 3, (1, 6))
    angles[0, 4] = angles[0, 4] if wrist is None else wrist
    (wanted,), _ = forward(points, axes, angles)
    found = mbkin.assemblies(assemblies.serial_arm(points, axes), poses={"tool": wanted})
    ours = np.transpose([found.value(f"q{k}") for k in range(6)])
    theirs = by_many_starts(points, axes, wanted)
    same = np.abs(np.exp(1j * ours[:, None]) - np.exp(1j * theirs)).max(axis=2) < 1e-5
    assert found.complete
    assert same.any(axis=1).all()
    assert (same.sum(axis=0) == 1).all()
    return found


def test_a_calibrated_ur5_has_the_poses_that_many_starts_find():
    found = check_ur5(1e-4, 0)
    # A general arm has 16, and a count that falls short must say so.
    assert found.complex_count == 16 or "count_is_bound" in [d.code for d in found.diagnostics]


@pytest.mark.slow
@pytest.mark.parametrize("error", 10.0 ** -np.arange(2, 9))
def test_so_it_has_for_errors_of_any_size(error):
    check_ur5(error, 1)


@pytest.mark.slow
@pytest.mark.parametrize("error", [1e-5, 1e-3])
def test_at_its_wrist_singularity_it_has_more_poses_than_an_exact_ur5_ever_has(error):
    assert len(check_ur5(error, 3, wrist=0)) > 8


@pytest.mark.slow
@pytest.mark.parametrize("error", [1e-6, 1e-4, 1e-3])
def test_an_octahedral_platform_keeps_its_poses_when_its_joints_part(error):
    rng = np.random.default_rng(0)
    corners = np.exp(1j * np.pi / 3 * np.arange(6))
    corners = np.c_[corners.real, corners.imag, np.arange(6) % 2] + 0.1 * rng.normal(size=(6, 3))
    ends = corners[[[0, 2, 2, 4, 4, 0], [1, 1, 3, 3, 5, 5]]]
    exact, found = (
        mbkin.assemblies(assemblies.platform_on_rods(*ends + each * rng.normal(size=ends.shape)))
        for each in (0, error)
    )
    assert (exact.complete, exact.complex_count, found.complete) == (True, 16, True)
    places = [
        np.hstack([each.position("top", f"B{k}") for k in (0, 2, 4)]) for each in (exact, found)
    ]
    apart = np.abs(places[0][:, None] - places[1]).max(axis=2)
    assert sorted(apart.argmin(axis=1)) == list(range(len(found)))
    assert np.median(apart.min(axis=1)) < 30 * error
