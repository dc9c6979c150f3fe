"""Drake's loop closures. URDF gives their values in attributes, and SDF as text."""

from __future__ import annotations

from collections.abc import Mapping

from mbkin._types import Floats
from mbkin.model.joints._kinds import ROD
from mbkin.readers.parsing._transforms import AXES, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Frame, Rig, closure

BALL, BUSHING = "drake:ball_constraint", "drake:linear_bushing_rpy"
DISTANCE = "drake:distance_constraint"
CLOSURES = BALL, BUSHING, DISTANCE


def add_drake_closures(parent: Element, frames: Mapping[str, Frame], rig: Rig) -> None:
    for element in parent.all(BALL):
        rig.connections.append(closure("", "spherical", *_ends(element, frames), element.source))
    for element in parent.all(DISTANCE):
        rod = closure("", ROD.name, *_ends(element, frames), element.source)
        distance = element.child(f"{DISTANCE}_distance")
        rod.length = float(distance.numbers(None if distance.text else "value", 1)[0])
        if rod.length <= 0:
            raise distance.fault("it must be above zero; a ball constraint joins two points")
        rig.connections.append(rod)
        rig.note_later("Read as rigid rods, whatever their stiffness", element.mention)
    for element in parent.all(BUSHING):
        if not _vector(element.child("drake:bushing_force_stiffness")).all():
            rig.warn_later(UNSUPPORTED, element.mention)
            continue
        torque = _vector(element.child("drake:bushing_torque_stiffness"))
        # From frame A, the turns come in the order yaw, pitch, roll.
        free = tuple(AXES[axis] for axis, k in zip("zyx", torque[::-1], strict=True) if k == 0)
        kind = ("fixed", "revolute", "universal", "spherical")[len(free)]
        first, second = (_frame(element.child(f"drake:bushing_frame{s}"), frames) for s in "AC")
        axes = () if kind == "spherical" else free
        rig.connections.append(closure("", kind, first, second, element.source, axes))
        statement = "Bushings are read as joints, rigid wherever they have stiffness"
        rig.note_later(statement, element.mention)


def _ends(constraint: Element, frames: Mapping[str, Frame]) -> tuple[Frame, Frame]:
    ends = []
    for body, point in (("body_A", "p_AP"), ("body_B", "p_BQ")):
        frame = _frame(constraint.child(f"{constraint.tag}_{body}"), frames)
        offset = pose(_vector(constraint.child(f"{constraint.tag}_{point}")))
        ends.append(Frame(frame.link, frame.pose @ offset))
    return ends[0], ends[1]


def _frame(element: Element, frames: Mapping[str, Frame]) -> Frame:
    return element.lookup(None if element.text else "name", "link or frame", frames)


def _vector(element: Element) -> Floats:
    return element.numbers(None if element.text else "value", 3)
