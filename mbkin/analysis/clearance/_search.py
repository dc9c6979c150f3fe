"""Conservative advancement by bisection: where along a path two pieces overlap.

A cell of the path is free if the gaps at its ends add up to more than the pieces can travel in it
(Schwarzer, Saha and Latombe, 2005). Any other cell is halved.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis.clearance._path import Path, relative, travels
from mbkin.analysis.clearance._piece import APART, OVERLAPPING, SKIN, ZERO, Piece
from mbkin.geometry._rigid import move_point, norm

# Where pieces slide on each other, no cell is ever free. A run of so many cells in doubt is given
# up once they are so short. A crossing, however thin, leaves a run of a few cells.
_LONG_RUNS = (1000, 2e-3), (8000, 0.1), (100_000, np.inf)
# A touch that is shorter than this is the start of the overlap beside it.
_ENTRY = 1000 * SKIN
# More halvings than this would not change a place.
_MOST_HALVINGS = 60


@dataclass
class Found:
    """`spans` are the first and last places of each overlap. Where the pieces slide, they travel
    up to `unsure` between two poses that were checked.
    """

    spans: list[tuple[float, float]] = field(default_factory=list)
    unsure: float = 0.0


def search(path: Path, couples: Sequence[tuple[Piece, Piece]]) -> list[Found]:
    """The couples advance together, since poses cost less in batches."""
    found = [Found() for _ in couples]
    runs = [_bisect(path, *couple, own) for couple, own in zip(couples, found, strict=True)]
    asked = {run: places for run in runs if (places := next(run, None)) is not None}
    while asked:
        places = np.unique(np.concatenate(list(asked.values())))
        bodies = path.poses(places)
        for run, own in list(asked.items()):
            try:
                asked[run] = run.send(bodies[places.searchsorted(own)])
            except StopIteration:
                del asked[run]
    return found


def least_gaps(one: Piece, two: Piece, poses: Floats) -> Floats:
    """Lower bounds, from a ball round either piece and a box round the other."""
    there = move_point(poses, two.middle)
    here = ((one.middle - poses[:, :3, 3])[:, None] @ poses[:, :3, :3])[:, 0]
    gaps = [
        norm(point - point.clip(box.low, box.high)) - box.radius - ball.reach
        for point, box, ball in ((there, one, two), (here, two, one))
    ]
    return np.asarray(np.maximum(*gaps))


def _on_grid(one: Piece, two: Piece, poses: Floats, ways: Floats) -> tuple[Floats, Ints]:
    """Gaps and states. A wide gap vouches for the places round it, which then get lower bounds."""
    gaps, states = least_gaps(one, two, poses), np.full(len(poses), APART)
    gone, done = np.r_[0, ways.cumsum()], np.zeros(len(poses), bool)
    needed = np.maximum(np.r_[0, ways], np.r_[ways, 0]) / 2 + ZERO
    stride = 1 << len(poses).bit_length()
    while stride and (waiting := ~done & (gaps <= needed)).any():
        chosen, stride = stride * np.flatnonzero(waiting[::stride]), stride // 2
        if len(chosen):
            gaps[chosen], states[chosen] = one.contact(two, poses[chosen])
            done[chosen] = True
            known = np.where(states == APART, gaps, 0.0)
            ahead = np.maximum.accumulate(known + gone) - gone
            behind = np.maximum.accumulate((known - gone)[::-1])[::-1] + gone
            gaps = np.where(done, gaps, np.maximum(ahead, behind))
    return gaps, states


def _bisect(path: Path, one: Piece, two: Piece, found: Found) -> Generator[Floats, Floats, None]:
    """It yields places, and is sent the bodies' poses there."""
    places, poses = path.grid, relative(path.on_grid, one, two)
    middles = relative(path.on_middles, one, two)
    ways = travels(one, two, np.array([poses[:-1], middles, poses[1:]]))
    gaps, states = _on_grid(one, two, poses, ways)
    live = np.ones(len(ways), bool)
    for _ in range(_MOST_HALVINGS):
        in_doubt = (gaps[:-1] + gaps[1:] <= ways) & (states[:-1] != OVERLAPPING)
        sliding = _sliding(live & in_doubt, ways)
        found.unsure = max(found.unsure, float(ways[sliding].max(initial=0.0)))
        is_edge = (states[:-1] == OVERLAPPING) != (states[1:] == OVERLAPPING)
        live &= (in_doubt & ~sliding) | is_edge | ((states[:-1] != states[1:]) & ~sliding)
        live &= ways > ZERO
        if not len(cells := np.flatnonzero(live)):
            break
        low, high = places[cells], places[cells + 1]
        inner = low + np.outer([0.25, 0.5, 0.75], high - low)
        bodies = yield inner.ravel()
        first, middle, last = relative(bodies, one, two).reshape(3, -1, 4, 4)
        gap, state = one.contact(two, middle)
        ways[cells] = travels(one, two, np.array([poses[cells], first, middle]))
        second = travels(one, two, np.array([middle, last, poses[cells + 1]]))
        places, poses, gaps, states, ways, live = (
            np.insert(old, cells + 1, np.asarray(new), axis=0)
            for old, new in zip(
                (places, poses, gaps, states, ways, live),
                (inner[1], middle, gap, state, second, True),
                strict=True,
            )
        )
    found.spans = _spans(places, states, np.r_[0, ways.cumsum()])


def _runs(flags: Bools) -> Ints:
    """(runs, 2): the first index of each run of true values, and the one after its last."""
    return np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2)


def _sliding(in_doubt: Bools, ways: Floats) -> Bools:
    counts = np.diff(_runs(in_doubt)).ravel()
    run = np.zeros(len(ways), np.intp)
    run[in_doubt] = counts.repeat(counts)
    tiers = [(run > most) & (ways < short) for most, short in _LONG_RUNS]
    return np.asarray(np.any(tiers, axis=0))


def _spans(places: Floats, states: Ints, gone: Floats) -> list[tuple[float, float]]:
    spans, contacts = [], _runs(states != APART)
    for start, end in _runs(states == OVERLAPPING).tolist():
        first, after = contacts[contacts[:, 0].searchsorted(start, "right") - 1]
        low = first if gone[start] - gone[first] < _ENTRY else start
        high = after if gone[after - 1] - gone[end - 1] < _ENTRY else end
        spans.append((float(places[low]), float(places[high - 1])))
    return spans
