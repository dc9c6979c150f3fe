"""The shapes that a model gives its bodies, as triangles and lines."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from pathlib import PurePath

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.equations._tables import Tables
from mbkin.model._items import Shape
from mbkin.output.scene._body_outlines import outlines
from mbkin.output.scene._mesh import EMPTY, Mesh, circle, lines, merge, plate, stamp
from mbkin.output.scene._triangles import coarsened, ears, hull_triangles

# Each shape is made on its own, in about a millisecond.
MOST_SHAPES = 3000
_RIM, _SIDES = 48, 24


class GivenShapes:
    """`mesh` has a body as each item. `notes` say which files could not be drawn, and why."""

    def __init__(self, tables: Tables, most_triangles: int) -> None:
        self._planar = tables.dim == 2
        self._read: Callable[[str, str], tuple[Floats, Ints] | None] = cache(self._read_file)
        self._faults: dict[str, list[str]] = {}
        self.notes: list[Diagnostic] = []
        self.mesh, self.from_files = EMPTY, False
        if (count := sum(map(len, tables.shapes.values()))) > MOST_SHAPES:
            self.notes.append(
                note(
                    "not_drawn",
                    f"The {count:,} shapes are not drawn: the limit is {MOST_SHAPES:,}.",
                )
            )
            return
        chosen = [
            (shape, tables.body_index[body])
            for body, own in tables.shapes.items()
            for shape in self._choose(own)
        ]
        files = merge([self._mesh(*each) for each in chosen if each[0].file])
        self.from_files = bool(files.cells)
        others = [self._mesh(*each) for each in chosen if not each[0].file]
        self.mesh = merge([*others, coarsened(files, most_triangles)])
        self.notes += [
            note(
                "mesh_not_read",
                f"Simpler shapes stand in for the mesh{'es' * (len(names) > 1)} "
                f"{listed(list(dict.fromkeys(names)))}: {reason}.",
                names,
            )
            for reason, names in self._faults.items()
        ]

    def _choose(self, shapes: Sequence[Shape]) -> list[Shape]:
        main = [shape for shape in shapes if not shape.spare]
        readable = [shape for shape in main if self._is_readable(shape)]
        if main and len(readable) == len(main):
            return main
        return [shape for shape in shapes if shape.spare and self._is_readable(shape)] or readable

    def _is_readable(self, shape: Shape) -> bool:
        return shape.file is None or self._read(shape.file, shape.folder or ".") is not None

    def _read_file(self, file: str, folder: str) -> tuple[Floats, Ints] | None:
        from mbkin.readers.meshes._reader import read_mesh
        from mbkin.readers.meshes._triangles import MeshError

        try:
            return read_mesh(file, folder)
        except MeshError as error:
            self._faults.setdefault(str(error), []).append(PurePath(file).name)
            return None

    def _mesh(self, shape: Shape, body: int) -> Mesh:
        points, own = np.array(shape.points), np.array([body])
        if shape.kind == "lines":
            bodies = own.repeat(len(points) - 1)
            return lines(points[:-1], points[1:], bodies, bodies)
        if shape.kind == "polygon":
            points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
            return plate(points, body, ears(points))
        if shape.kind == "hull":
            return _outline(points, body)
        size, rotation = np.array(shape.size), np.array(shape.rotation)
        if shape.file and (found := self._read(shape.file, shape.folder or ".")):
            points = points[0] + (found[0] * size) @ rotation.T
            faces = found[1] if size.prod() > 0 else found[1][:, ::-1]
            mesh = stamp(points[None], own, own, solids=faces)
            return mesh.at_height(0.0) if self._planar else mesh
        local = _surface(shape.kind, size)
        points = points[0] + local @ rotation.T
        if self._planar:
            return _outline(points * (1, 1, 0), body)
        if not np.ptp(local, axis=0).all():
            return _outline(points, body)
        return stamp(points[None], own, own, solids=hull_triangles(local))


def _outline(points: Floats, body: int) -> Mesh:
    size = float(np.ptp(points, axis=0).max()) or 1.0
    return outlines(points, np.full(len(points), body), size)


def _surface(kind: str, size: Floats) -> Floats:
    """Points of a convex solid in its own frame."""
    if kind == "box":
        return np.asarray(list(product((-0.5, 0.5), repeat=3)) * size)
    if kind == "disc":
        return np.asarray(circle(_RIM) * size)
    half = np.array([0, 0, size[2] / 2])
    if kind == "cylinder":
        return np.concatenate([circle(_RIM) * size - half, circle(_RIM) * size + half])
    latitudes = np.linspace(0, np.pi / 2, _SIDES // 4, endpoint=False)
    rings = [np.cos(angle) * circle(_SIDES) + (0, 0, np.sin(angle)) for angle in latitudes]
    dome = np.concatenate([*rings, [(0, 0, 1)]])
    if kind == "sphere":
        return np.concatenate([dome * size, -dome[_SIDES:] * size])
    return np.concatenate([dome * size[0] + half, -dome * size[0] - half])
