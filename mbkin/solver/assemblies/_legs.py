"""Legs between a ball and a ball or a universal joint: rods while the rest is solved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mbkin._types import Floats
from mbkin.geometry._rigid import cross, invert, move_point, norm, smallest_rotation
from mbkin.solver.assemblies._conditions import Conditions, distance
from mbkin.solver.assemblies._pairs import BALL, TURN, Pair, screwed

# Axes meet, and points lie on a line, within this share of the size.
_MEETING = 1e-9
# A hinge or a leg within this sine of an axis has no turn about it to speak of.
_ALONG = 1e-6
# What round-off leaves of a zero at the very edge of a universal joint's reach.
_EDGE = 1e-9


@dataclass(frozen=True)
class Leg:
    """The pairs of `foot`, one ball or two hinges, lead to the leg, and `head` on from it.

    The foot's centre is `start` on the body before it, and `centre` on the leg. A universal joint
    reaches the head in two ways, a spin of the leg apart; for a `thin` leg they are one.
    """

    foot: tuple[Pair, ...]
    head: Pair
    start: Floats
    centre: Floats
    thin: bool

    @property
    def ways(self) -> int:
        return 1 if self.thin else 2

    @property
    def rod(self) -> Conditions:
        length = float(norm(self.head.on_a[:3, 3] - self.centre))
        return distance(self.foot[0].a, self.head.b, self.start, self.head.on_b[:3, 3], length)

    def put(self, poses: Floats) -> Iterator[Floats]:
        """Displacements (bodies, 4, 4) with those of the leg filled in, in each real way."""
        first = self.foot[0]
        base = poses[first.a] @ first.on_a
        head = move_point(invert(base) @ poses[self.head.b], self.head.on_b[:3, 3])
        if first.kind == BALL:
            drawn, turn = move_point(invert(first.on_b), self.head.on_a[:3, 3]), np.eye(4)
            turn[:3, :3] = smallest_rotation(drawn / norm(drawn), head / norm(head))
            motions = [[turn]]
        else:
            angles = sorted(self._angles(head), key=lambda both: float(norm(both)))
            motions = [list(screwed(both, 0 * both)) for both in angles[: self.ways]]
        for own in motions:
            filled = poses.copy()
            for pair, motion in zip(self.foot, own, strict=True):
                filled[pair.b] = filled[pair.a] @ pair.on_a @ motion @ invert(pair.on_b)
            yield filled

    def _angles(self, head: Floats) -> Iterator[Floats]:
        """Between its two turns, the leg lies where a cone about each axis meets the other."""
        first, second = self.foot
        between = invert(first.on_b) @ second.on_a
        drawn = second.on_b[:3, :3].T @ (self.head.on_a[:3, 3] - self.centre)
        wanted = head - move_point(invert(first.on_a), self.start)
        drawn, wanted = drawn / norm(drawn), wanted / norm(wanted)
        axes = np.array([(0, 0, 1), between[:3, 2]])
        flat = np.linalg.solve(axes @ axes.T, (wanted[2], drawn[2])) @ axes
        normal, rest = cross(axes[0], axes[1]), 1 - flat @ flat
        for sign in (1, -1) if rest > _EDGE else (0,) if rest > -_EDGE else ():
            middle = flat + sign * np.sqrt(abs(rest)) * normal / norm(normal)
            ends = np.array([(wanted, middle), (between[:3, :3].T @ middle, drawn)]) @ (1, 1j, 0)
            yield np.angle(ends[:, 0] * ends[:, 1].conj())


def legs_of(
    pairs: list[Pair], busy: set[int], idle: set[int], points_of: Callable[[int], Floats]
) -> list[Leg]:
    """A `busy` body has other ties than pairs. Between two balls, only an `idle` one is a leg."""
    ties = Counter(end for pair in pairs for end in (pair.a, pair.b))
    own = {body: [p.seen_from(body) for p in pairs if body in (p.a, p.b)] for body in ties}
    plain = {body for body, count in ties.items() if body and count == len(own[body]) == 2} - busy
    legs = []
    for body in sorted(plain):
        head, other = sorted(own[body], key=lambda pair: pair.kind != BALL)
        leg = None
        if body not in plain or head.kind != BALL:
            continue
        if other.kind == BALL and body in idle:
            leg = Leg((other.flipped(),), head, other.on_b[:3, 3], other.on_a[:3, 3], True)
        elif other.kind == TURN and other.b in plain:
            (first,) = (pair.flipped() for pair in own[other.b] if pair.columns != other.columns)
            leg = _on_universal(first, other.flipped(), head, points_of(body))
        if leg is not None and abs(leg.rod.goal[0]) > _MEETING:
            ends, inside = {leg.foot[0].a, head.b}, {pair.b for pair in leg.foot}
            if not ends & inside:
                legs.append(leg)
                plain -= ends | inside
    return legs


def _on_universal(first: Pair, second: Pair, head: Pair, points: Floats) -> Leg | None:
    between = invert(first.on_b) @ second.on_a
    axis, origin = between[:3, 2], between[:3, 3]
    if first.kind != TURN or norm(axis[:2]) < _ALONG:
        return None
    along = -(origin[:2] @ axis[:2]) / (axis[:2] @ axis[:2])
    meeting, centre = origin + along * axis, move_point(second.on_b, np.array([0, 0, along]))
    span = head.on_a[:3, 3] - centre
    if norm(meeting[:2]) > _MEETING or norm(cross(span, second.on_b[:3, 2])) <= _ALONG * norm(span):
        return None
    thin = norm(cross(points - centre, span)).max(initial=0.0) <= _MEETING * norm(span)
    return Leg((first, second), head, move_point(first.on_a, meeting), centre, bool(thin))
