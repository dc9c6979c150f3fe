"""SDF: links in the model's frame, and every joint, also those that close loops."""

from __future__ import annotations

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

import numpy as np

from mbkin._diagnostics import note
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.output.exchange._parts import BALL, FREE, HINGE, SCREW, SLIDE, Edge, Link, Solid
from mbkin.output.exchange._relations import mimics
from mbkin.output.exchange._robot import Robot
from mbkin.output.exchange._single_joints import SingleJoints
from mbkin.output.exchange._xml import Names, add, document, roll_pitch_yaw

_TYPES = {
    (): "fixed",
    (HINGE,): "revolute",
    (SLIDE,): "prismatic",
    (BALL,): "ball",
    (SCREW,): "screw",
    (HINGE, HINGE): "universal",
}
_AXES = "axis", "axis2"


def sdf(robot: Robot) -> bytes:
    # 1.11 is the first version with mimic joints.
    root, single = Element("sdf", version="1.11"), SingleJoints(robot)
    model = add(root, "model", name=Names(True).new(robot.name))
    edges = [single.base]
    edges += [e for edge in (*robot.tree.edges, *robot.tree.cuts) for e in single.split(edge, True)]
    for link in dict.fromkeys(edge.child for edge in edges):
        _link(model, link)
    places = {
        step.key: (robot.joint_name(edge.name), tag)
        for edge in edges
        for step, tag in zip(edge.steps, _AXES, strict=False)
    }
    followers = {
        key: (*places[leader], ratio)
        for key, (leader, ratio) in mimics(robot.relations, robot.actuators, robot.form).items()
    }
    floating = []
    for edge in edges:
        if edge.steps and edge.steps[0].kind == FREE:
            floating.append(edge.child.name)
        else:
            add_joint(model, robot, edge, followers)
    for link in robot.links.by_name.values():
        for name, point in link.nodes.items():
            frame = add(model, "frame", name=robot.node_names.new(name), attached_to=link.name)
            add(frame, "pose", np.r_[link.place(point), 0, 0, 0])
    if floating:
        words = f"No joint holds {listed(floating)}; to keep them free, load it with floating=True."
        robot.found.append(note("left_floating", words, floating))
    single.finish()
    return document(root)


def add_joint(
    parent: Element, robot: Robot, edge: Edge, followers: Mapping[str, tuple[str, str, float]]
) -> None:
    """`followers` have their leader's name, its axis and their ratio. A joint is in its child."""
    kind = _TYPES[tuple(step.kind for step in edge.steps)]
    joint = add(parent, "joint", name=robot.joint_name(edge.name), type=kind)
    add(joint, "pose", np.r_[edge.child.place(edge.point), 0, 0, 0])
    add(joint, "parent", edge.parent.name)
    add(joint, "child", edge.child.name)
    for step, tag in zip(edge.steps if kind != "ball" else (), _AXES, strict=False):
        axis = add(joint, tag)
        add(axis, "xyz", edge.child.turn(step.axis))
        if step.key in followers:
            leader, along, ratio = followers[step.key]
            mimic = add(axis, "mimic", joint=leader, axis=along)
            for key, value in (("multiplier", ratio), ("offset", 0), ("reference", 0)):
                add(mimic, key, value)
        if (own := robot.coordinates.get(step.key)) and own.is_limited:
            limit = add(axis, "limit")
            add(limit, "lower", own.low)
            add(limit, "upper", own.high)
        if spring := robot.springs.get(step.key):
            dynamics = add(axis, "dynamics")
            add(dynamics, "spring_stiffness", spring[0])
            add(dynamics, "spring_reference", spring[1])
        if step.kind == SCREW:
            add(joint, "screw_thread_pitch", math.tau * step.pitch)


def _pose(link: Link, point: Floats, rotation: Floats) -> Floats:
    return np.concatenate([link.place(point), roll_pitch_yaw(link.turn(rotation))])


def _link(model: Element, link: Link) -> None:
    element = add(model, "link", name=link.name)
    add(element, "pose", np.r_[link.origin, roll_pitch_yaw(link.rotation)])
    inertial = add(element, "inertial")
    add(inertial, "pose", _pose(link, link.centre, link.rotation))
    add(inertial, "mass", link.mass)
    inertia = add(inertial, "inertia")
    for key, value in link.inertia().items():
        add(inertia, key, value)
    for number, solid in enumerate(link.solids):
        for tag in ["visual"] * solid.seen + ["collision"] * solid.collides:
            part = add(element, tag, name=f"{tag}{number}")
            add(part, "pose", _pose(link, solid.centre, solid.rotation))
            _geometry(add(part, "geometry"), solid)


def _geometry(geometry: Element, solid: Solid) -> None:
    kind, size = solid.kind, solid.size
    kind = "ellipsoid" if kind == "sphere" and np.ptp(size) else kind
    parts: dict[str, dict[str, object]] = {
        "box": {"size": size},
        "sphere": {"radius": size[0]},
        "ellipsoid": {"radii": size},
        "mesh": {"uri": solid.file, "scale": size},
    }
    shape = add(geometry, kind)
    for tag, value in parts.get(kind, {"radius": size[0], "length": size[2]}).items():
        add(shape, tag, value)
