"""A workspace as one web page: the usual page of the mechanism, with the cloud laid over it."""

from __future__ import annotations

from importlib.resources import files
from typing import Any

import numpy as np

from mbkin._errors import split_cautions
from mbkin.analysis.workspace._result import Workspace
from mbkin.motion._drive import is_angle
from mbkin.output.files._safe_text import printable
from mbkin.output.files._writing import Place, Written, write_file
from mbkin.output.scene._workspace import Marks, WorkspaceScene
from mbkin.output.web._page import MARK, as_html, require_plotly
from mbkin.output.web._page_data import page_data

# A browser still pans and turns this many. The first samples are as evenly spread as all.
MOST_POINTS = 10_000
# The hover text has room for this many actuators.
_MOST_INPUTS = 12


def view_workspace(space: Workspace, file: Place) -> Written:
    """As `view` does for a mechanism."""
    require_plotly()
    mechanism = space.poses.mechanism
    scene = WorkspaceScene(space)
    if (count := len(scene.conditioning)) > MOST_POINTS:
        scene.notes.append(
            f"The page holds {MOST_POINTS:,} of {count:,} points; a folder holds all."
        )
    inputs = {name: is_angle(mechanism, name) for name in list(space.inputs)[:_MOST_INPUTS]}
    notes = [*scene.warnings, *split_cautions(space.notes)[1], *scene.notes]
    summary = f"workspace of {space.node}: {count:,} of {len(space.poses):,} samples reached"
    data = page_data([scene]) | {
        "summary": printable(summary),
        "notes": list(map(printable, notes)),
        "workspace": {
            "inputs": [(printable(name), angle) for name, angle in inputs.items()],
            "conditioning": scene.conditioning[:MOST_POINTS].tolist(),
            "scale": scene.scale,
            "marks": {layer: _marks(marks, inputs) for layer, marks in scene.marks.items()},
        },
    }
    script = files("mbkin.output.web").joinpath("workspace.js").read_text("utf-8")
    start, end, rest = as_html(data).rpartition("</body>")
    page = f"{start}<script>{script}</script>\n{end}{rest}"
    return Written(write_file(file, page.encode(), mark=MARK), [*scene.warnings, *scene.notes])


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
