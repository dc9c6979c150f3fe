"""Pieces in space, through FCL.

Every core is a set of triangles, whose distances FCL finds exactly. Its iteration for convex solids
may stop early: for two boxes with parallel edges it can give several times their distance.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import fcl
import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis.clearance._piece import EXACTLY, SKIN, Piece, along_principal_axes
from mbkin.geometry._rigid import cross, dot, invert, move_point, norm
from mbkin.geometry._solids import ears, hull_triangles
from mbkin.model._items import Shape
from mbkin.sparse._groups import components

_EXACT = fcl.DistanceRequest()
_NEAREST = fcl.DistanceRequest(enable_nearest_points=True)
_ITERATED = fcl.DistanceRequest(gjk_solver_type=fcl.GJKSolverType.GST_INDEP)
_CONTACT = fcl.CollisionRequest(enable_contact=True)
# Triangles miss a curved surface by less than this share of its radius.
_SAG = 2e-3
# The iteration takes a gap of about one skin for an overlap.
_CURVED_SKIN = 20 * SKIN
# The winding number is 1 inside, and a half on a face or in the mouth of an open mesh.
_ENCLOSED = 0.75


class Solid(Piece):
    """A core that `is_filled` has an inside. A segment or a point is a triangle without area."""

    def __init__(
        self,
        body: int,
        shape: Shape,
        points: Floats,
        faces: Ints,
        radius: float = 0.0,
        is_filled: bool = False,
    ) -> None:
        super().__init__(body, shape, points, radius)
        self.faces, self.is_filled = faces, is_filled
        # For a curved solid: its size and its frame.
        self.curved: tuple[Floats, Floats] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """FCL's objects cannot be pickled."""
        return {key: value for key, value in vars(self).items() if key not in ("_model", "_object")}

    @classmethod
    def of(
        cls, body: int, shape: Shape, points: Floats, faces: Ints | None, radius: float
    ) -> Solid:
        if faces is not None:
            points, merged = np.unique(points[faces].reshape(-1, 3), axis=0, return_inverse=True)
            return cls(body, shape, points, merged.reshape(-1, 3), is_filled=True)
        if shape.kind == "lines" or len(points) < 3:
            starts = np.arange(max(len(points) - 1, 1))
            ends = np.minimum(starts + 1, len(points) - 1)
            return cls(body, shape, points, np.column_stack([starts, ends, ends]), radius)
        if shape.kind == "polygon":
            points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
            return cls(body, shape, points, ears(points))
        return _hull(body, shape, points)

    @cached_property
    def _model(self) -> Any:
        model = fcl.BVHModel()
        model.beginModel(len(self.points), len(self.faces))
        model.addSubModel(self.points, self.faces)
        model.endModel()
        return model

    @cached_property
    def _object(self) -> Any:
        return fcl.CollisionObject(self._model)

    @cached_property
    def _seeds(self) -> Floats:
        """A point of each connected part."""
        ends = self.faces[:, :2].ravel(), self.faces[:, 1:].ravel()
        labels = components(*ends, len(self.points))[1]
        used = np.unique(self.faces)
        return self.points[used[np.unique(labels[used], return_index=True)[1]]]

    @cached_property
    def shrunk(self) -> Solid:
        points = self.points
        if self.is_filled:
            points = points - SKIN * _outward(points, self.faces)
        radius = max(self.radius - SKIN, 0.0)
        inner = Solid(self.body, self.shape, points, self.faces, radius, self.is_filled)
        if self.curved and self.curved[0].min() > _CURVED_SKIN:
            inner.curved = self.curved[0] - _CURVED_SKIN, self.curved[1]
        return inner

    def distances(self, other: Solid, poses: Floats) -> Floats:
        found = _distances(self._object, other._model, poses, _EXACT)
        if self.curved or other.curved:
            # Both results are upper bounds, and this one mostly lies nearer to the curved surface.
            (one, frame), (two, own) = self._primitive(), other._primitive()
            again = _distances(
                fcl.CollisionObject(one), two, invert(frame) @ poses @ own, _ITERATED
            )
            trusted = found - again.clip(0) < _SAG * (self.reach + other.reach)
            found = np.where(trusted, np.minimum(found, again), found)
        found = np.maximum(found - self.radius - other.radius, 0.0)
        apart = np.flatnonzero(found)
        inside = self._holds(other, poses[apart]) | other._holds(self, invert(poses[apart]))
        found[apart[inside]] = 0.0
        return found

    def _primitive(self) -> tuple[Any, Floats]:
        if self.curved is None:
            return self._model, np.eye(4)
        size, frame = self.curved
        solid = fcl.Ellipsoid(*size) if self.shape.kind == "sphere" else fcl.Cylinder(*size[1:])
        return solid, frame

    def _holds(self, other: Solid, poses: Floats) -> Bools:
        return np.asarray(self._contains(move_point(poses[:, None], other._seeds)).any(axis=1))

    def _contains(self, points: Floats) -> Bools:
        """By the winding number, which also suits a mesh with small holes."""
        inside: Bools = ((points > self.low) & (points < self.high)).all(axis=-1) & self.is_filled
        for index in zip(*np.nonzero(inside), strict=True):
            a, b, c = arms = (self.points - points[index])[self.faces.T]
            x, y, z = norm(arms)
            below = x * y * z + dot(a, b) * z + dot(b, c) * x + dot(c, a) * y
            winding = np.arctan2(dot(a, cross(b, c)), below).sum() / (2 * np.pi)
            inside[index] = abs(winding) > _ENCLOSED
        return inside

    def meeting(self, other: Solid, pose: Floats) -> Floats:
        placed = fcl.CollisionObject(other._model, fcl.Transform(pose[:3, :3], pose[:3, 3]))
        nearest, contact = fcl.DistanceResult(), fcl.CollisionResult()
        between = fcl.distance(self._object, placed, _NEAREST, nearest)
        if not between and fcl.collide(self._object, placed, _CONTACT, contact):
            return np.array(contact.contacts[0].pos)
        if between > self.radius + other.radius + SKIN:
            if self._holds(other, pose[None])[0]:
                return move_point(pose, other.middle)
            if other._holds(self, invert(pose[None]))[0]:
                return self.middle
        start, end = np.array(nearest.nearest_points)
        return np.asarray(start + self.radius / (self.radius + other.radius or 1.0) * (end - start))

    def distance_to(self, point: Floats) -> float:
        spot = Solid(self.body, self.shape, point[None], np.zeros((1, 3), np.intp))
        return float(self.distances(spot, np.eye(4)[None])[0])


