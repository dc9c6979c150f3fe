"""A line load as a row of arrows onto its member, under a line through their tails."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, dot, move_point, norm, perpendiculars
from mbkin.model._items import Load
from mbkin.model._members import line_ends
from mbkin.output.document._figures import short_figure
from mbkin.output.scene.drawing._layers import ORANGE, Drawing, Label
from mbkin.output.scene.drawing._mesh import arrows, lines, merge, unit
from mbkin.output.scene.drawing._pen import Z
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.sparse._groups import ranges

# The longest arrow and the room between arrows, as shares of the skeleton's unit.
_LONGEST, _SPACING = 0.09, 0.055


def draw_line_loads(skeleton: Skeleton, loads: list[Load], pose: Floats | None) -> Drawing:
    tables, items = skeleton.tables, np.arange(len(loads))
    body = np.array([tables.body(str(load.body)) for load in loads])
    ends = np.array(
        [
            line_ends(load, tables.bodies[k], tables.nodes)
            for load, k in zip(loads, body.tolist(), strict=True)
        ]
    )
    ends = ends if pose is None else move_point(pose[body, None], ends)
    vectors = np.array([(load.vector, load.end_vector) for load in loads])
    sizes = norm(vectors)
    spans = vectors / (sizes.max() or 1) * _LONGEST * skeleton.unit
    way, along = unit(spans.sum(axis=1)), unit(ends[:, 1] - ends[:, 0])
    # A load along its member would hide in it, so it is drawn beside it.
    beside = np.abs(dot(way, along))[:, None] > 0.95
    aside = cross(Z, along) if skeleton.planar else perpendiculars(along)[0]
    ends = ends + 2 * skeleton.radius * np.where(beside, 1.5 * aside, -way)[:, None]
    counts = 2 + (norm(ends[:, 1] - ends[:, 0]) / (_SPACING * skeleton.unit)).astype(np.intp)
    row = np.repeat(items, counts)
    share = (ranges(0 * counts, counts) / (counts - 1)[row])[:, None]
    tips, lengths = (each[row, 0] * (1 - share) + each[row, 1] * share for each in (ends, spans))
    tails, has_arrow = ends - spans, lengths.any(axis=1)
    heads = arrows(
        (tips - lengths)[has_arrow], tips[has_arrow], 0.022 * skeleton.unit, row[has_arrow]
    )
    mesh = skeleton.on_top(merge([heads, lines(tails[:, 0], tails[:, 1], items)]))
    labels = [
        Label(
            " to ".join(dict.fromkeys(map(short_figure, sizes[k]))), tails[k].mean(axis=0), ORANGE
        )
        for k in (() if skeleton.large else items.tolist())
    ]
    names, values = [load.name for load in loads], {"body": body, "vector": vectors.mean(axis=1)}
    return Drawing(mesh, names, np.full(len(loads), ORANGE), values, labels=labels)
