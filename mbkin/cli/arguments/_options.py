"""The options that several commands share."""

from __future__ import annotations

import argparse
import re
from typing import Any, NoReturn

from mbkin.cli._console import UsageError
from mbkin.cli.arguments import _values
from mbkin.output.scene.drawing._layers import SWITCHES

DEFAULT_TOLERANCE, DEFAULT_BUDGET = 1e-9, 1.0
PICTURES = "FILE.html, .png, .svg, .pdf or .gif"
COORDINATE = "a joint, joint.label, measure, node.x or body.origin_x"


class Once(argparse.Action):
    """A second value would silently take the place of the first."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} is given twice; give it once")
        setattr(options, self.dest, value)


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)
        # Before Python 3.13, a value such as -9.81,0 would be taken for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{self.prog}: error: {message}\nFor usage, run: {self.prog} --help")

    def switch(self, flag: str, text: str) -> None:
        self.add_argument(flag, action="store_true", help=text)

    def value(self, flag: str, metavar: Any, text: str, **options: Any) -> None:
        self.add_argument(flag, metavar=metavar, help=text, **options)

    def once(self, flag: str, metavar: Any, text: str, **options: Any) -> None:
        self.value(flag, metavar, text, action=Once, **options)

    def repeated(self, flag: str, metavar: Any, text: str, **options: Any) -> None:
        self.value(
            flag, metavar, f"{text}; may be repeated", action="append", default=[], **options
        )

    def names(self, flag: str, text: str, metavar: str = "COORDINATE") -> None:
        self.value(flag, metavar, text, action="extend", nargs="+", type=_values.name)

    def pairs(self, flag: str, text: str, **options: Any) -> None:
        self.repeated(flag, ("BODY", "OTHER"), text, nargs=2, type=_values.name, **options)

    def output(self, metavar: str, text: str, *, required: bool = False) -> argparse.Action:
        return self.add_argument("-o", "--output", metavar=metavar, help=text, required=required)


def add_json(parser: Parser) -> None:
    parser.switch("--json", "print JSON instead of text")


def add_full(parser: Parser) -> None:
    parser.switch("--full", "print long lists in full")


def add_file(parser: Parser) -> None:
    parser.add_argument(
        "model",
        metavar="MODEL",
        help="a model file (Python, or another program's format), or a name from 'mbkin models'",
    )
    parser.add_argument(
        "-p",
        "--parameter",
        action="append",
        default=[],
        type=_values.parameter,
        metavar="NAME=VALUE",
        help="set a parameter of the model; 30deg is passed as radians; may be repeated",
    )
    add_json(parser)


def add_model(parser: Parser) -> None:
    add_file(parser)
    text = (
        "the geometric error that counts as zero, as a fraction of the model's size. Give a larger "
        "one for rounded dimensions, which are then corrected first (default: 1e-9)"
    )
    parser.value("--tolerance", "T", text, type=float, default=DEFAULT_TOLERANCE)


def add_at(parser: Parser) -> None:
    text = "first move the model to this pose, which becomes the reference pose"
    parser.repeated("--at", "COORDINATE=VALUE", text, type=_values.setting)


def add_posed_model(parser: Parser) -> None:
    add_model(parser)
    add_at(parser)


def add_listing(parser: Parser) -> None:
    parser.repeated("--body", "BODY", "report on this body only", type=_values.name)
    parser.switch("--frames", "show the position and orientation of each body's frame")
    text = "give the velocity of BODY at NODE for a unit rate of each input or drive"
    parser.once("--jacobian", ("BODY", "NODE"), text, nargs=2, type=_values.name)
    add_full(parser)


def add_screws(parser: Parser) -> None:
    add_listing(parser)
    pairs = parser.add_mutually_exclusive_group()
    pairs.add_argument(
        "--pair",
        action="append",
        nargs=2,
        type=_values.name,
        metavar=("BODY", "OTHER"),
        help="give the screw axis of BODY relative to OTHER; may be repeated",
    )
    pairs.add_argument(
        "--pairs",
        choices=["all", "jointed"],
        help="give the relative screw axes of all pairs of bodies, or of those that share a joint",
    )


def add_no_verdict(parser: Parser) -> None:
    parser.add_argument(
        "--no-verdict",
        dest="verdict",
        action="store_false",
        help="only count the infinitesimal motions; do not test whether a finite motion exists",
    )


def add_budget(parser: Parser, search: str) -> None:
    text = f"allow this many times the usual work in the search for {search} (default: 1)"
    parser.value("--budget", "FACTOR", text, type=float, default=DEFAULT_BUDGET)


def add_analysis(parser: Parser) -> None:
    add_no_verdict(parser)
    add_budget(parser, "a motion out of a singular pose")
    parser.names("--inputs", "the input coordinates; each mode moves one and holds the others")
    text = "give this body's screw system: the twists that it can make, and its constraint wrenches"
    parser.once("--system", "BODY", text, type=_values.name)
    text = "with --system: take the motion relative to this body (default: the ground)"
    parser.once("--relative-to", "OTHER", text, type=_values.name)
    parser.names("--lock", "with --system: hold these coordinates still")
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--mode",
        dest="modes",
        action="append",
        type=_values.mode,
        metavar="MODE",
        help="show the mode with this number or this input; may be repeated",
    )
    modes.add_argument(
        "--modes",
        type=lambda text: text if text == "all" else _values.count(text),
        metavar="N",
        help="show the first N modes, or 'all'",
    )


def add_drives(parser: Parser) -> None:
    text = (
        f"drive {COORDINATE} through a range, or through a list of values such as 0,10,45deg; "
        "an angle needs deg or rad"
    )
    parser.repeated("--drive", "COORDINATE=START:STOP", text, type=_values.drive)
    text = "a table with one row for each pose, under headings such as: time [s], input [deg]"
    parser.once("--drive-file", "FILE.csv", text)
    text = "the number of poses, including the first and the last (default: 100)"
    parser.value("--steps", "N", text, type=_values.count)


def add_motion(parser: Parser) -> None:
    add_drives(parser)
    text = "when a coordinate reaches its limit: warn and continue, or stop (default: warn)"
    parser.value("--limits", None, text, choices=["warn", "stop"])
    text = (
        "without a drive: follow this mode until its path returns to the start or ends "
        "(default: the first mode with a finite motion)"
    )
    parser.value("--follow", "MODE", text, type=_values.mode)
    text = "if the motion starts at a branch point: take this branch, as 'mbkin analyze' numbers it"
    parser.value("--branch", "N", text, type=int)
    text = "the constant speed of a drive, which sets the velocities and accelerations"
    parser.repeated("--rate", "COORDINATE=VALUE", text, type=_values.setting)


def add_traces(parser: Parser) -> None:
    parser.repeated("--trace", "NODE", "draw the path of this node", type=_values.name)
    parser.pairs("--axodes", "draw the axodes (in the plane, centrodes) of BODY relative to OTHER")


def add_figure(parser: Parser) -> None:
    parser.repeated("--step", "N", "in a figure: show this step in a panel of its own", type=int)
    text = "in a figure: view a spatial model from this direction"
    parser.once("--eye", "X,Y,Z", text, type=_values.vector)


def add_layers(parser: Parser) -> None:
    text = f"show this layer of the picture: {', '.join(SWITCHES)}"
    parser.repeated("--show", "LAYER", text, choices=list(SWITCHES))
    parser.repeated("--hide", "LAYER", "hide one of those layers", choices=list(SWITCHES))


def add_any_output(parser: Parser) -> None:
    text = f"write a table (FILE.csv), a picture ({PICTURES}), or else a folder for ParaView"
    parser.output("PATH", text)
    add_figure(parser)
    add_layers(parser)


def add_statics(parser: Parser) -> None:
    add_posed_model(parser)
    parser.set_defaults(budget=DEFAULT_BUDGET)
    parser.names("--inputs", "the coordinates that are held, to keep the model in one pose")
    parser.repeated("--body", "BODY", "list the results at this body only", type=_values.name)
    add_full(parser)


def add_limit(parser: Parser) -> None:
    text = "set or replace the limits of a coordinate; an angle needs deg or rad"
    parser.repeated("--limit", "COORDINATE=LOW:HIGH", text, type=_values.limit)


def add_seed(parser: Parser, what: str) -> None:
    parser.value("--seed", "N", f"the random seed of the {what} (default: 0)", type=int, default=0)


def add_workers(parser: Parser, default: str) -> None:
    text = f"the number of local processes (default: {default})"
    parser.value("--workers", "N", text, type=_values.count)
    parser.value("--dask", "ADDRESS", "run on this Dask scheduler; 'local' starts a local cluster")


def add_overwrite(parser: Parser) -> None:
    parser.switch("--overwrite", "replace the model file that is written, if it exists")
