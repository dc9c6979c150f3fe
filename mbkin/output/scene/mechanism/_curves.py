"""The slots, tracks and outlines of the joints on curves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, norm
from mbkin.model.curves._curve import Curve, pieces_of
from mbkin.model.joints._curved import Contact
from mbkin.output.scene.drawing._mesh import Mesh, lines

# A chord turns by at most this angle, and there are so many more for the whole length.
_CHORD_TURN, _CHORDS = 0.1, 24
# A line with no ends is drawn this many times as long as what touches it is wide.
_FACE = 0.9


class Outline(NamedTuple):
    """`points` (n, 3) of the curve that a `body` has in a `joint`. A closed one ends at its start.

    The body's material lies to the left if `inside` is 1, to the right if it is -1, and on both
    sides of a slot. A solid outline encloses its material.
    """

    joint: int
    body: int
    points: Floats
    inside: float
    is_solid: bool


def curve_outlines(tables: Tables) -> Iterator[Outline]:
    for edge in tables.joints_that(lambda kind: kind.courses()).tolist():
        joint, kind = tables.joints[edge], tables.kinds[tables.kind[edge]]
        curves = kind.outlines(joint)
        sides = (-kind.side, kind.side * kind.way) if isinstance(kind, Contact) else (0.0,)
        reach = _FACE * (max(pieces_of(curve).extent for curve in curves) or tables.size) / 2
        for curve, body, inside in zip(curves, (tables.a, tables.b), sides, strict=False):
            points = _points(curve, np.array(joint.point), reach)
            area = cross(points[:-1] - points[0], points[1:] - points[0])[:, 2].sum()

            yield Outline(edge, int(body[edge]), points, inside, curve.closed and area * inside > 0)


def _points(curve: Curve, near: Floats, reach: float) -> Floats:
    pieces = pieces_of(curve)
    if pieces.is_line:
        return curve.point(curve.nearest(near) + np.array([-reach, reach]))
    places, series = pieces.samples
    turns = np.r_[0, norm(np.diff(series[:, 1, :3], axis=0)).cumsum()]
    chord = (turns / _CHORD_TURN + _CHORDS * places / pieces.length).astype(np.intp)
    return series[np.r_[np.unique(chord[:-1], return_index=True)[1], len(places) - 1], 0, :3]


def plain_lines(outline: Outline) -> Mesh:
    count = len(outline.points) - 1
    items, bodies = np.full(count, outline.joint), np.full(count, outline.body)
    return lines(outline.points[:-1], outline.points[1:], items, bodies)
