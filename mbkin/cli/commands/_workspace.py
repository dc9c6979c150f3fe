"""`mbkin workspace`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import mbkin
from mbkin._errors import InputError
from mbkin.analysis.workspace._workspace import DEFAULT_SAMPLES
from mbkin.cli._console import Console
from mbkin.cli._delivery import deliver, ending, picture_destination, printed, report_of
from mbkin.cli.arguments._names import coordinate_names, set_limits
from mbkin.cli.arguments._values import Quantities, once_each
from mbkin.cli.commands._steps import load_model
from mbkin.model._mechanism import Mechanism
from mbkin.motion.drives._drive import is_angle


def workspace(options: Namespace, console: Console) -> None:
    if ending(options) == ".csv":
        raise InputError(
            f"-o {options.output}: name a folder; it will hold workspace.csv and the scene"
        )
    if ending(options) == ".gif":
        raise InputError(
            f"-o {options.output}: a workspace is no animation; give FILE.png, .svg or .pdf"
        )
    form, mechanism = picture_destination(options), load_model(options)
    set_limits(mechanism, options.limit)
    hold = once_each((each.name, _held_value(mechanism, each)) for each in options.hold)
    with console.progress("sampling") as progress:
        space = mbkin.workspace(
            mechanism,
            options.node,
            inputs=coordinate_names(mechanism, options.inputs),
            hold=hold,
            orientation=_orientation(mechanism, options.orientation),
            samples=options.samples or DEFAULT_SAMPLES,
            seed=options.seed,
            tolerance=options.tolerance,
            progress=progress,
        )
    deliver(space, printed(report_of(space, options), options), form, options, console)


def _held_value(mechanism: Mechanism, given: Quantities) -> float | None:
    return given.values(is_angle(mechanism, given.name))[0] if given.numbers else None


def _orientation(mechanism: Mechanism, given: list[Quantities]) -> tuple[str, Any] | None:
    if len(given) > 1:
        raise InputError("--orientation is given twice; give it once")
    if not given:
        return None
    (typed,), planar = given, mechanism.dim == 2
    if typed.numbers and len(typed.numbers) != (1 if planar else 3):
        wanted = "one angle, as in 30deg" if planar else "three tilt angles, as in 10,0,0deg"
        raise InputError(f"--orientation {typed.name}={typed.text}: give {wanted}")
    angles = typed.values(True)
    return typed.name, None if not angles else angles[0] if planar else angles
