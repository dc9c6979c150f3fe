"""A document as HTML, for a notebook."""

from __future__ import annotations

import html
from collections.abc import Iterable

from mbkin.output.document._blocks import Block, Line, Paragraph, Section, Table
from mbkin.output.files._safe_text import printable


def escaped(words: str) -> str:
    """A notebook reads TeX between dollar signs, unless each is in an element of its own."""
    return html.escape(printable(words)).replace("$", "<span>$</span>")


def as_html_blocks(blocks: Iterable[Block], caption: str = "") -> str:
    return "".join(_element(block, caption) for block in blocks)


def _element(block: Block, caption: str) -> str:
    match block:
        case Section(title, own):
            style = "caption-side: top; text-align: left"
            return as_html_blocks(own, f'<caption style="{style}">{escaped(title)}</caption>')
        case Table([heading, *rows]):
            head, body = _row("th", heading), "".join(_row("td", row) for row in rows)
            return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"
    assert isinstance(block, Line | Paragraph)
    return f"<p>{escaped(block.text)}</p>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escaped(cell)}</{tag}>' for cell in cells)}</tr>"
