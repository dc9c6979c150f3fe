"""Write a file or a folder whole or not at all, and leave other people's files alone."""

from __future__ import annotations

import errno
import hashlib
import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from mbkin._diagnostics import Diagnostic
from mbkin._errors import OutputError
from mbkin._result import Result, diagnose
from mbkin.output.files._locks import locked

Place: TypeAlias = str | os.PathLike[str]
# A file's bytes, or a function that writes the file at the path that it is given.
Content: TypeAlias = bytes | Callable[[Path], None]

MANIFEST = ".mbkin-export.json"
_LOCK = ".mbkin-export.lock"
_MANIFEST_KEY = "files written by mbkin"
_MARK_WITHIN = 1024
_CURES = {
    errno.ENOSPC: "free some space, or choose another place",
    errno.EDQUOT: "free some space, or choose another place",
    errno.EACCES: "choose a place where you may write",
    errno.EROFS: "choose a place where you may write",
}


@dataclass(frozen=True)
class Written(Result):
    """What `export`, `view` and `save` return. It can be used wherever a path is expected.

    Attributes
    ----------
    path : Path
        The file to open.
    notes : list of str
        The warnings, and then what was assumed or left out of the file.
    """

    path: Path
    notes: list[str] = field()

    _NOTES_HOLD_WARNINGS = True

    def __fspath__(self) -> str:
        return str(self.path)


def written_to(path: Path, found: Iterable[Diagnostic]) -> Written:
    written = Written(path, [])
    diagnose(written, found)
    return written


def write_file(
    file: Place, content: bytes, *, mark: bytes | None = None, anywhere: bool = False
) -> Path:
    """Replace `file` in one step, making its folder if need be.

    With `mark`, a file that holds something is replaced only if the mark stands near its start,
    or `anywhere`.
    """
    path = as_path(file)
    require_free(path, mark, anywhere=anywhere)
    with reporting(path):
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # A pipe or a device cannot be replaced.
            return path
        target = Path(os.path.realpath(path))
        partial = target.with_name(_partial_name())
        with making(target.parent):
            try:
                partial.write_bytes(content)
                if target.exists():
                    shutil.copymode(target, partial)
                os.replace(partial, target)
            finally:
                partial.unlink(missing_ok=True)
    return path


def require_free(file: Place, mark: bytes | None, *, anywhere: bool = False) -> None:
    """Refuse what stands in the way of `write_file`; before long work, that saves the wait."""
    path = as_path(file)
    with reporting(path):
        if not os.path.lexists(path):
            path = Path(os.path.realpath(path))  # "new/../old" is "old" once "new" is made.
        if path.is_dir():
            raise OutputError(f"cannot write {path}: it is a folder; name a file")
        if path.is_file():
            _require_replaceable(path, mark, -1 if anywhere else _MARK_WITHIN)


def write_folder(folder: Place, files: Iterable[tuple[str, Content]]) -> Path:
    """Replace the earlier export in `folder` with `files`, pairs of a relative path and content.

    A file is ours if the folder's manifest lists it with its present checksum. Those are replaced
    or removed. Any other file stays, and one that is in the way stops the export.
    """
    root = as_path(folder)
    with reporting(root), making(root), locked(root / _LOCK, root) as lock:
        ours = set(_our_files(root))
        if lock.exclusive:
            _clear_partials(root)
        staging = root / _partial_name()
        new, old = staging / "new", staging / "old"
        try:
            checksums = {}
            for name, content in files:
                _require_ours(root, [name], ours)
                checksums[name] = _put(new / name, content)
            _put(new / MANIFEST, json.dumps({_MANIFEST_KEY: checksums}).encode())
            earlier = _our_files(root)  # The user may have edited one meanwhile.
            _require_ours(root, checksums, set(earlier))
            # The manifest leaves last and arrives first, so it covers what a crash leaves behind.
            moves = [(root / name, old / name) for name in earlier]
            moves += [(new / name, root / name) for name in (MANIFEST, *checksums)]
            _move_all(moves, staging)
        except _StrandedError:
            raise
        except BaseException:
            _discard(staging)
            raise
        _discard(staging)
        for emptied in {(root / name).parent for name in earlier} - {root}:
            with suppress(OSError):
                emptied.rmdir()
    return root


