"""SDF poses and links."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import from_euler, from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Link
from mbkin.readers.rig._solids import MOMENTS, combined, outline, tensor


def read_pose(owner: Element) -> Floats:
    """The owner's <pose>, whatever frame it is given in."""
    element = owner.child("pose")
    if element.choice("rotation_format", ("euler_rpy", "quat_xyzw"), "euler_rpy") == "euler_rpy":
        numbers = element.numbers(None, (0, 0, 0, 0, 0, 0))
        angles = np.radians(numbers[3:]) if element.flag("degrees") else numbers[3:]
        return pose(numbers[:3], from_euler(angles))
    numbers = element.numbers(None, (0, 0, 0, 0, 0, 0, 1))
    if not numbers[3:].any():
        raise element.fault("the quaternion is zero")
    return pose(numbers[:3], from_quaternion(unit(np.roll(numbers[3:], 1))))


def relative_to(owner: Element) -> str:
    """The frame that the owner's <pose> names, if any. Before 1.7 the attribute was `frame`."""
    element = owner.child("pose")
    return (element.get("relative_to") or element.get("frame")).strip()


def read_link(element: Element) -> Link:
    """Where a link does not say, SDF gives it a unit mass and unit moments."""
    link = Link(element.require("name"), element.source)
    inertial = element.child("inertial")
    inertia = inertial.child("inertia")
    moments = [inertia.child(key).number(None, float(key[1] == key[2])) for key in MOMENTS]
    part = inertial.child("mass").number(None, 1.0), read_pose(inertial), tensor(*moments)
    link.mass, link.centre, link.inertia = combined([part])
    link.shapes = _shapes(element, "visual") or _shapes(element, "collision")
    return link


def _shapes(link: Element, tag: str) -> list[Floats]:
    shapes = []
    for part in link.all(tag):
        if relative_to(part) not in ("", link.get("name")):
            continue
        for solid in part.child("geometry").children:
            kind = solid.tag.removeprefix("drake:")
            if kind == "box":
                half = solid.child("size").numbers(None, (1, 1, 1)) / 2
            elif kind in ("cylinder", "capsule", "sphere", "ellipsoid"):
                radius, length = (solid.child(key).number(None, 1) for key in ("radius", "length"))
                half = np.array([radius, radius, length / 2])
            else:
                continue
            shapes.append(outline(kind, half, read_pose(part)))
    return shapes
