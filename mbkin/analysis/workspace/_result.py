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
    """The reach of a node, as `workspace` returns it.

    Lengths are in the model's unit, and angles in radians. The keys of its JSON are members too,
    and hold the same.

    Attributes
    ----------
    node, body : str
        The node, and the body that carries it.
    inputs, sampled : dict
        The range (low, high) of each actuator, and of each coordinate that was sampled.
    held : dict
        The value of each coordinate that was held.
    orientation : dict or None
        The body's tilt `angles` and their `chart`, if it was held.
    directions : int
        In how many directions the node can move in a regular pose.
    poses : Poses
        The pose of each sample.
    sample_conditioning : array (samples,)
        The inverse condition number of the Jacobian in each; NaN if it was not reached.
    uncontrolled_poses, edge_poses : Poses
        The parallel singularities and the serial singularities that were found.
    extremes : Poses
        The poses that set `bounds` and `reach`.

    Examples
    --------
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
        """The number of samples that were tried."""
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
        """The serial singularities, where the node loses a direction: its `point`, and `inputs`."""
        return self._listed(self.edge_poses)

    @property
    def uncontrolled(self) -> list[dict[str, Any]]:
        """The parallel singularities, where it can move with its actuators locked; as `edges`."""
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
