"""The ranges that files give, and which of them can be limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mbkin.readers.parsing._options import checked_choice
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._forward_kinematics import motion
from mbkin.readers.rig._rig import Connection, Coordinate, Relation, Rig, coordinate_name

# SDF writes this for "no limit", and exporters of the other formats write it or more.
_OPEN = 1e16
# Ranges that share less than this part of the narrower one only touch, but for rounded digits.
_TOUCHING = 1e-3


@dataclass(frozen=True, slots=True)
class Written:
    """The two `ends` in an `element` of URDF or SDF.

    `coordinate` is None if they fit no coordinate of the joint. `by_default` tells that the file
    gives neither end.
    """

    element: Element
    coordinate: Coordinate | None
    ends: tuple[str, str]
    by_default: bool = False


def read_range(rig: Rig, element: Element, ends: Sequence[str]) -> tuple[float, float] | None:
    """Infinite where it is open. A bad range changes no mobility, so it does not stop the file."""
    try:
        low, high = (float(end.replace("_", "?")) for end in ends)
    except ValueError:
        low = high = math.nan
    if not (low < _OPEN and high > -_OPEN):
        rig.drop_limit("they are not two numbers (write the lower and the upper)", element.mention)
        return None
    if low > high:
        rig.drop_limit("the lower lies above the upper (swap them)", element.mention)
        return None
    return low if low > -_OPEN else -math.inf, high if high < _OPEN else math.inf


def add_written_limits(rig: Rig, written: Iterable[Written], equal_limits: object) -> None:
    """Call this when the mimics are in the rig, and every joint has its last name and kind."""
    fix = checked_choice(equal_limits, "equal_limits", "free", "fixed") == "fixed"
    equal: dict[Coordinate, float] = {}
    unwritten = set()
    for each in written:
        if each.coordinate is not None and each.coordinate[0].kind == "fixed":
            continue
        ends = read_range(rig, each.element, each.ends)
        if ends is None or ends == (-math.inf, math.inf):
            continue
        if each.coordinate is None:
            if ends != (0, 0):
                rig.drop_limit("they fit no coordinate of their joint", each.element.mention)
        elif ends[0] < ends[1]:
            rig.limit(each.coordinate, *ends, each.element.mention)
        else:
            equal[each.coordinate] = ends[0]
            unwritten |= {each.coordinate} if each.by_default else set()
    if fix:
        _lock(rig, equal)
    else:
        # Before SDF had fixed joints, equal limits stood for one; exporters also leave them at 0.
        cure = "(equal_limits='fixed' locks them)"
        names = [coordinate_name(each) for each in equal if each not in unwritten]
        rig.warn(f"Free, though their limits are equal {cure}", names)
        names = [coordinate_name(each) for each in equal if each in unwritten]
        rig.note(f"Free, as <limit> gives no range, though URDF's default is 0 to 0 {cure}", names)
    _drop_contrary_mimics(rig)
    screws = [joint.name for joint, _ in rig.limits if joint.kind == "helical"]
    rig.note("The limits of a screw are taken as angles, in radians", screws)


def _lock(rig: Rig, values: dict[Coordinate, float]) -> None:
    rig.note("Locked at their equal limits, as asked", map(coordinate_name, values))
    for coordinate, value in values.items():
        joint = coordinate[0]
        rig.values[coordinate] = value
        if joint.kind == "universal":
            name = f"{coordinate_name(coordinate)}:lock"
            rig.relations.append(Relation(name, {coordinate: 1.0}, {}, [value], joint.source))
        else:
            _weld(joint, value)


def _weld(joint: Connection, value: float) -> None:
    joint.frame_a = joint.frame_a @ motion(joint, [value])
    joint.kind = "fixed"


def _drop_contrary_mimics(rig: Rig) -> None:
    """Grippers often copy a leader's range to a follower that turns the other way."""
    for relation in rig.relations:
        if not relation.follows or not relation.right:
            continue
        (follower,), (leader,) = relation.left, relation.right
        offset, multiplier = relation.polynomial
        if multiplier and follower in rig.limits and leader in rig.limits:
            least, most = sorted(offset + multiplier * end for end in rig.limits[leader])
            low, high = rig.limits[follower]
            shared, narrower = min(most, high) - max(least, low), min(most - least, high - low)
            if shared <= 0 or shared < _TOUCHING * narrower < math.inf:
                del rig.limits[follower]
                rig.drop_limit(
                    "a mimic joint has no room within both them and its leader's",
                    coordinate_name(follower),
                )
