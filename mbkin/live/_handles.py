"""The points by which a mechanism can be dragged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.geometry._rigid import norm
from mbkin.output.scene.mechanism._skeleton import Skeleton

# Points nearer than this share of the size are one.
_SAME_PLACE = 1e-6


class Handle(NamedTuple):
    """A `point` of a body, in the reference pose."""

    name: str
    body: int
    point: Floats


def handles_of(skeleton: Skeleton, result: Analysis) -> list[Handle]:
    """The nodes and joints that can move. A body with none, such as a gear, gets one on its rim."""
    near, tables = _SAME_PLACE * skeleton.size, skeleton.tables
    sides = [
        Handle(joint.name, int(body), point)
        for joint, bodies, points in zip(
            skeleton.joints, skeleton.joint_bodies, skeleton.joint_points, strict=True
        )
        for body, point in zip(bodies, points, strict=True)
    ]
    nodes = map(Handle, skeleton.node_names, skeleton.node_body.tolist(), skeleton.node_points)
    pinned = tables.are(lambda kind: kind.is_hinge) & (skeleton.joint_bodies == 0).any(axis=1)
    pivots = [sides[2 * joint + side] for joint in np.flatnonzero(pinned) for side in (0, 1)]
    resting = {0, *_with_ground(result)}
    found: list[Handle] = []
    carriers = set[int]()
    for each in (*nodes, *sides):
        is_pivot = any(p.body == each.body and norm(p.point - each.point) < near for p in pivots)
        if each.body not in resting and not is_pivot:
            carriers.add(each.body)
            if not any(norm(other.point - each.point) < near for other in found):
                found.append(each)
    outline = skeleton.outline
    for body in sorted(set(outline.item.tolist()) - carriers - resting):
        points = outline.points[outline.item == body]
        rim = points[norm(points - skeleton.anchors[body]).argmax()]
        found.append(Handle(skeleton.body_names[body], body, rim * (1, 1, not skeleton.planar)))
    return found


def _with_ground(result: Analysis) -> list[int]:
    names = result.body_names
    return [names.index(name) for each in result.clusters if names[0] in each for name in each]
