"""The points by which a mechanism can be dragged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.geometry._rigid import move_point, norm, velocity_at
from mbkin.motion._motion import Motion
from mbkin.output.scene.mechanism._skeleton import Skeleton

# Points nearer than this share of the size are one.
_SAME_PLACE = 1e-6
# So many points of an outline are enough to find its rim.
_MOST_POINTS = 500


class Handle(NamedTuple):
    """A `point` of a body, in the reference pose."""

    name: str
    body: int
    point: Floats


def handles_of(skeleton: Skeleton, result: Analysis, sweep: Motion) -> list[Handle]:
    """The nodes and joints that can move. A body with none, such as a gear, gets one on its rim."""
    near, poses = _SAME_PLACE * skeleton.size, sweep.displacements()
    twists = np.array([mode.twists() for mode in result.modes if not mode.idle])

    def travel(body: int, points: Floats) -> Floats:
        """The sweep tells of a point that only happens to rest in the reference pose."""
        speeds = norm(velocity_at(twists[:, body, None], points))
        ways = norm(move_point(poses[:, body, None], points) - points)
        return np.asarray(np.concatenate([speeds, ways]).max(axis=0))

    sides = (
        Handle(joint.name, int(body), point)
        for joint, bodies, points in zip(
            skeleton.joints, skeleton.joint_bodies, skeleton.joint_points, strict=True
        )
        for body, point in zip(bodies, points, strict=True)
    )
    nodes = map(Handle, skeleton.node_names, skeleton.node_body.tolist(), skeleton.node_points)
    moving = [each for each in (*nodes, *sides) if travel(each.body, each.point[None])[0] > near]
    found: list[Handle] = []
    for each in moving:
        if not found or norm(np.array([other.point for other in found]) - each.point).min() > near:
            found.append(each)
    outline = skeleton.outline
    for body in sorted(set(outline.item.tolist()) - {each.body for each in moving}):
        points = outline.points[outline.item == body] * (1, 1, not skeleton.planar)
        points = points[:: 1 + len(points) // _MOST_POINTS]
        if (ways := travel(body, points)).max() > near:
            found.append(Handle(skeleton.body_names[body], body, points[ways.argmax()]))
    return found
