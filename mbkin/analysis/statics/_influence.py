"""Influence lines by the kinematic method: release one reaction, and move against it by one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import warning
from mbkin._errors import InputError, as_input_error
from mbkin._result import Result, diagnose, raise_warnings
from mbkin._types import Floats
from mbkin._words import first_of, listed, when
from mbkin.analysis._analysis import Analysis, analyze, findings_of
from mbkin.analysis._mode import Mode
from mbkin.analysis._sections import AT_END, place_on_member
from mbkin.analysis.statics._doubts import geometry_warnings, settling_releases
from mbkin.analysis.statics._holding import Holding, holding_of
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, norm, velocity_at
from mbkin.model._checks import checked_direction, checked_moment
from mbkin.model._mechanism import Mechanism
from mbkin.model._members import COMPONENTS
from mbkin.model.calls._general_joints import freedoms_named
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._general import FREEDOMS
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._ranked import rank_of, tables_of

_MOST_RELEASES = 4


class Cut(NamedTuple):
    """A `member` is cut at the distance `x`, in sizes, and its far part moves by `twist`."""

    member: int
    x: float
    twist: Floats


class Slip(NamedTuple):
    """In an analysis, the edges slip by `twists` (edges, 6), against the `component` named.

    That is one of joint `edge` or, if there is a `cut`, a section force. `path` has the members.
    """

    analysis: Analysis
    edge: int
    twists: Floats
    component: str
    is_tension: bool
    cut: Cut | None = None
    path: tuple[int, ...] = ()


class InfluenceLine(Mode, Result):
    """An influence line, as `influence` returns it: the `Mode` in which one constraint slips."""

    def __init__(self, slip: Slip, rates: Floats) -> None:
        super().__init__(rank_of(slip.analysis), rates, f"influence line of {slip.component}")
        self._slip = slip

    def __repr__(self) -> str:
        return f"<Mode {self.name!r}>"

    @cached_property
    def _twists(self) -> Floats:
        along_edges = self._system.edge_sum(self._system.screws * self._rates[:, None])
        return self._system.topology.accumulate(along_edges + self._slip.twists)

    def ordinate(self, member: str, x: ArrayLike) -> Floats:
        """The ordinates of the influence line along a member.

        Parameters
        ----------
        member : str
        x : float or array (...)
            Distances from its end i. At the section itself, the load stands just past it.

        Returns
        -------
        array (..., 3)
            The reaction or the section force under unit loads there along x, y and z.
        """
        body, distances = place_on_member(self._tables, member, x)
        start, end = map(self._tables.node, self._tables.bodies[body].nodes)
        points = start + distances[..., None] * (end - start) / norm(end - start)
        cut, twists = self._slip.cut, self._twists[body]
        if cut and cut.member == body:
            twists = twists - cut.twist * (distances < cut.x)[..., None]
        return velocity_at(twists, points) * self._tables.size

    def displacement(self, node: str, body: str | None = None) -> Floats:
        """The ordinates (3,) for unit loads at a node. Name the body if the line jumps there."""
        shift, cut = super().displacement(node, body), self._slip.cut
        member = cut and self._tables.bodies[cut.member]
        if cut and member and (member.name, member.nodes[0]) == (body, node):
            return shift - velocity_at(cut.twist, self._tables.node(node)) * self._tables.size
        return shift


def slip_of(line: InfluenceLine) -> Slip:
    return line._slip  # noqa: SLF001


def influence(
    mechanism: Mechanism | Analysis,
    joint: str,
    *,
    force: ArrayLike | None = None,
    moment: ArrayLike | None = None,
    section: float | None = None,
    component: str | None = None,
    path: Sequence[str] | None = None,
) -> InfluenceLine:
    """The influence line of what a joint's body a exerts on its body b, or of a section force.

    Parameters
    ----------
    mechanism : Mechanism or Analysis
        Give an analysis to name a tolerance, or inputs that hold it.
    joint : str
        A joint, a support or a rod; with `section`, a member.
    force, moment : array, optional
        The direction of a force (dim,), or of a moment (3,) or, in the plane, its sign. With
        neither, the component is a rod's tension.
    section, component : optional
        A distance from the member's end i, and one of "N Vy Vz T My Mz"; in the plane, of "N V M".
    path : list of str, optional
        The members or bodies along which the load travels, in order, for reports and pictures.

    Returns
    -------
    InfluenceLine
        It is a `Mode` that also has `ordinate` and `diagnostics`. Under a load F at a node, the
        component is F . `displacement(node)`; under one on a member, F . `ordinate(member, x)`.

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
    if section is None and component is None:
        slip = _joint_slip(holding, joint, force, moment)
    elif force is None and moment is None:
        slip = _section_slip(holding, joint, section, component)
    else:
        raise InputError(
            f"influence of {joint!r}: a section takes component=, not force= or moment="
        )
    slip = slip._replace(path=_path(tables_of(result), path))
    at, equations = holding.at(0), holding.equations
    sides = holding.transmission.slipped(at.pose, slip.twists, equations.shape[0])
    name = f"the {slip.component}"
    error = max(float(at.floor), holding.rank.thresholds.stress_leak)
    # Where the joint's own freedoms take up the slip, the sides are round-off alone.
    scale = max(largest(sides), 1.0 if slip.twists[:, :3].any() else largest(slip.twists))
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
    line = InfluenceLine(slip._replace(component=name), equations.rates(at.linear.solve(-sides)))
    diagnose(line, dict.fromkeys([*own, *result.diagnostics]))
    return line


