"""Find the closed pose that lies nearest to the drawing of an open model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from mbkin._errors import AssemblyError
from mbkin._linalg import least_squares
from mbkin._remedies import do
from mbkin._types import Floats
from mbkin._words import when
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm, rotation_vector, twist_about, velocity_at
from mbkin.solver._thresholds import EXACT
from mbkin.solver.closure._newton import largest, relax, settle
from mbkin.solver.iteration._levenberg_marquardt import (
    NO_STEP,
    Iterate,
    Schedule,
    levenberg_marquardt,
)
from mbkin.solver.rank._rank import NEAR

# After a move of less than this fraction of the size, no other assembly can be much nearer.
_SMALL_MOVE = 0.02
_RESTARTS = 12
# Shutting a gap moves the joints by up to this many gaps. Further is a slide along a near mode.
_BESIDE = 30
# Turns count a little, so that a body with all its points on one line has a nearest pose too.
_TURN_WEIGHT = 1e-3
# The nearest pose is sought within the freedoms only while that stays cheap.
_MOST_SLIDING = 5e6
# Newton steps reach this gap in any pose, however small a tolerance was asked for.
_LEAST_GAP = 1e-12
# A step to the nearest pose that is shorter than this changes no digit worth having.
_ARRIVED = 1e-10
_SLIDING = Schedule(30, 0.0, retries=2, lowered=np.inf)


class Assembly:
    """The search for a closed pose of an open model, with some coordinates `held` as drawn.

    A gap within the tolerance counts as closed, and no pose is moved far to shut it.
    """

    def __init__(self, closure: Closure, held: Sequence[Coordinate], tolerance: float) -> None:
        self.closure, self.system, self.tables = closure, closure.system, closure.system.tables
        self.tolerance = self.tables.tolerance(tolerance)
        self.held = np.unique(np.array([c.column for c in held if c.column is not None], np.intp))
        self._measures = [each for each in held if each.column is None]
        self.equations = Equations(
            closure,
            [LinearRows.holding(self.system, self.held)],
            driven=[each.rows for each in self._measures],
        ).aimed(np.array([each.rest for each in self._measures]))
        self.owners, self.points = self.tables.points_of(np.arange(1, len(self.tables.bodies)))

    def gap(self, pose: Pose) -> float:
        """The largest gap, of the size, or angle by which a joint is open."""
        strayed = self.equations.residual(pose)[::-1][: len(self._measures)]
        return largest(np.r_[self._worst_gap(pose)[0], pose.state.coordinates[self.held], strayed])

    def near_drawing(self) -> Pose | None:
        """The pose that is closed as well as the geometry lets it be, if it is the drawn one."""
        pose = self._shut(self.closure.rest, loosely=True)
        near = self.moved(pose) < _SMALL_MOVE and largest(pose.state.coordinates) < 5 * _SMALL_MOVE
        return pose if near and self.gap(pose) <= NEAR else None

    def _shut(self, pose: Pose, loosely: bool = False) -> Pose:
        if self.tolerance <= DEFAULT_TOLERANCE and not loosely:
            return settle(self.equations, pose, iterations=200)[0]
        loose, gap = relax(self.equations, pose, iterations=200)
        exact, error = settle(self.equations, loose, iterations=200)
        beside = largest(self.equations.difference(exact, loose)) <= _BESIDE * max(gap, EXACT)
        accepted = self.gap(loose) <= (NEAR if loosely else self.tolerance)
        return loose if accepted and not (beside and error < gap / 2) else exact

    def nearest(self) -> Pose:
        """The closed pose whose points have moved least; or an `AssemblyError`."""
        random, start = np.random.default_rng(0), self.closure.rest
        closed: list[Pose] = []
        failures: list[tuple[float, Pose]] = []
        for attempt in range(1 + (_RESTARTS if self.equations.is_small else 2)):
            # A start that is symmetric or half a turn out needs a push to find its way.
            push = (
                random.standard_normal(self.system.columns)
                * 1.5
                * (attempt / max(_RESTARTS, 1)) ** 2
            )
            push[self.held] = 0
            pose = self.equations.advanced(start, push) if attempt else start
            pose = self._shut(pose)
            if self._is_closed(pose):
                closed.append(pose)
                if self.moved(pose) < _SMALL_MOVE or not self.equations.is_small:
                    break
            else:
                failures.append((float(norm(self.equations.residual(pose))), pose))
        if best := self.nearest_of(closed):
            return best
        raise self._failure(min(failures, key=lambda failure: failure[0])[1])

    def nearest_of(self, poses: Sequence[Pose]) -> Pose | None:
        """The best of those that are closed, each moved within its freedoms."""
        closed = [self._slide(pose) for pose in poses if self._is_closed(pose)]
        # Rounding lets the first of equally near poses win.
        return min(closed, key=lambda pose: round(self._cost(pose), 9), default=None)

    def _is_closed(self, pose: Pose) -> bool:
        return self.gap(pose) <= max(self.tolerance, _LEAST_GAP)

    def moved(self, pose: Pose) -> float:
        """The largest move of a point, as a fraction of the size."""
        return largest(norm(pose.carry(self.owners, self.points) - self.points))

    def _offsets(self, pose: Pose) -> Floats:
        """How far the points have moved and, with a small weight, how far the bodies turned."""
        turns = rotation_vector(pose.bodies[:, :3, :3]) * _TURN_WEIGHT
        return np.concatenate([pose.carry(self.owners, self.points) - self.points, turns]).ravel()

    def _cost(self, pose: Pose) -> float:
        return float(norm(self._offsets(pose)))

    def _slide(self, pose: Pose) -> Pose:
        """Move within the freedoms until the offsets are least."""

        def at(pose: Pose, is_closed: bool = True) -> Iterate:
            cost = np.float64(self._cost(pose) if is_closed else np.inf)
            return Iterate(cost, cost, (pose, cache(lambda: self._sliding_step(pose))))

        def step(boost: float, pose: Pose, sliding_step: Callable[[], Floats]) -> Iterate:
            if (length := largest(sliding_step())) < _ARRIVED:
                return NO_STEP
            share = min(1.0, 0.5 / length) / boost
            trial = self._shut(self.equations.advanced(pose, share * sliding_step()))
            return at(trial, self._is_closed(trial))

        nearest: Pose = levenberg_marquardt(at(pose), step, _SLIDING).parts[0]
        return nearest

    def _sliding_step(self, pose: Pose) -> Floats:
        solver = linearize(self.equations, pose, 30 * self.tolerance)
        if not 0 < solver.nullity * len(self.points) * 3 <= _MOST_SLIDING:
            return np.zeros(0)
        null = solver.null_basis()
        twists = self.system.body_twists(pose.screws * self.equations.rates(null.T)[..., None])
        speeds = velocity_at(twists[:, self.owners], pose.carry(self.owners, self.points))
        effects = np.concatenate([speeds, twists[..., :3] * _TURN_WEIGHT], 1)
        return null @ least_squares(effects.reshape(len(effects), -1).T, -self._offsets(pose))

    def _worst_gap(self, pose: Pose) -> tuple[float, str, float, float]:
        """The largest error, its joint, and that joint's gap (of the size) and angle."""
        tables, topology = self.tables, self.system.topology
        gaps = twist_about(pose.gaps, pose.points[topology.chords])
        stretch = np.abs(self.closure.rods.lengths(pose) - tables.length[topology.rods])
        slip = np.abs(np.concatenate([each.residual(pose) for each in self.closure.related]))
        distances = np.concatenate([norm(gaps[:, 3:]), stretch, 0 * slip])
        angles = np.concatenate([norm(gaps[:, :3]), 0 * stretch, slip])
        if not len(angles):
            return 0.0, "", 0.0, 0.0
        worst = int(np.argmax(np.maximum(distances, angles)))
        edges = np.concatenate([topology.chords, topology.rods])
        if worst >= len(edges):
            name = self.closure.relations[worst - len(edges)]
        else:
            name = tables.joints[min(edges[worst], self.system.joint_count - 1)].name
        return max(distances[worst], angles[worst]), name, distances[worst], angles[worst]

    def _failure(self, pose: Pose) -> AssemblyError:
        error, name, gap, angle = self._worst_gap(pose)
        blamed = self._blame(pose)
        if blamed is not None:
            name, gap, angle = blamed
        gap *= self.tables.size
        cure = do(
            "draw_nearer", fewer=when(len(self.held) or self._measures, ", or hold fewer joints")
        )
        if error <= NEAR:
            cure = do("tolerance", tolerance=float(f"{2 * error:.0e}"), effect="accepts that")
        turned = when(angle > 1e-3 * error, f" and {math.degrees(angle):.3g} degrees")
        words = (
            f"{self.tables.name!r} cannot be assembled: at best joint {name!r} stays open by a gap "
            f"of {gap:.4g}{turned}"
        )
        return AssemblyError(words, name, float(gap), float(angle), cure)

    def _blame(self, pose: Pose) -> tuple[str, float, float] | None:
        """If the worst loop holds a joint that was drawn open, that joint and the gap there."""
        topology, loops = self.system.topology, self.closure.loops
        rest = np.abs(self.equations.residual(pose))
        loop = int(rest.argmax()) // loops.height
        edges = topology.loops.edge[topology.loops.path == loop]
        edges = edges[edges < self.system.joint_count]
        opened = edges[self.tables.open[edges]]
        if not len(opened):
            return None
        drawn = norm(self.tables.point_b[opened] - self.tables.point[opened])
        edge = int(opened[drawn.argmax()])
        gap = twist_about(loops.gaps(pose)[loop], pose.points[edge])
        return self.tables.joints[edge].name, float(norm(gap[3:])), float(norm(gap[:3]))
