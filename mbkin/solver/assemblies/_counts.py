"""The numbers of roots that theory allows for some common parts, whatever their dimensions."""

from __future__ import annotations

from collections import Counter
from math import comb

from mbkin.solver.assemblies._pairs import BALL, SLIDE, TURN
from mbkin.solver.assemblies._part import Part

# A body on three rods in the plane, on six in space, and on three balls that run on circles.
_TRIAD, _PLATFORM, _TRIPOD = 6, 40, 16
# A spatial loop of six hinges and sliders, by its number of sliders.
_SIX_PAIRS = {0: 16, 1: 16, 2: 8, 3: 2}


def known_count(part: Part) -> int:
    """The most isolated roots that the part can have, or zero if that is not known."""
    unknowns, pairs, others = part.chain.unknowns, part.pairs, part.others
    if not part.is_square:
        return 0
    if len(part.links) == 1 and others and all(each.squared.all() for each in others):
        # Spheres about a point, or one sphere and a circle or a line, meet twice.
        if unknowns == (1 if pairs else part.dim):
            return 2
        return 0 if pairs else _PLATFORM if part.dim == 3 else _TRIAD
    if others:
        return 0
    kinds = Counter(pair.kind for pair in pairs)
    if part.dim == 2:
        # The loops are linear in the links' turns, and again in their inverses.
        is_pinned = kinds.keys() == {TURN} and len(part.links) == unknowns
        return comb(unknowns, unknowns // 2) if is_pinned else 0
    ties = Counter(end for pair in pairs for end in (pair.a, pair.b))
    degrees = sorted(ties[link] for link in part.links)
    if kinds.keys() <= {TURN, SLIDE} and degrees == [2] * 5:
        return _SIX_PAIRS.get(kinds[SLIDE], 0)
    cranks = {p.b for p in pairs if p.kind == TURN and p.a not in part.links and ties[p.b] == 2}
    is_tripod = kinds == {TURN: 3, BALL: 3} and degrees == [2, 2, 2, 3] and len(cranks) == 3
    return _TRIPOD if is_tripod and ties.total() - sum(degrees) == 3 else 0
