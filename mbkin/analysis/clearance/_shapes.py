"""The pieces that stand for each body: its collision shapes, its others, or a sheet's face."""

from __future__ import annotations

from collections import Counter
from importlib import import_module
from itertools import combinations

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.analysis.clearance._piece import EXACTLY, Piece, along_principal_axes, round_core
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import norm
from mbkin.geometry._solids import circle
from mbkin.model._items import Shape
from mbkin.model.calls._shapes import colliders
from mbkin.readers.meshes._body_shapes import BodyShapes

# The corners of a flat rim, a cylinder and an ellipsoid's equator. They miss by 1e-5, 1e-4 and 1e-3
# of the radius.
_RIM, _SIDES, _EQUATOR = 720, 240, 96
# Nodes within this share of their extent from one plane are a face, as they are in pictures.
_FLAT = 1e-3
_CURVED = "disc", "cylinder", "sphere"


class Shapes:
    """`pieces` go by body. Their points count from the mechanism's centre, in units of `unit`."""

    def __init__(self, tables: Tables) -> None:
        try:
            import_module("shapely")
            module = import_module(f"{__package__}.{'_flat' if tables.dim == 2 else '_solid'}")
        except ImportError:
            raise InputError(
                "clearance needs Shapely and python-fcl: pip install 'mbkin[clearance]'"
            ) from None
        self.tables, self._files = tables, BodyShapes()
        self.diagnostics: list[Diagnostic] = []
        chosen = {tables.body(name): self._chosen(own) for name, own in tables.shapes.items()}
        self.faces = {b: f for b, f in _faces(tables).items() if not (b and chosen.get(b))}
        for body, face in self.faces.items():
            chosen[body] = [*chosen.get(body, ()), face]
        for each in self._files.diagnostics():
            words = f"The meshes {listed(each.items)} are not checked: {each.fields['reason']}."
            words += " Other shapes of their bodies are used instead, where there are any."
            self.diagnostics.append(warning("mesh_not_checked", words, each.items))
        cores = [(b, shape, *self._core(shape)) for b in sorted(chosen) for shape in chosen[b]]
        sizes = [norm(np.ptp(points, axis=0)) + 2 * r for b, _, points, _, r in cores if b]
        self.unit = float(max(sizes, default=0.0)) or tables.size
        self.pieces: dict[int, list[Piece]] = {}
        kind = module.Flat if tables.dim == 2 else module.Solid
        for body, shape, points, faces, radius in cores:
            piece = kind.of(body, shape, self.scaled(points), faces, radius / self.unit)
            if tables.dim == 3 and piece.is_filled and _has_primitive(shape):
                frame = np.eye(4)
                frame[:3, :3], frame[:3, 3] = shape.rotation, self.scaled(np.array(shape.points[0]))
                piece.curved = np.array(shape.size) / self.unit, frame
            self.pieces.setdefault(body, []).append(piece)
        # The pieces have their own triangles, and a result can be pickled without the files'.
        del self._files

    def scaled(self, points: Floats) -> Floats:
        return (points - self.tables.centre) / self.unit

    def _chosen(self, shapes: tuple[Shape, ...]) -> list[Shape]:
        own = colliders(shapes)
        readable = [shape for shape in own if self._files.is_readable(shape)]
        if own and len(readable) == len(own):
            return own
        return list(dict.fromkeys([*readable, *self._files.usable(shapes)]))

    def _core(self, shape: Shape) -> tuple[Floats, Ints | None, float]:
        """Its points, a mesh's triangles, and a radius about them."""
        if shape.size is None or shape.rotation is None:
            return np.array(shape.points), None, 0.0
        if (found := round_core(shape)) is not None:
            return found[0], None, found[1]
        size, turn = np.array(shape.size), np.array(shape.rotation)
        if shape.kind not in _CURVED:
            points, faces = self._files.surface(shape)
            return points, faces if shape.file else None, 0.0
        if self.tables.dim == 2 and size[0] == size[1] and abs(turn[2, 2]) > 1 - EXACTLY:
            return np.array(shape.points), None, float(size[0])
        if shape.kind == "sphere":
            angles = np.linspace(-np.pi / 2, np.pi / 2, _EQUATOR // 2 + 1)
            rings = [
                np.cos(angle) * circle(_EQUATOR if k % (len(angles) - 1) else 1) + (0, 0, height)
                for k, (angle, height) in enumerate(zip(angles, np.sin(angles), strict=True))
            ]
            rings += [circle(_RIM)] * (self.tables.dim == 2)
        else:
            rim = circle(_SIDES if self.tables.dim == 3 and size[2] else _RIM)
            rings = [rim + np.array([0, 0, end]) for end in (-0.5, 0.5)]
        return shape.points[0] + (np.concatenate(rings) * size) @ turn.T, None, 0.0


def _has_primitive(shape: Shape) -> bool:
    """Whether it is an ellipsoid or a round cylinder."""
    x, y, _ = shape.size or (0.0, 0.0, 0.0)
    return shape.kind == "sphere" or (shape.kind == "cylinder" and x == y)


def _faces(tables: Tables) -> dict[int, Shape]:
    """A sheet's faces: bodies in space whose nodes lie in a plane, and share an edge."""
    if tables.dim == 2:
        return {}
    nodes = np.split(tables.carried, tables.carried_from[1:-1])
    listings = np.bincount(tables.carried, minlength=len(tables.world_nodes))
    edges = [list(combinations(np.sort(own[listings[own] > 1]).tolist(), 2)) for own in nodes]
    shared = Counter(edge for own in edges for edge in own)
    faces = {
        body: face
        for body, own in enumerate(nodes)
        if len(own) > 2 and any(shared[edge] > 1 for edge in edges[body])
        if (face := _face(tables.body_names[body], tables.world_nodes[own])) is not None
    }
    return faces if len(faces) > 1 else {}


def _face(name: str, points: Floats) -> Shape | None:
    """The nodes in their order if that makes an outline, and else their convex hull."""
    import shapely

    local = along_principal_axes(points)
    thin, narrow, wide = np.ptp(local, axis=0)
    if thin > _FLAT * wide or narrow <= _FLAT * wide:
        return None
    kind = "polygon" if shapely.Polygon(local[:, 1:]).is_valid else "hull"
    return Shape(name, kind, tuple(map(tuple, points.tolist())))
