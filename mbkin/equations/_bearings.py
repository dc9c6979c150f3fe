"""The joints that bear a mesh's wheels, whose coordinates count the wheels' whole turns."""

from __future__ import annotations

from collections import deque
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbkin._types import Bools, Floats, Ints
from mbkin.equations._system import System
from mbkin.geometry._rigid import cross, norm
from mbkin.model._gearing import ALIGNED


class Chain(NamedTuple):
    """The edges from a wheel to another body, each with 1 if the wheel's side is its body b."""

    steps: tuple[tuple[int, float], ...]

    def slopes(self, system: System, axis: Floats) -> Floats:
        """(columns,): the wheel's turn against that body, for each coordinate."""
        found = np.zeros(system.columns)
        for edge, sign in self.steps:
            own = slice(system.first[edge], system.first[edge + 1])
            found[own] += sign * system.turn[own] @ axis
        return found


class Bearings:
    def __init__(self, system: System) -> None:
        self._system = system

    @cached_property
    def _neighbours(self) -> list[list[tuple[int, int, float]]]:
        topology = self._system.topology
        found: list[list[tuple[int, int, float]]] = [[] for _ in self._system.tables.body_names]
        for edge, (a, b) in enumerate(zip(topology.a.tolist(), topology.b.tolist(), strict=True)):
            found[a].append((b, edge, -1.0))
            found[b].append((a, edge, 1.0))
        return found

    def _edges_without(self, columns: Bools) -> Bools:
        system = self._system
        usable = np.bincount(system.edge, columns | system.is_guided, len(system.width)) == 0
        usable[system.topology.rods] = False
        return np.asarray(usable)

    def coaxial(
        self, body: int, point: Floats, axis: Floats, reach: float, among: Ints | None = None
    ) -> dict[int, Chain]:
        """The bodies in which the wheel's axis stays, nearest first. Joints lie within `reach`.

        The chains may be confined to the joints `among`.
        """
        system = self._system
        aside = norm(cross(system.point[system.edge] - point, axis)) > reach
        astray = (system.is_angle & aside) | (norm(cross(system.slide, axis)) > ALIGNED)
        usable = self._edges_without(astray | system.is_free)
        if among is not None:
            usable &= np.isin(np.arange(len(usable)), among)
        return self._reached(body, usable)

    def parallel(self, body: int, axis: Floats) -> dict[int, Chain]:
        """The bodies to which it is joined by balls, slides, and turns about its own direction."""
        system = self._system
        astray = ~system.ball & (norm(cross(system.turn, axis)) > ALIGNED)
        return self._reached(body, self._edges_without(astray))

    def are_hinges(self, chain: Chain, axis: Floats) -> bool:
        """Whether a chain allows nothing but a turn about the axis."""
        system = self._system
        own = np.isin(system.edge, [edge for edge, _ in chain.steps])
        return not (
            system.slide[own].any() or (norm(cross(system.turn[own], axis)) > ALIGNED).any()
        )

    def _reached(self, start: int, usable: Bools) -> dict[int, Chain]:
        found, waiting = {start: Chain(())}, deque([start])
        while waiting:
            body = waiting.popleft()
            for other, edge, sign in self._neighbours[body]:
                if usable[edge] and other not in found:
                    found[other] = Chain((*found[body].steps, (edge, sign)))
                    waiting.append(other)
        return found
