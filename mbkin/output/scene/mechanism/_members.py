"""Tell a frame or an arch from a plate, and find its members.

Nothing in a model says which a body is. A frame gives itself away by a knee at which no joint sits,
with a member that is level or plumb; an arch by nodes that bend gently from joint to joint.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import dot, norm
from mbkin.output.scene.drawing._mesh import unit

MOST_POINTS = 200
# The sine within which rounded numbers still make a member level, plumb or straight.
_ALIGNED = 2e-3
# The cosines between the members at a knee: no frame has one below 85 degrees, no arch below 120.
_SHARPEST_KNEE, _SHARPEST_BEND = 0.09, -0.5
# The share of a frame's length that is level or plumb; a wide shed has little but its columns.
_LEAST_ALIGNED = 0.15


class Points(NamedTuple):
    """A body's distinct points (n, 3) in its own frame, with its `listed` nodes first, in order.

    A `pinned` point has a joint that moves, a `supported` one a joint to the ground, and one that
    is `used` anything at all.
    """

    at: Floats
    listed: int
    pinned: Bools
    supported: Bools
    used: Bools


def members(points: Points) -> Ints | None:
    """Pairs of points (members, 2); None if the body is better drawn as a plate or a hull."""
    spans = points.at[:, None] - points.at
    if _is_arch(points, curve := _shortest_tree(norm(spans))):
        return curve
    numbers = np.arange(len(spans))
    aligned = (np.abs(unit(spans)) > _ALIGNED).sum(axis=2) == 1
    is_listed = numbers < points.listed
    follows = (np.abs(numbers[:, None] - numbers) == 1) & is_listed & is_listed[:, None]
    # Two feet of a portal lie level with each other, and yet no member joins them.
    feet = points.supported & points.supported[:, None] & ~follows
    costs = norm(spans) * np.where(aligned, 0.3, 1) * np.where(follows, 0.7, 1) * (1 + 9 * feet)
    tree = _shortest_tree(costs)
    bends = _bends(points.at, tree)
    if not bends:
        return None
    lengths, is_aligned = norm(spans[*tree.T]), aligned[*tree.T]
    if (
        max(bends.values()) > _SHARPEST_KNEE
        or points.pinned[list(bends)].all()
        or lengths[is_aligned].sum() < _LEAST_ALIGNED * lengths.sum()
        or _is_rim(points, tree, aligned)
    ):
        return None
    # The storeys of a frame close loops, which a tree lacks.
    return np.unique(np.sort([*tree, *np.argwhere(follows & aligned)], axis=1), axis=0)


def _shortest_tree(costs: Floats) -> Ints:
    from scipy.sparse.csgraph import minimum_spanning_tree

    # SciPy takes a cost near zero for no edge at all.
    tree = minimum_spanning_tree(costs / costs[costs > 0].min())
    return np.column_stack(tree.nonzero()).astype(np.intp)


def _bends(at: Floats, tree: Ints) -> dict[int, float]:
    """For each point at which members meet at an angle, the cosine of the sharpest."""
    both = np.concatenate([tree, tree[:, ::-1]])
    ways, found = unit(at[both[:, 1]] - at[both[:, 0]]), {}
    for point in range(len(at)):
        own = ways[both[:, 0] == point]
        cosine = dot(own[:, None], own)[np.triu_indices(len(own), 1)].max(initial=-1.0)
        if cosine > _ALIGNED**2 - 1:
            found[point] = float(cosine)
    return found


def _ends(tree: Ints) -> Ints:
    return np.flatnonzero(np.bincount(tree.ravel()) == 1)


def _is_arch(points: Points, tree: Ints) -> bool:
    ends, bends = _ends(tree), _bends(points.at, tree)
    if len(ends) != 2 or len(bends) < 2 or max(bends.values()) > _SHARPEST_BEND:
        return False
    longest = norm(points.at[tree[:, 0]] - points.at[tree[:, 1]]).max()
    is_open = norm(points.at[ends[0]] - points.at[ends[1]]) > 1.5 * longest
    return bool(is_open and points.used[ends].all() and not points.used[list(bends)].all())


def _is_rim(points: Points, tree: Ints, aligned: Bools) -> bool:
    """Whether the members run round a plate, and lack only one side that is no pair of feet."""
    ends = _ends(tree)
    if len(ends) != 2 or len(tree) < 3 or points.supported[ends].all():
        return False
    return bool(aligned[*ends] or not points.used[ends].any())
