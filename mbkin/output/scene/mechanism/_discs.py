"""The forms that wheels and cams give their bodies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import norm
from mbkin.geometry._solids import ears
from mbkin.output.scene.drawing._mesh import Mesh, plate, stamp
from mbkin.output.scene.mechanism._curves import Outline
from mbkin.output.scene.mechanism._gears import Wheel

# The corners of a wheel, and the width of a ring gear as a share of its radius.
_RIM, _RING = 48, 0.1
# A wheel is its whole body if that body's points lie within this share of its radius.
_WITHIN = 0.9


@dataclass(frozen=True)
class Discs:
    """`contacts` are the numbers of the joints between outlines."""

    tables: Tables
    wheels: list[Wheel]
    curves: list[Outline]
    contacts: Ints

    def _is_mesh(self, wheel: Wheel) -> bool:
        return wheel.coupling >= len(self.tables.couplings)

    def hubs(self) -> Iterator[tuple[int, Floats]]:
        """The points at which bodies hold their wheels and their outlines."""
        for wheel in filter(self._is_mesh, self.wheels):
            yield wheel.body, wheel.centre
            yield from [(wheel.rack, wheel.contact)] if wheel.rack else []
        tables = self.tables
        for each in (outline for outline in self.curves if outline.inside):
            own = np.c_[tables.a, tables.b] == each.body
            if not each.is_solid:
                yield each.body, tables.world_ends[each.joint, own[each.joint].argmax()]
                continue
            own[self.contacts] = False
            if not _encloses(each.points, tables.world_ends[own]):
                yield each.body, each.points[:-1].mean(axis=0)

    def forms(self, points: Floats, body: Ints, shaped: Bools, left: Bools) -> Iterator[Mesh]:
        """A body whose `points` lie within one of them is `left` with no other form."""
        size = self.tables.size
        keys = ((w.body, *np.round(np.r_[w.centre, w.radius] / size, 6)) for w in self.wheels)
        for wheel in dict(zip(keys, self.wheels, strict=True)).values():
            if shaped[wheel.body] or not (wheel.body or wheel.is_ring):
                continue
            reach = norm(points[body == wheel.body] - wheel.centre).max(initial=0.0)
            is_whole = reach < _WITHIN * wheel.radius
            if wheel.is_ring:
                yield _ring(wheel)
            elif self._is_mesh(wheel) or (is_whole and left[wheel.body]):
                yield plate(wheel.rim(_RIM), wheel.body)
            left[wheel.body] &= not is_whole
        for each in self.curves:
            if each.is_solid and each.body and not shaped[each.body]:
                yield plate(each.points[:-1], each.body, ears(each.points[:-1]))
                left[each.body] &= not _encloses(each.points, points[body == each.body])


def _ring(wheel: Wheel) -> Mesh:
    rims, own = (
        np.r_[wheel.rim(_RIM), wheel.rim(_RIM, _RING * wheel.radius)],
        np.array([wheel.body]),
    )
    edges = np.c_[np.arange(_RIM), np.roll(np.arange(_RIM), -1)]
    faces = np.r_[np.c_[edges, edges[:, 0] + _RIM], np.c_[edges[:, 1], edges[:, ::-1] + _RIM]]
    return stamp(rims[None], own, own, lines=np.r_[edges, edges + _RIM], sheets=faces)


def _encloses(polygon: Floats, points: Floats) -> bool:
    """Whether a closed polygon in the plane winds round all the points."""
    arms = polygon - points[:, None]
    angles = np.unwrap(np.arctan2(arms[..., 1], arms[..., 0]))
    return bool((np.abs(angles[:, -1] - angles[:, 0]) > np.pi).all())
