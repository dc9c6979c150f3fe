"""Read the members of a zip archive into memory. Nothing is unpacked to disk."""

from __future__ import annotations

import os
import zipfile
from pathlib import Path

from mbkin._errors import file_fault
from mbkin.readers.parsing._size_limits import MAX_BYTES

_BROKEN = "this is no zip archive, or a damaged one; save the document again"
# Other methods can unpack a few bytes to gigabytes in one step, whatever size is asked for.
_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED


def open_archive(path: Path) -> zipfile.ZipFile:
    # A pipe or a device could keep us reading for ever.
    if not os.path.isfile(path):
        raise file_fault(path, "this is not a regular file")
    try:
        return zipfile.ZipFile(path)
    except PermissionError as error:
        raise file_fault(path, f"cannot be read: {error.strerror}") from None
    except Exception:  # zipfile answers damage with errors of every kind.
        raise file_fault(path, _BROKEN) from None


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        entry = archive.getinfo(name)
    except KeyError:
        raise file_fault(archive.filename, f"the archive lacks {name[:80]}") from None
    if entry.file_size > MAX_BYTES:
        limit = f"the limit of {MAX_BYTES >> 20} MiB"
        raise file_fault(archive.filename, f"{name[:80]} unpacks to more than {limit}")
    if entry.compress_type not in _METHODS:
        raise file_fault(archive.filename, "the archive is packed by another method than deflate")
    try:
        with archive.open(entry) as member:
            return member.read(MAX_BYTES)
    except Exception:
        raise file_fault(archive.filename, _BROKEN) from None
