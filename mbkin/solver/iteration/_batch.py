"""What the methods share: a status, and a batch whose members finish one by one.

A batch is a tuple of parts, each with the members as its first axis. A single problem has scalars
in place of arrays, and its parts may be any objects.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

RUNNING, CONVERGED, STUCK, EXHAUSTED = range(4)
Parts: TypeAlias = Sequence[Any]


class Solution(NamedTuple):
    """For each member: why it ended, a last measure of its error or step, and where it is.

    The `status` is CONVERGED, STUCK if no step gained any more, or EXHAUSTED if steps ran out.
    """

    status: Any
    error: Any
    parts: Parts


def status_of(converged: Any, stalled: Any, exhausted: Any) -> Any:
    """The first that holds, or RUNNING."""
    if not isinstance(converged, np.ndarray):
        return CONVERGED if converged else STUCK if stalled else EXHAUSTED if exhausted else RUNNING
    return np.where(converged, CONVERGED, np.where(stalled, STUCK, EXHAUSTED * exhausted))


def for_each(value: float, count: int | None) -> Any:
    """The value for each member of a batch, or for a single problem."""
    return value if count is None else np.full(count, value)


def merged(old: Parts, new: Parts, taken: Any) -> Parts:
    """The new parts of the members that are `taken`, and the old ones of the others."""
    if not taken.ndim:
        return new if taken else old
    if (count := np.count_nonzero(taken)) in (0, len(taken)):
        return new if count else old
    for before, after in zip(old, new, strict=True):
        if after is not before:
            after[~taken] = before[~taken]
    return new


def run_batch(state: Parts, advance: Callable[..., Parts], results: int) -> Solution:
    """Advance the running members until none is left.

    The state is the status, the error, the `results` parts to return, and then any others.
    """
    if not np.ndim(state[0]):
        while state[0] == RUNNING:
            state = advance(*state)
        return Solution(state[0], state[1], state[2 : 2 + results])
    ends: list[Any] = []
    members = np.arange(len(state[0]))
    while True:
        finished = np.count_nonzero(state[0])
        is_over = finished == len(members)
        if finished and ends:
            done = state[0] != RUNNING
            for end, part in zip(ends, state, strict=False):
                end[members[done]] = part[done]
        elif finished and not is_over:
            ends = [part[members] for part in state[: 2 + results]]
        if is_over:
            status, error, *parts = ends or state[: 2 + results]
            return Solution(status, error, parts)
        if finished:
            running = state[0] == RUNNING
            members, state = members[running], [part[running] for part in state]
        state = advance(*state)
