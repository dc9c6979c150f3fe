"""Forward kinematics of a rig, and the coordinates that its loop joints then have."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import count

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._rigid import invert, perpendiculars, smallest_rotation
from mbkin.model.joints._general import SLIDES
from mbkin.model.joints._kinds import KINDS
from mbkin.readers.parsing._transforms import AXES, IDENTITY, pose, turn, turn_about
from mbkin.readers.rig._rig import ON_LIMIT, Connection, Coordinate, Link, Rig, coordinate_labels


def place_links(rig: Rig) -> tuple[dict[Link, Floats], set[Connection]]:
    """Each link's pose at the rig's values, and the tree of connections that gave them.

    The tree takes in the joints that have a value first, so loops open at the others.
    """
    chosen = {joint for joint, _ in rig.values} | set(rig.motions)
    touching = defaultdict(list)
    for joint in rig.connections:
        if not joint.closes:
            touching[joint.a].append(joint)
            touching[joint.b].append(joint)
    poses: dict[Link, Floats] = {}
    tree = set()
    waiting: list[tuple[bool, int, Connection]] = []
    order = count()

    def place(link: Link, where: Floats) -> None:
        poses[link] = where
        for joint in touching[link]:
            if joint.a not in poses or joint.b not in poses:
                later = joint not in chosen and joint.kind != "fixed"
                heapq.heappush(waiting, (later, next(order), joint))

    for root in (rig.ground, *rig.links):
        if root not in poses:
            place(root, root.pose)
        while waiting:
            joint = heapq.heappop(waiting)[2]
            if joint.a in poses and joint.b in poses:
                continue
            tree.add(joint)
            moved = rig.motions.get(joint, motion(joint, values_of(joint, rig.values)))
            if moved is IDENTITY and shares_frame(joint):
                known, other = (joint.a, joint.b) if joint.a in poses else (joint.b, joint.a)
                place(other, poses[known])
                continue
            step = joint.frame_a @ moved @ invert(joint.frame_b)
            if joint.a in poses:
                place(joint.b, poses[joint.a] @ step)
            else:
                place(joint.a, poses[joint.b] @ invert(step))
    return poses, tree


def shares_frame(joint: Connection) -> bool:
    """Whether its two links share one frame while its coordinates are zero."""
    return joint.frame_a is joint.frame_b


def values_of(joint: Connection, values: Mapping[Coordinate, float]) -> list[float]:
    return [values.get((joint, index), 0.0) for index in range(len(coordinate_labels(joint)))]


def motion(joint: Connection, values: Sequence[float]) -> Floats:
    """The pose of the joint's frame on b in its frame on a."""
    if not any(values):
        return IDENTITY
    if joint.free:
        moves = [
            pose(value * AXES[label[1]])
            if label in SLIDES
            else pose(None, turn(AXES[label[1]], value))
            for label, value in zip(joint.free, values, strict=True)
        ]
        return reduce(np.matmul, moves)
    freedoms = KINDS[joint.kind].freedoms(np.array(joint.axes), np.array(joint.pitch), 3)
    moves = [
        pose(value * each.slide, turn(each.turn, value) if each.turn.any() else None)
        for each, value in zip(freedoms, values, strict=True)
    ]
    return reduce(np.matmul, moves)


def nearest_values(joint: Connection, relative: Floats) -> list[float]:
    """The coordinates whose `motion` comes nearest to `relative`."""
    if not coordinate_labels(joint):
        return []
    slides = [float(relative[k, 3]) for k, label in enumerate(SLIDES) if label in joint.free]
    if not joint.axes:
        return slides
    axis, rotation, shift = joint.axes[0], relative[:3, :3], relative[:3, 3]
    if joint.kind == "prismatic":
        return [float(axis @ shift)]
    if len(joint.axes) == 2:
        second = joint.axes[1]
        across = second - (second @ axis) * axis
        first = turn_about(axis, np.outer(rotation @ second, across))
        return [*slides, first, turn_about(second, turn(axis, -first) @ rotation)]
    angle = turn_about(axis, rotation)
    if joint.kind == "planar":
        return [*(float(side @ shift) for side in perpendiculars(axis)), angle]
    if joint.kind == "cylindrical":
        return [angle, float(axis @ shift)]
    if abs(joint.pitch) > 1e-30:
        angle += math.tau * round((float(axis @ shift) / joint.pitch - angle) / math.tau)
    return [*slides, angle]


def with_whole_turns(rig: Rig, joint: Connection, values: Sequence[float]) -> list[float]:
    """A pose does not tell a hinge's whole turns. A value that it was given does, or its limits."""
    hinges = {"revolute": 1, "cylindrical": 1, "universal": 2}.get(joint.kind, 0)
    turned = []
    for index, value in enumerate(values[:hinges]):
        low, high = rig.limits.get((joint, index), (-math.inf, math.inf))
        near = value if low - ON_LIMIT <= value <= high + ON_LIMIT else amid(value, low, high)
        turned.append(float(nearest_branch(value, rig.values.get((joint, index), near))))
    return [*turned, *values[hinges:]]


def amid(angle: float, low: float, high: float) -> float:
    """For an angle outside a range: the middle of the range, or of its nearest whole turn."""
    half = min(high - low, math.tau) / 2
    return low + half if angle < low else high - half


def aligned(frame: Floats, axis: Floats, own_axis: Floats) -> Floats:
    """`frame`, turned so that `axis` in the new frame is `own_axis` in the old one."""
    return frame @ pose(None, smallest_rotation(axis, own_axis))
