"""The bodies' poses along a motion, between its steps too, and how far a piece travels."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.analysis.clearance._piece import Piece
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import invert, move_point, norm
from mbkin.motion.steps._events import MAX_PROBES, Scan
from mbkin.motion.steps._steps import Steps

# No coordinate changes by more than this within a cell, so every point runs nearly on a parabola.
_SPACING = 0.1
# A parabola is shorter than its control polygon. This factor covers the terms beyond it.
_MARGIN = 1.25


class Path:
    """`grid` holds the places of the steps, and more between them. Lengths are in `unit`."""

    def __init__(self, steps: Steps, unit: float) -> None:
        self._scan, self._steps, self._unit = Scan(steps), steps, unit
        self.places, track = steps.route.places, steps.route.track
        low, high = self.places.min(), self.places.max()
        if high - low > MAX_PROBES * _SPACING:
            raise InputError("this motion is too long to search for collisions; shorten it")
        grid = np.unique(np.r_[self.places, track.grid(_SPACING, 4).clip(low, high)])
        # A place is a length in the space of the unknowns, so it bounds the change of each.
        counts = np.ceil(np.diff(grid) / _SPACING).astype(np.intp)
        marks = np.r_[0, counts.cumsum()]
        self.grid: Floats = np.interp(np.arange(marks[-1] + 1), marks, grid)

    def poses(self, places: Floats) -> Floats:
        """(places, bodies, 4, 4)."""
        steps, track = self._steps, self._steps.route.track
        found = np.empty((len(places), *steps.bodies.shape[1:]))
        for piece, own, at in track.by_piece(places):
            if piece.is_chord:
                found[own] = [self._scan.pose(place).bodies for place in places[own].tolist()]
                continue
            for chunk in steps.chunks(len(own)):
                found[own[chunk]] = piece.pose(at[chunk]).bodies
        return rescaled(found, steps.system.tables, self._unit)

    @cached_property
    def on_grid(self) -> Floats:
        return self.poses(self.grid)

    @cached_property
    def on_middles(self) -> Floats:
        return self.poses((self.grid[:-1] + self.grid[1:]) / 2)


def rescaled(bodies: Floats, tables: Tables, unit: float) -> Floats:
    """The solver's displacements, with lengths in `unit`."""
    bodies = bodies.copy()
    bodies[..., :3, 3] *= tables.size / unit
    return bodies


def relative(bodies: Floats, one: Piece, two: Piece) -> Floats:
    """The displacements of the second piece, as the first sees them."""
    return np.asarray(invert(bodies[..., one.body, :, :]) @ bodies[..., two.body, :, :])


def travels(one: Piece, two: Piece, poses: Floats) -> Floats:
    """(cells,): the most by which the gap changes, given `poses` (3, cells, 4, 4) of each cell's
    start, middle and end. Each piece gives a bound, by the longest way of any of its points.
    """
    bounds = []
    for piece, own in ((two, poses), (one, invert(poses))):
        start, middle, end = move_point(own[:, :, None], piece.corners)
        control = 2 * middle - (start + end) / 2
        bounds.append((norm(control - start) + norm(end - control)).max(axis=1))
    return np.asarray(_MARGIN * np.minimum(*bounds))
