"""The geometry prims of a stage, as shapes for pictures and as solids to be weighed."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin._words import when
from mbkin.geometry._rigid import move_point
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Shape
from mbkin.readers.parsing._size_limits import LARGEST, MAX_TRIANGLES
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.rig._solids import cone_corners, in_halves
from mbkin.readers.rig._surfaces import fan_triangles
from mbkin.readers.usd._prims import Prim, Stage
from mbkin.readers.usd._worker import ask

KINDS = {"Cube": "box", "Sphere": "sphere", "Cone": "cone", "Mesh": "mesh"}
KINDS |= {
    kind + version: kind.lower() for kind in ("Cylinder", "Capsule") for version in ("", "_1")
}


@dataclass(frozen=True, slots=True)
class Solid:
    """`frame` is in its link, with z as the axis. `half` has half sizes, or a mesh's scale."""

    prim: Prim
    kind: str
    frame: Floats
    half: Floats


def read_solid(prim: Prim, into_link: Floats) -> Solid:
    kind, frame = KINDS[prim.kind], prim.frame()
    scale = np.diag(frame[:3, :3].T @ prim.matrix[:3, :3])
    if kind == "mesh":
        return Solid(prim, kind, into_link @ frame, scale)
    order = np.arange(3)
    if kind in ("box", "sphere"):
        half = np.full(3, prim.number("size", 2) / 2 if kind == "box" else prim.number("radius", 1))
    else:
        order = (order + "XYZ".index(prim.choice("axis", tuple("XYZ"), "Z")) + 1) % 3
        default = 0.5 if kind == "capsule" else 1.0
        keys = ("radiusTop", "radiusBottom") if prim.kind.endswith("_1") else ("radius",)
        radius = max(prim.number(key, default) for key in keys)
        half = np.array([radius, radius, prim.number("height", 2 * default) / 2])
    half = np.abs(half * scale[order])
    if kind not in ("box", "sphere"):
        half[:2] = half[:2].max()
    if not half.max() < LARGEST:
        raise prim.fault(f"its size must be below {LARGEST:g}")
    # A mirrored cone points the other way.
    turn = np.eye(3)[:, order] * (1, np.sign(scale[0]), np.sign(scale[0]))
    return Solid(prim, kind, into_link @ frame @ pose(None, turn), half)


def triangle_corners(mesh: Prim, into_link: Floats, stage: Stage) -> Floats:
    """(m, 3, 3), in its link. Only this reads a mesh's arrays."""
    ((_, points, counts, indices),) = ask(
        "meshes", stage.path, stage.variants, prim=mesh.path, triangles=MAX_TRIANGLES
    )
    try:
        points, counts = points.astype(float).reshape(-1, 3), counts.astype(np.intp)
        corners = points[fan_triangles(counts, indices.astype(np.intp))]
        is_sound = counts.sum() == len(indices) and indices.min() >= 0
    except (ValueError, IndexError, TypeError):
        is_sound = False
    if not is_sound or not len(corners) or not np.abs(corners).max() < LARGEST:
        raise mesh.fault("its faces are missing or broken")
    return move_point(into_link @ mesh.matrix, corners.reshape(-1, 3)).reshape(-1, 3, 3)


def as_shape(solid: Solid, stage: Stage, spare: bool) -> Shape:
    frame = solid.frame
    if solid.kind == "cone":
        points = move_point(frame, cone_corners(solid.half))
        return Shape("", "hull", tuple(map(as_vector, points)), spare=spare)
    place = (as_vector(frame[:3, 3]),), as_matrix(frame[:3, :3])
    if solid.kind != "mesh":
        size = as_vector(solid.half * in_halves(solid.kind))
        return Shape("", solid.kind, *place, size, spare=spare)
    folder, name = os.path.split(os.path.abspath(stage.path))
    choices = ",".join(f"{key}={choice}" for key, choice in stage.variants.items())
    file = f"{name}#{solid.prim.path}" + when(choices, f"?{choices}")
    return Shape("", "mesh", *place, as_vector(solid.half), file, folder, spare)
