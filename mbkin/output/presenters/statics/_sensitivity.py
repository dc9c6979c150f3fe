"""The derivatives of a coordinate, largest first, as plain data and as text."""

from __future__ import annotations

from functools import partial

import numpy as np

from mbkin._diagnostics import Diagnostic
from mbkin._words import when
from mbkin.analysis.statics._sensitivity import Sensitivity, unit_load_of
from mbkin.analysis.statics._unit_load import UnitLoad
from mbkin.geometry._rigid import norm
from mbkin.motion._motion import MotionError
from mbkin.output.document._blocks import Blocks, Line, paragraph, section, table
from mbkin.output.document._figures import amount, figure, figures, names
from mbkin.output.files._csv import Rows
from mbkin.output.presenters._presenter import Forms, Listing, Presenter, Progress
from mbkin.output.presenters.common._sections import more, remarks, total
from mbkin.output.presenters.common._selection import FULL, Cuts, Data, Limits
from mbkin.output.presenters.statics._derivatives import (
    Derivatives,
    components,
    derivatives,
    labels,
)
from mbkin.output.presenters.statics._holding import (
    at_bodies,
    bodies_listed,
    by_step,
    greatest,
    holding_data,
    holding_text,
    most_rows,
    peak,
    share_of_steps,
    step_heading,
    step_words,
)
from mbkin.output.presenters.statics._tables import (
    OF_SENSITIVITY,
    error_curve,
    rows_by_step,
    table_mark,
)

_BINDS = "binds"
_KEYS = {"length": "lengths", "point": "points", "axis": "axes"}
_TITLES = {
    "length": "By a rod's length",
    "point": "By a shift of a joint within a body",
    "axis": "By a turn of a joint within a body",
}


class SensitivityPresenter(Presenter[Sensitivity]):
    MARK = table_mark(OF_SENSITIVITY)

    def report(self, options: Listing) -> Forms:
        found, diagnostics = unit_load_of(self.subject), self.subject.diagnostics
        bodies = bodies_listed(self.subject, found.holding.result, options)
        return Forms(
            partial(sensitivity_data, found, diagnostics, options.stop, bodies),
            sensitivity_document,
        )

    def rows(self, progress: Progress) -> Rows:
        found = unit_load_of(self.subject)
        dim, holding = found.members.tables.dim, found.holding
        items = [
            (labels(found, each, row), axis, each.values[:, row, k])
            for each in derivatives(found)
            for row in range(len(each.members))
            for k, axis in components(each.kind, dim)
        ]
        if holding.motion is not None:
            curves = [
                error_curve(*names, values, when(axis, f".{axis}")) for names, axis, values in items
            ]
            yield from rows_by_step(
                holding, OF_SENSITIVITY, [found.coordinate.name] * holding.count, curves
            )
            return
        yield [*OF_SENSITIVITY, "joint", "body", "error", "component", "derivative"]
        yield from (
            [0, found.coordinate.name, *names, axis, values[0]] for names, axis, values in items
        )


def source_data(found: UnitLoad, diagnostics: list[Diagnostic], stop: MotionError | None) -> Data:
    """What the derivatives and a stack-up of them share."""
    data = holding_data(found.holding, stop, diagnostics)
    determined = np.isfinite(found.carried.tensions[0]).all(axis=1)
    if found.coordinate.is_angle and found.coordinate.name not in data["angles"]:
        data["angles"].append(found.coordinate.name)
    return data | {
        "coordinate": found.coordinate.name,
        "determined": by_step(determined, data["steps"]),
    }


