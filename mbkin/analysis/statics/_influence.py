"""Influence lines by the kinematic method: release one reaction, and move against it by one."""

from __future__ import annotations

import warnings
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mbkin._errors import InputError, ModelWarning, as_input_error
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._doubts import geometry_warnings, settling_releases
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import checked_direction, checked_moment
from mbkin.model._kinds import AXES
from mbkin.model._mechanism import Mechanism
from mbkin.solver.closure._newton import largest

_MOST_RELEASES = 4


class InfluenceLine(Mode):
    """The mode of a structure in which edge `edge` also slips by the twist `slip`.

    `warnings` are the sentences that `influence` raised.
    """

    def __init__(
        self,
        result: Analysis,
        rates: Floats,
        name: str,
        edge: int,
        slip: Floats,
        cautions: list[str],
    ) -> None:
        super().__init__(result._rank, rates, name)
        self._result, self._edge, self._slip = result, edge, slip
        self.warnings = cautions

    def __repr__(self) -> str:
        return f"<Mode {self.name!r}>"

    @cached_property
    def _twists(self) -> Floats:
        along_edges = self._system.edge_sum(self._system.screws * self._rates[:, None])
        along_edges[self._edge] += self._slip
        return self._system.topology.accumulate(along_edges)


def influence(
    mechanism: Mechanism | Analysis,
    joint: str,
    *,
    force: ArrayLike | None = None,
    moment: ArrayLike | None = None,
) -> Mode:
    """The influence line of one component of what a joint's body a exerts on its body b.

    `force` is a direction (dim,), and `moment` one (3,) or, in the plane, a sign. With neither, it
    is a rod's tension. A load F at a node causes that component to be F . `displacement(node)`.
    Give an analysis in place of the mechanism to name a tolerance, or inputs that hold it.

    A load at a quarter of the span puts three quarters of itself on the near support:

    >>> import mbkin
    >>> m = mbkin.Mechanism("beam", dim=2)
    >>> beam = m.body("beam", {"A": (0, 0), "P": (1, 0), "B": (4, 0)})
    >>> pin, roller = m.revolute("ground", beam, "A"), m.point_on_line("ground", beam, "B", (1, 0))
    >>> line = mbkin.influence(m, pin, force=(0, 1))
    >>> float((line.displacement("P") @ (0, -1, 0)).round(6))
    0.75
    """
    result = mechanism if isinstance(mechanism, Analysis) else analyze(mechanism)
    holding = holding_of(result, "influence")
    edge = holding.members.index(joint)
    if edge >= holding.members.joints:
        raise InputError(f"{joint!r} is a distance, which holds nothing; make it a rod")
    slip, component = _release(holding, edge, force, moment)
    at, equations = holding.at(0), holding.equations
    sides = holding.transmission.slipped(at.pose, edge, slip, equations.shape[0])
    name = f"the {component} in {joint!r}"
    error = max(float(at.floor), holding.rank.thresholds.stress_leak)
    # Where the joint's own freedoms take up the slip, the sides are round-off alone.
    scale = max(largest(sides), 1.0 if slip[:3].any() else largest(slip))
    if largest(at.linear.unmet(sides[:, None])) > error * scale:
        cures = [release.description for release in settling_releases(holding)]
        cure = "; ".join(cures[:_MOST_RELEASES]) + "; ..." * (len(cures) > _MOST_RELEASES)
        raise InputError(
            f"{name} is statically indeterminate, so its influence line depends on stiffness"
            + f". To make the structure determinate: {cure}" * bool(cures)
        )
    cautions = geometry_warnings(holding)
    if holding.channels and result._modes._names is None:
        cautions.append(f"It can move, so the line is for {listed(result.inputs)} held.")
    for caution in cautions:
        warnings.warn(f"{result._tables.name}: {caution}", ModelWarning, stacklevel=2)
    rates = equations.rates(at.linear.solve(-sides))
    return InfluenceLine(result, rates, f"influence line of {name}", edge, slip, cautions)


def _release(
    holding: Holding, edge: int, force: ArrayLike | None, moment: ArrayLike | None
) -> tuple[Floats, str]:
    """The slip on which the component does the work -1, and the component in words."""
    members, tables = holding.members, holding.members.tables
    if force is None and moment is None and members.is_line[edge]:
        span = members.end[edge] - members.start[edge]
        return np.r_[0, 0, 0, span / norm(span) / tables.size], "tension"
    if (force is None) == (moment is None):
        raise InputError(
            f"influence of {members.names[edge]!r}: give one of force= and moment=, as a direction"
        )
    with as_input_error():
        if force is not None:
            along = np.array(checked_direction(force, tables.dim, "force"))
            return -np.r_[0, 0, 0, along / tables.size], f"force along {_signed_words(along)}"
        about = np.array(
            checked_direction(checked_moment(moment, tables.dim, "moment"), 3, "moment")
        )
    return -np.r_[about, cross(members.end[edge], about)], f"moment about {_signed_words(about)}"


def _signed_words(direction: Floats) -> str:
    if np.count_nonzero(direction) == 1:
        return "-" * bool(direction.sum() < 0) + AXES[int(np.abs(direction).argmax())]
    return "({:g}, {:g}, {:g})".format(*direction.round(3) + 0.0)
