"""Solve for the multipliers that balance a load, and find what they send through each member."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.analysis._carried import Carried, determinate
from mbkin.analysis.statics._holding import Holding, Linearized
from mbkin.analysis.statics._loading import Applied
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import dot
from mbkin.solver._thresholds import EXACT
from mbkin.solver.rank._rank import NEAR
from mbkin.sparse._groups import group_maxima

Load: TypeAlias = Callable[[Pose, int | slice], Applied]

# More than the three directions of a force, so that their span shows clearly.
_SAMPLES = 4
# Of the greatest load, the share that the errors of poses and rates can leave out of balance.
_BALANCED = 1e-7


@dataclass(frozen=True, eq=False)
class Balance:
    """`multipliers` (cases, poses, efforts) are those of the couplings, then of the channels.

    `unheld` (poses,) is the share of the load that nothing holds, or zero. Up to `NEAR`, which
    rounded numbers can give, it is left out. Beyond, the parts that it moves are NaN.
    """

    carried: Carried
    multipliers: Floats
    unheld: Floats

    @property
    def efforts(self) -> Floats:
        """(poses, efforts), in the rows' own scale."""
        return determinate(self.multipliers, self.carried.floor[:, None])

    @property
    def indeterminate_efforts(self) -> Bools:
        """(poses, efforts): whether a self-stress runs through a coupling or a drive."""
        return np.asarray((np.abs(self.multipliers[1:]) > self.carried.floor[:, None]).any(axis=0))


@dataclass(frozen=True)
class Solution:
    """`multipliers` (cases, ..., rows) leave the `rest` (..., columns) of a load unbalanced.

    `through` (..., edges, 6) is the load that lies beyond each edge of the tree.
    """

    multipliers: Floats
    through: Floats
    rest: Floats


def solved(holding: Holding, at: Linearized, applied: Applied) -> Solution:
    equations, system, linear = holding.equations, holding.rank.system, at.linear
    through = system.topology.gather(applied.on_bodies)
    work = (dot(through.take(system.edge, -2), at.pose.screws) + applied.in_joints) * system.unit

    def rest(multipliers: Floats) -> Floats:
        return work + equations.sum_by_column(at.entries * multipliers.take(equations.row, -1))

    first = -linear.solve_transposed(work)
    # In a long structure, a second pass wins back the digits that its leverage took.
    multipliers = (first - linear.solve_transposed(rest(first)))[None]
    if equations.shape[0] > equations.shape[1] - linear.nullity:
        noise = np.random.default_rng(0).standard_normal((equations.shape[0], _SAMPLES))
        multipliers = np.concatenate([multipliers, np.moveaxis(linear.unmet(noise), -1, 0)])
    if holding.motion is not None:
        multipliers[..., holding.spin_rows] = 0
    elif holding.rank.spins:
        start, idle = holding.spin_rows.start, holding.rank.idle
        between_balls = slice(start, start + idle.count)
        multipliers[0, between_balls.stop : holding.spin_rows.stop] = 0
        # A ball's angles are inputs on the terms that it does not spin, so those rows may bear
        # what the inputs' own moments add about the axis, but nothing of the load's.
        multipliers[0, between_balls] += idle.torques(work)
        # Where the ball at which the spin is held is no input, nothing can bear it.
        system, heads = equations.system, idle.head
        driven = system.edge[equations.column[equations.row >= holding.first_driven]]
        multipliers[0, between_balls] *= np.isin(system.topology.tree_edge[heads - 1], driven)
    return Solution(multipliers, through, rest(multipliers[0]))


def _with_separation(
    holding: Holding, at: Linearized, first: Solution
) -> tuple[Floats, Floats, Floats]:
    """The multipliers, the load beyond each edge, and the meshes' own, each with its cases first.

    Teeth push their wheels apart, and a belt pulls them together, whichever way they are loaded.
    That does no work, so it is added once the efforts are known.
    """
    closure, gears = holding.rank.closure, holding.rank.closure.gears
    efforts = first.multipliers[..., closure.gear_rows].copy()
    # An indeterminate effort makes this load so too, and two such loads must not cancel.
    efforts[1:] *= np.random.default_rng(0).uniform(1, 2, (len(efforts) - 1, *efforts.shape[1:]))
    loads = np.array(
        [gears.separating(at.pose, own, case == 0) for case, own in enumerate(efforts)]
    )
    multipliers, through = first.multipliers.copy(), []
    for case, own in enumerate(loads):
        applied = Applied(at.pose)
        applied.wrenches(gears.pushed[1], np.concatenate([-own, own], -2))
        more = solved(holding, at, applied)
        multipliers[case] += more.multipliers[0]
        through.append(more.through)
    return multipliers, np.array(through), loads


