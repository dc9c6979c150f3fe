"""The options of `mbkin clearance`."""

from __future__ import annotations

from mbkin.cli.arguments import _options as groups
from mbkin.cli.arguments import _values
from mbkin.cli.arguments._options import Parser


def add_clearance(parser: Parser) -> None:
    groups.add_model(parser)
    groups.add_pose(parser)
    parser.repeated(
        "--pair",
        dest="checked",
        nargs=2,
        type=_values.name,
        metavar=("BODY", "OTHER"),
        help="check only these two, with all of their shapes; may be repeated",
    )
    parser.add_argument("--full", action="store_true", help="cut no list in the report")
    groups.add_moving(parser)
    groups.add_any_output(parser)
    groups.add_layers(parser)