def sensitivity_data(
    found: UnitLoad,
    diagnostics: list[Diagnostic],
    stop: MotionError | None,
    bodies: list[str] | None,
    limits: Limits,
) -> Data:
    data, cuts = {"kind": "sensitivity", **source_data(found, diagnostics, stop)}, Cuts()
    named, determined = at_bodies(found.members, bodies), np.atleast_1d(data["determined"])
    binding = np.zeros(len(found.members), bool)
    for each in derivatives(found):
        binding[each.members[np.isnan(each.values[determined]).any(axis=(0, 2))]] = True
        rows = np.flatnonzero(named[each.members] & each.values.any(axis=(0, 2)))
        most = most_rows(limits if bodies is None else FULL, each.values[:, :1].size or 1)
        sizes = norm(np.nan_to_num(each.values[:, rows])).max(axis=0)
        rows = rows[greatest(_KEYS[each.kind], sizes, most, cuts)]
        data[_KEYS[each.kind]] = [_record(found, each, row, data) for row in rows.tolist()]
    joints = [found.members.names[index] for index in np.flatnonzero(binding).tolist()]
    return data | {"indeterminate": cuts.first("indeterminate", joints, limits.names), "cut": cuts}


def _record(found: UnitLoad, each: Derivatives, row: int, data: Data) -> Data:
    joint, body, kind = labels(found, each, row)
    values = each.values[:, row, 0] if kind == "length" else each.values[:, row]
    return {"joint": joint, "body": body, "derivative": by_step(values, data["steps"])}


def undetermined(data: Data) -> str:
    """The first line, if the drives leave the coordinate free anywhere."""
    free = ~np.atleast_1d(data["determined"])
    if not free.any():
        return ""
    where = when(data["steps"] is not None, f" at {free.sum():,} of {amount(len(free), 'step')}")
    return f"{data['coordinate']} is not determined{where}"


def sensitivity_document(data: Data, limits: Limits) -> Blocks:
    coordinate = data["coordinate"]
    subject = undetermined(data) or f"the derivatives of {coordinate}, largest first"
    lines: Blocks = [
        Line(f"{data['name']}: {subject}"),
        *holding_text(data, limits),
        *remarks(data),
    ]
    if not np.any(data["determined"]):
        return lines
    change = "radians" if coordinate in data["angles"] else "lengths"
    for kind, key in _KEYS.items():
        title = f"{_TITLES[kind]}, in {change} per {'radian' if kind == 'axis' else 'length'}"
        lines += section(title, _table(data, kind) + more(data, key, "error"))
    legend = when(
        bool(data["points"] or data["axes"]),
        "Shifts and turns are in the components of the model's pose. ",
    )
    if not any(data[key] for key in _KEYS.values()):
        legend = f"No error changes {coordinate}, to first order."
    elif not data["cut"].keys() & _KEYS.values():
        legend += "An error that is not listed has no effect, to first order."
    if joints := data["indeterminate"]:
        count = total(data, "indeterminate")
        legend += (
            f' An error that reads "{_BINDS}" would make the mechanism bind, so it has no number '
            f"and is no part of a size. There are such errors in {names(joints, count)}; "
            "tolerances list them."
        )
    return lines + ([Line(), *paragraph(legend.strip(), 0, 0)] if legend else [])


def _table(data: Data, kind: str) -> Blocks:
    is_pose, determined = data["steps"] is None, np.atleast_1d(data["determined"])
    own = [k for k, _ in components(kind, data["dim"])]
    rows = [["joint", "within", "size" if is_pose else "greatest size", step_heading(data)]]
    rows[0] += ["derivative", "binds at"]
    for record in data[_KEYS[kind]]:
        values = np.reshape(record["derivative"], (len(determined), -1))[:, own]
        sizes, unknown = norm(np.nan_to_num(values)), np.isnan(values).any(axis=1) & determined
        step = peak(sizes) if sizes.any() else int(unknown.argmax())
        size = figure(sizes[step]) if sizes.any() else _BINDS
        rows.append(
            [
                *(record["joint"], record["body"] or "", when(len(own) > 1, size)),
                "" if is_pose or not sizes.any() else step_words(data, step),
                figures(values[step], _BINDS) if len(own) > 1 else figure(values[step, 0], _BINDS),
                "" if is_pose else share_of_steps(unknown),
            ]
        )
    return table(rows)
