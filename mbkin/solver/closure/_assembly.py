"""Close an open model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from mbkin._errors import AssemblyError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.equations._equations import Closure, Equations
from mbkin.equations._linearization import linearize
from mbkin.equations._moved_mechanism import as_drawn, posed
from mbkin.equations._pose import Pose
from mbkin.equations._rows import LinearRows
from mbkin.equations._system import System
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import norm, rotation_vector, twist_about, velocity_at
from mbkin.model._mechanism import Mechanism
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.rank._rank import NEAR

# After a move of less than this fraction of the size, no other assembly can be much nearer.
_SMALL_MOVE = 0.02
_RESTARTS = 12
# Turns count a little, so that a body with all its points on one line has a nearest pose too.
_TURN_WEIGHT = 1e-3
# The nearest pose is sought within the freedoms only while that stays cheap.
_MOST_SLIDING = 5e6
# Newton steps reach this gap in any pose, however small a tolerance was asked for.
_LEAST_GAP = 1e-12
# A step to the nearest pose that is shorter than this changes no digit worth having.
_ARRIVED = 1e-10


def assemble(
    mechanism: Mechanism, *, hold: Sequence[str] = (), tolerance: float = DEFAULT_TOLERANCE
) -> Mechanism:
    """The nearest closed mechanism: the one whose nodes and joint centres have moved least.

    The coordinates named in `hold` stay as they are drawn. Raises `AssemblyError`, with the joint
    and its gap, if the model cannot be closed to within `tolerance` of its size.

    A pendulum that was drawn too short:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.Mechanism("pendulum", dim=2)
    >>> rod = m.rod("ground", m.particle("bob", (0, -1.5)), at_a=(0, 0), length=2)
    >>> np.allclose(mbkin.assemble(m).nodes["bob"].point, (0, -2, 0))
    True
    """
    closure = Closure(System(mechanism))
    names = [hold] if isinstance(hold, str) else hold
    held = [column for name in names for column in closure.system.columns_named(name)]
    if not _is_open(closure):
        return as_drawn(closure.system.tables)
    return _Assembly(closure, held, tolerance).mechanism() if held else _close(closure, tolerance)


def closed_system(mechanism: Mechanism, tolerance: float) -> tuple[Closure, bool]:
    """The closure of a mechanism, assembled if it is open, and whether that moved anything."""
    closure = Closure(System(mechanism))
    if not _is_open(closure):
        return closure, False
    assembled = _close(closure, tolerance)
    return Closure(System(assembled)), len(assembled.notes) > len(mechanism.notes)


def _close(closure: Closure, tolerance: float) -> Mechanism:
    """Keep the joint values that were chosen on reading, if the loops can close with them."""
    system, wished = closure.system, closure.system.tables.reading.held
    if wished:
        held = [column for name in wished for column in system.columns_named(name)]
        with suppress(AssemblyError):
            return _Assembly(closure, held, tolerance).mechanism()
    result = _Assembly(closure, [], tolerance).mechanism()
    if wished:
        result.notes.append(
            f"The loops do not close with {listed(wished)} as given, so they moved."
        )
    return result


def _is_open(closure: Closure) -> bool:
    tables = closure.system.tables
    return bool(tables.open.any()) or any(coupling.offset for coupling in tables.couplings)


class _Assembly:
    def __init__(self, closure: Closure, held: list[int], tolerance: float) -> None:
        self.closure, self.system, self.tables = closure, closure.system, closure.system.tables
        self.tolerance = self.tables.tolerance(tolerance)
        self.held = np.array(held, np.intp)
        self.equations = Equations(closure, [LinearRows.holding(self.system, self.held)])
        self.owners, self.points = self.tables.points_of(np.arange(1, len(self.tables.bodies)))

    def mechanism(self) -> Mechanism:
        start = self.closure.rest
        if max(self._worst_gap(start)[0], self._moved(start)) <= 8 * self.tables.rounding:
            return posed(self.tables, self.closure.reference.bodies, self.tolerance)
        pose = self._nearest(start)
        result = posed(self.tables, pose.bodies, self.tolerance)
        moved = self._moved(pose)
        turned = largest(rotation_vector(pose.bodies[:, :3, :3]))
        if max(moved, turned) > self.tolerance:
            result.notes.append(
                "The model was open and has been assembled: points moved by up to "
                f"{moved * self.tables.size:.3g}, and bodies turned by up to "
                f"{math.degrees(turned):.3g} degrees."
            )
        return result

    def _nearest(self, start: Pose) -> Pose:
        random = np.random.default_rng(0)
        closed: list[Pose] = []
        failures: list[tuple[float, Pose]] = []
        for attempt in range(1 + (_RESTARTS if self.equations.is_small else 2)):
            # A start that is symmetric or half a turn out needs a push to find its way.
            push = random.standard_normal(self.system.columns) * 1.5 * (attempt / _RESTARTS) ** 2
            push[self.held] = 0
            pose = self.equations.advanced(start, push) if attempt else start
            pose = settle(self.equations, pose, iterations=200)[0]
            if self._is_closed(pose):
                closed.append(pose)
                if self._moved(pose) < _SMALL_MOVE or not self.equations.is_small:
                    break
            else:
                failures.append((float(norm(self.equations.residual(pose))), pose))
        if not closed:
            raise self._failure(min(failures, key=lambda failure: failure[0])[1])
        # Rounding lets the first of equally near poses win.
        return min(map(self._slide, closed), key=lambda pose: round(self._cost(pose), 9))

    def _is_closed(self, pose: Pose) -> bool:
        held = largest(pose.state.coordinates[self.held])
        return max(self._worst_gap(pose)[0], held) <= max(self.tolerance, _LEAST_GAP)

    def _moved(self, pose: Pose) -> float:
        return largest(norm(pose.carry(self.owners, self.points) - self.points))

    def _offsets(self, pose: Pose) -> Floats:
        """How far the points have moved and, with a small weight, how far the bodies turned."""
        turns = rotation_vector(pose.bodies[:, :3, :3]) * _TURN_WEIGHT
        return np.concatenate([pose.carry(self.owners, self.points) - self.points, turns]).ravel()

    def _cost(self, pose: Pose) -> float:
        return float(norm(self._offsets(pose)))

    def _slide(self, pose: Pose) -> Pose:
        """Move within the freedoms until the offsets are least."""
        for _ in range(30):
            solver = linearize(self.equations, pose, 30 * self.tolerance)
            if not 0 < solver.nullity * len(self.points) * 3 <= _MOST_SLIDING:
                break
            null = solver.null_basis()
            twists = self.system.body_twists(pose.screws * self.equations.rates(null.T)[..., None])
            speeds = velocity_at(twists[:, self.owners], pose.carry(self.owners, self.points))
            effects = np.concatenate([speeds, twists[..., :3] * _TURN_WEIGHT], 1)
            offsets = self._offsets(pose)
            step = null @ np.linalg.lstsq(effects.reshape(len(effects), -1).T, -offsets)[0]
            if largest(step) < _ARRIVED:
                break
            for share in min(1.0, 0.5 / largest(step)) * 0.25 ** np.arange(3):
                trial = settle(self.equations, self.equations.advanced(pose, share * step))[0]
                if self._is_closed(trial) and self._cost(trial) < norm(offsets):
                    break
            else:
                break
            pose = trial
        return pose

    def _worst_gap(self, pose: Pose) -> tuple[float, str, float, float]:
        """The largest error, its joint, and that joint's gap (of the size) and angle."""
        tables, topology = self.tables, self.system.topology
        gaps = twist_about(pose.gaps, pose.points[topology.chords])
        stretch = np.abs(self.closure.rods.lengths(pose) - tables.length[topology.rods])
        slip = np.abs(self.closure.couplings.residual(pose))
        distances = np.concatenate([norm(gaps[:, 3:]), stretch, 0 * slip])
        angles = np.concatenate([norm(gaps[:, :3]), 0 * stretch, slip])
        if not len(angles):
            return 0.0, "", 0.0, 0.0
        worst = int(np.argmax(np.maximum(distances, angles)))
        edges = np.concatenate([topology.chords, topology.rods])
        if worst >= len(edges):
            name = tables.couplings[worst - len(edges)].name
        else:
            name = tables.joints[min(edges[worst], self.system.joint_count - 1)].name
        return max(distances[worst], angles[worst]), name, distances[worst], angles[worst]

    def _failure(self, pose: Pose) -> AssemblyError:
        error, name, gap, angle = self._worst_gap(pose)
        blamed = self._blame(pose)
        if blamed is not None:
            name, gap, angle = blamed
        gap *= self.tables.size
        cure = "check the lengths and axes in its loop, or draw the bodies nearer to their places"
        if error <= NEAR:
            cure = f"if the numbers are rounded, a tolerance of {2 * error:.0e} accepts that"
        elif len(self.held):
            cure += ", or hold fewer joints"
        turned = f" and {math.degrees(angle):.3g} degrees" if angle > 1e-3 * error else ""
        return AssemblyError(
            f"{self.tables.name!r} cannot be assembled: at best joint {name!r} stays open by a gap "
            f"of {gap:.4g}{turned}; {cure}",
            name,
            float(gap),
            float(angle),
        )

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
