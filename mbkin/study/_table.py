"""A sweep's rows, kept on disk as they arrive."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from mbkin._errors import OutputError
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._table_file import TableFile, table_file
from mbkin.output.files._writing import Place

Row: TypeAlias = dict[str, Any]

POINT, STATUS, REASON = "point", "status", "reason"
_HEADER_START = f"{POINT},{STATUS},".encode()


class Table:
    """Rows in any order, with any columns. `file` holds every row so far, in whole lines."""

    def __init__(self, file: TableFile | None = None) -> None:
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
        elif self._file and not self._file.append(csv_bytes([map(row.get, self._columns)])):
            self.save()

    def rows(self) -> list[Row]:
        """In the order of the points, each with every column."""
        ordered = sorted(self._rows, key=lambda row: row[POINT])
        return [{column: row.get(column) for column in self._columns} for row in ordered]

    def as_csv(self) -> bytes:
        return csv_bytes([self._columns, *(row.values() for row in self.rows())])

    def save(self) -> None:
        if self._file is not None and self._rows:
            self._file.write(self.as_csv())


@contextmanager
def kept_table(file: Place | None) -> Iterator[Table]:
    """No other run can write `file` meanwhile."""
    if file is None:
        yield Table()
        return
    if os.path.exists(file) and not os.path.isfile(file):
        raise OutputError(f"cannot write {os.fspath(file)}: it is not a file; name a CSV file")
    with table_file(file, _HEADER_START) as claimed:
        yield Table(claimed)
