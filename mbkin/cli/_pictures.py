"""From a command's options to a page, a figure or a folder for ParaView."""

from __future__ import annotations

import os
import re
import shlex
from argparse import Namespace
from typing import TYPE_CHECKING

from mbkin._errors import InputError, split_cautions
from mbkin.cli._console import Console

if TYPE_CHECKING:
    from mbkin.output.files._writing import Written
    from mbkin.output.scene._choices import Choices
    from mbkin.output.scene._subjects import Subject

PAGE_ENDINGS = (".html", ".htm")
# A name with one of these was not meant for a folder.
_OTHER_ENDINGS = (".json", ".txt", ".xlsx", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".mp4")
# The notes of a picture name Python's keywords.
_KEYWORD_ADVICE = re.compile(r"(modes|pairs|axodes|step)= takes .*")
_FLAGS = {"modes": "--mode or --modes", "pairs": "--pair or --pairs"}


def ending(options: Namespace) -> str:
    return str(os.path.splitext(options.output or "")[1].lower())


def is_figure(options: Namespace) -> bool:
    from mbkin.output.figures._formats import ENDINGS

    return ending(options) in ENDINGS


def is_file(options: Namespace) -> bool:
    return ending(options) in PAGE_ENDINGS or is_figure(options)


def require_picture(options: Namespace, *, as_file: bool) -> None:
    """Call it before the work, so that a mistake costs no wait."""
    is_posed = getattr(options, "step", None) or getattr(options, "eye", None)
    if is_posed and not is_figure(options):
        raise InputError("--step and --eye are for a figure; add -o FILE.png, .svg or .pdf")
    if as_file:
        from mbkin.output._view import require_picture_file

        require_picture_file(options.output)
    elif ending(options) in _OTHER_ENDINGS:
        raise InputError(
            f"-o {options.output}: give FILE.html, .png, .svg, .pdf or .gif, "
            "or a folder for ParaView"
        )


def choices_of(options: Namespace, *, axes: bool, modes: bool = False) -> Choices:
    """Only some commands have the options for `axes` and for `modes`."""
    from mbkin.output.scene._choices import Choices

    show = options.show + ["frames"] * getattr(options, "frames", False)
    if not axes:
        return Choices(show=show, hide=options.hide)
    return Choices(
        modes=options.modes if modes else None,
        pairs=options.pair or options.pairs,
        traces=getattr(options, "trace", None) or None,
        axodes=getattr(options, "axodes", None) or None,
        show=show,
        hide=options.hide,
        bodies=options.body or None,
        every_axis=not is_figure(options),
    )


def write_picture(
    subject: Subject, choices: Choices, options: Namespace, console: Console, *, as_file: bool
) -> tuple[Written, str]:
    """Also a sentence that says where it is."""
    if as_file:
        from mbkin.output._view import write_picture as write

        step, eye = getattr(options, "step", None) or None, getattr(options, "eye", None)
        verdict = getattr(options, "verdict", True)
        with console.waiting("still drawing"):
            written = write(subject, options.output, choices, verdict=verdict, step=step, eye=eye)
        return written, f"Wrote {written.path}"
    from mbkin.output.paraview._export import export_scene
    from mbkin.output.scene._subjects import scene_of

    with console.progress("writing") as progress:
        written = export_scene(scene_of(subject, choices), options.output, progress)
    return written, where_scene_is(written)


def where_scene_is(written: Written) -> str:
    opening = f"To open it: paraview --state {shlex.quote(str(written.path))}"
    return f"Wrote {written.path.parent}. {opening}"


def announce(text: str, written: Written, where: str, options: Namespace, console: Console) -> None:
    """The files are written first, so that a reader who closes the pipe does not lose them."""
    # The report holds the warnings already.
    remarks = "\n".join(split_cautions(written.notes)[1])
    advice = _KEYWORD_ADVICE.sub(lambda m: f"choose with {_FLAGS.get(m[1], f'--{m[1]}')}.", remarks)
    notes = f"{advice}\n{where}".lstrip()
    if options.json:
        console.show(text)
        console.say(notes)
    else:
        console.show(f"{text}\n\n{notes}")
