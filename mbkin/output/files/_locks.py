"""Keep two runs from writing to one place. The system frees the lock of a run that is killed."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mbkin._errors import OutputError


class Lock(NamedTuple):
    """The open lock file. It is not `exclusive` on a file system that has no locks."""

    stream: BinaryIO
    exclusive: bool


@contextmanager
def locked(file: Path, place: Path) -> Iterator[Lock]:
    """Hold `file` as the lock of `place`, and remove it afterwards if it is empty."""
    with os.fdopen(os.open(file, _FLAGS, 0o666), "r+b", buffering=0) as stream:
        try:
            _set_lock(stream, held=True)
            exclusive, is_busy = True, False
        except OSError as error:
            exclusive, is_busy = False, error.errno in (errno.EAGAIN, errno.EACCES)
        # The run that held it a moment ago may have removed the file that was opened here.
        if is_busy or not _is_at(stream, file):
            raise OutputError(
                f"cannot write {place}: another run is writing it; "
                "wait until that ends, or choose another place"
            )
        try:
            yield Lock(stream, exclusive)
        finally:
            with suppress(OSError):
                if _is_at(stream, file) and not file.stat().st_size:
                    if sys.platform == "win32":
                        stream.close()  # Windows removes no file that is open.
                    file.unlink()
            with suppress(OSError, ValueError):
                _set_lock(stream, held=False)  # A forked worker would keep it otherwise.


def _is_at(stream: BinaryIO, file: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(stream.fileno()), file.stat())
    except FileNotFoundError:
        return False


if sys.platform == "win32":
    import msvcrt

    _FLAGS = os.O_RDWR | os.O_CREAT | os.O_BINARY

    def _set_lock(stream: BinaryIO, *, held: bool) -> None:
        stream.seek(0)
        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    _FLAGS = os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW

    def _set_lock(stream: BinaryIO, *, held: bool) -> None:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)
