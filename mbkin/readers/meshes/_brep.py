"""OpenCASCADE's solids, as FreeCAD stores them, through a process of its own."""

from __future__ import annotations

import importlib.util
import re
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from mbkin._errors import ModelError
from mbkin.readers.meshes._triangles import MeshError, Surface, check_count, missing_extra
from mbkin.readers.parsing._archive import open_archive, read_member
from mbkin.readers.parsing._worker import Worker

# A solid in a FreeCAD document, as in "pump.FCStd#Body.Shape.brp".
SOLID = re.compile(r"(?P<file>.*\.(?i:fcstd))#(?P<member>[^#]+)", re.DOTALL)
# A part of some thousand faces takes a few seconds.
MAX_SECONDS = 30
_NO_ANSWER = f"broken, or not read within {MAX_SECONDS} s"
# The hashes of the data that got no answer, so that nobody waits for them twice.
_FATAL: set[int] = set()
_WORKER = Worker(Path(__file__).with_name("_open_cascade.py"))


def read_solid(path: Path, member: str) -> Surface:
    """In the frame of the object that has this shape."""
    with open_archive(path) as archive:
        points, triangles = _ask(archive, member, "")
    check_count(len(triangles))
    return np.array(points, float).reshape(-1, 3), np.array(triangles, np.intp).reshape(-1, 3)


def geometry_of(archive: ZipFile, member: str, element: str) -> tuple[str, float]:
    """Of "Face3" or "Edge7": a kind such as "Plane" or "Circle", and a radius or zero."""
    kind, radius = _ask(archive, member, element)
    return str(kind), float(radius)


def _ask(archive: ZipFile, member: str, element: str) -> Any:
    if not member:
        raise MeshError("not in the document")
    if importlib.util.find_spec("OCP") is None:
        raise missing_extra("cad")
    try:
        data = read_member(archive, member)
    except ModelError as error:
        raise MeshError("broken") from error
    if hash(data) in _FATAL:
        raise MeshError(_NO_ANSWER)
    try:
        answer = _WORKER.ask((data, element), MAX_SECONDS)
    except (TimeoutError, ChildProcessError):
        _FATAL.add(hash(data))
        raise MeshError(_NO_ANSWER) from None
    if answer is None:
        raise MeshError("broken")
    return answer
