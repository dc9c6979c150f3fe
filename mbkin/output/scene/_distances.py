"""A thin line for each measure of a distance, with a dot at either end."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.output.scene._layers import BROWN, Drawing
from mbkin.output.scene._mesh import stamp
from mbkin.output.scene._skeleton import Skeleton


def draw_distances(skeleton: Skeleton, pose: Floats | None) -> dict[str, Drawing]:
    """The layer after the displacements `pose`; none for a model without a distance."""
    items = np.arange(len(skeleton.distances))
    if not len(items):
        return {}
    ends, bodies = skeleton.distance_points, skeleton.distance_bodies
    mesh = stamp(ends, items, bodies, dots=[[0], [1]], lines=[[0, 1]])
    mesh = mesh if pose is None else mesh.moved(pose)
    values = {"measure": items, "length": norm(mesh.points[1::2] - mesh.points[::2])}
    return {"measures": Drawing(mesh, skeleton.distances, np.full(len(items), BROWN), values)}
