"""The commands. Each imports for itself what the others do not need."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mbkin._errors import InputError, MbkinError, ModelError, OutputError, unknown_name
from mbkin._memory import why_short
from mbkin._version import __version__
from mbkin.analysis import _analysis
from mbkin.cli._console import Console
from mbkin.cli._pictures import (
    announce,
    choices_of,
    is_figure,
    require_picture,
    write_picture,
)
from mbkin.cli._values import once_each
from mbkin.model._mechanism import Mechanism
from mbkin.motion import _move
from mbkin.motion._motion import Motion, MotionError
from mbkin.output.report._report import Report, report, strict_json
from mbkin.output.report._typesetting import amount
from mbkin.output.scene._driven import is_coordinate
from mbkin.readers._catalogue import catalogue, catalogue_files
from mbkin.readers._load import load

if TYPE_CHECKING:
    from mbkin.output.scene._subjects import Subject

# From this size on, the stages take long enough to be announced.
_MANY_JOINTS = 10_000


def analyze(options: Namespace, console: Console) -> None:
    """Report whether and how a model moves."""
    console.show(_analysis_report(_analyse(options, console), options, console))


def export(options: Namespace, console: Console) -> None:
    """Write the modes and their screw axes as a ParaView scene."""
    if as_file := is_figure(options):
        require_picture(options, as_file=True)
    result = _analyse(options, console)
    text = _analysis_report(result, options, console)
    _show(result, text, options, console, as_file=as_file, modes=True)


def move(options: Namespace, console: Console) -> None:
    """Drive a model, and write its motion as a ParaView time series and a CSV."""
    if as_file := is_figure(options):
        require_picture(options, as_file=True)
    outcome = _follow(options, console)
    motion = outcome if isinstance(outcome, Motion) else outcome.motion
    watched = _coordinates(motion.mechanism, options.coordinates)
    text = _motion_report(outcome, options, console, options.singularities, watched)
    if options.output is not None and len(motion):
        _show(motion, text, options, console, as_file=as_file, modes=False)
    else:
        console.show(text)
    _require_complete(outcome)


def view(options: Namespace, console: Console) -> None:
    """Show the model, its modes and a motion on a web page, or in a figure."""
    require_picture(options, as_file=True)
    outcome = None
    subject: _analysis.Analysis | Motion
    if _wants_motion(options):
        if options.inputs:
            raise InputError("--inputs is for the modes alone; leave it out to view a motion")
        outcome = _follow(options, console)
        subject = outcome if isinstance(outcome, Motion) else outcome.motion
        text = _motion_report(outcome, options, console, options.verdict, None)
    else:
        subject = _analyse(options, console)
        text = _analysis_report(subject, options, console)
    if isinstance(subject, Motion) and not len(subject):
        console.show(text)
    else:
        _show(subject, text, options, console, as_file=True, modes=True)
    _require_complete(outcome)


def solve(options: Namespace, console: Console) -> None:
    """Find a pose for each of many targets: inverse or forward kinematics."""
    from mbkin.cli._solve import run_solve

    run_solve(_load(options), options, console)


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


def _load(options: Namespace, edit: Callable[[Mechanism], None] | None = None) -> Mechanism:
    """`edit` changes the model as it was drawn, before `--at` moves it."""
    mechanism = load(options.model, **once_each(options.parameter))
    if edit is not None:
        edit(mechanism)
    if not options.at:
        return mechanism
    from mbkin.cli._drives import moved_to

    return moved_to(mechanism, options)


def _analyse(
    options: Namespace, console: Console, mechanism: Mechanism | None = None
) -> _analysis.Analysis:
    if mechanism is None:
        with console.waiting("still building the model"):
            mechanism = _load(options)
    inputs, joints = _coordinates(mechanism, options.inputs), len(mechanism.joints)
    built = f"{amount(len(mechanism.bodies) - 1, 'body', 'bodies')}, {amount(joints, 'joint')}"
    with console.waiting(f"{built}; counting the freedoms", at_once=joints >= _MANY_JOINTS):
        return _analysis.analyze(
            mechanism, tolerance=options.tolerance, inputs=inputs, budget=options.budget
        )


def _coordinates(mechanism: Mechanism, words: list[str] | None) -> list[str] | None:
    """Commas separate names too, unless they are part of one."""

    def split(word: str) -> list[str]:
        return word.split(",") if "," in word and not is_coordinate(mechanism, word) else [word]

    return words and [name for word in words for name in split(word)]


def _wants_motion(options: Namespace) -> bool:
    settings = options.steps, options.follow, options.branch, options.drive_file, options.limits
    return bool(options.drive or options.rate) or any(setting is not None for setting in settings)


def _follow(
    options: Namespace, console: Console, mechanism: Mechanism | None = None
) -> Motion | MotionError:
    from mbkin.cli._drives import read_drives, read_rates

    is_driven = bool(options.drive) or options.drive_file is not None
    if is_driven and options.follow is not None:
        raise InputError("--follow is for a motion with no drive; give --drive or --follow")
    mechanism = _load(options) if mechanism is None else mechanism
    with console.waiting("still reading the drives"):
        drives = read_drives(mechanism, options, is_path=True)
    outcome: Motion | MotionError
    try:
        with console.progress("moving") as progress:
            outcome = _move.move(
                mechanism,
                drives.values or None,
                steps=None if is_driven else options.steps,
                mode=options.follow,
                branch=options.branch,
                rates=read_rates(mechanism, options, drives) or None,
                tolerance=options.tolerance,
                progress=progress,
                poses=drives.poses or None,
                time=drives.time,
                limits=options.limits or "warn",
            )
    except MotionError as error:
        outcome = error
    drives.annotate(outcome if isinstance(outcome, Motion) else outcome.motion)
    return outcome


def _require_complete(outcome: Motion | MotionError | None) -> None:
    if isinstance(outcome, MotionError):
        raise MbkinError(f"the motion was cut short after {amount(len(outcome.motion), 'step')}")


def _analysis_report(result: _analysis.Analysis, options: Namespace, console: Console) -> str:
    """Each stage begins by saying what is known by then."""
    written = _report(result, options, verdict=options.verdict, modes=options.modes)
    known = f"mobility {result.mobility:,}, redundant {result.redundant:,}"
    at_once = len(result._tables.joints) >= _MANY_JOINTS
    if options.verdict:
        doing = "testing whether it really moves (--no-verdict skips this)"
        with console.waiting(f"{known}; {doing}", at_once=at_once):
            known += f", verdict {result.verdict}"
    with console.waiting(f"{known}; writing the report", at_once=at_once):
        return written.json if options.json else written.text


def _motion_report(
    outcome: Motion | MotionError,
    options: Namespace,
    console: Console,
    search: bool,
    watched: list[str] | None,
) -> str:
    with console.waiting("searching the path for singularities" if search else "still working"):
        written = _report(outcome, options, singularities=search, coordinates=watched)
        return written.json if options.json else written.text


def _report(
    subject: _analysis.Analysis | Motion | MotionError, options: Namespace, **more: Any
) -> Report:
    return report(
        subject,
        bodies=options.body or None,
        pairs=options.pair or options.pairs,
        frames=options.frames,
        full=options.full,
        jacobian=options.jacobian,
        **more,
    )


def _show(
    subject: Subject, text: str, options: Namespace, console: Console, *, as_file: bool, modes: bool
) -> None:
    choices = choices_of(options, axes=True, modes=modes)
    try:
        written, where = write_picture(subject, choices, options, console, as_file=as_file)
    except MemoryError as error:
        console.show(text)
        raise OutputError(f"the picture was skipped: {why_short(error)}") from None
    announce(text, written, where, options, console)
