"""Follow a branch of the motion by Taylor series.

Each step is as long as its series allows, so the path owes nothing to the steps that a user asks
for. A series runs straight through a branch point, because each branch by itself is smooth there.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from mbkin._types import Floats
from mbkin.equations._equations import Equations
from mbkin.equations._linearization import Linear, linearize
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import (
    ROUND_OFF,
    SAME_BRANCH,
    STALLED,
    Thresholds,
    turns_round_off,
)
from mbkin.solver.closure._newton import largest, settle
from mbkin.solver.closure._sphere_search import least_error_at, unit
from mbkin.solver.iteration._batch import EXHAUSTED, STUCK
from mbkin.solver.iteration._predictor_corrector import StepControl, follow_path
from mbkin.solver.paths._breaks import until_first_break
from mbkin.solver.paths._deflation import Deflated, deflate, series_at
from mbkin.solver.paths._pieces import Knot, Piece
from mbkin.solver.paths._play import Play, past_false_limit
from mbkin.solver.paths._series import Series

_STEP_ERROR = 1e-12
_CHORD = 0.02
_SHORTEST_CHORD = 1e-5
# Chords that had to be halved again and again only move within the play round a cusp.
_SHORT_CHORD, _MOST_SHORT_CHORDS = _CHORD / 16, 4
_MOST_TINY_STEPS = 100
# A series that holds only this far, many times in a row, is on a path that is singular throughout.
_TINY_STEP = 1e-3
# A tangent with more than this outside the null space has no series.
_ASTRAY = 1e-6
# The cosine within which a tangent goes on from a heading that a search or a chord gave.
ONWARD = 0.9


def orders_for(equations: Equations) -> int:
    """The length of a series: long ones make long steps, but take memory."""
    return 28 if equations.size < 300 else 20 if equations.size < 50_000 else 10


class Tracer:
    """Iterate over `follow` for the pieces."""

    def __init__(
        self,
        thresholds: Thresholds,
        equations: Equations,
        *,
        longest: float = np.inf,
        goal: float = np.inf,
        eager: bool = False,
    ) -> None:
        self.thresholds, self.equations, self._longest = thresholds, equations, longest
        self._nullity, self._typical, self._play = equations.shape[1], 0.0, Play(thresholds)
        # A hint for shortening the last series: the progress at which the caller will stop.
        self.goal = goal
        # An eager tracer gives each piece at once, and so never redoes one to jump.
        self.eager = eager

    def knot(self, pose: Pose, heading: Floats) -> Knot:
        """The knot at a pose, which is closed first; its tangent points along `heading`."""
        equations = self.equations
        error, linear = largest(equations.residual(pose)), None
        if error <= _STEP_ERROR / 2:
            linear = linearize(equations, pose, self.thresholds.closed)
        # Near a branch point, even an error this small would bend the path off its branch.
        if linear is None or (linear.weakest < 0.05 and error > ROUND_OFF):
            pose, error, linear = self._play.closed(equations, pose)
        return self._headed(pose, error, linear, heading)

    def deflated(self, pose: Pose, heading: Floats) -> tuple[Knot, Piece] | None:
        """The knot and its piece, if the path goes on from a pose with shaky modes that persist."""
        found = deflate(self.equations, pose, self.thresholds)
        if found is None:
            return None
        error = largest(self.equations.residual(found.pose))
        knot = self._headed(found.pose, error, found.linear, heading)
        piece = self._sound_piece(knot, None) if knot.tangent @ heading > ONWARD else None
        return (knot, piece) if piece and piece.end > _TINY_STEP else None

    def _headed(self, pose: Pose, error: float, linear: Linear, heading: Floats) -> Knot:
        equations, tangent = self.equations, heading
        if equations.has_progress and linear.nullity > 1:
            tangent = np.zeros(equations.shape[1])
            tangent[-1] = 1
        tangent = linear.null_part(tangent)
        tangent = unit(linear.null_part(unit(tangent))) * (norm(tangent) > STALLED)
        return Knot(pose, error, linear, -tangent if tangent @ heading < 0 else tangent)

    def expand(self, knot: Knot, orders: int = 0, whole: bool = False) -> tuple[Series, Piece]:
        """The series at a knot, and the piece over which it holds."""
        error = self._step_error(knot)
        left = self.goal - float(knot.pose.state.progress)
        needed = 1.5 * left / max(knot.tangent[-1], 1e-300) if left < 1e6 else np.inf

        def enough(rates: Floats) -> bool:
            exponents = np.arange(len(rates) - 1, len(rates) + 1)
            if not needed < 10 or largest(rates[-2:] * needed ** exponents[:, None]) >= error / 100:
                return False
            # A ball that turns at a steady rate still needs many terms for its rotation.
            turns = series.jet.ball_rotations()[-2:]
            return largest(turns.T * needed**exponents) < error / 100

        series = series_at(
            self.equations, knot.pose, knot.linear, orders or orders_for(self.equations)
        )
        series.along(knot.tangent, None if whole else enough)
        return series, self.piece_of(series, knot)

    def _step_error(self, knot: Knot) -> float:
        return max(
            _STEP_ERROR, 10 * knot.error * (knot.error > _STEP_ERROR), self.thresholds.noise / 10
        )

    def piece_of(self, series: Series, knot: Knot) -> Piece:
        reach = min(
            series.reach(self._step_error(knot)), self._longest / largest(knot.tangent), 1e9
        )
        return until_first_break(Piece.from_series(self.equations, series, reach))

    def follow(self, knot: Knot, first: Piece | None = None) -> Generator[Piece, None, int]:
        """Pieces from a knot on. `first` is the piece at that knot, if it is known.

        It returns STUCK where no closed pose lies further on, or EXHAUSTED if the play is used up.
        """
        held: list[Piece] = []
        tiny, chords, short, on_chords, allowed = 0, 0, 0, False, 0.0
        play = Play(self.thresholds)
        if isinstance(knot.linear, Deflated):
            knot, first = (yield from self._follow_deflated(knot, first)), None
        while True:
            if knot.linear.nullity:
                self._nullity = min(self._nullity, knot.linear.nullity)
            self._typical = max(self._typical, knot.linear.value(self._nullity))
            # On a stretch that is singular throughout, a series is worth a try only now and then.
            chords = chords + 1 if on_chords else 0
            # Chords may not let the gap grow step by step, or they would slowly pass a cusp.
            allowed = allowed if on_chords else play.allowed_after(knot.error)
            worth_a_try = chords <= 4 or not chords % 8
            piece, first = self._sound_piece(knot, first) if worth_a_try else None, None
            stuck = worth_a_try and (piece is None or piece.end < _CHORD)
            if (
                stuck
                and self._has_spare_modes(knot)
                and (deflated := self.deflated(knot.pose, knot.tangent))
            ):
                yield from held
                held, on_chords = [], False
                knot = yield from self._follow_deflated(*deflated)
                continue
            tiny = tiny + 1 if piece and piece.end < _TINY_STEP else 0
            on_chords = (
                piece is None
                or tiny > _MOST_TINY_STEPS
                or (on_chords and piece.end < 5 * _TINY_STEP)
            )
            following = None
            if piece is not None and not on_chords and np.isfinite(self.goal):
                following = past_false_limit(piece, held, self._land)
            if piece is not None and not on_chords and following is None:
                held.append(piece)
                if self.eager or self._may_stop_on(piece):
                    yield from held
                    held = []
                following = self._land(piece, held)
            if following is None:
                yield from held
                if piece is not None and not on_chords:
                    heading = unit(piece.derivative(piece.end))
                    knot = replace(knot, pose=piece.end_pose, tangent=heading)
                held, on_chords = [], True
                if (stepped := self._chord_step(knot, allowed)) is None:
                    return STUCK
                chord, following = stepped
                is_short = largest(chord.change(chord.end)) < _SHORT_CHORD
                short = (short * bool(chords) + 1) * is_short
                if short > _MOST_SHORT_CHORDS:
                    return STUCK
                yield chord
            # The latest stretch stays back, since a jump over a singular pose may redo it.
            while held and sum(later.end - later.start for later in held[1:]) > 0.3:
                yield held.pop(0)
            knot = following
            if play.is_used_up(knot.error):
                yield from held
                return EXHAUSTED

    def _has_spare_modes(self, knot: Knot) -> bool:
        return knot.linear.value(1) <= self.thresholds.play

    def _follow_deflated(self, knot: Knot, piece: Piece | None) -> Generator[Piece, None, Knot]:
        """Deflated pieces for as long as there are any, then the plain knot at which they end."""
        piece = piece or self.expand(knot)[1]
        while True:
            yield piece
            pose, heading = piece.end_pose, unit(piece.derivative(piece.end))
            if not (deflated := self.deflated(pose, heading)):
                return replace(self.knot(pose, heading), tangent=heading)
            piece = deflated[1]

    def _may_stop_on(self, piece: Piece) -> bool:
        if not np.isfinite(self.goal):
            return False
        turned = piece.turning_points() or piece.derivative(piece.end)[-1] < 0
        return bool(turned or piece.end_pose.state.progress >= self.goal)

    def _sound_piece(self, knot: Knot, piece: Piece | None) -> Piece | None:
        """The knot's piece, shortened until its end is closed."""
        if not knot.tangent.any() or norm(knot.linear.null_part(knot.tangent)) < 1 - _ASTRAY:
            return None
        if self.equations.has_progress and knot.linear.nullity > 1 and not knot.tangent[-1]:
            return None
        piece = piece or self.expand(knot)[1]
        if np.isfinite(self.goal) and piece.end > 10:
            left = self.goal - float(knot.pose.state.progress)
            piece = piece.until(min(piece.end, 10 + 2 * left / max(knot.tangent[-1], 1e-9)))
        for _ in range(4):
            end = piece.end_pose
            allowed = self._play.allowed_after(knot.error) + turns_round_off(end.state.coordinates)
            if largest(self.equations.residual(end)) <= allowed:
                return piece
            piece = piece.until(piece.end / 2)
        return None

    def _land(self, piece: Piece, held: list[Piece]) -> Knot | None:
        """The knot at a piece's end, or the one beyond it if that pose is singular."""
        heading = unit(piece.derivative(piece.end))
        if piece.crossing is not None:
            return self._past_break(piece.end_pose, heading, piece.crossing)
        knot = self.knot(piece.end_pose, heading)
        if self._is_regular(knot, heading):
            return knot
        back = min(10 * self.thresholds.branch_point(1.0), 0.2)
        while back < 0.3:
            kept, rest = list(held), back
            while kept and kept[-1].end - kept[-1].start <= rest:
                last = kept.pop()
                rest -= last.end - last.start
            if not kept:
                break
            kept[-1] = last = kept[-1].until(kept[-1].end - rest)
            before = self.knot(last.end_pose, unit(last.derivative(last.end)))
            if before.tangent.any():
                # So few terms cannot feel the singular pose, and go straight across it.
                jump = self.expand(before, 3 if before.error < 1e-9 else 2, whole=True)[1].until(
                    2.5 * back
                )
                heading = unit(jump.derivative(jump.end))
                knot = self.knot(jump.end_pose, heading)
                middle = settle(self.equations, jump.pose(back), slack=self.thresholds.slack)[1]
                straight = norm(jump.change(jump.end) / jump.end - before.tangent) < 0.2
                near = norm(self.equations.difference(knot.pose, jump.end_pose)) < 0.05 * jump.end
                closed = middle <= 10 * self.thresholds.closed
                if straight and near and closed and self._is_regular(knot, heading):
                    held[:] = [
                        *kept,
                        replace(jump, bridged=self._play.bridged(jump, back, self._nullity)),
                    ]
                    return knot
            back *= 4
        return None

    def _past_break(self, pose: Pose, heading: Floats, crossing: Floats) -> Knot:
        """The path may have a corner there. Closing the pose could take it back over the break."""
        error = largest(self.equations.residual(pose))
        linear = linearize(self.equations, pose, self.thresholds.closed)
        knot = self._headed(pose, error, linear, heading)
        return knot if knot.tangent @ crossing >= 0 else replace(knot, tangent=-knot.tangent)

    def _is_regular(self, knot: Knot, heading: Floats) -> bool:
        weakest = knot.linear.value(self._nullity)
        return (
            knot.error <= self.thresholds.closed + turns_round_off(knot.pose.state.coordinates)
            and weakest > self.thresholds.branch_point(self._typical)
            and float(knot.tangent @ heading) > SAME_BRANCH
        )

    def _chord_step(self, knot: Knot, allowed: float) -> tuple[Piece, Knot] | None:
        """A short straight step, closed again: slow, but it needs no regular Jacobian."""
        equations, heading, slack = self.equations, knot.tangent, self.thresholds.slack

        def step(_: object, length: float) -> tuple[tuple[Piece, Knot] | None, float]:
            pose, error = least_error_at(equations, knot.pose, heading * length, slack)
            chord = Piece.chord(equations, knot.pose, pose)
            onward = not np.isfinite(self.goal) or chord.rates[0, -1] > 0
            # Short steps at the very edge of the tolerance would go on for ever.
            limit = min(allowed, self.thresholds.closed / (1 if length > _CHORD / 4 else 3))
            if not (error <= limit and onward and chord.rates[0] @ heading > 0.98):
                return None, length
            following = self.knot(pose, chord.rates[0])
            if following.tangent @ chord.rates[0] < 0.995:
                following = replace(following, tangent=chord.rates[0])
            return (chord, following), length

        if not heading.any():
            return None
        found = follow_path([], step, len, StepControl(_CHORD / largest(heading), _SHORTEST_CHORD))[
            0
        ]
        return found[0] if found else None
