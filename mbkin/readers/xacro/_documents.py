"""The XML that xacro works on, in which every element and its copies know their file and line."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.dom import minidom
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from mbkin._diagnostics import Diagnostic
from mbkin._errors import ModelError, file_fault
from mbkin.readers.parsing._size_limits import MAX_DEPTH, MAX_ELEMENTS
from mbkin.readers.parsing._text import read_text

_DECLARATION = re.compile(r"<\?xml\s[^<>]*>")
_ARGUMENT = re.compile(r"\$\(arg\s+([^\s$()]+)\s*\)")
_PACKAGE = re.compile(r"\$\(find\s+([^\s$()]+)\s*\)")
# Before ROS Melodic these needed no prefix. Each is told by an attribute that it must have.
_OLD_TAGS = {"macro": "name", "insert_block": "name", "include": "filename", "property": "value"}
_OLD_TAGS |= {"if": "value", "unless": "value"}


class Documents:
    """The files of one expansion. Their arguments are `declared` and `used`, reached or not."""

    def __init__(self) -> None:
        self.count = 0
        self.declared: list[str] = []
        self.used: list[str] = []
        self.macros: list[str] = []
        # Those from which the text includes or loads a file.
        self.packages: list[str] = []

    def read(self, path: Path) -> minidom.Document:
        text = _DECLARATION.sub(lambda m: "\n" * m[0].count("\n"), read_text(path, "replace"), 1)
        builder = _Builder(self, path)
        try:
            builder.expat.Parse(text, True)
        except expat.ExpatError as error:
            problem = expat.ErrorString(error.code)
            raise file_fault(f"{path}, line {error.lineno}", f"broken XML: {problem}") from None
        return builder.document


def origin(element: Any) -> tuple[Path, int]:
    line, _, path = element.namespaceURI.partition(":")
    return Path(path), int(line)


def elements(root: Any) -> Iterator[Any]:
    """In the order of the text."""
    waiting = [root]
    while waiting:
        element = waiting.pop()
        yield element
        waiting += [n for n in reversed(element.childNodes) if isinstance(n, minidom.Element)]


def as_text(node: Any) -> str:
    """As in the files that xacro writes, white space parts the pieces of an element's text."""
    if not isinstance(node, minidom.Element):
        return escape(node.data)
    attributes = "".join(f" {key}={quoteattr(value)}" for key, value in node.attributes.items())
    return f"<{node.tagName}{attributes}>{' '.join(map(as_text, node.childNodes))}</{node.tagName}>"


class _Document(minidom.Document):
    def __init__(self, documents: Documents) -> None:
        super().__init__()
        self.documents = documents

    def createElementNS(self, namespaceURI: str | None, qualifiedName: str) -> minidom.Element:
        """Each copy of a macro or a block is made here too."""
        self.documents.count += 1
        if self.documents.count > MAX_ELEMENTS:
            raise ModelError(f"the expansion passes the limit of {MAX_ELEMENTS:,} elements")
        return super().createElementNS(namespaceURI, qualifiedName)


class _Builder:
    def __init__(self, documents: Documents, path: Path) -> None:
        self.documents, self.path = documents, path
        self.document = _Document(documents)
        self.open: list[Any] = [self.document]
        self.literal = False
        self.expat = expat.ParserCreate()
        self.expat.buffer_text = True
        self.expat.StartElementHandler = self.start
        self.expat.EndElementHandler = lambda tag: self.open.pop()
        self.expat.CharacterDataHandler = self.text
        self.expat.StartCdataSectionHandler = self.expat.EndCdataSectionHandler = self.cdata
        self.expat.StartDoctypeDeclHandler = self.doctype

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open) > MAX_DEPTH:
            raise self.fault(f"elements are nested deeper than the limit of {MAX_DEPTH}")
        parent = self.open[-1]
        outermost = len(self.open) == 2 or parent.nodeName.startswith("xacro:")
        if _OLD_TAGS.get(tag) in attributes and (outermost or tag not in ("include", "property")):
            tag = f"xacro:{tag}"
        if tag in ("xacro:arg", "xacro:macro") and "name" in attributes:
            names = self.documents.declared if tag == "xacro:arg" else self.documents.macros
            names.append(attributes["name"])
        # xacro ignores an element's namespace, and its copies keep it.
        element = self.document.createElementNS(f"{self.expat.CurrentLineNumber}:{self.path}", tag)
        for key, value in attributes.items():
            element.setAttribute(key, value)
            self.documents.used += _ARGUMENT.findall(value)
            if tag == "xacro:include" or "yaml" in value:
                self.documents.packages += _PACKAGE.findall(value)
        self.open.append(parent.appendChild(element))

    def text(self, text: str) -> None:
        last = self.open[-1].lastChild
        if self.literal:
            self.open[-1].appendChild(self.document.createCDATASection(text))
        elif type(last) is minidom.Text:
            last.data += text
        elif text.strip():
            self.open[-1].appendChild(self.document.createTextNode(text))

    def cdata(self) -> None:
        self.literal = not self.literal

    def doctype(self, name: str, system: str | None, public: str | None, inner: bool) -> None:
        if system or inner:
            raise self.fault("entities and DTDs are not expanded; use <xacro:property> instead")

    def fault(self, message: str | Diagnostic) -> ModelError:
        return file_fault(f"{self.path}, line {self.expat.CurrentLineNumber}", message)
