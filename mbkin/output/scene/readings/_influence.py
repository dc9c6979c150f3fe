"""What is read from an influence line: its ordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mbkin._types import Bools, Floats
from mbkin.analysis._mode import twists_of
from mbkin.analysis.statics._influence import InfluenceLine, slip_of
from mbkin.equations._tables import Tables
from mbkin.geometry._rigid import norm, velocity_at
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise
from mbkin.solver.rank._ranked import tables_of


class Ordinates(NamedTuple):
    """A row for each node of each moving body, and two for a section; arrays are (rows, 3).

    They run along the path, if there is one, and else in the order of x, y and z.
    """

    nodes: list[str]
    bodies: list[str]
    points: Floats
    values: Floats


def ordinates(line: InfluenceLine) -> Ordinates:
    tables, slip = tables_of(line), slip_of(line)
    cut, rows, places, near = slip.cut, list[tuple[str, int]](), list[Floats](), list[bool]()
    order = slip.path or np.flatnonzero(~_is_at_member(tables))[1:].tolist()
    for place, body in enumerate(order):
        nodes = tables.bodies[body].nodes
        own = [(node, np.array(tables.nodes[node].point), False) for node in nodes]
        if cut and cut.member == body:
            (i, start, _), end = own[0], own[1]
            at = start + (end[1] - start) * cut.x * tables.size / norm(end[1] - start)
            own = [
                (i, start, True),
                ("before the section", at, True),
                ("past the section", at, False),
                end,
            ]
        if slip.path and _runs_back(tables, nodes, slip.path[:place], slip.path[place + 1 :]):
            own.reverse()
        for node, point, is_near in own:
            rows.append((node, body))
            places.append(point)
            near.append(is_near)
    points, bodies = np.reshape(places, (-1, 3)), np.array([body for _, body in rows], np.intp)
    twists = twists_of(line)[bodies] - np.outer(near, cut.twist if cut else np.zeros(6))
    values = velocity_at(twists, tables.scaled(points)) * tables.size
    noise = ROUND_OFF * tables.size * max(np.abs(twists_of(line)).max(), np.abs(slip.twists).max())
    shown = (
        np.arange(len(rows))
        if slip.path
        else np.lexsort(np.round(tables.scaled(points), 9).T[::-1])
    )
    return Ordinates(
        [rows[row][0] for row in shown.tolist()],
        [tables.body_names[body] for body in bodies[shown].tolist()],
        points[shown],
        without_noise(values[shown], noise),
    )


def _is_at_member(tables: Tables) -> Bools:
    """The nodes of a frame that are welded or pinned to a member, and so move with its end."""
    slides = tables.are(lambda kind: not (kind.is_weld or kind.only_turns))
    ends = tables.b[tables.is_member[tables.a] & ~slides]
    return tables.is_node & (np.bincount(ends, minlength=len(tables.bodies)) > 0)


def _runs_back(
    tables: Tables, nodes: Sequence[str], before: Sequence[int], after: Sequence[int]
) -> bool:
    """Whether a path enters a body at its last node."""
    neighbour = [*before[-1:], *after[:1]][:1]
    shared = {node for body in neighbour for node in tables.bodies[body].nodes}
    return bool(nodes) and nodes[-1 if before else 0] in shared
