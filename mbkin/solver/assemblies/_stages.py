"""Split a linkage into the least parts that can be solved in turn, as Assur's groups are."""

from __future__ import annotations

import networkx as nx
import numpy as np

from mbkin._linalg import null_space
from mbkin._types import Bools, Complexes, Floats
from mbkin.geometry._rigid import exp, invert
from mbkin.solver.assemblies._linkage import Linkage
from mbkin.solver.assemblies._pairs import BALL, SLIDE, screwed

# In a pose at random, a singular value below this is zero.
_ZERO = 1e-7


class Stages:
    """Ranks are taken in a pose at random, with the loops open, so no count can mislead."""

    def __init__(self, linkage: Linkage, tolerance: float) -> None:
        self._linkage, self._random = linkage, np.random.default_rng(0)
        self._zero = max(_ZERO, 10 * tolerance)
        self.ties = [*(pair.conditions(linkage.dim) for pair in linkage.pairs), *linkage.conditions]
        self._graph: nx.Graph[int] = nx.empty_graph(linkage.count)
        self._graph.add_edges_from((tie.a, tie.b) for tie in self.ties)

    def is_rigid(self) -> bool:
        """Whether no freedom is left with the loops open."""
        links, rest = self._linkage.unknown, np.eye(4, dtype=complex)
        return self._core(links, {0}, np.tile(rest, (self._linkage.count, 1, 1))) == links

    def following(self, known: set[int], poses: Complexes) -> list[int]:
        """A least set of links that those known, in their `poses`, hold still; or none."""
        layers = [sorted(layer) for layer in nx.bfs_layers(self._graph, sorted(known))][1:]
        near, found = list[int](), list[int]()
        for layer in layers:
            near = near + layer
            if found := self._core(near, known, poses):
                break
        for link in found[::-1]:
            if link in found:
                found = self._core([each for each in found if each != link], known, poses) or found
        return found

    def _core(self, links: list[int], known: set[int], poses: Complexes) -> list[int]:
        """What stands still once all that moves has been taken away, again and again."""
        while links:
            moving = self._moving(links, known, self._at_random(links, known, poses))
            if not moving:
                break
            links = [link for link in links if link not in moving]
        return links

    def _at_random(self, links: list[int], known: set[int], poses: Complexes) -> Complexes:
        poses, placed, waiting = poses.copy(), set(known), set(links)
        while waiting:
            reached = [
                pair.seen_from(near)
                for pair in self._linkage.pairs
                for near, far in ((pair.a, pair.b), (pair.b, pair.a))
                if near in placed and far in waiting
            ]
            for pair in reached:
                value, slides = self._random.uniform(0.3, 2.8), pair.kind == SLIDE
                motion = screwed(value * (not slides), value * slides / 3)
                motion = self._displacement(np.arange(6) < 3) if pair.kind == BALL else motion
                poses[pair.b] = poses[pair.a] @ pair.on_a @ motion @ invert(pair.on_b)
            new = {pair.b for pair in reached} or {min(waiting)}
            if not reached:
                poses[min(new)] = self._displacement(self._freedoms(min(new)))
            placed, waiting = placed | new, waiting - new
        return poses

    def _displacement(self, components: Bools) -> Floats:
        return exp(self._random.uniform(-1, 1, 6) * components)

    def _freedoms(self, link: int) -> Bools:
        has = np.zeros(6, bool)
        has[self._linkage.system.components] = True
        has[:3] &= not self._linkage.is_point[link]
        return has

    def _moving(self, links: list[int], known: set[int], poses: Complexes) -> set[int]:
        place = {link: index for index, link in enumerate(links)}
        ties = [t for t in self.ties if {t.a, t.b} <= known | place.keys() and {t.a, t.b} - known]
        rows = [np.zeros((0, len(links), 6), complex)]
        for tie in ties:
            wrenches = tie.wrenches(poses)
            rows.append(np.zeros((len(wrenches), len(links), 6), complex))
            for link, sign in ((tie.a, -1), (tie.b, 1)):
                if link in place:
                    rows[-1][:, place[link]] += sign * wrenches
        has = np.array([self._freedoms(link) for link in links])
        shares = np.abs(null_space(np.concatenate(rows)[:, has], self._zero)).max(
            axis=1, initial=0.0
        )
        moves = shares > np.sqrt(self._zero) / 10
        return {links[index] for index in np.nonzero(has)[0][moves].tolist()}
