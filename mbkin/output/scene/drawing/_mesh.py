"""Points, lines and triangles, made for many items at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import norm, perpendiculars
from mbkin.sparse._groups import bounds, ranges

# The kinds of cell, with their numbers of corners. Solids are opaque and sheets translucent, in
# their item's colour. Inks are dark and blanks white: they make the symbols of the plane.
CORNERS = {"dots": 1, "lines": 2, "solids": 3, "sheets": 3, "inks": 3, "blanks": 3}
# A dash takes this share of its period.
_DASH, _MOST_DASHES = 0.65, 120
# Two corners of a triangle are in one spot if their side is this share of the longest, or less.
_DEGENERATE = 1e-6


@dataclass(frozen=True)
class Mesh:
    """Each point belongs to an `item` of its layer, and rides on the body `carrier`.

    The corners of a cell all belong to one item. `cells` holds no empty arrays.
    """

    points: Floats
    item: Ints
    carrier: Ints
    cells: dict[str, Ints]

    def moved(self, displacements: Floats) -> Mesh:
        """The mesh after the bodies' displacements (bodies, 4, 4)."""
        matrix = self._by_carrier
        points = matrix @ displacements[: matrix.shape[1] // 4, :3].mT.reshape(-1, 3)
        return Mesh(points, self.item, self.carrier, self.cells)

    @cached_property
    def _by_carrier(self) -> csr_array:
        """(points, 4 * bodies): homogeneous coordinates, so that one product moves all points."""
        entries = np.column_stack([self.points, np.ones(len(self.points))]).ravel()
        columns = (4 * self.carrier[:, None] + np.arange(4)).ravel()
        shape = len(self.points), 4 * (int(self.carrier.max(initial=0)) + 1)
        return csr_array((entries, columns, np.arange(0, len(entries) + 1, 4)), shape)

    @cached_property
    def box(self) -> Floats:
        """(2, 3): the least and the greatest coordinates."""
        coordinates = np.ascontiguousarray(self.points.T)
        return np.array([coordinates.min(axis=1), coordinates.max(axis=1)])

    def of(self, kind: str) -> Ints:
        """The cells of a kind, of which there may be none."""
        return self.cells.get(kind, np.zeros((0, CORNERS[kind]), np.intp))

    def at_height(self, z: float) -> Mesh:
        """Pressed flat. In a drawing of the plane, what is higher covers what is lower."""
        return replace(self, points=np.insert(self.points[:, :2], 2, z, axis=1))

    def tidied(self) -> Mesh:
        """Without the triangles that have two corners in one spot."""
        cells = dict(self.cells)
        for kind, rows in self.cells.items():
            if rows.shape[1] == 3:
                corners = self.points.take(rows.T, axis=0)
                sides = norm(corners - corners[[2, 0, 1]])
                cells[kind] = rows[sides.min(axis=0) > _DEGENERATE * sides.max(axis=0)]
        return replace(self, cells={kind: rows for kind, rows in cells.items() if len(rows)})

    def only(self, kept: Bools) -> Mesh:
        """The part that the points in `kept` span."""
        index = np.cumsum(kept) - 1
        cells = {kind: rows[kept[rows].all(axis=1)] for kind, rows in self.cells.items()}
        cells = {kind: index[rows] for kind, rows in cells.items() if len(rows)}
        return Mesh(self.points[kept], self.item[kept], self.carrier[kept], cells)

    def split(self, group: Ints, count: int) -> list[tuple[Ints, Mesh]]:
        """For each of `count` groups of points: their rows here, and the part that they span."""
        order, starts = (
            np.argsort(group, kind="stable"),
            bounds(np.bincount(group, minlength=count)),
        )
        index = np.empty_like(order)
        index[order] = np.arange(len(order)) - starts[group[order]]
        cells: list[dict[str, Ints]] = [{} for _ in range(count)]
        for kind, rows in self.cells.items():
            owner = group[rows[:, 0]]
            renumbered = index[rows[np.argsort(owner, kind="stable")]]
            ends = pairwise(bounds(np.bincount(owner, minlength=count)).tolist())
            for own, (start, end) in zip(cells, ends, strict=True):
                if start < end:
                    own[kind] = renumbered[start:end]
        return [
            (rows, Mesh(self.points[rows], self.item[rows], self.carrier[rows], own))
            for rows, own in zip(np.split(order, starts[1:-1]), cells, strict=True)
        ]


EMPTY = Mesh(np.zeros((0, 3)), np.zeros(0, np.intp), np.zeros(0, np.intp), {})


def merge(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh that holds them all."""
    meshes = [EMPTY, *meshes]
    blocks: dict[str, list[Ints]] = {}
    start = 0
    for mesh in meshes:
        for kind, rows in mesh.cells.items():
            blocks.setdefault(kind, []).append(rows + start)
        start += len(mesh.points)
    return Mesh(
        np.concatenate([mesh.points for mesh in meshes]),
        np.concatenate([mesh.item for mesh in meshes]),
        np.concatenate([mesh.carrier for mesh in meshes]),
        {kind: np.concatenate(blocks[kind]) for kind in CORNERS if kind in blocks},
    )


def stamp(points: Floats, item: Ints, carrier: Ints | None = None, **pattern: ArrayLike) -> Mesh:
    """Copies of one pattern of cells on points (copies, corners, 3).

    `carrier` is (copies,) or (copies, corners); without it the copies ride on the ground.
    """
    copies, corners = points.shape[:2]
    if not copies:
        return EMPTY
    bodies = np.zeros(copies, np.intp) if carrier is None else carrier
    starts = corners * np.arange(copies)[:, None, None]
    return Mesh(
        points.reshape(-1, 3),
        np.repeat(item, corners),
        np.broadcast_to(bodies.reshape(copies, -1), (copies, corners)).ravel(),
        {
            kind: (starts + np.asarray(rows)).reshape(-1, CORNERS[kind])
            for kind, rows in pattern.items()
        },
    )


def dots(points: Floats, item: Ints, carrier: Ints | None = None) -> Mesh:
    return stamp(points[:, None], item, carrier, dots=[[0]])


def lines(start: Floats, end: Floats, item: Ints, carrier: Ints | None = None) -> Mesh:
    return stamp(np.stack([start, end], axis=1), item, carrier, lines=[[0, 1]])


def dashes(start: Floats, end: Floats, period: float, item: Ints) -> Mesh:
    """Broken lines. ParaView has no such style, so the gaps are cut out."""
    count = np.clip(np.rint(norm(end - start) / period), 1, _MOST_DASHES).astype(np.intp)
    row = np.repeat(np.arange(len(count)), count)
    stride = ((end - start) / (count[:, None] - 1 + _DASH))[row]
    first = start[row] + ranges(0 * count, count)[:, None] * stride
    return lines(first, first + _DASH * stride, item[row])


def fan(count: int) -> list[tuple[int, int, int]]:
    """The triangles of a convex polygon."""
    return [(0, k, k + 1) for k in range(1, count - 1)]


def plate(points: Floats, body: int, triangles: ArrayLike | None = None) -> Mesh:
    """A sheet with its rim through `points` (n, 3). Without `triangles`, it is convex."""
    count, own = len(points), np.array([body])
    rim = [(k, (k + 1) % count) for k in range(count)]
    sheets = fan(count) if triangles is None else triangles
    return stamp(points[None], own, own, lines=rim, sheets=sheets)


class Profile(NamedTuple):
    """The outline of a solid of revolution with `sides` sides, from tip to tip.

    Each row is (0 at the start or 1 at the end, shift along the axis, radius), in radii.
    """

    sides: int
    rows: tuple[tuple[float, float, float], ...]


_ARC = [(float(-np.cos(angle)), float(np.sin(angle))) for angle in np.linspace(0, np.pi, 9)]
BALL = Profile(14, tuple((0, shift, radius) for shift, radius in _ARC))
BAR = Profile(12, ((0, -1, 0), (0, -0.7, 0.7), (0, 0, 1), (1, 0, 1), (1, 0.7, 0.7), (1, 1, 0)))
BARREL = Profile(16, ((0, 0, 0), (0, 0, 1), (1, 0, 1), (1, 0, 0)))
BOX = Profile(4, BARREL.rows)
PYRAMID = Profile(4, ((0, 0, 0), (0, 0, 1), (1, 0, 0)))
CONE = Profile(8, PYRAMID.rows)


def revolve(
    profile: Profile,
    start: Floats,
    end: Floats,
    radius: float | Floats,
    item: Ints,
    carrier: Ints | None = None,
) -> Mesh:
    """Solids from `start` to `end` (n, 3). `carrier` is (n,), or (n, 2) for the two ends."""
    if not len(start):
        return EMPTY
    sides, rings = profile.sides, len(profile.rows) - 2
    rows = np.repeat(profile.rows, [1, *[sides] * rings, 1], axis=0)
    angle = (np.arange(len(rows)) + 0.5) * 2 * np.pi / sides
    local = np.stack([rows[:, 1], rows[:, 2] * np.cos(angle), rows[:, 2] * np.sin(angle)], axis=1)
    axis = unit(end - start)
    basis = np.stack([axis, *perpendiculars(axis)], axis=1) * np.reshape(radius, (-1, 1, 1))
    at_end = rows[:, 0].astype(np.intp)
    points = np.stack([start, end], axis=1)[:, at_end] + local @ basis
    if carrier is not None and carrier.ndim == 2:
        carrier = carrier[:, at_end]
    # With each tip counted as a ring of one repeated point, the surface is a grid of quads.
    grid = np.clip(np.arange(1 - sides, len(rows) + sides - 1), 0, len(rows) - 1).reshape(-1, sides)
    beside = np.roll(grid, -1, axis=1)
    lower = np.stack([grid[1:-1], beside[1:-1], beside[2:]], axis=-1)
    upper = np.stack([grid[:-2], beside[1:-1], grid[1:-1]], axis=-1)
    return stamp(points, item, carrier, solids=np.concatenate([lower, upper]).reshape(-1, 3))


def arrows(start: Floats, end: Floats, head: float, item: Ints) -> Mesh:
    """Lines with cones, whose length is `head` unless the arrow is short."""
    length = np.minimum(head, 0.45 * norm(end - start))
    neck = end - length[:, None] * unit(end - start)
    return merge([lines(start, neck, item), revolve(CONE, neck, end, 0.35 * length, item)])


def unit(vectors: Floats) -> Floats:
    """The directions of vectors; z for a zero vector."""
    length = norm(vectors)[..., None]
    return np.where(length > 0, vectors / np.where(length > 0, length, 1.0), (0.0, 0.0, 1.0))
