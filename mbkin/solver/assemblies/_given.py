"""What is known before any loop is solved: the given values, and what couplings make of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mbkin._linalg import pseudoinverse
from mbkin._types import Floats
from mbkin.equations._coordinates import Coordinate
from mbkin.equations._couplings import term_coordinate
from mbkin.equations._measures import TurnRows
from mbkin.equations._system import System
from mbkin.geometry._rigid import rotation_matrix

# Of a coupling's greatest factor: a smaller singular value, or share in a free motion, is none.
_ZERO = 1e-10


@dataclass(frozen=True)
class Given:
    """`values` are in the units of each coordinate's rows, and `turns` are rotations by body.

    `open_couplings` still tie coordinates that are unknown. The others miss by `mismatch`.
    `other_rows` names those of further families, which are not taken as polynomials.
    """

    values: list[tuple[Coordinate, float]]
    turns: dict[int, Floats]
    open_couplings: list[str]
    mismatch: float
    other_rows: Sequence[str] = ()


def given_of(system: System, channels: Sequence[Coordinate], goal: Floats) -> Given:
    """`goal` holds the channels' values as `Equations` takes them."""
    known, turns = dict[str, tuple[Coordinate, float]](), dict[int, Floats]()
    for index, channel in enumerate(channels):
        if not isinstance(channel.rows, TurnRows):
            known[channel.name] = channel, float(goal[index])
        elif not channel.rows.axis:
            turns[channel.rows.body] = rotation_matrix(goal[index : index + 3])
    couplings = system.tables.couplings
    terms = [[term_coordinate(system, *term[:2]) for term in each.terms] for each in couplings]
    while True:
        unknown = list({c.name: c for own in terms for c in own if c.name not in known}.values())
        matrix, sides = _linear_part(system, terms, known, unknown)
        found = _determined(matrix, sides)
        if not found:
            break
        known |= {unknown[place].name: (unknown[place], value) for place, value in found.items()}
    left = [any(each.name not in known for each in own) for own in terms]
    names = [coupling.name for coupling, is_open in zip(couplings, left, strict=True) if is_open]
    mismatch = np.abs(sides[~matrix.any(axis=1)]).max(initial=0.0)
    return Given(list(known.values()), turns, names, float(mismatch))


def _linear_part(
    system: System,
    terms: list[list[Coordinate]],
    known: dict[str, tuple[Coordinate, float]],
    unknown: list[Coordinate],
) -> tuple[Floats, Floats]:
    """The couplings that are linear in what is unknown: all but laws whose leader is."""
    place = {each.name: index for index, each in enumerate(unknown)}
    matrix, sides = np.zeros((len(terms), len(unknown))), np.zeros(len(terms))
    for row, (coupling, own) in enumerate(zip(system.tables.couplings, terms, strict=True)):
        if coupling.law is not None and own[0].name not in known:
            continue
        factors = np.array([term[2] for term in coupling.terms])
        values = [c.offset + c.scale * known.get(c.name, (c, 0.0))[1] for c in own]
        if coupling.law is not None:
            values[0] = float(coupling.law(values[0]))
        slopes = factors * [each.scale for each in own]
        scale = np.abs(slopes).max()
        sides[row] = (coupling.offset - factors @ values) / scale
        for each, slope in zip(own, slopes, strict=True):
            if each.name in place:
                matrix[row, place[each.name]] += slope / scale
    return matrix, sides


def _determined(matrix: Floats, sides: Floats) -> dict[int, float]:
    if not matrix.any():
        return {}
    inverse = pseudoinverse(matrix, _ZERO)
    free = np.abs(np.eye(matrix.shape[1]) - inverse @ matrix).max(axis=1) > _ZERO
    return {place: float(inverse[place] @ sides) for place in np.flatnonzero(~free).tolist()}
