"""Values and calls as Python source. Text is only ever written as a string literal."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mbkin._words import when

WIDTH = 100
_INDENT = "    "
# Up to here a whole number is shorter without an exponent, and a double holds it exactly.
_LARGEST_WHOLE = 1e15
_WORDS = re.compile(r"[^ ]* |[^ ]+")


@dataclass(frozen=True)
class Applied:
    """`function(argument)`, which gives `value`. The function, or its class, comes from `module`.

    Further arguments are `keywords`.
    """

    module: str
    function: str
    argument: Any
    value: Any
    keywords: Mapping[str, Any] = field(default_factory=dict)

    @property
    def items(self) -> list[tuple[str, Any]]:
        return [("", self.argument), *((f"{k}=", v) for k, v in self.keywords.items())]


def call_lines(
    function: str, arguments: tuple[Any, ...], keywords: Mapping[str, Any], depth: int = 1
) -> Iterator[str]:
    """On one line if it fits; else with its arguments on one; else with a line for each."""
    items = [("", each) for each in arguments] + [(f"{k}=", v) for k, v in keywords.items()]
    flat = ", ".join(label + literal(value) for label, value in items)
    indent = _INDENT * depth
    if len(line := f"{indent}{function}({flat})") <= WIDTH:
        yield line
        return
    yield f"{indent}{function}("
    if len(line := indent + _INDENT + flat) <= WIDTH:
        yield line
    else:
        for label, value in items:
            yield from _item_lines(label, value, depth + 1)
    yield f"{indent})"


def _item_lines(label: str, value: Any, depth: int) -> Iterator[str]:
    indent = _INDENT * depth
    line = f"{indent}{label}{literal(value)},"
    if len(line) <= WIDTH or not value:
        yield line
    elif isinstance(value, Applied):
        yield from _bracketed(f"{label}{value.function}(", value.items, ")", depth)
    elif isinstance(value, dict):
        items = [(f"{literal(key)}: ", each) for key, each in value.items()]
        yield from _bracketed(label + "{", items, "}", depth)
    elif isinstance(value, tuple | list):
        opening, closing = "()" if isinstance(value, tuple) else "[]"
        yield from _bracketed(label + opening, [("", each) for each in value], closing, depth)
    elif isinstance(value, str) and not label:
        *first, last = _pieces(value, WIDTH - len(indent) - 3)
        yield from (indent + literal(piece) for piece in first)
        yield f"{indent}{literal(last)},"
    else:
        yield line


def _bracketed(
    opening: str, items: list[tuple[str, Any]], closing: str, depth: int
) -> Iterator[str]:
    yield _INDENT * depth + opening
    for label, value in items:
        yield from _item_lines(label, value, depth + 1)
    yield f"{_INDENT * depth}{closing},"


def _pieces(text: str, room: int) -> list[str]:
    """A sentence, cut after spaces."""
    pieces = [""]
    for word in _WORDS.findall(text):
        if pieces[-1] and len(pieces[-1]) + len(word) > room:
            pieces.append("")
        pieces[-1] += word
    return pieces


def literal(value: Any) -> str:
    if isinstance(value, float):
        is_whole = value.is_integer() and abs(value) < _LARGEST_WHOLE
        return str(int(value)) if is_whole else float.__repr__(value)
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, tuple):
        return f"({', '.join(map(literal, value))}{when(len(value) == 1, ',')})"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, Applied):
        return f"{value.function}({', '.join(label + literal(v) for label, v in value.items)})"
    if value is None or type(value) in (bool, int):
        return repr(value)
    raise TypeError(f"{value!r} has no literal")


def _string(text: str) -> str:
    """Python's own form escapes all that is not printable: line ends, surrogates, bidi controls."""
    written = str.__repr__(text)
    return written if '"' in text else f'"{written[1:-1]}"'
