"""A function from a user's file, in a form that can be sent to other processes."""

from __future__ import annotations

import ast
import secrets
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from mbkin._diagnostics import unknown_name
from mbkin._errors import InputError, MbkinError, ModelError
from mbkin.readers.parsing._text import read_text
from mbkin.readers.python._siblings import Siblings, compile_file, importing


def function_in(path: Path, name: str, option: str) -> Callable[..., Any]:
    """The file may import those beside it. `option` is what named it, for the errors."""
    try:
        module, imported = _run(path.absolute())
        is_alone = not imported and not _names_a_sibling(path)
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, MbkinError) else f"{type(error).__name__}: {error}"
        raise ModelError(f"{option}: cannot run {path}: {cause}") from None
    functions: dict[str, Callable[..., Any]] = {
        key: value for key, value in vars(module).items() if callable(value)
    }
    if name not in functions:
        raise InputError(unknown_name("function", name, functions, f"{option}: {path}"))
    # A function that needs no other file is pickled whole, so its workers need no shared disk.
    return functions[name] if is_alone else _InFile(path.absolute(), name, secrets.token_hex())


@dataclass(frozen=True)
class _InFile:
    """Each process runs the file once for a `token`: a cluster's workers outlive its edits."""

    path: Path
    name: str
    token: str

    def __call__(self, *arguments: object) -> Any:
        module, imported = _run_once(self.path, self.token)
        siblings = Siblings(self.path.resolve().parent)
        with importing(siblings, module):
            siblings.names.update(imported)
            sys.modules.update(imported)
            try:
                return getattr(module, self.name)(*arguments)
            finally:
                imported.update(_modules(siblings))


def _run(path: Path) -> tuple[ModuleType, dict[str, ModuleType]]:
    """The file's module, and those that it imported from beside it."""
    module, siblings = ModuleType("_mbkin_functions"), Siblings(path.resolve().parent)
    module.__file__ = str(path)
    with importing(siblings, module):
        exec(compile_file(path), vars(module))
        return module, _modules(siblings)


@lru_cache(maxsize=4)
def _run_once(path: Path, _token: str) -> tuple[ModuleType, dict[str, ModuleType]]:
    return _run(path)


def _modules(siblings: Siblings) -> dict[str, ModuleType]:
    return {name: sys.modules[name] for name in siblings.names if name in sys.modules}


def _names_a_sibling(path: Path) -> bool:
    """Whether any import in the file, also within a function, finds a file beside it."""
    names, siblings = [], Siblings(path.resolve().parent)
    for node in ast.walk(ast.parse(read_text(path))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
    return any(siblings.find_spec(name.partition(".")[0], None) for name in names)
