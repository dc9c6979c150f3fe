"""A URDF that an SDF file includes, as the <model> that Gazebo makes of it.

Unlike Gazebo it keeps fixed joints, links without mass, and planar and floating joints.
"""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from mbkin._errors import ModelError
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig import _drake_closures as drake
from mbkin.readers.rig._rig import LOOP_HINT, NO_LEADER, NO_MASS, Rig
from mbkin.readers.rig._rotors import urdf_rotors
from mbkin.readers.rig._solids import MOMENTS
from mbkin.readers.rig._visuals import NOT_DRAWN
from mbkin.readers.rig.schemas._check import check_schema
from mbkin.readers.sdf._joints import MODEL, WORLD

_TYPES = {
    **{name: name for name in ("revolute", "continuous", "prismatic", "fixed", "planar")},
    **{name: name for name in ("floating", "ball", "universal", "screw")},
    "spherical": "ball",
}
_FROM_GAZEBO = ("link", "joint", "frame", "model", "include", "plugin", "static", "pose")
_ONLY_ALONE = "Left out, as in Gazebo, since their URDF is included (load it alone to read them)"


def model_from_urdf(rig: Rig, robot: Element) -> Element:
    links = {link.require("name"): link for link in robot.all("link")}
    if len(links) < len(robot.all("link")):
        raise robot.fault("two of its links have the same name")
    links.pop(WORLD, None)
    known = links | {WORLD: robot}
    carrying: dict[str, Element] = {}
    unread = robot.all("loop", "loop_joint", "constraint", "coupling")
    unread += [link for name, link in links.items() if LOOP_HINT.search(name)]
    for joint in robot.all("joint", "drake:joint"):
        for end in ("parent", "child"):
            joint.child(end).lookup("link", "link", known)
        child = joint.child("child").get("link")
        if child == WORLD or carrying.setdefault(child, joint) is not joint:
            unread.append(joint)
    leaders = {joint.require("name") for joint in carrying.values()}
    # The root comes first, as the model's frame rides on its first link.
    order = sorted(links, key=lambda name: name in carrying)
    parts = [_link(rig, links[name], carrying.get(name)) for name in order]
    rotors = urdf_rotors(rig, robot)
    parts += [_joint(rig, each, leaders, rotors[each.get("name")]) for each in carrying.values()]
    parts += [_frame(frame) for frame in robot.all("frame", "fixed_frame")]
    parts += robot.all(*drake.CLOSURES)
    for block in robot.all("gazebo"):
        added = block.all("plugin") if block.get("reference") else block.all(*_FROM_GAZEBO)
        parts += [part for part in added if part.tag != "joint" or part.find("parent", "child")]
    parts += [_pose(origin) for origin in robot.all("origin")[:1]]
    check_schema(rig, robot, "robot")
    for item in [*(element.mention for element in unread), *_side_files(robot.path)]:
        rig.warn_later(_ONLY_ALONE, item)
    return _new(robot, "model", *parts, name=robot.get("name").strip() or robot.path.stem)


def _side_files(urdf: Path) -> list[str]:
    paths = filter(os.path.isfile, (urdf.with_suffix(ending) for ending in (".yaml", ".yml")))
    return [path.name for path in paths if LOOP_HINT.search(read_text(path, "replace"))]


def _new(origin: Element, tag: str, /, *children: Element, **attributes: str) -> Element:
    """Faults in the new element point at the line of its `origin`."""
    return Element(tag, attributes, origin.path, origin.line, list(children))


def _value(origin: Element, tag: str, text: str) -> Element:
    return replace(_new(origin, tag), text=text)


def _copied(origin: Element, key: str, default: str, tag: str = "") -> Element:
    return _value(origin, tag or key, origin.get(key).strip() or default)


