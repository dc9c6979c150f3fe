"""The few readings by which a reader can tell assemblies apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mbkin._types import Floats
from mbkin.model._items import GROUND
from mbkin.motion.drives._drive import is_angle
from mbkin.motion.targets._assemblies import Assemblies, search_of
from mbkin.output.document._figures import degrees, number, vector
from mbkin.output.presenters.poses._pose_sets import frames_data
from mbkin.solver.rank._ranked import rank_of, tables_of

# Places that differ by less than this share of the size are printed alike.
_SHOWN = 1e-5


class Column(NamedTuple):
    heading: str
    cells: list[str]

    @property
    def width(self) -> int:
        return 2 + max(map(len, [self.heading, *self.cells]))


def distinguishing_columns(found: Assemblies, count: int, room: int) -> list[Column]:
    """Columns for the first `count` assemblies, in which no two read the same.

    Joints go before nodes, and those before frames. Beyond what it takes, readings that vary are
    added while there is `room`, in characters.
    """
    rows: list[tuple[str, ...]] = [()] * count
    chosen: list[Column] = []
    spare: list[Column] = []
    for read in (_values, _nodes, _frames):
        if read is _frames and len(set(rows)) == count and spare:
            break
        own = [c for c in read(found, count) if count == 1 or len(set(c.cells)) > 1]
        while own and len(set(rows)) < count:
            best = max(own, key=lambda column: len(set(zip(rows, column.cells, strict=True))))
            finer = [(*row, cell) for row, cell in zip(rows, best.cells, strict=True)]
            if len(set(finer)) == len(set(rows)):
                break
            rows = finer
            chosen.append(best)
        spare += own
    room -= sum(column.width for column in chosen)
    for column in spare:
        if column not in chosen and column.width <= room:
            chosen.append(column)
            room -= column.width
    return [column for column in spare if column in chosen]


def node_columns(found: Assemblies, count: int, bodies: Sequence[str]) -> list[Column]:
    """A node that reads the same on several bodies is given once."""
    columns: dict[str, list[Column]] = {}
    for body in bodies:
        for node in found.mechanism.bodies[body].nodes:
            cells, earlier = (
                _points(found, found.position(body, node)[:count]),
                columns.get(node, []),
            )
            if all(cells != column.cells for column in earlier):
                columns[node] = [*earlier, Column(f"{node} on {body}", cells)]
    taken = {*found.mechanism.joints, *found.mechanism.measures}
    return [
        column if node in taken or _parts(found, node) else column._replace(heading=node)
        for node, own in columns.items()
        for column in own
    ]


def _parts(found: Assemblies, node: str) -> bool:
    """Whether the bodies that list a node take it to different places."""
    bodies = (found.body_names[body] for body in tables_of(found).carriers_of(node))
    places = [found.position(body, node) for body in bodies]
    return bool(np.ptp(places, axis=0).max(initial=0.0) > _SHOWN * found.size)


def _values(found: Assemblies, count: int) -> list[Column]:
    """Not a ball's angles, which nobody can picture, nor a spin that changes nothing."""
    system = rank_of(found).system
    dull = [*search_of(found).spun, *(system.balls.ravel().tolist() if system.dim == 3 else ())]
    skipped = {*found.drive, *map(system.column_name, dull)}
    columns = []
    for name in (
        name for name in (*found.coordinates, *tables_of(found).measures) if name not in skipped
    ):
        values, angle = found.value(name)[:count].tolist(), is_angle(found.mechanism, name)
        columns.append(
            Column(name, [degrees(v) if angle else number(v, found.size) for v in values])
        )
    return columns


def _nodes(found: Assemblies, count: int) -> list[Column]:
    """Not those that stay where the ground has them."""
    fixed = found.mechanism.bodies[GROUND].nodes
    columns = node_columns(found, count, found.body_names[1:])
    return [column for column in columns if column.heading not in fixed]


def _frames(found: Assemblies, count: int) -> list[Column]:
    tables = tables_of(found)
    bodies = np.array(found.body_names, object)[1:][~tables.particle[1:]].tolist()
    return [column for body in bodies for column in frame_columns(found, count, body)]


def frame_columns(found: Assemblies, count: int, body: str) -> Iterator[Column]:
    frame, planar = frames_data(found, body), tables_of(found).dim == 2
    yield Column(f"{body} origin", _points(found, frame["origin"][:count]))
    cells = [
        degrees(angles[2]) if planar else f"({', '.join(map(degrees, angles))}) {chart}"
        for angles, chart in zip(frame["angles"][:count], frame["chart"], strict=False)
    ]
    yield Column(f"{body} {'angle' if planar else 'tilt angles'}", cells)


def _points(found: Assemblies, points: Floats) -> list[str]:
    return [vector(point, found.size) for point in points[:, : tables_of(found).dim].tolist()]
