"""The path that a motion takes, and the places of its steps on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._no_spin import NoSpinRows
from mbkin.equations._pose import State
from mbkin.equations._rows import Rows
from mbkin.geometry._rigid import norm
from mbkin.motion.drives._drive import Drive
from mbkin.solver.closure._newton import largest
from mbkin.solver.paths._pieces import Piece, Trajectory
from mbkin.solver.rank._rank import Rank

# A least singular value below this, in a sharp bend, means branches that narrowly miss.
_NEAR_MISS = 0.02
# Beside a near miss, a series holds for at most this many least singular values.
_BENT = 20
# A snapped path with a larger gap has passed a singular pose that the snap did not see.
_LEAK = 1e-10
_LONGEST_SPIN_PATHS = 20_000


@dataclass(frozen=True, eq=False)
class Route:
    """`places` lie on `track`, one for each step that was reached; `goals` are the drive's there.

    `equations` hold the closure, the `extra` rows and the drive, with its progress; `held`
    are the same without, for poses at given goals.
    """

    rank: Rank
    drive: Drive
    extra: list[Rows]
    equations: Equations
    held: Equations
    goals: Floats
    track: Trajectory = field(default_factory=lambda: Trajectory([], []))
    places: Floats = field(default_factory=lambda: np.zeros(0))
    # Where the drive stopped, if it did, and whether at a dead point.
    limit: Floats | None = None
    at_dead_point: bool = False
    # Whether the start picked one of several branches, or one side of a dead point.
    chose: bool = False
    chose_side: bool = False
    # Whether some drives repeat others and, if they have come to disagree, by how much each does.
    repeats: bool = False
    miss: Floats | None = None
    # Whether it follows a mode, and if so whether that came back or was given up.
    is_mode: bool = False
    closed: bool = False
    endless: bool = False

    @classmethod
    def at_rest(cls, rank: Rank, drive: Drive, held: Sequence[Rows] = ()) -> Route:
        """A route that has gone nowhere yet."""
        extra = [*held, rank.locked, *([no_spin(rank, drive)] if rank.idle.count else [])]
        build = partial(Equations, rank.closure, extra, near=drive.columns, driven=drive.rows)
        return cls(
            rank, drive, extra, build(progress=True), build(), np.zeros((0, len(drive.channels)))
        )

    @property
    def near_miss(self) -> tuple[float, Floats] | None:
        """If the path bends sharply beside a branch point: the error that did it, and where.

        Two branches that miss each other by an error e have a least singular value of about the
        root of e, and bend with a radius like that.
        """
        pieces = [piece for piece in self.track.pieces if len(piece.rates) > 3]
        usual = max((piece.weakest for piece in pieces), default=0.0)
        bends = [
            piece
            for piece in pieces
            if piece.weakest < min(_NEAR_MISS, usual / 10)
            and norm(piece.rates[1]) > 0.2 / _NEAR_MISS
        ]
        if not bends:
            return None
        piece = min(bends, key=lambda bend: bend.weakest)
        return piece.weakest**2 / 4, piece.equations.goal(piece.anchor.state.progress)

    def near_crossings(self, tolerance: float) -> list[State]:
        """The poses in which the path bends, or stalls, beside a branch that it narrowly misses."""
        pieces = [piece for piece in self.track.pieces if len(piece.rates) > 3]
        values = np.array([np.inf, *(piece.weakest for piece in pieces), np.inf])
        usual = float(values[1:-1].max(initial=0.0))
        least = (values[1:-1] <= np.minimum(values[:-2], values[2:])) & (
            values[1:-1] < min(3 * np.sqrt(tolerance), usual / 3)
        )
        # Where branches do meet, the series runs straight through in long pieces, and stays closed.
        leaks = self.leaks
        return [
            piece.anchor.state
            for piece, is_least in zip(pieces, least, strict=True)
            if is_least and (leaks or piece.end - piece.start < _BENT * piece.weakest)
        ]

    @property
    def leaks(self) -> bool:
        return max(map(_end_gap, self.track.pieces), default=0.0) > _LEAK

    @property
    def last_gap(self) -> float:
        """The largest gap at either end of the path."""
        ends = self.track.pieces[:1] + self.track.pieces[-1:]
        return max(map(_end_gap, ends), default=0.0)

    def stopped_at(self, place: float, steps: int) -> Route:
        """Only the first steps, and the track as far as they and a place beyond them go."""
        reached = np.r_[0, place, self.places[:steps]]
        return replace(
            self.cut(steps),
            limit=self.values_at(np.array([place]))[0],
            track=self.track.between(reached.min(), reached.max()),
            endless=False,
            miss=None,
        )

    def cut(self, steps: int) -> Route:
        """Only the first steps."""
        return replace(
            self,
            limit=self.goals[steps - 1] if steps else self.drive.rest,
            places=self.places[:steps],
            goals=self.goals[:steps],
            at_dead_point=False,
            closed=False,
        )

    @property
    def directions(self) -> Floats:
        """(steps, channels): the direction in which the drive's line runs at each step."""
        directions = np.zeros((len(self.places), len(self.drive.channels)))
        for piece, own, at in self.track.by_piece(self.places):
            directions[own] = piece.directions(at)
        return directions

    def values_at(self, places: Floats) -> Floats:
        """The driven rows' values at places on the track."""
        values = np.zeros((len(places), len(self.drive.channels)))
        for piece, own, at in self.track.by_piece(places):
            values[own] = piece.goals(at)
        return values


def _end_gap(piece: Piece) -> float:
    return largest(piece.equations.residual(piece.end_pose))


def no_spin(rank: Rank, drive: Drive) -> NoSpinRows:
    """Idle parts between two joints do not spin, unless that is driven."""
    system, idle = rank.system, rank.idle
    spins = np.flatnonzero((idle.swivels[idle.cluster] > 1) & idle.unset_by(drive.channels))
    # Long paths make dense rows; there the balls' own least motion has to do.
    if system.topology.depth[idle.head[spins]].sum() > _LONGEST_SPIN_PATHS:
        spins = spins[:0]
    return NoSpinRows(system, idle.head[spins], idle.axis[spins])
