"""`analyze`, and the result that it gives."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._display import Displayable
from mbkin._errors import InputError, ModelWarning, split_cautions
from mbkin._types import Floats, Ints
from mbkin.analysis._dynamics import generalized_forces, mass_matrix
from mbkin.analysis._freedoms import body_freedoms
from mbkin.analysis._mode import Mode, NearMode
from mbkin.analysis._mode_list import Modes
from mbkin.analysis._redundancy import StressedLoop, Stresses
from mbkin.analysis._releases import Release, releases
from mbkin.analysis._self_stresses import SelfStress, SelfStresses
from mbkin.analysis._singularities import singularities_at_rest
from mbkin.analysis._verdict import Verdict, decide
from mbkin.analysis._warnings import model_warnings
from mbkin.equations._moved_mechanism import source
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import twist_about
from mbkin.model._mechanism import Mechanism
from mbkin.motion._branch_shape import Freedoms
from mbkin.motion._branches import Branches, list_branches
from mbkin.motion._events import Singularity
from mbkin.motion._jacobians import reference_point
from mbkin.solver.branching._survey import Survey, checked_budget, survey
from mbkin.solver.snapping._advice import Advice
from mbkin.solver.snapping._preparation import prepare
from mbkin.sparse._groups import split_by


class Margin(NamedTuple):
    """The misfits on either side of the rank decision, as fractions of the size.

    `kept` is the least that counted as a constraint, and `dropped` the greatest that counted as
    zero. Each is None if there is no such misfit.
    """

    kept: float | None
    dropped: float | None


def analyze(
    mechanism: Mechanism,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    inputs: Sequence[str] | None = None,
    budget: float = 1.0,
) -> Analysis:
    """Find how a mechanism can move in its reference pose. An open one is assembled first.

    `tolerance` is the geometric error, relative to the size, that counts as zero: one that you name
    snaps the geometry to exact first. `inputs` names the coordinates that serve as inputs;
    they must determine the motion. `budget` multiplies the work that a singular pose may take.

    >>> import mbkin
    >>> result = mbkin.analyze(mbkin.load("slider_crank"), inputs=["input"])
    >>> result.mobility, result.redundant, result.verdict
    (1, 0, 'mobile')
    """
    names = [inputs] if isinstance(inputs, str) else inputs
    result = Analysis(mechanism, tolerance, names, budget)
    for warning in result.warnings:
        warnings.warn(f"{mechanism.name}: {warning}", ModelWarning, stacklevel=2)
    return result


class Analysis(Displayable):
    """What `analyze` found. The counts are ready; all else is computed when it is first read.

    - `mobility`: the number of independent first-order motions.
    - `idle`: how many of these only spin a part in place, as a link between two balls can.
    - `redundant`: the number of constraints that repeat others, and so of self-stresses.
    - `unknowns`, `rows`: the bodies' freedoms, and the constraints on them.
    - `gruebler`: `unknowns` - `rows`, which is also `mobility` - `redundant`.
    - `margin`: the misfits `kept` and `dropped`, on either side of the rank decision.
    - `assembled`: whether the model was open and had to be closed.
    - `size`, `centre`: about the mechanism's diameter, and its middle (3,), in its unit of length.
    - `tolerance`: the geometric error, as a fraction of `size`, that counted as zero.
    - `warnings`, `notes`: lists of sentences.

    Bennett's linkage moves, though the counting formula says that it cannot:

    >>> import mbkin
    >>> result = mbkin.analyze(mbkin.load("bennett"))
    >>> result.gruebler, result.redundant, result.mobility, result.finite_mobility
    (-2, 3, 1, 1)
    """

    def __init__(
        self,
        mechanism: Mechanism,
        tolerance: float,
        inputs: Sequence[str] | None,
        budget: float = 1.0,
    ) -> None:
        self._budget = checked_budget(budget)
        self._prepared = prepared = prepare(mechanism, tolerance)
        self._rank = rank = prepared.rank
        self._system, self._tables = rank.system, rank.system.tables
        self._advice = Advice(rank, prepared.partial)
        self.assembled = prepared.assembled
        self.tolerance = float(tolerance)
        self.size, self.centre = self._tables.size, self._tables.centre.copy()
        cautions, self.notes = split_cautions([*self._tables.notes, *rank.cautions])
        self.warnings = model_warnings(self._tables) + cautions
        self.unknowns, self.rows = self._system.unknowns, self._system.rows
        self.gruebler = self.unknowns - self.rows
        self.mobility, self.idle = rank.mobility, rank.idle.count
        self.redundant = self.mobility - self.gruebler
        self.margin = Margin(rank.kept, prepared.given.dropped)
        self._modes = Modes(rank, None if inputs is None else list(inputs))
        if inputs is not None:
            _ = self.inputs

    def __repr__(self) -> str:
        near = f", {len(self._rank.near)} near" if self._rank.near else ""
        return (
            f"<Analysis of {self._tables.name!r}: mobility {self.mobility}{near}, "
            f"redundant {self.redundant}>"
        )

    @property
    def mechanism(self) -> Mechanism:
        """The closed mechanism that was analysed, as it was then, and snapped if it was."""
        return source(self._tables)

    @cached_property
    def body_names(self) -> tuple[str, ...]:
        """The order of the bodies in every array: the ground, then the others by name."""
        return self._tables.body_names

    @property
    def modes(self) -> Sequence[Mode]:
        """Each has one input at unit rate and the others at rest. Idle modes come last."""
        return self._modes

    @property
    def inputs(self) -> list[str]:
        """The input coordinate of each mode that is not idle."""
        return list(self._modes._input_names)

    def combine(self, rates: Mapping[str, float]) -> Mode:
        """The motion with these rates of inputs, and the other inputs at rest.

        Rates are in radians or lengths per unit of time.

        >>> import numpy as np
        >>> import mbkin
        >>> result = mbkin.analyze(mbkin.load("slider_crank"), inputs=["input"])
        >>> np.allclose(result.combine({"input": 3}).twist("crank"), (0, 0, 3, 0, 0, 0))
        True
        """
        return self._modes._combine(rates)

    @cached_property
    def near_modes(self) -> list[NearMode]:
        """Motions that a small geometric error would free, the nearest first."""
        return [self._modes._near(near, self._advice) for near in self._rank.near]

    @cached_property
    def _floating_parts(self) -> list[Ints]:
        part = self._tables.parts
        return split_by(part, int(part.max()) + 1)[1:]

    @cached_property
    def floating_parts(self) -> list[tuple[str, ...]]:
        """The bodies of each part that no joint ties to the ground."""
        return [tuple(self.body_names[body] for body in part) for part in self._floating_parts]

    @cached_property
    def floating(self) -> int:
        """How many of the freedoms only move a floating part as a whole."""
        tables, count = self._tables, 0
        for part in self._floating_parts:
            turns = self._system.body_freedoms - tables.dim
            if tables.particle[part].all():
                # Particles on one line cannot show a spin about it, and one alone no turn at all.
                points = np.array([tables.node(tables.bodies[body].nodes[0]) for body in part])
                spread = np.linalg.matrix_rank(
                    points - points[0], 10 * self._prepared.given.thresholds.tolerance
                )
                turns = min(turns, 2 * int(spread))
            count += tables.dim + turns
        return count

    def freedoms(self, body: str) -> Freedoms:
        """How many translations and rotations a body has, over all the modes.

        >>> import mbkin
        >>> mbkin.analyze(mbkin.load("slider_crank")).freedoms("slider")
        Freedoms(translations=1, rotations=0)
        """
        return Freedoms(*self._freedoms[self._tables.body(body)].tolist())

    @cached_property
    def _freedoms(self) -> Ints:
        return body_freedoms(self._rank, self._modes._inputs)

    @cached_property
    def _stresses(self) -> Stresses:
        return Stresses(self._rank)

    @cached_property
    def self_stresses(self) -> Sequence[SelfStress]:
        """A basis of the `redundant` self-stresses, each with `force`, `moment` and `tension`."""
        return SelfStresses(self._stresses)

    @property
    def redundant_joints(self) -> list[str]:
        """The joints and couplings that carry some self-stress, by name."""
        return list(self._stresses.joints) if self.redundant else []

    @cached_property
    def stressed_loops(self) -> list[StressedLoop]:
        """The redundancy, loop by loop. The counts add up to `redundant`."""
        return self._stresses.loops() if self.redundant else []

    @property
    def explainable(self) -> bool:
        """Whether every interlocked part is small enough for `releases`."""
        return self._stresses.explainable

    @cached_property
    def releases(self) -> list[Release]:
        """One set of freedoms whose release removes the redundancy and adds no mobility.

        Raises `InputError` unless the model is `explainable`.
        """
        if not self.explainable:
            raise InputError(
                f"{self._tables.name!r} has too many interlocked self-stresses to list releases; "
                "analyse a smaller piece of it, or read stressed_loops"
            )
        return releases(self._stresses) if self.redundant else []

    @cached_property
    def _verdict(self) -> Verdict:
        return decide(self._survey, self._prepared, self._advice)

    @cached_property
    def _survey(self) -> Survey:
        return survey(self._rank, self._budget)

    @cached_property
    def _branches(self) -> Branches:
        return list_branches(self._survey.of_every_branch(), self._prepared, self._advice)

    @property
    def verdict(self) -> str:
        """Whether it really moves: "rigid", "shaky", "mobile" or "undecided"."""
        return self._verdict.word

    @property
    def finite_mobility(self) -> int | None:
        """The dimension of the real motion through this pose; None if it is not known."""
        return self._verdict.dimension

    @property
    def standing(self) -> str:
        """How far `finite_mobility` can be trusted.

        It is "proved", "numerical", a "lower bound", true only "within tolerance", or "unknown".
        """
        return self._verdict.standing

    @property
    def evidence(self) -> str:
        """What the verdict rests on."""
        return self._verdict.evidence

    @cached_property
    def singularities(self) -> list[Singularity]:
        """Whether this pose is a branch point, and which bodies are locked in it."""
        return singularities_at_rest(self._rank)

    def mass_matrix(self, coordinates: Sequence[str] | None = None) -> Floats:
        """M, shape (n, n), with kinetic energy q' M q' / 2 in n coordinates, by default the inputs.

        An entry is a mass for two lengths, and a mass times a length squared for two angles.
        A pendulum has m l^2:

        >>> import mbkin
        >>> m = mbkin.Mechanism("pendulum", dim=2)
        >>> arm = m.body("arm", {"bob": (0, -2)}, mass=3, centre="bob")
        >>> swing = m.revolute("ground", arm, at=(0, 0))
        >>> mbkin.analyze(m).mass_matrix([swing]).round(6)
        array([[12.]])
        """
        return mass_matrix(self._tables, self._twists_of(coordinates))

    def generalized_forces(
        self,
        body: str,
        *,
        force: ArrayLike | None = None,
        moment: ArrayLike | None = None,
        at: str | ArrayLike | None = None,
        coordinates: Sequence[str] | None = None,
    ) -> Floats:
        """The work (n,) of a load on a body for a unit change of each of n coordinates.

        That is a moment for an angle, and a force for a length. `force` (dim,) and `moment` (3,),
        or a number in the plane, are in world components. The force acts at `at`, a node or a
        point, by default the body's centre of mass. `coordinates` are by default the inputs.

        >>> import mbkin
        >>> m = mbkin.Mechanism("lever", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (2, 0)}), at=(0, 0))
        >>> mbkin.analyze(m).generalized_forces("arm", force=(0, -10), at="tip").round(6)
        array([-20.])
        """
        twists = self._twists_of(coordinates)
        return generalized_forces(self._tables, twists, body, force, moment, at)

    def jacobian(
        self, body: str, at: str | ArrayLike, inputs: Sequence[str] | None = None
    ) -> Floats:
        """(6, inputs): the body's angular velocity, then the velocity of its point `at`.

        `at` is a node or a point. Column k is for a unit rate of input k, in radians or lengths,
        with the others at rest. By default the inputs are the analysis's own.

        >>> import mbkin
        >>> m = mbkin.Mechanism("lever", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (2, 0)}), at=(0, 0))
        >>> mbkin.analyze(m).jacobian("arm", "tip")[:, 0].round(6) + 0
        array([0., 0., 1., 0., 2., 0.])
        """
        index, point = self._tables.body(body), reference_point(self._tables, at)
        twists = twist_about(self._twists_of(inputs)[:, index], point)
        return np.asarray(twists * np.repeat([1, self.size], 3)).T

    def _twists_of(self, coordinates: Sequence[str] | None) -> Floats:
        names = [coordinates] if isinstance(coordinates, str) else coordinates
        modes = self._modes if names is None else Modes(self._rank, list(names))
        twists = [mode._twists for mode in modes[: self._rank.nullity]]
        return np.reshape(twists, (len(twists), len(self._tables.bodies), 6))
