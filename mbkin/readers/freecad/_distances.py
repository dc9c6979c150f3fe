"""What a Distance joint is, by the faces, edges or vertices that it joins."""

from __future__ import annotations

import re

from mbkin.readers.freecad._documents import Unreachable
from mbkin.readers.freecad._parts import Connector
from mbkin.readers.freecad._shapes import solid_of
from mbkin.readers.meshes._brep import geometry_of
from mbkin.readers.meshes._triangles import MeshError

# The kind of Ondsel's joint, and whether the radii are added. Any other two make a planar joint.
_KINDS = {
    ("Point", "Point"): ("SphSph", False),
    ("Line", "Line"): ("RevCyl", False),
    ("Line", "Circle"): ("RevCyl", True),
    ("Circle", "Circle"): ("RevCyl", True),
    ("Plane", "Cylinder"): ("LineInPlane", True),
    ("Plane", "Sphere"): ("PointInPlane", True),
    ("Cylinder", "Cylinder"): ("RevCyl", True),
    ("Cylinder", "Sphere"): ("CylSph", True),
    ("Cylinder", "Torus"): ("RevCyl", True),
    ("Torus", "Sphere"): ("CylSph", True),
    ("Sphere", "Sphere"): ("SphSph", True),
    ("Plane", "Point"): ("PointInPlane", False),
    ("Cylinder", "Point"): ("CylSph", True),
    ("Sphere", "Point"): ("SphSph", True),
    ("Plane", "Line"): ("LineInPlane", False),
    ("Line", "Point"): ("CylSph", False),
    ("Circle", "Point"): ("PointInPlane", False),
    ("Edge", "Point"): ("PointInPlane", False),
}
# FreeCAD makes the one that comes earlier here the joint's first side.
_ORDER = "Plane", "Cylinder", "Cone", "Torus", "Sphere", "Face", "Line", "Circle", "Edge", "Point"


def distance_kind(sides: list[Connector]) -> tuple[str, float, bool]:
    """The kind, what the radii add to the distance, and whether the sides change places."""
    found = [_geometry(side) for side in sides]
    if None in found:
        return "Planar", 0.0, False
    (first, one), (second, other) = filter(None, found)
    is_swapped = _ORDER.index(first) > _ORDER.index(second)
    kind, adds = _KINDS.get((second, first) if is_swapped else (first, second), ("Planar", False))
    return kind, (one + other) * adds, is_swapped


def _geometry(side: Connector) -> tuple[str, float] | None:
    """None for a whole object."""
    if not side.element:
        return None
    if not (match := re.fullmatch(r"(Vertex|Edge|Face)[1-9]\d*", side.element)):
        raise Unreachable(f"{side.element[:40]!r} is no face, edge or vertex")
    if match[1] == "Vertex":
        return "Point", 0.0
    owner = side.owner.original()[0]
    archive = owner.document.library.archive(owner.document.path)
    try:
        kind, radius = geometry_of(archive, solid_of(owner), side.element)
    except MeshError as error:
        raise Unreachable(f"the shape of {owner.label!r}: {error}") from None
    return kind if kind in _ORDER else match[1], radius
