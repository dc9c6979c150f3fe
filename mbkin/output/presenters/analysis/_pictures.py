"""The scenes of an analysis for a page and for a figure."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from mbkin._diagnostics import WARNING, Diagnostic, note
from mbkin._errors import InputError, MbkinError
from mbkin._remedies import do
from mbkin._result import diagnose
from mbkin.analysis._analysis import Analysis
from mbkin.motion._motion import Motion
from mbkin.motion._move import move
from mbkin.output.presenters._presenter import Page
from mbkin.output.presenters.analysis._first_motion import first_motion, until_a_limit
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.kinds._mode_scene import ModeScene
from mbkin.output.scene.kinds._motion_scene import MotionScene
from mbkin.output.scene.mechanism._skeleton import LARGE_BODIES
from mbkin.output.scene.readings._numbers import summary
from mbkin.solver.rank._ranked import tables_of

CUT_SHORT = "cut_short"
# Each played input adds a motion to the page, so several get fewer steps than one alone.
_MOST_PLAYED, _SHARED_STEPS = 6, 49
# A path that a limit stops within this share of its steps is followed again with more of them.
_SHORT = 0.5


def cut_short(reason: Diagnostic) -> Diagnostic:
    """The error that ended a motion, as a warning on what there is of it."""
    words = f"The motion was cut short. {reason.problem.rstrip('.')}."
    return replace(reason, code=CUT_SHORT, severity=WARNING, problem=words)


def modes_page(result: Analysis, choices: Choices, given: Motion | None, *, play: bool) -> Page:
    """The modes and their motions. One that was `given` comes first, and stands for them."""
    choices, remarks = choices.reusable(), list[Diagnostic]()
    modes, motions = ModeScene(result, choices), [] if given is None else [given]
    small = len(result.body_names) - 1 <= LARGE_BODIES
    if given is None and play and small and result.verdict == "mobile" and not _only_spins(result):
        motions = _played(result, modes, remarks)
    moving = [MotionScene(each, choices, redundant=result.redundant_joints) for each in motions]
    scenes: list[Scene] = [modes, *moving] if given is None else [*moving, modes]
    if not motions and (choices.traces is not None or choices.axodes is not None):
        words = "Traces and axodes need a motion; pass what mbkin.move returns."
        remarks.append(note("not_drawn", words))
    scenes[-1].notes += remarks
    moved = [each for motion in motions for each in motion.diagnostics]
    return Page(scenes, summary(result), [*result.diagnostics, *moved], result, key=modes.key)


def _played(result: Analysis, scene: ModeScene, notes: list[Diagnostic]) -> list[Motion]:
    """For each input whose mode is shown, the motion in which the other inputs rest."""
    motions: list[Motion | None] = []
    if len(result.inputs) > 1 and result.finite_mobility == result.mobility:
        with suppress(IndexError):  # No mode is shown.
            shown = (scene.mode(number) for number in range(len(scene)))
            names = (mode.input for mode in shown if mode.input and not mode.idle)
            motions = [_followed(result, name) for name in islice(names, _MOST_PLAYED)]
    found = [each for each in motions if each is not None]
    first = None if found else first_motion(result, notes)
    return found if first is None else [first]


def _followed(result: Analysis, name: str) -> Motion | None:
    follow = partial(move, result.mechanism, mode=name, tolerance=result.tolerance)
    try:
        motion, stop = until_a_limit(follow, _SHARED_STEPS, _SHORT)
    except MbkinError:
        return None
    if stop:
        diagnose(motion, [note("mode_not_followed", f"{stop.diagnostic.problem}.", [name])])
    return motion if len(motion) > 1 else None


def first_mode_scene(result: Analysis, choices: Choices) -> Scene:
    """The idle motions of a structure are no mechanisms, and are drawn only on request."""
    count = result.mobility - result.idle * tables_of(result).is_structure
    if not count and not result.near_modes:
        return ModeScene(result, replace(choices.at_rest(), modes=0))
    scene = ModeScene(result, replace(choices.at_rest(), modes=1))
    if count > 1:
        words = f"The figure shows the first of {count:,} modes"
        scene.notes.append(note("not_drawn", words, remedy=do("choose_modes")))
    return scene


def _only_spins(result: Analysis) -> bool:
    return tables_of(result).is_structure and result.finite_mobility == result.idle


def film_scene(result: Analysis, choices: Choices) -> Scene:
    if choices.modes is not None:
        raise InputError("a GIF shows a motion; follow a mode with mbkin.move, and draw that")
    notes: list[Diagnostic] = []
    motion = first_motion(result, notes) if result.verdict == "mobile" else None
    if motion is None:
        reason = notes[0].message if notes else f"It is {result.verdict}"
        raise InputError(
            f"{tables_of(result).name!r} has no motion for a GIF. {reason}; draw a PNG, SVG or PDF"
        )
    scene = MotionScene(motion, choices)
    scene.notes += notes
    return scene