def _joint_slip(
    holding: Holding, joint: str, force: ArrayLike | None, moment: ArrayLike | None
) -> Slip:
    tables = holding.members.tables
    is_body = isinstance(joint, str) and joint not in holding.members.names
    if is_body and tables.is_member[tables.body_index.get(joint, 0)]:
        raise InputError(f"{joint!r} is a member; name a section along it, and a component")
    edge = holding.members.index(joint)
    if edge >= holding.members.joints:
        if joint in tables.gears:
            raise InputError(f"{joint!r} is a mesh, and has no influence line; name a joint")
        raise InputError(f"{joint!r} is a distance, which holds nothing; make it a rod")
    twists = np.zeros((len(holding.rank.system.width), 6))
    twists[edge], words = _release(holding, edge, force, moment)
    is_tension = force is None and moment is None
    return Slip(cast(Analysis, holding.analysis), edge, twists, f"{words} in {joint!r}", is_tension)


def _section_slip(
    holding: Holding, name: str, section: float | None, component: str | None
) -> Slip:
    """The member moves as its far part does, so the joints of its near part slip."""
    links, tables = holding.members, holding.members.tables
    words, what = COMPONENTS[tables.dim], f"influence of {name!r}"
    member, x = place_on_member(
        tables, name, np.nan if section is None or np.ndim(section) else section
    )
    with as_input_error():
        labels = freedoms_named(component or "", words, tables.dim, f"{what}: component")
    if len(labels) != 1:
        raise InputError(f"{what}: give one component, of {' '.join(words)}")
    body, k = tables.bodies[member], FREEDOMS[3].index(labels[0])
    axes, (start, end) = np.transpose(body.rotation or np.eye(3)), map(tables.node, body.nodes)
    axis, point = axes[k % 3], start + x * axes[0]
    twist = np.r_[0, 0, 0, axis / tables.size] if k < 3 else np.r_[axis, cross(point, axis)]
    twists, length = np.zeros((len(holding.rank.system.width), 6)), float(norm(end - start))
    for sign, bodies, points in ((-1, tables.a, links.start), (1, tables.b, links.end)):
        own = np.flatnonzero(bodies == member)
        along = (points[own] - start) @ axes[0]
        twists[own[along <= min(x + AT_END * length, (1 - AT_END) * length)]] = sign * twist
    words_for = (
        f"{words[FREEDOMS[tables.dim].index(labels[0])]} in {name!r} at {x * tables.size:.6g}"
    )
    cut = Cut(member, float(x), twist)
    return Slip(
        cast(Analysis, holding.analysis), -1, twists, f"section force {words_for}", False, cut
    )


def _path(tables: Tables, path: Sequence[str] | None) -> tuple[int, ...]:
    names = [path] if isinstance(path, str) else path or ()
    bodies = tuple(dict.fromkeys(map(tables.body, names)))
    for body in bodies:
        if tables.is_node[body] or tables.particle[body] or not body:
            raise InputError(
                f"path: {tables.body_names[body]!r} has no length; name members or bodies"
            )
    return bodies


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
