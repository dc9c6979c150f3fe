"""Where to stand to see a scene."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, norm
from mbkin.output.scene._layers import Step
from mbkin.output.scene._mesh import unit
from mbkin.output.scene._scene import MotionScene, Scene

_USUAL = unit(np.array([0.5, -0.78, 0.42]))
_FEW_BODIES = 5


class Camera:
    """Frames the mechanism, and those parts of its axes that are close to it.

    `basis` has the rows right, up, and towards the viewer.
    """

    def __init__(self, scene: Scene) -> None:
        self._scene, skeleton, points = scene, scene.skeleton, scene.extent()
        if not len(points):
            points = skeleton.size * np.array([[-0.5, -0.5, 0], [0.5, 0.5, 0]])
        self._box, self._points = (points.min(axis=0), points.max(axis=0)), [points]
        self.basis = np.eye(3) if skeleton.planar else _oblique(points - points[0])
        self._reach = 0.25 * skeleton.size
        if skeleton.planar and not isinstance(scene, MotionScene):
            # The poles are the subject of a pole plan, but in a motion they come and go.
            self._reach = skeleton.size * (2.0 if len(skeleton.bodies) <= _FEW_BODIES else 0.5)

    def include(self, step: Step) -> None:
        """Make room for the axes of every mode, or for those of a motion's first step."""
        if isinstance(self._scene, MotionScene) and len(self._points) > 1:
            return
        for layer in {"screw_axes", "relative_axes"} & self._scene.visible & set(step.drawings):
            axes = step.drawings[layer].mesh.points
            self._points.append(axes[norm(axes - np.clip(axes, *self._box)) < self._reach])

    def points(self) -> Floats:
        """What must be in view, with a margin."""
        points, margin = np.concatenate(self._points), 0.03 * self._scene.skeleton.size
        return np.concatenate([points - margin, points + margin])


def _oblique(arms: Floats) -> Floats:
    """From the front right and above, but turned so that a flat model is not seen on edge."""
    arms = arms / max(float(np.abs(arms).max()), 1e-300)
    spread, axes = np.linalg.eigh(np.cov(arms.T, bias=True))
    flatness = 1 - np.sqrt(max(spread[0], 0.0) / max(spread[1], 1e-300))
    normal = axes[:, 0] * np.copysign(1.0, axes[:, 0] @ _USUAL)
    towards = unit(_USUAL + 0.5 * flatness**2 * normal)
    right = unit(cross(np.array([0.0, 0.0, 1.0]), towards))
    return np.array([right, cross(towards, right), towards])
