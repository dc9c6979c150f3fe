"""Look for real motion out of a singular pose, where no series shows the way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver.closure._newton import largest, settle

# How far, in radians or loop lengths, the search steps out.
STRIDE = 0.05
_HALVINGS = 6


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
    poses = [end]
    for _ in range(_HALVINGS):
        offset = equations.difference(poses[-1], start)
        pose, error = least_error_at(equations, start, offset / 2, closed / 100)
        if error > closed or unit(equations.difference(pose, start)) @ unit(offset) < 0.9:
            return None
        poses.append(pose)
    return poses[::-1]
