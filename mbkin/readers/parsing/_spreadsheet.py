"""A table under a row of headings, in any of the forms in which spreadsheets save text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import TypeAlias

from mbkin._diagnostics import Diagnostic, note, warning
from mbkin._errors import InputError
from mbkin._words import counted, when
from mbkin.readers.parsing._text import guessed_encoding

# A row's number, and its cells.
Record: TypeAlias = tuple[int, list[str]]

# A million rows of a pose and its time, with every digit, stay within these.
MAX_BYTES = 160 * 2**20
MAX_CELLS = 10_000_000
# The separator and the headings are looked for in this many rows.
_OPENING_ROWS = 30
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.I)
_FIGURES = re.compile(r"\W*\d[\d\W]*(?:e\W?\d+)?", re.I)
# Editors leave these in a file, and nobody sees them.
_UNSEEN = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


class Sheet:
    """Rows are numbered as a spreadsheet shows them; columns are indices into `headings`.

    `is_heading` tells a lone heading from a title. `separator` is empty for a single column, and
    `notes` say what was passed over. `text` stands in for the file's own, and `is_header` knows
    the row of headings by its cells.
    """

    def __init__(
        self,
        file: str,
        most_rows: int,
        is_heading: Callable[[str], bool],
        *,
        text: str | None = None,
        is_header: Callable[[list[str]], bool] = lambda _: False,
    ) -> None:
        self.file, self._most_rows, self.notes = file, most_rows, list[Diagnostic]()
        self._text = _read(file) if text is None else _UNSEEN.sub("", text)
        lines = re.finditer(r"\d[^\n]*", self._text)
        if next(islice(lines, most_rows + _OPENING_ROWS, None), None):
            raise self._too_long()
        if declared := _DECLARED.match(self._text):
            self.separator, self._text = declared[1], self._text[declared.end() :]
        else:
            self.separator = self._find_separator(is_header)
        opening = self._opening(self.separator)
        if not opening:
            raise InputError(f"{file} is empty; give it a row of headings and rows of values")
        known = next((record for record in opening if is_header(record[1])), None)
        if (header := known or _header(opening, is_heading)) is None:
            raise InputError(
                f"{file}, row {opening[0][0]}: these are numbers; put a row of headings above "
                "them, such as: input [deg]"
            )
        self.header_row, self.headings = header
        if opening[0] is not header:
            self.notes.append(
                note("table_read", f"The text above row {self.header_row} of {file} was skipped.")
            )
        self.rows: list[int] = []

    def place(self, column: int, index: int | None = None) -> str:
        """Names the cell of a column at an index into `rows`, or else its heading."""
        row = self.header_row if index is None else self.rows[index]
        heading = self.headings[column] if column < len(self.headings) else ""
        named = f" ({short(heading)})" if heading else ""
        return f"{self.file}, row {row}, column {_letters(column)}{named}"

    def read(self, columns: Sequence[int], *, may_be_empty: bool = False) -> dict[int, list[str]]:
        """The cells of some columns, in every row that is not blank. This fills `rows`."""
        cells: dict[int, list[str]] = {column: [] for column in columns}
        width, most = len(self.headings), min(self._most_rows, MAX_CELLS // max(len(cells), 1))
        for row, record in self._records(self.separator):
            if row <= self.header_row:
                continue
            self.rows.append(row)
            if len(self.rows) > most:
                raise self._too_long()
            if "\n" in record[-1]:
                raise self._endless(row)
            if len(record) > width:
                cure = when(
                    self.separator == ",", ", and with decimal commas save it with semicolons"
                )
                raise InputError(
                    f"{self.place(len(record) - 1, -1)}: {short(record[-1])} has no heading "
                    f"above it; give each column one{cure}"
                )
            record += [""] * (width - len(record))
            for column, own in cells.items():
                own.append(record[column])
        if not self.rows:
            if may_be_empty:
                return cells
            raise InputError(f"{self.file} has no values; add rows under its headings")
        if blank := self.rows[-1] - self.header_row - len(self.rows):
            # In a single column, a blank row may be a value that was forgotten.
            kind = warning if width == 1 else note
            self.notes.append(
                kind("blank_rows", f"Skipped {counted(blank, 'blank row')} in {self.file}.")
            )
        return cells

    def _too_long(self) -> InputError:
        return InputError(
            f"{self.file} is over the limit of {self._most_rows:,} rows or {MAX_CELLS:,} values; "
            "split it, or thin it out"
        )

    def _endless(self, row: int) -> InputError:
        return InputError(f"{self.file}, row {row}: a cell does not end; close its quotation marks")

    def _records(self, separator: str) -> Iterator[Record]:
        """The rows that are not blank, without the empty cells at their ends."""
        # The text holds no NUL, so that splits nothing.
        reader = csv.reader(
            io.StringIO(self._text), delimiter=separator or "\0", skipinitialspace=True
        )
        row = 0
        try:
            for row, record in enumerate(reader, 1):
                cells = [cell.strip() for cell in record]
                while cells and not cells[-1]:
                    cells.pop()
                if cells:
                    yield row, cells
        except csv.Error:
            raise self._endless(row + 1) from None

    def _opening(self, separator: str) -> list[Record]:
        return list(islice(self._records(separator), _OPENING_ROWS))

    def _find_separator(self, is_header: Callable[[list[str]], bool]) -> str:
        """A comma comes last, since it may be a decimal one or a part of a name."""
        openings: dict[str, list[Record]] = {separator: [] for separator in ",;\t|"}
        for separator in openings:
            # With the wrong one, a wide row is a cell that does not end.
            with suppress(InputError):
                openings[separator] = self._opening(separator)
        for separator, opening in openings.items():
            if any(is_header(cells) for _, cells in opening):
                return separator
        for separator in "\t;|":
            if 2 * sum(len(row[1]) > 1 for row in openings[separator]) > len(openings[separator]):
                return separator
        for separator, opening in openings.items():
            if (header := _header(opening, lambda _: False)) and len(header[1]) > 1:
                return separator
        padding = re.search(r'[,;\t](?= *(?:"")? *$)', self._text, re.M)
        return padding[0] if padding else ""


def short(text: str) -> str:
    """A cell, quoted, at a length that suits a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _header(opening: list[Record], is_heading: Callable[[str], bool]) -> Record | None:
    """Of the rows above the first number, the first that is no title or comment, or the last."""
    header = None
    for record in opening:
        if any(map(_FIGURES.fullmatch, record[1])):
            break
        header, (first, *others) = record, record[1]
        if (others and not first.startswith("#")) or is_heading(first):
            break
    return header


def _letters(column: int) -> str:
    return ("" if column < 26 else _letters(column // 26 - 1)) + chr(ord("A") + column % 26)


def _read(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}; name a CSV file") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{file} is over the limit of {MAX_BYTES >> 20} MiB; split it")
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{file} is a workbook or an archive; save its sheet as CSV")
    text = data.decode(guessed_encoding(data), "replace")
    if "\0" in text:
        raise InputError(f"{file} is not text; save it as CSV in UTF-8")
    return _UNSEEN.sub("", text).replace("\r\n", "\n").replace("\r", "\n")
