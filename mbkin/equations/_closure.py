"""The rows that a model itself gives, family by family."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate, of_column
from mbkin.equations._couplings import CouplingRows
from mbkin.equations._gears import GearRows
from mbkin.equations._pose import Kinematics, Pose, State
from mbkin.equations._rows import LoopRows, Relations, RodRows, Rows
from mbkin.equations._system import System
from mbkin.model._law import piece_around

# The families after the loops, rods, couplings and gears. A new one needs only its place here.
FURTHER_FAMILIES: list[Callable[[System], Relations]] = []


class Pieced(NamedTuple):
    """`around` gives the stretch, around a value of the `leader`, on which one polynomial holds."""

    leader: Coordinate
    around: Callable[[float], tuple[float, float]]
    breaks: int


class Closure:
    """A system with the rows that its own joints give."""

    def __init__(self, system: System) -> None:
        self.system, self.kinematics = system, Kinematics(system)
        self.loops, self.rods = LoopRows(system), RodRows(system)
        self.couplings, self.gears = CouplingRows(system), GearRows(system)
        further = [self.gears, *(family(system) for family in FURTHER_FAMILIES)]
        self.related: list[Relations] = [self.couplings, *(each for each in further if each.count)]
        self.families: list[Rows] = [self.loops, self.rods, *self.related]
        # The names of the rows that follow the loops and the rods, from `first_relation` on.
        self.relations = [name for family in self.related for name in family.names]
        self.first_relation = self.loops.count * self.loops.height + self.rods.count
        # The pose as it is drawn, and the one with all coordinates zero, in which the tree's
        # joints are closed. They differ only in an unassembled model.
        self.reference = Pose(self.kinematics)
        is_open = len(self.kinematics.offsets[0])
        self.rest = self.pose(self.kinematics.rest) if is_open else self.reference
        # The work done so far, in passes over a small Jacobian. Budgets read it, not a clock.
        self.work = 0.0

    @cached_property
    def pieced(self) -> list[Pieced]:
        """The laws and the curves that change their polynomial on the way."""
        found = [
            Pieced(leader, partial(piece_around, law), len(law.breaks))
            for leader, law in self.couplings.pieced
        ]
        for kind, edge in self.system.curved:
            for number, course in kind.courses():
                leader = of_column(self.system, int(self.system.first[edge]) + number)
                if not course.pieces.is_line:
                    found.append(Pieced(leader, course.piece_around, len(course.pieces.breaks)))
        return found

    def pose(self, state: State) -> Pose:
        return Pose(self.kinematics, state)

    @property
    def gear_rows(self) -> slice:
        first = self.first_relation + self.couplings.count
        return slice(first, first + self.gears.count)

    def mesh_loads(self, pose: Pose, multipliers: Floats) -> Floats | None:
        """(..., gears, 6): what the rows' multipliers (..., rows) put on each second wheel."""
        if not self.gears.count:
            return None
        return np.asarray(self.gears.driving(pose) * multipliers[..., self.gear_rows, None])

    @property
    def groups(self) -> int:
        """The number of its loops, rods and relations. Other rows come after these."""
        return sum(family.count for family in self.families)

    @property
    def constraints(self) -> int:
        """The rows of the constraint matrix."""
        return self.system.joint_rows + len(self.relations)
