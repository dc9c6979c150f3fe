"""The loads of one load set."""

from __future__ import annotations

import math

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.model._members import local_axes
from mbkin.readers.structure._structure import Load, Member, Structure, direction, matrix
from mbkin.readers.structure.nastran._cards import Card
from mbkin.readers.structure.nastran._grids import Grids

AT_GRIDS = [kind + way for kind in ("FORCE", "MOMENT") for way in ("", "1", "2")]
LEFT_OUT = "GRAV", "PLOAD", "PLOAD2", "PLOAD4", "PLOADX1", "RFORCE", "ACCEL", "ACCEL1", "SPCD"
_TYPES = ["FX", "FY", "FZ", "MX", "MY", "MZ"]


def add_loads(s: Structure, grids: Grids, cards: list[tuple[float, Card]]) -> None:
    """Each card comes with its factor."""
    members = {member.name: member for member in s.members} if cards else {}
    for factor, card in cards:
        kind = card.fields[0]
        if kind in AT_GRIDS:
            value = np.append(factor * _at_grid(s, grids, card), np.zeros(3))
            s.loads.append(Load(card, card.id(2), np.roll(value, 3 * (kind[0] == "M"))))
        elif kind != "PLOAD1":
            s.warn("The loads {} are left out, which changes the forces.", card.title)
        elif card.id(2) in members:
            _on_member(s, card, members[card.id(2)], factor)
        else:
            raise file_fault(card, f"there is no bar or beam {card.id(2)}; correct the number")


def _at_grid(s: Structure, grids: Grids, card: Card) -> Floats:
    way = card.fields[0][-1]
    if way not in "12":
        return card.real(4) * matrix(grids.axes(card, card.id(2), card.id(3, "0"))) @ card.vector(5)
    along = s.span(card, card.id(4), card.id(5))
    if way == "2":
        along = np.cross(along, s.span(card, card.id(6), card.id(7)))
    if not along.any():
        raise file_fault(card, "its grids give no direction; choose others")
    return card.real(3) * along / math.hypot(*along)


def _on_member(s: Structure, card: Card, member: Member, factor: float) -> None:
    kind, scale = card.text(3), card.text(4)
    if kind.removesuffix("E") not in _TYPES:
        raise card.fault(3, "a type such as FZ or FZE")
    if scale not in ("LE", "FR", "LEPR", "FRPR"):
        raise card.fault(4, "LE, FR, LEPR or FRPR")
    length = s.length(member.where, member.i, member.j)
    axes = np.array(local_axes(s.nodes[member.i], s.nodes[member.j], member.up))
    unit = direction(axes if kind[2:] else None, _TYPES.index(kind[:2]))
    start, stop = np.array([card.real(5), card.real(7, card.real(5))]) * (
        length if scale[0] == "F" else 1
    )
    if start == stop:
        s.loads.append(Load(card, member.name, factor * card.real(6) * unit, start))
    elif kind[0] == "M":
        s.warn("The distributed moments {} are left out, which changes the forces.", card.title)
    else:
        if scale[2:] and not kind[2:]:
            factor *= math.hypot(*np.cross(axes[:, 0], unit[:3]))
        first, last = (factor * card.real(k) * unit for k in (6, 8))
        s.loads.append(Load(card, member.name, first, start, stop, last))
