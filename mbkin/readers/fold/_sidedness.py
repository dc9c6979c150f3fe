"""Which way the faces of a FOLD sheet look, and which lie folded onto their neighbours."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from mbkin.readers.fold._faces import sides

# For each edge, its faces, and the way in which each runs along it.
Users = dict[frozenset[int], dict[int, tuple[int, int]]]
# A face with less area than this, of its longest side squared, may be inverted by rounding alone.
_SLIVER = 1e-6


def turned_over(count: int, joined: Users) -> set[int]:
    """The faces that are listed the other way round than most of their piece, if it has two sides.

    Mountains and valleys would change places along them.
    """
    neighbours = defaultdict(list)
    for own in joined.values():
        if len(own) == 2:
            (first, side), (second, other_side) = own.items()
            neighbours[first].append((second, side == other_side))
            neighbours[second].append((first, side == other_side))
    is_turned: dict[int, bool] = {}
    found = set()
    for start in (face for face in range(count) if face not in is_turned):
        is_turned[start], piece, has_two_sides = False, [start], True
        for face in piece:
            for other, disagrees in neighbours[face]:
                if other not in is_turned:
                    is_turned[other] = is_turned[face] != disagrees
                    piece.append(other)
                has_two_sides &= is_turned[other] == (is_turned[face] != disagrees)
        most = 2 * sum(is_turned[face] for face in piece) > len(piece)
        found |= {face for face in piece if has_two_sides and is_turned[face] != most}
    return found


def folded_flat(
    plane: Mapping[int, Sequence[float]], faces: list[list[int]], joined: Users
) -> list[frozenset[int]]:
    """The edges of a flat sheet that have both their faces on one side."""
    senses = [_sense([complex(*plane[vertex]) for vertex in face]) for face in faces]
    found = []
    for key, own in joined.items():
        hands = [senses[face] * (1 if u < v else -1) for face, (u, v) in own.items()]
        if hands in ([1, 1], [-1, -1]):
            found.append(key)
    return found


def _sense(corners: list[complex]) -> int:
    """1 for a face that runs counter-clockwise, -1 for clockwise, and 0 for a sliver."""
    arms = [corner - corners[0] for corner in corners]
    area = sum((start.conjugate() * end).imag for start, end in sides(arms)) / 2
    least = _SLIVER * max(abs(end - start) for start, end in sides(arms)) ** 2
    return (area > least) - (area < -least)
