"""Influence lines by the kinematic method: release one reaction, and move against it by one."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import warning
from mbkin._errors import InputError, as_input_error
from mbkin._result import Result, diagnose, raise_warnings
from mbkin._types import Floats
from mbkin._words import first_of, listed, when
from mbkin.analysis._analysis import Analysis, analyze, findings_of
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._doubts import geometry_warnings, settling_releases
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.geometry._rigid import cross, norm
from mbkin.model._checks import checked_direction, checked_moment
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import AXES
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._ranked import rank_of, tables_of

_MOST_RELEASES = 4


class Slip(NamedTuple):
    """In an analysis, edge `edge` slips by `twist`, against the `component` that is named."""

    analysis: Analysis
    edge: int
    twist: Floats
    component: str
    is_tension: bool


class InfluenceLine(Mode, Result):
    """The mode of a structure in which one joint also slips."""

    def __init__(self, slip: Slip, rates: Floats) -> None:
        super().__init__(rank_of(slip.analysis), rates, f"influence line of {slip.component}")
        self._slip = slip

    def __repr__(self) -> str:
        return f"<Mode {self.name!r}>"

    @cached_property
    def _twists(self) -> Floats:
        along_edges = self._system.edge_sum(self._system.screws * self._rates[:, None])
        along_edges[self._slip.edge] += self._slip.twist
        return self._system.topology.accumulate(along_edges)


def slip_of(line: InfluenceLine) -> Slip:
    return line._slip  # noqa: SLF001


def influence(
    mechanism: Mechanism | Analysis,
    joint: str,
    *,
    force: ArrayLike | None = None,
    moment: ArrayLike | None = None,
) -> Mode:
    """The influence line of one component of what a joint's body a exerts on its body b.

    Parameters
    ----------
    mechanism : Mechanism or Analysis
        Give an analysis to name a tolerance, or inputs that hold it.
    joint : str
    force, moment : array, optional
        The direction of a force (dim,), or of a moment (3,) or, in the plane, its sign. With
        neither, the component is a rod's tension.

    Returns
    -------
    Mode
        A load F at a node causes that component to be F . `displacement(node)`.

    Examples
    --------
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
        cure = when(
            cures, f". To make the structure determinate: {first_of(cures, _MOST_RELEASES, '; ')}"
        )
        words = f"{name} is statically indeterminate, so its influence line depends on stiffness"
        raise InputError(words + cure, code="indeterminate", items=[joint])
    own = geometry_warnings(holding)
    if holding.channels and findings_of(result).basis.names is None:
        words = f"It can move, so the line is for {listed(result.inputs)} held."
        own.append(warning("default_inputs", words, result.inputs))
    raise_warnings(tables_of(result).name, own)
    released = Slip(result, edge, slip, name, force is None and moment is None)
    line = InfluenceLine(released, equations.rates(at.linear.solve(-sides)))
    diagnose(line, dict.fromkeys([*own, *result.diagnostics]))
    return line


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
        return when(direction.sum() < 0, "-") + AXES[int(np.abs(direction).argmax())]
    return "({:g}, {:g}, {:g})".format(*direction.round(3) + 0.0)
