"""Rigid clusters: the greatest sets of bodies that one twist moves, in every mode.

A few motions at random stand for all. Each body proposes its twist, each rod a twist that moves its
ends, and in space so does each pair of rods that meet. A particle, or a body that spins idly,
belongs to all the twists that move its points.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import cross, dot, move_point, norm, velocity_at
from mbkin.solver.closure._newton import largest
from mbkin.solver.rank._inputs import Inputs
from mbkin.solver.rank._rank import Rank
from mbkin.sparse._groups import bounds, distinct, ranges

_MOTIONS = 2
# Up to so many points, any two count as a rod, which finds clusters that no rod runs through.
_FEW_POINTS = 40
# Twists are tried on all points until so many pairs are spent, and then on their own points.
_MOST_TRIED = 2e6
# Rods within this sine of one line leave the turn about it unknown.
_IN_LINE = 1e-4
# The speeds of one cluster differ by at most this many times what counts as zero.
_WIDEST = 10
# Clusters that hold in about so many poses of a motion hold in all.
_POSES_CHECKED = 7
# So many pairs at a time keep the work within the processor's cache.
_RUN = 8192


def rigid_clusters(rank: Rank) -> csr_array:
    """(clusters, bodies), true where one holds the other. That of the ground comes first."""
    system, tables = rank.system, rank.system.tables
    twists, is_thin, zero = _motions(rank)
    counts = _counts(tables)
    points = _Points(tables, twists, is_thin & counts)
    solid = np.flatnonzero(counts & ~tables.particle)
    proposed, own = points.proposals(zero)
    proposed = np.concatenate([twists[solid], proposed])
    group, first = _equal_rows(proposed.reshape(-1, 6 * _MOTIONS), zero)
    tried = [
        *points.beside(group[: len(solid)], solid),
        (group[len(solid) :].repeat(own.shape[1]), own.ravel()),
        points.for_the_commonest(group),
    ]
    which, point = map(np.concatenate, zip(*tried, strict=True))
    which, thin = points.bodies_moved(proposed[first], which, point, zero)
    rows = np.r_[group[: len(solid)][~is_thin[solid]], which]
    columns = np.r_[solid[~is_thin[solid]], thin]
    shape = len(first), len(system.tables.bodies)
    return _greatest(csr_array((np.ones(len(rows), np.intp), (rows, columns)), shape))


def _counts(tables: Tables) -> Bools:
    """Not the nodes at which members meet, and no ground that holds nothing."""
    counts = np.ones(len(tables.bodies), bool)
    counts[tables.b[tables.is_member[tables.a] & tables.is_node[tables.b]]] = False
    counts[0] = not (tables.a.all() and tables.b.all()) or len(counts) == 1
    return counts


def _motions(rank: Rank) -> tuple[Floats, Bools, float]:
    """Twists (bodies, motions, 6), which bodies count only by their points, and what is zero."""
    system, tables, random = rank.system, rank.system.tables, np.random.default_rng(0)

    def twists_for(rates: Floats) -> Floats:
        twists = system.body_twists(system.screws * rates[..., None])
        return np.asarray(twists / (np.abs(twists).max(initial=0.0) or 1.0)).swapaxes(0, 1)

    zero = 10 * max(rank.thresholds.at_rest, rank.thresholds.meant)
    twists, is_thin = twists_for(Inputs(rank, quick=True).sample(random, _MOTIONS)), tables.particle
    if rank.spins:
        weights = random.standard_normal((_MOTIONS, rank.spins))
        spins = twists_for(np.array([*map(rank.spin_rates, weights)]))
        twists, is_thin = twists + spins, is_thin | (norm(spins[:, 0, :3]) > zero)
    return twists, is_thin, zero


class _Points:
    """Those of the thin bodies, the first `own` of them, and then the other ends of rods."""

    def __init__(self, tables: Tables, twists: Floats, is_thin: Bools) -> None:
        self._tables, rods = tables, np.flatnonzero(tables.rod)
        owners, places = tables.points_of(np.flatnonzero(is_thin))
        ends = np.r_[tables.a[rods], tables.b[rods]]
        bodies = np.r_[owners, ends]
        places = np.concatenate([places, tables.point[rods], tables.point_b[rods]])
        keys = np.c_[np.where(is_thin[bodies], 0, len(is_thin)) + bodies, places]
        point, first = _equal_rows(keys, 0.0)
        self.body, self.at = bodies[first], places[first]
        self.own = int(is_thin[self.body].sum())
        self.velocity: Floats = velocity_at(twists[self.body], self.at[:, None])
        self._bars = point[len(owners) :].reshape(2, -1)
        self._count = np.bincount(self.body[: self.own], minlength=len(is_thin))
        self._starts = bounds(self._count)

    def proposals(self, zero: float) -> tuple[Floats, Ints]:
        """Twists (n, motions, 6), each with three points that it may move."""
        dim, random = self._tables.dim, np.random.default_rng(0)
        start, end = self._kept_apart(zero)
        alone = np.flatnonzero(self._tables.particle[self.body])
        span = (self.at[end] - self.at[start])[:, None]
        turns = cross(span, self.velocity[end] - self.velocity[start]) / dot(span, span)[..., None]
        triples, spins = [np.c_[start, end, end], np.c_[alone, alone, alone]], [turns]
        # A turn that the points do not fix is taken at random, so that it moves no other point.
        spins.append(
            random.standard_normal((len(alone), _MOTIONS, 3)) * ([0, 0, 1] if dim == 2 else 1)
        )
        if dim == 3:
            about_span = random.standard_normal((len(span), 1, 1))
            spins[0] = turns + span / norm(span)[..., None] * about_span
            corners, own = self._corners(start, end, zero)
            triples.append(corners)
            spins.append(own)
        points, turn = np.concatenate(triples), np.concatenate(spins)
        shift = self.velocity[points[:, 0]] - cross(turn, self.at[points[:, 0], None])
        return np.concatenate([turn, shift], -1), points

    def _keep_distance(self, start: Ints, end: Ints, zero: float) -> Bools:
        span = (self.at[end] - self.at[start])[:, None]
        stretch = np.abs(dot(span, self.velocity[end] - self.velocity[start])).max(axis=1)
        return np.asarray(stretch < zero * norm(span)[:, 0])

    def _kept_apart(self, zero: float) -> Ints:
        """(2, n): pairs of points that keep their distance."""
        if len(self.at) <= _FEW_POINTS:
            pairs = np.array(np.triu_indices(len(self.at), 1))
        else:
            lines = np.flatnonzero(self._count > 1)
            pairs = np.c_[self._bars, [self._starts[lines], self._starts[lines + 1] - 1]]
        return pairs[:, self._keep_distance(pairs[0], pairs[1], zero)]

    def _corners(self, start: Ints, end: Ints, zero: float) -> tuple[Ints, Floats]:
        """Rigid triangles of two such pairs that meet, and their turns, unless they are at rest."""
        state = np.c_[self.at, self.velocity.reshape(len(self.at), 3 * _MOTIONS)]
        spot = _equal_rows(state, zero)[0]
        order = np.argsort(spot[np.r_[start, end]], kind="stable")
        tip, far = np.r_[start, end][order], np.r_[end, start][order]
        after = spot[tip].searchsorted(spot[tip], "right") - np.arange(len(tip)) - 1
        one = np.repeat(np.arange(len(tip)), after)
        corners = np.c_[tip[one], far[one], far[ranges(np.arange(len(tip)) + 1, after)]]
        corners = corners[
            (np.abs(state[:, 3:]).max(axis=1, initial=0.0) > zero)[corners].any(axis=1)
        ]
        corners = corners[self._keep_distance(corners[:, 1], corners[:, 2], zero)]
        a, b = ((self.at[corners[:, k]] - self.at[corners[:, 0]])[:, None] for k in (1, 2))
        wide = (norm(cross(a, b)) > _IN_LINE * norm(a) * norm(b))[:, 0]
        corners, a, b = corners[wide], a[wide], b[wide]
        u, v = (self.velocity[corners[:, k]] - self.velocity[corners[:, 0]] for k in (1, 2))
        normal = cross(a, b)
        turns = (
            dot(v, normal)[..., None] * a
            - dot(u, normal)[..., None] * b
            + dot(u, b)[..., None] * normal
        )
        return corners, turns / dot(normal, normal)[..., None]

    def beside(self, group: Ints, bodies: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The bodies' twists, each with the points of its body, and of those joined to that."""
        tables, of_body = self._tables, np.full(len(self._count), -1)
        of_body[bodies] = group
        for one, other in ((bodies, bodies), (tables.a, tables.b), (tables.b, tables.a)):
            kept = (of_body[one] >= 0) & (self._count[other] > 0)
            yield of_body[one[kept]], self._starts[other[kept]]

    def for_the_commonest(self, group: Ints) -> tuple[Ints, Ints]:
        """The first twist and those proposed most often, each with a point of every thin body."""
        counts, firsts = np.bincount(group), self._starts[:-1][self._count > 0]
        counts[group[0]] = len(group)
        most = np.argsort(-counts, kind="stable")[: 1 + int(_MOST_TRIED / (1 + len(self.at)))]
        return most.repeat(len(firsts)), np.tile(firsts, len(most))

    def bodies_moved(
        self, twists: Floats, which: Ints, point: Ints, zero: float
    ) -> tuple[Ints, Ints]:
        """Of pairs of a twist and a point, the twists and bodies where it moves all its points."""
        own, count = point < self.own, len(self._count)
        which, body = np.divmod(distinct(which[own] * count + self.body[point[own]]), count)
        pair = np.repeat(np.arange(len(body)), self._count[body])
        point = ranges(self._starts[body], self._count[body])
        misses = np.zeros(len(pair), bool)
        # The first motion leaves few pairs for the second.
        left = np.arange(len(pair))
        for motion in range(_MOTIONS):
            for run in np.split(left, range(_RUN, len(left), _RUN)):
                moved = velocity_at(twists[which[pair[run]], motion], self.at[point[run]])
                misses[run] = norm(moved - self.velocity[point[run], motion]) > _WIDEST * zero
            left = np.flatnonzero(~misses)
        fits = np.bincount(pair, misses, len(body)) == 0
        return which[fits], body[fits]


