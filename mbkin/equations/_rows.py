"""The families of equations: loops, rods, and linear relations between coordinates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._jet import Jet
from mbkin.equations._planar import PlanarForms, PlanarLoops
from mbkin.equations._pose import Pose
from mbkin.equations._system import System
from mbkin.equations._topology import Paths
from mbkin.geometry._rigid import apply, cross, dot, norm, twist_about
from mbkin.sparse._groups import Sum

# Up to this many, one matrix for each entry is quicker than a cross product, and small enough.
_FEW_ENTRIES = 100_000


class Rows(ABC):
    """`count` groups of `height` rows. Group `group[i]` has entries in column `column[i]`."""

    count: int
    height = 1
    # Whether the residual is an angle that is known only up to whole turns.
    periodic = False
    # Whether the entries are the same in every pose; they are then asked for at order 0 alone.
    constant = False
    group: Ints
    column: Ints

    @abstractmethod
    def entries(self, jet: Jet, order: int) -> Floats:
        """A Taylor coefficient of the Jacobian, (..., len(column), height); orders come in turn."""

    @abstractmethod
    def residual(self, pose: Pose) -> Floats:
        """(..., count * height), zero when the equations hold."""

    def drift(self, poses: Pose) -> Floats:
        """(poses, count * height): the integral, along a sequence, of rows with no finite form."""
        return np.zeros((*poses.shape, self.count * self.height))

    @property
    def pushed(self) -> tuple[Ints, Ints]:
        """For rows that read whole bodies: the row and the body of each of `body_wrenches`."""
        return np.zeros(0, np.intp), np.zeros(0, np.intp)

    def body_wrenches(self, pose: Pose) -> Floats:
        """(..., pushed, 6): the (moment, force) whose work on the bodies' twists is the rate."""
        return np.zeros((*pose.shape, 0, 6))


class Relations(Rows):
    """Single rows of the model itself, each with a name under which results list its force.

    Row i is divided by `scale[i]`. Those that read whole bodies give their `body_wrenches`.
    """

    names: list[str]
    scale: Floats


class LoopRows(Rows):
    """The twists round each loop cancel. They are taken at its centre and in its own length."""

    def __init__(self, system: System) -> None:
        self._system, loops = system, system.topology.loops
        self.count, self.height = loops.count, system.body_freedoms
        self.group, self.column, self.sign = system.incidences(loops)
        self.scale = np.ones((loops.count, 6))
        self.scale[:, 3:] /= system.loop_length[:, None]
        placed = system.placed[loops.edge]
        share = placed / np.maximum(np.bincount(loops.path, placed), 1)[loops.path]
        self._mean = Sum(loops.path, loops.edge, share, (loops.count, len(system.width)))
        self._in_plane: tuple[PlanarLoops, Floats] | None = None

    def _planar(self, forms: PlanarForms) -> tuple[PlanarLoops, Floats]:
        """The forms of the residual, and those of the Jacobian's entries."""
        if self._in_plane is None:
            system = self._system
            means, signs = (
                self._mean(np.eye(len(system.width))),
                self._chord_sum(np.eye(self.count)),
            )
            loops = PlanarLoops(forms, means, signs, self.scale[:, 2:5])
            entries = forms.screws_about(self.column, loops.centres[self.group]) * self._weights
            self._in_plane = loops, entries
        return self._in_plane

    def centres(self, pose: Pose) -> Floats:
        return self._mean(pose.points)

    def entries(self, jet: Jet, order: int) -> Floats:
        if not jet.has_screws and (planar := jet.pose.planar):
            return planar.twists(self._planar(planar.forms)[1], self.column)
        screws: Floats = jet.screws[order].take(self.column, -2)
        parts = self._system.components
        if not order:
            # The loop keeps its centre along a series.
            jet.memo[self] = self.centres(jet.pose).take(self.group, -2)
            if jet.orders > 1 and screws.size < _FEW_ENTRIES:
                shift = twist_about(np.eye(6), jet.memo[self][..., None, :])
                jet.memo[self, "shift"] = shift[..., parts] * self._weights[:, None]
        elif (self, "shift") in jet.memo:
            return np.asarray(screws[..., None, :] @ jet.memo[self, "shift"])[..., 0, :]
        screws[..., 3:] += cross(screws[..., :3], jet.memo[self])
        if len(self.column) * 6 < _FEW_ENTRIES:
            return screws[..., parts] * self._weights
        screws[..., :3] *= self.sign[:, None]
        screws[..., 3:] *= (self.sign * self.scale[self.group, 3])[:, None]
        return screws[..., parts]

    @cached_property
    def _weights(self) -> Floats:
        return (self.scale.take(self.group, 0) * self.sign[:, None])[:, self._system.components]

    def wrenches(self, pose: Pose) -> Floats:
        """(..., count * height, 6): each row's (moment, force) on the twists round its loop."""
        reading = twist_about(np.eye(6), self.centres(pose)[..., None, :]) * self.scale[:, None]
        wrenches = reading.swapaxes(-1, -2)[..., self._system.components, :]
        return wrenches.reshape(*pose.shape, self.count * self.height, 6)

    @cached_property
    def _chord_sum(self) -> Sum:
        topology = self._system.topology
        chord = np.full(len(topology.a), -1)
        chord[topology.chords] = np.arange(self.count)
        loops = topology.loops
        on = chord[loops.edge] >= 0
        return Sum(loops.path[on], chord[loops.edge[on]], loops.sign[on], (self.count, self.count))

    def gaps(self, pose: Pose) -> Floats:
        """(..., loops, 6): the twist by which each loop is open."""
        return self._chord_sum(pose.gaps)

    def residual(self, pose: Pose) -> Floats:
        if pose.planar:
            return self._planar(pose.planar.forms)[0].residual(pose.planar)
        return self._as_rows(pose, self.gaps(pose))

    def summed(self, pose: Pose, twists: Floats) -> Floats:
        """The rows' rates, if each column moves by its twist (columns, 6)."""
        return self._as_rows(pose, self._column_sum(twists))

    @cached_property
    def _column_sum(self) -> Sum:
        return Sum(self.group, self.column, self.sign, (self.count, self._system.columns))

    def _as_rows(self, pose: Pose, twists: Floats) -> Floats:
        twists = twist_about(twists, self.centres(pose)) * self.scale
        return twists[..., self._system.components].reshape(*pose.shape, self.count * self.height)


