"""Print a result's report, and write the table, the picture or the folder that `-o` names."""

from __future__ import annotations

import os
import shlex
from argparse import Namespace
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from mbkin._diagnostics import NOTE, Diagnostic, of_severity, worded
from mbkin._errors import InputError, OutputError
from mbkin._memory import why_short
from mbkin.cli._console import Console
from mbkin.cli._wording import COMMAND
from mbkin.cli.arguments._options import PICTURES
from mbkin.output.files._csv import csv_bytes
from mbkin.output.files._table_file import require_free_table, write_table
from mbkin.output.files._writing import Place, Written
from mbkin.output.presenters._presenter import Listing, presenter_of
from mbkin.output.report._report import Report
from mbkin.readers._load import locate

if TYPE_CHECKING:
    from mbkin.output.scene._choices import Choices

TABLE, FILE, FOLDER = "table", "file", "folder"
PAGE_ENDINGS = (".html", ".htm")

# A name with one of these was not meant for a folder.
_OTHER_ENDINGS = (".json", ".txt", ".xlsx", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".mp4")


def ending(options: Namespace) -> str:
    return str(os.path.splitext(options.output or "")[1].lower())


def is_figure(options: Namespace) -> bool:
    from mbkin.output.figures._formats import ENDINGS

    return ending(options) in ENDINGS


def is_file(options: Namespace) -> bool:
    return ending(options) in PAGE_ENDINGS or is_figure(options)


def destination(options: Namespace, form: str | None = None, mark: bytes = b"") -> str | None:
    """The form of `-o`, which by default its ending chooses. A table replaces only one with `mark`.

    Call it before the work, so that a mistake costs no wait.
    """
    form = form or (TABLE if ending(options) == ".csv" else FILE if is_file(options) else FOLDER)
    shown = getattr(options, "show", None) or getattr(options, "hide", None)
    if mark and shown and (options.output is None or form == TABLE):
        raise InputError("--show and --hide are for a picture; add -o FILE.html or -o DIR")
    is_posed = getattr(options, "step", None) or getattr(options, "eye", None)
    if is_posed and not is_figure(options):
        raise InputError("--step and --eye are for a figure; add -o FILE.png, .svg or .pdf")
    if options.output is None:
        return None
    if form == FILE:
        from mbkin.output._view import require_picture_file

        require_picture_file(options.output)
    elif form == TABLE:
        _require_apart(options.output, getattr(options, "drive_file", None))
        require_free_table(options.output, mark)
    return form


def picture_destination(options: Namespace, mark: bytes = b"") -> str | None:
    """The same, where a name that is neither a table's nor a picture's is a folder's."""
    if ending(options) in _OTHER_ENDINGS:
        raise InputError(f"-o {options.output}: give {PICTURES}, or a folder for ParaView")
    return destination(options, mark=mark)


def model_destination(file: str, options: Namespace) -> str:
    """Check a model file that is to be written, before the work. Returns its ending."""
    from mbkin.output.source._save import free_path

    path = free_path(file, True)
    if _is_same_file(path, locate(options.model)):
        raise InputError(f"{path} is the model itself, and would be lost; write to another file")
    return free_path(path, options.overwrite).suffix.lower()


def _is_same_file(output: Place, source: Place) -> bool:
    files = os.path.realpath(output), os.path.expanduser(source)
    return all(map(os.path.exists, files)) and os.path.samefile(*files)


def _require_apart(output: str, table: str | None) -> None:
    """An earlier result that now serves as the table may hold the user's own edits."""
    if table and _is_same_file(output, table):
        raise InputError(
            f"{output} holds the drive or the targets, and would be lost; write to another file"
        )


def listing(options: Namespace, **more: Any) -> Listing:
    """From those of the report's options that a command has."""
    given = vars(options)
    pairs, frames = given.get("pair") or given.get("pairs"), given.get("frames", False)
    return Listing(
        bodies=given.get("body") or None,
        pairs=pairs,
        frames=frames,
        jacobian=given.get("jacobian"),
        **more,
    )


def report_of(result: object, options: Namespace, **more: Any) -> Report:
    return Report(presenter_of(result).report(listing(options, **more)), options.full, COMMAND)


def printed(report: Report, options: Namespace) -> str:
    return report.json if options.json else report.text


def deliver(
    result: Any,
    text: str,
    form: str | None,
    options: Namespace,
    console: Console,
    *,
    axes: bool = False,
    modes: bool = False,
) -> None:
    """Only some commands have the options for `axes` and for `modes`."""
    if form is None:
        console.show(text)
        return
    try:
        written, where = _write(result, form, options, console, axes, modes)
    except MemoryError as error:
        console.show(text)
        what = "table" if form == TABLE else "picture"
        raise OutputError(f"the {what} was skipped: {why_short(error)}") from None
    # The report holds the warnings already.
    announce(text, of_severity(NOTE, written.diagnostics), where, options, console)


def _write(
    result: Any, form: str, options: Namespace, console: Console, axes: bool, modes: bool
) -> tuple[Written, str]:
    """Also a sentence that says where it is."""
    presenter = presenter_of(result)
    if form == TABLE:
        with console.progress("writing") as progress:
            content = csv_bytes(presenter.rows(progress))
        written = Written(write_table(options.output, content, presenter.MARK), [])
    elif form == FILE:
        from mbkin.output._view import write_picture

        step, eye = getattr(options, "step", None) or None, getattr(options, "eye", None)
        choices, verdict = choices_of(options, axes, modes), getattr(options, "verdict", True)
        with console.waiting("still drawing"):
            written = write_picture(
                result, options.output, choices, verdict=verdict, step=step, eye=eye
            )
    else:
        from mbkin.output.paraview._export import export_scene

        with console.progress("writing") as progress:
            written = export_scene(
                presenter.scene(choices_of(options, axes, modes)), options.output, progress
            )
        opening = f"To open it: paraview --state {shlex.quote(str(written.path))}"
        return written, f"Wrote {written.path.parent}. {opening}"
    return written, f"Wrote {written.path}"


def choices_of(options: Namespace, axes: bool, modes: bool) -> Choices:
    from mbkin.output.scene._choices import Choices

    given = vars(options)
    show = [*given.get("show", ()), *(["frames"] if given.get("frames") else [])]
    hide = given.get("hide", ())
    if not axes:
        return Choices(show=show, hide=hide)
    return Choices(
        modes=options.modes if modes else None,
        pairs=options.pair or options.pairs,
        traces=given.get("trace") or None,
        axodes=given.get("axodes") or None,
        show=show,
        hide=hide,
        bodies=options.body or None,
        every_axis=not is_figure(options),
    )


def announce(
    text: str, remarks: Iterable[Diagnostic], where: str, options: Namespace, console: Console
) -> None:
    """The files are written first, so that a reader who closes the pipe does not lose them."""
    notes = "\n".join([*(worded(each, COMMAND) for each in remarks), where])
    console.show(text if options.json else f"{text}\n\n{notes}")
    if options.json:
        console.say(notes)
