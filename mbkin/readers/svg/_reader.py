"""Read a crease pattern that is drawn as SVG, in the colours of Origami Simulator."""

from __future__ import annotations

import cmath
from pathlib import Path

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.model._checks import as_vector, checked_number
from mbkin.model._items import Shape
from mbkin.readers.fold._angles import note_pose, start_folded
from mbkin.readers.fold._edges import Edge
from mbkin.readers.fold._faces import sides
from mbkin.readers.fold._sheet import add_sheet
from mbkin.readers.parsing._options import checked_choice, checked_flag
from mbkin.readers.parsing._transforms import pose
from mbkin.readers.rig._rig import Rig
from mbkin.readers.svg._pattern import pattern_of
from mbkin.readers.svg._regions import one_ring
from mbkin.readers.svg._strokes import read_strokes

# In radians: a corner that turns inwards by less would not be seen.
_DENT = 0.01


def read_svg(
    path: Path,
    /,
    *,
    fold: object = 0.0,
    flat_edges: object = "rigid",
    merge: object = None,
    floating: object = False,
) -> Rig:
    rigid = "F" if checked_choice(flat_edges, "flat_edges", "rigid", "hinge") == "rigid" else ""
    part = checked_number(fold, "fold")
    distance = None if merge is None else checked_number(merge, "merge")
    if distance is not None and distance < 0:
        raise ModelError(f"merge is a distance in the drawing's units, and not {merge!r}")
    rig = Rig(path.stem, path, outlined=True)
    pattern = pattern_of(rig, read_strokes(rig), distance)
    # Numbered as one reads, whatever the order of the strokes.
    used = sorted({v for face in pattern.faces for ring in face for v in ring})
    rows = np.round(pattern.points[used] / np.ptp(pattern.points[used]), 4)
    order = [used[k] for k in np.lexsort((rows[:, 0], -rows[:, 1]))]
    number = {v: index for index, v in enumerate(order)}
    points = np.column_stack([pattern.points[order], np.zeros(len(order))])
    rings = [[[number[v] for v in ring] for ring in face] for face in pattern.faces]
    faces = sorted((one_ring(points, face) for face in rings), key=sorted)
    pairs = sorted({(min(s), max(s)) for face in rings for ring in face for s in sides(ring)})
    edges = {}
    for index, (u, v) in enumerate(pairs):
        stroke = pattern.graph.edges[order[u], order[v]]["stroke"]
        angle = stroke.angle if part else None
        edges[frozenset((u, v))] = Edge(f"edge{index}", stroke.letter, angle)
    sheet = add_sheet(rig, points, faces, edges, rigid)
    _draw_and_anchor(rig, points, faces, checked_flag(floating, "floating"))
    if part:
        start_folded(rig, sheet, part)
    else:
        note_pose(rig, sheet)
    return rig


def _draw_and_anchor(rig: Rig, points: Floats, faces: list[list[int]], floating: bool) -> None:
    xy = (points[:, 0] + 1j * points[:, 1]).tolist()
    for link, face in zip(rig.links, faces, strict=True):
        steps = [xy[v] - xy[u] for u, v in sides(face)]
        # A body without a shape is drawn as the hull of its nodes.
        if any(cmath.phase(after * before.conjugate()) < -_DENT for before, after in sides(steps)):
            link.visuals.append(Shape("", "polygon", tuple(map(as_vector, points[face]))))
    rig.anchor(rig.links, floating)
    for weld in (joint for joint in rig.connections if joint.a is rig.ground):
        # The drawing's origin may lie far from the sheet.
        weld.frame_a = weld.frame_b = pose(next(iter(weld.b.marks.values())))
