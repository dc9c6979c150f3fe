"""What is known of a branch besides its rates: its tangent space, its bend, its motion types."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbkin._linalg import singular_values
from mbkin._types import Floats, Ints
from mbkin.equations._linearization import linearize
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import twist_about
from mbkin.solver.branching._search import BranchSearch
from mbkin.solver.branching._survey import Survey
from mbkin.solver.branching._ways import Way
from mbkin.solver.closure._sphere_search import ON_COURSE, STRIDE, trial_directions, way_out
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._factor import Factor

# A body's twists in this many motions at random span all that it can do.
_MOTIONS = 10


class Freedoms(NamedTuple):
    """The degrees of freedom of one body, relative to the ground.

    Attributes
    ----------
    translations : int
        The number of independent pure translations that it can make.
    rotations : int
        The number of independent directions about which it can rotate.
    """

    translations: int
    rotations: int


def motion_types(pose: Pose, rates: Floats, bodies: Ints, zero: float) -> Ints:
    """(bodies, 2): the translations and rotations that some motions (n, columns) span.

    `zero` is a share of the greatest speed.
    """
    system = pose.system
    twists = system.body_twists(pose.screws * rates[..., None])
    own = twist_about(twists[:, bodies], pose.carry(bodies, system.tables.middles(bodies)))
    turns, total = (
        (singular_values(part.swapaxes(0, 1)) > zero * np.abs(twists).max()).sum(axis=1)
        for part in (own[..., :3], own)
    )
    return np.stack([total - turns, turns], 1)


@dataclass(frozen=True, eq=False)
class BranchShape:
    """Vectors have a row for each of the system's `columns`, in the solver's units.

    `basis` spans the tangent space, unless that is all of `columns`. At a singular pose there is a
    `way`, and `span` holds all the tangents of its cone. Its ray runs along `tangent` times s
    plus `bend` times s squared.
    """

    rank: Rank
    columns: Ints
    tangent: Floats
    basis: Floats | None
    way: Way | None = None
    span: Floats | None = None
    bend: Floats | None = None

    @property
    def dimension(self) -> int:
        return len(self.columns) if self.basis is None else int(self.basis.shape[1])

    @property
    def space(self) -> Floats:
        return np.eye(len(self.columns)) if self.basis is None else self.basis

    @property
    def order(self) -> list[float]:
        """Sorts branches that have the same tangent."""
        return [] if self.bend is None else np.round(-self.bend, 1).tolist()

    @cached_property
    def names(self) -> list[str]:
        return [self.rank.system.column_name(column) for column in self.columns.tolist()]

    @property
    def units(self) -> Floats:
        system = self.rank.system
        return np.asarray((system.unit * system.world_unit)[self.columns])

    def freedoms(self, body: str) -> Freedoms:
        thresholds, rough = self.rank.thresholds, self.way is not None and self.way.ray.rough
        zero = max(thresholds.play, thresholds.screw, ON_COURSE * rough)
        bodies = np.array([self.rank.system.tables.body(body)])
        return Freedoms(*motion_types(*self._ordinary, bodies, zero)[0].tolist())

    @cached_property
    def _ordinary(self) -> tuple[Pose, Floats]:
        """An ordinary pose, and the rates of the system's columns in some motions there."""
        rank, random = self.rank, np.random.default_rng(0)
        pose, space = rank.closure.rest, self.space
        if self.way is not None:
            pose, space = self.way.ray.poses[-1], self.way.ray.space
        elif not rank.nullity:
            return pose, np.array([rank.spin_rates(spins) for spins in np.eye(rank.spins)])
        else:
            equations, closed = rank.equations_near(self.columns), rank.thresholds.closed
            direction = next(trial_directions(space, 1))
            end = way_out(equations, pose, direction, 4 * STRIDE, closed)
            linear = end and linearize(equations, end, closed)
            if end and linear and linear.nullity == self.dimension:
                pose, space = end, linear.null_basis()
        rates = np.zeros((_MOTIONS, rank.system.columns))
        rates[:, self.columns] = random.standard_normal((_MOTIONS, space.shape[1])) @ space.T
        return pose, rates * rank.system.unit


def shapes(surveyed: Survey) -> Iterator[list[BranchShape]]:
    """The branches of each block that has any; else one for the serial joints or the idle spins."""
    rank, moved = surveyed.rank, False
    outcomes = {outcome.factor: outcome for outcome in surveyed.outcomes}
    for factor in (factor for factor in rank.factors if factor.nullity):
        outcome = outcomes.get(factor)
        if outcome is None or outcome.walked:
            own = [_regular(rank, factor)]
        else:
            own = _singular(rank, outcome.found) if outcome.found else []
        moved |= bool(own)
        yield own
    if not moved and len(rank.loose):
        yield [BranchShape(rank, rank.loose, np.eye(1, len(rank.loose))[0], None)]
    elif not moved and rank.spins:
        spins = np.array([rank.spin_rates(each) for each in np.eye(rank.spins)]).T
        columns = np.flatnonzero(spins.any(axis=1))
        yield [BranchShape(rank, columns, spins[columns, 0], spins[columns])]


def _regular(rank: Rank, factor: Factor) -> BranchShape:
    null = factor.null_basis()[np.argsort(factor.layout.columns)]
    tangent = null @ null[(null**2).sum(axis=1).argmax()]
    return BranchShape(rank, np.sort(factor.layout.columns), tangent, null)


def _singular(rank: Rank, found: BranchSearch) -> list[BranchShape]:
    block, own = found.block, []
    columns = block.equations.columns
    if found.tangent is not None:
        return [BranchShape(rank, columns, found.tangent, found.tangent[:, None])]
    for way in found.ways:
        tangent, space, span = (block.null @ each for each in (way.tangent, way.space, way.span))
        offset = block.offset(way.ray.poses[-3])
        along = float(offset @ tangent)
        bend = (offset - space @ (offset @ space)) / along**2
        own.append(BranchShape(rank, columns, tangent, space, way, span, bend))
    return own
