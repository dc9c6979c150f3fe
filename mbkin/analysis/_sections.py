"""The section forces along members, as a cubic polynomial between one load and the next.

Each load adds a polynomial from its own place on, as in Macaulay's method. Lengths are in sizes,
forces are times the size, and the six components are N, Vy, Vz, T, My and Mz.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Floats, Ints
from mbkin.analysis._carried import Carried, determinate
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import apply, cross, move_point, norm
from mbkin.model._members import PAST_THE_END
from mbkin.model.joints._freedom import X
from mbkin.sparse._groups import bounds, group_maxima, split_by

# A load within this share of a member's length from one of its ends acts at that end.
AT_END = 1e-9
# Of its loads, what round-off can leave out of balance on a member.
_BALANCED = 1e-6
_POWERS = 4


class PointLoads(NamedTuple):
    """Forces and moments (..., poses, n, 3), in world components, at `points` (poses, n, 3)."""

    bodies: Ints
    points: Floats
    forces: Floats
    moments: Floats


class LineLoads(NamedTuple):
    """Forces for each unit of length (poses, n, 2, 3), at the two ends of their `spans` (n, 2)."""

    bodies: Ints
    spans: Floats
    vectors: Floats


def member_ends(tables: Tables, members: Ints) -> Floats:
    """(members, 2, 3): the ends i and j."""
    nodes = tables.carried[tables.carried_from[members, None] + (0, 1)]
    return np.asarray(tables.node_points[nodes])


def place_on_member(tables: Tables, member: str, x: ArrayLike) -> tuple[int, Floats]:
    """The member's number among the bodies, and distances along it in sizes."""
    body = tables.body_index.get(member, 0) if isinstance(member, str) else 0
    if not tables.is_member[body]:
        raise InputError(
            unknown_name("member", member, compress(tables.body_names, tables.is_member))
        )
    length = math.dist(*(tables.nodes[node].point for node in tables.bodies[body].nodes))
    try:
        distances = np.array(x, float)
    except (TypeError, ValueError):
        distances = np.array(np.nan)
    if not (np.abs(distances / length - 0.5) <= 0.5 + PAST_THE_END).all():
        raise InputError(
            f"member {member!r}: give distances from its end i, from 0 to {length:.9g}"
        )
    return body, distances.clip(0, length) / tables.size


