"""The options of `mbkin fit`, and `--nearest` of `mbkin solve`."""

from __future__ import annotations

from mbkin.cli.arguments import _options as groups
from mbkin.cli.arguments import _values
from mbkin.cli.arguments._options import Parser


def add_nearest(parser: Parser) -> None:
    parser.add_argument(
        "--nearest",
        action="store_true",
        help="where targets disagree or are out of reach, give the least-squares pose",
    )


def _named(text: str) -> _values.Quantities:
    """A name, with or without values."""
    return _values.drive(text) if "=" in text else _values.hold(text)


def add_fit(parser: Parser) -> None:
    groups.add_model(parser)
    groups.add_pose(parser)
    add = parser.add_argument
    parser.repeated(
        "--target",
        type=_values.drive,
        metavar="COORDINATE=A,B,C",
        help="a joint, measure, node.x or body.origin_x, with what it should be at each target: a "
        "list, a range START:STOP or one value; an angle needs deg or rad; may be repeated",
    )
    add(
        "--target-file",
        metavar="FILE.csv",
        help="a table with a row for each target, under headings such as: P.x, input [deg]",
    )
    parser.repeated(
        "--drive",
        type=_named,
        metavar="COORDINATE[=START:STOP]",
        help="a coordinate that is met exactly, with its range or list; alone, it names a column "
        "of the table; may be repeated",
    )
    add("--steps", type=_values.count, help="the number of targets in a range (default: 21)")
    add(
        "--vary",
        action="extend",
        nargs="+",
        default=[],
        type=_named,
        metavar="NODE[.x][=LOW:HIGH]",
        help="the nodes, or their coordinates, that may move; with bounds, or with one number for "
        "the distance from the drawing",
    )
    parser.repeated(
        "--limit",
        type=_values.limit,
        metavar="COORDINATE=LOW:HIGH",
        help="set or replace a limit; an angle needs deg or rad; may be repeated",
    )
    parser.coordinates("--inputs", "the coordinates that set what the drive leaves free")
    parser.repeated(
        "--weight",
        type=_values.setting,
        metavar="COORDINATE=FACTOR",
        help="count this target's errors so many times; may be repeated",
    )
    add("--starts", type=_values.count, metavar="N", help="how many (default: up to 64)")
    add("--seed", type=int, default=0, help="the seed of the starts (default: 0)")
    add("--workers", type=_values.count, metavar="N", help="processes (default: only this one)")
    add("--dask", metavar="ADDRESS", help="run on this Dask scheduler; 'local' starts a cluster")
    add("--save", metavar="FILE.py", help="write the design as a model file")
    add("--overwrite", action="store_true", help="replace FILE.py if it exists")
    add("--full", action="store_true", help="cut no list in the report")
    groups.add_any_output(parser)
    groups.add_layers(parser)
