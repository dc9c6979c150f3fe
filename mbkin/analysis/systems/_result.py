"""The screw system of one body."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._display import Displayable
from mbkin._errors import InputError
from mbkin._linalg import svd
from mbkin._result import Result
from mbkin._types import Floats
from mbkin._words import DOF, counted, listed, when
from mbkin.analysis._findings import Findings
from mbkin.analysis.systems._nearby import change_nearby
from mbkin.analysis.systems._span import Pair, Span
from mbkin.equations._coordinates import coordinates_named
from mbkin.geometry._directions import upright
from mbkin.geometry._principal_screws import Principal, principal
from mbkin.geometry._rigid import cross, dot, norm
from mbkin.geometry._screws import Screw
from mbkin.geometry._system_words import TWISTS, WRENCHES, kind_words, system_words
from mbkin.model._items import GROUND
from mbkin.solver.rank._ranked import Ranked

# However doubtful a system is, a greater angle or pitch is never called zero.
_MOST_ZERO = 0.05
# What is left of a pitch that was made zero.
_ROUND_OFF = 1e-12
# Numbers with three or four digits leave this much of a special system, in radians and sizes.
_ROUNDED = 1e-3
# In a model with more coordinates, the search for poses nearby would take far longer than the rest.
_MOST_COMPARED = 5000


class Systems(NamedTuple):
    twists: Principal
    wrenches: Principal


class ScrewSystem(Ranked, Result, Displayable):
    """What a body can do relative to another, and what holds it, from `Analysis.screw_system`.

    Its warnings and notes are those of the analysis, and its own.

    Attributes
    ----------
    twists : Screw
        A batch of principal screws that span the body's first-order motions.
    order : int
        Their number, which is the body's degrees of freedom.
    wrenches : Screw
        The principal screws of the reciprocal system: the loads that the joints bear. Pitch 0 is a
        force, and an infinite pitch is a couple.
    description : str
        Both systems in words.
    lost : Screw
        In a singular pose, the wrenches that hold it in the poses nearby, but not here.
    gained : Screw
        Those that hold it only here, where it has lost a degree of freedom.
    body, relative_to : str
        The body, and the one from which it is seen.
    locked : tuple of str
        The coordinates that were held still.

    Examples
    --------
    >>> import mbkin
    >>> mbkin.analyze(mbkin.load("sarrus")).screw_system("platform").twists.kind.tolist()
    ['translation']
    """

    def __init__(
        self,
        findings: Findings,
        known: Iterable[Diagnostic],
        body: str,
        relative_to: str | None,
        locked: Iterable[str] | None,
    ) -> None:
        super().__init__(rank := findings.rank)
        self.body, self.relative_to = body, GROUND if relative_to is None else relative_to
        first, second = self._tables.body(body), self._tables.body(self.relative_to)
        if first == second:
            raise InputError(f"{body!r} cannot move against itself; name two different bodies")
        self.locked = _names(locked)
        held = [each for name in self.locked for each in coordinates_named(self._system, name)]
        self._pair = Pair(rank, first, second, held)
        span = self._pair.at_rest(findings.basis.inputs)
        _, values, right = svd(span.twists)
        error = 10 * rank.thresholds.slack / values[span.order - 1] if span.order else 0.0
        zero = min(max(rank.thresholds.screw, error), _MOST_ZERO)
        self._systems = self._principal(right[: span.order], zero)
        self.order, self.description = span.order, self._words(self._systems)
        self.twists, self.wrenches = (self._screws(each.rows) for each in self._systems)
        self.lost = self.gained = self._screws(np.zeros((0, 6)))
        self._diagnose([*known, *self._compare(span), *self._remarks()])
        rough = self._words(self._principal(right[: span.order], max(zero, _ROUNDED)))
        if rough != self.description:
            words = f"Within {_ROUNDED:g} of the size, the system is a special one. {rough}"
            cure = " If the numbers are rounded, name a tolerance."
            self._diagnose([note("nearly_special", words + cure, [body])])

    def __repr__(self) -> str:
        return f"<ScrewSystem of order {self.order}: {self.description}>"

    def _principal(self, basis: Floats, zero: float) -> Systems:
        twists = principal(basis, zero)
        known = np.concatenate([twists.rows, np.eye(6)[~self._pair.room]])
        idle = svd(known, full=True)[2][len(known) :]
        return Systems(twists, principal(np.roll(idle, 3, axis=1), zero))

    def _screws(self, rows: Floats) -> Screw:
        """Each row has a unit direction, or none."""
        way, moment, tables = rows[:, :3], rows[:, 3:], self._tables
        is_finite, pitch = norm(way) > 0, dot(way, moment)
        pitch = np.where(np.abs(pitch) > _ROUND_OFF * norm(rows), pitch * tables.size, 0.0)
        ways = np.reshape(list(map(upright, np.where(is_finite[:, None], way, moment))), (-1, 3))
        point = tables.world(self._pair.middle + cross(way, moment))
        return Screw(ways, point, np.where(is_finite, pitch, np.inf))

    def _words(self, systems: Systems) -> str:
        planar, room = self._tables.dim == 2, self._pair.room
        free = system_words(systems.twists, TWISTS, planar=planar)
        held = system_words(systems.wrenches, WRENCHES, planar=planar)
        if not room[2]:
            held = held.removesuffix(" through one point")
        against = when(self.relative_to != GROUND, f" against {self.relative_to!r}")
        return (
            when(self.locked, f"With {listed(self.locked, 6)} locked, ")
            + f"{self.body!r} "
            + (f"has {counted(len(systems.twists.rows), DOF)}" if free else "cannot move")
            + f"{against}{when(free, f': {free}')}. "
            + (f"It is held by {held}." if held else "Nothing holds it.")
        )

    def _compare(self, span: Span) -> Iterator[Diagnostic]:
        if not self._rank.nullity:
            return
        is_small = self._system.columns <= _MOST_COMPARED
        change = change_nearby(self._pair, span) if is_small else None
        if change is None:
            why = "No closed pose was found nearby" if is_small else "The model is large"
            words = "the twists are of first order only, and a singular pose would go unnoticed"
            yield note("not_compared", f"{why}, so {words}.", [self.body])
        elif change.order != self.order:
            screws = self._screws(np.roll(change.loads, 3, axis=1))
            if change.order < self.order:
                self.lost, effect = screws, "It has lost {}, which the joints bear nearby."
            else:
                self.gained, effect = screws, "The joints bear {} only here."
            loads = " and ".join(f"a {kind}" for kind in kind_words(screws, WRENCHES))
            words = (
                f"The pose is singular: {self.body!r} has {counted(self.order, DOF)} here, "
                f"and {counted(change.order, DOF)} nearby. {effect.format(loads)}"
            )
            yield note("singular_system", words, [self.body], nearby=change.order)

    def _remarks(self) -> Iterator[Diagnostic]:
        if not self._pair.room[2]:
            words = "A particle does not turn, so only velocities and forces at it count."
            yield note("partial_system", words, [self.body])
        elif self._tables.dim == 2:
            words = "The model is planar, so only motions and loads within its plane count."
            yield note("partial_system", words, [self.body])
        if self._rank.near:
            words = (
                f"A small geometric error blocks {counted(len(self._rank.near), 'motion')}, which "
                "the twists leave out. If the numbers are rounded, name a tolerance."
            )
            yield note("nearly_special", words, [self.body])


def _names(locked: Iterable[str] | None) -> tuple[str, ...]:
    if locked is not None and not isinstance(locked, Iterable):
        raise InputError(f"locked takes a list of coordinates, not {locked!r}")
    names = [locked] if isinstance(locked, str) else [] if locked is None else list(locked)
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"locked takes the names of coordinates, not {names!r}")
    return tuple(dict.fromkeys(names))


def systems_of(result: ScrewSystem) -> Systems:
    return result._systems  # noqa: SLF001