class Sections:
    """Piece k of `members[member[k]]` runs from `start[k]` to `stop[k]`.

    Its `polynomials` are (cases, poses, pieces, powers, 6), for the cases of `Carried`. A load that
    slides along a member has its own pieces in each pose, so the ends are (poses, pieces).
    """

    def __init__(
        self,
        carried: Carried,
        bodies: Floats,
        members: Ints,
        loads: Sequence[PointLoads] = (),
        lines: Sequence[LineLoads] = (),
    ) -> None:
        """`bodies` are the displacements (poses, bodies, 4, 4), and `members` are sorted."""
        self.members, tables = members, carried.members.tables
        ends = member_ends(tables, members)
        self.length: Floats = norm(ends[:, 1] - ends[:, 0])
        drawn = np.reshape([tables.bodies[body].rotation for body in members.tolist()], (-1, 3, 3))
        self.axes: Floats = bodies[:, members, :3, :3] @ drawn
        self.origin: Floats = move_point(bodies[:, members], ends[:, 0])
        self._shape = len(carried.wrenches), len(bodies)
        self._bound = np.zeros((len(bodies), len(members), 6))
        terms = [self._at_points(each) for each in (*self._joints(carried, bodies), *loads)]
        terms += [term for each in lines for term in self._along(each)]
        # So that each member has a piece that begins at its first end.
        nothing = np.zeros((*self._shape, len(members), _POWERS, 6))
        terms.append((np.arange(len(members)), np.zeros((len(bodies), len(members))), nothing))
        member, place, added = (
            np.concatenate(p, k) for k, p in enumerate(zip(*terms, strict=True))
        )
        self._sum_up(member, place, added)

    def _joints(self, carried: Carried, bodies: Floats) -> Iterator[PointLoads]:
        links = carried.members
        for sign, own in ((-1, links.a), (1, links.b)):
            which = np.flatnonzero(np.isin(own, self.members))
            # A joint's wrench is about b's point, and a rod's force runs through both its ends.
            on_a = links.is_line[which] & (sign < 0)
            carriers = np.where(on_a, links.a[which], links.b[which])
            at = np.where(on_a[:, None], links.start[which], links.end[which])
            moments, forces = np.split(sign * carried.wrenches[:, :, which], 2, -1)
            bound = np.roll(carried.bound[:, which, None] / carried.weights[which], 3, -1)
            member = self.members.searchsorted(own[which])
            np.maximum.at(self._bound.swapaxes(0, 1), member, bound.swapaxes(0, 1))
            yield PointLoads(own[which], move_point(bodies[:, carriers], at), forces, moments)

    def _local(self, member: Ints, vectors: Floats) -> Floats:
        return apply(self.axes[:, member].mT, vectors)

    def _terms(self, coefficients: Floats) -> Floats:
        """With zeros for the self-stresses, which have no loads."""
        if coefficients.ndim == 5:
            return coefficients
        terms = np.zeros((*self._shape, *coefficients.shape[-3:]))
        terms[0] = coefficients
        return terms

    def _at_points(self, loads: PointLoads) -> tuple[Ints, Floats, Floats]:
        member = self.members.searchsorted(loads.bodies)
        at = self._local(member, loads.points - self.origin[:, member])
        force, moment = self._local(member, loads.forces), self._local(member, loads.moments)
        terms = np.zeros((*force.shape[:-1], _POWERS, 6))
        terms[..., 0, :3], terms[..., 0, 3:] = -force, -moment - cross(at, force)
        terms[..., 1, 3:] = cross(X, force)
        return member, at[..., 0], self._terms(terms)

    def _along(self, loads: LineLoads) -> Iterator[tuple[Ints, Floats, Floats]]:
        """A load a + b x that goes on for ever from its start, less the same from its end."""
        member = self.members.searchsorted(loads.bodies)
        first, last = (self._local(member, loads.vectors[:, :, end]) for end in (0, 1))
        b = (last - first) / np.diff(loads.spans)
        a = first - b * loads.spans[:, :1]
        for sign, s in ((-1, loads.spans[:, :1]), (1, loads.spans[:, 1:])):
            force = np.stack([-a * s - b * s**2 / 2, a, b / 2, 0 * a], -2)
            arm = np.stack([-a * s**2 / 2 - b * s**3 / 3, a * s + b * s**2 / 2, -a / 2, -b / 6], -2)
            terms = sign * np.concatenate([force, cross(X, arm)], -1)
            yield member, np.broadcast_to(s[:, 0], terms.shape[:2]), self._terms(terms)

    def _sum_up(self, member: Ints, place: Floats, added: Floats) -> None:
        share = (place / self.length[member]).clip(0, 1)
        share = np.where(np.minimum(share, 1 - share) < AT_END, share.round(), share)
        order = np.lexsort((share, np.broadcast_to(member, share.shape)))
        self.member: Ints = np.sort(member)
        poses, self._starts = np.arange(len(order))[:, None], bounds(np.bincount(member))
        self.start: Floats = share[poses, order] * self.length[self.member]
        self.stop: Floats = np.roll(self.start, -1, axis=1)
        self.stop[:, self._starts[1:] - 1] = self.length
        self.polynomials: Floats = added[:, poses, order]
        gross = group_maxima(
            self.member, np.abs(self.polynomials[0]).max(axis=(2, 3)), len(self.length)
        )
        depth = np.arange(len(member)) - self._starts[self.member]
        for later in split_by(depth, int(depth.max(initial=0)) + 1)[1:]:
            self.polynomials[:, :, later] += self.polynomials[:, :, later - 1]
        # What acts on a member at no known place, as a drive on its angle does, has no diagram.
        left = np.abs(self.polynomials[0][:, self._starts[1:] - 1]).max(axis=(2, 3))
        is_lost = ~(left <= _BALANCED * gross + self._bound.max(axis=2) * gross.max(initial=0.0))
        self.polynomials[0][is_lost[:, self.member]] = np.nan

    def at(self, member: int, x: Floats) -> Floats:
        """(poses, n, 6) at distances (n,): just after a load there, or at the far end before it."""
        own = slice(*self._starts[member : member + 2])
        start, length = self.start[:, None, own], self.length[member]
        passed = (start <= x[:, None] + AT_END * length) & (start < length)
        return self.within(own.start + passed.sum(axis=2) - 1, x)

    def within(self, pieces: Ints, x: Floats) -> Floats:
        """(poses, n, 6) for pieces (poses, n) and distances, with NaN for what is indeterminate."""
        poses = np.arange(len(pieces))[:, None]
        values = np.einsum(
            "...p,...pc->...c",
            x[..., None] ** np.arange(_POWERS),
            self.polynomials[:, poses, pieces],
        )
        return determinate(values, self._bound[poses, self.member[pieces]])

    def critical_places(self) -> Floats:
        """(poses, pieces, n): the ends of each piece, and wherever a component may peak in it."""
        _, c, b, a = (
            np.moveaxis(self.polynomials[0], -2, 0) * np.arange(_POWERS)[:, None, None, None]
        )
        with np.errstate(all="ignore"):
            half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            roots = np.concatenate([c / half, half / a], -1)
        start, stop = self.start[..., None], self.stop[..., None]
        return np.concatenate(
            [start, stop, np.where((roots > start) & (roots < stop), roots, start)], -1
        )
