"""A step of a spatial scene, projected and painted from the back to the front.

Long shapes are cut into slices of depth, so that the order is right however they cross. Sheets
are left whole, since a cut in something translucent would show.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, dot
from mbkin.output.figures._paths import POINTS_PER_PIXEL, Strokes, areas, rgba, thinning
from mbkin.output.scene.drawing._layers import LAYERS, RIMMED, Drawing
from mbkin.output.scene.drawing._mesh import unit
from mbkin.output.scene.mechanism._skeleton import Skeleton
from mbkin.sparse._groups import ranges, split_by

# The thinnest slice, in radii of a bar, and the number of slices that a picture may take for it.
_SLICE, _MOST_SLICES = 0.6, 7000
# Beyond so many triangles, sheets are small enough to be sorted as the solids are.
_MOST_SHEETS = 600
_LIGHT = unit(np.array([-0.35, 0.55, 0.75]))
# Smoothing leaves hairlines between faces, unless each has a rim this wide, in points.
_SEAM = 0.3
_RIM = 0.6


class Faces(NamedTuple):
    """Triangles (n, 3, 3) as the camera sees them. A line is a triangle with two equal corners."""

    corners: Floats
    faces: Floats
    edges: Floats
    widths: Floats


def shaded(colours: Floats, corners: Floats) -> Floats:
    """Both sides of a face are lit alike."""
    normals = unit(_normals(corners))
    light = 0.55 + 0.5 * np.maximum(np.sign(normals[:, 2]) * (normals @ _LIGHT), 0)
    return np.column_stack([np.minimum(colours[:, :3] * light[:, None], 1), colours[:, 3]])


def spatial_strokes(drawings: Mapping[str, Drawing], skeleton: Skeleton, basis: Floats) -> Strokes:
    is_whole = sum(len(each.mesh.of("sheets")) for each in drawings.values()) <= _MOST_SHEETS
    parts = [_faces(layer, each, skeleton, basis, is_whole) for layer, each in drawings.items()]
    none = Faces(np.zeros((0, 3, 3)), np.zeros((0, 4)), np.zeros((0, 4)), np.zeros(0))
    every = [none, *(faces for own in parts for faces in own)]
    corners, faces, edges, widths = map(np.concatenate, zip(*every, strict=True))
    depth = np.ptp(corners[..., 2], axis=1)
    thickness = max(_SLICE * skeleton.radius, depth.sum() / max(_MOST_SLICES, 2 * len(depth)))
    thickness = np.inf if skeleton.large and not skeleton.shaped.any() else thickness
    pieces, row = _sliced(corners, thickness)
    middles = (pieces.sum(axis=1) - pieces[:, 2]) / 4
    keys = middles[:, 2].copy()
    paths = [Path(piece) for piece in pieces[:, [0, 1, 2, 3, 4, 0], :2]]
    if skeleton.large:
        keys += np.where(faces[row, 3] == 0, 0.1 * skeleton.unit, 0.0)
    else:
        # A line that runs inside a bar would show through it here and there.
        keys -= 1.5 * thickness * (faces[row, 3] == 0)
    if skeleton.given.from_files:
        # A mesh's triangles may face either way, so those that seem to face away are kept, behind.
        keys -= 3 * thickness * (_facing(corners) < 0)[row]
    faces, edges, widths = faces[row], edges[row], widths[row]
    sheets = list(_sheets(drawings, basis, skeleton.size)) if is_whole else []
    sheets.sort(key=lambda sheet: sheet.depth)
    keys = _beside(sheets, middles, keys, skeleton.radius)
    paths += [sheet.path for sheet in sheets]
    order = np.argsort(np.r_[keys, [sheet.depth for sheet in sheets]], kind="stable")
    colours = np.reshape([sheet.colour for sheet in sheets], (-1, 4))
    rims = np.array([sheet.rim for sheet in sheets])
    return Strokes(
        [paths[k] for k in order.tolist()],
        np.concatenate([faces, colours])[order],
        np.concatenate([edges, np.column_stack([colours[:, :3], rims > 0])])[order],
        np.r_[widths, rims][order],
    )


def _normals(corners: Floats) -> Floats:
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _facing(corners: Floats) -> Floats:
    return _normals(corners)[:, 2]


def _faces(
    layer: str, drawing: Drawing, skeleton: Skeleton, basis: Floats, is_whole: bool
) -> Iterator[Faces]:
    mesh, style = drawing.mesh, LAYERS[layer]
    points = mesh.points @ basis.T
    for kind in ("solids",) if is_whole else ("solids", "sheets"):
        corners, colours = points[mesh.of(kind)], drawing.cell_colours(kind)
        seen = (_facing(corners) > 0) | skeleton.given.from_files | (kind == "sheets")
        # The many panels of a large model show their folds best if they are opaque.
        opacity = style.opacity if kind == "sheets" and layer != "bodies" else 1.0
        paint = shaded(rgba(colours[seen], opacity), corners[seen])
        yield Faces(corners[seen], paint, paint, np.full(len(paint), _SEAM * (opacity == 1)))
    # The lines of small models' bodies lie inside their bars.
    if layer != "bodies" or skeleton.large:
        ends, paint = mesh.of("lines"), rgba(drawing.cell_colours("lines"))
        paint[:, :3] *= 0.45 if layer == "bodies" and "sheets" in mesh.cells else 1.0
        width = POINTS_PER_PIXEL * style.line_width * thinning(len(ends))
        yield Faces(points[ends[:, [0, 1, 1]]], 0 * paint, paint, np.full(len(ends), width))


def _sliced(corners: Floats, thickness: float) -> tuple[Floats, Ints]:
    """Polygons (pieces, 5, 3), some of whose corners coincide, and the triangle of each."""
    corners = np.take_along_axis(corners, corners[..., 2].argsort(axis=1)[..., None], axis=1)
    first = np.floor(corners[:, 0, 2] / thickness)
    is_long = np.ptp(corners[..., 2], axis=1) > thickness
    counts = np.where(is_long, np.floor(corners[:, 2, 2] / thickness) - first + 1, 1).astype(
        np.intp
    )
    row = np.repeat(np.arange(len(corners)), counts)
    (back, middle, front), cut = corners[row].swapaxes(0, 1), np.flatnonzero(is_long[row])
    pieces = np.stack([back, back, middle, front, front], axis=1)
    back, middle, front = back[cut], middle[cut], front[cut]
    slab = (first[row] + ranges(0 * counts, counts))[cut]
    low, high = (np.clip(k * thickness, back[:, 2], front[:, 2]) for k in (slab, slab + 1))

    def between(start: Floats, end: Floats, depth: Floats) -> Floats:
        rise = end[:, 2] - start[:, 2]
        share = (depth - start[:, 2]) / np.where(rise > 0, rise, 1.0)
        return np.asarray(start + share[:, None] * (end - start))

    def bent(depth: Floats) -> Floats:
        before = (depth < middle[:, 2])[:, None]
        return np.where(before, between(back, middle, depth), between(middle, front, depth))

    outline = between(back, front, low), bent(low), bent(np.clip(middle[:, 2], low, high))
    pieces[cut] = np.stack([*outline, bent(high), between(back, front, high)], axis=1)
    return pieces, row


class _Sheet(NamedTuple):
    path: Path
    colour: Floats
    corners: Floats
    depth: float
    rim: float


def _sheets(drawings: Mapping[str, Drawing], basis: Floats, size: float) -> Iterator[_Sheet]:
    """One for each flat side of an item."""
    for layer, drawing in drawings.items():
        cells, points = drawing.mesh.of("sheets"), drawing.mesh.points @ basis.T
        if not len(cells):
            continue
        corners = points[cells]
        normals = unit(_normals(corners))
        normals *= np.copysign(1.0, normals[:, 2:])
        planes = np.c_[normals, dot(normals, corners[:, 0] - points[0]) / size]
        keys = np.c_[drawing.mesh.item[cells[:, 0]], np.rint(200 * planes + 0.123)]
        sides, group = np.unique(keys, axis=0, return_inverse=True)
        colours = rgba(drawing.cell_colours("sheets"), LAYERS[layer].opacity)
        colours = shaded(colours, corners) if layer == "bodies" else colours
        for own in split_by(group.ravel(), len(sides)):
            for path in areas(points[:, :2], cells[own]):
                depth, rim = corners[own, :, 2].mean(), _RIM * (layer in RIMMED)
                yield _Sheet(path, colours[own[0]], corners[own], depth, rim)


def _beside(sheets: list[_Sheet], middles: Floats, keys: Floats, radius: float) -> Floats:
    """The keys, changed so that each piece comes on its own side of the sheets that it meets."""
    least, most = np.full(len(keys), -np.inf), np.full(len(keys), np.inf)
    for sheet in sheets:
        flat = sheet.corners[..., :2].reshape(-1, 2)
        near = (middles[:, :2] > flat.min(axis=0) - radius) & (
            middles[:, :2] < flat.max(axis=0) + radius
        )
        near = np.flatnonzero(near.all(axis=1))
        near = near[sheet.path.contains_points(middles[near, :2], radius=2 * radius)]
        a, b, c = sheet.corners[np.abs(_facing(sheet.corners)).argmax()]
        normal = unit(cross(b - a, c - a))
        in_front = (middles[near] - a) @ normal * np.sign(normal[2]) > -0.2 * radius
        least[near[in_front]] = sheet.depth
        most[near[~in_front]] = np.minimum(most[near[~in_front]], sheet.depth)
    # Those that are moved keep their order among themselves.
    rank = 1e-6 * radius * (1 + keys.argsort().argsort()) / max(len(keys), 1)
    return np.asarray(np.maximum(np.minimum(keys, most - 2e-6 * radius + rank), least + rank))
