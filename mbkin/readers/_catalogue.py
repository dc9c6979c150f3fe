"""The models that come with mbkin."""

from __future__ import annotations

import ast
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent


def catalogue_files() -> dict[str, Path]:
    """A wheel holds the models inside the package; a checkout holds them beside it."""
    installed = _PACKAGE / "_catalogue"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("[!_.]*.py"))}


def catalogue() -> dict[str, str]:
    """The name of each model that `load` knows, with one line about it. No model is run.

    >>> import mbkin
    >>> "slider_crank" in mbkin.catalogue()
    True
    """
    return {name: _summary(path) for name, path in catalogue_files().items()}


def _summary(path: Path) -> str:
    module = ast.parse(path.read_bytes(), str(path))
    builds = [n for n in module.body if isinstance(n, ast.FunctionDef) and n.name == "build"]
    texts = [ast.get_docstring(module), *map(ast.get_docstring, builds)]
    return next((text.splitlines()[0] for text in texts if text), "")
