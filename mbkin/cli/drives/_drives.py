"""From `--at`, `--drive` and `--drive-file` to the arguments of `move` and `solve`."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import InputError
from mbkin._result import diagnose
from mbkin._types import Floats
from mbkin.analysis._analysis import Analysis, analyze, value_at_rest
from mbkin.cli.arguments._body_poses import (
    CHART,
    Columns,
    long_turns,
    part_at_rest,
    pose_part,
    split_poses,
    two_meanings,
)
from mbkin.cli.arguments._names import by_name
from mbkin.cli.arguments._values import Quantities
from mbkin.cli.drives._drive_table import DriveTable
from mbkin.model._mechanism import Mechanism
from mbkin.model.joints._freedom import node_axis
from mbkin.motion._move import moved_to
from mbkin.motion._pose_set import PoseSet
from mbkin.motion.drives._driven_poses import MAX_STEPS
from mbkin.output.document._figures import vector

DEFAULT_STEPS = 100
# The formats that fix the unit of length, or whose reader converts to one.
_UNIT_BY_ENDING = {".fcstd": "mm"} | dict.fromkeys(
    (".urdf", ".sdf", ".world", ".xacro", ".osim", ".usd", ".usda", ".usdc", ".usdz"), "m"
)
_FROM_SPLINE = (
    "Rates are per second, from a spline through the table's rows. Rounded values make them "
    "noisy, and accelerations more so."
)


@dataclass
class Drives:
    """`values`, `poses` and `time` are as `move` takes them, for `count` poses.

    `notes` say how they were read.
    """

    values: dict[str, Any] = field(default_factory=dict)
    poses: dict[str, Any] = field(default_factory=dict)
    time: Floats | None = None
    notes: list[Diagnostic] = field(default_factory=list)
    length_unit: str = ""
    count: int = 0

    def annotate(self, result: PoseSet) -> None:
        """Add the notes to a result."""
        found, mechanism = list(self.notes), result.mechanism
        if unit := self.length_unit:
            size = np.format_float_positional(result.size, 3, fractional=False, trim="-")
            words = (
                f"A model has no unit of length, so the table's values in {unit} were taken as "
                f"they are. That is right if the model is about {size} {unit} across."
            )
            found.append(note("unit_assumed", words))
        # A frame may lie far from its body, and then the table moves the body further than meant.
        for body in (body for body, (origins, _) in self.poses.items() if origins is not None):
            origin = vector(mechanism.frame(body)[0][: mechanism.dim], result.size)
            words = f"In the model's pose, the origin of {body!r} is at {origin}."
            found.append(note("body_origin", words, [body]))
        diagnose(result, found)


def at_pose(
    mechanism: Mechanism, at: list[Quantities], tolerance: float, limits: str | None
) -> Mechanism:
    """The mechanism in the pose of `--at`."""
    values, poses = split_poses(mechanism, _typed(mechanism, at), lambda name, _: f"--at {name}")
    typed = ", ".join(f"{quantities.name}={quantities.text}" for quantities in at)
    return moved_to(
        mechanism,
        values,
        typed,
        "hold_in_pose",
        poses=poses,
        tolerance=tolerance,
        limits=limits or "warn",
    )


def read_drives(mechanism: Mechanism, options: Namespace, *, is_path: bool) -> Drives:
    """On a path and without a table, a single value is approached from the reference pose."""
    if (options.steps or 0) > MAX_STEPS:
        raise InputError(f"--steps {options.steps:,} is over the limit of {MAX_STEPS:,}")
    drives, table = Drives(), None
    if options.drive_file is None:
        columns = _spread(mechanism, options, is_path)
    else:
        file, suffix = os.path.expanduser(options.drive_file), os.path.splitext(options.model)[1]
        table = DriveTable(file, mechanism, _UNIT_BY_ENDING.get(suffix.lower(), ""))
        columns = {**table.columns, **_held(mechanism, options, table)}
        drives = Drives(notes=list(table.notes), length_unit=table.length_unit)
        if table.time is not None:
            drives.time = table.rising_time() if is_path else None
            words = _FROM_SPLINE if is_path else "The table's times are not used."
            drives.notes.append(note("table_times", words))

    def source(name: str, index: int) -> str:
        return table.source(name, index) if table and name in table.columns else f"--drive {name}"

    drives.count = max(map(len, columns.values()), default=0)
    drives.values, drives.poses = split_poses(mechanism, columns, source)
    drives.notes += long_turns(mechanism, columns, source) if is_path else []
    drives.notes += two_meanings(mechanism, columns) if table or drives.poses else []
    return drives


def read_rates(mechanism: Mechanism, options: Namespace, drives: Drives) -> dict[str, float]:
    if options.rate and drives.time is not None:
        raise InputError(f"the times in {options.drive_file} set the rates; leave out --rate")
    if options.rate and drives.poses:
        raise InputError("a body's pose takes no --rate; use a --drive-file with a time column")
    rates = {name: values[0] for name, values in by_name(mechanism, options.rate).items()}
    if rates and (unrated := drives.values.keys() - rates.keys()):
        raise InputError(f"the drive {min(unrated)!r} has no --rate; give each drive one, or none")
    return rates


def _typed(mechanism: Mechanism, given: list[Quantities]) -> dict[str, Floats]:
    for name in (quantities.name for quantities in given):
        if (part := pose_part(mechanism, name)) and part[1] == CHART:
            raise InputError(f"{name!r} is not a number; give it as a column of a --drive-file")
    return {name: np.array(values) for name, values in by_name(mechanism, given).items()}


def _held(mechanism: Mechanism, options: Namespace, table: DriveTable) -> Columns:
    if options.steps not in (None, len(table)):
        raise InputError(f"{options.drive_file} has {len(table):,} rows; leave out --steps")
    for quantities in options.drive:
        typed = f"--drive {quantities.name}={quantities.text}"
        if len(quantities.numbers) > 1:
            raise InputError(
                f"{typed}: beside a --drive-file, a drive is held at one value; to vary it, give "
                "it a column"
            )
        if quantities.name in table.columns:
            raise InputError(f"{typed}: it is in {table.source(quantities.name, -1)} too; keep one")
    return {name: v.repeat(len(table)) for name, v in _typed(mechanism, options.drive).items()}


def _spread(mechanism: Mechanism, options: Namespace, is_path: bool) -> Columns:
    given, steps = options.drive, options.steps
    counts = {len(q.numbers) for q in given if q.is_list} | ({steps} if steps else set())
    if len(counts) > 1:
        raise InputError("a drive's list has one value a step; make the lists and --steps agree")
    varies = is_path or any(len(quantities.numbers) > 1 for quantities in given)
    count = counts.pop() if counts else DEFAULT_STEPS if varies else 1
    closed = cache(lambda: analyze(mechanism, tolerance=options.tolerance))
    columns = _typed(mechanism, given)
    for name in (quantities.name for quantities in given if not quantities.is_list):
        ends = columns[name]
        start = _at_rest(mechanism, name, closed) if is_path and len(ends) == 1 else ends[0]
        columns[name] = np.linspace(start, ends[-1], count) if count > 1 else ends[-1:]
    return columns


def _at_rest(mechanism: Mechanism, name: str, closed: Callable[[], Analysis]) -> float:
    """A joint's coordinate is zero in the reference pose; others are read once it is closed."""
    if part := pose_part(mechanism, name):
        return part_at_rest(closed().mechanism, *part)
    on_node = node_axis(name, mechanism.nodes, mechanism.joints, mechanism.dim) >= 0
    return value_at_rest(closed(), name) if on_node or name in mechanism.measures else 0.0
