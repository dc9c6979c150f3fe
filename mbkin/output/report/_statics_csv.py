"""Forces, derivatives, stack-ups and influence lines as CSV files. What is open stays NaN.

A pose has a row for each item, since a spreadsheet has few columns. A motion has one for each step.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from mbkin._types import Floats
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._holding import Holding
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.analysis.statics._sensitivity import Sensitivity
from mbkin.analysis.statics._stack_up import StackUp
from mbkin.model._kinds import AXES
from mbkin.motion._drive import is_angle
from mbkin.output.files._csv import Rows
from mbkin.output.report._derivatives import components, derivatives, labels
from mbkin.output.report._holding import drive_of
from mbkin.output.report._stack_up import without_round_off
from mbkin.output.scene._curves import drive_curves
from mbkin.output.scene._force_curves import HEADINGS, effort_curves, pose_rows, reaction_curves
from mbkin.output.scene._force_readings import ForceReadings
from mbkin.output.scene._influence import ordinates
from mbkin.output.scene._readings import Curve

_OF_SENSITIVITY, _OF_INFLUENCE = ("step", "sensitivity_of"), ("influence_of", "node")
# By command: only a file with this in its header is replaced.
MARKS = {
    command: ",".join([*headings, ""]).encode()
    for command, headings in (
        ("forces", HEADINGS),
        ("sensitivity", _OF_SENSITIVITY),
        ("influence", _OF_INFLUENCE),
    )
}


def forces_rows(forces: Forces) -> Rows:
    readings = ForceReadings(forces)
    if readings.holding.motion is None:
        return pose_rows(readings)
    curves = [*effort_curves(readings), *reaction_curves(readings)]
    return _by_step(readings.holding, HEADINGS, readings.held.tolist(), curves)


def sensitivity_rows(found: Sensitivity) -> Rows:
    dim, holding = found._tables.dim, found._holding
    items = [
        (labels(found, each, row), axis, each.values[:, row, k])
        for each in derivatives(found)
        for row in range(len(each.members))
        for k, axis in components(each.kind, dim)
    ]
    if holding.motion is not None:
        curves = [_curve(*names, values, f".{axis}" * bool(axis)) for names, axis, values in items]
        yield from _by_step(holding, _OF_SENSITIVITY, [found.coordinate] * holding.count, curves)
        return
    yield [*_OF_SENSITIVITY, "joint", "body", "error", "component", "derivative"]
    yield from ([0, found.coordinate, *names, axis, values[0]] for names, axis, values in items)


def stack_up_rows(errors: StackUp, found: Sensitivity) -> Rows:
    errors, holding = without_round_off(errors), found._holding
    unit = "rad" * found._coordinate.is_angle
    sums = {"worst_case": errors.worst_case, "rss": errors.rss}
    items = [(c.joint, c.body, c.kind, c.tolerance, c.effect) for c in errors.contributors]
    binding = [(each.joint, each.body, each.kind) for each in errors.binding]
    if holding.motion is not None:
        curves = [Curve("sum", name, unit, values) for name, values in sums.items()]
        curves += [_curve(*item[:3], item[4])._replace(unit=unit) for item in items]
        for curve in (_curve(*names, np.full(holding.count, np.nan)) for names in binding):
            curves.append(curve._replace(group=f"binding {curve.group}"))
        yield from _by_step(holding, _OF_SENSITIVITY, [found.coordinate] * holding.count, curves)
        return
    start = 0, found.coordinate
    yield [*_OF_SENSITIVITY, "joint", "body", "error", "tolerance", "effect", "binds"]
    yield from ([*start, None, None, name, None, value, None] for name, value in sums.items())
    yield from ([*start, *item, False] for item in items)
    yield from ([*start, *names, None, np.nan, True] for names in binding)


def influence_rows(line: InfluenceLine) -> Rows:
    found, axes = ordinates(line), AXES[: line._tables.dim]
    what = line.name.removeprefix("influence line of ")
    yield [*_OF_INFLUENCE, "body", *axes, *(f"ordinate_{axis}" for axis in axes)]
    numbers = np.hstack([found.points[:, : len(axes)], found.values[:, : len(axes)]]).tolist()
    for node, body, own in zip(found.nodes, found.bodies, numbers, strict=True):
        yield [what, node, body, *own]


def _curve(joint: str, body: str | None, kind: str, values: Floats, suffix: str = "") -> Curve:
    return Curve(kind, (joint if body is None else f"{joint}@{body}") + suffix, "", values)


def _by_step(
    holding: Holding, headings: tuple[str, str], second: Iterable[object], curves: list[Curve]
) -> Rows:
    """The time and the drive come first, as in curves.csv, so that the file reads back."""
    motion = holding.motion
    assert motion is not None
    start = [] if motion.time is None else [Curve("time", "time", "s", motion.time)]
    start += list(drive_curves(motion)) or [
        Curve("drive", name, "rad" * is_angle(motion.mechanism, name), values)
        for name, values in drive_of(holding).items()
    ]
    curves = [*start, *curves]
    yield [*headings, *(curve.heading for curve in curves)]
    numbers = np.column_stack([curve.values.astype(object) for curve in start])
    results = np.reshape([curve.values for curve in curves[len(start) :]], (-1, len(motion))).T
    for step, label in enumerate(second):
        yield [step, label, *numbers[step], *results[step].tolist()]
