"""Short tables of modes, screws and ranges, for a notebook."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from mbkin._types import Floats
from mbkin._words import when
from mbkin.analysis._mode import Mode
from mbkin.geometry._screws import Screw
from mbkin.model.joints._kinds import kind_of
from mbkin.output.document._blocks import Blocks, section, table
from mbkin.output.document._figures import INDETERMINATE
from mbkin.output.scene.readings._numbers import ROUND_OFF, without_noise
from mbkin.solver.rank._ranked import tables_of

MOST_ROWS, MOST_MODES = 24, 6


def short_table(title: str, rows: Iterable[Sequence[Any]], count: int) -> Blocks:
    """The first row is the heading, and `count` more follow."""
    shown = [list(map(_cell, row)) for row in islice(rows, MOST_ROWS + 1)]
    title += when(count >= len(shown), f" (the first {len(shown) - 1} of {count:,} rows)")
    return section(title, table(shown))


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, np.ndarray):
        return f"({', '.join(map(_cell, value.tolist()))})"
    if isinstance(value, float):
        return (
            INDETERMINATE
            if np.isnan(value)
            else f"{value + 0.0:.5g}".replace("inf", "\N{INFINITY}")
        )
    return str(value)


def screws_summary(
    title: str, named: Iterable[tuple[str, Screw]], count: int, dim: int, size: float
) -> Blocks:
    """In the plane, an axis is a pole with a signed rate."""

    def rows() -> Iterator[list[Any]]:
        axis = ["instant centre", "velocity"] if dim == 2 else ["point", "direction", "pitch"]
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

    return short_table(title, rows(), count)


def _mode_screws(mode: Mode) -> Blocks:
    tables = tables_of(mode)
    names = tables.body_names[1:]
    named = ((name, mode.screw(name)) for name in names)
    title = f"{'Instant centres' if tables.dim == 2 else 'Screws'} in the mode {mode.name!r}"
    return screws_summary(title, named, len(names), tables.dim, tables.size)


def _mode_rates(modes: Sequence[Mode]) -> Blocks:
    """A column for each mode, and a row for each coordinate of a joint and for each measure."""
    shown = modes[:MOST_MODES]
    if not shown:
        return []
    tables = tables_of(shown[0])
    names = [
        joint.name if len(own) == 1 else f"{joint.name}.{label}"
        for joint in tables.joints
        for own in [kind_of(joint).labels(tables.dim)]
        for label in own
    ]
    names = [*tables.measures, *names]
    rates = np.array([[mode.rate(name) for mode in shown] for name in names[:MOST_ROWS]])
    rates = rates.reshape(-1, len(shown))
    rates = without_noise(rates, ROUND_OFF * np.abs(rates).max(axis=0, initial=0.0))
    rows = ([name, *row] for name, row in zip(names, rates.tolist(), strict=False))
    more = when(len(modes) > len(shown), f", for {len(shown)} of {len(modes):,}")
    title = f"Rates in each mode{more}, in radians and lengths"
    return short_table(title, [["", *(mode.name for mode in shown)], *rows], len(names))


def ranges_summary(title: str, columns: dict[str, Floats], count: int | None = None) -> Blocks:
    """A range with an indeterminate step is indeterminate."""
    rows = [
        [name, *without_noise(ends, ROUND_OFF * np.abs(ends).max()).tolist()]
        for name, values in columns.items()
        for ends in [np.array([values[0], values[-1], values.min(), values.max()])]
    ]
    return short_table(
        title, [["", "first", "last", "least", "greatest"], *rows], count or len(rows)
    )


def mode_tables(modes: Sequence[Mode]) -> Blocks:
    return _mode_rates(modes) + _mode_screws(modes[0]) if modes else []
