"""A workspace as plain data and as text."""

from __future__ import annotations

from functools import partial

import numpy as np

from mbkin._errors import split_cautions
from mbkin._words import counted
from mbkin.analysis.workspace._result import Workspace
from mbkin.model._kinds import AXES
from mbkin.motion._drive import is_angle
from mbkin.motion._solve import Poses
from mbkin.output.report._analysis_text import remarks
from mbkin.output.report._report import Report
from mbkin.output.report._selection import Cuts, Data, Limits
from mbkin.output.report._typesetting import (
    amount,
    degrees,
    more,
    number,
    one_line,
    paragraph,
    reading,
    section,
    table,
    vector,
)

# Singular poses lie along curves and surfaces, so the text gives examples: this share of a list.
_EXAMPLES = 0.5
_SINGULAR = {
    "uncontrolled": "Loss of control: the mechanism can move with its actuators locked",
    "edges": "Edge of reach: the node loses a direction",
}


def workspace_report(space: Workspace, *, full: bool = False) -> Report:
    return Report(partial(_data, space), _text, full)


def _data(space: Workspace, limits: Limits) -> Data:
    cuts, poses, mechanism = Cuts(), space.poses, space.poses.mechanism
    cautions, notes = split_cautions(space.notes)
    ratios = space.conditioning[poses.reached]
    tilt = space.extremes.orientation(space.body)[0]
    named = {*space.inputs, *space.sampled, *space.held}

    def singular(key: str, found: Poses) -> list[Data]:
        listed = cuts.first(key, range(len(found)), max(1, int(_EXAMPLES * limits.findings)))
        points = found.position(space.body, space.node)
        return [
            {"point": points[k], "inputs": {name: found.drive[name][k] for name in space.inputs}}
            for k in listed
        ]

    return {
        "kind": "workspace",
        "name": mechanism.name,
        "dim": mechanism.dim,
        "size": poses.size,
        "node": space.node,
        "body": space.body,
        "inputs": space.inputs,
        "sampled": space.sampled,
        "held": space.held,
        "orientation": {"angles": tilt.angles, "chart": str(tilt.chart)}
        if space.oriented
        else None,
        "angles": sorted(name for name in named if is_angle(mechanism, name)),
        "samples": len(poses),
        "reached": len(ratios),
        "share": len(ratios) / len(poses),
        "bounds": space.bounds,
        "reach": space.reach,
        "directions": space.directions,
        "conditioning": {
            "least": ratios.min(),
            "median": np.median(ratios),
            "greatest": ratios.max(),
        },
        "uncontrolled": singular("uncontrolled", space.uncontrolled),
        "edges": singular("edges", space.edges),
        "warnings": cautions,
        "notes": notes,
        "cut": cuts,
    }


def _text(data: Data, limits: Limits) -> str:
    share = f"{data['reached']:,} of {amount(data['samples'], 'sample')} ({_percent(data)})"
    missed = "; the others are out of reach, break a limit, or lie past a loss of control"
    return "\n".join(
        [
            one_line(f"{data['name']}: the workspace of {data['node']!r}"),
            *paragraph(f"reached {share}{missed * (data['share'] < 1)}"),
            *paragraph(f"the node moves in {counted(data['directions'], 'direction')}"),
            *section("Reach", _reach(data)),
            *section("Conditioning", paragraph(_conditioning(data), hanging=0)),
            *(line for key in _SINGULAR for line in section(_SINGULAR[key], _singular(data, key))),
            *section("Coordinates", _coordinates(data)),
            *remarks(data),
        ]
    )


def _percent(data: Data) -> str:
    """Never rounded up to all, nor down to none."""
    return f"{data['share'] if data['share'] == 1 else np.clip(data['share'], 1e-3, 0.999):.1%}"


def _reach(data: Data) -> list[str]:
    spans = [*zip(AXES[: data["dim"]], data["bounds"].T, strict=False)]
    spans.append(("distance from the origin", data["reach"]))
    rows = [[name, *(number(end, data["size"]) for end in ends)] for name, ends in spans]
    return table([["", "least", "greatest"], *rows])


def _conditioning(data: Data) -> str:
    if data["directions"] == 1 and data["orientation"] is None:
        return "A node that keeps to one curve has no second direction to compare with."
    least, median, greatest = (f"{value:.3g}" for value in data["conditioning"].values())
    return f"from {least} to {greatest}, median {median}; 1 is even, and 0 is singular"


def _singular(data: Data, key: str) -> list[str]:
    if not data[key]:
        return ["  none found within the limits"]
    lines = []
    for pose in data[key]:
        values = (f"{name} = {reading(data, name, v)}" for name, v in pose["inputs"].items())
        point = vector(pose["point"][: data["dim"]], data["size"])
        lines += paragraph(f"at {point}, with {', '.join(values)}")
    return [*lines, *more(data, key, "pose")]


def _coordinates(data: Data) -> list[str]:
    rows = [["coordinate", "role", "from", "to"]]
    held = {name: (value, value) for name, value in data["held"].items()}
    for name, ends in (data["inputs"] | data["sampled"] | held).items():
        roles = {"actuator": "inputs", "sampled": "sampled", "held": "held"}
        role = ", ".join(word for word, key in roles.items() if name in data[key])
        low, high = (reading(data, name, end) for end in ends)
        rows.append([name, role, low, "" if name in held else high])
    if (tilt := data["orientation"]) is None:
        return table(rows)
    angles = ", ".join(map(degrees, tilt["angles"][2 * (data["dim"] == 2) :]))
    chart = f" in the chart {tilt['chart']!r}" * (tilt["chart"] != "north")
    kind = "the angle" if data["dim"] == 2 else "the tilt angles"
    return [*table(rows), *paragraph(f"{data['body']!r} is held at {kind} {angles}{chart}")]
