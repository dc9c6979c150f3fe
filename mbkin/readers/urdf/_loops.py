"""The ways to close a loop, or couple joints, that tools have added to URDF itself."""

from __future__ import annotations

import re

import networkx as nx

from mbkin.geometry._rigid import invert, perpendiculars
from mbkin.readers.parsing._transforms import unit
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._forward_kinematics import aligned
from mbkin.readers.rig._rig import (
    FREE,
    LOOP_HINT,
    Frame,
    Link,
    Relation,
    Sum,
    closure,
    path_between,
)
from mbkin.readers.urdf._links import origin
from mbkin.readers.urdf._tree import KINDS, Robot, axes

LOOP_TAGS = ("loop", "loop_joint", "constraint")
_LOOP_TYPES = tuple(name for name, kind in KINDS.items() if kind not in (FREE, "helical"))
_CLOSING = re.compile(r"(closing_.*)_[12]")


def add_loop_elements(robot: Robot) -> None:
    """<loop> of URDF+, <loop_joint> of Isaac Sim and old Drake, and the proposed <constraint>."""
    for element in robot.root.all(*LOOP_TAGS):
        sides = element.all("predecessor", "link1", "parent")
        sides += element.all("successor", "link2", "child")
        if len(sides) != 2:
            raise element.fault("it needs two links, such as a <predecessor> and a <successor>")
        first, second = (_side(element, side, robot) for side in sides)
        kind = KINDS[element.choice("type", _LOOP_TYPES)]
        directions = axes(element, kind)
        own = element.find("child_axis")
        if own is not None and directions:
            (axis,) = directions = axes(element, "revolute")
            if kind == "universal":
                directions = axis, perpendiculars(axis)[0]
            turned = aligned(second.pose, directions[-1], own.direction("xyz", 3))
            second = Frame(second.link, turned)
        name = element.get("name").strip()
        robot.rig.connections.append(closure(name, kind, first, second, element.source, directions))


def _side(loop: Element, side: Element, robot: Robot) -> Frame:
    place = side.find("origin") or loop.find(f"{side.tag}_origin") or side
    return Frame(side.lookup("link", "link", robot.links), origin(place))


def add_couplings(robot: Robot) -> None:
    """URDF+ sums the joints from the two links' common ancestor down to each of them."""
    tree = robot.rig.graph(joint for joint in robot.joints.values() if not joint.closes)
    for element in robot.root.all("coupling"):
        first, second = (
            element.child(tag).lookup("link", "link", robot.links)
            for tag in ("predecessor", "successor")
        )
        sums = _sums(element, tree, first, second)
        ratio = float(element.child("ratio").numbers("value", 1)[0])
        name = element.get("name").strip()
        robot.rig.relations.append(Relation(name, sums[1], sums[-1], (0, ratio), element.source))


def _sums(element: Element, tree: nx.Graph[Link], first: Link, second: Link) -> dict[int, Sum]:
    path = path_between(tree, first, second)
    if path is None:
        raise element.fault(f"links {first.name!r} and {second.name!r} have no common ancestor")
    sums: dict[int, Sum] = {-1: {}, 1: {}}
    for joint, sense in path:
        if joint.kind in ("revolute", "prismatic", "helical"):
            sums[sense][joint, 0] = 1.0
        elif joint.kind != "fixed":
            raise element.fault(
                f"joint {joint.name!r} has several degrees of freedom, and cannot be coupled"
            )
    return sums


def add_closing_frames(robot: Robot, used: set[str]) -> None:
    """The frames that onshape-to-robot writes. `used` names those that a YAML file joins."""
    points = []
    matches = (_CLOSING.fullmatch(name) for name in robot.links if name not in used)
    for stem in dict.fromkeys(match[1] for match in matches if match):
        names = f"{stem}_1", f"{stem}_2"
        if not all(name in robot.links for name in names):
            continue
        first, second = (robot.frames[name] for name in names)
        tips = [robot.links[f"{name}_z"] for name in names if f"{name}_z" in robot.links]
        joint = closure(stem, "spherical", first, second, first.link.source)
        if len(tips) == 2:
            pairs = zip((first.link, second.link), tips, strict=True)
            axis, own = ((invert(link.pose) @ tip.pose)[:3, 3] for link, tip in pairs)
            if not axis.any() or not own.any():
                raise robot.rig.fault(f"the _z frames of {stem!r} give no axis; move them off it")
            joint.kind, joint.axes = "revolute", (unit(axis),)
            joint.frame_b = aligned(second.pose, unit(axis), unit(own))
        else:
            points.append(stem)
        robot.rig.connections.append(joint)
    robot.rig.note("Without _z frames, a closing_ pair is read as a ball joint", points)


def note_unclosed(robot: Robot) -> None:
    """Names that promise a loop which nothing has closed."""
    rig = robot.rig
    welds = rig.graph(joint for joint in robot.joints.values() if joint.kind == "fixed")
    ends = {link for joint in rig.connections if joint.closes for link in (joint.a, joint.b)}
    closed = {link for piece in nx.connected_components(welds) if piece & ends for link in piece}
    hints = [name for name in robot.frames if LOOP_HINT.search(name)]
    rig.warn(
        "Not closed, as neither a partner frame nor a YAML file closes it (see the option loops)",
        [name for name in hints if robot.frames[name].link not in closed],
    )
