"""Rows that read the pose: a node's place, a distance, an angle, a ball's tilt, a body's turn."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._jet import Jet, next_coefficient, product_coefficient
from mbkin.equations._pose import Pose
from mbkin.equations._rows import Rows
from mbkin.equations._system import System
from mbkin.equations._taylor import LEAST_DIVISOR, Tape, Taylor, joined
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._rigid import apply, cross, dot, norm, skew
from mbkin.model._items import GROUND, Measure, are_points
from mbkin.model.calls._coordinates import direction_matrix, drawn_directions

# Axes within this sine of each other are parallel, even if their numbers are rounded.
_PARALLEL = 1e-2


class NodeRows(Rows):
    """The coordinate of a body's point along a world axis."""

    count = 1

    def __init__(self, system: System, body: int, point: Floats, axis: int) -> None:
        self.body, self.point, self.axis = body, np.append(point, 1), axis
        paths = system.topology.paths_from_ground(np.array([body]))
        self.group, self.column, self._sign = system.incidences(paths)

    def entries(self, jet: Jet, order: int) -> Floats:
        """The point's velocity v + w x p. The three axes of one point share it."""
        key = self.body, self.point.tobytes()
        if jet.memo.get((key, "state"), (None,))[0] != (order, jet.pushes):
            points = jet.carried(key, np.array([self.body]), self.point[None], order)
            screws = jet.screws[: order + 1].take(self.column, -2)
            swept = cross(screws[..., :3], points[order::-1]).sum(axis=0)
            jet.memo[key, "state"] = (order, jet.pushes), screws[order, ..., 3:] + swept
        velocities: Floats = jet.memo[key, "state"][1]
        return (velocities[..., self.axis] * self._sign)[..., None]

    @property
    def pushed(self) -> tuple[Ints, Ints]:
        return np.zeros(1, np.intp), np.array([self.body])

    def body_wrenches(self, pose: Pose) -> Floats:
        point = pose.bodies[..., [self.body], :3, :] @ self.point
        force = np.broadcast_to(np.eye(3)[self.axis], point.shape)
        return np.concatenate([cross(point, force), force], -1)

    def residual(self, pose: Pose) -> Floats:
        return np.asarray(pose.bodies[..., self.body, self.axis, :] @ self.point)[..., None]


class TurnRows(Rows):
    """A body's angular velocity about a world axis.

    No number integrates that, so three are driven together, and `Equations` finds their residual.
    """

    count = 1

    def __init__(self, system: System, body: int, axis: int) -> None:
        self.body, self.axis = body, axis
        paths = system.topology.paths_from_ground(np.array([body]))
        self.group, self.column, self._sign = system.incidences(paths)

    def entries(self, jet: Jet, order: int) -> Floats:
        return np.asarray(jet.screws[order][..., self.column, self.axis] * self._sign)[..., None]

    @property
    def pushed(self) -> tuple[Ints, Ints]:
        return np.zeros(1, np.intp), np.array([self.body])

    def body_wrenches(self, pose: Pose) -> Floats:
        return np.broadcast_to(np.eye(6)[self.axis], (*pose.shape, 1, 6))

    def residual(self, pose: Pose) -> Floats:
        return np.zeros((*pose.shape, 1))


class MeasureRows(Rows):
    """One number, whose rate is the work of wrenches in balance on some bodies."""

    count = 1

    def __init__(self, system: System, measure: Measure) -> None:
        tables, self._is_point = system.tables, np.array(are_points(measure))[:, None]
        self.bodies = bodies = np.array([tables.body(body) for body in measure.bodies])
        given = np.array(measure.vectors)
        self.vectors = np.c_[np.where(self._is_point, tables.scaled(given), given), self._is_point]
        path, columns, signs = system.incidences(system.topology.paths_from_ground(bodies))
        distinct, place = np.unique(columns, return_inverse=True)
        table = np.zeros((len(distinct), len(bodies)))
        table[place, path] = signs
        # What carries all the bodies alike changes nothing between them.
        kept = (table != table[:, :1]).any(axis=1)
        self.column, self._signs = distinct[kept], table[kept]
        self.group = np.zeros(len(self.column), np.intp)

    @abstractmethod
    def wrenches(self, vectors: Taylor) -> Taylor:
        """(..., bodies, 6): each one's (moment, force), from the vectors (..., bodies, 3)."""

    def entries(self, jet: Jet, order: int) -> Floats:
        def formula(tape: Tape) -> Taylor:
            key = self, "vectors"
            vectors = tape.series(lambda k: jet.carried(key, self.bodies, self.vectors, k)[k])
            screws = tape.series(lambda k: jet.screws[k].take(self.column, -2))
            return self.wrenches(vectors).mapped(lambda each: self._signs @ each).dot(screws)

        return taped(jet, self, formula, order)

    @property
    def pushed(self) -> tuple[Ints, Ints]:
        return np.zeros_like(self.bodies), self.bodies

    def body_wrenches(self, pose: Pose) -> Floats:
        return np.asarray(self.wrenches(Tape(1).constant(self._moved(pose))).terms[0])

    def _moved(self, pose: Pose) -> Floats:
        return apply(pose.bodies.take(self.bodies, -3)[..., :3, :], self.vectors)


