"""The rows that a model itself gives, family by family."""

from __future__ import annotations

from collections.abc import Callable

from mbkin.equations._couplings import CouplingRows
from mbkin.equations._pose import Kinematics, Pose, State
from mbkin.equations._rows import LoopRows, Relations, RodRows, Rows
from mbkin.equations._system import System

# The families after the loops, the rods and the couplings. A new one needs only its place here.
FURTHER_FAMILIES: list[Callable[[System], Relations]] = []


class Closure:
    """A system with the rows that its own joints give."""

    def __init__(self, system: System) -> None:
        self.system, self.kinematics = system, Kinematics(system)
        self.loops, self.rods = LoopRows(system), RodRows(system)
        self.couplings = CouplingRows(system)
        further = (family(system) for family in FURTHER_FAMILIES)
        self.related: list[Relations] = [self.couplings, *(each for each in further if each.count)]
        self.families: list[Rows] = [self.loops, self.rods, *self.related]
        # The names of the rows that follow the loops and the rods, from `first_relation` on.
        self.relations = [name for family in self.related for name in family.names]
        self.first_relation = self.loops.count * self.loops.height + self.rods.count
        # The pose as it is drawn, and the one with all coordinates zero, in which the tree's
        # joints are closed. They differ only in an open model.
        self.reference = Pose(self.kinematics)
        is_open = len(self.kinematics.offsets[0])
        self.rest = self.pose(self.kinematics.rest) if is_open else self.reference
        # The work done so far, in passes over a small Jacobian. Budgets read it, not a clock.
        self.work = 0.0

    def pose(self, state: State) -> Pose:
        return Pose(self.kinematics, state)

    @property
    def groups(self) -> int:
        """The number of its loops, rods and relations. Other rows come after these."""
        return sum(family.count for family in self.families)

    @property
    def constraints(self) -> int:
        """The rows of the constraint matrix."""
        return self.system.joint_rows + len(self.relations)
