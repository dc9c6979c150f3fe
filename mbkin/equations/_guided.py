"""Freedoms whose screws depend on their coordinates, in the solver's units."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.geometry._rigid import apply, twist_about
from mbkin.model.joints._freedom import Guide


@dataclass(frozen=True)
class Guided:
    """The `columns` of one `guide`. `unit` takes a coordinate to the user's units."""

    columns: Ints
    guide: Guide
    unit: float
    size: float

    @cached_property
    def _per_size(self) -> Floats:
        return np.repeat([1, 1 / self.size], 3)

    def displacements(self, coordinates: Floats, points: Floats) -> Floats:
        """(..., columns, 4, 4), for guides through `points` (columns, 3)."""
        found = self.guide.displacement(coordinates.take(self.columns, -1) * self.unit)
        found[..., :3, 3] = (
            found[..., :3, 3] / self.size + points - apply(found[..., :3, :3], points)
        )
        return found

    def screws(self, coordinates: Floats, points: Floats, count: int) -> Floats:
        """(count, ..., columns, 6): the screws, then their derivatives by the coordinates."""
        return twist_about(self.own_screws(coordinates, count), -points)

    def own_screws(self, coordinates: Floats, count: int) -> Floats:
        """The same, taken at the guides' own points."""
        found = self.guide.screws(coordinates.take(self.columns, -1) * self.unit, count)
        units = self.unit ** np.arange(1, count + 1).reshape(-1, *[1] * (found.ndim - 1))
        return np.asarray(found * (units * self._per_size))
