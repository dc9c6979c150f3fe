"""Where a body's frame and its mass lie."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.model._items import GROUND, Body, Joint, Node, Vector


def body_frames(
    bodies: Sequence[Body], nodes: Mapping[str, Node], joints: Iterable[Joint]
) -> tuple[Floats, Floats]:
    """The origins (bodies, 3) and the rotations (bodies, 3, 3).

    An origin that was not given is the middle of the body's nodes or, if it has none, of its
    joints. The ground's is the world's.
    """
    points: dict[str, list[Vector]] = {}
    rotations = np.tile(np.eye(3), (len(bodies), 1, 1))
    for number, body in enumerate(bodies):
        if body.origin or body.name == GROUND:
            points[body.name] = [body.origin or (0.0, 0.0, 0.0)]
        else:
            points[body.name] = [nodes[node].point for node in body.nodes]
        if body.rotation:
            rotations[number] = body.rotation
    bare = {name for name, own in points.items() if not own}
    for joint in joints if bare else ():
        for name, point in ((joint.a, joint.point), (joint.b, joint.point_b or joint.point)):
            if name in bare:
                points[name].append(point)
    counts = np.array([len(own) for own in points.values()])
    cloud = np.reshape([point for own in points.values() for point in own], (-1, 3))
    sums = np.zeros((len(bodies), 3))
    np.add.at(sums, np.repeat(np.arange(len(bodies)), counts), cloud)
    return sums / np.maximum(counts, 1)[:, None], rotations


def mass_centres(
    bodies: Sequence[Body], nodes: Mapping[str, Node], joints: Iterable[Joint]
) -> Floats:
    """(bodies, 3). By default the middle of a body's nodes, since its frame may lie far outside."""
    placed = [
        replace(body, origin=body.centre) if body.centre or (body.nodes and body.origin) else body
        for body in bodies
    ]
    return body_frames(placed, nodes, joints)[0]
