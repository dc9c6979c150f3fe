"""The files that a figure can be, and what can be known of them without Matplotlib."""

from __future__ import annotations

import os
from importlib.util import find_spec

from mbkin._errors import OutputError
from mbkin.output.files._writing import Place, as_path, require_free

ENDINGS = (".png", ".svg", ".pdf", ".gif")
# Each format has a field for the program that made it. Only a file with this there is replaced.
MAKER = "a figure drawn by mbkin"


def ending_of(file: Place) -> str:
    return os.path.splitext(as_path(file))[1].lower()


def has_matplotlib() -> bool:
    return find_spec("matplotlib") is not None


def require_matplotlib() -> None:
    if not has_matplotlib():
        raise OutputError(
            "a figure needs Matplotlib: run `pip install matplotlib`, "
            'or install mbkin\'s extra "draw"'
        )


def require_figure_file(file: Place) -> None:
    """Refuse now what would be refused after the work."""
    if ending_of(file) not in ENDINGS:
        raise OutputError(f"cannot draw {file}: give a name that ends in .png, .svg, .pdf or .gif")
    require_matplotlib()
    require_free(file, MAKER.encode(), anywhere=True)