class WrenchRows(Rows):
    """One wrench does no work on the relative twist along each path."""

    def __init__(self, system: System, paths: Paths) -> None:
        self.count = paths.count
        self.group, self.column, self.sign = system.incidences(paths)

    @abstractmethod
    def wrenches(self, jet: Jet, order: int) -> Floats:
        """A Taylor coefficient of each row's (moment, force), (..., count, 6)."""

    def entries(self, jet: Jet, order: int) -> Floats:
        wrenches = self.wrenches(jet, order).take(self.group, -2)
        if order == 0:
            jet.memo[self] = jet.series(wrenches)
        jet.memo[self][order] = wrenches
        screws = jet.screws[: order + 1].take(self.column, -2)
        work = dot(jet.memo[self][: order + 1], screws[::-1]).sum(axis=0)
        entries: Floats = (work * self.sign)[..., None]
        return entries


def homogeneous(vectors: Floats, last: float) -> Floats:
    return np.concatenate([vectors, np.full((len(vectors), 1), last)], 1)


class RodRows(WrenchRows):
    """Each rod keeps its length."""

    def __init__(self, system: System) -> None:
        super().__init__(system, system.topology.rod_paths)
        tables, rods = system.tables, system.topology.rods
        self._bodies = np.concatenate([tables.a[rods], tables.b[rods]])
        self._ends = homogeneous(np.concatenate([tables.point[rods], tables.point_b[rods]]), 1)
        self._length = tables.length[rods]
        self._scale = 1 / (self._length * system.rod_length)

    def wrenches(self, jet: Jet, order: int) -> Floats:
        ends = jet.carried((self, "ends"), self._bodies, self._ends, order)[: order + 1]
        start = ends[..., : self.count, :]
        along = ends[..., self.count :, :] - start
        moment = cross(start, along[::-1]).sum(axis=0)
        return np.asarray(np.concatenate([moment, along[order]], -1) * self._scale[:, None])

    def _spans(self, pose: Pose) -> Floats:
        ends = pose.carry(self._bodies, self._ends[:, :3])
        return ends[..., self.count :, :] - ends[..., : self.count, :]

    def lengths(self, pose: Pose) -> Floats:
        return norm(self._spans(pose))

    def end_slopes(self, pose: Pose) -> Floats:
        """(..., 2, rods, 3): the residual's change with each end's place; the length follows."""
        shape = *pose.shape, 2, self.count
        turns = pose.bodies.take(self._bodies, -3)[..., :3, :3].reshape(*shape, 3, 3)
        drawn = self._ends[self.count :, :3] - self._ends[: self.count, :3]
        pulls = apply(turns.swapaxes(-1, -2), self._spans(pose)[..., None, :, :]) - drawn
        return np.asarray(pulls * np.outer([-1, 1], self._scale)[..., None])

    def residual(self, pose: Pose) -> Floats:
        return (self.lengths(pose) ** 2 - self._length**2) * self._scale / 2


class LinearRows(Rows):
    """Each row's sum of factors times coordinates equals its offset."""

    constant = True

    def __init__(self, group: Ints, column: Ints, factor: Floats, offset: Floats) -> None:
        self.count, self.group, self.column = len(offset), group, column
        self.factor, self._offset = factor, offset
        self._is_diagonal = group.tolist() == [*range(self.count)]

    @cached_property
    def _sum(self) -> Sum:
        count = len(self.group)
        return Sum(self.group, np.arange(count), self.factor, (self.count, count))

    @classmethod
    def holding(cls, system: System, columns: Ints) -> LinearRows:
        """Rows that read single coordinates, in the solver's units."""
        count = len(columns)
        return cls(np.arange(count), columns, 1 / system.unit[columns], np.zeros(count))

    def entries(self, jet: Jet, order: int) -> Floats:
        return np.zeros((*jet.pose.shape, 1, 1)) + self.factor[:, None]

    def residual(self, pose: Pose) -> Floats:
        coordinates = pose.state.coordinates.take(self.column, -1)
        if self._is_diagonal:
            return coordinates * self.factor - self._offset
        return self._sum(coordinates[..., None])[..., 0] - self._offset
