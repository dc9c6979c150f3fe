"""Continuation with an adaptive step (Allgower and Georg 1990), for one path or a batch."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mbkin.solver.iteration._batch import (
    CONVERGED,
    RUNNING,
    Parts,
    Solution,
    for_each,
    merged,
    run_batch,
    status_of,
)

_Point = TypeVar("_Point")


class Attempt(NamedTuple):
    """Where a predicted and corrected step ended, whether it is `taken`, the `length` to try next,
    and whether the path has `arrived`.
    """

    parts: Parts
    taken: Any
    length: Any
    arrived: Any


class StepControl(NamedTuple):
    """The lengths of steps. A path stalls where they would be the `shortest`, or shorter."""

    first: float
    shortest: float = 0.0
    longest: float = np.inf
    most_steps: int = sys.maxsize


def predictor_corrector(
    start: Parts,
    attempt: Callable[..., Attempt],
    control: StepControl,
    count: int | None = None,
    results: int = 1,
) -> Solution:
    """`attempt(length, *parts)` tries one step. A batch has `count` paths."""
    steps = 0

    def advance(_: Any, length: Any, *parts: Any) -> Parts:
        nonlocal steps
        steps, tried = steps + 1, attempt(length, *parts)
        length = np.minimum(tried.length, control.longest)
        stalled = ~(length > control.shortest)
        status = status_of(tried.taken & tried.arrived, stalled, steps >= control.most_steps)
        return status, length, *merged(parts, tried.parts, tried.taken)

    return run_batch(
        (for_each(RUNNING, count), for_each(control.first, count), *start), advance, results
    )


def follow_path(
    start: list[_Point],
    step: Callable[[list[_Point], float], tuple[_Point | None, float]],
    arrived: Callable[[list[_Point]], object],
    control: StepControl,
    growth: float = 1.0,
) -> tuple[list[_Point], int]:
    """All the points of one path, and its status.

    `step(points, length)` gives the next point or None, and the length that it used. The next step
    is `growth` times that, or half of it after a failure.
    """

    def attempt(length: Any, points: list[_Point]) -> Attempt:
        point, used = step(points, float(length))
        if point is None:
            return Attempt([points], np.False_, used / 2, False)
        points.append(point)
        return Attempt([points], np.True_, growth * used, bool(arrived(points)))

    if arrived(start):
        return start, CONVERGED
    status, _, (points,) = predictor_corrector([list(start)], attempt, control)
    return points, int(status)
