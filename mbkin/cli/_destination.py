"""An `-o` whose ending chooses between a table, a page, a figure and a folder for ParaView."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from mbkin._errors import InputError
from mbkin.cli._console import Console
from mbkin.cli._pictures import (
    announce,
    choices_of,
    ending,
    is_file,
    require_picture,
    write_picture,
)
from mbkin.cli._solve import require_apart
from mbkin.output.files._csv import Rows, csv_bytes
from mbkin.output.files._writing import Written, require_free, write_file

if TYPE_CHECKING:
    from mbkin.output.scene._subjects import Subject


def require_output(options: Namespace, mark: bytes, *, can_draw: bool) -> bool:
    """Whether it is a picture. Call it before the work, so that a mistake costs no wait."""
    is_drawn = can_draw and options.output is not None and ending(options) != ".csv"
    if can_draw and not is_drawn and (options.show or options.hide):
        raise InputError("--show and --hide are for a picture; add -o FILE.html or -o DIR")
    if can_draw:
        require_picture(options, as_file=is_file(options))
    if options.output is not None and not is_drawn:
        if is_file(options):
            raise InputError(f"-o {options.output}: a sensitivity has no picture; give FILE.csv")
        require_apart(options.output, getattr(options, "drive_file", None), "drive")
        require_free(options.output, mark)
    return is_drawn


def deliver(
    picture: Subject | None,
    text: str,
    rows: Callable[[], Rows],
    mark: bytes,
    options: Namespace,
    console: Console,
    table_notes: Sequence[str] = (),
) -> None:
    """Write what was asked for, and print the text. Only a table with the `mark` is replaced."""
    if options.output is None:
        console.show(text)
        return
    if picture is None or ending(options) == ".csv":
        with console.waiting("still writing"):
            path = write_file(options.output, csv_bytes(rows()), mark=mark)
        written, where = Written(path, list(table_notes)), f"Wrote {path}"
    else:
        choices = choices_of(options, axes=False)
        written, where = write_picture(picture, choices, options, console, as_file=is_file(options))
    announce(text, written, where, options, console)
