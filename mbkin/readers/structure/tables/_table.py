"""One table of a frame: which column is which, and its cells as names or numbers."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin.readers.parsing._cell_numbers import cell_numbers
from mbkin.readers.parsing._size_limits import MAX_ROWS
from mbkin.readers.parsing._spreadsheet import Sheet, short
from mbkin.readers.structure._structure import Structure
from mbkin.readers.structure.tables._sources import Source
from mbkin.readers.structure.tables._units import Units, is_unit

_ID = "(name|id|no|nr|number|label)"
_NODE, _MEMBER = f"(node|joint|point){_ID}?", f"(member|element|bar|beam|frame){_ID}?"
_ENDS = {"i": "(i|1|start|from)", "j": "(j|2|end|to)"}
_FIXED = "fixed|fix|fixity|held|supports?|restraints?"
# By table and column: the headings, in lower case and with only their letters and digits.
_COLUMNS = {
    "nodes": {"name": f"{_ID}|{_NODE}", "fixed": _FIXED}
    | {x: f"(coord|global)?{x}(coord|coordinate)?" for x in "xyz"},
    "members": {"name": f"{_ID}|{_MEMBER}", "type": "type|kind"}
    | {end: f"(n|node|joint)?{any}|{any}(node|joint)" for end, any in _ENDS.items()}
    | {f"release_{end}": f"releases?{any}|{any}releases?" for end, any in _ENDS.items()}
    | {f"up_{x}": f"up{x}" for x in "xyz"},
    "supports": {"node": f"{_NODE}|name", "fixed": f"{_FIXED}|type", "angle": "angle|tilt"}
    | {f"u{x}": f"[udt]{x}" for x in "xyz"}
    | {f"r{x}": f"r{x}" for x in "xyz"},
    "loads": {"node": _NODE, "member": _MEMBER, "case": "(load)?(case|pattern)", "axes": "axes"}
    | {"at": "at|distance", "start": "start|from", "stop": "stop|end|to"}
    | {f"f{x}": f"(f|p|force){x}" for x in "xyz"}
    | {"mx": "m(oment)?x", "my": "m(oment)?y", "mz": "m(oment)?z?"}
    | {f"q{x}": f"[qw]{x}(1|i|start)?" for x in "xyz"}
    | {f"q{x}_end": f"[qw]{x}(2|j|end|stop)" for x in "xyz"},
}
_HARMLESS = re.compile(
    f"{_ID}|(comment|note|remark)s?|description|group|layer|colou?r|level|store?y|floor|tag|guid"
    "|(cross)?section|profile|material|grade|length|l|area|a|e|g|ea|ei|i[xyz]{1,2}|index|unnamed0"
)
# Beside a column of the same meaning, these are a label, or the I and J of a section.
_SECOND = re.compile(f"{_ID}|i|j|type")
_BRACKETS = re.compile(r"([^\[({]*)[\[({]([^\])}]*)[\])}]\W*")
_WHOLE = re.compile(r"\d{1,15}([.,]0+|([.,]\d+)?[eE]\+\d\d?)")
_LONGEST_HEADING = 100


class Row(NamedTuple):
    file: str
    number: int

    def __str__(self) -> str:
        return f"{self.file}, row {self.number}"


class Table:
    """`cells` has the columns that are understood, and not blank throughout."""

    def __init__(self, source: Source, kind: str, s: Structure, units: Units) -> None:
        self._kind, self._units = kind, units
        self._sheet = sheet = Sheet(
            source.file, MAX_ROWS, self._is_heading, text=source.text, is_header=self._is_header
        )
        cells = sheet.read(range(len(sheet.headings)), may_be_empty=True)
        meanings = [self._meaning(heading) for heading in sheet.headings]
        if sum(bool(key) for key, _ in meanings) < 2:
            raise file_fault(
                Row(source.file, sheet.header_row),
                f"these are not the headings of {kind}; give some of {', '.join(_COLUMNS[kind])}",
            )
        first = [own[0].strip("[]() -") for own in cells.values() if own]
        if (
            first
            and all(is_unit(each) or not each for each in first)
            and _has_blank_name(first, meanings)
        ):
            meanings = [(k, u or below) for (k, u), below in zip(meanings, first, strict=True)]
            del sheet.rows[0]
            for own in cells.values():
                del own[0]
        self.cells: dict[str, list[str]] = {}
        self._found: dict[str, tuple[int, str]] = {}
        for number, (key, unit) in enumerate(meanings):
            if not any(cells[number]):
                continue
            if key in self.cells and not _SECOND.fullmatch(_plain(sheet.headings[number])):
                raise file_fault(sheet.place(number), f"{key} has a column already; keep one")
            if key in self.cells:
                s.warn(f"{sheet.place(number)} is not read, since an earlier one gives the {key}.")
            elif key:
                self.cells[key], self._found[key] = cells[number], (number, unit)
            elif not self._is_harmless(sheet.headings[number], cells[number]):
                s.warn(
                    f"{sheet.place(number)} is not understood, and is left out. The columns of "
                    f"{kind} are {', '.join(_COLUMNS[kind])}. Rename it, or head it 'comment'."
                )
        self.rows = [Row(source.file, number) for number in sheet.rows]
        self.notes = sheet.notes

    def _meaning(self, heading: str) -> tuple[str, str]:
        """The column, and its unit."""
        heading = heading[:_LONGEST_HEADING]
        readings = [(heading, "")]
        if match := _BRACKETS.fullmatch(heading):
            own = match[1], match[2].strip(" -")
            readings.insert(0 if is_unit(own[1]) else 1, own)
        for gap in re.finditer(r"\s+in\s+|[\s_/,]+", heading):
            if is_unit(heading[gap.end() :]):
                readings.append((heading[: gap.start()], heading[gap.end() :]))
        for name, unit in readings:
            for key, pattern in _COLUMNS[self._kind].items():
                if re.fullmatch(pattern, _plain(name)):
                    return key, unit
        return "", ""

    def _is_heading(self, cell: str) -> bool:
        return _plain(cell) in _COLUMNS[self._kind]

    def _is_header(self, cells: list[str]) -> bool:
        return len({self._meaning(cell)[0] for cell in cells[:_LONGEST_HEADING]} - {""}) > 1

    @staticmethod
    def _is_harmless(heading: str, cells: list[str]) -> bool:
        if not heading:  # The row numbers that pandas writes.
            return cells == list(map(str, range(len(cells))))
        return bool(_HARMLESS.fullmatch(_plain(re.split(r"[\[({]", heading)[0])))

    def fault(self, key: str, index: int, problem: str) -> ModelError:
        place = self._sheet.place(self._found[key][0], index) if key in self._found else None
        return file_fault(place or self.rows[index], problem)

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.cells and self.rows:
                raise file_fault(
                    Row(self._sheet.file, self._sheet.header_row),
                    f"no column {key!r} has values; the table needs {', '.join(keys)}",
                )

    def texts(self, key: str) -> list[str]:
        cells = self.cells.get(key, [""] * len(self.rows))
        if "\n=" in "\n" + "\n".join(cells):
            for index, cell in enumerate(cells):
                if cell.startswith("="):
                    raise self.fault(
                        key,
                        index,
                        f"the formula {short(cell)} was saved without its value; open the file in "
                        "a spreadsheet program and save it again, or type the value",
                    )
        return cells

    def names(self, key: str, *, needed: bool = True) -> list[str]:
        """A spreadsheet may have turned 1 into 1.0."""
        cells = self.texts(key)
        if needed and "" in cells:
            raise self.fault(key, cells.index(""), "the cell is empty; fill it, or delete the row")
        return [cell if cell.isalnum() else _name(cell) for cell in cells]

    def numbers(self, kinds: dict[str, str], blank: str = "0") -> dict[str, Floats]:
        """By column, in the model's units. `kinds` says what each measures."""
        own = {key: self._found[key] for key in kinds if key in self._found}
        cells = {own[key][0]: [cell or blank for cell in self.texts(key)] for key in own}
        values = cell_numbers(self._sheet, cells)
        return {key: np.zeros(len(self.rows)) for key in kinds} | {
            key: values[number] * self._units.factor(self._sheet.place(number), unit, kinds[key])
            for key, (number, unit) in own.items()
        }


def _has_blank_name(cells: list[str], meanings: list[tuple[str, str]]) -> bool:
    """A node may be called N or M, so a row of units must name none."""
    names = "name", "node", "member", "i", "j"
    return not any(cell for cell, (key, _) in zip(cells, meanings, strict=True) if key in names)


def _name(cell: str) -> str:
    if _WHOLE.fullmatch(cell) and (number := float(cell.replace(",", "."))).is_integer():
        return str(int(number))
    return cell


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())
