"""Leave a pose, which may be a dead point, a branch point or a cusp."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mbkin._linalg import least_squares
from mbkin._types import Floats, Ints
from mbkin.equations._linearization import DenseLinear
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import norm
from mbkin.solver._thresholds import (
    AT_REST,
    EXACT,
    SAME_BRANCH,
    SAME_TANGENT,
    STALLED,
)
from mbkin.solver.closure._newton import largest
from mbkin.solver.closure._sphere_search import (
    STRIDE,
    heading_at_end,
    trial_directions,
    unit,
    way_back,
    way_on,
    way_out,
)
from mbkin.solver.paths._pieces import Knot, Piece
from mbkin.solver.paths._series import TRUSTED_ORDERS
from mbkin.solver.paths._tracer import Tracer
from mbkin.solver.paths._walk import walk

# A heading counts where its joints have this share of the motion.
_FELT = 1e-3
# The cosine within which a way out belongs to the branch that was named.
_ON_BRANCH = 0.9


@dataclass(frozen=True)
class PreferredRates:
    """Rates wanted for some columns of the system, in the solver's units.

    `either_way` lets the motion run against them; `strict` refuses a branch that is only near.
    `soft` rates count only where the least motion leads nowhere. Branches that touch differ in
    their `bend`, the offset at unit distance squared. A branch of several freedoms may be left
    along any direction in its `span`.
    """

    columns: Ints
    rates: Floats
    either_way: bool = False
    strict: bool = False
    soft: bool = False
    bend: Floats | None = None
    span: Floats | None = None


@dataclass(frozen=True)
class Departure:
    """`pieces` lead away from a pose; there are none if no motion leaves it.

    `chose` tells that other branches were possible, and `chose_side` that the other side of a
    dead point was.
    """

    pieces: Iterable[Piece] = ()
    chose: bool = False
    chose_side: bool = False
    at_dead_point: bool = False


def depart(tracer: Tracer, pose: Pose, preferred: PreferredRates | None) -> Departure:
    return _Start(tracer, pose, preferred).departure()


class _Start:
    def __init__(self, tracer: Tracer, pose: Pose, preferred: PreferredRates | None) -> None:
        self._tracer, self._equations, self._pose = tracer, tracer.equations, pose
        self._closed, self._driven = tracer.thresholds.tight, bool(np.isfinite(tracer.goal))
        self._preferred, self._wanted = preferred, np.zeros(tracer.equations.shape[1])
        self._named = np.zeros(len(self._wanted), bool)
        self._bend, self._span = np.zeros(len(self._wanted)), np.zeros((len(self._wanted), 0))
        if preferred is not None:
            columns = tracer.equations.columns
            known = np.isin(preferred.columns, columns)
            at = np.searchsorted(columns, preferred.columns[known])
            self._wanted[at], self._named[at] = preferred.rates[known], True
            self._preferred = preferred if self._wanted.any() else None
            if preferred.bend is not None:
                self._bend[at] = preferred.bend[known]
            if preferred.span is not None:
                self._span = np.zeros((len(self._wanted), preferred.span.shape[1]))
                self._span[at] = preferred.span[known]
        self._forward = np.zeros(len(self._wanted))
        self._forward[-1] = 1

    def departure(self) -> Departure:
        tracer = self._tracer
        knot = tracer.knot(self._pose, self._forward)
        if not knot.linear.nullity:
            return Departure()
        if knot.linear.nullity == 1:
            return self._only_way(knot)
        free = knot.tangent.any() and (self._preferred is None or self._preferred.soft)
        if free and (piece := self._unblocked(knot)):
            return Departure(tracer.follow(knot, piece))
        return self._search(knot)

    def _unblocked(self, knot: Knot) -> Piece | None:
        series, piece = self._tracer.expand(knot)
        thresholds = self._tracer.thresholds
        blocked = series.blocked(thresholds.blocked, thresholds.rounded)
        if blocked[:TRUSTED_ORDERS].any():
            return None
        real = not blocked.any() or walk(thresholds, self._equations, knot.pose, knot.tangent)
        return piece if real else None

    def _only_way(self, knot: Knot) -> Departure:
        tracer = self._tracer
        if knot.tangent[-1] <= STALLED:
            tangent = knot.linear.null_basis()[:, 0]
            lead = self._wanted if self._preferred else np.cumsum(np.abs(tangent) > 0.01) == 1
            knot = replace(knot, tangent=-tangent if tangent @ lead < 0 else tangent)
        piece = self._unblocked(knot)
        if piece is None:
            return Departure()
        if knot.tangent[-1] > STALLED or not self._driven:
            return Departure(tracer.follow(knot, piece))
        probe = min(piece.end, 1.0) / 4
        gains = piece.change(np.array([probe, -probe]))[:, -1] > EXACT
        if not gains.any():
            return Departure(at_dead_point=True)
        if not gains[0]:
            knot = replace(knot, tangent=-knot.tangent)
            piece = tracer.expand(knot)[1]
        pieces = tracer.follow(knot, piece)
        return Departure(pieces, chose_side=bool(gains.all()), at_dead_point=True)

    def _score(self, offset: Floats) -> float:
        """How well a way out suits: by the heading, or else by the progress for its motion."""
        heading, preferred = unit(offset), self._preferred
        if self._driven and heading[-1] < STALLED:
            return -np.inf
        if preferred is None:
            return float(heading[-1]) if abs(heading[-1]) > AT_REST else -np.inf
        named = offset * self._named
        felt = bool(largest(named) > _FELT * norm(offset))
        match = float(unit(named) @ unit(self._wanted)) * felt
        if preferred.strict:
            straight = unit(named - self._bend * float(named @ named))
            along = self._span if self._span.size else unit(self._wanted)[:, None]
            near = float(norm(straight @ along)) * felt
            # By the angle, since branches may be far closer than a cosine shows.
            aside = float(np.sqrt(max(1 - near**2, 0.0)))
            return -aside - AT_REST * 2 * (match < 0) if near > _ON_BRANCH else -np.inf
        match = abs(match) - _FELT * (match < 0) if preferred.either_way else match
        return match if preferred.soft or match > 0 else -np.inf

    def _trials(self, knot: Knot) -> list[Floats]:
        null = knot.linear.null_basis()
        trials = [knot.tangent] if knot.tangent.any() else []
        if self._preferred is not None:
            wanted = [self._wanted, *self._least_on_span()]
            weights = least_squares(null[self._named], np.array(wanted).T[self._named])
            aimed = [unit(each) for each in (null @ weights).T if each.any()]
            trials = [sign * each for each in aimed for sign in (1, -1)] + trials
        return [*trials, *trial_directions(null, 16 if self._equations.is_small else 4)]

    def _least_on_span(self) -> list[Floats]:
        """The direction within a wide branch in which all the driven rows keep to their line."""
        if not self._span.size:
            return []
        equations = self._equations
        free = (
            np.eye(equations.shape[1])[:, ~self._named]
            if equations.is_small
            else self._forward[:, None]
        )
        space = np.c_[self._span, free]
        matrix = equations.sparse(equations.jacobian(self._pose)) @ space
        return [DenseLinear(matrix, SAME_TANGENT).null_part(space[-1]) @ space.T]

    def _search(self, knot: Knot) -> Departure:
        equations, start, trials = self._equations, knot.pose, self._trials(knot)
        # Branches whose tangents are close are still apart nearby, for all their curvature.
        strides = (STRIDE, STRIDE / 20)[:: -1 if self._preferred and self._preferred.strict else 1]
        for stride in strides:
            aims = (trial + self._bend * stride / largest(trial) for trial in trials)
            ends = [way_out(equations, start, unit(aim), stride, self._closed) for aim in aims]
            ways = [(equations.difference(end, start), end) for end in ends if end]
            # Rounding, then the signs, settle ties between mirror images in the same way each time.
            ways.sort(key=lambda way: (-round(self._score(way[0]), 4), *np.round(-unit(way[0]), 2)))
            for offset, end in ways:
                if self._score(offset) == -np.inf:
                    break
                end = self._least_motion(end, stride)
                poses = way_back(equations, start, end, self._closed)
                if poses is not None:
                    turns = (abs(unit(offset) @ unit(other)) for other, _ in ways)
                    chose = any(turn < SAME_BRANCH for turn in turns)
                    poses = way_on(equations, start, poses, STRIDE, self._closed)
                    return Departure(self._leave(start, poses), chose)
        return Departure()

    def _least_motion(self, end: Pose, stride: float) -> Pose:
        """Slide within the branch until undriven freedoms move no more than they must."""
        equations, start = self._equations, self._pose
        for _ in range(3):
            heading = unit(equations.difference(end, start))
            knot = self._tracer.knot(end, heading)
            if knot.linear.nullity <= 1 or not knot.tangent.any():
                break
            better = way_out(equations, start, knot.tangent, stride, self._closed)
            if better is None or unit(equations.difference(better, start))[-1] <= heading[-1]:
                break
            end = better
        return end

    def _leave(self, start: Pose, poses: list[Pose]) -> Iterator[Piece]:
        """One series from the last pose, if it reaches back to the start; else chords."""
        equations, tracer = self._equations, self._tracer
        heading = heading_at_end(equations, start, poses)
        if deflated := tracer.deflated(start, unit(equations.difference(poses[0], start))):
            offset = equations.difference(poses[-2], start)
            if norm(deflated[1].change(offset @ deflated[0].tangent) - offset) < AT_REST:
                yield from tracer.follow(*deflated)
                return
        knot = tracer.knot(poses[-1], heading)
        if knot.tangent @ heading > 0.9:
            piece = tracer.expand(knot, whole=True)[1]
            offset = equations.difference(start, knot.pose)
            back = float(offset @ knot.tangent)
            # A shorter series is less troubled by round-off near the singular pose.
            short = tracer.expand(knot, 10, whole=True)[1]
            if norm(short.change(back) - offset) < 1e-9 + self._closed:
                yield replace(short, start=back, end=0.0)
                yield from tracer.follow(knot, piece)
                return
        else:
            knot = replace(knot, tangent=heading)
        yield from (Piece.chord(equations, *pair) for pair in pairwise([start, *poses]))
        yield from tracer.follow(knot)
