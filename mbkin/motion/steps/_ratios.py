"""The derivative of one coordinate by another, along a motion's path."""

from __future__ import annotations

import numpy as np

from mbkin._diagnostics import Diagnostic, warning
from mbkin._errors import InputError
from mbkin._types import Floats
from mbkin._words import listed, when
from mbkin.equations._coordinates import Coordinate, coordinates_named
from mbkin.motion.steps._steps import Steps

# A rate within this many of its own errors may be zero.
_ERRORS = 10.0
_MOST_STEPS = 8


def path_ratio(steps: Steps, name: str, by: str) -> tuple[Floats, list[Diagnostic]]:
    """(steps,), with a warning if it is NaN anywhere."""
    top, bottom = (_single(steps, each) for each in (name, by))
    rates, slopes = steps.path_rates, np.zeros((2, steps.count))
    for chunk, pose in steps.poses() if steps.count else ():
        slopes[:, chunk] = [each.coefficient(pose, rates[None, chunk]) for each in (top, bottom)]
    fastest = np.abs(rates / steps.system.unit).max(axis=1, initial=0.0)
    error = _ERRORS * (steps.twist_errors + steps.route.rank.thresholds.slack) * fastest
    still = ~(np.abs(slopes[1] / bottom.scale) > error)
    ratios = slopes[0] / np.where(still, np.nan, slopes[1])
    if not still.any():
        return ratios, []
    where = np.flatnonzero(still).tolist()
    words = (
        f"the ratio of {name!r} by {by!r} is NaN at steps {where[:_MOST_STEPS]}"
        f"{when(len(where) > _MOST_STEPS, ' and others')}, where {by!r} stands still"
    )
    return ratios, [warning("ratio_undefined", words, [name, by])]


def _single(steps: Steps, name: str) -> Coordinate:
    found = coordinates_named(steps.system, name)
    if len(found) > 1:
        choices = listed([each.name for each in found], 6)
        raise InputError(
            f"a ratio is of two single coordinates; for {name!r}, choose from {choices}"
        )
    return found[0]
