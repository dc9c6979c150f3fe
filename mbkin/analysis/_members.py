"""What can carry a load between two bodies: the joints, the distances, and then the meshes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Bools, Floats, Ints
from mbkin._words import when
from mbkin.equations._closure import Closure
from mbkin.equations._contacts import contacts_of, point_and_normal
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
        gears = list(tables.gears.values())
        self.gears = {each.name: self.joints + len(distances) + i for i, each in enumerate(gears)}
        pairs = [each.bodies for each in distances] + [each.bodies for each in gears]
        bodies = np.array([[*map(tables.body, pair)] for pair in pairs], np.intp)
        points = [each.vectors for each in distances] + [each.points for each in gears]
        ends = tables.scaled(np.reshape(points, (-1, 2, 3)))
        self.a: Ints = np.r_[tables.a, bodies.reshape(-1, 2)[:, 0]]
        self.b: Ints = np.r_[tables.b, bodies.reshape(-1, 2)[:, 1]]
        self.start: Floats = np.concatenate([tables.point, ends[:, 0]])
        self.end: Floats = np.concatenate([tables.point_b, ends[:, 1]])
        welds = np.flatnonzero(~tables.placed)
        self.start[welds] = self.end[welds] = tables.weld_points
        self.is_line: Bools = np.r_[tables.rod, np.arange(len(pairs)) < len(distances)]
        self.lines: Ints = np.flatnonzero(self.is_line)
        self.has_contacts = bool(gears or contacts_of(system))
        self.reach: Floats = np.r_[system.edge_length[: self.joints], np.ones(len(pairs))]

    def __len__(self) -> int:
        return len(self.a)

    @cached_property
    def names(self) -> list[str]:
        return [*self.tables.joint_index, *self.distances, *self.gears]

    def index(self, name: str) -> int:
        for known in (self.tables.joint_index, self.distances, self.gears):
            if isinstance(name, str) and name in known:
                return known[name]
        raise InputError(unknown_name("joint", name, self.names))

    def line(self, name: str) -> int:
        if not self.is_line[index := self.index(name)]:
            kind = self.kind(index) + when(index < self.joints, " joint")
            raise InputError(f"{name!r} is a {kind}; only a rod or a distance has a length")
        return index

    def kind(self, index: int) -> str:
        if index < self.joints:
            return self.tables.joints[index].kind
        return "distance" if self.is_line[index] else self.tables.gears[self.names[index]].kind

    def points(self, closure: Closure, pose: Pose) -> Floats:
        """(..., members, 3): where each acts. That is b's point, or the point of contact."""
        points = pose.carry(self.b, self.end)
        if self.has_contacts:
            points = points.copy()
            for _, edge in contacts_of(closure.system):
                points[..., edge, :] = point_and_normal(pose, edge)[0]
            if self.gears:
                points[..., -len(self.gears) :, :] = closure.gears.points(pose)
        return points

    def side(self, index: int, body: str) -> int:
        """0 for a member's body a, and 1 for its body b."""
        names = [self.tables.body_names[ends[index]] for ends in (self.a, self.b)]
        if body not in names:
            raise InputError(
                f"{self.names[index]!r} joins {names[0]!r} and {names[1]!r}, not {body!r}"
            )
        return names.index(body)

    def carried(
        self,
        closure: Closure,
        pose: Pose,
        through: Floats,
        pushes: Floats | None = None,
        meshes: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """What a exerts on b, (..., members, 6) about `points`, and the tensions (..., members).

        `through` (..., edges, 6) is the load that each edge must bear, `pushes` (..., distances)
        are the forces that lengthen the distances, and `meshes` (..., gears, 6) their loads on b.
        """
        ends = self.points(closure, pose)
        spans = ends[..., self.lines, :] - pose.carry(self.a[self.lines], self.start[self.lines])
        along = spans / np.maximum(norm(spans), EXACT)[..., None]
        wrenches = np.zeros((*through.shape[:-2], len(self), 6))
        joints, gears = slice(self.joints), slice(len(self) - len(self.gears), None)
        wrenches[..., joints, :] = wrench_about(-through[..., joints, :], ends[..., joints, :])
        if meshes is not None:
            wrenches[..., gears, :] = wrench_about(meshes, ends[..., gears, :])
        tensions = np.zeros(wrenches.shape[:-1])
        tensions[..., self.lines] = -(wrenches[..., self.lines, 3:] * along).sum(axis=-1)
        if pushes is not None:
            tensions[..., self.joints : gears.start] = -pushes
        wrenches[..., self.lines, :3] = 0
        wrenches[..., self.lines, 3:] = -tensions[..., self.lines, None] * along
        return wrenches, tensions
