"""Where the screws of some steps lie: which are near, which are far, and which repeat others."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Bools, Floats, Ints
from mbkin.geometry._rigid import cross, dot, norm, skew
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

    The same pairs follow each other for each of the `steps`. `ends` (n, 2, 3) are the middles of
    those bodies, `feet` the nearest points of the axis, and `distance` the lesser way between them.
    An axis `outside` the picture gets a pointer, and a `far` one nothing else. Of those that are
    one line, or one direction of sliding, that of the nearest body is the `leader` of all.
    """

    steps: int
    pairs: Ints
    screws: Screw
    ends: Floats
    feet: Floats
    distance: Floats
    turns: Bools
    slides: Bools
    far: Bools
    outside: Bools
    leader: Ints

    @property
    def leads(self) -> Bools:
        return np.asarray(self.leader == np.arange(len(self.leader)))

    @property
    def width(self) -> int:
        """The number of rows of each step."""
        return len(self.pairs) // self.steps

    def by_step(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(self.steps, self.width, *values.shape[1:])

    def at(self, step: int) -> Sighting:
        rows = slice(step * self.width, (step + 1) * self.width)
        own = {name: value[rows] for name, value in vars(self).items() if name != "steps"}
        own["leader"] = self.leader[rows] - rows.start
        return Sighting(1, **own)

    def velocity_arrows(self, rows: Ints, length: float) -> tuple[Floats, Floats]:
        """The starts and the ends of arrows for translations. In each step one is the longest."""
        step, speed = rows // self.width, self.screws.magnitude[rows]
        share = 0.08 + 0.17 * speed / group_maxima(step, speed, self.steps)[step]
        start = self.ends[rows].mean(axis=1)
        return start, start + length * share[:, None] * self.screws.direction[rows]

    def within(self, in_view: Callable[[Floats], Bools], reach: float) -> Sighting:
        """An axis that the picture holds, to `reach` beyond its feet, is not outside."""
        feet, beyond = self.feet.swapaxes(0, 1), reach * self.screws.direction
        held = np.all([in_view(each) for each in (*(feet - beyond), *(feet + beyond))], axis=0)
        out = ~(self.turns & held)[self.leader]
        return replace(self, far=self.far & out, outside=self.outside & out)

    def repeats(self, other: Sighting, size: float) -> Bools:
        """Which axes the other shows too."""
        if self.width * other.width > _MOST_COMPARED**2:
            return np.zeros(len(self.pairs), bool)
        same = same_axes(self.screws, other.screws, size, self.steps)
        same &= self.by_step(self.outside)[..., None] >= other.by_step(other.outside)[:, None]
        return np.asarray(same.any(axis=2).ravel())


def sight(
    skeleton: Skeleton, pairs: Ints, screws: Screw, anchors: Floats, reach: Floats
) -> Sighting:
    """`anchors` (steps, bodies, 3) are the bodies' middles; `reach` (pairs,) is in sizes."""
    steps = len(anchors)
    # The ground has no middle to tie an axis to.
    ends = anchors[:, np.where(pairs > 0, pairs, pairs[:, ::-1])].reshape(-1, 2, 3)
    slides = np.isinf(screws.pitch)
    turns = (screws.magnitude > 0) & ~slides
    point, direction = screws.point[:, None], screws.direction[:, None]
    feet = point + dot(ends - point, direction)[..., None] * direction
    feet = np.where(turns[:, None, None], feet, ends)
    distance = np.minimum(*norm(feet - ends).T)
    sizes = distance / skeleton.size
    leader = _leaders(skeleton, screws, turns, sizes.reshape(steps, -1))
    reach = group_maxima(leader, np.tile(reach, steps), len(leader))[leader]
    far = sizes[leader] > np.maximum(REACH, reach)
    # An axis that passes the other bodies is in the picture, however far it is from its own.
    moving, radii = anchors[:, 1:], skeleton.radii[1:, None]
    low, high = (moving - radii).min(1, keepdims=True), (moving + radii).max(1, keepdims=True)
    foot = feet[:, 0].reshape(steps, -1, 3)
    is_amid = ((foot > low) & (foot < high))[..., : skeleton.dim].all(axis=2).ravel()
    outside = far | ((sizes > reach) & ~is_amid)[leader]
    rows = np.tile(pairs, (steps, 1))
    return Sighting(steps, rows, screws, ends, feet, distance, turns, slides, far, outside, leader)


def _leaders(skeleton: Skeleton, screws: Screw, turns: Bools, sizes: Floats) -> Ints:
    """`sizes` (steps, pairs) are the axes' distances from their bodies."""
    steps, width = sizes.shape
    if width > _MOST_COMPARED:
        return np.arange(sizes.size)
    same = same_axes(screws, screws, skeleton.size, steps)
    if not skeleton.planar or skeleton.particle.any():
        # Each sliding body has its own arrow.
        same &= turns.reshape(steps, width, 1)
    same |= np.eye(width, dtype=bool)
    nearest = np.where(same, np.round(sizes, 6)[:, None], np.inf).argmin(axis=2)
    leader: Ints = (nearest + width * np.arange(steps)[:, None]).ravel()
    while (leader != leader[leader]).any():
        leader = leader[leader]
    return leader


def same_axes(first: Screw, second: Screw, size: float, steps: int = 1) -> Bools:
    """(steps, first, second), for two batches that each hold their steps one after another."""
    own, other = (each.direction.reshape(steps, -1, 3) for each in (first, second))
    parallel = np.square(own @ other.mT) > 1 - SAME_SPOT**2
    # The moment of each first axis about each second point, as one product of matrices.
    moments = np.concatenate(
        [skew(first.direction), cross(first.point, first.direction)[..., None]], 2
    )
    points = np.column_stack([second.point, np.ones(len(second))]).reshape(steps, -1, 4)
    about = (moments.reshape(steps, -1, 4) @ points.mT).reshape(*own.shape, other.shape[1])
    meet = np.einsum("sikj,sikj->sij", about, about) < (SAME_SPOT * size) ** 2
    slides = [np.isinf(each.pitch).reshape(steps, -1) for each in (first, second)]
    return np.asarray(parallel & (meet | (slides[0][..., None] & slides[1][:, None])))
