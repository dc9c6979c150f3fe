"""Real poses for given values: closing them, searching for them, and telling them apart."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._measures import TiltRows
from mbkin.equations._no_spin import NoSpinRows
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import norm, rotation_vector
from mbkin.solver._thresholds import turns_round_off
from mbkin.solver.closure._approach import Box, approach
from mbkin.solver.closure._signature import Signature
from mbkin.solver.closure._sphere_search import STRIDE, trial_directions, way_out
from mbkin.solver.rank._rank import Rank

# Starts times numbers in a Jacobian, in one round: enough for speed, and little memory.
_ROUND_NUMBERS, _MOST_STARTS = 2_000_000, 200
# A screw may have to turn this far, and then a step may be this many times longer than usual.
_MOST_TURN, _LONG_STRIDE = 300.0, 100.0
_WAYS_OUT, _IN_CHART = 6, 1e-8
# Turns count a little, so that poses whose points have moved alike have an order too.
_TURN_WEIGHT = 1e-3


class RealPoses:
    """The poses in which some channels have their `goal`, closed to within a gap `allowed`."""

    def __init__(
        self,
        rank: Rank,
        channels: Sequence[Coordinate],
        goal: Floats,
        allowed: float,
        spun: list[int],
    ) -> None:
        """The hinges among the columns `spun` only spin a part in place."""
        idle, rows = rank.idle, [each.rows for each in channels]
        spins = idle.unset_by(channels)
        still = NoSpinRows(rank.system, idle.head[spins], idle.axis[spins])
        equations = Equations(rank.closure, [still], driven=rows)
        self.equations, self._goal = equations.aimed(goal), goal
        self._closure, self._thresholds, self.allowed = rank.closure, rank.thresholds, allowed
        self._tilts = [(each.ball, each.angle) for each in rows if isinstance(each, TiltRows)]
        self.signature = Signature(equations.system, spun)
        self._random = np.random.default_rng(0)

    def gaps(self, states: State) -> Floats:
        residual = self.equations.residual(self._closure.pose(states))
        gaps = np.abs(residual).max(axis=-1, initial=0.0) - turns_round_off(states.coordinates)
        for ball, angle in self._tilts:
            axis = states.rotations[..., ball, :, 2]
            # Where the chart ends, a tilt angle has no value, and so seems to have every one.
            room = 1 + axis[..., 2] if angle == 2 else 1 - axis[..., angle] ** 2
            gaps = np.where(room > _IN_CHART, gaps, np.inf)
        return np.asarray(gaps)

    def closed(self, starts: State, stride: float = 1.0) -> State:
        """Each as nearly closed as Newton steps get it."""
        rows, unknowns = self.equations.shape
        if not len(starts.progress) or not rows or not unknowns:
            return starts
        goals = np.tile(self._goal, (len(starts.progress), 1))
        return approach(self.equations, starts, goals, Box.unbounded(unknowns), False, stride)[0]

    def search(self) -> Iterator[State]:
        """Round after round of poses from starts at random. The very first start is the drawing."""
        equations, system = self.equations, self.equations.system
        count = min(max(_ROUND_NUMBERS // max(math.prod(equations.shape), 1), 8), _MOST_STARTS)
        pitches = norm(system.slide) * system.is_angle
        spread = np.where(system.is_angle, np.pi, 2 / system.unit)
        spread[pitches > 0] += np.minimum(1 / pitches[pitches > 0], _MOST_TURN)
        winds = pitches.any() or self._closure.relations
        first = True
        while True:
            changes = self._random.uniform(-spread, spread, (count, system.columns))
            changes[0] *= not first
            starts = equations.advanced(self._closure.rest, changes).state
            yield self.closed(self.closed(starts, _LONG_STRIDE) if winds else starts)
            first = False

    def new_among(self, states: State, known: State) -> Ints:
        """The closed ones that differ from those known, and from each other."""
        closed = np.flatnonzero(self.gaps(states) <= self.allowed)
        marks = self.signature(self._closure.pose(State.joined([known, states[closed]])))
        # Beside a double root, a search stops at about the root of the gap.
        same, count = 3 * np.sqrt(self.allowed), len(known.progress)
        kept = list(range(count))
        for index in range(count, len(marks)):
            if np.abs(marks[kept] - marks[index]).max(axis=1, initial=0).min(initial=np.inf) > same:
                kept.append(index)
        return closed[np.array(kept[count:], np.intp) - count]

    def free_motions(self, pose: Pose) -> Floats:
        """(unknowns, n): the first-order motions that the values leave."""
        equations = self.equations
        jacobian = equations.dense(equations.jacobian(pose))
        return DenseLinear(jacobian, self._thresholds.play).null_basis()

    def moves(self, pose: Pose, null: Floats) -> bool:
        """Whether some of those motions are real."""
        closed = max(self._thresholds.tight, 2 * float(self.gaps(pose.state)))
        ways = trial_directions(null, _WAYS_OUT)
        return any(way_out(self.equations, pose, way, 2 * STRIDE, closed) for way in ways)

    def nearest_first(self, states: State) -> Ints:
        """By how far their points have moved from the drawing."""
        pose, tables = self._closure.pose(states), self.equations.system.tables
        owners, points = tables.points_of(np.arange(1, len(tables.bodies)))
        squares = ((pose.carry(owners, points) - points) ** 2).sum(axis=(1, 2))
        squares += ((rotation_vector(pose.bodies[..., :3, :3]) * _TURN_WEIGHT) ** 2).sum(
            axis=(1, 2)
        )
        # Round-off must not decide between poses that are equally near, as mirror images are.
        return np.lexsort([*-self.signature(pose).round(6).T[::-1], squares.round(8)])
