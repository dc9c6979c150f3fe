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
        if result.mechanism.limits and (limited := _within_limits(follow)) is not None:
            return limited
        return follow(steps=_PLAYED_STEPS)
    except MbkinError as error:
        notes.append(
            note("mode_not_followed", f"The first mode could not be followed all the way: {error}")
        )
        return error.motion if isinstance(error, MotionError) and len(error.motion) > 1 else None


def _within_limits(follow: Callable[..., Motion]) -> Motion | None:
    """None if a limit stops it at once, as where a model is drawn outside its limits."""
    steps = _PLAYED_STEPS
    for _ in range(2):
        try:
            return follow(steps=steps, limits="stop")
        except MotionError as error:
            stopped = error.motion
        # The steps are spread over the whole path, so a short stretch of it needs more.
        steps = min(steps * _PLAYED_STEPS // max(len(stopped), 1), _MOST_STEPS)
    return stopped if len(stopped) > 1 else None
