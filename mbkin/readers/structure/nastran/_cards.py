"""A deck as cards, in small, large or free field, with its includes and its case control."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from operator import itemgetter
from pathlib import Path

import numpy as np

from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin.readers.parsing._size_limits import LARGEST, MAX_BYTES, MAX_NESTED_FILES, MAX_ROWS
from mbkin.readers.parsing._text import read_text
from mbkin.readers.structure._structure import NONE, Dofs

_SMALL = itemgetter(*(slice(k, k + 8) for k in range(8, 72, 8)))
_LARGE = itemgetter(*(slice(k, k + 16) for k in range(8, 72, 16)))
_REAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ED]([-+]?\d+)|([-+]\d+))?")
_INCLUDE = re.compile(r"""\s*INCLUDE\s*(?:'([^']*)'|"([^"]*)"|([^\s'"]+))""", re.I)
_REPEAT = re.compile(r"=\(?(\d{1,9})\)?")
_BULK = re.compile(r" *BEGIN\b")
# Each include counts for at least so many characters, which bounds their number.
_LEAST_SIZE = 4096


class Card:
    """Field 0 is the name. Each line adds eight more, without the marks of continuation."""

    __slots__ = ("fields", "file", "line")

    def __init__(self, file: Path, line: int, fields: list[str]) -> None:
        self.file, self.line, self.fields = file, line, fields

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}, {self.title}"

    @property
    def title(self) -> str:
        return f"{self.fields[0]} {self.text(1)}".strip()

    def text(self, k: int) -> str:
        return self.fields[k] if k < len(self.fields) else ""

    def fault(self, k: int, wanted: str) -> ModelError:
        place = f"field {(k - 1) % 8 + 2}" + (f" of continuation {(k - 1) // 8}" if k > 8 else "")
        found = repr(self.text(k)) if self.text(k) else "blank"
        return file_fault(self, f"{place} is {found}; give {wanted}, and check the columns")

    def id(self, k: int, default: str | None = None) -> str:
        """A whole number, as a name."""
        text = self.fields[k] if k < len(self.fields) else ""
        if "1" <= text[:1] <= "9" and text.isdecimal() and len(text) <= 16:
            return text
        if not text and default is not None:
            return default
        if not (text.isdecimal() or (text[:1] == "+" and text[1:].isdecimal())) or len(text) > 16:
            raise self.fault(k, "a whole number")
        return text.lstrip("+0") or "0"

    def real(self, k: int, default: float = 0.0) -> float:
        if k >= len(self.fields) or not (text := self.fields[k]):
            return default
        try:
            value = float(text)
        except ValueError:
            match = _REAL.fullmatch(text)
            value = float(f"{match[1]}e{match[2] or match[3] or 0}") if match else LARGEST
        if not abs(value) < LARGEST:
            raise self.fault(k, "a finite number")
        return value

    def vector(self, k: int) -> Floats:
        return np.array([self.real(k), self.real(k + 1), self.real(k + 2)])

    def dofs(self, k: int) -> Dofs:
        if (text := self.text(k).replace(" ", "")) in ("", "0"):
            return NONE
        if text.strip("123456"):
            raise self.fault(k, "some of the digits 1 to 6")
        return frozenset(int(digit) - 1 for digit in text)

    def filled(self, start: int, stop: int | None = None) -> list[int]:
        return [k for k in range(start, stop or len(self.fields)) if self.text(k)]


def read_deck(path: Path) -> tuple[list[str], list[Card], bool]:
    """The lines before the bulk data, the cards, and whether a further part begins."""
    lines = list(_lines(path, [path.resolve()], [MAX_BYTES * 4]))
    begins = [k for k, (_, _, text) in enumerate(lines) if "BEGIN" in text and _BULK.match(text)]
    start, stop = (begins[0] + 1 if begins else 0), (begins[1] if begins[1:] else None)
    if not begins and any(text.strip() == "CEND" for _, _, text in lines):
        raise file_fault(path, "there is no BEGIN BULK; put it before the first card")
    return [text for _, _, text in lines[:start]], _cards(lines[start:stop]), stop is not None


def _lines(path: Path, chain: list[Path], budget: list[int]) -> Iterator[tuple[Path, int, str]]:
    text = read_text(path, "replace")
    budget[0] -= max(len(text), _LEAST_SIZE)
    numbered = enumerate(text.split("\n"), 1)
    for number, line in numbered:
        own = line.partition("$")[0].rstrip().upper()
        if "INCLUDE" not in own or not own.lstrip().startswith("INCLUDE"):
            if own:
                yield path, number, own
            continue
        where, whole = f"{path}, line {number}", line.strip()
        while not (match := _INCLUDE.match(whole)):
            if len(whole) > _LEAST_SIZE or not (more := next(numbered, None)):
                raise file_fault(where, "INCLUDE needs a file's name; put it between quotes")
            whole += more[1].strip()
        name = (match[1] or match[2] or match[3] or "").replace("\\", "/")
        places = (folder / name for folder in (chain[0].parent, path.parent))
        if (file := next((each for each in places if os.path.isfile(each)), None)) is None:
            raise file_fault(where, f"there is no file {name!r} to include; correct its path")
        if file.resolve() in chain or len(chain) > MAX_NESTED_FILES or budget[0] < 0:
            raise file_fault(where, "the includes repeat, or are too deep or large; remove some")
        yield from _lines(file, [*chain, file.resolve()], budget)


