"""The commands, each with its groups of options."""

from __future__ import annotations

import argparse
import io
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module

from mbkin._version import __version__
from mbkin.cli._console import Console, UsageError
from mbkin.cli.arguments import _options as groups
from mbkin.cli.arguments._actuators import add_actuators
from mbkin.cli.arguments._clearance import add_clearance
from mbkin.cli.arguments._exchange import add_exchange
from mbkin.cli.arguments._fit import add_fit, add_nearest
from mbkin.cli.arguments._live import add_live
from mbkin.cli.arguments._markers import add_markers
from mbkin.cli.arguments._options import Parser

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
  mbkin convert robot.urdf -o robot.py
  mbkin convert gripper.py --release --unit mm -o gripper.xml
  mbkin view jansen -o jansen.html
  mbkin view three_rps --system platform -o three_rps.png
  mbkin sweep three_hinged_arch --grid rise=0:1:5 -o arch.csv
  mbkin track walk.trc --body thigh=A,B,C --body shank=D,E,F -o out/knee

exit status: 0 done, 1 a fault in the model or a motion cut short, 2 wrong usage"""

_COMMON = groups.add_model, groups.add_pose, groups.add_selection
_STATICS = groups.add_model, groups.add_pose, groups.add_held
# For each command: the module that has its function, what it does, and its groups of options.
_COMMANDS: dict[str, tuple[str, str, list[Callable[[Parser], None]]]] = {
    "analyze": (
        "_mobility",
        "Report whether and how a model moves.",
        [*_COMMON, groups.add_analysis],
    ),
    "export": (
        "_mobility",
        "Write the modes and their screw axes as a ParaView scene.",
        [*_COMMON, groups.add_analysis, groups.add_folder(required=True), groups.add_layers],
    ),
    "move": (
        "_mobility",
        "Drive a model, and write its motion as a ParaView time series and a CSV.",
        [
            *_COMMON,
            groups.add_motion,
            groups.add_path,
            groups.add_folder(required=False),
            groups.add_layers,
        ],
    ),
    "view": (
        "_mobility",
        "Show the model, its modes and a motion on a web page, or in a figure.",
        [*_COMMON, groups.add_analysis, groups.add_motion, add_live, groups.add_layers],
    ),
    "solve": (
        "_poses",
        "Find a pose for each of many targets: inverse or forward kinematics.",
        [groups.add_model, groups.add_pose, groups.add_listing, groups.add_targets, add_nearest],
    ),
    "assemblies": (
        "_poses",
        "List every way to put a model together, for one value of each drive.",
        [
            groups.add_model,
            groups.add_given,
            groups.add_listing,
            groups.add_any_output,
            groups.add_layers,
        ],
    ),
    "forces": (
        "_statics",
        "Find what the drives must supply, and what the joints and rods carry.",
        [
            *_STATICS,
            add_actuators,
            groups.add_loads,
            groups.add_moving,
            groups.add_any_output,
            groups.add_layers,
        ],
    ),
    "sensitivity": (
        "_statics",
        "Find how errors in the dimensions change a coordinate, and add up tolerances.",
        [*_STATICS, add_actuators, groups.add_errors, groups.add_moving],
    ),
    "influence": (
        "_statics",
        "Give the influence line of a joint's force or moment, or of a rod's tension.",
        [*_STATICS, groups.add_component, groups.add_any_output, groups.add_layers],
    ),
    "fit": (
        "_fit",
        "Change a model's dimensions until its motion comes nearest to targets.",
        [add_fit],
    ),
    "clearance": (
        "_clearance",
        "Find the distances between the bodies' shapes along a motion, and their collisions.",
        [add_clearance],
    ),
    "snap": (
        "_convert",
        "Correct rounded geometry so that it moves exactly, and print what moved.",
        [groups.add_file, groups.add_snap, groups.add_snap_output],
    ),
    "convert": (
        "_convert",
        "Write a model as a Python file, or as MJCF, URDF, SDF or FOLD.",
        [groups.add_file, groups.add_pose, groups.add_convert, add_exchange],
    ),
    "sweep": (
        "_sweep",
        "Analyse a parametric model over a grid or a sample, and write a table.",
        [groups.add_model, groups.add_no_verdict, groups.add_sweep],
    ),
    "workspace": (
        "_workspace",
        "Sample where a node can go, with the inverse condition number and the singular poses.",
        [groups.add_model, groups.add_pose, groups.add_workspace],
    ),
    "track": (
        "_track",
        "Find the screw axes of measured bodies, from a TRC, C3D or CSV file of markers.",
        [add_markers, groups.add_any_output, groups.add_layers],
    ),
    "models": (
        "_models",
        "List the catalogue, or print one model's file as a start for your own.",
        [groups.add_catalogue],
    ),
}


def parse(arguments: Sequence[str], console: Console) -> argparse.Namespace | None:
    """The options, with the command as `run`; None after help or the version."""
    parser = build_parser()
    with redirect_stdout(io.StringIO()) as printed:
        try:
            options = parser.parse_args(arguments)
        except SystemExit:
            console.show(printed.getvalue().rstrip())
            return None
    if options.version:
        console.show(f"mbkin {__version__}")
        return None
    if "run" not in options:
        raise UsageError(parser.format_help().rstrip())
    return options


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="mbkin",
        description="Find whether a mechanism moves, how, and why.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    for name, (module, summary, own) in _COMMANDS.items():
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(run=partial(_run, module, name))
        for add_options in own:
            add_options(added)
    return parser


def _run(module: str, name: str, options: argparse.Namespace, console: Console) -> None:
    """No command waits for the imports of another."""
    getattr(import_module(f"mbkin.cli.commands.{module}"), name)(options, console)
