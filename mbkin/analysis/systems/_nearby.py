"""How a body's twists differ from those in the poses around."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._linalg import singular_values, svd
from mbkin._types import Floats
from mbkin.analysis._locks import usual_span
from mbkin.analysis._lost_load import lost_load
from mbkin.analysis.systems._span import Pair, Span
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._pose import Pose
from mbkin.solver.closure._sphere_search import STRIDE, unit, way_out

# An ordinary pose is sought this far out, and then nearer. The last stride has changed little else
# than the rank.
_STRIDES = 4 * STRIDE, STRIDE, 1e-3
_WAYS = 4
# A freedom counts nearby if it is this many times what is left of it here.
_REGAINED = 10
# What the mean of two sides leaves of their offsets.
_OFFSET = 1e-5


class Change(NamedTuple):
    """The `order` nearby, and the `loads` (moment, force) that hold only there, or only here."""

    order: int
    loads: Floats


def change_nearby(pair: Pair, here: Span) -> Change | None:
    """None if no closed pose is found. Of several branches, that with the most freedoms counts."""
    rank, equations = pair.rank, Equations(pair.rank.closure)
    rest, thresholds = rank.closure.rest, rank.thresholds
    seeds = np.random.default_rng(0).standard_normal((pair.motions, equations.shape[1]))
    linear = linearize(equations, rest, thresholds.closed)
    values, zero = np.r_[1.0, singular_values(here.twists), 0.0], thresholds.searched_zero

    def span_in(pose: Pose, held: int | None = None) -> Span:
        there = linearize(equations, pose, thresholds.closed)
        rates = equations.rates(np.array(list(map(there.null_part, seeds))))
        span = pair.moved(pose, rates, zero, held)
        least = max(zero, _REGAINED * values[1 + here.order])
        return span._replace(order=int((singular_values(span.twists) > least).sum()))

    def out(way: Floats, stride: float) -> Pose | None:
        return way_out(equations, rest, way, stride, thresholds.tight)

    ways = [unit(linear.null_part(seed)) for seed in seeds[: _WAYS * bool(linear.nullity)]]
    for stride in _STRIDES:
        if found := [(span_in(pose), way) for way in ways if (pose := out(way, stride))]:
            break
    else:
        return None
    usual, way = max(found, key=lambda each: (each[0].held, each[0].order))
    # A freedom that is slow here may only be too slow to see there.
    is_slow = usual.order < here.order and values[here.order] < _REGAINED**2 * zero
    if usual.order == here.order or is_slow:
        return Change(here.order, np.zeros((0, 6)))
    poses = (out(sign * way, _STRIDES[-1]) for sign in (1, -1))
    sides = [span_in(pose, usual.held).twists for pose in poses if pose]
    sides = [side for side in sides if _is_as_free(side, usual.order, values[1 + here.order])]
    around = usual_span(sides or [usual.twists], usual.order)
    own = svd(here.twists)[2][: here.order]
    if usual.order > here.order:
        return Change(usual.order, _loads(pair, own, around, usual.order - here.order))
    # The twists nearby tend to some of those here.
    kept = svd(around @ own.T @ own)[2][: usual.order]
    return Change(usual.order, _loads(pair, kept, own.T @ own, here.order - usual.order))


def _is_as_free(twists: Floats, order: int, left: float) -> bool:
    return not order or bool(singular_values(twists)[order - 1] > _REGAINED * left)


def _loads(pair: Pair, fewer: Floats, more: Floats, count: int) -> Floats:
    """Loads that do no work on the twists `fewer`, but do on those on which `more` projects."""
    fewer, loads = np.concatenate([fewer, np.eye(6)[~pair.room]]), []
    for _ in range(count):
        basis = svd(fewer, full=True)[2]
        basis[len(fewer) :] *= _OFFSET
        loads.append(lost_load(basis, len(fewer), more))
        fewer = np.concatenate([fewer, [more @ loads[-1]]])
    return np.array(loads)
