"""A mechanism amid its workspace: the reference pose, and then some telling ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.analysis.workspace._result import Workspace
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import PoseScene, marked
from mbkin.output.scene.drawing._cloud import Cloud
from mbkin.output.scene.drawing._layers import Step


class WorkspaceScene(PoseScene):
    cloud: Cloud
    panels = 1

    def __init__(self, space: Workspace, choices: Choices) -> None:
        choices = choices.only_layers("a workspace", "draw one of its poses").reusable()
        if "labels" not in choices.show:
            # They would be lost in the cloud.
            choices = replace(
                choices,
                hide=[
                    *([choices.hide] if isinstance(choices.hide, str) else choices.hide),
                    "labels",
                ],
            )
        super().__init__(space.poses.mechanism, choices)
        self.cloud, self.warnings = Cloud(space), marked(space.diagnostics)
        # The farthest pose and the singular ones keep the numbers by which figures choose them.
        farthest, *others = [
            (f"{m.title}: {m.words}", space.extremes, m.row) for m in self.cloud.extremes
        ]
        singular = [(m.title.lower(), m.poses, 0) for m in self.cloud.marks.values() if m.colour]
        shown = [farthest, *singular, *others]
        self._posed = [(name, PoseScene(poses.at(k), choices)) for name, poses, k in shown]

    def __len__(self) -> int:
        return 1 + len(self._posed)

    def caption(self, number: int) -> str:
        return self._posed[number - 1][0] if number else super().caption(0)

    def step(self, number: int) -> Step:
        if not number:
            return super().step(0)
        return self._finish(number, self._posed[number - 1][1].step(0).drawings)

    def extent(self) -> Floats:
        posed = (scene.extent() for _, scene in self._posed)
        return np.concatenate(
            [super().extent(), *posed, *(m.points for m in self.cloud.marks.values())]
        )
