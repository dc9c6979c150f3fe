"""Follow many roots of a part at once while its gaps, and perhaps its anchors, change."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Complexes, Floats, Ints
from mbkin.solver.assemblies._part import Anchors, Part

# The second Newton step over the first is half of Kantorovich's measure. Steps aim at the first of
# these values, and are turned down beyond the second, well before another path could draw them.
_AIMED, _WORST = 0.04, 0.16
_LONGEST_CORRECTION = 0.25
# A Newton step below this is round-off, near a multiple root or far out.
_NOISE = 1e-7
_FIRST_STEP, _SHORTEST_STEP = 0.02, 1e-7
# Beyond this size, a point's equations have lost all their digits.
_FARTHEST = 1e7


@dataclass(frozen=True)
class Homotopy:
    """With the share s, from 1 to 0, path i has the goal `end[i]` plus s times `change[i]`.

    Its anchors are likewise. On a `sliced` path, the label takes the first equation's place.
    """

    part: Part
    end: Complexes
    change: Complexes
    anchors: Anchors
    sliced: Bools | None = None

    def only(self, paths: Ints | Bools) -> Homotopy:
        anchors, sliced = self.anchors, None if self.sliced is None else self.sliced[paths]
        if anchors.change is not None:
            anchors = Anchors(anchors.vectors[paths], anchors.change[paths])
        return Homotopy(self.part, self.end[paths], self.change[paths], anchors, sliced)

    def linearized(self, points: Complexes, share: Floats) -> Complexes:
        """(paths, n, 2 + n): the residuals, their change with the share, and their slopes."""
        anchors = self.anchors
        if (change := anchors.change) is not None:
            anchors = Anchors(anchors.vectors + share[:, None, None] * change, change)
        table, label = self.part.evaluate(points, anchors)
        if self.sliced is not None:
            np.copyto(table[:, 0, 0], label[:, 0], where=self.sliced)
            np.copyto(table[:, 0, 2:], label[:, 1:], where=self.sliced[:, None])
        table[..., 0] -= self.end + share[:, None] * self.change
        table[..., 1] -= self.change
        return table

    def newton(self, points: Complexes, share: Floats) -> tuple[Complexes, Complexes]:
        """The Newton step, and the path's tangent."""
        table = self.linearized(points, share)
        both = -solved(table[..., 2:], table[..., :2])
        return both[..., 0], both[..., 1]

    def polished(self, points: Complexes) -> tuple[Complexes, Floats]:
        """At the end, after three more Newton steps; and the length of the last."""
        chain = self.part.chain
        with np.errstate(all="ignore"):
            for _ in range(3):
                step = self.newton(points, np.zeros(len(points)))[0]
                points = chain.advanced(points, step)
            return points, chain.length(points, step)


def solved(matrices: Complexes, sides: Complexes) -> Complexes:
    """NaN for a matrix that is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides))
    except np.linalg.LinAlgError:
        singular = ~(np.abs(np.linalg.det(matrices)) > 0)[:, None, None]
        safe = np.linalg.solve(np.where(singular, np.eye(matrices.shape[1]), matrices), sides)
        return np.asarray(np.where(singular, np.nan, safe))


def track(
    homotopy: Homotopy, points: Complexes, last: float, most_steps: int, care: float = 1.0
) -> tuple[Complexes, Floats]:
    """Where the paths end, and the share there: `last`, unless they stalled or ran out of steps.

    For a `last` above zero, steps are taken in the share's logarithm, so that they shrink with it.
    More `care` takes shorter steps.
    """
    chain, goal = homotopy.part.chain, -np.log(last) if last else 1.0
    ends, times, paths = points.copy(), np.zeros(len(points)), np.arange(len(points))

    def share(time: Floats) -> Floats:
        return np.exp(-time) if last else 1 - time

    def velocity(at: Complexes, tangent: Complexes, time: Floats) -> Complexes:
        return chain.rates(at, tangent * (-share(time)[:, None] if last else -1))

    with np.errstate(all="ignore"):
        time, step = times.copy(), np.full(len(points), _FIRST_STEP)
        speed = velocity(points, homotopy.newton(points, share(time))[1], time)
        # The cubic through the last two points: its coefficients beyond the linear one.
        square, cube = np.zeros((2, *points.shape), complex)
        for _ in range(most_steps):
            step = np.minimum(step, goal - time)
            h, ahead = step[:, None], np.where(step == goal - time, goal, time + step)
            guess = chain.mended(points + h * (speed + h * (square + h * cube)))
            first = homotopy.newton(guess, share(ahead))[0]
            closer = chain.advanced(guess, first)
            second, tangent = homotopy.newton(closer, share(ahead))
            new, new_speed = chain.advanced(closer, second), velocity(closer, tangent, ahead)
            one, two = chain.length(guess, first), chain.length(guess, second)
            ratio = np.maximum(two / (one + _NOISE / _WORST), _WORST * one / _LONGEST_CORRECTION)
            taken = ratio * care <= _WORST
            slope, kept = (new - points) / h, taken[:, None]
            cube = np.where(kept, (speed + new_speed - 2 * slope) / h**2, cube)
            square = np.where(kept, (speed + 2 * new_speed - 3 * slope) / h, square)
            points, speed = np.where(kept, new, points), np.where(kept, new_speed, speed)
            time = np.where(taken, ahead, time)
            step = step * np.fmin(np.fmax((_AIMED / care / ratio) ** 0.25, 0.25), 2)
            ends[paths], times[paths] = points, time
            near = np.abs(points).max(axis=1) < _FARTHEST
            going = (time < goal) & (step > _SHORTEST_STEP) & near
            if not going.any():
                break
            if not going.all():
                paths, points, speed, time = paths[going], points[going], speed[going], time[going]
                step, square, cube = step[going], square[going], cube[going]
                homotopy = homotopy.only(going)
    return ends, np.where(times < goal, share(times), last)
