"""A body's velocity for unit rates of some coordinates, in many poses."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import as_input_error
from mbkin._types import Floats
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
    equations, count = route.held, len(states.progress)
    size = max(1, _CHUNK_NUMBERS // math.prod(equations.shape)) if equations.is_small else 1
    result = np.empty((count, 6, len(route.drive.channels)))
    for start in range(0, count, size):
        which = slice(start, start + size) if equations.is_small else start
        result[which] = _at(route, equations.closure.pose(states[which]), body, point)
    result[:, 3:] *= equations.system.tables.size
    return np.asarray(result / route.drive.scales)


def _at(route: Route, pose: Pose, body: int, point: Floats) -> Floats:
    equations, count = route.held, len(route.drive.channels)
    linear, entries = (
        linearize(equations, pose, route.rank.thresholds.closed),
        equations.jacobian(pose),
    )
    place = pose.carry(np.array([body]), point[None])[..., 0, :]

    def velocity(unknowns: Floats) -> Floats:
        twists = equations.system.body_twists(pose.screws * equations.rates(unknowns)[..., None])
        return twist_about(twists[..., body, :], place)

    columns = []
    for sides in np.eye(count, equations.shape[0], equations.shape[0] - count):
        unknowns = linear.solve(sides)
        made = equations.sum_by_row(entries * unknowns.take(equations.column, -1))
        met = np.abs(made - sides).max(axis=-1, keepdims=True) <= _DETERMINED
        columns.append(np.where(met, velocity(unknowns), np.nan))
    result = np.stack(columns, -1)
    if linear.nullity:
        seed = np.random.default_rng(0).standard_normal(equations.shape[1])
        result[np.abs(velocity(linear.null_part(seed))) > _DETERMINED] = np.nan
    return result
