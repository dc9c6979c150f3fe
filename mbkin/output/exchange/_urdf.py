"""URDF: a tree of hinges and sliders. The joints that close its loops are in <gazebo> elements."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

from mbkin._diagnostics import note, warning
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.output.exchange._chains import gimbal
from mbkin.output.exchange._parts import BALL, FREE, HINGE, Edge, Link, Solid
from mbkin.output.exchange._relations import Coordinate, mimics
from mbkin.output.exchange._robot import Robot
from mbkin.output.exchange._sdf import add_joint
from mbkin.output.exchange._single_joints import SingleJoints
from mbkin.output.exchange._xml import Names, add, document, roll_pitch_yaw

# URDF demands a greatest effort and speed, and the model has none.
_NO_BOUND = 1e6


def urdf(robot: Robot) -> bytes:
    root, single = Element("robot", name=Names(True).new(robot.name)), SingleJoints(robot)
    tree, closures = _tree_and_closures(robot, single)
    for edge in tree:
        # A link's frame is its joint's.
        edge.child.origin = edge.point if edge.steps else edge.child.origin
    add(root, "link", name="world")
    for edge in tree:
        _link(root, edge.child)
    followers = mimics(robot.relations, robot.actuators, robot.form)
    for edge in tree:
        _joint(root, robot, edge, followers)
    for edge in closures:
        add_joint(add(root, "gazebo"), robot, edge, {})
    for edge in tree if closures else ():
        if not edge.steps:
            # Gazebo would merge the two links, and a closure could not name its own.
            add(
                add(root, "gazebo", reference=robot.joint_name(edge.name)),
                "preserveFixedJoint",
                "true",
            )
    if names := [edge.name for edge in closures]:
        words = (
            "URDF itself has no loops. Programs that do not read the joints in <gazebo>, as "
            f"Pinocchio, RViz and MuJoCo, leave its loops unclosed at {listed(names)}."
        )
        robot.found.append(note("closures_in_extension", words, names))
    robot.leave_out(
        "the springs on", [s.key for e in tree for s in e.steps if s.key in robot.springs]
    )
    single.finish()
    return document(root)


def _tree_and_closures(robot: Robot, single: SingleJoints) -> tuple[list[Edge], list[Edge]]:
    """A cut's last step closes its loop, unless a mimic or a controller needs it in the tree."""
    edges, direct, split = robot.tree.edges, list[Edge](), list[Edge]()
    for cut in robot.tree.cuts:
        (split if any(step.key in robot.tied for step in cut.steps[-1:]) else direct).append(cut)
    twins, closures = robot.with_twins(split)
    tree, balls = [single.base], []
    for edge in (*edges, *twins):
        steps = []
        for step in robot.without_screws(edge).steps:
            balls += [edge.name] * (step.kind == BALL)
            steps += gimbal(step, edge.child.centre - step.point) if step.kind == BALL else [step]
        tree += single.split(replace(edge, steps=steps))
    for cut in direct:
        *within, last = single.split(cut)
        tree += within
        closures.append(last)
    if balls:
        words = (
            f"Three hinges, which lock at a swing of 90°, stand for the ball of {listed(balls)}."
        )
        robot.found.append(warning("ball_as_hinges", words, balls))
    return tree, closures


def _origin(parent: Element, link: Link, point: Floats, rotation: Floats) -> None:
    add(parent, "origin", xyz=link.place(point), rpy=roll_pitch_yaw(link.turn(rotation)))


def _link(root: Element, link: Link) -> None:
    element = add(root, "link", name=link.name)
    inertial = add(element, "inertial")
    _origin(inertial, link, link.centre, link.rotation)
    add(inertial, "mass", value=link.mass)
    add(inertial, "inertia", **link.inertia())
    for solid in (each for whole in link.solids for each in _plain(whole)):
        size = solid.size
        sizes: dict[str, dict[str, object]] = {
            "box": {"size": size},
            "sphere": {"radius": size[0]},
            "cylinder": {"radius": size[0], "length": size[2]},
            "mesh": {"filename": solid.file, "scale": size},
        }
        for tag in ["visual"] * solid.seen + ["collision"] * solid.collides:
            part = add(element, tag)
            _origin(part, link, solid.centre, solid.rotation)
            add(add(part, "geometry"), solid.kind, **sizes[solid.kind])


def _plain(solid: Solid) -> Iterator[Solid]:
    """URDF has no capsule."""
    if solid.kind == "capsule":
        yield replace(solid, kind="cylinder")
        half = solid.rotation[:, 2] * solid.size[2] / 2
        yield from (replace(solid, kind="sphere", centre=solid.centre + x) for x in (half, -half))
    else:
        yield solid


def _joint(
    root: Element, robot: Robot, edge: Edge, followers: Mapping[str, tuple[str, float]]
) -> None:
    child, step = edge.child, edge.steps[0] if edge.steps else None
    own = robot.coordinates.get(edge.name, Coordinate(False, 1.0))
    kinds = {FREE: "floating", HINGE: "revolute" if own.is_limited else "continuous"}
    kind = kinds.get(step.kind, "prismatic") if step else "fixed"
    joint = add(root, "joint", name=robot.joint_name(edge.name), type=kind)
    add(joint, "parent", link=edge.parent.name)
    add(joint, "child", link=child.name)
    _origin(joint, edge.parent, child.origin, child.rotation)
    if step is None or step.kind == FREE:
        return
    add(joint, "axis", xyz=child.turn(step.axis))
    ends = {} if kind == "continuous" else {"lower": own.low, "upper": own.high}
    add(joint, "limit", **ends, effort=_NO_BOUND, velocity=_NO_BOUND)
    if step.key in followers:
        leader, ratio = followers[step.key]
        add(joint, "mimic", joint=robot.joint_name(leader), multiplier=ratio, offset=0)
