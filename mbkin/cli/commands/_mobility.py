"""`mbkin analyze`, `export`, `move` and `view`."""

from __future__ import annotations

from argparse import Namespace

from mbkin._errors import InputError
from mbkin._result import diagnose
from mbkin.analysis._analysis import Analysis
from mbkin.cli._console import Console
from mbkin.cli._delivery import (
    FILE,
    FOLDER,
    PAGE_ENDINGS,
    deliver,
    destination,
    ending,
    is_figure,
    printed,
    report_of,
)
from mbkin.cli.arguments._names import coordinate_names
from mbkin.cli.commands._steps import (
    analysed,
    followed_motion,
    require_complete,
    wants_motion,
)

# A figure shows every step, if --steps asks for no more than this.
_MOST_PANELS = 12


def analyze(options: Namespace, console: Console) -> None:
    _show_modes(None, options, console)


def export(options: Namespace, console: Console) -> None:
    _show_modes(destination(options, FILE if is_figure(options) else FOLDER), options, console)


def move(options: Namespace, console: Console) -> None:
    form = destination(options, FILE if is_figure(options) else FOLDER)
    _show_motion(form, options, console, search=options.singularities, modes=False)


def view(options: Namespace, console: Console) -> None:
    if options.live:
        from mbkin.cli.commands._live import view_live

        return view_live(options, console)
    if options.no_browser:
        raise InputError("--no-browser is for the live page; add --live, or leave it out")
    form = destination(options, FILE)
    if not wants_motion(options):
        _show_modes(form, options, console)
    elif _wants_system(options):
        raise InputError(
            "--system is for one pose; choose that with --at, and leave out the motion"
        )
    elif options.inputs:
        raise InputError("--inputs is for the modes alone; leave it out to view a motion")
    else:
        _show_motion(form, options, console, search=options.verdict, modes=True)


def _wants_system(options: Namespace) -> bool:
    if options.system is None and (options.lock or options.relative_to is not None):
        raise InputError("--lock and --relative-to are for a screw system; add --system BODY")
    return options.system is not None


def _show_modes(form: str | None, options: Namespace, console: Console) -> None:
    wants_system = _wants_system(options)
    result, is_large = analysed(options, console)
    if wants_system:
        locked = coordinate_names(result.mechanism, options.lock)
        with console.waiting("comparing the poses nearby"):
            system = result.screw_system(options.system, options.relative_to, locked=locked)
        text = printed(report_of(system, options, modes=options.modes), options)
        deliver(system, text, form, options, console, axes=True)
        return
    text = _analysis_text(result, is_large, options, console)
    deliver(result, text, form, options, console, axes=True, modes=True)


def _show_motion(
    form: str | None, options: Namespace, console: Console, *, search: bool, modes: bool
) -> None:
    motion, stop = followed_motion(options, console)
    is_still = is_figure(options) and ending(options) != ".gif"
    if is_still and options.steps and len(motion) <= _MOST_PANELS and not vars(options).get("step"):
        options.step = list(range(len(motion)))
    watched = coordinate_names(motion.mechanism, getattr(options, "coordinates", None))
    with console.waiting("searching the path for singularities" if search else "still working"):
        text = printed(
            report_of(motion, options, stop=stop, singularities=search, coordinates=watched),
            options,
        )
    if stop is not None and ending(options) in (*PAGE_ENDINGS, ".xhtml"):
        from mbkin.output.presenters.analysis._pictures import cut_short

        diagnose(motion, [cut_short(stop.diagnostic)])
    deliver(motion, text, form if len(motion) else None, options, console, axes=True, modes=modes)
    require_complete(stop)


def _analysis_text(result: Analysis, at_once: bool, options: Namespace, console: Console) -> str:
    """Each stage begins by saying what is known by then."""
    written = report_of(result, options, verdict=options.verdict, modes=options.modes)
    known = f"mobility {result.mobility:,}, redundant {result.redundant:,}"

    if options.verdict:
        doing = "testing whether it really moves (--no-verdict skips this)"
        with console.waiting(f"{known}; {doing}", at_once=at_once):
            known += f", verdict {result.verdict}"
    with console.waiting(f"{known}; writing the report", at_once=at_once):
        return printed(written, options)
