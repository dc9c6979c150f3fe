"""The shapes that a model gives its bodies, as triangles and lines."""

from __future__ import annotations

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._types import Floats
from mbkin.equations._tables import Tables
from mbkin.geometry._solids import ears
from mbkin.model._items import Shape
from mbkin.output.scene.drawing._coarsening import coarsened
from mbkin.output.scene.drawing._mesh import EMPTY, Mesh, lines, merge, plate, stamp
from mbkin.output.scene.mechanism._body_outlines import outlines
from mbkin.readers.meshes._body_shapes import BodyShapes

# Each shape is made on its own, in about a millisecond.
MOST_SHAPES = 3000


class GivenShapes:
    """`mesh` has a body as each item. `notes` say which files could not be drawn, and why."""

    def __init__(self, tables: Tables, most_triangles: int) -> None:
        self._planar, self._shapes = tables.dim == 2, BodyShapes()
        self.notes: list[Diagnostic] = []
        self.mesh, self.from_files = EMPTY, False
        count = sum(s.spare or not s.collision for own in tables.shapes.values() for s in own)
        if count > MOST_SHAPES:
            words = f"The {count:,} shapes are not drawn: the limit is {MOST_SHAPES:,}."
            self.notes.append(note("not_drawn", words))
            return
        chosen = [
            (shape, tables.body_index[body])
            for body, own in tables.shapes.items()
            for shape in self._shapes.usable(own)
        ]
        files = merge([self._mesh(*each) for each in chosen if each[0].file])
        self.from_files = bool(files.cells)
        others = [self._mesh(*each) for each in chosen if not each[0].file]
        self.mesh = merge([*others, coarsened(files, most_triangles)])
        self.notes += self._shapes.diagnostics()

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
        points, faces = self._shapes.surface(shape)
        if faces is None or (self._planar and not shape.file):
            return _outline(points * (1, 1, not self._planar), body)
        mesh = stamp(points[None], own, own, solids=faces)
        return mesh.at_height(0.0) if self._planar else mesh


def _outline(points: Floats, body: int) -> Mesh:
    size = float(np.ptp(points, axis=0).max()) or 1.0
    return outlines(points, np.full(len(points), body), size)