def taped(jet: Jet, key: object, formula: Callable[[Tape], Taylor], order: int) -> Floats:
    """A coefficient of a formula along a jet. Ask for the orders in turn."""
    if order == 0:
        jet.memo[key] = formula(Tape(jet.orders))
    else:
        jet.memo[key].tape.replay(order)
    return np.asarray(jet.memo[key].terms[order])


def _pick(vectors: Taylor, index: slice) -> Taylor:
    return vectors.mapped(lambda each: each[..., index, :])


def _spread(shares: list[list[int]], loads: Taylor) -> Taylor:
    """Each body's or direction's load as a sum of the given ones."""
    matrix = np.array(shares, float)
    return loads.mapped(lambda each: matrix @ each)


class DistanceRows(MeasureRows):
    def wrenches(self, vectors: Taylor) -> Taylor:
        start = _pick(vectors, slice(0, 1))
        force = (_pick(vectors, slice(1, 2)) - start).unit()
        return _spread([[-1], [1]], joined(start.cross(force), force))

    def residual(self, pose: Pose) -> Floats:
        return norm(np.diff(self._moved(pose), axis=-2))


class _DirectionRows(MeasureRows):
    """A number that unit directions give. Each is fixed in a body, or runs from one to another."""

    def __init__(self, system: System, measure: Measure) -> None:
        super().__init__(system, measure)
        self._spans, self._has_lines = direction_matrix(measure), bool(measure.lines)

    @abstractmethod
    def moments(self, directions: Taylor) -> Taylor:
        """(..., directions, 3): across each direction, and doing the rate's work as that turns."""

    def wrenches(self, vectors: Taylor) -> Taylor:
        if not self._has_lines:
            return self.moments(vectors).mapped(lambda each: each @ np.eye(3, 6))
        spans = vectors.mapped(lambda each: self._spans @ each)
        moments = self.moments(spans.unit())
        # On a line, the moment is a couple of forces at its ends.
        across = moments.cross(spans) / spans.dot(spans)
        forces = across.mapped(lambda each: self._spans.T @ each * self._is_point)
        pure = moments.mapped(lambda each: self._spans.T @ each * ~self._is_point)
        return joined(pure + vectors.cross(forces), forces)

    def _directions(self, pose: Pose) -> Floats:
        if not self._has_lines:
            return self._moved(pose)
        spans = self._spans @ self._moved(pose)
        return np.asarray(spans / np.maximum(norm(spans), LEAST_DIVISOR)[..., None])


class AngleRows(_DirectionRows):
    """From 0 to pi."""

    def moments(self, directions: Taylor) -> Taylor:
        normal = _pick(directions, slice(0, 1)).cross(_pick(directions, slice(1, 2)))
        return _spread([[-1], [1]], normal.unit())

    def residual(self, pose: Pose) -> Floats:
        first, second = np.moveaxis(self._directions(pose), -2, 0)
        return np.asarray(np.arctan2(norm(cross(first, second)), dot(first, second))[..., None])


