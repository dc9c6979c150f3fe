"""Hand points to an executor, a few at a time, and collect whatever comes back."""

from __future__ import annotations

import itertools
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, TypeAlias

from mbkin._errors import InputError, MbkinError
from mbkin._result import muted
from mbkin.model._checks import whole_number

Point: TypeAlias = tuple[int, dict[str, Any]]
Work: TypeAlias = Callable[[dict[str, Any]], dict[str, Any]]
Outcomes: TypeAlias = Generator[tuple[Point, dict[str, Any] | BaseException], None, None]

# Enough to keep a large cluster busy, and few enough to cancel promptly.
_MOST_SUBMITTED = 512
_WORKERS_PER_CORE = 4
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def checked_workers(workers: object) -> int:
    count, most = whole_number(workers, "workers", 1), _WORKERS_PER_CORE * (os.cpu_count() or 1)
    if count > most:
        raise InputError(f"{count:,} workers are too many; the limit on this machine is {most}")
    return count


def as_executor(executor: Any) -> Executor:
    """A dask.distributed Client has an executor, though it is none."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )
    return executor


def on_executor(task: Work, points: Iterable[Point], executor: Executor) -> Outcomes:
    """The executor is the caller's, and stays open."""
    waiting = iter(points)
    running: dict[Future[dict[str, Any]], Point] = {}
    try:
        while True:
            for point in itertools.islice(waiting, _MOST_SUBMITTED - len(running)):
                try:
                    running[executor.submit(task, point[1])] = point
                except RuntimeError as error:
                    raise _stopped(error) from error
            if not running:
                return
            done = wait(running, return_when=FIRST_COMPLETED).done
            lost = {future for future in done if _was_lost(future)}
            for future in done - lost:
                yield running.pop(future), future.exception() or future.result()
            for future in lost:
                raise _stopped("cancelled" if future.cancelled() else future.exception())
    finally:
        for future in running:
            future.cancel()


def on_processes(task: Work, points: Iterable[Point], workers: int | None) -> Outcomes:
    """Each worker is a pool of its own, so that a point which kills it fails alone."""
    import loky

    waiting = iter(points)
    pools: list[Any] = [None] * (workers or loky.cpu_count())
    running: dict[Future[dict[str, Any]], tuple[int, Point]] = {}

    def feed(slot: int) -> None:
        if point := next(waiting, None):
            if pools[slot] is None:
                pools[slot] = _start_worker()
            running[pools[slot].submit(_quietly, task, point[1])] = slot, point

    try:
        for slot in range(len(pools)):
            feed(slot)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, point = running.pop(future)
                error = future.exception()
                if isinstance(error, BrokenExecutor):
                    error = MbkinError("its process died: it crashed, or ran out of memory")
                    pools[slot].shutdown()
                    pools[slot] = None
                yield point, error or future.result()
                feed(slot)
    finally:
        for pool in filter(None, pools):
            pool.shutdown(kill_workers=bool(running))


def _start_worker() -> Executor:
    import loky

    pool: Executor = loky.ProcessPoolExecutor(
        1, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    # The worker inherits this, and so is deaf to Ctrl-C from its start.
    is_main = threading.current_thread() is threading.main_thread()
    if handler := signal.getsignal(signal.SIGINT) if is_main else None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        pool.submit(int)
    finally:
        if handler:
            signal.signal(signal.SIGINT, handler)
    return pool


def _prepare_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _quietly(task: Work, parameters: dict[str, Any]) -> dict[str, Any]:
    with muted():  # The warnings go into the table.
        return task(parameters)


def _was_lost(future: Future[Any]) -> bool:
    return future.cancelled() or isinstance(future.exception(), BrokenExecutor)


def _stopped(cause: object) -> MbkinError:
    return MbkinError(f"the executor stopped before the work was done: {cause}")
