"""Ondsel's kinds of joint, each as one pair or a chain of pairs with massless links between."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import invert
from mbkin.readers.parsing._transforms import AXES, IDENTITY, pose, turn
from mbkin.readers.rig._rig import Frame, Link, Rig

# FreeCAD's own threshold, below which a length or an angle counts as zero.
CONFUSION = 1e-7
BALL = "rx ry rz"
# What each simple kind leaves free in the axes of marker I. Two turns are those about both z axes.
_FREE = {
    "Fixed": "",
    "Revolute": "rz",
    "Cylindrical": "uz rz",
    "Translational": "uz",
    "Spherical": BALL,
    "AtPoint": BALL,
    "Universal": "rx ry",
    "Planar": "ux uy rz",
    "PointInLine": f"uz {BALL}",
    "PointInPlane": f"ux uy {BALL}",
    "LineInPlane": "uy uz rx ry",
    "NoRotation": "ux uy uz",
    "ParallelAxes": "ux uy uz rz",
    "Perpendicular": "ux uy uz rx ry",
}
# The two ends of a link that holds a distance across I's z axis; and the kind if that is zero.
_SPACED = {
    "CylSph": ("uz rz", BALL, "PointInLine"),
    "RevCyl": ("uz rz", "rz", "Cylindrical"),
    "RevRev": ("rz", "rz", "Revolute"),
}
WITH_ONE_AXIS = "Revolute", "Translational", "Cylindrical"
MOTIONS_IGNORED = "Motions are drives, and remove no degree of freedom here"
COUPLINGS = "Gear", "RackPinion", "Screw"
# For each kind, the keywords of its numbers.
NUMBERS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*_FREE, "ConstantVelocity"), ()),
    **dict.fromkeys(("Planar", "PointInPlane", "LineInPlane"), ("offset",)),
    **dict.fromkeys((*_SPACED, "SphSph"), ("distanceIJ",)),
    "Angle": ("theIzJz",),
    "Gear": ("radiusI", "radiusJ"),
    "RackPinion": ("pitchRadius",),
    "Screw": ("pitch",),
}
# Frames whose x, or whose y, is the old z.
X_ON_Z, Y_ON_Z = (pose(None, np.roll(np.eye(3), shift, axis=1)) for shift in (1, 2))
# Ondsel's equations hold just as well after these half turns.
_FLIPS = [np.diag([x, y, x * y, 1.0]) for x in (1, -1) for y in (1, -1)]


@dataclass(eq=False, slots=True)
class Joint:
    """From marker I to marker J. `limits` are by "uz" and "rz", and count from where they meet.

    A FreeCAD joint has the `offset` that its second connector includes, with that property's name.
    One that only holds parts where they are has no dimensions that could be wrong: it is `exact`.
    """

    name: str
    kind: str
    first: Frame
    second: Frame
    source: str
    numbers: tuple[float, ...] = ()
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    offset: tuple[str, Floats] | None = None
    exact: bool = False


@dataclass(eq=False, slots=True)
class Pair:
    """It leaves `free` some slides and turns of frame a: no turn, rz, rx and then ry, or all three.

    `relative` is frame b in frame a, as saved. One with a `length` is a rod. One that `mirrors`
    another turns as far as that one's first turn.
    """

    joint: Joint
    name: str
    free: tuple[str, ...]
    a: Frame
    b: Frame
    relative: Floats
    length: float = 0.0
    mirrors: Pair | None = None


def placed(frame: Frame) -> Floats:
    return frame.link.pose @ frame.pose


def moved(frame: Frame, by: Floats) -> Frame:
    return Frame(frame.link, frame.pose @ by)


def between(a: Frame, b: Frame) -> Floats:
    return invert(placed(a)) @ placed(b)


def about(letter: str, angle: float) -> Floats:
    return pose(None, turn(AXES[letter], angle))


def pair(joint: Joint, free: str, a: Frame, b: Frame, suffix: str = "") -> Pair:
    return Pair(joint, joint.name + suffix, tuple(free.split()), a, b, between(a, b))


def inner_link(rig: Rig, joint: Joint, where: Floats) -> Frame:
    rig.note_later("Massless links, named after them, stand within the joints", joint.name)
    return Frame(rig.add(Link(f"{joint.name}:link", joint.source, where)), IDENTITY)


def pairs_of(rig: Rig, joint: Joint) -> list[Pair]:
    """The last one has the joint's name, and is where the saved pose is open, if it is."""
    kind, first, second = joint.kind, joint.first, joint.second
    number = joint.numbers[0] if joint.numbers else 0.0
    if kind == "ConstantVelocity":
        return _constant_velocity(rig, joint)
    if kind == "Angle":
        return _at_an_angle(rig, joint, number)
    if kind == "SphSph" and abs(number) >= CONFUSION:
        rod = pair(joint, f"uy uz {BALL}", first, second)
        rod.length = abs(number)
        return [rod]
    if kind in _SPACED and abs(number) >= CONFUSION:
        near, far, _ = _SPACED[kind]
        x, y, z = between(first, second)[:3, 3]
        where = pose(AXES["z"] * z * ("uz" in near)) @ about("z", math.atan2(y, x))
        link = inner_link(rig, joint, placed(first) @ where)
        end = moved(link, pose(AXES["x"] * abs(number)))
        return [pair(joint, near, first, link, ":1"), _facing(joint, far, end, second)]
    free = _FREE[_SPACED[kind][2]] if kind in _SPACED else _FREE.get(kind, BALL)
    if "offset" in NUMBERS[kind]:
        first = moved(first, pose(AXES["z"] * number))
    if free.endswith("rx ry"):
        return [pair(joint, free, moved(first, X_ON_Z), moved(second, Y_ON_Z))]
    return [_facing(joint, free, first, second)]


