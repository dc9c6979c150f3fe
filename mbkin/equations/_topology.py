"""A spanning tree of the bodies, and a basis of short loops.

Edges are the joints, then free edges from the ground. A free edge gives its own coordinates to a
particle, to one body of a part that only rods hold or that floats, and to a body whose rod
would otherwise close a long loop. Rods are never part of a path.
"""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from mbkin._types import Floats, Ints
from mbkin.equations._tables import Tables
from mbkin.sparse._groups import Sum, components

_LONGEST_ROD_PATH = 24
_FIRST_BUDGET = 200
# Up to this many edges, a search in Python takes less time than making a sparse matrix does.
_FEW_EDGES = 100


@dataclass(frozen=True)
class Paths:
    """Signed edges, sorted by the path that they belong to."""

    count: int
    path: Ints
    edge: Ints
    sign: Floats

    @classmethod
    def from_steps(cls, paths: list[list[int]]) -> Paths:
        """From steps e + 1, along edge e from a to b, or -(e + 1) against it."""
        steps = np.array([step for path in paths for step in path], np.intp)
        owner = np.repeat(np.arange(len(paths)), np.array([len(p) for p in paths], np.intp))
        return cls(len(paths), owner, np.abs(steps) - 1, np.sign(steps).astype(float))

    @classmethod
    def from_table(cls, table: Ints) -> Paths:
        """From a row of such steps for each path, padded with zeros."""
        steps = table[table != 0]
        return cls(
            len(table), np.nonzero(table)[0], np.abs(steps) - 1, np.sign(steps).astype(float)
        )


