"""The branches of the motion that meet in a singular pose."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from mbkin._errors import InputError
from mbkin._result import Result, diagnose
from mbkin._types import Floats
from mbkin._words import counted, listed
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.model._mechanism import Mechanism
from mbkin.motion.branches._shape import BranchShape, Freedoms, shapes
from mbkin.solver._thresholds import AT_REST
from mbkin.solver.branching._survey import Survey, checked_budget, survey
from mbkin.solver.closure._newton import largest
from mbkin.solver.snapping._advice import Advice
from mbkin.solver.snapping._preparation import Prepared, prepare


@dataclass(frozen=True)
class Branch:
    """One finite motion through a pose. Pass it to `move` as `branch=` to follow it.

    Attributes
    ----------
    dimension : int
        Its number of degrees of freedom, measured away from the singular pose.
    joint_rates : dict
        The rate of each joint coordinate, by name, with which one of its motions starts. Rates are
        in radians or lengths, and are known only up to a common factor.
    description : str
        The rates and the degrees of freedom, in words.
    """

    dimension: int
    joint_rates: dict[str, float]
    description: str
    _shape: BranchShape | None = field(default=None, repr=False, compare=False)

    @property
    def tangent_space(self) -> Floats:
        """Joint rates that span the branch's motions in this pose, as (dimension, coordinates).

        The columns follow `joint_rates`. Where the branch is a cone, as at a flat vertex of five
        or more creases, this is the cone's tangent space along `joint_rates`.
        """
        shape = _known_shape(self)
        return np.asarray(shape.space.T * shape.units)

    def freedoms(self, body: str) -> Freedoms:
        """The degrees of freedom of a body on this branch: a parallel robot's operation mode.

        They are measured in a regular pose of the branch, with the other closed parts at rest.

        Parameters
        ----------
        body : str

        Returns
        -------
        named tuple
            The numbers of its independent `translations` and `rotations`, relative to the ground.
        """
        return _known_shape(self).freedoms(body)


def shape_of(branch: Branch) -> BranchShape | None:
    return branch._shape  # noqa: SLF001


def _known_shape(branch: Branch) -> BranchShape:
    if (shape := shape_of(branch)) is None:
        raise InputError("this branch holds only rates; take one from branches()")
    return shape


class Branches(list[Branch], Result):
    """The list of `Branch` objects that `branches` returns.

    Attributes
    ----------
    complete : bool
        True if the list is known to hold all the branches. Otherwise there may be more.
    """

    def __init__(self, found: Iterable[Branch] = (), complete: bool = False) -> None:
        super().__init__(found)
        self.complete = complete


def branches(
    mechanism: Mechanism, *, tolerance: float = DEFAULT_TOLERANCE, budget: float = 1.0
) -> Branches:
    """List the finite motions that pass through the reference pose.

    Each closed part of the mechanism is taken in turn. It has one branch in a regular pose, several
    at a branch point, and none if it is rigid or shaky. If no closed part moves, the one branch is
    that of the serial joints, or else that of the idle spins. Where a few modes meet, the
    second-order equations are solved completely. Where many do, as in a flat sheet, a search with
    a fixed seed finds what it can.

    Parameters
    ----------
    mechanism : Mechanism
    tolerance : float
        The geometric error, as a fraction of the mechanism's size, that counts as zero.
    budget : float
        A factor on the work that the search may do.

    Returns
    -------
    Branches
        A list of `Branch`. Its `complete` tells whether it is known to hold all of them.

    Examples
    --------
    Where a rod as long as the crank covers it, the slider can go on or stay at the crank's pivot:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=1, rod=1, angle=np.pi / 2)
    >>> sorted(abs(branch.joint_rates["output"]) > 1e-6 for branch in mbkin.branches(m))
    [False, True]
    """
    budget, prepared = checked_budget(budget), prepare(mechanism, tolerance)
    advice = Advice(prepared.rank, prepared.partial)
    return list_branches(survey(prepared.rank, budget, every=True), prepared, advice)


def list_branches(surveyed: Survey, prepared: Prepared, advice: Advice) -> Branches:
    """The list is not known to be whole if rounding could have hidden a branch."""
    # Among three modes or more, a snap can keep some branches and lose others without a trace.
    crowded = any(each.found and each.found.block.modes > 2 for each in surveyed.outcomes)
    unsure = prepared.loose or (prepared.distance and crowded)
    whole = surveyed.complete and not (unsure or advice.doubt(surveyed))
    found = Branches(surveyed_branches(surveyed), whole)
    diagnose(found, [*prepared.rank.system.tables.diagnostics, *prepared.rank.doubts])
    return found


def surveyed_branches(surveyed: Survey) -> list[Branch]:
    found: list[Branch] = []
    for of_block in shapes(surveyed):
        ways = [(shape, _signed(shape.tangent)) for shape in of_block]
        ways.sort(key=lambda way: (-way[0].dimension, *np.round(-way[1], 3), *way[0].order))
        own = [_branch(shape, direction) for shape, direction in ways]
        found += [_told_apart(branch, own) for branch in own]
    return found


def _signed(direction: Floats) -> Floats:
    direction = direction / largest(direction)
    direction[np.abs(direction) < AT_REST] = 0
    signed: Floats = direction * np.sign(direction[np.argmax(np.abs(direction) > 0.01)]) + 0.0
    return signed


def _branch(shape: BranchShape, direction: Floats) -> Branch:
    rates = dict(zip(shape.names, (direction * shape.units).tolist(), strict=True))
    moving = [f"{name} {rate:+.3g}" for name, rate in rates.items() if rate]
    resting = [name for name, rate in rates.items() if not rate]
    words = "rates " + ", ".join(moving[:6]) + (", ..." if len(moving) > 6 else "")
    words += f"; {listed(resting)} at rest" if resting else ""
    words += f"; {shape.dimension} degrees of freedom" if shape.dimension > 1 else ""
    return Branch(shape.dimension, rates, words, shape)


def _told_apart(branch: Branch, others: list[Branch]) -> Branch:
    """Branches that start with the same rates differ in how they bend."""
    twins = [other for other in others if other.description == branch.description]
    shape = _known_shape(branch)
    if len(twins) == 1 or shape.bend is None:
        return branch
    bends = np.array([_known_shape(twin).bend for twin in twins])
    column = int(np.ptp(bends, axis=0).argmax())
    change = shape.bend[column] * shape.units[column] / largest(shape.tangent) ** 2
    words = (
        f"{branch.description}; it touches {counted(len(twins) - 1, 'other')}, and "
        f"{shape.names[column]} accelerates at {2 * change:+.2g}"
    )
    return Branch(branch.dimension, branch.joint_rates, words, shape)
