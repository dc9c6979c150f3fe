"""Independent pieces of algebra, on as many threads as the BLAS library may use."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from threading import Lock
from typing import Any, TypeVar

Piece = TypeVar("Piece")

# More threads would only wait for each other's Python.
_MOST_THREADS = 4
# The BLAS library's limit holds for the whole process, so one caller at a time may change it.
_LIMITING = Lock()


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def side_by_side(work: Callable[[Piece], None], pieces: Sequence[Piece]) -> None:
    with _LIMITING:
        allowed = min((library["num_threads"] for library in _blas().info()), default=1)
        if (threads := min(allowed, _MOST_THREADS, len(pieces))) > 1:
            from concurrent.futures import ThreadPoolExecutor

            with _blas().limit(limits=1), ThreadPoolExecutor(threads) as pool:
                list(pool.map(work, pieces))
            return
    for piece in pieces:
        work(piece)
