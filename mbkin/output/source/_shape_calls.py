"""The calls that give the bodies their shapes, with meshes named from the new file's folder."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import ModelError
from mbkin._words import listed
from mbkin.model._checks import as_matrix
from mbkin.model._items import Body, Matrix, Shape, Vector
from mbkin.model._mechanism import Mechanism, store_of
from mbkin.model.calls._shapes import colliders, shape_middle, shape_turn
from mbkin.output.files._mesh_paths import mesh_path, named_from
from mbkin.output.source._script import Script
from mbkin.output.source._short_forms import UNTURNED, axes_along, short_tilt


class ShapeCalls:
    """Shapes change no answer, so one that cannot be written as it is gets only a note."""

    def __init__(self, m: Mechanism, script: Script, folder: str) -> None:
        self._m, self._script, self._folder = m, script, folder
        self._files: dict[tuple[str, str], str] = {}
        self._missing: list[str] = []

    def write(self) -> list[Diagnostic]:
        """Returns the notes."""
        self._script.section("Shapes")
        m, refused, altered = self._m, [], []
        for name, shapes in m.shapes.items():
            body = m.bodies[name]
            nodes = {m.nodes[node].point: node for node in body.nodes[::-1]}
            for shape in shapes:
                try:
                    self._write(shape, body, nodes)
                except ModelError:
                    refused.append(name)
                    continue
                made = store_of(self._script.made).shapes[name][-1]
                if replace(made, file=shape.file, folder=shape.folder) != shape:
                    altered.append(name)
        saved = store_of(self._script.made).shapes
        fewer = [
            name
            for name, shapes in m.shapes.items()
            if 0 < len(colliders(saved.get(name, []))) < len(colliders(shapes))
        ]
        remarks = (
            ("Drawn, but no longer among the collision shapes: some shapes of", fewer),
            ("Left out, as shape() would refuse them: shapes of", refused),
            ("Kept with their axes, but not with their spin about them: shapes of", altered),
            ("Not found here, so perhaps not from the new file either: the meshes", self._missing),
        )
        return [
            note("shape_not_saved", f"{words} {listed(names)}.", names)
            for words, own in remarks
            if (names := list(dict.fromkeys(own)))
        ]

    def _write(self, shape: Shape, body: Body, nodes: dict[Vector, str]) -> None:
        places = [nodes.get(point) or point[: self._m.dim] for point in shape.points]
        given: dict[str, Any] = {shape.kind: places}
        if shape.size is not None:
            given = {shape.kind: self._size(shape.kind, shape.size), "at": places[0]}
            given |= self._turn(shape.rotation or UNTURNED, body)
        if shape.file is not None:
            scale = None if shape.size == (1, 1, 1) else given["mesh"]
            given |= {"mesh": self._file(shape.file, shape.folder or "."), "scale": scale}
            if shape.points[0] == shape_middle(store_of(self._m), body, "mesh"):
                del given["at"]
        given |= {"spare": shape.spare or None, "collision": shape.collision or None}
        self._script.call("shape", body.name, **given)

    def _size(self, kind: str, size: Vector) -> Any:
        if kind in ("cylinder", "capsule"):
            return size[1:]
        if kind == "box":
            return size[:2] if self._m.dim == 2 and not size[2] else size
        return size[0] if kind == "disc" or len(set(size)) == 1 else size

    def _turn(self, rotation: Matrix, body: Body) -> dict[str, Any]:
        m = self._m
        if rotation == (body.rotation or UNTURNED):
            return {}
        x, y, z = (row[2] for row in rotation)
        lies_down = m.dim == 2 and abs(z) < 0.5
        if m.dim == 3 or lies_down:
            for axis in axes_along((x, y, 0.0 if lies_down else z)):
                if as_matrix(shape_turn(store_of(m), body, axis, None, "")) == rotation:
                    return {"axis": axis[: m.dim]}
        # In the plane, a tilt cannot lay a solid down.
        return {"axis": (x, y)} if lies_down else {"tilt": short_tilt(rotation, m.dim)}

    def _file(self, file: str, folder: str) -> str:
        if (file, folder) not in self._files:
            self._files[file, folder] = self._from_new_folder(file, folder)
        return self._files[file, folder]

    def _from_new_folder(self, file: str, folder: str) -> str:
        found = mesh_path(file, folder)
        if found is None:
            self._missing.append(file)
        elif found == mesh_path(file, self._folder):
            return file
        if os.path.isabs(file) or (found is None and ("://" in file or "\0" in file)):
            return file
        path = found or Path(folder, file)
        return named_from(self._folder, Path(os.path.realpath(path.parent), path.name))
