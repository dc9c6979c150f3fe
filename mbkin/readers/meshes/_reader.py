"""The triangles of a mesh file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.readers.meshes._brep import SOLID, read_solid
from mbkin.readers.meshes._collada import read_collada
from mbkin.readers.meshes._plain import read_msh, read_obj, read_stl
from mbkin.readers.meshes._triangles import MeshError, Surface, merged, read_bytes
from mbkin.readers.meshes._trimesh import read_gltf, read_single
from mbkin.readers.meshes._usd import read_prims
from mbkin.readers.meshes._vtp import read_vtp
from mbkin.readers.parsing._locations import STAGE, candidates, guesses, is_local
from mbkin.readers.parsing._size_limits import LARGEST

__all__ = ["MeshError", "read_as_mujoco", "read_mesh"]

_SELF_CONTAINED = {"stl": read_stl, "obj": read_obj, "msh": read_msh, "dae": read_collada}
_SELF_CONTAINED["vtp"] = read_vtp
_KINDS = (*_SELF_CONTAINED, "gltf", "glb", "ply", "off")


def read_mesh(file: str, folder: str) -> tuple[Floats, Ints]:
    """Finite points (n, 3) and at least one triangle (m, 3), in the frame of the shape.

    `file` is a path or a URI, as a file in `folder` writes it, or "stage.usd#/path/of/a/Mesh",
    or "document.FCStd#Body.Shape.brp".
    """
    if solid := SOLID.fullmatch(file):
        with _guarded():
            return merged(read_solid(find_mesh(solid["file"], Path(folder)), solid["member"]))
    stage = STAGE.fullmatch(file)
    path = find_mesh(stage["file"] if stage else file, Path(folder))
    with _guarded():
        return merged(read_prims(path, stage["prim"], stage["variants"]) if stage else _read(path))


def read_as_mujoco(file: str, folder: str) -> tuple[Floats, Ints]:
    """Of an OBJ file, MuJoCo takes all points, but only the first object's triangles, if any."""
    if not file.lower().endswith(".obj"):
        return read_mesh(file, folder)
    with _guarded():
        points, triangles = read_obj(_content(find_mesh(file, Path(folder))), first_only=True)
        if not np.abs(points).max() < LARGEST or not np.isin(triangles, range(len(points))).all():
            raise MeshError("broken")
    return points, triangles


@contextmanager
def _guarded() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except MeshError:
        raise
    except Exception as error:
        # The libraries answer a damaged file with errors of every kind.
        raise MeshError("broken") from error


def find_mesh(file: str, folder: Path) -> Path:
    if file.strip() and not is_local(file):
        raise MeshError("not on this machine")
    problem = "not found"
    for place in chain(candidates(file, folder), guesses(file, folder)):
        # Files that were written on Windows mix "part.STL" and "part.stl".
        stem, ending = os.path.splitext(place)
        for path in dict.fromkeys((stem + ending, stem + ending.lower(), stem + ending.upper())):
            if os.path.isfile(path):
                return Path(path)
            if os.path.exists(path):
                problem = "not a regular file"
    raise MeshError(problem)


def _content(path: Path) -> bytes:
    data = read_bytes(path)
    if not data:
        raise MeshError("empty")
    if data.startswith(b"version https://git-lfs"):
        raise MeshError("only a Git LFS pointer (run git lfs pull)")
    return data


def _read(path: Path) -> Surface:
    kind = path.suffix.lower()[1:]
    if kind not in _KINDS:
        raise MeshError("not STL, OBJ, DAE, glTF, USD, PLY, VTP, OFF or MSH")
    data = _content(path)
    if kind in _SELF_CONTAINED:
        return _SELF_CONTAINED[kind](data)
    return read_gltf(data, path.parent) if kind in ("gltf", "glb") else read_single(data, kind)
