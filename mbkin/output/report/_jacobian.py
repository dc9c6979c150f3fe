"""The Jacobian of one body at one node, as plain data and as text."""

from __future__ import annotations

import warnings

import numpy as np

from mbkin._errors import ModelWarning
from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis
from mbkin.motion._pose_set import PoseSet
from mbkin.output.report._selection import Data
from mbkin.output.report._typesetting import number, paragraph, section, table, vector

# A body that is slower than this, for a unit rate of an input, has its round-off printed as 0.
_SLOWEST = 1e-6


def jacobian_data(
    subject: Analysis | PoseSet, chosen: tuple[str, str] | None
) -> tuple[Data | None, list[str]]:
    """The record, and warnings of where it is not determined."""
    if chosen is None:
        return None, []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ModelWarning)
        matrix = subject.jacobian(*chosen)
    if isinstance(subject, Analysis):
        inputs = subject.inputs
    else:
        inputs = [channel.name for channel in subject._route.drive.channels]
    told = [str(each.message) for each in caught if each.category is ModelWarning]
    doubts = [words.removeprefix(f"{subject.mechanism.name}: ") for words in told]
    return {"body": chosen[0], "node": chosen[1], "inputs": inputs, "matrix": matrix}, doubts


def jacobian_text(data: Data, most: int, pose: int | None = None, where: str = "") -> list[str]:
    """Of several poses, that of one. The matrix is printed with a row for each input."""
    if (jacobian := data["jacobian"]) is None:
        return []
    matrix = jacobian["matrix"] if pose is None else jacobian["matrix"][pose]
    rows = [["input", "angular velocity", f"velocity of {jacobian['node']}"]]
    for name, column in zip(jacobian["inputs"][:most], matrix.T, strict=False):
        rows.append([name, *_velocities(column, data["size"], data["dim"])])
    lines = table(rows) or ["  There is no input, so nothing moves."]
    if len(jacobian["inputs"]) > most:
        lines += paragraph(f"... and {len(jacobian['inputs']) - most:,} more; --full lists all.")
    return section(f"Jacobian of {jacobian['body']}{where}, for a unit rate of each input", lines)


def _velocities(column: Floats, size: float, dim: int) -> tuple[str, str]:
    speeds = np.nan_to_num(np.abs(column) / np.repeat([1, size], 3))
    speed = max(speeds.max(), _SLOWEST * min(1, 1 / size))
    turning = number(column[2], speed) if dim == 2 else vector(column[:3], speed)
    return turning, vector(column[3 : 3 + dim], speed * size)
