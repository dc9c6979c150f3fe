"""`mbkin workspace`, and its options."""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any

from mbkin._errors import InputError, ModelError
from mbkin.cli import _values
from mbkin.cli._commands import _coordinates, _load
from mbkin.cli._console import Console
from mbkin.cli._options import Parser
from mbkin.cli._pictures import (
    announce,
    ending,
    is_figure,
    is_file,
    require_picture,
    where_scene_is,
)
from mbkin.cli._values import Quantities, once_each
from mbkin.model._mechanism import Mechanism
from mbkin.motion._drive import is_angle

if TYPE_CHECKING:
    from mbkin.analysis.workspace._result import Workspace


def workspace_options(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "--node",
        type=_values.name,
        help="the node, or a body for the origin of its frame (default: the obvious one)",
    )
    parser.coordinates(
        "--inputs",
        "the actuators (default: the limited coordinates, or else the inputs of the analysis)",
    )
    parser.repeated(
        "--limit",
        type=_limit,
        metavar="COORDINATE=LOW:HIGH",
        help="set or replace a limit; an angle needs deg or rad; may be repeated",
    )
    parser.repeated(
        "--hold",
        type=_hold,
        metavar="COORDINATE[=VALUE]",
        help="keep this coordinate as it is, or at this value; may be repeated",
    )
    parser.repeated(
        "--orientation",
        type=_orientation,
        metavar="BODY[=ANGLES]",
        help="keep the node's body turned as it is, or at these tilt angles, such as 10,0,0deg; "
        "in the plane, one angle",
    )
    add("--samples", type=_values.count, metavar="N", help="how many (default: 2000)")
    add("--seed", type=int, default=0, help="the seed of the samples (default: 0)")
    add("--full", action="store_true", help="list every singular pose that was found")
    add(
        "-o",
        "--output",
        metavar="PATH",
        help="a folder for a ParaView scene and a CSV, or FILE.html, .png, .svg or .pdf",
    )


def run_workspace(options: Namespace, console: Console) -> None:
    """Sample where a node can go, with the conditioning and the singular poses."""
    from mbkin.analysis.workspace._workspace import DEFAULT_SAMPLES, workspace
    from mbkin.output.report._workspace import workspace_report

    _check_output(options)
    mechanism = _load(options)
    for name, (low, high) in once_each(
        (q.name, _read(mechanism, q)) for q in options.limit
    ).items():
        try:
            mechanism.limit(name, low, high)
        except ModelError as error:
            raise InputError(f"--limit: {error}") from None
    hold = once_each((q.name, _read(mechanism, q)[0] if q.numbers else None) for q in options.hold)
    with console.progress("sampling") as progress:
        space = workspace(
            mechanism,
            options.node,
            inputs=_coordinates(mechanism, options.inputs),
            hold=hold,
            orientation=_turn(mechanism, options.orientation),
            samples=options.samples or DEFAULT_SAMPLES,
            seed=options.seed,
            tolerance=options.tolerance,
            progress=progress,
        )
    report = workspace_report(space, full=options.full)
    text = report.json if options.json else report.text
    if options.output is None:
        console.show(text)
    else:
        _write(space, text, options, console)


def _check_output(options: Namespace) -> None:
    """What can be refused before the work is done."""
    if ending(options) == ".csv":
        raise InputError(
            f"-o {options.output}: name a folder; it will hold workspace.csv and the scene"
        )
    if ending(options) == ".gif":
        raise InputError(
            f"-o {options.output}: a workspace stands still; give FILE.png, .svg or .pdf"
        )
    require_picture(options, as_file=is_file(options))


def _write(space: Workspace, text: str, options: Namespace, console: Console) -> None:
    if is_figure(options):
        from mbkin.output.figures._workspace import draw_workspace

        written = draw_workspace(space, options.output)
    elif is_file(options):
        from mbkin.output.web._workspace import view_workspace

        written = view_workspace(space, options.output)
    else:
        from mbkin.output.paraview._workspace import export_workspace

        with console.progress("writing") as progress:
            written = export_workspace(space, options.output, progress=progress)
    where = f"Wrote {written.path}" if is_file(options) else where_scene_is(written)
    announce(text, written, where, options, console)


def _read(mechanism: Mechanism, given: Quantities) -> list[float]:
    return given.values(is_angle(mechanism, given.name))


def _turn(mechanism: Mechanism, given: list[Quantities]) -> tuple[str, Any] | None:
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


def _limit(text: str) -> Quantities:
    found = _values._quantities(text, "knee=-10:120deg")
    if found.is_list or len(found.numbers) != 2:
        raise ArgumentTypeError(f"{text!r}: give LOW:HIGH, as in knee=-10:120deg")
    return found


def _bare(text: str) -> Quantities:
    return Quantities(_values.name(text), "", (), ())


def _hold(text: str) -> Quantities:
    return _values.setting(text) if "=" in text else _bare(text)


def _orientation(text: str) -> Quantities:
    return _values._quantities(text, "platform=10,0,0deg") if "=" in text else _bare(text)
