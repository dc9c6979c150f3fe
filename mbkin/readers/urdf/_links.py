"""URDF origins and links."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.readers.parsing._transforms import from_euler, from_quaternion, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import NO_MASS, Link, Rig
from mbkin.readers.rig._solids import MOMENTS, combined, tensor
from mbkin.readers.rig._visuals import Solid, add_solids


def origin(element: Element) -> Floats:
    """The pose in an element's xyz and rpy."""
    rotation = from_euler(element.numbers("rpy", (0, 0, 0)))
    if element.get("quat_xyzw"):
        rotation = from_quaternion(np.roll(element.direction("quat_xyzw", 4), 1))
    return pose(element.numbers("xyz", (0, 0, 0)), rotation)


def fill_link(rig: Rig, link: Link, element: Element) -> None:
    """Give a link the mass and the shapes of its element."""
    add_solids(rig, link, element, _solids)
    inertial = element.find("inertial")
    if inertial is None or link is rig.ground:
        return
    try:
        moments = [inertial.child("inertia").number(key, 0.0) for key in MOMENTS]
        mass = inertial.child("mass").number("value", 0.0)
        part = mass, origin(inertial.child("origin")), tensor(*moments)
    except ModelError as error:
        rig.warn_later(NO_MASS, link.name, error)
    else:
        link.mass, link.centre, link.inertia = combined([part])


def _solids(part: Element) -> Iterator[Solid]:
    frame = origin(part.child("origin"))
    for solid in part.child("geometry").children:
        kind = solid.tag.removeprefix("drake:")
        if kind == "box":
            yield Solid(kind, frame, solid.numbers("size", (0, 0, 0)), outlined=True)
        elif kind in ("cylinder", "capsule", "sphere", "cone"):
            radius = solid.number("radius", 0)
            length = radius if kind == "sphere" else solid.number("length", 0)
            yield Solid(kind, frame, np.array([radius, radius, length]), outlined=kind != "cone")
        elif kind == "ellipsoid":
            yield Solid("sphere", frame, np.array([solid.number(key, 0) for key in "abc"]))
        elif kind == "mesh":
            count = 1 if len(solid.get("scale").split()) == 1 else 3
            scale = solid.numbers("scale", [1] * count) * np.ones(3)
            yield Solid(kind, frame, scale, file=solid.require("filename").strip())
        elif kind != "plane":
            raise solid.fault(f"<{solid.tag}> is no shape that mbkin draws")
