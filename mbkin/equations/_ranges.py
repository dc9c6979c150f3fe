"""The ranges within which coordinates must keep."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._coordinates import Coordinate, coordinates_named, of_column
from mbkin.equations._couplings import term_coordinate
from mbkin.equations._system import System
from mbkin.model.joints._kind import CORNER, UNDERCUT

# A coordinate is on its limit, and not past it, within this share of its scale.
ON_LIMIT = 1e-9


@dataclass(frozen=True)
class Range:
    """A limit or, with the name of its `coupling`, the stretch over which a spline is given.

    `reasons` has, for the low and the high end, what a curve has there if a curve sets it.
    """

    coordinate: Coordinate
    low: float
    high: float
    coupling: str = ""
    reasons: tuple[str, str] = "", ""

    def holds(self, values: Floats) -> Bools:
        slack = ON_LIMIT * self.coordinate.scale
        return np.asarray((values >= self.low - slack) & (values <= self.high + slack))


def limits_of(system: System) -> list[Range]:
    """The model's own, narrowed by the ends, corners and undercuts of its curves."""
    found = {
        limit.name: Range(
            coordinates_named(system, limit.name)[0],
            -np.inf if limit.low is None else limit.low,
            np.inf if limit.high is None else limit.high,
        )
        for limit in system.tables.limits.values()
    }
    for column, is_high, value, reason in _curve_bounds(system):
        coordinate = of_column(system, column)
        old = found.setdefault(coordinate.name, Range(coordinate, -np.inf, np.inf))
        if is_high and value < old.high:
            found[coordinate.name] = replace(old, high=value, reasons=(old.reasons[0], reason))
        elif not is_high and value > old.low:
            found[coordinate.name] = replace(old, low=value, reasons=(reason, old.reasons[1]))
    return list(found.values())


def _curve_bounds(system: System) -> Iterator[tuple[int, bool, float, str]]:
    """Each bound's column, whether it is the high one, its value and its reason."""
    for kind, edge in system.curved:
        for number, is_high, value, reason in kind.bounds():
            yield int(system.first[edge]) + number, is_high, value, reason


def law_ranges(system: System) -> list[Range]:
    return [
        Range(term_coordinate(system, *each.terms[0][:2]), law.breaks[0], law.breaks[-1], each.name)
        for each in system.tables.couplings
        if (law := each.law) is not None and law.beyond == "spline"
    ]


def walls_of(system: System, reasons: Container[str] = (CORNER, UNDERCUT)) -> list[Range]:
    """The ranges that curves set for some reasons; by default, those that no motion leaves."""
    return [
        Range(of_column(system, column), *((-np.inf, value) if is_high else (value, np.inf)))
        for column, is_high, value, reason in _curve_bounds(system)
        if reason in reasons
    ]
