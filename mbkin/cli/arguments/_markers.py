"""The options of `mbkin track`."""

from __future__ import annotations

from argparse import ArgumentTypeError

from mbkin.cli.arguments import _values
from mbkin.cli.arguments._options import Parser


def add_markers(parser: Parser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a TRC, C3D or CSV file of markers over time")
    parser.repeated(
        "--body",
        dest="clusters",
        type=_cluster,
        metavar="BODY=A,B,C",
        help="a body and three or more of its markers; may be repeated. "
        "Without it, the file's markers are listed",
    )
    add(
        "--pair",
        action="append",
        nargs=2,
        type=_values.name,
        metavar=("BODY", "OTHER"),
        help="give the axes of BODY relative to OTHER, which may be ground; may be repeated "
        "(default: each body relative to the one before it)",
    )
    add(
        "--cutoff",
        type=float,
        metavar="HZ",
        help="smooth away what is faster; inf smooths nothing (default: by cross-validation)",
    )
    add(
        "--rate",
        type=float,
        metavar="HZ",
        help="the steps in a second, in place of the file's times",
    )
    parser.repeated("--trace", type=_values.name, metavar="MARKER", help="draw this marker's path")
    add("--json", action="store_true", help="print JSON in place of text")
    add("--full", action="store_true", help="in JSON, list every step of a long trial")
    parser.set_defaults(body=[], pairs=None)


def _cluster(text: str) -> tuple[str, list[str]]:
    body, _, names = (part.strip() for part in _values.name(text).partition("="))
    markers = [name.strip() for name in names.split(",")]
    if not body or not all(markers):
        raise ArgumentTypeError(f"{text!r}: give a body and its markers, as in thigh=A,B,C")
    return body, markers
