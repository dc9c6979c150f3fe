"""Look for real motion out of a singular pose, where no series shows the way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import AT_REST
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.iteration._batch import CONVERGED
from mbkin.solver.iteration._predictor_corrector import StepControl, follow_path

# How far, in radians or loop lengths, the search steps out.
STRIDE = 0.05
_HALVINGS = 6
# A step along a branch ends within this share of its length from where it was aimed.
ON_COURSE = 0.15


def unit(vector: Floats) -> Floats:
    return vector / max(float(norm(vector)), 1e-300)


def trial_directions(null: Floats, count: int) -> Iterator[Floats]:
    """Unit vectors spread over a null space: evenly in a plane, else at random."""
    if null.shape[1] == 1:
        yield from (null[:, 0], -null[:, 0])
    elif null.shape[1] == 2:
        for angle in 0.1 + 2 * np.pi * np.arange(count) / count:
            yield null @ (np.cos(angle), np.sin(angle))
    elif null.shape[1]:
        for weights in np.random.default_rng(0).standard_normal((count, null.shape[1])):
            yield unit(null @ weights)


def local_motions(null: Floats, play: float = 1e-10) -> Iterator[Floats]:
    """Null vectors that move few joints, like the fold along one straight crease.

    The square of what they leave in the other joints is at most twice `play`.
    """
    found = list[Floats]()
    leverage = (null**2).sum(axis=1)
    for _ in range(min(3 * null.shape[1], 200)):
        seed = int(leverage.argmax())
        if leverage[seed] < AT_REST**3:
            return
        vector = null @ null[seed]
        for _ in range(12):
            vector = null @ (unit(vector**3) @ null)
        support = np.abs(vector) > 0.3 * largest(vector)
        leverage[support] /= 4
        leverage[seed] = 0
        _, values, right = svd(null[support])
        vector = null @ right[0]
        if values[0] > 1 - play and all(abs(vector @ other) < 0.999 for other in found):
            found.append(vector)
            yield vector


def least_error_at(
    equations: Equations, start: Pose, offset: Floats, slack: float = 0.0
) -> tuple[Pose, float]:
    """The best pose as far from `start` as `offset` is, searched from there, and its error."""
    guess = equations.advanced(start, offset)
    return settle(equations, guess, around=start, radius=float(norm(offset)), slack=slack)


def way_out(
    equations: Equations, start: Pose, direction: Floats, stride: float, closed: float
) -> Pose | None:
    """A closed pose, near `direction`, in which some unknown has changed by about `stride`."""
    offset = direction * (stride / largest(direction))
    pose, error = least_error_at(equations, start, offset, closed / 100)
    return pose if error <= closed else None


def way_back(equations: Equations, start: Pose, end: Pose, closed: float) -> list[Pose] | None:
    """Closed poses from near `start` to `end`, at doubling distances; None if there is a gap."""

    def step(poses: list[Pose], _: float) -> tuple[Pose | None, float]:
        offset = equations.difference(poses[-1], start)
        pose, error = least_error_at(equations, start, offset / 2, closed / 100)
        is_lost = error > closed or unit(equations.difference(pose, start)) @ unit(offset) < 0.9
        return (None, 0.0) if is_lost else (pose, 1.0)

    poses, status = follow_path([end], step, lambda poses: len(poses) > _HALVINGS, StepControl(1.0))
    return poses[::-1] if status == CONVERGED else None


def way_on(
    equations: Equations, start: Pose, poses: list[Pose], reach: float, closed: float
) -> list[Pose]:
    """More poses at doubling distances, until some unknown has changed by about `reach`."""

    def step(poses: list[Pose], _: float) -> tuple[Pose | None, float]:
        # The parabola through the start and the last two poses.
        before, offset = (equations.difference(pose, start) for pose in poses[-2:])
        guess = 6 * offset - 8 * before
        guess *= 2 * norm(offset) / norm(guess)
        pose, error = least_error_at(equations, start, guess, closed / 100)
        aside = norm(equations.difference(pose, start) - guess)
        return (None, 0.0) if error > closed or aside > ON_COURSE * norm(guess) else (pose, 1.0)

    def arrived(poses: list[Pose]) -> bool:
        return largest(equations.difference(poses[-1], start)) >= 0.7 * reach

    return follow_path(poses, step, arrived, StepControl(1.0))[0]


def heading_at_end(equations: Equations, start: Pose, poses: list[Pose]) -> Floats:
    """The unit tangent at the last of such poses, from that parabola."""
    middle, end = (equations.difference(pose, start) for pose in poses[-2:])
    return unit(3 * end - 4 * middle)
