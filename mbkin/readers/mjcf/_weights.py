"""The volume and the inertia of one MJCF geom, as MuJoCo's compiler finds them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.mjcf._document import MAIN, Document
from mbkin.readers.mjcf._geoms import Geom
from mbkin.readers.mjcf._meshes import triangle_corners
from mbkin.readers.parsing._transforms import IDENTITY, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._solids import volume_and_moments
from mbkin.readers.rig._surfaces import METHODS, weight_of_surface

# The volume or a shell's area, the frame at the centre, and the tensor of a unit mass there.
_Weight = tuple[float, Floats, Floats]
# A wall of this share of the size is thin, and still far above round-off.
_WALL = 1e-5
# The exponent of Thomsen's formula, by which MuJoCo estimates the area of an ellipsoid.
_THOMSEN = 1.6075
# Products of inertia below this share of the moments are round-off, and must not turn the axes.
_ROUND_OFF = 1e-9


@dataclass(frozen=True, slots=True)
class _Mesh:
    """`frame` has the principal axes, the longest last. `box` (2, 3) bounds the mesh in it."""

    volume: float
    frame: Floats
    moments: Floats
    box: Floats


class Weights:
    """It weighs each mesh once, and only when it is asked for."""

    def __init__(self) -> None:
        self._meshes: dict[Element, _Mesh | ModelError] = {}

    def of(self, geom: Geom) -> _Weight:
        element = geom.element
        kind, half, frame = geom.kind, geom.half, IDENTITY
        if half is None:
            mesh, kind = self._mesh(geom), element.get("type").strip() or "sphere"
            if kind in ("mesh", "sdf"):
                return mesh.volume, mesh.frame, np.diag(mesh.moments)
            half, frame = _fitted(kind, mesh, geom.document.compiler.flag("fitaabb"))
            half = half * element.number("fitscale", 1.0)
        weigh = _shell if element.flag("shellinertia") and half.any() else volume_and_moments
        volume, moments = weigh(kind, half)
        return volume, frame, np.diag(moments)

    def _mesh(self, geom: Geom) -> _Mesh:
        name = geom.element.get("mesh")
        asset = geom.document.asset("mesh", name)
        if asset is None:
            raise geom.element.fault(f"there is no mesh {name!r}")
        if asset not in self._meshes:
            try:
                self._meshes[asset] = _weighed(asset, geom.document)
            except ModelError as error:
                self._meshes[asset] = error
        mesh = self._meshes[asset]
        if isinstance(mesh, ModelError):
            raise mesh.with_traceback(None)
        return mesh


def _weighed(asset: Element, document: Document) -> _Mesh:
    asset = document.with_defaults(asset, MAIN)
    default = "exact" if document.compiler.flag("exactmeshinertia") else "legacy"
    method = asset.choice("inertia", METHODS, default)
    corners = triangle_corners(asset, document, as_hull=method == "convex")
    volume, centre, inertia = weight_of_surface(corners, method)
    inertia[np.abs(inertia) < _ROUND_OFF * np.trace(inertia)] = 0
    negative, axes = np.linalg.eigh(-inertia)
    points = (corners.reshape(-1, 3) - centre) @ axes
    return _Mesh(volume, pose(centre, axes), -negative, np.array([points.min(0), points.max(0)]))


def _fitted(kind: str, mesh: _Mesh, to_bounds: bool) -> tuple[Floats, Floats]:
    """The half sizes and the frame of a primitive: from the bounds, or a box of equal inertia."""
    if to_bounds:
        half, frame = np.ptp(mesh.box, axis=0) / 2, mesh.frame @ pose(mesh.box.mean(axis=0))
    else:
        half = np.sqrt(np.maximum(1.5 * mesh.moments.sum() - 3 * mesh.moments, 0))
        frame = mesh.frame
    count = {"sphere": 3, "capsule": 2, "cylinder": 2}.get(kind, 1)
    half[:count] = half[:count].max() if to_bounds else half[:count].mean()
    if kind == "capsule":
        half[2] = max(half[2] - (half[0] if to_bounds else half[0] / 2), 0)
    return half, frame


def _shell(kind: str, half: Floats) -> tuple[float, Floats]:
    """The area, and the moments of a unit mass, of a thin wall of even thickness."""
    wall = _WALL * half.max()
    step = np.array([wall, wall, 0 if kind == "capsule" else wall]) / 2
    (inner, within), (outer, around) = (volume_and_moments(kind, half + s * step) for s in (-1, 1))
    area = (outer - inner) / wall
    if kind == "ellipsoid":
        area = 4 * math.pi * np.mean((half * np.roll(half, 1)) ** _THOMSEN) ** (1 / _THOMSEN)
    return float(area), (outer * around - inner * within) / ((outer - inner) or 1.0)
