"""The options of each command, in a function that has the command's name."""

from __future__ import annotations

from argparse import Action
from functools import partial
from typing import Any

from mbkin.cli.arguments import _options as shared
from mbkin.cli.arguments import _values
from mbkin.cli.arguments._options import COORDINATE, PICTURES, Parser

_SCENE = "write a folder for ParaView, or a figure (FILE.png, .svg, .pdf or .gif)"
_ACTUATORS = "the coordinates that carry the load, if they are not the inputs or drives"


def analyze(parser: Parser) -> None:
    shared.add_posed_model(parser)
    shared.add_screws(parser)
    shared.add_analysis(parser)


def export(parser: Parser) -> None:
    analyze(parser)
    parser.output("DIR", _SCENE, required=True)
    shared.add_layers(parser)


def move(parser: Parser) -> None:
    shared.add_posed_model(parser)
    shared.add_screws(parser)
    shared.add_motion(parser)
    shared.add_traces(parser)
    parser.names("--coordinates", "report the coordinate singularities of these coordinates")
    parser.add_argument(
        "--no-singularities",
        dest="singularities",
        action="store_false",
        help="do not search the path for singularities",
    )
    parser.output("DIR", _SCENE)
    shared.add_layers(parser)


def view(parser: Parser) -> None:
    analyze(parser)
    shared.add_motion(parser)
    shared.add_traces(parser)
    text = f"the web page or the figure to write: {PICTURES}; not with --live"
    output = parser.output("FILE", text, required=True)

    class Live(Action):
        def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
            options.live, output.required = True, False

    text = "serve a page on this machine, on which you drag the model and see each edit of its file"
    parser.value("--live", None, text, action=Live, nargs=0, default=False)
    parser.switch("--no-browser", "with --live: print the page's address, but open no browser")
    shared.add_figure(parser)
    shared.add_layers(parser)


def solve(parser: Parser) -> None:
    shared.add_posed_model(parser)
    shared.add_listing(parser)
    shared.add_drives(parser)
    parser.switch("--nearest", "give the least-squares pose for a target that cannot be reached")
    parser.output("FILE.csv", "write a table with one row for each target")


def assemblies(parser: Parser) -> None:
    shared.add_model(parser)
    # There is no --at, since moving a model would assemble it first.
    parser.set_defaults(at=[], steps=None)
    text = (
        f"the value of {COORDINATE}; an angle needs deg or rad. Give one for each degree of "
        "freedom, and none for a structure"
    )
    parser.repeated("--drive", "COORDINATE=VALUE", text, type=_values.drive)
    text = "a table with one row of values, under headings such as: input [deg]"
    parser.once("--drive-file", "FILE.csv", text)
    shared.add_budget(parser, "assemblies")
    text = "find which assemblies can be moved into each other, even if there are more than 32"
    parser.switch("--circuits", text)
    shared.add_listing(parser)
    shared.add_any_output(parser)


def forces(parser: Parser) -> None:
    shared.add_statics(parser)
    parser.names("--actuators", _ACTUATORS)
    text = "the acceleration of gravity, such as 0,0,-9.81"
    parser.once("--gravity", "X,Y,Z", text, type=_values.vector)
    text = "add a force at NODE, BODY@NODE, BODY@X,Y,Z, or the origin of BODY"
    parser.repeated("--force", "PLACE=X,Y,Z", text, type=_values.load)
    text = "add a moment, which in the plane is one number"
    parser.repeated("--moment", "BODY=X,Y,Z", text, type=_values.load)
    shared.add_motion(parser)
    shared.add_any_output(parser)


