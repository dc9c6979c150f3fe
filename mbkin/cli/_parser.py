"""The commands and their options."""

from __future__ import annotations

import argparse
import io
import re
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from functools import partial
from typing import Any, NoReturn

from mbkin.cli import _commands, _lazy_commands, _values
from mbkin.cli._console import Console, UsageError
from mbkin.cli._workspace import run_workspace, workspace_options
from mbkin.output.scene._layers import LAYERS

_EXAMPLES = """examples:
  mbkin analyze bennett
  mbkin export bennett -o out/bennett
  mbkin move four_bar --drive input=0:360deg --steps 73 -o out/four_bar
  mbkin solve slider_crank --drive C.x=2.5,3,9
  mbkin assemblies four_bar --drive input=30deg
  mbkin forces four_bar --moment rocker=-5 --drive input=0:360deg
  mbkin sensitivity slider_crank C.x --inputs input --point 0.01
  mbkin influence three_hinged_arch left_foot --force x
  mbkin snap my_linkage.py
  mbkin view jansen -o jansen.html
  mbkin sweep three_hinged_arch --grid rise=0:1:5 -o arch.csv

exit status: 0 done, 1 a fault in the model or a motion cut short, 2 wrong usage"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.13, a value such as -9.81,0 would be taken for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{self.prog}: error: {message}\nFor usage, run: {self.prog} --help")

    def repeated(self, *flags: str, **options: Any) -> None:
        self.add_argument(*flags, action="append", default=[], **options)


class _Once(argparse.Action):
    """A second value would silently take the place of the first."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} is given twice; give it once")
        setattr(options, self.dest, value)


def parse(arguments: Sequence[str], console: Console) -> argparse.Namespace | None:
    """The options, with the command as `run`; None if help was all that was asked for."""
    parser = build_parser()
    with redirect_stdout(io.StringIO()) as printed:
        try:
            options = parser.parse_args(arguments)
        except SystemExit:
            console.show(printed.getvalue().rstrip())
            return None
    if options.version:
        options.run = _commands.version
    elif "run" not in options:
        raise UsageError(parser.format_help().rstrip())
    return options


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mbkin",
        description="Find whether a mechanism moves, how, and why.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: Callable[..., None], *groups: Callable[[_Parser], None]) -> None:
        added = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        added.set_defaults(run=run)
        for add_options in groups:
            add_options(added)

    common = _model, _pose, _selection
    command("analyze", _commands.analyze, *common, _analysis)
    command("export", _commands.export, *common, _analysis, _folder(required=True), _layers)
    command("move", _commands.move, *common, _motion, _path, _folder(required=False), _layers)
    command("view", _commands.view, *common, _analysis, _motion, _page, _layers)
    command("solve", _commands.solve, _model, _pose, _listing, _targets)
    command("assemblies", _lazy_commands.assemblies, _model, _given, _listing, _any_output, _layers)
    statics = _model, _pose, _held
    command("forces", _lazy_commands.forces, *statics, _loads, _moving, _any_output, _layers)
    command("sensitivity", _lazy_commands.sensitivity, *statics, _errors, _moving)
    command("influence", _lazy_commands.influence, *statics, _component, _any_output, _layers)
    command("snap", _commands.snap, _file, _snap)
    command("sweep", _commands.sweep, _model, _no_verdict, _sweep)
    command("workspace", run_workspace, _model, _pose, workspace_options)
    command("models", _commands.models, _catalogue)
    return parser