def balance(
    holding: Holding, load: Load, undefined: Bools | None = None, is_virtual: bool = False
) -> Balance:
    """In the poses in which the load is `undefined`, so is everything else.

    A virtual load, which stands for a derivative, does not push the teeth of gears apart.
    """
    members, count, cases = holding.members, holding.count, 1
    wrenches, tensions = np.zeros((1, count, len(members), 6)), np.zeros((1, count, len(members)))
    efforts = np.zeros((1, count, len(holding.effort_rows)))
    closure, (part_of_body, part_of_effort) = holding.rank.closure, holding.parts
    points = np.zeros((count, len(members), 3)) if members.has_contacts else None
    floor, unheld = np.zeros(count), np.zeros((count, len(part_of_body) + len(part_of_effort)))
    for at in holding.chunks():
        applied = load(at.pose, at.which)
        solution = solved(holding, at, applied)
        if len(solution.multipliers) > cases:
            cases = len(solution.multipliers)
            wrenches, tensions, efforts = map(_with_samples, (wrenches, tensions, efforts))
        own = slice(len(solution.multipliers)), at.which
        multipliers, meshes = (
            solution.multipliers,
            closure.mesh_loads(at.pose, solution.multipliers),
        )
        beyond: Floats | float = 0.0
        if meshes is not None and not is_virtual:
            multipliers, beyond, apart = _with_separation(holding, at, solution)
            meshes += apart
        through = holding.transmission.sent(at.pose, multipliers) + beyond
        through[0] += solution.through
        pushes = _pushes(holding, at.pose, multipliers, applied)
        wrenches[own], tensions[own] = members.carried(closure, at.pose, through, pushes, meshes)
        efforts[own], floor[at.which] = multipliers[..., holding.effort_rows], at.floor
        if points is not None:
            points[at.which] = members.points(closure, at.pose)
        unheld[at.which] = _unheld(holding, solution, applied, unheld.shape[1])
    lost = unheld > NEAR
    if undefined is not None:
        lost[undefined], unheld[undefined] = True, 0
    in_members = lost[:, part_of_body[np.maximum(members.a, members.b)]]
    wrenches[0][in_members] = tensions[0][in_members] = efforts[0][lost[:, part_of_effort]] = np.nan
    if members.tables.dim == 2:
        wrenches[..., [0, 1, 5]] = 0
    carried = Carried(
        members, wrenches, tensions, floor, holding.rank.thresholds.stress_leak, points
    )
    return Balance(carried, efforts, unheld.max(axis=1))


def _with_samples(values: Floats) -> Floats:
    return np.concatenate([values, np.zeros((_SAMPLES, *values.shape[1:]))])


def _pushes(holding: Holding, pose: Pose, multipliers: Floats, applied: Applied) -> Floats:
    """(cases, ..., distances): what drives, couplings and springs push each distance apart with."""
    members = holding.members
    pushes = {name: np.zeros(multipliers.shape[:-1]) for name in members.distances}
    for row, channel in enumerate(holding.channels, holding.first_driven):
        if channel.name in pushes:
            pushes[channel.name] += multipliers[..., row]
    for row, coordinate, share in holding.rank.closure.couplings.shares(pose):
        if coordinate.name in pushes:
            own = multipliers[..., holding.coupling_rows[row]]
            pushes[coordinate.name] += own * share * coordinate.scale
    for name in pushes.keys() & applied.pushes.keys():
        pushes[name][0] += applied.pushes[name]
    return np.moveaxis(np.reshape([*pushes.values()], (-1, *multipliers.shape[:-1])), 0, -1)


def _unheld(holding: Holding, solution: Solution, applied: Applied, parts: int) -> Floats:
    """(..., parts): what is left unbalanced, as a share of the greatest load on the part."""
    system, part_of_body = holding.rank.system, holding.parts[0]
    part = part_of_body[holding.body_of_column]
    moments, forces = (group_maxima(part_of_body, applied.gross[..., k], parts) for k in (0, 1))
    moments += group_maxima(part, np.abs(applied.in_joints * system.unit), parts)
    greatest = moments[..., part] + forces[..., part] * system.edge_length[system.edge]
    round_off = EXACT * np.abs(solution.multipliers[0]).max(axis=-1, keepdims=True, initial=0.0)
    left = (np.abs(solution.rest) - round_off).clip(0)
    shares = group_maxima(part, left / np.where(greatest > 0, greatest, np.inf), parts)
    return np.asarray(shares * (shares > max(_BALANCED, holding.rank.thresholds.screw)))