class SignedAngleRows(_DirectionRows):
    """About n, the bearing of a direction v changes at w . (n - (v . n) v) / (1 - (v . n)^2).

    Its value is the one within half a turn of an estimate. That follows the joints' coordinates, by
    `slopes`, where they all turn about n; then it `counts_turns`. Elsewhere it stays as drawn.
    """

    def __init__(self, system: System, measure: Measure) -> None:
        super().__init__(system, measure)
        directions = drawn_directions(measure)
        self._drawn = nearest_branch(self._principal(directions), measure.near)
        turns, axis = system.turn[self.column], directions[2]
        terms = {term[0] for each in system.tables.couplings for term in each.terms}
        aside, ball = norm(cross(turns, axis)) > _PARALLEL, system.ball[self.column]
        # The sums of one ball's turns serve for a shaft that other joints keep on its axis.
        wheels = {body for gear in system.tables.gears.values() for body in gear.bodies}
        is_tied = measure.name in terms or not wheels.isdisjoint(set(measure.bodies) - {GROUND})
        on_ball = is_tied and ball.sum() == 3 and not aside[~ball].any()
        is_rigid = not (measure.lines or system.is_guided[self.column].any())
        self.counts_turns = (on_ball or not aside.any()) and is_rigid
        self.slopes = (self._signs[:, 1] - self._signs[:, 0]) * (turns @ axis) * self.counts_turns
        # A whole turn is no other pose if a joint can take it without moving anything else.
        takers = self.column[(self.slopes != 0) & ~system.slide[self.column].any(axis=1)].tolist()
        names = [system.column_name(column) for column in takers]
        is_free = any(not terms & {name, name.rpartition(".")[0]} for name in names)
        self.periodic = not self.counts_turns or (is_free and not is_tied and not wheels)

    def moments(self, directions: Taylor) -> Taylor:
        arms, axis = _pick(directions, slice(0, 2)), _pick(directions, slice(2, 3))
        across = axis - arms.dot(axis) * arms
        return _spread([[-1, 0], [0, 1], [1, -1]], across / across.dot(across))

    def residual(self, pose: Pose) -> Floats:
        estimate = self._drawn + pose.state.coordinates.take(self.column, -1) @ self.slopes
        return np.asarray(nearest_branch(self._principal(self._directions(pose)), estimate))[
            ..., None
        ]

    @staticmethod
    def _principal(vectors: Floats) -> Floats:
        first, second, axis = np.moveaxis(vectors, -2, 0)
        cosine = dot(first, second) - dot(first, axis) * dot(second, axis)
        return np.asarray(np.arctan2(dot(cross(first, second), axis), cosine))


class TiltRows(Rows):
    """One northern tilt angle of a ball. All three follow from n, the ball's turned z axis."""

    count, periodic = 1, True

    def __init__(self, system: System, column: int) -> None:
        self.ball, self.angle = np.argwhere(system.balls == column)[0].tolist()
        self.group, self.column = np.zeros(3, np.intp), system.balls[self.ball]

    def entries(self, jet: Jet, order: int) -> Floats:
        if order == 0:
            jet.memo[self] = jet.series(jet.pose.state.rotations[..., self.ball, :, 2])
        else:
            spins = skew(jet.rates[:order].take(self.column, -1))
            jet.memo[self][order] = next_coefficient(spins, jet.memo[self], order)
        n = jet.memo[self][: order + 1]
        one = np.zeros_like(n)
        one[0, ..., self.angle] = 1
        if self.angle == 2:
            # phi' = w . (z + n) / (1 + n3)
            top = n + one
            bottom = top[..., 2:]
        else:
            # psi_i' = w . (e_i - n_i n) / (1 - n_i^2)
            own = n[..., self.angle, None]
            top = one - np.array([product_coefficient(own, n, k) for k in range(order + 1)])
            bottom = top[..., self.angle, None]
        quotient, divisor = np.zeros_like(top), np.maximum(bottom[0], LEAST_DIVISOR)
        for k in range(order + 1):
            quotient[k] = (top[k] - product_coefficient(bottom, quotient, k)) / divisor
        return np.asarray(quotient[order][..., None])

    def residual(self, pose: Pose) -> Floats:
        r = pose.state.rotations[..., self.ball, :, :]
        sine, cosine = (
            (-r[..., 1, 2], r[..., 2, 2]),
            (r[..., 0, 2], r[..., 2, 2]),
            (r[..., 1, 0] - r[..., 0, 1], r[..., 0, 0] + r[..., 1, 1]),
        )[self.angle]
        return np.asarray(np.arctan2(sine, cosine)[..., None])
