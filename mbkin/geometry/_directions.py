"""The direction of a line, with one sign, and in words."""

from __future__ import annotations

import numpy as np

from mbkin._types import Floats


def upright(direction: Floats) -> Floats:
    """The unit vector of a line, signed so that its first large component is positive."""
    unit: Floats = direction / np.linalg.norm(direction)
    return unit * float(np.sign(unit[np.argmax(np.abs(unit) > 0.3)])) + 0.0


def direction_words(direction: Floats) -> str:
    unit = np.round(upright(direction), 3) + 0.0
    if np.count_nonzero(unit) == 1:
        return "xyz"[int(unit.argmax())]
    return "({:g}, {:g}, {:g})".format(*unit)
