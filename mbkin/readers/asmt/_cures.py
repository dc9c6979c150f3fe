"""The least change to a joint that closes loops which no pose near the saved one closes.

Ondsel drops the equations that it finds redundant, even violated ones. So the joints that it leaves
open need not be the wrong ones, and their gaps need not be the errors in the dimensions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbkin._linalg import matrix_rank
from mbkin._types import Floats
from mbkin.geometry._rigid import exp, invert, norm, skew
from mbkin.readers.asmt._fit import Fit, fit, freedoms
from mbkin.readers.asmt._joints import Pair, placed
from mbkin.readers.rig._rig import Link

# Of the size, or in radians. Ondsel's own tolerance is below this.
CLOSED = 1e-6
# More faults than this in one group of loops are no slip, and each takes a search.
_MOST_CURES = 4
_STEPS, _ARRIVED = 40, 1e-11
# With this weight, the gap of a joint that is let go is the least that lets the others close.
_LIGHT = 1e-3
# Changes that leave errors within this factor of each other do equally well.
_ALIKE = 1.05
# A change of more than this many times the error only finds some special pose that closes.
_LEVERAGE = 30
_SHIFT, _TURN, _BOTH = slice(0, 3), slice(3, 6), slice(0, 6)


@dataclass(frozen=True, slots=True)
class Cure:
    """The loops close if the pair's frame b moves by `change` in its own axes.

    `axes` are those of that frame in the assembly. A change to any of `others` does as well.
    """

    pair: Pair
    change: Floats
    axes: Floats
    others: list[Pair]


class _Trial(NamedTuple):
    number: int
    rows: slice
    poses: Floats
    weights: Floats
    left: float


class Loops:
    """Pairs that share loops, about their middle and of size one. The link `held` stays."""

    def __init__(self, pairs: Sequence[Pair], held: Link) -> None:
        self.pairs, self.free = pairs, freedoms(pairs)
        links = dict.fromkeys([held, *(side.link for p in pairs for side in (p.a, p.b))])
        numbers = {link: number for number, link in enumerate(links)}
        self.ends = np.array([[numbers[p.a.link], numbers[p.b.link]] for p in pairs])
        # Each link's pose is counted from the saved one.
        self.frames = np.array([[placed(p.a), placed(p.b)] for p in pairs])
        points = self.frames[..., :3, 3]
        reach = float(norm(points).max())
        points -= points.mean(axis=(0, 1))
        self.size = max(float(norm(points).max()), CLOSED * reach) or 1.0
        points /= self.size
        self.lengths = np.array([pair.length for pair in pairs]) / self.size
        self.saved = np.tile(np.eye(4), (len(links), 1, 1))

    def cures(self) -> list[Cure] | None:
        """Empty if the loops close as they are, and None if no few changes close them.

        If there are cures, the pairs take the pose in which only those are open.
        """
        best = self._solved(-1, _BOTH, np.where(self.free, 0.0, 1.0))
        chosen: list[list[_Trial]] = []
        while best.left > CLOSED:
            if len(chosen) == _MOST_CURES or not (trials := self._best_changes(best)):
                return None
            best = trials[0]
            chosen.append(trials)
        sides, found = self._fit(best.poses)
        # The search drifts a little, which would spoil a pose that was saved exactly.
        as_saved = self._fit(self.saved)
        if np.abs(as_saved[1].errors - found.errors).max() <= CLOSED:
            is_exact = np.abs(as_saved[1].errors * best.weights).max() <= _ARRIVED
            sides, found = as_saved if is_exact else (sides, found)
        relative, changes = self._relative(sides), self._changes(sides, found)
        relative[:, :3, 3] *= self.size
        changes[:, :3, 3] *= self.size
        for pair, each in zip(self.pairs, relative, strict=True) if chosen else ():
            pair.relative = each
        alike = {trials[0].number: [self.pairs[t.number] for t in trials[1:]] for trials in chosen}
        return [Cure(self.pairs[k], changes[k], sides[k, 1, :3, :3], alike[k]) for k in alike]

    def _best_changes(self, start: _Trial) -> list[_Trial]:
        """The best leaves the most freedom; then comes a plain shift or turn, and the smallest.

        Among equals the last joint comes first, since it is the one that closed the loop.
        """
        errors = norm(self._fit(start.poses)[1].errors * start.weights)
        loose = [
            self._solved(k, _BOTH, start.weights)
            for k, pair in enumerate(self.pairs)
            if errors[k] > _LIGHT * errors.max() and pair.b.link is pair.joint.second.link
            if not (pair.joint.exact or pair.length)
        ]
        enough = max(CLOSED, _ALIKE * min((trial.left for trial in loose), default=np.inf))
        if enough >= start.left and enough > CLOSED:
            return []
        loose = [trial for trial in loose if trial.left <= enough]
        narrow = [self._solved(t.number, r, start.weights) for r in (_SHIFT, _TURN) for t in loose]
        marks = [(self._marks(t), t) for t in narrow + loose if t.left <= enough]
        marks = [(mark, trial) for mark, trial in marks if mark[2] <= _LEVERAGE * start.left]
        marks.sort(key=lambda each: (each[0], -each[1].number))
        return [trial for mark, trial in marks if mark == marks[0][0]]

    def _marks(self, trial: _Trial) -> tuple[int, int, float]:
        sides, found = self._fit(trial.poses)
        gap = float(norm(found.errors[trial.number]))
        sides[:, 1] = sides[:, 1] @ self._changes(sides, found)
        rows = self._jacobian(sides, found)[~self.free]
        # While another fault is left, the rank of a pose says nothing.
        rank = matrix_rank(rows, 10 * CLOSED) if trial.left <= CLOSED else 0
        return rank, trial.rows == _BOTH, float(f"{gap:.3g}")

    def _solved(self, index: int, rows: slice, weights: Floats) -> _Trial:
        """The best pose if some rows of a pair are let go."""
        weights = weights.copy()
        if index >= 0:
            weights[index, rows] = 0
        poses = self._descend(self.saved, np.maximum(weights, _LIGHT * ~self.free))
        poses = self._descend(poses, weights)
        left = float(norm((self._fit(poses)[1].errors * weights).ravel()))
        return _Trial(index, rows, poses, weights, left)

    def _descend(self, poses: Floats, weights: Floats) -> Floats:
        """Gauss-Newton steps. The damping is as large as the curvature that they ignore."""
        used, poses, before = weights > 0, poses.copy(), np.inf
        for _ in range(_STEPS):
            sides, found = self._fit(poses)
            errors = (found.errors * weights)[used]
            cost = float(errors @ errors)
            if cost < _ARRIVED**2 or abs(before - cost) < CLOSED * cost:
                break
            rows, before = self._jacobian(sides, found)[used] * weights[used, None], cost
            damping = cost**0.5 * weights[used].min()
            normal = rows.T @ rows + (damping + _ARRIVED) * np.eye(rows.shape[1])
            poses[1:] = exp(np.linalg.solve(normal, -rows.T @ errors).reshape(-1, 6)) @ poses[1:]
        return poses

    def _fit(self, poses: Floats) -> tuple[Floats, Fit]:
        sides = poses[self.ends] @ self.frames
        return sides, fit(self._relative(sides), self.free, self.lengths)

    @staticmethod
    def _relative(sides: Floats) -> Floats:
        return invert(sides[:, 0]) @ sides[:, 1]

    def _changes(self, sides: Floats, found: Fit) -> Floats:
        return invert(self._relative(sides)) @ found.seat @ found.rest

    def _jacobian(self, sides: Floats, found: Fit) -> Floats:
        """(pairs, 6, 6 for each link that moves): the errors by the links' twists."""
        back = (sides[:, 0] @ found.seat)[:, :3, :3].swapaxes(1, 2)
        own = np.block([[-back @ skew(sides[:, 1, :3, 3]), back], [back, 0 * back]])
        rows, each = np.zeros((len(own), 6, len(self.saved), 6)), np.arange(len(own))
        rows[each, :, self.ends[:, 0]], rows[each, :, self.ends[:, 1]] = -own, own
        return rows[:, :, 1:].reshape(len(own), 6, -1)
