"""The limits that assembly keeps to, and the whole turns that bring a pose within them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._measures import SignedAngleRows
from mbkin.equations._pose import Pose, State
from mbkin.equations._ranges import ON_LIMIT, Range, limits_of
from mbkin.geometry._arrays import nearest_branch
from mbkin.solver.closure._approach import Box

_TURN = 2 * np.pi


class Limits:
    """The `ranges` of all coordinates but the held ones, and the `box` that they give the unknowns.

    Whole turns of a `hinged` column change nothing.
    """

    def __init__(self, closure: Closure, held: Sequence[Coordinate]) -> None:
        system, names = closure.system, {each.name for each in held}
        self.ranges = [each for each in limits_of(system) if each.coordinate.name not in names]
        self.box = Box.unbounded(system.columns)
        for each in self.ranges:
            if (rows := each.coordinate.rows).constant:
                self.box.low[rows.column] = each.low / each.coordinate.scale
                self.box.high[rows.column] = each.high / each.coordinate.scale
        self.hinged: Bools = system.is_angle & ~system.slide.any(axis=1) & ~system.is_guided
        self.hinged[system.balls] = self.hinged[closure.couplings.column] = False
        self.hinged[closure.gears.counting] = False
        self.hinged[[each.column for each in held if each.column is not None]] = False
        kept = [Range(each, each.drawn, each.drawn) for each in held]
        self._kept = [*kept, *self.ranges]

    def wound(self, state: State) -> State:
        """With each hinge as near to its range, and then to zero, as whole turns take it."""
        turned = _nearest_turn(state.coordinates, self.box.low, self.box.high)
        return replace(state, coordinates=np.where(self.hinged, turned, state.coordinates))

    def counted(self, pose: Pose) -> Pose:
        """Wound; and hinges with no limits take the turns that a signed angle's range asks for."""
        pose = Pose(pose.kinematics, self.wound(pose.state))
        spare = self.hinged & np.isinf(self.box.low) & np.isinf(self.box.high)
        for each in self._kept:
            if isinstance(rows := each.coordinate.rows, SignedAngleRows) and rows.periodic:
                goal = _nearest_turn(each.coordinate.values(pose), each.low, each.high)
                pose = with_turns(pose, rows, goal, spare)
        return pose

    def end(self, index: int, side: float) -> tuple[Coordinate, float]:
        """A range's coordinate, and its rows' value at the end that lies on one side."""
        each = self.ranges[index]
        value = each.high if side > 0 else each.low
        return each.coordinate, (value - each.coordinate.offset) / each.coordinate.scale

    def excess(self, pose: Pose) -> Floats:
        """(..., ranges): how far each lies above its range, or below it, in its rows' units."""
        found = np.zeros((*pose.shape, len(self.ranges)))
        for index, each in enumerate(self.ranges):
            values = each.coordinate.values(pose)
            if each.coordinate.rows.periodic:
                values = _nearest_turn(values, each.low, each.high)
            found[..., index] = (values - values.clip(each.low, each.high)) / each.coordinate.scale
        return found * (np.abs(found) > ON_LIMIT)


def with_turns(pose: Pose, rows: SignedAngleRows, goal: Floats | float, spare: Bools) -> Pose:
    """With a signed angle's whole turns those of its goal, if a `spare` hinge or ball takes them.

    The angle's columns are then spare no more.
    """
    system, slopes = pose.system, rows.slopes * spare[rows.column]
    ball = system.ball[rows.column] & (system.dim == 3)
    if (slopes * ~ball).any():
        slopes = slopes * (np.arange(len(slopes)) == np.abs(slopes * ~ball).argmax())
    if not slopes.any():
        return pose
    turns = np.round((goal - rows.residual(pose)[..., 0]) / _TURN)
    coordinates, spare[rows.column] = pose.state.coordinates.copy(), False
    coordinates[..., rows.column] += _TURN * turns[..., None] * slopes / (slopes @ slopes)
    return Pose(pose.kinematics, replace(pose.state, coordinates=coordinates))


def _nearest_turn(angles: Floats, low: Floats | float, high: Floats | float) -> Floats:
    # The middle of the turn that lies nearest to zero within the range, or of a shorter range.
    half = np.minimum(np.subtract(high, low), _TURN) / 2
    middle = np.clip(0.0, low + half, high - half)
    return nearest_branch(angles, middle)
