"""Cells as Matplotlib's paths, each with its colours."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from mbkin._types import Floats, Ints
from mbkin.output.scene.drawing._layers import channels

# The scene gives widths in pixels of a screen, and a figure takes points.
POINTS_PER_PIXEL = 0.5
CLEAR = np.zeros(4)
# Joining cells into outlines makes files small and easy to edit, but takes a step for each.
_MOST_JOINED = 5000


class Strokes(NamedTuple):
    """Paths in the order in which they are painted, with (paths, 4) colours and their widths."""

    paths: list[Path]
    faces: Floats
    edges: Floats
    widths: Floats


def rgba(colours: Ints | int, opacity: float = 1.0) -> Floats:
    return np.insert(channels(np.asarray(colours)) / 255, 3, opacity, axis=-1)


def areas(points: Floats, triangles: Ints) -> Iterator[Path]:
    """The union of triangles with corners in `points` (n, 2), without seams."""
    a, b, c = points[triangles].swapaxes(0, 1)
    (x1, y1), (x2, y2) = (b - a).T, (c - a).T
    # Triangles of opposite sense would cut holes in one another.
    triangles = np.where((x1 * y2 < y1 * x2)[:, None], triangles[:, ::-1], triangles)
    if len(triangles) > _MOST_JOINED:
        yield from _separate(points, triangles[:, [0, 1, 2, 0]])
        return
    sides = Counter(map(tuple, triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()))
    rim = sides - Counter({(end, start): count for (start, end), count in sides.items()})
    yield from _joined(points, list(rim.elements()))


def curves(points: Floats, lines: Ints) -> Iterator[Path]:
    if len(lines) > _MOST_JOINED:
        return _separate(points, lines)
    return _joined(points, lines.tolist())


def _joined(points: Floats, lines: Sequence[Sequence[int]]) -> Iterator[Path]:
    onward = defaultdict(list)
    for start, end in lines:
        onward[start].append(end)
    order, codes = [], []
    for start, _ in lines:
        chain = [start]
        while onward[chain[-1]]:
            chain.append(onward[chain[-1]].pop())
        if len(chain) > 1:
            order += chain
            codes += [Path.MOVETO, *[Path.LINETO] * (len(chain) - 1)]
    if order:
        yield Path(points[order], codes)


def _separate(points: Floats, cells: Ints) -> Iterator[Path]:
    codes = [Path.MOVETO, *[Path.LINETO] * (cells.shape[1] - 1)]
    for first in range(0, len(cells), _MOST_JOINED):
        some = cells[first : first + _MOST_JOINED]
        yield Path(points[some.ravel()], np.tile(codes, len(some)))


def thinning(lines: int) -> float:
    """Lines grow thinner where there are so many that they would run together."""
    return float(np.clip(35 / np.sqrt(max(lines, 1)), 0.1, 1.0))
