"""The <limit> elements of a URDF."""

from __future__ import annotations

from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._joint_limits import Written
from mbkin.readers.rig._rig import Coordinate
from mbkin.readers.urdf._loops import LOOP_TAGS
from mbkin.readers.urdf._tree import KINDS, Robot

_WITHOUT_RANGE = ("continuous", "fixed")


def written_limits(robot: Robot) -> list[Written]:
    found, replaced = [], []
    for joint, element in robot.elements.items():
        written = element.get("type").strip()
        if written in _WITHOUT_RANGE or element.find("limit") is None:
            continue
        each = _written(element, (joint, 0) if written in ("revolute", "prismatic") else None)
        if joint.kind != KINDS[written]:
            replaced += [joint.name] if joint.kind != "fixed" and not each.by_default else []
        elif written == "screw" and not each.by_default:
            found.append(_written(element, (joint, 0)))
        else:
            found.append(each)
    robot.rig.note("Without the URDF's limits, as their type was changed", replaced)
    loops = [e for e in robot.root.all(*LOOP_TAGS) if e.get("type") not in _WITHOUT_RANGE]
    return found + [_written(element, None) for element in loops]


def _written(joint: Element, coordinate: Coordinate | None) -> Written:
    lower, upper = (joint.child("limit").get(key).strip() for key in ("lower", "upper"))
    return Written(joint, coordinate, (lower or "0", upper or "0"), not (lower or upper))
