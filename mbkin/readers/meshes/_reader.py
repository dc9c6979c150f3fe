"""The triangles of a mesh file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.readers.parsing._locations import find_file


class MeshError(Exception):
    """Why a mesh cannot be drawn, as a clause without its name, such as "not found"."""


def read_mesh(file: str, folder: str) -> tuple[Floats, Ints]:
    """Finite points (n, 3) and at least one triangle (m, 3), in the frame of the shape."""
    import trimesh

    path = find_file(file, Path(folder))
    if path is None:
        raise MeshError("not found")
    mesh = trimesh.load_mesh(path)
    return np.array(mesh.vertices, float), np.array(mesh.faces, np.intp)
