"""The measures of a distance: a cylinder, a spring, or a thin line with a dot at either end."""

from __future__ import annotations

from collections.abc import Collection, Iterator

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import cross, move_point, norm, perpendiculars
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._layers import BROWN, JOINT_GREY, Drawing, Label
from mbkin.output.scene.drawing._mesh import BAR, BARREL, Mesh, lines, merge, revolve, stamp, unit
from mbkin.output.scene.drawing._pen import Level
from mbkin.output.scene.mechanism._skeleton import Skeleton

# A barrel takes this share of the cylinder's least length.
_BARREL = 0.72
_COILS = 7


class DistanceSymbols:
    """A distance is a cylinder if it has a least length or is `driven`, unless it has a spring."""

    def __init__(self, skeleton: Skeleton, driven: Collection[str], poses: Floats | None) -> None:
        self._skeleton, tables = skeleton, skeleton.tables
        names = skeleton.distances
        sprung = {spring.coordinate for spring in tables.springs.values()}
        lows = [
            (tables.limits[name].low or 0.0) if name in tables.limits else 0.0 for name in names
        ]
        is_spring = np.array([name in sprung for name in names], bool) & (not skeleton.large)
        is_driven = np.array([name in driven for name in names], bool) | (np.array(lows) > 0)
        self._springs = np.flatnonzero(is_spring)
        self._cylinders = np.flatnonzero(is_driven & ~is_spring & (not skeleton.large))
        ends = skeleton.distance_points[self._cylinders]
        bodies = skeleton.distance_bodies[self._cylinders]
        ends = ends[None] if poses is None else move_point(poses[:, bodies], ends)
        least, low = norm(np.diff(ends, axis=2))[..., 0].min(axis=0), np.take(lows, self._cylinders)
        self._barrels = _BARREL * np.where(low > 0.5 * least, np.minimum(low, least), least)
        self._colours = np.full(len(names), BROWN)
        self._colours[self._cylinders] = JOINT_GREY

    def draw(self, pose: Floats | None) -> dict[str, Drawing]:
        """The layer after the displacements `pose`; none for a model without a distance."""
        skeleton, items = self._skeleton, np.arange(len(self._colours))
        if not len(items):
            return {}
        ends, bodies = skeleton.distance_points, skeleton.distance_bodies
        ends = ends if pose is None else move_point(pose[bodies], ends)
        straight = np.setdiff1d(items, self._springs)
        parts = [
            lines(ends[straight, 0], ends[straight, 1], straight, bodies[straight]),
            stamp(ends, items, bodies, dots=[[0], [1]]),
            *self._cylinder(ends[self._cylinders], self._cylinders),
            self._coil(ends[self._springs], self._springs),
        ]
        values = {"measure": items, "length": norm(ends[:, 1] - ends[:, 0])}
        labels = [
            Label(name, ends[item].mean(axis=0), self._colours[item])
            for item, name in enumerate(() if skeleton.large else skeleton.distances)
        ]
        drawing = Drawing(merge(parts), skeleton.distances, self._colours, values, labels=labels)
        return {"measures": drawing}

    def _cylinder(self, ends: Floats, items: Ints) -> Iterator[Mesh]:
        start, end = ends.swapaxes(0, 1)
        radius, along = self._skeleton.radius, unit(end - start)
        heel = start + np.minimum(3 * radius, 0.2 * self._barrels)[:, None] * along
        mouth = start + self._barrels[:, None] * along
        if not self._skeleton.planar:
            yield revolve(BAR, start, end, 0.7 * radius, items)
            yield revolve(BARREL, heel, mouth, 1.8 * radius, items)
            return
        yield pen.outlined(start, end, 0.42, Level.CYLINDER, radius, items, kind="blanks")
        rim = pen.INK_WIDTH * radius
        for level, grown, kind in ((2, rim, "inks"), (3, 0.0, "solids")):
            back, forth, half = heel - grown * along, mouth + grown * along, 1.3 * radius + grown
            barrel = pen.bands(back, forth, half, items, None, kind, rounded=False)
            yield barrel.at_height(pen.height(Level.CYLINDER + level, radius))
        for eye in (start, end):
            yield pen.outlined(eye, eye, 1.15, Level.PIN, radius, items, kind="blanks")

    def _coil(self, ends: Floats, items: Ints) -> Mesh:
        start, end = ends.swapaxes(0, 1)
        along = unit(end - start)
        aside = cross(pen.Z, along) if self._skeleton.planar else perpendiculars(along)[0]
        turns = (np.arange(2 * _COILS) + 0.5) / (2 * _COILS)
        shares = np.r_[0, 0.15, 0.15 + 0.7 * turns, 0.85, 1][:, None]
        sides = 2.2 * self._skeleton.radius * np.r_[0, 0, (-1) ** np.arange(2 * _COILS), 0, 0]
        points = start[:, None] + shares * (end - start)[:, None] + sides[:, None] * aside[:, None]
        return stamp(points, items, lines=[(k, k + 1) for k in range(len(shares) - 1)])
