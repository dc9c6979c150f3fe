"""Drake's loop closures. URDF gives their values in attributes, and SDF as text."""

from __future__ import annotations

from collections.abc import Mapping

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import AXES, pose
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import UNSUPPORTED, Frame, Rig, closure

BALL, BUSHING = "drake:ball_constraint", "drake:linear_bushing_rpy"
# Drake's other elements that have no bearing on mobility.
NO_EFFECT = ("drake:collision_filter_group", "drake:linear_spring_damper")


def add_drake_closures(parent: Element, frames: Mapping[str, Frame], rig: Rig) -> None:
    for element in parent.all(BALL):
        ends = []
        for body, point in (("body_A", "p_AP"), ("body_B", "p_BQ")):
            frame = _frame(element.child(f"{BALL}_{body}"), frames)
            offset = pose(_vector(element.child(f"{BALL}_{point}")))
            ends.append(Frame(frame.link, frame.pose @ offset))
        rig.connections.append(closure("", "spherical", ends[0], ends[1], element.source))
    read, unread = [], []
    for element in parent.all(BUSHING):
        if not _vector(element.child("drake:bushing_force_stiffness")).all():
            unread.append(element.mention)
            continue
        torque = _vector(element.child("drake:bushing_torque_stiffness"))
        # From frame A, the turns come in the order yaw, pitch, roll.
        free = tuple(AXES[axis] for axis, k in zip("zyx", torque[::-1], strict=True) if k == 0)
        kind = ("fixed", "revolute", "universal", "spherical")[len(free)]
        first, second = (_frame(element.child(f"drake:bushing_frame{s}"), frames) for s in "AC")
        axes = () if kind == "spherical" else free
        rig.connections.append(closure("", kind, first, second, element.source, axes))
        read.append(element.mention)
    rig.note("Bushings are read as joints, rigid wherever they have stiffness", read)
    rig.warn(UNSUPPORTED, unread)


def _frame(element: Element, frames: Mapping[str, Frame]) -> Frame:
    return element.lookup(None if element.text else "name", "link or frame", frames)


def _vector(element: Element) -> Floats:
    return element.numbers(None if element.text else "value", 3)
