"""Numbers and directions in sentences."""

from __future__ import annotations

from collections.abc import Sequence

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six")


def counted(count: int, noun: str) -> str:
    plural = noun + ("es" if noun.endswith("s") else "s")
    return (
        f"{_NUMBERS[count] if count < 7 else format(count, ',')} {noun if count == 1 else plural}"
    )


def listed(names: Sequence[str], most: int = 4) -> str:
    shown = ", ".join(map(repr, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def first_of(words: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first few, and dots if there are more."""
    return separator.join([*words[:most], "..."] if len(words) > most else words)


def when(condition: object, words: str) -> str:
    """A part of a sentence that is there only if the condition holds."""
    return words if condition else ""
