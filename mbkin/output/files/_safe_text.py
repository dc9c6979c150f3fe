"""Users' names, made safe for files."""

from __future__ import annotations

import re

# What XML forbids, what UTF-8 cannot encode, and what a terminal would obey.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text, with control characters other than tabs and line ends written as escapes."""
    return _UNPRINTABLE.sub(lambda match: ascii(match.group())[1:-1], text)


def one_line(text: str, width: int) -> str:
    """Printable, without line ends, and cut to `width` letters."""
    line = re.sub(r"\s", " ", printable(text))
    return line if len(line) <= width else line[: width - 3] + "..."
