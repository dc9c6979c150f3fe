"""What a motion leaves behind: the traces of nodes, and the axodes."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import dot, move_point, norm
from mbkin.geometry._screws import Screw
from mbkin.motion._motion import Motion
from mbkin.output.scene.axes._sighting import REACH
from mbkin.output.scene.drawing._layers import GREEN, ORANGE, TEAL, Drawing
from mbkin.output.scene.drawing._mesh import EMPTY, Mesh, merge, stamp
from mbkin.output.scene.mechanism._skeleton import Skeleton

# A moving axode is written again at every step, so it has at most this many samples.
_CENTRODE_SAMPLES = 361
_AXODE_SAMPLES = 91


class Traces(NamedTuple):
    """Rows of the skeleton's nodes, their names, and their positions (steps, traces, 3)."""

    rows: Ints
    names: list[str]
    paths: Floats


def follow_nodes(skeleton: Skeleton, poses: Floats, rows: Ints, *, keep_resting: bool) -> Traces:
    """A node that several bodies carry along one path is followed once."""
    paths = np.array(
        [move_point(pose[skeleton.node_body[rows]], skeleton.node_points[rows]) for pose in poses]
    )
    nodes = [skeleton.node_names[row] for row in rows]
    first: dict[str, int] = {}
    leader = np.array([first.setdefault(node, k) for k, node in enumerate(nodes)], dtype=np.intp)
    apart = 1e-6 * skeleton.size
    kept = (leader == np.arange(len(rows))) | (norm(paths - paths[:, leader]).max(axis=0) > apart)
    if not keep_resting:
        kept &= norm(paths - paths[0]).max(axis=0) > apart
    counts = Counter(nodes[k] for k in np.flatnonzero(kept))
    names = [
        node if counts[node] == 1 else f"{node} on {skeleton.body_names[skeleton.node_body[row]]}"
        for row in rows[kept]
        for node in [skeleton.node_names[row]]
    ]
    return Traces(rows[kept], names, paths[:, kept])


def draw_traces(skeleton: Skeleton, traces: Traces) -> Drawing:
    steps, items = np.arange(len(traces.paths)), np.arange(len(traces.rows))
    mesh = EMPTY
    if len(steps) > 1:
        segments = np.column_stack([steps[:-1], steps[1:]])
        mesh = stamp(traces.paths.swapaxes(0, 1), items, lines=segments)
    values = {"node": traces.rows, "body": skeleton.node_body[traces.rows]}
    return Drawing(mesh, traces.names, np.full(len(items), GREEN), values)


def draw_axodes(skeleton: Skeleton, motion: Motion, pairs: Ints) -> Drawing:
    """Two items for each pair: the fixed axode, and the moving one. Each rides on its body."""
    most = _CENTRODE_SAMPLES if skeleton.planar else _AXODE_SAMPLES
    samples = spread(len(motion), most)
    meshes, names = [], []
    for number, (body, other) in enumerate(pairs.tolist()):
        fixed, moving = motion.axodes(skeleton.body_names[body], skeleton.body_names[other])
        fixed, moving = fixed[samples], moving[samples]
        near = norm(moving.point - skeleton.anchors[body]) <= REACH * skeleton.size
        pair = skeleton.body_names[body] + (f" / {skeleton.body_names[other]}" if other else "")
        word = "centrode" if skeleton.planar else "axode"
        names += [f"{pair}: fixed {word}", f"{pair}: moving {word}"]
        meshes.append(_ruled(skeleton, fixed, near, 2 * number, other))
        meshes.append(_ruled(skeleton, moving, near, 2 * number + 1, body))
    moves = np.tile([0, 1], len(pairs))
    body, other = np.repeat(pairs, 2, axis=0).T
    values = {"body": body, "relative_to": other, "moving": moves}
    return Drawing(merge(meshes), names, np.where(moves, ORANGE, TEAL), values)


def spread(count: int, most: int) -> Ints:
    """At most `most` of the numbers below `count`, evenly spaced, with the first and the last."""
    return np.rint(np.linspace(0, count - 1, min(count, most))).astype(np.intp)


def _ruled(skeleton: Skeleton, screws: Screw, near: Bools, item: int, carrier: int) -> Mesh:
    """The surface of the axes that are `near`; in the plane, the curve of the poles."""
    points, direction = screws.point, screws.direction
    # An axis that has passed through infinity comes back from the other side.
    start = np.flatnonzero(norm(np.diff(points, axis=0)) < skeleton.size)
    if skeleton.planar:
        pattern = {"lines": np.column_stack([start, start + 1])}
    else:
        # The sense of an axis flips where the turn reverses, which would twist the surface.
        flips = np.cumprod(np.where(dot(direction[1:], direction[:-1]) < 0, -1, 1))
        half = 0.3 * skeleton.unit * direction * np.concatenate([[1], flips])[:, None]
        points = np.stack([points - half, points + half], axis=1).reshape(-1, 3)
        near = np.repeat(near, 2)
        pattern = {
            "lines": np.arange(len(points)).reshape(-1, 2),
            "sheets": (2 * start[:, None, None] + np.array([[0, 1, 3], [0, 3, 2]])).reshape(-1, 3),
        }
    count = len(points)
    mesh = Mesh(points, np.full(count, item), np.full(count, carrier), pattern)
    return mesh.only(near)