def sensitivity(parser: Parser) -> None:
    shared.add_statics(parser)
    parser.names("--actuators", "the coordinates that are held, if not the inputs or drives")
    text = "the output whose error is wanted: a joint, joint.label, measure or node.x"
    parser.value("coordinate", "COORDINATE", text, type=_values.name)
    for flag, metavar, what in (
        ("--point", "[JOINT[@BODY]=]RADIUS", "position of every joint"),
        ("--axis", "[JOINT[@BODY]=]ANGLE", "direction (in deg or rad) of every joint axis"),
        ("--length", "[ROD=]ERROR", "length of every rod"),
    ):
        text = f"the manufacturing tolerance on the {what}, or of the one named"
        read = partial(_values.tolerance, is_angle=flag == "--axis")
        parser.repeated(flag, metavar, text, type=read)
    shared.add_motion(parser)
    parser.output("FILE.csv", "write all the results as a table")


def influence(parser: Parser) -> None:
    shared.add_statics(parser)
    text = "a joint, a support or a rod; with --section, a member"
    parser.value("joint", "JOINT", text, type=_values.name)
    text = "take a section force of the member, at this distance from its end i"
    parser.once("--section", "X", text, type=float)
    text = "with --section: the section force, N Vy Vz T My Mz, or in the plane N V M"
    parser.once("--component", "NAME", text)
    parser.names("--path", "the members along which the load travels, in order", "MEMBER")
    group = parser.add_mutually_exclusive_group()
    for flag, text in (("--force", "force along"), ("--moment", "moment about")):
        group.add_argument(
            flag,
            action=shared.Once,
            type=_values.direction,
            metavar="DIRECTION",
            help=f"take the joint's {text} x, y, z, or a direction such as 0,-1,0",
        )
    shared.add_any_output(parser)


def fit(parser: Parser) -> None:
    shared.add_posed_model(parser)
    text = (
        f"the values that {COORDINATE} should take: a list, a range START:STOP or one value; "
        "an angle needs deg or rad"
    )
    parser.repeated("--target", "COORDINATE=A,B,C", text, type=_values.drive)
    text = "a table with one row for each target, under headings such as: P.x, input [deg]"
    parser.once("--target-file", "FILE.csv", text)
    text = "a coordinate whose values are met exactly: give a range or a list, or name a column"
    parser.repeated("--drive", "COORDINATE[=START:STOP]", text, type=_values.name_or_values)
    text = "the number of targets in a range (default: 21)"
    parser.value("--steps", "N", text, type=_values.count)
    parser.add_argument(
        "--vary",
        action="extend",
        nargs="+",
        default=[],
        type=_values.name_or_values,
        metavar="NODE[.x][=LOW:HIGH]",
        help="the nodes, or node coordinates, that the fit may move. Each may have bounds, or one "
        "number: the most that it may move",
    )
    shared.add_limit(parser)
    parser.names("--inputs", "the inputs for the degrees of freedom that --drive leaves free")
    text = "multiply the errors of this coordinate by a weight"
    parser.repeated("--weight", "COORDINATE=FACTOR", text, type=_values.factor)
    text = "the number of starting designs (default: up to 64)"
    parser.value("--starts", "N", text, type=_values.count)
    shared.add_seed(parser, "starting designs")
    shared.add_workers(parser, "only this one")
    parser.once("--save", "FILE.py", "write the fitted design as a model file")
    shared.add_overwrite(parser)
    shared.add_full(parser)
    shared.add_any_output(parser)


def clearance(parser: Parser) -> None:
    shared.add_posed_model(parser)
    parser.pairs("--pair", "check only this pair of bodies, with all their shapes", dest="checked")
    shared.add_full(parser)
    shared.add_motion(parser)
    shared.add_any_output(parser)


def snap(parser: Parser) -> None:
    shared.add_file(parser)
    text = "the largest correction, as a fraction of the model's size (default: 1e-3)"
    parser.value("--tolerance", "T", text, type=float)
    shared.add_full(parser)
    parser.output("FILE", "write the corrected model to this file")
    shared.add_overwrite(parser)