def _file(parser: _Parser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="a Python, MJCF, URDF, SDF or FOLD file, or a catalogue name"
    )
    parser.repeated(
        "-p",
        "--parameter",
        type=_values.parameter,
        metavar="NAME=VALUE",
        help="set a parameter of the model; 30deg is passed as radians",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")


def _model(parser: _Parser) -> None:
    _file(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=1e-9,
        help="the geometric error, relative to the size, that counts as zero; "
        "one that you name snaps the geometry to exact first (default: 1e-9)",
    )


def _snap(parser: _Parser) -> None:
    parser.add_argument(
        "--tolerance",
        type=float,
        help="the largest correction, relative to the size (default: 1e-3)",
    )
    parser.add_argument("--full", action="store_true", help="list every change")


def _pose(parser: _Parser) -> None:
    parser.repeated(
        "--at",
        type=_values.setting,
        metavar="COORDINATE=VALUE",
        help="first move to this pose, and take it as the reference pose",
    )


def _listing(parser: _Parser) -> None:
    parser.repeated("--body", type=_values.name, help="report on this body alone; may be repeated")
    parser.add_argument("--frames", action="store_true", help="show the bodies' frames")
    parser.add_argument(
        "--jacobian",
        action=_Once,
        nargs=2,
        type=_values.name,
        metavar=("BODY", "NODE"),
        help="give the velocity of BODY at NODE for a unit rate of each input or drive",
    )
    parser.add_argument("--full", action="store_true", help="cut no list in the report")


def _selection(parser: _Parser) -> None:
    _listing(parser)
    pairs = parser.add_mutually_exclusive_group()
    pairs.add_argument(
        "--pair",
        action="append",
        nargs=2,
        type=_values.name,
        metavar=("BODY", "OTHER"),
        help="give the screw of BODY relative to OTHER; may be repeated",
    )
    pairs.add_argument("--pairs", choices=["all", "jointed"], help="give these relative screws")


def _no_verdict(parser: _Parser) -> None:
    parser.add_argument(
        "--no-verdict",
        dest="verdict",
        action="store_false",
        help="stay at first order: do not find out whether the mechanism really moves",
    )


def _analysis(parser: _Parser) -> None:
    _no_verdict(parser)
    parser.add_argument(
        "--budget",
        type=float,
        default=1.0,
        metavar="FACTOR",
        help="search a singular pose with this many times the usual work (default: 1)",
    )
    parser.add_argument(
        "--inputs",
        action="extend",
        nargs="+",
        type=_values.name,
        metavar="COORDINATE",
        help="the coordinates whose rates name the modes",
    )
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--mode",
        dest="modes",
        action="append",
        type=_values.mode,
        metavar="MODE",
        help="show this mode, by number or by input; may be repeated",
    )
    modes.add_argument(
        "--modes",
        type=lambda text: text if text == "all" else _values.count(text),
        metavar="N",
        help="show the first N modes, or all",
    )


def _drives(parser: _Parser) -> None:
    parser.repeated(
        "--drive",
        type=_values.drive,
        metavar="COORDINATE=START:STOP",
        help="a joint, joint.label, measure, node.x or body.origin_x, with its range or a list "
        "such as 0,10,45deg; an angle needs deg or rad; may be repeated",
    )
    parser.add_argument(
        "--drive-file",
        action=_Once,
        metavar="FILE.csv",
        help="a table with a row for each pose, under headings such as: time [s], input [deg]",
    )
    parser.add_argument(
        "--steps", type=_values.count, help="the number of poses, with both ends (default: 100)"
    )


def _targets(parser: _Parser) -> None:
    _drives(parser)
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="write a row for each target")


def _given(parser: _Parser) -> None:
    # There is no --at, since moving a model would assemble it first.
    parser.set_defaults(at=[], steps=None)
    parser.repeated(
        "--drive",
        type=_values.drive,
        metavar="COORDINATE=VALUE",
        help="a joint, joint.label, measure, node.x or body.origin_x, with its one value; an angle "
        "needs deg or rad; repeat it for each freedom, and leave it out for a structure",
    )
    parser.add_argument(
        "--drive-file",
        action=_Once,
        metavar="FILE.csv",
        help="a table with one row of values, under headings such as: input [deg]",
    )
    parser.add_argument(
        "--budget",
        type=float,
        default=1.0,
        metavar="FACTOR",
        help="allow this many times the usual work (default: 1)",
    )
    parser.add_argument(
        "--circuits", action="store_true", help="follow the circuits of however many assemblies"
    )


def _motion(parser: _Parser) -> None:
    _moving(parser)
    parser.repeated("--trace", type=_values.name, metavar="NODE", help="draw this node's path")
    parser.repeated(
        "--axodes",
        nargs=2,
        type=_values.name,
        metavar=("BODY", "OTHER"),
        help="draw the axodes of BODY relative to OTHER",
    )


def _moving(parser: _Parser) -> None:
    _drives(parser)
    parser.add_argument(
        "--limits",
        choices=["warn", "stop"],
        help="at a coordinate's limit, go on with a warning, or stop (default: warn)",
    )
    parser.add_argument(
        "--follow",
        type=_values.mode,
        metavar="MODE",
        help="with no drive, follow this mode until its path closes or ends "
        "(default: the first that really moves)",
    )
    parser.add_argument(
        "--branch",
        type=int,
        metavar="N",
        help="leave a branch point along this branch, as mbkin analyze numbers them",
    )
    parser.repeated(
        "--rate",
        type=_values.setting,
        metavar="COORDINATE=VALUE",
        help="a drive's constant rate, for the velocities and accelerations",
    )


