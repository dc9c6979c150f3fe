"""Carry a part's general roots to its real gaps, and say what became of each."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mbkin._linalg import singular_values
from mbkin._types import Bools, Complexes, Floats, Ints
from mbkin.solver.assemblies._monodromy import Budget, Monodromy, Start
from mbkin.solver.assemblies._part import Anchors, Part
from mbkin.solver.assemblies._part_homotopy import Homotopy
from mbkin.solver.iteration._tracker import track
from mbkin.sparse._groups import components, split_by

# Paths slow down without end near a multiple root, so all stop this far from their goal.
_LAST = 1e-10
# A path that stalls further from its goal than the first has not shown where it goes. Beyond the
# second, even one that is far out may only be passing by.
_LATE, _NOT_EARLY = 1e-6, 0.02
_MOST_STEPS, _MOST_ROUTES, _BATCH = 400, 4, 4000
# Between generic geometries, a path is more often lost where it passes far out.
_MOST_GENERIC_ROUTES = 7
# At a simple root the last Newton step is this short, and changes the determinant by this share.
_SHORT, _STEADY = 1e-3, 0.1
# A path to infinity has features beyond this size, and goes on at this speed in the logarithm.
_FAR, _LEAVING = 30.0, 0.02
# Where rotations have entries beyond this size, round-off can hide that a root is simple.
_REMOTE = 1e3
# A simple root with an inverse condition number below this may lie where a nearby geometry has a
# curve of roots.
_WEAK = 1e-4
# Ends this near each other may be one multiple root; within the last bound, they are one point.
_BESIDE, _IDENTICAL = 0.1, 1e-10


@dataclass(frozen=True)
class Roots:
    """The isolated `points` of one target, with their `multiplicity`.

    They are `sure` if no path was lost. Other paths may have ended `on_curves` of roots, or have
    left for infinity too `early` to be sure that they stay there. `near` counts the roots that are
    not far from real. Unless `counted`, some paths may have left for roots that are only remote.
    """

    points: Complexes
    multiplicity: Ints
    on_curves: bool
    sure: bool
    early: bool
    near: int
    counted: bool
    ill_conditioned: bool


def roots_of(
    found: Monodromy, waiting: list[int], budget: Budget, tolerance: float
) -> dict[int, Roots]:
    """For each of some targets. Where one route leaves a doubt, a second must find as many.

    Far roots are not compared: they are not real, and round-off decides which of them are reached.
    """
    start: Start | None = found.start()
    count = found.fullest.count
    best: dict[int, Roots] = {}
    for route in range(_MOST_GENERIC_ROUTES if found.part.generic else _MOST_ROUTES):
        if route:
            if budget.left < (len(waiting) + 1) * count:
                break
            start = found.another(budget)
        if start is None:
            continue
        size, doubtful = max(1, _BATCH // count), []
        for first in range(0, len(waiting), size):
            targets = waiting[first : first + size]
            ends = _carried(found.part, start, targets, 1.0 + route)
            budget.spend(len(targets) * count)
            for target, new in zip(targets, ends.roots(tolerance), strict=True):
                old = best.setdefault(target, new)
                gain = new.near - old.near
                repeated = old is not new and old.sure and not gain
                if gain > 0 or (new.sure and (gain == 0 or not old.sure)):
                    best[target] = new
                clear = repeated or not (new.early or new.on_curves)
                if not (best[target] is new and new.sure and clear):
                    doubtful.append(target)
        if not (waiting := doubtful):
            break
    return {target: replace(each, sure=target not in waiting) for target, each in best.items()}


class _Fates(NamedTuple):
    """Each path's last point. It is a `simple` root, perhaps a `weak` one, or `leaving` for far
    away. One that has `slowed` there is near a remote root.
    """

    points: Complexes
    simple: Bools
    leaving: Bools
    slowed: Bools
    weak: Bools


@dataclass(frozen=True)
class _Ends:
    """Where `count` paths for each target have stopped: at what `shares`, with how much `left`."""

    homotopy: Homotopy
    points: Complexes
    shares: Floats
    left: Floats
    count: int

    def roots(self, tolerance: float) -> list[Roots]:
        chain, homotopy, zero = self.homotopy.part.chain, self.homotopy, np.zeros(len(self.points))
        with np.errstate(all="ignore"):
            step = homotopy.newton(self.points, zero)[0]
            slopes, further = (
                homotopy.linearized(each, zero)[..., 2:]
                for each in (self.points, chain.advanced(self.points, step))
            )
            before, after = np.linalg.slogdet([slopes, further])[1]
            polished, errors = homotopy.polished(self.points)
            simple = (chain.length(self.points, step) < _SHORT) & (errors < _SHORT / 10)
            simple &= np.abs(before - after) < _STEADY
            tangents = homotopy.newton(self.points, self.shares)[1]
            speed = chain.length(self.points, tangents) * self.shares
        sizes = np.abs(chain.features(self.points)).max(axis=1)
        outwards = (sizes > _FAR) & ~(speed < _LEAVING)
        remote = chain.turn_size(self.points) > _REMOTE
        leaving = ~simple & (outwards | remote) & (self.left < _NOT_EARLY)
        points = np.where(simple[:, None], polished, self.points)
        each = np.arange(len(points)).reshape(-1, self.count)
        values = singular_values(np.nan_to_num(slopes))
        weak = simple & (sizes < _FAR) & (values[:, -1] < _WEAK * values[:, 0])
        fates = _Fates(points, simple, leaving, remote & ~outwards, weak)
        return [self._of_target(paths, fates, tolerance) for paths in each]

    def _of_target(self, paths: Ints, fates: _Fates, tolerance: float) -> Roots:
        points, simple, leaving, slowed, weak = fates
        counted, ill = not (leaving[paths].any() and slowed[paths].any()), bool(weak[paths].any())
        chain, stalled = self.homotopy.part.chain, ~simple[paths] & (self.left[paths] > _LATE)
        lost = bool((stalled & ~leaving[paths]).any())
        paths = paths[~stalled & ~leaving[paths]]
        features = chain.features(points[paths])
        near = np.argwhere(np.triu(np.abs(features[:, None, 1] - features[:, 1]) < _BESIDE, 1))
        apart = np.abs(features[near[:, 0]] - features[near[:, 1]]).max(axis=1, initial=0.0)
        # Two paths to one simple root mean that one of them has jumped.
        lost |= bool((simple[paths[near]].all(axis=1) & (apart < _IDENTICAL)).any())
        if len(near := near[apart < _BESIDE]):
            near = near[self._are_one(paths[near], points, tolerance)]
        count, label = components(near[:, 0], near[:, 1], len(paths))
        groups = [paths[members] for members in split_by(label, count)]
        # An isolated root that is singular draws several paths.
        isolated = [group for group in groups if len(group) > 1 or simple[group[0]]]
        means = [points[g] if len(g) == 1 else chain.mean(points[g][None]) for g in isolated]
        multiplicity = np.array([len(group) for group in isolated], np.intp)
        on_curves, early = len(isolated) < len(groups), bool(stalled.any())
        roots = np.concatenate([points[:0], *means])
        count = int(multiplicity[chain.turn_size(roots) < _FAR].sum())
        return Roots(roots, multiplicity, on_curves, not lost, early, count, counted, ill)

    def _are_one(self, pairs: Ints, points: Complexes, tolerance: float) -> Bools:
        """Two ends are one root if the point between them is closed too, within the tolerance."""
        homotopy = self.homotopy[pairs[:, 0]]
        middles = homotopy.part.chain.mean(points[pairs])
        gaps = homotopy.linearized(middles, np.zeros(len(pairs)))[..., 0]
        short = 5 * self.left[pairs].max(axis=1)
        return np.asarray(np.abs(gaps).max(axis=1) <= np.maximum(tolerance, short))


def _carried(part: Part, start: Start, targets: list[int], care: float) -> _Ends:
    count, anchors = len(start.points), Anchors(start.anchors)
    if not part.has_fixed_anchors:
        own = part.anchors[targets].repeat(count, 0)
        anchors = Anchors(own, start.anchors - own)
    ends = np.tile(part.goal, (count * len(targets), 1))
    way = float(np.abs(start.goal - part.goal).max(initial=1.0))
    # A far goal must not still be on its way when the geometry is already special, since the roots
    # that leave with a generic geometry have lost their digits by then.
    rate = 1 / way if part.generic else 1.0
    homotopy = Homotopy(part, ends, start.goal - ends, anchors, last_rate=rate)
    points = np.tile(start.points, (len(targets), 1))
    last = _LAST / (way * rate)
    _, shares, (points,) = track(homotopy, part.chain, points, last, _MOST_STEPS, care)
    return _Ends(homotopy, points, shares, homotopy.of_change(shares) * way, count)
