"""Which of its shapes stand for a body, and their surfaces in the reference pose."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import PurePath

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._types import Floats, Ints
from mbkin._words import listed, when
from mbkin.geometry._solids import hull_triangles, surface_points
from mbkin.model._items import Shape


class BodyShapes:
    """It reads each mesh file once."""

    def __init__(self) -> None:
        self._read: Callable[[str, str], tuple[Floats, Ints] | None] = cache(self._read_file)
        self._faults: dict[str, list[str]] = {}

    def usable(self, shapes: Sequence[Shape]) -> list[Shape]:
        """The main ones; or the spare ones, if a file cannot be read.

        A collision shape is among them only as a spare one.
        """
        shapes = [shape for shape in shapes if shape.spare or not shape.collision]
        main = [shape for shape in shapes if not shape.spare]
        readable = [shape for shape in main if self.is_readable(shape)]
        if main and len(readable) == len(main):
            return main
        return [shape for shape in shapes if shape.spare and self.is_readable(shape)] or readable

    def surface(self, shape: Shape) -> tuple[Floats, Ints | None]:
        """The points and the triangles of a usable mesh or simple solid. A flat one has none."""
        size, rotation = np.array(shape.size), np.array(shape.rotation)
        if shape.file and (found := self._read(shape.file, shape.folder or ".")):
            faces = found[1] if size.prod() > 0 else found[1][:, ::-1]
            return shape.points[0] + (found[0] * size) @ rotation.T, faces
        local = surface_points(shape.kind, size)
        is_solid = np.ptp(local, axis=0).all()
        return shape.points[0] + local @ rotation.T, hull_triangles(local) if is_solid else None

    def diagnostics(self) -> Iterator[Diagnostic]:
        for reason, names in self._faults.items():
            meshes = f"mesh{when(len(names) > 1, 'es')} {listed(list(dict.fromkeys(names)))}"
            words = f"Simpler shapes stand in for the {meshes}: {reason}."
            yield note("mesh_not_read", words, names, reason=reason)

    def is_readable(self, shape: Shape) -> bool:
        return shape.file is None or self._read(shape.file, shape.folder or ".") is not None

    def _read_file(self, file: str, folder: str) -> tuple[Floats, Ints] | None:
        from mbkin.readers.meshes._reader import read_mesh
        from mbkin.readers.meshes._triangles import MeshError

        try:
            return read_mesh(file, folder)
        except MeshError as error:
            self._faults.setdefault(str(error), []).append(PurePath(file).name)
            return None
