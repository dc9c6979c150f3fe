"""The shapes and the mass of an MJCF body."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import smallest_rotation
from mbkin.readers.mjcf._document import Document
from mbkin.readers.parsing._transforms import AXES, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Link
from mbkin.readers.rig._solids import combined, outline, tensor, volume_and_moments

# Which of a geom's sizes is the half size along x, y and z.
_SIZES = {
    "sphere": [0, 0, 0],
    "capsule": [0, 0, 1],
    "cylinder": [0, 0, 1],
    "box": [0, 1, 2],
    "ellipsoid": [0, 1, 2],
}


@dataclass(slots=True)
class Placed:
    """An element, with its defaults, and the frame in its link that its pose is given in."""

    element: Element
    base: Floats
    document: Document

    def frame(self) -> tuple[Floats, float | None]:
        """Its frame in the link and, if it is given by its two ends, its half length."""
        if not self.element.get("fromto").strip():
            return self.base @ self.document.pose(self.element), None
        start, end = self.element.numbers("fromto", 6).reshape(2, 3)
        if (start == end).all():
            raise self.element.fault("the two ends of fromto are the same point")
        rotation = smallest_rotation(AXES["z"], unit(start - end))
        return self.base @ pose((start + end) / 2, rotation), float(np.linalg.norm(end - start)) / 2


def furnish(link: Link, geoms: list[Placed], inertial: Placed | None, compiler: Element) -> bool:
    """Give the link its shapes and mass. False if the mass needs something that is not read."""
    rule = compiler.choice("inertiafromgeom", ("auto", "true", "false"), "auto")
    lowest, highest = compiler.numbers("inertiagrouprange", (0, 5))
    from_geoms = rule == "true" or (rule == "auto" and inertial is None)
    parts, complete = [], True
    for geom in geoms:
        element = geom.element
        kind = element.get("type").strip() or "sphere"
        weight = element.number("mass" if element.get("mass") else "density", 1000.0)
        counts = from_geoms and weight > 0 and lowest <= element.number("group", 0) <= highest
        if kind not in _SIZES or element.get("mesh"):
            complete &= not counts or kind == "plane"
            continue
        frame, half_length = geom.frame()
        half = np.abs(element.padded("size", (0, 0, 0)))[_SIZES[kind]]
        if half_length is not None:
            half[1:] = half[0], half_length
        link.shapes.append(outline(kind, half, frame))
        if counts:
            complete &= not element.flag("shellinertia")
            volume, moments = volume_and_moments(kind, half)
            mass = weight if element.get("mass") else weight * volume
            parts.append((mass, frame, np.diag(mass * moments)))
    if inertial is not None and not parts:
        parts.append(_inertial(inertial))
    if parts:
        link.mass, link.centre, link.inertia = combined(parts)
    return complete


def _inertial(inertial: Placed) -> tuple[float, Floats, Floats]:
    element = inertial.element
    diagonal = element.numbers("diaginertia", (0, 0, 0))
    moments = element.numbers("fullinertia", (*diagonal, 0, 0, 0))
    return element.number("mass", 0.0), inertial.frame()[0], tensor(*moments)
