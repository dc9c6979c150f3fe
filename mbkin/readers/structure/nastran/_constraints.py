"""Rigid elements, and constraints on one grid or between several."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from mbkin._errors import file_fault
from mbkin._linalg import pseudoinverse
from mbkin._types import Floats
from mbkin.readers.structure._structure import (
    ALL,
    NEGLIGIBLE,
    Equation,
    Member,
    Structure,
    Tie,
    direction,
)
from mbkin.readers.structure.nastran._cards import Card
from mbkin.readers.structure.nastran._grids import Grids


class Constraints:
    def __init__(self, s: Structure, grids: Grids, *, has_scalars: bool) -> None:
        self._s, self._grids, self._has_scalars = s, grids, has_scalars

    def _listed(self, card: Card, fields: list[int]) -> Iterator[str]:
        """Grids, with THRU. A range may have gaps."""
        for place, k in enumerate(fields):
            before, after = fields[max(place - 1, 0)], fields[min(place + 1, len(fields) - 1)]
            if card.text(k) == "THRU":
                span, nodes = range(int(card.id(before)), int(card.id(after)) + 1), self._s.nodes
                if len(span) < len(nodes):
                    yield from filter(nodes.__contains__, map(str, span))
                else:
                    yield from (n for n in nodes if n.isdecimal() and int(n) in span)
            elif "THRU" not in (card.text(before), card.text(after)):
                yield card.id(k)

    def _row(self, card: Card, grid: str, dof: int) -> Floats:
        return direction(self._grids.axes(card, grid), dof)

    def _tie(self, card: Card, name: str, a: str, b: str, k: int) -> None:
        self._s.point(card, a)
        self._s.ties.append(Tie(card, name, a, b, card.dofs(k) or ALL, self._grids.axes(card, b)))

    def single(self, card: Card) -> None:
        if card.fields[0] == "SPC1":
            pairs = [(grid, 2) for grid in self._listed(card, card.filled(3))]
        else:
            pairs = [(card.id(k), k + 1) for k in (2, 5) if card.text(k)]
            if card.real(4) or card.real(7):
                self._s.note("The displacements that SPC cards enforce are taken as zero.")
        for grid, k in pairs:
            if self._has_scalars and grid not in self._s.nodes and card.text(k) == "1":
                self._s.warn("{} act on scalar points, and are left out.", card.title)
            elif held := card.dofs(k):
                self._s.hold(card, grid, held, self._grids.axes(card, grid))

    def multiple(self, card: Card) -> None:
        fields = [k for k in card.filled(2) if k % 8 in (2, 5)]
        if not fields or any(len(card.dofs(k + 1)) != 1 for k in fields):
            self._s.warn("{} act on scalar points, and are left out.", card.title)
            return
        terms = [
            (card.id(k), card.real(k + 2) * self._row(card, card.id(k), min(card.dofs(k + 1))))
            for k in fields
        ]
        name = f"{card.title} at {card.id(fields[0])}-{card.text(fields[0] + 1)}"
        self._s.equations.append(Equation(card, name, terms))

    def rbe2(self, card: Card) -> None:
        if not card.dofs(3):
            raise card.fault(3, "some of the digits 1 to 6")
        # The numbers with a point are a thermal expansion and its temperature.
        for grid in self._listed(card, [k for k in card.filled(4) if "." not in card.text(k)]):
            self._tie(card, f"{card.title} to {grid}", card.id(2), grid, 3)

    def rbar1(self, card: Card) -> None:
        self._tie(card, card.title, card.id(2), card.id(3), 4)

    def rbar(self, card: Card) -> None:
        """Each end follows a rigid bar in its independent and its dependent components."""
        a, b = card.id(2), card.id(3)
        own = [card.dofs(4) | card.dofs(6), card.dofs(5) | card.dofs(7)]
        if not (card.dofs(6) or card.dofs(7)):
            own = [ALL, ALL]
        axes = [self._grids.axes(card, grid) for grid in (a, b)]
        if ALL in own:
            k = int(own[0] == ALL)
            self._s.ties.append(Tie(card, card.title, (b, a)[k], (a, b)[k], own[k], axes[k]))
            return
        middle = self._s.add_node(card.title, self._s.nodes[a] + self._s.span(card, a, b) / 2)
        for grid, held, each in zip((a, b), own, axes, strict=True):
            self._s.ties.append(Tie(card, f"{card.title} to {grid}", middle, grid, held, each))

    def rrod(self, card: Card) -> None:
        self._s.members.append(Member(card, card.title, card.id(2), card.id(3), bar=True))

    def rbe3(self, card: Card) -> None:
        """The reference grid follows the rigid motion that fits the others, by least squares."""
        centre, weight, dofs = card.id(3), None, None
        rows: list[tuple[str, int, float]] = []
        for k in card.filled(5):
            if card.text(k) in ("UM", "ALPHA", "TREF"):
                break
            if "." in card.text(k) or weight is None:
                weight, dofs = card.real(k), None
            elif dofs is None:
                dofs = card.dofs(k)
            else:
                rows += [(card.id(k), dof, weight) for dof in sorted(dofs)]
        if not rows:
            raise card.fault(5, "a weight, components and grids")
        arms = np.array([self._s.span(card, centre, grid) for grid, _, _ in rows])
        # In units of the mean arm, as Nastran weighs turns against slides.
        length = np.linalg.norm(
            [*dict(zip((r[0] for r in rows), arms, strict=True)).values()], axis=1
        )
        scale = np.repeat([1.0, length.mean() or 1.0], 3)
        read = np.array([self._row(card, grid, dof) for grid, dof, _ in rows]) * scale
        rigid = (read + np.pad(np.cross(arms, read[:, :3]), ((0, 0), (3, 0)))) / scale
        weighted = rigid.T * [weight for _, _, weight in rows]
        inverse = pseudoinverse(weighted @ rigid, NEGLIGIBLE)
        for dof in sorted(card.dofs(4)):
            own = self._row(card, centre, dof) * scale
            wanted = own / scale
            if not np.allclose(wanted @ inverse @ weighted @ rigid, wanted, atol=NEGLIGIBLE**0.5):
                raise file_fault(
                    card, f"its grids do not determine component {dof + 1}; add grids or components"
                )
            factors = (wanted @ inverse @ weighted)[:, None] * read
            terms = [(centre, -own), *zip((row[0] for row in rows), factors, strict=True)]
            self._s.equations.append(Equation(card, f"{card.title}-{dof + 1}", terms))
