"""All roots of a part for gaps at random, and the evidence that they are all.

Roots are carried between a few sets of gaps, and come back as others. To test the set, let the
first gap u vary, which gives a curve, and take the label w. The residues of d(1 / u) / w on it sum
to zero, which ties the roots at u = 0 to the points at w = 0. No proper subset does so in general.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mbkin._linalg import singular_values
from mbkin._types import Complexes, Floats, Ints
from mbkin.solver.assemblies._part import Anchors, Part
from mbkin.solver.assemblies._part_homotopy import Homotopy
from mbkin.solver.iteration._tracker import solved, track

# Loops of mixed sizes go round more of the branch points than loops of one.
_SPREADS = 0.5, 1.5, 1.0, 2.0, 0.7, 2.5
# A root far out is met only from starts far out, so they widen while nothing new turns up.
_FIRST_WIDTH, _MOST_WIDTH = 1.5, 4.0
_FIRST_SITES, _ROADS, _MOST_SEEDS = 4, 3, 24
# A path that takes longer costs more than it brings; another will find its root. While
# nothing new turns up, paths get as many steps again each time.
_MOST_STEPS = 60
# Labels this close are one root's. A root must be far more accurate, or it could count twice.
_SAME, _ACCURATE = 1e-6, 1e-8
# The residues must cancel to this share of their sum, and of the least of them.
_OF_SUM, _OF_LEAST = 1e-8, 0.02
# After this many new sites with no new root the test is given up.
_PATIENCE = 5


class Budget:
    """The paths that may still be followed. Each counts as `weight` paths of a small part."""

    def __init__(self, paths: int, report: Callable[[int], None]) -> None:
        self.spent, self.weight, self._left, self._report = 0, 1.0, float(paths), report

    @property
    def left(self) -> int:
        return max(int(self._left / self.weight), 0)

    def spend(self, paths: int) -> None:
        self._left, self.spent = self._left - paths * self.weight, self.spent + paths
        self._report(self.spent)


@dataclass
class Site:
    """The roots that are known for one `goal`, and for each other site those that went there."""

    goal: Complexes
    sliced: bool
    points: Complexes
    labels: Complexes
    sent: dict[int, set[int]] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return len(self.labels)

    def place(self, point: Complexes, label: complex) -> int:
        apart = np.abs(self.labels - label)
        if len(apart) and apart.min() <= _SAME * (1 + abs(label)):
            return int(apart.argmin())
        self.points, self.labels = np.vstack([self.points, point]), np.append(self.labels, label)
        return len(apart)


class Start(NamedTuple):
    """A part's roots for a goal and for anchors in general position."""

    points: Complexes
    goal: Complexes
    anchors: Complexes


class _Trip(NamedTuple):
    """Roots for their `goals` that are to go to a site. On a road, their `places` are then `sent`,
    and those at which they arrive need not be sent `back`.
    """

    points: Complexes
    goals: Complexes
    site: Site
    places: list[int]
    sent: set[int]
    back: set[int]


def _within(trips: list[_Trip], room: int) -> list[_Trip]:
    kept = []
    for trip in trips:
        if room > 0:
            own = slice(room)
            kept.append(
                _Trip(trip.points[own], trip.goals[own], trip.site, trip.places[own], *trip[4:])
            )
        room -= len(trip.points)
    return kept


