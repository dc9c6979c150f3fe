"""The twists of one body against another, in all motions that leave some coordinates still."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbkin._linalg import pseudoinverse, svd
from mbkin._types import Floats
from mbkin.analysis._freedoms import capped_changes, clear_rank
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._pose import Pose
from mbkin.geometry._rigid import invert, move_twist, norm, twist_about
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import Rank
from mbkin.solver.rank._shaking import twist_changes

# So many motions at random, beyond one for each lock, span all that a body can do.
_MOTIONS = 12


class Span(NamedTuple):
    """`twists` are those of some motions, of which the fastest body has the speed 1.

    They have the rank `order`, and the locks have the rank `held`.
    """

    twists: Floats
    order: int
    held: int


class Pair:
    """Twists are taken about the `middle`, and have only the components in `room`.

    A particle cannot turn, so of a pair that has one, only the velocity at that particle counts.
    """

    def __init__(self, rank: Rank, body: int, other: int, locked: Sequence[Coordinate]) -> None:
        self.rank, self.locked, tables = rank, locked, rank.system.tables
        self._body, self._other, self.motions = body, other, _MOTIONS + len(locked)
        particles = [each for each in (body, other) if tables.particle[each]]
        self._carrier = np.array(particles[:1] or [body or other])
        self.middle: Floats = tables.middles(self._carrier)[0]
        turns, is_spatial = not particles, tables.dim == 3
        self.room = np.array([turns and is_spatial] * 2 + [turns, True, True, is_spatial])

    def at_rest(self, inputs: Inputs) -> Span:
        """What an error within the tolerance could make out of nothing does not count."""
        rank, random = self.rank, np.random.default_rng(0)
        if not rank.mobility:
            return Span(np.zeros((self.motions, 6)), 0, 0)
        rates, pose = inputs.sample_with_spins(random, self.motions), rank.closure.rest
        rates, twists = self._scaled(rates, pose)
        shaken, floor = capped_changes(twist_changes(rank, rates), 1.0), rank.thresholds.noise
        own, *changes = (self._relative(each, pose) for each in (twists, *shaken))
        held = 0
        if self.locked:
            locks, slips = self._locks(rates, pose), list(map(self._slips, shaken))
            # Each lock is weighed by its own doubt, so that a slow coordinate locks as well.
            doubt = np.maximum(norm(np.concatenate(slips).T), floor)
            locks, slips = locks / doubt, [slip / doubt for slip in slips]
            held = _sure_rank(locks, slips, 1.0)
            left, values, right = svd(locks, full=True)
            undone = right[:held].T @ (left[:, :held].T @ own / values[:held, None])
            still = left[:, held:].T
            changes = [still @ (c - slip @ undone) for c, slip in zip(changes, slips, strict=True)]
            own = still @ own
        return Span(own, _sure_rank(own, changes, 10 * floor), held)

    def moved(self, pose: Pose, rates: Floats, zero: float, held: int | None = None) -> Span:
        """In another pose, as the other body sees it. Speeds up to `zero` count as none."""
        rates, twists = self._scaled(rates, pose)
        own = self._relative(twists, pose)
        if self.locked:
            locks = self._locks(rates, pose)
            left, values, _ = svd(locks / np.maximum(norm(locks.T), zero**0.5), full=True)
            held = int((values > zero).sum()) if held is None else held
            own = left[:, held:].T @ own
        return Span(own, int((svd(own)[1] > zero).sum()), held or 0)

    def _scaled(self, rates: Floats, pose: Pose) -> tuple[Floats, Floats]:
        twists = self.rank.system.body_twists(pose.screws * rates[..., None])
        fastest = float(np.abs(twists).max(initial=0.0)) or 1.0
        return rates / fastest, twists / fastest

    def _relative(self, twists: Floats, pose: Pose) -> Floats:
        own = twists[:, self._body] - twists[:, self._other]
        if self.room[2]:
            own = twist_about(move_twist(invert(pose.bodies[self._other]), own), self.middle)
        else:
            own = twist_about(own, pose.carry(self._carrier, self.middle[None])[0])
        return np.asarray(own * self.room)

    def _locks(self, rates: Floats, pose: Pose) -> Floats:
        return np.column_stack([rates @ each.gradient(pose) / each.scale for each in self.locked])

    def _slips(self, twists: Floats) -> Floats:
        """(motions, locks): the rates of the locked coordinates, read from the bodies' twists."""
        system, slips = self.rank.system, []
        for each in self.locked:
            if each.column is None:
                wrenches = each.rows.body_wrenches(self.rank.closure.reference).ravel()
                slips.append(twists[:, each.rows.pushed[1]].reshape(len(twists), -1) @ wrenches)
                continue
            edge = system.edge[each.column]
            across = twists[:, system.topology.b[edge]] - twists[:, system.topology.a[edge]]
            columns = np.flatnonzero(system.edge == edge)
            reading = pseudoinverse(system.screws[columns])[:, columns == each.column]
            slips.append(across @ reading[:, 0])
        return np.column_stack(slips)


def _sure_rank(matrix: Floats, changes: list[Floats], floor: float) -> int:
    return int(clear_rank(matrix[None], [change[None] for change in changes], floor)[0])
