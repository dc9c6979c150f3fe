"""The tables of a SAP2000 text file, whose rows are lists of Key=value."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mbkin._errors import file_fault
from mbkin._types import Floats
from mbkin.readers.parsing._size_limits import LARGEST
from mbkin.readers.parsing._text import read_text
from mbkin.readers.structure._structure import Dofs

_PAIR = re.compile(r'(?<!\S)([^\s=]+)= ?(?:"([^"]*)"|(?![^\s=]+=)(\S*)|)')


class Row:
    """Keys may have any case."""

    def __init__(self, path: Path, line: int, text: str) -> None:
        self._path, self._line = path, line
        self.values = {key.lower(): a or b for key, a, b in _PAIR.findall(text)}

    def __str__(self) -> str:
        return f"{self._path}, line {self._line}"

    def text(self, key: str, default: str | None = None) -> str:
        if (value := self.values.get(key.lower(), "").strip() or default) is None:
            raise file_fault(self, f"{key} is missing; add {key}=...")
        return value

    def number(self, key: str, default: float | None = 0.0) -> float:
        text = self.text(key, None if default is None else str(default))
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = LARGEST
        if not abs(value) < LARGEST:
            raise file_fault(self, f"{key} is {text!r}; give a finite number")
        return value

    def numbers(self, keys: str) -> Floats:
        return np.array([self.number(key) for key in keys.split()])

    def flag(self, key: str, default: str = "No") -> bool:
        if (word := self.text(key, default).lower()) not in ("yes", "no", "true", "false"):
            raise file_fault(self, f"{key} is {word!r}; write Yes or No")
        return word in ("yes", "true")

    def flags(self, keys: Iterable[str]) -> Dofs:
        return frozenset(dof for dof, key in enumerate(keys) if self.flag(key))


class Tables:
    """`unread` holds the tables that have rows, and that nobody has asked for."""

    def __init__(self, path: Path) -> None:
        self._rows: dict[str, list[Row]] = {}
        rows, parts = None, list[str]()
        for number, line in enumerate([*read_text(path, "replace").split("\n"), ""], 1):
            parts.append(line := line.strip())
            if line.endswith(" _"):
                parts[-1] = line[:-1]
                continue
            text, start, parts = " ".join(parts).strip(), number - len(parts) + 1, []
            if text.upper().startswith("TABLE:"):
                rows = self._rows.setdefault(" ".join(text[6:].upper().strip(' \t"').split()), [])
            elif text.upper() == "END TABLE DATA":
                break
            elif rows is not None and text and text[0] not in ";$":
                rows.append(Row(path, start, text))
                if not rows[-1].values:
                    raise file_fault(rows[-1], "this is no row of Key=value; correct or delete it")
        if not self._rows:
            raise file_fault(path, "there is no TABLE; export it from SAP2000 8 or later, as .s2k")
        self.unread = {name: rows for name, rows in self._rows.items() if rows}

    def rows(self, name: str) -> list[Row]:
        self.unread.pop(name, None)
        return self._rows.get(name, [])

    def starting(self, start: str) -> list[Row]:
        return [row for name in self._rows if name.startswith(start) for row in self.rows(name)]

    def by(self, name: str, key: str) -> dict[str, Row]:
        return {row.text(key): row for row in self.rows(name)}
