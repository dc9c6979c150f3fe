"""What a document is made of. The functions give no block where there is nothing to say."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias


class Block:
    """A line, a paragraph, a table or a section."""


Blocks: TypeAlias = list[Block]


@dataclass(frozen=True)
class Line(Block):
    """It is never broken."""

    text: str = ""


@dataclass(frozen=True)
class Paragraph(Block):
    """In text, it starts at `indent`, and its later lines at `hanging` more."""

    text: str
    indent: int
    hanging: int


@dataclass(frozen=True)
class Table(Block):
    """The first row has the headings."""

    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Section(Block):
    title: str
    blocks: Sequence[Block]


def paragraph(text: str, indent: int = 2, hanging: int = 2) -> Blocks:
    return [Paragraph(text, indent, hanging)] if text else []


def paragraphs(sentences: Iterable[str]) -> Blocks:
    return [block for sentence in sentences for block in paragraph(sentence)]


def table(rows: Sequence[Sequence[str]]) -> Blocks:
    """A column with nothing under its heading is left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [Table(list(zip(*columns, strict=True)))] if columns else []


def section(title: str, blocks: Sequence[Block]) -> Blocks:
    return [Section(title, blocks)] if blocks else []
