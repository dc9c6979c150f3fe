"""A step of a planar scene, painted from the lowest shape to the highest."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from mbkin.output.figures._paths import (
    CLEAR,
    POINTS_PER_PIXEL,
    Strokes,
    areas,
    curves,
    rgba,
    thinning,
)
from mbkin.output.scene.drawing._layers import Drawing, styles
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.sparse._groups import split_by

# At one height, lines lie over faces.
_KINDS = "sheets", "solids", "inks", "blanks", "lines"


def flat_strokes(drawings: Mapping[str, Drawing], skeleton: Skeleton) -> Strokes:
    rows = []
    for layer, drawing in drawings.items():
        mesh, style = drawing.mesh, styles(planar=True)[layer]
        for rank, kind in enumerate(_KINDS):
            cells, colours = mesh.of(kind), drawing.cell_colours(kind)
            heights = np.rint(mesh.points[cells[:, 0], 2] / skeleton.radius * 1000)
            looks, group = np.unique(np.c_[heights, colours], axis=0, return_inverse=True)
            width = POINTS_PER_PIXEL * style.line_width * thinning(len(cells))
            groups = split_by(group.ravel(), len(looks)) if len(looks) else []
            for (height, colour), own in zip(looks.astype(int).tolist(), groups, strict=True):
                paint = rgba(colour, style.opacity if kind == "sheets" else 1.0)
                if kind == "lines":
                    paths, look = curves(mesh.points[:, :2], cells[own]), (CLEAR, paint, width)
                else:
                    paths, look = areas(mesh.points[:, :2], cells[own]), (paint, CLEAR, 0.0)
                rows += [((height, rank), path, *look) for path in paths]
    rows.sort(key=lambda row: row[0])
    faces, edges = (np.reshape([row[k] for row in rows], (-1, 4)) for k in (2, 3))
    return Strokes([row[1] for row in rows], faces, edges, np.array([row[4] for row in rows]))
