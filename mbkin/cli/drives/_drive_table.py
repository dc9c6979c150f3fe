"""`--drive-file`: what the columns of a table drive, and in which units."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbkin._diagnostics import near_name, note
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import listed
from mbkin.cli.arguments._body_poses import CHART, pose_part
from mbkin.cli.arguments._names import is_known, names_angle
from mbkin.model._mechanism import Mechanism
from mbkin.motion.drives._driven_poses import MAX_STEPS
from mbkin.readers.parsing._cell_numbers import cell_numbers
from mbkin.readers.parsing._lengths import METRES_IN_TABLES
from mbkin.readers.parsing._spreadsheet import Sheet

_DEGREES = "deg", "degree", "degrees", "\N{DEGREE SIGN}", "\N{MASCULINE ORDINAL INDICATOR}"
# By kind: each unit in radians, metres or seconds.
_UNITS: dict[str, dict[str, float]] = {
    "angle": dict.fromkeys(_DEGREES, math.pi / 180) | {"rad": 1, "radian": 1, "radians": 1},
    "length": METRES_IN_TABLES,
    "time": {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "min": 60},
}
_UNIT_NAMES = {"m": "metres", "mm": "millimetres"}
_CHOICES = {
    "angle": "an angle, in deg or rad",
    "length": "a length, with no unit or in um, mm, cm, m, in or ft",
    "time": "the time, in s, ms or min",
    CHART: "a chart's name, with no unit",
}
_ANY_UNIT = "|".join(unit for units in _UNITS.values() for unit in units)
_WITH_UNIT = [
    re.compile(r"(.*?)\s*[\[({]\s*([^\[\](){}]*?)\s*[\])}]", re.S),
    re.compile(rf"(.*?)(?:\s+in\s+|\s*[/_,\s]\s*)({_ANY_UNIT})", re.S | re.I),
]
# The headings of mbkin's own tables.
_ASKED, _READ = "drive:", ("joint:", "measure:", "node:")
_FOUND = (
    *(*_READ, "rate:", "acceleration:", "tilt:", "frame:"),
    *("effort:", "tension:", "force:", "moment:"),
    *("length:", "point:", "axis:", "sum:", "binding "),
)
_LABELS = "reached", "held", "sensitivity_of", "complete", "circuit", "singular", "within_limits"
_COUNTERS = "", "step", "target", "assembly"
# A longer heading is not searched for a unit, which takes the cube of its length at worst.
_LONGEST_HEADING = 200
# No chart has a name this long, and one long cell would widen every cell of the array.
_LONGEST_CHART = 9


class _Column(NamedTuple):
    """`kind` is a key of `_CHOICES`."""

    number: int
    name: str
    kind: str
    unit: str


class DriveTable:
    """`columns` by name, in radians and lengths, and `time` in seconds.

    Lengths are converted to the `model_unit`, if the model's format has one. Otherwise they stay
    as they are, and `length_unit` is the one that the headings name, if any.
    """

    def __init__(self, file: str, mechanism: Mechanism, model_unit: str) -> None:
        self._mechanism, self._model_unit = mechanism, model_unit
        self._sheet = sheet = Sheet(file, MAX_STEPS, lambda text: bool(self._known(text)))
        self.notes, self.length_unit = sheet.notes, ""
        wanted = self._wanted()
        counters = [number for number in wanted if self._is_counter(sheet.headings[number])]
        self._found = self._once_each(map(self._column, sorted({*wanted} - {*counters})))
        found = list(self._found.values())
        cells = sheet.read([*wanted, *self._ball_charts()])
        for number in counters:
            self._require_counting(number, cells[number])
        for number in self._ball_charts():
            self._require_northern(number, cells[number])
        numbers = cell_numbers(sheet, {c.number: cells[c.number] for c in found if c.kind != CHART})
        self._settle_lengths([c for c in found if c.kind == "length" and c.unit])
        self.columns: dict[str, NDArray[Any]] = {}
        self.time: Floats | None = None
        for column in found:
            if column.kind == CHART:
                self.columns[column.name] = np.array(
                    [c[:_LONGEST_CHART].lower() for c in cells[column.number]]
                )
            elif column.kind == "time":
                self.time = self._scaled(column, numbers[column.number])
            else:
                self.columns[column.name] = self._scaled(column, numbers[column.number])
        if not self.columns:
            raise InputError(f"{file} drives nothing; head a column with the name of a coordinate")

    def __len__(self) -> int:
        return len(self._sheet.rows)

    def source(self, name: str, index: int) -> str:
        """The cell of a name at an index; for a negative one, its heading."""
        return self._sheet.place(self._found[name].number, None if index < 0 else index)

    def rising_time(self) -> Floats | None:
        """`time`, if it suits a motion."""
        if self.time is None:
            return None
        if len(self) < 2:
            raise InputError(f"{self.source('', 0)}: one time gives no rate; add rows, or drop it")
        if (stalled := np.diff(self.time) <= 0).any():
            raise InputError(
                f"{self.source('', int(stalled.argmax()) + 1)}: the time must rise from row to "
                "row; sort the rows, or save the times with more digits"
            )
        return self.time

    def _wanted(self) -> list[int]:
        """All columns but the results beside the drive in a table of mbkin's own."""
        headings = self._sheet.headings
        if not any(heading.startswith(_ASKED) for heading in headings):
            return list(range(len(headings)))
        kept = [n for n, h in enumerate(headings) if h not in _LABELS and not h.startswith(_FOUND)]
        if len(kept) < len(headings):
            words = f"The results beside the drive in {self._sheet.file} were not read."
            self.notes.append(note("table_read", words))
        return kept

    def _is_counter(self, heading: str) -> bool:
        return heading.lower() in _COUNTERS and not is_known(self._mechanism, heading)

    def _require_counting(self, number: int, cells: list[str]) -> None:
        """Only what cannot be a drive that lost its name is passed over."""
        if self._sheet.headings[number] or not any(cells):
            return
        first = int(cells[0] == "1")
        for index, cell in enumerate(cells):
            if cell != str(first + index):
                raise InputError(
                    f"{self._sheet.place(number, index)}: this column has no heading; give it the "
                    "name of a coordinate, or delete it"
                )

    def _ball_charts(self) -> list[int]:
        """In a curves.csv, the columns with the charts of the balls that were driven."""
        names = {f"joint:{n.removesuffix('.psi1')}.{CHART}" for n in self._found if ".psi1" in n}
        return [number for number, heading in enumerate(self._sheet.headings) if heading in names]

    def _require_northern(self, number: int, cells: list[str]) -> None:
        for index, cell in enumerate(cells):
            if cell != "north":
                raise InputError(
                    f"{self._sheet.place(number, index)}: this ball was driven past a quarter "
                    "turn, where its drive holds no tilt angles; drive the pose of its body"
                )

    def _column(self, number: int) -> _Column:
        try:
            name, kind, unit = self._meaning(self._sheet.headings[number])
        except InputError as error:
            cure = "" if near_name(error.diagnostic) else ". Rename the column, or delete it"
            raise InputError(
                f"{self._sheet.place(number)}: {error}{cure}", code=error.diagnostic.code
            ) from None
        if unit and unit not in _UNITS.get(kind, ()):
            raise InputError(
                f"{self._sheet.place(number)}: this is {_CHOICES[kind]}, not in {unit!r}; "
                "correct the heading"
            )
        return _Column(number, name, kind, unit)

    def _known(self, heading: str) -> list[tuple[str, str]]:
        return [each for each in _readings(heading) if is_known(self._mechanism, each[0])]

    def _meaning(self, heading: str) -> tuple[str, str, str]:
        """The name, which is empty for the time, the kind and the unit."""
        readings, known = list(_readings(heading)), self._known(heading)
        for name, unit in readings:
            if name.lower() in ("t", "time") and (not known or unit in _UNITS["time"]):
                return "", "time", unit
        name, unit = known[0] if known else readings[-1]
        part = pose_part(self._mechanism, name)
        if part and part[1] == CHART:
            return name, CHART, unit
        return name, "angle" if names_angle(self._mechanism, name) else "length", unit

    def _once_each(self, columns: Iterable[_Column]) -> dict[str, _Column]:
        found: dict[str, _Column] = {}
        for column in columns:
            if found.setdefault(column.name, column) is not column:
                raise InputError(
                    f"{self._sheet.place(column.number)}: {column.name or 'the time'} has a "
                    "column already; keep one"
                )
        return found

    def _settle_lengths(self, lengths: list[_Column]) -> None:
        metres = _UNITS["length"]
        if unit := self._model_unit:
            if others := [each.name for each in lengths if metres[each.unit] != metres[unit]]:
                name = _UNIT_NAMES[unit]
                words = (
                    f"The model's format is in {name}, so the values of {listed(others)} from "
                    f"{self._sheet.file} were converted to {name}."
                )
                self.notes.append(note("table_read", words))
            return
        for each in lengths:
            if metres[each.unit] != metres[lengths[0].unit]:
                raise InputError(
                    f"{self._sheet.place(each.number)}: this is in {each.unit}, but "
                    f"{lengths[0].name!r} is in {lengths[0].unit}; give all lengths in the unit "
                    "in which the model is drawn"
                )
            self.length_unit = each.unit

    def _scaled(self, column: _Column, values: Floats) -> Floats:
        if column.kind == "angle" and not column.unit and values.any():
            raise InputError(
                f"{self._sheet.place(column.number)}: {column.name!r} is an angle and needs a "
                f"unit; write {column.name} [deg] or {column.name} [rad]"
            )
        if not column.unit or (column.kind == "length" and self.length_unit):
            return values
        units = _UNITS[column.kind]
        own = units[self._model_unit] if column.kind == "length" else 1
        return values * (units[column.unit] / own)


def _readings(heading: str) -> Iterator[tuple[str, str]]:
    """Each way to take a heading as a name and a unit, the most literal first."""
    # NumPy's savetxt begins its header so.
    for text in dict.fromkeys((heading, heading.lstrip("# "))):
        matches = (
            pattern.fullmatch(text) for pattern in _WITH_UNIT if len(text) <= _LONGEST_HEADING
        )
        for name, unit in [(text, ""), *(match.groups() for match in matches if match)]:
            yield name, unit.lower()
            for prefix in (_ASKED, *_READ):
                if name.startswith(prefix):
                    yield name.removeprefix(prefix), unit.lower()
