"""The derivatives of a coordinate, largest first, as plain data and as text."""

from __future__ import annotations

import numpy as np

from mbkin._words import listed
from mbkin.analysis._analysis import Analysis
from mbkin.analysis.statics._sensitivity import Sensitivity
from mbkin.geometry._rigid import norm
from mbkin.motion._motion import MotionError
from mbkin.output.report._analysis_text import remarks
from mbkin.output.report._derivatives import Derivatives, components, derivatives, labels
from mbkin.output.report._holding import (
    at_bodies,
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
from mbkin.output.report._selection import FULL, Cuts, Data, Limits
from mbkin.output.report._typesetting import (
    OPEN,
    amount,
    figure,
    figures,
    more,
    names,
    one_line,
    paragraph,
    section,
    table,
    total,
)

_KEYS = {"length": "lengths", "point": "points", "axis": "axes"}
_TITLES = {
    "length": "By a rod's length",
    "point": "By a shift of a joint within a body",
    "axis": "By a turn of a joint within a body",
}


def source_data(found: Sensitivity, stop: MotionError | None) -> Data:
    """What the derivatives and a stack-up of them share."""
    data = holding_data(found._holding, stop, found.warnings, _unnamed_inputs(found))
    determined = np.isfinite(found._carried.tensions[0]).all(axis=1)
    if found._coordinate.is_angle and found.coordinate not in data["angles"]:
        data["angles"].append(found.coordinate)
    return data | {"coordinate": found.coordinate, "determined": by_step(determined, data["steps"])}


def _unnamed_inputs(found: Sensitivity) -> list[str]:
    result = found._holding.result
    if not found.drives or not isinstance(result, Analysis) or result._modes._names is not None:
        return []
    return [f"It is held at {listed(found.drives)}; --inputs chooses other coordinates."]


def sensitivity_data(
    found: Sensitivity, stop: MotionError | None, bodies: list[str] | None, limits: Limits
) -> Data:
    data, cuts = {"kind": "sensitivity", **source_data(found, stop)}, Cuts()
    named, determined = at_bodies(found._members, bodies), np.atleast_1d(data["determined"])
    binding = np.zeros(len(found._members), bool)
    for each in derivatives(found):
        binding[each.members[np.isnan(each.values[determined]).any(axis=(0, 2))]] = True
        rows = np.flatnonzero(named[each.members] & each.values.any(axis=(0, 2)))
        most = most_rows(limits if bodies is None else FULL, each.values[:, :1].size or 1)
        sizes = norm(np.nan_to_num(each.values[:, rows])).max(axis=0)
        rows = rows[greatest(_KEYS[each.kind], sizes, most, cuts)]
        data[_KEYS[each.kind]] = [_record(found, each, row, data) for row in rows.tolist()]
    joints = [found._members.names[index] for index in np.flatnonzero(binding).tolist()]
    return data | {"indeterminate": cuts.first("indeterminate", joints, limits.names), "cut": cuts}


def _record(found: Sensitivity, each: Derivatives, row: int, data: Data) -> Data:
    joint, body, kind = labels(found, each, row)
    values = each.values[:, row, 0] if kind == "length" else each.values[:, row]
    return {"joint": joint, "body": body, "derivative": by_step(values, data["steps"])}


def undetermined(data: Data) -> str:
    """The first line, if the drives leave the coordinate free anywhere."""
    free = ~np.atleast_1d(data["determined"])
    if not free.any():
        return ""
    where = f" at {free.sum():,} of {amount(len(free), 'step')}" * (data["steps"] is not None)
    return f"{data['coordinate']} is not determined{where}"


def sensitivity_text(data: Data, limits: Limits) -> str:
    coordinate = data["coordinate"]
    subject = undetermined(data) or f"the derivatives of {coordinate}, largest first"
    lines = [one_line(f"{data['name']}: {subject}"), *holding_text(data, limits), *remarks(data)]
    if not np.any(data["determined"]):
        return "\n".join(lines)
    change = "radians" if coordinate in data["angles"] else "lengths"
    for kind, key in _KEYS.items():
        title = f"{_TITLES[kind]}, in {change} per {'radian' if kind == 'axis' else 'length'}"
        lines += section(title, _table(data, kind) + more(data, key, "error"))
    legend = "Shifts and turns are in the components of the model's pose. " * bool(
        data["points"] or data["axes"]
    )
    if not any(data[key] for key in _KEYS.values()):
        legend = f"No error changes {coordinate}, to first order."
    elif not data["cut"].keys() & _KEYS.values():
        legend += "An error that is not listed has no effect, to first order."
    if joints := data["indeterminate"]:
        count = total(data, "indeterminate")
        legend += (
            f" An error that reads {OPEN} would make the mechanism bind, so it has no number and "
            f"is no part of a size. There are such errors in {names(joints, count)}; "
            "tolerances list them."
        )
    return "\n".join(lines + ["", *paragraph(legend.strip(), 0, 0)] * bool(legend))


def _table(data: Data, kind: str) -> list[str]:
    is_pose, determined = data["steps"] is None, np.atleast_1d(data["determined"])
    own = [k for k, _ in components(kind, data["dim"])]
    rows = [["joint", "within", "size" if is_pose else "greatest size", step_heading(data)]]
    rows[0] += ["derivative", "open at"]
    for record in data[_KEYS[kind]]:
        values = np.reshape(record["derivative"], (len(determined), -1))[:, own]
        sizes, unknown = norm(np.nan_to_num(values)), np.isnan(values).any(axis=1) & determined
        step = peak(sizes) if sizes.any() else int(unknown.argmax())
        size = figure(sizes[step]) if sizes.any() else OPEN
        rows.append(
            [
                *(record["joint"], record["body"] or "", size * (len(own) > 1)),
                "" if is_pose or not sizes.any() else step_words(data, step),
                figures(values[step]) if len(own) > 1 else figure(values[step, 0]),
                "" if is_pose else share_of_steps(unknown),
            ]
        )
    return table(rows)
