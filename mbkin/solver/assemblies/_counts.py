"""The numbers of roots that theory allows for some common parts, whatever their dimensions."""

from __future__ import annotations

from collections import Counter
from math import comb

from mbkin.solver.assemblies._pairs import TURN
from mbkin.solver.assemblies._part import Part

# A body on three rods in the plane and on six in space, and a loop of six hinges.
_TRIAD, _PLATFORM, _SIX_HINGES = 6, 40, 16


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
    if others or any(pair.kind != TURN for pair in pairs):
        return 0
    if part.dim == 2:
        # The loops are linear in the links' turns, and again in their inverses.
        return comb(unknowns, unknowns // 2) if len(part.links) == unknowns else 0
    ties = Counter(end for pair in pairs for end in (pair.a, pair.b))
    return _SIX_HINGES if [ties[link] for link in part.links] == [2] * 5 else 0