class Monodromy:
    """`sites[2 * k]` has gaps at random, and `sites[2 * k + 1]` the label for the first of them.

    `bound` is a count that theory says the roots cannot exceed, or zero.
    """

    def __init__(self, part: Part, bound: int) -> None:
        self.part, self._bound = part, bound
        self.anchors = Anchors(part.general_anchors())
        self._sites: list[Site] = []
        self._other_label = part.chain.label(part.random)[:, 0]

    @property
    def fullest(self) -> Site:
        return max(self._sites[::2], key=lambda site: (site.count, -np.abs(site.goal).max()))

    @property
    def _most(self) -> list[int]:
        return [max(site.count for site in self._sites[kind::2]) for kind in (0, 1)]

    def is_regular(self) -> bool:
        """Whether the equations have isolated roots at all."""
        slopes = self.part.evaluate(self._at_random(3), self.anchors)[0][..., 2:]
        values = singular_values(slopes)
        return bool((values[:, -1] > _ACCURATE * values[:, 0]).any())

    def run(self, budget: Budget, spare: int, most_stalls: float = np.inf) -> bool:
        """Whether the fullest site is known to have every root. `spare` paths are left unspent.

        A stall is a new site that has brought no new root.
        """
        for _ in range(_FIRST_SITES):
            self._add_sites()
        # With a bound to reach, the trace test is needed only if the roots stop short of it.
        kinds = (False,) if self._bound else (False, True)
        idle, stalls, known = 0, 0, 0
        while idle < _PATIENCE and (room := budget.left - spare - self.fullest.count) > 0:
            trips = list(self._roads(kinds))
            # A round takes nearly as long for a few paths as for many, so fill it.
            if sum(len(trip.points) for trip in trips) < max(self._most) or not known:
                idle = (idle + 1) * (0 < sum(self._most) <= known)
                if (stalls := stalls + bool(idle)) > most_stalls:
                    break
                known = max(known, sum(self._most), 1)
                # In space a generic geometry attains the bound, but one may keep a root far out.
                if idle and self._bound and self.part.generic and self.part.dim == 3:
                    self._change_geometry(budget)
                elif idle:
                    kinds = (False, True)
                self._add_sites()
                trips = [*self._roads(kinds), *self._seeds(kinds, idle)]
            self._carry(_within(trips, room), _MOST_STEPS * (1 + idle), budget)
            if 0 < self._bound == self.fullest.count or self._passes():
                return True
        return False

    def start(self) -> Start:
        return Start(self.fullest.points, self.fullest.goal, self.anchors.vectors)

    def another(self, budget: Budget) -> Start | None:
        """The same roots for other gaps and anchors, if they all get there."""
        source, chain, anchors = self.start(), self.part.chain, self.part.general_anchors()
        point = chain.at_random(self.part.random, np.full(1, _SPREADS[0]))
        site = Site(self._goals(point, False)[0], False, point[:0], source.goal[:0])
        self._bring(source, site, anchors, budget)
        return Start(site.points, site.goal, anchors) if site.count == len(source.points) else None

    def _change_geometry(self, budget: Budget) -> None:
        """Start again with other anchors, from the roots that are known."""
        source, self._sites = self.start(), []
        self.anchors = Anchors(self.part.general_anchors())
        for _ in range(_FIRST_SITES // 2):
            self._add_sites()
        self._bring(source, self._sites[0], self.anchors.vectors, budget)

    def _bring(self, source: Start, site: Site, anchors: Complexes, budget: Budget) -> None:
        goals, vectors = (each.repeat(len(source.points), 0) for each in (site.goal[None], anchors))
        way = Anchors(vectors, source.anchors - vectors)
        homotopy = Homotopy(self.part, goals, source.goal - goals, way)
        for _, arrived, label in self._arrivals(
            homotopy, source.points, _PATIENCE * _MOST_STEPS, budget
        ):
            site.place(arrived, label)

    def _at_random(self, count: int) -> Complexes:
        spread = _SPREADS[len(self._sites) // 2 % len(_SPREADS)]
        return self.part.chain.at_random(self.part.random, np.full(count, spread))

    def _goals(self, points: Complexes, sliced: bool) -> Complexes:
        table, label = self.part.evaluate(points, self.anchors)
        if sliced:
            table[:, 0, 0] = label[:, 0]
        return table[..., 0]

    def _add_sites(self) -> None:
        points = self._at_random(2)
        goals = self._goals(points[:1], False)[0], self._goals(points[1:], True)[0]
        goals[1][1:] = goals[0][1:]
        for kind, goal in enumerate(goals):
            others = sorted(range(kind, len(self._sites), 2), key=lambda i: -self._sites[i].count)
            site = Site(goal, bool(kind), points[:0], goal[:0])
            for other in others[:_ROADS]:
                site.sent[other], self._sites[other].sent[len(self._sites)] = set(), set()
            self._sites.append(site)

    def _seeds(self, kinds: tuple[bool, ...], idle: int) -> Iterator[_Trip]:
        """Any point is a root for its own gaps, and can be carried from there."""
        count = min(2 + 2**self.part.chain.unknowns, _MOST_SEEDS)
        widest = min(_FIRST_WIDTH + idle / 2, _MOST_WIDTH)
        for site in self._sites if not self.fullest.count else self._sites[-2:]:
            if site.sliced in kinds:
                spreads = self.part.random.uniform(min(_SPREADS), widest, count)
                points = self.part.chain.at_random(self.part.random, spreads)
                yield _Trip(points, self._goals(points, site.sliced), site, [], set(), set())

    def _roads(self, kinds: tuple[bool, ...]) -> Iterator[_Trip]:
        """The roots that have not yet taken a road, from its fuller end."""
        for here, site in enumerate(self._sites):
            for there, sent in site.sent.items() if site.sliced in kinds else ():
                other, waiting = self._sites[there], [i for i in range(site.count) if i not in sent]
                if waiting and (len(waiting), here) > (other.count - len(other.sent[here]), there):
                    goals = np.tile(site.goal, (len(waiting), 1))
                    yield _Trip(site.points[waiting], goals, other, waiting, sent, other.sent[here])

    def _carry(self, trips: list[_Trip], steps: int, budget: Budget) -> None:
        trip: Ints = np.repeat(np.arange(len(trips)), [len(each.points) for each in trips])
        ends = np.array([each.site.goal for each in trips])[trip]
        starts = np.concatenate([each.goals for each in trips])
        sliced = np.array([each.site.sliced for each in trips])[trip]
        homotopy = Homotopy(
            self.part, ends, starts - ends, self.anchors, sliced if sliced.any() else None
        )
        points = np.concatenate([each.points for each in trips])
        for each in trips:
            each.sent.update(each.places)
        for path, point, label in self._arrivals(homotopy, points, steps, budget):
            trips[trip[path]].back.add(trips[trip[path]].site.place(point, label))

    def _arrivals(
        self, homotopy: Homotopy, points: Complexes, steps: int, budget: Budget
    ) -> Iterator[tuple[int, Complexes, complex]]:
        """Each path that arrives, with its root and that root's label."""
        _, shares, (points,) = track(homotopy, homotopy.part.chain, points, 0.0, steps)
        points, errors = homotopy.polished(points)
        budget.spend(len(points))
        arrived = np.flatnonzero((shares == 0) & (errors < _ACCURATE))
        labels = self.part.chain.features(points[arrived]) @ self._other_label
        return zip(arrived.tolist(), points[arrived], labels.tolist(), strict=True)

    def _passes(self) -> bool:
        for plain, sliced in zip(self._sites[::2], self._sites[1::2], strict=True):
            if min(self._most) and [plain.count, sliced.count] == self._most:
                residues = np.r_[self._residues(plain, sliced), -self._residues(sliced, plain)]
                sizes: Floats = np.abs(residues)
                if abs(residues.sum()) < min(_OF_SUM * sizes.sum(), _OF_LEAST * sizes.min()):
                    return True
        return False

    def _residues(self, site: Site, other: Site) -> Complexes:
        """At each of a site's points: the other function's slope by its own, over its square."""
        table, label = self.part.evaluate(site.points, self.anchors)
        first = np.delete(table[:, 0], 1, axis=1)
        own, crossing = (label, first) if site.sliced else (first, label)
        table[:, 0, 2:] = own[:, 1:]
        tangents = solved(table[..., 2:], np.eye(table.shape[1], 1, dtype=complex))[..., 0]
        slopes = (crossing[:, 1:] * tangents).sum(axis=1)
        return np.asarray(slopes / (crossing[:, 0] - other.goal[0]) ** 2)
