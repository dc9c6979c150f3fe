"""The forces and moments in the joints, with NaN where a self-stress leaves them open."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import as_input_error
from mbkin._types import Floats, Ints
from mbkin.analysis._members import Members
from mbkin.model._checks import checked_direction
from mbkin.model.joints._freedom import AXES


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


def components(dim: int, angular: str, linear: str) -> list[tuple[str, str, int]]:
    """The kind, the axis and the place in a six-vector of a table's columns, linear ones first."""
    along = [(linear, AXES[k], 3 + k) for k in range(dim)]
    return along + [(angular, AXES[k], k) for k in range(2 * (dim == 2), 3)]


def shaped(values: Floats, single: bool) -> Any:
    """Without the poses' axis, for a single pose."""
    if not single:
        return values.copy()
    return float(values[0]) if values.ndim == 1 else values[0].copy()


class Reactions:
    """What the joints carry. Along a motion, every result has the steps as its first axis."""

    def __init__(self, carried: Carried, single: bool) -> None:
        self._carried, self._members, self._single = carried, carried.members, single
        self._tables = carried.members.tables

    def force(self, joint: str, along: ArrayLike | None = None) -> Any:
        """(3,): the force that the joint's body a exerts on its body b, in world components.

        `along` (dim,) picks the component in one direction, which may be determinate where those
        along the world's axes are not. A `distance` can be named like a rod.

        >>> import mbkin
        >>> m = mbkin.Mechanism("cantilever", dim=2)
        >>> wall = m.fixed("ground", m.body("beam", {"tip": (2, 0)}), at=(0, 0))
        >>> load = m.force("beam", (0, -10), at="tip")
        >>> f = mbkin.forces(mbkin.analyze(m))
        >>> f.force(wall).round(6), f.moment(wall).round(6)
        (array([ 0., 10.,  0.]), array([ 0.,  0., 20.]))
        """
        return self._part(joint, along, True)

    def moment(self, joint: str, along: ArrayLike | None = None) -> Any:
        """(3,): the moment that a exerts on b, about the joint's point as b carries it.

        It includes what a drive, a spring or a gear adds within the joint. `along` (3,) picks the
        component about one direction.
        """
        return self._part(joint, along, False)

    def tension(self, rod: str) -> Any:
        """The force in a rod or along a `distance`: positive if it pulls, negative if it pushes."""
        index = self._members.line(rod)
        return (
            self._carried.settled_tensions.item(0, index)
            if self._single
            else self._carried.settled_tensions[:, index].copy()
        )

    def _part(self, joint: str, along: ArrayLike | None, is_force: bool) -> Any:
        index, part = self._members.index(joint), slice(3, 6) if is_force else slice(3)
        if along is None:
            return shaped(self._carried.settled_wrenches[:, index, part], self._single)
        with as_input_error():
            direction = checked_direction(along, self._tables.dim if is_force else 3, "along")
        values = self._carried.wrenches[:, :, index, part] @ np.array(direction)[:, None]
        values = self._carried.settled(values, index, is_force)[:, 0]
        return shaped(values / (self._tables.size if is_force else 1), self._single)


def carried_by(reactions: Reactions) -> Carried:
    return reactions._carried  # noqa: SLF001
