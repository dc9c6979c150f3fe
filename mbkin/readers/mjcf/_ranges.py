"""Whether a joint or a tendon of MJCF is limited, and to what."""

from __future__ import annotations

import math

from mbkin.readers.mjcf._document import Document
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._joint_limits import read_range
from mbkin.readers.rig._rig import FREE, Connection, Rig


def limited_range(rig: Rig, element: Element, document: Document) -> tuple[float, float] | None:
    """In the file's units. The element must have its defaults."""
    limited = element.choice("limited", ("auto", "true", "false"), "auto")
    if limited == "false":
        return None
    ends = read_range(rig, element, element.get("range").split() or ("0", "0"))
    if ends is None or ends == (-math.inf, math.inf) or (limited == "auto" and ends == (0, 0)):
        return None
    if ends[0] == ends[1]:
        rig.drop_limit("MuJoCo needs a range with two different ends", element.mention)
    elif limited == "auto" and not document.compiler.flag("autolimits", True):
        rig.drop_limit('autolimits is off (write limited="true")', element.mention)
    else:
        return ends
    return None


def limit_joint(rig: Rig, joint: Connection, element: Element, document: Document) -> None:
    ends = None if joint.kind == FREE else limited_range(rig, element, document)
    if ends is None:
        return
    unit = 1.0 if joint.kind == "prismatic" else document.angle_unit
    low, high = (end * unit - joint.zero for end in ends)
    if joint.kind != "spherical":
        rig.limit((joint, 0), low, high, element.mention)
    elif high < math.pi:
        # It is no cone: a twist counts as much as a swing, so no angle between axes measures it.
        rig.drop_limit(
            "a ball's range bounds its whole turn, which no coordinate is", element.mention
        )
