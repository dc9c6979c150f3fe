"""A process of its own for a library that can crash, run without end, or print from C++.

None of that may reach the user's program. The process is kept for the next request, and ends with
its parent.
"""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

# Large robots and solids take a few hundred MiB.
MAX_MEMORY = 4 * 2**30


class Worker:
    """Its `script` gets the limit of memory as an argument, and answers each pickled request."""

    def __init__(self, script: Path) -> None:
        self._script = script
        self._forget()
        atexit.register(self._stop)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def ask(self, request: object, seconds: float) -> Any:
        """Raises TimeoutError after so many `seconds`, or ChildProcessError after a crash."""
        with self._lock:
            start = time.monotonic()
            try:
                return self._exchange(request, seconds)
            except BaseException as error:
                self._stop()
                if not isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                    raise
        raise TimeoutError if time.monotonic() - start >= seconds else ChildProcessError

    def _exchange(self, request: object, seconds: float) -> Any:
        if self._process is None or self._process.poll() is not None:
            self._stop()
            self._process = self._start()
        requests, answers = cast(list[IO[bytes]], [self._process.stdin, self._process.stdout])
        timer = threading.Timer(seconds, self._process.kill)
        timer.start()
        try:
            pickle.dump(request, requests)
            requests.flush()
            return pickle.load(answers)
        finally:
            timer.cancel()

    def _start(self) -> subprocess.Popen[bytes]:
        # A plugin of USD could bring a resolver that fetches from a network.
        variables = {key: text for key, text in os.environ.items() if key != "PXR_PLUGINPATH_NAME"}
        variables["PYTHONPATH"] = os.pathsep.join(filter(os.path.isabs, map(str, sys.path)))
        # Each thread reserves memory, which would count against the limit on a large machine.
        variables |= {"PXR_WORK_THREAD_LIMIT": "1", "OPENBLAS_NUM_THREADS": "1"}
        return subprocess.Popen(
            [sys.executable, "-P", str(self._script), str(MAX_MEMORY)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=self._script.parent,
            env=variables,
        )

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
