"""Grids, and the coordinate systems of their places and displacements."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.model._items import Vector
from mbkin.readers.structure._structure import (
    NEGLIGIBLE,
    Axes,
    Structure,
    axes_from,
    turn,
    vector,
)
from mbkin.readers.structure.nastran._cards import Card

SYSTEMS = [f"CORD{way}{kind}" for way in "12" for kind in "RCS"]
# Each system that rests on another takes a few calls of Python's stack.
_MOST_NESTED = 100


class _System(NamedTuple):
    """Rectangular, cylindrical or spherical, by its `kind` R, C or S."""

    kind: str
    origin: Floats
    axes: Floats

    def point(self, given: Floats) -> Floats:
        a, b, c = given
        if self.kind == "C":
            given = turn(2, b) @ (a, 0, c)
        elif self.kind == "S":
            given = turn(2, c) @ turn(1, b) @ (0, 0, a)
        return self.origin + self.axes @ given

    def axes_at(self, point: Vector) -> Floats:
        if self.kind == "R":
            return self.axes
        x, y, z = (point - self.origin) @ self.axes
        off_axis = math.hypot(x, y) > NEGLIGIBLE * abs(z)
        axes = self.axes @ turn(2, math.degrees(math.atan2(y, x)) if off_axis else 0)
        if self.kind == "C":
            return axes
        return (axes @ turn(1, math.degrees(math.atan2(math.hypot(x, y), z))))[:, [2, 0, 1]]


class Grids:
    """It gives the structure its nodes, and their permanent constraints."""

    def __init__(self, s: Structure, grids: list[Card], sets: list[Card], systems: list[Card]):
        self._s, self._systems, self._open = s, dict[str, _System](), list[str]()
        self._grids = by_id(grids)
        self._default = sets[0] if sets else None
        self._definitions = {card.id(1): (card, 1) for card in by_id(systems).values()}
        self._definitions |= {c.id(5): (c, 5) for c in systems if "1" in c.fields[0] and c.text(5)}
        s.nodes = {name: self.point(card, name) for name, card in self._grids.items()}
        for name, card in self._grids.items():
            if held := self._giving(card, 7).dofs(7):
                s.hold(card, name, held, self.axes(card, name))

    def _giving(self, card: Card, k: int) -> Card:
        return card if self._default is None or card.text(k) else self._default

    def point(self, user: Card, name: str) -> Vector:
        if name in self._s.nodes or name not in self._grids:
            return self._s.point(user, name)
        card = self._grids[name]
        if (number := self._giving(card, 2).id(2, "0")) == "0":
            return card.real(3), card.real(4), card.real(5)
        return vector(self._system(card, number).point(card.vector(3)))

    def axes(self, user: Card, name: str, system: str | None = None) -> Axes:
        """At a grid: those of a system, or else of its displacements."""
        point = self._s.point(user, name)
        if system is None:
            user = self._giving(self._grids[name], 6)
            system = user.id(6, "0")
        return None if system == "0" else self._system(user, system).axes_at(point)

    def _system(self, user: Card, number: str) -> _System:
        if number in self._systems:
            return self._systems[number]
        if number not in self._definitions:
            raise file_fault(user, f"there is no coordinate system {number}; add its CORD card")
        if number in self._open or len(self._open) > _MOST_NESTED:
            raise file_fault(user, f"system {number} rests on itself, or on too many; use system 0")
        self._open.append(number)
        card, k = self._definitions[number]
        if "1" in card.fields[0]:
            points = [np.array(self.point(card, card.id(k + n))) for n in (1, 2, 3)]
        else:
            points = [card.vector(n) for n in (3, 6, 9)]
            if (parent := card.id(2, "0")) != "0":
                points = list(map(self._system(card, parent).point, points))
        axes = axes_from(card, points[1] - points[0], points[2] - points[0])[:, [1, 2, 0]]
        self._systems[self._open.pop()] = _System(card.fields[0][-1], points[0], axes)
        return self._systems[number]


def by_id(cards: Iterable[Card]) -> dict[str, Card]:
    """A card may be repeated, if it is the same."""
    found: dict[str, Card] = {}
    for card in cards:
        if (first := found.setdefault(card.id(1), card)).fields != card.fields:
            raise file_fault(card, f"its number is taken ({first}); renumber one")
    return found
