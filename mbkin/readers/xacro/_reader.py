"""Expand a xacro file, with the user's parameters as its arguments."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mbkin._errors import ModelError
from mbkin.readers.parsing._xml import Element, parse_xml
from mbkin.readers.rig._rig import Rig
from mbkin.readers.xacro._documents import as_text, elements, origin
from mbkin.readers.xacro._engine import Engine, with_package_uris
from mbkin.readers.xacro._faults import absent_packages, explained

# A relative path in these counts from the file that was given, wherever they were written.
_NAMING_FILES = ("visual", "collision", "include", "mesh", "model", "compiler")
_MOST_NAMED = 5


class Template:
    """Every parameter is on offer. Those that the file declares or uses are its `arguments`."""

    def __init__(self, path: Path, parameters: Mapping[str, Any]) -> None:
        # `-p name:=value`, as ROS writes it, leaves the colon on the name.
        offered = {name.removesuffix(":"): _text(value) for name, value in parameters.items()}
        self._path = path
        self._engine = Engine(path, offered)

    @property
    def arguments(self) -> list[str]:
        """As far as the expansion has come."""
        documents = self._engine.documents
        names = [*documents.declared, *documents.used, *self._engine.arguments.asked]
        return [name for name in dict.fromkeys(names) if "$" not in name]

    def takes(self, parameter: str) -> bool:
        return parameter.removesuffix(":") in self.arguments

    def expand(self) -> Element:
        try:
            top = self._engine.run()
            text = as_text(top)
        except Exception as error:
            # Expressions are Python, and can raise anything.
            raise explained(error, self._engine) from None
        root = parse_xml(with_package_uris(text), self._path)
        for element, source in zip(root.descendants(), elements(top), strict=True):
            element.path, element.line = origin(source)
        self._keep_folder(root)
        macros = list(dict.fromkeys(self._engine.documents.macros))
        is_empty = not any(e.tag in ("link", "body", "include") for e in root.descendants())
        if is_empty and self._engine.left_out:
            raise ModelError(absent_packages(self._engine))
        if macros and is_empty:
            raise ModelError(
                f"this file defines macros ({', '.join(macros[:_MOST_NAMED])}) but makes no link; "
                "load the file that includes it and calls them"
            )
        return root

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A link that the result lacks may have been in an include that was left out."""
        try:
            yield
        except ModelError as error:
            if not self._engine.left_out:
                raise
            raise ModelError(
                f"{str(error).rstrip('.?')}; {absent_packages(self._engine)}"
            ) from None

    def add_notes(self, rig: Rig) -> None:
        engine = self._engine
        found = {name: folder for name, folder in engine.packages.items() if folder}
        here = Path(os.path.abspath(self._path))
        others = [f"{name} ({at})" for name, at in found.items() if not here.is_relative_to(at)]
        absent = [name for name in engine.packages if name not in found | engine.left_out]
        rig.note("Packages that xacro took from elsewhere", others)
        rig.note("Packages that are not here, and that the expansion did not need", absent)
        rig.note("Found one folder deeper in their package than the file says", engine.moved)
        rig.note("Optional includes that are not here", engine.skipped)
        rig.note("Environment variables that xacro read", engine.variables)
        rig.note("The xacro file says", engine.messages)
        rig.warn(
            "Includes are left out, with any parts or values in them, as these packages are not "
            "here (see ROS_PACKAGE_PATH)",
            engine.left_out,
        )
        rig.warn("xacro warns", engine.warnings)

    def _keep_folder(self, root: Element) -> None:
        folder = os.path.dirname(os.path.abspath(self._path))
        for element in root.descendants():
            if element.tag in _NAMING_FILES and os.path.abspath(element.path.parent) != folder:
                element.path, element.line = self._path, root.line


def _text(value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return " ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
