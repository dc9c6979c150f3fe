"""Flat shapes with dark outlines. Their heights say which covers which, in every output."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, norm
from mbkin.output.scene.drawing._mesh import EMPTY, Mesh, fan, merge, stamp

Z = np.array([0.0, 0.0, 1.0])
# Widths are in radii of the skeleton: an outline, half a bar, and half a rod.
INK_WIDTH, BAR, ROD = 0.26, 0.85, 0.5
# Each level lies this many radii above the last; enough for ParaView to tell them apart.
_STOREY = 0.02
_CAP = np.linspace(-np.pi / 2, np.pi / 2, 11)


class Level(IntEnum):
    """A shape takes two: its outline lies at the level, and its filling just above."""

    SUPPORT = -8
    RAY = 1
    ROD = 2
    BAR = 6
    CYLINDER = 34
    BLOCK = 40
    PIN = 44
    ARROW = 50
    POLE = 54


def height(level: float, radius: float) -> float:
    return level * _STOREY * radius


def bands(
    start: Floats,
    end: Floats,
    half: float,
    item: Ints,
    carrier: Ints | None,
    kind: str,
    *,
    rounded: bool = True,
) -> Mesh:
    """Strips from `start` to `end` (n, 3); a rounded one with no length is a disc.

    `carrier` is (n,), or (n, 2) for the two ends.
    """
    length = norm(end - start)[:, None]
    along = np.where(length > 0, (end - start) / np.where(length > 0, length, 1.0), (1, 0, 0))
    cap = _CAP if rounded else _CAP[[0, -1]]
    arms = np.cos(cap)[:, None] * along[:, None] + np.sin(cap)[:, None] * cross(Z, along)[:, None]
    points = np.concatenate([start[:, None] - half * arms, end[:, None] + half * arms], axis=1)
    if carrier is not None and carrier.ndim == 2:
        carrier = carrier.repeat(len(cap), axis=1)
    return stamp(points, item, carrier, **{kind: fan(2 * len(cap))})


def outlined(
    start: Floats,
    end: Floats,
    half: float,
    level: int,
    radius: float,
    item: Ints,
    carrier: Ints | None = None,
    kind: str = "solids",
) -> Mesh:
    """Rounded strips. Those on one level run together, with one outline round them all."""
    outer = bands(start, end, (half + INK_WIDTH) * radius, item, carrier, "inks")
    inner = bands(start, end, half * radius, item, carrier, kind)
    return merge(
        [outer.at_height(height(level, radius)), inner.at_height(height(level + 1, radius))]
    )


def _spatial(points: ArrayLike) -> Floats:
    return np.insert(np.array(points, float), 2, 0.0, axis=-1)


# A glyph is a mesh about the origin, in radii.


def strokes(ends: ArrayLike, level: int, width: float = INK_WIDTH, kind: str = "inks") -> Mesh:
    """Straight strokes, each (2, 2). They overlap at their ends, which closes their corners."""
    start, end = _spatial(ends).swapaxes(0, 1)
    beyond = width / 2 * (end - start) / norm(end - start)[:, None]
    item = np.zeros(len(start), np.intp)
    mesh = bands(start - beyond, end + beyond, width / 2, item, None, kind, rounded=False)
    return mesh.at_height(height(level, 1.0))


def face(corners: ArrayLike, level: int, kind: str = "blanks") -> Mesh:
    """A convex polygon (n, 2) with its outline."""
    flat = np.array(corners, float)
    filling = stamp(_spatial(flat)[None], np.zeros(1, np.intp), None, **{kind: fan(len(flat))})
    rim = strokes(np.stack([flat, np.roll(flat, -1, axis=0)], axis=1), level + 1)
    return merge([filling.at_height(height(level, 1.0)), rim])


def ring(centre: ArrayLike, size: float, level: int, end: ArrayLike | None = None) -> Mesh:
    """A white disc with its outline; with an `end`, a slot."""
    at, to = _spatial(centre)[None], _spatial(centre if end is None else end)[None]
    return outlined(at, to, size, level, 1.0, np.zeros(1, np.intp), kind="blanks")


def hatched(left: float, right: float, y: float, side: float = -1.0) -> Mesh:
    """The ground: a line, with hatching on one side."""
    xs = np.linspace(left + 1.5, right, min(max(round((right - left) / 1.5), 2), 200))
    ticks = [[(x, y), (x - 1.5, y + 1.5 * side)] for x in xs.tolist()]
    line = strokes([[(left, y), (right, y)]], Level.SUPPORT + 2, 1.5 * INK_WIDTH)
    return merge([line, strokes(ticks, Level.SUPPORT + 2, 0.75 * INK_WIDTH)])


def placed(glyph: Mesh, at: Floats, up: Floats, radius: float, item: int, carrier: int) -> Mesh:
    """The glyph at a point, with its y axis along `up`."""
    if not glyph.cells:
        return EMPTY
    points = at + radius * glyph.points @ np.array([cross(up, Z), up, Z])
    return replace(glyph, points=points, item=glyph.item + item, carrier=glyph.carrier + carrier)
