from math import cos, hypot, pi, sin, sqrt, tan

import numpy as np

from mbkin import Mechanism, ModelError


def build(n: int = 4, fold: float = 0.6, sector: float = pi / 3) -> Mechanism:
    """A Miura fold of n x n rigid panels, one of them fixed; it is flat when `fold` is 0."""
    if not 2 <= n <= 1000 or n % 1:
        raise ModelError(f"n must be a whole number from 2 to 1000, not {n}")
    if not (abs(fold) < pi / 2 and 0 < sector < pi / 2):
        raise ModelError("fold and sector must be less than a quarter turn, and sector positive")
    n = int(n)
    # Each panel is a rhombus of unit sides and angle `sector`, at the angle `fold` to the xy plane.
    height = sin(fold) * sin(sector)
    length = sqrt(1 - height**2)
    shift = 1 / hypot(1, cos(fold) * tan(sector))
    width = shift * cos(fold) * tan(sector)
    i, j = np.indices((n + 1, n + 1))
    points = np.stack([i * width, j * length + i % 2 * shift, j % 2 * height], axis=-1)
    nodes, panels = grid("v", n + 1), grid("panel", n)
    panels[0, 0] = "ground"
    corners = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=-1)

    m = Mechanism("Miura fold")
    m.add_nodes(nodes.ravel(), points.reshape(-1, 3))
    m.body("ground", corners[0, 0])
    m.add_bodies(panels.ravel()[1:], corners.reshape(-1, 4)[1:])
    for a, b, start, end, first in (
        (panels[:, :-1], panels[:, 1:], points[:-1, 1:-1], points[1:, 1:-1], "input"),
        (panels[:-1], panels[1:], points[1:-1, :-1], points[1:-1, 1:], None),
    ):
        middles, axes = (start + end).reshape(-1, 3) / 2, (end - start).reshape(-1, 3)
        names = [first] + [None] * (a.size - 1)
        m.add_joints("revolute", a.ravel(), b.ravel(), middles, axes, names=names)
    return m


def grid(stem: str, count: int) -> np.ndarray:
    return np.array([[f"{stem}{i}_{j}" for j in range(count)] for i in range(count)], object)
