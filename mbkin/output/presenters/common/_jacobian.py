"""The Jacobian of one body at one node, as plain data and as text."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Floats
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import number, vector
from mbkin.output.presenters.common._selection import Data

# A body that is slower than this, for a unit rate of an input, has its round-off printed as 0.
_SLOWEST = 1e-6


def jacobian_data(place: tuple[str, str], inputs: Sequence[str], matrix: Floats) -> Data:
    return {"body": place[0], "node": place[1], "inputs": inputs, "matrix": matrix}


def jacobian_text(data: Data, most: int, pose: int | None = None, where: str = "") -> Blocks:
    """Of several poses, that of one. The matrix is printed with a row for each input."""
    if (jacobian := data["jacobian"]) is None:
        return []
    matrix = jacobian["matrix"] if pose is None else jacobian["matrix"][pose]
    rows = [["input", "angular velocity", f"velocity of {jacobian['node']}"]]
    for name, column in zip(jacobian["inputs"][:most], matrix.T, strict=False):
        rows.append([name, *_velocities(column, data["size"], data["dim"])])
    lines = table(rows) or [Line("  There is no input, so nothing moves.")]
    if len(jacobian["inputs"]) > most:
        lines += paragraph(f"... and {len(jacobian['inputs']) - most:,} more; --full lists all.")
    return section(f"Jacobian of {jacobian['body']}{where}, for a unit rate of each input", lines)


def _velocities(column: Floats, size: float, dim: int) -> tuple[str, str]:
    speeds = np.nan_to_num(np.abs(column) / np.repeat([1, size], 3))
    speed = max(speeds.max(), _SLOWEST * min(1, 1 / size))
    turning = number(column[2], speed) if dim == 2 else vector(column[:3], speed)
    return turning, vector(column[3 : 3 + dim], speed * size)
