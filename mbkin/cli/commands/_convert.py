"""`mbkin convert` and `mbkin snap -o`: the commands that write a model file."""

from __future__ import annotations

import os
from argparse import Namespace
from typing import Any

import mbkin
from mbkin._errors import InputError
from mbkin.cli._console import Console
from mbkin.cli._delivery import announce, printed, report_of
from mbkin.cli._wording import COMMAND
from mbkin.cli.arguments._values import once_each
from mbkin.cli.drives._drives import at_pose, read_drives
from mbkin.model._mechanism import Mechanism, diagnostics_of
from mbkin.motion._motion import Motion
from mbkin.motion._snap import snap_in_full
from mbkin.output.document._blocks import Line
from mbkin.output.document._figures import amount
from mbkin.output.document._text import as_text
from mbkin.output.files._writing import Written
from mbkin.output.presenters.common._sections import remarks
from mbkin.output.report._report import strict_json, with_sentences
from mbkin.output.source._save import check_options, free_path, save
from mbkin.readers._load import load, locate

# The tolerance of every command that is given none.
_EXACT = 1e-9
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

    if options.tolerance is not None and not (options.snap or options.assemble or options.at):
        raise InputError("--tolerance alone changes nothing; add --snap, --assemble or --at")
    ending = _require_output(options)
    is_driven = bool(options.drive or options.drive_file or options.steps)
    if is_driven and ending != ".fold":
        raise InputError("only a .fold file holds a motion; for one pose, use --at")
    # --actuators may be meant for --release alone.
    actuators = None if options.release and ending in (".py", ".fold") else options.actuators
    check_options(ending, options.unit, actuators)
    mechanism = _prepared(options, console)
    saved = _motion(mechanism, options, console) if is_driven else mechanism
    written = _save(saved, options, console, unit=options.unit, actuators=actuators)
    data = _data(mechanism, written)
    console.show(strict_json(data) if options.json else _text(data))


def snap(options: Namespace, console: Console) -> None:

    if options.output is not None:
        _require_output(options)
    elif options.overwrite:
        raise InputError("--overwrite is for the file of -o; add -o FILE.py")
    mechanism = load(options.model, **once_each(options.parameter))
    with console.waiting("still snapping"):
        snapped = snap_in_full(mechanism, options.tolerance)
    text = printed(report_of(snapped, options), options)
    if options.output is None:
        console.show(text)
        return
    written = _save(snapped.after, options, console)
    announce(text, written.diagnostics, f"Wrote {written.path}", options, console)


def _require_output(options: Namespace) -> str:
    """Before the work, so that a mistake costs no wait. Returns the file's ending."""

    path = free_path(options.output, True)
    target = os.path.realpath(path)
    if os.path.exists(target) and os.path.samefile(target, locate(options.model)):
        raise InputError(f"{path} is the model itself, and would be lost; write to another file")
    return free_path(path, options.overwrite).suffix.lower()


def _prepared(options: Namespace, console: Console) -> Mechanism:

    mechanism = load(options.model, **once_each(options.parameter))
    exact = {} if options.snap or options.tolerance is None else {"tolerance": options.tolerance}
    if options.snap:
        with console.waiting("still snapping"):
            mechanism = mbkin.snap(mechanism, options.tolerance)
    elif options.assemble:
        with console.waiting("still assembling"):
            mechanism = mbkin.assemble(mechanism, **exact)
    if options.at:
        with console.waiting("still moving"):
            mechanism = at_pose(mechanism, options.at, exact.get("tolerance", _EXACT), None)
    if options.release:
        with console.waiting("still choosing releases"):
            mechanism = mbkin.release(mechanism, actuators=options.actuators)
    return mechanism


def _motion(mechanism: Mechanism, options: Namespace, console: Console) -> Motion:
    """With --steps alone, it follows the first mode."""
    with console.waiting("still moving"):
        if not (options.drive or options.drive_file):
            return mbkin.move(mechanism, steps=options.steps)
        drives = read_drives(mechanism, options, is_path=True)
        return mbkin.move(mechanism, drives.values or None, poses=drives.poses or None)


def _save(saved: Mechanism | Motion, options: Namespace, console: Console, **given: Any) -> Written:

    with console.waiting("still writing"):
        return save(saved, options.output, overwrite=options.overwrite, **given)


def _data(mechanism: Mechanism, written: Written) -> dict[str, Any]:
    counts = {key: len(getattr(mechanism, key)) for key in _COUNTED}
    counts["bodies"] -= 1
    counts["shapes"] = sum(map(len, mechanism.shapes.values()))
    found = {"diagnostics": [*diagnostics_of(mechanism), *written.diagnostics]}
    head = {"kind": "convert", "name": mechanism.name, "dim": mechanism.dim}
    return with_sentences({**head, "file": str(written.path), **counts, **found}, COMMAND)


def _text(data: dict[str, Any]) -> str:
    counts = [amount(data[key], noun, key) for key, noun in _COUNTED.items() if data[key]]
    title = Line(f"{data['name']}: {', '.join(counts) or 'empty'}")
    return as_text([title, *remarks(data), Line(), Line(f"Wrote {data['file']}")])
