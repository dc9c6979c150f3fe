"""The least change to a joint that closes loops which no pose near the saved one closes.

Ondsel drops the equations that it finds redundant, even violated ones. So the joints that it leaves
open need not be the wrong ones, and their gaps need not be the errors in the dimensions.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, cast

import numpy as np

from mbkin._linalg import matrix_rank
from mbkin._types import Floats
from mbkin.geometry._euler_vectors import euler_vector_jacobian
from mbkin.geometry._rigid import apply, cross, invert, norm, rotation_matrix, skew
from mbkin.readers.asmt._fit import Fit, fit, freedoms
from mbkin.readers.asmt._joints import Pair, placed
from mbkin.readers.rig._rig import Link

# Of the size, or in radians. Ondsel's own tolerance is below this.
CLOSED = 1e-6
# More faults than this in one group of loops are unlikely, and each takes a search.
_MOST_CURES = 4
# A descent takes about ten steps, unless it creeps towards a singular pose.
_MOST_STEPS = 40
# An error of this share of the size is round-off.
_ARRIVED = 1e-11
# With this weight, the gap of a joint that is released is the least that lets the others close.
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
        best = self._with_released([])
        chosen: list[list[_Trial]] = []
        while best.left > CLOSED:
            if len(chosen) == _MOST_CURES or not (trials := self._best_changes(best)):
                return None
            best = trials[0]
            chosen.append(trials)
        # One fault blurs the choice for another, so each is chosen again beside the other cures.
        for earlier in chosen[:] if len(chosen) > 1 else ():
            others = [trials for trials in chosen if trials is not earlier]
            start = self._with_released(others)
            if start.left <= CLOSED:
                best, chosen = start, others
            elif (trials := self._best_changes(start)) and trials[0].left <= CLOSED:
                best, chosen = trials[0], [*others, trials]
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

    def _with_released(self, chosen: list[list[_Trial]]) -> _Trial:
        """The best pose if the rows of these changes are released."""
        weights = np.where(self.free, 0.0, 1.0)
        for first, *_ in chosen:
            weights[first.number, first.rows] = 0
        return self._solved(-1, _BOTH, weights, self.saved)

    def _best_changes(self, start: _Trial) -> list[_Trial]:
        """The best leaves the greatest mobility; next come a plain shift or turn, and the least.

        Among equals the last joint comes first, since it is the one that closed the loop.
        """
        errors = norm(self._fit(start.poses)[1].errors * start.weights)
        loose = [
            self._solved(k, _BOTH, start.weights, start.poses)
            for k, pair in enumerate(self.pairs)
            if errors[k] > _LIGHT * errors.max() and pair.b.link is pair.joint.second.link
            if not (pair.joint.exact or pair.length)
        ]
        enough = max(CLOSED, _ALIKE * min((trial.left for trial in loose), default=np.inf))
        if enough >= start.left and enough > CLOSED:
            return []
        loose = [trial for trial in loose if trial.left <= enough]
        narrow = [
            self._solved(t.number, r, start.weights, start.poses)
            for r in (_SHIFT, _TURN)
            for t in loose
        ]
        marks = [(self._ranking(t), t) for t in narrow + loose if t.left <= enough]
        marks = [(mark, trial) for mark, trial in marks if mark[2] <= _LEVERAGE * start.left]
        marks.sort(key=lambda each: (each[0], -each[1].number))
        return [trial for mark, trial in marks if mark == marks[0][0]]

    def _ranking(self, trial: _Trial) -> tuple[int, int, float]:
        sides, found = self._fit(trial.poses)
        gap = float(norm(found.errors[trial.number]))
        sides[:, 1] = sides[:, 1] @ self._changes(sides, found)
        rows = self._jacobian(sides, found)[~self.free]
        # While another fault is left, the rank of a pose says nothing.
        rank = matrix_rank(rows.reshape(len(rows), -1), 10 * CLOSED) if trial.left <= CLOSED else 0
        return rank, trial.rows == _BOTH, float(f"{gap:.3g}")

    def _solved(self, index: int, rows: slice, weights: Floats, spare: Floats) -> _Trial:
        """The best pose if some rows of a pair are released too.

        It is sought from the saved pose or, if that is too far, from the poses `spare`.
        """
        weights = weights.copy()
        if index >= 0:
            weights[index, rows] = 0
        light = np.maximum(weights, _LIGHT * ~self.free)
        poses, is_settled = self._descend(self.saved, light)
        if not is_settled and spare is not self.saved:
            poses = self._descend(spare, light)[0]
        poses = self._descend(poses, weights)[0]
        left = float(norm((self._fit(poses)[1].errors * weights).ravel()))
        return _Trial(index, rows, poses, weights, left)

    def _descend(self, start: Floats, weights: Floats) -> tuple[Floats, bool]:
        """Least squares by Powell's dogleg, over each link's Euler vector and shift from `start`.

        Its Cholesky factor is several times quicker here than the QR or SVD of `least_squares`.
        """
        from scipy.optimize import minimize

        used = weights > 0

        def poses_at(moves: Floats) -> Floats:
            steps = np.tile(np.eye(4), (len(start), 1, 1))
            steps[1:, :3, :3], steps[1:, :3, 3] = rotation_matrix(moves[:, :3]), moves[:, 3:]
            return steps @ start

        @lru_cache(2)
        def expansion(key: bytes) -> tuple[float, Floats, Floats]:
            """Half the sum of squares, its gradient, and the Gauss-Newton matrix."""
            moves = np.frombuffer(key).reshape(-1, 6)
            sides, found = self._fit(poses_at(moves))
            errors = (found.errors * weights)[used]
            rows = self._jacobian(sides, found)[used] * weights[used, None, None]
            by_turn = rows[..., :3] + cross(rows[..., 3:], moves[:, 3:])
            rows[..., :3] = apply(euler_vector_jacobian(moves[:, :3]).mT, by_turn)
            rows = rows.reshape(len(errors), moves.size)
            # As large as the curvature that is ignored. It keeps steps out of the null space.
            damping = norm(errors) * weights[used].min(initial=1) + _ARRIVED
            matrix = rows.T @ rows + damping * np.eye(moves.size)
            return float(errors @ errors) / 2, errors @ rows, matrix

        costs = [np.inf]

        def stop_if_settled(intermediate_result: Any) -> None:
            """A step that is rejected leaves the cost as it was."""
            costs.append(intermediate_result.fun)
            if 2 * costs[-1] < _ARRIVED**2 or 0 < costs[-2] - costs[-1] < CLOSED * costs[-1]:
                raise StopIteration

        best = cast(Any, minimize)(
            lambda x: expansion(x.tobytes())[0],
            np.zeros(6 * len(start) - 6),
            method="dogleg",
            jac=lambda x: expansion(x.tobytes())[1],
            hess=lambda x: expansion(x.tobytes())[2],
            callback=stop_if_settled,
            options={"maxiter": _MOST_STEPS, "gtol": _ARRIVED * _LIGHT},
        )
        return poses_at(best.x.reshape(-1, 6)), best.nit < _MOST_STEPS

    def _fit(self, poses: Floats) -> tuple[Floats, Fit]:
        sides = poses[self.ends] @ self.frames
        return sides, fit(self._relative(sides), self.free, self.lengths)

    @staticmethod
    def _relative(sides: Floats) -> Floats:
        return invert(sides[:, 0]) @ sides[:, 1]

    def _changes(self, sides: Floats, found: Fit) -> Floats:
        return invert(self._relative(sides)) @ found.seat @ found.rest

    def _jacobian(self, sides: Floats, found: Fit) -> Floats:
        """(pairs, 6, links that move, 6): the errors by the links' twists."""
        back = (sides[:, 0] @ found.seat)[:, :3, :3].swapaxes(1, 2)
        own = np.block([[-back @ skew(sides[:, 1, :3, 3]), back], [back, 0 * back]])
        rows, each = np.zeros((len(own), 6, len(self.saved), 6)), np.arange(len(own))
        rows[each, :, self.ends[:, 0]], rows[each, :, self.ends[:, 1]] = -own, own
        return rows[:, :, 1:]
