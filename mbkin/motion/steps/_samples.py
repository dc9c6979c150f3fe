"""Coordinates all along a motion's path, between its steps too."""

from __future__ import annotations

from functools import cached_property
from itertools import chain

import numpy as np

from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate, wrapped
from mbkin.equations._pose import State
from mbkin.motion.steps._steps import Steps
from mbkin.sparse._groups import ranges

# Samples lie this close, in radians or loop lengths, unless that would take too many.
_SPACING, _MOST_BETWEEN = 0.02, 200_000


class Samples:
    """`places` rise. Step i is sample `of_step[i]`, and the reference pose is sample `start`."""

    def __init__(self, steps: Steps) -> None:
        self._steps, route = steps, steps.route
        own = np.r_[route.places, 0, route.track.bounds[[0, -1]]]
        known = np.unique(own)
        gaps = np.diff(known)
        counts = (gaps / max(_SPACING, gaps.sum() / _MOST_BETWEEN)).astype(np.intp)
        cell = np.repeat(np.arange(len(gaps)), counts)
        shares = ranges(np.ones_like(counts), counts) / (counts + 1)[cell]
        self._others = np.r_[own[steps.count :], known[cell] + gaps[cell] * shares]
        every = np.r_[route.places, self._others]
        self.places, self._kept, inverse = np.unique(every, return_index=True, return_inverse=True)
        self.of_step, self.start = inverse[: steps.count], int(inverse[steps.count])

    @cached_property
    def _between(self) -> list[State]:
        track = self._steps.route.track
        return [track.states(self._others[c]) for c in self._steps.chunks(len(self._others))]

    def values(self, coordinate: Coordinate) -> Floats:
        """At every sample. An angle that wraps goes on through whole turns from the start."""
        closure, poses = self._steps.closure, (pose for _, pose in self._steps.poses())
        own = [coordinate.values(pose) for pose in chain(poses, map(closure.pose, self._between))]
        values = np.concatenate(own)[self._kept]
        if coordinate.rows.periodic:
            turned = np.unwrap(values)
            values = turned + (values - turned)[self.start]
        return values

    def value_at(self, coordinate: Coordinate, place: float, near: float) -> float:
        states = self._steps.route.track.states(np.array([place]))
        value = coordinate.values(self._steps.closure.pose(states))[0]
        return float(near + wrapped(value - near) if coordinate.rows.periodic else value)
