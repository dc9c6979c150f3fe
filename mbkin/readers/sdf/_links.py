"""SDF poses and links."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.parsing._transforms import from_euler, from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import NO_MASS, Frame, Link, Rig
from mbkin.readers.rig._solids import MOMENTS, combined, tensor
from mbkin.readers.rig._visuals import Solid, add_solids
from mbkin.readers.sdf._weighing import weighed

_SCENERY = ("plane", "heightmap", "image", "empty")
# A glTF file is read with its y turned to z. Gazebo does not turn it, so this turns it back.
_Z_TO_Y = pose(None, np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]))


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


def fill_link(rig: Rig, link: Link, element: Element, frames: Mapping[str, Frame]) -> None:
    """Give a link its mass and shapes, once it has its pose among the `frames` of its model."""
    solids = partial(_solids, link=link, name=element.get("name"), frames=frames)
    add_solids(rig, link, element, solids)
    inertial = element.child("inertial")
    inertia = inertial.child("inertia")
    try:
        if inertial.flag("auto"):
            found = weighed(inertial, [(p, list(solids(p))) for p in element.all("collision")])
            if found is not None:
                link.mass, link.centre, link.inertia = found
                return
            rig.warn_later("Not computed from shapes, which are not plain solids", inertial.mention)
        # Where a link does not say, SDF gives it a unit mass and unit moments.
        moments = [inertia.child(key).number(None, float(key[1] == key[2])) for key in MOMENTS]
        part = inertial.child("mass").number(None, 1.0), read_pose(inertial), tensor(*moments)
    except ModelError as error:
        rig.warn_later(NO_MASS, element.mention, error)
    else:
        link.mass, link.centre, link.inertia = combined([part])


def _solids(part: Element, link: Link, name: str, frames: Mapping[str, Frame]) -> Iterator[Solid]:
    frame, base = read_pose(part), relative_to(part)
    on_link = base in ("", name)
    if not on_link:
        if base not in frames:
            raise part.fault(f"there is no frame {base!r}")
        frame = invert(link.pose) @ frames[base].link.pose @ frames[base].pose @ frame
    for solid in part.child("geometry").children:
        kind = solid.tag.removeprefix("drake:")
        if kind == "box":
            yield Solid(kind, frame, solid.child("size").numbers(None, (1, 1, 1)), on_link)
        elif kind in ("cylinder", "capsule", "sphere", "cone"):
            radius = solid.child("radius").number(None, 0.5 if kind in ("capsule", "cone") else 1)
            length = radius if kind == "sphere" else solid.child("length").number(None, 1)
            yield Solid(kind, frame, np.array([radius, radius, length]), on_link and kind != "cone")
        elif kind == "ellipsoid":
            radii = [solid.child(key).number(None, 1) for key in "abc"]
            yield Solid("sphere", frame, solid.child("radii").numbers(None, radii), on_link)
        elif kind == "polyline":
            corners = np.array([point.numbers(None, 2) for point in solid.all("point")])
            height = np.array([0, 0, solid.child("height").number(None, 1)])
            yield Solid("prism", frame, height, corners=corners.reshape(-1, 2))
        elif kind == "mesh":
            if solid.child("submesh").child("name").text not in ("", "__default__"):
                raise solid.fault("it is one part of a mesh, and only whole ones are drawn")
            scale = solid.child("scale").numbers(None, (1, 1, 1))
            file = solid.child("uri", "filename").require()
            if file.lower().endswith((".gltf", ".glb")):
                yield Solid(kind, frame @ _Z_TO_Y, scale[[0, 2, 1]], file=file)
            else:
                yield Solid(kind, frame, scale, file=file)
        elif kind not in _SCENERY:
            raise solid.fault(f"<{solid.tag}> is no shape that mbkin draws")
