"""A coarse path along a drive, between whose poses the Jacobian provably keeps its rank."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mbkin._linalg import inverse_of
from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import norm, row_maxima
from mbkin.solver._thresholds import NO_TRAVEL, Thresholds
from mbkin.solver.closure._newton import largest
from mbkin.solver.iteration._batch import CONVERGED, Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._predictor_corrector import StepControl, follow_path

# The most that an unknown changes between anchors, in radians or loop lengths.
REACHES = StepControl(first=0.6, shortest=1e-3, longest=0.6)
# Nearer to a singular pose than this least singular value, the series must take over.
_REGULAR = 1e-3
# The bound on the spectral radius of inverse(A) (B - A); below 1, no blend of A and B is singular.
_MOST_CHANGE = 0.6
# A step may lie this many least singular values beside its anchors' chord.
_ASIDE = 1.0
# An anchor is only a guess for the steps around it, so a Newton step this short ends its search.
_ROUGH, _MOST_NEWTON_STEPS = 0.05, 4
# Between anchors this many roots of the least singular value apart, curvature cannot cancel it.
_CURVED = 1.0
# After an anchor that was accepted, the next may lie this many times as far.
_GROWTH = 1.3
# Where drives repeat each other, the joints' own rows count this many times more.
_JOINT_WEIGHT = 1e3


def joint_weights(equations: Equations) -> Floats:
    """For each row. They keep the loops closed where the drives cannot all be met."""
    own = np.arange(equations.shape[0]) < equations.shape[0] - len(equations.origin)
    return np.where(own, _JOINT_WEIGHT, 1.0)


class DrivenSteps:
    """Equations, and the `goals` of their driven rows at steps that all differ.

    `path` is the same with turns summed, and `lengths` run along it. Step i of the drive as it was
    given is step `of_step[i]` here. With `weights`, there may be more drives than degrees of
    freedom, if they agree.
    """

    def __init__(
        self,
        equations: Equations,
        thresholds: Thresholds,
        goals: Floats,
        path: Floats,
        repeats: bool,
    ) -> None:
        """`goals` and `path` (steps + 1, driven rows) begin with those of the start."""
        self.equations, self.thresholds = equations, thresholds
        self.weights = joint_weights(equations) if repeats else None
        moves = np.concatenate([[0.0], norm(path[1:] - path[:-1])])
        moved = moves > NO_TRAVEL
        self.of_step, moved[0] = moved.cumsum()[1:], True
        self.goals, self.path = goals.compress(moved, 0), path.compress(moved, 0)
        self.lengths, self.channels = moves[moved].cumsum(), path.shape[1]

    def along(self, lengths: Floats) -> tuple[Floats, Floats]:
        """The goals, and the places on the path, at lengths along the drive."""
        cell = self.lengths[1:-1].searchsorted(lengths, "right")
        share = (lengths - self.lengths[cell]) / (self.lengths[cell + 1] - self.lengths[cell])
        move = (self.path.take(cell + 1, 0) - (place := self.path.take(cell, 0))) * share[..., None]
        return self.equations.moved_goal(self.goals.take(cell, 0), move), place + move

    def jacobian(self, pose: Pose) -> Floats:
        return self.equations.dense(self.equations.jacobian(pose))

    def inverse(self, jacobian: Floats) -> Floats:
        """NaN where a Jacobian has lost rank, unless the drives repeat each other."""
        if self.weights is not None:
            zero = _JOINT_WEIGHT * self.thresholds.closed
            return DenseLinear(jacobian, zero, self.weights).inverse
        turned = jacobian.swapaxes(-1, -2)
        try:
            if jacobian.shape == turned.shape:
                return inverse_of(jacobian)
            square = inverse_of(turned @ jacobian)
        except np.linalg.LinAlgError:
            return np.full_like(turned, np.nan)
        # In the product with the Jacobian, a lost rank would cancel and go unseen.
        return np.asarray(np.where(np.abs(square) < _REGULAR**-4, square, np.nan) @ turned)


@dataclass(frozen=True)
class Level:
    """Poses at `lengths` along the drive and `places` on its path, with their inverse Jacobians.

    The `anchors` are among those lengths, and `weakest` is the least singular value at any.
    """

    lengths: Floats
    places: Floats
    states: State
    inverses: Floats
    anchors: Floats
    weakest: float


class _Anchor(NamedTuple):
    length: float
    place: Floats
    pose: Pose
    jacobian: Floats
    inverse: Floats
    weakest: float
    # What a step gains beyond first order, for each unit of its length squared.
    bend: Floats | float = 0.0


def anchors_along(steps: DrivenSteps, start: Pose) -> Level:
    """As far as the drive is clear of singular poses."""
    jacobian = steps.jacobian(start)
    inverse = steps.inverse(jacobian)
    first = _Anchor(0.0, steps.path[0], start, jacobian, inverse, _weakest(inverse))

    def ends(path: list[_Anchor]) -> bool:
        return path[-1].length >= steps.lengths[-1] or path[-1].weakest <= _REGULAR

    anchors = follow_path([first], partial(_next, steps), ends, REACHES, _GROWTH)[0]
    anchors = anchors[: max(sum(each.weakest > _REGULAR for each in anchors), 1)]
    lengths, places, poses, _, inverses, weakest, _ = zip(*anchors, strict=True)
    states, at = State.stacked([pose.state for pose in poses]), np.array(lengths)
    return Level(at, np.array(places), states, np.array(inverses), at, min(weakest))


def _weakest(inverse: Floats) -> float:
    """A lower bound on the least singular value that is within a small factor of it."""
    if not largest(inverse) < 1 / _REGULAR:
        return 0.0
    square = inverse.dot(inverse.T)
    square = square.dot(square)
    return float(np.vdot(square, square) ** -0.125)


def _next(steps: DrivenSteps, path: list[_Anchor], reach: float) -> tuple[_Anchor | None, float]:
    """The next anchor, if it is on the same branch, and the reach that was used."""
    last = path[-1]
    reach = min(reach, _CURVED * last.weakest**0.5)
    length, goal, place, change = _ahead(steps, last, reach)
    equations, size = steps.equations.aimed(goal), largest(change)

    def newton(pose: Pose, total: Floats, *_: Floats) -> tuple[float, Parts]:
        inverse = steps.inverse(jacobian := steps.jacobian(pose))
        step = -inverse.dot(equations.residual(pose))
        if not largest((after := total + step) - change) <= max(size / 2, _ROUGH):
            return np.nan, (pose, total, jacobian, inverse)
        return largest(step), (equations.advanced(pose, step), after, jacobian, inverse)

    # The last anchor has shown how the path bends.
    total = change + last.bend * change.dot(change)
    guess = equations.advanced(last.pose, total), total
    found = correct(guess, newton, _ROUGH, _MOST_NEWTON_STEPS, results=4)
    pose, total, jacobian, inverse = found.parts
    growth = last.inverse.dot(jacobian - last.jacobian)
    growth = growth.dot(growth)
    if found.status != CONVERGED or not np.vdot(growth, growth) < _MOST_CHANGE**4:
        return None, min(reach, size)
    back = inverse[:, -steps.channels :].dot(last.place - place)
    bend = (total + back) / -max(back.dot(back), _ROUGH**2)
    return _Anchor(length, place, pose, jacobian, inverse, _weakest(inverse), bend), reach


def _ahead(steps: DrivenSteps, last: _Anchor, reach: float) -> tuple[float, Floats, Floats, Floats]:
    """The next anchor, at a step if one is in reach: its length, its goal, its place on the
    path, and the change of the unknowns to it at first order.
    """
    first = int(steps.lengths.searchsorted(last.length, "right"))
    slopes = last.inverse[:, -steps.channels :].T
    if steps.channels == 1:
        gain = max(largest(slopes), NO_TRAVEL)
        within = int(steps.lengths.searchsorted(last.length + reach / gain)) - first
    else:
        within = _within_reach(steps.path[first:], last, slopes, reach)
    step = first + max(within - 1, 0)
    change = (steps.path[step] - last.place).dot(slopes)
    if within > 0:
        return float(steps.lengths[step]), steps.goals[step], steps.path[step], change
    share = min(reach / largest(change), 0.5)
    length = last.length + share * (steps.lengths[first] - last.length)
    return length, *steps.along(np.array(length)), share * change


def _within_reach(path: Floats, last: _Anchor, slopes: Floats, reach: float) -> int:
    """How many steps of a curved drive lie within reach, and near the chord to the last one."""
    count = within = 8
    while within == count:
        count *= 8
        changes = (path[:count] - last.place) @ slopes
        moves = changes.copy()
        moves[1:] -= changes[:-1]
        within = int(row_maxima(moves).cumsum().searchsorted(reach))
    while within > 1 and _aside(changes[:within]) > _ASIDE * last.weakest:
        within = within * 2 // 3
    return within


def _aside(changes: Floats) -> float:
    """How far a path from the origin strays from its chord."""
    way = changes[-1] / max(float(norm(changes[-1])), NO_TRAVEL)
    along = (changes @ way).clip(0, norm(changes[-1]))
    return largest(changes - along[:, None] * way)
