"""Markers in a CSV file: a column of times, and three columns such as A.x, A.y, A.z for each."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from mbkin._errors import file_fault
from mbkin._words import listed
from mbkin.readers.markers._recording import Recording, chosen
from mbkin.readers.parsing._cell_numbers import cell_numbers
from mbkin.readers.parsing._spreadsheet import Sheet

_MOST_ROWS = 1_000_000
_UNIT = re.compile(r"(.*?)\s*(?:[\[(]\s*([^\[\]()]*?)\s*[\])])?", re.S)
_TIME = re.compile(r"(?:t|time|timestamp|seconds)(?:[ _](s|ms))?", re.I)
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3}
_AXIS_LAST = re.compile(r"(?P<name>.+?)[ ._:-]*(?P<axis>[xyz])", re.I)
_AXIS_FIRST = re.compile(r"(?P<axis>[xyz])[ ._:-]*(?P<name>.+)", re.I)
_GAPS = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}


def read_table(file: str, wanted: Sequence[str] | None) -> Recording:
    sheet = Sheet(file, _MOST_ROWS, lambda _: False)
    parts = [m.groups("") for heading in sheet.headings if (m := _UNIT.fullmatch(heading))]
    titles, units = [title for title, _ in parts], [unit for _, unit in parts]
    markers = max((_markers(sheet, titles, form) for form in (_AXIS_LAST, _AXIS_FIRST)), key=len)
    if not markers:
        raise file_fault(
            f"{file}, row {sheet.header_row}",
            "no marker has three columns; give one row of headings such as: time, A.x, A.y, A.z",
        )
    names = list(markers)
    own = {name: markers[names[k]] for name, k in chosen(file, names, wanted).items()}
    columns = [column for three in own.values() for column in three]
    if len(lengths := sorted({units[column] for column in columns} - {""})) > 1:
        raise file_fault(file, f"the markers are in {listed(lengths)}; give all in one unit")
    clock = [(k, m) for k, title in enumerate(titles) if (m := _TIME.fullmatch(title))][:1]
    cells = sheet.read([*(k for k, _ in clock), *columns])
    gaps = {k: np.array([cell.lower() in _GAPS for cell in cells[k]]) for k in columns}
    for column, gap in gaps.items():
        for row in np.flatnonzero(gap).tolist():
            cells[column][row] = "0"
    values, time = cell_numbers(sheet, cells), None
    for column, match in clock:
        if (unit := (units[column] or match[1] or "").lower()) not in _SECONDS:
            raise file_fault(sheet.place(column), "give the times in s or ms")
        time = values[column] * _SECONDS[unit]
    places = {
        name: np.column_stack([np.where(gaps[k], np.nan, values[k]) for k in three])
        for name, three in own.items()
    }
    return Recording(names, places, time, "".join(lengths), notes=sheet.notes)


def _markers(sheet: Sheet, titles: list[str], form: re.Pattern[str]) -> dict[str, list[int]]:
    """The columns of x, y and z, for the names that have all three."""
    found: dict[str, list[tuple[str, int]]] = {}
    for column, title in enumerate(titles):
        if match := form.fullmatch(title):
            found.setdefault(match["name"], []).append((match["axis"].lower(), column))
    whole = {name: sorted(own) for name, own in found.items() if len(dict(own)) == 3}
    for name, own in whole.items():
        if len(own) > 3:
            raise file_fault(sheet.file, f"marker {name!r} has {len(own)} columns; give it three")
    return {name: [column for _, column in own] for name, own in whole.items()}
