"""The options of the live page."""

from __future__ import annotations

from argparse import Action
from typing import Any

from mbkin.cli.arguments._options import Parser, add_figure


def add_live(parser: Parser) -> None:
    """With `-o`, which only `--live` does without."""
    output = parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="a page or a figure: FILE.html, .png, .svg, .pdf or .gif; not with --live",
    )

    class Live(Action):
        def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
            options.live, output.required = True, False

    parser.add_argument(
        "--live",
        action=Live,
        nargs=0,
        default=False,
        help="serve the page on this machine: drag the model, and see each save of its file",
    )
    parser.add_argument(
        "--no-browser", action="store_true", help="with --live, only print the page's address"
    )
    add_figure(parser)
