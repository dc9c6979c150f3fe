"""Which pieces are checked against each other, and why the others are not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import combinations, product
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.analysis.clearance._piece import OVERLAPPING, SKIN, Piece
from mbkin.analysis.clearance._shapes import Shapes
from mbkin.geometry._rigid import norm
from mbkin.model.calls._shapes import is_excluded
from mbkin.sparse._groups import components

if TYPE_CHECKING:
    from mbkin.analysis.clearance._flat import Flat

Pair: TypeAlias = tuple[int, int]
Couple: TypeAlias = tuple[Piece, Piece]

WELDED, JOINED, NODE, LAYERS, DRAWN, EXCLUDED = (
    "welded together",
    "share a joint",
    "share a node",
    "links in different layers",
    "overlap as drawn",
    "excluded by the file",
)
# A link reaches beyond its joints by at most this share of their span. A flap reaches further.
_OVERHANG = 0.3
# Within this share of a body's width, a fixed shape is its bearing, and two joints act as one.
_NEAR = 0.1
# A joint within this share of a shape's width lies on it, though the numbers were rounded.
_ON = 1e-3


def named_pair(shapes: Shapes, pair: Any) -> Pair:
    names = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
    if len(names) != 2:
        raise InputError(f"pairs takes pairs of bodies, as in [('flap', 'ground')], not {pair!r}")
    index = shapes.tables.body_index
    for name in names:
        if not isinstance(name, str) or name not in index:
            raise InputError(unknown_name("body", name, index))
        if index[name] not in shapes.pieces:
            raise InputError(f"body {name!r} has no shape to check; give it one with shape()")
    if names[0] == names[1]:
        raise InputError(f"a pair takes two bodies, not {names[0]!r} twice")
    return index[names[0]], index[names[1]]


class Rules:
    """Welded bodies are one part."""

    def __init__(self, shapes: Shapes) -> None:
        self._shapes, tables = shapes, shapes.tables
        welds, count = tables.are(lambda kind: kind.is_weld), len(tables.bodies)
        self._part = part = components(tables.a[welds], tables.b[welds], count)[1].tolist()
        # Each part's joints: the other part, and the point.
        self._joints: dict[int, list[tuple[int, Floats]]] = defaultdict(list)
        for k in np.flatnonzero(~welds & ~tables.rod).tolist():
            a, b = part[tables.a[k]], part[tables.b[k]]
            point = shapes.scaled(tables.world_ends[k, 0])
            self._joints[a].append((b, point))
            self._joints[b].append((a, point))
        self._nodes: dict[int, set[int]] = defaultdict(set)
        for body, own in enumerate(np.split(tables.carried, tables.carried_from[1:-1])):
            self._nodes[part[body]].update(own.tolist())
        self._solid = {part[0], *(part[body] for body in shapes.pieces)}
        self._reached, self._pins = cache(self._reached_from), cache(self._pins_on)

    def sort(self) -> tuple[dict[Pair, list[Couple]], dict[Pair, str]]:
        """The couples to check, and the reason for each pair of which some or all are left out."""
        pieces = self._shapes.pieces
        checked: dict[Pair, list[Couple]] = {}
        skipped: dict[Pair, str] = {}
        for pair in combinations(pieces, 2):
            for one, two in product(*(pieces[body] for body in pair)):
                if reason := self._reason(one, two):
                    skipped.setdefault(pair, reason)
                else:
                    checked.setdefault(pair, []).append((one, two))
        return checked, skipped

    def _reason(self, one: Piece, two: Piece) -> str:
        a, b = self._part[one.body], self._part[two.body]
        if a == b:
            return WELDED
        if is_excluded(one.shape, two.shape):
            return EXCLUDED
        one, two = (two, one) if b == self._part[0] else (one, two)
        if self._shapes.tables.dim == 3:
            return self._in_space(one, two)
        is_joined = any(b == other for other, _ in self._joints[a])
        if self._are_layers(one, two) or self._are_layers(two, one):
            return JOINED if is_joined else LAYERS
        fixed, moving = cast("Flat", one), cast("Flat", two)
        if not fixed.lies_over(moving):
            return ""
        if self._part[one.body] != self._part[0] or self._is_link(one) or self._is_link(two):
            return DRAWN
        # A fixed shape lies behind a part only if it bears the mechanism, and a pin goes through.
        pins = [pin for pin in self._pins(two) if one.distance_to(pin) <= _ON * one.reach]
        is_pinned = any(fixed.surrounds(pin) or moving.surrounds(pin) for pin in pins)
        return DRAWN if is_pinned and (is_joined or len(self._pins(one))) else ""

    def _are_layers(self, link: Piece, other: Piece) -> bool:
        """A link passes over whatever holds a joint, but not through a housing that is larger."""
        if not self._is_link(link) or not len(self._pins(other)):
            return False
        is_fixed = self._part[other.body] == self._part[0]
        is_housing = is_fixed and other.reach > link.reach and not self._is_link(other)
        return not is_housing or any(link.distance_to(pin) <= SKIN for pin in self._pins(other))

    def _pins_on(self, piece: Piece) -> Floats:
        points = [point for _, point in self._joints[self._part[piece.body]]]
        return np.reshape([p for p in points if piece.distance_to(p) <= _ON * piece.reach], (-1, 3))

    def _is_link(self, piece: Piece) -> bool:
        pins = self._pins(piece)
        span = float(norm(pins[:, None] - pins).max(initial=0.0))
        return span > SKIN and cast("Flat", piece).overhang(pins) <= _OVERHANG * span

    def _in_space(self, one: Piece, two: Piece) -> str:
        """If either is fixed, `one` is."""
        a, b, faces = self._part[one.body], self._part[two.body], self._shapes.faces
        are_faces = faces.get(one.body) is one.shape and faces.get(two.body) is two.shape
        width = 2 * min(one.reach, two.reach)
        chains = self._reached(b).get(a, [])
        near = [each for each in chains if norm(each - each[0]).max() <= _NEAR * width]
        shared = self._nodes[a] & self._nodes[b]
        if not near and not shared:
            if are_faces and norm(one.points[:, None] - two.points).min() <= SKIN:
                return NODE
            return JOINED if chains and one.drawn_state(two) == OVERLAPPING else ""
        reason = JOINED if near else NODE
        # A robot's base is a link like its others, but what else stands still may be in the way.
        if a != self._part[0] or are_faces or (one.body and one.shape.collision):
            return reason
        nodes = self._shapes.scaled(self._shapes.tables.world_nodes[sorted(shared)])
        own = self._shapes.pieces[two.body]
        reach = 2 * _NEAR * max(piece.reach for piece in own)
        bears = any(one.distance_to(point) <= reach for point in np.concatenate([*near, nodes]))
        return reason if bears or one.drawn_state(two) == OVERLAPPING else ""

    def _reached_from(self, start: int) -> dict[int, list[Floats]]:
        """The parts that joints tie to this one, also through parts without a shape.

        Each has the joints' points along each chain that was found.
        """
        found: dict[int, list[Floats]] = defaultdict(list)
        waiting, seen = [(start, np.zeros((0, 3)))], {start}
        for part, points in waiting:
            for other, point in self._joints[part]:
                chain = np.vstack([points, point])
                if other in self._solid:
                    found[other].append(chain)
                elif other not in seen:
                    seen.add(other)
                    waiting.append((other, chain))
        return found
