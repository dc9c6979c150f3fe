"""The real motions that leave the reference pose of one block, found and then walked along."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear, linearize
from mbkin.equations._pose import Pose
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.solver._thresholds import (
    AT_REST,
    SAME_TANGENT,
)
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._sphere_search import STRIDE, trial_directions, unit, way_back, way_out
from mbkin.solver.paths._series import Series
from mbkin.solver.paths._tracer import Tracer, orders_for
from mbkin.solver.rank._rank import Rank

# A block of this many unknowns is too large for a search by trial and error.
LARGE = 3000
# A path that stays closed over this distance, in radians or loop lengths, is real.
_FAR = 0.4
_MOST_PIECES, _MOST_FAILED_WALKS = 40, 4


@dataclass(frozen=True)
class Way:
    """A branch with its unit `tangent`. It was followed for `distance`, closed to `error`."""

    dimension: int | None
    tangent: Floats
    distance: float
    error: float


def walk(
    rank: Rank, equations: Equations, pose: Pose, heading: Floats
) -> tuple[float, float] | None:
    """The distance gone and the error there, if the path really leads far from a pose."""
    tracer = Tracer(rank.thresholds, equations, longest=2 * _FAR, eager=True)
    knot = tracer.knot(pose, heading)
    if knot.tangent @ heading < 0.995:
        knot = replace(knot, tangent=heading)
    enough = _FAR if equations.shape[1] <= LARGE else STRIDE
    # Shakiness of very high order shows only far out, so a small block is walked much further.
    wanted = 10 * enough if equations.is_small else enough
    distance, away, piece, count = 0.0, 0.0, None, 0
    for count, piece in enumerate(tracer.follow(knot), 1):
        distance += largest(piece.change(piece.end))
        away = max(away, largest(equations.difference(piece.end_pose, pose)))
        if distance >= wanted or count >= _MOST_PIECES * (1 + 4 * (distance < enough)):
            break
    if piece is None:
        return None
    error = settle(equations, piece.end_pose, slack=rank.thresholds.slack, iterations=20)[1]
    # A path that stops early must stop at a cusp, and not because a gap has crept up.
    allowed = rank.thresholds.closed if distance >= wanted else rank.thresholds.closed / 30
    # A path that needs the tolerance to close might only be circling in the play that it gives.
    if error > DEFAULT_TOLERANCE and away < enough:
        return None
    # Many whole series in a row mean a small closed path, which never gets far.
    circles = count >= _MOST_PIECES and not piece.is_chord and distance > 1e-3
    return (distance, error) if error <= allowed and (distance >= enough or circles) else None


class Ways:
    """The search in the block that holds `columns`."""

    def __init__(self, rank: Rank, columns: Ints) -> None:
        self.rank = rank
        self.equations = equations = rank.equations_near(columns)
        self.start = rank.closure.rest
        self.linear = linearize(equations, self.start, rank.thresholds.closed)
        self.null = self.linear.null_basis()
        self._failed_walks = 0
        self._cones: set[tuple[int, bytes]] = set()

    def _is_blocked(self, pose: Pose, linear: Linear, tangent: Floats, orders: int) -> bool:
        series = Series(self.equations, pose, linear, orders).along(tangent)
        return bool(
            series.blocked(self.rank.thresholds.blocked, self.rank.thresholds.rounded).any()
        )

    def _local_motions(self) -> Iterator[Floats]:
        """Null vectors that move few joints, like the fold along one straight crease."""
        null, found = self.null, list[Floats]()
        leverage = (null**2).sum(axis=1)
        for _ in range(min(3 * null.shape[1], 200)):
            seed = int(leverage.argmax())
            if leverage[seed] < 1e-12:
                return
            vector = null @ null[seed]
            for _ in range(12):
                vector = null @ (unit(vector**3) @ null)
            support = np.abs(vector) > 0.3 * largest(vector)
            leverage[support] /= 4
            leverage[seed] = 0
            _, values, right = np.linalg.svd(null[support], full_matrices=False)
            vector = null @ right[0]
            if values[0] > 1 - 1e-10 and all(abs(vector @ other) < 0.999 for other in found):
                found.append(vector)
                if not self._is_blocked(self.start, self.linear, vector, 4):
                    yield vector

    def find(self) -> Iterator[Way]:
        """Distinct branches, the widest mostly first. Call it once."""
        equations, null = self.equations, self.null
        if equations.shape[1] > LARGE:
            for tangent in self._local_motions():
                if walked := walk(self.rank, equations, self.start, tangent):
                    yield Way(None, tangent, *walked)
                    return
            return
        local = list(self._local_motions()) if null.shape[1] > 2 else []
        weights = np.random.default_rng(0).uniform(0.5, 1, len(local))
        first = [unit(weights @ np.array(local)), *local[:8]] if local else []
        trials = min(16 * max(null.shape[1] - 1, 1), 64) if equations.is_small else 6
        spaces: list[Floats] = []
        for stride in (STRIDE, STRIDE / 20):
            failed: list[Floats] = []
            for direction in chain(first, trial_directions(null, trials)):
                if self._failed_walks >= _MOST_FAILED_WALKS:
                    return
                end = way_out(equations, self.start, direction, stride, self.rank.thresholds.tight)
                if end is None:
                    continue
                heading = unit(equations.difference(end, self.start))
                if not _within(heading, spaces, 2 * stride) and not _within(heading, failed, 0.01):
                    way = self._examine(end, spaces)
                    if way is not None:
                        yield way
                    failed.append(heading[:, None])
            if spaces:
                return

    def _examine(self, end: Pose, spaces: list[Floats]) -> Way | None:
        equations, start = self.equations, self.start
        poses = way_back(equations, start, end, self.rank.thresholds.tight)
        if poses is None:
            return None
        # Chords of two lengths cancel the curvature.
        near, far = (unit(equations.difference(pose, start)) for pose in poses[1:3])
        tangent = unit(self.null @ ((2 * near - far) @ self.null))
        if _within(tangent, spaces, SAME_TANGENT):
            return None
        walked = walk(self.rank, equations, end, unit(equations.difference(end, poses[-2])))
        if walked is None:
            self._failed_walks += 1
            return None
        space = self._tangent_space(end)
        spaces.append(tangent[:, None] if space.shape[1] <= 1 else space)
        # A wide branch is a cone, whose rays differ but move the same joints.
        moving = space.shape[1], (np.linalg.norm(space, axis=1) > AT_REST).tobytes()
        if space.shape[1] > 1 and moving in self._cones:
            return None
        self._cones.add(moving)
        return Way(max(space.shape[1], 1), tangent, *walked)

    def _tangent_space(self, pose: Pose) -> Floats:
        """The directions of real motion near a pose on a branch.

        Other branches may still meet there, so go on to poses with fewer freedoms. If there are
        none, some freedoms are shaky, and only the closed poses around show which.
        """
        equations, closed, stride = self.equations, self.rank.thresholds.tight, STRIDE
        zero = self.rank.thresholds.searched_zero
        linear = linearize(equations, pose, zero)
        while True:
            null = linear.null_basis()
            trials = list(trial_directions(null, 2 * linear.nullity + 4))
            if linear.nullity <= 1 or not self._is_blocked(
                pose, linear, trials[0], orders_for(equations)
            ):
                return null
            stride /= 2
            for trial in trials[:4]:
                end = way_out(equations, pose, trial, stride, closed)
                there = linearize(equations, end, zero) if end else linear
                if end and there.nullity < linear.nullity:
                    pose, linear = end, there
                    break
            else:
                break
        ends = [way_out(equations, pose, trial, STRIDE, closed) for trial in trials]
        chords = [unit(equations.difference(end, pose)) for end in ends if end]
        _, values, right = np.linalg.svd(np.reshape(chords, (-1, len(null))), full_matrices=False)
        # The series was blocked, so one freedom at least is not real.
        return np.asarray(right[values > 0.25 * values.max(initial=0.0)][: linear.nullity - 1].T)


def _within(vector: Floats, spaces: list[Floats], angle: float) -> bool:
    return any(np.linalg.norm(vector @ space) > np.cos(angle) for space in spaces)
