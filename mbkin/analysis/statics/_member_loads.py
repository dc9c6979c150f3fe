"""The loads on some members of a frame, in every pose, for their section forces."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._types import Ints
from mbkin.analysis._carried import Carried
from mbkin.analysis._dynamics import acceleration_at
from mbkin.analysis._sections import LineLoads, PointLoads, Sections, member_ends
from mbkin.analysis.statics._holding import Holding
from mbkin.analysis.statics._loading import Loading
from mbkin.geometry._rigid import move_point, norm


def loaded_sections(
    holding: Holding, loading: Loading, carried: Carried, members: Ints
) -> Sections:
    tables, bodies = holding.members.tables, holding.bodies
    own = [(body, load) for body in members.tolist() for load in loading.on_members.get(body, ())]
    at = [(body, load) for body, load in own if load.kind != "line"]
    owners = np.array([body for body, _ in at], np.intp)
    vectors = np.reshape([load.vector for _, load in at], (-1, 3)) + np.zeros((len(bodies), 1, 1))
    is_force = np.array([load.kind == "force" for _, load in at], bool)[:, None]
    points = tables.scaled(np.reshape([load.point for _, load in at], (-1, 3)))
    forces, moments = vectors * is_force * tables.size, vectors * ~is_force
    loads = PointLoads(owners, move_point(bodies[:, owners], points), forces, moments)
    along = [(body, load) for body, load in own if load.kind == "line"]
    vectors = np.reshape([(load.vector, load.end_vector) for _, load in along], (-1, 2, 3))
    lines = LineLoads(
        np.array([body for body, _ in along], np.intp),
        np.reshape([load.span for _, load in along], (-1, 2)) / tables.size,
        vectors * tables.size**2 + np.zeros((len(bodies), 1, 1, 1)),
    )
    return Sections(
        carried, bodies, members, [loads], [lines, *_of_mass(holding, loading, members)]
    )


def _of_mass(holding: Holding, loading: Loading, members: Ints) -> Iterator[LineLoads]:
    """Weight and inertia. The acceleration varies linearly along a member."""
    if not (inertia := loading.inertia):
        return
    tables, is_own = holding.members.tables, np.isin(inertia.heavy, members)
    heavy = np.array(inertia.heavy)[is_own]
    ends = member_ends(tables, heavy)
    pull = np.zeros((holding.count, len(heavy), 2, 3))
    if loading.gravity is not None:
        pull += loading.gravity
    if loading.twists is not None:
        twists, changes = loading.twists[:, :, heavy, None]
        points = move_point(holding.bodies[:, heavy, None], ends)
        pull -= tables.size * acceleration_at(twists, changes, points)
    length = norm(ends[:, 1] - ends[:, 0])
    density = inertia.masses[is_own] / length * tables.size
    yield LineLoads(heavy, np.c_[0 * length, length], pull * density[:, None, None])
