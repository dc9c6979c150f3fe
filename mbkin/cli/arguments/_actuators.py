"""`--actuators`: the coordinates that carry a load, whatever prescribes the motion."""

from __future__ import annotations

from mbkin.cli.arguments._options import Parser


def add_actuators(parser: Parser) -> None:
    parser.coordinates("--actuators", "the coordinates that hold it, whatever the drives are")
