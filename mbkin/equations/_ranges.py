"""The ranges within which coordinates must keep."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.equations._couplings import term_coordinate
from mbkin.equations._system import System

# A coordinate is on its limit, and not past it, within this share of its scale.
ON_LIMIT = 1e-9


@dataclass(frozen=True)
class Range:
    """A limit or, with the name of its `coupling`, the stretch over which a spline is given."""

    coordinate: Coordinate
    low: float
    high: float
    coupling: str = ""

    def holds(self, values: Floats) -> Bools:
        slack = ON_LIMIT * self.coordinate.scale
        return np.asarray((values >= self.low - slack) & (values <= self.high + slack))


def limits_of(system: System) -> list[Range]:
    return [
        Range(
            coordinates_named(system, limit.name)[0],
            -np.inf if limit.low is None else limit.low,
            np.inf if limit.high is None else limit.high,
        )
        for limit in system.tables.limits.values()
    ]


def law_ranges(system: System) -> list[Range]:
    return [
        Range(term_coordinate(system, *each.terms[0][:2]), law.breaks[0], law.breaks[-1], each.name)
        for each in system.tables.couplings
        if (law := each.law) is not None and law.beyond == "spline"
    ]
