"""The measured axes of one pair: a bundle that fades with uncertainty, and its mean."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import dot, move_point, norm
from mbkin.geometry._screws import Screw, stacked
from mbkin.model._items import GROUND
from mbkin.motion.measured._axes import MEANINGLESS, has_axis
from mbkin.motion.measured._result import Track
from mbkin.output.scene.axes._glyphs import pitch_words
from mbkin.output.scene.axes._traces import spread
from mbkin.output.scene.drawing._layers import BLUE, INK, RED, TEAL, Drawing, Label, channels
from mbkin.output.scene.drawing._mesh import BARREL, Mesh, lines, merge, revolve
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.output.scene.readings._measured import pair_words

# More lines than this would run together.
_MOST_AXES = 60
# The least certain axis that is drawn keeps this share of its colour.
_FAINTEST = 0.15
# In sizes of the pair: half the length of an axis in the bundle, of the mean and of the step's own,
# and the farthest axis that is drawn.
_HALF, _HALF_MEAN, _HALF_OWN, _FARTHEST = 0.2, 0.27, 0.35, 1.5


class Bundle:
    """All of it rides on the other body. `known`, `certain` and `drawn` count its axes."""

    def __init__(self, track: Track, skeleton: Skeleton, body: str, other: str) -> None:
        self.name, self._skeleton = pair_words(body, other), skeleton
        self.pair = [skeleton.body_names.index(name) for name in (body, other)]
        self.layer, self._colour = (
            ("screw_axes", BLUE) if other == GROUND else ("relative_axes", RED)
        )
        self._screws, self.mean = track.axodes(body, other).fixed, track.mean_axis(body, other)
        own = np.isin(skeleton.node_body, self.pair)
        self._size = float(norm(np.ptp(skeleton.node_points[own], axis=0)))
        self._shown = has_axis(self._screws)
        self.known, self.certain = int(np.isfinite(self._screws.magnitude).sum()), self._shown.sum()
        self._middles = self._screws.point.copy()
        if self.mean.point is not None:
            # Lines that all end alike show best how their directions differ.
            along = self._screws.direction
            if other != GROUND:
                self._middles += along * dot(along, self.mean.point - self._middles)[:, None]
            paths = move_point(track.displacement(body), skeleton.anchors[self.pair[0]])
            near = paths if other == GROUND else skeleton.anchors[self.pair[0]]
            reach = _FARTHEST * self._size + norm(self.mean.point - skeleton.anchors[self.pair[0]])
            self._shown &= norm(self._middles - near) <= reach
            # The axis of a body that is carried far may lie anywhere on the way.
            self._size = max(self._size, 0.5 * float(reach - _FARTHEST * self._size))
        steps = np.flatnonzero(self._shown)
        self.steps, self.far = steps[spread(len(steps), _MOST_AXES)], self.certain - len(steps)
        self._time = track.time

    def axode(self) -> Drawing:
        screws = self._screws[self.steps]
        strength = 1 - (1 - _FAINTEST) * screws.uncertainty / MEANINGLESS
        faded = np.rint(255 - np.outer(strength, 255 - channels(np.array(TEAL)))).astype(np.intp)
        names = [f"{self.name} at step {step}" for step in self.steps.tolist()]
        values = self._values(screws) | {"time": self._time[self.steps]}
        return Drawing(self._lines(self.steps, _HALF), names, faded @ [1 << 16, 1 << 8, 1], values)

    def axes(self, step: int) -> Drawing:
        """The mean axis as a rod that is tied to the bodies, and this step's axis as a line."""
        now = np.array([step])[self._shown[[step]]]
        meshes, labels = [self._lines(now, _HALF_OWN)], []
        if self.mean.point is not None:
            half = _HALF_MEAN * self._size * self.mean.direction
            ends = self.mean.point + np.array([[-half], [half]])
            item, carrier = np.array([1]), np.array(self.pair[1:])
            meshes.append(revolve(BARREL, ends[0], ends[1], 0.004 * self._size, item, carrier))
            for body in filter(None, self.pair):
                start, carriers = self._skeleton.anchors[[body]], np.array([[body, *carrier]])
                meshes.append(lines(start, self.mean.point[None], item, carriers))
            labels.append(Label(f"mean axis of {self.name}", ends[1, 0], INK, self.pair[1]))
        if len(now):
            at = meshes[0].points[np.argmin(meshes[0].points @ self.mean.direction)]
            labels.append(
                Label(
                    f"axis of {self.name}{pitch_words(self._screws.pitch[step])}",
                    at,
                    self._colour,
                    self.pair[1],
                )
            )
        values = self._values(stacked([self._screws[step], self.mean]))
        names = [self.name, f"{self.name}: mean axis"]
        return Drawing(merge(meshes), names, np.array([self._colour, INK]), values, labels=labels)

    def _lines(self, steps: Ints, length: float) -> Mesh:
        middles, half = self._middles[steps], length * self._size * self._screws.direction[steps]
        carriers = np.full(len(steps), self.pair[1])
        return lines(middles - half, middles + half, np.arange(len(steps)), carriers)

    def _values(self, screws: Screw) -> dict[str, Floats]:
        body, other = np.tile(self.pair, (len(screws), 1)).T
        numbers = {key: getattr(screws, key) for key in ("magnitude", "direction", "point")}
        # An infinite value would spoil the range of a colour map.
        pitch = np.where(np.isinf(screws.pitch), np.nan, screws.pitch)
        rest = {"pitch": pitch, "uncertainty": screws.uncertainty}
        return {"body": body, "relative_to": other, **numbers, **rest}


def joined(drawings: list[Drawing]) -> Drawing:
    """One layer of several drawings that have the same values."""
    starts = np.cumsum([0, *(len(each.names) for each in drawings)])
    meshes = [replace(d.mesh, item=d.mesh.item + k) for d, k in zip(drawings, starts, strict=False)]
    return Drawing(
        merge(meshes),
        [name for each in drawings for name in each.names],
        np.concatenate([each.colours for each in drawings]),
        {
            key: np.concatenate([each.values[key] for each in drawings])
            for key in drawings[0].values
        },
        labels=[label for each in drawings for label in each.labels],
    )
