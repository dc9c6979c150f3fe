"""The mesh assets of MJCF: where they are, and their triangles."""

from __future__ import annotations

import os
from pathlib import PurePosixPath

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._solids import circle
from mbkin.readers.meshes._triangles import MeshError
from mbkin.readers.mjcf._document import Document
from mbkin.readers.parsing._transforms import from_quaternion
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._surfaces import hull_corners

_MOST_SIDES = 1000


def placement(asset: Element) -> tuple[Floats, Floats, Floats]:
    """The scale, and the matrix and the shift that take a vertex into its geom's frame.

    MuJoCo takes refpos from each vertex, turns it back by refquat, and then scales it.
    """
    scale = asset.numbers("scale", (1, 1, 1))
    if np.abs(scale).min() < 1e-30:
        raise asset.fault("scale is zero")
    linear = scale[:, None] * from_quaternion(asset.direction("refquat", (1, 0, 0, 0))).T
    return scale, linear, -linear @ asset.numbers("refpos", (0, 0, 0))


def triangle_corners(asset: Element, document: Document, as_hull: bool) -> Floats:
    """(m, 3, 3), in the geom's frame. A mesh without faces is its hull. Only this opens a file."""
    _, linear, shift = placement(asset)
    if asset.get("file").strip():
        from mbkin.readers.meshes._reader import read_as_mujoco

        try:
            points, faces = read_as_mujoco(*location(asset, document))
        except MeshError as error:
            raise asset.fault(f"{asset.get('file')}: {error}") from None
    else:
        points, numbers = vertices(asset), asset.number_list("face")
        if len(numbers) % 3 or not set(numbers) <= set(range(len(points))):
            raise asset.fault("each face needs the indices of three vertices")
        faces = np.array(numbers, int).reshape(-1, 3)
    points = points @ linear.T + shift
    if len(faces) and not as_hull:
        return points[faces]
    if asset.number("maxhullvert", -1) > 0:
        raise asset.fault("maxhullvert leaves it to MuJoCo which corners its hull has")
    return hull_corners(points)


def vertices(asset: Element) -> Floats:
    if asset.get("builtin") == "cone":
        sides, radius = asset.numbers("params", 2)
        if not 3 <= sides <= _MOST_SIDES:
            raise asset.fault(f"a cone is drawn with 3 to {_MOST_SIDES} sides")
        ring = circle(int(sides)) + np.array([0, 0, 1])
        return np.unique(np.vstack([ring * (1, 1, -1), ring * (radius, radius, 1)]), axis=0)
    if asset.get("builtin") or asset.find("plugin"):
        raise asset.fault("MuJoCo itself makes this mesh")
    numbers = asset.number_list("vertex")
    if not numbers or len(numbers) % 3:
        raise asset.fault("it needs a file, or three numbers for each vertex")
    return np.reshape(numbers, (-1, 3))


def location(asset: Element, document: Document) -> tuple[str, str]:
    """The mesh's file, and the folder from which that counts."""
    file = asset.get("file").replace("\\", "/")
    file = PurePosixPath(file).name if document.compiler.flag("strippath") else file
    folder = document.root.path.parent / document.mesh_folder.replace("\\", "/")
    # An included file may keep its meshes beside itself.
    beside = asset.path.parent
    if asset.path != document.root.path and not os.path.isfile(folder / file):
        folder = beside if os.path.isfile(beside / file) else folder
    return file, os.path.abspath(folder)