def _equal_rows(rows: Floats, zero: float) -> tuple[Ints, Ints]:
    """A label for each row, rising with the first column, and the first row of each label."""
    label, first = np.zeros(len(rows), np.intp), np.arange(min(len(rows), 1))
    for values in rows.T:
        if largest(values - values[first][label]) <= zero:
            continue
        order = np.lexsort((values, label))
        rising = values[order]
        starts = np.r_[True, (np.diff(label[order]) > 0) | (np.diff(rising) > zero)]
        # Many small steps must not add up to a large one.
        rise = (rising - rising[starts][starts.cumsum() - 1]) // (_WIDEST * zero or 1.0)
        starts[1:] |= np.diff(rise) > 0
        label[order] = starts.cumsum() - 1
        first = np.minimum.reduceat(order, np.flatnonzero(starts))
    return label, first


def _greatest(sets: csr_array) -> csr_array:
    """Without the sets that lie within others: the ground's, then the others by their size."""
    sizes = np.diff(sets.indptr)
    firsts = np.r_[sets.indices, 0][sets.indptr[:-1]]
    order = np.lexsort((sets @ np.arange(sets.shape[1]), firsts, -sizes, firsts > 0))
    sets = sets[order[sizes[order] > 0]]
    sizes = np.diff(sets.indptr)
    # The commonest go first, or sets within them would all be compared with each other.
    for most in (_FEW_POINTS, len(sizes)):
        shared = (sets @ sets[: min(most, len(sizes))].T).tocoo()
        row, other = shared.coords
        is_within = (shared.data == sizes[row]) & ((sizes[other] > sizes[row]) | (other < row))
        kept = np.setdiff1d(np.arange(len(sizes)), row[is_within])
        sets, sizes = sets[kept], sizes[kept]
    return sets


def lasting_clusters(rank: Rank, poses: Floats) -> csr_array | None:
    """Those of the reference pose, if they hold in the bodies' displacements (poses, bodies, 4, 4).

    In a singular pose, as at a dead point, bodies can move as one for an instant only.
    """
    clusters, tables = rigid_clusters(rank), rank.system.tables
    cluster, body = clusters.tocoo().coords
    places = tables.world(tables.middles(body.astype(np.intp)))
    # A turn about a body's middle shows only away from it. Idle spins show nowhere.
    arms = ~(tables.particle | tables.is_member | tables.is_node)[body] & (not rank.spins)
    places = places + tables.size * arms[:, None] * np.random.default_rng(0).uniform(
        -1, 1, places.shape
    )
    pairs = np.flatnonzero(cluster[1:] == cluster[:-1])
    moved = move_point(poses[:: 1 + len(poses) // _POSES_CHECKED][:, body], places)
    changes = norm(moved[:, pairs] - moved[:, pairs + 1]) - norm(places[pairs] - places[pairs + 1])
    return clusters if largest(changes) <= rank.thresholds.play * tables.size else None
