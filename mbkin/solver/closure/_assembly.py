"""Find the closed pose that lies nearest to the drawing of an unassembled model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import cache

import numpy as np

from mbkin._errors import AssemblyError
from mbkin._linalg import least_squares
from mbkin._remedies import do
from mbkin._types import Floats
from mbkin._words import when
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._equations import MOST_BATCHED, Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm, rotation_vector, twist_about, velocity_at
from mbkin.solver._thresholds import EXACT
from mbkin.solver.closure._limits import Limits
from mbkin.solver.closure._newton import largest, relax, settle
from mbkin.solver.closure._starts import mirrored, promising
from mbkin.solver.iteration._levenberg_marquardt import (
    NO_STEP,
    Iterate,
    Schedule,
    levenberg_marquardt,
)
from mbkin.solver.rank._rank import NEAR
from mbkin.sparse._groups import group_means, group_sums

# After a move of less than this fraction of the size, no other assembly can be much nearer.
_SMALL_MOVE = 0.02
# So many other starts are closed exactly, and moved along their degrees of freedom.
_RESTARTS = 12
# The pushes, in radians or loop lengths, that a large model gets if it does not close as drawn.
_PUSHES = 0.01, 0.04
# Each limit on which a pose comes to rest costs another search for the nearest pose, so
# more than a few are tried together.
_MOST_PINS, _FEW_PINS = 24, 8
# The nearest pose along its degrees of freedom is known to this many digits.
_DIGITS = 5
# Of two mirror images, the one on this side wins: mostly down, and along no line of a model.
_SIDE = np.sqrt([2, 3, 5]) * (0.03, 0.1, -0.4)
# Shutting a gap moves the joints by up to this many gaps. Further is a slide along a near mode.
_BESIDE = 30
# Turns count a little, so that a body with all its points on one line has a nearest pose too.
_TURN_WEIGHT = 1e-3
# The nearest pose is sought along the degrees of freedom only while that stays cheap.
_MOST_SLIDING = 5e6
# Newton steps reach this gap in any pose, however small a tolerance was asked for.
_LEAST_GAP = 1e-12
# A step to the nearest pose that is shorter than this changes no digit worth having.
_ARRIVED = 1e-10
_SLIDING = Schedule(30, 0.0, retries=3, lowered=np.inf)
# So many earlier poses, each with its step, guide the next step.
_MEMORY = 5
_Past = list[tuple[Floats, Floats]]


def _extrapolated(past: _Past) -> Floats:
    """Anderson's acceleration. Far from the drawing, plain steps converge slowly."""
    places, steps = np.array(past).swapaxes(0, 1)
    if len(past) == 1:
        return np.asarray(steps[0])
    moves, changes = np.diff(places, axis=0), np.diff(steps, axis=0)
    return np.asarray(steps[-1] - least_squares(changes.T, steps[-1]) @ (moves + changes))


