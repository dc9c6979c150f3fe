"""Independent poses as a CSV file, with a row for each target."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbkin._types import Bools
from mbkin.motion._drive import is_angle
from mbkin.motion._solve import Poses
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import Place, write_file
from mbkin.output.scene._curves import drive_curves, point_curves, tilt_curves
from mbkin.output.scene._readings import Curve

# Only a file with this in its header is replaced.
MARK = b"target,reached,"
# So many cells are made into text at a time, which bounds the memory for Python's numbers.
_CHUNK_CELLS = 200_000


def write_poses(poses: Poses, file: Place, progress: Callable[[float], None]) -> Path:
    """The columns are named as in curves.csv. A target that was not reached has empty cells."""
    asked, found = list(drive_curves(poses)), list(_found(poses))
    parts = [csv_bytes([["target", "reached", *(curve.heading for curve in (*asked, *found))]])]
    size = 1 + _CHUNK_CELLS // (len(asked) + len(found))
    for start in range(0, len(poses), size):
        chunk = slice(start, start + size)
        reached = poses.reached[chunk]
        columns = [curve.values[chunk].tolist() for curve in asked]
        columns += [_cells(curve.values[chunk], reached) for curve in found]
        rows = zip(range(len(poses))[chunk], reached.tolist(), *columns, strict=True)
        parts.append(csv_bytes(rows))
        progress(min(1.0, (start + size) / len(poses)))
    return write_file(file, b"".join(parts), mark=MARK)


def _cells(values: NDArray[Any], reached: Bools) -> list[Any]:
    return [value if kept else None for value, kept in zip(values.tolist(), reached, strict=True)]


def _found(poses: Poses) -> Iterator[Curve]:
    tables, mechanism = poses._tables, poses.mechanism
    for group, names in (("measure", tables.measures), ("joint", poses.coordinates)):
        for name in names:
            yield Curve(group, name, "rad" if is_angle(mechanism, name) else "", poses.value(name))
    for node in tables.nodes:
        if body := max(tables.carriers_of(node)):
            points = poses.position(poses.body_names[body], node)
            yield from point_curves("node", f"{node}.", points, tables.dim)
    for name in np.array(poses.body_names, object)[~tables.particle][1:]:
        yield from tilt_curves("tilt", name, poses.orientation(name), tables.dim)
