"""The commands. Each imports for itself what the others do not need."""

from __future__ import annotations

import re
import shlex
from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mbkin._errors import InputError, MbkinError, ModelError, split_cautions, unknown_name
from mbkin._types import Floats
from mbkin._version import __version__
from mbkin.analysis import _analysis
from mbkin.cli._console import Console
from mbkin.cli._values import Quantities, once_each
from mbkin.model._kinds import labels, node_axis
from mbkin.model._mechanism import Mechanism
from mbkin.motion import _move
from mbkin.motion._drive import is_angle
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.report._report import Report, report, strict_json
from mbkin.output.report._typesetting import amount
from mbkin.readers._catalogue import catalogue, catalogue_files
from mbkin.readers._load import load

if TYPE_CHECKING:
    from mbkin.output.files._writing import Written

DEFAULT_STEPS = 100
# The notes of an export name Python's keywords.
_KEYWORD_ADVICE = re.compile(r"(modes|pairs|axodes)= takes .*")
_FLAGS = {"modes": "--mode or --modes", "pairs": "--pair or --pairs", "axodes": "--axodes"}


def analyze(options: Namespace, console: Console) -> None:
    """Report whether and how a model moves."""
    console.show(_analysis_report(_analyse(options), options, console))


def export(options: Namespace, console: Console) -> None:
    """Write the modes and their screw axes as a ParaView scene."""
    result = _analyse(options)
    _export(
        result, _analysis_report(result, options, console), options, console, modes=options.modes
    )


def move(options: Namespace, console: Console) -> None:
    """Drive a model, and write its motion as a ParaView time series and a CSV."""
    outcome = _follow(options, console)
    motion = outcome if isinstance(outcome, Motion) else outcome.motion
    watched = _coordinates(motion.mechanism, options.coordinates)
    text = _motion_report(outcome, options, console, options.singularities, watched)
    if options.output is not None and len(motion):
        _export(motion, text, options, console, **_paths(options))
    else:
        console.show(text)
    _require_complete(outcome)


def view(options: Namespace, console: Console) -> None:
    """Write a web page that shows the model, its modes and a motion."""
    from mbkin.output.web._page import view as write_page

    settings = options.steps, options.follow, options.branch
    outcome = None
    subject: _analysis.Analysis | Motion
    if options.drive or options.rate or any(setting is not None for setting in settings):
        if options.inputs:
            raise InputError("--inputs is for the modes alone; leave it out to view a motion")
        outcome = _follow(options, console)
        subject = outcome if isinstance(outcome, Motion) else outcome.motion
        text = _motion_report(outcome, options, console, options.verdict, None)
    else:
        subject = _analyse(options)
        text = _analysis_report(subject, options, console)
    if isinstance(subject, Motion) and not len(subject):
        console.show(text)
    else:
        drawing = _drawing(options) | _paths(options)
        written = write_page(
            subject, options.output, modes=options.modes, verdict=options.verdict, **drawing
        )
        _announce(text, written, f"Wrote {written.path}", options, console)
    _require_complete(outcome)


def snap(options: Namespace, console: Console) -> None:
    """Correct rounded geometry so that it moves exactly, and print what moved."""
    from mbkin.motion._snap import snap_in_full
    from mbkin.output.report._snap import snap_data, snap_text

    mechanism = load(options.model, **once_each(options.parameter))
    with console.waiting("still snapping"):
        snapped = snap_in_full(mechanism, options.tolerance)
    written = Report(partial(snap_data, snapped), snap_text, options.full)
    console.show(written.json if options.json else written.text)


def sweep(options: Namespace, console: Console) -> None:
    """Analyse a parametric model over a grid or a sample, and write a table."""
    from mbkin.cli._study import run_sweep

    run_sweep(options, console)


def models(options: Namespace, console: Console) -> None:
    """List the catalogue, or print one model's file as a start for your own."""
    summaries = catalogue()
    if options.name is not None:
        if options.name not in summaries:
            raise ModelError(unknown_name("catalogue model", options.name, summaries))
        source = catalogue_files()[options.name].read_text("utf-8")
        data = {"kind": "model", "name": options.name, "source": source}
        console.show(strict_json(data) if options.json else source.rstrip())
    elif options.json:
        console.show(strict_json({"kind": "catalogue", "models": summaries}))
    else:
        width = max(map(len, summaries))
        console.show("\n".join(f"{name:<{width}}  {line}" for name, line in summaries.items()))


def version(options: Namespace, console: Console) -> None:
    console.show(f"mbkin {__version__}")


def _load(options: Namespace) -> Mechanism:
    mechanism = load(options.model, **once_each(options.parameter))
    if not options.at:
        return mechanism
    pose = _by_coordinate(mechanism, options.at)
    moved = _move.move(mechanism, pose, tolerance=options.tolerance).at(-1)
    typed = ", ".join(f"{quantities.name}={quantities.text}" for quantities in options.at)
    moved.notes.append(f"The model was moved to {typed}; joint coordinates count from there.")
    return moved


def _by_coordinate(mechanism: Mechanism, given: list[Quantities]) -> dict[str, list[float]]:
    for name in (quantities.name for quantities in given):
        joint = mechanism.joints.get(name)
        if joint and len(own := labels(joint.kind, mechanism.dim)) > 1:
            choices = ", ".join(f"{name}.{label}" for label in own)
            raise InputError(f"joint {name!r} has several coordinates; name one of {choices}")
        if not joint and name in mechanism.nodes:
            raise InputError(f"{name!r} is a node; name one of its coordinates, such as {name}.x")
    return once_each((q.name, q.values(is_angle(mechanism, q.name))) for q in given)


