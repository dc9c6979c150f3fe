"""Where the screws of one step lie: which are near, which are far, and which repeat others."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.geometry._screws import Screw
from mbkin.output.scene.mechanism._skeleton import SAME_SPOT, Skeleton
from mbkin.sparse._groups import group_maxima

# An axis is far when it passes all of its bodies at more than this many sizes. One that the user
# named may be further, until the mechanism would be a speck beside it.
REACH, NAMED_REACH = 2.0, 100.0
# Repeats are found by comparing each axis with each.
_MOST_COMPARED = 500


@dataclass(frozen=True)
class Sighting:
    """Every array has a row for each of the `pairs` (body, the body it is seen from).

    `ends` (n, 2, 3) are the middles of those bodies, and `feet` the nearest points of the axis.
    An axis `outside` the picture gets a pointer, and a `far` one nothing else. Of those that are
    one line, or one direction of sliding, that of the nearest body is the `leader` of all.
    """

    pairs: Ints
    screws: Screw
    ends: Floats
    feet: Floats
    turns: Bools
    slides: Bools
    far: Bools
    outside: Bools
    leader: Ints

    @property
    def leads(self) -> Bools:
        return np.asarray(self.leader == np.arange(len(self.leader)))

    @property
    def distance(self) -> Floats:
        return np.asarray(norm(self.feet - self.ends).min(axis=1))

    def within(self, in_view: Callable[[Floats], Bools], reach: float) -> Sighting:
        """An axis that the picture holds, to `reach` beyond its feet, is not outside."""
        feet, beyond = self.feet.swapaxes(0, 1), reach * self.screws.direction
        held = np.all([in_view(each) for each in (*(feet - beyond), *(feet + beyond))], axis=0)
        out = ~(self.turns & held)[self.leader]
        return replace(self, far=self.far & out, outside=self.outside & out)

    def repeats(self, other: Sighting, size: float) -> Bools:
        """Which axes the other shows too."""
        if len(self.pairs) * len(other.pairs) > _MOST_COMPARED**2:
            return np.zeros(len(self.pairs), bool)
        same = same_axes(self.screws, other.screws, size) & (self.outside[:, None] >= other.outside)
        return np.asarray(same.any(axis=1))


def sight(
    skeleton: Skeleton, pairs: Ints, screws: Screw, anchors: Floats, reach: Floats
) -> Sighting:
    """`anchors` (bodies, 3) are the bodies' middles; `reach` (pairs,) is in sizes."""
    # The ground has no middle to tie an axis to.
    ends = anchors[np.where(pairs > 0, pairs, pairs[:, ::-1])]
    slides = np.isinf(screws.pitch)
    turns = (screws.magnitude > 0) & ~slides
    point, direction = screws.point[:, None], screws.direction[:, None]
    feet = point + dot(ends - point, direction)[..., None] * direction
    feet = np.where(turns[:, None, None], feet, ends)
    distance, leader = norm(feet - ends).min(axis=1) / skeleton.size, np.arange(len(pairs))
    if len(pairs) <= _MOST_COMPARED:
        same = same_axes(screws, screws, skeleton.size) | np.eye(len(pairs), dtype=bool)
        if not skeleton.planar or skeleton.particle.any():
            # Each sliding body has its own arrow.
            same &= turns[:, None] | np.eye(len(pairs), dtype=bool)
        order = np.argsort(np.round(distance, 6), kind="stable")
        leader = order[same[:, order].argmax(axis=1)]
        while (leader != leader[leader]).any():
            leader = leader[leader]
    reach = group_maxima(leader, reach, len(pairs))[leader]
    far = distance[leader] > np.maximum(REACH, reach)
    # An axis that passes the other bodies is in the picture, however far it is from its own.
    moving = anchors[1:]
    low, high = (
        (moving - skeleton.radii[1:, None]).min(0),
        (moving + skeleton.radii[1:, None]).max(0),
    )
    is_amid = ((feet[:, 0] > low) & (feet[:, 0] < high))[:, : skeleton.dim].all(axis=1)
    outside = far | ((distance > reach) & ~is_amid)[leader]
    return Sighting(pairs, screws, ends, feet, turns, slides, far, outside, leader)


def same_axes(first: Screw, second: Screw, size: float) -> Bools:
    """(first, second)."""
    direction = first.direction[:, None]
    parallel = norm(cross(direction, second.direction)) < SAME_SPOT
    meet = norm(cross(second.point - first.point[:, None], direction)) < SAME_SPOT * size
    return np.asarray(parallel & (meet | (np.isinf(first.pitch)[:, None] & np.isinf(second.pitch))))
