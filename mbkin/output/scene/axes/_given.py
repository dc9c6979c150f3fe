"""Screws that the user gives, to be drawn alone or beside a model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import counted, when
from mbkin.geometry._rigid import norm
from mbkin.geometry._screws import Screw, stacked
from mbkin.output.scene.axes._glyphs import MOST_CURLED, Stage, draw_screws
from mbkin.output.scene.axes._traces import spread
from mbkin.output.scene.drawing._layers import SCREW_COLOURS, Drawing

Screws: TypeAlias = Screw | Sequence[Screw] | Mapping[str, Screw]

# More lines than this would only fill the picture.
_MOST_DRAWN = 2000
# Among many, a point this many times further out than the median one does not set the scale.
_OUTLIER = 10
# The picture widens for an axis within this many lengths.
_REACH = 10


class GivenScrews:
    """Each entry of a list or a dict has a colour. The screws of a batch share theirs."""

    def __init__(self, given: object) -> None:
        entries = list(_entries(given))
        counts = [int(np.prod(screws.shape)) for _, screws in entries]
        self.count, self._entry = sum(counts), np.repeat(np.arange(len(counts)), counts)
        self._all = stacked([screws for _, screws in entries])
        moving = np.flatnonzero(self._all.magnitude > 0)
        self._rows = moving[spread(len(moving), _MOST_DRAWN)]
        self.screws, self._titles = self._all[self._rows], [name for name, _ in entries]
        self.names, starts = [], np.cumsum([0, *counts])
        for row, entry in zip(self._rows.tolist(), self._entry[self._rows].tolist(), strict=True):
            name, shape = entries[entry][0], entries[entry][1].shape
            index = ", ".join(map(str, np.unravel_index(row - starts[entry], shape)))
            self.names.append(name + when(shape, f"[{index}]"))

    def own_stage(self) -> tuple[Floats, float]:
        """The middle and the size of a picture that has nothing else."""
        points = self.screws.point[np.isfinite(self.screws.pitch)]
        if not len(points):
            return np.zeros(3), 1.0
        away = norm(points - np.median(points, axis=0))
        if len(points) > MOST_CURLED:
            points = points[away <= _OUTLIER * np.median(away)]
        low, high = points.min(axis=0), points.max(axis=0)
        size, out = float(norm(high - low)), float(np.abs(points).max())
        # Axes through one point have no size of their own.
        return (low + high) / 2, 1.5 * size if size > 1e-9 * out else out or 1.0

    def draw(self, middle: Floats, length: float, flat: float) -> Drawing:
        entry = self._entry[self._rows]
        colours = np.array(SCREW_COLOURS)[entry % len(SCREW_COLOURS)]
        stage, is_many = Stage(middle, length, _REACH * length, flat), len(entry) > MOST_CURLED
        drawing = draw_screws(self.screws, self.names, colours, stage, minor=is_many)
        drawing.values["uncertainty"] = self.screws.uncertainty
        labels = list(drawing.labels)
        firsts = np.unique(entry, return_index=True)[1].tolist()
        if is_many and len(firsts) <= MOST_CURLED:
            labels = [labels[k]._replace(text=self._titles[entry[k]], minor=False) for k in firsts]
        return replace(drawing, labels=labels)

    def notes(self) -> list[Diagnostic]:
        rest, unknown = (int(np.sum(self._all.kind == kind)) for kind in ("rest", "unknown"))
        thinned = self.count - rest - unknown - len(self._rows)
        reasons = {"at rest": rest, "unknown": unknown, "thinned out": thinned}
        words = ", ".join(f"{count:,} {why}" for why, count in reasons.items() if count)
        shown = f"Not drawn, of {counted(self.count, 'given screw')}: {words}."
        return [note("not_drawn", shown)] if words else []


def _entries(given: object) -> Iterator[tuple[str, Screw]]:
    if isinstance(given, Mapping):
        named = [(str(name), each) for name, each in given.items()]
    elif isinstance(given, list | tuple):
        named = [(f"screw {number}", each) for number, each in enumerate(given)]
    else:
        named = [("screw", given)]
    for name, each in named:
        if not isinstance(each, Screw):
            what = "this" if each is given else repr(name)
            raise InputError(
                f"screws are given as a Screw, or a list or a dict of them, but {what} is of type "
                f"{type(each).__name__}; Screw.from_twist makes one of six numbers"
            )
        yield name, each
