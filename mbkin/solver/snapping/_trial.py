"""A nearly closed path as a hypothesis: that a geometry within reach makes it exact."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import Thresholds
from mbkin.solver.branching._block import Block
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._snap_fit import SNAPPED, Fit, Sample, descend, fit
from mbkin.solver.closure._sphere_search import ON_COURSE
from mbkin.solver.snapping._loose_paths import loose_walk, poses_of, weakest_modes

# Up to this many unknowns, a whole cycle is sampled and singular poses on it are made exact.
MOST_DENSE = 400
# So many modes at random ask as much of the geometry as all of them do.
MOST_MODES = 12
# Poses of a path: for a first look, the fewest that count, for a cycle, and where they are costly.
_GLANCE, _FEWEST, _CYCLE, _SHORT_PATH = 5, 4, 24, 6
_ROUNDS = 3
# A fit that comes to this share of its reach may end with more poses, though it stalls with few.
_PROMISING = 1e-3
# No fit ends in fewer steps.
_FEWEST_STEPS = 2
# A first fit takes poses with this many redundant equations for each dimension.
_SURPLUS = 2
# An error leaves gaps of up to this many times itself, and they grow as much along a path.
_GROWTH = 30
_LARGEST_GAP = 0.01


@dataclass(frozen=True, eq=False)
class Trial:
    """The path from `start` along `direction`, of which `glance` are the first poses.

    `now` is the fit that is to be extended, by a path of `length` poses.
    """

    now: Fit
    start: Sample
    direction: Floats
    thresholds: Thresholds
    length: int
    glance: list[Sample]

    @classmethod
    def of(
        cls, now: Fit, start: Sample, direction: Floats, thresholds: Thresholds, brief: bool = False
    ) -> Trial | None:
        """None if no nearly closed path leads that way."""
        length = _SHORT_PATH if brief or now.equations.shape[1] > MOST_DENSE else _CYCLE
        trial = cls(now, start, direction, thresholds, length, [])
        glance = trial._path(now, _GLANCE, 0, min(_GROWTH * thresholds.tolerance, _LARGEST_GAP))
        return replace(trial, glance=glance) if len(glance) >= _FEWEST else None

    def proved(self, reach: float) -> Fit | None:
        """The fit in which the path is exact, if possible with all the modes that it has."""
        now = self.now
        for modes in dict.fromkeys((self._persistent_modes() or self._free_modes(), 0)):
            glance = with_modes(now, self.glance, modes)
            exact = closed_as_it_is(now, glance)
            if exact is None and not modes and now.equations.is_small:
                exact = self._settled()
            if exact:
                return replace(now, samples=now.samples + exact.samples)
            if self._is_promising(reach, glance) and (better := self.fitted_whole(modes, reach)):
                return better
        return None

    def needs_a_change_and_loses(self, modes: int) -> bool:
        """Whether the path has gaps as it is, and clearly fewer than so many modes."""
        is_weak = self._weakness[:modes] <= np.sqrt(self.thresholds.tolerance)
        return not is_weak.all() and not can_close(self.now, self.glance)

    @cached_property
    def _first_gap(self) -> float:
        gaps = self.now.equations.residual(poses_of(self.now.equations, self.glance))
        return max(largest(gaps), self.thresholds.tolerance / 100)

    @cached_property
    def _long_path(self) -> list[Sample]:
        return self._path(self.now, self.length, 0, min(_GROWTH * self._first_gap, _LARGEST_GAP))

    def _settled(self) -> Fit | None:
        """A pose between two branches that lie close needs more patience than a fit has."""
        now, equations, samples = self.now, self.now.equations, list[Sample]()
        start = equations.closure.pose(self.start.state)
        for sample in self.glance:
            pose = equations.closure.pose(sample.state)
            radius = float(norm(equations.difference(pose, start)))
            closed, gap = settle(equations, pose, around=start, radius=radius)
            beside = norm(equations.difference(closed, pose)) <= ON_COURSE * radius
            samples.append(
                replace(sample, state=closed.state) if beside and gap <= SNAPPED else sample
            )
            if not can_close(now, samples[-1:]):
                return None
        return closed_as_it_is(now, samples)

    def _path(self, now: Fit, count: int, seed: int, limit: float) -> list[Sample]:
        path: list[Sample] = []
        for sign, share in ((1, (count + 1) // 2), (-1, count)):
            direction, wanted = sign * self.direction, share - len(path)
            path += loose_walk(now.equations, self.start, direction, limit, wanted, seed)
        return path

    @cached_property
    def _weakness(self) -> Floats:
        """For each of the reference pose's modes: the greatest such singular value in the glance.

        It is empty where modes along the path are not worth their cost.
        """
        known, equations = self.now.samples[0].modes, self.now.equations
        if known is None or not 1 < len(known) < MOST_MODES or not equations.is_small:
            return np.zeros(0)
        return np.asarray(weakest_modes(equations, self.glance)[0].max(axis=0)[: len(known)])

    def _free_modes(self) -> int:
        """The degrees of freedom of a branch that is wider than the path, but not the only one."""
        count = int((self._weakness <= _GROWTH / 3 * self.thresholds.tolerance).sum())
        return count if 1 < count < len(self._weakness) else 0

    def _persistent_modes(self) -> int:
        """The number of weak modes all along the path, if a self-stress resists some."""
        equations, zero = self.now.equations, np.sqrt(self.thresholds.tolerance)
        count = int((self._weakness <= zero).sum())
        thresholds = replace(self.thresholds, closed=zero)
        poses = (equations.closure.pose(sample.state) for sample in self.glance)
        blocks = (Block.at(equations, thresholds, pose, zero) for pose in poses)
        return count if count > 1 and all(len(block.forms) for block in blocks) else 0

    def _is_promising(self, reach: float, glance: list[Sample]) -> bool:
        """Whether a long path is worth walking, by the budget and by a fit to the glance alone."""
        if self.now.fitting.budget < _FEWEST_STEPS * self.now.unknowns:
            return False
        modes = 0 if glance[0].modes is None else len(glance[0].modes)
        error = max(self._first_gap, largest(self._weakness[:modes]))
        if error <= reach:
            return True
        alone, goal = replace(self.now, samples=self.now.samples[:1] + glance), _PROMISING * reach
        return descend(alone, reach, goal=goal)[1] <= goal

    def fitted_whole(self, modes: int, reach: float) -> Fit | None:
        """Fit to a long path, and test the fit on poses that it has not seen."""
        now, path = self.now, with_modes(self.now, self._long_path, modes)
        if len(path) < _FEWEST:
            return None
        stride = max(len(path) // _poses_needed(now), 1)
        better = fitted(now, path[stride - 1 :: stride], reach)
        unseen = [sample for number, sample in enumerate(path, 1) if number % stride]
        if better and unseen and len(path) == self.length and can_close(better, unseen):
            return better
        better = better or fitted(now, self._nearer_half(path), reach)
        return better and self._confirmed(better, modes, reach)

    def _confirmed(self, now: Fit, modes: int, reach: float) -> Fit | None:
        """Fit to new paths, until one closes as it is."""
        for seed in range(1, _ROUNDS + 1):
            # After a fit, a gap as large as the first ones belongs to some other path.
            path = with_modes(now, self._path(now, self.length, seed, self._first_gap), modes)
            if len(path) < _FEWEST:
                return None
            if can_close(now, path):
                return now
            # Far out, a nearly closed path may have strayed onto one that no change can close.
            half = self._nearer_half(path)
            better = fitted(now, path, reach) if seed < _ROUNDS else None
            if better is None and can_close(now, half):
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


def _poses_needed(now: Fit) -> int:
    """So many that their redundant equations outnumber the dimensions well."""
    rows, unknowns = now.equations.shape
    redundant = max(rows - unknowns + 1, 1)
    return max(math.ceil(_SURPLUS * len(now.fitting.slopes.used) / redundant), _SHORT_PATH)


def fitted(now: Fit, samples: list[Sample], reach: float) -> Fit | None:
    """The fit with some more samples."""
    return fit(replace(now, samples=now.samples + samples), reach)


def closed_as_it_is(now: Fit, samples: list[Sample]) -> Fit | None:
    """The fit of just these samples, if they become exact with no change of the geometry."""
    return fit(replace(now, samples=samples), 0.0)


def can_close(now: Fit, samples: list[Sample]) -> bool:
    """The same as a test, which needs no last digits."""
    return descend(replace(now, samples=samples), 0.0, goal=SNAPPED)[1] <= SNAPPED


def with_modes(now: Fit, samples: list[Sample], count: int) -> list[Sample]:
    """The samples with their weakest modes."""
    if not count or not samples:
        return samples
    modes = weakest_modes(now.equations, samples)[1][:, :count]
    return [replace(sample, modes=own) for sample, own in zip(samples, modes, strict=True)]