def _pose(origin: Element, **attributes: str) -> Element:
    turn = origin.numbers("rpy", (0, 0, 0))
    if origin.get("quat_xyzw"):
        turn, attributes["rotation_format"] = origin.direction("quat_xyzw", 4), "quat_xyzw"
    numbers = origin.numbers("xyz", (0, 0, 0)).tolist() + turn.tolist()
    return replace(_new(origin, "pose", **attributes), text=" ".join(map(repr, numbers)))


def _base(name: str) -> str:
    return MODEL if name == WORLD else name


def _link(rig: Rig, link: Element, joint: Element | None) -> Element:
    parts = []
    if joint is not None:
        base = _base(joint.child("parent").get("link"))
        parts.append(_pose(joint.child("origin"), relative_to=base))
    try:
        parts.append(_inertial(link.child("inertial")))
    except ModelError as error:
        rig.warn_later(NO_MASS, link.mention, error)
        parts.append(_inertial(_new(link, "inertial")))
    for part in link.all("visual", "collision"):
        try:
            shapes = _new(part, "geometry", *map(_shape, part.child("geometry").children))
            parts.append(replace(part, children=[_pose(part.child("origin")), shapes]))
        except ModelError as error:
            rig.note_later(NOT_DRAWN, part.mention, error)
    return _new(link, "link", *parts, name=link.get("name"))


def _inertial(inertial: Element) -> Element:
    moments = (_copied(inertial.child("inertia"), key, "0") for key in MOMENTS)
    mass = _copied(inertial.child("mass"), "value", "0", "mass")
    origin = _pose(inertial.child("origin"))
    return _new(inertial, "inertial", mass, origin, _new(inertial, "inertia", *moments))


def _shape(solid: Element) -> Element:
    sizes = {key: text for key, text in solid.attributes.items() if text.strip()}
    if len(sizes.get("scale", "").split()) == 1:
        sizes["scale"] = f"{sizes['scale']} " * 3
    return _new(solid, solid.tag, *(_value(solid, k, text.strip()) for k, text in sizes.items()))


def _joint(rig: Rig, joint: Element, leaders: set[str], rotor: float) -> Element:
    kind = _TYPES[joint.choice("type", tuple(_TYPES))]
    parts = [_copied(joint.child(end), "link", "", end) for end in ("parent", "child")]
    if kind == "universal":
        parts.append(_new(joint, "axis", _value(joint, "xyz", "1 0 0")))
        parts.append(_new(joint, "axis2", _value(joint, "xyz", "0 1 0")))
    elif kind not in ("fixed", "ball", "floating"):
        parts.append(_axis(rig, joint, kind, leaders))
    if kind == "screw":
        pitch = joint.child("drake:screw_thread_pitch")
        parts.append(_value(pitch, "screw_thread_pitch", pitch.require("value")))
    if rotor:
        parts.append(_value(joint, "drake:rotor_inertia", repr(rotor)))
    return _new(joint, "joint", *parts, name=joint.get("name"), type=kind)


def _axis(rig: Rig, joint: Element, kind: str, leaders: set[str]) -> Element:
    axis, limit = joint.child("axis"), joint.child("limit")
    in_xy = joint.tag == "drake:joint" and kind == "planar"
    axis.direction("xyz", (1, 0, 0))
    parts = [_copied(axis, "xyz", "0 0 1" if in_xy else "1 0 0")]
    if limit.attributes:
        parts.append(_new(limit, "limit", *(_copied(limit, e, "0") for e in ("lower", "upper"))))
    for mimic in joint.all("mimic"):
        if mimic.get("joint") in leaders:
            parts.append(mimic)
        else:
            rig.warn_later(NO_LEADER, f"{joint.mention} [{mimic.get('joint')}]")
    return _new(axis, "axis", *parts)


def _frame(frame: Element) -> Element:
    base = _base((frame.find("parent") or frame).require("link"))
    origin = _pose(frame.find("origin") or frame)
    return _new(frame, "frame", origin, name=frame.require("name"), attached_to=base)
