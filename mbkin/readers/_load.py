"""`load`: from a file or a catalogue name to a mechanism."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mbkin._diagnostics import near_name, unknown_name
from mbkin._errors import ModelError
from mbkin.model._mechanism import Mechanism
from mbkin.readers._catalogue import catalogue_files
from mbkin.readers.python._reader import check_python_names, read_python


def load(model: str | os.PathLike[str], /, **parameters: Any) -> Mechanism:
    """Read a model file, or a model of the catalogue.

    The formats are Python, MJCF, URDF, xacro, SDF, USD, FreeCAD, Ondsel, OpenSim, FOLD and SVG.
    A frame is read from a folder of CSV tables, a workbook, SAP2000, Nastran, or a mesh's lines.
    Python and xacro files are programs: load only those that you trust.

    Parameters
    ----------
    model : str or path
        A file, a folder of tables, or a name that `catalogue` lists.
    **parameters
        For a Python model, the arguments of its `build`. For a xacro file, also its arguments. For
        the other formats, options such as `keyframe` or `floating`, and joint values by the joints'
        names, in radians and the file's lengths, or as text such as "30deg". The pose that they
        choose becomes the reference pose.

    Returns
    -------
    Mechanism
        Its `notes` say what was assumed or left out. `analyze` and `move` warn of each omission
        that can change the answer.

    Raises
    ------
    ModelError
        If the file is missing or invalid, or a parameter is unknown.

    Examples
    --------
    >>> import mbkin
    >>> m = mbkin.load("slider_crank", crank=1, rod=3, angle=0)
    >>> m.nodes["C"].point
    (4.0, 0.0, 0.0)
    """
    path = locate(model)
    if path.suffix.lower() == ".py" and path.is_file():
        return read_python(path, parameters)
    # Imported here, so that `import mbkin` does not pay for the readers.
    from mbkin.readers._formats import read_data

    return read_data(path, parameters)


def check_names(model: str | os.PathLike[str], names: Iterable[str]) -> None:
    """Refuse unknown or missing parameter names as `load` would, but without building."""
    path = locate(model)
    if path.suffix.lower() == ".py" and path.is_file():
        return check_python_names(path, list(names))
    from mbkin.readers._formats import check_data_names

    return check_data_names(path, list(names))


def locate(model: str | os.PathLike[str]) -> Path:
    """The file that `model` means. A file of that name goes before the catalogue."""
    if not isinstance(model, str | os.PathLike):
        raise ModelError(f"load needs a path or a catalogue name, not {model!r}")
    text = os.fsdecode(model)
    path = Path(os.path.expanduser(text))
    if os.path.isfile(path):
        return path
    files = catalogue_files()
    for name, file in files.items():
        if name.replace("-", "_") == text.replace("-", "_"):
            return file
    if text and os.path.isdir(path) and any(path.glob("*.[cCtT][sSxX][vVtT]")):
        return path
    if os.path.exists(path):
        raise ModelError(
            f"{text!r} is not a file; name a model file or a catalogue model, or a folder with "
            "nodes.csv and members.csv"
        )
    if os.path.isfile(f"{path}.py"):
        raise ModelError(f"there is no file {text!r}; did you mean {text + '.py'!r}?")
    if path.name == text and not path.suffix:
        raise ModelError(unknown_name("file or catalogue model", text, files))
    raise ModelError(_missing_file(path, files))


def _missing_file(path: Path, catalogue: dict[str, Path]) -> str:
    try:
        beside = os.listdir(path.parent)
    except (OSError, ValueError):
        beside = []
    near = near_name(unknown_name("file", path.name, beside))
    hint = f" did you mean {near!r}?" if near else " check the path"
    if path.stem in catalogue:
        hint = f" for the catalogue's model, write {path.stem!r}"
    return f"there is no file {str(path)!r};{hint}"
