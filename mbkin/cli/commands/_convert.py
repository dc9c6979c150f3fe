"""`mbkin convert` and `mbkin snap -o`: the commands that write a model file."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import mbkin
from mbkin._diagnostics import Diagnostic
from mbkin._errors import InputError
from mbkin.cli._console import Console
from mbkin.cli._delivery import announce, model_destination, printed, report_of
from mbkin.cli._wording import COMMAND
from mbkin.cli.arguments._names import coordinate_names
from mbkin.cli.arguments._options import DEFAULT_TOLERANCE
from mbkin.cli.commands._steps import followed_motion, load_as_drawn
from mbkin.cli.drives._drives import at_pose
from mbkin.model._mechanism import Mechanism, diagnostics_of
from mbkin.motion._motion import Motion
from mbkin.motion._snap import snap_in_full
from mbkin.output.document._blocks import Line
from mbkin.output.document._figures import amount
from mbkin.output.document._text import as_text
from mbkin.output.files._writing import Written
from mbkin.output.presenters.common._sections import remarks
from mbkin.output.report._report import strict_json, with_sentences
from mbkin.output.source._save import check_options, save

_ON_RATES = "untimed_curve", "table_times", "rates_undefined"
_COUNTED = {
    "bodies": "body",
    "joints": "joint",
    "couplings": "coupling",
    "gears": "gear pair",
    "measures": "measure",
    "limits": "limit",
    "loads": "load",
    "springs": "spring",
    "shapes": "shape",
}


def convert(options: Namespace, console: Console) -> None:
    is_driven = bool(options.drive or options.drive_file or options.steps)
    is_solved = options.snap or options.assemble or options.at or is_driven
    if options.tolerance is not None and not is_solved:
        raise InputError("--tolerance alone changes nothing; add --snap, --assemble or --at")
    ending = model_destination(options.output, options)
    if is_driven and ending != ".fold":
        raise InputError("only a .fold file holds a motion; for one pose, use --at")
    # --actuators may be meant for --release alone.
    actuators = None if options.release and ending in (".py", ".fold") else options.actuators
    check_options(ending, options.unit, actuators)
    mechanism = _prepared(options, console)
    saved, found = _motion(mechanism, options, console) if is_driven else (mechanism, [])
    actuators = coordinate_names(mechanism, actuators)
    written = _save(saved, options, console, unit=options.unit, actuators=actuators)
    data = _data(mechanism, written, found)
    console.show(strict_json(data) if options.json else _text(data))


def snap(options: Namespace, console: Console) -> None:
    if options.output is not None:
        model_destination(options.output, options)
    elif options.overwrite:
        raise InputError("--overwrite is for the file of -o; add -o FILE.py")
    mechanism = load_as_drawn(options)
    with console.waiting("still snapping"):
        snapped = snap_in_full(mechanism, options.tolerance)
    text = printed(report_of(snapped, options), options)
    if options.output is None:
        console.show(text)
        return
    written = _save(snapped.after, options, console)
    announce(text, written.diagnostics, f"Wrote {written.path}", options, console)


def _zero_error(options: Namespace) -> float:
    """With --snap, --tolerance is the largest correction, and the snapped model is exact."""
    is_named = options.tolerance is not None and not options.snap
    return float(options.tolerance) if is_named else DEFAULT_TOLERANCE


def _prepared(options: Namespace, console: Console) -> Mechanism:
    mechanism = load_as_drawn(options)
    if options.snap:
        with console.waiting("still snapping"):
            mechanism = mbkin.snap(mechanism, options.tolerance)
    elif options.assemble:
        with console.waiting("still assembling"):
            mechanism = mbkin.assemble(mechanism, tolerance=_zero_error(options))
    if options.at:
        with console.waiting("still moving"):
            mechanism = at_pose(mechanism, options.at, _zero_error(options), None)
    if options.release:
        actuators = coordinate_names(mechanism, options.actuators)
        with console.waiting("still choosing releases"):
            mechanism = mbkin.release(mechanism, actuators=actuators)
    return mechanism


def _motion(
    mechanism: Mechanism, options: Namespace, console: Console
) -> tuple[Motion, list[Diagnostic]]:
    """With --steps alone, it follows the first mode. The file holds no rates, nor notes on them."""
    own = Namespace(**vars(options) | {"tolerance": _zero_error(options)})
    motion, stop = followed_motion(own, console, mechanism)
    if stop is not None:
        raise stop
    return motion, [each for each in motion.diagnostics if each.code not in _ON_RATES]


def _save(saved: Mechanism | Motion, options: Namespace, console: Console, **given: Any) -> Written:
    with console.waiting("still writing"):
        return save(saved, options.output, overwrite=options.overwrite, **given)


def _data(mechanism: Mechanism, written: Written, of_motion: list[Diagnostic]) -> dict[str, Any]:
    counts = {key: len(getattr(mechanism, key)) for key in _COUNTED}
    counts["bodies"] -= 1
    counts["shapes"] = sum(map(len, mechanism.shapes.values()))
    every = [*diagnostics_of(mechanism), *of_motion, *written.diagnostics]
    found = {"diagnostics": list({each.message: each for each in every}.values())}
    head = {"kind": "convert", "name": mechanism.name, "dim": mechanism.dim}
    return with_sentences({**head, "file": str(written.path), **counts, **found}, COMMAND)


def _text(data: dict[str, Any]) -> str:
    counts = [amount(data[key], noun, key) for key, noun in _COUNTED.items() if data[key]]
    title = Line(f"{data['name']}: {', '.join(counts) or 'empty'}")
    return as_text([title, *remarks(data), Line(), Line(f"Wrote {data['file']}")])
