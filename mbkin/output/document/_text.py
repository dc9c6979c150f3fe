"""A document as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator

from mbkin.output.document._blocks import Block, Line, Paragraph, Section, Table

WIDTH = 100


def as_text(blocks: Iterable[Block]) -> str:
    return "\n".join(_lines(blocks))


def one_line(text: str) -> str:
    """A name must not start a line of its own."""
    return text.replace("\n", "\\n").replace("\r", "\\r").replace("\t", "\\t")


def _lines(blocks: Iterable[Block]) -> Iterator[str]:
    for block in blocks:
        match block:
            case Line(text):
                yield one_line(text)
            case Paragraph(text, indent, hanging):
                yield from textwrap.wrap(
                    one_line(text),
                    WIDTH,
                    initial_indent=" " * indent,
                    subsequent_indent=" " * (indent + hanging),
                    break_long_words=False,
                    break_on_hyphens=False,
                )
            case Table(rows):
                cells = [list(map(one_line, row)) for row in rows]
                widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
                yield from (f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in cells)
            case Section(title, own):
                yield from ("", one_line(title), *_lines(own))
