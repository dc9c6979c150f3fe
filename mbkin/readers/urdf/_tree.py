"""The links and joints of a URDF file."""

from __future__ import annotations

import math

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import AXES, IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import FREE, NO_LEADER, Connection, Frame, Link, Relation, Rig
from mbkin.readers.urdf._links import fill_link, origin

WORLD = "world"
KINDS = {
    "revolute": "revolute",
    "continuous": "revolute",
    "prismatic": "prismatic",
    "fixed": "fixed",
    "planar": "planar",
    "floating": FREE,
    "ball": "spherical",
    "spherical": "spherical",
    "universal": "universal",
    "screw": "helical",
}


class Robot:
    """The parts of a URDF by their names. The links named in `grounded` are the ground."""

    def __init__(self, root: Element, rig: Rig, grounded: set[str]) -> None:
        self.root = root
        self.rig = rig
        self.links: dict[str, Link] = {}
        self.joints: dict[str, Connection] = {}
        self.elements: dict[Connection, Element] = {}
        for element in root.all("link"):
            name = element.require("name")
            if name in self.links:
                raise element.fault("there are two links of this name; rename one")
            self.links[name] = (
                rig.ground if name in grounded else rig.add(Link(name, element.source))
            )
            fill_link(rig, self.links[name], element)
        if WORLD not in self.links:
            self.links[WORLD] = rig.ground if WORLD in grounded else rig.add(Link(WORLD))
        self._add_joints()
        self.frames = {name: Frame(joint.b, IDENTITY) for name, joint in self.joints.items()}
        self.frames |= {name: Frame(link, IDENTITY) for name, link in self.links.items()}
        for element in root.all("frame", "fixed_frame"):
            link = (element.find("parent") or element).lookup("link", "link", self.links)
            frame = Frame(link, origin(element.find("origin") or element))
            self.frames[element.require("name")] = frame
            link.marks[element.get("name")] = frame.pose[:3, 3]

    def _add_joints(self) -> None:
        children = {self.rig.ground}
        for element in self.root.all("joint", "drake:joint"):
            name = element.require("name")
            if name in self.joints:
                raise element.fault("there are two joints of this name; rename one")
            a, b = (self._end(element, tag) for tag in ("parent", "child"))
            if a is b:
                raise element.fault(f"it joins link {a.name!r} to itself")
            kind = KINDS[element.choice("type", tuple(KINDS))]
            frame = origin(element.child("origin"))
            joint = Connection(
                name, kind, a, b, frame, IDENTITY, axes(element, kind), element.source
            )
            if kind == "helical":
                lead = element.child("drake:screw_thread_pitch").numbers("value", 1)[0]
                joint.pitch = float(lead) / math.tau
            joint.closes = b in children and b is not self.rig.ground
            children.add(b)
            self.joints[name], self.elements[joint] = joint, element
        self.rig.connections += self.joints.values()
        self.rig.links.sort(key=lambda link: link in children)
        joints = self.joints.values()
        self.rig.note(
            "Read as closing a loop, since the child has a parent already",
            [joint.name for joint in joints if joint.closes],
        )
        self.rig.note(
            "A floating joint leaves its child free, with 6 degrees of freedom",
            [joint.name for joint in joints if joint.kind == FREE],
        )

    def _end(self, joint: Element, tag: str) -> Link:
        end = joint.find(tag)
        if end is None:
            raise joint.fault(f'<{tag} link="..."/> is missing')
        return end.lookup("link", "link", self.links)

    def add_mimics(self) -> None:
        for joint, element in self.elements.items():
            for mimic in element.all("mimic"):
                if joint.kind == "fixed":
                    self.rig.note(f"Ignored: the <mimic> of fixed joint {joint.name!r}.")
                    continue
                leader = self.joints.get(mimic.require("joint"))
                if leader is None:
                    self.rig.warn_later(NO_LEADER, f"{joint.name} [{mimic.get('joint')}]")
                    continue
                if {joint.kind, leader.kind} - {"revolute", "prismatic", "helical", "fixed"}:
                    raise mimic.fault(
                        "only joints with one degree of freedom can mimic or be mimicked"
                    )
                line = mimic.number("offset", 0.0), mimic.number("multiplier", 1.0)
                sides = {(joint, 0): 1.0}, {} if leader.kind == "fixed" else {(leader, 0): 1.0}
                self.rig.relations.append(Relation("", *sides, line, mimic.source, follows=True))


def axes(joint: Element, kind: str) -> tuple[Floats, ...]:
    if kind == "universal":
        return AXES["x"], AXES["y"]
    if kind in ("fixed", "spherical", FREE):
        return ()
    in_xy = joint.tag == "drake:joint" and kind == "planar"
    return (joint.child("axis", "parent_axis").direction("xyz", (0, 0, 1) if in_xy else (1, 0, 0)),)
