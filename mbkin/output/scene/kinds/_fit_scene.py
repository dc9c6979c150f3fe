"""A fitted mechanism in motion, among its targets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mbkin._diagnostics import note
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.design._finish import refined
from mbkin.design._result import Fit, task_of
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._measures import NodeRows
from mbkin.geometry._rigid import apply, move_point, norm, rotation_matrix
from mbkin.motion.drives._drive import Drive
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import marked
from mbkin.output.scene.drawing._layers import MAGENTA, Drawing, Label, Step
from mbkin.output.scene.drawing._mesh import dots, lines, merge
from mbkin.output.scene.kinds._motion_scene import MotionScene
from mbkin.solver.rank._ranked import rank_of

# The motion has about this many steps, so that its traces are smooth.
_STEPS = 90
# Up to this many targets are numbered.
_NUMBERED = 8


class FitScene(MotionScene):
    """Each target is drawn as the outline that a point, a body or a hinge's arm should have."""

    _has_axes = False

    def __init__(self, found: Fit, choices: Choices) -> None:
        task = task_of(found)
        traced = [name for name in task.points() if name in found.mechanism.nodes]
        if choices.traces is None and traced:
            choices = replace(choices, traces=traced)
        super().__init__(refined(found.motion, _STEPS), choices)
        self.warnings = marked(found.diagnostics)
        outlines = dict([*_points(found), *_bodies(found), *_arms(found)])
        shown = {*outlines, *(task.request.poses or ())}
        names = (key for key in task.request.values or () if key not in shown)
        if left := [key for key in names if key.rpartition(".")[0] not in shown]:
            words = f"The targets of {listed(left)} have no place in the picture."
            self.notes.append(note("not_drawn", words, left))
        self._targets = self._drawn(list(outlines.values()), task.count)
        self.want("targets")

    def _drawn(self, outlines: list[Floats], count: int) -> Drawing:
        items, meshes, labels = np.arange(count), [], []
        for outline in outlines:
            corners = outline.swapaxes(0, 1)
            meshes += [lines(start, end, items) for start, end in pairwise(corners)]
            meshes.append(dots(corners[0], items))
        if outlines and count <= _NUMBERED:
            labels = [Label(str(k), at, MAGENTA) for k, at in enumerate(outlines[0][:, 0])]
        mesh = self.skeleton.on_top(merge(meshes))
        names = [f"target {k}" for k in range(count)]
        return Drawing(mesh, names, np.full(count, MAGENTA), {"target": items}, labels=labels)

    def step(self, number: int) -> Step:
        return super().step(number).adding({"targets": self._targets})

    def extent(self) -> Floats:
        return np.concatenate([super().extent(), self._targets.mesh.points])

    def extent_of(self, steps: Sequence[int]) -> Floats:
        return np.concatenate([super().extent_of(steps), self._targets.mesh.points])


def _points(found: Fit) -> Iterator[tuple[str, Floats]]:
    """(targets, 2, 3): from where a node should be to where it is."""
    motion, tables = found.motion, rank_of(found.motion).system.tables
    for node, goals in task_of(found).points().items():
        if node in tables.nodes and f"{node}.origin_x" not in found.errors:
            reached = motion.position(tables.body_names[tables.carrier_of(node)], node)
            yield node, np.stack([np.where(np.isnan(goals), reached, goals), reached], 1)


def _bodies(found: Fit) -> Iterator[tuple[str, Floats]]:
    """From the origin of a body's frame through its nodes, as they should lie."""
    system, mechanism = rank_of(found.motion).system, found.mechanism
    for body, given in (task_of(found).request.poses or {}).items():
        drive, poses = Drive(system).read(None, {body: given}), found.motion.displacement(body)
        origin, turns = mechanism.frame(body)[0], poses[:, :3, :3]
        origins = move_point(poses, origin)
        for channel, values in zip(drive.channels, drive.values.T, strict=True):
            if isinstance(channel.rows, NodeRows):
                origins[:, channel.rows.axis] = values
            elif system.dim == 2:
                turns = rotation_matrix(values[:, None] * (0, 0, 1))
        turns = next(iter(drive.rotations.values()), turns)
        own = system.tables.world(system.tables.points_of(np.array([system.tables.body(body)]))[1])
        arms = own[np.sort(np.unique(own.round(9), axis=0, return_index=True)[1])] - origin
        # It starts at the corner that lies furthest out, where there is room for a number.
        arms = np.roll(arms, -int(norm(arms).argmax()), 0)
        yield body, origins[:, None] + apply(turns[:, None], np.r_[arms, arms[:1]])


def _arms(found: Fit) -> Iterator[tuple[str, Floats]]:
    """From the furthest point of a hinge's body b to the hinge, at the angle that is asked."""
    system = rank_of(found.motion).system
    tables = system.tables
    for name in (name for name in found.errors if name in tables.joint_index):
        column, edge = coordinates_named(system, name)[0].column, tables.joint_index[name]
        if column is not None and system.is_angle[column]:
            arms = tables.points_of(tables.b[[edge]])[1] - tables.point[edge]
            turns = rotation_matrix(-found.errors[name][:, None] * system.turn[column])
            ends = tables.point[edge] + (turns @ arms[norm(arms).argmax()])[:, None] * [[1], [0]]
            poses = found.motion.displacement(tables.body_names[tables.b[edge]])
            yield name, move_point(poses[:, None], tables.world(ends))
