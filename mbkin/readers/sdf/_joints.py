"""SDF joints, in an SDF file or in the <gazebo> elements of a URDF."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, invert, norm
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._joint_limits import Written
from mbkin.readers.rig._rig import (
    FREE,
    UNSUPPORTED,
    Connection,
    Frame,
    Link,
    Relation,
    Rig,
    Sum,
    coordinate_labels,
    path_between,
)
from mbkin.readers.rig._rotors import add_rotor, drake_inertia

# None is the mixture of versions that the <gazebo> elements of a URDF hold.
Version: TypeAlias = tuple[int, ...] | None
MODEL, WORLD = "__model__", "world"
_KINDS = {
    "revolute": "revolute",
    "continuous": "revolute",
    "prismatic": "prismatic",
    "ball": "spherical",
    "universal": "universal",
    "revolute2": "universal",
    "screw": "helical",
    "fixed": "fixed",
    "planar": "planar",
    "gearbox": "gearbox",
}
_NO_TURN = ("fixed", "prismatic")


@dataclass(slots=True)
class _Gearbox:
    joint: Connection
    element: Element
    reference: Link | None


class Joints:
    """Reads joints of one version of SDF.

    Frames are looked up in the joint's own model, in which `link.pose` must be given too.
    """

    def __init__(self, rig: Rig, version: Version) -> None:
        self.rig = rig
        self.version = version
        self.connections: list[Connection] = []
        self.limits: list[Written] = []
        self.gearboxes: list[_Gearbox] = []
        self.mimics: list[tuple[Connection, int, Element]] = []

    def add(self, element: Element, own: Frame, frames: Mapping[str, Frame]) -> Connection | None:
        """`own` is the joint's frame on its child. A gearbox is no joint, and gives None."""
        kinds = _KINDS if self.version else _KINDS | {"floating": FREE}
        kind = kinds[element.choice("type", tuple(kinds))]
        parent = element.child("parent", "drake:parent").lookup(None, "link or frame", frames).link
        if parent is own.link:
            raise element.fault(f"its parent and child are both on link {parent.name!r}")
        where = own.link.pose @ own.pose
        sides = parent, own.link, invert(parent.pose) @ where, own.pose
        joint = Connection(element.require("name"), kind, *sides, (), element.source)
        tags = {"universal": 2, "gearbox": 2, "fixed": 0, "spherical": 0, FREE: 0}.get(kind, 1)
        axes = [element.child(tag) for tag in ("axis", "axis2")[:tags]]
        joint.axes = tuple(self._axis(axis, where, frames) for axis in axes)
        add_rotor(self.rig, joint, drake_inertia(self.rig, element, None))
        if kind == "gearbox":
            body = element.child("gearbox_reference_body")
            link = body.lookup(None, "link", frames).link if body.text else None
            self.gearboxes.append(_Gearbox(joint, element, link))
            self._add_limits(joint, element, fitting=0)
            self._keep_mimics(joint, element, fitting=0)
            return None
        if kind == "universal":
            self._check_second_axis(joint, element)
        if kind == "helical":
            joint.pitch = _pitch(element)
            if not any(part.text for part in element.children if "thread_pitch" in part.tag):
                self.rig.note_later("Without a pitch, SDF's default is taken for", joint.name)
        if element.get("type") not in ("continuous", "fixed"):
            # Two parallel axes were made one, whose turn is the sum of theirs.
            fits = kind == joint.kind and kind != "planar"
            self._add_limits(joint, element, fitting=tags if fits else 0)
        if kind != "fixed":
            self._keep_mimics(joint, element, fitting=0 if kind == "planar" else len(joint.axes))
        self.connections.append(joint)
        self.rig.connections.append(joint)
        return joint

    def _keep_mimics(self, joint: Connection, element: Element, fitting: int) -> None:
        first, second = (element.child(tag).all("mimic") for tag in ("axis", "axis2"))
        for index, mimics in enumerate((first + element.all("drake:mimic"), second)):
            for mimic in mimics:
                if index < fitting:
                    self.mimics.append((joint, index, mimic))
                else:
                    self.rig.warn_later(UNSUPPORTED, mimic.mention)

    def _add_limits(self, joint: Connection, element: Element, fitting: int) -> None:
        """`fitting` counts the axes that are coordinates of the joint."""
        for index, tag in enumerate(("axis", "axis2")[: fitting or 2]):
            limit = element.child(tag).child("limit")
            ends = limit.child("lower").text or "-inf", limit.child("upper").text or "inf"
            self.limits.append(Written(element, (joint, index) if fitting else None, ends))

    def _axis(self, axis: Element, joint: Floats, frames: Mapping[str, Frame]) -> Floats:
        xyz = axis.child("xyz")
        direction = xyz.direction(None, (0, 0, 1))
        in_model = axis.child("use_parent_model_frame").flag()
        if self.version is not None and self.version >= (1, 7) and in_model:
            in_model = False
            self.rig.warn(
                f"Ignored, as SDF 1.7 dropped it: use_parent_model_frame in {axis.mention}."
            )
        if xyz.get("expressed_in").strip():
            frame = xyz.lookup("expressed_in", "frame", frames)
        elif in_model or (self.version is not None and self.version <= (1, 4)):
            frame = frames[MODEL]
        else:
            return direction
        turned: Floats = (invert(joint) @ frame.link.pose @ frame.pose)[:3, :3] @ direction
        return turned

    def _check_second_axis(self, joint: Connection, element: Element) -> None:
        if norm(cross(*joint.axes)) < 1e-8:
            joint.kind, joint.axes = "revolute", joint.axes[:1]
            self.rig.warn(f"Joint {joint.name!r} has parallel axes, and is read as a hinge.")
        elif not element.child("axis2").child("xyz").text:
            statement = "Without <axis2>, the default 0 0 1 is taken as the second axis of"
            self.rig.note_later(statement, joint.name)

    def add_mimics(self, joints: Mapping[str, Connection]) -> None:
        """Tie the followers that have been read so far to their leaders among `joints`."""
        for follower, index, element in self.mimics:
            leader = element.lookup("joint", "joint", joints)
            lead = int(element.choice("axis", ("axis", "axis2"), "axis") == "axis2")
            locked = leader.kind == "fixed"
            if lead >= len(coordinate_labels(leader)) and not locked:
                raise element.fault(f"{leader.kind} joint {leader.name!r} has no such axis")
            multiplier, offset, reference = (
                element.child(key).number(None, element.number(key, default))
                for key, default in (("multiplier", 1.0), ("offset", 0.0), ("reference", 0.0))
            )
            line = offset - multiplier * reference, multiplier
            sides = {(follower, index): 1.0}, {} if locked else {(leader, lead): 1.0}
            self.rig.relations.append(Relation("", *sides, line, element.source, follows=True))
        self.mimics = []

    def add_gearboxes(self, graph: nx.Graph[Link]) -> None:
        """Call this when every link has its last pose, with the graph of all joints."""
        for box in self.gearboxes:
            joint, element = box.joint, box.element
            reference = box.reference or self.rig.ground
            rotation = (joint.b.pose @ joint.frame_b)[:3, :3]
            first, second = (
                self._turn(graph, reference, link, rotation @ axis, element)
                for link, axis in zip((joint.a, joint.b), joint.axes, strict=True)
            )
            if first is None or second is None:
                item = f"{element.mention}, whose wheels are not on hinges"
                self.rig.warn_later(UNSUPPORTED, item)
                continue
            if box.reference is None:
                statement = "The ground is taken for the gearboxes that have no reference body"
                self.rig.note_later(statement, joint.name)
            line = 0.0, -element.child("gearbox_ratio").number(None, 1.0)
            self.rig.relations.append(Relation(joint.name, second, first, line, element.source))

    def _turn(
        self, graph: nx.Graph[Link], start: Link, end: Link, axis: Floats, gearbox: Element
    ) -> Sum | None:
        """The angle of `end` against `start` about a world axis, as a sum of coordinates."""
        # Only a model's stand-in for the world is missing from the graph.
        start, end = (link if link in graph else self.rig.ground for link in (start, end))
        path = path_between(graph, start, end)
        if path is None or any(j.kind not in ("revolute", "helical", *_NO_TURN) for j, _ in path):
            return None
        total: Sum = {}
        for joint, sense in path:
            if joint.kind not in _NO_TURN:
                share = float(axis @ (joint.b.pose @ joint.frame_b)[:3, :3] @ joint.axes[0])
                total[joint, 0] = sense * (share if abs(share) > 1e-12 else 0.0)
                if abs(share) < 1 - 1e-6:
                    self.rig.warn(
                        f"Joint {joint.name!r} is not along the axis of {gearbox.mention}, "
                        "whose ratio therefore holds at the written pose only."
                    )
        return total


def _pitch(joint: Element) -> float:
    """Length per radian, right-handed. The older element is radians per length, left-handed."""
    older = joint.find("thread_pitch")
    newer = joint.child("screw_thread_pitch", "drake:screw_thread_pitch")
    if older is None or newer.text:
        return newer.number(None, 1.0) / math.tau
    turns = older.number(None, 1.0)
    if abs(turns) < 1e-30:
        raise older.fault("it is zero, which means no turn at all; use a prismatic joint")
    return -1 / turns
