"""Families of rows stacked into one sparse Jacobian with a fixed pattern."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._jet import Jet
from mbkin.equations._measures import TurnRows
from mbkin.equations._pose import Pose
from mbkin.equations._rows import Rows
from mbkin.geometry._rigid import rotation_matrix, rotation_vector
from mbkin.sparse._groups import Sum, bounds, components, ranges
from mbkin.sparse._plan import Plan

# Up to this many unknowns, dense algebra is quicker and works on many poses at once.
DENSE_UNKNOWNS = 120
# Up to this many, dense algebra still pays where many poses share it.
MOST_BATCHED = 400
# A pass over this many entries costs twice the least, and a factorisation costs several passes.
_SMALL_ENTRIES, SOLVE_PASSES = 600, 4


class Equations:
    """The unknowns are the coordinates `columns`, each divided by its unit.

    The Jacobian has `size` entries, and entry i lies in row `row[i]` and belongs to unknown
    `column[i]`. With `near`, only the blocks that hold those columns of the system take part; the
    rest stays as it is.

    The `driven` rows come last, and their values are to equal `origin`. With `progress`, one
    more unknown, the last, moves that goal along `direction`. The goal of a body's three turns is
    a rotation vector, and their direction an angular velocity.
    """

    def __init__(
        self,
        closure: Closure,
        extra: Sequence[Rows] = (),
        *,
        near: Ints | None = None,
        driven: Sequence[Rows] = (),
        progress: bool = False,
    ) -> None:
        self.closure, self.system, self.has_progress = closure, closure.system, progress
        self._extra = extra
        families = [*closure.families, *extra, *driven]
        self._set_families(families)
        self._periodic = np.array([f.periodic for f in driven for _ in range(f.count)], bool)
        self._has_periodic = any(family.periodic for family in driven)
        starts = accumulate((family.count for family in driven), initial=0)
        self._turns = [
            (family.body, slice(start, start + 3))
            for family, start in zip(driven, starts, strict=False)
            if isinstance(family, TurnRows) and not family.axis
        ]
        self.origin, self.direction = np.zeros((2, len(self._periodic)))
        counts = np.array([family.count for family in families])
        # The groups (loops, rods, single rows) of family i are family_start[i] onwards.
        self.family_start = bounds(counts)
        heights = np.repeat([family.height for family in families], counts)
        groups = [f.group + start for f, start in zip(families, self.family_start, strict=False)]
        columns, total = [family.column for family in families], self.system.columns + progress
        if progress:
            groups.append(np.arange(len(heights) - len(self.origin), len(heights)))
            columns.append(np.full(len(self.origin), total - 1))
        group, column = np.concatenate(groups), np.concatenate(columns)
        block = components(column, total + group, total + len(heights))[1]
        self.row_group: Ints = np.repeat(np.arange(len(heights)), heights)
        self._entry_count, unknowns = int(heights[group].sum()), np.arange(total)
        self._latest: tuple[Pose | None, Floats] = None, np.empty(0)
        self._entries: Ints | None = None
        self._rows: Ints | None = None
        kept = np.ones(1, bool) if near is None else np.isin(block, block[near])
        if not kept.all():
            unknowns = np.flatnonzero(kept[:total])
            self._rows = np.flatnonzero(kept[total:][self.row_group])
            self._entries = np.flatnonzero(kept[column].repeat(heights[group]))
            self.row_group = self.row_group[self._rows]
            group, column = group[kept[column]], bounds(kept[:total])[column[kept[column]]]
        self.incidence = group, column
        self.size = self._entry_count if self._entries is None else len(self._entries)
        self.block_of_column: Ints = block[unknowns]
        self.block_of_row: Ints = block[total + self.row_group]
        self.columns: Ints = unknowns[: len(unknowns) - progress]
        self.shape = len(self.row_group), len(unknowns)
        self._set_units()

    @cached_property
    def row(self) -> Ints:
        heights = np.bincount(self.row_group)
        return ranges(bounds(heights)[self.incidence[0]], heights[self.incidence[0]])

    @cached_property
    def column(self) -> Ints:
        return np.repeat(self.incidence[1], np.bincount(self.row_group)[self.incidence[0]])

    def _set_families(self, families: list[Rows]) -> None:
        self._all_families = families
        self._families = [family for family in families if family.count] or [self.closure.couplings]
        ends = [*accumulate((len(f.column) * f.height for f in self._families), initial=0)]
        self._spans = list(zip(self._families, map(slice, ends, ends[1:]), strict=True))

    def _set_units(self) -> None:
        self.unit = self.system.unit[self.columns]
        has_slides = (self.unit != 1).any()
        self._entry_unit = np.append(self.unit, 1.0)[self.column] if has_slides else None

    def __copy__(self) -> Equations:
        """The default takes as long as a small mechanism's residual."""
        twin = object.__new__(Equations)
        vars(twin).update(vars(self))
        return twin

    def of(self, closure: Closure) -> Equations:
        """The same blocks in another geometry of the same mechanism."""
        _ = self.row, self.column
        twin = copy(self)
        twin.closure, twin.system, twin._latest = closure, closure.system, (None, np.empty(0))  # noqa: SLF001
        twin._set_families([*closure.families, *self._all_families[len(closure.families) :]])  # noqa: SLF001
        twin._set_units()  # noqa: SLF001
        return twin

    @property
    def row_numbers(self) -> Ints:
        """Each row's number among those of the whole mechanism."""
        return np.arange(self.shape[0]) if self._rows is None else self._rows

    def groups_of(self, family: Rows) -> range:
        """The numbers that a family's groups have in `row_group`."""
        return range(*self.family_start[self._all_families.index(family) :][:2])

    def with_rows(self, rows: Rows) -> Equations:
        """The same blocks, with more rows that must hold."""
        return Equations(self.closure, [*self._extra, rows], near=self.columns)

    def with_drive(self, rows: Rows) -> Equations:
        """The same blocks, with driven rows and their progress."""
        return Equations(self.closure, self._extra, near=self.columns, driven=[rows], progress=True)

    def aimed(self, origin: Floats, direction: Floats | None = None) -> Equations:
        """The same equations with another goal for the driven rows."""
        _ = self.row, self.column, self.is_small or self.plan  # made now, for all copies to share
        aimed = copy(self)
        aimed.origin = origin
        aimed.direction = self.direction if direction is None else direction
        return aimed

    def coefficient(self, jet: Jet, order: int) -> Floats:
        """A Taylor coefficient of the Jacobian's entries, (..., entries)."""
        self.count_work(1)
        entries = np.zeros((*jet.pose.shape, self._entry_count))
        for family, span in self._spans:
            if not (order and family.constant):
                part = entries[..., span]
                part[...] = family.entries(jet, order).reshape(part.shape)
        if self.has_progress and not order:
            entries[..., -len(self.direction) :] = -self.direction
        if self._entries is not None:
            entries = entries.take(self._entries, -1)
        if self._entry_unit is not None:
            entries *= self._entry_unit
        return entries

    def count_work(self, passes: float) -> None:
        self.closure.work += passes * (1 + self.size / _SMALL_ENTRIES)

    def jacobian(self, pose: Pose) -> Floats:
        return self.coefficient(Jet(pose), 0)

    def jacobian_rate(self, pose: Pose, rates: Floats) -> Floats:
        """How fast the Jacobian's entries change when the unknowns have these rates."""
        jet = Jet(pose, 2)
        self.coefficient(jet, 0)
        jet.push(self.rates(rates))
        return self.coefficient(jet, 1)

    def residual(self, pose: Pose) -> Floats:
        if self._latest[0] is not pose:
            self._latest = pose, np.concatenate([f.residual(pose) for f in self._families], -1)
        residual = self._latest[1].copy()
        if len(self._periodic):
            driven = residual[..., -len(self._periodic) :]
            goal = self.goal(pose.state.progress)
            driven -= goal
            if self._has_periodic:
                driven -= 2 * np.pi * np.round(driven / (2 * np.pi)) * self._periodic
            for body, span in self._turns:
                back = rotation_matrix(-goal[..., span])
                driven[..., span] = rotation_vector(pose.bodies[..., body, :3, :3] @ back)
        return residual if self._rows is None else residual.take(self._rows, -1)

    def drift(self, poses: Pose) -> Floats:
        """(poses, rows): what a sequence of poses has added up in rows with no finite form."""
        drift = np.concatenate([family.drift(poses) for family in self._families], -1)
        return drift if self._rows is None else drift.take(self._rows, -1)

    def goal(self, progress: Floats) -> Floats:
        """(..., driven rows): their goal at a progress."""
        if not self.has_progress:
            return self.origin
        return self.moved_goal(self.origin, self.direction * progress[..., None])

    def moved_goal(self, goal: Floats, change: Floats) -> Floats:
        moved = goal + change
        for _, span in self._turns:
            turned = rotation_matrix(change[..., span]) @ rotation_matrix(goal[..., span])
            moved[..., span] = rotation_vector(turned)
        return moved

    @cached_property
    def is_linear(self) -> bool:
        """Whether the Jacobian is the same in every pose, as for the joints of a serial chain."""
        taking_part = np.searchsorted(self.family_start, self.row_group, "right") - 1
        return all(self._all_families[index].constant for index in set(taking_part.tolist()))

    @property
    def varies_in_loops_only(self) -> bool:
        """Whether all rows but those of the loops have the same entries in every pose."""
        return all(family.constant or family is self.closure.loops for family in self._families)

    def round_loops(self, pose: Pose, twists: Floats) -> Floats:
        """(rows,): the columns' twists (columns, 6) summed round each loop; zero in other rows."""
        self.count_work(1)
        sums = np.zeros(sum(family.count * family.height for family in self._families))
        own = self.closure.loops.summed(pose, twists)
        sums[: len(own)] = own
        return sums if self._rows is None else sums[self._rows]

    def rates(self, unknowns: Floats) -> Floats:
        """Values for all the system's coordinates, from values of the unknowns."""
        rates = np.zeros((*unknowns.shape[:-1], self.system.columns))
        rates[..., self.columns] = unknowns[..., : len(self.columns)] * self.unit
        return rates

    def advanced(self, pose: Pose, change: Floats) -> Pose:
        progress = change[..., -1] if self.has_progress else np.zeros(change.shape[:-1])
        kinematics = self.closure.kinematics
        return Pose(kinematics, kinematics.advanced(pose.state, self.rates(change), progress))

    def difference(self, pose: Pose, start: Pose) -> Floats:
        """The change of the unknowns from one pose to another that was reached from it."""
        change = (pose.state.coordinates - start.state.coordinates)[self.columns] / self.unit
        if self.has_progress:
            change = np.append(change, pose.state.progress - start.state.progress)
        return change

    @property
    def is_small(self) -> bool:
        return self.shape[1] <= DENSE_UNKNOWNS

    def dense(self, entries: Floats) -> Floats:
        matrix = np.zeros((*entries.shape[:-1], *self.shape))
        matrix[..., self.row, self.column] = entries
        return matrix

    def sparse(self, entries: Floats) -> csr_array:
        return csr_array((entries, (self.row, self.column)), shape=self.shape)

    @cached_property
    def _sums(self) -> tuple[Sum, Sum]:
        count = self.size
        ones, each = np.ones(count), np.arange(count)
        rows, columns = self.shape
        return (
            Sum(self.row, each, ones, (rows, count)),
            Sum(self.column, each, ones, (columns, count)),
        )

    def sum_by_row(self, terms: Floats) -> Floats:
        if terms.ndim == 1:
            return np.asarray(np.bincount(self.row, terms, self.shape[0]), float)
        return self._sums[0](terms[..., None])[..., 0]

    def sum_by_column(self, terms: Floats) -> Floats:
        if terms.ndim == 1:
            return np.asarray(np.bincount(self.column, terms, self.shape[1]), float)
        return self._sums[1](terms[..., None])[..., 0]

    @cached_property
    def plan(self) -> Plan:
        """The order of elimination, which serves every pose."""
        points = np.zeros((self.shape[1], 3))
        points[: len(self.columns)] = self.system.point.take(self.system.edge[self.columns], 0)
        return Plan(self.row_group, self.incidence, self.block_of_column, points)
