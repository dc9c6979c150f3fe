"""Which assemblies of a mechanism with one freedom can be moved into each other."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mbkin._linalg import least_squares
from mbkin._types import Floats, Ints
from mbkin.equations._pose import Pose, State
from mbkin.geometry._rigid import norm
from mbkin.motion.routes._departure import PreferredRates
from mbkin.motion.routes._mode_route import followed
from mbkin.motion.routes._route import Route
from mbkin.solver.closure._signature import Signature
from mbkin.solver.iteration._batch import CONVERGED, Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.paths._pieces import Trajectory
from mbkin.sparse._groups import components

# Paths are sampled this finely, in radians or loop lengths.
_SPACING = 0.05
_DIFFERENCE, _ITERATIONS, _MOST_TRIED = 1e-5, 12, 8
# A path that is known only by chords passes this far beside its own poses.
_ON_CHORD = 1e-3


@dataclass(frozen=True)
class Circuits:
    """A label for each assembly, from zero. They are `sure` if every path came back or ended."""

    labels: Ints
    sure: bool


class _Path:
    """The `marks` of poses at `places` along a track; with no track, of one pose."""

    def __init__(
        self, route: Route, signature: Signature, pose: Pose, track: Trajectory | None
    ) -> None:
        self._closure, self._signature = route.rank.closure, signature
        self._track, self._start = track, signature(pose)
        low, high = (0, 0) if track is None else track.bounds[[0, -1]]
        self.places = np.linspace(low, high, 1 + int(np.ceil((high - low) / _SPACING)))
        self.marks = self.at(self.places)
        self.stride = float(norm(np.diff(self.marks, axis=0)).max(initial=0.0))
        chords = track is not None and any(piece.is_chord for piece in track.pieces)
        self.error = _ON_CHORD if chords else 10 * route.rank.thresholds.same_pose

    def at(self, places: Floats) -> Floats:
        if self._track is None:
            return np.tile(self._start, (len(places), 1))
        states = self._track.states(places.clip(self.places[0], self.places[-1]))
        return self._signature(self._closure.pose(states))

    def meets(self, other: _Path) -> bool:
        from scipy.spatial import KDTree

        reach = self.stride + other.stride + self.error + other.error
        distances, nearest = KDTree(self.marks).query(other.marks, distance_upper_bound=reach)
        padded = np.r_[np.inf, distances, np.inf]
        dips = np.flatnonzero((padded[1:-1] < padded[:-2]) & (padded[1:-1] <= padded[2:]))
        return any(
            self._touches(other, np.array([self.places[np.take(nearest, dip)], other.places[dip]]))
            for dip in dips[np.argsort(padded[1:][dips])][:_MOST_TRIED]
        )

    def _touches(self, other: _Path, places: Floats) -> bool:
        """Gauss-Newton steps along both paths, from places that are near each other."""

        def newton(places: Floats) -> tuple[Floats, Parts]:
            around = places[:, None] + (-_DIFFERENCE, 0, _DIFFERENCE)
            mine, theirs = self.at(around[0]), other.at(around[1])
            slopes = np.c_[mine[2] - mine[0], theirs[0] - theirs[2]] / (2 * _DIFFERENCE)
            step = least_squares(slopes, theirs[1] - mine[1], _DIFFERENCE)
            return norm(mine[1] - theirs[1]), [places + step.clip(-_SPACING, _SPACING)]

        found = correct([places], newton, max(self.error, other.error), _ITERATIONS)
        return bool(found.status == CONVERGED)


def circuits_of(route: Route, states: State, signature: Signature) -> Circuits:
    """The route's drive has one channel. Paths that cross at a branch point are one circuit."""
    poses = [route.rank.closure.pose(states[index]) for index in range(len(states.progress))]
    paths: dict[int, _Path] = {}
    ties, sure = [], True
    for index, pose in enumerate(poses):
        alone = _Path(route, signature, pose, None)
        if (
            on := next((key for key, path in paths.items() if path.meets(alone)), None)
        ) is not None:
            ties.append((on, index))
            continue
        track, ended = _whole_track(route, pose)
        paths[index], sure = _Path(route, signature, pose, track), sure and ended
    ties += [(i, j) for i, j in combinations(paths, 2) if paths[i].meets(paths[j])]
    first, second = np.array(ties, np.intp).reshape(-1, 2).T
    labels = components(first, second, len(poses))[1]
    return Circuits(labels, sure or not labels.any())


def _whole_track(route: Route, pose: Pose) -> tuple[Trajectory | None, bool]:
    equations = route.equations.aimed(route.drive.goals[0], np.ones(1))
    ahead = followed(route.rank, equations, pose, None)
    if not ahead.pieces or ahead.closed:
        return Trajectory(ahead.pieces, []) if ahead.pieces else None, True
    back = -ahead.pieces[0].derivative(ahead.pieces[0].start)[:-1]
    behind = followed(
        route.rank,
        equations.aimed(equations.origin, -np.ones(1)),
        pose,
        PreferredRates(equations.columns, back),
    )
    return Trajectory(ahead.pieces, behind.pieces), not (ahead.endless or behind.endless)
