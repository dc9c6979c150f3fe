"""The equations of a part while its gaps, and perhaps its anchors, change."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mbkin._types import Bools, Complexes, Floats, Ints
from mbkin.solver.assemblies._part import Anchors, Part
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.iteration._tracker import solved


@dataclass(frozen=True)
class Homotopy:
    """With the share s, from 1 to 0, path i has the goal `end[i]` plus s times `change[i]`.

    Its anchors are likewise. On a `sliced` path, the label takes the first equation's place.
    With a `last_rate` below one, the goal changes faster at first, and ends at that rate.
    """

    part: Part
    end: Complexes
    change: Complexes
    anchors: Anchors
    sliced: Bools | None = None
    last_rate: float = 1.0

    def __getitem__(self, paths: Ints | Bools) -> Homotopy:
        anchors, sliced = self.anchors, None if self.sliced is None else self.sliced[paths]
        if anchors.change is not None:
            anchors = Anchors(anchors.vectors[paths], anchors.change[paths])
        end, change = self.end[paths], self.change[paths]
        return Homotopy(self.part, end, change, anchors, sliced, self.last_rate)

    def of_change(self, share: Floats) -> Floats:
        """How much of its `change` the goal still has at a share."""
        return share if self.last_rate == 1 else self.last_rate * (share - share**3) + share**3

    def linearized(self, points: Complexes, share: Floats) -> Complexes:
        """(paths, n, 2 + n): the residuals, their change with the share, and their slopes."""
        anchors = self.anchors
        if (change := anchors.change) is not None:
            anchors = Anchors(anchors.vectors + share[:, None, None] * change, change)
        table, label = self.part.evaluate(points, anchors)
        if self.sliced is not None:
            np.copyto(table[:, 0, 0], label[:, 0], where=self.sliced)
            np.copyto(table[:, 0, 2:], label[:, 1:], where=self.sliced[:, None])
        table[..., 0] -= self.end + self.of_change(share)[:, None] * self.change
        if self.last_rate == 1:
            table[..., 1] -= self.change
        else:
            rate = self.last_rate + 3 * (1 - self.last_rate) * share**2
            table[..., 1] -= rate[:, None] * self.change
        return table

    def newton(self, points: Complexes, share: Floats) -> tuple[Complexes, Complexes]:
        """The Newton step, and the path's tangent."""
        table = self.linearized(points, share)
        both = -solved(table[..., 2:], table[..., :2])
        return both[..., 0], both[..., 1]

    def polished(self, points: Complexes) -> tuple[Complexes, Floats]:
        """At the end, after three more Newton steps; and the length of the last."""

        def step(at: Complexes, paths: Homotopy) -> tuple[Floats, Parts]:
            change, chain = paths.newton(at, np.zeros(len(at)))[0], self.part.chain
            at = chain.advanced(at, change)
            return chain.length(at, change), (at, paths)

        with np.errstate(all="ignore"):
            found = correct((points, self), step, 0.0, 3, count=len(points))
        return found.parts[0], found.error
