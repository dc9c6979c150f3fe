"""Where a shape's mesh file lies, and how a saved model names it."""

from __future__ import annotations

import os
from pathlib import Path

from mbkin.readers.meshes._reader import find_mesh
from mbkin.readers.meshes._triangles import MeshError


def mesh_path(file: str, folder: str) -> Path | None:
    """The file that a picture would read; None if it is missing, or lies within a USD stage."""
    try:
        return find_mesh(file, Path(folder))
    except MeshError:
        return None


def named_from(folder: str, path: Path) -> str:
    """A relative path, unless the two lie on different drives."""
    same_drive = path.drive == Path(folder).drive
    return (Path(os.path.relpath(path, folder)) if same_drive else path).as_posix()
