"""TRC files, as Motion Analysis and OpenSim write them. They are read line by line."""

from __future__ import annotations

import json
import math
import re
from array import array
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from itertools import islice, pairwise

import numpy as np

from mbkin._diagnostics import warning
from mbkin._errors import file_fault
from mbkin.readers.markers._recording import Recording, chosen
from mbkin.readers.parsing._spreadsheet import short

# The names are looked for in so many lines.
_OPENING = 30
_HEADINGS = re.compile(r'\W*Frame ?#?"?(\s+|[,;] *)"?Time\b', re.I)
_AXIS = re.compile(r"[XYZ]\d*", re.I)


def is_trc(file: str) -> bool:
    with closing(_lines(file)) as lines:
        return "PathFileType" in next(lines, (0, ""))[1]


def read_trc(file: str, wanted: Sequence[str] | None) -> Recording:
    with closing(_lines(file)) as lines:
        above = []
        for _, line in islice(lines, _OPENING):
            if match := _HEADINGS.match(line):
                break
            above.append(line)
        else:
            raise file_fault(file, "no line starts with Frame# and Time, so this is no TRC file")
        separator = next((each for each in "\t;," if each in match[1]), None)
        names = [cell for cell in _cells(line, separator)[2:] if cell]
        numbers = chosen(file, names, wanted)
        columns = [1, *(2 + 3 * k + axis for k in numbers.values() for axis in range(3))]
        values = array("d")
        for row in _rows(file, lines, separator, names, columns):
            values.extend(row)
    table = np.frombuffer(values).reshape(-1, len(columns))
    stated: dict[str, str] = {}
    for keys, entries in pairwise(above):
        if "DataRate" in keys:
            stated = dict(zip(_cells(keys, separator), _cells(entries, separator), strict=False))
    places = {name: table[:, 1 + 3 * k : 4 + 3 * k] for k, name in enumerate(numbers)}
    recording = Recording(names, places, table[:, 0].copy(), stated.get("Units", ""))
    with suppress(ValueError):
        rate = _number(stated.get("DataRate", ""))
        recording.rate = rate if 0 < rate < math.inf else None
    if (frames := stated.get("NumFrames", "")).isdecimal() and int(frames) > len(table):
        words = f"{file} has {len(table):,} of the {frames} frames that it announces."
        recording.notes.append(warning("frames_missing", words))
    return recording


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
        cells = _cells(line, separator)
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
                f"{width}; give each marker a name and three cells, parted by tabs",
            )
        cells += [""] * (width - len(cells))
        row = []
        for column in columns:
            try:
                row.append(_number(cells[column]))
            except ValueError:
                what = "the time" if column == 1 else repr(names[(column - 2) // 3])
                words = f"{short(cells[column])} for {what} is no number; leave a gap empty"
                raise file_fault(place, words) from None
        yield row


def _number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-") or "nan")


def _cells(line: str, separator: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(separator)]


def _lines(file: str) -> Generator[tuple[int, str], None, None]:
    """Those that are not blank, with their numbers."""
    with open(file, "rb") as stream:
        start = stream.read(2**16)
    encoding = json.detect_encoding(start)
    if encoding == "utf-8" and "\ufffd" in start.decode(errors="replace")[:-1]:
        encoding = "cp1252"
    with open(file, encoding=encoding, errors="replace") as text:
        for number, line in enumerate(text, 1):
            if line.strip("\x1a \t\n"):
                yield number, line.rstrip("\n")
