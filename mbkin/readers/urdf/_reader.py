"""Read URDF, with the loop closures that are in use."""

from __future__ import annotations

from mbkin.geometry._rigid import invert
from mbkin.model._items import GROUND
from mbkin.readers.parsing._options import checked_flag
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import XACRO, Element
from mbkin.readers.rig import _drake_closures as drake
from mbkin.readers.rig._forward_kinematics import place_links
from mbkin.readers.rig._joint_limits import add_written_limits
from mbkin.readers.rig._open_start import plan_start
from mbkin.readers.rig._rig import FORCES_IGNORED, UNSUPPORTED, Frame, Link, Rig
from mbkin.readers.sdf._joints import Joints, joining_plugins
from mbkin.readers.sdf._links import fill_link, read_pose, relative_to
from mbkin.readers.urdf._limits import written_limits
from mbkin.readers.urdf._loops import (
    LOOP_TAGS,
    add_closing_frames,
    add_couplings,
    add_loop_elements,
    note_unclosed,
)
from mbkin.readers.urdf._tree import WORLD, Robot
from mbkin.readers.urdf._yaml_closures import add_side_file

_KNOWN = (
    *("link", "joint", "drake:joint", "frame", "fixed_frame", "coupling", "gazebo", *LOOP_TAGS),
    *(drake.BALL, drake.BUSHING, *drake.NO_EFFECT, "collision_filter_group"),
    *("material", "transmission", "sensor", "ros2_control", "mujoco", "webots"),
)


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
    add_couplings(robot)
    add_loop_elements(robot)
    add_closing_frames(robot, used)
    drake.add_drake_closures(root, robot.frames, rig)
    gazebo = _add_gazebo_joints(robot)
    add_written_limits(rig, [*written_limits(robot), *gazebo.limits], equal_limits)
    plan_start(rig)
    _anchor(rig, floats, gazebo)
    gazebo.add_gearboxes()
    note_unclosed(robot)
    rig.warn(UNSUPPORTED, [element.mention for element in _unread(robot)])
    rig.notes.append(FORCES_IGNORED)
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


def _add_gazebo_joints(robot: Robot) -> Joints:
    """SDF joints in <gazebo> elements. They are closed where every URDF joint is at zero."""
    rig = robot.rig
    blocks = [block for block in robot.root.all("gazebo") if not block.get("reference")]
    frames = robot.frames | {"__model__": Frame(rig.ground, IDENTITY)}
    tree = set(rig.links)
    for element in (link for block in blocks for link in block.all("link")):
        link = rig.add(Link(element.require("name"), element.source))
        link.pose = read_pose(element)
        frames[link.name] = Frame(link, IDENTITY)
        fill_link(rig, link, element, frames)
    joints = Joints(rig, version=None)
    for element in (joint for block in blocks for joint in block.all("joint")):
        if element.find("parent", "child") is None:
            continue
        place = element.child("child").lookup(None, "link", frames)
        child = place.link
        if relative_to(element):
            key = "relative_to" if element.child("pose").get("relative_to") else "frame"
            place = element.child("pose").lookup(key, "link or joint", frames)
        offset = invert(child.pose) @ place.link.pose @ place.pose @ read_pose(element)
        joint = joints.add(element, Frame(child, offset), frames)
        if joint is not None:
            joint.closes = {joint.a, joint.b} - {rig.ground} <= tree
    joints.add_mimics(robot.joints | {joint.name: joint for joint in joints.connections})
    return joints


def _unread(robot: Robot) -> list[Element]:
    root = robot.root
    unread = [element for element in root.children if element.tag not in _KNOWN]
    unread += [part for block in root.all("mujoco") for part in block.all("equality")]
    mimicking = {joint.name for relation in robot.rig.relations for joint, _ in relation.left}
    mimicking |= {name for name, joint in robot.joints.items() if joint.kind == "fixed"}
    for block in root.all("gazebo"):
        plugins = joining_plugins(block)
        unread += [p for p in plugins if p.child("mimicJoint").text not in mimicking]
        unread += block.all("include", "model")
        unread += [part for part in block.all("static") if part.text.lower() in ("true", "1")]
    for joint in (joint for block in root.all("ros2_control") for joint in block.all("joint")):
        mimics = any(param.get("name") == "mimic" for param in joint.all("param"))
        if mimics and joint.get("name") not in mimicking:
            unread.append(joint)
    return unread
