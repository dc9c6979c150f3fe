"""Locks and coordinate singularities, told apart as Hemingway and O'Reilly do."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from mbkin._errors import InputError
from mbkin._linalg import null_projections, singular_values
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.analysis._dynamics import Inertia
from mbkin.analysis._locks import lock
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear, linearize
from mbkin.equations._moved_mechanism import source
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import dot, twist_about
from mbkin.motion._motion import Motion, steps_of
from mbkin.motion.steps._events import Finding, Scan, Singularity
from mbkin.solver.closure._sphere_search import STRIDE, unit, way_out
from mbkin.solver.rank._rank import Rank

_MOST_COORDINATES = 100
# A pose this near to a singular one has got its freedom back, and has changed in little else.
_BESIDE = 1e-3
# A singular value below this share of the greatest is zero in every pose.
_NEVER_MOVES = 1e-7
# A body has its freedom back once that measure is this many times what is left of it in the lock,
# and clear of round-off.
_REGAINED, _ROUND_OFF = 10, 1e-11
_CHARTLESS = (
    "the mechanism can move with {} held; as coordinates they fail here, and as actuators they "
    "cannot hold it"
)
_MASSLESS = "the mass matrix loses rank: some rates of the coordinates move no mass"


def singularities(
    motion: Motion,
    *,
    coordinates: Sequence[str] | None = None,
    bodies: Sequence[str] | None = None,
) -> list[Singularity]:
    """Every singular pose along a motion, in order: its `events`, locks and coordinate ones.

    Parameters
    ----------
    motion : Motion
    coordinates : list of str, optional
        A coordinate singularity is a pose in which these no longer determine the motion, or the
        mass matrix loses rank. A lock is not reported in the second case.
    bodies : list of str, optional
        A lock is a pose in which one of these, by default any, loses a degree of freedom.

    Returns
    -------
    list of Singularity

    Examples
    --------
    A slider-crank's slider is locked at dead centre:

    >>> import numpy as np
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", angle=np.pi / 2)
    >>> motion = mbkin.move(m, {"input": [0, np.pi]})
    >>> (found,) = mbkin.singularities(motion, bodies=["slider"])
    >>> found.kind, round(found.drive["input"] / np.pi, 4)
    ('lock', 0.5)
    """
    if not isinstance(motion, Motion):
        raise InputError("singularities takes a Motion; for one pose, read Analysis.singularities")
    scan = Scan(steps_of(motion))
    probe = _Probe(scan.rank, scan.zero, coordinates, bodies)
    found = list(motion.events)
    if not len(motion) or not scan.rank.mobility:
        return found
    poses = [scan.pose(place) for place in scan.places[:: max(1, len(scan.places) // 4)]]
    probe.calibrate([*poses, *probe.neighbours(poses[0])], coordinates)
    probed = scan.probed(probe.measure, scan.places)
    zeros = list(scan.zeros(probe.measure, probed, probe.limits))
    for place, which in zeros:
        for finding in probe.explain(scan.pose(place), which):
            found += scan.events(place, finding)
    return sorted(found, key=lambda event: event.step)


def singularities_at_rest(rank: Rank) -> list[Singularity]:
    probe = _Probe(rank, rank.thresholds.closed, None, None)
    rest = rank.closure.rest
    near = probe.neighbours(rest, _BESIDE)
    if not near:
        return []
    probe.calibrate(probe.neighbours(rest) or near, None)
    found = probe.explain(rest, np.flatnonzero(probe.measure(rest) <= probe.limits))
    if probe.linear(rest).nullity > probe.nullity:
        found.insert(
            0, Finding("branch point", "it has more degrees of freedom than the poses near it")
        )
    return [each.placed(0.0, {}, "", partial(source, rank.system.tables)) for each in found]


class _Probe:
    """Measures that vanish: one for the coordinates, one for the mass, and one for each body.

    Each is the last singular value that is not zero in an ordinary pose.
    """

    def __init__(
        self,
        rank: Rank,
        zero: float,
        coordinates: Sequence[str] | None,
        bodies: Sequence[str] | None,
    ) -> None:
        self._rank, self._zero, self._system = rank, zero, rank.system
        self._equations, tables = Equations(rank.closure), rank.system.tables
        self._names = [coordinates] if isinstance(coordinates, str) else list(coordinates or ())
        self._watched = [c for name in self._names for c in coordinates_named(rank.system, name)]
        names = [bodies] if isinstance(bodies, str) else bodies
        chosen = range(1, len(tables.bodies)) if names is None else map(tables.body, names)
        self._bodies: Ints = np.array(list(chosen), np.intp)
        self._middles = tables.middles(self._bodies)
        self._inertia = Inertia(tables) if rank.mobility <= _MOST_COORDINATES else None
        # Motions at random span all that one body can do, at a cost that the mobility leaves alone.
        count = 10 + max(len(self._watched), rank.mobility if self._inertia else 0)
        self._seeds = np.random.default_rng(0).standard_normal((count, rank.system.columns))
        self._seeds /= np.sqrt(count)

    def linear(self, pose: Pose) -> Linear:
        return linearize(self._equations, pose, self._zero)

    def neighbours(self, pose: Pose, stride: float = STRIDE) -> list[Pose]:
        """A few closed poses near one, in no special direction."""
        linear = self.linear(pose)
        directions = [unit(linear.null_part(seed)) for seed in self._seeds[:3]]
        ends = [
            way_out(self._equations, pose, direction, stride, self._rank.thresholds.closed)
            for direction in directions[: 3 * bool(linear.nullity)]
        ]
        return [end for end in ends if end]

    def _sides(self, pose: Pose) -> list[Pose]:
        """Two closed poses close to one and on opposite sides of it, or as many as there are."""
        linear, closed = self.linear(pose), self._rank.thresholds.closed
        for seed in self._seeds[: 3 * bool(linear.nullity)]:
            way = unit(linear.null_part(seed))
            ends = [way_out(self._equations, pose, sign * way, _BESIDE, closed) for sign in (1, -1)]
            if any(ends):
                return [end for end in ends if end]
        return []

    def _motions(self, pose: Pose) -> Floats:
        """(seeds, ..., unknowns). Only small equations take many poses at once."""
        equations = self._equations
        if not equations.is_small:
            linear = self.linear(pose)
            return np.array([linear.null_part(seed) for seed in self._seeds])
        jacobians = equations.dense(equations.jacobian(pose))
        motions = np.empty((len(self._seeds), *pose.shape, equations.shape[1]))
        for index in np.ndindex(pose.shape):
            motions[:, *index] = null_projections(jacobians[index], self._zero, self._seeds)
        return motions

    def _matrices(self, pose: Pose) -> tuple[Floats, Floats, Floats]:
        """What some motions do to the coordinates, to the masses, and to each body."""
        unknowns = self._motions(pose)
        rates = self._equations.rates(unknowns)
        twists = self._system.body_twists(pose.screws * rates[..., None])
        own = twist_about(twists[..., self._bodies, :], pose.carry(self._bodies, self._middles))
        mass = self._inertia.root(twists, pose.bodies) if self._inertia else unknowns[..., :0]
        watched = np.empty((*rates.shape[:-1], len(self._watched)))
        for number, each in enumerate(self._watched):
            watched[..., number] = (
                dot(rates, each.gradient(pose)) / each.scale
                if each.column is None
                else unknowns[..., each.column]
            )
        return np.moveaxis(watched, 0, -2), np.moveaxis(mass, 0, -2), np.moveaxis(own, 0, -2)

    def _spectra(self, pose: Pose) -> list[Floats]:
        spectra = [singular_values(matrix) for matrix in self._matrices(pose)]
        return [spectra[0][..., None, :], spectra[1][..., None, :], spectra[2]]

    def calibrate(self, poses: list[Pose], coordinates: Sequence[str] | None) -> None:
        """Learn the ordinary ranks from the poses with the fewest freedoms."""
        nullities = [self.linear(pose).nullity for pose in poses]
        self.nullity = min(nullities)
        ordinary = [pose for pose, n in zip(poses, nullities, strict=True) if n == self.nullity]
        self._ordinary = ordinary
        tops = [np.max(parts, axis=0) for parts in zip(*map(self._spectra, ordinary), strict=True)]
        floor = max(_NEVER_MOVES, 100 * self._zero)
        self._ranks = [(top > floor * top.max(initial=0.0)).sum(axis=1) for top in tops]
        useful = self.nullity - self._rank.spins
        if coordinates is not None and self._ranks[0][0] < useful:
            raise InputError(
                f"the coordinates {self._names} do not determine the motion in any pose: they "
                f"span {self._ranks[0][0]} of its {useful} degrees of freedom"
            )
        scales = np.concatenate([top.max(axis=1, initial=1e-300) for top in tops])
        self.limits = np.minimum(10 * floor * scales, 1e-3 * self._last(tops))

    def _last(self, spectra: list[Floats]) -> Floats:
        padded = [np.concatenate([np.ones((*part.shape[:-1], 1)), part], -1) for part in spectra]
        rows = zip(padded, self._ranks, strict=True)
        return np.concatenate([part[..., np.arange(len(ranks)), ranks] for part, ranks in rows], -1)

    def measure(self, pose: Pose) -> Floats:
        return self._last(self._spectra(pose))

    def explain(self, pose: Pose, which: Ints) -> list[Finding]:
        """What the measures that vanish in a pose mean."""
        found = []
        if 0 in which:
            found.append(Finding("coordinate singularity", _CHARTLESS.format(listed(self._names))))
        if self.measure(pose)[1] <= self.limits[1]:
            return found + ([Finding("coordinate singularity", _MASSLESS)] if 1 in which else [])
        locked = (which[which > 1] - 2).tolist()
        return found + self._locks(pose, locked) if locked else found

    def _locks(self, pose: Pose, locked: list[int]) -> list[Finding]:
        tables, here = self._system.tables, self._matrices(pose)[2]
        sides = [self._matrices(side)[2] for side in self._sides(pose)]
        ordinary = cache(lambda: [self._matrices(each)[2] for each in self._ordinary])
        middles, found = pose.carry(self._bodies, self._middles), []
        for index in locked:
            rank = int(self._ranks[2][index])
            weakest = partial(_singular_value, index=rank - 1)
            values = singular_values(here[index])
            kept = min(int((values > _REGAINED * self.limits[2 + index]).sum()), rank - 1)
            least = max(_REGAINED * values[rank - 1], _ROUND_OFF)
            around = [side[index] for side in sides if weakest(side[index]) > least]
            # A body can stay locked all along a branch.
            around = around or [max((each[index] for each in ordinary()), key=weakest)]
            name = tables.bodies[self._bodies[index]].name
            found.append(lock(tables, name, middles[index], here[index], around, kept, rank))
        return found


def _singular_value(matrix: Floats, index: int) -> float:
    return float(singular_values(matrix)[index])
