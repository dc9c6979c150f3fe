"""The rows of gears, racks and belts: the force along the pitch circle does no work.

That force is constant in the frame of the carrier, which the two axes give: its first axis is
radial, its second tangential, and its third the first wheel's axis.
"""

from __future__ import annotations

from functools import cached_property, partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from mbkin._errors import ModelError
from mbkin._types import Floats, Ints
from mbkin.equations._bearings import Bearings
from mbkin.equations._jet import Jet
from mbkin.equations._measures import taped
from mbkin.equations._pose import Pose
from mbkin.equations._rows import Relations
from mbkin.equations._system import System
from mbkin.equations._taylor import LEAST_DIVISOR, Tape, Taylor, joined
from mbkin.geometry._arrays import nearest_branch
from mbkin.geometry._rigid import apply, cross, dot, norm, wrench_about
from mbkin.model._gearing import ALIGNED, RACK, gearing_of


class _Winding(NamedTuple):
    """The two wheels' turns against the carrier are about `slopes` (2, columns) times the joints'.

    With no body as carrier, only their difference is known. `is_sure` says that hinges on the
    carrier keep the axes in place.
    """

    slopes: Floats
    has_carrier: bool
    is_sure: bool


class GearRows(Relations):
    """Its arrays have the meshes along their first axis, in the solver's coordinates."""

    def __init__(self, system: System) -> None:
        tables = system.tables
        self._system, self.gears = system, list(tables.gears.values())
        self.names, self.count = list(tables.gears), len(self.gears)
        # The columns whose whole turns matter to some mesh.
        self.counting: Ints = np.zeros(0, np.intp)
        if not self.count:
            return
        found = [gearing_of(gear) for gear in self.gears]
        self.bodies: Ints = np.array([[*map(tables.body, gear.bodies)] for gear in self.gears])
        self._is_rack = np.array([gear.kind == RACK for gear in self.gears])[:, None]
        self._is_bevel = np.array([each.is_bevel for each in found])[:, None]
        self.pitch_points = tables.scaled([each.point for each in found])
        self._centres = tables.scaled([gear.points for gear in self.gears])
        axes, radial = (
            np.array([gear.axes for gear in self.gears]),
            np.array([f.radial for f in found]),
        )
        self._frame = np.stack([radial, cross(axes[:, 0], radial), axes[:, 0]], 1)
        self._axis_b = np.where(self._is_bevel, axes[:, 1], axes[:, 0])
        self._driving, self._separating = (
            self._in_frame(
                np.array([getattr(each, key) for each in found]) / np.repeat([tables.size, 1], 3)
            )
            for key in ("driving", "separating")
        )
        self._set_levers()
        self._set_columns()
        bearings = Bearings(system)
        windings = [self._winding(bearings, row) for row in range(self.count)]
        self._slopes = np.concatenate([each.slopes for each in windings]).T
        self.counting = np.flatnonzero(self._slopes.any(axis=1))
        self._has_carrier = np.array([each.has_carrier for each in windings])
        self.is_sure = all(each.is_sure for each in windings)

    def _in_frame(self, loads: Floats) -> Floats:
        """(meshes, 2, 3): moments about the first centre, and forces, in the carrier's frame."""
        about = wrench_about(loads, self._centres[:, 0] - self.pitch_points)
        return np.asarray(about.reshape(-1, 2, 3) @ self._frame.mT)

    def _set_levers(self) -> None:
        """The row's slopes by the two wheels' turns, and its scale."""
        moment, force = self._driving[:, 0], self._driving[:, 1]
        self._span = apply(self._frame, self._centres[:, 1] - self._centres[:, 0])
        self._own_axis = apply(self._frame, self._axis_b)
        self._moment_b = moment - cross(self._span * ~self._is_rack, force)
        second = dot(self._moment_b, self._own_axis) * ~self._is_rack[:, 0]
        self._levers = np.c_[-moment[:, 2], second]
        self._length = norm(self._levers)
        self.scale = self._length * self._system.tables.size

    def _set_columns(self) -> None:
        system = self._system
        end, columns, signs = system.incidences(
            system.topology.paths_from_ground(self.bodies.ravel())
        )
        keys, place = np.unique(end // 2 * system.columns + columns, return_inverse=True)
        # What carries both wheels alike changes nothing between them.
        totals = np.bincount(place, signs * (2 * (end % 2) - 1), len(keys))
        self.group, self.column = np.divmod(keys[totals != 0], max(system.columns, 1))
        self._signs = totals[totals != 0] / self._length[self.group]

    def _winding(self, bearings: Bearings, row: int) -> _Winding:
        system, (a, b), gear = self._system, self.bodies[row].tolist(), self.gears[row]
        axes, reach = (self._frame[row, 2], self._axis_b[row]), ALIGNED * self._length[row] / 4
        if gear.kind != RACK:
            sides = zip((a, b), self._centres[row], axes, strict=True)
            first, second = (bearings.coaxial(*side, reach) for side in sides)
            if (carrier := next((body for body in first if body in second), None)) is not None:
                pairs = list(zip((first[carrier], second[carrier]), axes, strict=True))
                slopes = np.array([chain.slopes(system, axis) for chain, axis in pairs])
                return _Winding(slopes, True, all(bearings.are_hinges(*pair) for pair in pairs))
        if self._is_bevel[row] or (chain := bearings.parallel(a, axes[0]).get(b)) is None:
            raise ModelError(
                f"{gear.kind} {gear.name!r}: no body holds the axes of both {gear.bodies[0]!r} and "
                f"{gear.bodies[1]!r}, so its centres do not keep their places; give each wheel a "
                "hinge through its centre, on one body",
                code="centres_move",
                items=[gear.name],
            )
        return _Winding(
            np.array([chain.slopes(system, axes[0]), 0 * system.unit]), gear.kind == RACK, False
        )

    @cached_property
    def _vectors(self) -> tuple[Ints, Floats]:
        """For each wheel in turn: its centre, its axis, and a direction across that."""
        across = self._frame[:, 0], np.where(self._is_rack, self._frame[:, 0], self._frame[:, 1])
        axes = self._frame[:, 2], self._axis_b
        own = [each for k in (0, 1) for each in (self._centres[:, k], axes[k], across[k])]
        flags = np.broadcast_to(np.array([1.0, 0, 0] * 2)[:, None, None], (6, self.count, 1))
        return self.bodies.T.repeat(3, 0).ravel(), np.concatenate([own, flags], -1).reshape(-1, 4)

    def _moved(self, pose: Pose) -> Floats:
        """(6, ..., meshes, 3): where those are now."""
        bodies, vectors = self._vectors
        return self._split(apply(pose.bodies.take(bodies, -3)[..., :3, :], vectors))

    def _split(self, vectors: Floats) -> Floats:
        split: Floats = vectors.reshape(*vectors.shape[:-2], 6, self.count, 3)
        return np.moveaxis(split, -3, 0)

    def _towards_mesh(self, moved: Floats) -> Floats:
        """It is linear in the vectors, and has the radial direction as its part across the axis."""
        fixed = np.where(self._is_rack, moved[5], moved[4])
        return np.asarray(np.where(self._is_rack | self._is_bevel, fixed, moved[3] - moved[0]))

    def _carrier(self, moved: Floats) -> Floats:
        """(..., meshes, 3, 3), with its axes as rows."""
        tangent = cross(moved[1], self._towards_mesh(moved))
        tangent /= np.maximum(norm(tangent), LEAST_DIVISOR)[..., None]
        return np.stack([cross(tangent, moved[1]), tangent, moved[1]], -2)

    def entries(self, jet: Jet, order: int) -> Floats:
        def formula(tape: Tape) -> Taylor:
            vectors = tape.series(
                lambda k: self._split(jet.carried((self, 0), *self._vectors, k)[k])
            )
            centre, axis = (vectors.mapped(itemgetter(k)) for k in (0, 1))
            tangent = axis.cross(vectors.mapped(self._towards_mesh)).unit()
            frame = joined(tangent.cross(axis), tangent, axis)
            moment, force = (frame.mapped(partial(_combined, self._driving[:, k])) for k in (0, 1))
            wrenches = joined(moment + centre.cross(force), force)
            screws = tape.series(lambda k: jet.screws[k].take(self.column, -2))
            return wrenches.mapped(
                lambda each: each.take(self.group, -2) * self._signs[:, None]
            ).dot(screws)

        return taped(jet, self, formula, order)

    def _offsets(self, moved: Floats, carrier: Floats) -> tuple[Floats, Floats]:
        """The second wheel's shift, or the rack's travel, and its tilt, against the carrier."""
        shift = apply(carrier, moved[3] - moved[0]) - self._span
        return shift, cross(self._own_axis, apply(carrier, moved[4]))

    def residual(self, pose: Pose) -> Floats:
        moved = self._moved(pose)
        carrier = self._carrier(moved)
        first, second = apply(carrier, moved[2]), apply(carrier, moved[5])
        turn_a = np.arctan2(first[..., 1], first[..., 0])
        turn_b = np.arctan2(dot(cross(np.eye(3)[1], second), self._own_axis), second[..., 1])
        guess = (pose.state.coordinates @ self._slopes).reshape(*pose.shape, self.count, 2)
        turn_a = np.where(self._has_carrier, nearest_branch(turn_a, guess[..., 0]), turn_a)
        turn_b = nearest_branch(
            turn_b, np.where(self._has_carrier, guess[..., 1], turn_a - guess[..., 0])
        )
        shift, tilt = self._offsets(moved, carrier)
        work = self._levers[:, 0] * turn_a + self._levers[:, 1] * turn_b
        work += dot(self._driving[:, 1], shift) + dot(self._moment_b, tilt)
        # Nothing counts the laps of a carrier that is no body, so the mesh itself says which it is.
        lap = 2 * np.pi * np.abs(self._levers.sum(axis=1)) * ~self._has_carrier
        return np.asarray((work - lap * np.round(work / np.maximum(lap, ALIGNED))) / self._length)

    def drifts(self, pose: Pose) -> Floats:
        """(..., meshes): how far the wheels have left their places, as a share of their size."""
        moved = self._moved(pose)
        shift, tilt = self._offsets(moved, self._carrier(moved))
        held = np.c_[np.ones(self.count), ~self._is_rack, self._is_bevel]
        return np.asarray(np.maximum(norm(shift * held) / self._length, norm(tilt)))

    def _loads(self, pose: Pose, loads: Floats) -> Floats:
        moved = self._moved(pose)
        own = (loads @ self._carrier(moved)).reshape(*pose.shape, self.count, 6)
        return wrench_about(own, -moved[0])

    def driving(self, pose: Pose) -> Floats:
        """(..., meshes, 6): the load on the second body for a unit multiplier of the row."""
        return self._loads(pose, self._driving / self._length[:, None, None])

    def separating(self, pose: Pose, multipliers: Floats, is_taut: bool) -> Floats:
        """(..., meshes, 6): the load that goes with them, and a belt's tension if `is_taut`."""
        sizes = np.maximum(np.abs(multipliers) / self._length, self._slack * is_taut)
        return np.asarray(self._loads(pose, self._separating) * sizes[..., None])

    @cached_property
    def _slack(self) -> Floats:
        """The effort at which a belt's slack strand loses its tension, times the size."""
        return np.array([2 * self._system.tables.size * gear.tension for gear in self.gears])

    def points(self, pose: Pose) -> Floats:
        """(..., meshes, 3): the pitch points, and for a belt the middle between its pulleys."""
        moved, spokes = (
            self._moved(pose),
            apply(self._frame, self.pitch_points - self._centres[:, 0]),
        )
        return np.asarray(moved[0] + apply(self._carrier(moved).mT, spokes))

    @property
    def pushed(self) -> tuple[Ints, Ints]:
        return np.tile(np.arange(self.count), 2), self.bodies.T.ravel()

    def body_wrenches(self, pose: Pose) -> Floats:
        wrenches = self.driving(pose)
        return np.concatenate([-wrenches, wrenches], -2)


def _combined(shares: Floats, frame: Floats) -> Floats:
    """Vectors from their components (meshes, 3) and the frame's axes (..., meshes, 9)."""
    return np.asarray((shares[:, None] @ frame.reshape(*frame.shape[:-1], 3, 3))[..., 0, :])


def require_kept_centres(gears: GearRows, pose: Pose) -> None:
    """A pose of NaN says nothing."""
    if not gears.count or gears.is_sure:
        return
    if (astray := (gears.drifts(pose) > ALIGNED).reshape(-1, gears.count).any(axis=0)).any():
        gear = gears.gears[astray.argmax()]
        what = (
            "the pinion does not keep its place on the pitch line"
            if gear.kind == RACK
            else "its centres do not keep their distance, or its axes their directions"
        )
        raise ModelError(
            f"{gear.kind} {gear.name!r}: {what} as {gear.bodies[0]!r} and {gear.bodies[1]!r} move; "
            "give each its bearing on one body, with each hinge through its wheel's centre",
            code="centres_move",
            items=[gear.name],
        )
