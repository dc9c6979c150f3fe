"""From strokes that cross, overlap and nearly meet, to edges that meet only at their ends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mbkin._errors import ModelError
from mbkin._types import Bools, Floats, Ints
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS

# Origami Simulator merges points within this many user units.
_SIMULATOR_MERGE = 3.0
# In a small or a dense drawing, the distance is this share of the mean spacing of the strokes.
_OF_SPACING = 0.1
# So many pairs of nearby strokes take a few seconds to compare.
MAX_PAIRS = 10_000_000
# A stroke that runs through a vertex holds it so many times as firmly as one that ends there.
_THROUGH = 1e3
# Strokes that end at a vertex fix its place along them only if they are 11 degrees apart.
_LEAST_HOLD = 0.02
# Points are compared by cells of this share of the distance; those further apart never merge.
_CELL, _APART = 1 / 16, 1.2


def usual_merge(segments: Floats) -> float:
    return min(_SIMULATOR_MERGE, _OF_SPACING * _spacing(segments))


def segments_of(points: Floats, merge: float) -> Iterator[tuple[list[float], list[float]]]:
    """Without the points that would merge, lest a finely drawn curve shrink to one vertex."""
    first, *inner, last = points.tolist()
    kept = [first]
    for point in inner:
        if math.dist(point, kept[-1]) > _APART * merge:
            kept.append(point)
    if len(kept) > 1 and math.dist(last, kept[-1]) <= merge:
        kept.pop()
    return (pair for pair in pairwise([*kept, last]) if pair[0] != pair[1])


def arrange(segments: Floats, merge: float) -> tuple[Floats, Ints, Ints, Floats]:
    """The vertices, the edges (m, 2), each edge's segment, and how far each vertex's points lay.

    `segments` are (n, 2, 2), and each has a length.
    """
    ends = segments.reshape(-1, 2)
    first, second = _near_pairs(segments, merge).T
    # Each stop is a segment and a point on it.
    owners, stops = [np.repeat(np.arange(len(segments)), 2)], [np.arange(len(ends))]
    touch = np.zeros(len(first), bool)
    for own, other in ((first, second), (second, first)):
        for end in (2 * other, 2 * other + 1):
            near = _distance(segments[own], ends[end]) <= merge
            owners.append(own[near])
            stops.append(end[near])
            touch |= near
    first, second = first[~touch], second[~touch]
    crosses, crossings = _crossings(segments[first], segments[second])
    owners += [first[crosses], second[crosses]]
    stops += [len(ends) + np.arange(len(crossings))] * 2
    points = np.vstack([ends, crossings])
    labels = _clusters(points, merge)
    count = int(labels.max()) + 1
    owner, vertex = np.divmod(
        np.unique(np.concatenate(owners) * count + labels[np.concatenate(stops)]), count
    )
    is_end = (labels[: len(ends)].reshape(-1, 2)[owner] == vertex[:, None]).any(axis=1)
    vertices = _placed(points, labels, segments[owner], vertex, is_end, merge)
    along = np.einsum("ij,ij->i", vertices[vertex], (segments[:, 1] - segments[:, 0])[owner])
    vertex = vertex[np.lexsort((along, owner))]
    same = owner[1:] == owner[:-1]
    moved = np.zeros(count)
    np.maximum.at(moved, labels, np.hypot(*(points - vertices[labels]).T))
    return vertices, np.column_stack([vertex[:-1], vertex[1:]])[same], owner[1:][same], moved


def _lengths(segments: Floats) -> Floats:
    return np.asarray(np.hypot(*(segments[:, 1] - segments[:, 0]).T))


def _spacing(segments: Floats) -> float:
    """That of a square grid with as much length on the same area."""
    return float(2 * np.ptp(segments, axis=(0, 1)).prod() / _lengths(segments).sum())


def _near_pairs(segments: Floats, merge: float) -> Ints:
    """Long segments are cut into pieces, so that each is compared only with those along it."""
    lengths, spacing = _lengths(segments), _spacing(segments)
    usual = max(float(np.median(lengths)), float(lengths.mean()) / 20)
    step = max(min(spacing, usual), merge, float(lengths.sum()) / MAX_ELEMENTS)
    counts = np.ceil(lengths / step).astype(np.intp)
    owner = np.repeat(np.arange(len(segments)), counts)
    share = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
    tree = KDTree(segments[owner, 0] + share[:, None] * (segments[:, 1] - segments[:, 0])[owner])
    low, high = owner[_pairs(tree, 1.001 * step + merge)].T
    keys = np.unique((low * len(segments) + high)[low != high])
    return np.column_stack(np.divmod(keys, len(segments)))


def _pairs(tree: KDTree, reach: float) -> Ints:
    # Counted in batches, so that a heap of strokes is refused before it has all been counted.
    count, batch = 0, 1000
    for start in range(0, tree.n, batch):
        count += tree.query_ball_point(
            tree.data[start : start + batch], reach, return_length=True
        ).sum()
        if count > 2 * MAX_PAIRS:
            raise ModelError(
                f"more than the limit of {MAX_PAIRS:,} pairs of strokes lie close together; "
                "remove repeated strokes, and any that lie far from the pattern"
            )
    return np.asarray(tree.query_pairs(reach, output_type="ndarray"), np.intp)


def _distance(segments: Floats, points: Floats) -> Floats:
    along, arm = segments[:, 1] - segments[:, 0], points - segments[:, 0]
    share = np.einsum("ij,ij->i", arm, along) / np.einsum("ij,ij->i", along, along)
    return np.asarray(np.hypot(*(arm - np.clip(share, 0, 1)[:, None] * along).T))


def _crossings(first: Floats, second: Floats) -> tuple[Ints, Floats]:
    def sides(line: Floats, other: Floats) -> Floats:
        along, arms = (line[:, 1] - line[:, 0])[:, None], other - line[:, :1]
        return np.asarray(along[..., 0] * arms[..., 1] - along[..., 1] * arms[..., 0])

    heights = sides(second, first)
    found = np.flatnonzero((heights.prod(axis=1) < 0) & (sides(first, second).prod(axis=1) < 0))
    start, end = heights[found].T
    share = (start / (start - end))[:, None]
    return found, first[found, 0] + share * (first[found, 1] - first[found, 0])


def _clusters(points: Floats, merge: float) -> Ints:
    """Many points may coincide, so each small cell takes part with one of its own."""
    cells = np.floor((points - points.min(axis=0)) / (_CELL * merge)) @ (1, 1j)
    _, chosen, cell = np.unique(cells, return_index=True, return_inverse=True)
    if len(chosen) > MAX_ELEMENTS:
        raise ModelError(f"the strokes meet in more than the limit of {MAX_ELEMENTS:,} points")
    pairs = _pairs(KDTree(points[chosen]), merge)
    graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), (len(chosen),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1][cell], np.intp)


def _placed(
    points: Floats, labels: Ints, lines: Floats, vertex: Ints, is_end: Bools, merge: float
) -> Floats:
    """Each vertex where its strokes' lines meet, so that one drawn too short bends no crease."""
    sums = np.column_stack([np.bincount(labels, own) for own in points.T])
    middles = sums / np.bincount(labels)[:, None]
    lengths = _lengths(lines)
    normals = (lines[:, 1] - lines[:, 0])[:, ::-1] * (1, -1) / lengths[:, None]
    weighted = normals * (np.where(is_end, 1, _THROUGH) * (lengths > merge))[:, None]
    offsets = np.einsum("ij,ij->i", normals, lines[:, 0] - middles[vertex])
    holds, pulls = np.zeros((len(middles), 2, 2)), np.zeros((len(middles), 2))
    np.add.at(holds, vertex, weighted[:, :, None] * normals[:, None])
    np.add.at(pulls, vertex, weighted * offsets[:, None])
    firmness, axes = np.linalg.eigh(holds)
    steps = np.einsum("ijk,ij->ik", axes, pulls) / np.maximum(firmness, _LEAST_HOLD)
    steps[(firmness < _LEAST_HOLD) | (np.abs(steps) > 2 * merge)] = 0
    return np.asarray(middles + np.einsum("ijk,ik->ij", axes, steps))
