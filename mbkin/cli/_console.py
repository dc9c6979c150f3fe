"""The terminal: results on standard output, and everything else on standard error."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO

from mbkin._errors import OutputError
from mbkin.output.files._safe_text import printable

QUIET_SECONDS = 1.0
PATIENT_SECONDS = 3.0
_SECONDS_BETWEEN_UPDATES = {True: 0.1, False: 5.0}  # on a terminal, in a log
_SECONDS_BETWEEN_COUNTS = {True: 1.0, False: 15.0}


class UsageError(Exception):
    """A command line that cannot be read."""


class ClosedPipeError(Exception):
    """Whoever read the standard output has stopped reading."""


class Console:
    def __init__(self, results: TextIO) -> None:
        self._results = results
        self._progress_shown = ""

    def show(self, text: str) -> None:
        """Print a result."""
        self._clear_progress()
        try:
            self._results.write(_encodable(text, self._results) + "\n")
            self._results.flush()
        except BrokenPipeError:
            raise ClosedPipeError from None
        except OSError as error:
            raise OutputError(f"cannot write to the standard output: {error.strerror}") from None

    def say(self, text: str) -> None:
        """Print a message beside the result."""
        self._clear_progress()
        _to_stderr(text + "\n")

    @contextmanager
    def progress(self, doing: str) -> Iterator[Callable[[float], None]]:
        """A function that takes the fraction done. A quick run shows nothing."""
        due = time.monotonic() + QUIET_SECONDS
        live = sys.stderr.isatty()

        def update(fraction: float) -> None:
            nonlocal due
            if time.monotonic() < due:
                return
            due = time.monotonic() + _SECONDS_BETWEEN_UPDATES[live]
            self._update(f"{doing}: {fraction:4.0%}", live)

        try:
            yield update
        finally:
            self._clear_progress()

    @contextmanager
    def waiting(self, message: str, *, at_once: bool = False) -> Iterator[None]:
        """Explain a long wait for work that cannot tell how far it is, and count its seconds."""
        done, start, live = threading.Event(), time.monotonic(), sys.stderr.isatty()

        def count() -> None:
            if not at_once and not done.wait(PATIENT_SECONDS):
                self.say(message)
            while not done.wait(_SECONDS_BETWEEN_COUNTS[live]):
                self._update(f"  {time.monotonic() - start:.0f} s", live)

        if at_once:
            self.say(message)
        counter = threading.Thread(target=count, daemon=True)
        counter.start()
        try:
            yield
        finally:
            done.set()
            counter.join()
            self._clear_progress()

    def _update(self, line: str, live: bool) -> None:
        self._progress_shown = line if live else ""
        _to_stderr(f"\r{line}" if live else f"{line}\n")

    def _clear_progress(self) -> None:
        if self._progress_shown:
            _to_stderr("\r" + " " * len(self._progress_shown) + "\r")
            self._progress_shown = ""


@contextmanager
def open_console(*, whole_process: bool) -> Iterator[Console]:
    """Keep the standard output for results: what a model prints goes to the standard error.

    For a whole process the file descriptor itself is diverted, and for good, because compiled
    code and exit handlers write to it after the command has ended.
    """
    results = _take_descriptor() if whole_process else sys.stdout
    try:
        with redirect_stdout(sys.stderr):
            yield Console(results)
    finally:
        if whole_process:
            with suppress(OSError):  # Any failure was reported when the text was shown.
                results.close()


def _take_descriptor() -> TextIO:
    for name, descriptor in (("stdout", 1), ("stderr", 2)):
        if getattr(sys, name) is None:  # The shell closed it.
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w", closefd=False))
    results = os.fdopen(os.dup(1), "w", encoding=sys.stdout.encoding, newline="")
    os.dup2(2, 1)
    return results


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def _to_stderr(text: str) -> None:
    try:
        sys.stderr.write(_encodable(text, sys.stderr))
        sys.stderr.flush()
    except OSError:
        # There is nowhere left to complain, and Python must not try again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
