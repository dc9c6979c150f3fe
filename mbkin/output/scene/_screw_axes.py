"""Screw axes as Boungard and Wackerfuss draw them: a line, tied to its bodies by triangles."""

from __future__ import annotations

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, dot, norm, perpendiculars
from mbkin.geometry._screws import Screw
from mbkin.output.scene._layers import Drawing
from mbkin.output.scene._mesh import Mesh, arrows, dots, lines, merge, stamp, unit
from mbkin.output.scene._skeleton import Skeleton

# An axis is far when it passes all of its bodies at more than this many sizes.
REACH = 2.0
_Z = np.array([0.0, 0.0, 1.0])


class AxisSymbols:
    """The screws of the bodies `pairs[:, 0]` against the bodies `pairs[:, 1]`."""

    def __init__(self, skeleton: Skeleton, pairs: Ints, colour: int, *, solid: bool) -> None:
        self._skeleton, self.pairs = skeleton, pairs
        self._colours = np.full(len(pairs), colour)
        names = skeleton.body_names
        self._names = [f"{names[a]} / {names[b]}" if b else names[a] for a, b in pairs.tolist()]
        # Seen from above, the poles of a planar model must not hide inside its pins.
        self._height = 5 * skeleton.radius if solid else 0.0

    def draw(self, screws: Screw, anchors: Floats) -> Drawing:
        """`anchors` (bodies, 3) are the bodies' middles in this pose."""
        # The ground has no middle to tie an axis to.
        ends = anchors[np.where(self.pairs > 0, self.pairs, self.pairs[:, ::-1])]
        slides = np.isinf(screws.pitch)
        turns = (screws.magnitude > 0) & ~slides
        far = np.zeros(len(ends), dtype=bool)
        axes, far[turns] = self._axes(np.flatnonzero(turns), screws, ends[turns])
        mesh = merge([axes, self._translations(np.flatnonzero(slides), screws, ends[slides])])
        values = {
            "body": self.pairs[:, 0],
            "relative_to": self.pairs[:, 1],
            # An infinite value would spoil the range of a colour map.
            "pitch": np.where(slides, np.nan, screws.pitch),
            "magnitude": screws.magnitude,
            "direction": screws.direction,
            "point": screws.point,
            "translation": slides.astype(np.intp),
            "far": far.astype(np.intp),
        }
        return Drawing(mesh, self._names, self._colours, values)

    def _axes(self, items: Ints, screws: Screw, ends: Floats) -> tuple[Mesh, Bools]:
        skeleton = self._skeleton
        direction, point = screws.direction[items], screws.point[items]
        along = dot(ends - point[:, None], direction[:, None])
        feet = point[:, None] + along[..., None] * direction[:, None]
        far = norm(feet - ends).min(axis=1) > REACH * skeleton.size
        # A far axis gets no line. Its triangle is turned round, and points at it from the body.
        ends[far], feet[far] = ends[far] + 0.3 * skeleton.unit * unit(feet - ends)[far], ends[far]
        base = triangle_base(screws.pitch[items], skeleton.unit)
        ties = self._ties(items, ends, feet, direction, base)
        items, direction, point, along = items[~far], direction[~far], point[~far], along[~far]
        relative = self.pairs[items, 1:] > 0
        if skeleton.planar:
            # A body's own pole is the larger dot, so the relative one lies above it.
            lift = self._height * _Z * np.where(relative, 1.6, 1.0)
            stems = [lines(point - lift, point + lift, items)] if self._height else []
            return merge([ties, dots(point + lift, items), *stems]), far
        # Where a body's own axis and a relative one coincide, the blue one shows at the ends.
        widest = (skeleton.radii[self.pairs[items]] * (self.pairs[items] > 0)).max(axis=1)
        beyond = np.maximum(0.3 * skeleton.unit, 1.25 * widest)[:, None] * np.where(
            relative, 1, 1.3
        )
        start = point + (along.min(axis=1, keepdims=True) - beyond) * direction
        end = point + (along.max(axis=1, keepdims=True) + beyond) * direction
        return merge([ties, lines(start, end, items)]), far

    def _translations(self, items: Ints, screws: Screw, ends: Floats) -> Mesh:
        length = self._skeleton.unit
        direction, speed = screws.direction[items], screws.magnitude[items, None]
        start = ends.mean(axis=1)
        lift = self._height * _Z * self._skeleton.planar
        end = start + length * (0.08 + 0.17 * speed / speed.max(initial=0.0)) * direction
        between = (self.pairs[items] > 0).all(axis=1)
        feet = np.repeat(start[between, None], 2, axis=1)
        base = triangle_base(np.zeros(len(feet)), length)
        ties = self._ties(items[between], ends[between], feet, direction[between], base)
        return merge([ties, arrows(start + lift, end + lift, 0.07 * length, items)])

    def _ties(
        self, items: Ints, ends: Floats, feet: Floats, direction: Floats, base: Floats
    ) -> Mesh:
        """Triangles with their tips at `ends` (n, 2, 3) and their bases at `feet`."""
        skeleton = self._skeleton
        row, side = np.nonzero(self.pairs[items] > 0)
        tip, foot, direction = ends[row, side], feet[row, side], direction[row]
        # Where the axis runs through the body's middle, the triangle still needs a height.
        least = 0.04 * skeleton.unit
        arm = tip - foot
        height = norm(arm if skeleton.planar else cross(arm, direction))
        aside = perpendiculars(np.broadcast_to(_Z, arm.shape) if skeleton.planar else direction)[0]
        outward = np.where((height > 1e-6 * least)[:, None], unit(arm), aside)
        tip = tip + np.maximum(least - height, 0.0)[:, None] * outward
        half = base[row, None] / 2 * (0.42 * cross(outward, _Z) if skeleton.planar else direction)
        corners = np.stack([tip, foot - half, foot + half], axis=1)
        # A triangle that lay exactly in a plate, or in one of the other colour, would be lost.
        rank = np.where((self.pairs[items[row]] > 0).all(axis=1), 2.0, 1.0)[:, None]
        if skeleton.planar:
            corners -= 0.25 * self._height * rank[:, None] * _Z
        else:
            corners[:, 0] += 0.001 * skeleton.unit * rank * cross(outward, direction)
        return stamp(corners, items[row], sheets=[[0, 1, 2]])


def triangle_base(pitch: Floats, length: float) -> Floats:
    """Grows with the pitch, at first in proportion, from a least width up to a limit."""
    return length * (0.06 + 0.5 * np.abs(pitch) / (np.abs(pitch) + length))
