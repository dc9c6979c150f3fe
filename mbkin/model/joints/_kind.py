"""What a kind of joint must say of itself, and what follows from that."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.model._items import Joint
from mbkin.model.joints._freedom import Freedom

if TYPE_CHECKING:
    from mbkin.model.curves._curve import Curve
    from mbkin.model.curves._pieces import Course


END, CORNER, UNDERCUT = "end", "corner", "undercut"


class Bound(NamedTuple):
    """Coordinate `number` cannot pass `value`, upwards if `is_high`, for a `reason` such as END."""

    number: int
    is_high: bool
    value: float
    reason: str


@dataclass(frozen=True)
class Kind:
    """The chain of freedoms that leads from body a to body b, all through the joint's point.

    The rows of the constraint matrix, finite closure, every derivative, the forces and the symbol
    in pictures follow from `freedoms`. A kind with parameters of its own has them as fields.
    """

    # That of its call on `Mechanism`.
    name: ClassVar[str]
    # For each axis: the name of its argument, and the body, a or b, in which it is fixed.
    axes: ClassVar[tuple[str, ...]] = ()
    carriers: ClassVar[str] = ""
    # What to use in the plane, for a kind that exists only in space.
    in_plane_use: ClassVar[str] = ""
    has_pitch: ClassVar[bool] = False
    # A rod has two points, and holds only the force between them.
    is_rod: ClassVar[bool] = False

    def freedoms(self, axes: Floats, pitch: Floats, dim: int) -> list[Freedom]:
        """For many joints at once: `axes` is (axes, joints, 3), and `pitch` (joints, 1)."""
        return []

    def to_particle(self, dim: int) -> Kind | None:
        """What it is if its body b is a particle, which cannot turn; None if that is refused."""
        return self if any(each.ball for each in self.sample(dim)) else None

    def in_space(self, joint: Joint) -> Joint:
        """A planar joint between two bodies, as it is in a spatial model."""
        return joint

    def rezeroed(self, joint: Joint, values: Floats) -> Joint:
        """The joint that counts from these values of its coordinates. Few kinds change."""
        return joint

    def turned(self, turn: Floats) -> Kind:
        """With any directions of its own carried through a turn of body a, in space."""
        return self

    def with_curves_turned(self, turn_a: Floats, turn_b: Floats) -> Kind:
        """With its curves turned, or mirrored, as the two bodies are."""
        return self

    def courses(self) -> list[tuple[int, Course]]:
        """The curves that it follows, each with the number of the coordinate that runs along it."""
        return []

    def outlines(self, joint: Joint) -> list[Curve]:
        """Its curve on body a, and any on b, where they lie in the reference pose."""
        return []

    def with_curves_placed(self, joint: Joint) -> Kind:
        """With its `outlines` as its curves."""
        return self

    def bounds(self) -> list[Bound]:
        """Where its curves let a coordinate go no further."""
        return []

    def sample(self, dim: int = 3) -> tuple[Freedom, ...]:
        """Its freedoms with x as the first axis: enough to read labels and types from."""
        return _sample(self, dim)

    def labels(self, dim: int) -> list[str]:
        """The names of its coordinates, in order."""
        return [freedom.label for freedom in self.sample(dim)]

    @property
    def has_frame(self) -> bool:
        """Whether its axes are two of a frame that is fixed in body a."""
        return self.carriers == "aa"

    @property
    def is_guided(self) -> bool:
        return any(each.guide for each in self.sample())

    @property
    def is_weld(self) -> bool:
        return not (self.is_rod or self.sample())

    @property
    def only_turns(self) -> bool:
        """Whether it moves, and its point stays in both bodies."""
        return bool(self.sample()) and not any(f.slide.any() or f.guide for f in self.sample())

    @property
    def is_keyed(self) -> bool:
        """Whether it holds every turn."""
        return not (self.is_rod or any(each.turn.any() or each.guide for each in self.sample()))

    @property
    def is_hinge(self) -> bool:
        return self.only_turns and len(self.sample()) == 1

    @property
    def is_ball(self) -> bool:
        return self.only_turns and self.sample()[0].ball

    @property
    def is_slider(self) -> bool:
        return self.is_keyed and len(self.sample()) == 1

    @property
    def has_one_axis(self) -> bool:
        """Whether it moves, and only about or along its first axis."""
        across = (each.guide or (each.turn + each.slide)[..., 1:].any() for each in self.sample())
        return bool(self.sample()) and not any(across)

    @property
    def runs_along_axis(self) -> bool:
        """Whether its axes are directions of travel, which a mirror takes as it takes points."""
        return any(not f.turn.any() and f.slide[..., 0].any() for f in self.sample()[:1])


@cache
def _sample(kind: Kind, dim: int) -> tuple[Freedom, ...]:
    return tuple(kind.freedoms(np.eye(3)[:, None], np.ones((1, 1)), dim))