def _cards(lines: list[tuple[Path, int, str]]) -> list[Card]:
    cards: list[Card] = []
    # By the mark at the end of a line, the card that waits for a line that begins with it.
    waiting: dict[str, Card] = {}
    card = None
    for file, number, head, fields, mark in _rows(lines):
        if head and head[0] not in "+*":
            if not head.rstrip("* ").isalnum() and any(fields):
                raise file_fault(
                    f"{file}, line {number}",
                    f"{head[:20]!r} is no card; give each field 8 columns, or part them by commas",
                )
            card = Card(file, number, [head.rstrip("* "), *fields])
            cards.append(card)
        else:
            if (card := waiting.pop(head[1:].strip(), card)) is None:
                raise file_fault(f"{file}, line {number}", "this continues no card; delete it")
            if head[:1] != "*":
                card.fields += [""] * (-(len(card.fields) - 1) % 8)
            card.fields += fields
        if mark[1:]:
            waiting[mark[1:].strip()] = card
    return cards


def _rows(lines: list[tuple[Path, int, str]]) -> Iterator[tuple[Path, int, str, list[str], str]]:
    """The lines as fields, with those that replication makes, and without DEQATN's formulas."""
    head, fields, rule, made, is_formula = "", list[str](), list[str](), 0, False
    for file, number, line in lines:
        if is_formula := line.startswith("DEQATN") or (is_formula and not line[0].isalpha()):
            continue
        own = _fields(line)
        if own[0].startswith("ENDDATA"):
            return
        if "=" not in line or not any(each[:1] == "=" for each in (own[0], *own[1])):
            head, fields, mark = own
            yield file, number, head, fields, mark
            continue
        count = _REPEAT.fullmatch(own[0])
        rule = rule if count and not any(own[1]) else own[1]
        if (made := made + (times := int(count[1]) if count else 1)) > MAX_ROWS:
            raise file_fault(
                f"{file}, line {number}", f"'=' makes over {MAX_ROWS:,} cards; make fewer"
            )
        head = head if own[0][:1] == "=" else own[0]
        if not head[:1].isalpha() or own[2].strip():
            raise file_fault(
                f"{file}, line {number}", "'=' is not read with continuations; write the cards out"
            )
        for _ in range(times):
            fields = _replicated(Card(file, number, [head, *fields]), rule)
            yield file, number, head, fields, ""


def _replicated(before: Card, rule: list[str]) -> list[str]:
    """= copies a field, == copies the rest, and *x adds x."""
    fields: list[str] = []
    for k, word in enumerate(rule, 1):
        if word == "==":
            return fields + before.fields[k:]
        if word[:1] == "*":
            step = Card(before.file, before.line, [*before.fields[:k], word.strip("*()")])
            total = before.real(k) + step.real(k)
            is_whole = "." not in before.text(k) + word
            fields.append(str(int(total) if is_whole else total))
        else:
            fields.append(before.text(k) if word == "=" else word)
    return fields


def _fields(line: str) -> tuple[str, list[str], str]:
    """The first field, the data, and the mark of continuation."""
    if "," not in line[:72]:
        line = line.expandtabs(8)
        head = line[:8].strip()
        return head, list(map(str.strip, (_LARGE if "*" in head else _SMALL)(line))), line[72:80]
    head, *fields = map(str.strip, line.split(","))
    width, mark = 4 if "*" in head else 8, ""
    is_tenth, is_marked = len(fields) == width + 1, fields[-1][:1] in ("+", "*")
    # A number is data, unless it stands where the mark belongs and looks like one, as +1 does.
    is_data = _REAL.fullmatch(fields[-1]) and not (is_tenth and is_marked and "." not in fields[-1])
    if (is_tenth or is_marked) and not is_data:
        mark = fields.pop()
    return head, fields + [""] * (-len(fields) % width if fields else width), mark


def subcases(control: list[str]) -> dict[str, dict[str, str]]:
    """The sets that each subcase selects; empty if the file has bulk data alone."""
    common: dict[str, str] = {}
    cases, own = {}, common
    for line in control:
        if match := re.match(r"\s*SUBC(?:A|AS|ASE)?\s*=?\s*(\d+)", line):
            own = cases[match[1]] = dict(common)
        elif re.match(r"\s*(SUBCOM|SYMC|SYM\b|REPC)", line):
            own = {}  # What follows belongs to a combination, and not to the last subcase.
        elif match := re.match(r"\s*(SPC|MPC|LOAD)\s*=\s*0*(\d+)", line):
            own[match[1]] = match[2]
    return cases or ({"1": common} if common or any("CEND" in line for line in control) else {})