def _analyse(options: Namespace) -> _analysis.Analysis:
    mechanism = _load(options)
    inputs = _coordinates(mechanism, options.inputs)
    return _analysis.analyze(
        mechanism, tolerance=options.tolerance, inputs=inputs, budget=options.budget
    )


def _coordinates(mechanism: Mechanism, words: list[str] | None) -> list[str] | None:
    """Commas separate names too, unless they are part of one."""

    def split(word: str) -> list[str]:
        is_name = word in mechanism.joints or word.rpartition(".")[0] in mechanism.joints
        return [word] if is_name else word.split(",")

    return words and [name for word in words for name in split(word)]


def _follow(options: Namespace, console: Console) -> Motion | MotionError:
    if options.drive and options.follow is not None:
        raise InputError("--follow is for a motion with no drive; give --drive or --follow")
    if (options.steps or 0) > _move.MAX_STEPS:
        raise InputError(f"--steps {options.steps:,} is over the limit of {_move.MAX_STEPS:,}")
    mechanism = _load(options)
    drive = _drive(mechanism, options)
    rates = {name: values[0] for name, values in _by_coordinate(mechanism, options.rate).items()}
    if rates and (unrated := drive.keys() - rates.keys()):
        raise InputError(f"the drive {min(unrated)!r} has no --rate; give each drive one, or none")
    try:
        with console.progress("moving") as progress:
            return _move.move(
                mechanism,
                drive or None,
                steps=None if drive else options.steps,
                mode=options.follow,
                branch=options.branch,
                rates=rates or None,
                tolerance=options.tolerance,
                progress=progress,
            )
    except MotionError as error:
        return error


def _drive(mechanism: Mechanism, options: Namespace) -> dict[str, Floats]:
    given, steps = options.drive, options.steps
    counts = {len(q.numbers) for q in given if q.is_list} | ({steps} if steps else set())
    if len(counts) > 1:
        raise InputError("a drive's list has one value a step; make the lists and --steps agree")
    count = counts.pop() if counts else DEFAULT_STEPS
    drive = {}
    for quantities, (name, values) in zip(
        given, _by_coordinate(mechanism, given).items(), strict=True
    ):
        start = values[0] if len(values) > 1 else _at_rest(mechanism, name, options.tolerance)
        spaced = np.linspace(start, values[-1], count) if count > 1 else np.array(values[-1:])
        drive[name] = np.array(values) if quantities.is_list else spaced
    return drive


def _at_rest(mechanism: Mechanism, coordinate: str, tolerance: float) -> float:
    """A joint's coordinate is zero in the reference pose; a node's is where the node lies."""
    axis = node_axis(coordinate, mechanism.nodes, mechanism.joints, mechanism.dim)
    if axis < 0:
        return 0.0
    closed = _analysis.analyze(mechanism, tolerance=tolerance).mechanism
    return closed.nodes[coordinate.rpartition(".")[0]].point[axis]


def _require_complete(outcome: Motion | MotionError | None) -> None:
    if isinstance(outcome, MotionError):
        raise MbkinError(f"the motion was cut short after {amount(len(outcome.motion), 'step')}")


def _analysis_report(result: _analysis.Analysis, options: Namespace, console: Console) -> str:
    advice = "; --no-verdict is quicker" * options.verdict
    with console.waiting(f"the mobility is {result.mobility:,}; still working{advice}"):
        return _report(result, options, verdict=options.verdict, modes=options.modes)


def _motion_report(
    outcome: Motion | MotionError,
    options: Namespace,
    console: Console,
    search: bool,
    watched: list[str] | None,
) -> str:
    with console.waiting("searching the path for singularities" if search else "still working"):
        return _report(outcome, options, singularities=search, coordinates=watched)


def _report(
    subject: _analysis.Analysis | Motion | MotionError, options: Namespace, **more: Any
) -> str:
    written = report(
        subject,
        bodies=options.body or None,
        pairs=options.pair or options.pairs,
        frames=options.frames,
        full=options.full,
        **more,
    )
    return written.json if options.json else written.text


def _drawing(options: Namespace) -> dict[str, Any]:
    return {
        "pairs": options.pair or options.pairs,
        "show": options.show + ["frames"] * options.frames,
        "hide": options.hide,
    }


def _paths(options: Namespace) -> dict[str, Any]:
    return {"traces": options.trace or None, "axodes": options.axodes or None}


def _export(
    subject: _analysis.Analysis | Motion,
    text: str,
    options: Namespace,
    console: Console,
    **more: Any,
) -> None:
    from mbkin.output.paraview._export import export as write_scene

    with console.progress("writing") as progress:
        written = write_scene(
            subject, options.output, progress=progress, **_drawing(options), **more
        )
    opening = f"To open it: paraview --state {shlex.quote(str(written.path))}"
    _announce(text, written, f"Wrote {written.path.parent}. {opening}", options, console)


def _announce(
    text: str, written: Written, where: str, options: Namespace, console: Console
) -> None:
    """The files are written first, so that a reader who closes the pipe does not lose them."""
    # The report holds the warnings already.
    remarks = "\n".join(split_cautions(written.notes)[1])
    advice = _KEYWORD_ADVICE.sub(lambda m: f"choose with {_FLAGS[m[1]]}.", remarks)
    notes = f"{advice}\n{where}".lstrip()
    if options.json:
        console.show(text)
        console.say(notes)
    else:
        console.show(f"{text}\n\n{notes}")
