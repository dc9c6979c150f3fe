"""Newton steps from a good guess, none of which is taken back, for one problem or a batch.

With a Jacobian that is kept from step to step, this is the chord method.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mbkin.solver.iteration._batch import RUNNING, Parts, Solution, for_each, run_batch, status_of


def correct(
    start: Parts,
    step: Callable[..., tuple[Any, Parts]],
    tolerance: float,
    most_steps: int,
    *,
    count: int | None = None,
    contraction: float = np.inf,
    longest: float = np.inf,
    results: int = 1,
) -> Solution:
    """`step(*parts)` gives the length of a step, or NaN if it failed, and the parts after it.

    A batch has `count` members. Each step must be shorter than `contraction` times the last, which
    at first is `longest`. With such a bound the error left is estimated from the rate, which often
    saves a step; without one, it is the last step's length.
    """
    steps = 0

    def advance(_: Any, __: Any, *state: Any) -> Parts:
        nonlocal steps
        *parts, last = state
        size, after = step(*parts)
        error = size * np.minimum(2 * size / last, 1) if steps and contraction < 1 else size
        steps += 1
        stalled = ~np.less(size, contraction * last if contraction < 1 else longest)
        return status_of(error <= tolerance, stalled, steps >= most_steps), error, *after, size

    return run_batch(
        (for_each(RUNNING, count), for_each(np.inf, count), *start, for_each(longest, count)),
        advance,
        results,
    )
