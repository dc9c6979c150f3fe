"""Where to stand to see a scene."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import as_input_error
from mbkin._types import Bools, Floats
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import checked_direction
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.drawing._layers import Label, Step
from mbkin.output.scene.drawing._mesh import unit
from mbkin.output.scene.drawing._placement import Placement, estimated_sizes, ink_of

_USUAL = unit(np.array([0.5, -0.78, 0.42]))
# Another side is taken only if it shows this much more of the mechanism.
_BETTER_BY = 1.2


class Camera:
    """Frames the mechanism and its axes in some `steps`; by default, in the whole scene.

    `basis` has the rows right, up, and towards the viewer, who stands in the direction `eye`.
    `points` must be in view.
    """

    def __init__(
        self, scene: Scene, steps: Sequence[int] | None = None, eye: ArrayLike | None = None
    ) -> None:
        skeleton, points = (
            scene.skeleton,
            scene.extent() if steps is None else scene.extent_of(steps),
        )
        if not len(points):
            points = skeleton.size * np.array([[-0.5, -0.5, 0], [0.5, 0.5, 0]])
        if scene.added_screws and "screws" in scene.visible:
            points = np.concatenate([points, scene.added_screws.mesh.points])
        upright = np.roll(np.eye(3), 2 - scene.up, axis=0)
        if eye is not None:
            with as_input_error():
                self.basis = _looking_from(upright @ checked_direction(eye, 3, "eye")) @ upright
        else:
            arms = (points - points[0]) @ upright.T
            self.basis = np.eye(3) if skeleton.planar else _oblique(arms) @ upright
        scene.in_view = None
        framed = scene.framed_steps() if steps is None else steps
        points = np.concatenate([points, *scene.in_frame(list(framed))])
        margin = 0.02 * skeleton.size * self.basis[:2].sum(axis=0)
        self.points: Floats = np.concatenate([points - margin, points + margin])
        scene.in_view = partial(is_within, self.basis, self.box()[:, :2])

    def box(self) -> Floats:
        """(2, 3): the least and the greatest of the points, in the basis."""
        local = self.points @ self.basis.T
        return np.array([local.min(axis=0), local.max(axis=0)])


class Lettering:
    """Places labels for an output that cannot measure them: as seen from the camera, in a window
    that is `frame` (2,) letters wide and high, where a letter has the length `letter`.
    """

    def __init__(self, scene: Scene, camera: Camera, frame: Sequence[float], letter: float) -> None:
        self._scene, middle = scene, camera.box().mean(axis=0)[:2]

        def project(points: Floats) -> Floats:
            return np.asarray((points @ camera.basis[:2].T - middle) / letter + np.divide(frame, 2))

        self._placement = Placement(project, np.array(frame), {})
        self._offsets: dict[tuple[str, int], list[float]] = {}

    def place(self, step: Step, labels: Sequence[Label]) -> tuple[Floats, Floats]:
        """The offsets and the sizes (labels, 2), in letters."""
        sizes = estimated_sizes(labels)
        ink = ink_of(self._scene.shown(step).values() if labels else ())
        offsets = self._placement.offsets(labels, sizes, ink)
        self._offsets = dict(zip(map(_subject, labels), offsets.tolist(), strict=True))
        return offsets, sizes

    def kept(self, labels: Sequence[Label]) -> tuple[Floats, Floats]:
        """The same, with the offsets of the latest `place`."""
        offsets = [self._offsets.get(_subject(label), (np.nan, np.nan)) for label in labels]
        return np.reshape(offsets, (-1, 2)), estimated_sizes(labels)


def _subject(label: Label) -> tuple[str, int]:
    """What a label names. The figures after its comma change from step to step."""
    return label.text.partition(",")[0], label.colour


def is_within(basis: Floats, corners: Floats, points: Floats) -> Bools:
    """Which points lie between the `corners` (2, 2), as seen in a basis."""
    seen = points @ basis[:2].T
    return np.asarray(((seen > corners.min(axis=0)) & (seen < corners.max(axis=0))).all(axis=1))


def _oblique(arms: Floats) -> Floats:
    """From the front right and above, but turned so that a flat model is not seen on edge."""
    arms = arms / max(float(np.abs(arms).max()), 1e-300)
    scatter = np.cov(arms.T, bias=True)
    spread, axes = np.linalg.eigh(scatter)
    flatness = 1 - np.sqrt(max(spread[0], 0.0) / max(spread[1], 1e-300))
    views = []
    for usual in (_USUAL, np.array([-_USUAL[1], -_USUAL[0], _USUAL[2]])):
        normal = axes[:, 0] * np.copysign(1.0, axes[:, 0] @ usual)
        views.append(_looking_from(unit(usual + 0.5 * flatness**2 * normal)))
    front, side = (np.linalg.det(view[:2] @ scatter @ view[:2].T) for view in views)
    return views[int(side > _BETTER_BY**2 * front + 1e-12)]


def _looking_from(towards: Floats) -> Floats:
    """The z axis points up; from above, y does."""
    right = cross(np.array([0.0, 0.0, 1.0]), towards)
    right = unit(right) if norm(right) > 1e-9 else np.array([1.0, 0.0, 0.0])
    return np.array([right, cross(towards, right), towards])
