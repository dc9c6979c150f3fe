"""The scenes of an analysis for a page and for a figure."""

from __future__ import annotations

from dataclasses import replace

from mbkin._diagnostics import Diagnostic, note
from mbkin._errors import InputError
from mbkin._remedies import do
from mbkin.analysis._analysis import Analysis
from mbkin.motion._motion import Motion
from mbkin.output.presenters._presenter import Page
from mbkin.output.presenters.analysis._first_motion import first_motion
from mbkin.output.scene._choices import Choices
from mbkin.output.scene._scene import Scene
from mbkin.output.scene.kinds._mode_scene import ModeScene
from mbkin.output.scene.kinds._motion_scene import MotionScene
from mbkin.output.scene.mechanism._skeleton import LARGE_BODIES
from mbkin.output.scene.readings._numbers import summary
from mbkin.solver.rank._ranked import tables_of


def modes_page(result: Analysis, choices: Choices, given: Motion | None, *, play: bool) -> Page:
    """The modes and a motion. One that was `given` comes first."""
    choices, motion, remarks = choices.reusable(), given, list[Diagnostic]()
    scenes: list[Scene] = [modes := ModeScene(result, choices)]
    small = len(result.body_names) - 1 <= LARGE_BODIES
    if motion is None and play and small and result.verdict == "mobile" and not _only_spins(result):
        motion = first_motion(result, remarks)
    if motion is not None:
        scene = MotionScene(motion, choices, redundant=result.redundant_joints)
        scenes.insert(0 if motion is given else 1, scene)
    elif choices.traces is not None or choices.axodes is not None:
        words = "Traces and axodes need a motion; pass what mbkin.move returns."
        remarks.append(note("not_drawn", words))
    scenes[-1].notes += remarks
    moved = [] if motion is None else motion.diagnostics
    return Page(scenes, summary(result), [*result.diagnostics, *moved], result, key=modes.key)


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
