"""The branches that leave the singular pose of one block, within a budget of work."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mbkin._linalg import svd
from mbkin._types import Floats
from mbkin.solver._thresholds import SAME_TANGENT
from mbkin.solver.branching._block import Block
from mbkin.solver.branching._cone import Part, cone_parts
from mbkin.solver.branching._rays import Ray, feasible_directions, ray_through
from mbkin.solver.branching._second_order import ON_CONE, has_no_zero, lies_in, nearest_zero
from mbkin.solver.branching._ways import Way, new_way
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import (
    STRIDE,
    heading_at_end,
    local_motions,
    trial_directions,
    unit,
)
from mbkin.solver.paths._walk import LARGE, Walk, walk

# What a budget of one buys: work in `Closure.work`, and paths of the homotopy.
_WORK, _PATHS = 45_000, 256
_MOST_FAILED_WALKS = 4
# Starts for Newton's method on the second-order equations, which are cheap.
_FEASIBLE_TRIALS = 256
# Motions of a few joints are tried first, if this many orders do not block them.
_MOST_LOCAL, _LOCAL_ORDERS = 16, 4
# Branches whose tangents are close are still apart at this distance, for all their curvature.
_SHORT_STRIDE = STRIDE / 20


@dataclass(frozen=True, eq=False)
class BranchSearch:
    """The `ways`, the first of which was walked along. No branch is wider than `widest`.

    If a motion was walked along but not measured, there is no way, only its `tangent`.
    `exhausted` tells that a larger budget would have searched on. One that `stopped_early` keeps
    the `parts` of the cone, for a search that goes on.
    """

    block: Block
    ways: list[Way]
    walked: Walk | None
    widest: int
    complete: bool
    exhausted: bool = False
    stopped_early: bool = False
    tangent: Floats | None = None
    too_large: bool = False
    parts: list[Part] | None = None

    @property
    def dimension(self) -> int:
        return max((way.dimension for way in self.ways), default=int(bool(self.walked)))


def search(
    block: Block,
    budget: float,
    *,
    every: bool,
    guessing: bool = False,
    parts: list[Part] | None = None,
) -> BranchSearch:
    """Without `every`, stop as soon as no wider branch can exist.

    A search that is `guessing` does not rely on the second-order equations.
    """
    block = replace(block, deadline=block.equations.closure.work + _WORK * budget)
    local = local_motions(block.null) if block.modes > 2 else ()
    free = (each for each in local if not block.blocks(each, _LOCAL_ORDERS))
    if block.equations.shape[1] > LARGE * max(budget, 1):
        return _one_motion(BranchSearch(block, [], None, block.modes, False, too_large=True), free)
    few = list(islice(free, _MOST_LOCAL))
    found = _Search(block, budget, few, guessing, parts).run(every)
    return found if found.ways else _one_motion(found, few)


def _one_motion(found: BranchSearch, tangents: Iterable[Floats]) -> BranchSearch:
    """Walk along a motion of a few joints, such as a fold along one straight crease."""
    block = found.block
    for tangent in islice(tangents, _MOST_LOCAL):
        if walked := walk(block.thresholds, block.equations, block.pose, tangent):
            return replace(
                found, walked=walked, tangent=tangent, complete=False, widest=block.modes
            )
    return found


class _Search:
    def __init__(
        self,
        block: Block,
        budget: float,
        free: list[Floats],
        guessing: bool,
        parts: list[Part] | None,
    ) -> None:
        self._parts = parts or (None if guessing else cone_parts(block.forms, _PATHS * budget))
        self._block, self._budget, self._free = block, budget, free
        self._ways: list[Way] = []
        self._walks: list[Walk | None] = []

    def run(self, every: bool) -> BranchSearch:
        block, settled = self._block, False
        for direction, stride in self._trials():
            if self._try(direction, stride):
                settled = self._is_sole() or (not every and self._dimension >= self._widest)
            if settled or block.is_overdue or self._walks.count(None) >= _MOST_FAILED_WALKS:
                break
        # A ray that was measured in haste may be wider than it seems.
        complete = not block.is_overdue and (self._is_sole() or (not settled and self._is_whole()))
        walked = next(filter(None, self._walks), None)
        widest = self._dimension if complete else self._widest
        found = BranchSearch(block, self._ways, walked, widest, complete, block.is_overdue)
        return (
            replace(found, stopped_early=True, parts=self._parts)
            if settled and not complete
            else found
        )

    @property
    def _dimension(self) -> int:
        return max((way.dimension for way in self._ways), default=0)

    @property
    def _widest(self) -> int:
        """Some mode is blocked, and no branch is wider than the cone that holds its tangents."""
        modes = self._block.modes
        if self._dimension >= modes - 1 or self._parts is None:
            return max(self._dimension, modes - 1)
        return max([self._dimension, *(part.dimension for part in self._parts)])

    def _trials(self) -> Iterator[tuple[Floats, float]]:
        """Directions with their strides: the second-order equations' own, then guesses."""
        block, random = self._block, np.random.default_rng(0)
        for part in self._parts or ():
            if part.flat and (space := block.null @ part.real_space).size:
                weights = random.uniform(0.5, 1, space.shape[1])
                yield from ((sign * unit(space @ weights), _SHORT_STRIDE) for sign in (1, -1))
        if self._parts is not None and all(p.dimension == 1 and p.simple for p in self._parts):
            return
        free, small = self._free, block.equations.is_small
        if free and not self._ways:
            yield free[0], STRIDE
        if len(free) > 1:
            yield unit(random.uniform(0.5, 1, len(free)) @ np.array(free)), STRIDE
        count = int((min(16 * max(block.modes - 1, 1), 64) if small else 8) * max(self._budget, 1))
        yield from self._while_new(
            feasible_directions(block, max(8 * count, _FEASIBLE_TRIALS)), count // 2, STRIDE / 4
        )
        yield from ((each, STRIDE) for each in free)
        yield from self._while_new(trial_directions(block.null, count), count // 2, STRIDE)
        if not self._ways:
            yield from ((each, _SHORT_STRIDE) for each in trial_directions(block.null, count))

    def _while_new(
        self, directions: Iterable[Floats], patience: int, stride: float
    ) -> Iterator[tuple[Floats, float]]:
        idle = 0
        for direction in directions:
            known = len(self._ways)
            yield direction, stride
            idle = (idle + 1) * (len(self._ways) == known)
            if idle >= max(patience, 16 * (self._block.modes == 2)) and self._ways:
                return

    def _try(self, direction: Floats, stride: float) -> bool:
        """Whether a direction leads to a new branch."""
        block = self._block
        if self._is_taken(direction):
            return False
        end = block.way_out(direction, stride)
        if end is None or self._is_taken(unit(block.offset(end)), nearly=True):
            return False
        ray = ray_through(block, end)
        way = None if ray is None else new_way(block, ray, self._ways)
        if way is None or not self._is_real(way.ray):
            return False
        self._ways.append(way)
        return True

    def _is_taken(self, direction: Floats, nearly: bool = False) -> bool:
        own = direction @ self._block.null
        weights = nearest_zero(self._block.forms, own) if nearly else own
        return weights is not None and any(way.takes(weights) for way in self._ways)

    def _is_real(self, ray: Ray) -> bool:
        """A part that is shaky at a high order has closed poses nearby too, so walk on."""
        block, end = self._block, ray.poses[-1]
        far = largest(block.offset(end)) > 2 * STRIDE
        if self._ways and far and ray.modes == ray.dimension < block.modes:
            return True
        heading = heading_at_end(block.equations, block.pose, ray.poses)
        self._walks.append(walk(block.thresholds, block.equations, end, heading))
        return self._walks[-1] is not None

    def _is_sole(self) -> bool:
        """Whether the one branch keeps all the modes, and the others are blocked all along it."""
        block = self._block
        if len(self._ways) != 1 or self._ways[0].ray.modes != block.modes:
            return False
        space = self._ways[0].space
        across = svd(space, full=True)[0][:, space.shape[1] :]
        if not across.size:
            return True
        unfelt = largest(block.forms @ space) <= 10 * ON_CONE
        return unfelt and has_no_zero(across.T @ block.forms @ across, block.thresholds.definite)

    def _is_whole(self) -> bool:
        """Whether every part of the cone has all the branches that it can have."""
        if self._parts is None or None in self._walks:
            return False
        if len(self._block.forms) == 1 and any(way.simple and way.is_cone for way in self._ways):
            return len(self._ways) == 1
        return all(map(self._is_accounted_for, self._parts))

    def _is_accounted_for(self, part: Part) -> bool:
        if not part.flat:
            return False
        real = part.real_space
        on_it = [way for way in self._ways if lies_in(real, way.space, SAME_TANGENT)]
        if real.shape[1] < part.dimension:
            return not real.size or any(way.simple for way in on_it)
        own = sum(way.dimension == part.dimension for way in on_it)
        # A simple ray was tried, so if it has no branch it is blocked at a higher order.
        return own >= (1 if part.simple else part.count) or (part.simple and part.dimension == 1)
