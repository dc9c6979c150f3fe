"""The cells of a sheet as numbers, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from mbkin._diagnostics import note
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin.readers.parsing._spreadsheet import Sheet, short

_SPACES = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\u2009"
_MINUS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
# Such a mark may part the thousands as well as the decimals.
_DOUBTFUL = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def _pattern(mark: str) -> re.Pattern[str]:
    """The other mark parts thousands only where the decimal one follows."""
    whole = (
        rf"[0-9]+|[1-9][0-9]{{0,2}}"
        rf"(?:(?:[{_SPACES}][0-9]{{3}})+|(?:[{_OTHER[mark]}][0-9]{{3}})+(?=[{mark}]))"
    )
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?\d+)?")


_NUMBER = {mark: _pattern(mark) for mark in _NAMES}


def cell_numbers(sheet: Sheet, cells: Mapping[int, list[str]]) -> dict[int, Floats]:
    """By column. One decimal mark holds for the whole sheet; its notes tell of a comma."""
    mark, witness = _decimal_mark(sheet, cells)
    columns = {column: _numbers(own, mark) for column, own in cells.items()}
    bad = [
        (int(np.isfinite(v).argmin()), c) for c, v in columns.items() if not np.isfinite(v).all()
    ]
    if bad:
        index, column = min(bad)
        fault = _fault(cells[column][index], mark, witness)
        raise InputError(f"{sheet.place(column, index)}: {fault}")
    if mark == "," and any("," in cell for own in cells.values() for cell in own):
        sheet.notes.append(
            note(
                "table_read", f"The commas in the numbers of {sheet.file} are read as decimal ones."
            )
        )
    return columns


def _numbers(cells: list[str], mark: str) -> Floats:
    """NaN where a cell is none."""
    joined = ";".join(cells)
    if re.fullmatch(f"[-+0-9eE;{mark}]*", joined) and joined.count(";") < len(cells):
        with suppress(ValueError):  # A column of plain numbers needs no look at each cell.
            return np.array(joined.replace(mark, ".").split(";"), float)
    plain, number = str.maketrans(mark, ".", _SPACES + _OTHER[mark]), _NUMBER[mark]
    texts = (cell.translate(_MINUS) for cell in cells)
    return np.array([float(t.translate(plain)) if number.fullmatch(t) else math.nan for t in texts])


def _decimal_mark(sheet: Sheet, cells: Mapping[int, list[str]]) -> tuple[str, str]:
    """The mark of the first cell that leaves no doubt, with words that name that cell."""
    for index, row in enumerate(zip(*cells.values(), strict=True)):
        for cell in row:
            marks = [mark for mark in _NAMES if mark in cell]
            text = cell.translate(_MINUS) if marks else ""
            for mark in marks:
                if _NUMBER[mark].fullmatch(text) and not _DOUBTFUL.fullmatch(text):
                    return mark, f"{short(cell)} in row {sheet.rows[index]}"
    # Spreadsheets write semicolons where the comma is taken by the decimals.
    return "," if sheet.separator == ";" else ".", ""


def _fault(cell: str, mark: str, witness: str) -> str:
    text = cell.translate(_MINUS)
    if not cell:
        return "the cell is empty; give it a value, or delete the row"
    if _DOUBTFUL.fullmatch(text):
        return (
            f"the {_NAMES[_OTHER[mark]]} in {short(cell)} may mark decimals or thousands; write "
            f"decimals with a {_NAMES[mark]}, and no mark for thousands"
        )
    if witness and _NUMBER[_OTHER[mark]].fullmatch(text) and not _NUMBER[mark].fullmatch(text):
        return (
            f"{short(cell)} has a decimal {_NAMES[_OTHER[mark]]}, but {witness} has a "
            f"{_NAMES[mark]}; use the same in all cells"
        )
    return f"{short(cell)} is not a finite number; write a bare one, with its unit in the heading"
