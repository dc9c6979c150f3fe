"""Pieces in the plane, through Shapely."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from mbkin._types import Floats, Ints
from mbkin.analysis.clearance._piece import OVERLAPPING, SKIN, ZERO, Piece
from mbkin.model._items import Shape

# An overlap is meant if it passes this share of half the shapes' thickness.
_MEANT_DEPTH = 0.1


class Flat(Piece):
    def __init__(self, body: int, shape: Shape, core: Any, radius: float = 0.0) -> None:
        points = shapely.get_coordinates(core.convex_hull)
        super().__init__(body, shape, np.unique(np.pad(points, ((0, 0), (0, 1))), axis=0), radius)
        self.core = core

    @classmethod
    def of(cls, body: int, shape: Shape, points: Floats, faces: Ints | None, radius: float) -> Flat:
        """A solid counts as its shadow."""
        flat = points[:, :2]
        core = shapely.MultiPoint(flat).convex_hull
        if shape.kind == "lines":
            core = shapely.LineString(flat)
        elif shape.kind == "polygon":
            core = shapely.make_valid(shapely.Polygon(flat))
        elif shape.kind == "mesh":
            shadows = shapely.convex_hull(shapely.multipoints(flat[faces]))
            core = shapely.union_all(shadows)
        return cls(body, shape, core, radius)

    @cached_property
    def shrunk(self) -> Flat:
        if self.radius or not self.core.area:
            return Flat(self.body, self.shape, self.core, max(self.radius - SKIN, 0.0))
        inner = self.core.buffer(-SKIN, join_style="mitre")
        # What is thinner than two skins would vanish.
        thin = self.core.difference(inner.buffer(2 * SKIN, join_style="mitre", mitre_limit=1e3))
        return Flat(self.body, self.shape, inner.union(thin))

    def _placed(self, poses: Floats) -> Any:
        def move(points: Floats) -> Floats:
            turned = points.reshape(len(poses), -1, 2) @ poses[:, :2, :2].mT
            return np.reshape(turned + poses[:, None, :2, 3], (-1, 2))

        return shapely.transform(np.full(len(poses), self.core), move)

    def distances(self, other: Flat, poses: Floats) -> Floats:
        between = shapely.distance(self.core, other._placed(poses))
        return np.asarray(np.maximum(between - self.radius - other.radius, 0.0))

    def meeting(self, other: Flat, pose: Floats) -> Floats:
        (placed,) = other._placed(pose[None])
        start, end = shapely.get_coordinates(shapely.shortest_line(self.core, placed))
        share = self.radius / (self.radius + other.radius or 1.0)
        return np.append(start + share * (end - start), 0.0)

    def distance_to(self, point: Floats) -> float:
        return max(float(self.core.distance(shapely.Point(point[:2]))) - self.radius, 0.0)

    def lies_over(self, other: Flat) -> bool:
        """Whether they overlap as drawn, by more than rounded numbers can explain."""
        if self.drawn_state(other) != OVERLAPPING:
            return False
        return bool(self._interior.distance(other._interior) <= ZERO)

    def surrounds(self, point: Floats) -> bool:
        """Whether the point lies well within it, and not just on its edge."""
        return bool(self._interior.distance(shapely.Point(point[:2])) <= SKIN)

    @cached_property
    def _interior(self) -> Any:
        area = self.core.buffer(self.radius) if self.radius else self.core
        return area.buffer(-_MEANT_DEPTH * area.area / area.length) if area.area else area

    def overhang(self, points: Floats) -> float:
        """How far it reaches beyond the convex hull of some points."""
        hull = shapely.MultiPoint(points[:, :2]).convex_hull
        return float(shapely.distance(hull, shapely.points(self.points[:, :2])).max()) + self.radius
