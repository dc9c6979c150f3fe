"""FreeCAD's documents as objects with properties. No class or script that they name is loaded."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import ZipFile

import numpy as np

from mbkin._errors import ModelError, file_fault
from mbkin._types import Floats
from mbkin.readers.parsing._archive import open_archive, read_member
from mbkin.readers.parsing._locations import is_local
from mbkin.readers.parsing._size_limits import MAX_BYTES, MAX_NESTED_FILES
from mbkin.readers.parsing._transforms import IDENTITY, from_quaternion, pose, unit
from mbkin.readers.parsing._xml import Element, parse_xml

# A machine of some hundred parts, each in a file of its own, stays well within these.
MAX_DOCUMENTS, MAX_TOTAL_BYTES = 1000, 4 * MAX_BYTES
# Far below what any system lets a process have open.
_MOST_OPEN = 16
ASSEMBLY, ASSEMBLY_LINK = "Assembly::AssemblyObject", "Assembly::AssemblyLink"


class Unreachable(ModelError):
    """A link to a document or an object that is not to be had."""


@dataclass(eq=False)
class Thing:
    """An object of a document."""

    name: str
    type: str
    document: Document = field(repr=False)
    properties: dict[str, Element] = field(default_factory=dict, repr=False)

    @property
    def label(self) -> str:
        return self.value("Label").get("value").strip() or self.name

    @property
    def source(self) -> str:
        return f"{self.document.path}: {self.label!r}"

    def fault(self, message: str) -> ModelError:
        return file_fault(self.source, message)

    def has(self, key: str) -> bool:
        return key in self.properties

    def value(self, key: str) -> Element:
        """The element that holds a property's value, or an empty one."""
        found = self.properties.get(key)
        return found.children[0] if found else Element(key, {}, self.document.path, 0)

    def flag(self, key: str, default: bool = False) -> bool:
        return self.value(key).flag("value", default)

    def number(self, key: str, default: float = 0.0) -> float:
        return self.value(key).number("value", default)

    def placement(self, key: str = "Placement") -> Floats:
        if not self.has(key):
            return IDENTITY
        keys = "Px", "Py", "Pz", "Q3", "Q0", "Q1", "Q2"
        numbers = np.concatenate([self.value(key).numbers(each, 1) for each in keys])
        if not numbers[3:].any():
            raise self.fault(f"the rotation of its {key} is all zeros; set it anew")
        return pose(numbers[:3], from_quaternion(unit(numbers[3:])))

    def members(self, key: str = "Group") -> list[Thing]:
        """What a list of links names. FreeCAD too skips names that it does not find."""
        names = (link.get("value") for link in self.value(key).children)
        return [self.document.things[name] for name in names if name in self.document.things]

    def target(self, key: str) -> Thing:
        """What a link names, in this document or another."""
        link = self.value(key)
        file, name = link.get("file"), link.get("name") or link.get("value")
        document = self.document.library.linked(file, self) if file else self.document
        if name not in document.things:
            lack = f"{document.path.name} has no object {name!r}" if name else "it is empty"
            raise Unreachable(f"the {key} of {self.label!r} leads nowhere: {lack}")
        return document.things[name]

    @property
    def is_link(self) -> bool:
        """A sub-assembly has its own copies of the parts, and so is none."""
        return self.has("LinkedObject") and self.type != ASSEMBLY_LINK

    def original(self) -> tuple[Thing, Floats]:
        """The object at the end of its links, and that object's frame in this one's."""
        thing, frame = self, IDENTITY
        for _ in range(MAX_NESTED_FILES + 1):
            if not thing.is_link:
                return thing, frame
            link, start = thing.value("LinkedObject"), thing.target("LinkedObject")
            sub = link.get("sub") or link.child("Sub").get("value")
            path = [start]
            for name in sub.split(".")[:-1]:
                path.append(path[-1].child(name))
            # Without LinkTransform, a link's placement replaces that of what it names.
            for each in path[not thing.flag("LinkTransform") :]:
                frame = frame @ each.placement()
            thing = path[-1]
        raise self.fault(f"its links run in a circle, or pass the limit of {MAX_NESTED_FILES}")

    def child(self, name: str) -> Thing:
        """The next object on a path. An array's elements go by their numbers."""
        elements = self.value("ElementList").children
        if name.isdecimal() and len(name) < 10 and int(name) < len(elements):
            name = elements[int(name)].get("value")
        if name not in self.document.things:
            raise Unreachable(f"{self.label!r} has no member {name[:80]!r}")
        return self.document.things[name]


@dataclass(eq=False)
class Document:
    path: Path
    library: Library
    things: dict[str, Thing] = field(default_factory=dict)
    # The members of the archive that are not empty.
    files: set[str] = field(default_factory=set)


class Library:
    """It opens each document once, when a link first needs it."""

    def __init__(self) -> None:
        self._documents: dict[str, Document | str] = {}
        self._archives: dict[Path, ZipFile] = {}
        self._bytes = 0

    def archive(self, path: Path) -> ZipFile:
        """Those last used stay open, so that each solid does not cost a list of all members."""
        known = self._archives.pop(path, None)
        self._archives[path] = open_archive(path) if known is None else known
        if len(self._archives) > _MOST_OPEN:
            self._archives.pop(next(iter(self._archives))).close()
        return self._archives[path]

    def close(self) -> None:
        for archive in self._archives.values():
            archive.close()

    def open(self, path: Path) -> Document:
        archive = self.archive(path)
        data = read_member(archive, "Document.xml")
        files = {entry.filename for entry in archive.infolist() if entry.file_size}
        self._bytes += len(data)
        root = parse_xml(data.decode("utf-8", "replace"), path / "Document.xml")
        if root.tag != "Document":
            raise file_fault(path, "this is no FreeCAD document")
        document = self._documents[os.path.realpath(path)] = Document(path, self, files=files)
        for entry in root.child("Objects").all("Object"):
            name = entry.require("name")
            document.things[name] = Thing(name, entry.get("type"), document)
        for entry in root.child("ObjectData").all("Object"):
            thing = entry.lookup("name", "object", document.things)
            listed = entry.child("Properties").all("Property")
            thing.properties = {each.get("name"): each for each in listed if each.children}
        return document

    def linked(self, file: str, link: Thing) -> Document:
        """`file` is a path from the folder of the link's own document."""
        if not is_local(file):
            raise Unreachable(f"{link.label!r} links to {file!r}, which is not on this machine")
        path = link.document.path.parent / file.replace("\\", "/")
        if not os.path.isfile(path):
            raise Unreachable(f"{link.label!r} links to {file!r}, which is missing")
        key = os.path.realpath(path)
        if key not in self._documents:
            if len(self._documents) >= MAX_DOCUMENTS or self._bytes > MAX_TOTAL_BYTES:
                limit = f"{MAX_DOCUMENTS:,} documents, or {MAX_TOTAL_BYTES >> 20} MiB of XML"
                raise link.fault(f"the links lead to more than the limit of {limit}")
            try:
                self.open(path)
            except ModelError as error:
                self._documents[key] = str(error)
        if isinstance(found := self._documents[key], str):
            raise Unreachable(f"{link.label!r} links to a document that cannot be read ({found})")
        return found
