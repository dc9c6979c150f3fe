"""The commands, each with its groups of options."""

from __future__ import annotations

import argparse
import io
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout

from mbkin.cli import _commands, _convert, _lazy_commands
from mbkin.cli import _options as groups
from mbkin.cli._console import Console, UsageError
from mbkin.cli._options import Parser
from mbkin.cli._workspace import run_workspace, workspace_options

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
  mbkin view jansen -o jansen.html
  mbkin sweep three_hinged_arch --grid rise=0:1:5 -o arch.csv

exit status: 0 done, 1 a fault in the model or a motion cut short, 2 wrong usage"""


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
    parser = Parser(
        prog="mbkin",
        description="Find whether a mechanism moves, how, and why.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, run: Callable[..., None], *options: Callable[[Parser], None]) -> None:
        added = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        added.set_defaults(run=run)
        for add_options in options:
            add_options(added)

    common = groups.add_model, groups.add_pose, groups.add_selection
    command("analyze", _commands.analyze, *common, groups.add_analysis)
    command(
        "export",
        _commands.export,
        *common,
        groups.add_analysis,
        groups.add_folder(required=True),
        groups.add_layers,
    )
    command(
        "move",
        _commands.move,
        *common,
        groups.add_motion,
        groups.add_path,
        groups.add_folder(required=False),
        groups.add_layers,
    )
    command(
        "view",
        _commands.view,
        *common,
        groups.add_analysis,
        groups.add_motion,
        groups.add_page,
        groups.add_layers,
    )
    command(
        "solve",
        _commands.solve,
        groups.add_model,
        groups.add_pose,
        groups.add_listing,
        groups.add_targets,
    )
    command(
        "assemblies",
        _lazy_commands.assemblies,
        groups.add_model,
        groups.add_given,
        groups.add_listing,
        groups.add_any_output,
        groups.add_layers,
    )
    statics = groups.add_model, groups.add_pose, groups.add_held
    command(
        "forces",
        _lazy_commands.forces,
        *statics,
        groups.add_loads,
        groups.add_moving,
        groups.add_any_output,
        groups.add_layers,
    )
    command(
        "sensitivity", _lazy_commands.sensitivity, *statics, groups.add_errors, groups.add_moving
    )
    command(
        "influence",
        _lazy_commands.influence,
        *statics,
        groups.add_component,
        groups.add_any_output,
        groups.add_layers,
    )
    command("snap", _convert.snap, groups.add_file, groups.add_snap, _convert.snap_options)
    command("convert", _convert.convert, groups.add_file, groups.add_pose, _convert.convert_options)
    command("sweep", _commands.sweep, groups.add_model, groups.add_no_verdict, groups.add_sweep)
    command("workspace", run_workspace, groups.add_model, groups.add_pose, workspace_options)
    command("models", _commands.models, groups.add_catalogue)
    return parser
