"""Each joint as a chain of single pairs: a hinge, a slider, a ball or a weld."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mbkin._types import Floats
from mbkin.equations._pose import Kinematics
from mbkin.geometry._rigid import exp, invert, perpendiculars, rotation_vector
from mbkin.solver.assemblies._conditions import (
    Conditions,
    across_slide,
    point,
    same_direction,
    same_turn,
)
from mbkin.solver.rank._gimbals import Gimbal

# A screw stands for every pair that is not algebraic.
TURN, SLIDE, BALL, WELD, SCREW = "turn", "slide", "ball", "weld", "screw"


@dataclass(frozen=True, eq=False)
class Pair:
    """The frame `on_b` of body b is the frame `on_a` of body a, after the pair's own motion.

    That is along or about z. `columns` are its coordinates. A `swivel` can hold a particle.
    """

    kind: str
    a: int
    b: int
    on_a: Floats
    on_b: Floats
    columns: tuple[int, ...] = ()
    swivel: bool = False

    def flipped(self) -> Pair:
        return replace(self, a=self.b, b=self.a, on_a=self.on_b, on_b=self.on_a)

    def seen_from(self, body: int) -> Pair:
        return self if self.a == body else self.flipped()

    def held(self, motion: Floats) -> Pair:
        return replace(self, kind=WELD, on_a=self.on_a @ motion)

    def moved(self, a: int, on_a: Floats, b: int, on_b: Floats) -> Pair:
        """The same between other bodies, on which these two lie at the given displacements."""
        return replace(self, a=a, b=b, on_a=on_a @ self.on_a, on_b=on_b @ self.on_b)

    def conditions(self, dim: int) -> Conditions:
        """What holds whatever its coordinates are."""
        a, b, match = self.a, self.b, self.on_b @ invert(self.on_a)
        axis, ends = self.on_a[:3, 2], (point(self.on_a[:3, 3]), point(self.on_b[:3, 3]))
        if self.kind == SLIDE:
            return Conditions.of(a, b, across_slide(axis, dim), *ends) + same_turn(a, b, match, dim)
        centred = Conditions.of(a, b, np.eye(3)[:dim], *ends, arbitrary=True)
        if self.kind == WELD:
            return centred + same_turn(a, b, match, dim)
        if self.kind == TURN and dim == 3:
            return centred + same_direction(a, b, axis, match)
        return centred

    def motion(self, on_a: Floats, on_b: Floats) -> Floats:
        """(..., 4, 4): its own, between displacements of its two bodies."""
        return np.asarray(invert(on_a @ self.on_a) @ on_b @ self.on_b)

    def values(self, motion: Floats) -> Floats:
        """(..., columns), with a ball's turn as a rotation vector."""
        if self.kind == BALL:
            return rotation_vector(motion[..., :3, :3])
        if self.kind == SLIDE:
            return motion[..., 2, 3:]
        return np.asarray(np.arctan2(motion[..., 1, :1], motion[..., 0, :1]))


def frame_at(origin: Any, axis: Floats | None = None) -> Floats:
    frame = np.eye(4)
    frame[:3, 3] = origin
    if axis is not None:
        frame[:3, :3] = np.transpose([*perpendiculars(axis), axis])
    return frame


def screwed(turn: Any, slide: Any) -> Floats:
    """(..., 4, 4): a turn about z and a slide along it."""
    return exp(np.multiply.outer(turn, np.eye(6)[2]) + np.multiply.outer(slide, np.eye(6)[5]))


def pairs_of(kinematics: Kinematics) -> tuple[list[Pair], int]:
    """The pairs of all joints but rods, and the number of bodies, with those inside the joints."""
    system, tables = kinematics.system, kinematics.system.tables
    offsets = dict(zip(kinematics.offsets[0].tolist(), kinematics.offsets[1], strict=True))
    pairs, count = [], len(tables.bodies)
    for edge in np.flatnonzero(~tables.rod).tolist():
        a, place, column = int(tables.a[edge]), tables.point[edge], int(system.first[edge])
        frame = frame_at(place)
        chain = [] if system.width[edge] else [Pair(WELD, a, count, frame, frame)]
        while column < system.first[edge + 1]:
            turn, slide = system.turn[column], system.slide[column]
            is_algebraic = not (system.is_guided[column] or (turn.any() and slide.any()))
            kind = SCREW if not is_algebraic else TURN if turn.any() else SLIDE
            frame, width = frame_at(place, turn if turn.any() else slide), 1
            if system.ball[column] and system.dim == 3:
                kind, frame, width = BALL, frame_at(place), 3
                frame[:3, :3] = system.turn[column : column + 3].T
            ends = chain[-1].b if chain else a, count + len(chain)
            columns = tuple(range(column, column + width))
            chain.append(Pair(kind, *ends, frame, frame, columns, bool(system.ball[column])))
            column += width
        on_b = invert(offsets.get(edge, np.eye(4))) @ chain[-1].on_b
        pairs += [*chain[:-1], replace(chain[-1], b=int(tables.b[edge]), on_b=on_b)]
        count += len(chain) - 1
    return pairs, count


def with_balls(pairs: list[Pair], gimbals: list[Gimbal]) -> list[Pair]:
    """A ball in place of each gimbal's hinges. The bodies inside it ride on its first body."""
    for each in gimbals:
        columns, frame = tuple(each.columns.tolist()), frame_at(each.centre)
        hinges = [pair for pair in pairs if {*pair.columns} & {*columns}]
        inside = {end for pair in hinges for end in (pair.a, pair.b)} - {each.a, each.b}
        pairs = [
            *(pair for pair in pairs if pair not in hinges),
            *(Pair(WELD, each.a, body, frame, frame) for body in sorted(inside)),
            Pair(BALL, each.a, each.b, frame, frame, columns, swivel=True),
        ]
    return pairs
