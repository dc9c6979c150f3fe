"""The poses for many targets, all in the assembly of the reference pose.

`solve` prefers that assembly, but takes any other where it fails. A workspace must not: a delta
robot's platform would hang askew in a third of its poses. So each target is walked to from a pose
that is known to be good.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis.workspace._rates import Rates
from mbkin.analysis.workspace._walker import LONGEST_STEP, Walker
from mbkin.equations._coordinates import wrapped
from mbkin.equations._pose import State
from mbkin.geometry._rigid import apply
from mbkin.motion._drive import Drive

# The first batch starts from the reference pose. Each later one is twice as large.
_FIRST_BATCH = 24
# This many poses serve as starts, which keeps the time linear in the targets.
_MOST_STARTS = 20_000
# Each round tries the missed targets again, if a nearer start has turned up.
_MOST_ROUNDS = 12
# A blocked walk gives up if the target lies more than this many of its steps away.
_BEYOND = 2.0
# The next step is this share of what the last one's error would allow, and at most twice as long.
_AIM = 0.8
_SHORTEST_STEP, _MOST_STEPS = 1e-4, 200
# The share of the work that the first round is taken to be.
_FIRST_ROUND = 0.85


class Assembly:
    """`cyclic` marks the drive's channels in which a whole turn changes nothing."""

    def __init__(self, rates: Rates, drive: Drive, cyclic: Bools) -> None:
        self._rates, self._goals, self._cyclic = rates, drive.goals, cyclic
        self._driven, own = rates.rows(drive.channels), rates.stack(drive.channels)
        guards = [own] if set(own) == set(rates.control) else [own, rates.control]
        self._walker = Walker(rates, rates.joints, rates.joints_rank, drive.channels, guards)
        # The reference pose is the last row, and the first start.
        count = len(self._goals)
        self._states = rates.rest[np.zeros(count + 1, np.intp)]
        self._goals = np.vstack([self._goals, drive.rest])
        self._found: Bools = np.arange(count + 1) == count
        self._starts: Ints = np.array([count])
        self._tried: Ints = np.full(count, -1)

    def solve(self, report: Callable[[float], None]) -> tuple[State, Bools]:
        """The poses, which may break limits, and which targets have one."""
        from scipy.spatial import KDTree

        count, size = len(self._tried), _FIRST_BATCH
        tree = KDTree(self._places(self._starts))
        for lap in range(_MOST_ROUNDS):
            missing, done, known = np.flatnonzero(~self._found), 0, self._found.sum()
            while done < len(missing):
                batch = missing[done : done + size]
                if tree.n < len(self._starts):
                    tree = KDTree(self._places(self._starts))
                self._try(batch, self._starts[tree.query(self._places(batch))[1]])
                done, size = done + len(batch), min(2 * size, self._rates.batch)
                later = (lap - 1 + done / len(missing)) / (_MOST_ROUNDS - 1)
                report(
                    _FIRST_ROUND + (1 - _FIRST_ROUND) * later
                    if lap
                    else _FIRST_ROUND * done / count
                )
            if self._found.sum() == known:
                break
        return self._states[:count], self._found[:count]

    def _places(self, targets: Ints) -> Floats:
        goals = self._goals[targets]
        angles = goals[:, self._cyclic]
        return np.column_stack([goals[:, ~self._cyclic], np.cos(angles), np.sin(angles)])

    def _try(self, targets: Ints, starts: Ints) -> None:
        new = starts != self._tried[targets]
        targets, starts = targets[new], starts[new]
        if not len(targets):
            return
        self._tried[targets] = starts
        self._states[targets], self._found[targets] = self._walk(self._states[starts], targets)
        room = _MOST_STARTS - len(self._starts)
        self._starts = np.concatenate([self._starts, targets[self._found[targets]][:room]])

    def _walk(self, states: State, targets: Ints) -> tuple[State, Bools]:
        """Straight to the goals, until a singular pose is in the way."""
        walker, equations = self._walker, self._walker.equations
        reached, arrived = walker.stand(states), np.zeros(len(targets), bool)
        active, allowed = np.arange(len(targets)), np.full(len(targets), LONGEST_STEP)
        for _ in range(_MOST_STEPS):
            here, goals = reached[active], self._goals[targets[active]]
            pose = equations.closure.pose(here.states)
            ahead = -equations.aimed(goals).residual(pose)[:, -goals.shape[1] :]
            turns = np.where(self._cyclic, ahead - wrapped(ahead), 0.0)
            goals, ahead = goals - turns, ahead - turns
            slopes = here.rates[:, self._driven] @ here.tangents
            changes = apply(here.tangents, apply(np.asarray(np.linalg.pinv(slopes)), ahead))
            left = np.abs(changes).max(axis=1)
            share = (allowed[active] / np.maximum(left, allowed[active]))[:, None]
            stride = walker.step(
                here, share * changes, equations.moved_goal(goals, (share - 1) * ahead)
            )
            reached[active[stride.taken]] = stride.end[stride.taken]
            length = share[:, 0] * left
            arrived[active] = stride.taken & (left <= allowed[active])
            fitting = _AIM / np.sqrt(np.maximum(stride.error, (_AIM / 2) ** 2))
            factor = np.where(stride.blocked, 0.5, fitting)
            allowed[active] = np.minimum(factor * length, LONGEST_STEP)
            hopeless = stride.blocked & (left > _BEYOND * length)
            active = active[~arrived[active] & ~hopeless & (allowed[active] > _SHORTEST_STEP)]
            if not len(active):
                break
        return reached.states, arrived
