"""Whole turns of the hinges in poses that no path led to, and whether those are within limits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._coordinates import Coordinate, wrapped
from mbkin.equations._measures import SignedAngleRows
from mbkin.equations._pose import State
from mbkin.equations._ranges import ON_LIMIT, Range
from mbkin.geometry._arrays import nearest_branch
from mbkin.solver.closure._approach import Box
from mbkin.solver.closure._limits import Limits


class Winding:
    """For some `columns`: the `range` that their limits give, and which are `hinged`.

    Whole turns of those change nothing. `turning` has the channels that are such hinges, and their
    columns; they keep the turns that they were given.
    """

    def __init__(self, closure: Closure, channels: Sequence[Coordinate], columns: Ints) -> None:
        limits = Limits(closure, [])
        self._closure, self._columns, self._limits = closure, columns, limits.ranges
        low, high, hinged = limits.box.low, limits.box.high, limits.hinged
        self.range = Box(low[columns], high[columns])
        driven = {i: c.column for i, c in enumerate(channels) if c.column is not None}
        turning = [each for each in driven.items() if hinged[each[1]]]
        self.turning: Ints = np.array(turning, np.intp).reshape(-1, 2).T
        hinged[list(driven.values())] = False
        self.hinged: Bools = hinged[columns]
        # The signed angles that are driven or limited, those on the fewest joints first.
        self._channels = {channel.name: index for index, channel in enumerate(channels)}
        given = [*(Range(channel, -np.inf, np.inf) for channel in channels), *self._limits]
        signed = {r.coordinate.name: r for r in given if is_signed(r.coordinate)}
        self._angles = sorted(signed.values(), key=lambda each: len(each.coordinate.rows.column))
        self._takers = np.flatnonzero(hinged)[np.argsort(-(high - low)[hinged], kind="stable")]

    def unwound(self, states: State, goals: Floats | None = None) -> State:
        """Take whole turns off the hinges, as far as their limits allow.

        Then a hinge takes the turns that bring a signed angle to its goal, or within its limits.
        """
        columns = self._columns[self.hinged]
        states.coordinates[:, columns] = _into_range(
            wrapped(states.coordinates[:, columns]),
            self.range.low[self.hinged],
            self.range.high[self.hinged],
        )
        takers = self._takers
        for each in self._angles:
            rows, values = each.coordinate.rows, each.coordinate.values(self._closure.pose(states))
            assert isinstance(rows, SignedAngleRows)
            slopes = dict(zip(rows.column.tolist(), rows.slopes.round().tolist(), strict=True))
            if taker := [column for column in takers.tolist() if slopes.get(column)][:1]:
                change = self._wanted(each, values, goals) - values
                states.coordinates[:, taker[0]] += change * slopes[taker[0]]
                takers = takers[~np.isin(takers, rows.column)]
        return states

    def values(self, coordinate: Coordinate, values: Floats, goals: Floats | None) -> Floats:
        """A signed angle whose turns no joint counts has those of its goal, or of its limits."""
        for each in self._angles:
            rows = each.coordinate.rows
            assert isinstance(rows, SignedAngleRows)
            if each.coordinate.name == coordinate.name and not rows.counts_turns:
                return self._wanted(each, values, goals)
        return values

    def _wanted(self, angle: Range, values: Floats, goals: Floats | None) -> Floats:
        if goals is None or angle.coordinate.name not in self._channels:
            return _into_range(values, angle.low, angle.high)
        return nearest_branch(values, goals[:, self._channels[angle.coordinate.name]])

    def within_limits(self, states: State, goals: Floats | None = None) -> Bools:
        pose, within = self._closure.pose(states), np.ones(len(states.progress), bool)
        for each in self._limits:
            within &= each.holds(self.values(each.coordinate, each.coordinate.values(pose), goals))
        return within


def is_signed(coordinate: Coordinate) -> bool:
    return isinstance(coordinate.rows, SignedAngleRows)


def _into_range(angles: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """By the fewest whole turns. What none brings within the range stays as it is."""
    turns = np.ceil((low - angles) / (2 * np.pi) - ON_LIMIT).clip(min=0)
    turns -= np.ceil((angles - high) / (2 * np.pi) - ON_LIMIT).clip(min=0)
    wound = angles + 2 * np.pi * turns
    return np.where((wound >= low - ON_LIMIT) & (wound <= high + ON_LIMIT), wound, angles)
