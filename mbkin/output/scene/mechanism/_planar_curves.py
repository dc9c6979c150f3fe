"""Slots and the edges of outlines, as a textbook draws them."""

from __future__ import annotations

import numpy as np

from mbkin.geometry._rigid import cross, norm
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._mesh import EMPTY, Mesh, merge, unit
from mbkin.output.scene.drawing._pen import Level, Z
from mbkin.output.scene.mechanism._curves import Outline
from mbkin.output.scene.mechanism._member_ends import HINGE

# In radii, the ground's hatching.
_TICK = 1.5


def flat_symbol(outline: Outline, radius: float) -> Mesh:
    """A slot; or an edge, which on the ground is hatched. A solid outline is its body's rim."""
    start, end, count = outline.points[:-1], outline.points[1:], len(outline.points) - 1
    items, bodies = np.full(count, outline.joint), np.full(count, outline.body)
    if not outline.inside:
        level = Level.BLOCK if outline.body else Level.SUPPORT
        return pen.outlined(start, end, HINGE + 0.3, level, radius, items, bodies, "blanks")
    if outline.body:
        if outline.is_solid:
            return EMPTY
        edge = pen.bands(start, end, pen.INK_WIDTH * radius, items, bodies, "inks")
        return edge.at_height(pen.height(Level.BLOCK, radius))
    lengths = np.r_[0, norm(end - start).cumsum()]
    places = np.arange(0, lengths[-1], max(_TICK * radius, lengths[-1] / 600))
    chord = lengths.searchsorted(places, "right") - 1
    along = unit(end - start)[chord]
    feet = start[chord] + (places - lengths[chord])[:, None] * along
    tips = feet + _TICK * radius * (outline.inside * cross(Z, along) - along)
    ticks = pen.bands(
        feet, tips, 0.4 * pen.INK_WIDTH * radius, items[chord], None, "inks", rounded=False
    )
    edge = pen.bands(start, end, 0.75 * pen.INK_WIDTH * radius, items, None, "inks")
    return merge([edge, ticks]).at_height(pen.height(Level.SUPPORT + 2, radius))
