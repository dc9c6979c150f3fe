"""What `workspace` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.model._kinds import AXES
from mbkin.motion._solve import Poses

SAMPLE, EDGE, UNCONTROLLED = "sample", "edge", "uncontrolled"


@dataclass(frozen=True, eq=False)
class Workspace:
    """Where a node can go. Lengths are in the model's unit, and angles in radians.

    - `node`, `body`: the node, and the body that carries it.
    - `inputs`: the (low, high) of each actuator; `sampled`: the same for what was sampled.
    - `held`: values by coordinate; `oriented`: whether the body's orientation was held.
    - `poses`: the samples, a `Poses`; `points` (samples, 3): the node in each, or NaN.
    - `conditioning` (samples,): the Jacobian's least singular value over its greatest, or NaN.
    - `directions`: in how many directions the node can move in an ordinary pose.
    - `edges`: `Poses` in which the node loses one of those.
    - `uncontrolled`: `Poses` in which the mechanism can move with its actuators locked. Both
      start with the pose that is nearest to the reference pose.
    - `extremes`: `Poses` that set `bounds` (2, 3), the least and the greatest x, y and z, and
      `reach` (2,), the least and the greatest distance from the origin.
    - `notes`: sentences on what was assumed.
    """

    node: str
    body: str
    inputs: dict[str, tuple[float, float]]
    sampled: dict[str, tuple[float, float]]
    held: dict[str, float]
    oriented: bool
    poses: Poses
    conditioning: Floats
    directions: int
    edges: Poses
    uncontrolled: Poses
    extremes: Poses
    notes: list[str]

    def _points(self, poses: Poses) -> Floats:
        return poses.position(self.body, self.node)

    @cached_property
    def points(self) -> Floats:
        """(samples, 3): where the node is; NaN in a sample that was not reached."""
        return self._points(self.poses)

    @property
    def bounds(self) -> Floats:
        """(2, 3): the corners of the box round the node's reach."""
        points = self._points(self.extremes)
        return np.array([points.min(axis=0), points.max(axis=0)])

    @property
    def reach(self) -> Floats:
        """(2,): the node's least and greatest distance from the origin."""
        distances = norm(self._points(self.extremes))
        return np.array([distances.min(), distances.max()])

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns that `pandas.DataFrame` takes: the samples, and then the singular poses.

        They are "kind" ("sample", "edge" or "uncontrolled"), "reached", "conditioning", and then
        "node:NAME.x" and so on, and "input:NAME" for each actuator. A sample that was not reached
        keeps the values that were asked for.
        """
        sets = {SAMPLE: self.poses, EDGE: self.edges, UNCONTROLLED: self.uncontrolled}
        singular = np.full(len(self.edges) + len(self.uncontrolled), np.nan)
        columns: dict[str, NDArray[Any]] = {
            "kind": np.repeat(list(sets), [len(each) for each in sets.values()]),
            "reached": np.concatenate([each.reached for each in sets.values()]),
            "conditioning": np.concatenate([self.conditioning, singular]),
        }

        def values(poses: Poses, name: str, axis: int | None) -> Floats:
            if name in poses.drive:
                return poses.drive[name]
            return poses.value(name) if axis is None else self._points(poses)[:, axis]

        axes = enumerate(AXES[: self.poses.mechanism.dim])
        named: list[tuple[str, str, int | None]] = [
            ("node", f"{self.node}.{x}", k) for k, x in axes
        ]
        for group, name, axis in [*named, *(("input", name, None) for name in self.inputs)]:
            parts = [values(each, name, axis) for each in sets.values() if len(each)]
            columns[f"{group}:{name}"] = np.concatenate(parts)
        return columns
