"""One stage of a linkage as a polynomial map, from its tree's coordinates to the gaps of its ties.

Each gap is taken within a body, so that it only changes a dimension. The domain of the map is
irreducible, and so loops among the gaps lead from any solution to every other.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx
import numpy as np
from scipy.linalg import block_diag

from mbkin._types import Bools, Complexes, Floats, Ints
from mbkin.geometry._rigid import invert, norm
from mbkin.solver.assemblies._chain import BEND, Chain, Step
from mbkin.solver.assemblies._conditions import Conditions
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._pairs import BALL, SLIDE, TURN, WELD, Pair, frame_at

# Known links whose poses against each other agree to this many digits do not differ.
_SAME_DIGITS = 12
# The pairs that go into the tree first. A ball that is cut takes three unknowns away.
_TREE_ORDER = SLIDE, TURN, BALL
# A rod's end is moved by about this share of the part's length, to be in general position.
_ASIDE = 0.3
# The spreads of a bend's real and imaginary parts, in radians.
_BENDS = 2.0, 0.3j
_NEXT, _LAST = [1, 2, 0], [2, 0, 1]
# A frame's number, and what takes a link's coordinates to that frame's, (cases or 1, 4, 4).
_Placing: TypeAlias = tuple[int, Complexes]


@dataclass(frozen=True)
class Anchors:
    """The vectors that known links carry (points, 3, vectors), and how they change along a path.

    The first row of the last few holds the angles of the bends.
    """

    vectors: Complexes
    change: Complexes | None = None


class Part:
    """The `links` of a stage, for many `poses` (cases, links, 4, 4) of those that are known.

    Its frame is that of one known link. Cases whose `anchors` are alike are one target, and case i
    has the target `target_of[i]`. Its equations are mixed into as many as there are unknowns.

    A `generic` part also has parameters that change its geometry: the rods' ends on known links,
    and a bend of each other link at each of its pairs and ties. With no bends it is the real part.
    """

    def __init__(
        self,
        linkage: Linkage,
        links: list[int],
        known: set[int],
        poses: Complexes,
        attempt: int,
        generic: bool,
    ) -> None:
        self.links, self.dim, self._known = links, linkage.dim, known
        self.random = random = np.random.default_rng(attempt)
        self.generic = generic
        inside = known | set(links)

        def is_own(tie: Pair | Conditions) -> bool:
            return tie.a != tie.b and {tie.a, tie.b} <= inside and not {tie.a, tie.b} <= known

        self.pairs = [p.seen_from(p.b) if p.b in known else p for p in linkage.pairs if is_own(p)]
        self.others = [each for each in linkage.conditions if is_own(each)]
        roots = [pair for pair in self.pairs if pair.a in known and pair.kind != WELD]
        base = min(roots, key=lambda pair: _TREE_ORDER.index(pair.kind)).a if roots else 0
        self._set_frames(poses, base, [*(p.conditions(self.dim) for p in self.pairs), *self.others])
        steps, cut = self._grow(linkage)
        ties = [*(pair.conditions(self.dim) for pair in cut), *self.others]
        ends = [[self._attached(steps, link, linkage) for link in (t.a, t.b)] for t in ties]
        self.chain = Chain(steps)
        sums, count = block_diag(*(tie.sums for tie in ties)), self.chain.unknowns
        self.is_square = len(sums) == count
        self._set_vectors(ties, ends)
        mixer = random.standard_normal((len(sums), count, 2)) @ (1, 1j)
        self._mixer = np.linalg.qr(mixer)[0].T @ sums
        self.goal = self._mixer @ self._goals
        self._label = self.chain.label(random)

    def _set_frames(self, poses: Complexes, base: int, ties: list[Conditions]) -> None:
        """Put the origin among the anchors, and take a length of the part as the unit."""
        seen = np.linalg.inv(poses[:, base, None]) @ poses
        anchors = np.concatenate([_points_on(k, ties) @ seen[0, k].T for k in self._known]).real
        clouds = [anchors[:, :3], *(_points_on(link, ties)[:, :3].real for link in self.links)]
        lengths = [np.ptp(cloud, axis=0) for cloud in clouds if len(cloud)]
        lengths += [np.sqrt(np.abs(tie.goal[tie.squared])) for tie in ties]
        origin, *centres = (cloud.sum(axis=0) / max(len(cloud), 1) for cloud in clouds)
        self._centres = dict(zip(self.links, centres, strict=True))
        longest = float(np.concatenate([[0], *lengths]).max())
        self._unit = longest if longest > 10.0**-_SAME_DIGITS else 1.0
        self._shrink = np.diag([*[1 / self._unit] * 3, 1])
        self._world = poses[:, base] @ frame_at(origin) @ np.linalg.inv(self._shrink)
        self._seen = frame_at(-origin) @ seen

    def _grow(self, linkage: Linkage) -> tuple[list[Step], list[Pair]]:
        """The tree, and the pairs that it leaves cut. Only links that stay put can root it."""
        steady = np.abs(self._seen - self._seen[0]).max(axis=(0, 2, 3)) <= 10.0**-_SAME_DIGITS
        graph: nx.MultiGraph[int] = nx.MultiGraph()
        graph.add_nodes_from([-1, *self.links])
        for key, pair in enumerate(self.pairs):
            if pair.kind != WELD and (pair.a not in self._known or steady[pair.a]):
                order = 2 * _TREE_ORDER.index(pair.kind) + (pair.a in self._known)
                graph.add_edge(-1 if pair.a in self._known else pair.a, pair.b, key, weight=order)
        used = [key for _, _, key in nx.minimum_spanning_edges(graph, data=False)]
        tree = nx.restricted_view(
            graph, [], [e for e in graph.edges(keys=True) if e[2] not in used]
        )
        steps: list[Step] = []
        # For each link: its step's number, and that frame in the link's own coordinates.
        self._own: dict[int, tuple[int, Floats]] = {}
        for root in sorted(map(min, nx.connected_components(tree))):
            if root >= 0:
                steps.append(Step(0, np.eye(4, dtype=complex), SLIDE, tuple(range(self.dim))))
                if not linkage.is_point[root]:
                    steps.append(Step(len(steps), steps[-1].lead, TURN if self.dim == 2 else BALL))
                self._own[root] = len(steps), frame_at(self._centres[root])
            for near, far in nx.bfs_edges(tree, root):
                pair = self.pairs[int(next(iter(tree[near][far])))]
                pair = pair if pair.b == far else pair.flipped()
                parent, lead = self._bent(steps, pair.a) if self.generic else self._placing(pair.a)
                lead = lead[0] @ pair.on_a @ np.linalg.inv(self._shrink)
                steps.append(Step(parent, lead, pair.kind))
                self._own[far] = len(steps), pair.on_b
        return steps, [pair for key, pair in enumerate(self.pairs) if key not in used]

    def _placing(self, link: int) -> _Placing:
        if link in self._known:
            return 0, np.asarray(self._shrink @ self._seen[:, link], complex)
        frame, own = self._own[link]
        return frame, (self._shrink @ invert(own)).astype(complex)[None]

    def _attached(self, steps: list[Step], link: int, linkage: Linkage) -> _Placing:
        """The placing of one end of a tie."""
        is_bent = self.generic and link not in self._known and not linkage.is_point[link]
        return self._bent(steps, link) if is_bent else self._placing(link)

    def _bent(self, steps: list[Step], link: int) -> _Placing:
        """A link's placing beyond a new step, which bends it about a line at random."""
        (frame, placing), (place, axis) = self._placing(link), self.random.standard_normal((2, 3))
        line = frame_at(_ASIDE * place, axis / norm(axis) if self.dim == 3 else None)
        steps.append(Step(frame, line.astype(complex), BEND))
        return len(steps), invert(line) @ placing

    def _set_vectors(self, ties: list[Conditions], ends: list[list[_Placing]]) -> None:
        """The columns of one table: u, end less start, end; each screw's turn, point and slide."""
        chain, rows = self.chain, sum(len(tie.goal) for tie in ties)
        frames, screws = chain.carries.shape
        table = np.zeros((frames, 4, width := 3 * (rows + screws)), complex)
        anchors = np.zeros((len(self._seen), 3, 3 * rows + chain.bends), complex)

        def add(end: _Placing, columns: Ints, vectors: Complexes) -> None:
            frame, placing = end
            # Directions have no unit.
            placed = placing @ (vectors * np.where(vectors[:, 3:] == 0, self._unit, 1)).T
            if frame:
                table[frame][:, columns] += placed[0]
            else:
                anchors[:, :, columns] += placed[:, :3]

        first, signs, goals = 0, [], []
        # For each rod that ends on a known link: how the anchors change with that end.
        self._rod_ends: list[Floats] = []
        for tie, (a, b) in zip(ties, ends, strict=True):
            own, first = first + np.arange(len(tie.goal)), first + len(tie.goal)
            fixed: Bools = tie.arbitrary & (tie.a in self._known)
            anchors[:, :, own[fixed]] = tie.u[fixed].T
            add(a, own, np.c_[tie.u * ~fixed[:, None], 0 * tie.goal])
            for end, vectors in ((a, -tie.start), (b, tie.end)):
                add(end, rows + own, vectors)
                add(end, own[tie.squared], vectors[tie.squared])
            add(b, 2 * rows + own, tie.end)
            is_anchored_rod = tie.squared.all() and {tie.a, tie.b} & self._known
            if self.generic and is_anchored_rod:
                shares = (1, 1, 1) if tie.b in self._known else (-1, -1, 0)
                self._rod_ends.append(np.kron(shares, np.eye(rows)[own[0]]))
            signs.append(np.outer(1 + tie.squared, chain.carries[b[0]] - chain.carries[a[0]]))
            goals.append(tie.goal / self._unit ** (tie.end[:, 3].real + tie.squared))
        for column, (frame, axis) in enumerate(chain.columns):
            slides = chain.turns <= column < chain.plain
            table[frame, axis, 3 * rows + 2 * slides * screws + column] = 1
            table[frame, 3, 3 * rows + screws + column] = 1
        self._table, self._rows = table[1:].reshape(-1, width), rows
        self._signs, self._goals = np.concatenate(signs), np.concatenate(goals)
        self._pushes = np.concatenate([tie.end[:, 3].real for tie in ties])
        keys = np.round(anchors.reshape(len(anchors), -1).view(float), _SAME_DIGITS) + 0.0
        _, firsts, target_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.anchors, self.target_of = anchors[firsts], target_of.ravel()

    @property
    def has_fixed_anchors(self) -> bool:
        return len(self.anchors) == 1 and not self.generic

    def general_anchors(self) -> Complexes:
        """(1, 3, vectors): at random within the least flat space that holds every target's.

        In a generic part, the rods' ends and the bends go anywhere.
        """
        offsets = self.anchors - (usual := self.anchors[self.target_of[0]])
        sizes = np.abs(offsets).max(axis=(1, 2)).clip(1) * np.sqrt(2 * len(offsets))
        weights = self.random.standard_normal((len(offsets), 2)) @ (1, 1j) / sizes
        general = usual + np.tensordot(weights, offsets, 1)
        for shares in self._rod_ends:
            shift = self.random.standard_normal((self.dim, 2)) @ (1, 1j) * _ASIDE
            general[: self.dim, : len(shares)] += np.outer(shift, shares)
        general[0, 3 * self._rows :] = self.random.standard_normal((self.chain.bends, 2)) @ _BENDS
        return np.asarray(general)[None]

    def evaluate(self, points: Complexes, anchors: Anchors) -> tuple[Complexes, Complexes]:
        """The mixed equations, (points, n, 2 + n): their values, their change with the anchors,
        and their slopes. Then the label, (points, 1 + n), with its slopes.
        """
        rows, count, features = self._rows, len(self.chain.columns), self.chain.features(points)
        frames = self.chain.frames(features, anchors.vectors[:, 0, 3 * rows :])
        vectors = frames[:, :3].reshape(-1, len(self._table)) @ self._table
        vectors = vectors.reshape(len(points), 3, 3 * (rows + count))
        vectors[..., : 3 * rows] += anchors.vectors[..., : 3 * rows]
        u, spans, ends = (vectors[..., k * rows : (k + 1) * rows] for k in range(3))
        turn, place, slide = (vectors[..., 3 * rows + k * count :][..., :count] for k in range(3))
        wrenches = np.concatenate([_cross(ends, u), u * self._pushes], 1)
        screws = np.concatenate([turn, _cross(place, turn) + slide], 1)
        table = np.zeros((len(points), rows, 2 + count), complex)
        table[..., 0] = (u * spans).sum(axis=1)
        np.multiply(wrenches.swapaxes(1, 2) @ screws, self._signs, out=table[..., 2:])
        first_bend = 2 + self.chain.unknowns
        if (change := anchors.change) is not None:
            table[..., 1] = (change[..., :rows] * spans + u * change[..., rows : 2 * rows]).sum(1)
            table[..., 1] += (table[..., first_bend:] * change[:, :1, 3 * rows :]).sum(axis=2)
        return self._mixer @ table[..., :first_bend], features @ self._label

    def poses(self, points: Complexes, cases: Ints) -> Complexes:
        """(points, links, 4, 4): the displacements of the part's links, each point in its case."""
        unbent = np.zeros(self.chain.bends, complex)
        frames = self.chain.frames(self.chain.features(points), unbent).swapaxes(1, 2)
        own = frames[:, [self._own[link][0] - 1 for link in self.links]]
        placings = np.concatenate([self._placing(link)[1] for link in self.links])
        return np.asarray(self._world[cases, None] @ own @ placings)


def _points_on(link: int, ties: list[Conditions]) -> Complexes:
    ends = [end for t in ties for body, end in ((t.a, t.start), (t.b, t.end)) if body == link]
    vectors = np.concatenate([np.zeros((0, 4), complex), *ends])
    return np.asarray(vectors[vectors[:, 3] == 1])


def _cross(first: Complexes, second: Complexes) -> Complexes:
    """Along the middle axis."""
    return first[:, _NEXT] * second[:, _LAST] - first[:, _LAST] * second[:, _NEXT]
