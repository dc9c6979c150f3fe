"""Modes, screws, forces and poses as tables of HTML."""

from __future__ import annotations

import html
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from mbkin._types import Floats
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.geometry._screws import Screw
from mbkin.model._kinds import AXES, labels
from mbkin.motion._motion import Motion
from mbkin.output.files._safe_text import printable
from mbkin.output.scene._force_curves import HEADINGS, effort_curves, pose_rows, reaction_curves
from mbkin.output.scene._force_readings import ForceReadings
from mbkin.output.scene._influence import ordinates
from mbkin.output.scene._readings import ROUND_OFF, without_noise

MOST_ROWS, MOST_MODES = 24, 6


def text(words: str) -> str:
    """A notebook reads TeX between dollar signs, unless each is in an element of its own."""
    return html.escape(printable(words)).replace("$", "<span>$</span>")


def table(title: str, rows: Iterable[Sequence[Any]], count: int) -> str:
    """The first row is the heading, and `count` more follow. Empty columns are left out."""
    heading, *shown = islice(rows, MOST_ROWS + 1)
    used = [k for k in range(len(heading)) if any(row[k] is not None for row in shown)]
    title += f" (the first {len(shown)} of {count:,} rows)" * (count > len(shown))
    lines = [
        "<tr>" + "".join(f"<{tag}>{_cell(row[k])}</{tag}>" for k in used) + "</tr>"
        for tag, row in [("th", heading), *(("td", row) for row in shown)]
    ]
    caption = f'<caption style="caption-side: top; text-align: left">{text(title)}</caption>'
    head, body = lines[0], "".join(lines[1:])
    return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>" * bool(shown)


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, np.ndarray):
        return f"({', '.join(map(_cell, value.tolist()))})"
    if isinstance(value, float):
        return "open" if np.isnan(value) else f"{value + 0.0:.5g}".replace("inf", "\N{INFINITY}")
    return text(str(value))


def screw_table(
    title: str, named: Iterable[tuple[str, Screw]], count: int, dim: int, size: float
) -> str:
    """In the plane, an axis is a pole with a signed rate."""

    def rows() -> Iterator[list[Any]]:
        axis = ["pole", "velocity"] if dim == 2 else ["point", "direction", "pitch"]
        yield ["", "kind", *axis, "rate"]
        for name, screw in named:
            kind, way, rate = (
                str(screw.kind),
                without_noise(screw.direction, ROUND_OFF),
                screw.magnitude,
            )
            point = None if screw.point is None else without_noise(screw.point, ROUND_OFF * size)
            if kind == "rest":
                yield [name, kind, *[None] * (len(axis) + 1)]
            elif dim == 3:
                yield [name, kind, point, way, screw.pitch, rate]
            elif point is None:
                yield [name, kind, None, rate * way[:2], None]
            else:
                yield [name, kind, point[:2], None, float(rate * way[2])]

    return table(title, rows(), count)


def mode_screws(mode: Mode) -> str:
    tables = mode._tables
    names = tables.body_names[1:]
    named = ((name, mode.screw(name)) for name in names)
    title = f"{'Poles' if tables.dim == 2 else 'Screws'} in the mode {mode.name!r}"
    return screw_table(title, named, len(names), tables.dim, tables.size)


def mode_rates(modes: Sequence[Mode]) -> str:
    """A column for each mode, and a row for each coordinate of a joint and for each measure."""
    shown = modes[:MOST_MODES]
    if not shown:
        return ""
    tables = shown[0]._tables
    names = [
        joint.name if len(own) == 1 else f"{joint.name}.{label}"
        for joint in tables.joints
        for own in [labels(joint.kind, tables.dim)]
        for label in own
    ]
    names = [*tables.measures, *names]
    rates = np.array([[mode.rate(name) for mode in shown] for name in names[:MOST_ROWS]])
    rates = rates.reshape(-1, len(shown))
    rates = without_noise(rates, ROUND_OFF * np.abs(rates).max(axis=0, initial=0.0))
    rows = ([name, *row] for name, row in zip(names, rates.tolist(), strict=False))
    more = f", for {len(shown)} of {len(modes):,}" * (len(modes) > len(shown))
    title = f"Rates in each mode{more}, in radians and lengths"
    return table(title, [["", *(mode.name for mode in shown)], *rows], len(names))


def force_table(forces: Forces) -> str:
    readings = ForceReadings(forces)
    if forces._single:
        rows = (row[len(HEADINGS) :] for row in pose_rows(readings))
        return table("What a exerts on b", rows, len(readings.efforts) + len(readings.members))
    curves = [*effort_curves(readings), *reaction_curves(readings)]
    return _ranges("Forces along the motion", {curve.heading: curve.values for curve in curves})


def motion_table(motion: Motion) -> str:
    names = list(dict.fromkeys([*motion._tables.measures, *motion.coordinates]))
    columns = {name: motion.value(name) for name in names[:MOST_ROWS]}
    return _ranges("Coordinates, in radians and lengths", columns, len(names))


def _ranges(title: str, columns: dict[str, Floats], count: int | None = None) -> str:
    """A range with a step that is open is open."""
    rows = [
        [name, *without_noise(ends, ROUND_OFF * np.abs(ends).max()).tolist()]
        for name, values in columns.items()
        for ends in [np.array([values[0], values[-1], values.min(), values.max()])]
    ]
    return table(title, [["", "first", "last", "least", "greatest"], *rows], count or len(rows))


def influence_table(line: InfluenceLine) -> str:
    found, dim = ordinates(line), line._tables.dim
    heading = ["node", "body", "place", *(f"unit load along {axis}" for axis in AXES[:dim])]
    rows = (
        [node, body, point[:dim], *values[:dim].tolist()]
        for node, body, point, values in zip(*found, strict=True)
    )
    return table("Ordinates", [heading, *islice(rows, MOST_ROWS)], len(found.nodes))
