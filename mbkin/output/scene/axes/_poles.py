"""A pole plan: the poles, and the rays on which a draughtsman finds them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, dot, move_point, norm
from mbkin.geometry._solids import circle
from mbkin.output.scene.axes._sighting import Sighting
from mbkin.output.scene.drawing import _pen as pen
from mbkin.output.scene.drawing._mesh import Mesh, arrows, dashes, dots, merge, unit
from mbkin.output.scene.drawing._pen import Level, Z
from mbkin.output.scene.mechanism._skeleton import SAME_SPOT, Skeleton

# With more moving parts than this, rays would hide the mechanism.
MOST_PARTS_WITH_RAYS = 5
# In radii: the ring round a body's own pole, and the period of a ray's dashes.
_RING, _PERIOD = 2.6, 3.2


class PolePlan:
    """The plan after the bodies' displacements `pose`."""

    def __init__(self, skeleton: Skeleton, pose: Floats, *, named: bool) -> None:
        self._skeleton, self._pose = skeleton, pose
        self._has_rays = named or skeleton.moving_parts <= MOST_PARTS_WITH_RAYS

    def draw(self, seen: Sighting, own: Sighting | None, drawn: Bools) -> tuple[Mesh, Floats]:
        """Also the place for each item's label."""
        skeleton, radius = self._skeleton, self._skeleton.radius
        near = np.flatnonzero(seen.turns & ~seen.far)
        spots = np.where(seen.turns[:, None], seen.screws.point, seen.ends[:, 0])
        parts = [dots(spots[near], near).at_height(pen.height(Level.POLE + 1, radius))]
        if not skeleton.large:
            ringed = near[drawn[near] & ~seen.pairs[near].all(axis=1)]
            parts.append(self._rings(spots[ringed], ringed))
        # A particle has no pole, so it shows its velocity.
        moves = seen.slides & (skeleton.particle[seen.pairs].any(axis=1) | skeleton.large)
        parts.append(self._velocities(seen, np.flatnonzero(moves)))
        if not skeleton.large:
            rays = list(self._rays(seen, own, drawn, spots.copy())) if self._has_rays else []
            for item in np.flatnonzero((seen.slides & ~moves) | seen.outside).tolist():
                start, end = self._pointers(seen, item)
                neck = end - 3 * radius * unit(end - start)
                rays += [(item, *each) for each in zip(start, neck, strict=True) if drawn[item]]
                heads = arrows(
                    end - 7 * radius * unit(end - start), end, 3.1 * radius, _of(item, end)
                )
                parts.append(skeleton.on_top(heads))
                spots[item] = end[0]
            items = np.array([ray[0] for ray in rays], np.intp)
            start, end = (np.reshape([ray[k] for ray in rays], (-1, 3)) for k in (1, 2))
            broken = dashes(start, end, _PERIOD * radius, items)
            parts.append(broken.at_height(pen.height(Level.RAY, radius)))
        return merge(parts), spots

    def _rings(self, centres: Floats, items: Ints) -> Mesh:
        radius = self._skeleton.radius
        corners = centres[:, None] + _RING * radius * circle(24)
        start, end = corners.reshape(-1, 3), np.roll(corners, 1, axis=1).reshape(-1, 3)
        start = start + 0.05 * (start - end)
        ring = pen.bands(start, end, 0.22 * radius, items.repeat(24), None, "solids", rounded=False)
        return ring.at_height(pen.height(Level.POLE, radius))

    def _velocities(self, seen: Sighting, items: Ints) -> Mesh:
        length = self._skeleton.unit
        mesh = arrows(*seen.velocity_arrows(items, length), 0.05 * length, items)
        return self._skeleton.on_top(mesh)

    def _rays(
        self, seen: Sighting, own: Sighting | None, drawn: Bools, poles: Floats
    ) -> Iterator[tuple[int, Floats, Floats]]:
        near = SAME_SPOT * self._skeleton.size
        for item in np.flatnonzero(seen.turns & ~seen.outside & drawn).tolist():
            pole, (a, b) = poles[item], self._skeleton.part[seen.pairs[item]].tolist()
            points = self._joints_of(a or b)
            if not (a and b):
                # A body that turns about one of its own joints needs no construction.
                if (norm(points - pole) > near).all():
                    yield from ((item, point, pole) for point in self._outermost(points, pole))
            elif frozenset((a, b)) not in self._hinges:
                for others in self._third_bodies(a, b, own):
                    line = np.array([pole, *others])
                    along = line @ (line - pole)[norm(line - pole).argmax()]
                    if np.ptp(along) > 0:
                        yield item, line[along.argmin()], line[along.argmax()]

    def _third_bodies(self, a: int, b: int, own: Sighting | None) -> list[list[Floats]]:
        """By Kennedy's theorem, the three poles of a, b and any third body lie in line."""
        hinges, parts = self._hinges, range(self._skeleton.moving_parts + 1)
        keys = [[frozenset((a, c)), frozenset((b, c))] for c in parts]
        found = [[hinges[key] for key in pair] for pair in keys if hinges.keys() >= set(pair)]
        if len(found) < 2 and own is not None and not hinges.keys() >= set(keys[0]):
            rows = [int(np.argmax(self._skeleton.part[own.pairs[:, 0]] == part)) for part in (a, b)]
            found.append(
                [own.screws.point[row] for row in rows if own.turns[row] > own.outside[row]]
            )
        return found

    def _pointers(self, seen: Sighting, item: int) -> tuple[Floats, Floats]:
        """The starts and the ends (n, 3) of arrows towards a pole that is out of sight."""
        skeleton, pair = self._skeleton, seen.pairs[item]
        middle = seen.ends[item].mean(axis=0)
        if seen.slides[item]:
            # It lies at right angles to the motion, on both sides; there is more room outside.
            way = cross(Z, seen.screws.direction[item])
            outward = (middle - skeleton.tables.centre) / skeleton.size + (0.01, 0.3, 0)
            target = middle + 1e6 * skeleton.size * np.copysign(1.0, way @ outward) * way
        else:
            target = seen.screws.point[item]
        start = self._joints_of(skeleton.part[pair.max()])
        if pair.all() or not len(start) or not self._has_rays:
            start = middle[None]
        start = self._outermost(start, target)
        ways = unit(target - start)
        depth = dot(start - middle, ways)
        return start, start + (depth.max() - depth + 0.3 * skeleton.unit)[:, None] * ways

    def _outermost(self, points: Floats, pole: Floats) -> Floats:
        """Two rays fix a pole: those through the points that lie furthest apart as it sees them."""
        if len(points) < 2:
            return points
        aside = unit(points - pole) @ cross(Z, unit(points.mean(axis=0) - pole))
        if np.ptp(aside) * norm(points - pole).max() < SAME_SPOT * self._skeleton.size:
            return points[[norm(points - pole).argmax()]]
        return points[[aside.argmin(), aside.argmax()]]

    @cached_property
    def _points(self) -> Floats:
        """(joints, 2, 3); a guide meets its slider where that is now."""
        skeleton = self._skeleton
        points = move_point(self._pose[skeleton.joint_bodies], skeleton.joint_points)
        return np.where(skeleton.tables.rod[:, None, None], points, points[:, 1:])

    def _joints_of(self, part: int) -> Floats:
        parts = self._skeleton.part[self._skeleton.joint_bodies]
        return np.asarray(self._points[(parts == part) & (parts[:, ::-1] != part)])

    @cached_property
    def _hinges(self) -> dict[frozenset[int], Floats]:
        skeleton, tables = self._skeleton, self._skeleton.tables
        pins = tables.joints_that(lambda kind: kind.only_turns)
        pairs = skeleton.part[skeleton.joint_bodies[pins]].tolist()
        return dict(zip(map(frozenset, pairs), self._points[pins, 1], strict=True))


def _of(item: int, rows: Floats) -> Ints:
    return np.full(len(rows), item)
