"""Find the tables of a frame in a folder or a workbook."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mbkin._errors import ModelError, file_fault
from mbkin.readers.parsing._size_limits import MAX_ROWS
from mbkin.readers.parsing._spreadsheet import MAX_CELLS

TEXT_ENDINGS = ".csv", ".tsv", ".txt"
_KINDS = {
    "nodes": "(node|joint|point)s?",
    "members": "(member|element|bar|beam|frame)s?",
    "supports": "(support|restraint)s?",
    "loads": "(node|nodal|joint|point|member|line|distributed)?loads?",
}
# A sheet of a million rows takes about this much, unpacked.
_MOST_UNPACKED = 512 * 2**20


class Source(NamedTuple):
    """`text` is that of a workbook's sheet, as CSV."""

    title: str
    file: str
    text: str | None = None


def kind_of(title: str) -> str:
    """Empty if unknown. Spreadsheets export a sheet as "Book - nodes.csv" or "Book-nodes.csv"."""
    words = re.findall(r"[a-z]+", title.lower())
    for tail in "".join(words[-2:]), "".join(words[-1:]):
        for kind, pattern in _KINDS.items():
            if re.fullmatch(pattern, tail):
                return kind
    return ""


def in_folder(folder: Path) -> list[Source]:
    try:
        files = [file for file in sorted(folder.iterdir()) if file.is_file()]
    except OSError as error:
        raise file_fault(folder, f"cannot be read: {error.strerror}") from None
    return [
        Source(file.stem, str(file))
        for file in files
        if file.suffix.lower() in TEXT_ENDINGS[: 3 if kind_of(file.stem) else 2]
        and not file.name.startswith((".", "~"))
    ]


def in_workbook(path: Path) -> list[Source]:
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(each.file_size for each in archive.infolist())
        if size > _MOST_UNPACKED:
            raise ModelError(f"unpacked, it is over {_MOST_UNPACKED >> 20} MiB; save it as CSV")
        with warnings.catch_warnings(), path.open("rb") as stream:
            # It warns of each style that it drops. Threads may leave a filter on, so it is narrow.
            warnings.filterwarnings("ignore", module="openpyxl")
            return list(_sheets(path, stream))
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets any error out of a damaged file.
        raise file_fault(
            path, f"this is no readable workbook ({error}); save it as .xlsx, without a password"
        ) from None


def _sheets(path: Path, stream: io.BufferedReader) -> Iterator[Source]:
    from openpyxl import load_workbook

    typed, saved = (load_workbook(stream, read_only=True, data_only=d) for d in (False, True))
    for sheet in typed.worksheets:
        rows = _rows(sheet) if kind_of(sheet.title) else []
        if any(cell.data_type == "f" for row in rows for cell in row):
            both = zip(rows, _rows(saved[sheet.title]), strict=True)
            rows = [list(map(_computed, *pair)) for pair in both]
        text = io.StringIO("sep=,\n")
        text.seek(0, io.SEEK_END)
        csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in rows)
        if rows or next(sheet.iter_rows(), None) is not None:
            yield Source(sheet.title, f"{path}, sheet {sheet.title!r}", text.getvalue())


def _rows(sheet: Any) -> list[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    rows, cells = list[Any](), 0
    for row in sheet.iter_rows():
        rows.append(row)
        if (cells := cells + len(row)) > MAX_CELLS or len(rows) > 2 * MAX_ROWS:
            raise ModelError(f"sheet {sheet.title!r} has over {MAX_CELLS:,} cells; thin it out")
    return rows


def _computed(typed: Any, saved: Any) -> Any:
    """A formula stays if no value was saved with it. An empty text is a value."""
    return typed if saved.value is None and saved.data_type not in ("s", "str") else saved


def _text(cell: Any) -> str:
    if cell.data_type == "f" and not isinstance(cell.value, str):
        return "={...}"
    return "" if cell.value is None else " ".join(str(cell.value).split())
