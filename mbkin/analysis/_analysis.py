"""`analyze`, and the result that it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._linalg import matrix_rank
from mbkin._result import Result, raise_warnings
from mbkin._types import Floats, Ints
from mbkin.analysis._dynamics import generalized_forces, mass_matrix
from mbkin.analysis._findings import Findings
from mbkin.analysis._lasting import supported
from mbkin.analysis._mode import Mode, NearMode, twists_of
from mbkin.analysis._mode_list import ModeBasis, Modes
from mbkin.analysis._prestress import prestress
from mbkin.analysis._redundancy import StressedLoop
from mbkin.analysis._releases import Release, releases
from mbkin.analysis._self_stresses import SelfStress, SelfStresses, with_sign_kept
from mbkin.analysis._singularities import singularities_at_rest
from mbkin.equations._coordinates import coordinates_named, rotors_of
from mbkin.equations._model_warnings import model_warnings
from mbkin.equations._moved_mechanism import source
from mbkin.equations._tables import DEFAULT_TOLERANCE
from mbkin.geometry._rigid import twist_about
from mbkin.model._mechanism import Mechanism
from mbkin.motion.branches._shape import Freedoms
from mbkin.motion.steps._breaches import PAST_A_LIMIT, limit_warnings_at_rest
from mbkin.motion.steps._events import Singularity
from mbkin.motion.steps._jacobians import reference_point
from mbkin.solver.branching._survey import checked_budget
from mbkin.solver.rank._ranked import Ranked, rank_of, tables_of
from mbkin.solver.snapping._preparation import prepare
from mbkin.sparse._groups import split_by

if TYPE_CHECKING:
    from mbkin.analysis.systems._result import ScrewSystem


class Margin(NamedTuple):
    """The misfits on either side of the rank decision, as fractions of the size.

    The misfit of a motion is the least geometric error that would allow it. The rank is reliable if
    the two lie far apart.

    Attributes
    ----------
    kept : float or None
        The least misfit that counted as a constraint; None if there is none.
    dropped : float or None
        The greatest misfit that counted as zero; None if there is none.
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
    """Find how a mechanism can move in its reference pose.

    An unassembled model is assembled first.

    Parameters
    ----------
    mechanism : Mechanism
    tolerance : float
        The geometric error, as a fraction of the size, that counts as zero. If you give one,
        dimensions that miss a special geometry by less are corrected first, as by `snap`.
    inputs : list of str, optional
        The coordinates that serve as inputs. They must determine the motion. By default, mbkin
        chooses them.
    budget : float
        A factor on the work that the search for finite motion may take in a singular pose.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> import mbkin
    >>> result = mbkin.analyze(mbkin.load("slider_crank"), inputs=["input"])
    >>> result.mobility, result.redundant, result.verdict
    (1, 0, 'mobile')
    """
    names = [inputs] if isinstance(inputs, str) else inputs
    result = Analysis(mechanism, tolerance, names, budget)
    # A model is often drawn outside its limits on purpose, so Python does not warn of that.
    raise_warnings(mechanism.name, (d for d in result.diagnostics if d.code not in PAST_A_LIMIT))
    return result


