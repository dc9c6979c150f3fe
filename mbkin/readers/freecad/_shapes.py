"""The solids that a part shows. Only a picture reads them."""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np

from mbkin._types import Floats
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Shape
from mbkin.readers.freecad._documents import Thing, Unreachable
from mbkin.readers.parsing._size_limits import MAX_BODIES, MAX_NESTED_FILES
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.rig._rig import Link, Rig
from mbkin.readers.rig._visuals import NOT_DRAWN

# Sketches, datums and helpers have a shape, but no surface.
_FLAT = "Sketcher::", "Part::Part2D", "Part::Datum", "PartDesign::Plane", "PartDesign::Line"


def solid_of(thing: Thing) -> str:
    """The member of its archive that holds an object's shape, if there is one."""
    member = thing.value("Shape").get("file")
    return member if member in thing.document.files else ""


def add_shapes(rig: Rig, parts: dict[Thing, Link]) -> None:
    # Links to groups of links multiply, so all that is visited counts.
    visits = iter(range(MAX_BODIES))

    def shapes(thing: Thing, frame: Floats, scale: Floats, depth: int) -> Iterator[Shape]:
        if next(visits, None) is None or depth > MAX_NESTED_FILES:
            raise Unreachable(f"past the limit of {MAX_BODIES:,} objects, or of their nesting")
        scale = scale * [thing.value("ScaleVector").number(f"value{k}", 1) for k in "XYZ"]
        original, offset = thing.original()
        frame = frame @ offset
        if original.type.startswith(_FLAT):
            return
        if thing.number("ElementCount") and not thing.members("ElementList"):
            raise Unreachable("an array that does not show its elements")
        if member := solid_of(original):
            folder, file = os.path.split(os.path.abspath(original.document.path))
            place = (as_vector(frame[:3, 3]),), as_matrix(frame[:3, :3]), as_vector(scale)
            yield Shape("", "mesh", *place, f"{file}#{member}", folder)
            return
        for inner in original.members() + original.members("ElementList"):
            if inner.has("Placement") and inner.flag("Visibility", True):
                yield from shapes(inner, frame @ inner.placement(), scale, depth + 1)

    for thing, link in parts.items():
        try:
            link.visuals = list(shapes(thing, IDENTITY, np.ones(3), 0))
        except Unreachable as error:
            rig.note_later(NOT_DRAWN, link.name, error)
