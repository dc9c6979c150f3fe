"""What the mesh formats have in common: limits, polygons, and parts that become one surface."""

from __future__ import annotations

import stat
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import move_point
from mbkin.readers.parsing._size_limits import LARGEST, MAX_BYTES, MAX_TRIANGLES
from mbkin.readers.rig._surfaces import fan_triangles

# So many take a few seconds to read. Every copy of an instanced part counts.
MAX_PARTS = 50_000

Surface: TypeAlias = tuple[Floats, Ints]


class MeshError(Exception):
    """Why a mesh cannot be read, as a clause without its name, such as "not found"."""


def missing_extra(extra: str) -> MeshError:
    return MeshError(f"needs pip install 'mbkin[{extra}]'")


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        # A pipe or a device could keep us reading for ever.
        if not stat.S_ISREG(status.st_mode):
            raise MeshError("not a regular file")
        if status.st_size > MAX_BYTES:
            raise MeshError(f"larger than the limit of {MAX_BYTES >> 20} MiB")
        with path.open("rb") as file:
            return file.read(status.st_size)
    except OSError as error:
        raise MeshError(f"not readable ({error.strerror})") from None


def check_count(triangles: int, parts: int = 0) -> None:
    if triangles > MAX_TRIANGLES:
        raise MeshError(f"past the limit of {MAX_TRIANGLES:,} triangles")
    if parts > MAX_PARTS:
        raise MeshError(f"past the limit of {MAX_PARTS:,} parts")


def fans(counts: ArrayLike, corners: ArrayLike) -> Ints:
    """The triangles of polygons that take `counts` of the `corners` each."""
    sizes, indices = np.asarray(counts, np.intp), np.asarray(corners, np.intp)
    if (sizes < 0).any() or sizes.sum() != len(indices):
        raise MeshError("broken")
    check_count(int(np.maximum(sizes - 2, 0).sum()))
    return fan_triangles(sizes, indices)


def joined(parts: Iterable[tuple[Floats, Surface]]) -> Surface:
    """One surface from parts, each with the matrix (4, 4) that places it."""
    corners, count = [np.empty((0, 3, 3))], 0
    for matrix, surface in parts:
        count += len(surface[1])
        check_count(count, len(corners))
        own = move_point(matrix, _corners(surface).reshape(-1, 3)).reshape(-1, 3, 3)
        # A mirror would turn the surface inside out.
        corners.append(own[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else own)
    return loose(np.concatenate(corners))


def loose(corners: ArrayLike) -> Surface:
    """Triangles that each have three points of their own."""
    points = np.asarray(corners, float).reshape(-1, 3)
    return points, np.arange(len(points)).reshape(-1, 3)


def merged(surface: Surface) -> Surface:
    """With each point once, and without triangles that are not finite or have equal corners."""
    check_count(len(surface[1]))
    corners = _corners(surface)
    points = corners[(np.abs(corners) < LARGEST).all(axis=(1, 2))].reshape(-1, 3)
    # Along a skew direction only equal points tie. This is many times as fast as `np.unique`.
    order = np.argsort(points[:, 0] + points[:, 1] * np.e + points[:, 2] * np.pi)
    points = points[order]
    new = np.ones(len(points), bool)
    new[1:] = (points[1:] != points[:-1]).any(axis=1)
    indices = np.empty(len(points), np.intp)
    indices[order] = np.cumsum(new) - 1
    triangles = indices.reshape(-1, 3)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    if not len(triangles):
        raise MeshError("without triangles")
    used = np.zeros(int(new.sum()), bool)
    used[triangles] = True
    return points[new][used], (np.cumsum(used) - 1)[triangles]


def _corners(surface: Surface) -> Floats:
    points, triangles = surface
    if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
        raise MeshError("broken")
    return points[triangles].reshape(len(triangles), 3, 3)