def _facing(joint: Joint, free: str, a: Frame, b: Frame) -> Pair:
    """Axes that are saved antiparallel stay so. A flip about x keeps the value of a turn."""
    relative = between(a, b)
    if "rz" in free:
        flip = _FLIPS[int(relative[2, 2] < 0)]
    else:
        flip = max(_FLIPS, key=lambda flip: float((relative @ flip).trace()))
    return pair(joint, free, a, moved(b, flip))


def _at_an_angle(rig: Rig, joint: Joint, angle: float) -> list[Pair]:
    first, second, free = joint.first, joint.second, _FREE["ParallelAxes"]
    if abs(math.sin(angle)) < CONFUSION:
        return [pair(joint, free, first, moved(second, _FLIPS[int(math.cos(angle) < 0)]))]
    relative = between(first, second)
    where = pose(relative[:3, 3]) @ about("z", math.atan2(relative[1, 2], relative[0, 2]))
    link = inner_link(rig, joint, placed(first) @ where)
    leaning = moved(link, about("y", math.acos(math.cos(angle))))
    return [pair(joint, free, first, link, ":1"), pair(joint, "rz", leaning, second)]


def _constant_velocity(rig: Rig, joint: Joint) -> list[Pair]:
    """The z axes face each other. Equal turns about x, around one about y, never twist."""
    first = joint.first
    ends = [moved(joint.second, flip) for flip in _FLIPS[1:3]]
    second = min(ends, key=lambda end: abs(_quaternion(between(first, end))[2]))
    x, y, _, w = _quaternion(between(first, second))
    where = about("x", math.atan2(x, w)) @ about("y", 2 * math.atan2(y, math.hypot(x, w)))
    link = inner_link(rig, joint, placed(first) @ where)
    pairs = [
        pair(joint, "rx ry", first, link, ":1"),
        pair(joint, "rz", moved(link, Y_ON_Z), moved(second, Y_ON_Z)),
    ]
    pairs[1].mirrors = pairs[0]
    return pairs


def _quaternion(relative: Floats) -> Floats:
    """(x, y, z, w), with w not negative."""
    from scipy.spatial.transform import Rotation

    return Rotation.from_matrix(relative[:3, :3]).as_quat(canonical=True)
