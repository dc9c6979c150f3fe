"""The kind, the size and the place of an MJCF geom. A fault in one stops nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import smallest_rotation
from mbkin.readers.mjcf._document import Document
from mbkin.readers.parsing._transforms import AXES, pose, unit
from mbkin.readers.parsing._xml import Element

# Which of a geom's sizes is the half size along x, y and z.
_SIZES = {
    "sphere": [0, 0, 0],
    "capsule": [0, 0, 1],
    "cylinder": [0, 0, 1],
    "box": [0, 1, 2],
    "ellipsoid": [0, 1, 2],
}
_TERRAIN = ("plane", "hfield")


@dataclass(eq=False, frozen=True, slots=True)
class Geom:
    """`element` has its defaults. Only a primitive has `half`, its half sizes.

    A primitive that is fitted to a mesh counts as that mesh. A geom with a `fault` has no `kind`.
    """

    element: Element
    document: Document
    kind: str = ""
    frame: Floats | None = None
    half: Floats | None = None
    fault: ModelError | None = None


def read_geom(element: Element, active: str, document: Document) -> Geom:
    try:
        # The usual message would search all classes for the nearest, for each of many geoms.
        if element.get("class") and element.get("class") not in document.classes:
            raise element.fault(f"there is no default class {element.get('class')!r}")
        element = document.with_defaults(element, active)
        kind = element.choice("type", (*_SIZES, *_TERRAIN, "mesh", "sdf"), "sphere")
        if kind in _TERRAIN:
            return Geom(element, document, kind)
        frame, half_length = frame_of(element, document)
        if kind not in _SIZES or element.get("mesh"):
            return Geom(element, document, "mesh", frame)
        half = np.abs(element.padded("size", (0, 0, 0)))[_SIZES[kind]]
    except ModelError as error:
        return Geom(element, document, fault=error)
    if half_length is not None:
        half[1:] = half[0], half_length
    return Geom(element, document, kind, frame, half)


def frame_of(element: Element, document: Document) -> tuple[Floats, float | None]:
    """The pose of a geom or a site and, if it is given by its two ends, its half length."""
    if not element.get("fromto").strip():
        return document.pose(element), None
    start, end = element.numbers("fromto", 6).reshape(2, 3)
    if (start == end).all():
        raise element.fault("the two ends of fromto are the same point")
    rotation = smallest_rotation(AXES["z"], unit(start - end))
    return pose((start + end) / 2, rotation), float(np.linalg.norm(end - start)) / 2
