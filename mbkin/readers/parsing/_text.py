"""Read a file's text, however an editor saved it."""

from __future__ import annotations

import codecs
import json
import re
import stat
from pathlib import Path

from mbkin._errors import file_fault
from mbkin.readers.parsing._size_limits import MAX_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's coding comment, or the XML declaration.
_DECLARED = re.compile(
    rb"""(?:[^\n]*\n)??[ \t]*\#[^\n]*?coding[:=][ \t]*([-\w.]+)"""
    rb"""|\s*<\?xml[^>]*?encoding\s*=\s*["']([-\w.]+)"""
)


def read_text(path: Path, errors: str = "strict") -> str:
    """The text with plain line ends. Every message starts with the path."""
    try:
        status = path.stat()
        # A pipe or a device could keep us reading for ever.
        if not stat.S_ISREG(status.st_mode):
            raise file_fault(path, "this is not a regular file; name a model file")
        if status.st_size > MAX_BYTES:
            raise file_fault(path, f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
        data = path.read_bytes()
    except OSError as error:
        raise file_fault(path, f"cannot be read: {error.strerror}") from None
    return _decode(data, path, errors).replace("\r\n", "\n").replace("\r", "\n")


def guessed_encoding(start: bytes) -> str:
    """That of a table, which declares none. `start` may end within a character."""
    encoding = json.detect_encoding(start)  # UTF-8, 16 or 32, with a byte-order mark or without.
    try:
        codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeError:
        # Excel's plain CSV. A wrong guess spoils only a name, which is then refused.
        return "cp1252"
    return encoding


def _decode(data: bytes, path: Path, errors: str) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding, errors)
    except LookupError:
        raise file_fault(path, f"unknown encoding {encoding!r}; save it as UTF-8") from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise file_fault(
            f"{path}, line {line}", f"this is not {encoding} text; save the file as UTF-8"
        ) from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:2].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    match = _DECLARED.match(data[:400])
    if match is None:
        return "utf-8"
    declared = (match[1] or match[2]).decode()
    # The formats' own parser ignores what XML declares, so people declare anything.
    if match[2] and not _is_code_page(declared):
        return "utf-8"
    # A declaration that reads as ASCII is not in a wide encoding, whatever it says.
    return "utf-8" if declared.lower().startswith(("utf", "ucs", "unicode")) else declared


def _is_code_page(name: str) -> bool:
    try:
        return b"<a>".decode(name) == "<a>" and codecs.lookup(name).name != "ascii"
    except (LookupError, ValueError):
        return False
