"""What can carry a load between two bodies: the joints, and then the distances."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Bools, Floats, Ints
from mbkin.equations._pose import Pose
from mbkin.equations._system import System
from mbkin.geometry._rigid import norm, wrench_about
from mbkin.solver._thresholds import EXACT


class Members:
    """Member i has the point `start[i]` on body `a[i]`, and `end[i]` on `b[i]`.

    Rods and distances are `lines`. `reach` is a length near each, to weigh forces against moments.
    """

    def __init__(self, system: System) -> None:
        self.tables = tables = system.tables
        self.joints = system.joint_count
        distances = [each for each in tables.measures.values() if each.kind == "distance"]
        self.distances = {each.name: self.joints + i for i, each in enumerate(distances)}
        bodies = np.array([[*map(tables.body, each.bodies)] for each in distances], np.intp)
        ends = tables.scaled(np.reshape([each.vectors for each in distances], (-1, 2, 3)))
        self.a: Ints = np.r_[tables.a, bodies.reshape(-1, 2)[:, 0]]
        self.b: Ints = np.r_[tables.b, bodies.reshape(-1, 2)[:, 1]]
        self.start: Floats = np.concatenate([tables.point, ends[:, 0]])
        self.end: Floats = np.concatenate([tables.point_b, ends[:, 1]])
        welds = np.flatnonzero(~tables.placed)
        self.start[welds] = self.end[welds] = tables.weld_points
        self.is_line: Bools = np.r_[tables.rod, np.ones(len(distances), bool)]
        self.lines: Ints = np.flatnonzero(self.is_line)
        self.reach: Floats = np.r_[system.edge_length[: self.joints], np.ones(len(distances))]

    def __len__(self) -> int:
        return len(self.a)

    @cached_property
    def names(self) -> list[str]:
        return [*self.tables.joint_index, *self.distances]

    def index(self, name: str) -> int:
        for known in (self.tables.joint_index, self.distances):
            if isinstance(name, str) and name in known:
                return known[name]
        raise InputError(unknown_name("joint", name, self.names))

    def line(self, name: str) -> int:
        if not self.is_line[index := self.index(name)]:
            kind = self.tables.joints[index].kind
            raise InputError(f"{name!r} is a {kind} joint; only a rod or a distance has a length")
        return index

    def side(self, index: int, body: str) -> int:
        """0 for a member's body a, and 1 for its body b."""
        names = [self.tables.body_names[ends[index]] for ends in (self.a, self.b)]
        if body not in names:
            raise InputError(
                f"{self.names[index]!r} joins {names[0]!r} and {names[1]!r}, not {body!r}"
            )
        return names.index(body)

    def carried(
        self, pose: Pose, through: Floats, pushes: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """What a exerts on b, (..., members, 6) about b's point, and the tensions (..., members).

        `through` (..., edges, 6) is the load that each edge must bear, and `pushes`
        (..., distances) are the forces that lengthen the distances.
        """
        ends = pose.carry(self.b, self.end)
        spans = ends[..., self.lines, :] - pose.carry(self.a[self.lines], self.start[self.lines])
        along = spans / np.maximum(norm(spans), EXACT)[..., None]
        wrenches = np.zeros((*through.shape[:-2], len(self), 6))
        joints = slice(self.joints)
        wrenches[..., joints, :] = wrench_about(-through[..., joints, :], ends[..., joints, :])
        tensions = np.zeros(wrenches.shape[:-1])
        tensions[..., self.lines] = -(wrenches[..., self.lines, 3:] * along).sum(axis=-1)
        if pushes is not None:
            tensions[..., self.joints :] = -pushes
        wrenches[..., self.lines, :3] = 0
        wrenches[..., self.lines, 3:] = -tensions[..., self.lines, None] * along
        return wrenches, tensions
