"""Requests to the process in which USD runs."""

from __future__ import annotations

import importlib.util
import os
from pathlib import Path
from typing import Any

from mbkin._errors import ModelError
from mbkin.readers.parsing._worker import MAX_MEMORY, Worker

# Large robots take a few seconds.
MAX_SECONDS = 60
# Far above the limit of other formats, since a binary layer's meshes are read only on demand.
MAX_LAYER_BYTES = 2**30
_WORKER = Worker(Path(__file__).with_name("_stage.py"))
_CRASHED = (
    f"the USD library crashed on it: the file is damaged, or needs more than {MAX_MEMORY >> 30} "
    "GiB; export it again"
)


class MissingLibrary(ModelError):
    def __init__(self) -> None:
        super().__init__("a USD file needs the package usd-core: pip install 'mbkin[usd]'")


def ask(task: str, path: Path, variants: dict[str, str], **more: Any) -> Any:
    """The result of a task of `_stage`."""
    if importlib.util.find_spec("pxr") is None:
        raise MissingLibrary
    limits = {"seconds": MAX_SECONDS, "bytes": MAX_LAYER_BYTES}
    request = {"task": task, "path": os.path.abspath(path), "variants": variants}
    try:
        outcome, result = _WORKER.ask(request | limits | more, MAX_SECONDS)
    except TimeoutError:
        outcome, result = (
            "error",
            f"USD did not finish reading it within the limit of {MAX_SECONDS} s",
        )
    except ChildProcessError:
        outcome, result = "error", _CRASHED
    if outcome == "missing":
        raise MissingLibrary
    if outcome in ("error", "past_limit"):
        raise ModelError(result, code="invalid_file" if outcome == "error" else outcome)
    return result
