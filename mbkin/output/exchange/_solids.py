"""The bodies' shapes as the solids of a file. A body without any is drawn as bars."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._linalg import svd
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.geometry._rigid import norm, perpendiculars
from mbkin.geometry._solids import ears, hull_triangles
from mbkin.model._items import GROUND, Shape
from mbkin.model._mechanism import Mechanism
from mbkin.model.calls._shapes import colliders
from mbkin.output.exchange._links import Links
from mbkin.output.exchange._parts import MJCF, URDF, Solid
from mbkin.output.files._mesh_paths import mesh_path, named_from
from mbkin.readers.meshes._body_shapes import BodyShapes

# The radius of a bar, and half the thickness of a flat shape, over a typical body's radius.
_THICKNESS = 0.05
# Points whose spread across a plane or a line is below this share of their length lie in it.
_FLAT = 1e-6
_MOST_STL_FACES = 200_000
_MESH_ENDINGS = ".stl", ".obj", ".dae", ".glb", ".gltf", ".ply"


def bar(start: Floats, end: Floats, links: Links) -> Solid:
    radius, length = _THICKNESS * links.radius, float(norm(end - start))
    if length < _FLAT * radius:
        return Solid("sphere", start, np.eye(3), np.full(3, 2 * radius))
    along = (end - start) / length
    rotation = np.column_stack([*perpendiculars(along), along])
    size = np.array([radius, radius, length])
    return Solid("cylinder", (start + end) / 2, rotation, size)


class Solids:
    def __init__(self, links: Links, scale: float, form: str, folder: str) -> None:
        self._links, self._scale, self._form, self._folder = links, scale, form, folder
        self._shapes, self._thickness = BodyShapes(), _THICKNESS * links.radius
        self._path = cache(self._from_new_folder)
        self._simplified: dict[str, None] = {}

    def furnish(self, m: Mechanism) -> list[Diagnostic]:
        """Give each link its solids. Returns the notes."""
        shapes = m.shapes
        for name, link in self._links.by_name.items():
            own = shapes.get(name, ())
            seen = self._shapes.usable(own)
            hard = list(filter(self._shapes.is_readable, colliders(own))) or seen
            seen_ids, hard_ids = set(map(id, seen)), set(map(id, hard))
            for key, shape in {id(shape): shape for shape in (*seen, *hard)}.items():
                for solid in self._solids(shape):
                    link.solids.append(
                        replace(solid, seen=key in seen_ids, collides=key in hard_ids)
                    )
            points = self._links.points[name]
            if name != GROUND and len(points) and not any(each.seen for each in link.solids):
                hub = points.mean(axis=0) if len(points) > 2 else points[-1]
                ends = points if len(points) > 2 else points[:1]
                link.solids += [bar(hub, end, self._links) for end in ends]
        found = list(self._shapes.diagnostics())
        if names := list(self._simplified):
            words = (
                f"Simplified or left out, as {self._form} lacks them: shapes of {listed(names)}."
            )
            found.append(note("shape_not_saved", words, names))
        return found

    def _solids(self, shape: Shape) -> Iterator[Solid]:
        points = self._scale * np.array(shape.points)
        if shape.size is None:
            yield from self._through(shape, points)
            return
        kind, rotation, size = shape.kind, np.array(shape.rotation), np.array(shape.size)
        if shape.file is None:
            size = np.where(size, self._scale * size, 2 * self._thickness)
            if kind == "disc":
                kind, size[2] = "cylinder", 2 * self._thickness
            if kind == "sphere" and np.ptp(size) and self._form == URDF:
                kind, size, self._simplified[shape.body] = "box", 2 * size, None
            yield Solid(kind, points[0], rotation, size)
        elif file := self._path(shape.file, shape.folder or "."):
            yield Solid(kind, points[0], rotation, self._scale * size, file)
        elif self._form == MJCF:
            corners, faces = self._shapes.surface(shape)
            yield _surface(self._scale * corners, np.asarray(faces))
        else:
            self._simplified[shape.body] = None

    def _through(self, shape: Shape, points: Floats) -> Iterator[Solid]:
        """Lines, a polygon or a hull."""
        lines = list(pairwise(range(len(points))))
        _, spread, axes = svd(np.r_[points - points.mean(axis=0), np.zeros((2, 3))])
        breadth = int((spread > _FLAT * spread[0]).sum())
        if shape.kind in ("polygon", "hull") and breadth > 1:
            lift = self._thickness * axes[2]
            corners = points if breadth == 3 else np.r_[points - lift, points + lift]
            faces = hull_triangles(corners)
            if self._form == MJCF:
                is_plate = shape.kind == "polygon" and breadth == 2
                yield _surface(*(self._plate(points) if is_plate else (corners, faces)))
                return
            self._simplified[shape.body] = None
            lines.append((len(points) - 1, 0))
            if shape.kind == "hull":
                sides = np.c_[faces.ravel(), np.roll(faces, 1, 1).ravel()] % len(points)
                lines = [(i, k) for i, k in np.unique(sides, axis=0).tolist() if i < k]
        yield from (bar(points[i], points[k], self._links) for i, k in lines)

    def _plate(self, points: Floats) -> tuple[Floats, Ints]:
        arms, count, top = points - points.mean(axis=0), len(points), ears(points)
        normal = np.cross(arms, np.roll(arms, -1, axis=0)).sum(axis=0)
        lift = self._thickness * normal / (norm(normal) or 1.0)
        here, after = np.arange(count), np.roll(np.arange(count), -1)
        rim = np.r_[np.c_[here, after, after + count], np.c_[here, after + count, here + count]]
        return np.r_[points - lift, points + lift], np.r_[top + count, top[:, ::-1], rim]

    def _from_new_folder(self, file: str, folder: str) -> str | None:
        """None for a file that the format's programs do not open."""
        if (found := mesh_path(file, folder)) is None:
            return None
        path = Path(os.path.realpath(found))
        ending = path.suffix.lower()
        if not (_suits_mujoco(path) if self._form == MJCF else ending in _MESH_ENDINGS):
            return None
        return named_from(self._folder, path)


def _surface(corners: Floats, faces: Ints) -> Solid:
    centre = corners.mean(axis=0)
    return Solid("mesh", centre, np.eye(3), np.ones(3), surface=(corners - centre, faces))


def _suits_mujoco(path: Path) -> bool:
    """Of STL, it reads only binary files up to some size."""
    if path.suffix.lower() != ".stl":
        return path.suffix.lower() in (".obj", ".msh")
    with path.open("rb") as stream:
        faces = int.from_bytes(stream.read(84)[80:], "little")
    return path.stat().st_size == 84 + 50 * faces and faces <= _MOST_STL_FACES
