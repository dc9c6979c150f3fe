"""Where to stand to see a scene."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm
from mbkin.output._layers import Step
from mbkin.output._mesh import unit
from mbkin.output._scene import MotionScene, Scene

_USUAL = unit(np.array([0.5, -0.78, 0.42]))
_FEW_BODIES = 5


class Camera(NamedTuple):
    """`points` must be in view. `basis` has the rows right, up, and towards the viewer."""

    points: Floats
    basis: Floats


def choose_camera(scene: Scene, first: Step) -> Camera:
    """Frame the mechanism, and of its axes those parts that are close to it."""
    skeleton, points = scene.skeleton, scene.extent()
    if not len(points):
        points = skeleton.size * np.array([[-0.5, -0.5, 0], [0.5, 0.5, 0]])
    low, high = points.min(axis=0), points.max(axis=0)
    basis = np.eye(3) if skeleton.planar else _oblique(points - (low + high) / 2)
    # The poles are the subject of a pole plan, but in a motion they come and go.
    reach = 0.25
    if skeleton.planar and not isinstance(scene, MotionScene):
        reach = 2.0 if len(skeleton.bodies) <= _FEW_BODIES else 0.5
    for layer in ("screw_axes", "relative_axes"):
        if layer in scene.visible and layer in first.drawings:
            axes = first.drawings[layer].mesh.points
            gap = norm(axes - np.clip(axes, low, high)) / skeleton.size
            points = np.concatenate([points, axes[gap < reach]])
    margin = 0.03 * skeleton.size
    return Camera(np.concatenate([points - margin, points + margin]), basis)


def _oblique(arms: Floats) -> Floats:
    """From the front right and above, but turned so that a flat model is not seen on edge."""
    arms = arms / max(float(np.abs(arms).max()), 1e-300)
    spread, axes = np.linalg.eigh(np.cov(arms.T, bias=True))
    flatness = 1 - np.sqrt(max(spread[0], 0.0) / max(spread[1], 1e-300))
    normal = axes[:, 0] * np.copysign(1.0, axes[:, 0] @ _USUAL)
    towards = unit(_USUAL + 0.5 * flatness**2 * normal)
    right = unit(cross(np.array([0.0, 0.0, 1.0]), towards))
    return np.array([right, cross(towards, right), towards])
