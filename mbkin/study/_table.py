"""A sweep's rows, kept on disk as they arrive."""

from __future__ import annotations

import os
from typing import Any, TypeAlias

from mbkin._errors import OutputError
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._writing import Place, reporting, write_file

Row: TypeAlias = dict[str, Any]

POINT, STATUS, REASON = "point", "status", "reason"
_HEADER_START = f"{POINT},{STATUS},".encode()


class Table:
    """Rows in any order, with any columns. `file` holds every row so far, in whole lines."""

    def __init__(self, file: Place | None = None) -> None:
        if file is not None and os.path.exists(file) and not os.path.isfile(file):
            raise OutputError(f"cannot write {os.fspath(file)}: it is not a file; name a CSV file")
        self._file = file
        self._rows: list[Row] = []
        self._columns: list[str] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, row: Row) -> None:
        self._rows.append(row)
        if any(column not in self._columns for column in row):
            known = dict.fromkeys([*self._columns, *row])
            self._columns = sorted(known, key=lambda column: column == REASON)
            self.save()
        elif self._file is not None:
            _append(self._file, csv_bytes([map(row.get, self._columns)]))

    def rows(self) -> list[Row]:
        """In the order of the points, each with every column."""
        ordered = sorted(self._rows, key=lambda row: row[POINT])
        return [{column: row.get(column) for column in self._columns} for row in ordered]

    def as_csv(self) -> bytes:
        return csv_bytes([self._columns, *(row.values() for row in self.rows())])

    def save(self) -> None:
        if self._file is not None and self._rows:
            write_file(self._file, self.as_csv(), mark=_HEADER_START)


def _append(file: Place, line: bytes) -> None:
    with reporting(file), open(file, "ab", buffering=0) as stream:
        end = stream.tell()
        try:
            while line:
                line = line[stream.write(line) :]
        except OSError:
            stream.truncate(end)  # Half a row would read as wrong numbers.
            raise
