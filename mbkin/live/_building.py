"""Run a model file, in a process that may be lost: its parameters, its files and its mechanism."""

from __future__ import annotations

import inspect
import math
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from types import ModuleType
from typing import Any

from mbkin._diagnostics import Diagnostic
from mbkin._errors import MbkinError
from mbkin.model._mechanism import Mechanism
from mbkin.readers.python._siblings import Siblings, compile_file, importing

Number = bool | int | float
Loader = Callable[[Mapping[str, Any]], Mechanism]


@dataclass(frozen=True)
class Parameter:
    """`start` is its value in the file, or on the command line. `kind` is bool, int or float.

    The kind "number" is a whole default with no annotation, which may be meant as either.
    """

    start: Number
    kind: str


@dataclass
class Built:
    """The pickled `mechanism`, or the `error`; the values that were `changed`; the files read."""

    parameters: dict[str, Parameter]
    changed: dict[str, Number]
    mechanism: bytes = b""
    error: Diagnostic | None = None
    files: set[Path] = field(default_factory=set)


class Builder:
    """`given` are the parameters of the command line."""

    def __init__(self, path: Path, load: Loader, given: Mapping[str, Any]) -> None:
        self._path, self._load, self._given = path, load, given
        self._opened: dict[str, bool] = {}
        sys.addaudithook(self._note_file)

    def build(self, known: dict[str, Parameter], changed: dict[str, Number], saved: bool) -> Built:
        """A value from the page gives way when its default in the file is edited."""
        from loky.backend.reduction import dumps

        self._opened = {}
        parameters = self._parameters() if saved else None
        parameters = known if parameters is None else parameters
        kept = {name: v for name, v in changed.items() if parameters.get(name) == known[name]}
        built = Built(parameters, kept)
        try:
            built.mechanism = bytes(dumps(self._load({**self._given, **kept})))
        except MbkinError as error:
            built.error = error.diagnostic
        libraries = sys.prefix, sys.base_prefix, Path(__file__).parents[1]
        read = (Path(name).resolve() for name, only_read in [*self._opened.items()] if only_read)
        folder = self._path.resolve().parent
        built.files = {
            file
            for file in read
            if file.is_relative_to(folder)
            and file.suffix != ".pyc"
            and not any(file.is_relative_to(p) and not folder.is_relative_to(p) for p in libraries)
        }
        return built

    def _note_file(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            name, writes = os.fsdecode(arguments[0]), arguments[2] & (os.O_WRONLY | os.O_RDWR)
            self._opened[name] = self._opened.get(name, True) and not writes

    def _parameters(self) -> dict[str, Parameter] | None:
        """None if the file does not run; loading it then says why."""
        found: dict[str, tuple[object, object]] = {k: (v, None) for k, v in self._given.items()}
        if self._path.suffix.lower() == ".py":
            module = ModuleType("_mbkin_model")
            module.__file__, named = str(self._path.absolute()), None
            siblings = Siblings(self._path.resolve().parent)
            with suppress(Exception, SystemExit), importing(siblings, module):
                exec(compile_file(self._path.absolute()), vars(module))
                named = inspect.signature(vars(module).get("build", lambda: None)).parameters
            if named is None:
                return None
            found |= {
                name: (self._given.get(name, each.default), each.annotation)
                for name, each in named.items()
                if each.kind is not each.POSITIONAL_ONLY
            }
        described = {name: _parameter(*each) for name, each in found.items()}
        return {name: each for name, each in described.items() if each is not None}


def _parameter(value: object, annotation: object) -> Parameter | None:
    if isinstance(value, bool):
        return Parameter(value, "bool")
    if isinstance(value, Integral) and annotation not in (float, "float"):
        return Parameter(int(value), "int" if annotation in (int, "int") else "number")
    if isinstance(value, Real) and math.isfinite(value):
        return Parameter(float(value), "float")
    return None