class Analysis(Ranked, Result, Displayable):
    """The mobility of a mechanism in one pose, as `analyze` returns it.

    The counts are ready at once. Everything else is computed when it is first read.

    Attributes
    ----------
    mobility : int
        The number of degrees of freedom to first order, and so of `modes`.
    idle : int
        How many of these move no node, as the spin of a link between two ball joints.
    redundant : int
        The number of redundant constraints, which is the degree of static indeterminacy.
    unknowns, rows : int
        The degrees of freedom of the unjoined bodies, and the number of constraints on them.
    gruebler : int
        The Gruebler count `unknowns` - `rows`. It equals `mobility` - `redundant`.
    margin : Margin
        The misfits `kept` and `dropped`, on either side of the rank decision.
    assembled : bool
        Whether the model was unassembled, and had to be closed.
    size : float
        About the mechanism's diameter, in its unit of length.
    centre : array (3,)
        The middle of the mechanism.
    tolerance : float
        The geometric error, as a fraction of `size`, that counted as zero.

    Examples
    --------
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
        budget, prepared = checked_budget(budget), prepare(mechanism, tolerance)
        super().__init__(rank := prepared.rank)
        self._findings = Findings(prepared, inputs, budget)
        self.assembled = prepared.assembled
        self.tolerance = float(tolerance)
        self.size, self.centre = self._tables.size, self._tables.centre.copy()
        self._diagnose([*model_warnings(self._tables), *self._tables.diagnostics, *rank.doubts])
        self._diagnose(limit_warnings_at_rest(rank.closure))
        self.unknowns, self.rows = self._system.unknowns, rank.closure.constraints
        self.gruebler = self.unknowns - self.rows
        self.mobility, self.idle = rank.mobility, rank.spins
        self.redundant = self.mobility - self.gruebler
        self.margin = Margin(rank.kept, prepared.given.dropped)
        self._modes = Modes(rank, self._findings.basis)
        if self._tables.is_frame and rank.spins:
            self._diagnose(self._findings.instability.warnings())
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
        """The mechanism that was analysed: as it was then, but assembled and snapped if needed."""
        return source(self._tables)

    @cached_property
    def body_names(self) -> tuple[str, ...]:
        """The order of the bodies in every array: the ground, then the others by name."""
        return self._tables.body_names

    @property
    def modes(self) -> Sequence[Mode]:
        """The independent first-order motions. Each `Mode` is made when it is read.

        In each, one input has unit rate and the others are at rest. Idle modes come last.
        """
        return self._modes

    @property
    def inputs(self) -> list[str]:
        """The input coordinate of each mode that is not idle."""
        return list(self._findings.basis.input_names)

    def combine(self, rates: Mapping[str, float]) -> Mode:
        """The first-order motion in which the inputs have given rates.

        Parameters
        ----------
        rates : dict
            The rate of each input by name, in radians or lengths per unit of time. The other
            inputs are at rest.

        Returns
        -------
        Mode

        Examples
        --------
        >>> import numpy as np
        >>> import mbkin
        >>> result = mbkin.analyze(mbkin.load("slider_crank"), inputs=["input"])
        >>> np.allclose(result.combine({"input": 3}).twist("crank"), (0, 0, 3, 0, 0, 0))
        True
        """
        return self._findings.basis.combine(rates)

    @cached_property
    def near_modes(self) -> list[NearMode]:
        """The motions that only a small geometric error blocks, the least blocked first."""
        return [self._findings.basis.near(near, self._findings.advice) for near in self._rank.near]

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
        """How many of the degrees of freedom only move a floating part as a whole."""
        tables, count = self._tables, 0
        for part in self._floating_parts:
            turns = self._system.body_freedoms - tables.dim
            if tables.particle[part].all():
                # Particles on one line cannot show a spin about it, and one alone no turn at all.
                points = np.array([tables.node(tables.bodies[body].nodes[0]) for body in part])
                spread = matrix_rank(
                    points - points[0], 10 * self._findings.prepared.given.thresholds.tolerance
                )
                turns = min(turns, 2 * int(spread))
            count += tables.dim + turns
        return count

    def freedoms(self, body: str) -> Freedoms:
        """How many translations and rotations a body has in this pose, over all the modes.

        Parameters
        ----------
        body : str

        Returns
        -------
        Freedoms
            The numbers `translations` and `rotations`, relative to the ground.

        Examples
        --------
        >>> import mbkin
        >>> mbkin.analyze(mbkin.load("slider_crank")).freedoms("slider")
        Freedoms(translations=1, rotations=0)
        """
        return Freedoms(*self._findings.freedoms[self._tables.body(body)].tolist())

    def screw_system(
        self, body: str, relative_to: str | None = None, *, locked: Sequence[str] | None = None
    ) -> ScrewSystem:
        """What a body can do in this pose, and what holds it, as principal screws and in words.

        Parameters
        ----------
        body : str
        relative_to : str, optional
            The body from which it is seen; by default the ground.
        locked : list of str, optional
            Coordinates that are held still: of joints, measures or nodes.

        Returns
        -------
        ScrewSystem

        Examples
        --------
        >>> import mbkin
        >>> system = mbkin.analyze(mbkin.load("three_rps")).screw_system("platform")
        >>> system.description.partition("held by ")[2]
        'two forces in a plane, and a couple about its normal.'
        """
        from mbkin.analysis.systems._result import ScrewSystem

        return ScrewSystem(self._findings, self.diagnostics, body, relative_to, locked)

    @cached_property
    def self_stresses(self) -> Sequence[SelfStress]:
        """A basis of the self-stresses: sets of joint forces that balance without a load.

        There is one for each redundant constraint, and each is made when it is read. It has
        `force`, `moment`, `tension` and `section`, as `Forces` has.
        """
        return SelfStresses(self._findings.stresses)

    @cached_property
    def prestress(self) -> SelfStress | None:
        """A self-stress that stiffens every mode but the rigid-body motions and the idle ones.

        It is None if there is no such mode, or no such self-stress.

        Examples
        --------
        Two bars in line must be pulled:

        >>> import mbkin
        >>> m = mbkin.Mechanism("taut", dim=2)
        >>> middle = m.particle("middle", (0, 0))
        >>> bars = [m.rod("ground", middle, at_a=(x, 0)) for x in (-1, 2)]
        >>> round(mbkin.analyze(m).prestress.tension(bars[0]), 6)
        1.0
        """
        if (multipliers := prestress(self._rank, self.floating)) is None:
            return None
        return with_sign_kept(SelfStresses(self._findings.stresses), multipliers)

    @cached_property
    def clusters(self) -> list[tuple[str, ...]]:
        """The rigid clusters: the largest sets of bodies that move as one in every mode.

        Each is a tuple of names. That of the ground comes first, and the others follow by size. A
        particle can belong to several. The clusters of a frame list its members.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("flap", dim=2)
        >>> a, b, c = m.add_particles(["A", "B", "C"], [(0, 0), (1, 0), (0, 1)])
        >>> rods = m.add_joints("rod", [a, b, c], [b, c, a])
        >>> pin = m.support("A", "pinned")
        >>> mbkin.analyze(m).clusters
        [('ground', 'A'), ('A', 'B', 'C')]
        """
        sets = self._findings.clusters
        names = list(map(self.body_names.__getitem__, sets.indices.tolist()))
        return [tuple(names[start:end]) for start, end in pairwise(sets.indptr.tolist())]

    @property
    def redundant_joints(self) -> list[str]:
        """The names of the joints and couplings that carry some self-stress."""
        return list(self._findings.stresses.joints) if self.redundant else []

    @cached_property
    def stressed_loops(self) -> list[StressedLoop]:
        """The redundant constraints, loop by loop. Their `count`s add up to `redundant`."""
        return self._findings.stresses.loops() if self.redundant else []

    @property
    def explainable(self) -> bool:
        """Whether each group of coupled loops is small enough for `releases` to be listed."""
        return self._findings.stresses.explainable

    @cached_property
    def releases(self) -> list[Release]:
        """One set of joint releases that removes all redundancy and adds no mobility.

        Reading it raises `InputError` unless the model is `explainable`.
        """
        if not self.explainable:
            raise InputError(
                f"{self._tables.name!r} has too many coupled self-stresses to list releases; "
                "analyse a smaller piece of it, or read stressed_loops"
            )
        return releases(self._findings.stresses) if self.redundant else []

    @property
    def verdict(self) -> str:
        """Whether it can move by a finite amount: "rigid", "shaky", "mobile" or "undecided".

        A rigid model has no motion even to first order. A shaky one has a first-order motion, but
        no finite one.
        """
        return self._findings.verdict.word

    @property
    def finite_mobility(self) -> int | None:
        """The degrees of freedom of the finite motion through this pose; None if not known.

        Where several branches meet, it is the greatest of their numbers.
        """
        return self._findings.verdict.dimension

    @property
    def standing(self) -> str:
        """How firmly `verdict` and `finite_mobility` are established.

        - "proved": by a theorem, from ranks that were computed in floating point. See `margin`.
        - "numerical": by computing poses nearby.
        - "lower bound": it has at least that many degrees of freedom.
        - "within tolerance": a small change of the dimensions could change the answer.
        - "unknown": the finite mobility was not found.
        """
        return self._findings.verdict.standing

    @property
    def evidence(self) -> str:
        """What the verdict rests on, in a few sentences."""
        return self._findings.verdict.evidence

    @cached_property
    def singularities(self) -> list[Singularity]:
        """The singularities of this pose: a branch point, and the bodies that are locked in it."""
        return singularities_at_rest(self._rank)

    def mass_matrix(self, coordinates: Sequence[str] | None = None) -> Floats:
        """The mass matrix M, with which the kinetic energy is q' M q' / 2.

        Parameters
        ----------
        coordinates : list of str, optional
            The n coordinates q, which must determine the motion. By default, the inputs.

        Returns
        -------
        array (n, n)
            An entry is a mass for two lengths, and a mass times a length squared for two angles.

        Examples
        --------
        A pendulum has m l^2:

        >>> import mbkin
        >>> m = mbkin.Mechanism("pendulum", dim=2)
        >>> arm = m.body("arm", {"bob": (0, -2)}, mass=3, centre="bob")
        >>> swing = m.revolute("ground", arm, at=(0, 0))
        >>> mbkin.analyze(m).mass_matrix([swing]).round(6)
        array([[12.]])
        """
        modes = self._modes_of(coordinates)
        matrix = mass_matrix(self._tables, self._twists_of(modes))
        for coordinate, inertia in rotors_of(self._system):
            rates = np.array([mode.rate(coordinate.name) for mode in modes])
            matrix = matrix + inertia * np.outer(rates, rates)
        return matrix

    def generalized_forces(
        self,
        body: str,
        *,
        force: ArrayLike | None = None,
        moment: ArrayLike | None = None,
        at: str | ArrayLike | None = None,
        coordinates: Sequence[str] | None = None,
    ) -> Floats:
        """The work of a load on a body, for a unit change of each coordinate.

        Parameters
        ----------
        body : str
        force : array (dim,), optional
            In world components.
        moment : array (3,) or float, optional
            In world components; in the plane, a number.
        at : str or array (dim,), optional
            The node or the point at which the force acts. By default, the centre of mass.
        coordinates : list of str, optional
            The n coordinates, which must determine the motion. By default, the inputs.

        Returns
        -------
        array (n,)
            A moment for an angle, and a force for a length.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("lever", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (2, 0)}), at=(0, 0))
        >>> mbkin.analyze(m).generalized_forces("arm", force=(0, -10), at="tip").round(6)
        array([-20.])
        """
        twists = self._twists_of(self._modes_of(coordinates))
        return generalized_forces(self._tables, twists, body, force, moment, at)

    def jacobian(
        self, body: str, at: str | ArrayLike, inputs: Sequence[str] | None = None
    ) -> Floats:
        """The velocity of a body for a unit rate of each input.

        Parameters
        ----------
        body : str
        at : str or array (dim,)
            The node or the point whose velocity is wanted.
        inputs : list of str, optional
            By default, those of the analysis.

        Returns
        -------
        array (6, inputs)
            The angular velocity, then the velocity of `at`. Column k is for a unit rate of input
            k, in radians or lengths, with the others at rest.

        Examples
        --------
        >>> import mbkin
        >>> m = mbkin.Mechanism("lever", dim=2)
        >>> pivot = m.revolute("ground", m.body("arm", {"tip": (2, 0)}), at=(0, 0))
        >>> mbkin.analyze(m).jacobian("arm", "tip")[:, 0].round(6) + 0
        array([0., 0., 1., 0., 2., 0.])
        """
        index, point = self._tables.body(body), reference_point(self._tables, at)
        twists = twist_about(self._twists_of(self._modes_of(inputs))[:, index], point)
        return np.asarray(twists * np.repeat([1, self.size], 3)).T

    def _modes_of(self, coordinates: Sequence[str] | None) -> list[Mode]:
        names = [coordinates] if isinstance(coordinates, str) else coordinates
        basis = self._findings.basis if names is None else ModeBasis(self._rank, list(names))
        return [basis.make(index) for index in range(self._rank.nullity)]

    def _twists_of(self, modes: list[Mode]) -> Floats:
        return np.reshape(list(map(twists_of, modes)), (len(modes), len(self._tables.bodies), 6))


def findings_of(result: Analysis) -> Findings:
    return result._findings  # noqa: SLF001


def value_at_rest(result: Analysis, name: str) -> float:
    """One coordinate in the reference pose, in radians or lengths."""
    coordinate = coordinates_named(rank_of(result).system, name)[0]
    if coordinate.column is not None:
        return 0.0
    return float(coordinate.values(rank_of(result).closure.reference))


def apart_from_floating(result: Analysis) -> Analysis:
    """The analysis of the same mechanism without its rigid-body motions."""
    tables = tables_of(result)
    parts = [np.array(list(map(tables.body, part))) for part in result.floating_parts]
    return Analysis(supported(tables, parts), result.tolerance, None)
