"""Whole turns of the hinges in poses that no path led to, and whether those are within limits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Bools, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import Coordinate, wrapped
from mbkin.equations._pose import State
from mbkin.equations._ranges import ON_LIMIT, limits_of
from mbkin.solver.closure._approach import Box


class Winding:
    """For some `columns`: the `range` that their limits give, and which are `hinged`.

    Whole turns of those change nothing. `turning` has the channels that are such hinges, and their
    columns; they keep the turns that they were given.
    """

    def __init__(self, closure: Closure, channels: Sequence[Coordinate], columns: Ints) -> None:
        system = closure.system
        self._closure, self._columns, self._limits = closure, columns, limits_of(system)
        low, high = np.full((2, system.columns), [[-np.inf], [np.inf]])
        for each in self._limits:
            if each.coordinate.rows.constant:
                low[each.coordinate.rows.column] = each.low / each.coordinate.scale
                high[each.coordinate.rows.column] = each.high / each.coordinate.scale
        self.range = Box(low[columns], high[columns])
        hinged = system.is_angle & ~system.slide.any(axis=1) & ~system.is_guided
        hinged[system.balls] = hinged[closure.couplings.column] = False
        driven = {i: c.column for i, c in enumerate(channels) if c.column is not None}
        turning = [each for each in driven.items() if hinged[each[1]]]
        self.turning: Ints = np.array(turning, np.intp).reshape(-1, 2).T
        hinged[list(driven.values())] = False
        self.hinged: Bools = hinged[columns]

    def unwound(self, states: State) -> State:
        """Take whole turns off the hinges, as far as their limits allow."""
        columns = self._columns[self.hinged]
        angles = wrapped(states.coordinates[:, columns])
        low, high = self.range.low[self.hinged], self.range.high[self.hinged]
        turns = np.ceil((low - angles) / (2 * np.pi) - ON_LIMIT).clip(min=0)
        turns -= np.ceil((angles - high) / (2 * np.pi) - ON_LIMIT).clip(min=0)
        wound = angles + 2 * np.pi * turns
        # What no whole turn brings within its limits keeps its plainest value.
        fits = (wound >= low - ON_LIMIT) & (wound <= high + ON_LIMIT)
        states.coordinates[:, columns] = np.where(fits, wound, angles)
        return states

    def within_limits(self, states: State) -> Bools:
        pose, within = self._closure.pose(states), np.ones(len(states.progress), bool)
        for each in self._limits:
            within &= each.holds(each.coordinate.values(pose))
        return within
