"""A place for each label: near its point, clear of other labels and, if it can be, of lines."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.output.scene.drawing._layers import Drawing, Label
from mbkin.output.scene.drawing._mesh import merge
from mbkin.sparse._groups import ranges

# Lengths are in heights of a letter. A label beyond `LEADER_FROM` gets a line to its point.
_GAPS = np.array([0.45, 0.8, 1.2, 1.7, 2.8, 4.2, 6.0])
LEADER_FROM, _TIED_FROM = 2.0, 0.7
_CELL, _MARGIN = 0.25, 0.15
# What a place costs: for each letter's height of gap, for a leader, for each cell of ink, for
# being another than in the last step, and for being the last of the directions.
_GAP_COST, _LEADER_COST, _INK_COST, _JUMP_COST, _WAY_COST = 1.0, 1.5, 0.7, 1.5, 0.3
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, *np.arange(22.5, 360, 45)])
# The places that are tried: on the point, and at each gap in each direction.
_WAYS = np.r_[[(0, 0)], np.tile(np.c_[np.cos(_ANGLES), np.sin(_ANGLES)], (len(_GAPS), 1))]
_EACH_GAP = np.r_[0.0, _GAPS.repeat(len(_ANGLES))]
_SHIFTS, _SIDES = _EACH_GAP[:, None] * _WAYS, np.clip(1.5 * _WAYS, -1, 1)
_USUAL_COSTS = _GAP_COST * _EACH_GAP + _LEADER_COST * (_EACH_GAP > LEADER_FROM)
_USUAL_COSTS[1:] += np.tile(np.linspace(0, _WAY_COST, len(_ANGLES)), len(_GAPS))
# The mean width of a letter, for outputs that cannot measure their text beforehand.
_LETTER = 0.58


def estimated_sizes(labels: Sequence[Label]) -> Floats:
    return np.reshape([(_LETTER * len(label.text) + 0.3, 1.25) for label in labels], (-1, 2))


class Ink(NamedTuple):
    """The strokes that a label should not cover, from the `points` (n, 3) `start` to `end`."""

    points: Floats
    start: Ints
    end: Ints


def ink_of(drawings: Iterable[Drawing]) -> Ink:
    """Two sides stand for a triangle. A label may lie on a sheet."""
    mesh = merge([drawing.mesh for drawing in drawings])
    strokes = [(np.zeros(0, np.intp),) * 2]
    for kind, rows in mesh.cells.items():
        if kind != "sheets":
            strokes += [(rows[:, 0], end) for end in rows.T[-2 if rows.shape[1] > 2 else -1 :]]
    return Ink(mesh.points, *map(np.concatenate, zip(*strokes, strict=True)))


class Placement:
    """Works in heights of a letter, within a `frame` (width, height) whose corner is at zero.

    `earlier` remembers where each text went, so that in a motion the labels do not jump about.
    """

    def __init__(
        self, project: Callable[[Floats], Floats], frame: Floats, earlier: dict[str, int]
    ) -> None:
        self._project, self._frame, self._earlier = project, frame, earlier

    def offsets(self, labels: Sequence[Label], sizes: Floats, ink: Ink) -> Floats:
        """(labels, 2): from each point to its label's middle; NaN where there is no room."""
        found = np.full((len(labels), 2), np.nan)
        if not len(labels):
            return found
        points, half = self._project(np.array([label.at for label in labels])), sizes[:, None] / 2
        middles = points[:, None] + _SHIFTS + half * _SIDES
        low, high = middles - half, middles + half
        inked = self._within(self._summed_ink(ink), low - _MARGIN, high + _MARGIN)
        all_costs = _USUAL_COSTS + _INK_COST * inked
        all_costs[np.logical_or(*np.moveaxis((low < 0) | (high > self._frame), 2, 0))] = np.inf
        all_costs[[not label.inside for label in labels], 0] = np.inf
        # A box meets a taken one if its (low, -high) is below the other's (high, -low) throughout.
        boxes = np.ascontiguousarray(np.concatenate([low, -high], axis=2).mT)
        taken, count = np.empty((4, len(labels), 1)), 0
        in_frame = ((points >= 0) & (points <= self._frame)).all(axis=1)
        for number in np.flatnonzero(in_frame).tolist():
            text, costs = labels[number].text, all_costs[number]
            if text in self._earlier:
                costs[self._earlier[text]] -= _JUMP_COST
            costs[(boxes[number, :, None] < taken[:, :count]).all(axis=0).any(axis=0)] = np.inf
            if costs[best := int(costs.argmin())] < np.inf:
                found[number], self._earlier[text] = middles[number, best] - points[number], best
                taken[:, count, 0] = _MARGIN - boxes[number, [2, 3, 0, 1], best]
                count += 1
        return found

    def _summed_ink(self, ink: Ink) -> Ints:
        """The number of inked cells below and to the left of each corner of a grid."""
        shape = np.ceil(self._frame / _CELL).astype(np.intp) + 1
        points = np.ascontiguousarray(self._project(ink.points).T / _CELL)
        start = points.take(ink.start, axis=1)
        span = points.take(ink.end, axis=1) - start
        counts = np.nan_to_num(np.abs(span).max(axis=0)).clip(0, shape.max()).astype(np.intp) + 1
        shares = (ranges(0 * counts, counts) + 0.5) / counts.repeat(counts)
        x, y = start.repeat(counts, axis=1) + shares * span.repeat(counts, axis=1)
        inside = (x >= 0) & (x < shape[0]) & (y >= 0) & (y < shape[1])
        grid = np.zeros(shape + 1, np.intp)
        grid[1:, 1:][x[inside].astype(np.intp), y[inside].astype(np.intp)] = 1
        return grid.cumsum(axis=0).cumsum(axis=1)

    @staticmethod
    def _within(summed: Ints, low: Floats, high: Floats) -> Ints:
        most = np.array(summed.shape) - 1
        (x0, y0), (x1, y1) = (
            np.moveaxis(np.rint(np.nan_to_num(corner) / _CELL).clip(0, most).astype(np.intp), 2, 0)
            for corner in (low, high)
        )
        return np.asarray(summed[x1, y1] - summed[x0, y1] - summed[x1, y0] + summed[x0, y0])


def leader_ends(offsets: Floats, sizes: Floats, labels: Sequence[Label]) -> Floats:
    """(labels, 2): from each point to the rim of its label; NaN where that needs no leader."""
    nearest = np.clip(0.0, offsets - sizes / 2, offsets + sizes / 2)
    least = np.where([label.tied for label in labels], _TIED_FROM, LEADER_FROM)
    return np.where((np.hypot(*nearest.T) > least)[:, None], nearest, np.nan)
