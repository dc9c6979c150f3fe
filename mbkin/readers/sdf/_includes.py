"""Put the models that an SDF file includes in their places. Nothing is fetched from a network."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from mbkin._errors import ModelError
from mbkin.readers.parsing._locations import candidates
from mbkin.readers.parsing._size_limits import MAX_BODIES, MAX_ELEMENTS, MAX_NESTED_FILES
from mbkin.readers.parsing._xml import Element, read_xml
from mbkin.readers.rig._rig import Rig
from mbkin.readers.rig.schemas._check import INTERNAL, check_schema
from mbkin.readers.sdf._from_urdf import model_from_urdf
from mbkin.readers.sdf._joints import Version
from mbkin.readers.sdf._params import MERGED, apply_params

NEWEST = (1, 12)
_VERSION, _URDF = f"{INTERNAL}version", "urdf"
_ENDINGS = (".sdf", ".xml", ".model", ".urdf")


@dataclass(slots=True)
class _Size:
    elements: int
    links: int
    levels: int


def read_version(root: Element, key: str = "version") -> tuple[int, ...]:
    text = root.get(key).strip()
    if text and not re.fullmatch(r"[0-9]{1,3}\.[0-9]{1,3}(\.[0-9]{1,3})?", text):
        raise root.fault(f"version must be one such as 1.9, not {text[:40]!r}")
    return tuple(map(int, text.split(".")[:2])) if text else NEWEST


def version_of(model: Element, outer: Version) -> Version:
    """An included model keeps the version of its file."""
    if _VERSION not in model.attributes:
        return outer
    return None if model.get(_VERSION) == _URDF else read_version(model, _VERSION)


class Includes:
    """Each file is read once, and its elements are shared by all that include it.

    So cycles and size are refused before anything grows. `missing` lists what was left out.
    """

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.missing: list[Element] = []
        self._lacking: set[str] = set()
        self._paths: dict[tuple[str, Path], Path | None] = {}
        self._roots: dict[Path, Element | None] = {}
        self._expanded: dict[Element, Element] = {}
        self._sizes: dict[Element, _Size] = {}

    def may_lack(self, frame: str) -> bool:
        """Whether a frame of this name could belong to a missing include."""
        return bool(self.missing) and ("::" in frame or bool({frame, MERGED} & self._lacking))

    def expand(self, model: Element, outer: tuple[Element, ...] = ()) -> Element:
        """The model or world with a <model> in place of each <include>."""
        if model not in self._expanded and len(outer) < MAX_NESTED_FILES:
            size = _Size(len(model.children), len(model.all("link")), 1)
            size.elements += sum(1 for p in model.all("link", "joint") for _ in p.descendants())
            children = []
            for part in model.children:
                if part.tag not in ("model", "include"):
                    children.append(part)
                    continue
                expand = self.expand if part.tag == "model" else self._include
                if inner := expand(part, (*outer, model)):
                    children.append(inner)
                    _grow(size, self._sizes[inner], model)
            _check(size, model)
            # Parameters change an include's copy, and expand it again for what they have added.
            done = replace(model, children=children)
            self._expanded[model] = self._expanded[done] = done
            self._sizes[done] = size
        expanded = self._expanded.get(model)
        if expanded is None or len(outer) + self._sizes[expanded].levels > MAX_NESTED_FILES:
            raise model.fault(f"models are nested deeper than the limit of {MAX_NESTED_FILES}")
        return expanded

    def _include(self, include: Element, outer: tuple[Element, ...]) -> Element | None:
        check_schema(self.rig, include, "include")
        root = self._root(include)
        source = root and root.find("model")
        if root is None or source is None:
            if root is None or root.find("light", "actor") is None:
                self._miss(include)
            return None
        if source in outer or any(source.path == model.path for model in outer[:1]):
            name = source.path.name
            raise include.fault(f"{name} includes itself, directly or through other files")
        expanded = self.expand(source, outer)
        model = _overridden(expanded, include)
        model.attributes[_VERSION] = root.get(_VERSION) or root.get("version")
        changes = [part for block in include.all("experimental:params") for part in block.children]
        if changes:
            apply_params(self.rig, model, changes)
            return self.expand(model, outer)
        self._expanded[model], self._sizes[model] = model, self._sizes[expanded]
        return model

    def _miss(self, include: Element) -> None:
        self.missing.append(include)
        self._lacking |= {include.child("name").text, Path(include.child("uri").text).stem}
        self._lacking |= {MERGED} if include.flag("merge") else set()

    def _root(self, include: Element) -> Element | None:
        key = include.child("uri").require(), include.path
        if key not in self._paths:
            self._paths[key] = _find(key[0], include.path.resolve().parent)
        path = self._paths[key]
        if path is None or path.suffix.lower() not in _ENDINGS:
            return None
        real = path.resolve()
        if real not in self._roots:
            self._roots[real] = self._read(path)
        return self._roots[real]

    def _read(self, path: Path) -> Element | None:
        root = None if path.suffix.lower() == ".urdf" else read_xml(path)
        try:
            root = root or read_xml(path)
            if root.tag != "robot":
                read_version(root)
                for model in root.all("model")[1:]:
                    self.rig.warn_later("Left out, as an include brings one model", model.mention)
                return root
            model = model_from_urdf(self.rig, root)
        except ModelError as error:
            if root is not None and root.tag != "robot":
                raise
            # Many a .urdf is a template that its package expands when it is built.
            self.rig.warn_later("Included, but cannot be read", str(error))
            return None
        return Element("sdf", {_VERSION: _URDF}, path, root.line, [model])


def _grow(size: _Size, inner: _Size, model: Element) -> None:
    size.elements += inner.elements
    size.links += inner.links
    size.levels = max(size.levels, inner.levels + 1)
    _check(size, model)


def _check(size: _Size, model: Element) -> None:
    if size.elements > MAX_ELEMENTS or size.links > MAX_BODIES:
        raise model.fault(
            f"with its includes the model passes the limit of {MAX_BODIES:,} links "
            f"or {MAX_ELEMENTS:,} elements"
        )


def _overridden(model: Element, include: Element) -> Element:
    """A copy of the model with what the include says of it."""
    given = include.all("pose", "static")
    replaced = {part.tag for part in given}
    children = [part for part in model.children if part.tag not in replaced]
    children += given + include.all("plugin", "model_state")
    attributes = model.attributes | {
        key: include.child(key).text
        for key in ("name", "placement_frame")
        if include.child(key).text
    }
    attributes |= {MERGED: "true"} if include.flag("merge") else {}
    return Element("model", attributes, include.path, include.line, children)


def _find(uri: str, folder: Path) -> Path | None:
    for place in candidates(uri, folder):
        path = _model_file(place) if os.path.isdir(place) else place
        if os.path.isfile(path):
            return path
    return None


def _model_file(folder: Path) -> Path:
    """A model's folder lists its files, one for each version of SDF, in model.config."""
    config = folder / "model.config"
    listed = read_xml(config).all("sdf", "urdf") if os.path.isfile(config) else []
    newest = max(listed, key=lambda each: (each.tag == "sdf", read_version(each)), default=None)
    return folder / (newest.text if newest else "model.sdf")
