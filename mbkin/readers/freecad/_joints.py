"""FreeCAD's joints as those of Ondsel, to which FreeCAD hands them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, invert, norm
from mbkin.readers.asmt._joints import CONFUSION, Joint, between, moved
from mbkin.readers.freecad._distances import distance_kind
from mbkin.readers.freecad._documents import Thing, Unreachable
from mbkin.readers.freecad._parts import Connector, Parts
from mbkin.readers.parsing._transforms import IDENTITY, pose, unit
from mbkin.readers.rig._rig import UNSUPPORTED, Frame, Link

# In the order of FreeCAD's list, with Ondsel's names.
_KINDS = {
    **{"Fixed": "Fixed", "Revolute": "Revolute", "Cylindrical": "Cylindrical"},
    **{"Slider": "Translational", "Ball": "Spherical", "Distance": "Distance"},
    **{"Parallel": "ParallelAxes", "Perpendicular": "Perpendicular", "Angle": "Angle"},
    **{"RackPinion": "RackPinion", "Screw": "Screw", "Gears": "Gear", "Belt": "Gear"},
}
_LIMITS = {
    "uz": ("Length", 1.0, ("Slider", "Cylindrical")),
    "rz": ("Angle", math.radians(1), ("Revolute", "Cylindrical")),
}
# The properties that are read, and then those that are already included or change nothing.
_PROPERTIES = {
    *("JointType", "Activated", "Suppressed", "Distance", "Distance2", "Angle", "Label"),
    *(f"{key}{side}" for key in ("Reference", "Placement", "Offset", "Detach") for side in "12"),
    *(f"{a}{b}{c}" for a in ("", "Enable") for b in ("Length", "Angle") for c in ("Min", "Max")),
    *("ObjectToGround", "ObjectsToRigidGroup", "RigidPlacements", "Placement"),
    *("ExpressionEngine", "Label2", "Proxy", "Visibility"),
}
_EXPORT = "in FreeCAD, use Assembly > Export ASMT File, and load that"


class Joints:
    def __init__(self, parts: Parts, use_suppressed: bool) -> None:
        self.parts, self.rig = parts, parts.rig
        self.all: list[Joint] = []
        # By the objects' own names, which are unique where their labels may not be.
        self.by_name: dict[str, Joint] = {}
        # For each part, the last row of each slider's rotation, by which FreeCAD finds a rack.
        self._slides: dict[Link, list[Floats]] = defaultdict(list)
        things = [thing for thing in parts.joints if self._counts(thing, use_suppressed)]
        for thing in sorted(things, key=lambda thing: _type(thing) in ("RackPinion", "Screw")):
            for key in sorted(thing.properties.keys() - _PROPERTIES):
                self.rig.warn_later("Unknown properties of joints are ignored", key[:40])
            try:
                self.all += self._joint(thing) if thing.has("JointType") else self._welds(thing)
            except Unreachable as error:
                cure = "restore what it refers to, or suppress the joint"
                raise thing.fault(f"this joint cannot be placed: {error}; {cure}") from None

    def _counts(self, thing: Thing, use_suppressed: bool) -> bool:
        if thing.flag("Activated", True) and not thing.flag("Suppressed"):
            return True
        if use_suppressed:
            self.rig.note_later("Suppressed in the file, but used as asked", thing.label)
        else:
            statement = "Suppressed joints are left out (suppressed=True uses them)"
            self.rig.warn_later(statement, thing.label)
        return use_suppressed

    def _welds(self, thing: Thing) -> Iterator[Joint]:
        """A grounded part or a rigid group stays as it is saved."""
        members = thing.members("ObjectsToRigidGroup")
        links: list[Link | None] = [*map(self.parts.link_of, members)]
        if thing.has("ObjectToGround"):
            part = thing.document.things.get(thing.value("ObjectToGround").get("value"))
            links = [self.rig.ground, self.parts.link_of(part) if part else None]
        if None in links:
            statement = "They hold something that is no part, such as a flexible sub-assembly"
            self.rig.warn_later(statement, thing.label)
        found = [link for link in links if link]
        for link in found[1:]:
            first = Frame(found[0], invert(found[0].pose) @ link.pose)
            yield Joint(
                thing.label, "Fixed", first, Frame(link, IDENTITY), thing.source, exact=True
            )

    def _joint(self, thing: Thing) -> Iterator[Joint]:
        kind = _type(thing)
        if not thing.has("Reference1"):
            raise thing.fault(
                "this joint is older than FreeCAD 1.0; open the file there and save it"
            )
        if kind not in _KINDS:
            self.rig.warn_later(UNSUPPORTED, f"{thing.label} ({kind[:40]})")
            return
        if not all(thing.value(f"Reference{k}").get("name") for k in "12"):
            self.rig.warn_later("Left out, as in FreeCAD, since a side is empty", thing.label)
            return
        sides = [self.parts.connector(thing, f"Reference{k}") for k in "12"]
        if not (thing.has("Placement1") and thing.has("Placement2")):
            raise thing.fault("this joint lacks Placement1 or Placement2; make it anew")
        own = [thing.placement(f"Placement{k}") for k in "12"]
        frames = [moved(side.frame, each) for side, each in zip(sides, own, strict=True)]
        joint = Joint(thing.label, _KINDS[kind], frames[0], frames[1], thing.source)
        joint.offset, joint.limits = ("Offset2", thing.placement("Offset2")), _limits(thing, kind)
        self.by_name[thing.name] = joint
        distance = thing.number("Distance")
        if kind == "Slider":
            for frame, each in zip(frames, own, strict=True):
                self._slides[frame.link].append(each[2, :3])
        elif kind in ("Gears", "Belt"):
            joint.numbers = distance, thing.number("Distance2") * (-1 if kind == "Belt" else 1)
        elif kind == "Angle":
            joint.numbers = (math.radians(abs(thing.number("Angle", distance))),)
            if joint.numbers[0] % math.tau < CONFUSION:
                joint.kind = "ParallelAxes"
        if kind == "Distance" and not self._resolve_distance(joint, thing, sides):
            return
        if kind not in ("RackPinion", "Screw") or self._find_slide(joint, thing, own):
            yield joint

    def _resolve_distance(self, joint: Joint, thing: Thing, sides: list[Connector]) -> bool:
        try:
            joint.kind, radii, is_swapped = distance_kind(sides)
        except Unreachable as error:
            statement = f"Left out, as their meaning depends on the solids ({_EXPORT})"
            self.rig.warn_later(statement, joint.name, error)
            return False
        distance = thing.number("Distance") + radii
        joint.numbers = (max(distance, 0) if joint.kind == "SphSph" and not radii else distance,)
        if is_swapped:
            _swap(joint, thing)
        return True

    def _find_slide(self, joint: Joint, thing: Thing, own: list[Floats]) -> bool:
        """The first side is to be the one that slides, and a rack's x the way in which it does."""
        slides = [
            any(norm(row - each[2, :3]) < 10 * CONFUSION for row in self._slides[frame.link])
            for frame, each in zip((joint.first, joint.second), own, strict=True)
        ]
        if not any(slides):
            statement = "Left out, as in FreeCAD, since neither side is turned like a Slider's"
            self.rig.warn_later(statement, joint.name)
            return False
        if not slides[0]:
            _swap(joint, thing)
        joint.numbers = (thing.number("Distance"),)
        if joint.kind == "RackPinion":
            z = between(joint.first, joint.second)[:3, 2]
            if norm(y := cross(z, IDENTITY[2, :3])) < CONFUSION:
                self.rig.warn_later(
                    "Left out, as the rack slides along the pinion's axis", joint.name
                )
                return False
            joint.first = moved(
                joint.first, pose(None, np.array([cross(unit(y), z), unit(y), z]).T)
            )
        return True


def _swap(joint: Joint, thing: Thing) -> None:
    joint.first, joint.second = joint.second, joint.first
    joint.offset = "Offset1", thing.placement("Offset1")


def _type(thing: Thing) -> str:
    """The type is a number in the list that is stored with it."""
    if not thing.has("JointType"):
        return ""
    listed = thing.properties["JointType"].child("CustomEnumList").children
    types = {str(k): name for k, name in enumerate([e.get("value") for e in listed] or _KINDS)}
    if (number := thing.value("JointType").get("value")) not in types:
        raise thing.fault(unknown_name("joint type", number, types).message)
    return types[number]


def _limits(thing: Thing, kind: str) -> dict[str, tuple[float, float]]:
    limits = {}
    for label, (word, factor, kinds) in _LIMITS.items():
        low, high = (
            thing.number(word + end) * factor
            if thing.flag(f"Enable{word}{end}")
            else sign * math.inf
            for end, sign in (("Min", -1), ("Max", 1))
        )
        if kind in kinds and (low, high) != (-math.inf, math.inf):
            limits[label] = min(low, high), max(low, high)
    return limits
