"""The samples of a workspace, for the page."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import MbkinError
from mbkin._result import muted
from mbkin._types import Floats
from mbkin.analysis.workspace._result import Workspace
from mbkin.geometry._rigid import norm
from mbkin.motion.targets._solve import Poses, solve
from mbkin.output.files._safe_text import printable
from mbkin.output.scene.drawing._cloud import Cloud, Marks

# A browser still pans and turns this many. The first samples are as evenly spread as all.
MOST_POINTS = 10_000
# The hover text has room for this many actuators.
_MOST_INPUTS = 12
# The envelope bridges gaps of up to `_WIDEST` times the distance to a point's nearest
# `_NEIGHBOURS`, taken at the percentile `_SPARSE`: wide enough that chance leaves no holes.
_NEIGHBOURS, _SPARSE, _WIDEST = 8, 95, 2.0
# The ranges of so many coordinates have 32 edges, each followed with this many points.
_MOST_LIMITED, _EDGE_POINTS = 4, 33


def cloud_data(cloud: Cloud, notes: list[Diagnostic]) -> dict[str, Any]:
    if (count := len(cloud.conditioning)) > MOST_POINTS:
        words = f"The page holds {MOST_POINTS:,} of {count:,} points; a folder holds all."
        notes.append(note("not_drawn", words))
    inputs = {name: name in cloud.space.angles for name in list(cloud.space.inputs)[:_MOST_INPUTS]}
    return {
        "inputs": [(printable(name), angle) for name, angle in inputs.items()],
        "conditioning": cloud.conditioning[:MOST_POINTS].tolist(),
        "scale": cloud.scale,
        "marks": {layer: _marks(marks, inputs) for layer, marks in cloud.marks.items()},
        "extremes": [
            {"title": each.title, "words": each.words, "at": each.point.tolist()}
            | {"inputs": [_values(cloud.space.extremes, name)[each.row] for name in inputs]}
            for each in cloud.extremes
        ],
        "envelope": _envelope(cloud),
    }


def _values(poses: Poses, name: str) -> Floats:
    return poses.drive[name] if name in poses.drive else poses.value(name)


def _at_limits(space: Workspace) -> Floats:
    """The node's paths as one coordinate runs while the others are at the ends of their ranges.

    They bound the reach of a machine with limits, and few samples come near them.
    """
    count = len(space.sampled)
    if not 1 < count <= _MOST_LIMITED or space.orientation or len(space.uncontrolled_poses):
        return np.zeros((0, 3))
    along = np.linspace(0, 1, _EDGE_POINTS)
    corners = np.array(list(product((0.0, 1.0), repeat=count - 1))).repeat(len(along), 0)
    runs = np.resize(along, len(corners))
    shares = np.concatenate([np.insert(corners, k, runs, axis=1) for k in range(count)])
    low, high = np.transpose(list(space.sampled.values()))
    values = dict(zip(space.sampled, (low + shares * (high - low)).T, strict=True))
    try:
        with muted():
            poses = solve(
                space.poses.mechanism, space.held | values, tolerance=space.poses.tolerance
            )
    except MbkinError:
        return np.zeros((0, 3))
    kept = poses.reached.copy()
    for each in poses.diagnostics:
        if each.code == "other_assembly":
            kept[each.fields["poses"]] = False
    return poses.position(space.body, space.node)[kept]


def _envelope(cloud: Cloud) -> dict[str, Any] | None:
    """The outer faces of the cells between neighbouring points, so that hollows remain."""
    from scipy.spatial import Delaunay, KDTree, QhullError

    dim, ends = cloud.space.dim, [each.point for each in cloud.extremes]
    found = (marks.points[:MOST_POINTS] for marks in cloud.marks.values())
    points = np.concatenate([ends, *found])
    count, points = len(points), np.concatenate([points, _at_limits(cloud.space)])
    own = (points - points.mean(axis=0))[:, :dim]
    if cloud.space.directions < dim or count <= 2 * _NEIGHBOURS:
        return None
    try:
        mesh = Delaunay(own)
    except QhullError:  # The points lie in a plane or on a line.
        return None
    corners = own[mesh.simplices]
    longest = norm(corners[:, :, None] - corners[:, None]).max(axis=(1, 2))
    spacing = KDTree(own[:count]).query(own[:count], [_NEIGHBOURS])[0]
    kept = longest <= _WIDEST * np.percentile(spacing, _SPARSE)
    # An extreme belongs to the reach, however few samples lie near it.
    for end in range(len(ends)):
        touching = np.flatnonzero((mesh.simplices == end).any(axis=1))
        kept[touching[np.argsort(longest[touching])[:dim]]] = True
    cell, apex = np.nonzero(kept[:, None] & ~np.r_[kept, False][mesh.neighbors])
    faces = mesh.simplices[cell[:, None], (apex[:, None] + np.arange(1, dim + 1)) % (dim + 1)]
    used, corner = np.unique(faces, return_inverse=True)
    return {"xyz": points[used].T.tolist(), "faces": corner.reshape(-1, dim).tolist()}


def _marks(marks: Marks, inputs: dict[str, bool]) -> dict[str, Any]:
    rows = marks.rows[:MOST_POINTS]
    values = [_values(marks.poses, name) for name in inputs]
    return {
        "title": marks.title,
        "colour": marks.colour,
        "xyz": marks.points[:MOST_POINTS].T.tolist(),
        "inputs": np.array(values)[:, rows].tolist(),
    }
