"""The meshes and solids that an OpenSim model shows. A fault here changes no answer."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Shape
from mbkin.readers.opensim._document import Document
from mbkin.readers.opensim._frames import FRAMES, Frames
from mbkin.readers.parsing._locations import is_local
from mbkin.readers.parsing._transforms import from_euler, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Link
from mbkin.readers.rig._visuals import NOT_DRAWN

_DRAWN = ("Mesh", "Brick", "Sphere", "Ellipsoid", "Cylinder")
_UNDRAWN = ("Cone", "Torus", "LineGeometry", "Arrow")
# OpenSim's cylinders lie along y, and ours along z.
_ALONG_Y = pose(None, np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]))
_ONES = (1.0, 1.0, 1.0)


def add_shapes(document: Document, frames: Frames) -> None:
    rig = document.rig
    folders = cache(_folders)

    def add(link: Link, kind: str, frame: Floats, size: Floats, file: str = "") -> None:
        folder = None
        if file:
            places = folders(rig.path) if is_local(file) else []
            holders = (place for place in places if os.path.isfile(os.path.join(place, file)))
            folder = next(holders, folders(rig.path)[0])
        place = (as_vector(frame[:3, 3]),), as_matrix(frame[:3, :3])
        if size.all():
            link.visuals.append(Shape("", kind, *place, as_vector(size), file or None, folder))

    for item in document.take(*_DRAWN, *_UNDRAWN):
        document.skip(item)
        try:
            owner = document.owners[item]
            is_attached = owner.tag in FRAMES and item.child("socket_frame").text in ("", "..")
            frame = frames.of(owner) if is_attached else frames.at(item, ("frame",))
            if item.tag in _UNDRAWN:
                rig.note_later(NOT_DRAWN, item.mention)
            elif item.child("Appearance").child("visible").flag(None, True):
                turned = frame.pose @ _ALONG_Y if item.tag == "Cylinder" else frame.pose
                kind, size = _solid(item)
                add(frame.link, kind, turned, size, item.child("mesh_file").text)
        except ModelError as error:
            rig.note_later(NOT_DRAWN, item.mention, error)
    for body, link in frames.bodies.items():
        try:
            for file, placed, size in _old_meshes(body.child("VisibleObject")):
                add(link, "mesh", placed, size, file)
        except ModelError as error:
            rig.note_later(NOT_DRAWN, f"the meshes of {link.name}", error)


def _folders(model: Path) -> list[str]:
    """Where OpenSim looks for meshes; model collections also keep them further up."""
    own = Path(os.path.abspath(model)).parent
    bases = [own, *own.parents[:3], Path(os.environ.get("OPENSIM_HOME") or own)]
    return [str(own), *(os.path.join(base, "Geometry") for base in bases)]


def _solid(item: Element) -> tuple[str, Floats]:
    scale = item.child("scale_factors").numbers(None, _ONES)
    if item.tag == "Mesh":
        item.child("mesh_file").require()
        return "mesh", scale
    if item.tag == "Brick":
        return "box", np.abs(2 * scale * item.child("half_lengths").numbers(None, (0.5,) * 3))
    radius = item.child("radius").number(None, 1.0 if item.tag == "Sphere" else 0.5)
    if item.tag == "Cylinder":
        length = 2 * item.child("half_height").number(None, 0.5)
        return "cylinder", np.abs(scale[[0, 0, 1]] * (radius, radius, length))
    return "sphere", np.abs(scale * item.child("radii").numbers(None, (radius,) * 3))


def _old_meshes(shown: Element) -> Iterator[tuple[str, Floats, Floats]]:
    def placed(item: Element) -> tuple[Floats, Floats]:
        numbers = item.child("transform").numbers(None, (0.0,) * 6)
        frame = pose(numbers[3:], from_euler(numbers[:3], "xyz"))
        return frame, item.child("scale_factors").numbers(None, _ONES)

    outer, scale = placed(shown)
    for file in shown.child("geometry_files").text.split():
        yield file, outer, scale
    for item in shown.child("GeometrySet").child("objects").children:
        inner, own = placed(item)
        if file := item.child("geometry_file").text:
            yield file, outer @ inner, scale * own
