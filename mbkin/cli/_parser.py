"""The list of commands, and the parser made from it."""

from __future__ import annotations

import argparse
import io
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import partial
from importlib import import_module

from mbkin._version import __version__
from mbkin.cli._console import Console, UsageError
from mbkin.cli.arguments import _commands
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

exit status: 0 success, 1 a fault in the model or a motion that ended early, 2 wrong usage"""

# For each command: the module in `commands` that runs it, and what it does.
_COMMANDS = {
    "analyze": ("_mobility", "Report a model's degrees of freedom, screw axes and redundancy."),
    "export": ("_mobility", "Write the modes and their screw axes as a ParaView scene."),
    "move": ("_mobility", "Move a model along a path, and report or export the motion."),
    "view": ("_mobility", "Show a model, its modes or a motion on a web page or in a figure."),
    "solve": ("_poses", "Find a pose for each of many targets: inverse or forward kinematics."),
    "assemblies": ("_poses", "List all assembly modes of a model, for one value of each drive."),
    "forces": ("_statics", "Find the actuator forces and the reactions in the joints and rods."),
    "sensitivity": ("_statics", "Find how errors in the dimensions change a coordinate."),
    "influence": ("_statics", "Give the influence line of a reaction or of a force in a member."),
    "fit": ("_fit", "Change a model's dimensions so that its motion comes nearest to targets."),
    "clearance": ("_clearance", "Find the distances and collisions between the bodies' shapes."),
    "snap": ("_convert", "Correct rounded dimensions, so that the model moves as intended."),
    "convert": ("_convert", "Write a model as a Python file, or as MJCF, URDF, SDF or FOLD."),
    "sweep": ("_sweep", "Analyse a model for many values of its parameters, and write a table."),
    "workspace": ("_workspace", "Sample the workspace of a node, and find its singular poses."),
    "track": ("_track", "Find the screw axes of bodies from measured markers (TRC, C3D or CSV)."),
    "models": ("_models", "List the built-in models, or print the file of one."),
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

    for name, (module, summary) in _COMMANDS.items():
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(run=partial(_run, module, name))
        getattr(_commands, name)(added)
    return parser


def _run(module: str, name: str, options: argparse.Namespace, console: Console) -> None:
    """No command waits for the imports of another."""
    getattr(import_module(f"mbkin.cli.commands.{module}"), name)(options, console)
