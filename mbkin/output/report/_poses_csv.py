"""Independent poses as a CSV file, with a row for each target."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from mbkin._types import Bools
from mbkin.motion._solve import Poses
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import Place, write_file
from mbkin.output.scene._curves import drive_curves, pose_curves

# Only a file with this in its header is replaced.
MARK = b"target,reached,"
# So many cells are made into text at a time, which bounds the memory for Python's numbers.
_CHUNK_CELLS = 200_000


def write_poses(poses: Poses, file: Place, progress: Callable[[float], None]) -> Path:
    """The columns are named as in curves.csv. A target that was not reached has empty cells."""
    asked, found = list(drive_curves(poses)), list(pose_curves(poses))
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