class Topology:
    """`loops` are closed. `rod_paths` lead from body a to body b of each of `rods`.

    A frame is mostly welds, so both are found with its welded bodies taken as one. They then lack
    the welds of the tree, which `skips_welds` says.
    """

    def __init__(self, tables: Tables) -> None:
        count, joints = len(tables.bodies), len(tables.a)
        strong = np.flatnonzero(~tables.rod)
        part = components(tables.a[strong], tables.b[strong], count)[1]
        rooted = tables.particle.copy()
        # The body with the most joints speaks for its part; the ground always does for its own.
        degree = np.bincount(np.concatenate([tables.a, tables.b]), minlength=count)
        degree[0] = 2 * joints + 1
        busiest = np.argsort(-degree, kind="stable")
        firsts = busiest[np.unique(part[busiest], return_index=True)[1]]
        rooted[np.delete(firsts, part[rooted])] = True
        rooted[0] = False
        roots = np.flatnonzero(rooted)
        a, b = np.concatenate([tables.a, 0 * roots]), np.concatenate([tables.b, roots])
        usable = np.concatenate([strong, joints + np.arange(len(roots))])
        rods = np.flatnonzero(tables.rod)
        rooted[0] = True
        direct = rooted[tables.a[rods]] & rooted[tables.b[rods]]
        self.rods: Ints = np.concatenate([rods[~direct], rods[direct]])
        self._of_parts: tuple[Topology, Ints] | None = None
        self.skips_welds = tables.is_frame and not tables.placed.all()
        if self.skips_welds:
            paths = self._connect_parts(
                a, b, usable, rods[~direct], count, np.flatnonzero(~tables.placed)
            )
        else:
            paths = self._connect(a, b, usable, rods[~direct], count)
        self.chords: Ints = self.loops.edge[np.diff(self.loops.path, prepend=-1) > 0]
        free_edge = np.full(count, -1)
        free_edge[roots] = joints + np.arange(len(roots))
        self.rod_paths = self._with_direct(Paths.from_steps(paths), rods[direct], free_edge)

    def _connect(self, a: Ints, b: Ints, usable: Ints, rods: Ints, count: int) -> list[list[int]]:
        """Set the edges, the tree and the loops, and return the paths of the rods."""
        self.a, self.b = a, b
        chords = self._grow_tree(usable, count)
        steps = self._short_loops(chords)
        if steps[:, 0].all() and not len(rods):
            self.loops = Paths.from_table(steps)
            return []
        self.loops, paths = self._search(chords, steps, rods)
        return paths

    def _connect_parts(
        self, a: Ints, b: Ints, usable: Ints, rods: Ints, count: int, welds: Ints
    ) -> list[list[int]]:
        """The same, where a joint within one welded part is a loop by itself."""
        parts, part = components(a[welds], b[welds], count)
        is_inner = part[a[usable]] == part[b[usable]]
        paths = self._connect(part[a], part[b], usable[~is_inner], rods, parts)
        self._of_parts = copy(self), part
        freed = np.unique(part, return_index=True)[1][self.b[len(b) :]]
        self.a, self.b = np.r_[a, 0 * freed], np.r_[b, freed]
        self._grow_tree(np.r_[self.tree_edge, welds], count)
        self._is_weld = np.bincount(welds, minlength=len(self.a)) > 0
        lone, loops = np.setdiff1d(usable[is_inner], self.tree_edge, True), self.loops
        self.loops = Paths(
            loops.count + len(lone),
            np.r_[loops.path, loops.count + np.arange(len(lone))],
            np.r_[loops.edge, lone],
            np.r_[loops.sign, np.ones(len(lone))],
        )
        return paths

    def _grow_tree(self, usable: Ints, count: int) -> Ints:
        """Set the breadth-first tree, and return the other edges, the nearest first."""
        a, b = self.a[usable], self.b[usable]
        order, self.parent = _breadth_first(a, b, count)
        rank = np.empty(count, np.intp)
        rank[order], self._rank = np.arange(count), rank
        later, earlier = np.where(rank[a] > rank[b], a, b), np.where(rank[a] > rank[b], b, a)
        candidates = np.flatnonzero(self.parent[later] == earlier)
        chosen = candidates[np.unique(later[candidates], return_index=True)[1]]
        # For each body but the ground: the edge from its parent, and whether the body is its b.
        self.tree_edge: Ints = usable[chosen]
        self.tree_sign: Floats = np.where(b[chosen] == later[chosen], 1.0, -1.0)
        self.jumps: list[Ints] = []
        self.depth: Ints = np.minimum(np.arange(count), 1)
        jump = self.parent
        while jump.any():
            self.jumps.append(jump)
            self.depth = self.depth + self.depth[jump]
            jump = jump[jump]
        rest = np.delete(np.arange(len(usable)), chosen)
        return usable[rest[np.lexsort((rank[earlier[rest]], rank[later[rest]]))]]

    def _short_loops(self, chords: Ints) -> Ints:
        """(chords, 4): the steps of a loop through the parents of each chord's ends, or zeros.

        All its other edges come before the chord, so the loops are independent.
        """
        a, b, parent, rank, count = self.a, self.b, self.parent, self._rank, len(self.parent)
        if not len(chords):
            return np.zeros((0, 4), np.intp)
        # Of the edges between two bodies, the tree's own comes first.
        edges = np.concatenate([self.tree_edge, chords])
        ends = np.stack([rank[a[edges]], rank[b[edges]]], 1)
        keys = (ends * count + ends[:, ::-1]).ravel()
        known, first = np.unique(keys, return_index=True)
        signed = (edges[first // 2] + 1) * (1 - 2 * (first % 2))

        def step(start: Ints, end: Ints) -> Ints:
            key = rank[start] * count + rank[end]
            at = known[:-1].searchsorted(key)
            return np.where(known[at] == key, signed[at], 0)

        forward = np.where(rank[a[chords]] > rank[b[chords]], 1, -1)
        late, early = np.where(forward > 0, [a[chords], b[chords]], [b[chords], a[chords]])
        above, table = parent[late], np.zeros((len(chords), 4), np.intp)
        last = step(above, late)
        for middle in (parent[above], parent[early], early):
            path = np.array([step(early, middle), step(middle, above), last]).T
            found = ((path[:, 0] != 0) | (early == middle)) & (
                (path[:, 1] != 0) | (middle == above)
            )
            found &= (early != above) | (middle == early)
            table[found, 0], table[found, 1:] = chords[found] + 1, (path * forward[:, None])[found]
        return table

    def _search(self, chords: Ints, short: Ints, rods: Ints) -> tuple[Paths, list[list[int]]]:
        """The loops, with a search for those that are not short, and the paths of some rods."""
        search, loops, paths = _Search(self), [], []
        for edge, steps in zip(chords.tolist(), short.tolist(), strict=True):
            loops.append(search.close(edge, [step for step in steps if step]))
        for rod in rods.tolist():
            ends = search.a[rod], search.b[rod]
            path = search.path(*ends, _LONGEST_ROD_PATH)
            if path is None:
                far = [end for end in ends if end and 0 not in search.steps[end]]
                loops += [search.close(search.add_free_edge(end), []) for end in far]
                path = search.path(*ends)
            paths.append(path or [])
        self.a, self.b = np.array(search.a, np.intp), np.array(search.b, np.intp)
        return Paths.from_steps(loops), paths

    def _with_direct(self, found: Paths, rods: Ints, free_edge: Ints) -> Paths:
        if not len(rods):
            return found
        edge = np.stack([free_edge[self.a[rods]], free_edge[self.b[rods]]], 1).ravel()
        path = found.count + np.repeat(np.arange(len(rods)), 2)
        sign = np.tile([-1.0, 1.0], len(rods))
        kept = edge >= 0
        return Paths(
            found.count + len(rods),
            np.concatenate([found.path, path[kept]]),
            np.concatenate([found.edge, edge[kept]]),
            np.concatenate([found.sign, sign[kept]]),
        )

    def paths_from_ground(self, bodies: Ints) -> Paths:
        paths = []
        for body in bodies.tolist():
            steps = []
            while body:
                steps.append(int(self.tree_sign[body - 1]) * (int(self.tree_edge[body - 1]) + 1))
                body = int(self.parent[body])
            paths.append(steps)
        return Paths.from_steps(paths)

    def accumulate(self, along_edges: Floats) -> Floats:
        """Sum values (..., edges, k) along the tree to give (..., bodies, k)."""
        sums = np.zeros((*along_edges.shape[:-2], len(self.parent), along_edges.shape[-1]))
        sums[..., 1:, :] = along_edges.take(self.tree_edge, -2) * self.tree_sign[:, None]
        for jump in self.jumps:
            sums += sums.take(jump, -2)
        return sums

    def accumulate_moves(self, along_edges: Floats) -> Floats:
        """The same for values that are zero at welds."""
        if self._of_parts is None:
            return self.accumulate(along_edges)
        return self._of_parts[0].accumulate(along_edges).take(self._of_parts[1], -2)

    def gather(self, on_bodies: Floats) -> Floats:
        """The transpose of `accumulate`: each edge of the tree gets the sum beyond it."""
        sums = on_bodies.copy()
        for towards_root in self._jump_sums[::-1]:
            sums += towards_root(sums)
        along_edges = np.zeros((*sums.shape[:-2], len(self.a), sums.shape[-1]))
        along_edges[..., self.tree_edge, :] = sums[..., 1:, :] * self.tree_sign[:, None]
        return along_edges

    def through_welds(self, along_edges: Floats) -> Floats:
        """What the tree's welds carry, if the other edges of loops carry values (..., edges, k)."""
        return self.gather(self._outflow(along_edges)) * self._is_weld[:, None]

    @cached_property
    def _outflow(self) -> Sum:
        edges = np.arange(len(self.a))
        signs, shape = np.repeat([1.0, -1.0], len(edges)), (len(self.parent), len(edges))
        return Sum(np.r_[self.a, self.b], np.r_[edges, edges], signs, shape)

    @cached_property
    def _jump_sums(self) -> list[Sum]:
        count = len(self.parent)
        return [
            Sum(jump, np.arange(count), np.where(jump, 1.0, 0.0), (count, count))
            for jump in self.jumps
        ]


def _breadth_first(a: Ints, b: Ints, count: int) -> tuple[Ints, Ints]:
    """The bodies in the order of a search from the ground, and the parent of each."""
    if len(a) > _FEW_EDGES:
        graph = csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), shape=(count, count))
        found, parents = breadth_first_order(graph, 0)
        return found.astype(np.intp), np.maximum(parents, 0).astype(np.intp)
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for first, second in zip(a.tolist(), b.tolist(), strict=True):
        neighbours[first].append(second)
        neighbours[second].append(first)
    order, parent = [0], {0: 0}
    for body in order:
        for other in sorted(set(neighbours[body]) - parent.keys()):
            parent[other] = body
            order.append(other)
    return np.array(order, np.intp), np.array([parent[body] for body in range(count)], np.intp)


