"""A tree of pairs whose coordinates are complex, evaluated for many points at once.

A point has the hinges' angles, then the slides, then a unit quaternion for each ball. Its changes
have a turn about the ball's own axes in place of each quaternion.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Complexes, Floats
from mbkin.geometry._rigid import skew
from mbkin.solver.assemblies._pairs import BALL, SLIDE, TURN

# A turn within a link, which changes its geometry. Its angle is a parameter, and no unknown.
BEND = "bend"
_EYE = np.eye(4)
_SPINS = skew(np.eye(3))
# _PRODUCT[i, j] is the product of the i-th and the j-th unit quaternion.
_PRODUCT = np.zeros((4, 4, 4))
_PRODUCT[0], _PRODUCT[:, 0] = _EYE, _EYE
_PRODUCT[1:, 1:, 0], _PRODUCT[1:, 1:, 1:] = -np.eye(3), _SPINS.swapaxes(1, 2)
# The entries of a rotation, from the products of its quaternion's components.
_ROTATION = np.einsum(
    "ajm,mbi,b->abij", _PRODUCT[:, 1:], _PRODUCT[..., 1:], [1, -1, -1, -1]
).reshape(16, 9)
_RATE = _PRODUCT[:, 1:].reshape(12, 4) / 2


@dataclass(frozen=True)
class Step:
    """From the frame of the step `parent` (0 is the fixed one, and step i is frame i + 1), a
    displacement `lead`, and then a pair's motion. A slide may have several `axes`.
    """

    parent: int
    lead: Complexes
    kind: str
    axes: tuple[int, ...] = (2,)


class Chain:
    """Each step is linear in the `features`: one, cosines, sines, slides and rotations' entries."""

    def __init__(self, steps: list[Step]) -> None:
        self._steps = steps
        # Each unknown's frame and its axis there, and then each bend's.
        self.columns = [
            (frame, axis)
            for kind in (TURN, SLIDE, BALL, BEND)
            for frame, step in enumerate(steps, 1)
            if step.kind == kind
            for axis in (range(3) if kind == BALL else step.axes)
        ]
        kinds = [steps[frame - 1].kind for frame, _ in self.columns]
        self.turns, self.bends = kinds.count(TURN), kinds.count(BEND)
        self.plain, self.balls = self.turns + kinds.count(SLIDE), kinds.count(BALL) // 3
        self.unknowns = len(kinds) - self.bends
        self._count = 1 + self.turns + self.plain + 9 * self.balls
        self._basis = self._local_basis()
        self._quaternions = [slice(k, k + 4) for k in self.plain + 4 * np.arange(self.balls)]
        self.carries = np.zeros((len(steps) + 1, len(kinds)))
        for frame, step in enumerate(steps, 1):
            own = [each == frame for each, _ in self.columns]
            self.carries[frame] = self.carries[step.parent] + own

    def _local_basis(self) -> Complexes:
        basis = np.zeros((self._count + 2 * self.bends, len(self._steps), 4, 4))
        basis[0] = _EYE
        for column, (frame, axis) in enumerate(self.columns):
            own = basis[:, frame - 1]
            if column < self.turns or column >= self.unknowns:
                is_bend = column >= self.unknowns
                cosine = self._count + column - self.unknowns if is_bend else 1 + column
                own[0, :2, :2], own[cosine, :2, :2] = 0, np.eye(2)
                own[cosine + (self.bends if is_bend else self.turns), :3, :3] = _SPINS[2]
            elif column < self.plain:
                own[1 + self.turns + column, axis, 3] = 1
            elif not axis:
                first = 1 + self.turns + self.plain + 3 * (column - self.plain)
                own[0, :3, :3], own[first : first + 9, :3, :3] = 0, np.eye(9).reshape(9, 3, 3)
        leads = np.array([step.lead for step in self._steps], complex)
        # With the rows first, one product carries all vectors.
        return np.asarray((leads @ basis).transpose(0, 2, 1, 3).reshape(len(basis), -1))

    def features(self, points: Complexes) -> Complexes:
        turns, count = self.turns, len(points)
        features = np.empty((count, self._count), complex)
        features[:, 0] = 1
        if turns:
            ahead = np.exp(1j * points[:, :turns])
            back = 1 / ahead
            features[:, 1 : 1 + turns] = (ahead + back) / 2
            features[:, 1 + turns : 1 + 2 * turns] = (back - ahead) * 0.5j
        features[:, 1 + 2 * turns : 1 + turns + self.plain] = points[:, turns : self.plain]
        if self.balls:
            q = points[:, self.plain :].reshape(-1, 4)
            rotations = (q[:, :, None] * q[:, None]).reshape(-1, 16) @ _ROTATION
            features[:, 1 + turns + self.plain :] = rotations.reshape(count, 9 * self.balls)
        return features

    def frames(self, features: Complexes, bends: Complexes) -> Complexes:
        """(points, 4, steps, 4): each step's frame, with its rows first."""
        if self.bends:
            bends = np.broadcast_to(bends, (len(features), self.bends))
            features = np.concatenate([features, np.cos(bends), np.sin(bends)], 1)
        frames = (features @ self._basis).reshape(len(features), 4, len(self._steps), 4)
        for index, step in enumerate(self._steps):
            if step.parent:
                frames[:, :3, index] = frames[:, :3, step.parent - 1] @ frames[:, :, index]
        return frames

    def label(self, random: np.random.Generator) -> Complexes:
        """(features, 1 + unknowns): a function that tells all points apart, then its slopes."""
        turns, plain, count = self.turns, self.plain, self._count
        weights = np.exp(2j * np.pi * random.random(count)) * random.uniform(0.5, 1, count)
        weights[0], weights[1 + turns : 1 + 2 * turns] = 0, 1j * weights[1 : 1 + turns]
        table = np.zeros((count, 1 + self.unknowns), complex)
        table[:, 0] = weights
        for column in range(turns):
            rows = [1 + column, 1 + turns + column]
            table[rows, 1 + column] = 1j * weights[rows]
        table[0, 1 + turns : 1 + plain] = weights[1 + 2 * turns : 1 + turns + plain]
        for ball in range(self.balls):
            rows = list(range(1 + turns + plain + 9 * ball, 10 + turns + plain + 9 * ball))
            slopes = weights[rows].reshape(3, 3) @ _SPINS.swapaxes(1, 2)
            table[rows, 1 + plain + 3 * ball : 4 + plain + 3 * ball] = slopes.reshape(3, 9).T
        return table

    def rates(self, points: Complexes, changes: Complexes) -> Complexes:
        """The change of a point's own numbers."""
        if not self.balls:
            return changes
        q, turns = points[:, self.plain :].reshape(-1, 4), changes[:, self.plain :].reshape(-1, 3)
        swept = (q[:, :, None] * turns[:, None]).reshape(-1, 12) @ _RATE
        return np.concatenate([changes[:, : self.plain], swept.reshape(-1, 4 * self.balls)], 1)

    def mended(self, points: Complexes) -> Complexes:
        """With unit quaternions again; in place."""
        for own in self._quaternions:
            q = points[:, own]
            q /= np.sqrt((q * q).sum(axis=1, keepdims=True))
        return points

    def advanced(self, points: Complexes, changes: Complexes) -> Complexes:
        return self.mended(points + self.rates(points, changes))

    def length(self, points: Complexes, changes: Complexes) -> Floats:
        """Of changes, in radians; a slide counts against its own size."""
        sizes, slides = np.abs(changes), slice(self.turns, self.plain)
        sizes[:, slides] /= 1 + np.abs(points[:, slides])
        return np.asarray(sizes.max(axis=1))

    def turn_size(self, points: Complexes) -> Floats:
        """The largest entry of a hinge's or a ball's rotation: at most one for a real point."""
        slides = np.arange(1 + 2 * self.turns, 1 + self.turns + self.plain)
        return np.asarray(np.abs(np.delete(self.features(points), slides, 1)).max(axis=1))

    def mean(self, points: Complexes) -> Complexes:
        """Of points (groups, members, numbers) that lie together, but for whole turns."""
        points, first = points.copy(), points[:, :1]
        whole = np.round((points - first)[..., : self.turns].real / (2 * np.pi))
        points[..., : self.turns] -= 2 * np.pi * whole
        for own in self._quaternions:
            alike = (points * first.conj())[..., own].real.sum(axis=-1, keepdims=True)
            points[..., own] *= np.sign(alike)
        return self.mended(points.mean(axis=1))

    def at_random(self, random: np.random.Generator, spreads: Floats) -> Complexes:
        """A point for each spread: the size of its imaginary turns, and of a slide's logarithm."""
        count, spreads = len(spreads), spreads[:, None]
        points = random.standard_normal((count, self.plain + 4 * self.balls)).astype(complex)
        points[:, : self.turns] = random.uniform(-np.pi, np.pi, (count, self.turns))
        imaginary = random.standard_normal((count, self.unknowns)) * spreads
        points[:, : self.plain] += 1j * imaginary[:, : self.plain]
        points[:, self.turns : self.plain] *= np.exp(spreads * random.uniform(-1, 1, (count, 1)))
        turns = imaginary[:, self.plain :].reshape(count, self.balls, 3)
        angles = np.linalg.norm(turns, axis=-1, keepdims=True)
        changes = np.zeros((count, self.unknowns), complex)
        changes[:, self.plain :] = (2j * np.tanh(angles / 2) * turns / angles).reshape(count, -1)
        return self.advanced(self.mended(points), changes)
