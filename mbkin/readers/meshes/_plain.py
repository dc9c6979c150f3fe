"""STL, OBJ and MuJoCo's MSH, which need no optional package.

meshio refuses ordinary OBJ files, whose normals are not one to a vertex, and padded STL files.
"""

from __future__ import annotations

import re

import numpy as np

from mbkin.readers.meshes._triangles import MeshError, Surface, check_count, fans, loose

_STL_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_STL_VERTEX = re.compile(rb"\sloop\s+" + rb"vertex\s+(\S+)\s+(\S+)\s+(\S+)\s+" * 3)
_MSH_HEADER = 16


def read_stl(data: bytes) -> Surface:
    """Binary files may start with "solid" too, so the size tells the two kinds apart."""
    count = int.from_bytes(data[_STL_HEADER - 4 : _STL_HEADER], "little")
    if len(data) >= _STL_HEADER + count * _FACET.itemsize:
        check_count(count)
        return loose(np.frombuffer(data, _FACET, count, _STL_HEADER)["corners"])
    text = data.lower()
    facets = _STL_VERTEX.findall(text)
    if b"endsolid" not in text and not (facets and text.rstrip().endswith(b"endfacet")):
        raise MeshError("broken")
    return loose([float(word) for facet in facets for word in facet])


def read_obj(data: bytes, first_only: bool = False) -> Surface:
    """With `first_only`, the faces are those of the first object or group that has any."""
    points: list[tuple[float, float, float]] = []
    counts: list[int] = []
    corners, is_done = [], False
    for line in re.sub(rb"\\\r?\n", b" ", data.removeprefix(b"\xef\xbb\xbf")).splitlines():
        key, *words = line.partition(b"#")[0].split() or [b""]
        if key == b"v":
            points.append((float(words[0]), float(words[1]), float(words[2])))
        elif key in (b"o", b"g"):
            is_done = first_only and bool(counts)
        elif key == b"f" and not is_done:
            numbers = [int(word.partition(b"/")[0]) for word in words]
            counts.append(len(numbers))
            corners += [len(points) + number if number < 0 else number - 1 for number in numbers]
    return np.array(points, float).reshape(-1, 3), fans(counts, corners)


def read_msh(data: bytes) -> Surface:
    points, normals, texture, faces = np.frombuffer(data, "<u4", 4).tolist()
    start = _MSH_HEADER + 12 * (points + normals) + 8 * texture
    if len(data) != start + 12 * faces:
        raise MeshError("not in MuJoCo's MSH format")
    vertices = np.frombuffer(data, "<f4", 3 * points, _MSH_HEADER).astype(float).reshape(-1, 3)
    if not faces:
        return loose(vertices)
    return vertices, np.frombuffer(data, "<i4", offset=start).astype(np.intp).reshape(-1, 3)
