"""Numbers and directions in sentences."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mbkin._types import Floats

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six")


def counted(count: int, noun: str) -> str:
    plural = noun + ("es" if noun.endswith("s") else "s")
    return (
        f"{_NUMBERS[count] if count < 7 else format(count, ',')} {noun if count == 1 else plural}"
    )


def upright(direction: Floats) -> Floats:
    """The unit vector of a line, signed so that its first large component is positive."""
    unit: Floats = direction / np.linalg.norm(direction)
    return unit * float(np.sign(unit[np.argmax(np.abs(unit) > 0.3)])) + 0.0


def direction_words(direction: Floats) -> str:
    unit = np.round(upright(direction), 3) + 0.0
    if np.count_nonzero(unit) == 1:
        return "xyz"[int(unit.argmax())]
    return "({:g}, {:g}, {:g})".format(*unit)


def listed(names: Sequence[str], most: int = 4) -> str:
    shown = ", ".join(map(repr, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
