"""Spread samples over the freedoms that the holds leave, and find a pose for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError
from mbkin._remedies import do
from mbkin._result import muted
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.analysis.workspace._actuators import is_geared
from mbkin.analysis.workspace._assembly import poses_in_assembly
from mbkin.analysis.workspace._descent import Descent
from mbkin.analysis.workspace._holds import boxed, free_coordinates
from mbkin.analysis.workspace._rates import Rates
from mbkin.analysis.workspace._result import Workspace
from mbkin.analysis.workspace._searches import extreme_poses
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._moved_mechanism import source
from mbkin.equations._pose import State
from mbkin.equations._ranges import Range, law_ranges, limits_of
from mbkin.motion._pose_set import states_of
from mbkin.motion.drives._drive import Drive
from mbkin.motion.routes._route import Route
from mbkin.motion.targets._solve import Poses, solve
from mbkin.solver.rank._rank import Rank

# Among this many samples, one is as regular as any pose.
USUAL_POSES = 32
# The samples of a trial run, which finds the box that the true run fills.
_TRIAL_SAMPLES = 400
# A coordinate that changes by less than this share of the size stays where it is.
_STILL = 1e-6
_TURN = 2 * np.pi
# An angle that passes its limit by less than this share of a turn rests on it.
_ON_LIMIT = 1e-6
_MOST_NAMED = 12


@dataclass(frozen=True)
class Plan:
    """The `ranges` to sample, and the `values` and `poses` that are held, as `solve` takes them.

    `cyclic` names the actuators in which a whole turn changes nothing, if not limited or held.
    """

    rates: Rates
    ranges: list[Range]
    cyclic: frozenset[str]
    values: Mapping[str, float]
    poses: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        rank: Rank,
        actuators: list[Coordinate],
        ranges: list[Range],
        node: list[Coordinate],
        values: Mapping[str, float],
        poses: Mapping[str, Any],
        seed: int,
    ) -> Plan:
        """`ranges` are the actuators'. If only actuators are held, the others are sampled."""
        system, tables = rank.system, rank.system.tables
        bound = {*tables.limits, *values}
        endless = (c.name for c in actuators if c.is_angle and c.name not in bound)
        cyclic = frozenset(() if is_geared(tables) else endless)
        limits = [r for r in limits_of(system) if len(r.coordinate.rows.column)]
        limits = [*{r.coordinate.name: r for r in [*limits, *ranges]}.values(), *law_ranges(system)]
        limits = [r for r in limits if r.coordinate.name not in {*cyclic, *values}]

        def plan(
            sampled: list[Range], values: Mapping[str, float], poses: Mapping[str, Any]
        ) -> Plan:
            held = Drive(system).read(values, poses).channels if values or poses else []
            return cls(Rates(rank, actuators, held, node, limits), sampled, cyclic, values, poses)

        locked = {c.name: values[c.name] for c in actuators if c.name in values}
        loose = plan([r for r in ranges if r.coordinate.name not in locked], locked, {})
        if not poses and len(locked) == len(values):
            return loose
        whole = plan([], values, poses)
        usual, points = loose.trial(seed)
        actuated = {each.name for each in actuators}
        by_name = {c.name: Range(c, 0, 0) for c in node} | {r.coordinate.name: r for r in ranges}
        free = [by_name[each.name] for each in free_coordinates(whole.rates, usual)]
        if whole.is_serial:
            # An arm may reach a point in any way. Most values of its spare joints would allow none.
            free = [each for each in free if each.coordinate.name not in actuated] or free
        wide = replace(whole, ranges=boxed(free, node, points))
        return replace(wide, ranges=boxed(free, node, wide.trial(seed)[1]))

    def trial(self, seed: int) -> tuple[State, Floats]:
        """Some ordinary poses, and the node's extreme points."""
        states = reached_states(self.sample(_TRIAL_SAMPLES, seed, lambda _: None))
        descent = Descent(self.rates, self.held_goals, states[:USUAL_POSES])
        extremes = extreme_poses(self.rates, descent, states, states[:0])
        return states[:USUAL_POSES], self.rates.values(self.rates.node, extremes)

    @property
    def is_serial(self) -> bool:
        """Then there is no parallel singularity, and there is only one assembly."""
        return self.rates.equations(self.rates.actuators).is_linear

    @property
    def held_goals(self) -> Floats:
        if not self.rates.held:
            return np.zeros(0)
        return np.asarray(Drive(self.rates.rank.system).read(self.values, self.poses).goals[0])

    def sample(self, count: int, seed: int, report: Callable[[float], None]) -> Poses:
        """A scrambled Halton sequence: it is even, and more samples only add to it."""
        from scipy.stats.qmc import Halton

        if not self.ranges:
            raise InputError("the holds leave no degree of freedom, so no workspace; hold less")
        shares = Halton(len(self.ranges), rng=seed).random(count).T
        values: dict[str, Any] = {
            each.coordinate.name: each.low + (each.high - each.low) * share
            for each, share in zip(self.ranges, shares, strict=True)
        }
        values |= self.values
        rates, rank = self.rates, self.rates.rank
        drive = Drive(rank.system).read(values, self.poses)
        if self.is_serial:
            with muted():
                found = solve(source(rank.system.tables), values, poses=self.poses, progress=report)
            states, reached = states_of(found), found.reached
        else:
            self._require_regular(drive)
            cyclic = np.array([each.name in self.cyclic for each in drive.channels])
            states, reached = poses_in_assembly(rates, drive, cyclic, report)
            states = self.unwound(states)
            for batch in rates.batches(count):
                reached[batch] &= rates.has_control(rates.at(states[batch]))
        reached[reached] = rates.within_limits(states[reached])
        states.coordinates[~reached] = states.rotations[~reached] = np.nan
        return Poses(Route.at_rest(rank, drive), states, reached, rank.thresholds.tolerance)

    def unwound(self, states: State) -> State:
        """A walk may go round a cyclic actuator. Take such turns off it, and off limited hinges."""
        states, rates = states[np.arange(len(states.progress))], self.rates
        system = rates.rank.system
        spans = [Range(each, -np.pi, np.pi) for each in rates.actuators if each.name in self.cyclic]
        for each in [*spans, *rates.limits] if spans else []:
            column = each.coordinate.column
            if column is not None and each.coordinate.is_angle and column not in system.balls:
                angles = states.coordinates[:, column]
                short, excess = (each.low - angles).clip(min=0), (angles - each.high).clip(min=0)
                turns = np.ceil(short / _TURN - _ON_LIMIT) - np.ceil(excess / _TURN - _ON_LIMIT)
                states.coordinates[:, column] += _TURN * turns
        return states

    def _require_regular(self, drive: Drive) -> None:
        rates = self.rates
        if rates.rank_of(rates.stack(drive.channels), rates.rest) < rates.control_rank:
            raise InputError(
                f"the reference pose is a dead point of {listed(list(drive.keys), _MOST_NAMED)}, "
                "which it can leave in two ways",
                code="dead_point",
                items=drive.keys,
                remedy=do("other_pose"),
            )

    def remarks(self, space: Workspace) -> Iterator[Diagnostic]:
        """Where the samples may not show all that is reached."""
        for each in (each for each in self.rates.limits if each.coupling):
            name = each.coordinate.name
            words = f"{name!r} is kept to the stretch on which {each.coupling!r} has a law."
            yield note("kept_within_law", words, [name, each.coupling])
        if len(space.uncontrolled_poses):
            words = "The samples end at a parallel singularity. The node may reach more beyond it."
            yield warning("parallel_singularity", words, space.inputs)
        if space.held.keys() <= space.inputs.keys() and space.orientation is None:
            return
        if not self.is_serial:
            yield note(
                "loops_as_drawn",
                "With these holds, each loop keeps the assembly of the reference pose.",
            )
        names = [each.name for each in self.rates.node]
        for name, (low, high) in zip(names, space.bounds.T, strict=False):
            start, end = space.sampled.get(name, (low, high))
            if low < start or high > end:
                words = f"{name!r} goes beyond the range that was sampled; try another seed."
                yield warning("beyond_samples", words, [name])
            if name not in space.sampled and high - low > _STILL * space.size:
                words = (
                    f"The holds make {name!r} follow from {listed(list(space.sampled))}. Where it "
                    "could have several values, the samples show one; to see all, hold actuators."
                )
                yield warning("one_of_several", words, [name])


def reached_states(poses: Poses) -> State:
    if not poses.reached.any():
        raise InputError(
            f"none of {len(poses):,} samples has a pose that keeps to the limits and the holds, "
            "short of a parallel singularity",
            code="nothing_reached",
            remedy=do("check_holds"),
        )
    return states_of(poses)[poses.reached]
