"""The samples of a workspace, for the page."""

from __future__ import annotations

from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin.output.files._safe_text import printable
from mbkin.output.scene.drawing._cloud import Cloud, Marks

# A browser still pans and turns this many. The first samples are as evenly spread as all.
MOST_POINTS = 10_000
# The hover text has room for this many actuators.
_MOST_INPUTS = 12


def cloud_data(cloud: Cloud, notes: list[Diagnostic]) -> dict[str, Any]:
    if (count := len(cloud.conditioning)) > MOST_POINTS:
        words = f"The page holds {MOST_POINTS:,} of {count:,} points; a folder holds all."
        notes.append(note("not_drawn", words))
    inputs = {name: name in cloud.space.angles for name in list(cloud.space.inputs)[:_MOST_INPUTS]}
    return {
        "inputs": [(printable(name), angle) for name, angle in inputs.items()],
        "conditioning": cloud.conditioning[:MOST_POINTS].tolist(),
        "scale": cloud.scale,
        "marks": {layer: _marks(marks, inputs) for layer, marks in cloud.marks.items()},
    }


def _marks(marks: Marks, inputs: dict[str, bool]) -> dict[str, Any]:
    rows = marks.rows[:MOST_POINTS]
    values = [
        marks.poses.drive[name] if name in marks.poses.drive else marks.poses.value(name)
        for name in inputs
    ]
    return {
        "title": marks.title,
        "colour": marks.colour,
        "xyz": marks.points[:MOST_POINTS].T.tolist(),
        "inputs": np.array(values)[:, rows].tolist(),
    }
