"""What holds beyond the first look: motion types as it moves, and a floating part as if held."""

from __future__ import annotations

import numpy as np

from mbkin._types import Ints
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._moved_mechanism import as_drawn
from mbkin.equations._pose import Pose
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, norm
from mbkin.model._items import GROUND
from mbkin.model._mechanism import Mechanism
from mbkin.motion.branches._shape import motion_types
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import STRIDE, unit, way_out
from mbkin.solver.rank._rank import NEAR, Rank

# The pose lies this far out, in radians or loop lengths, and this many motions span a type.
_FAR, _MOTIONS = 4 * STRIDE, 10


def lasting_freedoms(rank: Rank, here: Ints) -> Ints | None:
    """(bodies, 2): the translations and rotations in an ordinary pose nearby.

    None unless a motion at random leads to a pose with as many modes.
    """
    equations, thresholds = Equations(rank.closure), rank.thresholds
    pose: Pose | None = rank.closure.rest
    direction, *seeds = np.random.default_rng(0).standard_normal((1 + _MOTIONS, equations.shape[1]))
    if equations.shape[0]:
        direction = linearize(equations, rank.closure.rest, thresholds.closed).null_part(direction)
        pose = way_out(equations, rank.closure.rest, unit(direction), _FAR, thresholds.tight)
        linear = pose and linearize(equations, pose, thresholds.closed)
        if not linear or linear.nullity != rank.mobility:
            return None
        seeds = list(map(linear.null_part, seeds))
    else:
        pose = equations.advanced(rank.closure.rest, _FAR * direction / largest(direction))
    assert pose is not None
    zero, bodies = max(thresholds.play, thresholds.screw), np.arange(len(here))
    there = motion_types(pose, equations.rates(np.array(seeds)), bodies, zero)
    # An ordinary pose has no fewer, so those that are missing are only too slow to see.
    is_clear = (there.sum(axis=1) >= here.sum(axis=1)) & (there[:, 1] >= here[:, 1])
    return np.where(is_clear[:, None], there, here)


def supported(tables: Tables, parts: list[Ints]) -> Mechanism:
    """A copy in which statically determinate supports hold each floating part as a whole."""
    copy = as_drawn(tables)
    for part in parts:
        bodies = [tables.bodies[index] for index in part.tolist()]
        if solid := [body.name for body in bodies if not body.particle]:
            copy.fixed(GROUND, solid[0])
            continue
        points = np.array([tables.nodes[body.nodes[0]].point for body in bodies])
        arms = (points - points[0]) / tables.size
        copy.fixed(GROUND, bodies[0].name)
        far = int(norm(arms).argmax())
        if far:
            along = arms[far, : tables.dim]
            copy.point_on_line(GROUND, bodies[far].name, bodies[far].nodes[0], along)
        normals = cross(arms[far], arms)
        aside = int(norm(normals).argmax())
        if tables.dim == 3 and norm(normals[aside]) > NEAR * NEAR:
            copy.point_on_plane(GROUND, bodies[aside].name, bodies[aside].nodes[0], normals[aside])
    return copy
