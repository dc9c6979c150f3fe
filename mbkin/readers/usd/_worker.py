"""The process in which USD runs.

On a damaged file the library can crash, run without end, or print from C++. None of that may reach
the user's program. The process is kept for the next request, and ends with its parent.
"""

from __future__ import annotations

import atexit
import importlib.util
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

from mbkin._errors import ModelError

# Large robots take a few seconds and a few hundred MiB.
MAX_SECONDS = 60
MAX_MEMORY = 4 * 2**30
# Far above the limit of other formats, since a binary layer's meshes are read only on demand.
MAX_LAYER_BYTES = 2**30
_SCRIPT = Path(__file__).with_name("_stage.py")


class MissingLibrary(ModelError):
    def __init__(self) -> None:
        super().__init__("a USD file needs the package usd-core: pip install 'mbkin[usd]'")


class _Worker:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, request: dict[str, Any]) -> tuple[str, Any]:
        with self._lock:
            start = time.monotonic()
            try:
                return self._exchange(request)
            except (OSError, EOFError, pickle.UnpicklingError):
                self.stop()
            except BaseException:
                self.stop()
                raise
        if time.monotonic() - start >= MAX_SECONDS:
            return "error", f"USD did not finish reading it within the limit of {MAX_SECONDS} s"
        return "error", (
            "the USD library crashed on it: the file is damaged, or needs more than "
            f"{MAX_MEMORY >> 30} GiB; export it again"
        )

    def _exchange(self, request: dict[str, Any]) -> tuple[str, Any]:
        if self._process is None or self._process.poll() is not None:
            self.stop()
            self._process = _start()
        requests, answers = cast(list[IO[bytes]], [self._process.stdin, self._process.stdout])
        pickle.dump(request, requests)
        requests.flush()
        answer: tuple[str, Any] = pickle.load(answers)
        return answer

    def stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()


def _start() -> subprocess.Popen[bytes]:
    # A plugin could bring a resolver that fetches from a network.
    variables = {key: text for key, text in os.environ.items() if key != "PXR_PLUGINPATH_NAME"}
    variables["PYTHONPATH"] = os.pathsep.join(filter(os.path.isabs, map(str, sys.path)))
    # Each thread reserves memory, which would count against the limit on a large machine.
    variables |= {"PXR_WORK_THREAD_LIMIT": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-P", str(_SCRIPT), str(MAX_MEMORY)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=_SCRIPT.parent,
        env=variables,
    )


_WORKER = _Worker()
atexit.register(_WORKER.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WORKER.forget)


def ask(task: str, path: Path, variants: dict[str, str], **more: Any) -> Any:
    """The result of a task of `_stage`."""
    if importlib.util.find_spec("pxr") is None:
        raise MissingLibrary
    limits = {"seconds": MAX_SECONDS, "bytes": MAX_LAYER_BYTES}
    request = {"task": task, "path": os.path.abspath(path), "variants": variants}
    outcome, result = _WORKER.ask(request | limits | more)
    if outcome == "missing":
        raise MissingLibrary
    if outcome in ("error", "past_limit"):
        raise ModelError(result, code="invalid_file" if outcome == "error" else outcome)
    return result
