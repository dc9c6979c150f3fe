"""The regions of a plane graph, which may have islands."""

from __future__ import annotations

import math
from functools import cache

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from mbkin._types import Floats, Ints
from mbkin.readers.fold._faces import rings, sides


def regions(points: Floats, graph: nx.Graph[int]) -> list[list[list[int]]]:
    """For each, its outline counter-clockwise, and those of its islands clockwise."""
    found = list(rings(points, graph))
    around = {index: [ring] for index, (ring, is_inner) in enumerate(found) if is_inner}
    islands = [
        (min(points[ring].tolist()), index)
        for index, (ring, is_inner) in enumerate(found)
        if not is_inner
    ]
    # A ring has its region on its left, so these are the sides that a ray going left can meet.
    heights = points[:, 1].tolist()
    falling = [
        (u, v, index)
        for index, (ring, _) in enumerate(found)
        for u, v in sides(ring)
        if heights[u] > heights[v]
    ]
    upper, lower, owner = np.array(falling).T
    tops, bottoms = points[upper], points[lower]
    levels = np.r_[-np.inf, np.sort(tops[:, 1])[:: math.isqrt(len(tops))], np.inf]

    @cache
    def band(number: int) -> Ints:
        return np.flatnonzero(
            (tops[:, 1] >= levels[number - 1]) & (bottoms[:, 1] <= levels[number])
        )

    home = {index: index for index in around}
    for (x, y), index in sorted(islands):
        near = band(int(np.searchsorted(levels, y)))
        near = near[(bottoms[near, 1] <= y) & (y < tops[near, 1])]
        slopes = np.divide(*(tops[near] - bottoms[near]).T)
        met = bottoms[near, 0] + (y - bottoms[near, 1]) * slopes
        # Of sides that start at one point of the ray, the one that leans furthest right is met.
        order = np.lexsort((slopes, met))
        hits = owner[near[order[met[order] < x]]]
        if len(hits) and hits[-1] in home:
            home[index] = home[hits[-1]]
            around[home[index]].append(found[index][0])
    return list(around.values())


def one_ring(points: Floats, face: list[list[int]]) -> list[int]:
    """The outline, with a detour round each island from the corner that is nearest to it."""
    outline, *islands = face
    if not islands:
        return outline
    tree, detours = KDTree(points[outline]), [[corner] for corner in outline]
    for island in islands:
        distances, corners = map(np.asarray, tree.query(points[island]))
        start = int(distances.argmin())
        detours[corners[start]] += [*island[start:], *island[: start + 1], outline[corners[start]]]
    return [vertex for detour in detours for vertex in detour]
