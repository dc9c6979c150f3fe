"""Find and read the files that an SDF file includes. Nothing is fetched from a network."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path

from mbkin.readers.parsing._size_limits import MAX_BODIES, MAX_ELEMENTS, MAX_NESTED_FILES
from mbkin.readers.parsing._xml import Element, read_xml

_SEARCH_PATHS = (
    "GZ_SIM_RESOURCE_PATH",
    "IGN_GAZEBO_RESOURCE_PATH",
    "GAZEBO_MODEL_PATH",
    "SDF_PATH",
)
_NEWEST = (1, 12)


@dataclass(frozen=True, slots=True)
class Included:
    model: Element
    version: tuple[int, ...]


def read_version(root: Element) -> tuple[int, ...]:
    text = root.get("version").strip()
    if text and not re.fullmatch(r"[0-9]{1,3}\.[0-9]{1,3}(\.[0-9]{1,3})?", text):
        raise root.fault(f"version must be one such as 1.9, not {text[:40]!r}")
    return tuple(map(int, text.split(".")[:2])) if text else _NEWEST


class Files:
    """Reads every include under `top` at once, so that cycles and size are refused early.

    `included` lacks those that were not found, and `missing` lists them.
    """

    def __init__(self, top: Element) -> None:
        self.included: dict[Element, Included] = {}
        self.missing: list[Element] = []
        self._roots: dict[Path, Element] = {}
        self._sizes: dict[Element, tuple[int, int, int]] = {}
        self._measure(top, ())

    def may_lack(self, frame: str) -> bool:
        """Whether a frame of this name could belong to a missing include."""
        return any(
            "::" in frame
            or element.flag("merge")
            or frame in (element.child("name").text, Path(element.child("uri").text).stem)
            for element in self.missing
        )

    def _measure(self, model: Element, outer: tuple[Element, ...]) -> tuple[int, int, int]:
        """The elements, links and levels of nesting in a model, with all that it includes."""
        if model not in self._sizes and len(outer) < MAX_NESTED_FILES:
            elements, links, levels = len(model.children), len(model.all("link")), 0
            elements += sum(1 for p in model.all("link", "joint") for _ in p.descendants())
            for part in model.all("model", "include"):
                inner = part if part.tag == "model" else self._include(part, (*outer, model))
                if inner is not None:
                    size = self._measure(inner, (*outer, model))
                    elements, links = elements + size[0], links + size[1]
                    levels = max(levels, size[2])
            self._sizes[model] = elements, links, levels + 1
        elements, links, levels = self._sizes.get(model, (0, 0, 1))
        if len(outer) + levels > MAX_NESTED_FILES:
            raise model.fault(f"models are nested deeper than the limit of {MAX_NESTED_FILES}")
        if elements > MAX_ELEMENTS or links > MAX_BODIES:
            raise model.fault(
                f"with its includes the model passes the limit of {MAX_BODIES:,} links "
                f"or {MAX_ELEMENTS:,} elements"
            )
        return elements, links, levels

    def _include(self, element: Element, outer: tuple[Element, ...]) -> Element | None:
        path = _find(element.child("uri").require(), element.path.resolve().parent)
        if path is None or path.suffix.lower() not in (".sdf", ".xml", ".model"):
            self.missing.append(element)
            return None
        key = path.resolve()
        if any(model.path.resolve() == key for model in outer):
            raise element.fault(f"{path.name} includes itself, directly or through other files")
        if key not in self._roots:
            self._roots[key] = read_xml(path)
        model = self._roots[key].find("model")
        if model is not None:
            self.included[element] = Included(model, read_version(self._roots[key]))
        elif self._roots[key].find("light") is None:
            self.missing.append(element)
        return model


def _find(uri: str, folder: Path) -> Path | None:
    scheme, _, name = uri.replace("\\", "/").rpartition("://")
    if scheme not in ("", "file", "model", "package") or name.startswith("//"):
        return None
    near = [folder, *folder.parents[:2]]
    bases = [*near, *(base / "models" for base in near)] if scheme != "file" else [folder]
    for variable in _SEARCH_PATHS:
        bases += [Path(part) for part in os.environ.get(variable, "").split(os.pathsep) if part]
    for base in bases:
        path = _model_file(base / name) if os.path.isdir(base / name) else base / name
        if os.path.isfile(path):
            return path
    return None


def _model_file(folder: Path) -> Path:
    """A model's folder lists its files, one for each version of SDF, in model.config."""
    config = folder / "model.config"
    listed = read_xml(config).all("sdf") if os.path.isfile(config) else []
    return folder / (max(listed, key=read_version).text if listed else "model.sdf")
