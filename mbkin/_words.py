"""Numbers and directions in sentences."""

from __future__ import annotations

from collections.abc import Sequence

DOF = "degree of freedom"
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six")


def plural_of(noun: str) -> str:
    head, of, rest = noun.partition(" of ")
    return head + ("es" if head.endswith("s") else "s") + of + rest


def counted(count: int, noun: str) -> str:
    number = _NUMBERS[count] if count < 7 else format(count, ",")
    return f"{number} {noun if count == 1 else plural_of(noun)}"


def listed(names: Sequence[str], most: int = 4) -> str:
    shown = ", ".join(map(repr, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def first_of(words: Sequence[str], most: int, separator: str = ", ") -> str:
    """The first few, and dots if there are more."""
    return separator.join([*words[:most], "..."] if len(words) > most else words)


def when(condition: object, words: str) -> str:
    """A part of a sentence that is there only if the condition holds."""
    return words if condition else ""
