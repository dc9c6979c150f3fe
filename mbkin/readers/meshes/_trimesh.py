"""glTF, PLY and OFF, through trimesh."""

from __future__ import annotations

import io
import json
import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from mbkin._types import Floats
from mbkin.readers.meshes._triangles import (
    MeshError,
    Surface,
    check_count,
    fans,
    joined,
    missing_extra,
    read_bytes,
)
from mbkin.readers.parsing._locations import is_local
from mbkin.readers.parsing._size_limits import MAX_BYTES

# glTF has y up. RViz and Drake turn it to z.
_Y_TO_Z = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_GLB_HEADER = 20
_COMPRESSIONS = {"KHR_draco_mesh_compression", "EXT_meshopt_compression"}


def read_gltf(data: bytes, folder: Path) -> Surface:
    binary = data.startswith(b"glTF")
    length = int.from_bytes(data[12:16], "little")
    _check_sizes(json.loads(data[_GLB_HEADER : _GLB_HEADER + length] if binary else data))
    with _quiet_trimesh() as trimesh:
        load = trimesh.exchange.gltf.load_glb if binary else trimesh.exchange.gltf.load_gltf
        scene = load(io.BytesIO(data), resolver=_Buffers(folder), skip_materials=True)
    return joined(_parts(scene))


def read_single(data: bytes, kind: str) -> Surface:
    """A format that holds one mesh, and refers to no other file."""
    with _quiet_trimesh() as trimesh:
        load = trimesh.exchange.load.mesh_loaders[kind]
        return _surface(load(io.BytesIO(data), skip_materials=True, fix_texture=False))


@contextmanager
def _quiet_trimesh() -> Iterator[Any]:
    def nothing(record: logging.LogRecord) -> bool:
        return False

    # trimesh calls charset_normalizer on text that is not UTF-8, if that is installed.
    logs = [logging.getLogger(name) for name in ("trimesh", "trimesh.util", "charset_normalizer")]
    for log in logs:
        log.addFilter(nothing)
    try:
        try:
            import trimesh
        except ImportError:
            raise missing_extra("meshes") from None
        yield trimesh
    finally:
        for log in logs:
            log.removeFilter(nothing)


class _Buffers:
    """The files that hold a glTF's numbers."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.size = 0

    def __getitem__(self, uri: str) -> bytes:
        if not is_local(unquote(uri)):
            raise MeshError("not on this machine")
        path = self.folder / unquote(uri)
        if not path.exists():
            raise MeshError(f"without its buffer {uri[:60]!r}")
        data = read_bytes(path)
        self.size += len(data)
        if self.size > MAX_BYTES:
            raise MeshError(f"larger than the limit of {MAX_BYTES >> 20} MiB")
        return data


def _check_sizes(header: dict[str, Any]) -> None:
    """trimesh allots what the header asks for, and walks its nodes as a tree."""
    if _COMPRESSIONS & set(header.get("extensionsRequired", ())):
        raise MeshError("compressed with Draco or meshopt")
    counts = [abs(int(accessor["count"])) for accessor in header.get("accessors", ())]
    primitives = [each for mesh in header.get("meshes", ()) for each in mesh["primitives"]]
    corners = sum(counts[p.get("indices", p["attributes"].get("POSITION", 0))] for p in primitives)
    nodes = header.get("nodes", ())
    placed = sum(len(header["meshes"][n["mesh"]]["primitives"]) for n in nodes if "mesh" in n)
    # A triangle has three corners, each with an index, a point, a normal and a few more.
    check_count(max(corners // 3, sum(counts) // 18), max(len(nodes), len(primitives), placed))
    views = sum(abs(int(view["byteLength"])) for view in header.get("bufferViews", ()))
    children = [child for node in nodes for child in node.get("children", ())]
    roots = {root for scene in header.get("scenes", ()) for root in scene.get("nodes", ())}
    if len(set(children)) < len(children) or roots & set(children) or views > 4 * MAX_BYTES:
        raise MeshError("broken")


def _parts(scene: dict[str, Any]) -> Iterator[tuple[Floats, Surface]]:
    below = defaultdict(list)
    for edge in scene["graph"]:
        below[edge["frame_from"]].append(edge)
    surfaces = {name: _surface(mesh) for name, mesh in scene["geometry"].items()}
    waiting = [(_Y_TO_Z, scene["base_frame"])]
    while waiting:
        outer, frame = waiting.pop()
        for edge in below.pop(frame, ()):
            matrix = outer @ edge.get("matrix", np.eye(4))
            waiting.append((matrix, edge["frame_to"]))
            if "geometry" in edge:
                yield matrix, surfaces[edge["geometry"]]


def _surface(mesh: dict[str, Any]) -> Surface:
    faces = mesh.get("faces")
    if faces is None or not len(faces):
        return np.empty((0, 3)), np.empty((0, 3), np.intp)
    check_count(len(faces))
    points = np.array(mesh["vertices"], float)
    if isinstance(faces, np.ndarray) and faces.ndim == 2:
        return points, fans(np.full(len(faces), faces.shape[1]), faces.ravel())
    return points, fans([len(face) for face in faces], np.concatenate(faces))
