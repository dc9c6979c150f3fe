"""A series knows one polynomial of a law or a curve, so it must end where the next one begins."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mbkin.equations._coordinates import Coordinate
from mbkin.solver.paths._pieces import Piece

# A piece ends this far past the break: more than round-off, and less than a step's own error.
_PAST = 1e-13
_PROBES = 33


def until_first_break(piece: Piece) -> Piece:
    for leader, around, _ in piece.equations.closure.pieced:
        piece = _within(piece, leader, *around(float(leader.values(piece.anchor))))
    return piece


def _within(piece: Piece, leader: Coordinate, low: float, high: float) -> Piece:
    from scipy.optimize import brentq

    grid = np.linspace(0, piece.end, _PROBES)
    values = leader.values(piece.pose(grid))
    past = _PAST * max(leader.scale, abs(values[0]))
    outside = (values < low - past) | (values > high + past)
    if not outside.any():
        return piece
    first = int(outside.argmax())
    edge, sign = (low - past, -1.0) if values[first] < low else (high + past, 1.0)
    end = brentq(
        lambda at: float(leader.values(piece.pose(at))) - edge,
        float(grid[first - 1]),
        float(grid[first]),
        xtol=_PAST / 100,
    )
    equations = piece.equations
    gradient = leader.gradient(piece.pose(end))[equations.columns] * equations.unit
    crossing = np.zeros(equations.shape[1])
    crossing[: len(gradient)] = sign * gradient
    return replace(piece, end=end, crossing=crossing)
