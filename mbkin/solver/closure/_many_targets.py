"""Reach many targets in one assembly: each from the nearest pose that is known to be in it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._pose import State

# This many poses serve as starts, which keeps the time linear in the targets.
_MOST_STARTS = 20_000
# The share of the work that the first round is taken to be.
_FIRST_ROUND = 0.85


def reach_targets(
    states: State,
    reached: Bools,
    goals: Floats,
    cyclic: Bools,
    attempt: Callable[[State, Floats], tuple[State, Bools]],
    *,
    rounds: int,
    batches: tuple[int, int],
    report: Callable[[float], None] = lambda _: None,
) -> None:
    """Fill in `states` and `reached`, starting from those that are reached already.

    `attempt` goes from some poses to some goals, in whose `cyclic` entries a whole turn changes
    nothing. Each round tries the missed goals again, if a nearer start has turned up. Its batches
    double from the first size to the second, since each gives starts to the next.
    """
    if reached.all() or not reached.any():
        return
    from scipy.spatial import KDTree

    places = np.c_[goals[:, ~cyclic], np.cos(goals[:, cyclic]), np.sin(goals[:, cyclic])]
    starts, tried = np.flatnonzero(reached)[:_MOST_STARTS], np.full(len(goals), -1)
    tree, (size, most) = KDTree(places[starts]), batches
    for lap in range(rounds):
        missing, done, known = np.flatnonzero(~reached), 0, reached.sum()
        while done < len(missing):
            batch = missing[done : done + size]
            done, size = done + len(batch), min(2 * size, most)
            tree = tree if tree.n == len(starts) else KDTree(places[starts])
            nearest = starts[tree.query(places[batch])[1]]
            if (new := nearest != tried[batch]).any():
                batch = batch[new]
                tried[batch] = nearest[new]
                states[batch], reached[batch] = attempt(states[tried[batch]], goals[batch])
                starts = np.r_[starts, batch[reached[batch]]][:_MOST_STARTS]
            share = done / len(missing)
            later = (1 - _FIRST_ROUND) * (lap - 1 + share) / max(rounds - 1, 1)
            report(_FIRST_ROUND + later if lap else _FIRST_ROUND * share)
        if reached.sum() == known:
            break
