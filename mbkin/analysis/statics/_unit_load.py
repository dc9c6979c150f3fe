"""The reactions to a unit load on one coordinate, from which all its derivatives follow."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin._words import listed
from mbkin.analysis._carried import determinate
from mbkin.analysis.statics._balance import balance
from mbkin.analysis.statics._doubts import geometry_warnings, steps_words, what_gives_way
from mbkin.analysis.statics._holding import Holding
from mbkin.analysis.statics._loading import Applied
from mbkin.equations._coordinates import coordinates_named
from mbkin.equations._pose import Pose
from mbkin.solver.rank._rank import NEAR


class UnitLoad:
    def __init__(self, holding: Holding, name: str) -> None:
        coordinates = coordinates_named(holding.rank.system, name)
        if len(coordinates) > 1:
            choices = listed([each.name for each in coordinates], 6)
            raise InputError(f"{name!r} has several coordinates; name one of {choices}")
        self.holding, self.members, self.coordinate = holding, holding.members, coordinates[0]
        self._balance = balance(holding, self._unit_load, is_virtual=True)
        self.carried, self.warnings = self._balance.carried, geometry_warnings(holding)
        unheld, name = self._balance.unheld, self.coordinate.name
        for where, code, words in (
            (unheld > NEAR, "not_determined", "determine {!r}{}, so its derivatives are NaN"),
            ((unheld > 0) & (unheld <= NEAR), "not_quite_determined", "quite determine {!r}{}"),
        ):
            if where.any():
                words = words.format(name, steps_words(holding, where))
                words = f"The {holding.holders} do not {words}"
                self.warnings.append(
                    what_gives_way(holding, self._unit_load, self._balance, where, code, words)
                )

    @cached_property
    def lengths(self) -> tuple[Ints, Floats]:
        """The rods and the held distances, and the derivatives (cases, poses, those)."""
        members, first = self.members, len(self.holding.coupling_rows)
        held = sorted(
            (members.distances[name], first + place)
            for place, name in enumerate(each.name for each in self.holding.channels)
            if name in members.distances
        )
        distances, places = np.array(held, np.intp).reshape(-1, 2).T
        rods = np.flatnonzero(self.members.tables.rod)
        parts = self.carried.tensions[..., rods], -self._balance.multipliers[..., places]
        return np.r_[rods, distances], np.concatenate(parts, -1) / self.members.tables.size

    @cached_property
    def settled_lengths(self) -> Floats:
        which, values = self.lengths
        return determinate(values, self.carried.force_bound(which))

    def _unit_load(self, pose: Pose, _: int | slice) -> Applied:
        applied = Applied(pose)
        applied.push(self.coordinate, np.ones(pose.shape))
        return applied
