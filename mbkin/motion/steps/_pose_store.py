"""The states of many poses, and the displacements of their bodies, which are made when read."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.equations._closure import Closure
from mbkin.equations._pose import Pose, State

# So many coordinates at a time keep the work within the processor's cache.
_CHUNK_COORDINATES = 12_000
# Up to this many displacements, 400 MB, are kept once any of them has been read.
_MOST_KEPT = 3_000_000


class PoseStore:
    """`count` poses of one mechanism."""

    def __init__(self, closure: Closure, count: int, states: State | None = None) -> None:
        """Without `states`, a subclass gives them in `states_of`."""
        self.closure, self.system, self.count = closure, closure.system, count
        self._states = states

    def states_of(self, which: slice | Ints) -> State:
        return self.states[which]

    @property
    def states(self) -> State:
        if self._states is None:
            self._states = State.joined([self.states_of(each) for each in self.chunks()])
        return self._states

    def chunks(self, count: int | None = None) -> Iterator[slice]:
        """Of some number of poses; by default of all, and then there is at least one."""
        size = max(1, _CHUNK_COORDINATES // (self.system.columns + 1))
        count = max(self.count, 1) if count is None else count
        return (slice(start, start + size) for start in range(0, count, size))

    def poses(self) -> Iterator[tuple[slice, Pose]]:
        return ((each, self.closure.pose(self.states_of(each))) for each in self.chunks())

    @cached_property
    def bodies(self) -> Floats:
        """(poses, bodies, 4, 4)."""
        return self._displacements(slice(None), (len(self.system.tables.bodies),))

    def body(self, index: int) -> Floats:
        """(poses, 4, 4)."""
        if "bodies" in vars(self) or self.count * len(self.system.tables.bodies) <= _MOST_KEPT:
            return self.bodies[:, index]
        return self._displacements(index, ())

    def _displacements(self, bodies: int | slice, shape: tuple[int, ...]) -> Floats:
        found = np.empty((self.count, *shape, 4, 4))
        for chunk, pose in self.poses():
            found[chunk] = pose.bodies[:, bodies]
        return found
