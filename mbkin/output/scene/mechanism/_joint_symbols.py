"""Symbols for joints, read off their freedoms: a barrel turns, a rail slides, a ball is a ball."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, dot, invert, move_point
from mbkin.model._items import GROUND, are_points
from mbkin.model.joints._freedom import Freedom
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._layers import JOINT_GREY, MAGENTA, Drawing
from mbkin.output.scene.drawing._mesh import (
    BALL,
    BAR,
    BARREL,
    BOX,
    EMPTY,
    Mesh,
    dots,
    lines,
    merge,
    revolve,
    unit,
)
from mbkin.output.scene.mechanism._curves import plain_lines
from mbkin.output.scene.mechanism._gears import strands
from mbkin.output.scene.mechanism._member_ends import release_symbols
from mbkin.output.scene.mechanism._planar_joints import FlatJoints
from mbkin.output.scene.mechanism._skeleton import Skeleton

# Beyond so many joints in space, their symbols shrink.
_ROOM_FOR = 12


class JointSymbols:
    """The joints, and after them the couplings and the meshes, as items.

    `redundant` is None if that is not known. `poses` lets rails span the travel. In the plane the
    symbols are a textbook's, and come with `supports` for the ground.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        redundant: Collection[str] | None,
        poses: Floats | None,
        colours: Ints,
    ) -> None:
        self._skeleton, self._solid, self._poses = skeleton, not skeleton.large, poses
        gears = skeleton.tables.gears.values()
        couplings = [each.name for each in skeleton.couplings] + [each.name for each in gears]
        self.names = skeleton.joints.names() + couplings
        self.kinds = skeleton.tables.kind_names + ["coupling"] * len(skeleton.couplings)
        self.kinds += [each.kind for each in gears]
        stressed = set(redundant or ())
        self._redundant = np.array([name in stressed for name in self.names], dtype=bool)
        self._rods = np.flatnonzero(skeleton.tables.rod)
        tables, ends = skeleton.tables, skeleton.member_ends
        groups = [each for each in tables.by_kind() if not each[0].is_rod]
        # A support has its symbol among the ground's.
        self._groups = [
            (kind, np.setdiff1d(own, np.r_[ends, tables.supports])) for kind, own in groups
        ]
        released = ((kind, np.intersect1d(own, ends)) for kind, own in groups if not kind.is_weld)
        releases = merge(
            [
                mesh
                for kind, own in released
                if len(own)
                for mesh in release_symbols(skeleton, kind, own, skeleton.radius)
            ]
        )
        self._colours = np.r_[colours, np.full(len(couplings), JOINT_GREY)]
        sides = np.concatenate([skeleton.joint_bodies, np.full((len(couplings), 2), -1)])
        self._values = {
            "joint": np.arange(len(self.names)),
            "body_a": sides[:, 0],
            "body_b": sides[:, 1],
        }
        if redundant is not None:
            self._values["redundant"] = self._redundant.astype(np.intp)
        self._flat = self.supports = None
        links = merge([self._coupling_lines(), *self._racks_and_belts()])
        if skeleton.planar and self._solid:
            self._flat = flat = FlatJoints(skeleton, self._travel, still=poses is None)
            self._plain, self.supports = merge([flat.riding, links]), flat.supports
            bold = merge([flat.marks(self._redundant), links])
        else:
            links = merge([links, *self._tracks()])
            self._plain = merge([*self._rigid(1.0), links])
            bold = merge([*self._rigid(1.3), links]) if self._solid else self._plain
        self._plain = merge([self._plain, releases])
        self._bold = bold.only(self._redundant[bold.item])

    def draw(self, pose: Floats | None, *, rods: bool = True) -> dict[str, Drawing]:
        """The layers of all joints and of the redundant ones, after the displacements `pose`."""
        joints = Drawing(self._plain, self.names, self._colours, self._values)
        stressed = replace(joints, mesh=self._bold, colours=np.full(len(self.names), MAGENTA))
        if pose is not None:
            joints, stressed = joints.moved(pose), stressed.moved(pose)
        rollers = self._flat.rollers(pose) if self._flat else EMPTY
        if len(self._rods) or rollers.cells:
            bars = self._rod_bars(self._rods[: None if rods else 0], pose)
            bold = self._rod_bars(self._rods[self._redundant[self._rods]], pose, 1)
            joints = joints.with_mesh(merge([bars, joints.mesh, rollers]))
            stressed = stressed.with_mesh(merge([stressed.mesh, bold]))
        return {"joints": joints, "redundant_joints": stressed}

    def _rod_bars(self, rods: Ints, pose: Floats | None, above: int = 0) -> Mesh:
        skeleton = self._skeleton
        bodies, ends = skeleton.joint_bodies[rods], skeleton.joint_points[rods]
        return rod_bars(skeleton, ends, bodies, rods, pose, above)

    def _coupling_lines(self) -> Mesh:
        skeleton, items, pairs = self._skeleton, [], []
        for item, coupling in enumerate(skeleton.couplings, len(skeleton.joints)):
            places = [self._place(name, index >= 0) for name, index, _ in coupling.terms]
            is_geared = any(w.coupling == item - len(skeleton.joints) for w in skeleton.wheels)
            for other in () if is_geared and not skeleton.large else places[1:] or places:
                items.append(item)
                pairs += [places[0], other]
        bodies = np.array([body for body, _ in pairs], np.intp).reshape(-1, 2)
        ends = np.array([point for _, point in pairs]).reshape(-1, 2, 3)
        return lines(ends[:, 0], ends[:, 1], np.array(items, np.intp), bodies)

    def _racks_and_belts(self) -> Iterator[Mesh]:
        skeleton = self._skeleton
        spans = list(strands(skeleton.tables))
        for wheel in skeleton.wheels:
            if wheel.rack is not None:
                along = cross(np.array(wheel.axis), wheel.contact - wheel.centre)
                travel = np.zeros(1)
                if self._poses is not None:
                    relative = invert(self._poses[:, wheel.rack]) @ self._poses[:, wheel.body]
                    travel = (
                        (move_point(relative, wheel.centre) - wheel.centre)
                        @ along
                        / wheel.radius**2
                    )
                ends = np.array(
                    [min(travel.min(), 0) - np.pi / 2, max(travel.max(), 0) + np.pi / 2]
                )
                spans.append(
                    (wheel.coupling, wheel.rack, (wheel.contact + ends[:, None] * along)[None])
                )
        for number, carrier, ends in spans:
            items, bodies = (
                np.full(len(ends), len(skeleton.joints) + number),
                np.full(len(ends), carrier),
            )
            yield rod_bars(skeleton, ends, np.c_[bodies, bodies], items, None)

    def _tracks(self) -> Iterator[Mesh]:
        for outline in self._skeleton.curves:
            yield (line := plain_lines(outline))
            if self._solid:
                start, end, own = outline.points[:-1], outline.points[1:], slice(None, None, 2)
                yield revolve(
                    BAR, start, end, 0.6 * self._skeleton.radius, line.item[own], line.carrier[own]
                )

    def _place(self, name: str, is_joint: bool) -> tuple[int, Floats]:
        """The body and the point at which a coupled joint, measure or node's coordinate shows."""
        skeleton, tables = self._skeleton, self._skeleton.tables
        if is_joint:
            joint = tables.joint_index[name]
            return skeleton.joint_bodies[joint, 0], skeleton.joint_points[joint, 0]
        if name not in tables.measures:
            node = name.rpartition(".")[0]
            return tables.carrier_of(node), np.array(tables.nodes[node].point)
        measure = tables.measures[name]
        end = int(measure.bodies[1] != GROUND)
        body = tables.body(measure.bodies[end])
        is_point = are_points(measure)[end]
        return body, np.array(measure.vectors[end]) if is_point else skeleton.anchors[body]

    def _rigid(self, weight: float) -> Iterator[Mesh]:
        skeleton = self._skeleton
        shrink = float(np.clip(np.sqrt(_ROOM_FOR / max(len(skeleton.joints), 1)), 0.6, 1))
        for kind, items in self._groups:
            if kind.is_weld:
                # Two shapes that are welded need no sign of it.
                in_shape = np.isin(skeleton.part, skeleton.part[skeleton.shaped])
                items = items[~in_shape[skeleton.joint_bodies[items, 1]]]
            if len(items):
                axes, pitch = skeleton.tables.axes[items], skeleton.tables.pitch[items, None]
                freedoms = kind.freedoms(axes.swapaxes(0, 1), pitch, skeleton.dim)
                yield from self._symbols(items, freedoms, weight * shrink * skeleton.radius)

    def _symbols(self, items: Ints, freedoms: list[Freedom], radius: float) -> Iterator[Mesh]:
        skeleton = self._skeleton
        bodies, points = skeleton.joint_bodies[items], skeleton.joint_points[items]
        at, body = points[:, 1], bodies[:, 1]
        turns = [f.turn for f in freedoms if f.turn.any() and not f.ball]
        slides = [
            unit(f.slide + 0 * at)
            for f in freedoms
            if f.slide.any() and not (f.guide and skeleton.curves)
        ]
        for direction in slides:
            back, forth = self._travel(items, direction)
            margin = 0.12 * skeleton.unit
            start = points[:, 0] + (back - margin) * direction
            end = points[:, 0] + (forth + margin) * direction
            yield lines(start, end, items, bodies[:, 0])
            if self._solid:
                yield revolve(BOX, start, end, 0.6 * radius, items, bodies[:, 0])
        for number, axis in enumerate(turns, 1):
            # Of a chain of turns, the last is fixed in body b and the first in body a.
            side = int(number == len(turns))
            centre, carrier = points[:, side], bodies[:, side]
            half = 0.06 * skeleton.unit * axis
            if not skeleton.planar:
                yield lines(centre - half, centre + half, items, carrier)
            if self._solid:
                half = 3.2 * radius * axis
                yield revolve(BARREL, centre - half, centre + half, 2 * radius, items, carrier)
        if not self._solid:
            if skeleton.planar or not turns:
                yield dots(at, items, body)
        elif any(freedom.ball for freedom in freedoms):
            yield revolve(BALL, at, at, 2.5 * radius, items, body)
        elif not turns:
            half = radius * (3.5 * slides[0] if slides else np.array([0, 0, 1.7]))
            yield revolve(BOX, at - half, at + half, 2.5 * radius, items, body)

    def _travel(self, items: Ints, direction: Floats) -> tuple[Floats, Floats]:
        """How far (n, 1) a joint slides back and forth from its point."""
        skeleton = self._skeleton
        slid = np.zeros((1, len(items)))
        if self._poses is not None:
            poses = self._poses[:, skeleton.joint_bodies[items]]
            ends = move_point(poses, skeleton.joint_points[items])
            along = (poses[:, :, 0, :3, :3] @ direction[..., None])[..., 0]
            slid = dot(ends[:, :, 1] - ends[:, :, 0], along)
        return slid.min(axis=0)[:, None], slid.max(axis=0)[:, None]


def rod_bars(
    skeleton: Skeleton, ends: Floats, bodies: Ints, items: Ints, pose: Floats | None, above: int = 0
) -> Mesh:
    """A rod rides on neither of its bodies, so it is made afresh in each pose.

    One that lies `above` another of its kind covers it.
    """
    start, end = (ends if pose is None else move_point(pose[bodies], ends)).swapaxes(0, 1)
    line, radius = lines(start, end, items, bodies), skeleton.radius
    if skeleton.large:
        return line
    if skeleton.planar:
        level = pen.Level.ROD + 2 * above
        return merge([line, pen.outlined(start, end, pen.ROD, level, radius, items, bodies)])
    return merge([line, revolve(BAR, start, end, (1 + 0.4 * above) * radius, items, bodies)])