class _Search:
    """Shortest paths over the tree and the chords closed so far, which keeps loops independent."""

    def __init__(self, topology: Topology) -> None:
        self.a: list[int] = topology.a.tolist()
        self.b: list[int] = topology.b.tolist()
        self.parent: list[int] = topology.parent.tolist()
        self.depth: list[int] = topology.depth.tolist()
        steps = (topology.tree_edge + 1) * topology.tree_sign.astype(np.intp)
        self.down: list[int] = [0, *steps.tolist()]
        # For each body, the step to each neighbour.
        self.steps = [{up: -step} for up, step in zip(self.parent, self.down, strict=True)]
        self.steps[0] = {}
        for body in range(1, len(self.parent)):
            self.steps[self.parent[body]][body] = self.down[body]

    def add_free_edge(self, body: int) -> int:
        self.a.append(0)
        self.b.append(body)
        return len(self.a) - 1

    def close(self, edge: int, known: list[int]) -> list[int]:
        """The loop through a chord, which later paths may then use."""
        a, b = self.a[edge], self.b[edge]
        loop = known or [edge + 1, *(self.path(b, a) or [])]
        self.steps[a].setdefault(b, edge + 1)
        self.steps[b].setdefault(a, -edge - 1)
        return loop

    def path(self, start: int, end: int, longest: int | None = None) -> list[int] | None:
        """A short path, or None if none of up to `longest` steps turns up."""
        steps = self.steps
        if start == end or end in steps[start]:
            return [steps[start][end]] if start != end else []
        seen = {start: start}, {end: end}
        fronts = [[start], [end]]
        costs = [len(steps[start]), len(steps[end])]
        spent, budget = 0, _FIRST_BUDGET
        while True:
            side = costs[1] < costs[0]
            spent += costs[side]
            if spent > budget:
                # Round a hub the search is slow, and the tree's own path is short.
                path = self._tree_path(start, end, longest or budget // 8)
                if path is not None or longest:
                    return path
                budget *= 2
            mine, theirs = seen[side], seen[not side]
            front, cost = [], 0
            for body in fronts[side]:
                for neighbour in steps[body]:
                    if neighbour not in mine:
                        mine[neighbour] = body
                        if neighbour in theirs:
                            path = self._through(neighbour, *seen)
                            return None if longest and len(path) > longest else path
                        front.append(neighbour)
                        cost += len(steps[neighbour])
            fronts[side], costs[side] = front, cost

    def _through(self, middle: int, behind: dict[int, int], ahead: dict[int, int]) -> list[int]:
        path, body = [], middle
        while (previous := behind[body]) != body:
            path.append(self.steps[previous][body])
            body = previous
        body = middle
        while (following := ahead[body]) != body:
            path.append(self.steps[body][following])
            body = following
        return path

    def _tree_path(self, start: int, end: int, longest: int) -> list[int] | None:
        path: list[int] = []
        while start != end:
            if len(path) >= longest:
                return None
            if self.depth[start] > self.depth[end]:
                path.append(-self.down[start])
                start = self.parent[start]
            else:
                path.append(self.down[end])
                end = self.parent[end]
        return path
