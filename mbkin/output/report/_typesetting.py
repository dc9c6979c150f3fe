"""Numbers, lists and tables as a report prints them."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

WIDTH = 100
OPEN = "open"
_DIGITS = 5


def amount(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: float, scale: float = 1.0) -> str:
    """To five digits of `scale`, so that round-off reads as 0 and a far point keeps its detail."""
    places = _DIGITS - 1 - math.floor(math.log10(scale))
    return f"{round(value, places) + 0.0:.12g}"


def vector(values: Iterable[float], scale: float = 1.0) -> str:
    return f"({', '.join(number(value, scale) for value in values)})"


def figure(value: float, unknown: str = OPEN) -> str:
    """To five digits of its own. NaN is a word, never a number."""
    return unknown if math.isnan(value) else f"{float(f'{value:.{_DIGITS}g}') + 0.0:.9g}"


def figures(values: Iterable[float], unknown: str = OPEN) -> str:
    return f"({', '.join(figure(value, unknown) for value in values)})"


def degrees(radians: float) -> str:
    return f"{number(math.degrees(radians), 10)} deg"


def reading(data: Mapping[str, Any], name: str, value: float) -> str:
    """The value of a coordinate, which is in degrees if the report has it among its angles."""
    return degrees(value) if name in data["angles"] else number(value, data["size"])


def one_line(text: str) -> str:
    """A name must not start a line of its own."""
    return text.replace("\n", "\\n").replace("\r", "\\r").replace("\t", "\\t")


def names(shown: Sequence[str], total: int | None = None) -> str:
    rest = 0 if total is None else total - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def paragraph(text: str, indent: int = 2, hanging: int = 2) -> list[str]:
    return textwrap.wrap(
        one_line(text),
        WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hanging),
        break_long_words=False,
        break_on_hyphens=False,
    )


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned columns under a row of headings. A column with nothing in it is left out."""
    columns = [list(map(one_line, column)) for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    padded = (map(str.ljust, row, widths) for row in zip(*columns, strict=True))
    return [("  " + "  ".join(cells)).rstrip() for cells in padded]


def total(data: Mapping[str, Any], key: str) -> int:
    return int(data["cut"][key]["of"]) if key in data["cut"] else len(data[key])


def more(data: Mapping[str, Any], key: str, noun: str, plural: str = "") -> list[str]:
    if key not in data["cut"]:
        return []
    rest = data["cut"][key]["of"] - data["cut"][key]["listed"]
    words = amount(rest, f"more {noun}", plural and f"more {plural}")
    return [f"  ... and {words}; --full lists all."]


def section(title: str, lines: Sequence[str]) -> list[str]:
    return ["", one_line(title), *lines] if lines else []
