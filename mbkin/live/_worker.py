"""A process that does what may hang or crash, so that the server does not."""

from __future__ import annotations

import asyncio
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

from mbkin._errors import MbkinError
from mbkin._result import muted

# Longer than any model takes that could still be called live.
MOST_SECONDS = 120
# How soon a worker notices that the server was killed.
_WATCH_SECONDS = 0.5


class LostError(MbkinError):
    """The process ended, or was ended, before it answered."""


class Worker:
    """Holds the object that `make` returns, and calls its methods one at a time."""

    def __init__(self, make: Callable[[], object]) -> None:
        self._make = make
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> subprocess.Popen[bytes]:
        if self._process is None or not self.is_alive:
            self.kill()
            # In a session of its own, Ctrl-C does not reach it and print a traceback.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,
            )
            _send(self._process.stdin, self._make)
        return self._process

    async def call(self, method: str, *arguments: object) -> Any:
        process = self.start()

        def exchange() -> Any:
            _send(process.stdin, (method, arguments))
            assert process.stdout is not None
            return pickle.load(process.stdout)

        try:
            answer = await asyncio.wait_for(asyncio.to_thread(exchange), MOST_SECONDS)
        except TimeoutError:
            self.kill()
            raise LostError(f"it was stopped after {MOST_SECONDS} s without an answer") from None
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.kill()
            raise LostError(f"its process ended with the status {process.returncode}") from None
        if isinstance(answer, MbkinError):
            raise answer
        return answer

    def kill(self) -> None:
        """With whatever the model has started."""
        process, self._process = self._process, None
        if process is not None:
            _kill_family(process.pid, has_ended=process.poll() is not None)
            process.wait()


def _kill_family(pid: int, *, has_ended: bool = False) -> None:
    family = []
    with suppress(psutil.Error):
        family = [] if has_ended else [*psutil.Process(pid).children(True), psutil.Process(pid)]
    for each in family:
        with suppress(psutil.Error):
            each.kill()
    # The children of a process that has crashed are known only by their group.
    with suppress(OSError, AttributeError):
        os.killpg(pid, signal.SIGKILL)


def _send(pipe: Any, thing: object) -> None:
    pipe.write(pickle.dumps(thing))
    pipe.flush()


def _serve() -> None:
    # What a model prints goes to the terminal, and it can read nothing.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(target=_end_with, args=[psutil.Process(os.getppid())], daemon=True).start()
    with muted(), suppress(EOFError, BrokenPipeError):  # The page holds the warnings.
        held = pickle.load(requests)()
        while True:
            method, arguments = pickle.load(requests)
            try:
                answer = getattr(held, method)(*arguments)
            except MbkinError as error:
                answer = MbkinError(error.diagnostic)
            except Exception as error:
                answer = MbkinError(f"{type(error).__name__}: {error}")
            _send(answers, answer)


def _end_with(server: psutil.Process) -> None:
    with suppress(psutil.Error):
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    _kill_family(os.getpid())


if __name__ == "__main__":
    _serve()
