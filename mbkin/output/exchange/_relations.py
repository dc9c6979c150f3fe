"""Couplings as polynomials between coordinates that count from the drawn pose."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.polynomial import Polynomial

from mbkin._diagnostics import Diagnostic, warning
from mbkin._linalg import pseudoinverse
from mbkin._types import Floats
from mbkin.model._items import Coupling
from mbkin.model._law import Law, local_polynomial
from mbkin.output.exchange._parts import MJCF, refusal

# A law is replaced by a polynomial that misses it by at most this share of its stroke.
_MOST_ERROR = 0.01
_ROUND_OFF = 1e-10
_SAMPLES = 1001


@dataclass(frozen=True)
class Coordinate:
    """Its value in the file is `scale` times its distance from `drawn`, as are its limits."""

    is_angle: bool
    scale: float
    drawn: float = 0.0
    low: float = -np.inf
    high: float = np.inf

    @property
    def is_limited(self) -> bool:
        return bool(np.isfinite([self.low, self.high]).any())


@dataclass(frozen=True)
class Relation:
    """The sum over `terms` is a polynomial of the `leader`, with `powers` from the first on."""

    name: str
    terms: dict[str, float]
    leader: str | None
    powers: tuple[float, ...]


def relation(
    coupling: Coupling, keys: list[str], known: Mapping[str, Coordinate], form: str
) -> tuple[Relation, list[Diagnostic]]:
    """`keys` name its terms."""
    name, law = coupling.name, coupling.law
    if absent := [key for key in keys if key not in known]:
        what = f"coupling {name!r}, as {absent[0]!r} is no hinge, slide or distance"
        raise refusal(form, what, [name], "couple the joints themselves")
    factors = [term[2] / known[key].scale for term, key in zip(coupling.terms, keys, strict=True)]
    if law is None and len(keys) == 1:
        return Relation(name, {keys[0]: 1.0}, None, ()), []
    if len(keys) == 1:
        raise refusal(form, f"coupling {name!r}, whose law has no follower", [name])
    terms = {key: factor / factors[1] for key, factor in zip(keys[1:], factors[1:], strict=True)}
    if law is None:
        return Relation(name, terms, keys[0], (-factors[0] / factors[1],)), []
    leader = known[keys[0]]
    powers, found = _polynomial(name, law, leader, form)
    powers = -coupling.terms[0][2] / factors[1] * powers
    powers /= leader.scale ** np.arange(1, len(powers) + 1)
    return Relation(name, terms, keys[0], tuple(powers.tolist())), found


def _polynomial(
    name: str, law: Law, leader: Coordinate, form: str
) -> tuple[Floats, list[Diagnostic]]:
    """The law itself if the format has its degree; else the least-squares fit through the pose."""
    degree, curve = (4, "a quartic") if form == MJCF else (1, "a constant ratio")
    if len(law.coefficients) == 1 and law.beyond != "periodic":
        offset, local = local_polynomial(law, np.array(leader.drawn))
        exact = Polynomial(local)(Polynomial([offset, 1.0])).trim().coef
        if len(exact) <= degree + 1:
            return np.r_[exact, 0.0][1 : max(2, len(exact))], []
    ends = np.array([leader.low, leader.high]) / leader.scale
    unbounded = ~np.isfinite(ends)
    ends[unbounded] = (np.array(law.breaks)[[0, -1]] - leader.drawn)[unbounded]
    x = np.linspace(min(ends[0], 0), max(ends[1], 0), _SAMPLES)
    y = law(leader.drawn + x) - law(leader.drawn)
    orders, reach = np.arange(1, degree + 1), np.abs(x).max()
    columns = (x[:, None] / reach) ** orders
    fit = pseudoinverse(columns) @ y
    error = float(np.abs(columns @ fit - y).max())
    share = error / (float(np.ptp(y)) or 1.0)
    miss = (
        f"{curve} misses it by up to {error:.2g}, or {100 * share:.2g}% of its stroke, between "
        f"{x[0] + leader.drawn:.4g} and {x[-1] + leader.drawn:.4g}"
    )
    if share > _MOST_ERROR:
        cure = "limit its leader to a shorter range"
        raise refusal(form, f"the law of coupling {name!r}: {miss}", [name], cure)
    if share <= _ROUND_OFF and not (unbounded.any() and law.beyond != "spline"):
        return fit / reach**orders, []
    words = f"The law of coupling {name!r} is approximated: {miss}, and by more beyond."
    return fit / reach**orders, [warning("law_approximated", words, [name], error=error)]


def mimics(
    relations: Iterable[Relation], leaders: Iterable[str], form: str
) -> dict[str, tuple[str, float]]:
    """For each follower, its ratio to a joint that follows none: one of `leaders`, if possible."""
    ratios: dict[str, list[tuple[str, float, str]]] = defaultdict(list)
    for each in relations:
        if each.leader is None or len(each.terms) != 1 or not each.powers[0]:
            what = f"coupling {each.name!r}, since a mimic joint has one ratio to one leader"
            raise refusal(form, what, [each.name], "write MJCF (.xml)")
        (follower,) = each.terms
        ratios[each.leader].append((follower, each.powers[0], each.name))
        ratios[follower].append((each.leader, 1 / each.powers[0], each.name))
    found: dict[str, tuple[str, float]] = {}
    for root in chain(leaders, list(ratios)):
        train = [] if root in found else [root]
        found.setdefault(root, (root, 1.0))
        for key in train:
            for other, ratio, name in ratios[key]:
                total = ratio * found[key][1]
                if other not in found:
                    found[other] = root, total
                    train.append(other)
                elif abs(found[other][1] - total) > _ROUND_OFF * abs(total):
                    what = f"coupling {name!r}, which locks a ring of couplings"
                    raise refusal(form, what, [name], "write MJCF (.xml)")
    return {key: own for key, own in found.items() if own[0] != key}
