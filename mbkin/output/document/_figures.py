"""Numbers and lists as a document prints them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mbkin._words import plural_of

INDETERMINATE = "indeterminate"
_DIGITS = 5


def amount(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or plural_of(noun)}"


def number(value: float, scale: float = 1.0) -> str:
    """To five digits of `scale`, so that round-off reads as 0 and a far point keeps its detail."""
    places = _DIGITS - 1 - math.floor(math.log10(scale))
    return f"{round(value, places) + 0.0:.12g}"


def vector(values: Iterable[float], scale: float = 1.0) -> str:
    return f"({', '.join(number(value, scale) for value in values)})"


def figure(value: float, unknown: str = INDETERMINATE) -> str:
    """To five digits of its own. NaN is a word, never a number."""
    return unknown if math.isnan(value) else f"{float(f'{value:.{_DIGITS}g}') + 0.0:.9g}"


def short_figure(value: float, digits: int = 4) -> str:
    """For a label in a picture."""
    return INDETERMINATE if math.isnan(value) else f"{float(f'{value:.{digits}g}') + 0.0:g}"


def figures(values: Iterable[float], unknown: str = INDETERMINATE) -> str:
    return f"({', '.join(figure(value, unknown) for value in values)})"


def degrees(radians: float) -> str:
    return f"{number(math.degrees(radians), 10)} deg"


def reading(data: Mapping[str, Any], name: str, value: float) -> str:
    """The value of a coordinate, which is in degrees if the report has it among its angles."""
    return degrees(value) if name in data["angles"] else number(value, data["size"])


def names(shown: Sequence[str], total: int | None = None) -> str:
    rest = 0 if total is None else total - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")