def _distances(fixed: Any, model: Any, poses: Floats, request: Any) -> Floats:
    moved, found = fcl.CollisionObject(model), np.empty(len(poses))
    for k, pose in enumerate(poses):
        moved.setTransform(fcl.Transform(pose[:3, :3], pose[:3, 3]))
        found[k] = fcl.distance(fixed, moved, request, fcl.DistanceResult())
    return found


def _hull(body: int, shape: Shape, points: Floats) -> Solid:
    """It may be flat or straight."""
    from scipy.spatial import ConvexHull

    local = along_principal_axes(points)
    spread = np.ptp(local, axis=0)
    wide = spread > EXACTLY * max(spread.max(), 1.0)
    if wide.all():
        faces = hull_triangles(local)
        return Solid.of(body, shape, points, faces, 0.0)
    if wide.sum() < 2:
        ends = points[[local[:, 2].argmin(), local[:, 2].argmax()]]
        return Solid.of(body, shape, ends, None, 0.0)
    rim = ConvexHull(local[:, wide] / spread[wide]).vertices
    fan = np.array([(0, k, k + 1) for k in range(1, len(rim) - 1)])
    return Solid(body, shape, points[rim], fan)


def _outward(points: Floats, faces: Ints) -> Floats:
    """The unit normal at each corner, from those of its faces as weighted by their angles."""
    corners = points[faces] - points.mean(axis=0)
    ahead, behind = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
    across = cross(ahead, behind)
    areas = np.maximum(norm(across), 1e-300)
    normals = np.zeros_like(points)
    np.add.at(normals, faces, across * (np.arctan2(areas, dot(ahead, behind)) / areas)[..., None])
    side = np.sign(dot(corners[:, 0], across[:, 0]).sum())
    return np.asarray(side * normals / np.maximum(norm(normals), 1e-300)[:, None])