@contextmanager
def reporting(path: Place) -> Iterator[None]:
    """Turn the system's refusal to write `path` into one clear line."""
    try:
        yield
    except OSError as error:
        cure = _CURES.get(error.errno or 0, "choose another place")
        raise OutputError(f"cannot write {path}: {error.strerror or error}; {cure}") from None


class _StrandedError(OutputError):
    """Files of the earlier export could not be put back, so the staging folder must stay."""


def as_path(place: Place) -> Path:
    try:
        if not os.fsencode(place) or b"\0" in os.fsencode(place):
            raise TypeError
        return Path(os.path.expanduser(place))
    except (TypeError, UnicodeError):
        raise OutputError(f"cannot write to {place!a}: give a path that is valid here") from None


def _partial_name() -> str:
    return f".mbkin-partial-{secrets.token_hex(6)}"


def _clear_partials(root: Path) -> None:
    """Remove what killed exports left. Only the holder of the folder's lock may call this."""
    for staging in root.glob(".mbkin-partial-" + "[0-9a-f]" * 12):
        if not staging.is_symlink():
            for part in ("new", "old"):
                _discard(staging / part)
            with suppress(OSError):
                staging.rmdir()


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _put(path: Path, content: Content) -> str:
    """Returns the file's checksum."""
    if not os.path.isdir(os.path.dirname(path)):
        path.parent.mkdir(parents=True)
    if isinstance(content, bytes):
        path.write_bytes(content)
        return hashlib.sha256(content).hexdigest()
    content(path)
    return checksum(path)


def in_the_way(path: Path) -> OutputError:
    return OutputError(
        f"{path} is in the way: mbkin did not write it, or it has been changed since; "
        "move it, or choose another place"
    )


def _require_ours(root: Path, names: Iterable[str], ours: set[str]) -> None:
    for name in names:
        if name not in ours and os.path.lexists(root / name):
            raise in_the_way(root / name)


def _require_replaceable(path: Path, mark: bytes | None, within: int) -> None:
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if mark is not None:
        with path.open("rb") as stream:
            start = stream.read(within)
        if start and mark not in start:
            raise in_the_way(path)


def _our_files(root: Path) -> list[str]:
    """The unchanged files of the earlier export, with the manifest last."""
    manifest = root / MANIFEST
    if not os.path.lexists(manifest):
        return []
    try:
        listed = dict(json.loads(manifest.read_bytes())[_MANIFEST_KEY])
    except (ValueError, TypeError, KeyError, RecursionError):
        raise in_the_way(manifest) from None

    def unchanged(name: str) -> bool:
        path = root / name
        if Path(name).anchor or ".." in Path(name).parts or path.is_symlink():
            return False
        return path.is_file() and checksum(path) == listed[name]

    return [*filter(unchanged, listed), MANIFEST]


@contextmanager
def making(folder: Path) -> Iterator[None]:
    """Make a folder, and take it away again if the work in it fails."""
    missing = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    if os.path.lexists(folder) and not folder.is_dir():
        raise OutputError(f"cannot write into {folder}: it is not a folder; choose another place")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        raise


def _move_all(moves: list[tuple[Path, Path]], staging: Path) -> None:
    """Make every move, or none."""
    begun = []
    made = []
    try:
        for source, target in moves:
            if not target.parent.is_dir():
                made.append(target.parent)
                target.parent.mkdir(parents=True)
            begun.append((source, target))
            os.replace(source, target)
    except BaseException:
        with uninterrupted():
            try:
                for source, target in reversed(begun):
                    if not os.path.lexists(source) and os.path.lexists(target):
                        os.replace(target, source)
            except OSError as error:
                raise _StrandedError(
                    f"cannot write {staging.parent}: {error.strerror}; "
                    f"move the earlier export's files back from {staging / 'old'}"
                ) from None
            for folder in reversed(made):
                with suppress(OSError):
                    folder.rmdir()
        raise


def _discard(staging: Path) -> None:
    with uninterrupted():
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C while tidying up. Only the main thread ever receives it."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
