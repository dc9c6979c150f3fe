"""A place for each label: near its point, clear of other labels and, if it can be, of lines."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from mbkin._types import Floats, Ints
from mbkin.output.scene.drawing._layers import Drawing, Label
from mbkin.sparse._groups import ranges

# Lengths are in heights of a letter. A label beyond `LEADER_FROM` gets a line to its point.
_GAPS = np.array([0.45, 0.8, 1.2, 1.7, 2.8, 4.2, 6.0])
LEADER_FROM, _TIED_FROM = 2.0, 0.7
_CELL, _MARGIN = 0.25, 0.15
# What a place costs: for each letter's height of gap, for a leader, and for each cell of ink.
_GAP_COST, _LEADER_COST, _INK_COST = 1.0, 1.5, 0.7
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, *np.arange(22.5, 360, 45)])
_WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# The mean width of a letter, for outputs that cannot measure their text beforehand.
_LETTER = 0.58


def estimated_sizes(labels: Sequence[Label]) -> Floats:
    return np.reshape([(_LETTER * len(label.text) + 0.3, 1.25) for label in labels], (-1, 2))


def ink_of(drawings: Iterable[Drawing]) -> Floats:
    """The strokes (n, 2, 3) that a label should not cover. It may lie on a sheet."""
    strokes = [np.zeros((0, 2, 3))]
    for mesh in (drawing.mesh for drawing in drawings):
        for kind, rows in mesh.cells.items():
            if kind != "sheets":
                strokes.append(mesh.points[rows[:, [0, -1]]])
                strokes += [mesh.points[rows[:, :2]]] if rows.shape[1] > 2 else []
    return np.concatenate(strokes)


class Placement:
    """Works in heights of a letter, within a `frame` (width, height) whose corner is at zero.

    `earlier` remembers where each text went, so that in a motion the labels do not jump about.
    """

    def __init__(
        self, project: Callable[[Floats], Floats], frame: Floats, earlier: dict[str, int]
    ) -> None:
        self._project, self._frame, self._earlier = project, frame, earlier

    def offsets(self, labels: Sequence[Label], sizes: Floats, ink: Floats) -> Floats:
        """(labels, 2): from each point to its label's middle; NaN where there is no room."""
        found = np.full((len(labels), 2), np.nan)
        if not len(labels):
            return found
        points = self._project(np.array([label.at for label in labels]))
        covered = self._summed_ink(self._project(ink.reshape(-1, 3)).reshape(-1, 2, 2))
        gaps = np.r_[0.0, _GAPS.repeat(len(_WAYS))]
        ways = np.concatenate([[(0, 0)], np.tile(_WAYS, (len(_GAPS), 1))])
        usual = _GAP_COST * gaps + _LEADER_COST * (gaps > LEADER_FROM)
        usual[1:] += np.tile(np.linspace(0, 0.3, len(_WAYS)), len(_GAPS))
        taken = np.zeros((0, 2, 2))
        for number, (label, point, half) in enumerate(zip(labels, points, sizes / 2, strict=True)):
            if not ((point >= 0) & (point <= self._frame)).all():
                continue
            middles = point + gaps[:, None] * ways + half * np.clip(1.5 * ways, -1, 1)
            low, high = middles - half, middles + half
            costs = usual + _INK_COST * self._within(covered, low - _MARGIN, high + _MARGIN)
            if label.text in self._earlier:
                costs[self._earlier[label.text]] -= 1.5
            meets = (low[:, None] < taken[:, 1]) & (high[:, None] > taken[:, 0])
            costs[
                meets.all(axis=2).any(axis=1) | ((low < 0) | (high > self._frame)).any(axis=1)
            ] = np.inf
            costs[0] += 0.0 if label.inside else np.inf
            if np.isfinite(costs[best := int(costs.argmin())]):
                found[number], self._earlier[label.text] = middles[best] - point, best
                taken = np.concatenate([taken, [(low[best] - _MARGIN, high[best] + _MARGIN)]])
        return found

    def _summed_ink(self, strokes: Floats) -> Ints:
        """The number of inked cells below and to the left of each corner of a grid."""
        shape = np.ceil(self._frame / _CELL).astype(np.intp) + 1
        start, span = strokes[:, 0] / _CELL, (strokes[:, 1] - strokes[:, 0]) / _CELL
        counts = (
            np.clip(np.nan_to_num(np.abs(span).max(axis=1)), 0, shape.max()).astype(np.intp) + 1
        )
        row = np.repeat(np.arange(len(counts)), counts)
        cells = start[row] + ((ranges(0 * counts, counts) + 0.5) / counts[row])[:, None] * span[row]
        grid = np.zeros(shape + 1, np.intp)
        grid[*(cells[((cells >= 0) & (cells < shape)).all(axis=1)].astype(np.intp) + 1).T] = 1
        return grid.cumsum(axis=0).cumsum(axis=1)

    @staticmethod
    def _within(summed: Ints, low: Floats, high: Floats) -> Ints:
        most = np.array(summed.shape) - 1
        (x0, y0), (x1, y1) = (
            np.clip(np.rint(corner / _CELL), 0, most).astype(np.intp).T for corner in (low, high)
        )
        return np.asarray(summed[x1, y1] - summed[x0, y1] - summed[x1, y0] + summed[x0, y0])


def leader_ends(offsets: Floats, sizes: Floats, labels: Sequence[Label]) -> Floats:
    """(labels, 2): from each point to the rim of its label; NaN where that needs no leader."""
    nearest = np.clip(0.0, offsets - sizes / 2, offsets + sizes / 2)
    least = np.where([label.tied for label in labels], _TIED_FROM, LEADER_FROM)
    return np.where((np.hypot(*nearest.T) > least)[:, None], nearest, np.nan)
