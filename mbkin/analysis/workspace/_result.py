"""What `workspace` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._display import Displayable
from mbkin._result import Result
from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.model.joints._freedom import AXES
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.targets._solve import Poses
from mbkin.solver.rank._ranked import tables_of

SAMPLE, EDGE, UNCONTROLLED = "sample", "edge", "uncontrolled"


@dataclass(frozen=True, eq=False, repr=False)
class Workspace(Result, Displayable):
    """What `workspace` found. Lengths are in the model's unit, and angles in radians.

    The keys of the command's JSON are its members, and hold the same.

    - `node`, `body`: the node, and the body that carries it.
    - `inputs`: the (low, high) of each actuator; `sampled`: the same for what was sampled.
    - `held`: values by coordinate; `orientation`: the body's `angles` and `chart`, if held.
    - `directions`: in how many directions the node can move in an ordinary pose.
    - `poses`: the samples, a `Poses`; `sample_conditioning` (samples,): the inverse condition
      number of the Jacobian in each, or NaN.
    - `edge_poses`, `uncontrolled_poses`: the `Poses` of `edges` and of `uncontrolled`.
    - `extremes`: the `Poses` that set `bounds` and `reach`.
    - `warnings`, `notes`, `diagnostics`: what is doubtful or assumed.

    >>> import mbkin
    >>> space = mbkin.workspace(mbkin.load("slider_crank"), "C", samples=50)
    >>> space.samples, space.directions
    (50, 1)
    """

    node: str
    body: str
    inputs: dict[str, tuple[float, float]]
    sampled: dict[str, tuple[float, float]]
    held: dict[str, float]
    orientation: dict[str, Any] | None
    directions: int
    poses: Poses
    sample_conditioning: Floats
    edge_poses: Poses
    uncontrolled_poses: Poses
    extremes: Poses

    def __repr__(self) -> str:
        return f"<Workspace of {self.node!r}: {self.reached} of {self.samples} samples reached>"

    @property
    def name(self) -> str:
        """The mechanism's name."""
        return tables_of(self.poses).name

    @property
    def dim(self) -> int:
        """2 in the plane, and 3 in space."""
        return tables_of(self.poses).dim

    @property
    def size(self) -> float:
        """About the mechanism's diameter."""
        return self.poses.size

    @property
    def angles(self) -> list[str]:
        """The coordinates among `inputs`, `sampled` and `held` that are angles."""
        names = sorted({*self.inputs, *self.sampled, *self.held})
        return [name for name in names if is_angle(self.poses.mechanism, name)]

    @property
    def samples(self) -> int:
        """How many were tried."""
        return len(self.poses)

    @property
    def reached(self) -> int:
        """How many of the samples have a pose."""
        return int(self.poses.reached.sum())

    @property
    def share(self) -> float:
        """`reached` over `samples`."""
        return self.reached / self.samples

    @property
    def edges(self) -> list[dict[str, Any]]:
        """The `point` and the `inputs` of poses in which the node loses a direction."""
        return self._listed(self.edge_poses)

    @property
    def uncontrolled(self) -> list[dict[str, Any]]:
        """The same for poses in which the mechanism can move with its actuators locked."""
        return self._listed(self.uncontrolled_poses)

    @property
    def conditioning(self) -> dict[str, float]:
        """The `least`, the `median` and the `greatest` inverse condition number of the samples."""
        ratios = np.percentile(self.sample_conditioning[self.poses.reached], (0, 50, 100))
        return dict(zip(("least", "median", "greatest"), ratios.tolist(), strict=True))

    def _listed(self, poses: Poses) -> list[dict[str, Any]]:
        return [
            {"point": point, "inputs": {name: float(poses.drive[name][k]) for name in self.inputs}}
            for k, point in enumerate(self._points(poses))
        ]

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns that `pandas.DataFrame` takes: the samples, and then the singular poses.

        They are "kind" ("sample", "edge" or "uncontrolled"), "reached", "conditioning", and then
        "node:NAME.x" and so on, and "input:NAME" for each actuator. A sample that was not reached
        keeps the values that were asked for.
        """
        sets = {SAMPLE: self.poses, EDGE: self.edge_poses, UNCONTROLLED: self.uncontrolled_poses}
        singular = np.full(len(self.edge_poses) + len(self.uncontrolled_poses), np.nan)
        columns: dict[str, NDArray[Any]] = {
            "kind": np.repeat(list(sets), [len(each) for each in sets.values()]),
            "reached": np.concatenate([each.reached for each in sets.values()]),
            "conditioning": np.concatenate([self.sample_conditioning, singular]),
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