def convert(parser: Parser) -> None:
    shared.add_file(parser)
    shared.add_at(parser)
    text = "the file to write: .py, .xml (MJCF), .urdf, .sdf or .fold"
    parser.output("FILE", text, required=True)
    shared.add_overwrite(parser)
    parser.switch("--assemble", "close the model's loops first")
    parser.switch("--snap", "close its loops and correct its rounded dimensions first")
    text = (
        "as a fraction of the model's size. With --snap: the largest correction (default: 1e-3). "
        "With --assemble, --at or a motion: the error that counts as zero (default: 1e-9)"
    )
    parser.value("--tolerance", "T", text, type=float)
    parser.switch("--release", "add degrees of freedom to joints until no constraint is redundant")
    text = "the model's unit of length, from which the file is scaled to metres (default: m)"
    parser.value("--unit", None, text, choices=["um", "mm", "cm", "m", "in", "ft"])
    text = "the driven coordinates. They are never released or cut, and get servos in MJCF"
    parser.names("--actuators", text)
    # For the frames of a FOLD file.
    shared.add_drives(parser)
    parser.set_defaults(follow=None, branch=None, limits=None, rate=[])


def sweep(parser: Parser) -> None:
    shared.add_model(parser)
    shared.add_no_verdict(parser)
    text = "evenly spaced values of a parameter, or a list such as n=2,4,8"
    parser.repeated("--grid", "NAME=START:STOP:COUNT", text, type=_values.grid)
    text = "sample this parameter at random, uniformly between these bounds"
    parser.repeated("--range", "NAME=LOW:HIGH", text, type=_values.bounds)
    parser.value("--samples", "N", "with --range: the number of samples", type=_values.count)
    shared.add_seed(parser, "samples")
    text = "a function that takes each point's analysis and returns more columns, as a dict"
    parser.value("--measure", "FILE.py:FUNCTION", text)
    parser.output("FILE.csv", "write the table to this file (default: the standard output)")
    shared.add_workers(parser, "one for each core")


def workspace(parser: Parser) -> None:
    shared.add_posed_model(parser)
    text = (
        "the node, or a body for the origin of its frame (default: a node with a name such as tcp "
        "or tip, the only node without a joint, or a parallel robot's platform)"
    )
    parser.value("--node", "NODE", text, type=_values.name)
    text = "the actuators (default: the coordinates with limits, or else the analysis's inputs)"
    parser.names("--inputs", text)
    shared.add_limit(parser)
    text = "hold this coordinate at its present value, or at VALUE"
    parser.repeated("--hold", "COORDINATE[=VALUE]", text, type=_values.hold)
    parser.add_argument(
        "--orientation",
        action="append",
        default=[],
        type=_values.orientation,
        metavar="BODY[=ANGLES]",
        help="hold the node's body at its present orientation, or at tilt angles such as "
        "10,0,0deg (in the plane, one angle)",
    )
    parser.value("--samples", "N", "the number of samples (default: 2000)", type=_values.count)
    shared.add_seed(parser, "samples")
    parser.switch("--full", "list every singular pose that was found")
    text = "write a picture (FILE.html, .png, .svg or .pdf), or else a folder for ParaView"
    parser.output("PATH", text)


def track(parser: Parser) -> None:
    parser.value("file", "FILE", "a TRC, C3D or CSV file with the positions of markers over time")
    text = "a body and three or more of its markers (without it, the file's markers are listed)"
    parser.repeated("--body", "BODY=A,B,C", text, dest="clusters", type=_values.marker_cluster)
    text = (
        "give the screw axes of BODY relative to OTHER, which may be ground "
        "(default: each body relative to the one before it)"
    )
    parser.pairs("--pair", text)
    text = (
        "the cut-off frequency of the smoothing; inf turns smoothing off "
        "(default: chosen by cross-validation)"
    )
    parser.value("--cutoff", "HZ", text, type=float)
    parser.value("--rate", "HZ", "the sampling rate, instead of the file's times", type=float)
    parser.repeated("--trace", "MARKER", "draw the path of this marker", type=_values.name)
    shared.add_json(parser)
    parser.switch("--full", "in JSON, list every step of a long trial")
    parser.set_defaults(body=[], pairs=None)
    shared.add_any_output(parser)


def models(parser: Parser) -> None:
    parser.value("name", "NAME", "print the file of this model", nargs="?")
    shared.add_json(parser)
