"""Where a model starts whose loops are open at zero, as its joint limits suggest."""

from __future__ import annotations

import math
from collections.abc import Mapping

import networkx as nx
import numpy as np

from mbkin._types import Floats
from mbkin.readers.parsing._transforms import turn_about
from mbkin.readers.rig._forward_kinematics import place_links
from mbkin.readers.rig._rig import Connection, Link, Rig


def plan_start(rig: Rig) -> None:
    """Loops that are open at zero close in several ways, and limits tell which one is meant."""
    poses = {link: link.pose for link in (rig.ground, *rig.links)}
    size = max(math.hypot(*frame[:3, 3]) for frame in poses.values())
    if any(math.dist(*_ends(j, poses)) > 1e-3 * size for j in rig.connections if j.closes):
        rig.ranges = {
            joint: (low, high)
            for (joint, _), (low, high) in rig.limits.items()
            if joint.kind in ("revolute", "prismatic")
            and not joint.closes
            and high - low < math.inf
        }


def start_within_limits(rig: Rig) -> None:
    """Put joints whose limits exclude zero mid-range, unless they have a value already."""
    moved = [
        joint
        for joint, (lower, upper) in rig.ranges.items()
        if not lower <= 0 <= upper and (joint, 0) not in rig.values
    ]
    rig.values |= {(joint, 0): sum(rig.ranges[joint]) / 2 for joint in moved}
    rig.note("Started mid-range, as their limits exclude zero", [joint.name for joint in moved])
    if moved:
        _aim_limbs(rig, {joint.a for joint in moved})


def _aim_limbs(rig: Rig, carriers: set[Link]) -> None:
    """Swing each limb so posed, if it hangs on an unlimited hinge, towards its loops' ends."""
    poses, tree = place_links(rig)
    below: nx.DiGraph[Link] = nx.DiGraph((joint.a, joint.b) for joint in tree)
    loops = [(joint, _ends(joint, poses)) for joint in rig.connections if joint.closes]
    for hinge in tree:
        free = hinge.kind == "revolute" and hinge not in rig.ranges and (hinge, 0) not in rig.values
        if not free or hinge.b not in carriers:
            continue
        limb = nx.descendants(below, hinge.b) | {hinge.b}
        frame = poses[hinge.b] @ hinge.frame_b
        pull = np.zeros((3, 3))
        for joint, ends in loops:
            if (joint.a in limb) != (joint.b in limb):
                own, other = ends if joint.a in limb else ends[::-1]
                pull += np.outer(other - frame[:3, 3], own - frame[:3, 3])
        rig.values[hinge, 0] = turn_about(frame[:3, :3] @ hinge.axes[0], pull)


def _ends(joint: Connection, poses: Mapping[Link, Floats]) -> tuple[Floats, Floats]:
    return (poses[joint.a] @ joint.frame_a)[:3, 3], (poses[joint.b] @ joint.frame_b)[:3, 3]
