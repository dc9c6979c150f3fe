"""What the pieces of the plane and of space have in common. Lengths are in the shapes' size."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import norm
from mbkin.model._items import Shape

# A distance below this is the round-off of a pose.
ZERO = 1e-9
# Solids that overlap by less than this only touch. A mesh file holds seven digits.
SKIN = 1e-6
# What round-off leaves of a length or an angle that is zero as it was given.
EXACTLY = 1e-12
APART, TOUCHING, OVERLAPPING = range(3)


class Piece(ABC):
    """One shape of a `body`: all that lies within `radius` of a core that has these `points`."""

    def __init__(self, body: int, shape: Shape, points: Floats, radius: float) -> None:
        self.body, self.shape, self.points, self.radius = body, shape, points, radius
        self.low, self.high = points.min(axis=0), points.max(axis=0)
        self.middle: Floats = (self.low + self.high) / 2
        self.reach = float(norm(points - self.middle).max()) + radius

    @cached_property
    def corners(self) -> Floats:
        """No point of the core moves further than all of these."""
        if len(self.points) <= 8:  # as many as its box has
            return self.points
        return np.unique(list(product(*zip(self.low, self.high, strict=True))), axis=0)

    @property
    @abstractmethod
    def shrunk(self) -> Self:
        """Without its skin. What has no thickness stays as it is."""

    @abstractmethod
    def distances(self, other: Self, poses: Floats) -> Floats:
        """(n,): to another that is displaced by `poses` (n, 4, 4); zero where they overlap."""

    @abstractmethod
    def meeting(self, other: Self, pose: Floats) -> Floats:
        """(3,): a point at which it meets the other."""

    @abstractmethod
    def distance_to(self, point: Floats) -> float: ...

    def contact(self, other: Self, poses: Floats) -> tuple[Floats, Ints]:
        """How far they can approach without overlapping, and which of the three states holds."""
        gaps = self.distances(other, poses)
        states = np.full(len(gaps), APART)
        if (near := gaps <= ZERO).any():
            gaps[near] = self.shrunk.distances(other.shrunk, poses[near])
            states[near] = np.where(gaps[near] <= ZERO, OVERLAPPING, TOUCHING)
        return gaps, states

    def drawn_state(self, other: Self) -> int:
        if norm(self.middle - other.middle) > self.reach + other.reach + ZERO:
            return APART
        return int(self.contact(other, np.eye(4)[None])[1][0])


def along_principal_axes(points: Floats) -> Floats:
    """Points about their mean, from the axis of their least extent to that of their greatest."""
    arms = points - points.mean(axis=0)
    return np.asarray(arms @ np.linalg.eigh(arms.T @ arms)[1])


def round_core(shape: Shape) -> tuple[Floats, float] | None:
    """The ends and the radius of a ball or a capsule."""
    if shape.size is None or shape.rotation is None:
        return None
    centre, (x, y, z) = np.array(shape.points), shape.size
    if shape.kind == "sphere" and x == y == z:
        return centre, x
    if shape.kind == "capsule" and x == y:
        return centre + np.outer([-z / 2, z / 2], np.array(shape.rotation)[:, 2]), x
    return None
