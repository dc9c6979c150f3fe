"""Lines with two leading cells and three for each marker, read one by one to save memory."""

from __future__ import annotations

import re
from array import array
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.readers.markers._recording import chosen
from mbkin.readers.parsing._spreadsheet import short
from mbkin.readers.parsing._text import guessed_encoding

_AXIS = re.compile(r"[XYZ]\d*", re.I)


def read_rows(
    file: str,
    lines: Iterator[tuple[int, str]],
    separator: str | None,
    names: list[str],
    wanted: Sequence[str] | None,
    clock: int,
) -> tuple[Floats, dict[str, Floats]]:
    """The column `clock`, and the places of the wanted markers."""
    numbers, values = chosen(file, names, wanted), array("d")
    columns = [clock, *(2 + 3 * k + axis for k in numbers.values() for axis in range(3))]
    for row in _rows(file, lines, separator, names, columns):
        values.extend(row)
    table = np.frombuffer(values).reshape(-1, len(columns))
    places = {name: table[:, 1 + 3 * k : 4 + 3 * k] for k, name in enumerate(numbers)}
    return table[:, 0].copy(), places


def _rows(
    file: str,
    lines: Iterator[tuple[int, str]],
    separator: str | None,
    names: list[str],
    columns: list[int],
) -> Iterator[list[float]]:
    width = 2 + 3 * len(names)
    for number, line in lines:
        cells, place = line.split(separator), f"{file}, line {number}"
        if len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip()):
            with suppress(ValueError):  # Plain numbers need no look at each cell.
                yield [float(cells[column] or "nan") for column in columns]
                continue
        cells = cells_of(line, separator)
        filled = [cell for cell in cells if cell]
        if not filled or _AXIS.fullmatch(filled[0]):
            continue
        if len(cells) < width and len(parted := line.split()) == width:
            cells = parted
        # Editors drop the empty cells at a line's end, but never a part of a marker.
        is_cut = len(cells) < width and (separator is None or len(cells) % 3 != 2)
        if any(cells[width:]) or (is_cut and cells[-1]):
            raise file_fault(
                place,
                f"it has {len(filled)} values, but a frame, a time and {len(names)} markers make "
                f"{width}; give each marker a name and three cells",
            )
        cells += [""] * (width - len(cells))
        row = []
        for column in columns:
            try:
                row.append(number_of(cells[column]))
            except ValueError:
                what = "the time" if column < 2 else repr(names[(column - 2) // 3])
                words = f"{short(cells[column])} for {what} is no number; leave a gap empty"
                raise file_fault(place, words) from None
        yield row


def number_of(cell: str) -> float:
    return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-") or "nan")


def cells_of(line: str, separator: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(separator)]


def lines_of(file: str) -> Generator[tuple[int, str], None, None]:
    """Those that are not blank, with their numbers."""
    with open(file, "rb") as stream:
        start = stream.read(2**16)
    with open(file, encoding=guessed_encoding(start), errors="replace") as text:
        for number, line in enumerate(text, 1):
            if line.strip("\x1a \t\n,;"):  # A spreadsheet pads blank rows with separators.
                yield number, line.rstrip("\n")
