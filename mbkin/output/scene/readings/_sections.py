"""The section forces of members as they are shown: their extremes, and points for diagrams."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.analysis._reactions import Reactions, carried_by, sections_of
from mbkin.model._members import COMPONENTS
from mbkin.model.joints._general import FREEDOMS
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise
from mbkin.sparse._groups import bounds

# A curved piece of a diagram is drawn through so many points.
_POINTS = 13


class Extreme(NamedTuple):
    """For each member and component, a `value`, its distance `x` from the end i, and its `step`."""

    value: Floats
    x: Floats
    step: Ints


class SectionReadings:
    """Values are in the user's units, with round-off as zero and NaN where they are not known.

    `components` has the name and the place among the six of each that the model has.
    """

    def __init__(self, reactions: Reactions, members: Ints) -> None:
        self.sections = sections_of(reactions, members)
        tables = carried_by(reactions).members.tables
        self._size, dim = tables.size, tables.dim
        self.components = dict(
            zip(COMPONENTS[dim], map(FREEDOMS[3].index, FREEDOMS[dim]), strict=True)
        )
        self._scale = np.abs(np.nan_to_num(carried_by(reactions).wrenches[0])).max(
            axis=(1, 2), initial=0.0
        )

    def _at(self, x: Floats) -> Floats:
        """(poses, pieces, n, 6) from distances (poses, pieces, n), in sizes."""
        pieces = np.broadcast_to(np.arange(x.shape[1])[:, None], x.shape).reshape(len(x), -1)
        values = self.sections.within(pieces, x.reshape(len(x), -1)).reshape(*x.shape, 6)
        scale = np.maximum(
            self._scale, np.abs(np.nan_to_num(values)).max(axis=(1, 2, 3), initial=0.0)
        )
        values = without_noise(values, ROUND_OFF * scale[:, None, None, None])
        return np.asarray(values / np.repeat([self._size, 1], 3))

    @cached_property
    def is_real(self) -> Bools:
        """(poses, pieces): whether a piece has a length."""
        return np.asarray(self.sections.stop > self.sections.start)

    @cached_property
    def diagram(self) -> tuple[Floats, Floats]:
        """Rising distances (poses, pieces, n), with the peaks among them, and the values there."""
        own = self.sections
        is_curved = np.nan_to_num(own.polynomials[0, :, :, 2:]).any()
        even = np.linspace(own.start, own.stop, _POINTS if is_curved else 2, axis=-1)
        x = (
            np.sort(np.concatenate([even, own.critical_places()[..., 2:]], -1))
            if is_curved
            else even
        )
        return x * self._size, self._at(x)

    def extremes(self) -> tuple[Extreme, Extreme]:
        """The least and the greatest. Both are NaN if the component is anywhere on the member."""
        own = self.sections
        x = own.critical_places()
        values = self._at(x)
        step, piece, _ = np.indices(x.shape)[:, self.is_real].reshape(3, -1)
        member, values, x = (
            own.member[piece],
            values[self.is_real].reshape(-1, 6),
            x[self.is_real].ravel(),
        )
        order = np.lexsort((x, step, member))
        member, values, x, step = member[order], values[order], x[order] * self._size, step[order]
        starts, found = bounds(np.bincount(member))[:-1], []
        for reduce in (np.minimum, np.maximum):
            best = reduce.reduceat(values, starts)
            is_best = ~(np.abs(values - best[member]) > 10 * ROUND_OFF * np.abs(best[member]))
            first = np.minimum.reduceat(
                np.where(is_best, np.arange(len(x))[:, None], len(x)), starts
            )
            found.append(Extreme(best, np.where(np.isnan(best), np.nan, x[first]), step[first]))
        return found[0], found[1]