class Assembly:
    """The search for a closed pose of an unassembled model, with some coordinates `held`.

    A gap within the tolerance counts as closed, and no pose is moved far to shut it.
    """

    def __init__(self, closure: Closure, held: Sequence[Coordinate], tolerance: float) -> None:
        self.closure, self.system, self.tables = closure, closure.system, closure.system.tables
        self.tolerance = self.tables.tolerance(tolerance)
        self.held = np.unique(np.array([c.column for c in held if c.column is not None], np.intp))
        self.limits = Limits(closure, held)
        self.aim([(each, each.rest) for each in held if each.column is None])
        self.owners, self.points = self.tables.points_of(np.arange(1, len(self.tables.bodies)))

    def aim(self, goals: list[tuple[Coordinate, float]]) -> None:
        """Keep these coordinates at these values of their rows."""
        self._goals = goals
        self.equations = Equations(
            self.closure,
            [LinearRows.holding(self.system, self.held)],
            driven=[each.rows for each, _ in goals],
        ).aimed(np.array([goal for _, goal in goals]))

    def gap(self, pose: Pose) -> float:
        """The largest gap, of the size, or angle by which a joint is open."""
        strayed = self.equations.residual(pose)[::-1][: len(self._goals)]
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
        """The closed pose whose points have moved least, within the limits if one is; or an
        `AssemblyError`.
        """
        tried = [self._shut(self.closure.rest)]
        best = self.nearest_of(tried)
        fits = best is not None and not self.limits.excess(best).any()
        if best and fits and (self.moved(best) < _SMALL_MOVE or not self.equations.is_small):
            return best
        starts = self._other_starts(best or tried[0])[:_RESTARTS]
        others = [self._shut(start) for start in starts]
        if found := self._best([*filter(None, [best, self.nearest_of(others)])]):
            # A flat drawing closes equally well on both sides, and the starts may have found one.
            twins = [self._shut(mirrored(found, self.points))] if len(self.points) else []
            return self._best([found, *filter(None, [self.nearest_of(twins)])]) or found
        raise self._failure(
            min(tried + others, key=lambda p: norm(self.equations.residual(p)).item())
        )

    def _other_starts(self, first: Pose) -> list[Pose]:
        """A start that is symmetric or half a turn out needs a push to find its way."""
        equations, box = self.equations, self.limits.box
        if not all(equations.shape):
            return []
        if equations.shape[1] <= MOST_BATCHED:
            return promising(equations, self.limits, self._marks, first)
        pushes = np.random.default_rng(0).standard_normal(self.system.columns)
        pushes[self.held] = 0
        pushes = np.outer(_PUSHES, pushes).clip(box.low, box.high)
        return [equations.advanced(self.closure.rest, push) for push in pushes]

    def nearest_of(self, poses: Sequence[Pose]) -> Pose | None:
        """The best of those that are closed, each moved along its degrees of freedom."""
        return self._best([self._within_limits(pose) for pose in poses if self._is_closed(pose)])

    def _best(self, poses: list[Pose]) -> Pose | None:
        return min(poses, key=lambda pose: self._marks(pose).round(_DIGITS).tolist(), default=None)

    def _marks(self, pose: Pose) -> Floats:
        """(..., 4), the less the better: how far it is past the limits, and from the drawing.

        No name may decide a tie. So next come the side to which the points have moved, and how
        far the hinges have turned.
        """
        moves = pose.carry(self.owners, self.points) - self.points
        excess = np.abs(self.limits.excess(pose)).sum(axis=-1)
        distance = np.sqrt((moves**2).sum(axis=(-1, -2)) + self._overturning(pose))
        turns = norm(pose.state.coordinates * self.limits.hinged)
        return np.stack([excess, distance, -moves.sum(axis=-2) @ _SIDE, turns], -1)

    def _overturning(self, pose: Pose) -> Floats:
        """About one for each body that lies upside down, and little for a turn of 45 degrees.

        A small body turns over without moving its points far. A spin moves none, and is free.
        """
        count = len(self.tables.bodies)
        arms = self.points - group_means(self.owners, self.points, count)[self.owners]
        squares = (arms[:, None] * arms[..., None]).reshape(-1, 9)
        spread = group_sums(self.owners, squares, count).reshape(-1, 3, 3)
        whole = np.einsum("bii->b", spread)
        lost = whole - np.einsum("...bij,bij->...b", pose.bodies[..., :3, :3], spread)
        return np.asarray(((lost / np.maximum(2 * whole, NEAR**2)) ** 2).sum(axis=-1))

    def _within_limits(self, start: Pose) -> Pose:
        """Slide to the nearest pose, and then back onto each limit that this passes."""
        start = self.limits.counted(start)
        free = pose = self.limits.counted(self._slide(start))
        pins: list[tuple[Coordinate, float]] = []
        for _ in range(_MOST_PINS):
            excess = self.limits.excess(pose)
            if not excess.any():
                return pose
            passed = np.argsort(-np.abs(excess))[: np.count_nonzero(excess)].tolist()
            new = [self.limits.end(index, excess[index]) for index in passed]
            # One at a time may spare the others. With no freedom left, the worst replaces the rest.
            choices = [pins + new] if len(new) > _FEW_PINS else []
            choices += [pins + new[:1], new[:1]] if pins else [new[:1]]
            for pins in choices:
                if pinned := self._pinned(pose, pins):
                    break
            if pinned is None:
                break
            pose = pinned
        return free if self.limits.excess(start).any() else start

    def _pinned(self, pose: Pose, pins: list[tuple[Coordinate, float]]) -> Pose | None:
        other = copy(self)
        other.aim([*self._goals, *pins])
        return other.slid_from(pose)

    def slid_from(self, start: Pose) -> Pose | None:
        """The nearest closed pose in the assembly that a start leads to, whatever the limits."""
        pose = self._shut(start)
        return self.limits.counted(self._slide(pose)) if self._is_closed(pose) else None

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

    def _slide(self, start: Pose) -> Pose:
        """Move along the degrees of freedom until the offsets are least."""

        def at(pose: Pose, past: _Past, is_closed: bool = True) -> Iterate:
            cost = np.float64(self._cost(pose) if is_closed else np.inf)
            return Iterate(cost, cost, (pose, past, cache(lambda: self._sliding_step(pose))))

        def step(boost: float, pose: Pose, past: _Past, plain: Callable[[], Floats]) -> Iterate:
            if largest(plain()) < _ARRIVED:
                return NO_STEP
            past = [*past[-_MEMORY:], (self.equations.difference(pose, start), plain())]
            # After a failure, the plain step has its turn, and then shorter ones.
            change = _extrapolated(past) if boost == 1 else plain()
            share = min(1.0, 0.5 / max(largest(change), _ARRIVED)) / max(boost / _SLIDING.raised, 1)
            trial = self._shut(self.equations.advanced(pose, share * change))
            return at(trial, past, self._is_closed(trial))

        nearest: Pose = levenberg_marquardt(at(start, []), step, _SLIDING).parts[0]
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
            "draw_nearer", fewer=when(len(self.held) or self._goals, ", or hold fewer joints")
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
