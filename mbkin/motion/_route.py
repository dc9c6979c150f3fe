"""Trace the path that a drive or a mode prescribes, and find the steps on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin.equations._equations import Equations
from mbkin.equations._pose import Pose
from mbkin.equations._rows import Rows
from mbkin.geometry._rigid import norm
from mbkin.motion._cycle import Home
from mbkin.motion._drive import Drive, NodeRows
from mbkin.motion._start import Start, Wish
from mbkin.solver.closure._newton import largest
from mbkin.solver.paths._pieces import Piece, Track
from mbkin.solver.paths._tracer import Tracer
from mbkin.solver.rank._idle import NoSpinRows
from mbkin.solver.rank._rank import Rank

MAX_PIECES = 200_000
# A goal this near beyond a dead point counts as the dead point itself.
_SNAP = 1e-10
_NEAR_MISS = 0.02
_LONGEST_SPIN_PATHS = 20_000
# A mode that never comes back is followed for this many sizes, radians or pieces.
_MOST_SLIDE, _MOST_TURN, _MOST_EFFORT = 2.0, 40 * np.pi, 900


class Route:
    """After tracing, `places` lie on `track`, one for each step that was reached."""

    def __init__(
        self,
        rank: Rank,
        drive: Drive,
        held: Sequence[Rows] = (),
        progress: Callable[[float], None] | None = None,
    ) -> None:
        self.rank, self.drive, self._report = rank, drive, progress
        self.near: Ints = drive.columns
        self.extra = [*held, self._no_spin()]
        self.equations = Equations(
            rank.closure, self.extra, near=self.near, driven=drive.rows, progress=True
        )
        self.rest = rank.closure.rest
        self.track = Track([], [])
        self.places, self.goals = np.zeros(0), np.zeros((0, len(drive.channels)))
        # Where the drive stopped, if it did, and whether at a dead point.
        self.limit: Floats | None = None
        self.at_dead_point = False
        # Whether the start picked one of several branches, or one side of a dead point.
        self.chose = self.chose_side = False
        self.is_mode = self.closed = self.endless = False

    def _no_spin(self) -> NoSpinRows:
        """Idle parts between two joints do not spin, unless one of their balls is driven."""
        system, idle = self.rank.system, self.rank.idle
        direct = [rows.column for rows in self.drive.rows if not isinstance(rows, NodeRows)]
        driven = idle.touches(np.concatenate([self.near[:0], *direct]))
        spins = np.flatnonzero((idle.swivels[idle.cluster] > 1) & ~driven)
        # Long paths make dense rows; there the balls' own least motion has to do.
        if system.topology.depth[idle.head[spins]].sum() > _LONGEST_SPIN_PATHS:
            spins = spins[:0]
        return NoSpinRows(system, idle.head[spins], idle.axis[spins])

    def drive_to(self, goals: Floats, wish: Wish | None) -> None:
        """Go from the reference pose through the rows' values (steps, channels), in order."""
        offsets = goals - self.drive.rest
        farthest = offsets[norm(offsets).argmax()]
        direction = farthest / norm(farthest) if farthest.any() else np.eye(len(farthest))[0]
        direction = direction * np.sign(direction[np.abs(direction).argmax()])
        progress = offsets @ direction
        if np.abs(offsets - progress[:, None] * direction).max() <= 1e-14 * (1 + norm(farthest)):
            self._along_line(direction, progress, wish)
        else:
            self._along_corners(goals, wish)
        # The motion may be pickled, and the caller's function may not allow that.
        self.goals, self._report = goals[: len(self.places)], None

    def _along_line(self, direction: Floats, progress: Floats, wish: Wish | None) -> None:
        """A drive that stays on one line retraces one path, however often it turns round."""
        sides: dict[float, list[Piece]] = {1.0: [], -1.0: []}
        reach = {1.0: 0.0, -1.0: 0.0}
        dead = {}
        first = 1.0 if progress[np.argmax(np.abs(progress) > _SNAP)] >= 0 else -1.0
        for sign in (first, -first):
            goal = float((sign * progress).max())
            if goal > 1e-14:
                equations = self.equations.aimed(self.drive.rest, sign * direction)
                sides[sign], reach[sign] = self._leg(equations, self.rest, goal, wish, (0.0, 1.0))
                dead[sign] = self.at_dead_point
                if sides[sign]:
                    wish = self._wish_to_go_on(sides[sign][0], sides[sign][0].start, wish)
        if not sides[1.0] and not sides[-1.0]:
            sides[1.0] = [self._standstill(self.equations.aimed(self.drive.rest, direction), wish)]
        self.track = Track(sides[1.0], sides[-1.0])
        beyond = (progress > reach[1.0] + _SNAP) | (-progress > reach[-1.0] + _SNAP)
        if beyond.any():
            sign = float(np.sign(progress[beyond.argmax()]))
            self.limit = self.drive.rest + sign * reach[sign] * direction
            self.at_dead_point, progress = dead[sign], progress[: beyond.argmax()]
        self.places = np.zeros(len(progress))
        behind = len(sides[-1.0])
        for sign, indices in (
            (1, range(behind, len(self.track.pieces))),
            (-1, range(behind)[::-1]),
        ):
            steps = np.flatnonzero(sign * progress > 0)
            self.places[steps] = self._places(list(indices), sign * progress[steps])

    def _along_corners(self, goals: Floats, wish: Wish | None) -> None:
        pieces: list[Piece] = []
        legs: list[tuple[range, Floats]] = []
        origin, pose, step = self.drive.rest, self.rest, 0
        while step < len(goals) and self.limit is None:
            direction, progress = _straight_run(origin, goals[step:])
            equations = self.equations.aimed(origin, direction)
            pose = Pose(pose.kinematics, replace(pose.state, progress=np.zeros(())))
            share = step / len(goals), (step + len(progress)) / len(goals)
            leg, reach = self._leg(equations, pose, float(progress[-1]), wish, share)
            if progress[-1] > reach + _SNAP:
                self.limit, progress = (
                    origin + reach * direction,
                    progress[progress <= reach + _SNAP],
                )
            legs.append((range(len(pieces), len(pieces) + len(leg)), progress))
            pieces += leg
            if leg:
                pose, wish = leg[-1].end_pose, self._wish_to_go_on(leg[-1], leg[-1].end, None)
            step += len(progress)
            origin = goals[step - 1]
        self.track = Track(pieces or [self._standstill(equations, wish)], [])
        self.places = np.concatenate(
            [
                self._places(list(indices), progress)
                + (not indices) * self.track.bounds[indices.start]
                for indices, progress in legs
            ]
        )

    def _wish_to_go_on(self, piece: Piece, at: float, wish: Wish | None) -> Wish:
        rates = piece.derivative(at)[:-1]
        soft = wish is None and not self.chose
        return Wish(self.equations.columns, rates, either_way=True, soft=soft)

    def _standstill(self, equations: Equations, wish: Wish | None) -> Piece:
        """A piece of no length, which still knows its direction if there is one."""
        for piece in Start(Tracer(self.rank, equations), self.rest, wish).pieces():
            return piece.until(piece.start)
        return Piece(equations, self.rest, np.zeros((1, equations.shape[1])), None, 0.0, 0.0)

    def _places(self, indices: list[int], progress: Floats) -> Floats:
        """The places of values of the progress, on pieces along which it rises."""
        places = np.zeros(len(progress))
        pieces = [self.track.pieces[index] for index in indices]
        ends = np.array([piece.progress(piece.end) for piece in pieces[:-1]])
        which = np.searchsorted(ends, progress)
        for number in np.unique(which).tolist() if pieces else ():
            steps = which == number
            places[steps] = self.track.place(indices[number], pieces[number].where(progress[steps]))
        return places

    def _leg(
        self,
        equations: Equations,
        pose: Pose,
        goal: float,
        wish: Wish | None,
        share: tuple[float, float],
    ) -> tuple[list[Piece], float]:
        """Pieces up to a goal or to a limit before it, and the progress that they reach."""
        if goal <= 1e-14:
            return [], 0.0
        tracer = Tracer(self.rank, equations)
        tracer.goal = goal
        start, pieces, reach = Start(tracer, pose, wish), [], 0.0
        self.at_dead_point = False
        for piece in start.pieces():
            falling = piece.progress(piece.end) < reach - 1e-13
            turn = min(piece.turning_points(), default=piece.start if falling else None)
            piece = piece if turn is None else piece.until(turn)
            reach, self.at_dead_point = float(piece.progress(piece.end)), turn is not None
            if reach > goal + (_SNAP if self.at_dead_point else 0):
                piece, reach = piece.until(float(piece.where(np.array([goal]))[0])), goal
            pieces.append(piece)
            if self.at_dead_point or reach >= goal:
                break
            if len(pieces) > MAX_PIECES:
                raise InputError(f"the drive needs over {MAX_PIECES:,} internal steps; shorten it")
            if self._report:
                self._report(share[0] + (share[1] - share[0]) * reach / goal)
        else:
            stalled = bool(pieces) and abs(pieces[-1].derivative(pieces[-1].end)[-1]) < 1e-3
            self.at_dead_point = stalled or (not pieces and start.at_dead_point)
        self.chose |= start.chose
        self.chose_side |= start.chose_side
        if self.at_dead_point and reach > goal - _SNAP and pieces:
            # Near a dead point the pose is ill defined by the drive, so land on it exactly.
            pieces[-1] = replace(pieces[-1], snap=_SNAP)
        return pieces, reach

    def follow(self, steps: int, wish: Wish | None) -> bool:
        """Follow the mode of the one channel until it closes or ends; False if it cannot start."""
        equations = self.equations.aimed(self.drive.rest, np.ones(1))
        start = Start(Tracer(self.rank, equations, longest=1.0), self.rest, wish)
        pieces: list[Piece] = []
        home = Home(self.rank, self.rest)
        system, effort = self.rank.system, 0
        for piece in start.pieces():
            back, effort = home.reached_on(piece), effort + (3 if piece.is_chord else 1)
            pieces.append(piece if back is None else piece.until(back))
            travel = np.abs(piece.end_pose.state.coordinates)
            far = float((travel / np.where(system.is_angle, _MOST_TURN, _MOST_SLIDE)).max())
            self.closed, self.endless = back is not None, far >= 1 or effort > _MOST_EFFORT
            if self.closed or self.endless:
                break
        self.chose, self.is_mode = start.chose, True
        if pieces:
            self.track = Track(pieces, [])
            self.places = np.linspace(0, self.track.bounds[-1], steps)
            self.goals = self.values_at(self.places)
        return bool(pieces)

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
        aim = piece.equations
        return piece.weakest**2 / 4, aim.origin + aim.direction * piece.anchor.state.progress

    @property
    def last_gap(self) -> float:
        """The largest gap at either end of the path."""
        ends = self.track.pieces[:1] + self.track.pieces[-1:]
        return max((largest(p.equations.residual(p.end_pose)) for p in ends), default=0.0)

    def cut(self, steps: int) -> None:
        """Keep only the first steps."""
        self.limit = self.goals[steps - 1] if steps else self.drive.rest
        self.places, self.goals = self.places[:steps], self.goals[:steps]
        self.at_dead_point = self.closed = False

    @property
    def directions(self) -> Floats:
        """(steps, channels): the direction in which the drive's line runs at each step."""
        lines = [piece.equations.direction for piece in self.track.pieces]
        return np.reshape(lines, (-1, len(self.drive.channels)))[self.track.locate(self.places)[0]]

    def values_at(self, places: Floats) -> Floats:
        """The driven rows' values at places on the track."""
        values = np.zeros((len(places), len(self.drive.channels)))
        for piece, own, at in self.track.by_piece(places):
            aim = piece.equations
            values[own] = aim.origin + aim.direction * piece.progress(at)[:, None]
        return values


def _straight_run(origin: Floats, goals: Floats) -> tuple[Floats, Floats]:
    """The direction of the first move, and the progress of the goals that go straight on."""
    count = 8
    while True:
        offsets = goals[:count] - origin
        lengths = norm(offsets)
        moved = int(np.argmax(lengths > 1e-14))
        direction = offsets[moved] / max(lengths[moved], 1e-300)
        # Each goal must lie on the line from the origin to the next one.
        aside = norm(offsets[:-1] * lengths[1:, None] - offsets[1:] * lengths[:-1, None])
        straight = (aside <= 1e-14 * lengths[1:] * (1 + norm(origin))) & (np.diff(lengths) >= 0)
        if not straight.all() or count >= len(goals):
            run = len(lengths) if straight.all() else int(straight.argmin()) + 1
            if lengths[run - 1] > 1e-14:
                direction = offsets[run - 1] / lengths[run - 1]
            return direction, lengths[:run]
        count *= 4