def _path(parser: _Parser) -> None:
    parser.add_argument(
        "--coordinates",
        action="extend",
        nargs="+",
        type=_values.name,
        metavar="COORDINATE",
        help="report where these coordinates stop spanning the motions",
    )
    parser.add_argument(
        "--no-singularities",
        dest="singularities",
        action="store_false",
        help="do not search the path for singularities",
    )


def _folder(*, required: bool) -> Callable[[_Parser], None]:
    def add(parser: _Parser) -> None:
        parser.add_argument(
            "-o", "--output", metavar="DIR", required=required, help="the folder for the scene"
        )

    return add


def _page(parser: _Parser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.html", required=True, help="the page")


def _layers(parser: _Parser) -> None:
    for flag, state in (("--show", "on"), ("--hide", "off")):
        text = f"start with this layer {state}: {', '.join(LAYERS)}"
        parser.repeated(flag, choices=list(LAYERS), metavar="LAYER", help=text)


def _held(parser: _Parser) -> None:
    parser.set_defaults(budget=1.0)
    parser.add_argument(
        "--inputs",
        action="extend",
        nargs="+",
        type=_values.name,
        metavar="COORDINATE",
        help="the coordinates that hold the pose",
    )
    parser.repeated("--body", type=_values.name, help="list only what lies at this body")
    parser.add_argument("--full", action="store_true", help="cut no list in the report")


def _loads(parser: _Parser) -> None:
    parser.add_argument(
        "--gravity",
        action=_Once,
        type=_values.vector,
        metavar="X,Y,Z",
        help="the acceleration of free fall, as in 0,0,-9.81",
    )
    parser.repeated(
        "--force",
        type=_values.load,
        metavar="PLACE=X,Y,Z",
        help="add a force at NODE, BODY@NODE, BODY@X,Y,Z, or the origin of BODY; may be repeated",
    )
    parser.repeated(
        "--moment",
        type=_values.load,
        metavar="BODY=X,Y,Z",
        help="add a moment, which in the plane is one number; may be repeated",
    )


def _errors(parser: _Parser) -> None:
    parser.add_argument(
        "coordinate",
        type=_values.name,
        metavar="COORDINATE",
        help="a joint, joint.label, measure or node.x",
    )
    for flag, metavar, text in (
        ("--point", "[JOINT[@BODY]=]RADIUS", "how far a joint may lie from its place in a body"),
        ("--axis", "[JOINT[@BODY]=]ANGLE", "how far its axis may be turned, in deg or rad"),
        ("--length", "[ROD=]ERROR", "how much too long or too short a rod may be"),
    ):
        read = partial(_values.tolerance, is_angle=flag == "--axis")
        parser.repeated(flag, type=read, metavar=metavar, help=f"{text}; for all, or by name")
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="write every number")


def _component(parser: _Parser) -> None:
    parser.add_argument("joint", type=_values.name, metavar="JOINT", help="a joint or a rod")
    group = parser.add_mutually_exclusive_group()
    for flag, text in (("--force", "force along"), ("--moment", "moment about")):
        group.add_argument(
            flag,
            action=_Once,
            type=_values.direction,
            metavar="DIRECTION",
            help=f"the joint's {text} x, y, z, or a direction such as 0,-1,0",
        )


def _any_output(parser: _Parser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help="write a table FILE.csv, a page FILE.html, or else a folder for ParaView",
    )


def _sweep(parser: _Parser) -> None:
    parser.repeated(
        "--grid",
        type=_values.grid,
        metavar="NAME=START:STOP:COUNT",
        help="evenly spaced values of a parameter, or a list such as n=2,4,8; may be repeated",
    )
    parser.repeated(
        "--range",
        type=_values.bounds,
        metavar="NAME=LOW:HIGH",
        help="draw this parameter at random; may be repeated",
    )
    parser.add_argument("--samples", type=_values.count, metavar="N", help="how many draws")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the draws (default: 0)")
    parser.add_argument(
        "--measure",
        metavar="FILE.py:FUNCTION",
        help="a function that takes the analysis and returns more columns as a dict",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE.csv", help="the table (default: the standard output)"
    )
    parser.add_argument(
        "--workers", type=_values.count, metavar="N", help="processes (default: one for each core)"
    )
    parser.add_argument(
        "--dask", metavar="ADDRESS", help="run on this Dask scheduler; 'local' starts a cluster"
    )


def _catalogue(parser: _Parser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this model's file")
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")
