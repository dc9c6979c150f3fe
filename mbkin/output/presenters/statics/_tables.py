"""What the CSV files of statics share. What is indeterminate stays NaN.

A pose has a row for each item, since a spreadsheet has few columns. A motion has one for each step.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from mbkin._types import Floats
from mbkin._words import when
from mbkin.analysis.statics._holding import Holding
from mbkin.motion.drives._drive import is_angle
from mbkin.output.files._csv import Rows
from mbkin.output.scene.readings._curves import drive_curves
from mbkin.output.scene.readings._numbers import Plot

OF_SENSITIVITY = "step", "sensitivity_of"


def table_mark(headings: Sequence[str]) -> bytes:
    return ",".join([*headings, ""]).encode()


def error_curve(joint: str, body: str | None, kind: str, values: Floats, suffix: str = "") -> Plot:
    return Plot(kind, (joint if body is None else f"{joint}@{body}") + suffix, "", values)


def rows_by_step(
    holding: Holding, headings: tuple[str, str], second: Iterable[object], curves: list[Plot]
) -> Rows:
    """The time and the drive come first, as in curves.csv, so that the file reads back."""
    motion = holding.motion
    assert motion is not None
    start = [] if motion.time is None else [Plot("time", "time", "s", motion.time)]
    start += list(drive_curves(motion)) or [
        Plot("drive", name, when(is_angle(motion.mechanism, name), "rad"), values)
        for name, values in holding.drive.items()
    ]
    curves = [*start, *curves]
    yield [*headings, *(curve.heading for curve in curves)]
    numbers = np.column_stack([curve.values.astype(object) for curve in start])
    results = np.reshape([curve.values for curve in curves[len(start) :]], (-1, len(motion))).T
    for step, label in enumerate(second):
        yield [step, label, *numbers[step], *results[step].tolist()]
