"""What is read from an influence line: its ordinates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.analysis._mode import twists_of
from mbkin.analysis.statics._influence import InfluenceLine, slip_of
from mbkin.geometry._rigid import velocity_at
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise
from mbkin.solver.rank._ranked import tables_of


class Ordinates(NamedTuple):
    """A row for each node of each moving body, in the order of x, y and z; arrays are (rows, 3)."""

    nodes: list[str]
    bodies: list[str]
    points: Floats
    values: Floats


def ordinates(line: InfluenceLine) -> Ordinates:
    tables = tables_of(line)
    rows = [(node, k) for k, body in enumerate(tables.bodies) if k for node in body.nodes]
    points = np.reshape([tables.nodes[node].point for node, _ in rows], (-1, 3))
    bodies = np.array([body for _, body in rows], np.intp)
    values = velocity_at(twists_of(line)[bodies], tables.scaled(points)) * tables.size
    noise = (
        ROUND_OFF
        * tables.size
        * max(np.abs(twists_of(line)).max(), np.abs(slip_of(line).twist).max())
    )
    order = np.lexsort(np.round(tables.scaled(points), 9).T[::-1])
    return Ordinates(
        [rows[row][0] for row in order.tolist()],
        [tables.body_names[body] for body in bodies[order].tolist()],
        points[order],
        without_noise(values[order], noise),
    )
