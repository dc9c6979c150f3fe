"""Whether a stage of the work fits the memory. A system that runs out kills without a word."""

from __future__ import annotations

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Less than this is not worth the time that asking takes.
_LITTLE = 50e6
# glibc's numbers for two settings, and their values: the most that it allows, and a modest reserve.
_MMAP_THRESHOLD, _LARGEST_REUSED = -3, 32 * 2**20
_TRIM_THRESHOLD, _MOST_UNUSED = -1, 512 * 2**20
_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")
# A container's limit, its use, and the part of that which only caches files: in both versions.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


class ShortageError(MemoryError):
    """Work was not begun, as it would not fit."""


def require_memory(needed: float) -> None:
    if needed > _LITTLE and needed > (free := free_memory()):
        raise ShortageError(
            f"it needs about {_gigabytes(needed)} of memory, and {_gigabytes(free)} is free"
        )


def why_short(error: MemoryError) -> str:
    """A clause, also for a shortage that no estimate foresaw."""
    return str(error) if isinstance(error, ShortageError) else "the memory ran out"


def _gigabytes(count: float) -> str:
    return f"{max(count, 0) / 1e9:,.{1 + (count < 1e9)}f} GB"


def free_memory() -> float:
    """In bytes: the least that the machine, a container and the process's own limit leave."""
    import psutil

    process, left = psutil.Process(), [psutil.virtual_memory().available, *_left_in_groups()]
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        left.append(limit - process.memory_info().vms)
    return float(min(left))


def _left_in_groups() -> Iterator[int]:
    lines = []
    with suppress(OSError):
        lines = _OWN_GROUPS.read_text().splitlines()
    for _, kind, name in (line.split(":", 2) for line in lines):
        if kind not in _GROUP_FILES:
            continue
        *files, cache = _GROUP_FILES[kind]
        own = Path(name.lstrip("/"))
        for folder in (_GROUPS / kind / each for each in (own, *own.parents)):
            # A group with no limit says "max", and one outside the container has no folder.
            with suppress(OSError, ValueError):
                limit, used = (int((folder / file).read_text()) for file in files)
                words = (folder / "memory.stat").read_text().split()
                yield limit - used + int(words[words.index(cache) + 1])


@contextmanager
def collector_paused() -> Iterator[None]:
    """Many small lists would make Python search a large graph for garbage again and again."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def keep_freed_memory() -> None:
    """Let this process reuse the memory of large arrays, where glibc would hand it back at once.

    The system clears all memory that it hands out again, which costs a large analysis a tenth of
    its time. It is a setting of the whole process, so only the command makes it.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        mallopt(_TRIM_THRESHOLD, _MOST_UNUSED)
