"""Parse XML as robot tools do, keeping each element's line and expanding no entity."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, TypeVar
from xml.parsers import expat

import numpy as np

from mbkin._diagnostics import Diagnostic, unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin.readers.parsing._digits import note_geometry
from mbkin.readers.parsing._lenient_xml import LenientParser
from mbkin.readers.parsing._size_limits import LARGEST, MAX_DEPTH, MAX_ELEMENTS
from mbkin.readers.parsing._text import read_text
from mbkin.readers.parsing._transforms import unit

Item = TypeVar("Item")

XACRO = (
    "this holds unexpanded xacro, and only a file named .xacro is expanded, since it is a "
    "program; if you trust it, give it that ending, or load what `xacro FILE -o robot.urdf` writes"
)
_ROOTS = ("mujoco", "robot", "sdf")


@dataclass(eq=False, slots=True)
class Element:
    """Methods that take a `key` read that attribute, or the element's text if it is None."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list[Element] = field(default_factory=list, repr=False)
    text: str = ""

    @property
    def source(self) -> str:
        name = self.attributes.get("name")
        named = "" if name is None else f" name={name!r}"
        return f"{self.path}, line {self.line}: <{self.tag}{named}>"

    @property
    def mention(self) -> str:
        """How a note names this element."""
        name = self.attributes.get("name")
        return f"<{self.tag}>{f' {name!r}' if name else ''} ({self.path.name}, line {self.line})"

    def fault(self, message: str | Diagnostic) -> ModelError:
        return file_fault(self.source, message)

    def all(self, *tags: str) -> list[Element]:
        return [child for child in self.children if child.tag in tags]

    def find(self, *tags: str) -> Element | None:
        return next((child for child in self.children if child.tag in tags), None)

    def child(self, *tags: str) -> Element:
        """The first such child, or an empty one, so that defaults apply."""
        return self.find(*tags) or Element(tags[0], {}, self.path, self.line)

    def descendants(self) -> Iterator[Element]:
        waiting = [self]
        while waiting:
            element = waiting.pop()
            yield element
            waiting += reversed(element.children)

    def get(self, key: str | None = None) -> str:
        return self.text if key is None else self.attributes.get(key, "")

    def require(self, key: str | None = None) -> str:
        if not self.get(key).strip():
            raise self.fault("it is missing or empty" if key is None else f"{key} is missing")
        return self.get(key)

    def lookup(self, key: str | None, what: str, known: Mapping[str, Item]) -> Item:
        name = self.require(key)
        if name not in known:
            raise self.fault(unknown_name(what, name, known))
        return known[name]

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        value = (self.get(key).strip() or default) or self.require(key)
        if value not in choices:
            raise self.fault(unknown_name(key, value, choices))
        return value

    def flag(self, key: str | None = None, default: bool = False) -> bool:
        value = self.get(key).strip().lower()
        if value not in ("", "true", "false", "1", "0"):
            raise self.fault(f"{key or 'it'} must be true or false, not {value[:40]!r}")
        return value in ("true", "1") if value else default

    def number_list(self, key: str | None = None) -> list[float]:
        return [self._number(word, key) for word in self.get(key).split()]

    def numbers(self, key: str | None, default: Sequence[float] | int) -> Floats:
        """As many numbers as `default` has. A count in its place means that there is no default."""
        count = default if isinstance(default, int) else len(default)
        if isinstance(default, int):
            self.require(key)
        values = self.number_list(key)
        if values and len(values) != count:
            raise self.fault(f"{key or 'it'} needs {count} numbers, and has {len(values)}")
        return np.array(values or default, dtype=float)

    def padded(self, key: str, default: Sequence[float]) -> list[float]:
        """Numbers of which the last ones may be left out."""
        values = self.number_list(key)
        if len(values) > len(default):
            raise self.fault(f"{key} takes at most {len(default)} numbers, and has {len(values)}")
        return [*values, *default[len(values) :]]

    def number(self, key: str | None, default: float) -> float:
        return float(self.numbers(key, [default])[0])

    def direction(self, key: str | None, default: Sequence[float] | int) -> Floats:
        vector = self.numbers(key, default)
        if not vector.any():
            raise self.fault(f"{key or 'it'} is zero, and so has no direction")
        return unit(vector)

    def _number(self, word: str, key: str | None) -> float:
        try:
            plain = word.removesuffix(",").replace("_", "?")
            number = float.fromhex(plain) if "0x" in plain else float(plain)
        except (ValueError, OverflowError):
            if "${" in word or "$(" in word:
                raise self.fault(XACRO) from None
            cure = "; use a decimal point, and spaces between numbers" if "," in word else ""
            cure = "; expand this template with `erb` first" if "<%" in word else cure
            raise self.fault(f"{word[:40]!r} in {key or 'it'} is not a number{cure}") from None
        if not abs(number) < LARGEST:
            raise self.fault(f"{word[:40]!r} in {key or 'it'} must be finite and below {LARGEST:g}")
        return number


def read_xml(path: Path) -> Element:
    # A stray byte of some code page, as comments often hold, is no reason to refuse the file.
    return parse_xml(read_text(path, "surrogateescape"), path)


def parse_xml(text: str, path: Path) -> Element:
    """XML held in memory. Messages name `path`, and other files are looked for from there."""
    tree = _Tree(path)
    try:
        _parse_strictly(text, tree)
    except (expat.ExpatError, UnicodeError):
        tree = _Tree(path)
        LenientParser(text, tree).parse()
    root = tree.root()
    note_geometry(root)
    return root


def _parse_strictly(text: str, tree: _Tree) -> None:
    """The fast way, for well-formed files. Expat never gets to read a DTD."""

    def doctype(name: str, system: str | None, public: str | None, inner: bool) -> None:
        if system is not None or inner:
            raise expat.ExpatError

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, given: tree.start(tag, given, parser.CurrentLineNumber)
    parser.EndElementHandler = tree.end
    parser.CharacterDataHandler = tree.data
    parser.StartDoctypeDeclHandler = doctype
    parser.Parse(text, True)


class _Tree:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.open: list[tuple[Element, list[str]]] = [(Element("", {}, path, 0), [])]
        self.count = 0

    def root(self) -> Element:
        """What stands beside the root is no part of the model, for any loader.

        The root gets an empty child for each, under a tag that no format knows, so that readers
        warn of it.
        """
        tops = self.open[0][0].children or self.refuse("broken XML: there is no element", 1)
        root = next((top for top in tops if top.tag in _ROOTS), tops[0])
        for top in tops:
            if top is not root and (top.attributes or top.children or top.text):
                tag = f"{top.tag} outside the root"
                root.children.append(Element(tag, top.attributes, self.path, top.line))
        return root

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.count += 1
        if self.count > MAX_ELEMENTS:
            self.refuse(f"the file has more than the limit of {MAX_ELEMENTS:,} elements", line)
        if len(self.open) > MAX_DEPTH:
            self.refuse(f"elements are nested deeper than the limit of {MAX_DEPTH}", line)
        if tag.startswith("xacro:"):
            self.refuse(XACRO, line)
        element = Element(tag, attributes, self.path, line)
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def end(self, tag: str = "") -> None:
        element, pieces = self.open.pop()
        element.text = "".join(pieces).strip()

    def data(self, text: str) -> None:
        self.open[-1][1].append(text)

    def refuse(self, message: str, line: int) -> NoReturn:
        raise file_fault(f"{self.path}, line {line}", message)
