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
    gaps = (abs(math.dist(*_ends(j, poses)) - j.length) for j in rig.connections if j.closes)
    if any(gap > 1e-3 * size for gap in gaps):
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
    ranks = {link: rank for rank, link in enumerate(nx.topological_sort(below))}
    carrying = {joint.b: joint for joint in rig.connections if joint in tree}
    pulls = {
        hinge: np.zeros((3, 3))
        for hinge in carrying.values()
        if hinge.kind == "revolute" and hinge.b in carriers
        if hinge not in rig.ranges and (hinge, 0) not in rig.values
    }
    for loop in (joint for joint in rig.connections if joint.closes):
        ends, links = _ends(loop, poses), [loop.a, loop.b]
        # Each hinge on the way up to the ends' common ancestor carries one end and not the other.
        while links[0] is not links[1] and any(link in carrying for link in links):
            side = max((0, 1), key=lambda k: ranks[links[k]] if links[k] in carrying else -1)
            hinge = carrying[links[side]]
            links[side] = hinge.a
            if hinge in pulls:
                centre = (poses[hinge.b] @ hinge.frame_b)[:3, 3]
                pulls[hinge] += np.outer(ends[1 - side] - centre, ends[side] - centre)
    for hinge, pull in pulls.items():
        axis = (poses[hinge.b] @ hinge.frame_b)[:3, :3] @ hinge.axes[0]
        rig.values[hinge, 0] = turn_about(axis, pull)


def _ends(joint: Connection, poses: Mapping[Link, Floats]) -> tuple[Floats, Floats]:
    return (poses[joint.a] @ joint.frame_a)[:3, 3], (poses[joint.b] @ joint.frame_b)[:3, 3]
