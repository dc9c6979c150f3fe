"""What pictures show of MJCF geoms. No mesh file is opened."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mbkin._errors import ModelError
from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.model._checks import as_matrix, as_vector
from mbkin.model._items import Shape
from mbkin.model.calls._shapes import filtered, moved_shape
from mbkin.readers.mjcf._document import MAIN, Document
from mbkin.readers.mjcf._geoms import Geom
from mbkin.readers.mjcf._meshes import location, placement, vertices
from mbkin.readers.parsing._size_limits import MAX_ELEMENTS
from mbkin.readers.parsing._transforms import IDENTITY
from mbkin.readers.parsing._xml import Element
from mbkin.readers.rig._rig import Link, Rig
from mbkin.readers.rig._solids import in_halves
from mbkin.readers.rig._visuals import NOT_DRAWN

_LAST_SHOWN_GROUP = 2
# A geom of this colour takes its material's.
_UNPAINTED = [0.5, 0.5, 0.5, 1.0]
# Axes that are less skew than this differ from a rotation's only by the rounding of a file.
_SKEW = 1e-4
_CROWDED = f"{NOT_DRAWN}, past {MAX_ELEMENTS:,} vertices in all"
_SHEARED = "Drawn without the shear that refquat and scale give them"
_COLLIDES = 1, 1
_ORIGIN = ((0.0, 0.0, 0.0),)
_UPRIGHT = as_matrix(IDENTITY[:3, :3])


class Visuals:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._shapes: dict[Geom, Shape | None] = {}
        self._meshes: dict[Element, Shape | None] = {}
        self._corners = 0
        self._masks: dict[Link, list[tuple[int, int]]] = {}

    def add(self, link: Link, geom: Geom, base: Floats) -> None:
        """`base` is the frame in the link that the geom's pose is given in."""
        if geom not in self._shapes:
            self._shapes[geom] = self._shape(geom)
        shape = self._shapes[geom]
        if shape is None or geom.frame is None:
            return
        # Each copy of a hull holds its own corners, so replicas could fill the memory.
        if shape.kind == "hull":
            if self._corners + len(shape.points) > MAX_ELEMENTS:
                self._rig.note_later(_CROWDED, geom.element.mention)
                return
            self._corners += len(shape.points)
        link.visuals.append(moved_shape(shape, base @ geom.frame))
        self._masks.setdefault(link, []).append(_masks(geom.element))

    def filter(self, excluded: Iterable[tuple[Link, Link]]) -> None:
        """Say which geoms collide. A file in which none does has only switched its contacts off."""
        shunned: dict[Link, set[str]] = defaultdict(set)
        for link, other in excluded:
            shunned[link].add(other.name)
        masks = {each for own in self._masks.values() for each in own}
        for link, own in self._masks.items():
            rules = {"owner": link.name, "shuns": frozenset(shunned[link])}
            for k, (bits, mask) in enumerate([_COLLIDES] * len(own) if masks == {(0, 0)} else own):
                shape = link.visuals[k]
                shape = replace(shape, collision=shape.spare and bool(bits or mask))
                link.visuals[k] = filtered(shape, bits=bits, mask=mask, **rules)

    def _shape(self, geom: Geom) -> Shape | None:
        """In the geom's own frame."""
        element, document = geom.element, geom.document
        if geom.fault:
            self._rig.note_later(NOT_DRAWN, element.mention, geom.fault)
        if geom.frame is None:
            return None
        material = element.get("material")
        if geom.half is not None:
            shape = _primitive(geom.kind, geom.half)
            if shape is None:
                self._rig.note_later(NOT_DRAWN, element.mention, element.fault("it has no size"))
        elif asset := document.asset("mesh", element.get("mesh")):
            shape, material = self._mesh(asset, document), material or asset.get("material")
        else:
            shape, fault = None, element.fault(f"there is no mesh {element.get('mesh')!r}")
            self._rig.note_later(NOT_DRAWN, element.mention, fault)
        if shape is None:
            return None
        return shape if self._is_shown(element, material, document) else replace(shape, spare=True)

    def _is_shown(self, geom: Element, material: str, document: Document) -> bool:
        """As in MuJoCo's viewer when it opens. A fault in a colour or a group hides nothing."""
        try:
            if geom.number("group", 0) > _LAST_SHOWN_GROUP:
                return False
            colour = geom.padded("rgba", _UNPAINTED)
            paint = document.asset("material", material) if material else None
            if paint is not None and colour == _UNPAINTED:
                colour = document.with_defaults(paint, MAIN).padded("rgba", (1, 1, 1, 1))
        except ModelError:
            return True
        return colour[3] > 0

    def _mesh(self, asset: Element, document: Document) -> Shape | None:
        if asset not in self._meshes:
            try:
                self._meshes[asset] = self._read_mesh(document.with_defaults(asset, MAIN), document)
            except ModelError as error:
                self._meshes[asset] = None
                self._rig.note_later(NOT_DRAWN, asset.mention, error)
        return self._meshes[asset]

    def _read_mesh(self, asset: Element, document: Document) -> Shape:
        scale, linear, shift = placement(asset)
        is_ball = asset.get("builtin") == "sphere"
        if not is_ball and not asset.get("file").strip():
            return Shape("", "hull", tuple(map(as_vector, vertices(asset) @ linear.T + shift)))
        if is_ball:
            return Shape("", "sphere", (as_vector(shift),), _UPRIGHT, as_vector(np.abs(scale)))
        size = np.linalg.norm(linear, axis=0) * np.sign(scale)
        left, stretches, right = svd(linear / size, full=True)
        if np.ptp(stretches) > _SKEW:
            self._rig.note_later(_SHEARED, asset.mention)
        file, folder = location(asset, document)
        turn = as_matrix(left @ right)
        return Shape("", "mesh", (as_vector(shift),), turn, as_vector(size), file, folder)


def _masks(geom: Element) -> tuple[int, int]:
    """A fault in them excludes nothing."""
    try:
        return int(geom.number("contype", 1)), int(geom.number("conaffinity", 1))
    except ModelError:
        return _COLLIDES


def _primitive(kind: str, half: Floats) -> Shape | None:
    if not half.any():
        return None
    kind = "sphere" if kind == "ellipsoid" else kind
    return Shape("", kind, _ORIGIN, _UPRIGHT, as_vector(half * in_halves(kind)))
