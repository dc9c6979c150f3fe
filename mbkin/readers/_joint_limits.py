"""The two uses of joint limits in URDF and SDF. Otherwise limits are ignored."""

from __future__ import annotations

import math
from collections.abc import Mapping

from mbkin.readers._limits import LARGEST
from mbkin.readers._options import checked_choice
from mbkin.readers._posing import motion
from mbkin.readers._rig import Connection, Rig

# The lower and the upper limit, as the file writes them.
Limits = Mapping[Connection, tuple[str, str]]


def settle_equal_limits(rig: Rig, limits: Limits, reading: object) -> None:
    """Before SDF had fixed joints, equal limits stood for one; exporters also leave them at 0."""
    fix = checked_choice(reading, "equal_limits", "free", "fixed") == "fixed"
    stuck = {joint: lower for joint, (lower, upper) in _ranges(limits).items() if lower == upper}
    names = [joint.name for joint in stuck]
    if not fix:
        rig.note("Free, though their limits are equal (equal_limits='fixed' locks them)", names)
        return
    for joint, value in stuck.items():
        joint.frame_a = joint.frame_a @ motion(joint, [value])
        joint.kind = "fixed"
        rig.values[joint, 0] = value
    rig.note("Locked at their equal limits, as asked", names)


def start_within_limits(rig: Rig, limits: Limits) -> None:
    """Loops that are open at zero close in several ways, and limits tell which one is meant."""
    ends = [
        ((j.a.pose @ j.frame_a)[:3, 3], (j.b.pose @ j.frame_b)[:3, 3])
        for j in rig.connections
        if j.closes
    ]
    size = max((math.hypot(*link.pose[:3, 3]) for link in rig.links), default=0.0)
    if all(math.dist(*pair) <= 1e-3 * size for pair in ends):
        return
    moved = []
    for joint, (lower, upper) in _ranges(limits).items():
        if lower < upper and not lower <= 0 <= upper and not joint.closes:
            rig.values[joint, 0] = (lower + upper) / 2
            moved.append(joint.name)
    rig.note("Unless given a value, these start mid-range, as their limits exclude zero", moved)


def _ranges(limits: Limits) -> dict[Connection, tuple[float, float]]:
    ranges = {}
    for joint, ends in limits.items():
        try:
            lower, upper = map(float, ends)
        except ValueError:
            continue
        if abs(lower) + abs(upper) < LARGEST and joint.kind in ("revolute", "prismatic"):
            ranges[joint] = lower, upper
    return ranges
