"""Supports, hinges, sliders, slots and pitch circles."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, dot, move_point, norm
from mbkin.geometry._solids import circle
from mbkin.model.joints._freedom import Freedom
from mbkin.model.joints._kinds import freedoms_of
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._mesh import EMPTY, Mesh, merge, unit
from mbkin.output.scene.drawing._pen import Level, Z
from mbkin.output.scene.mechanism._curves import Outline
from mbkin.output.scene.mechanism._gears import Wheel
from mbkin.output.scene.mechanism._member_ends import HINGE
from mbkin.output.scene.mechanism._planar_curves import flat_symbol
from mbkin.output.scene.mechanism._skeleton import SAME_SPOT, Skeleton

# In radii: a pin through a member that goes on, and a support.
PIN, SUPPORT_HEIGHT = 0.62, 6.0
_BLOCK = 4.0, 2.4
_X, _Y = np.eye(3)[:2]
# A support keeps this cosine clear of the members that it carries.
_CLEAR = 0.65


@cache
def _pin(size: float, drop: float = 0.0) -> Mesh:
    return pen.ring((0, -drop), size, Level.PIN)


@cache
def _pinned(drop: float) -> Mesh:
    foot = -drop - SUPPORT_HEIGHT
    triangle = pen.face([(0, -drop), (-3.3, foot), (3.3, foot)], Level.SUPPORT)
    return merge([triangle, pen.hatched(-5, 5, foot)])


@cache
def _roller(drop: float) -> Mesh:
    """Without its track, which lies as low as the foot of a pinned support."""
    foot = -drop - SUPPORT_HEIGHT + 1.9
    wheels = [pen.ring((x, foot - 0.95), 0.62, Level.SUPPORT + 3) for x in (-1.7, 1.7)]
    return merge([pen.face([(0, -drop), (-3, foot), (3, foot)], Level.SUPPORT), *wheels])


@cache
def _clamp() -> Mesh:
    """The blank covers the round end of the member, which would reach into the wall."""
    stub = pen.strokes([[(-0.4, -0.9), (0.4, -0.9)]], Level.BLOCK, 1.8, "blanks")
    return merge([stub, pen.hatched(-5, 5, 0).at_height(pen.height(Level.BLOCK + 1, 1.0))])


@cache
def _weld() -> Mesh:
    return pen.strokes([[(0, -1.5), (0, 1.5)]], Level.PIN, 0.6)


@cache
def _turn_held() -> Mesh:
    return pen.face(2.0 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]), Level.BLOCK)


class FlatJoints:
    """`supports` belong to the ground. The rest has joints, and then couplings, as its items.

    `travel(joints, directions)` gives how far each slides back and forth. In a picture that is
    `still`, a support stands under a continuous member, and not on its middle line.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        travel: Callable[[Ints, Floats], tuple[Floats, Floats]],
        *,
        still: bool,
    ) -> None:
        self._skeleton, self._travel, self._still = skeleton, travel, still
        self._radius = skeleton.radius
        self._riding: list[Mesh] = []
        self._rolling: list[Mesh] = []
        self._standing: list[Mesh] = []
        self._feet: list[Floats] = []
        for item in (
            np.setdiff1d(
                np.flatnonzero(~skeleton.tables.rod),
                [*skeleton.member_ends, *(c.joint for c in skeleton.curves)],
            )
            .astype(np.intp)
            .tolist()
        ):
            self._add(item, freedoms_of(skeleton.joints[item], 2))
        for outline in skeleton.curves:
            self._add_curve(outline)
        for item in np.flatnonzero(skeleton.tables.rod).tolist():
            self._add_ends(skeleton.joint_bodies[item], skeleton.joint_points[item], item)
        for bodies, points in zip(skeleton.distance_bodies, skeleton.distance_points, strict=True):
            self._add_ends(bodies, points, None)
        for wheel in skeleton.wheels:
            self._add_wheel(wheel)
        self.supports, self.riding = merge(self._standing), merge(self._riding)
        self._rollers = merge(self._rolling)

    def rollers(self, pose: Floats | None) -> Mesh:
        """They follow their pins, and do not turn with them."""
        mesh, skeleton = self._rollers, self._skeleton
        if pose is None:
            return mesh
        pins = skeleton.joint_points[mesh.item, 1]
        shift = move_point(pose[skeleton.joint_bodies[mesh.item, 1]], pins) - pins
        return Mesh(mesh.points + shift, mesh.item, mesh.carrier, mesh.cells)

    def marks(self, chosen: Bools) -> Mesh:
        """A halo behind each chosen joint."""
        skeleton = self._skeleton
        items = np.flatnonzero(chosen[: len(skeleton.joints)] & ~skeleton.tables.rod)
        at, body = skeleton.joint_points[items, 1], skeleton.joint_bodies[items, 1]
        halos = pen.bands(at, at, 2.8 * self._radius, items, body, "solids")
        return halos.at_height(pen.height(Level.PIN - 1, self._radius))

    def _put(self, glyph: Mesh, at: Floats, up: Floats, item: int, carrier: int) -> None:
        self._riding.append(pen.placed(glyph, at, up, self._radius, item, carrier))

    def _add(self, item: int, freedoms: list[Freedom]) -> None:
        skeleton = self._skeleton
        (a, b), (on_a, on_b) = skeleton.joint_bodies[item].tolist(), skeleton.joint_points[item]
        if not freedoms:
            self._add_weld(item, a, b, on_b)
        elif freedoms[1:] and freedoms[1].slide.any():
            # It holds the turn, or nothing.
            self._put(EMPTY if freedoms[2:] else _turn_held(), on_b, _Y, item, b)
        elif freedoms[0].slide.any():
            (self._add_slot if len(freedoms) > 1 else self._add_slider)(item, freedoms[0].slide)
        elif a and b:
            size = PIN if self._goes_on(a, on_a) or self._goes_on(b, on_b) else HINGE
            self._put(_pin(size), on_b, _Y, item, b)
        else:
            at, body = (on_b, a) if a else (on_a, b)
            up = self._away(at, [_Y, -_Y, *self._sideways(at)])
            self._put(self._pin_under(body, at, up), at, up, item, 0)
            self._stand(_pinned(self._drop(body, at, up)), at, up)

    def _add_ends(self, bodies: Ints, points: Floats, item: int | None) -> None:
        """Those of a rod, or of a distance, which has its own eyes."""
        for body, at in zip(bodies.tolist(), points, strict=True):
            if not body:
                self._stand(_pinned(0.0), at, self._away(at, [_Y, -_Y, *self._sideways(at)]))
            if item is not None:
                self._put(_pin(PIN if self._goes_on(body, at) else HINGE), at, _Y, item, body)

    def _add_weld(self, item: int, a: int, b: int, at: Floats) -> None:
        ways = self._skeleton.ways_from(a or b, at)
        if a and b:
            self._put(_weld(), at, cross(Z, ways[0]) if len(ways) else _Y, item, b)
        else:
            inward = ways.sum(axis=0)
            up = unit(inward) if norm(inward) > 0.5 else self._away(at, [_Y, *self._sideways(at)])
            drop = pen.BAR * self._goes_on(a or b, at) * self._radius
            self._put(_clamp(), at - drop * up, up, item, 0)

    def _add_slider(self, item: int, axis: Floats) -> None:
        """The guide belongs to the ground if that is one of the two bodies."""
        skeleton = self._skeleton
        side = int(skeleton.joint_bodies[item, 1] > 0)
        guide, block = skeleton.joint_bodies[item, [1 - side, side]].tolist()
        at, up = skeleton.joint_points[item, side], cross(Z, axis)
        back, forth = self._reach(item, axis)
        back, forth = (back, forth) if side else (-forth, -back)
        own = (skeleton.outline.points[skeleton.outline.item == block] - at) / self._radius
        half = np.abs(own @ np.array([axis, up]).T).max(axis=0, initial=0.0)
        # A small plate round the joint is a block already.
        if not (half.min() > 1 and half.max() < 3 * _BLOCK[0]):
            half = np.array(_BLOCK)
            corners = half * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
            self._put(pen.face(corners, Level.BLOCK), at, up, item, block)
        left, right, y = back - 1.9 * half[0], forth + 1.9 * half[0], half[1] + 0.55
        if guide:
            walls = [[(left, edge), (right, edge)] for edge in (-y, y)]
            rails = pen.strokes(walls, Level.BLOCK, 1.6 * pen.INK_WIDTH)
        else:
            rails = merge([pen.hatched(left, right, -y), pen.hatched(left, right, y, 1.0)])
        self._put(rails, skeleton.joint_points[item, 1 - side], up, item, guide)

    def _add_slot(self, item: int, axis: Floats) -> None:
        """A pin in a slot of the ground is a roller."""
        skeleton = self._skeleton
        (a, b), (on_a, on_b) = skeleton.joint_bodies[item].tolist(), skeleton.joint_points[item]
        across = cross(Z, axis)
        if a:
            back, forth = self._reach(item, axis)
            slot = pen.ring((back - 4, 0), HINGE + 0.3, Level.BLOCK, (forth + 4, 0))
            self._put(slot, on_a, across, item, a)
            self._put(_pin(HINGE - 0.4), on_b, _Y, item, b)
            if not b:
                self._stand(_pinned(0.0), on_b, self._away(on_b, [_Y, -_Y]))
            return
        inward = skeleton.tables.centre - on_b
        sense = across[1] if abs(across[1]) > 0.3 else across @ inward
        up = self._away(on_b, [np.copysign(1.0, sense) * across * k for k in (1, -1)])
        back, forth = self._reach(item, cross(up, Z))
        drop = self._drop(b, on_b, up)
        self._put(pen.hatched(back - 5, forth + 5, -drop - SUPPORT_HEIGHT), on_a, up, item, 0)
        carriage = merge([_roller(drop), self._pin_under(b, on_b, up)])
        self._rolling.append(pen.placed(carriage, on_b, up, self._radius, item, b))

    def _add_curve(self, outline: Outline) -> None:
        self._riding.append(flat_symbol(outline, self._radius))
        if not outline.inside:
            body, at = (
                self._skeleton.joint_bodies[outline.joint, 1],
                self._skeleton.joint_points[outline.joint, 1],
            )
            self._put(_pin(HINGE - 0.4), at, _Y, outline.joint, int(body))

    def _add_wheel(self, wheel: Wheel) -> None:
        """A chain line, which turns with the wheel."""
        item, size = len(self._skeleton.joints) + wheel.coupling, wheel.radius / self._radius
        periods = max(round(2 * np.pi * size / 6), 6)
        corners = size * circle(8 * periods)[:, :2]
        chords = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
        drawn = np.tile([1, 1, 1, 1, 1, 0, 1, 0], periods) > 0
        self._put(pen.strokes(chords[drawn], Level.BLOCK), wheel.centre, _Y, item, wheel.body)

    def _reach(self, item: int, axis: Floats) -> tuple[float, float]:
        back, forth = self._travel(np.array([item]), axis[None])
        return back.item() / self._radius, forth.item() / self._radius

    def _stand(self, glyph: Mesh, at: Floats, up: Floats) -> None:
        """Bodies that are pinned at one spot share a support."""
        if all(norm(at - foot) > SAME_SPOT * self._skeleton.size for foot in self._feet):
            self._feet.append(at)
            self._standing.append(pen.placed(glyph, at, up, self._radius, 0, 0))

    def _goes_on(self, body: int, at: Floats) -> bool:
        """Whether a member runs through the point, unbroken."""
        ways = self._skeleton.ways_from(body, at, bars_only=True)
        skeleton, tables = self._skeleton, self._skeleton.tables
        if tables.is_node[body]:
            return bool((~tables.placed & (tables.b == body))[skeleton.member_ends].sum() > 1)
        return bool(body) and len(ways) > 1

    def _drop(self, body: int, at: Floats, up: Floats) -> float:
        ways = self._skeleton.ways_from(body, at, bars_only=True)
        under = self._still and self._goes_on(body, at) and dot(ways, up).min() > -0.3
        return pen.BAR + PIN + 1.5 * pen.INK_WIDTH if under else 0.0

    def _pin_under(self, body: int, at: Floats, up: Floats) -> Mesh:
        return _pin(PIN if self._goes_on(body, at) else HINGE, self._drop(body, at, up))

    def _sideways(self, at: Floats) -> list[Floats]:
        """A wall lies on the outside."""
        return [_X, -_X] if at[0] <= self._skeleton.tables.centre[0] else [-_X, _X]

    def _away(self, at: Floats, choices: list[Floats]) -> Floats:
        """The first way up for a support under which no member runs."""
        skeleton, near = self._skeleton, SAME_SPOT * self._skeleton.size
        here = norm(skeleton.joint_points - at) <= near
        bodies = set(skeleton.joint_bodies[here.all(axis=1)].ravel().tolist()) - {0}
        spans = np.concatenate([skeleton.joint_points, skeleton.distance_points]) - at
        ends = spans[(norm(spans) <= near).any(axis=1)].reshape(-1, 3)
        ways = [unit(ends[norm(ends) > near]), *(skeleton.ways_from(b, at) for b in bodies)]
        crowding = (-np.concatenate(ways) @ np.transpose(choices)).max(axis=0, initial=_CLEAR)
        return choices[int(crowding.argmin())]
