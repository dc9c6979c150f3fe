"""Read URDF, with the loop closures that are in use."""

from __future__ import annotations

from collections.abc import Mapping

from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.model._items import GROUND
from mbkin.readers.parsing._options import checked_flag
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import XACRO, Element
from mbkin.readers.rig import _drake_closures as drake
from mbkin.readers.rig._forward_kinematics import place_links
from mbkin.readers.rig._gazebo_plugins import add_plugins
from mbkin.readers.rig._joint_limits import add_written_limits
from mbkin.readers.rig._open_start import plan_start
from mbkin.readers.rig._rig import FORCES_IGNORED, UNSUPPORTED, Frame, Link, Rig
from mbkin.readers.rig._rotors import add_rotor, urdf_rotors
from mbkin.readers.rig.schemas._check import check_schema
from mbkin.readers.sdf._joints import MODEL, Joints
from mbkin.readers.sdf._links import fill_link, read_pose, relative_to
from mbkin.readers.urdf._limits import written_limits
from mbkin.readers.urdf._loops import (
    add_closing_frames,
    add_couplings,
    add_loop_elements,
    note_unclosed,
)
from mbkin.readers.urdf._tree import WORLD, Robot
from mbkin.readers.urdf._yaml_closures import add_side_file


def read_urdf(
    root: Element,
    /,
    *,
    floating: object = False,
    loops: object = None,
    equal_limits: object = "free",
) -> Rig:
    floats = checked_flag(floating, "floating")
    template = root.find("macro", "include", "insert_block")
    if template is not None:
        raise template.fault(XACRO)
    if root.find("link") is None:
        raise root.fault("there is no <link>")
    rig = Rig(root.get("name").strip() or root.path.stem, root.path)
    robot = Robot(root, rig, _grounded(root, floats))
    for link, where in place_links(rig)[0].items():
        link.pose = where
    used = add_side_file(robot, loops)
    robot.add_mimics()
    inertias = urdf_rotors(rig, root)
    for joint, element in robot.elements.items():
        add_rotor(rig, joint, inertias[element.get("name")])
    add_couplings(robot)
    add_loop_elements(robot)
    add_closing_frames(robot, used)
    drake.add_drake_closures(root, robot.frames, rig)
    gazebo = _add_gazebo_parts(robot)
    add_written_limits(rig, [*written_limits(robot), *gazebo.limits], equal_limits)
    plan_start(rig)
    _anchor(rig, floats, gazebo)
    gazebo.add_gearboxes(rig.graph())
    note_unclosed(robot)
    check_schema(rig, root, "robot")
    for element in _unread(robot):
        rig.warn_later(UNSUPPORTED, element.mention)
    rig.note(FORCES_IGNORED)
    return rig


def _grounded(root: Element, floats: bool) -> set[str]:
    """A floating robot that hangs from "world" alone takes that link with it."""
    joints = root.all("joint", "drake:joint")
    children = {joint.child("child").get("link") for joint in joints}
    roots = {link.get("name") for link in root.all("link")} - children
    if floats:
        return set() if roots <= {WORLD} else {WORLD}
    return {WORLD} | (roots & {GROUND})


def _anchor(rig: Rig, floats: bool, gazebo: Joints) -> None:
    children = {joint.b for joint in rig.connections if not joint.closes}
    # A loop that ends at the world does not say that the base is free.
    ties = [j for j in rig.connections if not (j.closes and rig.ground in (j.a, j.b))]
    placed = children.union(rig.anchor(rig.links, floats, [*ties, *gazebo.connections]))
    others = [link.name for link in rig.links if link not in placed]
    rig.note("Roots that are not fixed, since other joints hold them", others)


def _add_gazebo_parts(robot: Robot) -> Joints:
    """The SDF in <gazebo> elements. Its joints are closed where every URDF joint is at zero."""
    rig = robot.rig
    blocks = [block for block in robot.root.all("gazebo") if not block.get("reference")]
    frames = robot.frames | {MODEL: Frame(rig.ground, IDENTITY)}
    tree = set(rig.links)
    _add_gazebo_frames(rig, [p for block in blocks for p in block.all("link", "frame")], frames)
    joints = Joints(rig, version=None)
    for element in (joint for block in blocks for joint in block.all("joint")):
        if element.find("parent", "child") is None:
            # Without its links it is no joint, though some write it to tune one of the URDF's.
            if element.find("axis", "axis2", "pose"):
                rig.warn_later(UNSUPPORTED, element.mention)
            continue
        place = element.child("child").lookup(None, "link", frames)
        offset = invert(place.link.pose) @ _world_pose(element, place, frames)
        joints.add(element, Frame(place.link, offset), frames)
    joints.add_mimics(robot.joints | {joint.name: joint for joint in joints.connections})
    own = MODEL, robot.root.get("name").strip()
    joints.connections += add_plugins(
        rig, _plugins(robot), frames, lambda model, link: frames.get(link) if model in own else None
    )
    for joint in joints.connections:
        joint.closes = {joint.a, joint.b} - {rig.ground} <= tree
    return joints


def _add_gazebo_frames(rig: Rig, elements: list[Element], frames: dict[str, Frame]) -> None:
    """Each can be posed in the URDF's frames, and in those of its own kind that come before it."""
    for element in elements:
        name = element.require("name")
        carrier = frames.get(element.get("attached_to").strip() or MODEL)
        where = None
        if carrier is not None and (relative_to(element) or MODEL) in frames:
            where = _world_pose(element, carrier, frames)
        else:
            rig.warn_later("Not placed, as their frame is not defined before them", element.mention)
        if element.tag == "link":
            link = rig.add(
                Link(name, element.source, read_pose(element) if where is None else where)
            )
            frames[name] = Frame(link, IDENTITY)
            fill_link(rig, link, element, frames)
        elif carrier is not None and where is not None:
            frames.setdefault(name, Frame(carrier.link, invert(carrier.link.pose) @ where))


def _world_pose(element: Element, base: Frame, frames: Mapping[str, Frame]) -> Floats:
    """`base` is the frame of the element's <pose>, unless that names another."""
    if relative_to(element):
        key = "relative_to" if element.child("pose").get("relative_to") else "frame"
        base = element.child("pose").lookup(key, "link or joint", frames)
    return base.link.pose @ base.pose @ read_pose(element)


def _tied(robot: Robot) -> set[str]:
    """The joints that need no plugin or controller to make them follow."""
    tied = {joint.name for relation in robot.rig.relations for joint, _ in relation.left}
    return tied | {name for name, joint in robot.joints.items() if joint.kind == "fixed"}


def _plugins(robot: Robot) -> list[Element]:
    tied = _tied(robot)
    plugins = [plugin for block in robot.root.all("gazebo") for plugin in block.all("plugin")]
    return [plugin for plugin in plugins if plugin.child("mimicJoint").text not in tied]


def _unread(robot: Robot) -> list[Element]:
    """What the schema leaves to the reader, since it depends on values or on other parts."""
    unread, tied = [], _tied(robot)
    for block in robot.root.all("gazebo"):
        unread += block.all("include", "model")
        if not block.get("reference"):
            unread += [part for part in block.all("static") if part.text.lower() in ("true", "1")]
    for block in robot.root.all("ros2_control"):
        for joint in block.all("joint"):
            mimics = any(param.get("name") == "mimic" for param in joint.all("param"))
            if mimics and joint.get("name") not in tied:
                unread.append(joint)
    return unread
