"""A CSV file that one run writes at a time, and that is the user's once it has been edited.

The table stays plain. Its checksum is kept in a hidden file beside it, which is also its lock.
"""

from __future__ import annotations

import csv
import hashlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from mbkin.output.files._locks import locked
from mbkin.output.files._writing import (
    Place,
    as_path,
    checksum,
    in_the_way,
    making,
    reporting,
    require_free,
    write_file,
)

_TITLE = b"SHA-256 of a table written by mbkin:"
# With its prefix and its ending, the record's name must fit into the usual 255 bytes.
_LONGEST_NAME = 240
# The headings of the tables that version 0.2 wrote without a record, apart from a sweep's.
_HEADING = re.compile(
    r"\w+:\S.*|time \[s\]|((ordinate|force|moment)_)?[xyz]|target|reached|assembly|complete|circuit"
    r"|singular|within_limits|step|held|name|kind|a|b|effort|tension|(sensitivity|influence)_of"
    r"|node|joint|body|error|component|derivative|tolerance|effect|binds",
    re.DOTALL,
)


class TableFile:
    """Made by `table_file`. Each change first makes sure that the user has made none."""

    def __init__(self, path: Path, mark: bytes, record: BinaryIO) -> None:
        self._path, self._mark, self._record = path, mark, record
        self._written = hashlib.sha256()
        self._recorded = b""
        self._stamp: tuple[int, ...] | None = None

    def require_ours(self) -> bytes:
        """Returns the file's checksum."""
        self._record.seek(0)
        recorded = self._record.read()
        if recorded and not recorded.startswith(_TITLE):
            raise in_the_way(_record_of(self._path))
        require_free(self._path, self._mark)
        if not self._path.exists() or not self._path.stat().st_size:
            return self._written.hexdigest().encode()
        found = checksum(self._path).encode()
        # Where there are no locks, another run may have changed the record.
        recorded = self._recorded or recorded
        if not (found in recorded if recorded else _looks_unedited(self._path.read_bytes())):
            raise in_the_way(self._path)
        return found

    def write(self, content: bytes) -> None:
        with reporting(self._path):
            written = hashlib.sha256(content)
            with self._changing(self.require_ours(), written.hexdigest().encode()):
                write_file(self._path, content)
            self._written = written

    def append(self, line: bytes) -> bool:
        """False, with nothing done, if the file has been touched since it was last written."""
        with reporting(self._path):
            if self._stamp is None or self._stamp != self._present_stamp():
                return False
            written = self._written.copy()
            written.update(line)
            sums = self._written.hexdigest().encode(), written.hexdigest().encode()
            with self._changing(*sums), self._path.open("ab", buffering=0) as stream:
                end = stream.tell()
                try:
                    while line:
                        line = line[stream.write(line) :]
                except OSError:
                    stream.truncate(end)  # Half a row would read as wrong numbers.
                    raise
            self._written = written
        return True

    @contextmanager
    def _changing(self, before: bytes, after: bytes) -> Iterator[None]:
        """The record has both checksums meanwhile, so it is right whenever the run is killed."""
        self._put_record(before, after)
        yield
        self._put_record(after, after)
        self._stamp = self._present_stamp()

    def _put_record(self, *sums: bytes) -> None:
        self._recorded = b"\n".join([_TITLE, *sums, b""])
        self._record.seek(0)
        self._record.write(self._recorded)

    def _present_stamp(self) -> tuple[int, ...]:
        if not self._path.exists():
            return ()
        status = self._path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def table_file(file: Place, mark: bytes) -> Iterator[TableFile]:
    """Claim `file`, if it is new or an unedited table that has `mark`."""
    path = as_path(file)
    require_free(path, mark)
    with ExitStack() as stack:
        with reporting(path):
            record = _record_of(path)
            stack.enter_context(making(record.parent))
            table = TableFile(path, mark, stack.enter_context(locked(record, path)).stream)
            table.require_ours()
        yield table


def write_table(file: Place, content: bytes, mark: bytes) -> Path:
    if _is_stream(file):
        return write_file(file, content)
    with table_file(file, mark) as table:
        table.write(content)
    return as_path(file)


def require_free_table(file: Place, mark: bytes) -> None:
    """Refuse what stands in the way of `write_table`; before long work, that saves the wait."""
    require_free(file, mark)
    if os.path.isfile(as_path(file)):
        with table_file(file, mark):
            pass


def _is_stream(file: Place) -> bool:
    return os.path.exists(as_path(file)) and not os.path.isfile(as_path(file))


def _record_of(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    name = os.fsencode(target.name)
    stem = target.name if len(name) <= _LONGEST_NAME else hashlib.sha256(name).hexdigest()
    return target.parent / f".{stem}.mbkin"


def _looks_unedited(content: bytes) -> bool:
    """Of a table without a record: whether its form and its columns are just those of mbkin's."""
    again = io.StringIO()
    try:
        heading, *rows = csv.reader(io.StringIO(content.decode(), newline=""))
    except (UnicodeError, csv.Error):
        return False
    csv.writer(again).writerows([heading, *rows])
    if again.getvalue().encode() != content or any(len(row) != len(heading) for row in rows):
        return False
    if heading[:2] != ["point", "status"]:
        return all(map(_HEADING.fullmatch, heading))
    # A sweep's parameters and measures have any names.
    return heading[-1] == "reason" and all(
        row[0].isdigit() and row[1] == ("failed" if row[-1] else "ok") for row in rows
    )
