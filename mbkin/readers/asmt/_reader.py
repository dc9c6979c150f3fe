"""Read an assembly of OndselSolver (.asmt), as FreeCAD exports it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.readers.asmt._assembly import add_joints
from mbkin.readers.asmt._joints import MOTIONS_IGNORED, NUMBERS, Joint, between
from mbkin.readers.asmt._parts import add_mass, add_sketches, stored_poses
from mbkin.readers.asmt._schema import kinds_meant, warn_of_others
from mbkin.readers.asmt._text import constant, placement, read_tree, value
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import FORCES_IGNORED, UNSUPPORTED, Frame, Link, Rig

# FreeCAD calls every export so, and gives each part the same made-up mass.
_EXPORT = "OndselAssembly"
_LIMITED = {"RotationLimit": "rz", "TranslationLimit": "uz"}
# A distance that is met to this share tells which of two kinds a garbled name stands for.
_MET = 1e-6


def read_asmt(path: Path, time: object = None, misfit: object = "keep") -> Rig:
    """`time` chooses a pose of the stored run. With `misfit="cure"`, loops are made to close."""
    root = read_tree(path)
    assembly = root.find("Assembly")
    if assembly is None or not assembly.children:
        raise file_fault(path, "this is no .asmt file: it needs 'Assembly', with tabs below it")
    name = value(assembly, "Name").require()
    rig = Rig(path.stem if name == _EXPORT else name, path)
    warn_of_others(rig, assembly)
    for line in root.children:
        if line.children and line is not assembly:
            rig.warn_later(UNSUPPORTED, f"{line.tag[:40]} (line {line.line})")
    markers = _markers(assembly, f"/{name}", rig.ground, placement(assembly))
    poses = None if time is None else stored_poses(root, time)
    for part in assembly.child("Parts").all("Part"):
        link = rig.add(Link(value(part, "Name").require(), part.source, placement(part)))
        own = _markers(part, f"/{name}/{link.name}", link, IDENTITY)
        if not markers.keys().isdisjoint(own):
            raise part.fault(f"two parts are called {link.name!r}; rename one")
        markers |= own
        if poses is not None:
            if f"/{name}/{link.name}" not in poses:
                raise part.fault(f"the stored run lacks {link.name!r}; leave out time")
            link.pose = poses[f"/{name}/{link.name}"]
        if name != _EXPORT:
            add_mass(rig, link, part)
        add_sketches(rig, link, part)
    if not rig.links:
        raise assembly.fault("it has no parts")
    sets = assembly.child("ConstraintSets")
    joints = [j for each in sets.child("Joints").children if (j := _joint(rig, each, markers))]
    _add_limits(rig, sets.child("Limits").all(*_LIMITED), joints, markers)
    add_joints(rig, joints, misfit)
    motions = [m for m in sets.child("Motions").children if m.tag != "AllowRotation"]
    rig.note(MOTIONS_IGNORED, map(_mention, motions))
    if assembly.child("ForceTorques").children:
        rig.note(FORCES_IGNORED)
    return rig


def _mention(element: Element) -> str:
    joint = value(element, "MotionJoint").text.rpartition("/")[2]
    return f"{value(element, 'Name').text or element.tag[:40]}{joint and f' (of {joint})'}"


def _markers(owner: Element, path: str, link: Link, base: Floats) -> dict[str, Frame]:
    markers = {}
    for point in owner.child("RefPoints").all("RefPoint"):
        where = base @ placement(point)
        for marker in point.child("Markers").all("Marker"):
            name = f"{path}/{value(marker, 'Name').require()}"
            if name in markers:
                raise marker.fault(f"two markers are called {name!r}; rename one")
            markers[name] = Frame(link, where @ placement(marker))
    return markers


def _ends(element: Element, markers: Mapping[str, Frame]) -> list[Frame]:
    return [value(element, key).lookup(None, "marker", markers) for key in ("MarkerI", "MarkerJ")]


def _joint(rig: Rig, element: Element, markers: Mapping[str, Frame]) -> Joint | None:
    kinds = kinds_meant(element.tag)
    if not kinds:
        rig.warn_later(UNSUPPORTED, f"{element.tag[:40]} {_mention(element)} (line {element.line})")
        return None
    keys, (first, second) = NUMBERS[kinds[0]], _ends(element, markers)
    warn_of_others(rig, element, " ".join(["Name MarkerI MarkerJ", *keys]))
    # Older files have no offset.
    given = [value(element, key).numbers(None, [0] if key == "offset" else 1) for key in keys]
    numbers = tuple(float(number) for (number,) in given)
    name = value(element, "Name").text or kinds[0]
    if len(kinds) > 1:
        x, y, z = between(first, second)[:3, 3]
        lengths = {"SphSph": math.hypot(x, y, z), "CylSph": math.hypot(x, y)}
        kinds = [
            k for k in lengths if math.isclose(lengths[k], numbers[0], rel_tol=_MET, abs_tol=_MET)
        ]
        if len(kinds) != 1:
            raise element.fault(
                f"neither this word nor the pose tells what {name!r} is; write SphSphJoint for a "
                "distance between two points, or CylSphJoint for that of a point from a line"
            )
        rig.note_later("Told apart by the distance in the saved pose", f"{name} ({kinds[0]})")
    return Joint(name, kinds[0], first, second, element.source, numbers)


def _add_limits(
    rig: Rig, limits: list[Element], joints: list[Joint], markers: Mapping[str, Frame]
) -> None:
    """A limit belongs to the joint that has its two markers."""
    owners = {(id(joint.first), id(joint.second)): joint for joint in reversed(joints)}
    for limit in limits:
        first, second = _ends(limit, markers)
        joint = owners.get((id(first), id(second))) or owners.get((id(second), id(first)))
        bound, side = constant(value(limit, "Limit").text), value(limit, "Type").text
        if joint is None:
            rig.drop_limit("no joint has their two markers", _mention(limit))
        elif bound is None or side not in ("=>", "=<"):
            rig.drop_limit("they are not a constant with => or =<", _mention(limit))
        else:
            is_least = side == "=>"
            if joint.first is not first and between(first, second)[2, 2] > 0:
                bound, is_least = -bound, not is_least
            low, high = joint.limits.get(_LIMITED[limit.tag], (-math.inf, math.inf))
            ends = (max(low, bound), high) if is_least else (low, min(high, bound))
            joint.limits[_LIMITED[limit.tag]] = ends
