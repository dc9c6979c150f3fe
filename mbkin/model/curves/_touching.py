"""Where a point meets a curve, and where two outlines touch."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.model.curves._arc_length import shown
from mbkin.model.curves._pieces import CURVATURE, Pieces

# Distances that differ by less than this share of the curves' extent are equal.
_TIE = 1e-7
# Tangents within this sine of each other are parallel.
_PARALLEL = 1e-7
# Below this, a sine is round-off, and its sign says nothing.
_NO_SINE = 1e-12
# Curvatures that differ by less than this, times the extent, give no single point of contact.
CONFORMING = 1e-6
# Only so many of the places with parallel tangents, the nearest, are looked at closely.
_CANDIDATES = 6


def place_on(pieces: Pieces, point: Floats, what: str) -> float:
    """The arc length of the nearest point, which must be the only one."""
    if pieces.is_line:
        return float(pieces.nearest(point))
    places, series = pieces.samples
    distances, spacing = norm(series[:, 0, :3] - point), np.diff(places).max()
    found = pieces.nearest_by(np.flatnonzero(distances <= distances.min() + spacing), point)
    gaps = norm(pieces.series(found, 1)[:, 0, :3] - point)
    best = float(found[gaps.argmin()])
    apart = np.abs(found - best)
    apart = np.minimum(apart, pieces.length - apart) if pieces.closed else apart
    # Rounding that has put the point beside one branch could have put it on the other.
    rivals = (apart > 4 * (spacing + gaps.min())) & (gaps <= 2 * gaps.min() + _TIE * pieces.extent)
    if rivals.any() and gaps.min() < spacing:
        ends = np.ptp(np.r_[best, found[rivals]]) > pieces.length - spacing
        cure = (
            "make it closed=True" if ends else "choose a branch by its arc length there, as start="
        )
        raise ModelError(f"{what}: the curve crosses or meets itself at {shown(point)}; {cure}")
    return best


class Touch(NamedTuple):
    """The arc lengths on the two outlines, and -1 as `way` if they run against each other there.

    `side` is 1 if b lies to the left of a, and `gap` is negative if they overlap.
    """

    on_a: float
    on_b: float
    way: float
    side: float
    gap: float


def touch_at(a: Pieces, b: Pieces, on_a: float, on_b: float) -> Touch | None:
    """None unless the outlines have a common normal at these arc lengths."""
    first, second = a.series(np.asarray(on_a), 2), b.series(np.asarray(on_b), 2)
    span, tangent, extent = second[0, :3] - first[0, :3], first[1, :3], max(a.extent, b.extent)
    if norm(cross(tangent, second[1, :3])) > _PARALLEL or abs(dot(span, tangent)) > _TIE * extent:
        return None
    way = float(np.sign(dot(tangent, second[1, :3])))
    bend = way * second[0, CURVATURE] - first[0, CURVATURE]
    side = float(np.sign(bend)) * bool(abs(bend) * extent > CONFORMING)
    across = float(cross(tangent, span)[2])
    return Touch(on_a, on_b, way, side, across * side if side else abs(across))


def touch_of(a: Pieces, b: Pieces, what: str) -> Touch:
    """Of the places where they have a common normal, that with the least gap or overlap."""
    if a.is_line and b.is_line:
        raise ModelError(f"{what}: two lines touch at no single point; use a prismatic joint")
    if b.is_line:
        on_b, on_a, way, side, gap = touch_of(b, a, what)
        return Touch(on_a, on_b, way, -side * way, gap)
    search, extent = _Search(a, b), max(a.extent, b.extent)
    found = sorted(search.touches(), key=lambda each: abs(each.gap))
    if not found or found[0].gap > search.least + _TIE * extent:
        raise ModelError(
            f"{what}: the outlines are nearest at a corner or an end, near {shown(search.where)}; "
            "draw them so that they touch where both are smooth"
        )
    first = found[0]
    point = b.series(np.asarray(first.on_b), 1)[0, :3]
    if not first.side:
        raise ModelError(
            f"{what}: the outlines have the same curvature at {shown(point)}, so they touch at no "
            "single point; use a revolute or a prismatic joint there"
        )
    for other in found[1:]:
        place = b.series(np.asarray(other.on_b), 1)[0, :3]
        if (
            abs(other.gap) <= abs(first.gap) + _TIE * extent
            and norm(place - point) > _TIE**0.5 * extent
        ):
            raise ModelError(
                f"{what}: the outlines touch at {shown(point)} and also at {shown(place)}; give "
                "only the part that bears, or use point_on_curve for a roller in a groove"
            )
    place_on(b, point, what)
    place_on(a, a.series(np.asarray(first.on_a), 1)[0, :3], what)
    return first


class _Search:
    """Along b, for the places where its tangent is parallel to that of a's nearest point."""

    def __init__(self, a: Pieces, b: Pieces) -> None:
        self._a, self._b, self._places = a, b, b.samples[0]
        _, on_a, on_b = self._pairs(self._places)
        self._sines = cross(on_a[:, 1, :3], on_b[:, 1, :3])[:, 2]
        self._distances = norm(on_b[:, 0, :3] - on_a[:, 0, :3])
        self.least, self.where = self._distances.min(), on_b[self._distances.argmin(), 0, :3]

    def _pairs(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        on_b = self._b.series(s, 2)
        nearest = self._a.nearest(on_b[..., 0, :3])
        return nearest, self._a.series(nearest, 2), on_b

    def _sine(self, s: float) -> float:
        _, on_a, on_b = self._pairs(np.asarray(s))
        return float(cross(on_a[1, :3], on_b[1, :3])[2])

    def touches(self) -> list[Touch]:
        from scipy.optimize import brentq

        is_zero = np.abs(self._sines) < _NO_SINE
        changes = np.r_[self._sines[:-1] * self._sines[1:] < 0, False]
        cells = np.flatnonzero(is_zero | changes)
        found = []
        for cell in cells[self._distances[cells].argsort()[:_CANDIDATES]].tolist():
            s = float(self._places[cell])
            if changes[cell] and self._sine(s) * self._sine(end := self._places[cell + 1]) < 0:
                s = brentq(self._sine, s, end, xtol=1e-16 * self._b.length)
            elif not is_zero[cell]:
                s = float(self._places[cell + 1])
            if (
                touch := touch_at(self._a, self._b, float(self._pairs(np.asarray(s))[0]), s)
            ) is not None:
                found.append(touch)
        return found
