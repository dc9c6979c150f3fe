"""The scene of each kind of thing that `export` and `view` take."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeAlias

from mbkin._errors import InputError
from mbkin.analysis._analysis import Analysis
from mbkin.analysis._mode import Mode
from mbkin.analysis.statics._forces import Forces
from mbkin.analysis.statics._influence import InfluenceLine
from mbkin.model._mechanism import Mechanism
from mbkin.motion._motion import Motion
from mbkin.motion._solve import Poses
from mbkin.output.scene._choices import Choices, choose_layers
from mbkin.output.scene._force_scene import ForceMotionScene, ForceScene
from mbkin.output.scene._influence import line_warnings
from mbkin.output.scene._scene import ModeScene, Scene, marked

Subject: TypeAlias = Mechanism | Analysis | Motion | Forces | Mode | Poses


def basis_of(thing: Subject) -> Subject:
    """The analysis or the motion on which forces or an influence line rest; else the thing."""
    if isinstance(thing, Forces):
        return thing._holding.result
    return thing._result if isinstance(thing, InfluenceLine) else thing


def statics_scene(thing: Subject, choices: Choices, *, solid: bool) -> Scene | None:
    """None unless the thing is forces or an influence line."""
    if not isinstance(thing, Forces | InfluenceLine):
        return None
    if choices.modes is not None:
        raise InputError("modes are chosen from an analysis; give that, or leave out modes")
    if isinstance(thing, Forces) and (motion := thing._holding.motion) is not None:
        return ForceMotionScene(thing, motion, choices, solid=solid)
    if choices.traces is not None or choices.axodes is not None:
        raise InputError("traces and axodes need a motion; leave them out for a single pose")
    if isinstance(thing, Forces):
        return ForceScene(thing, choices, solid=solid)
    # The displacements are the line's ordinates.
    show = {*choose_layers(choices.show, "show"), "displacements"}
    scene = ModeScene(thing._result, replace(choices, modes=[thing], show=show), solid=solid)
    scene.warnings = marked(line_warnings(thing))
    scene.key = ["A load F at a node causes F\N{MIDDLE DOT}d, where d is the node's green arrow."]
    return scene
