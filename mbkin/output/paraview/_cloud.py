"""The samples of a workspace, for ParaView and as a table."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path

import numpy as np

from mbkin._words import when
from mbkin.analysis.workspace._result import Workspace
from mbkin.motion.drives._drive import is_angle
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import Content
from mbkin.output.paraview._vtk import Grid
from mbkin.output.scene.drawing._cloud import Cloud, Marks
from mbkin.output.scene.drawing._layers import channels

_ROWS_AT_ONCE = 20_000
# Dots are this many pixels wide in a cloud of this many, and shrink as it fills.
_DOT_SIZES, _DOT_COUNTS = (7.0, 5.0, 2.0), (500, 2_000, 50_000)


def cloud_files(
    cloud: Cloud, script: bytes, report: Callable[[float], None]
) -> Iterator[tuple[str, Content]]:
    """The usual `script` with the cloud's part after it, the points, and `workspace.csv`."""
    yield "view.py", script + _script(cloud)
    first = 0
    for layer, marks in cloud.marks.items():
        yield f"data/{layer}.vtu", _vtu(cloud, marks, first)
        first += len(marks.poses)
    yield "workspace.csv", partial(_write_table, cloud.space, report)


def _script(cloud: Cloud) -> bytes:
    """What follows the usual script. It holds no text of the user's."""
    marks = [
        (layer, each.title, (channels(np.array(each.colour)) / 255).round(3).tolist())
        for layer, each in cloud.marks.items()
        if each.colour is not None
    ]
    dot = np.interp(np.log(len(cloud.conditioning)), np.log(_DOT_COUNTS), _DOT_SIZES)
    settings = {"scale": list(cloud.scale), "dot": round(float(dot), 1), "marks": marks}
    script = files("mbkin.output.paraview").joinpath("workspace_view.py.in").read_text("ascii")
    return ("\n" + script.replace("WORKSPACE = {}", f"WORKSPACE = {settings!a}")).encode("ascii")


def _vtu(cloud: Cloud, marks: Marks, first: int) -> bytes:
    """Each point's `row` is its place in the table."""
    conditioning = {"conditioning": cloud.conditioning} if marks.colour is None else {}
    grid = Grid([np.arange(len(marks.rows))[:, None]])
    return grid.vtu(marks.points, {"row": first + marks.rows, **conditioning})


def _write_table(space: Workspace, report: Callable[[float], None], path: Path) -> None:
    table, mechanism = space.table(), space.poses.mechanism
    angles = {f"input:{name}" for name in space.inputs if is_angle(mechanism, name)}
    header = ["row", *(name + when(name in angles, " [rad]") for name in table)]
    count = len(table["kind"])
    columns = [np.arange(count), *(table | {"reached": table["reached"].astype(int)}).values()]
    with path.open("wb") as stream:
        stream.write(csv_bytes([header]))
        for start in range(0, count, _ROWS_AT_ONCE):
            parts = (column[start : start + _ROWS_AT_ONCE] for column in columns)
            cells = ([None if x != x else x for x in part.tolist()] for part in parts)  # NaN
            stream.write(csv_bytes(zip(*cells, strict=True)))
            report(min(start + _ROWS_AT_ONCE, count) / count)
