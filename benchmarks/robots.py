"""A UR5 and a Stewart platform as plain numbers, with their answers."""

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.problems import require

# The UR5's axes, stretched out, from its published dimensions in metres. That pose is singular.
UR5_POINTS = np.array(
    [
        (0, 0, 0.089159),
        (0, 0.13585, 0.089159),
        (0.425, 0.01615, 0.089159),
        (0.81725, 0.01615, 0.089159),
        (0.81725, 0.10915, 0.089159),
        (0.81725, 0.10915, -0.005491),
    ]
)
UR5_AXES = np.array([(0, 0, 1), (0, 1, 0), (0, 1, 0), (0, 1, 0), (0, 0, -1), (0, 1, 0)], float)
UR5_TOOL = np.array([0.81725, 0.19145, -0.005491])
UR5_SWING, STEWART_STROKE = 0.8, 0.03


def curve(count, amplitude):
    """(count, 6): joint k at amplitude times sin(k t), over one period."""
    return amplitude * np.sin(np.outer(np.linspace(0, 2 * np.pi, count), np.arange(1, 7)))


def ur5_displacements(angles):
    result = np.tile(np.eye(4), (len(angles), 1, 1))
    for point, axis, angle in zip(UR5_POINTS, UR5_AXES, angles.T, strict=True):
        step = np.tile(np.eye(4), (len(angles), 1, 1))
        step[:, :3, :3] = Rotation.from_rotvec(angle[:, None] * axis).as_matrix()
        step[:, :3, 3] = point - step[:, :3, :3] @ point
        result = result @ step
    return result


def ur5_targets(count):
    """Reachable displacements of the tool, from joint values all over their range."""
    return ur5_displacements(np.random.default_rng(0).uniform(-np.pi, np.pi, (count, 6)))


def check_tool(found, wanted, least_share=1.0):
    errors = np.abs(found - wanted).max(axis=(1, 2))
    share = (errors < 1e-8).mean()
    require(share >= least_share, f"only {share:.1%} of the tool's poses are right")


def stewart_points(mechanism):
    """The feet and the heads (6, 3) of the catalogue's platform."""
    ends = [[mechanism.nodes[f"{end}{k}"].point for k in range(1, 7)] for end in ("foot", "head")]
    return np.array(ends)


def check_platform(heads_found, feet, heads, strokes):
    """The legs have their lengths, the platform is rigid, and it never jumps."""
    lengths = np.linalg.norm(heads - feet, axis=-1) + strokes
    error = np.abs(np.linalg.norm(heads_found - feet, axis=-1) - lengths).max()
    spans = [
        np.linalg.norm(h[..., None, :] - h[..., None, :, :], axis=-1) for h in (heads_found, heads)
    ]
    error = max(error, np.abs(spans[0] - spans[1]).max())
    require(error < 1e-8, f"the platform misses by {error:.2g}")
    path = np.concatenate([heads[None], heads_found])
    jump = np.abs(np.diff(path, axis=0)).max() / np.abs(np.diff(strokes, axis=0)).max()
    require(jump < 20, "the platform has changed its assembly")
