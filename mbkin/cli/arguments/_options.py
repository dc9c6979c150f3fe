"""The groups of options that the commands share."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from mbkin.cli._console import UsageError
from mbkin.cli.arguments import _values
from mbkin.output.scene.drawing._layers import SWITCHES

_PICTURES = "FILE.html, .png, .svg, .pdf or .gif"


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.13, a value such as -9.81,0 would be taken for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{self.prog}: error: {message}\nFor usage, run: {self.prog} --help")

    def repeated(self, *flags: str, **options: Any) -> None:
        self.add_argument(*flags, action="append", default=[], **options)

    def coordinates(self, flag: str, text: str) -> None:
        self.add_argument(
            flag, action="extend", nargs="+", type=_values.name, metavar="COORDINATE", help=text
        )


class _Once(argparse.Action):
    """A second value would silently take the place of the first."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} is given twice; give it once")
        setattr(options, self.dest, value)


def add_file(parser: Parser) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="a Python model, a robot, crease or finite-element file, tables, or a catalogue name",
    )
    parser.repeated(
        "-p",
        "--parameter",
        type=_values.parameter,
        metavar="NAME=VALUE",
        help="set a parameter of the model; 30deg is passed as radians",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")


def add_model(parser: Parser) -> None:
    add_file(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=1e-9,
        help="the geometric error, relative to the size, that counts as zero; "
        "one that you name snaps the geometry to exact first (default: 1e-9)",
    )


def add_snap(parser: Parser) -> None:
    parser.add_argument(
        "--tolerance",
        type=float,
        help="the largest correction, relative to the size (default: 1e-3)",
    )
    parser.add_argument("--full", action="store_true", help="list every change")


def add_pose(parser: Parser) -> None:
    parser.repeated(
        "--at",
        type=_values.setting,
        metavar="COORDINATE=VALUE",
        help="first move to this pose, and take it as the reference pose",
    )


def add_listing(parser: Parser) -> None:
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


def add_selection(parser: Parser) -> None:
    add_listing(parser)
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


def add_no_verdict(parser: Parser) -> None:
    parser.add_argument(
        "--no-verdict",
        dest="verdict",
        action="store_false",
        help="stay at first order: do not find out whether the mechanism really moves",
    )


def add_analysis(parser: Parser) -> None:
    add_no_verdict(parser)
    parser.add_argument(
        "--budget",
        type=float,
        default=1.0,
        metavar="FACTOR",
        help="search a singular pose with this many times the usual work (default: 1)",
    )
    parser.coordinates("--inputs", "the coordinates whose rates name the modes")
    parser.add_argument(
        "--system",
        action=_Once,
        type=_values.name,
        metavar="BODY",
        help="give this body's screw system: what it can do, and the wrenches that hold it",
    )
    parser.add_argument(
        "--relative-to",
        action=_Once,
        type=_values.name,
        metavar="OTHER",
        help="with --system, the body from which it is seen (default: the ground)",
    )
    parser.coordinates("--lock", "with --system, hold these coordinates still")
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


def add_drives(parser: Parser) -> None:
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


def add_targets(parser: Parser) -> None:
    add_drives(parser)
    parser.add_argument("-o", "--output", metavar="FILE.csv", help="write a row for each target")


def add_given(parser: Parser) -> None:
    # There is no --at, since moving a model would assemble it first.
    parser.set_defaults(at=[], steps=None)
    parser.repeated(
        "--drive",
        type=_values.drive,
        metavar="COORDINATE=VALUE",
        help="a joint, joint.label, measure, node.x or body.origin_x, with its one value; an angle "
        "needs deg or rad; repeat it for each DOF, and leave it out for a structure",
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


def add_motion(parser: Parser) -> None:
    add_moving(parser)
    parser.repeated("--trace", type=_values.name, metavar="NODE", help="draw this node's path")
    parser.repeated(
        "--axodes",
        nargs=2,
        type=_values.name,
        metavar=("BODY", "OTHER"),
        help="draw the axodes of BODY relative to OTHER",
    )


def add_moving(parser: Parser) -> None:
    add_drives(parser)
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


def add_path(parser: Parser) -> None:
    parser.coordinates("--coordinates", "report where these coordinates stop spanning the motions")
    parser.add_argument(
        "--no-singularities",
        dest="singularities",
        action="store_false",
        help="do not search the path for singularities",
    )


def add_folder(*, required: bool) -> Callable[[Parser], None]:
    def add(parser: Parser) -> None:
        parser.add_argument(
            "-o", "--output", metavar="DIR", required=required, help="the folder for the scene"
        )

    return add


def add_figure(parser: Parser) -> None:
    parser.repeated(
        "--step", type=int, metavar="N", help="in a figure, show this step; repeat it for panels"
    )
    parser.add_argument(
        "--eye",
        action=_Once,
        type=_values.vector,
        metavar="X,Y,Z",
        help="in a figure, look at a spatial model from this direction",
    )


def add_layers(parser: Parser) -> None:
    for flag, state in (("--show", "on"), ("--hide", "off")):
        text = f"start with this layer {state}: {', '.join(SWITCHES)}"
        parser.repeated(flag, choices=list(SWITCHES), metavar="LAYER", help=text)


def add_held(parser: Parser) -> None:
    parser.set_defaults(budget=1.0)
    parser.coordinates("--inputs", "the coordinates that hold the pose")
    parser.repeated("--body", type=_values.name, help="list only what lies at this body")
    parser.add_argument("--full", action="store_true", help="cut no list in the report")


def add_loads(parser: Parser) -> None:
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


def add_errors(parser: Parser) -> None:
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


def add_component(parser: Parser) -> None:
    parser.add_argument(
        "joint",
        type=_values.name,
        metavar="JOINT",
        help="a joint, a support or a rod; with --section, a member",
    )
    parser.add_argument(
        "--section",
        action=_Once,
        type=float,
        metavar="X",
        help="the distance from the member's end i",
    )
    parser.add_argument(
        "--component",
        action=_Once,
        metavar="NAME",
        help="its section force: N Vy Vz T My Mz, or N V M",
    )
    parser.add_argument(
        "--path",
        action="extend",
        nargs="+",
        type=_values.name,
        metavar="MEMBER",
        help="the members along which the load travels, in order",
    )
    group = parser.add_mutually_exclusive_group()
    for flag, text in (("--force", "force along"), ("--moment", "moment about")):
        group.add_argument(
            flag,
            action=_Once,
            type=_values.direction,
            metavar="DIRECTION",
            help=f"the joint's {text} x, y, z, or a direction such as 0,-1,0",
        )


def add_any_output(parser: Parser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help=f"write a table FILE.csv, a picture ({_PICTURES}), or else a folder for ParaView",
    )
    add_figure(parser)


def add_sweep(parser: Parser) -> None:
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


def add_catalogue(parser: Parser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this model's file")
    parser.add_argument("--json", action="store_true", help="print JSON in place of text")


def add_workspace(parser: Parser) -> None:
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
        type=_values.limit,
        metavar="COORDINATE=LOW:HIGH",
        help="set or replace a limit; an angle needs deg or rad; may be repeated",
    )
    parser.repeated(
        "--hold",
        type=_values.hold,
        metavar="COORDINATE[=VALUE]",
        help="keep this coordinate as it is, or at this value; may be repeated",
    )
    parser.repeated(
        "--orientation",
        type=_values.orientation,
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


def _add_output(parser: Parser, text: str, *, required: bool) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", required=required, help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")


def add_convert(parser: Parser) -> None:
    _add_output(parser, "the file to write: .py, .xml (MJCF), .urdf, .sdf or .fold", required=True)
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


def add_snap_output(parser: Parser) -> None:
    _add_output(parser, "write the corrected model to this file", required=False)
