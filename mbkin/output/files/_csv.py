"""CSV in which numbers stay numbers and names stay text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from mbkin.output.files._safe_text import printable

Rows: TypeAlias = Iterator[Iterable[object]]
_PLAIN = {int, float, type(None)}


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Whole lines in UTF-8, so that the results of several calls can be appended to one file.

    Floats keep every digit, and None is an empty cell. Text that a spreadsheet would run as a
    formula gets an apostrophe in front.
    """
    text = io.StringIO()
    csv.writer(text).writerows(
        [each if type(each) in _PLAIN else _cell(each) for each in row] for row in rows
    )
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float):
        return value
    return _text(str(value))


@lru_cache(maxsize=256)
def _text(value: str) -> str:
    text = printable(value)
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if is_formula else text
