"""Recognise the file of a structure, and read it with its options."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mbkin._errors import ModelError
from mbkin._memory import collector_paused
from mbkin.model._mechanism import Mechanism
from mbkin.readers.parsing._options import check_parameters
from mbkin.readers.parsing._text import read_text
from mbkin.readers.structure._build import build
from mbkin.readers.structure._mesh import MESH_ENDINGS, read_mesh
from mbkin.readers.structure._structure import Structure
from mbkin.readers.structure.nastran._reader import read_nastran
from mbkin.readers.structure.sap._reader import read_sap
from mbkin.readers.structure.tables._reader import read_tables
from mbkin.readers.structure.tables._sources import TEXT_ENDINGS, kind_of

_BY_ENDING: dict[str, Callable[..., Structure]] = {
    **dict.fromkeys(MESH_ENDINGS, read_mesh),
    **dict.fromkeys((".xlsx", ".xlsm", ".csv", ".tsv"), read_tables),
    **dict.fromkeys((".s2k", ".$2k", ".b2k", ".$br"), read_sap),
    **dict.fromkeys((".bdf", ".nas", ".nastran", ".blk", ".bulk", ".fem"), read_nastran),
}
# For an ending that several formats share, or that none has.
_BY_CONTENT: dict[str, Callable[..., Structure]] = {
    r'^TABLE: +"JOINT COORDINATES"': read_sap,
    r"^ *BEGIN +BULK|^GRID\*?[ \t]*,?[ \t]*\d|^CEND\b": read_nastran,
    r"\A[^<]*(<\?xml[^>]*>\s*)?<dolfin\b|^ *VARIABLES *=": read_mesh,
}


def structure_reader(path: Path) -> Callable[..., Structure] | None:
    """For a folder, or a file whose ending is not that of another format."""
    suffix = path.suffix.lower()
    if path.is_dir() or (suffix in TEXT_ENDINGS and kind_of(path.stem)):
        return read_tables
    if suffix in (".xls", ".ods", ".numbers"):
        raise ModelError("this kind of workbook is not read; save it as .xlsx")
    if suffix in _BY_ENDING:
        return _BY_ENDING[suffix]
    text = read_text(path, "replace").lstrip()
    if text.startswith(("<", "{")) and "<dolfin" not in text[:200]:
        return None
    found = (own for mark, own in _BY_CONTENT.items() if re.search(mark, text, re.M | re.I))
    return next(found, None)


def check_options(reader: Callable[..., Structure], names: Collection[str]) -> None:
    check_parameters(partial(reader, Path()), names)


def read_structure(
    reader: Callable[..., Structure], path: Path, options: Mapping[str, Any]
) -> Mechanism:
    check_options(reader, options)
    if reader is read_tables and path.suffix.lower() in TEXT_ENDINGS and not path.is_dir():
        if not kind_of(path.stem):
            raise ModelError("a frame's tables are named nodes, members, supports and loads")
        path = path.parent
    name = path.resolve().name if path.is_dir() else path.stem

    with collector_paused(), np.errstate(all="ignore"):  # The model refuses what overflows.
        return build(reader(path, **options), name)
