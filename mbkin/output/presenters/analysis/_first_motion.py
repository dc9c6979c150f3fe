"""A motion to show of a model that came without one."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import MbkinError
from mbkin.analysis._analysis import Analysis
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._move import move

_PLAYED_STEPS, _MOST_STEPS = 73, 2000


def first_motion(result: Analysis, notes: list[Diagnostic]) -> Motion | None:
    """The path of the first mode that really moves, as far as it and the limits go."""
    follow = partial(move, result.mechanism, tolerance=result.tolerance)
    try:
        if result.mechanism.limits:
            limited, stop = until_a_limit(follow, _PLAYED_STEPS, 1.0)
            # A limit stops it at once if the model is drawn outside its limits.
            if stop is None or len(limited) > 1:
                return limited
        return follow(steps=_PLAYED_STEPS)
    except MbkinError as error:
        notes.append(
            note("mode_not_followed", f"The first mode could not be followed all the way: {error}")
        )
        return error.motion if isinstance(error, MotionError) and len(error.motion) > 1 else None


def until_a_limit(
    follow: Callable[..., Motion], steps: int, short: float
) -> tuple[Motion, MotionError | None]:
    """A mode's motion as far as it goes, and what stopped it.

    The steps are spread over the whole path. If less than the share `short` of them is reached,
    it is followed again with more.
    """
    try:
        return follow(steps=steps, limits="stop"), None
    except MotionError as error:
        if (reached := len(error.motion)) < short * steps:
            return until_a_limit(follow, min(steps**2 // max(reached, 1), _MOST_STEPS), 0.0)
        return error.motion, error
