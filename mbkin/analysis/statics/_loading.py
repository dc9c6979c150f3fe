"""The loads on a mechanism in its poses: forces, moments, weight, springs and inertia."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis._dynamics import Inertia
from mbkin.analysis.statics._holding import Holding
from mbkin.equations._coordinates import Coordinate, coordinates_named, rotors_of
from mbkin.equations._pose import Pose
from mbkin.equations._ranges import Range
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import as_vector
from mbkin.model._items import GRAVITY, GROUND, Load
from mbkin.model._law import Law
from mbkin.model._members import line_ends
from mbkin.model._spring_law import spring_efforts
from mbkin.motion._motion import is_timed, steps_of
from mbkin.sparse._groups import Sum


class Applied:
    """Loads as they are added up, with forces times the size, and moments about the centre.

    `on_bodies` is (..., bodies, 6), `in_joints` (..., columns), and `pushes` has the force that
    lengthens each measure. `gross` (..., bodies, 2) sums the sizes of moments and of forces.
    """

    def __init__(self, pose: Pose) -> None:
        self._pose, self._size = pose, pose.system.tables.size
        shape = *pose.shape, len(pose.system.tables.bodies)
        self.on_bodies, self.gross = np.zeros((*shape, 6)), np.zeros((*shape, 2))
        self.in_joints = np.zeros((*pose.shape, pose.system.columns))
        self.pushes: dict[str, Floats] = {}

    def forces(self, bodies: Ints, forces: Floats, points: Floats) -> None:
        """Forces (..., n, 3) in the user's units, at reference points (n, 3) of the bodies."""
        places, forces = np.broadcast_arrays(self._pose.carry(bodies, points), forces * self._size)
        self._add(bodies, np.concatenate([cross(places, forces), forces], -1), norm(forces), 1)

    def moments(self, bodies: Ints, moments: Floats) -> None:
        self._add(bodies, np.concatenate([moments, 0 * moments], -1), norm(moments), 0)

    def wrenches(self, bodies: Ints, wrenches: Floats) -> None:
        """(..., n, 6), in the solver's units."""
        self._add(bodies, wrenches, norm(wrenches[..., 3:]), 1)

    def push(self, coordinate: Coordinate, force: Floats) -> None:
        """A force or a moment (...) in the coordinate's positive sense."""
        rows, scaled = coordinate.rows, (force * coordinate.scale)[..., None]
        if coordinate.column is not None:
            self.in_joints += coordinate.gradient(self._pose) * force[..., None]
            return
        bodies, wrenches = rows.pushed[1], rows.body_wrenches(self._pose) * scaled[..., None]
        sizes = np.broadcast_to(np.abs(scaled), wrenches.shape[:-1])
        self._add(bodies, wrenches, sizes, int(not coordinate.is_angle))
        self.pushes[coordinate.name] = self.pushes.get(coordinate.name, 0.0) + scaled[..., 0]

    def _add(self, bodies: Ints, wrenches: Floats, sizes: Floats, kind: int) -> None:
        count, parts = len(bodies), self._pose.system.components
        total = Sum(bodies, np.arange(count), np.ones(count), (self.gross.shape[-2], count))
        self.on_bodies[..., parts] += total(wrenches[..., parts])
        self.gross[..., kind] += total(sizes[..., None])[..., 0]


class Loading:
    """The model's loads. A motion in time adds inertia, except where that is `undefined`."""

    def __init__(self, holding: Holding) -> None:
        system, motion = holding.rank.system, holding.motion
        self._tables = tables = system.tables
        self._forces, self._moments = (
            [load for load in tables.loads.values() if load.kind == kind]
            for kind in ("force", "moment")
        )
        lines = (load for load in tables.loads.values() if load.kind == "line")
        self._forces += [force for load in lines for force in _resultants(tables, load)]
        self._points = tables.scaled(np.reshape([load.point for load in self._forces], (-1, 3)))
        self.gravity = np.array(tables.loads[GRAVITY].vector) if GRAVITY in tables.loads else None
        self.is_timed = motion is not None and is_timed(motion)
        self.inertia = Inertia(tables) if self.is_timed or self.gravity is not None else None
        # Each spring's coordinate, and its force (poses,) in that coordinate's positive sense.
        self.springs: dict[str, tuple[Coordinate, Floats]] = {}
        # The poses in which a spring is beyond the ends of its spline.
        self.extrapolated: dict[str, Bools] = {}
        for name, spring in tables.springs.items():
            (coordinate,) = coordinates_named(system, spring.coordinate)
            values = (
                np.array([coordinate.drawn]) if motion is None else motion.value(coordinate.name)
            )
            self.springs[name] = coordinate, spring_efforts(spring, values, coordinate.drawn)
            if isinstance(law := spring.law, Law) and law.beyond == "spline":
                inside = Range(coordinate, law.breaks[0], law.breaks[-1]).holds(values)
                self.extrapolated |= {} if inside.all() else {name: ~inside}
        self.twists: Floats | None = None
        self.undefined: Bools = np.zeros(holding.count, bool)
        # Each rotor's coordinate, and the force (poses,) with which it resists acceleration.
        self.rotors: list[tuple[Coordinate, Floats]] = []
        if motion is not None and self.is_timed:
            for coordinate, inertia in rotors_of(system):
                rates = steps_of(motion).rates[0][1][:, coordinate.column]
                self.undefined |= np.isnan(rates)
                unit = system.world_unit[coordinate.column]
                self.rotors.append((coordinate, -inertia * unit * np.nan_to_num(rates)))
        if motion is not None and self.is_timed and self.inertia:
            twists = steps_of(motion).rates[1][:2]
            self.twists = np.nan_to_num(twists)
            self.undefined |= np.isnan(twists).any(axis=(0, 2, 3))

    def __call__(self, pose: Pose, which: int | slice) -> Applied:
        applied, inertia = Applied(pose), self.inertia
        applied.forces(*self._arrays(self._forces), self._points)
        applied.moments(*self._arrays(self._moments))
        for coordinate, forces in (*self.springs.values(), *self.rotors):
            applied.push(coordinate, np.asarray(forces[which]))
        if inertia:
            heavy = np.array(inertia.heavy)
            if self.gravity is not None:
                applied.forces(heavy, inertia.masses[:, None] * self.gravity, inertia.centres)
            if self.twists is not None:
                forces, moments = inertia.resistance(pose, *self.twists[:, which])
                applied.forces(heavy, forces, inertia.centres)
                applied.moments(heavy, moments)
        return applied

    @cached_property
    def on_members(self) -> dict[int, list[Load]]:
        tables, found = self._tables, defaultdict(list)
        for load in tables.loads.values():
            if tables.is_member[body := tables.body(load.body or GROUND)]:
                found[body].append(load)
        return found

    def _arrays(self, loads: list[Load]) -> tuple[Ints, Floats]:
        bodies = np.array([self._tables.body(load.body or GROUND) for load in loads], np.intp)
        return bodies, np.reshape([load.vector for load in loads], (-1, 3))


def _resultants(tables: Tables, load: Load) -> Iterator[Load]:
    """A line load is two triangles, each with its resultant a third of the way from its peak."""
    start, end = line_ends(load, tables.bodies[tables.body(str(load.body))], tables.nodes)
    half = float(norm(end - start)) / 2
    for vector, near, far in ((load.vector, start, end), (load.end_vector, end, start)):
        force, point = as_vector(half * np.array(vector)), as_vector((2 * near + far) / 3)
        yield Load(load.name, "force", force, load.body, point)
