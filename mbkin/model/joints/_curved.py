"""Joints that follow curves: a point on a curve, and two outlines in contact."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.model._checks import as_vector
from mbkin.model._items import Joint, Matrix, Vector
from mbkin.model.curves._curve import Curve, moved_curve, pieces_of, recipe_of
from mbkin.model.curves._interference import clear_range
from mbkin.model.curves._pieces import CURVATURE, INSIDE, Course
from mbkin.model.joints._freedom import NOTHING, Freedom, ball
from mbkin.model.joints._guides import Rolling, Translation
from mbkin.model.joints._kind import CORNER, END, UNDERCUT, Bound, Kind
from mbkin.model.joints._kinds import turned_tilt, with_kind

# A joint that lies within this share of its curve's size from its place on it has not been moved.
UNMOVED = 1e-9


def _placed(curve: Curve, course: Course, point: Vector) -> Curve:
    """A curve goes along with its joint's point, when that is shifted."""
    shift = point - course.first[0, :3]
    if norm(shift) <= UNMOVED * max(course.pieces.extent, math.hypot(*point)):
        return curve
    return moved_curve(curve, np.eye(3), shift)


def _onward(course: Course, q: float) -> float:
    """The curve's own arc length at a value of the coordinate."""
    s, pieces = course.start + course.way * q, course.pieces
    return s % pieces.length if pieces.closed else s


def _ends(number: int, course: Course) -> list[Bound]:
    found = []
    for is_high, q in enumerate((course.low, course.high)):
        if math.isfinite(q):
            s, length = course.start + course.way * q, course.pieces.length
            is_end = not course.pieces.closed and min(s, length - s) < 4 * INSIDE * length
            found.append(Bound(number, bool(is_high), q, END if is_end else CORNER))
    return found


@dataclass(frozen=True)
class PointOnCurve(Kind):
    """In the reference pose, b's point lies at the arc length `start` of a's `curve`."""

    name = "point_on_curve"
    curve: Curve
    start: float
    tilt: Matrix | None = None

    @cached_property
    def course(self) -> Course:
        return Course.along(pieces_of(self.curve), self.start)

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        tangent, guide = self.course.first[1, :3], Translation(self.course)
        return [Freedom("slide", NOTHING, tangent, guide=guide), *ball(dim, self.tilt)]

    def sample(self, dim: int = 3) -> tuple[Freedom, ...]:
        return (*self.freedoms(NOTHING, NOTHING, dim)[:1], *ball(dim))

    def rezeroed(self, joint: Joint, values: Floats) -> Joint:
        return with_kind(joint, replace(self, start=_onward(self.course, float(values[0]))))

    def turned(self, turn: Floats) -> Kind:
        return replace(self, tilt=turned_tilt(self.tilt, turn))

    def with_curves_turned(self, turn_a: Floats, turn_b: Floats) -> Kind:
        return replace(self, curve=moved_curve(self.curve, turn_a, NOTHING))

    def courses(self) -> list[tuple[int, Course]]:
        return [(0, self.course)]

    def outlines(self, joint: Joint) -> list[Curve]:
        return [_placed(self.curve, self.course, joint.point)]

    def with_curves_placed(self, joint: Joint) -> Kind:
        return replace(self, curve=self.outlines(joint)[0])

    def bounds(self) -> list[Bound]:
        return _ends(0, self.course)


@dataclass(frozen=True)
class Contact(Kind):
    """Two planar outlines touch at the arc lengths `starts`. Both coordinates run along a's.

    `way` is -1 if b's own arc length runs against that, and `side` is 1 if b lies to a's left.
    """

    name = "contact"
    curves: tuple[Curve, Curve]
    starts: tuple[float, float]
    way: float
    side: float
    rolling: bool

    @cached_property
    def both(self) -> tuple[Course, Course]:
        a, b = map(pieces_of, self.curves)
        return Course.along(a, self.starts[0], 1.0, True), Course.along(
            b, self.starts[1], self.way, True
        )

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        (a, b), tangent = self.both, self.both[0].first[1, :3]
        if self.rolling:
            return [Freedom("slide", NOTHING, tangent, guide=Rolling(a, b))]
        return [
            Freedom("slide_a", NOTHING, tangent, guide=Rolling(a, None)),
            Freedom("slide_b", NOTHING, tangent, guide=Rolling(None, b)),
        ]

    def sample(self, dim: int = 3) -> tuple[Freedom, ...]:
        return tuple(self.freedoms(NOTHING, NOTHING, dim))

    def in_space(self, joint: Joint) -> Joint:
        raise ModelError(f"its contact {joint.name!r} exists only in the plane; use dim=2")

    def rezeroed(self, joint: Joint, values: Floats) -> Joint:
        (a, b), (on_a, on_b) = self.both, values[[0, -1]].tolist()
        point_b = (joint.point_b or joint.point) + b.series(np.asarray(on_b), 1)[0, :3]
        kind = replace(self, starts=(_onward(a, on_a), _onward(b, on_b)))
        return with_kind(replace(joint, point_b=as_vector(point_b)), kind)

    def with_curves_turned(self, turn_a: Floats, turn_b: Floats) -> Kind:
        a, b = (
            moved_curve(*pair, NOTHING) for pair in zip(self.curves, (turn_a, turn_b), strict=True)
        )
        return replace(
            self, curves=(a, b), side=self.side * float(np.sign(np.linalg.det(turn_a[:2, :2])))
        )

    def courses(self) -> list[tuple[int, Course]]:
        return [(0, self.both[0]), (0 if self.rolling else 1, self.both[1])]

    def outlines(self, joint: Joint) -> list[Curve]:
        points = joint.point, joint.point_b or joint.point
        return list(map(_placed, self.curves, self.both, points))

    def with_curves_placed(self, joint: Joint) -> Kind:
        a, b = self.outlines(joint)
        return replace(self, curves=(a, b))

    def bounds(self) -> list[Bound]:
        return [each for pair in self.courses() for each in _ends(*pair)] + self._undercuts

    @cached_property
    def is_uniform(self) -> list[bool]:
        """For each outline, whether it is a whole circle or line."""
        return [recipe_of(curve).call in ("circle", "line") for curve in self.curves]

    @cached_property
    def _undercuts(self) -> list[Bound]:
        """Against a circle or a line, the place on the other outline alone decides."""
        if sum(self.is_uniform) != 1:
            return []
        follower = self.is_uniform.index(True)
        side, (number, course) = self.side * (2 * follower - 1), self.courses()[1 - follower]
        other = self.both[follower]
        ends = clear_range(course, side, side * other.way * float(other.first[0, CURVATURE]))
        return [Bound(number, bool(k), q, UNDERCUT) for k, q in enumerate(ends) if math.isfinite(q)]

    @cached_property
    def may_undercut(self) -> bool:
        """Whether two free-form outlines have places whose curvatures do not fit together."""
        if any(self.is_uniform):
            return False
        a, b = (self.side * c.way * c.pieces.samples[1][:, 0, CURVATURE] for c in self.both)
        return bool(b.min() <= a.max())

    def openness(self, values: Floats) -> Floats:
        """(...): by how much b bends away from a, at coordinates (..., 1 or 2)."""
        a, b = (course.series(values[..., k], 1)[..., 0, CURVATURE] for k, course in self.courses())
        return np.asarray(self.side * (b - a))
