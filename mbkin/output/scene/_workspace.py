"""A mechanism amid its workspace: the reference pose, and then some telling ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._errors import split_cautions
from mbkin._types import Floats, Ints
from mbkin.analysis.workspace._result import Workspace
from mbkin.geometry._rigid import norm
from mbkin.motion._solve import Poses
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._layers import ORANGE, RED, Step
from mbkin.output.scene._scene import PoseScene, marked

# Conditioning that varies by less than this is the same everywhere.
_EVEN = 1e-6


@dataclass(frozen=True)
class Marks:
    """The node's `points` in some `poses`, whose numbers there are `rows`."""

    title: str
    colour: int | None
    poses: Poses
    rows: Ints
    points: Floats


class WorkspaceScene(PoseScene):
    """`marks` goes by layer. The samples have no colour but their `conditioning`, on a `scale`."""

    def __init__(self, space: Workspace) -> None:
        choices = Choices(hide=["labels"])  # They would be lost in the cloud.
        super().__init__(space.poses.mechanism, choices)
        self.space, self.warnings = space, marked(split_cautions(space.notes)[0])
        self.marks = {
            layer: Marks(title, colour, poses, rows, poses.position(space.body, space.node)[rows])
            for layer, title, colour, poses in (
                ("samples", "Samples", None, space.poses),
                ("edges", "Edge of reach", ORANGE, space.edges),
                ("uncontrolled", "Loss of control", RED, space.uncontrolled),
            )
            if len(rows := np.flatnonzero(poses.reached))
        }
        self.conditioning = space.conditioning[space.poses.reached]
        least, most = float(self.conditioning.min()), float(self.conditioning.max())
        self.scale = (least, most) if most - least > _EVEN else (0.0, 1.0)
        farthest = int(norm(space.extremes.position(space.body, space.node)).argmax())
        shown = [("greatest reach", space.extremes, farthest)]
        shown += [(m.title.lower(), m.poses, 0) for m in self.marks.values() if m.colour]
        self._posed = [(name, PoseScene(poses.at(k), choices)) for name, poses, k in shown]

    def __len__(self) -> int:
        return 1 + len(self._posed)

    def caption(self, number: int) -> str:
        return self._posed[number - 1][0] if number else super().caption(0)

    def step(self, number: int) -> Step:
        if not number:
            return super().step(0)
        return replace(self._posed[number - 1][1].step(0), caption=self.caption(number))

    def extent(self) -> Floats:
        posed = (scene.extent() for _, scene in self._posed)
        return np.concatenate([super().extent(), *posed, *(m.points for m in self.marks.values())])
