"""A part's couplings, limits, springs and reading, said again in the coordinates of its copy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import ModelError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.model._items import GROUND, Coupling, Limit, Reading, Record, Spring
from mbkin.model._law import reversed_law, shifted_law
from mbkin.model._spring_law import recounted_law
from mbkin.model.calls._lookup import term_of
from mbkin.model.joints._freedom import AXES
from mbkin.model.joints._kinds import freedoms_of, kind_of
from mbkin.model.parts._geometry import PartGeometry
from mbkin.model.store._store import Items

# A share below this is the round-off of a turn, and no part of a coordinate.
_NO_SHARE = 1e-14
_ON_A_BODY = "a node's coordinates are absolute, and the part's ground is now a body that can move"
_OFF_THE_AXES = "a node's coordinates run along the world's axes, and the part is turned off them"
_ACROSS = "the u and v of the copy's joint run along other directions"
_BALL = "a ball's angles refer to the world's axes, and do not turn with the part"
_PIN = "in space the pin in a slot is a ball, whose angles are other ones"

# A joint and the index of its coordinate, or else a whole name and -1.
Term: TypeAlias = tuple[str, int]


@dataclass(frozen=True)
class _Sum:
    """A coordinate of the part: `constant` plus the `shares` of the copy's coordinates.

    With no shares, there is no such sum. `why` says why there is not just one.
    """

    shares: Mapping[Term, float]
    constant: float = 0.0
    why: str = ""

    @property
    def single(self) -> tuple[Term, float] | None:
        """The one coordinate that it is, with its sign."""
        if len(self.shares) != 1:
            return None
        ((term, share),) = self.shares.items()
        return term, float(np.sign(share))


def _shares(terms: list[Term], weights: Floats) -> dict[Term, float]:
    pairs = zip(terms, weights.tolist(), strict=False)
    kept = {term: weight for term, weight in pairs if abs(weight) > _NO_SHARE}
    return kept if len(kept) > 1 else {term: float(round(w)) for term, w in kept.items()}


class PartCoordinates:
    """What no coordinate of the copy can say is refused or, with a warning, dropped."""

    def __init__(self, geometry: PartGeometry) -> None:
        self._geometry, self._part, self._prefix = geometry, geometry.part, geometry.prefix
        self._dropped: dict[tuple[str, str], list[str]] = defaultdict(list)

    def records(self) -> Iterator[Record]:
        yield from map(self._coupling, Items(self._part, "coupling").values())
        yield from filter(None, map(self._limit, Items(self._part, "limit").values()))
        yield from filter(None, map(self._spring, Items(self._part, "spring").values()))

    @property
    def dropped(self) -> list[Diagnostic]:
        return [dropped_items(what, names, why) for (what, why), names in self._dropped.items()]

    def reading(self) -> Reading:
        old, held = self._part.reading, []
        for name in old.held:
            if name in self._part.joints:
                held.append(self._prefix + name)
            elif (term := self._known(name)) is not None:
                held += map(self._name, self._sum(term).shares)
                if term[1] >= 0 and not self._sum(term).shares:
                    held.append(self._prefix + term[0])
        values, chosen = map(self._values, (old.values, old.chosen))
        rotors = {self._prefix + name: inertia for name, inertia in old.rotors.items()}
        return Reading(tuple(dict.fromkeys(held)), values, {}, old.digits, chosen, rotors)

    def _known(self, name: str) -> Term | None:
        try:
            return term_of(self._part, name, "")
        except ModelError:
            return None

    def _values(self, old: Mapping[str, float]) -> dict[str, float]:
        new: dict[str, float] = defaultdict(float)
        for name, value in old.items():
            if (known := self._known(name)) is not None:
                for term, share in self._sum(known).shares.items():
                    new[self._name(term)] += share * value
        return dict(new)

    def _name(self, term: Term) -> str:
        owner, index = term
        if index < 0:
            return owner
        joint = self._geometry.joints[owner.removeprefix(self._prefix)]
        known = kind_of(joint).labels(self._geometry.dim)
        return f"{owner}.{known[index]}" if len(known) > 1 else owner

    def _sum(self, term: Term) -> _Sum:
        name, index = term
        if index >= 0:
            return self._of_joint(name, index)
        if self._part.has("measure", name):
            return _Sum({(self._prefix + name, -1): 1.0})
        if self._geometry.ground != GROUND:
            return _Sum({}, why=_ON_A_BODY)
        place, (node, _, axis) = self._geometry.placement, name.rpartition(".")
        along = place.linear[:, AXES.index(axis)]
        terms = [(f"{self._prefix}{node}.{each}", -1) for each in AXES[: self._geometry.dim]]
        return _Sum(_shares(terms, along), -float(along @ place.shift), _OFF_THE_AXES)

    def _of_joint(self, name: str, index: int) -> _Sum:
        place, joint = self._geometry.placement, self._geometry.joints[name]
        old = (before := freedoms_of(self._part.joints[name], self._part.dim))[index]
        new = freedoms_of(joint, self._geometry.dim)
        terms = [(joint.name, number) for number in range(len(new))]
        turn, slide = place.hand * place.linear @ old.turn, place.linear @ old.slide
        if new[index].ball and self._geometry.dim == 3:
            if self._geometry.is_lifted:
                return _Sum({}, why=_PIN)
            # Tilt angles do not add, and all three are told from z.
            axes, z = np.array([each.turn for each in new[-3:]]), before[-1].turn
            shares = _shares(terms[-3:], axes @ turn)
            is_upright = np.abs(axes[:2] @ place.linear @ z).max() <= _NO_SHARE
            return _Sum(shares if is_upright and len(shares) == 1 else {}, why=_BALL)
        if old.label in ("u", "v"):
            return _Sum(_shares(terms, np.array([f.slide @ slide for f in new[:2]])), why=_ACROSS)
        same = new[index].turn @ turn if turn.any() else new[index].slide @ slide
        return _Sum({terms[index]: float(np.sign(same))})

    def _coupling(self, coupling: Coupling) -> Coupling:
        sums = [self._sum(term[:2]) for term in coupling.terms]
        for each in sums:
            if not (each.shares if coupling.law is None else each.single):
                raise ModelError(
                    f"its coupling {coupling.name!r} cannot be carried over, since {each.why}; "
                    "couple hinges, sliders or measures there, which go with the part"
                )
        name = self._prefix + coupling.name
        factors: dict[Term, float] = defaultdict(float)
        offset, law = coupling.offset, coupling.law
        if law is not None:
            leader, follower = sums
            ((first, way),), ((second, sign),) = leader.shares.items(), follower.shares.items()
            law = shifted_law(law, leader.constant)
            terms = (*first, sign * coupling.terms[0][2]), (*second, 1.0)
            offset = sign * (offset - follower.constant)
            return Coupling(name, terms, offset, law if way > 0 else reversed_law(law))
        for (_, _, factor), each in zip(coupling.terms, sums, strict=True):
            offset -= factor * each.constant
            for term, share in each.shares.items():
                factors[term] += factor * share
        kept = tuple((*term, factor) for term, factor in sorted(factors.items()) if factor)
        return Coupling(name, kept, offset)

    def _recounted(
        self, coordinate: str, values: list[float | None], what: str, name: str
    ) -> tuple[str, list[float | None]] | None:
        """The copy's coordinate and its values, reversed in order if it counts the other way."""
        found = self._sum(term_of(self._part, coordinate, f"{what} {name!r}"))
        if found.single is None:
            self._dropped[what, found.why].append(self._prefix + name)
            return None
        term, sign = found.single
        new = [None if each is None else sign * (each - found.constant) + 0.0 for each in values]
        return self._name(term), new[:: int(sign)]

    def _limit(self, limit: Limit) -> Limit | None:
        found = self._recounted(limit.name, [limit.low, limit.high], "limits of", limit.name)
        return found and Limit(found[0], *found[1])

    def _spring(self, spring: Spring) -> Spring | None:
        found = self._recounted(spring.coordinate, [spring.rest], "springs", spring.name)
        if found is None:
            return None
        law = spring.law
        if law is not None:
            own = self._sum(term_of(self._part, spring.coordinate, ""))
            law = recounted_law(law, own.constant, np.sign(sum(own.shares.values())).item())
        return Spring(self._prefix + spring.name, found[0], spring.stiffness, found[1][0], law)


def dropped_items(what: str, names: Sequence[str], why: str) -> Diagnostic:
    return warning("dropped", f"The {what} {listed(names)} are dropped: {why}.", names)
