"""A body's velocity for unit rates of some coordinates, in many poses."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import as_input_error
from mbkin._types import Floats, Ints
from mbkin.equations._linearization import linearize
from mbkin.equations._pose import Pose, State
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import twist_about
from mbkin.model._checks import checked_point
from mbkin.motion.routes._route import Route

_CHUNK_NUMBERS = 1_000_000
# A rate that misses its equations, or that a free motion changes, by this share is not determined.
_DETERMINED = 1e-6


def reference_point(tables: Tables, at: str | ArrayLike) -> Floats:
    """A node, or a point in the reference pose, in the solver's coordinates."""
    if isinstance(at, str):
        return tables.node(at)
    with as_input_error():
        return tables.scaled(checked_point(at, tables.dim, "at, unless it names a node,"))


def jacobians(route: Route, states: State, body: int, point: Floats) -> Floats:
    """(poses, 6, channels) for the route's drive, in the user's units.

    NaN where a channel cannot move alone, and in each component that they all leave free.
    """
    system, count = route.held.system, len(route.drive.channels)
    sides = np.eye(count, route.held.shape[0], route.held.shape[0] - count)
    result = np.full((len(states.progress), 6, count), np.nan)
    for which, pose in in_chunks(route, states):
        place = pose.carry(np.array([body]), point[None])[..., 0, :]
        result[which] = responses(route, pose, sides, partial(_velocity, pose, body, place))
    result[:, 3:] *= system.tables.size
    return np.asarray(result / route.drive.scales)


def _velocity(pose: Pose, body: int, place: Floats, rates: Floats) -> Floats:
    return twist_about(pose.system.body_twists(pose.screws * rates[..., None])[..., body, :], place)


def in_chunks(route: Route, states: State) -> Iterator[tuple[Ints | int, Pose]]:
    """The poses that were reached, as many at once as can be linearized together."""
    equations, reached = route.held, np.flatnonzero(np.isfinite(states.coordinates).all(axis=1))
    size = max(1, _CHUNK_NUMBERS // math.prod(equations.shape)) if equations.is_small else 1
    for start in range(0, len(reached), size):
        which = reached[start : start + size] if equations.is_small else int(reached[start])
        yield which, equations.closure.pose(states[which])


def responses(
    route: Route, pose: Pose, sides: Iterable[Floats], read: Callable[[Floats], Floats]
) -> Floats:
    """(..., n, sides): what `read` gives of the rates at which the held rows change by each side.

    NaN where no rates do that, and in each component that a free motion changes.
    """
    equations = route.held
    linear, entries = (
        linearize(equations, pose, route.rank.thresholds.closed),
        equations.jacobian(pose),
    )
    columns = []
    for side in sides:
        unknowns = linear.solve(side)
        made = equations.sum_by_row(entries * unknowns.take(equations.column, -1))
        met = np.abs(made - side).max(axis=-1, keepdims=True) <= _DETERMINED
        columns.append(np.where(met, read(equations.rates(unknowns)), np.nan))
    result = np.stack(columns, -1)
    if linear.nullity:
        seed = np.random.default_rng(0).standard_normal(equations.shape[1])
        result[np.abs(read(equations.rates(linear.null_part(seed)))) > _DETERMINED] = np.nan
    return result
