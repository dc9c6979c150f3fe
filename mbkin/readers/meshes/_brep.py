"""OpenCASCADE's solids, as FreeCAD stores them, through a process of its own.

On damaged data the library can crash or run without end. The process is kept for the next request.
"""

from __future__ import annotations

import atexit
import importlib.util
import os
import pickle
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast
from zipfile import ZipFile

import numpy as np

from mbkin._errors import ModelError
from mbkin.readers.meshes._triangles import MeshError, Surface, check_count, missing_extra
from mbkin.readers.parsing._archive import open_archive, read_member

# A solid in a FreeCAD document, as in "pump.FCStd#Body.Shape.brp".
SOLID = re.compile(r"(?P<file>.*\.(?i:fcstd))#(?P<member>[^#]+)", re.DOTALL)
# A part of some thousand faces takes a few seconds.
MAX_SECONDS = 30
_NO_ANSWER = f"broken, or not read within {MAX_SECONDS} s"
# The hashes of the data that got no answer, so that nobody waits for them twice.
_FATAL: set[int] = set()
_SCRIPT = Path(__file__).with_name("_open_cascade.py")
_LOCK = threading.Lock()
# By the process that started it, since a fork must not share its parent's.
_WORKERS: dict[int, subprocess.Popen[bytes]] = {}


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
    with _LOCK:
        worker = _worker()
        requests, answers = cast(list[IO[bytes]], [worker.stdin, worker.stdout])
        timer = threading.Timer(MAX_SECONDS, worker.kill)
        timer.start()
        try:
            pickle.dump((data, element), requests)
            requests.flush()
            answer = pickle.load(answers)
        except BaseException as error:
            _stop()
            if not isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                raise
            _FATAL.add(hash(data))
            raise MeshError(_NO_ANSWER) from None
        finally:
            timer.cancel()
    if answer is None:
        raise MeshError("broken")
    return answer


def _worker() -> subprocess.Popen[bytes]:
    if os.getpid() not in _WORKERS:
        paths = os.pathsep.join(filter(os.path.isabs, map(str, sys.path)))
        _WORKERS[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", str(_SCRIPT)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths},
        )
    return _WORKERS[os.getpid()]


@atexit.register
def _stop() -> None:
    if worker := _WORKERS.pop(os.getpid(), None):
        with suppress(OSError), worker:
            worker.kill()
