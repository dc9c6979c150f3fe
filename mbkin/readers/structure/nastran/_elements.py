"""Bars, rods, springs, shells and solids."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.model._items import Vector
from mbkin.readers.structure._structure import (
    BENDING,
    MEMBRANE,
    NEGLIGIBLE,
    SHELL,
    SOLID,
    Equation,
    Member,
    Patch,
    Structure,
    Tie,
    axes_from,
    direction,
    matrix,
    slackened,
    vector,
)
from mbkin.readers.structure.nastran._cards import Card
from mbkin.readers.structure.nastran._grids import Grids, by_id

# By card: the kind, the corners, and all the grids.
PATCHES = {
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CTRIA3K"), (SHELL, 3, 3)),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CQUAD4K"), (SHELL, 4, 4)),
    **{"CTRIA6": (SHELL, 3, 6), "CQUAD8": (SHELL, 4, 8), "CSHEAR": (MEMBRANE, 4, 4)},
    **{"CTETRA": (SOLID, 4, 10), "CPENTA": (SOLID, 6, 15), "CHEXA": (SOLID, 8, 20)},
    **dict.fromkeys(("CPYRAM", "CPYRA"), (SOLID, 5, 13)),
}
PROPERTIES = {
    "CBAR": ("PBAR", "PBARL", "PBRSECT"),
    "CBEAM": ("PBEAM", "PBEAML", "PBCOMP", "PBMSECT"),
    **{f"C{kind}": (f"P{kind}",) for kind in ("ROD", "TUBE", "BUSH")},
    SHELL: ("PSHELL", "PCOMP", "PCOMPG", "PCOMP1"),
    MEMBRANE: ("PSHEAR",),
    SOLID: ("PSOLID", "PLSOLID", "PCOMPS", "PCOMPLS"),
}
# By property: the fields of the stiffness for N, T, My and Mz.
_SECTIONS = {"PBAR": {0: 3, 3: 6, 4: 5, 5: 4}, "PBEAM": {0: 3, 3: 7, 4: 5, 5: 4}}
_SPRINGS = "Springs count as holding in each direction in which they are stiff."


class Elements:
    """`cards` are by name, and a number may belong to `properties` of several kinds."""

    def __init__(
        self, s: Structure, grids: Grids, cards: dict[str, list[Card]], properties: list[Card]
    ) -> None:
        self._s, self._grids, self._properties = s, grids, dict[tuple[str, str], Card]()
        for family, kinds in PROPERTIES.items():
            own = by_id(card for card in properties if card.fields[0] in kinds)
            self._properties |= {(family, number): card for number, card in own.items()}
        self._defaults = {f"C{k[:-2]}": cards[k][0] for k in ("BAROR", "BEAMOR") if k in cards}
        self._stiffnesses = {
            c.id(k): c.real(k + 1) for c in cards.get("PELAS", ()) for k in (1, 5) if c.text(k)
        }
        self._lacking = cache(self._lacks)

    def _property(self, card: Card, number: str | None = None) -> Card | None:
        number = number or card.id(2, card.id(1))
        kind = card.fields[0]
        key = PATCHES[kind][0] if kind in PATCHES else kind, number
        if key not in self._properties:
            self._s.warn("The properties {} are not defined, and count as stiff.", number)
        return self._properties.get(key)

    def _lacks(self, section: Card | None) -> list[int]:
        if section is None:
            return []
        fields = _SECTIONS.get(section.fields[0], {})
        if lacking := [dof for dof, k in fields.items() if not section.real(k)]:
            self._s.note("What {} lack of A, I1, I2 and J is released.", section.title)
        return lacking

    def beam(self, card: Card) -> None:
        s, name, i, j = self._s, card.id(1), card.id(3), card.id(4)
        default = self._defaults.get(card.fields[0], card)
        section = self._property(card, (card if card.text(2) else default).id(2, name))
        given = card if any(card.fields[5:8]) else default
        offt = card.text(8) or default.text(8)
        if not offt.isalpha():
            offt = "GGG"
        elif len(offt) != 3 or offt[0] not in "GB" or offt[1:].strip("GOE"):
            raise card.fault(8, "an OFFT such as GGG or BOO")
        towards: Vector
        if given.text(5).isdecimal() and not (given.text(6) or given.text(7)):
            towards = vector(s.span(card, i, given.id(5)))
        else:
            towards = given.real(5), given.real(6), given.real(7)
            if offt[0] == "G" and (axes := self._grids.axes(card, i)) is not None:
                towards = vector(axes @ towards)
        if any(card.fields[11:17]):
            shifts = [
                self._offset_axes(card, grid, way, towards) @ card.vector(k)
                for grid, way, k in ((i, offt[1], 11), (j, offt[2], 14))
            ]
            i, j = s.offset(card, name, i, shifts[0]), s.offset(card, name, j, shifts[1])
        releases = slackened(card.dofs(9), card.dofs(10), self._lacking(section))
        s.members.append(Member(card, name, i, j, *releases, self._up(card, i, j, towards)))

    def _offset_axes(self, card: Card, grid: str, way: str, towards: Vector) -> Floats:
        if way == "G":
            return matrix(self._grids.axes(card, grid))
        return axes_from(card, self._s.span(card, card.id(3), card.id(4)), np.array(towards))

    def _up(self, card: Card, i: str, j: str, towards: Vector) -> Vector:
        """The element's z. Plain numbers are ten times quicker than arrays here."""
        length, (p, q, r) = self._s.length(card, i, j), towards
        (a, b, c), (d, e, f) = self._s.nodes[i], self._s.nodes[j]
        x, y, z = (e - b) * r - (f - c) * q, (f - c) * p - (d - a) * r, (d - a) * q - (e - b) * p
        if not (size := math.hypot(x, y, z)) > NEGLIGIBLE * length * math.hypot(p, q, r):
            raise file_fault(card, "its orientation is zero or along it; give a vector across it")
        return x / size, y / size, z / size

    def rod(self, card: Card) -> None:
        kind = card.fields[0]
        if kind == "CONROD":
            self._rod(card, 1, 2, card, 5)
            return
        self._rod(card, 1, 3, self._property(card), 3)
        if card.text(5):
            self._rod(card, 5, 7, self._property(card, card.id(6, card.id(5))), 3)

    def _rod(self, card: Card, name: int, ends: int, section: Card | None, area: int) -> None:
        twists = card.fields[0] == "CTUBE" or bool(section and section.real(area + 1))
        slack = section is not None and not section.real(area)
        releases = slackened(BENDING, BENDING, [0] * slack + [3] * (not twists))
        own = card.id(name), card.id(ends), card.id(ends + 1)
        self._s.members.append(Member(card, *own, *releases, bar=not (twists or slack)))

    def patch(self, card: Card) -> None:
        kind, corners, most = PATCHES[card.fields[0]]
        grids = [card.id(k) for k in range(3, 3 + corners)]
        grids += [g for k in card.filled(3 + corners, 3 + most) if (g := card.id(k)) != "0"]
        section = self._property(card)
        if section and section.fields[0] == "PSHELL":
            kind = kind if section.text(4) not in ("", "0", "-1") else MEMBRANE
            if not section.text(2):
                self._s.warn("{} have no membrane stiffness, yet count as rigid.", section.title)
        self._s.patches.append(Patch(card, kind, grids, corners))

    def spring(self, card: Card) -> None:
        if card.fields[0] == "CELAS2":
            stiffness = card.real(2)
        else:
            stiffness = self._stiffnesses.get(card.id(2, card.id(1)), 1.0)
        ends = [(card.id(k), k + 1) for k in (3, 5) if card.id(k, "0") != "0"]
        if not (stiffness and ends):
            return
        if not all(len(card.dofs(k)) == 1 for _, k in ends):
            self._s.warn("{} act on scalar points, and are left out.", card.title)
            return
        self._s.note(_SPRINGS)
        own = [(grid, self._grids.axes(card, grid), card.dofs(k)) for grid, k in ends]
        if len(own) == 1:
            self._s.hold(card, own[0][0], own[0][2], own[0][1])
            return
        (a, first), (b, second) = ((grid, direction(axes, min(d))) for grid, axes, d in own)
        if self._s.nodes[a] == self._s.nodes[b] and np.array_equal(first, second):
            self._s.ties.append(Tie(card, card.title, a, b, own[0][2], own[0][1]))
        else:
            self._s.equations.append(Equation(card, card.title, [(a, first), (b, -second)]))

    def bush(self, card: Card) -> None:
        s, a, b, section = self._s, card.id(3), card.id(4, "0"), self._property(card)
        held = frozenset(range(6))
        if section:
            rows = [k for k in range(2, len(section.fields), 8) if section.text(k) == "K"]
            held = frozenset(dof for k in rows for dof in held if section.real(k + 1 + dof))
        span = np.zeros(3) if b == "0" else s.span(card, a, b)
        if card.text(8):
            axes = self._grids.axes(card, a, card.id(8))
        elif not span.any():
            raise card.fault(8, "a coordinate system, since the bush has no length")
        elif card.text(5).isdecimal() and not (card.text(6) or card.text(7)):
            axes = axes_from(card, span, s.span(card, a, card.id(5)))
        elif card.filled(5, 8):
            axes = axes_from(card, span, matrix(self._grids.axes(card, a)) @ card.vector(5))
        else:
            axes = axes_from(card, span, np.eye(3)[abs(span).argmin()])
        shift = card.real(9, 0.5) * span
        if card.text(10) not in ("", "-1"):
            shift = matrix(self._grids.axes(card, a, card.id(10))) @ card.vector(11)
        s.note(_SPRINGS)
        if b == "0":
            s.hold(card, s.offset(card, card.id(1), a, shift), held, axes)
        elif held:
            at = s.nodes[a] + shift if span.any() or shift.any() else None
            s.ties.append(Tie(card, card.title, a, b, held, axes, at))
