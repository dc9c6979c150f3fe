"""The loads in the joints: one solution, and self-stresses that show what is indeterminate."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.analysis._members import Members


@dataclass(frozen=True, eq=False)
class Carried:
    """Arrays have the axes (cases, poses, members), and forces are times the size.

    Case 0 is one solution, and the others are self-stresses taken at random, so they vanish only
    where all do. What they leave below `floor` (poses,), or below the share `leak` of a member's
    whole self-stress, is the error of the numbers.
    """

    members: Members
    wrenches: Floats
    tensions: Floats
    floor: Floats
    leak: float = 0.0
    # (poses, members, 3): where the members act, if some touch elsewhere than at b's own point.
    points: Floats | None = None

    @cached_property
    def weights(self) -> Floats:
        """(members, 6): what puts a wrench's components on one scale."""
        return np.where(np.arange(6) < 3, 1.0, self.members.reach[:, None])

    @cached_property
    def stress(self) -> Floats:
        """(poses, members): the greatest weighted component of any self-stress."""
        return np.asarray(np.abs(self.wrenches[1:] * self.weights).max(axis=(0, -1), initial=0.0))

    @cached_property
    def bound(self) -> Floats:
        """(poses, members): the greatest weighted self-stress that counts as none."""
        return np.asarray(self.floor[:, None] + self.leak * self.stress)

    def force_bound(self, which: Ints) -> Floats:
        """(poses, n): `bound` for the forces of these members, in the model's units."""
        return self.bound[:, which] / (self.members.reach[which] * self.members.tables.size)

    def settled(self, values: Floats, member: int, is_force: bool) -> Floats:
        """(poses, n) from components (cases, poses, n) of one member's force or moment."""
        weight = self.members.reach[member] if is_force else 1.0
        return determinate(values, self.bound[:, member, None] / weight)

    @cached_property
    def settled_tensions(self) -> Floats:
        """(poses, members), in the user's units."""
        return (
            determinate(self.tensions, self.bound / self.members.reach) / self.members.tables.size
        )

    @cached_property
    def settled_wrenches(self) -> Floats:
        """(poses, members, 6): every (moment, force), in the user's units."""
        wrenches = determinate(self.wrenches, self.bound[..., None] / self.weights)
        return np.asarray(wrenches / np.repeat([1, self.members.tables.size], 3))


def determinate(cases: Floats, bound: Floats) -> Floats:
    """Case 0, with NaN where another case exceeds the bound."""
    return np.where(np.abs(cases[1:]).max(axis=0, initial=0.0) > bound, np.nan, cases[0]) + 0.0
