"""The samples of a workspace, as pictures show them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import norm
from mbkin.model.joints._freedom import AXES
from mbkin.motion.targets._solve import Poses
from mbkin.output.document._figures import number
from mbkin.output.scene.drawing._layers import ORANGE, RED

if TYPE_CHECKING:
    from mbkin.analysis.workspace._result import Workspace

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


@dataclass(frozen=True)
class Extreme:
    """A bound of the reach: its value in `words`, and its `row` among the workspace's extremes."""

    title: str
    words: str
    row: int
    point: Floats


class Cloud:
    """`marks` goes by layer. The samples have no colour but their `conditioning`, on a `scale`."""

    def __init__(self, space: Workspace) -> None:
        self.space = space
        self.marks = {
            layer: Marks(title, colour, poses, rows, poses.position(space.body, space.node)[rows])
            for layer, title, colour, poses in (
                ("samples", "Samples", None, space.poses),
                ("edges", "Serial singularity", ORANGE, space.edge_poses),
                ("uncontrolled", "Parallel singularity", RED, space.uncontrolled_poses),
            )
            if len(rows := np.flatnonzero(poses.reached))
        }
        self.conditioning = space.sample_conditioning[space.poses.reached]
        least, most = float(self.conditioning.min()), float(self.conditioning.max())
        self.scale = (least, most) if most - least > _EVEN else (0.0, 1.0)
        self.extremes = list(_extremes(space))


def _extremes(space: Workspace) -> Iterator[Extreme]:
    points = space.extremes.position(space.body, space.node)
    measures = [("distance from the origin", norm(points))]
    for name, values in [*measures, *zip(AXES[: space.dim], points.T, strict=False)]:
        for end, row in (("greatest", int(values.argmax())), ("least", int(values.argmin()))):
            yield Extreme(f"{end} {name}", number(values[row], space.size), row, points[row])
