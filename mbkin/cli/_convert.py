"""`mbkin convert` and `mbkin snap -o`: the commands that write a model file."""

from __future__ import annotations

import os
from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from mbkin._errors import InputError, split_cautions
from mbkin.cli._console import Console
from mbkin.cli._options import Parser
from mbkin.cli._pictures import announce
from mbkin.cli._values import once_each
from mbkin.model._mechanism import Mechanism
from mbkin.output.report._analysis_text import remarks
from mbkin.output.report._report import Report, strict_json
from mbkin.output.report._typesetting import amount, one_line
from mbkin.readers._load import load, locate

if TYPE_CHECKING:
    from mbkin.output.files._writing import Written

# The tolerance of every command that is given none.
_EXACT = 1e-9
_COUNTED = {
    "bodies": "body",
    "joints": "joint",
    "couplings": "coupling",
    "measures": "measure",
    "limits": "limit",
    "loads": "load",
    "springs": "spring",
    "shapes": "shape",
}


def _add_output(parser: Parser, text: str, *, required: bool) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.py", required=required, help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace FILE.py if it exists")


def convert_options(parser: Parser) -> None:
    _add_output(parser, "the model file to write", required=True)
    parser.add_argument("--assemble", action="store_true", help="close the model first")
    parser.add_argument(
        "--snap", action="store_true", help="close it, and correct rounded geometry, first"
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        help="relative to the size: with --snap the largest correction (default: 1e-3); "
        "with --assemble or --at the error that counts as zero (default: 1e-9)",
    )


def snap_options(parser: Parser) -> None:
    _add_output(parser, "write the corrected model to this file", required=False)


def convert(options: Namespace, console: Console) -> None:
    """Write a model as a Python file that can be read, edited and kept."""
    if options.tolerance is not None and not (options.snap or options.assemble or options.at):
        raise InputError("--tolerance alone changes nothing; add --snap, --assemble or --at")
    _require_output(options)
    mechanism = _prepared(options, console)
    written = _save(mechanism, options, console)
    data = _data(mechanism, written)
    console.show(strict_json(data) if options.json else _text(data))


def snap(options: Namespace, console: Console) -> None:
    """Correct rounded geometry so that it moves exactly, and print what moved."""
    from mbkin.motion._snap import snap_in_full
    from mbkin.output.report._snap import snap_data, snap_text

    if options.output is not None:
        _require_output(options)
    elif options.overwrite:
        raise InputError("--overwrite is for the file of -o; add -o FILE.py")
    mechanism = load(options.model, **once_each(options.parameter))
    with console.waiting("still snapping"):
        snapped = snap_in_full(mechanism, options.tolerance)
    report = Report(partial(snap_data, snapped), snap_text, options.full)
    text = report.json if options.json else report.text
    if options.output is None:
        console.show(text)
        return
    written = _save(snapped.after, options, console)
    where = "\n".join([*split_cautions(written.notes)[0], f"Wrote {written.path}"])
    announce(text, written, where, options, console)


def _require_output(options: Namespace) -> None:
    """Before the work, so that a mistake costs no wait."""
    from mbkin.output.source._save import free_path

    path = free_path(options.output, True, "--overwrite")
    target = os.path.realpath(path)
    if os.path.exists(target) and os.path.samefile(target, locate(options.model)):
        raise InputError(f"{path} is the model itself, and would be lost; write to another file")
    free_path(path, options.overwrite, "--overwrite")


def _prepared(options: Namespace, console: Console) -> Mechanism:
    from mbkin import _public
    from mbkin.cli._drives import moved_to

    mechanism = load(options.model, **once_each(options.parameter))
    exact = {} if options.snap or options.tolerance is None else {"tolerance": options.tolerance}
    if options.snap:
        with console.waiting("still snapping"):
            mechanism = _public.snap(mechanism, options.tolerance)
    elif options.assemble:
        with console.waiting("still assembling"):
            mechanism = _public.assemble(mechanism, **exact)
    if options.at:
        settings = {"at": options.at, "tolerance": _EXACT} | exact
        with console.waiting("still moving"):
            mechanism = moved_to(mechanism, Namespace(**settings))
    return mechanism


def _save(mechanism: Mechanism, options: Namespace, console: Console) -> Written:
    from mbkin.output.source._save import save

    with console.waiting("still writing"):
        return save(mechanism, options.output, overwrite=options.overwrite)


def _data(mechanism: Mechanism, written: Written) -> dict[str, Any]:
    counts = {key: len(getattr(mechanism, key)) for key in _COUNTED}
    counts["bodies"] -= 1
    counts["shapes"] = sum(map(len, mechanism.shapes.values()))
    cautions, notes = split_cautions([*mechanism.notes, *written.notes])
    head = {"kind": "convert", "name": mechanism.name, "dim": mechanism.dim}
    return {**head, "file": str(written.path), **counts, "warnings": cautions, "notes": notes}


def _text(data: dict[str, Any]) -> str:
    counts = [amount(data[key], noun, key) for key, noun in _COUNTED.items() if data[key]]
    title = one_line(f"{data['name']}: {', '.join(counts) or 'empty'}")
    return "\n".join([title, *remarks(data), "", f"Wrote {data['file']}"])
