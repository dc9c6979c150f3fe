"""The scene of each kind of thing that `export`, `view` and `draw` take."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from mbkin._errors import InputError, MbkinError
from mbkin.analysis._analysis import Analysis, analyze
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion, MotionError
from mbkin.motion._move import move
from mbkin.motion._solve import Poses
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._driven import is_assemblies
from mbkin.output.scene._force_scene import ForceMotionScene, ForceScene
from mbkin.output.scene._mode_scene import InfluenceScene, ModeScene
from mbkin.output.scene._motion_scene import MotionScene
from mbkin.output.scene._scene import Scene

Subject: TypeAlias = Mechanism | Analysis | Motion | Forces | Mode | Poses
_PLAYED_STEPS, _MOST_STEPS = 73, 2000


def scene_of(thing: Subject, choices: Choices) -> Scene:
    if is_assemblies(thing):
        from mbkin.output.scene._assembly_scene import AssemblyScene

        return AssemblyScene(thing, choices)
    if isinstance(thing, Motion | Forces | Mode) and choices.modes is not None:
        raise InputError("modes are chosen from an analysis; give that, or leave out modes")
    if isinstance(thing, Motion):
        return MotionScene(thing, choices)
    if isinstance(thing, Forces) and (motion := thing._holding.motion) is not None:
        return ForceMotionScene(thing, motion, choices)
    if choices.traces is not None or choices.axodes is not None:
        raise InputError("traces and axodes need a motion; give what mbkin.move returns")
    if isinstance(thing, Forces):
        return ForceScene(thing, choices)
    if isinstance(thing, InfluenceLine):
        return InfluenceScene(thing, choices)
    return ModeScene(thing if isinstance(thing, Mode) else analysed(thing), choices)


def analysed(thing: object) -> Analysis:
    """The analysis on which a thing rests; for a motion, that of its reference pose."""
    if isinstance(thing, Forces):
        thing = thing._holding.result
    if isinstance(thing, InfluenceLine):
        return thing._result
    if isinstance(thing, Analysis):
        return thing
    if isinstance(thing, Motion):
        return analyze(thing.mechanism, tolerance=thing.tolerance)
    if isinstance(thing, Mechanism):
        return analyze(thing)
    if isinstance(thing, Poses):
        raise InputError(
            "no path joins independent poses, so they cannot be drawn as a motion; draw one with "
            "poses.at(i), or move through the targets with mbkin.move"
        )
    raise InputError(
        f"give a Mechanism, an Analysis or a Motion, not {type(thing).__name__}; mbkin.load reads "
        "a model. A mode, forces, influence lines and assemblies can be drawn too"
    )


def first_motion(result: Analysis, notes: list[str]) -> Motion | None:
    """The path of the first mode that really moves, as far as it and the limits go."""
    follow = partial(move, result.mechanism, tolerance=result.tolerance)
    try:
        if result.mechanism.limits and (limited := _within_limits(follow)) is not None:
            return limited
        return follow(steps=_PLAYED_STEPS)
    except MbkinError as error:
        notes.append(f"The first mode could not be followed all the way: {error}")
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
