"""Mimic joints, gears and racks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from mbkin.geometry._rigid import cross
from mbkin.readers.rig._rig import Coordinate, Relation
from mbkin.readers.usd._freedoms import TURNS, Freedom
from mbkin.readers.usd._joints import Joint, Joints
from mbkin.readers.usd._prims import Prim, short_names
from mbkin.readers.usd._schema import GEARS

_UNFIT = "Couplings left out, as a joint of theirs is missing or has no such coordinate"
# Within this many of the file's lengths, PhysX cannot tell on which side of the pinion a rack lies.
_NO_SIDE = 1e-3


def add_couplings(joints: Joints) -> None:
    for joint in joints.by_path.values():
        prim = joint.prim
        # Files for several simulators say the same in each one's words.
        if prim.has("NewtonMimicAPI", "MjcEqualityJointAPI") and _newton_leader(prim):
            _add_newton_mimic(joints, joint)
            continue
        for label in prim.instances("PhysxMimicJointAPI"):
            _add_physx_mimic(joints, joint, label)
        if prim.has("NewtonMimicAPI", "MjcEqualityJointAPI"):
            joints.rig.warn_later(_UNFIT, joint.name)
    gears = short_names(prim for prim in joints.stage.prims.values() if prim.kind in GEARS)
    for prim, name in gears.items():
        if joints.is_enabled(prim):
            _add_gear(joints, prim, name)


def _newton_leader(prim: Prim) -> str | None:
    return prim.target("newton:mimicJoint") or prim.target("mjc:target")


def _freedom(joint: Joint | None, label: str = "") -> tuple[Freedom, Coordinate] | None:
    """The only freedom of a joint, whatever the label, or else the one of that label."""
    for each in joint.free if joint else ():
        if (
            joint
            and each.label in joint.coordinates
            and (len(joint.free) == 1 or each.label == label)
        ):
            return each, joint.coordinates[each.label]
    return None


def _add_physx_mimic(joints: Joints, joint: Joint, label: str) -> None:
    """follower + gearing * leader + offset = 0, in degrees and the file's lengths.

    PhysX counts both values from parent to child, whichever of them is body0.
    """
    prim, key = joint.prim, f"physxMimicJoint:{label}"
    other = joints.by_path.get(prim.target(f"{key}:referenceJoint") or "")
    follower = _freedom(joint, label)
    leader = _freedom(other, str(prim.values.get(f"{key}:referenceJointAxis", TURNS[0])))
    if other is None or follower is None or leader is None or follower[1] == leader[1]:
        joints.rig.warn_later(_UNFIT, joint.name)
        return
    offset, gearing = prim.number(f"{key}:offset", 0), prim.number(f"{key}:gearing", 1)
    for each in (each for each in (joint, other) if each in joints.reversed):
        joints.rig.note_later("As in PhysX, a mimic counts from body1, the parent, in", each.name)
        offset, gearing = -offset if each is joint else offset, -gearing
    line = -offset * follower[0].unit, -gearing * follower[0].unit / leader[0].unit
    _follow(joints, prim, follower[1], leader[1], line)


def _add_newton_mimic(joints: Joints, joint: Joint) -> None:
    """Newton's offset is in degrees; MuJoCo's coefficients are all for radians."""
    prim, metres = joint.prim, joints.stage.metres
    if not prim.flag("newton:mimicEnabled", True):
        joints.rig.warn_later("Disabled mimics are left out", joint.name)
        return
    follower, leader = _freedom(joint), _freedom(joints.by_path.get(_newton_leader(prim) or ""))
    if follower is None or leader is None or follower[1] == leader[1]:
        joints.rig.warn_later(_UNFIT, joint.name)
        return
    own, other = (1.0 if each[0].label in TURNS else metres for each in (follower, leader))
    terms = [prim.number(f"mjc:coef{power}", float(power == 1)) for power in range(5)]
    terms[1] = prim.number("newton:mimicCoef1", terms[1])
    if "newton:mimicCoef0" in prim.values:
        terms[0] = prim.number("newton:mimicCoef0", 0) * follower[0].unit / own
    scaled = [term * own / other**power for power, term in enumerate(terms)]
    _follow(joints, prim, follower[1], leader[1], scaled)


def _follow(
    joints: Joints, prim: Prim, follower: Coordinate, leader: Coordinate, terms: Sequence[float]
) -> None:
    """`terms` relate the file's values; a rig's coordinates count from the start."""
    shifted = Polynomial(terms)(Polynomial([leader[0].zero, 1.0])) - follower[0].zero
    polynomial = [*map(float, shifted.coef.real), 0.0][: max(2, len(shifted.coef))]
    relation = Relation("", {follower: 1.0}, {leader: 1.0}, polynomial, prim.source, follows=True)
    joints.rig.relations.append(relation)


def _add_gear(joints: Joints, prim: Prim, name: str) -> None:
    """The schema gives the ratio's size only. Its sign is that of PhysX's solver."""
    is_gear = prim.kind == GEARS[0]
    keys = ("hinge0", "hinge1") if is_gear else ("hinge", "prismatic")
    sides = []
    for index, key in enumerate(keys):
        joint = joints.by_path.get(prim.target(f"physics:{key}") or "")
        found = _freedom(joint)
        body = joints.stage.prims.get(prim.target(f"physics:body{index}") or "")
        if joint and found and (found[0].label in TURNS) == (key != "prismatic"):
            ends = {joint.second.link: (1.0, joint.second), joint.first.link: (-1.0, joint.first)}
            wheel = joints.bodies.carriers[body] if body else joint.second.link
            if wheel in ends:
                sign, frame = ends[wheel]
                world = frame.link.pose @ frame.pose
                sides.append(({found[1]: sign}, world[:3, 3], world[:3, :3] @ found[0].axis))
    if len(sides) < 2 or sides[0][0].keys() == sides[1][0].keys():
        joints.rig.warn_later(_UNFIT, name)
        return
    (first, centre, axis), (second, place, along) = sides
    if is_gear:
        relation = Relation(name, second, first, [0.0, -prim.number("physics:gearRatio", 1)])
    else:
        metres = joints.stage.metres
        side = float(np.dot(cross(axis, place - centre), along))
        ratio = math.radians(prim.number("physics:ratio", 1)) / metres
        relation = Relation(
            name, first, second, [0.0, -ratio if side < -_NO_SIDE * metres else ratio]
        )
    relation.source = prim.source
    joints.rig.relations.append(relation)
