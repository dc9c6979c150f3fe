"""The options of `convert` for the formats of other programs."""

from __future__ import annotations

from mbkin.cli.arguments._options import Parser, add_drives


def add_exchange(parser: Parser) -> None:
    parser.add_argument(
        "--release", action="store_true", help="free joints until no constraint is redundant"
    )
    parser.add_argument(
        "--unit",
        choices=["um", "mm", "cm", "m", "in", "ft"],
        help="the model's unit of length, which the file scales to metres (default: m)",
    )
    parser.coordinates(
        "--actuators",
        "the driven coordinates, which are not released or cut, and get servos in MJCF",
    )
    # For the frames of a FOLD file.
    add_drives(parser)
