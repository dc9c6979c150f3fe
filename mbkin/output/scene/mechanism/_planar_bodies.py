"""Bars and plates with their outlines."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin.geometry._rigid import norm
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._layers import BODY_COLOURS
from mbkin.output.scene.drawing._mesh import Mesh
from mbkin.output.scene.drawing._pen import Level
from mbkin.output.scene.mechanism._skeleton import Skeleton


def flat_bodies(skeleton: Skeleton) -> Iterator[Mesh]:
    (ends, body, is_bar), radius = skeleton.edges, skeleton.radius
    start, end = ends.swapaxes(0, 1)
    # A pitch circle is the rim of its wheel.
    rim = ~is_bar
    for wheel in skeleton.wheels:
        is_on = np.isclose(norm(ends - wheel.centre), wheel.radius, atol=0).all(axis=1)
        rim &= ~(is_on & (body == wheel.body) & ~skeleton.shaped[body])
    half = 0.6 * pen.INK_WIDTH * radius
    rims = pen.bands(start[rim], end[rim], half, body[rim], body[rim], "inks")
    yield rims.at_height(pen.height(Level.RAY, radius))
    # Bars that cross lie on different levels, but welded ones share their outline.
    storey = skeleton.part[body] % len(BODY_COLOURS)
    for level in np.unique(storey[is_bar]).tolist():
        own = is_bar & (storey == level)
        at = Level.BAR + 2 * level
        yield pen.outlined(start[own], end[own], pen.BAR, at, radius, body[own], body[own])
    lone = skeleton.outline.of("dots")[:, 0]
    points, items = skeleton.outline.points[lone], skeleton.outline.item[lone]
    for particle, size in ((True, 1.45), (False, 2.2)):
        own = (skeleton.particle[items] == particle) & (items > 0)
        level = Level.CYLINDER - 4
        yield pen.outlined(points[own], points[own], size, level, radius, items[own], items[own])
