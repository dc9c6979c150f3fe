"""A nearly closed path as a hypothesis: that a geometry within reach makes it exact."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Floats
from mbkin.equations._pose import State
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.branching._block import Block
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._snap_fit import SNAPPED, Fit, Sample, fit
from mbkin.solver.closure._sphere_search import ON_COURSE
from mbkin.solver.snapping._loose_paths import loose_walk, weak_modes

# Up to this many unknowns, a whole cycle is sampled and singular poses on it are made exact.
MOST_DENSE = 400
# So many modes at random ask as much of the geometry as all of them do.
MOST_MODES = 12
# Poses of a path: for a first look, the fewest that count, for a cycle, and in a large mechanism.
_GLANCE, _FEWEST, _CYCLE, _LARGE_PATH = 5, 4, 24, 6
_ROUNDS = 3
# An error leaves gaps of up to this many times itself, and they grow as much along a path.
_GROWTH = 30
_LARGEST_GAP = 0.01


@dataclass(frozen=True, eq=False)
class Trial:
    """The path from `start` along `direction`, of which `glance` are the first poses."""

    start: Sample
    direction: Floats
    thresholds: Thresholds
    glance: list[Sample]

    @classmethod
    def of(cls, now: Fit, start: Sample, direction: Floats, thresholds: Thresholds) -> Trial | None:
        """None if no nearly closed path leads that way."""
        trial = cls(start, direction, thresholds, [])
        glance = trial._path(now, _GLANCE, 0, min(_GROWTH * thresholds.tolerance, _LARGEST_GAP))
        return replace(trial, glance=glance) if len(glance) >= _FEWEST else None

    def proved(self, now: Fit, reach: float) -> Fit | None:
        """The fit in which the path is exact, if possible with all the modes that it has."""
        for modes in dict.fromkeys((self._persistent_modes(now) or self._free_modes(now), 0)):
            glance = [with_modes(now, sample, modes) for sample in self.glance]
            exact = fit(replace(now, samples=glance), 0.0)
            if exact is None and not modes and now.equations.is_small:
                exact = fit(replace(now, samples=[self._settled(now, s) for s in glance]), 0.0)
            if exact:
                return replace(now, samples=now.samples + exact.samples)
            if better := self._closed(now, modes, reach):
                return better
        return None

    def _settled(self, now: Fit, sample: Sample) -> Sample:
        """A pose between two branches that lie close needs more patience than a fit has."""
        start, pose = (now.equations.closure.pose(each.state) for each in (self.start, sample))
        radius = float(norm(now.equations.difference(pose, start)))
        closed, gap = settle(now.equations, pose, around=start, radius=radius)
        beside = norm(now.equations.difference(closed, pose)) <= ON_COURSE * radius
        return replace(sample, state=closed.state) if beside and gap <= SNAPPED else sample

    def _path(self, now: Fit, count: int, seed: int, limit: float) -> list[Sample]:
        path: list[Sample] = []
        for sign, share in ((1, (count + 1) // 2), (-1, count)):
            direction, wanted = sign * self.direction, share - len(path)
            path += loose_walk(now.equations, self.start, direction, limit, wanted, seed)
        return path

    def _free_modes(self, now: Fit) -> int:
        """The freedoms of a branch that is wider than the path, but not the only one."""
        known = now.samples[0].modes
        if known is None or not 2 < len(known) < MOST_MODES or not now.equations.is_small:
            return 0
        zero = _GROWTH / 3 * self.thresholds.tolerance
        count = min(len(weak_modes(now.equations, sample, zero)) for sample in self.glance)
        return count if 1 < count < len(known) else 0

    def _persistent_modes(self, now: Fit) -> int:
        """The number of weak modes all along the path, if a self-stress resists some."""
        known = now.samples[0].modes
        if known is None or not 1 < len(known) < MOST_MODES or not now.equations.is_small:
            return 0
        zero = np.sqrt(self.thresholds.tolerance)
        count = min(len(known), *(len(weak_modes(now.equations, s, zero)) for s in self.glance))
        thresholds = replace(self.thresholds, closed=zero)
        poses = (now.equations.closure.pose(sample.state) for sample in self.glance)
        blocks = (Block.at(now.equations, thresholds, pose, zero) for pose in poses)
        return count if count > 1 and all(len(block.forms) for block in blocks) else 0

    def _closed(self, now: Fit, modes: int, reach: float) -> Fit | None:
        """Fit to a long path, and then to new ones, until one closes as it is."""
        count = _CYCLE if now.equations.shape[1] <= MOST_DENSE else _LARGE_PATH
        poses = now.equations.closure.pose(State.stacked([each.state for each in self.glance]))
        gap = max(largest(now.equations.residual(poses)), self.thresholds.tolerance / 100)
        for seed in range(_ROUNDS + 1):
            # After a fit, a gap as large as the first ones belongs to some other path.
            limit = gap if seed else min(_GROWTH * gap, _LARGEST_GAP)
            path = [with_modes(now, each, modes) for each in self._path(now, count, seed, limit)]
            if len(path) < _FEWEST:
                return None
            if seed and fit(replace(now, samples=path), 0.0):
                return now
            # Far out, a nearly closed path may have strayed onto one that no change can close.
            half = self._nearer_half(path)
            better = fitted(now, path, reach) if seed < _ROUNDS else None
            if better is None and seed and fit(replace(now, samples=half), 0.0):
                return now
            better = better or (fitted(now, half, reach) if seed < _ROUNDS else None)
            if better is None:
                return None
            now = better
        return None

    def _nearer_half(self, path: list[Sample]) -> list[Sample]:
        start = self.start.state.coordinates
        order = np.argsort([largest(sample.state.coordinates - start) for sample in path])
        return [path[index] for index in order[: max(len(path) // 2, _FEWEST)]]


def fitted(now: Fit, samples: list[Sample], reach: float) -> Fit | None:
    """The fit with some more samples."""
    return fit(replace(now, samples=now.samples + samples), reach)


def with_modes(now: Fit, sample: Sample, count: int) -> Sample:
    """The sample with its weakest modes."""
    modes = weak_modes(now.equations, sample, np.inf)[-count:] if count else None
    return replace(sample, modes=modes)
