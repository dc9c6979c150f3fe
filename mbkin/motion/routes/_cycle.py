"""Tell when a path has closed."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import EXACT
from mbkin.solver.closure._signature import Signature
from mbkin.solver.iteration._batch import Parts
from mbkin.solver.iteration._corrector import correct
from mbkin.solver.paths._pieces import Piece
from mbkin.solver.rank._rank import Rank

# A chord cuts the corner of the path by about this.
_SAME_ON_CHORD = 1e-3


class Cycle:
    """Tells when a path has come back to its start, heading the same way. Idle spin is ignored."""

    def __init__(self, rank: Rank, rest: Pose) -> None:
        self._signature, self._same = (
            Signature(rank.system, rank.idle.gimbal_columns),
            rank.thresholds.same_pose,
        )
        self._start = self._signature(rest)
        self._heading: Floats | None = None
        self._left = False

    def _offset_and_rate(self, piece: Piece, at: float) -> tuple[Floats, Floats]:
        before, here, after = self._signature(piece.pose(at + np.array([-1e-5, 0, 1e-5])))
        return here - self._start, (after - before) / 2e-5

    def reached_on(self, piece: Piece) -> float | None:
        if self._heading is None:
            self._heading = self._offset_and_rate(piece, piece.start)[1]
        grid = np.linspace(piece.start, piece.end, 9)
        marks = self._signature(piece.pose(grid))
        distances = norm(marks - self._start)
        if not self._left:
            # A piece that starts on a break is so short that round-off could seem a return.
            self._left = bool(np.diff(distances).min() < -EXACT)
        if not self._left or distances.min() > norm(np.diff(marks, axis=0)).max():
            return None

        def newton(at: float, *_: Floats) -> tuple[float, Parts]:
            offset, rate = self._offset_and_rate(piece, at)
            nearer = np.clip(at - (offset @ rate) / (rate @ rate + 1e-300), piece.start, piece.end)
            return float(abs(nearer - at)), (float(nearer), offset, rate)

        at, offset, rate = correct([grid[distances.argmin()]], newton, EXACT, 6, results=3).parts
        same = _SAME_ON_CHORD if piece.is_chord else self._same
        onward = rate @ self._heading > 0.9 * norm(rate) * norm(self._heading)
        return at if norm(offset) <= same and onward else None
